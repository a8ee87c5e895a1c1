"""The cells of a table of cases, from CSV or Excel. Its text is left as text, for `cases.py` to give it a meaning."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple

from bilevel.errors import InputError
from bilevel.profiles.reading.workbook import Workbook
from bilevel.profiles.text import decode, fold, line_in_unknown_script, plain, read_bytes
from bilevel.silencing import ignoring_warnings

MAX_MEGABYTES = 20
NAME = "name"
_SEPARATORS = ("\t", ";", ",", "|")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


class Percentage(NamedTuple):
    """A cell that a spreadsheet shows in per cent."""

    number: float


class Unsolved(NamedTuple):
    """A cell whose formula failed, or was never calculated. It must not pass for an empty one."""

    shown: str


Cell = str | float | bool | Percentage | Unsolved


class Sheet(NamedTuple):
    """`rows` are those below the header, by the number that an editor shows for each."""

    header: list[Cell]
    rows: dict[int, list[Cell]]
    separator: str = ""


def read_sheet(path: Path) -> Sheet:
    data = read_bytes(path, MAX_MEGABYTES)
    try:
        if data.startswith(_OLD_WORKBOOK):
            raise InputError("is an xls or password-protected workbook; save it as xlsx or CSV")
        if data.startswith(b"PK\x03\x04"):
            sheet = _of_a_workbook(data)
        elif line := line_in_unknown_script(data):
            raise InputError(f"line {line} is in an unknown code page; save the file as 'CSV UTF-8'")
        else:
            sheet = _of_a_text(decode(data))
        if sheet is None:
            raise InputError(f"needs a header with the column '{NAME}' and some keys, as in: {NAME},site.latitude")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return sheet


def _below_the_header(rows: dict[int, list[Cell]], separator: str = "") -> Sheet | None:
    """A title may stand above the header, and may itself have a cell "Name". Keys are told from it by their dots."""
    words = {number: [fold(cell) for cell in row if isinstance(cell, str) and cell] for number, row in rows.items()}
    headers = [number for number, own in words.items() if NAME in own and len(own) > 1]
    with_keys = [number for number in headers if any(re.match(r"[a-z]+\.[^\s.]", word) for word in words[number])]
    if not headers:
        return None
    first = (with_keys or headers)[0]
    return Sheet(rows[first], {number: row for number, row in rows.items() if number > first}, separator)


def _of_a_text(text: str) -> Sheet | None:
    for separator in _SEPARATORS:
        if sheet := _below_the_header(_split(text, separator), separator):
            _refuse_an_open_quote(sheet)
            return sheet
    return _in_one_column(_split(text, "\t"))


def _split(text: str, separator: str) -> dict[int, list[Cell]]:
    reader, rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), {}
    number = 1
    try:
        for row in reader:
            rows[number], number = list[Cell](cell.strip() for cell in row), reader.line_num + 1
    except csv.Error:
        raise InputError(f'row {number} opens a quote (") that is not closed; remove it') from None
    return rows


def _refuse_an_open_quote(sheet: Sheet) -> None:
    """It would swallow the rows after it."""
    for number, row in sheet.rows.items():
        lines = (line for cell in row for line in str(cell).split("\n")[1:])
        if any(line.count(sheet.separator) >= len(sheet.header) - 1 for line in lines):
            raise InputError(f'row {number} opens a quote (") that is not closed; remove it')


def _in_one_column(rows: dict[int, list[Cell]]) -> Sheet | None:
    """A spreadsheet that expects another separator puts each line of a CSV file into one cell."""
    text = "\n".join(str(row[0]) if row else "" for row in rows.values())
    found = (_below_the_header(_split(text, separator), separator) for separator in _SEPARATORS)
    return next(filter(None, found), None)


def _of_a_workbook(data: bytes) -> Sheet | None:
    sheets = {
        name: sheet
        for name, rows in _visible_sheets(data)
        if (sheet := _below_the_header(rows) or _in_one_column(rows))
    }
    if len(sheets) > 1:
        sheets = {name: sheet for name, sheet in sheets.items() if fold(name) == "cases"} or sheets
    if len(sheets) > 1:
        raise InputError(f"the sheets {', '.join(sheets)} all have a column '{NAME}'; call the one to run 'cases'")
    return next(iter(sheets.values()), None)


def _visible_sheets(data: bytes) -> Iterator[tuple[str, dict[int, list[Cell]]]]:
    """By openpyxl, since the quicker reader of profiles shows a failed formula as an empty cell."""
    import openpyxl

    names = Workbook(data).visible  # it refuses what is no workbook, or too large a one
    try:
        with ignoring_warnings():  # about styles and extensions, which do not matter here
            books = [openpyxl.load_workbook(io.BytesIO(data), True, data_only=only) for only in (True, False)]
            sheets = {name: _rows(*(book[name] for book in books)) for name in names}
    except Exception as error:  # it passes on whatever its zip and XML parsers raise
        raise InputError(f"is a damaged workbook ({error}); save it again") from None
    yield from sheets.items()


def _rows(values: Any, formulas: Any) -> dict[int, list[Cell]]:
    values.reset_dimensions()  # many programs state a wrong size
    formulas.reset_dimensions()
    pairs = enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1)
    return {number: list(map(_cell, *pair)) for number, pair in pairs}


def _cell(cell: Any, as_typed: Any) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return Unsolved(value)
    if value is None:  # a formula that gives an empty text has another type
        return Unsolved("a formula with no value") if as_typed.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return Percentage(100 * value)
    return value if isinstance(value, int | float) else plain(str(value)).strip()
