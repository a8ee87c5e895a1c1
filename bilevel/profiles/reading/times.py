"""Times on a file's own clock, and the steps by which cells become them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from bilevel.errors import InputError
from bilevel.profiles.reading.dates import DAY, as_text
from bilevel.profiles.reading.numbers import Cell
from bilevel.profiles.reading.table import Table

T = TypeVar("T")

_LONGEST_STEP_IN_A_DAY = 6 * 60
_START = r"\b(start|begin\w*|from|von|anfang|inizio|debut)\b"
_END = r"\b(end|ending|ende|bis|(?<!ed )to|until|fine|fin)\b|end(time|date)"  # not the "to" of "converted to UTC"


@dataclass(frozen=True)
class Stamps:
    """When each row is, in minutes since 1970 on a clock that is still to be found."""

    wall: np.ndarray
    columns: frozenset[int]
    midnights: np.ndarray | None = None
    """Where rows are numbered through the day, and so may count on through a clock change: when each day begins."""
    counts_from_one: bool = False
    """Whether those numbers begin with 1. `wall` is then the start of each step, whatever the header says."""
    offsets: np.ndarray | None = None
    """Minutes ahead of UTC for the rows that say so, else NaN."""
    zone: str | None = None
    """The zone that the header states."""
    marks_end: bool = False
    is_typical_year: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def keys(self) -> np.ndarray:
        """Equal for rows with the same stamp. Hour 25 is not the next day's first."""
        return self.wall if self.midnights is None else self.wall + self.midnights

    @cached_property
    def repeats(self) -> int:
        """How many rows have the stamp of another, beyond the one hour in a year that the clock may repeat."""
        distinct = np.unique(self.keys)
        hours = len(np.unique(distinct // 60))
        is_timed = (self.wall % DAY).any()
        allowed = (hours // 8760 + 1) * -(-len(distinct) // hours) if is_timed else 0
        return max(len(self.wall) - len(distinct) - allowed, 0)


def names_an_end(name: str) -> bool:
    """Whether a column holds the ends of steps. One headed "from - to" holds ranges, which are read by their start."""
    return bool(re.search(_END, name)) and not re.search(_START, name)


def not_a_date(table: Table, column: int, row: int) -> InputError:
    cell = as_text(table.column(column)[row])[:40]
    # Codes can help only where the spelling is unknown, and then the very first row fails.
    cure = "correct it" if row else "correct it, or give its spelling as 'date_format', in codes like '%d/%m/%Y %H:%M'"
    return InputError(
        f"row {table.lines[row]}: '{cell}' in column '{table.header[column]}' is not a date or time that can be read; "
        + cure
    )


def each(table: Table, column: int, read: Callable[[Cell], T | None], cells: Sequence[Cell] | None = None) -> list[T]:
    """`read` applied to a column, once for each distinct cell. None and ValueError mean that the cell is bad."""
    cells = table.column(column) if cells is None else cells
    results = {}
    for cell in dict.fromkeys(cells):
        try:
            result = read(cell)
        except (ValueError, OverflowError, re.error):
            result = None
        if result is None:
            raise not_a_date(table, column, cells.index(cell))
        results[cell] = result
    return [results[cell] for cell in cells]


def at_times(days: Stamps, minutes: np.ndarray) -> Stamps:
    """Adds the time of day to dates. Days that close at 24:00, or at 00:00 under the same date, hold ends of steps."""
    opening = _opening(days.wall, minutes)
    is_early = minutes < opening
    if minutes[is_early].any() or opening > DAY / 2:
        which = "before" if opening > DAY / 2 else "of"
        warning = (
            f"each date's rows run from {opening // 60:02}:{opening % 60:02} through midnight, "
            f"so they are read as beginning on the day {which} that date"
        )
        days = replace(days, warnings=(*days.warnings, warning))
    minutes = minutes + DAY * is_early - (DAY if opening > DAY / 2 else 0)
    marks_end = bool(minutes.min() > 0 and (minutes.max() == DAY or (minutes.max() > DAY and not is_early.any())))
    # Such times may count on through a clock change, to 23:00 or 25:00, as the numbers of hours do.
    midnights = days.wall if marks_end and not is_early.any() else days.midnights
    return replace(days, wall=days.wall + minutes, marks_end=marks_end, midnights=midnights)


def _opening(days: np.ndarray, minutes: np.ndarray) -> int:
    """When a date's rows begin, if they run on through midnight under that date as those of a gas day do. Else 0."""
    for direction in (1, -1):  # oldest or newest first
        clock, is_new_date = minutes[::direction], np.diff(days[::direction]) != 0
        goes_on = np.diff(clock) % DAY <= _LONGEST_STEP_IN_A_DAY
        passes_midnight = goes_on & (np.diff(clock) < 0) & (clock[:-1] < DAY)
        if (passes_midnight & ~is_new_date).sum() > (passes_midnight & is_new_date).sum() and goes_on.mean() > 0.9:
            return int(np.bincount(clock[1:][is_new_date] if is_new_date.any() else clock[:1]).argmax())
    return 0
