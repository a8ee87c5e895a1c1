"""Warns of a cost, price or efficiency that is far from any real one, and names the unit that was likely meant.

The parts are made once more, by a reader that looks at each quantity as they ask for it. So a figure is judged in the
unit and for the carrier that the model takes it in, and a type of component needs no code for this.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bilevel.components.part import Part
from bilevel.components.reader import Reader
from bilevel.physics import currencies, lengths, units
from bilevel.physics.usual import is_rare, likely_units, rounded, usual
from bilevel.plant.dating import dated
from bilevel.plant.plant import Plant
from bilevel.plant.scheme import Scheme
from bilevel.scenario import Scenario
from bilevel.scenario.components import FromProfile
from bilevel.scenario.keys import by_dotted_key

_KEYS = {
    "investment": ("capex", "power_capex"),
    "cost of installation": ("install_cost",),
    "upkeep": ("fixed_om",),
    "price": ("price", "day_ahead_price", "low_price"),
    "charge": ("fee", "variable_om", "offset", "amount", "credit"),
    "penalty": ("penalty", "unmet_penalty", "shortfall_price"),
    "peak charge": ("peak_charge",),
    "cost of a start": ("cost",),
    "CO2 price": ("carbon_price", "ets_price"),
    "CO2 factor": ("co2", "grid_co2"),
    "yield": ("outputs", "reversed", "coproducts"),
    "consumption": ("consumes",),
}
_KINDS = {key: kind for kind, keys in _KEYS.items() for key in keys} | {"activation_price": "price"}
_SHORTEST_PROFILE = 24  # values: the mean of fewer says little
Measure = Callable[[str], float]  # a quantity in the model's unit


def with_slips(plant: Plant, warnings: Sequence[str] = ()) -> list[str]:
    """The slips of units come first, since they may explain the other `warnings`. Those of the profiles come last."""
    slips = slips_of(plant)
    # Reading a file also notices an odd mean, but knows neither the carrier nor the unit as it was written.
    said = tuple(f"{key}: a mean of" for key in slips)
    of_profiles = (warning for warning in plant.profiles.warnings if not warning.startswith(said))
    return [*slips.values(), *warnings, *of_profiles]


def slips_of(plant: Plant) -> dict[str, str]:
    """A warning for each, by its dotted key."""
    slips = _Slips(plant.scenario)
    scenario, profiles = dated(plant.scenario, plant.profiles, plant.span)

    def reader(name: str = "", section: str = "") -> _Watching:
        plain = Reader(scenario, profiles, plant.timeline, "constant", name, money=plant.money, section=section)
        return _Watching(**vars(plain), plain=plain, slips=slips)

    for name, spec in scenario.components.items():
        Part.by_spec[type(spec)](spec, reader(name))
        for key, quantity, unit, kind in _plain_figures(spec.model_dump()):
            slips.judge(f"components.{name}.{key}", kind, quantity, unit)
    if plant.scheme and scenario.certification:
        Scheme(scenario.certification, plant.parts, reader(section="certification"))
    if subsidy := scenario.finance.subsidy:
        product = scenario.product.name
        reader(section="finance.subsidy").number(
            "amount", subsidy.amount, f"EUR/{scenario.carrier_units(product)[1]}", product
        )
    per_tonne = scenario.objective.carbon_price  # its own unit is not kept, but nobody writes so much for a tonne
    number, per = (per_tonne / 1000, "kg") if per_tonne >= 10_000 else (per_tonne, "t")
    carbon_price = f"{number:.10g} {plant.money.code}/{per}"
    slips.judge("objective.carbon_price", "CO2 price", carbon_price, "EUR/t")
    return slips.found


def _plain_figures(spec: dict[str, Any]) -> Iterator[tuple[str, str, str, str]]:
    """The key, quantity, unit and kind of those that are numbers before any part reads them."""
    for key, value in by_dotted_key(spec).items():
        number = max(value) if isinstance(value, tuple) and key.endswith("efficiency") else value
        if isinstance(number, float) and key.endswith("efficiency"):
            yield key, f"{100 * number:g} %", "", "efficiency"
        elif value and key in ("lifetime", "replacement.every"):
            yield key, f"{units.split(value)[0]:.6g} year", "year", "life"


class _Slips:
    def __init__(self, scenario: Scenario) -> None:
        self.currency = scenario.finance.money
        self.by_year = {".".join(path): outlook.written for path, outlook in scenario.outlooks.items()}
        self.found: dict[str, str] = {}  # by dotted key

    def judge(
        self, key: str, kind: str, quantity: str, unit: str, carrier: str = "", measure: Measure | None = None,
        *, is_a_mean: bool = False,
    ) -> None:  # fmt: skip
        """`measure` gives a quantity in `unit`, where a plain conversion does not."""
        if not (wanted := usual(kind, unit, carrier, self.currency)):
            return

        def in_range_unit(text: str) -> float:
            number = measure(text) if measure else units.magnitude(text, unit)
            return float(units.convert(number, units.as_energy_price(unit), wanted.unit, hydrogen=True))

        for written in map(str, self.by_year.get(key, (quantity,))):
            number, given = units.split(written)
            if not number or (figure := in_range_unit(written)) in wanted:
                continue
            meant = likely_units(given, wanted, lambda other, n=number: in_range_unit(f"{n} {other}"), self.currency)  # type: ignore[misc]
            if "EUR" in unit and wanted.is_near(figure) and all(is_rare(given, other) for other in meant):
                continue  # such as a market of last resort: no common slip explains it
            options = meant if is_a_mean else [_restated(number, other) for other in meant]
            amounts_to = (
                ""
                if units.counts_in(units.as_energy_price(given), wanted.unit)
                else f", or {rounded(figure)} {wanted.unit},"
            )
            self.found[key] = (
                f"{key}: {'a mean of ' * is_a_mean}{written}{amounts_to} is far "
                f"{'below' if abs(figure) < wanted.low else 'above'} any usual {kind} ({wanted.in_words()}). "
                + (f"Did you mean {' or '.join(options)}?" if options else "Check its number and its unit.")
            )


def _restated(number: float, unit: str) -> str:
    return f"{number:.10g} {unit}" if unit else f"{100 * number:.10g} %"


@dataclass(frozen=True, kw_only=True)
class _Watching(Reader):
    """Reads as `plain` does, and shows `slips` each figure."""

    plain: Reader
    slips: _Slips = field(repr=False)

    def number(self, key: str, quantity: str | None, unit: str, carrier: str = "", **options: Any) -> float:
        # A machine that is priced by the hydrogen it passes is judged by that, and not by the little power it takes.
        measured = "hydrogen" if options.get("mwh_per_kg") else carrier
        self._judge(
            key, quantity, unit, carrier, lambda text: self.plain.number(key, text, unit, measured, signed=True)
        )
        return self.plain.number(key, quantity, unit, carrier, **options)

    def per(self, key: str, quantity: str | None, unit: str, per_unit: str, carrier: str) -> float:
        def measure(text: str | None) -> float:
            return self.plain.per(key, text, unit, per_unit, carrier)

        self._judge(key, quantity, f"{unit}/{per_unit}", carrier, measure)
        return measure(quantity)

    def ratio(self, key: str, quantity: str, made: str, used: str) -> float:
        def measure(text: str) -> float:
            return self.plain.ratio(key, text, made, used)

        if kind := _KINDS.get(key.partition(".")[0]):
            unit = f"{self.units_of(made)[1]}/{self.units_of(used)[1]}"
            self._judge_as(kind, key, quantity, unit, made, measure)
        return measure(quantity)

    def series(self, key: str, source: str | FromProfile, unit: str, carrier: str, per_unit: str = "") -> np.ndarray:
        def measure(text: str) -> float:
            return float(self.plain.series(key, text, unit, carrier, per_unit)[0])

        whole_unit = f"{unit}/{per_unit}" if per_unit else unit
        if isinstance(source, str) and source not in self.profiles.values:
            self._judge(key, source, whole_unit, carrier, measure)
        elif kind := self._kind(key):
            followed = FromProfile(profile=source) if isinstance(source, str) else source
            self._judge_profile(followed, kind, whole_unit, carrier, measure)
            self._judge(f"{key}.offset", followed.offset, whole_unit, carrier, measure)
        return self.plain.series(key, source, unit, carrier, per_unit)

    def _judge(self, key: str, quantity: str | None, unit: str, carrier: str, measure: Measure) -> None:
        if quantity is not None and (kind := self._kind(key)):
            self._judge_as(kind, key, quantity, unit, carrier, measure)

    def _judge_as(self, kind: str, key: str, quantity: str, unit: str, carrier: str, measure: Measure) -> None:
        """A link asks for what its whole length comes to, but only the figure for a km has a usual range."""
        spec = self.scenario.components.get(self.name)
        written = by_dotted_key(spec.model_dump()).get(key) if spec and hasattr(spec, "length") else None
        if written and lengths.over(written, 1) != written:
            per_km = f"({unit})/km"
            self.slips.judge(self._dotted(key), kind, written, per_km, "", lambda text: measure(lengths.over(text, 1)))
        else:
            self.slips.judge(self._dotted(key), kind, quantity, unit, carrier, measure)

    def _judge_profile(self, source: FromProfile, kind: str, unit: str, carrier: str, measure: Measure) -> None:
        key, spec = f"profiles.{source.profile}", self.scenario.profiles[source.profile]
        values, standard = self.profiles.values[source.profile], self.profiles.units[source.profile]
        if spec.offset:
            self.slips.judge(f"{key}.offset", "charge", units.as_energy_price(spec.offset), unit, carrier, measure)
        if spec.offset and f"{key}.offset" in self.slips.found:
            return  # the mean would only say so again
        if len(values) < _SHORTEST_PROFILE and not spec.constant:
            return
        written = units.as_energy_price(spec.unit or units.split(spec.constant or f"1 {standard}")[1])
        written = currencies.restated(written, self.money.code) if units.fits(written, standard) else standard
        mean = abs(source.scale) * units.convert(float(np.abs(values).mean()), standard, written)
        self.slips.judge(key, kind, f"{mean:.4g} {written}", unit, carrier, measure, is_a_mean=True)

    def _kind(self, key: str) -> str | None:
        is_capacity = key == "price" and hasattr(self.scenario.components.get(self.name), "activation_price")
        return "reserve price" if is_capacity else _KINDS.get(key.rpartition(".")[2])

    def _dotted(self, key: str) -> str:
        return f"{self.section or f'components.{self.name}'}.{key}"
