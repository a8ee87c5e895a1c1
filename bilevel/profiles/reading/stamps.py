"""A table's time columns, read as times on the file's own clock."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TypeVar

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.profiles.reading.dates import (
    DAY,
    EPOCH,
    as_text,
    clock_minutes,
    day_number,
    read_dates,
    split_stamp,
    time_of_day,
)
from bilevel.profiles.reading.numbers import Cell, is_missing, possible_marks, proven_mark, to_number
from bilevel.profiles.reading.publishers import Layout
from bilevel.profiles.reading.table import Table
from bilevel.profiles.series import COMMON_YEAR, LEAP_YEAR
from bilevel.profiles.spec import DATE_ORDERS
from bilevel.profiles.text import fold
from bilevel.profiles.zones import zone_in

T = TypeVar("T")

_TIME = (
    r"(?!.*zone)(date|data|datum|fecha|time|zeit|tempo|epoch|unix|utc|snapshot|mtu|index$|ts$).*"
    r"|.*(time|date|stamp|utc)"
)
_START = r"\b(start|begin\w*|from|von|anfang|inizio|debut)\b"
_END = r"\b(end|ending|ende|bis|(?<!ed )to|until|fine|fin)\b"  # not the "to" of "converted to UTC"
_PARTS = {
    "year": "year|yr|jahr|anno|annee|ano",
    "month": "month|mo|monat|mese|mois|mes",
    "day": "day|dy|tag|giorno|jour|dia",
    "hour": r"(hour|hr|he|h|ora|stunde|heure|hora|uur|time|zeit|uhrzeit)( ?[/(\[].*| of day| ending| beginning)?",
    "minute": "minutes?|minuto|min",
    "period": r"(settlement ?)?(period[oe]?|interval|quarter)( ?/.*)?",
}
# The range of each kind, its unit in minutes, its value at the start of 1970, and its zone.
_SERIAL_NUMBERS = ((2e4, 8e4, DAY, 25569, None), (3e8, 5e9, 1 / 60, 0, "UTC"), (3e11, 5e12, 1 / 60_000, 0, "UTC"))


@dataclass(frozen=True)
class Stamps:
    """When each row is, in minutes since 1970 on a clock that is still to be found."""

    wall: np.ndarray
    columns: frozenset[int]
    elapsed: np.ndarray | None = None
    """Where rows are numbered through the day, as hours 1 to 25: the minutes since `wall`, which is midnight."""
    offsets: np.ndarray | None = None
    """Minutes ahead of UTC for the rows that say so, else NaN."""
    zone: str | None = None
    """The zone that the header states."""
    marks_end: bool = False
    is_typical_year: bool = False


def read_stamps(table: Table, layout: Layout, date_format: str | None) -> Stamps | None:
    """The time of each row; None if the table has no dates."""
    names = [_spaced(name) for name in table.header]
    parts = {
        part: index
        for part, pattern in _PARTS.items()
        for index, name in reversed(list(enumerate(names)))
        if re.fullmatch(pattern, name) and table.kinds[index] in ("number", "clock")
    }
    dates = _date_columns(table, names, has_time_of_day="clock" in table.kinds or bool({"hour", "period"} & set(parts)))
    titled = [index for index, name in enumerate(names) if re.fullmatch(_TIME, name)]
    if date_format is not None and date_format not in DATE_ORDERS:
        stamps = _by_format(table, [*dates, *titled, 0][0], date_format)
    elif dates:
        stamps = _from_text(table, dates[0], DATE_ORDERS.get(date_format or ""), layout)
    elif {"month", "day"} <= set(parts):
        stamps = _from_parts(table, parts)
    elif serial := next(filter(None, (_from_serial_numbers(table, index) for index in (*titled, 0))), None):
        stamps = serial
    elif unread := [index for index in (*titled, 0) if _holds_unread_dates(table, index)]:
        raise _not_a_date(table, unread[0], 0)
    else:
        return None
    if not (stamps.wall % DAY).any():
        stamps = _with_time_of_day(table, stamps, parts)
    title = " ".join(table.header[index] for index in sorted(stamps.columns))
    is_end = stamps.elapsed is None and any(_names_an_end(names[index]) for index in stamps.columns)
    stamps = replace(
        stamps,
        columns=frozenset({*stamps.columns, *dates, *parts.values()}),
        zone=stamps.zone or zone_in(title),
        marks_end=stamps.marks_end or is_end,
    )
    return _on_one_year(stamps, layout)


def _spaced(header: str) -> str:
    """A header in lower-case words, also if written as "PeriodEnd" or "period_end"."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header))


def _names_an_end(name: str) -> bool:
    """Whether a column holds the ends of steps. One headed "from - to" holds ranges, which are read by their start."""
    return bool(re.search(_END, name)) and not re.search(_START, name)


def _date_columns(table: Table, names: list[str], *, has_time_of_day: bool) -> list[int]:
    """The columns of dates, the one to read first."""

    def rank(index: int) -> tuple[bool, ...]:
        gives_only_the_day = not has_time_of_day and len(set(table.column(index))) * 2 <= len(table.rows)
        return gives_only_the_day, _names_an_end(names[index]), "utc" not in names[index], "local" in names[index]

    return sorted((index for index, kind in enumerate(table.kinds) if kind == "date"), key=rank)


def row_numbers(table: Table) -> tuple[int, np.ndarray] | None:
    """The column that counts the rows of a table without dates, and each row's place from zero."""
    name = fold(table.header[0])
    if (
        len(table.header) > 1
        and table.kinds[0] == "number"
        and re.match(r"(1|t|h|n|no|nr)$|hour|ora|step|stunde|time|index", name)
    ):
        numbers = pd.to_numeric(pd.Series(table.column(0)), errors="coerce").to_numpy(float)
        if (numbers % 1 == 0).all() and numbers.min() in (0, 1):
            is_running = len(np.unique(numbers)) * 2 > max(len(numbers), numbers.max())
            return 0, (numbers - numbers.min()).astype(int) if is_running else np.arange(len(numbers))
    return None


def _not_a_date(table: Table, column: int, row: int) -> InputError:
    cell = as_text(table.column(column)[row])[:40]
    return InputError(
        f"row {table.lines[row]}: '{cell}' in column '{table.header[column]}' is not a date or time that can be read; "
        "correct it, or set 'date_format' to codes such as '%d/%m/%Y %H:%M'"
    )


def _holds_unread_dates(table: Table, column: int) -> bool:
    return table.kinds[column] == "text" and len(re.findall(r"\d+", as_text(table.column(column)[0]))) > 1


def _each(table: Table, column: int, read: Callable[[Cell], T | None], cells: Sequence[Cell] | None = None) -> list[T]:
    """`read` applied to a column, once for each distinct cell. None and ValueError mean that the cell is bad."""
    cells = table.column(column) if cells is None else cells
    results = {}
    for cell in dict.fromkeys(cells):
        try:
            result = read(cell)
        except (ValueError, OverflowError, re.error):
            result = None
        if result is None:
            raise _not_a_date(table, column, cells.index(cell))
        results[cell] = result
    return [results[cell] for cell in cells]


def _at_times(days: Stamps, minutes: np.ndarray) -> Stamps:
    """Adds the time of day to dates. Days that close at 24:00, or at 00:00 under the same date, hold ends of steps."""
    midnights = np.flatnonzero(minutes == 0)
    for side in (-1, 1):  # oldest or newest first
        beside = np.clip(midnights + side, 0, len(minutes) - 1)
        if ((days.wall[beside] == days.wall[midnights]) & (minutes[beside] >= DAY - 60)).all():
            minutes = np.where(minutes == 0, DAY, minutes)
    return replace(days, wall=days.wall + minutes, marks_end=bool((minutes == DAY).any() and minutes.all()))


def _from_text(table: Table, column: int, order: str | None, layout: Layout) -> Stamps:
    texts, clocks, offsets = zip(*_each(table, column, split_stamp), strict=True)
    hint = re.search(r"(dd|mm)\W(mm|dd)\Wyy", fold(table.header[column]))
    try:
        days = read_dates(texts, order, {"dd": "dmy", "mm": "mdy"}[hint[1]] if hint else layout.date_order)
    except ValueError as error:
        raise InputError(
            f"the date '{error}' can be read two ways; set 'date_format' to day-first or month-first"
        ) from None
    minutes = np.array(_each(table, column, lambda clock: clock_minutes(str(clock)), clocks))
    midnights = np.array(_each(table, column, lambda text: days[str(text)], texts)) * DAY
    ahead = np.array(offsets)
    # In "2024-01-01 00:00-01:00" the tail is an offset, unless it moves with the hour and so is the end of a range.
    is_stated = 0 < len(np.unique(ahead[~np.isnan(ahead)])) <= 3
    return _at_times(Stamps(midnights, frozenset({column}), offsets=ahead if is_stated else None), minutes)


def _by_format(table: Table, column: int, codes: str) -> Stamps:
    def read(cell: Cell) -> tuple[int, int, float]:
        text, parts = as_text(cell), split_stamp(cell)
        if parts and not re.search("%[HI]", codes):  # the codes cover only the date
            day = datetime.strptime(parts.date, codes)
            return day_number(day.year, day.month, day.day), clock_minutes(parts.clock), parts.offset
        text, is_24 = re.subn(r"(?<![\d:])24:00", "00:00", text) if "%H:%M" in codes else (text, 0)
        time = datetime.strptime(*((text, codes) if has_year else (f"{LEAP_YEAR} {text}", f"%Y {codes}")))
        ahead = time.utcoffset()
        offset = ahead.total_seconds() / 60 if ahead is not None else parts.offset if parts else np.nan
        return day_number(time.year, time.month, time.day), is_24 * DAY + time.hour * 60 + time.minute, offset

    has_year = "%y" in codes.lower()
    days, minutes, offsets = map(np.array, zip(*_each(table, column, read), strict=True))
    stated = None if np.isnan(offsets).all() else offsets
    return _at_times(Stamps(days * DAY, frozenset({column}), offsets=stated, is_typical_year=not has_year), minutes)


def _whole_numbers(table: Table, column: int, most: int, blank: int | None = None) -> np.ndarray:
    def read(cell: Cell) -> int | None:
        if is_missing(cell):
            return blank
        number = to_number(cell, proven_mark([cell]) or ".")
        return int(number) if number % 1 == 0 and 0 <= number <= most else None

    return np.array(_each(table, column, read))


def _from_parts(table: Table, parts: dict[str, int]) -> Stamps:
    month, day = (_whole_numbers(table, parts[part], 31) for part in ("month", "day"))
    year = _whole_numbers(table, parts["year"], 9999) if "year" in parts else np.full(len(day), LEAP_YEAR)
    packed = [float(number) for number in year * 10_000 + month * 100 + day]
    days = _each(table, parts["day"], lambda n: day_number(int(n) // 10_000, int(n) // 100 % 100, int(n) % 100), packed)
    return Stamps(np.array(days) * DAY, frozenset({parts["day"]}), is_typical_year="year" not in parts)


def _from_serial_numbers(table: Table, column: int) -> Stamps | None:
    """Excel's day numbers, or Unix time in seconds or milliseconds."""
    if table.kinds[column] != "number" or len(table.header) == 1:
        return None
    cells = table.column(column)
    mark = proven_mark(cells[:100]) or "."
    try:
        head = np.array([to_number(cell, mark) for cell in cells[:100] if mark in possible_marks(cell)] or [0.0])
    except ValueError:  # too long, as a meter's number is
        return None
    for low, high, unit, origin, zone in _SERIAL_NUMBERS:
        # Values may lie in the same range, but they do not fall on whole five minutes, a day or less apart.
        minutes = np.unique(np.rint((head - origin) * unit))
        is_time = low < head.min() and head.max() < high and not (minutes % 5).any()
        if is_time and len(minutes) > 1 and np.median(np.diff(minutes)) <= DAY:
            numbers = np.array(_each(table, column, lambda cell: None if is_missing(cell) else to_number(cell, mark)))
            if len(odd := np.flatnonzero(~((low < numbers) & (numbers < high)))):
                raise _not_a_date(table, column, odd[0])
            return Stamps(np.rint((numbers - origin) * unit).astype(int), frozenset({column}), zone=zone)
    return None


def _with_time_of_day(table: Table, stamps: Stamps, parts: dict[str, int]) -> Stamps:
    """Adds the column of clock times, hours or periods that goes with a column of dates."""
    clocks = [index for index, kind in enumerate(table.kinds) if kind == "clock"]
    if clocks:
        column = min(clocks, key=lambda index: _names_an_end(_spaced(table.header[index])))
        minutes = np.array(_each(table, column, lambda cell: clock_minutes(time_of_day(cell) or "?")))
        return _at_times(replace(stamps, columns=stamps.columns | {column}), minutes)
    if "hour" not in parts and "period" not in parts:
        return stamps
    stamps = replace(stamps, columns=stamps.columns | {parts.get("hour", parts.get("period", 0))})
    if "hour" not in parts:
        period = _whole_numbers(table, parts["period"], 100)
        step = 60 if period.max() <= 25 else 30 if period.max() <= 50 else 15
        return replace(stamps, elapsed=(period - min(period.min(), 1)) * step)
    hour = _whole_numbers(table, parts["hour"], 25)
    minute = _whole_numbers(table, parts["minute"], 59) if "minute" in parts else np.zeros_like(hour)
    counts_from_one = hour.min() > 0 and (hour.max() >= 24 or (hour.min() == 1 and "minute" not in parts))
    if "period" in parts:
        period = _whole_numbers(table, parts["period"], 100, blank=0)
        # Hours may be divided on some days only, as in the year in which a market changed to quarter-hours.
        by_hour = pd.Series(period).groupby([stamps.wall, hour])
        in_hour = by_hour.transform("nunique").groupby(stamps.wall).transform("max").to_numpy()
        minute = (period - (period.min() > 0 or counts_from_one)) % in_hour * (60 // in_hour)
    if counts_from_one:
        return replace(stamps, elapsed=(hour - 1) * 60 + minute)
    return replace(stamps, wall=stamps.wall + hour * 60 + minute)


def _on_one_year(stamps: Stamps, layout: Layout) -> Stamps:
    """Moves a typical year, whose months come from different years, onto one."""
    days, rows = np.unique((stamps.wall - stamps.marks_end) // DAY, return_inverse=True)
    dates = pd.DatetimeIndex(np.datetime64(EPOCH) + days)
    months = len(set(dates.month))
    if len(set(zip(dates.year, dates.month, strict=True))) > months:
        return stamps
    jumps = np.diff(days) > 1
    changes_year = (np.diff(dates.year) != 0) & (np.diff(dates.year * 12 + dates.month) > 1)  # other than at New Year
    is_patched = changes_year.any() and (layout.is_weather or months == 12)
    skips_leap_day = layout.is_weather and ((dates.month == 3) & (dates.day == 1) & dates.is_leap_year)[1:][jumps].any()
    if not (stamps.is_typical_year or is_patched or skips_leap_day):
        return stamps
    year = LEAP_YEAR if ((dates.month == 2) & (dates.day == 29)).any() else COMMON_YEAR
    moved = np.array([day_number(year, date.month, date.day) for date in dates])
    return replace(stamps, wall=stamps.wall + (moved - days)[rows] * DAY, is_typical_year=True)
