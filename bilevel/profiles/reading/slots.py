"""Headers with a column for each time of day: "1" to "24", "HE01", "Hour 3B", "H2Q1" or "00:30"."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import NamedTuple

from bilevel.profiles.reading.dates import DAY, as_text, clock_minutes, time_of_day
from bilevel.profiles.reading.numbers import Cell
from bilevel.profiles.reading.vocabulary import spaced, without_unit

_STEP = r"h|he|hr|hour|hour ending|hora|ora|heure|stunde|uur|p|sp|hh|q|qh|period[oe]?|interval|t|kwh|mwh?"
_NUMBERED = re.compile(
    rf"(?:(?:{_STEP})[ .-]?)?(\d{{1,3}})(?: ?q([1-4]))?\.? ?(?:{_STEP}|[^\W\d]|\*|dst|\u1109\u1175)?"
)


class Slots(NamedTuple):
    """The columns that hold the steps of a day."""

    columns: list[int]
    times: list[int]
    """The number of each step, or its minutes after midnight."""
    are_numbered: bool


def day_slots(header: Sequence[Cell]) -> Slots | None:
    """The run of columns that covers a day, if there is one."""
    if len(header) < 23:
        return None
    slots = [_slot(without_unit(as_text(cell))) for cell in header]
    every = range(len(slots))
    for candidates in (every, every[::2], every[1::2]):  # a flag may stand beside each value
        for kind, run in groupby(candidates, key=lambda column: slots[column][0]):
            columns = list(run)
            times = [slots[column][1] for column in columns]
            if kind and _cover_a_day(times, are_numbered=kind == "number"):
                return Slots(columns, times, kind == "number")
    return None


def step_number(label: str) -> int | None:
    """The number in a label of a step. A letter or star behind it, as in "2A", marks the hour that comes twice."""
    match = _NUMBERED.fullmatch(spaced(label))
    if not match:
        return None
    return (int(match[1]) - 1) * 4 + int(match[2]) if match[2] else int(match[1])


def _slot(name: str) -> tuple[str, int]:
    if (number := step_number(name)) is not None:
        return "number", number
    if clock := time_of_day(name):
        with suppress(ValueError):
            return "clock", clock_minutes(clock)
    return "", 0


def _cover_a_day(times: list[int], *, are_numbered: bool) -> bool:
    """A day has 23, 24 or 25 hours, each in the same number of steps."""
    distinct = sorted(set(times))
    steps = {later - earlier for earlier, later in pairwise(distinct)}
    if are_numbered:
        is_day = any(len(distinct) == hours * each for hours in (23, 24, 25) for each in (1, 2, 4, 6, 12))
        return is_day and steps == {1} and distinct[0] <= 1
    return len(distinct) >= 23 and len(distinct) * min(steps) >= DAY - 60
