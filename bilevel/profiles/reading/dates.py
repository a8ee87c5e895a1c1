"""Dates and times of day in cells, however they are spelled."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from bilevel.profiles.reading.numbers import Cell
from bilevel.profiles.series import LEAP_YEAR
from bilevel.profiles.spec import YEARS
from bilevel.profiles.text import fold
from bilevel.profiles.zones import ABBREVIATIONS

DAY = 1440
EPOCH = date(1970, 1, 1)

# English, German, Italian, French, Spanish, Portuguese, Dutch and the Nordic languages.
_MONTHS = (
    "jan|gen|ene",
    "feb|fev",
    "mar|mrz|maa|mrt|mae",
    "apr|avr|abr",
    "may|mai|mag|mei|maj",
    "jun|giu|juin",
    "jul|lug|juil",
    "aug|ago|aou",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic|des",
)

_WORD = r"[^\W\d_]{3,10}\.?"
_DATE = (
    r"(?:19|2[01])\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
    r"|\d{4}[-/.年년] ?\d\d?[-/.月월] ?\d\d?[.日일]?"
    r"|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)\.?"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?{_WORD}[-/, ]*(?:de )?(?:\d{{4}}|\d\d)"
    rf"|{_WORD}[-/ ]\d\d?(?:st|nd|rd|th)?[-/, ]+\d{{4}}"
    rf"|\d{{4}}[-/ ]{_WORD}[-/ ]\d\d?"
)
_AFTER_CLOCK = r"uhr|[h時时시]|[abx*]|dst"  # the last of these mark the hour that comes twice, as "2A:00" does
_CLOCK = rf"\d\d?(?:[ab]?[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?|\d\d(?:\d\d)?)?(?: ?(?:[ap]\.?m\.?|{_AFTER_CLOCK}))?"
_ZONE = rf" ?\(?(?P<name>{'|'.join(ABBREVIATIONS)})? ?(?P<offset>(?:\+|-(?! ))\d\d?(?::?\d\d)?)?\)?"
_ZONE += r"(?:\[[\w/]+\]|(?<=\d) \([^\d()]+\))?"  # its name may follow its offset
_UNTIL = r"(?: ?(?:[-\u2013~\u301c\uff5e]|/(?=\d{4})|to|bis) ?\d.*)?"
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? )??"
_JOINT = r"(?:[T:_]|,? +(?:- |at )?)?"
_STAMP = re.compile(rf"(?i)'?{_WEEKDAY}(?P<date>{_DATE})(?:{_JOINT}(?P<clock>{_CLOCK}))?{_ZONE}{_UNTIL}")
_CLOCK_FIRST = re.compile(
    rf"(?i)(?P<before>\D+\d\d? )?(?P<clock>\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?(?: (?:{'|'.join(ABBREVIATIONS)}))?),? (.+)"
)
_WITHOUT_YEAR = re.compile(
    rf"(?i)(?P<date>\d\d?/\d\d?|\d\d?\.\d\d?\.|\d\d?\.?[- ]{_WORD}|{_WORD} \d\d?),? +(?=\d\d?:)(?P<clock>{_CLOCK})"
)
_FORMATTED_AS_NUMBER = re.compile(r"(\d\d)[,. ']?(\d{3})[,. ']?(\d{3})(?:[.,]0+)?")
_TIME_OF_DAY = re.compile(
    r"(?i)(?=\d\d?(?:[ab]?[:h]\d\d|\.\d\d ?- ?\d| ?[ap]m|\d\d ?utc|[abh]? ?[-\u2013] ?\d\d?[abh]?$))"
    rf"(?P<clock>{_CLOCK})(?: ?utc)?{_UNTIL}"
)
_CLOCK_PARTS = re.compile(
    rf"(?i)(\d\d?)(?:[ab]?[:.h]?(\d\d))?(?:[:.]?(\d\d))?(?:[.,]\d+)? ?(?:([ap])\.?m\.?|{_AFTER_CLOCK})?"
)


class Stamp(NamedTuple):
    """The parts of a cell that holds a date. Of a range, the start."""

    date: str
    clock: str
    offset: float
    """Minutes ahead of UTC; NaN if the cell does not say."""


def as_text(cell: Cell) -> str:
    """A cell as text, whole numbers without a decimal mark."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def split_stamp(cell: Cell) -> Stamp | None:
    """The parts of a time stamp; None if the cell is none."""
    text = as_text(cell)
    if number := _FORMATTED_AS_NUMBER.fullmatch(text):
        text = "".join(number.groups())
    if not 6 <= len(text) <= 100:
        return None
    if yearless := _WITHOUT_YEAR.fullmatch(text):
        return Stamp(yearless["date"], yearless["clock"], float("nan"))
    match = _STAMP.fullmatch(text)
    if not match and (turned := _CLOCK_FIRST.fullmatch(text)):
        match = _STAMP.fullmatch(f"{turned['before'] or ''}{turned[3]} {turned['clock']}")
    if not match:
        return None
    offset = 60.0 * ABBREVIATIONS[match["name"].lower()] if match["name"] else float("nan")
    if written := match["offset"]:
        digits = written[1:].replace(":", "")
        hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
        offset = float(f"{written[0]}1") * (int(hours) * 60 + int(minutes))
    return Stamp(match["date"], match["clock"] or "", offset)


def lacks_a_year(text: str) -> bool:
    """Whether a date is a day and a month only, as building simulations write it."""
    return _WITHOUT_YEAR.fullmatch(f"{text} 0:00") is not None


def month_number(text: str) -> int | None:
    """The month that the first word of a text names."""
    word = re.search("[a-z]{3,}", fold(text))
    return next((n for n, spelling in enumerate(_MONTHS, 1) if word and re.match(spelling, word[0])), None)


def time_of_day(cell: Cell) -> str | None:
    """The clock in a cell that has no date, as "06:00" or "06:00 - 06:15"."""
    match = _TIME_OF_DAY.fullmatch(cell) if isinstance(cell, str) else None
    return match["clock"] if match else None


def clock_minutes(clock: str) -> int:
    """Minutes after midnight, to the nearest one since spreadsheets drift. Raises ValueError.

    The day on which the clock goes back may close at 25:00.
    """
    match = _CLOCK_PARTS.fullmatch(clock or "0")
    if not match:
        raise ValueError(clock)
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    if hour * 60 + minute > DAY + 60 or minute > 59:
        raise ValueError(clock)
    return hour * 60 + minute + (second >= 30)


def day_number(year: int, month: int, day: int) -> int:
    """Days since 1970. Raises ValueError."""
    if year not in YEARS:
        raise ValueError(year)
    return (date(year, month, day) - EPOCH).days


def _day(text: str, order: str) -> int | None:
    """The date in `text`, with its numbers in `order` (as "dmy") where the text leaves that open."""
    text = f"{text} {LEAP_YEAR}" if lacks_a_year(text) else text
    numbers = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+", text)
    if len(numbers) == 2:
        numbers.insert(1, str(month_number(text) or 0))
        order = "ymd" if len(numbers[0]) == 4 else "dmy"
    elif len(numbers[0]) == 4:
        order = "ydm" if order.endswith("swapped") else "ymd"
    elif len(numbers[2]) == 4 and order == "ymd":
        return None
    year, month, day = (int(numbers[order.index(part)]) for part in "ymd")
    try:
        return day_number(year + (0 if year > 99 else 2000 if year < 70 else 1900), month, day)
    except ValueError:
        return None


def read_dates(texts: Sequence[str], order: str | None, usual_order: str | None) -> dict[str, int | None]:
    """Days since 1970 for each distinct text, None for what is no date.

    Unless `order` is given, day and month are taken in the order that makes the dates valid and follow each other.
    If two do so equally well `usual_order` decides; without one, raises ValueError with a date that shows the doubt.
    """
    distinct = list(dict.fromkeys(texts))
    orders = [order] if order else ["dmy", "mdy", "ymd"]
    year_first = {bool(re.match(r"\d{4}", text)) for text in distinct}
    if len(year_first) == 2:
        # A spreadsheet in another language turns the dates that it can into real ones, with day and month swapped.
        orders += [f"{name} swapped" for name in orders if name != "ymd"]
    readings = {name: [_day(text, name) for text in distinct] for name in orders}

    def flaws(days: list[int | None]) -> tuple[int, int, int]:
        valid = [day for day in days if day is not None]
        jumps = sum(abs(later - earlier) != 1 for earlier, later in pairwise(valid))
        if len(distinct) < len(texts):
            return len(days) - len(valid), jumps, max(valid, default=0) - min(valid, default=0)
        # With one row for each date, the first days of twelve months are as likely as twelve days in a row.
        is_monthly = all(date.fromordinal(EPOCH.toordinal() + day).day == 1 for day in valid)
        return len(days) - len(valid), 0 if is_monthly else jumps, 0

    scores = {name: flaws(days) for name, days in readings.items()}
    best = [name for name in orders if scores[name] == min(scores.values())]
    best = [name for name in best if name != "ymd"] or best
    if usual_order is None and all("." in text for text in distinct):
        usual_order = "dmy"
    if usual_order in best:
        best = [usual_order]
    for text, one, other in zip(distinct, readings[best[0]], readings[best[-1]], strict=True):
        if one != other:
            raise ValueError(text)
    return dict(zip(distinct, readings[best[0]], strict=True))
