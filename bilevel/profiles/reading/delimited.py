"""Text with commas, semicolons, tabs, bars or spaces between the cells."""

import csv
import io
import re
from collections.abc import Iterable

from bilevel.errors import InputError
from bilevel.profiles.reading.body import find_table
from bilevel.profiles.reading.numbers import possible_marks
from bilevel.profiles.reading.table import Row, Table, check_size, kind_of, sample

_SEPARATORS = ("\t", ";", "|", ",")  # of two that fit equally the first wins, as commas also stand in numbers
_SPACED_CELL = re.compile(r'"[^"]*"|\S+(?: \d\d?:\d\d\S*| +[\[(]\S*[\])])?')
_MAX_LINE = 100_000
_MAX_LINES_IN_A_CELL = 8


def read_delimited(text: str, container: str = "CSV", sheet: str = "") -> Table:
    """The table in a text."""
    check_size(text.count("\n"), 0, max(map(text.count, _SEPARATORS)))
    lines = text.split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        raise InputError(f"has a line of more than {_MAX_LINE:,} characters; write one row for each time step")
    filled = [line for line in lines if line.strip()]
    check_size(0, max((line.count(mark) for line in sample(filled) for mark in _SEPARATORS), default=0), 0)
    separator = _separator(filled)
    if separator == " ":
        rows: list[Row] = [[cell.strip('"') for cell in _SPACED_CELL.findall(line)] for line in lines]
        return find_table(rows, list(range(1, len(rows) + 1)), container, separator, sheet)
    rows, numbers = _split(text, separator or ";")
    if container == "CSV" and (inner := lines_in_first_column(rows)):
        return read_delimited(inner, "CSV in one column")
    return find_table(rows, numbers, container, separator, sheet)


def lines_in_first_column(rows: list[Row]) -> str | None:
    """The text of a CSV file that a spreadsheet put into one column, because it expected another separator."""
    some = [row for row in sample(rows) if row and row[0] != ""]
    whole_lines = [
        row
        for row in some
        if all(cell == "" for cell in row[1:]) and kind_of(row[0]) == "text" and re.search(r'\d"?[,;\t]', str(row[0]))
    ]
    return "\n".join(str(row[0]) if row else "" for row in rows) if len(whole_lines) * 2 > len(some) else None


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _readable(cells: Iterable[str]) -> int:
    return sum(kind_of(cell) in ("date", "clock", "number") for cell in cells)


def _separator(lines: list[str]) -> str:
    """The separator that yields the most dates and numbers; empty for a single column."""
    some = sample(lines, 40)
    scores = {mark: sum(_readable(_cells(line, mark)) for line in some) for mark in _SEPARATORS}
    best = max(_SEPARATORS, key=scores.__getitem__)
    bare_numbers = sum(bool(possible_marks(line.strip())) for line in some)
    if best == "," and bare_numbers * 2 > len(some):
        titles = [line for line in lines[:50] if kind_of(line.strip()) == "text"]
        if not titles or "," not in titles[-1]:
            return ""
    if sum(best in line for line in some) * 4 > len(some):
        return best
    is_spaced = sum(_readable(_cells(line, " ")) > 1 and '"' not in line[-1:] for line in some) * 2 > len(some)
    return " " if is_spaced and bare_numbers * 2 <= len(some) else ""


def _split(text: str, separator: str) -> tuple[list[Row], list[int]]:
    reader = csv.reader(io.StringIO(text + "\n" * _MAX_LINES_IN_A_CELL), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    numbers, line = [], 1
    try:
        for row in reader:
            if reader.line_num - line >= _MAX_LINES_IN_A_CELL - 1:
                raise csv.Error
            rows.append([cell.strip() for cell in row])
            numbers.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f'row {line} opens a quote (") that is not closed; remove it') from None
    check_size(0, max(map(len, rows)), 0)
    return rows, numbers
