"""The names of a table's columns, from a header of one row or of several."""

import re
from collections.abc import Sequence

from bilevel.profiles.reading.dates import as_text
from bilevel.profiles.reading.header_units import is_unit, unit_in_header
from bilevel.profiles.reading.numbers import is_missing
from bilevel.profiles.reading.table import Row, cell_at, kind_of

_MOST_ROWS = 5


def header_rows(rows: list[Row], titled: list[int], below: list[int], columns: list[int]) -> list[int]:
    """The row of names, and then the rows that add to them: heights, groups, statistics and units.

    `titled` are the rows above the data with text over the `columns` of numbers, and `below` the rows between the
    last of them and the data. A row joins if it holds units or heights, or if the names need it to differ.
    """
    block = titled[-1:]
    for depth in range(1, min(len(titled), _MOST_ROWS)):
        names, units, *rest = (rows[index] for index in titled[-depth - 1 :])
        if all(row[0] == "" for row in rest) and _is_unit_row(units, names, columns, has_more=bool(rest)):
            block = [titled[-depth - 1], *reversed(titled[-depth:])]
            break

    def are_distinct(indices: list[int]) -> bool:
        names = names_of([rows[index] for index in indices], columns)
        return len({cell_at(names, column) for column in columns}) == len(columns)

    for index in below:
        if all(map(is_missing, rows[index])):
            continue
        label, is_blank = as_text(rows[index][0]), all(cell_at(rows[index], column) == "" for column in columns[1:])
        is_needed = not are_distinct(block) or (is_blank and len(columns) > 1)
        is_labelled = kind_of(label) == "text" and not re.search(r"\d", label)
        if not (_holds_heights(rows[index]) or (is_needed and is_labelled)):
            break
        block.insert(1, index)
    grouped = list(block)
    for index in reversed([index for index in titled if index < block[0]][-_MOST_ROWS:]):
        is_apart = any(cell != "" for row in rows[index + 1 : min(grouped)] for cell in row)
        is_other = is_apart or len(rows[index]) > len(rows[block[0]]) or "number" in map(kind_of, rows[index])
        if are_distinct(grouped) or is_other:
            break
        grouped.insert(1, index)
    return grouped if are_distinct(grouped) else block


def names_of(header: Sequence[Row], columns: list[int]) -> list[str]:
    """Each column's name, with what the other rows say about it in brackets."""
    parts: list[list[str]] = [[] for _ in range(max(map(len, header)))]
    for place, row in enumerate(header):
        cells = [" ".join(as_text(cell_at(row, column)).lstrip("#").split()) for column in range(len(parts))]
        for column, cell in enumerate(cells):
            # A group's name stands over its first column only, and then every name below it comes several times.
            is_grouped = place > 0 and column in columns[1:] and list(header[0]).count(cell_at(header[0], column)) > 1
            if not cell and is_grouped and not any(map(is_unit, cells)):
                cell = cells[column] = cells[column - 1]
            if place > 0 and _holds_heights(row):
                height = re.sub(r"[.,]0+$", "", cell)
                cell = f"{height} m" if kind_of(cell) == "number" else "" if _holds_heights([cell]) else cell
            if cell and not (place > 0 and is_missing(cell)):
                parts[column].append(cell[1:-1] if parts[column] and re.fullmatch(r"[\[(].*[\])]", cell) else cell)
    return [" ".join([*part[:1], *(f"[{cell}]" for cell in part[1:])]) for part in parts]


def _holds_heights(row: Row) -> bool:
    label = next((as_text(cell) for cell in row if kind_of(cell) in ("text", "date")), "")
    return re.match(r"(?i)(hub )?(height|h[oö]e?he|hauteur|altura|altezza)", label) is not None


def _is_unit_row(row: Row, names: Row, columns: list[int], *, has_more: bool) -> bool:
    cells = [as_text(cell_at(row, column)) for column in columns]
    are_named = all(cell_at(names, column) != "" for column in columns)
    filled = [(cell, cell_at(names, column)) for cell, column in zip(cells, columns, strict=True) if cell]
    if all(name != "" and (is_missing(cell) or is_unit(cell)) for cell, name in filled):
        return True
    # A second row that leaves the time column's name to the first may say more than the unit: "Price (EUR/MWh)".
    if row[0] == "" and names[0] != "" and are_named and any(map(unit_in_header, cells)):
        return True
    # Loggers have units of their own among the known ones. An hour or a day is more likely a name.
    known = [cell for cell in cells if len(cell) > 1 and is_unit(cell) and unit_in_header(f"[{cell}]")]
    are_alike = are_named and len(names) >= len(row) and all(kind_of(cell) in ("text", "empty") for cell in names)
    is_between = has_more and any(is_missing(cell) or is_unit(cell) or cell.isupper() for cell in cells)
    return are_alike and (is_between or (bool(known) and 2 * (len(known) + cells.count("")) >= len(cells)))
