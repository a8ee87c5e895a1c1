"""The time of day in columns of its own. Each column is tried, and judged by whether it gives every row its own time.

A header only says which column to try first, and lets it pass with less than a whole day.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.profiles.reading.dates import DAY, as_text, clock_minutes, month_number, time_of_day
from bilevel.profiles.reading.numbers import Cell, is_missing, to_number
from bilevel.profiles.reading.slots import step_number
from bilevel.profiles.reading.stacked import telling_columns
from bilevel.profiles.reading.table import Table
from bilevel.profiles.reading.times import Stamps, at_times, each, names_an_end, not_a_date
from bilevel.profiles.reading.vocabulary import names_a_series, spaced

_SHORTEST_DAY, _LONGEST_DAY = 23 * 60, 25 * 60
_STEPS = np.array([60, 30, 15, 10, 5])
_MOST_STEPS = _LONGEST_DAY // _STEPS.min()
# A clock time as a number, to minutes: 1330, 133000, 13.30, 13.5, and minutes, seconds or days since midnight.
_CLOCKS: tuple[Callable[[np.ndarray], np.ndarray], ...] = (
    lambda n: n // 100 * 60 + n % 100,
    lambda n: n // 10_000 * 60 + n % 10_000 / 100,
    lambda n: n // 1 * 60 + n % 1 * 100,
    lambda n: n * 60,
    lambda n: n,
    lambda n: n / 60,
    lambda n: n * DAY,
)
_OF_A_MARKET = r"((delivery|trading|trade|settlement|operating|opr|market|dispatch) ?)?"
_PARTS = {
    "year": "year|yr|jahr|anno|annee|ano",
    "month": "month|mo|monat|mese|mois|mes",
    "day": "day|dy|tag|giorno|jour|dia",
    "hour": _OF_A_MARKET
    + r"(hour|hr|he|h|ora|stunde|heure|hora|uur|time|zeit|uhrzeit)( ?[/(\[].*| of day| ?end(ing)?| ?beginning)?",
    "minute": "minutes?|minuto|min",
    "period": _OF_A_MARKET + r"(period[oe]?|interval|quarter|half.hour|viertelstunde)( ?/.*| ?id| no| number)?|sp|tp",
}


def time_parts(table: Table) -> dict[str, int]:
    """The columns whose headers say that they hold a year, month, day, hour, minute or period."""
    parts = {
        part: index
        for part, pattern in _PARTS.items()
        for index, name in reversed(list(enumerate(table.header)))
        if re.fullmatch(pattern, spaced(name)) and table.kinds[index] in ("number", "clock")
    }
    if "day" in parts and "month" not in parts and "date" not in table.kinds:
        months = [index for index in range(len(table.header)) if _holds_months(table, index)]
        return parts | {"month": months[0]} if months else parts
    return parts


def _holds_months(table: Table, column: int) -> bool:
    """Whether all cells are names of months, or a year and a month as in 202305."""
    is_named = re.search(rf"\b({_PARTS['month']})\b", spaced(table.header[column])) is not None
    cells = map(as_text, table.some(column))
    return is_named and all(month_number(cell) or re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])", cell) for cell in cells)


def number_in(cell: Cell) -> float | None:
    """A number that is part of a time: 7, "0730", "7,5", "H07" or "2A"."""
    try:
        return to_number(cell, "," if "," in as_text(cell) else ".")
    except ValueError:
        return step_number(as_text(cell))


def with_time_of_day(table: Table, days: Stamps, values: Collection[int], step: int | None) -> Stamps:
    """Adds to dates what other columns say about the time of day. The columns `values` are known to be no times."""
    parts = time_parts(table)
    clocks = [index for index, kind in enumerate(table.kinds) if kind == "clock"]
    clocks.sort(key=lambda index: names_an_end(spaced(table.header[index])))
    named = list(dict.fromkeys([*clocks, *(parts[part] for part in ("hour", "period") if part in parts)]))
    unnamed = [
        index
        for index, kind in enumerate(table.kinds)
        if days.repeats
        and kind in ("number", "text")
        and index not in {*days.columns, *parts.values(), *values}
        and not names_a_series(table.header[index])
        and len(set(table.some(index, 3 * DAY))) <= DAY + 60
        and all(number_in(cell) is not None for cell in table.some(index, 10))
    ]
    if (days.wall % DAY).any():
        return _within_the_hour(table, days, parts, unnamed)

    readings: list[tuple[int, Stamps]] = []
    faults: list[InputError] = []
    for column in (*named, *unnamed):
        try:
            if stamps := _by_column(table, days, column, parts, step):
                readings.append((column, _within_the_hour(table, stamps, parts, unnamed)))
        except InputError as fault:
            if column in named and not readings:
                faults.append(fault)
        if readings and not readings[-1][1].repeats:
            return replace(readings[-1][1], columns=readings[-1][1].columns | {index for index, _ in readings})
    if faults:
        raise faults[0]
    if readings:  # several series may share each time
        return min(readings, key=lambda reading: (reading[0] not in named, reading[1].repeats))[1]
    return _in_the_order_of_the_rows(table, days, values, step)


def _by_column(table: Table, days: Stamps, column: int, parts: dict[str, int], step: int | None) -> Stamps | None:
    """The stamps if a column holds the time of day; None if it does not fit."""
    # A database writes a bare date as midnight UTC, which says nothing about the clock of the times beside it.
    is_bare = days.offsets is not None and not days.offsets.any()
    days = replace(days, columns=days.columns | {column}, offsets=None if is_bare else days.offsets)
    if table.kinds[column] == "clock":
        return at_times(days, np.array(each(table, column, lambda cell: clock_minutes(time_of_day(cell) or "?"))))
    numbers = np.array(each(table, column, lambda cell: None if is_missing(cell) else number_in(cell)), float)
    is_named, is_hour = column in parts.values(), column == parts.get("hour")
    if not is_named:
        # The number of a site or a meter stays while the dates pass.
        if ((np.diff(numbers) == 0) & (np.diff(days.wall) != 0)).sum() * 2 > len(numbers):
            return None
        days = replace(days, notes=(*days.notes, f"column '{table.header[column]}' is read as the time of day"))
    in_a_day = int(pd.Series(numbers).groupby(days.wall).nunique().max())
    is_odd = ~((numbers >= 0) & (numbers <= _MOST_STEPS) & (numbers % 1 == 0))
    if not is_odd.any():
        first = min(numbers.min(), 1)
        is_hourly = is_hour and numbers.max() <= 25
        length = 60 if is_hourly else step or int(_step_of(numbers.max()))
        covers_a_day = in_a_day * length >= _SHORTEST_DAY and (numbers.max() + 1 - first) * length <= _LONGEST_DAY
        if is_hourly and not (first and (numbers.max() >= 24 or (numbers.min() == 1 and "minute" not in parts))):
            return replace(at_times(days, 60 * numbers.astype(int)), midnights=days.wall)
        if covers_a_day or is_hourly or column == parts.get("period"):
            return _numbered(days, numbers.astype(int), length)
    for as_minutes in _CLOCKS:
        minutes = np.rint(as_minutes(numbers))
        spans = np.unique(np.diff(np.unique(minutes)))
        is_even = len(spans) == 1 and minutes.min() >= 0 and minutes.max() <= DAY and DAY % spans[0] == 0
        if is_even and spans[0] <= 180 and in_a_day * spans[0] >= _SHORTEST_DAY:
            return at_times(days, minutes.astype(int))
    is_odd |= is_hour & (numbers > 25)
    if is_named and 0 < is_odd.mean() < 0.25:
        raise not_a_date(table, column, int(is_odd.argmax()))
    return None


def _step_of(count: np.ndarray) -> np.ndarray:
    """The longest usual step of which so many fit into a day."""
    return _STEPS[np.argmax(np.multiply.outer(count, _STEPS) <= _LONGEST_DAY, axis=-1)]


def _numbered(days: Stamps, numbers: np.ndarray, step: int) -> Stamps:
    """Steps that are numbered from midnight. Earlier days may have fewer, as before a market took up quarter-hours."""
    first = min(numbers.min(), 1)
    so_far = pd.Series(numbers + 1 - first).groupby(days.wall).max().cummax()[days.wall].to_numpy()
    is_coarser = (_step_of(so_far) > step) & (so_far * _step_of(so_far) >= _SHORTEST_DAY)
    minutes = (numbers - first) * np.where(is_coarser, _step_of(so_far), step)
    if not first:
        return replace(at_times(days, minutes), midnights=days.wall)

    # Some markets give the number 25 to the hour that comes twice, and show it by where they put its rows.
    is_extra = minutes >= DAY
    around = pd.DataFrame({"day": days.wall, "minutes": minutes}).mask(pd.Series(is_extra), axis=0)
    before, after = around.ffill().to_numpy(), around.bfill().to_numpy()
    is_inside = is_extra & (before[:, 0] == after[:, 0]) & (abs(before[:, 1] - after[:, 1]) == step)
    minutes[is_inside] += np.maximum(before, after)[is_inside, 1].astype(int) - 60 - DAY
    of_a_day = pd.Series(minutes).groupby(days.wall).agg(["max", "nunique"])
    skips_an_hour = (of_a_day["nunique"] * step == _SHORTEST_DAY) & (of_a_day["max"] + step == DAY)
    if (minutes >= DAY).any() and skips_an_hour.any():
        warning = "hour 25 is read as its day's last; if it is the hour that comes twice, move it to that place"
        days = replace(days, warnings=(*days.warnings, warning))
    return replace(days, wall=days.wall + minutes, midnights=days.wall, counts_from_one=True)


def _within_the_hour(table: Table, hours: Stamps, parts: dict[str, int], unnamed: list[int]) -> Stamps:
    """Divides whole hours by a column of minutes, or of intervals that are counted within the hour or the day.

    Numbers from 1 to 4 may as well stand for four auctions, so only their header makes them intervals.
    """
    if (hours.wall % 60).any():
        return hours
    for column in (parts.get("minute"), parts.get("period"), *unnamed):
        is_minute = column == parts.get("minute")
        is_needed = hours.repeats or (is_minute and hours.midnights is not None)
        if column is None or column in hours.columns or table.kinds[column] != "number" or not is_needed:
            continue
        numbers = np.array(each(table, column, lambda cell: 0 if is_missing(cell) else number_in(cell)))
        distinct = np.unique(numbers)
        marks = np.arange(len(distinct)) * 60 / len(distinct)
        if column == parts.get("period"):
            if len(distinct) > 1 and 60 % len(distinct) == 0 and np.array_equal(distinct, marks):
                minutes = numbers
            else:
                minutes = _intervals(hours, numbers.astype(int))
        elif np.array_equal(distinct, marks + 60 / len(distinct)):  # the minutes at which the steps end
            minutes = numbers - distinct[0]
        elif np.array_equal(distinct, marks) or is_minute:
            minutes = numbers
        else:
            continue
        if len(odd := np.flatnonzero(~((minutes >= 0) & (minutes < 60)))):
            raise not_a_date(table, column, odd[0])
        if is_minute or 1 < len(distinct) <= 12 or column == parts.get("period"):
            return _divided(hours, column, minutes.astype(int))
    return hours


def _intervals(hours: Stamps, numbers: np.ndarray) -> np.ndarray:
    """Minutes into the hour. Hours may be divided on some days only, as in the year in which a market changed."""
    day = (hours.wall - hours.marks_end) // DAY if hours.midnights is None else hours.midnights
    in_hour = pd.Series(numbers).groupby(hours.keys).transform("nunique").groupby(day).transform("max").to_numpy()
    return np.asarray((numbers - numbers[in_hour > 1].min(initial=1)) % in_hour * (60 // in_hour))


def _divided(hours: Stamps, column: int, minutes: np.ndarray) -> Stamps:
    """Hours that are stamped at their end give steps that are stamped at theirs."""
    back = minutes.max() if hours.marks_end else 0
    return replace(hours, wall=hours.wall + minutes - back, columns=hours.columns | {column})


def _in_the_order_of_the_rows(table: Table, days: Stamps, values: Collection[int], step: int | None) -> Stamps:
    """The last resort: each date has a whole day's rows, and nothing else tells them apart."""
    by_day = pd.Series(days.wall).groupby(days.wall)
    sizes = by_day.size().to_numpy()
    length = step or int(_step_of(sizes.max()))
    are_days = np.isin(sizes * length, (_SHORTEST_DAY, DAY, _LONGEST_DAY)).all()
    has_labels = any(kind == "text" and len(set(table.column(index))) > 1 for index, kind in enumerate(table.kinds))
    if not (days.repeats and are_days) or has_labels or (np.diff(days.wall) < 0).any():
        return days
    if telling_columns(table, days.keys, {*days.columns, *values}):
        return days
    stamps = _numbered(days, by_day.cumcount().to_numpy() + 1, length)
    warning = f"has no times of day, so each date's rows are read as steps of {length} min; set 'step' to confirm"
    return stamps if step else replace(stamps, warnings=(*stamps.warnings, warning))
