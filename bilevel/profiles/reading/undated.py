"""Times for a table without dates, from the order of its rows and from a column that counts them."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.profiles.reading.clock import Timing, usual_step
from bilevel.profiles.reading.dates import DAY, as_text, clock_minutes, time_of_day
from bilevel.profiles.reading.stacked import one_series, telling_columns
from bilevel.profiles.reading.table import Table
from bilevel.profiles.reading.times import each
from bilevel.profiles.reading.vocabulary import is_of_the_calendar, names_a_series
from bilevel.profiles.series import COMMON_YEAR, LEAP_YEAR, Calendar, Remarks, new_year
from bilevel.profiles.spec import ProfileSpec
from bilevel.profiles.text import fold


class Count(NamedTuple):
    """A column that counts the steps, once or again and again."""

    column: int
    numbers: np.ndarray
    step: int | None = None


def counting_column(table: Table, values: Collection[int]) -> Count | None:
    """Of the columns that count from 0 or 1 or hold a clock, the one that gets furthest."""
    counts = []
    numeric = [index for index, kind in enumerate(table.kinds) if kind == "number"]
    for index in range(len(table.header)):
        is_named = index == 0 and re.match(r"(1|t|h|n|no|nr)$|hour|ora|step|stunde|time|index", fold(table.header[0]))
        if table.kinds[index] == "clock" and all(map(time_of_day, set(table.column(index)))):
            minutes = np.array(each(table, index, lambda cell: clock_minutes(time_of_day(cell) or "?")))
            step = usual_step(minutes)
            counts.append(Count(index, minutes, step if len(np.unique(minutes)) * step == DAY else None))
        elif index in numeric[:-1][:4] and (is_named or index not in values):
            numbers = pd.to_numeric(pd.Series(table.column(index)), errors="coerce").to_numpy(float)
            if (numbers % 1 == 0).all() and numbers.min() in (0, 1):
                in_turn = pd.unique(numbers)
                if is_named or (len(in_turn) >= 12 and (abs(np.diff(in_turn)) == 1).mean() > 0.9):
                    counts.append(Count(index, (numbers - numbers.min()).astype(int)))
    return max(counts, key=lambda count: len(np.unique(count.numbers)), default=None)


def places_of_rows(table: Table, count: Count | None, column: int, remarks: Remarks) -> np.ndarray:
    """Each row's step, from zero. Rows that are several series one after the other are refused."""
    in_order = np.arange(len(table.rows))
    distinct = len(np.unique(count.numbers)) if count else 0
    blocks = _place_in_its_block(table) if distinct < len(in_order) else None
    times = blocks if blocks is not None else count.numbers if count else in_order
    labels = telling_columns(table, times, {column, *(count[:1] if count else ())})
    words = [table.header[index] for index in labels] + [
        as_text(cell) for index in labels for cell in set(table.column(index))
    ]
    if labels and not any(map(is_of_the_calendar, words)):
        advice = one_series(table, times, labels)
        if any(table.kinds[index] == "text" or names_a_series(table.header[index]) for index in labels):
            raise InputError(f"{advice}. If the rows are one series after all, remove that column")
        remarks.warnings.append(f"is read as one series in the order of its rows, but perhaps {advice}")
        return in_order
    # A count with a few numbers twice is kept, so that they are refused as repeats.
    if count and table.kinds[count.column] == "number" and 2 * distinct > max(len(in_order), count.numbers.max()):
        return count.numbers
    return in_order


def _place_in_its_block(table: Table) -> np.ndarray | None:
    """Counts the rows of each label, if some labels have whole days of rows each, in blocks or by turns."""
    for index, kind in enumerate(table.kinds):
        if kind == "text" or names_a_series(table.header[index]):
            codes, labels = pd.factorize(pd.Series(table.column(index)))
            rows, each_label = np.arange(len(codes)), len(codes) // len(labels)
            if len(labels) > 1 and each_label % 24 == 0:
                if np.array_equal(codes, rows // each_label):
                    return rows % each_label
                if np.array_equal(codes, rows % len(labels)):
                    return rows // len(labels)
    return None


def by_position(
    places: np.ndarray,
    shown_step: int | None,
    spec: ProfileSpec,
    own_zone: str | None,
    plant_zone: str,
    remarks: Remarks,
) -> tuple[Timing, Calendar]:
    """A year of rows begins on 1 January; any other number where the run does."""
    rows = int(places.max()) + 1
    fitting = [step for step in (60, 30, 15, 10, 5) if rows * step in (365 * DAY, 366 * DAY)]
    step = round(60 * spec.step) if spec.step else shown_step or (fitting[0] if fitting else 60)
    zone = own_zone or plant_zone
    start = new_year(LEAP_YEAR if rows * step == 366 * DAY else COMMON_YEAR, zone)
    text = f"has no dates, so its {rows} rows are read as steps of {step} min from "
    text += "1 January" if step in fitting else "the start of the run"
    is_guess = spec.step is None and (step != 60 or not fitting)
    (remarks.warnings if is_guess else remarks.notes).append(text + "; set 'step' to confirm or change it" * is_guess)
    timing = Timing(start + places * step, zone, zone_is_assumed=own_zone is None and step in fitting)
    return timing, "any year" if step in fitting else "undated"
