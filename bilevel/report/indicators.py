"""The name and the unit in which each indicator is shown."""

from collections.abc import Container, Mapping
from typing import Any, NamedTuple

from bilevel.physics import units
from bilevel.report.wording import amount, percent
from bilevel.scenario.carriers import Carrier

_KNOWN = {  # label, and unit; "%" marks a fraction
    "import_index": ("Import index: power bought per unit of hydrogen demand", "%"),
    "pv_surplus": ("Surplus: share of renewable output sold", "%"),
    "renewable_utilization": ("Share of renewable output used for hydrogen", "%"),
    "matching_hourly": ("Renewable matching, hourly", "%"),
    "matching_monthly": ("Renewable matching, monthly", "%"),
    "matching_yearly": ("Renewable matching, yearly", "%"),
    "curtailed_share": ("curtailed", "%"),
    "unused_share": ("paid for and not taken", "%"),
    "utilization": ("utilization", "%"),
    "congested_hours": ("at its limit", "h a year"),
    "sent_back_share": ("sent the other way", "%"),
    "turnover": ("turnover", "times a year"),
    "operating_hours": ("running time", "h a year"),
    "standby_hours": ("on standby", "h a year"),
    "off_hours": ("off", "h a year"),
    "starts_per_year": ("starts", "a year"),
    "stack_life_years": ("stack life", "years"),
    "kwh_per_kg": ("power used", "kWh/kg"),
    "mean_level": ("mean level", "%"),
    "opening_level": ("level at the start", "%"),
    "cycles_per_year": ("full cycles", "times a year"),
    "final_capacity": ("capacity left at the end", "%"),
    "unmet_share": ("unmet", "%"),
    "mean_bid": ("mean bid", "MW"),
    "largest_bid": ("largest bid", "MW"),
    "bid_hours": ("with a bid", "h a year"),
    "activated_up": ("activated upward", "MWh a year"),
    "activated_down": ("activated downward", "MWh a year"),
}
_EFFICIENCIES = {
    "mean_efficiency": "mean {}",
    "efficiency_new": "{} when new",
    "efficiency_at_replacement": "{} at replacement",
}


class Indicator(NamedTuple):
    owner: str  # empty for the whole plant
    label: str
    unit: str
    factor: float  # from the saved value to `unit`

    def written(self, value: float | None) -> str:
        return percent(value) if self.unit == "%" else amount(value and value * self.factor, self.unit)


def indicator(key: str, value: float | None, keys: Container[str], scenario: Mapping[str, Any]) -> Indicator:
    """One of the indicators `keys`, of a plant with this resolved scenario."""
    owner, _, name = key.rpartition(".")
    spec = scenario["components"].get(owner, {})
    if name in _EFFICIENCIES:
        word, unit, factor = ratio_of(owner, value, scenario)
        return Indicator(owner, _EFFICIENCIES[name].format(word), unit, factor)
    if name == "peak":
        return Indicator(owner, "highest draw", _units(spec["carrier"], scenario)[0], 1.0)
    if name == "output_against_new":
        return Indicator(owner, "mean output, against new", "%", 100.0)
    name = "turnover" if name == "utilization" and f"{owner}.mean_level" in keys else name
    label, unit = _KNOWN.get(name, (name.replace("_", " "), ""))
    return Indicator(owner, label, unit, 100.0 if unit == "%" else 1.0)


def ratio_of(machine: str, value: float | None, scenario: Mapping[str, Any]) -> tuple[str, str, float]:
    """What a machine's output over its input is called, its unit, and the factor to that unit.

    Only energy out of energy is an efficiency, and only if it is no more than all of it, unlike a heat pump's.
    """
    spec = scenario["components"].get(machine, {})
    if "outlet" in spec:
        return "throughput", "kg/kWh", 1e-3 / units.HYDROGEN_MWH_PER_KG
    taken, made = (_units(carrier, scenario)[1] for carrier in (spec.get("input", ""), _product(spec)))
    if taken == made == "MWh":
        return ("efficiency", "%", 100.0) if (value or 0) <= 1 else ("yield", f"{made}/{taken}", 1.0)
    if units.is_hydrogen(spec["input"]):
        return "yield", f"{made}/t", 1000 * units.HYDROGEN_MWH_PER_KG
    if units.is_hydrogen(_product(spec)):
        return "yield", f"kg/{taken}", 1 / units.HYDROGEN_MWH_PER_KG
    return "yield", f"{made}/{taken}", 1.0


def _product(spec: Mapping[str, Any]) -> str:
    outputs = list(spec.get("outputs", [""]))
    return spec.get("product") or min(outputs, key=lambda c: (not units.is_hydrogen(c), c != spec.get("size_of")))


def _units(carrier: str, scenario: Mapping[str, Any]) -> tuple[str, str]:
    own = None if units.is_hydrogen(carrier) else scenario.get("carriers", {}).get(carrier)
    return Carrier(**own).model_units if own else units.carrier_units(carrier)
