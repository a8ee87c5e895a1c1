"""Columns by their names, and their numbers."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from bilevel.errors import InputError, suggest
from bilevel.profiles.reading.dates import as_text
from bilevel.profiles.reading.layout import Layout
from bilevel.profiles.reading.numbers import LARGEST, SENTINELS, Cell, possible_marks, proven_mark, to_number
from bilevel.profiles.reading.table import Table
from bilevel.profiles.reading.vocabulary import weather_kind, without_unit, words
from bilevel.profiles.series import Remarks
from bilevel.profiles.text import fold

_MOST_LISTED = 60


def _ascii(name: str) -> str:
    """Drops the letters that a legacy code page may have garbled."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


def matching_columns(table: Table, wanted: str) -> list[int]:
    """The columns that fit `wanted` best: by the whole header, by the header without its unit, or by some words."""
    is_latin = 2 * len(_ascii(wanted)) > len(words(wanted)) and not re.search(r"[^\x00-\u024f\W]", wanted)
    tests: tuple[Callable[[str], object], ...] = (
        lambda name: name == wanted,
        lambda name: fold(name) == fold(wanted),
        lambda name: words(name) == words(wanted) != "",
        lambda name: fold(without_unit(name)) == fold(wanted),
        lambda name: is_latin and _ascii(wanted) in (_ascii(name), _ascii(name.split("[")[0])),
        lambda name: weather_kind(name) == fold(wanted),
        lambda name: words(wanted) and f" {words(wanted)} " in f" {words(name)} ",
        lambda name: words(wanted) and set(words(wanted).split()) <= set(words(name).split()),
    )
    for test in tests:
        if found := [index for index, name in enumerate(table.header) if test(name)]:
            return found
    return []


def named_column(table: Table, wanted: str) -> int:
    """The one column that `wanted` names."""
    found = matching_columns(table, wanted)
    found = [index for index in found if table.kinds[index] == "number"] or found
    if not found:
        raise InputError(f"has no column '{wanted}'. {suggest(wanted, table.header[:60])}")
    if len(found) > 1:
        cure = "write more of the header" if len({table.header[i] for i in found}) > 1 else "rename one in the file"
        raise InputError(f"'{wanted}' fits several columns, {listed(table, found)}; {cure}")
    return found[0]


def weather_columns(table: Table) -> dict[str, list[int]]:
    """The columns of each kind of weather, by pvlib's names."""
    found: dict[str, list[int]] = {}
    for index, name in enumerate(table.header):
        if (kind := weather_kind(name)) and table.kinds[index] != "empty":
            found.setdefault(kind, []).append(index)
    return found


def listed(table: Table, columns: Sequence[int] | None) -> str:
    """The names of some columns, or of all, for a message."""
    names = table.header if columns is None else [table.header[index] for index in columns]
    return ", ".join(f"'{name}'" for name in names[:_MOST_LISTED]) + (" ..." if len(names) > _MOST_LISTED else "")


def sampled_numbers(table: Table, index: int) -> np.ndarray:
    """Some of a column's numbers, to judge it by. What is no number is left out."""
    cells = table.some(index, 500)
    mark = proven_mark(cells) or "."
    numbers = []
    for cell in cells:
        with suppress(ValueError):
            numbers.append(to_number(cell, mark))
    return np.array([number for number in numbers if not np.isnan(number)])


def read_numbers(
    table: Table, layout: Layout, index: int, decimal: str | None = None, remarks: Remarks | None = None
) -> np.ndarray:
    """A column's numbers, NaN where one is missing."""
    cells = table.column(index)
    if set(map(type, cells)) == {float} and abs(values := np.array(cells)).max() <= LARGEST:
        return np.where(np.isin(values, SENTINELS), np.nan, values) + 0.0
    distinct = list(dict.fromkeys(cells))
    mark = decimal or proven_mark(distinct) or _likely_mark(table, layout, distinct, remarks or Remarks())
    numbers: dict[Cell, float] = {}
    for cell in distinct:
        try:
            numbers[cell] = to_number(cell, mark)
        except ValueError:
            is_other_mark = isinstance(cell, str) and possible_marks(cell) - {mark}
            why = f" with '{mark}' as the decimal mark" if is_other_mark else ""
            raise InputError(
                f"row {table.lines[cells.index(cell)]}: '{as_text(cell)[:40]}' in column '{table.header[index]}' "
                f"is not a number{why}; correct it, or empty the cell and set 'fill'"
            ) from None
    _refuse_lost_marks(table, index, numbers)
    return np.array([numbers[cell] for cell in cells])


def _refuse_lost_marks(table: Table, index: int, numbers: dict[Cell, float]) -> None:
    """A spreadsheet that expects the other decimal mark turns 812.125 into 812125, and leaves 812.5 as text."""
    texts = [abs(number) for cell, number in numbers.items() if isinstance(cell, str) and number % 1 > 0]
    converted = [cell for cell in numbers if not isinstance(cell, str) and not np.isnan(numbers[cell])]
    largest = max(converted, key=abs, default=0.0)
    if texts and not any(number % 1 for number in converted) and abs(largest) >= max(1000, 50 * max(texts)):
        raise InputError(
            f"row {table.lines[table.column(index).index(largest)]}: {largest:.0f} in column '{table.header[index]}' "
            "seems to have lost its decimal mark in a spreadsheet, as other cells are text and far smaller; "
            "use the file as it was downloaded"
        )


def _likely_mark(table: Table, layout: Layout, cells: list[Cell], remarks: Remarks) -> str:
    """The decimal mark of a column whose numbers, like 12 or 1,250, could all have either."""
    numbers = [cell for cell in cells if isinstance(cell, str) and possible_marks(cell)]
    marked = [cell for cell in numbers if "." in cell or "," in cell]
    if not marked:
        return "."
    others = [index for index, kind in enumerate(table.kinds) if kind == "number"]
    proven = {proven_mark(table.some(index, 500)) for index in others} - {None}
    if len(proven) == 1 or layout.decimal:
        return (proven.pop() if len(proven) == 1 else layout.decimal) or "."
    has_point = "." in marked[0]
    if has_point and table.separator == ",":
        return "."
    # 950 beside 1.250 looks like thousands; so does a point in a file that otherwise follows continental custom.
    is_continental = table.separator == ";" or any(re.match(r"\d\d?\.\d\d?\.\d", str(cell)) for cell in table.rows[0])
    if len(marked) == len(numbers) and has_point != is_continental:
        mark = "." if has_point else ","
        remarks.warnings.append(f"'{marked[0]}' is read with '{mark}' as its decimal mark; set 'decimal' to confirm")
        return mark
    raise InputError(
        f"'{marked[0]}' may hold a decimal or a thousands mark; set 'decimal' to the file's decimal mark, '.' or ','"
    )
