"""One off-grid plant at many sites: all of them, only the best three, and ten times as many."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bilevel.scenario import Scenario, load_scenario
from experiments.benchmark.commands import MILP, command
from experiments.common import real_file

PLANT = {
    "name": "screening",
    "finance": {"discount_rate": "7 %", "project_life": "25 year"},
    "profiles": {
        "sun": {"file": "set by each case", "timezone": "UTC", "pv": {}},
        "breeze": {
            "file": "set by each case",
            "timezone": "UTC",
            "column": "wind_speed_100m",
            "wind": {"hub_height": "120 m"},
        },
    },
    "components": {
        "pv": {
            "type": "renewable",
            "profile": "sun",
            "size": {"max": "600 MW"},
            "capex": "600 EUR/kW",
            "fixed_om": "2 %",
        },
        "wind": {
            "type": "renewable",
            "profile": "breeze",
            "size": {"max": "600 MW"},
            "capex": "1350 EUR/kW",
            "fixed_om": "3 %",
        },
        "electrolyzer": {
            "type": "converter",
            "input": "electricity",
            "outputs": {"hydrogen": "54 kWh/kg"},
            "size": {"max": "300 MW"},
            "capex": "1400 EUR/kW",
            "fixed_om": "3 %",
        },
        "battery": {
            "type": "battery",
            "size": {"max": "600 MWh"},
            "c_rate": 0.5,
            "capex": "180 EUR/kWh",
            "charge_efficiency": "95 %",
            "discharge_efficiency": "95 %",
        },
        "tank": {"type": "storage", "carrier": "hydrogen", "size": {"max": "1000 t"}, "capex": "400 EUR/kg"},
        "factory": {"type": "demand", "carrier": "hydrogen", "profile": "1000 kg/h"},
        "trailers": {"type": "market", "carrier": "hydrogen", "buy": {"price": "15 EUR/kg"}},
    },
}
# Latitude and longitude, from HyDesign's example sites (DTU, MIT licence).
PLACES = {
    "Aalborg": (57.057, 9.925), "Aalesund": (62.476, 6.188), "Bodo": (67.279, 14.403),
    "Brighton": (50.823, -0.099), "Bruges": (51.272, 3.218), "Haapsalu": (58.934, 23.545),
    "Kalmar": (56.664, 16.352), "Karlsruhe": (49.005, 8.405), "Kiruna": (67.859, 20.253),
    "Kristiansund": (63.117, 7.746), "Liepaja": (56.51, 21.016), "Linkoping": (58.425, 15.595),
    "Lublin": (51.246, 22.585), "Marijampole": (54.556, 23.349), "Munster": (51.968, 7.576),
    "Nuremberg": (49.452, 11.077), "Ostersund": (63.174, 14.663), "Perpignan": (42.702, 2.862),
    "Rostock": (54.103, 12.156), "Stavanger": (58.971, 5.732), "Tonsberg": (59.27, 10.416),
    "Turku": (60.441, 22.267), "Vordingborg": (55.008, 11.908), "Workum": (52.979, 5.446),
}  # fmt: skip
SITES = len(PLACES)


def weather_file(name: str, folder: Path) -> Path:
    """The site's real year, or else a synthetic one."""
    if path := real_file(f"sites/{name}.csv"):
        return path
    from bilevel.profiles import Site
    from bilevel.profiles.solar import clear_sky

    (latitude, longitude), random = PLACES[name], np.random.default_rng(list(PLACES).index(name))
    hours = pd.date_range("2019-01-01", periods=8760, freq="h", name="time")
    sky = clear_sky(hours.tz_localize("UTC") + pd.Timedelta(minutes=30), Site(latitude=latitude, longitude=longitude))
    gusts = pd.DataFrame(random.normal(size=(8760, 2))).ewm(span=48).mean()
    speed = np.hypot(gusts[0], gusts[1]).to_numpy()
    weather = {
        "ghi": sky["ghi"].to_numpy() * random.uniform(0.3, 1, 365).repeat(24),
        "wind_speed_100m": (speed * random.uniform(5.5, 8.5) / speed.mean()).clip(max=30),
    }
    pd.DataFrame(weather, hours).round(2).to_csv(path := folder / f"{name}.csv")
    return path


def cases_of(count: int, files: Mapping[str, Path]) -> dict[str, dict[str, Any]]:
    """Beyond the sites' own number, each comes again a little further north, so that no two rows share their data."""
    cases = {}
    for number in range(count):
        lap, name = number // len(PLACES), list(PLACES)[number % len(PLACES)]
        latitude, longitude = PLACES[name]
        cases[f"{name} {lap + 1}" if lap else name] = {
            "site.latitude": latitude + 0.01 * lap,
            "site.longitude": longitude,
            "profiles.sun.file": str(files[name]),
            "profiles.breeze.file": str(files[name]),
        }
    return cases


@contextmanager
def tables() -> Iterator[tuple[dict[str, dict[str, Any]], list[str], list[str]]]:
    """The sites' cases, and the words that sweep them and ten times as many."""
    with tempfile.TemporaryDirectory() as scratch:
        files, sweeps = {name: weather_file(name, Path(scratch)) for name in PLACES}, []
        for count in (SITES, 10 * SITES):
            table = pd.DataFrame.from_dict(cases_of(count, files), orient="index")
            table.to_csv(path := Path(scratch) / f"{count}-cases.csv", index_label="name")
            sweeps.append(["sweep", "--strategy", "milp", "--cases", str(path)])
        yield cases_of(SITES, files), sweeps[0], sweeps[1]


def sites() -> pd.DataFrame:
    """The growth with the rows is measured on two weeks of each year, whose files are still read whole."""
    year = load_scenario(PLANT)
    with tables() as (cases, few, many):
        whole = command(f"{SITES} sites", year, *few, target=0.6)
        best = command("the best 3", year, *few, "--best", "3", target=whole["U"] / 2)
        name = whole["the best three"].split(", ")[0]
        at_the_best = year.with_values(cases[name])
        alone = command(f"{name} alone", at_the_best, *MILP)
        april = f"{at_the_best.read_profiles().index[0].year}-04"
        weeks = year.with_values({"time.start": f"{april}-01", "time.end": f"{april}-14"})
        return pd.DataFrame([whole, best, alone, *_growth(weeks, "two weeks", few, many)])


def many_years() -> pd.DataFrame:
    with tables() as (_, few, many):
        return pd.DataFrame(_growth(load_scenario(PLANT), "a year", few, many))


def _growth(plant: Scenario, span: str, few: list[str], many: list[str]) -> list[dict[str, Any]]:
    first = command(f"{SITES} rows of {span}", plant, *few)
    return [first, command(f"{10 * SITES} rows of {span}", plant, *many, target=10 * first["U"])]
