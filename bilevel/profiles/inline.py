"""Profiles that need no file: lists, constants, patterns and the synthetic year."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.physics import units
from bilevel.physics.currencies import restated
from bilevel.profiles.axis import Axis
from bilevel.profiles.fleet import refuelling
from bilevel.profiles.measures import agreed_peak, agreed_unit, is_amount, to_standard, yearly_rate
from bilevel.profiles.series import COMMON_YEAR, Calendar, Series, describe, new_year, to_minutes
from bilevel.profiles.spec import ProfileSpec, moment
from bilevel.profiles.synthetic import UNITS, synthetic_year
from bilevel.profiles.wind_series import as_wind_output
from bilevel.profiles.zones import offset_name, zone

_QUARTER = 15  # minutes; every pattern's step is a multiple


def _series(
    source: str, spec: ProfileSpec, values: object, unit: str | None, start: int, step: int, calendar: Calendar
) -> Series:
    numbers, unit = to_standard(np.asarray(values, float), unit, step / 60, agreed_peak(None, spec, None))
    edges = start + step * np.arange(len(numbers) + 1)
    return Series(edges, numbers, unit, calendar, describe(source, edges, numbers, unit, "UTC", calendar))


def listed_series(spec: ProfileSpec, step: int, plant_zone: str) -> Series:
    """Inline values, one for each step of the run unless the profile has its own step."""
    step = round(60 * spec.step) if spec.step else step
    if spec.start is None:
        series = _series("values", spec, spec.values, spec.unit, 0, step, "undated")
    else:
        first = moment(spec.start)
        offset = first.utcoffset()
        own_zone = spec.timezone or (None if offset is None else offset_name(offset / timedelta(hours=1)))
        name = own_zone or plant_zone
        series = _series("values", spec, spec.values, spec.unit, to_minutes(first, name), step, "dated")
        series = replace(series, zone=name, zone_is_assumed=not own_zone, reading=replace(series.reading, zone=name))
    return as_wind_output(series, spec.wind) if spec.wind else series


def synthetic_series(spec: ProfileSpec, currency: str) -> Series:
    """A column of the synthetic year."""
    name = str(spec.synthetic)
    unit = agreed_unit(restated(UNITS[name], currency), spec.unit, np.ones(1))
    series = _series("synthetic", spec, synthetic_year()[name], unit, new_year(COMMON_YEAR, "UTC"), 60, "any year")
    series.remarks.notes.append("synthetic data for northern Italy, not measurements")
    if unit != UNITS[name] and spec.scale == 1:
        series.remarks.notes.append(f"its mean of {series.reading.mean:.3g} is taken as {unit}; 'scale' changes that")
    return series


def repeating_series(spec: ProfileSpec, axis: Axis, plant_zone: str) -> tuple[Series, float]:
    """A constant or a pattern, written out over the axis, and its mean over a week."""
    week = _week(spec)
    name = spec.timezone or plant_zone
    edges = np.arange(axis.start, axis.end + 1, _QUARTER)
    local = pd.to_datetime(edges[:-1], unit="m", utc=True).tz_convert(zone(name))
    minutes = ((local.day_of_week * 24 + local.hour) * 60 + local.minute).to_numpy()
    values = week.values[minutes // week.edges[1] % len(week.values)]
    reading = replace(week.reading, zone=name)
    if spec.fleet:
        values = refuelling(spec.fleet, local.tz_localize(None).to_numpy())
        reading = replace(reading, min=float(values.min()), max=float(values.max()))
        week.remarks.notes.append(spec.fleet.hours_in_words)
    return replace(week, edges=edges, values=values, calendar="dated", reading=reading), week.reading.mean


def _week(spec: ProfileSpec) -> Series:
    """The stretch that repeats, from Monday's midnight."""
    if spec.fleet:
        unit = agreed_unit("kg/h", spec.unit, np.ones(1))
        return _series("fleet", spec, [spec.fleet.kg_per_hour], unit, 0, 60, "undated")
    if spec.daily is not None:
        values = np.outer(spec.weekly or [1.0], spec.daily).ravel()
        source = "weekly pattern" if spec.weekly else "daily pattern"
        return _series(source, spec, values, spec.unit, 0, 1440 // len(spec.daily), "undated")
    if spec.weekly is not None:
        return _series("weekly pattern", spec, spec.weekly, spec.unit, 0, 7 * 1440 // len(spec.weekly), "undated")
    number, unit = units.split(spec.constant) if spec.constant is not None else yearly_rate(str(spec.yearly_total))
    if unit and spec.unit is not None and spec.unit != unit and spec.constant is not None:
        raise InputError(f"'constant' is in {unit}, but 'unit' is '{spec.unit}'; remove 'unit'")
    if is_amount(amount := unit or spec.unit or ""):
        raise InputError(f"'constant' must be a rate; write {amount}/h or {amount}/day, or use 'yearly_total'")
    return _series("constant", spec, [number], unit or spec.unit, 0, 60, "undated")
