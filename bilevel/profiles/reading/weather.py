"""The columns of a weather file that the PV model needs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.physics import units
from bilevel.profiles.measures import standard_unit
from bilevel.profiles.reading.columns import read_numbers, weather_columns
from bilevel.profiles.reading.header_units import unit_in_header
from bilevel.profiles.reading.publishers import Layout
from bilevel.profiles.reading.table import Table
from bilevel.profiles.solar import pv_output
from bilevel.profiles.spec import ProfileSpec, PvSystem, Site

_PVGIS_PARTS = ("Gb(i)", "Gd(i)", "Gr(i)")
# The model's unit of each column that helps the main one, and the range that shows it to be in that unit.
_HELPERS = {
    "dni": ("W/m2", -50, 1500),
    "dhi": ("W/m2", -50, 1500),
    "temp_air": ("degC", -70, 65),
    "wind_speed": ("m/s", 0, 80),
}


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
        weather = weather.set_axis(pd.to_datetime(minutes, unit="m", utc=True))
        return np.where(weather.isna().any(axis=1), np.nan, pv_output(weather.fillna(0.0), self.site, self.system))

    def __str__(self) -> str:
        in_plane = "on the file's own plane, without reflection"
        plane = in_plane if self.kind == "poa_global" else self.system.tracking or "fixed"
        return f"{plane}, {self.system.losses:.0%} losses" + ("" if "temp_air" in self.others else ", air at 20 degC")


def with_total_irradiance(table: Table, layout: Layout) -> tuple[Table, Layout]:
    """Adds G(i) to a PVGIS file that was downloaded with the irradiance in its three components."""
    if "G(i)" in table.header or not set(_PVGIS_PARTS) <= set(table.header):
        return table, layout
    total = sum(read_numbers(table, layout, table.header.index(part)) for part in _PVGIS_PARTS)
    rows = [[float(value), *row] for value, row in zip(np.asarray(total), table.rows, strict=True)]
    table = replace(table, header=["G(i)", *table.header], rows=list(rows))
    return table, replace(layout, units=layout.units | {"G(i)": "W/m2"})


def pv_input(
    table: Table, layout: Layout, column: int, spec: ProfileSpec, role: str | None, site: Site | None, unit: str | None
) -> PvInput | None:
    """The PV model's input if the column is irradiance that is to become a capacity factor."""
    if role != "capacity_factor" and spec.pv is None:
        return None
    found = weather_columns(table)
    kind = next((name for name, index in found.items() if index == column), None)
    is_irradiance = kind in ("ghi", "poa_global") or (unit is not None and standard_unit(unit) == "W/m2")
    if not is_irradiance and spec.pv is None:
        return None
    name, system = table.header[column], spec.pv or PvSystem()
    if kind not in ("ghi", "poa_global"):
        if kind is not None or spec.pv is None or not is_irradiance or layout.site:
            raise InputError(
                f"PV output comes from global irradiance, and column '{name}' is not known to be that; choose "
                "another 'column', or for horizontal irradiance give its 'unit' and 'pv: {tracking: fixed}'"
            )
        kind = "ghi"
    if kind == "poa_global" and (system.tracking, system.tilt, system.azimuth) != (None, None, None):
        raise InputError(
            f"column '{name}' is already on the plane chosen at the download; "
            "remove tracking, tilt and azimuth from 'pv', or use a file with horizontal irradiance"
        )
    if kind == "ghi" and not (layout.site or site):
        raise InputError("PV output needs the place; add 'site: {latitude: 44.5, longitude: 11.3}' to the scenario")
    others = {
        helper: _helper(table, layout, found[helper], helper, spec.decimal)
        for helper in _HELPERS
        if helper in found and (kind == "ghi" or helper not in ("dni", "dhi"))
    }
    return PvInput(kind, others, layout.site or site, system)


def _helper(table: Table, layout: Layout, column: int, kind: str, decimal: str | None) -> np.ndarray:
    name, (unit, low, high) = table.header[column], _HELPERS[kind]
    values = read_numbers(table, layout, column, decimal)
    stated = layout.units.get(name) or unit_in_header(name)
    if stated and standard_unit(stated) == unit and "Wh" not in stated:
        values = units.convert(values, stated, unit)
    if len(rows := np.flatnonzero((values < low) | (values > high))):
        raise InputError(
            f"row {table.lines[rows[0]]}: {values[rows[0]]:g} in column '{name}' is not plausible in {unit}; "
            "convert or remove the column"
        )
    return values
