"""The columns of a weather file that the models of PV and wind need."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.physics import units
from bilevel.profiles.measures import standard_unit
from bilevel.profiles.reading.columns import read_numbers, weather_columns
from bilevel.profiles.reading.layout import Layout
from bilevel.profiles.reading.table import Table
from bilevel.profiles.reading.vocabulary import height_in, weather_kind, words
from bilevel.profiles.solar import USUAL_REFLECTION, pv_output, through_glass
from bilevel.profiles.spec import ProfileSpec, PvSystem, Site

_PVGIS_PARTS = ("Gb(i)", "Gd(i)", "Gr(i)")
# The model's unit of each column that helps the main one, and the range that shows it to be in that unit.
_HELPERS = {
    "dni": ("W/m2", -50, 1500),
    "dhi": ("W/m2", -50, 1500),
    "temp_air": ("degC", -70, 65),
    "wind_speed": ("m/s", 0, 80),
}
# Speeds that a header may state and a scenario has no unit for, in m/s.
_SPEEDS = {r"kn|kts?|knots?": 1852 / 3600, r"mph|mp h": 0.44704, r"kmh|kph": 1 / 3.6, r"0 1 ?m s": 0.1}


@dataclass(frozen=True)
class PvInput:
    """What turns a column of irradiance into a capacity factor."""

    kind: str
    """ghi or poa_global."""
    others: dict[str, np.ndarray]
    site: Site | None
    system: PvSystem

    def output(self, weather: pd.DataFrame, minutes: np.ndarray) -> np.ndarray:
        """The capacity factor at the given minutes since 1970; NaN where any of the weather is missing."""
        is_missing = weather.isna().any(axis=1)
        weather = weather.set_axis(pd.to_datetime(minutes, unit="m", utc=True)).fillna(0.0)
        if self.kind == "poa_global":
            weather = weather.assign(poa_global=through_glass(weather["poa_global"], self.site, self.system))
        return np.where(is_missing, np.nan, pv_output(weather, self.site, self.system))

    def __str__(self) -> str:
        plane: str = self.system.tracking or "fixed"
        if self.kind == "poa_global":
            reflection = f"reflection as for {plane} modules" if self.site else f"{USUAL_REFLECTION:.0%} reflected"
            plane = f"on the file's own plane, {reflection}"
        return f"{plane}, {self.system.losses:.0%} losses" + ("" if "temp_air" in self.others else ", air at 20 degC")


def with_derived_columns(table: Table, layout: Layout, spec: ProfileSpec) -> tuple[Table, Layout]:
    """Adds the irradiance or the wind speed to a file that has only its components."""
    added = {}

    def numbers(name: str) -> np.ndarray:
        return read_numbers(table, layout, table.header.index(name), spec.decimal)

    needs_sun = spec.column or spec.pv or not layout.main_column
    if needs_sun and "G(i)" not in table.header and set(_PVGIS_PARTS) <= set(table.header):
        added["G(i)"] = np.sum([numbers(part) for part in _PVGIS_PARTS], axis=0), "W/m2"
    for name in table.header if spec.wind else ():
        if re.fullmatch(r"u\d{2,3}", name) and f"v{name[1:]}" in table.header:
            added[f"wind speed {name[1:]} m"] = np.hypot(numbers(name), numbers(f"v{name[1:]}")), "m/s"
    for name, (values, unit) in added.items():
        rows = [
            ("" if np.isnan(value) else value, *row) for value, row in zip(values.tolist(), table.rows, strict=True)
        ]
        table = replace(table, header=[name, *table.header], rows=list(rows))
        layout = replace(layout, units=layout.units | {name: unit})
    return table, layout


def pv_input(
    table: Table, layout: Layout, column: int, spec: ProfileSpec, role: str | None, site: Site | None, unit: str | None
) -> PvInput | None:
    """The PV model's input if the column is irradiance that is to become a capacity factor."""
    if (role != "capacity_factor" and spec.pv is None) or spec.wind is not None:
        return None
    name, system = table.header[column], spec.pv or PvSystem()
    kind = weather_kind(name)
    is_irradiance = kind in ("ghi", "poa_global") or (unit is not None and standard_unit(unit) == "W/m2")
    if not is_irradiance and spec.pv is None:
        return None
    found = weather_columns(table)
    if kind not in ("ghi", "poa_global"):
        if (
            kind is not None
            or spec.pv is None
            or not is_irradiance
            or (layout.site and found.keys() & {"ghi", "poa_global"})
        ):
            raise InputError(
                f"PV output comes from global irradiance, and column '{name}' is not known to be that; choose "
                "another 'column', or for horizontal irradiance give its 'unit' and 'pv: {tracking: fixed}'"
            )
        kind = "ghi"
    if kind == "poa_global" and layout.plane:
        if (system.tracking, system.tilt, system.azimuth) != (None, None, None):
            raise InputError(
                f"column '{name}' is already on the plane chosen at the download; "
                "remove tracking, tilt and azimuth from 'pv', or use a file with horizontal irradiance"
            )
        system = layout.plane.model_copy(update={"losses": system.losses})
    if kind == "ghi" and not (layout.site or site):
        raise InputError("PV output needs the place; add 'site: {latitude: 44.5, longitude: 11.3}' to the scenario")
    # Of several heights, the lowest is nearest to the modules.
    lowest = {helper: min(found[helper], key=lambda index: height_in(table.header[index]) or 0) for helper in found}
    others = {
        helper: _helper(table, layout, lowest[helper], helper, spec.decimal)
        for helper in _HELPERS
        if helper in found and (kind == "ghi" or helper not in ("dni", "dhi"))
    }
    return PvInput(kind, others, layout.site or site, system)


def speed_factor(name: str, layout: Layout) -> float | None:
    """The m/s in one knot, mile an hour or tenth of a m/s, if a wind speed's header or legend names such a unit."""
    text = f"{words(name)}\n{words(layout.legend.get(name, ''))}"
    factors = (factor for unit, factor in _SPEEDS.items() if re.search(rf"(?m)\b({unit})$", text))
    is_speed = weather_kind(name) == "wind_speed" or re.search(r"wind ?(speed|snelheid|geschw)", text)
    return next(factors, None) if is_speed else None


def measured_shear(table: Table, layout: Layout, column: int, spec: ProfileSpec, hub_height: float) -> float | None:
    """The exponent that joins the mean wind speed of a column to that at the other height nearest to the hub."""
    heights = {index: height_in(table.header[index]) for index in weather_columns(table).get("wind_speed", ())}
    own = heights.get(column)
    others = {index: height for index, height in heights.items() if height and height != own}
    if not own or not others or own == hub_height:
        return None
    other = min(others, key=lambda index: abs(np.log(others[index] / hub_height)))
    speeds = np.array([_helper(table, layout, index, "wind_speed", spec.decimal) for index in (column, other)])
    here, there = speeds[:, ~np.isnan(speeds).any(axis=0)].sum(axis=1)
    return float(np.clip(np.log(there / here) / np.log(others[other] / own), 0, 1)) if here and there else None


def _helper(table: Table, layout: Layout, column: int, kind: str, decimal: str | None) -> np.ndarray:
    name, (unit, low, high) = table.header[column], _HELPERS[kind]
    values = read_numbers(table, layout, column, decimal) * (speed_factor(name, layout) or 1.0)
    stated = layout.unit_of(name)
    if stated and standard_unit(stated) == unit and "Wh" not in stated:
        values = units.convert(values, stated, unit)
    if len(rows := np.flatnonzero((values < low) | (values > high))):
        raise InputError(
            f"row {table.lines[rows[0]]}: {values[rows[0]]:g} in column '{name}' is not plausible in {unit}; "
            "convert or remove the column"
        )
    return values
