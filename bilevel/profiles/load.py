"""Reads every profile of a scenario and lays them on one time axis."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from bilevel.errors import InputError
from bilevel.physics import units
from bilevel.physics.currencies import restated
from bilevel.profiles.axis import DAY, YEAR, Axis, choose_axis, locate
from bilevel.profiles.derived import with_derived
from bilevel.profiles.gaps import without_gaps
from bilevel.profiles.inline import listed_series, repeating_series, synthetic_series
from bilevel.profiles.measures import unit_for_role, yearly_rate
from bilevel.profiles.plausible import check_noon, checked
from bilevel.profiles.result import Averaged, ProfileSet
from bilevel.profiles.series import Series, show, to_datetime
from bilevel.profiles.sources import about, read_sources
from bilevel.profiles.spec import STEPS, ProfileSpec, Site, TimeSpec
from bilevel.profiles.typical import to_typical_days

_MEAN_YEAR = 365.25 * DAY
_WEATHER = ("pv", "wind", "irradiance", "temperature")  # among the synthetic series


def load_profiles(
    specs: Mapping[str, ProfileSpec],
    time: TimeSpec,
    site: Site | None,
    base: Path,
    roles: Mapping[str, str],
    currency: str = "EUR",
) -> ProfileSet:
    """Every profile on one axis. Relative paths start at `base`.

    `roles` says how components use a profile: as "capacity_factor", "price", "demand" or "co2". All money is in
    `currency`, and a file in another is refused.
    """
    derived = {name: (spec.derived, spec.scale) for name, spec in specs.items() if spec.derived}
    specs = {name: spec for name, spec in specs.items() if name not in derived}
    downloads = {}
    if any(spec.download for spec in specs.values()):
        from bilevel.profiles.downloads import kept

        downloads = kept.downloads_of(specs, site, base.absolute())
        specs = kept.naming_files(specs, downloads)
    for name, download in downloads.items():
        kept.keep(name, download)
        specs[name] = kept.as_read(specs[name], download)
    series, hashes, zone = read_sources(specs, time, site, base, roles, currency)
    for name, download in downloads.items():
        series[name] = kept.credited(series[name], download, specs[name])
    step = _step(time, series)
    for name, spec in specs.items():
        with about(name, spec):
            if spec.values is not None and name not in series:
                series[name] = listed_series(spec, step, zone)
            elif spec.synthetic is not None:
                series[name] = synthetic_series(spec, currency)
    axis = choose_axis(series, roles, time, step, zone)

    values, unit_of, averaged = {}, {}, {}
    for name, spec in specs.items():
        with about(name, spec):
            if name in series:
                own_mean = None
            else:
                series[name], own_mean = repeating_series(spec, axis, zone)
            parts, unit_of[name] = _aligned(series[name], spec, roles.get(name), axis, own_mean, currency)
            is_steady = (parts == parts[:, :1]).all(axis=1)
            values[name] = np.where(is_steady, parts[:, 0], parts.mean(axis=1))  # a mean conserves energy
            if not is_steady.all() and (own_step := float(np.diff(series[name].edges).min())) < step:
                averaged[name] = Averaged(own_step, float(parts.max()), float(values[name].max()))
            if spec.file and (roles.get(name) == "capacity_factor" or unit_of[name] == "W/m2"):
                check_noon(series[name], spec.site or site, zone)

    warnings = [f"profiles.{name}: {text}" for name in specs for text in series[name].remarks.warnings]
    warnings += [*_twins(specs, series, roles), *_span_warnings(axis, series, zone), *_not_of_the_site(specs, site)]
    profiles = ProfileSet(
        index=axis.index(),
        step_hours=step / 60,
        timezone=zone,
        values=values,
        units=unit_of,
        weights=np.ones(len(axis)),
        readings={
            name: replace(series[name].reading, unit=restated(series[name].reading.unit, currency)) for name in specs
        },
        warnings=tuple(warnings),
        notes=tuple(f"profiles.{name}: {text}" for name in specs for text in series[name].remarks.notes),
        credits=tuple(f"profiles.{name}: {text}" for name in specs for text in series[name].remarks.credits),
        hashes=hashes,
        averaged=averaged,
    )
    if time.typical_days is not None:
        profiles = to_typical_days(profiles, time.typical_days)
    return with_derived(profiles, derived)


def _twins(specs: Mapping[str, ProfileSpec], series: Mapping[str, Series], roles: Mapping[str, str]) -> Iterator[str]:
    """Sun and wind from one file, with no `column`, would both get the one column that looks like a capacity factor."""
    names = [name for name, spec in specs.items() if spec.file and roles.get(name) == "capacity_factor"]
    for one, other in combinations(names, 2):
        if specs[one] == specs[other] and specs[one].column is None:
            yield f"profiles.{one} and {other} both read the column '{series[one].reading.column}'; set 'column'"


def _not_of_the_site(specs: Mapping[str, ProfileSpec], site: Site | None) -> Iterator[str]:
    for name, spec in specs.items():
        if spec.synthetic in _WEATHER and (spec.site or site):
            yield (
                f"profiles.{name}: is synthetic weather for northern Italy, which 'site' does not change; for the "
                "weather at the site, use 'download' or a 'file'"
            )


def _span_warnings(axis: Axis, series: Mapping[str, Series], zone: str) -> Iterator[str]:
    """Where the span of the run misrepresents the seasons."""
    length = axis.end - axis.start
    covers = f"the run covers {length / 60:g} h from {show(axis.start, zone)}"
    if length < YEAR:
        yield f"{covers}, less than a year; totals are scaled up to 8760 h and miss the other seasons"
    elif abs(length - round(length / _MEAN_YEAR) * _MEAN_YEAR) > 7 * DAY:
        yield f"{covers}, not whole years, so some seasons count more than others; set time.start and time.end"
    if axis.origin == axis.start and to_datetime(axis.start + DAY // 2, zone).timetuple().tm_yday > 1:
        for name, one in series.items():
            if one.calendar == "undated" and one.end - one.start >= YEAR > length:
                yield (
                    f"profiles.{name}: has no dates, so its first value is taken for {show(axis.start, zone)}; "
                    "if it stands for 1 January, put the values in a file with a time column"
                )


def _step(time: TimeSpec, files: Mapping[str, Series]) -> int:
    """The axis's step in minutes."""
    own = {float(length) / 60 for one in files.values() for length in np.unique(np.diff(one.edges))}
    return round(60 * (time.step or (own.pop() if len(own) == 1 and own <= set(STEPS) else 1.0)))


def _aligned(
    series: Series, spec: ProfileSpec, role: str | None, axis: Axis, own_mean: float | None, currency: str
) -> tuple[np.ndarray, str]:
    """A profile's final values and unit, with a row of equally long parts for each step."""
    parts, moved = locate(series, axis)
    if moved:
        series.remarks.notes.append(moved if role in ("price", "demand") else moved.removesuffix("; its weekdays move"))
    values, stated = without_gaps(series, parts, spec.fill), series.unit
    if spec.yearly_total is not None:
        rate, stated = yearly_rate(spec.yearly_total)
        # A run of a few weeks keeps the level that those weeks have in the shape's year.
        if own_mean is None:
            known = ~np.isnan(values)
            own_mean = float(np.average(values[known], weights=np.diff(series.edges)[known]))
        mean = values[parts].mean() if axis.end - axis.start >= YEAR else own_mean
        if mean <= 0 < rate:
            raise InputError("'yearly_total' needs a shape whose mean is above zero; check the numbers")
        values = values * (rate / mean if rate else 0.0)
    unit = unit_for_role(stated, role, currency)
    used, position = np.unique(parts, return_inverse=True)
    with np.errstate(over="ignore"):
        values = checked(values[used] * spec.scale + offset_of(spec, unit), used, series, unit, role)
    return values[position].reshape(parts.shape), unit


def offset_of(spec: ProfileSpec, unit: str) -> float:
    number, given = units.split(units.as_energy_price(spec.offset or "0"))
    if number == 0:
        return 0.0
    try:
        # Less the unit's own zero, since an offset of 2 K is 2 degC and not -271.
        zero, offset = units.convert(np.array([0.0, number]), given, unit, hydrogen=True)
        return float(offset - zero)
    except ValueError as error:
        raise InputError(f"'offset' is {spec.offset}, but {error}") from None
