"""The common time axis, and the rule that lays data of other years on it. Times are minutes since 1970 UTC."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.profiles.series import COMMON_YEAR, Series, new_year, show, to_datetime, to_minutes
from bilevel.profiles.spec import TimeSpec, moment

DAY = 1440
YEAR = 365 * DAY
MAX_YEARS = 50
LONGEST_RUN = MAX_YEARS * 366 * DAY
_WIDEST_OFFSET = 14 * 60

# Of equally long profiles, the one that depends most on its weekdays keeps its dates.
_PRECEDENCE = {"price": 0, "demand": 1, "co2": 2, "capacity_factor": 3}


@dataclass(frozen=True)
class Axis:
    start: int
    end: int
    step: int
    origin: int
    """Where the data begins, before `time.start` cuts it."""

    def index(self) -> pd.DatetimeIndex:
        return pd.date_range(to_datetime(self.start), periods=len(self), freq=f"{self.step}min", name="time")

    def __len__(self) -> int:
        return (self.end - self.start) // self.step


def _years_later(minutes: np.ndarray | int, years: np.ndarray | int) -> np.ndarray:
    """The same date and UTC time some years on; 29 February becomes the 28th where there is none."""
    times = np.asarray(minutes).astype("datetime64[m]")
    month = times.astype("datetime64[M]")
    moved = month + 12 * np.asarray(years)
    later = moved + (times - month)
    return later.astype(np.int64) - DAY * (later >= moved + 1)


def _whole_years(series: Series) -> int:
    years = (series.end - series.start) // YEAR
    return years - int(years > 1 and _years_later(series.start, years) > series.end)


def cut_of(time: TimeSpec, zone: str) -> tuple[int | None, int | None]:
    """`time.start` and `time.end`, where they are given."""
    first = None if time.start is None else to_minutes(moment(time.start), zone)
    return first, None if time.end is None else to_minutes(moment(time.end, end=True), zone)


def check_length(minutes: int) -> None:
    if minutes > LONGEST_RUN:
        raise InputError(f"the run spans more than the limit of {MAX_YEARS} years; set time.start and time.end")


def choose_axis(series: Mapping[str, Series], roles: Mapping[str, str], time: TimeSpec, step: int, zone: str) -> Axis:
    """The span of the data, cut to `time.start` and `time.end`."""
    first, last = cut_of(time, zone)
    if first is not None and last is not None and last <= first:
        raise InputError(f"time.end ({time.end}) is not after time.start ({time.start}); swap or correct them")
    ranked = sorted(series, key=lambda name: _PRECEDENCE.get(roles.get(name, ""), len(_PRECEDENCE)))
    dated = {name: series[name] for name in ranked if series[name].calendar == "dated"}
    undated = {name: series[name] for name in ranked if series[name].calendar == "undated"}
    yearly = {name: series[name] for name in ranked if series[name].calendar == "any year"}
    short = {name: one for name, one in (dated | yearly).items() if not _whole_years(one)}

    if dated or (short and first is None and last is None):
        start, end = _span_of_dates(dated or short, first, last, zone)
    elif undated:
        start = new_year(COMMON_YEAR if last is None else to_datetime(last - 1, zone).year, zone)
        start = start if first is None else first
        end = start + min(one.end - one.start for one in undated.values())
    else:
        start, end = _span_of_a_year(next(iter(yearly.values()), None), first, last, zone)
    origin = start
    start, end = _shared_part(start if first is None else first, end if last is None else last, short, zone)
    start, end = start if first is None else first, end if last is None else last

    ahead = round((to_datetime(start, zone).utcoffset() or timedelta()) / timedelta(minutes=1))
    if start % step and (late := -(start + ahead) % step):
        if first is not None:
            raise InputError(f"time.start ({time.start}) is not the start of a {step} min step; round it")
        start, end = start + late, end + late * (end - start >= YEAR)
    axis = Axis(start, start + (end - start) // step * step, step, origin)
    if len(axis) < 1:
        raise InputError(f"the data covers less than one step of {step} min; check time.start, time.end and time.step")
    check_length(axis.end - axis.start)
    return _checked_against_undated(axis, undated, is_cut=first is not None or last is not None, has_dates=bool(dated))


def _span_of_a_year(typical: Series | None, first: int | None, last: int | None, zone: str) -> tuple[int, int]:
    if first is not None:
        return first, int(_years_later(first, 1)) if last is None else last
    if last is not None:
        return new_year(to_datetime(last - 1, zone).year, zone), last
    return (typical.start, typical.end) if typical else (new_year(COMMON_YEAR, zone), new_year(COMMON_YEAR + 1, zone))


def _span_of_dates(dated: Mapping[str, Series], first: int | None, last: int | None, zone: str) -> tuple[int, int]:
    """The span of the profile that keeps its dates: one of less than a year if there is any, else the longest."""

    def holds_the_cut(one: Series) -> bool:
        slack = _WIDEST_OFFSET if _whole_years(one) else 0  # a year in UTC and a year in local time begin hours apart
        starts_inside = first is None or one.start - slack <= first < one.end - slack * (last is None)
        return starts_inside and (last is None or one.start + slack * (first is None) < last <= one.end + slack)

    able = [one for one in dated.values() if holds_the_cut(one)]
    if not able:
        spans = "; ".join(f"{name} from {show(s.start, zone)} to {show(s.end, zone)}" for name, s in dated.items())
        raise InputError(f"time.start and time.end must lie within the dates of one profile ({zone}): {spans}")
    lead = min(able, key=lambda one: (_whole_years(one) > 0, -_whole_years(one)))
    return lead.start, lead.end


def _shared_part(start: int, end: int, short: Mapping[str, Series], zone: str) -> tuple[int, int]:
    """Narrows a span to the days of the year that all profiles of less than a year have."""
    for name, one in short.items():
        near = round((start - one.start) / (365.25 * DAY))
        shifts = sorted(range(near - 1, near + 2 + (end - start) // YEAR), key=abs)
        spans = [(max(start, int(_years_later(one.start, n))), min(end, int(_years_later(one.end, n)))) for n in shifts]
        shared = max(spans, key=lambda span: span[1] - span[0])
        if shared[1] <= shared[0]:
            raise InputError(
                f"profiles.{name} runs from {show(one.start, zone)} to {show(one.end, zone)} and shares no day of the "
                f"year with the others ({show(start, zone)} to {show(end, zone)}); use data of the same season"
            )
        start, end = shared
    return start, end


def _checked_against_undated(axis: Axis, undated: Mapping[str, Series], *, is_cut: bool, has_dates: bool) -> Axis:
    """Values without dates are matched by position, so a wrong count would shift or drop some unseen."""
    lengths = {name: one.end - one.start for name, one in undated.items()}
    if has_dates and lengths and set(lengths.values()) == {axis.end - axis.start}:
        return replace(axis, origin=axis.start)
    for name, length in sorted(lengths.items(), key=lambda one: one[1]):  # one that is too short is the one to name
        needed = axis.end - axis.origin
        if (
            axis.start < axis.origin
            or length < needed
            or length != min(lengths.values())
            or (has_dates and not is_cut and length != needed)
        ):
            step = undated[name].edges[1] - undated[name].start
            raise InputError(
                f"profiles.{name} has {length // step} values without dates, but the other profiles need "
                f"{needed // step} of {step} min; give one for each step, or a file with a time column"
            )
    return axis


def locate(series: Series, axis: Axis) -> tuple[np.ndarray, str | None]:
    """Which steps of a series fall into each step of the axis, as one row of equally long parts for each step.

    Also says what was done to the dates, if anything.
    """
    edges = series.edges + (axis.origin - series.start if series.calendar == "undated" else 0)
    part = int(np.gcd.reduce(np.append(edges - axis.start, axis.step)))
    times = np.arange(axis.start, axis.end, part)
    outside = (times < edges[0]) | (times >= edges[-1])
    note = None
    if outside.any():
        wanted = times[outside]
        times[outside] = _same_date_within(series, wanted)
        note = _moved(series, wanted, times[outside], part, axis)
    return (np.searchsorted(edges, times, side="right") - 1).reshape(len(axis), -1), note


def _same_date_within(series: Series, times: np.ndarray) -> np.ndarray:
    """Moves times by whole years into a series; one of several years is gone through in turn."""
    cycle = max(_whole_years(series), 1)
    shift = np.floor((times - series.start) / (365.2425 * DAY) / cycle).astype(int) * cycle
    found = np.full(len(times), series.start - 1)
    # A leap year of 8760 hours lacks its last day, for which the one before stands.
    for correction, days in ((0, 0), (-cycle, 0), (cycle, 0), *([(0, 1), (-1, 1)] if _whole_years(series) else [])):
        moved = _years_later(times, -(shift + correction)) - days * DAY
        found = np.where((found < series.start) & (moved < series.end), moved, found)
    if (found < series.start).any():
        raise InputError(
            f"has no data for {show(times[found < series.start][0], None)} UTC in any year; "
            "keep time.start and time.end within its dates"
        )
    return found


def _moved(series: Series, wanted: np.ndarray, found: np.ndarray, part: int, axis: Axis) -> str:
    hours = len(wanted) * part / 60
    if hours <= 24 and hours * 60 < axis.end - axis.start:
        return f"{hours:g} h at the edge of the run lie outside its dates and are taken from its other end"

    def years(start: int, end: int) -> str:
        margin = min(DAY, (end - start) // 2)
        return " to ".join(dict.fromkeys(str(to_datetime(time).year) for time in (start + margin, end - margin)))

    source = "its year" if series.calendar == "any year" else f"its data of {years(series.start, series.end)}"
    text = f"{source} is laid on {years(axis.start, axis.end)} by date and UTC time"
    if (np.diff(found) == part - DAY).any():
        text += ", with 28 February again for the 29th"
    if (np.diff(found) == part + DAY).any():
        text += ", without its 29 February"
    return text + ("; its weekdays move" if ((wanted - found) % (7 * DAY)).any() else "")
