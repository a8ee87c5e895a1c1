"""A table's time columns, read as times on the file's own clock."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import chain

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.profiles.reading.columns import listed, matching_columns
from bilevel.profiles.reading.dates import (
    DAY,
    EPOCH,
    as_text,
    clock_minutes,
    day_number,
    lacks_a_year,
    month_number,
    read_dates,
    split_stamp,
)
from bilevel.profiles.reading.layout import Layout
from bilevel.profiles.reading.numbers import Cell, is_missing, possible_marks, proven_mark, to_number
from bilevel.profiles.reading.periods import number_in, time_parts, with_time_of_day
from bilevel.profiles.reading.row_zones import with_row_zones
from bilevel.profiles.reading.table import Table
from bilevel.profiles.reading.times import Stamps, at_times, each, names_an_end, not_a_date
from bilevel.profiles.reading.vocabulary import is_bookkeeping, spaced
from bilevel.profiles.series import COMMON_YEAR, LEAP_YEAR
from bilevel.profiles.spec import DATE_ORDERS, YEARS, ProfileSpec
from bilevel.profiles.text import fold
from bilevel.profiles.zones import zone_in

_TIME = (
    r"(?!.*zone)(date|data|datum|fecha|time|zeit|tempo|epoch|unix|utc|snapshot|mtu|index$|ts$).*"
    r"|.*(time|date|stamp|utc)"
)
# The range of each kind, its unit in minutes, its value at the start of 1970, and its zone.
_SERIAL_NUMBERS = ((2e4, 8e4, DAY, 25569, None), (3e8, 5e9, 1 / 60, 0, "UTC"), (3e11, 5e12, 1 / 60_000, 0, "UTC"))


def value_columns(table: Table, spec: ProfileSpec) -> list[int]:
    """The columns that hold no times, since the scenario reads or filters them, or no others hold numbers."""
    numeric = [index for index, kind in enumerate(table.kinds) if kind == "number"]
    named = [matching_columns(table, name) for name in (spec.column, *(spec.where or ())) if name]
    return [found[0] for found in named if len(found) == 1] + (numeric if len(numeric) == 1 else [])


def read_stamps(table: Table, layout: Layout, spec: ProfileSpec) -> Stamps | None:
    """The time of each row; None if the table has no dates."""
    names, parts, date_format = [spaced(name) for name in table.header], time_parts(table), spec.date_format
    values, step = value_columns(table, spec), round(60 * spec.step) if spec.step else None
    has_time_of_day = "clock" in table.kinds or bool({"hour", "period"} & set(parts))
    dates = _date_columns(table, names, has_time_of_day=has_time_of_day, has_timezone=spec.timezone is not None)
    order = DATE_ORDERS.get(date_format or "")
    titled = [index for index, name in enumerate(names) if re.fullmatch(_TIME, name)]

    def from_column(column: int) -> Stamps:
        has_codes = date_format is not None and order is None
        days = _by_format(table, column, date_format or "") if has_codes else _from_text(table, column, order, layout)
        return with_time_of_day(table, days, values, step)

    stamps: Stamps | None
    if dates or (date_format and not order):
        stamps = _best_of(table, dates or [*titled, 0][:1], from_column)
    elif {"month", "day"} <= set(parts):
        stamps = with_time_of_day(table, _from_parts(table, parts), values, step)
    elif serial := next(filter(None, (from_serial_numbers(table, index) for index in (*titled, 0))), None):
        stamps = with_time_of_day(table, serial, values, step)
    else:
        # Numbers under unknown headers are dates only if they give a run of days, or one day with its times.
        runs = chain(_without_separators(table, titled, order), _beside_a_year(table, order, values))
        tried = ((days, with_time_of_day(table, days, values, step)) for days in runs)
        stamps = next((one for days, one in tried if np.ptp(days.wall) or one.columns > days.columns), None)
    if stamps is None:
        if unread := [index for index in (*titled, 0) if _holds_unread_dates(table, index)]:
            raise not_a_date(table, unread[0], 0)
        return None
    title = " ".join(table.header[index] for index in sorted(stamps.columns))
    stamps = replace(
        stamps,
        columns=frozenset({*stamps.columns, *dates, *parts.values()}),
        zone=stamps.zone or zone_in(title),
        marks_end=stamps.marks_end or any(names_an_end(names[index]) for index in stamps.columns),
    )
    return _on_one_year(with_row_zones(table, stamps, has_timezone=spec.timezone is not None), layout)


def _is_about_the_row(name: str) -> bool:
    return is_bookkeeping(name) or bool(re.search("publi|updat|creat|modif|issue|auction", name))


def _date_columns(table: Table, names: list[str], *, has_time_of_day: bool, has_timezone: bool) -> list[int]:
    """The columns of dates, in the order in which they are tried."""

    def rank(index: int) -> tuple[bool, ...]:
        name = names[index]
        gives_only_the_day = not has_time_of_day and distinct[index] * 2 <= max(distinct.values())
        is_local = not re.search("utc|gmt", name)
        # When a row was recorded is no round time. A clock that is known beats one that would have to be guessed.
        is_off_the_steps = any(re.search(r":\d[1-46-9]\b", as_text(cell)) for cell in table.some(index, 10))
        doubts = _is_about_the_row(name), gives_only_the_day, is_off_the_steps, is_local and not has_timezone
        return *doubts, names_an_end(name), is_local, "local" in name, "deliver" not in name

    columns = [index for index, kind in enumerate(table.kinds) if kind == "date"]
    if len(columns) < 2:
        return columns
    distinct = {index: len(set(table.column(index))) for index in columns}
    return sorted(columns, key=rank)


def _best_of(table: Table, columns: list[int], read: Callable[[int], Stamps]) -> Stamps:
    """The reading of the first column of dates, unless another tells far more rows apart."""
    best, stamps = columns[0], read(columns[0])
    for other in columns[1:]:
        name = spaced(table.header[other])
        if _is_about_the_row(name) or (len(stamps.columns) == 1 and not stamps.repeats):
            continue
        try:
            rival = read(other)
        except InputError:
            continue
        is_settled = names_an_end(name) or "deliver" in spaced(table.header[best])
        if len(np.unique(rival.keys)) >= 2 * len(np.unique(stamps.keys)):
            best, stamps = other, rival
        elif rival.repeats <= stamps.repeats and np.median(abs(rival.wall - stamps.wall)) >= DAY and not is_settled:
            warning = f"takes its dates from '{table.header[best]}'; remove that if '{table.header[other]}' is meant"
            stamps = replace(stamps, warnings=(*stamps.warnings, warning))
    return stamps


def _holds_unread_dates(table: Table, column: int) -> bool:
    return table.kinds[column] == "text" and len(re.findall(r"\d+", as_text(table.column(column)[0]))) > 1


def _split_alike(cells: list[Cell]) -> tuple[list[str], list[str], list[float]] | None:
    """The dates, clocks and offsets of stamps whose dates are all as long as the first; None if they are not.

    A million such stamps have few distinct dates and few distinct tails, and only those need parsing.
    """
    first = split_stamp(cells[0])
    if first is None or set(map(type, cells)) != {str} or not str(cells[0]).startswith(first.date):
        return None
    length = len(first.date)
    dates, tails = [str(cell)[:length] for cell in cells], [str(cell)[length:] for cell in cells]
    of_tail = {tail: stamp for tail in set(tails) if (stamp := split_stamp(first.date + tail))}
    if set(tails) - set(of_tail) or any(stamp.date != first.date for stamp in of_tail.values()):
        return None
    if any((stamp := split_stamp(date + tails[0])) is None or stamp.date != date for date in set(dates)):
        return None
    return dates, [of_tail[tail].clock for tail in tails], [of_tail[tail].offset for tail in tails]


def _days(texts: Sequence[str], order: str | None, usual_order: str | None) -> dict[str, int | None]:
    try:
        return read_dates(texts, order, usual_order)
    except ValueError as error:
        raise InputError(
            f"the date '{error}' can be read two ways; set 'date_format' to day-first or month-first"
        ) from None


def _from_text(table: Table, column: int, order: str | None, layout: Layout) -> Stamps:
    texts, clocks, offsets = _split_alike(table.column(column)) or zip(*each(table, column, split_stamp), strict=True)
    hint = re.search(r"(dd|mm)\W(mm|dd)\Wyy", fold(table.header[column]))
    days = _days(texts, order, {"dd": "dmy", "mm": "mdy"}[hint[1]] if hint else layout.date_order)
    minutes = np.array(each(table, column, lambda clock: clock_minutes(str(clock)), clocks))
    midnights = np.array(each(table, column, lambda text: days[str(text)], texts)) * DAY
    ahead = np.array(offsets)
    # In "2024-01-01 00:00-01:00" the tail is an offset, unless it moves with the hour and so is the end of a range.
    is_stated = 0 < len(np.unique(ahead[~np.isnan(ahead)])) <= 3
    stamps = Stamps(midnights, frozenset({column}), is_typical_year=lacks_a_year(texts[0]))
    return at_times(replace(stamps, offsets=ahead if is_stated else None), minutes)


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
    days, minutes, offsets = map(np.array, zip(*each(table, column, read), strict=True))
    stated = None if np.isnan(offsets).all() else offsets
    return at_times(Stamps(days * DAY, frozenset({column}), offsets=stated, is_typical_year=not has_year), minutes)


def _whole_numbers(table: Table, column: int, most: int) -> np.ndarray:
    def read(cell: Cell) -> int | None:
        number = number_in(cell)
        return int(number) if number is not None and number % 1 == 0 and 0 <= number <= most else None

    return np.array(each(table, column, read))


def _from_parts(table: Table, parts: dict[str, int]) -> Stamps:
    month = np.array(each(table, parts["month"], lambda cell: month_number(as_text(cell)) or number_in(cell)))
    day = _whole_numbers(table, parts["day"], 31)
    has_its_year = month.min() > 100  # as 202305 has
    year = _whole_numbers(table, parts["year"], 9999) if "year" in parts else np.full(len(day), LEAP_YEAR)
    year, month = divmod(month, 100) if has_its_year else (year, month)
    if len(odd := np.flatnonzero(~np.isin(month, range(1, 13)))):
        raise not_a_date(table, parts["month"], odd[0])
    packed = [float(number) for number in year * 10_000 + month * 100 + day]
    days = each(table, parts["day"], lambda n: day_number(int(n) // 10_000, int(n) // 100 % 100, int(n) % 100), packed)
    columns = frozenset(parts[part] for part in ("year", "month", "day") if part in parts)
    return Stamps(np.array(days) * DAY, columns, is_typical_year="year" not in parts and not has_its_year)


def _are_a_run(days: np.ndarray) -> bool:
    distinct = np.unique(days)
    return bool(not np.isnan(days).any() and (np.diff(distinct) > 1).sum() <= len(distinct) / 30)


def _without_separators(table: Table, columns: list[int], order: str | None) -> Iterator[Stamps]:
    """Dates such as 230514 or 14052023, which may have lost a leading zero."""
    for column in columns:
        cells = list(map(as_text, table.column(column)))
        if all(re.fullmatch(r"\d{5,8}", cell) for cell in set(cells)) and 2 * len(set(cells)) <= len(cells):
            texts = [re.sub(r"(..)(..)(.+)", r"\1/\2/\3", cell.zfill(len(cell) + len(cell) % 2)) for cell in cells]
            known = _days(texts, order, None)
            if _are_a_run(days := np.array([known[text] for text in texts], float)):
                yield Stamps(days.astype(int) * DAY, frozenset({column}))


def _beside_a_year(table: Table, order: str | None, values: Collection[int]) -> Iterator[Stamps]:
    """Dates from a column of years and its neighbours: a month and a day in any order, or a day of the year."""
    times = {index for part, index in time_parts(table).items() if part in ("hour", "minute", "period")}
    free = {index for index, kind in enumerate(table.kinds) if kind == "number"} - {*times, *values}
    for year in sorted(index for index in free if number_in(table.column(index)[0]) in YEARS)[:2]:
        for columns in ((year, year + 1, year + 2), (year - 2, year - 1, year), (year, year + 1)):
            if not free.issuperset(columns):
                continue
            try:
                numbers = [_whole_numbers(table, index, YEARS[-1] if index == year else 366) for index in columns]
            except InputError:
                continue
            if len(columns) == 3:
                texts = [f"{a}/{b}/{c}" for a, b, c in zip(*numbers, strict=True)]
                is_open = len(set(texts)) == 1 and columns[0] != year and order is None  # three constants, or 1/2/2020
                known = {} if is_open or not all(map(split_stamp, set(texts))) else _days(texts, order, None)
                days = np.array([known.get(text) for text in texts], float)
            elif numbers[1].max() > 53 or re.search("doy|day", fold(table.header[year + 1])):  # neither month nor week
                days = (
                    (numbers[0] - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(float) + numbers[1] - 1
                )
            else:
                continue
            if _are_a_run(days):
                note = f"its dates are read from the columns {listed(table, columns)}"
                yield Stamps(days.astype(int) * DAY, frozenset(columns), notes=(note,))


def from_serial_numbers(table: Table, column: int) -> Stamps | None:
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
            numbers = np.array(each(table, column, lambda cell: None if is_missing(cell) else to_number(cell, mark)))
            if len(odd := np.flatnonzero(~((low < numbers) & (numbers < high)))):
                raise not_a_date(table, column, odd[0])
            return Stamps(np.rint((numbers - origin) * unit).astype(int), frozenset({column}), zone=zone)
    return None


def _on_one_year(stamps: Stamps, layout: Layout) -> Stamps:
    """Moves a typical year, whose months come from different years, onto one."""
    midnights = stamps.wall - stamps.marks_end if stamps.midnights is None else stamps.midnights
    days, rows = np.unique(midnights // DAY, return_inverse=True)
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
    shift = (moved - days)[rows] * DAY
    numbered = None if stamps.midnights is None else stamps.midnights + shift
    return replace(stamps, wall=stamps.wall + shift, midnights=numbered, is_typical_year=True)
