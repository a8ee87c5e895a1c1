"""Ordinary plants that are not the paper's, on real data if that is at hand. Costs are illustrative."""

from functools import cache
from typing import Any

from bilevel.scenario import Scenario, load_scenario
from experiments import marocco
from experiments.common import real_file

_FILES = {  # for each place: a profile's file and column, and the synthetic series that stands in for it
    "germany": {
        "sun": ("formats/pvgis_hourly_6kWp_2023.csv", None, "pv"),
        "wind": ("formats/ninja_wind_52.4475_13.2080_corrected.csv", None, "wind"),
        "spot": ("formats/smard_2024_hourly.csv", "Deutschland/Luxemburg", "price"),
    },
    "finland": {
        "wind": ("formats/ninja_wind_52.4475_13.2080_corrected.csv", None, "wind"),
        "spot": ("formats/entsoe_new_FI_2024_hourly.csv", None, "price"),
    },
    "italy": {"sun": ("italy_2016_pv_wind.csv", "PHOT", "pv"), "wind": ("italy_2016_pv_wind.csv", "WTON", "wind")},
}
_CURVE = {"load": [0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1], "efficiency": [0.55, 0.645, 0.682, 0.672, 0.652, 0.632, 0.612]}


def _sized(kind: str, most: str, capex: str, upkeep: int, **keys: Any) -> dict[str, Any]:
    return {"type": kind, "size": {"max": most}, "capex": capex, "fixed_om": f"{upkeep} %", **keys}


_ON_THE_GRID = {
    "pv": _sized("renewable", "300 MW", "700 EUR/kW", 2, profile="sun"),
    "wind": _sized("renewable", "300 MW", "1300 EUR/kW", 3, profile="wind"),
    "electrolyzer": _sized(
        "converter", "150 MW", "1500 EUR/kW", 3, input="electricity", outputs={"hydrogen": "62.5 %"}, part_load=_CURVE,
        min_load="20 %", replacement={"cost": "30 %", "every": "10 year"},
    ),
    "battery": _sized(
        "battery", "400 MWh", "150 EUR/kWh", 2, power={"max": "200 MW"}, power_capex="80 EUR/kW",
        charge_efficiency=0.94, discharge_efficiency=0.94, level={"min": 0.1, "max": 0.95, "initial": 0.5},
        degradation={"cycle_life": 7000, "replacement_cost": 0.5},
    ),
    "tank": _sized("storage", "60 t", "500 EUR/kg", 1, carrier="hydrogen"),
    "grid": {
        "type": "market",
        "carrier": "electricity",
        "buy": {"price": {"profile": "spot", "offset": "15 EUR/MWh"}, "co2": "380 g/kWh", "limit": "100 MW"},
        "sell": {"price": "spot", "limit": "60 MW"},
    },
    "factory": {"type": "demand", "carrier": "hydrogen", "profile": "800 kg/h"},
}  # fmt: skip


def _changes(**by_component: dict[str, Any] | None) -> dict[str, Any]:
    whole = {f"components.{name}": None for name, keys in by_component.items() if keys is None}
    return whole | {f"components.{name}.{k}": v for name, keys in by_component.items() for k, v in (keys or {}).items()}


def _islanded(most: str) -> dict[str, Any]:
    pv, wind = ({"size.max": most, "capex": f"{capex} EUR/kW"} for capex in (650, 1120))
    return _changes(grid=None, pv=pv, wind=wind, battery={"capex": "250 EUR/kWh"})


_WORN = {"cost": "30 %", "operating_hours": "65000 h", "salvage": True}
_SALE = {"price": "5.5 EUR/kg", "limit": "900 kg/h"}
PLANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "spot-market": ("germany", {}),
    "carbon-cap": ("germany", {"objective.max_co2": "2 kg/kg"}),
    "monthly-matching": ("germany", {"objective.min_matching": {"share": "100 %", "period": "monthly"}}),
    "feed-in-tariff": ("germany", _changes(grid={"sell.price": "70 EUR/MWh"})),
    "merchant": (
        "finland",
        {"objective.minimize": "cost", "components.pipeline": {"type": "market", "carrier": "hydrogen", "sell": _SALE}}
        | _changes(
            pv=None, factory=None, wind={"size": "100 MW"}, tank={"size.max": "40 t"},
            electrolyzer={"size.max": "100 MW", "capex": "1200 EUR/kW", "min_load": "15 %"},
            grid={"buy.price.offset": "10 EUR/MWh", "buy.limit": "40 MW", "buy.co2": None, "sell.limit": "100 MW"},
        ),
    ),
    "cavern": (
        "italy",
        _islanded("800 MW") | _changes(
            electrolyzer={"size.max": "400 MW", "min_load": "10 %"}, tank={"size.max": "4000 t", "capex": "35 EUR/kg"},
            factory={"profile": "2000 kg/h"},
        ),
    ),
    "off-grid": (
        "italy",
        _islanded("400 MW") | _changes(
            tank=None, factory=None,
            electrolyzer={"size": "100 MW", "capex": "1188 EUR/kW", "min_load": "5 %", "replacement": _WORN},
        ),
    ),
    "quarter-hours": ("germany", {"time.step": "15 min"}),
}  # fmt: skip
NAMES = (*PLANTS, "marocco")


@cache
def profiles_of(place: str) -> dict[str, Any]:
    return {
        name: {"file": str(path), "column": column} if (path := real_file(file)) else {"synthetic": synthetic}
        for name, (file, column, synthetic) in _FILES[place].items()
    }


@cache
def weather_years() -> tuple[dict[str, Any], dict[str, str]]:
    """The profiles of two German years, and their span. The one synthetic year stands in for them."""
    if not (path := real_file("germany_weather_2006_2012.csv")):
        return {"sun": {"synthetic": "pv"}, "wind": {"synthetic": "wind"}}, {}
    profiles = {"sun": {"file": str(path), "column": "solar"}, "wind": {"file": str(path), "column": "wind"}}
    return profiles, {"start": "2009-01-01", "end": "2010-12-31"}


@cache
def plant(name: str) -> Scenario:
    if name == "marocco":
        return marocco.scenario(real_file("italy_2016_pv_wind.csv"))
    place, changes = PLANTS[name]
    document = {"name": name, "finance": {"discount_rate": "7 %"}, "profiles": profiles_of(place)}
    return load_scenario(document | {"components": _ON_THE_GRID}, changes)
