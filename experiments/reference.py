"""The reference plant: the built-in steel plant, on the real Italian year if that is at hand."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from bilevel.scenario import Scenario, load_scenario
from experiments.common import real_file

SIZE_KEYS = {
    "pv": ("pv.size", "MW"),
    "electrolyzer": ("electrolyzer.size", "MW"),
    "battery": ("battery.size", "MWh"),
    "battery.power": ("battery.power", "MW"),
    "tank": ("tank.size", "MWh"),
}
CHEAP_BATTERY = {"components.battery.capex": "100 EUR/kWh", "components.battery.power_capex": "50 EUR/kW"}
# 30 days of the mean demand are 16,440 MWh.
SEASONAL_SIZES = {"pv": 260, "electrolyzer": 150, "battery": 0, "battery.power": 0, "tank": 20_000}


@cache
def real_profiles() -> dict[str, Any]:
    path = real_file("italy_reference_year.csv")
    columns = {"sun": "pv_capacity_factor", "price": "price_eur_per_mwh", "load": "hydrogen_demand_mw"}
    return {f"profiles.{name}": {"file": str(path), "column": column} for name, column in columns.items() if path}


def reference_plant(overrides: Mapping[str, Any] | None = None, config: str = "steel-plant") -> Scenario:
    return load_scenario(config, real_profiles() | dict(overrides or {}))


def fixed(sizes: Mapping[str, float]) -> dict[str, str]:
    """Overrides that fix these sizes."""
    return {f"components.{SIZE_KEYS[key][0]}": f"{size} {SIZE_KEYS[key][1]}" for key, size in sizes.items()}
