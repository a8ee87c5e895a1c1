"""Named columns of cells, and what kind of thing a cell holds."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import itemgetter
from typing import Literal, Self, TypeVar

from bilevel.errors import InputError
from bilevel.profiles.reading.dates import split_stamp, time_of_day
from bilevel.profiles.reading.numbers import Cell, is_missing, possible_marks
from bilevel.profiles.reading.slots import Slots
from bilevel.profiles.series import Remarks

MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000
MAX_COLUMNS = 2_000

Row = Sequence[Cell]
Kind = Literal["date", "clock", "number", "text", "empty"]
T = TypeVar("T")


def check_size(rows: int, columns: int, cells: int) -> None:
    """Refuses a table past the limits."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"has more than the limit of {limit:,} {what}; keep only what the run needs")


def sample(items: Sequence[T], size: int = 120) -> Sequence[T]:
    """About `size` items from all over. The stride is odd, so that it does not fall in step with the day."""
    return items[:: len(items) // size | 1]


def kind_of(cell: Cell) -> Kind:
    """What a cell looks like."""
    if is_missing(cell):
        return "empty"
    if split_stamp(cell):
        return "date"
    if possible_marks(cell):
        return "number"
    return "clock" if time_of_day(cell) else "text"


def cell_at(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


@dataclass(frozen=True)
class Table:
    """Named columns of cells."""

    header: list[str]
    rows: list[Row]
    lines: list[int]
    """The number that an editor or a spreadsheet shows for each row."""
    container: str
    """CSV, xlsx, Parquet, JSON or EPW."""
    preamble: str = ""
    """The text above the header."""
    separator: str = ""
    sheet: str = ""
    slots: Slots | None = None
    """The columns that hold the steps of a day, if the hours run across."""
    labels: frozenset[int] = frozenset()
    """Columns that tell the rows apart and hold no series."""
    remarks: Remarks = field(default_factory=Remarks)
    """What was left out of the file."""
    _columns: dict[int, list[Cell]] = field(default_factory=dict, init=False, repr=False, compare=False)

    def column(self, index: int) -> list[Cell]:
        if index not in self._columns:
            try:
                self._columns[index] = list(map(itemgetter(index), self.rows))
            except IndexError:
                self._columns[index] = [cell_at(row, index) for row in self.rows]
        return self._columns[index]

    def preamble_cells(self) -> list[list[str]]:
        """The lines above the header, cut into cells. They need not use the table's separator."""
        lines = self.preamble[:20_000].split("\n")
        marks = (next((mark for mark in f"{self.separator.strip()}\t;" if mark in line), ",") for line in lines)
        return [[cell.strip() for cell in line.split(mark)] for line, mark in zip(lines, marks, strict=True)]

    def some(self, index: int, size: int = 120) -> list[Cell]:
        """About `size` cells from all over a column."""
        return [cell_at(row, index) for row in sample(self.rows, size)]

    def only(self, keep: Iterable[bool]) -> Self:
        kept = [index for index, wanted in enumerate(keep) if wanted]
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    @cached_property
    def kinds(self) -> list[Kind]:
        """What most filled cells of each column are."""
        kinds: list[Kind] = []
        for index in range(len(self.header)):
            filled = [cell for cell in self.some(index, 2000) if cell not in ("", "-")]
            filled = filled or [cell for cell in self.column(index) if cell not in ("", "-")]
            counts = Counter(kind for cell in sample(filled, 40) if (kind := kind_of(cell)) != "empty")
            kinds.append(counts.most_common(1)[0][0] if counts else "empty")
        return kinds
