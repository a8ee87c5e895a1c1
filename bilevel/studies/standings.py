"""The further columns of a sweep that ranks or appraises its rows. Each function gives them by heading."""

from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd

from bilevel.profiles import Site
from bilevel.results.study import COORDINATES, RANK, RULED_OUT
from bilevel.sizing.work import Record
from bilevel.studies.axes import Axis, as_cells
from bilevel.studies.risk import RETURNS

OWN_COLUMNS = (RANK, RULED_OUT)
Columns = dict[str, Any]


def case_columns(cases: Axis, places: Sequence[int]) -> tuple[Columns, dict[str, str | None]]:
    """What the case at each of these places sets, and the unit of each key. Text has None for a unit."""
    columns, units = {}, {}
    for key in cases.describe()["keys"]:
        given = {place: setting[key] for place, setting in enumerate(cases.settings) if key in setting}
        cells, units[key] = as_cells(list(given.values()))
        by_place = dict(zip(given, cells, strict=True))
        columns[key] = [by_place.get(place) for place in places]
    return columns, units


def coordinates(sites: Sequence[Site | None], keys: Collection[str]) -> Columns:
    """Where each row stands, if the cases' `keys` say anything of that. They may set the site as a whole block."""
    if not any(key.partition(".")[0] == "site" for key in keys):
        return {}
    places = [(site.latitude, site.longitude) if site else (None, None) for site in sites]
    return {key: _numbers([place[side] for place in places]) for side, key in enumerate(COORDINATES)}


def ranks(rows: Sequence[Record], sense: int, most: int) -> Columns:
    """From 1 up to `most`. A plant that misses its limits comes after all that meet theirs."""
    solved = [number for number, row in enumerate(rows) if row.get("objective") is not None]
    solved.sort(key=lambda number: (not rows[number]["meets_limits"], sense * rows[number]["objective"]))
    by_row = {number: rank for rank, number in enumerate(solved[:most], 1)}
    return {RANK: pd.array([by_row.get(number) for number in range(len(rows))], dtype="Int64")}


def ruling(rows: Sequence[Record], sense: int) -> Columns:
    """Whether a bound spared each row its run. The bound on an NPV has no column in other sweeps."""
    columns: Columns = {RULED_OUT: [row.get(RULED_OUT, False) for row in rows]}
    return columns if sense > 0 else columns | {"upper_bound": _numbers([row.get("upper_bound") for row in rows])}


def returns(rows: Sequence[Record]) -> Columns:
    return {name: _numbers([row.get("returns", {}).get(name) for row in rows]) for name in RETURNS}


def costs(rows: Sequence[Record]) -> Columns:
    """They add up to the annual cost. A part that costs nothing in any row has no column."""
    names = dict.fromkeys(name for row in rows for name, cost in row.get("costs", {}).items() if cost)
    return {name: _numbers([row["costs"].get(name, 0.0) if "costs" in row else None for row in rows]) for name in names}


def _numbers(cells: list[Any]) -> pd.Series:
    return pd.Series(cells, dtype=float)
