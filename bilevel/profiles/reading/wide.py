"""Tables with their hours or their days across, rearranged into one row for each time step."""

from dataclasses import replace

from bilevel.errors import InputError
from bilevel.profiles.reading.dates import as_text, split_stamp
from bilevel.profiles.reading.header_units import unit_with_its_currency
from bilevel.profiles.reading.numbers import Cell, is_missing
from bilevel.profiles.reading.periods import time_parts
from bilevel.profiles.reading.slots import Slots
from bilevel.profiles.reading.stamps import from_serial_numbers
from bilevel.profiles.reading.table import Row, Table, check_size, kind_of
from bilevel.profiles.reading.vocabulary import without_unit


def one_row_for_each_step(table: Table, *, names_a_column: bool) -> Table:
    """The same table with a time in each row, unless the scenario names one of the columns that run across."""
    slots = table.slots
    if names_a_column and ("date" in table.kinds or slots is None):
        return table
    if slots is None:
        return _days_side_by_side(table)
    others = [index for index in range(len(table.header)) if index not in slots.columns]
    parts = {part for part, index in time_parts(table).items() if index in others}
    dates = [index for index in others if table.kinds[index] == "date"]
    # Beside times of day, numbered columns are sites or meters.
    if {"hour", "period"} & parts or "clock" in table.kinds or any(_has_times(table, index) for index in dates):
        return table
    check_size(len(table.rows) * len(slots.columns), 0, 0)
    if dates or {"month", "day"} <= parts or (0 in others and from_serial_numbers(table, 0)):
        return _days_below_each_other(table, slots, others)
    if day := _date_in_title(table):
        return _series_side_by_side(table, slots, others, day)
    if len(table.rows) in (365, 366):
        return _year_without_dates(table, slots)
    if len(table.rows) % 8760 and len(table.rows) % 8784:
        raise InputError("has a column for each time of day, but no dates; add a column with each row's date")
    return table


def with_dates_filled_down(table: Table) -> Table:
    """A date that stands only in its day's first row, as in merged cells, holds for the rows below."""
    if table.kinds.count("date") != 1:
        return table
    index = table.kinds.index("date")
    cells = table.column(index)
    if cells[0] == "" or cells.count("") * 2 < len(cells) or _has_times(table, index):
        return table
    dates = cells[:1]
    for cell in cells[1:]:
        dates.append(cell or dates[-1])
    return replace(
        table, rows=[(*row[:index], day, *row[index + 1 :]) for row, day in zip(table.rows, dates, strict=True)]
    )


def _days_side_by_side(table: Table) -> Table:
    """A column for each date, if there are several, with the times of day down the side."""
    days = {index: without_unit(name) for index, name in enumerate(table.header) if split_stamp(without_unit(name))}
    if len(days) < 2 or "date" in table.kinds:
        return table
    others = [index for index in range(len(table.header)) if index not in days]
    labels = [[table.column(index)[row] for index in others] for row in range(len(table.rows))]
    filled = [
        (row, (day, *labels[row], cell))
        for index, day in days.items()
        for row, cell in enumerate(table.column(index))
        if row == 0 or not is_missing(cell) or not others
    ]
    header = ["date", *(table.header[index] for index in others), _value_name(table, min(days))]
    rows: list[Row] = [cells for _, cells in filled]
    lines = [table.lines[row] for row, _ in filled]
    return replace(table, header=header, rows=rows, lines=lines, labels=frozenset(range(len(header) - 1)))


def _has_times(table: Table, column: int) -> bool:
    return len({stamp.clock for cell in table.some(column) if (stamp := split_stamp(cell))}) > 1


def _time_column(slots: Slots) -> tuple[str, list[Cell]]:
    if slots.are_numbered:
        return "hour" if max(slots.times) <= 25 else "period", [float(time) for time in slots.times]
    return "time", ["{:02}:{:02}".format(*divmod(time, 60)) for time in slots.times]


def _value_name(table: Table, column: int) -> str:
    unit = unit_with_its_currency(table.header[column]) or unit_with_its_currency(table.header[0])
    return f"value [{unit}]" if unit else "value"


def _days_below_each_other(table: Table, slots: Slots, others: list[int]) -> Table:
    """Empty cells are left out, since most days have no 25th hour. Those that matter show as gaps."""
    name, times = _time_column(slots)
    steps = list(zip(times, map(table.column, slots.columns), strict=True))
    rows: list[Row] = []
    lines = []
    for day, (line, labels) in enumerate(zip(table.lines, zip(*map(table.column, others), strict=True), strict=True)):
        filled = [(*labels, time, cells[day]) for time, cells in steps if not is_missing(cells[day])]
        if not rows and is_missing(steps[0][1][day]):  # a gap at the very start would pass unseen
            filled.insert(0, (*labels, times[0], ""))
        rows += filled
        lines += [line] * len(filled)
    header = [*(table.header[index] for index in others), name, _value_name(table, slots.columns[0])]
    return replace(table, slots=None, header=header, rows=rows, lines=lines, labels=frozenset(range(len(others))))


def _date_in_title(table: Table) -> str | None:
    """The one date without a time of day that stands in a cell of its own above the table."""
    cells = [cell for line in table.preamble_cells() for cell in line]
    days = {cell for cell in [*cells, *table.header] if (stamp := split_stamp(cell)) and not stamp.clock.strip("0:")}
    return days.pop() if len(days) == 1 else None


def _series_side_by_side(table: Table, slots: Slots, others: list[int], day: str) -> Table:
    """One day's file, in which each row is a series under its own label."""
    name, times = _time_column(slots)
    labels = [
        " ".join(as_text(cell) for index in others if kind_of(cell := table.column(index)[row]) == "text") or "value"
        for row in range(len(table.rows))
    ]
    rows: list[Row] = [
        (day, time, *cells)
        for time, cells in zip(times, map(table.column, slots.columns), strict=True)
        if not all(map(is_missing, cells))
    ]
    return replace(table, slots=None, header=["date", name, *labels], rows=rows, lines=[table.lines[0]] * len(rows))


def _year_without_dates(table: Table, slots: Slots) -> Table:
    days = zip(*map(table.column, slots.columns), strict=True)
    rows: list[Row] = [(cell,) for day in days for cell in day]
    lines = [line for line in table.lines for _ in slots.columns]
    return replace(table, slots=None, header=[_value_name(table, slots.columns[0])], rows=rows, lines=lines)
