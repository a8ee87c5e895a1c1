"""A file's tables, whatever holds them. The content decides, not the file's extension."""

import hashlib
import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from bilevel.errors import InputError, suggest
from bilevel.profiles.reading import epw, parquet
from bilevel.profiles.reading.code_pages import code_page
from bilevel.profiles.reading.delimited import read_delimited
from bilevel.profiles.reading.json_tables import read_json
from bilevel.profiles.reading.numbers import Cell
from bilevel.profiles.reading.slots import day_slots
from bilevel.profiles.reading.table import Row, Table, check_size
from bilevel.profiles.reading.workbook import Workbook
from bilevel.profiles.text import decode, fold, read_bytes

MAX_MEGABYTES, MAX_WORKBOOK_MEGABYTES = 100, 250

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an xls or password-protected workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it",
    b"%PDF": "a PDF; download the data as CSV",
    b"version https://git-lfs": "a Git LFS pointer, not the data; run 'git lfs pull'",
}
_ROWS_OF_A_LONG_FILE, _ROWS_AT_EACH_END = 100_000, 400


class Document:
    """A file that is read once, however many profiles come from it."""

    def __init__(self, path: Path) -> None:
        self._data = read_bytes(path, MAX_WORKBOOK_MEGABYTES if path.suffix.lower() == ".xlsx" else MAX_MEGABYTES)
        self.sha256 = hashlib.sha256(self._data).hexdigest()
        self._workbook = Workbook(self._data) if self._data.startswith(b"PK\x03\x04") else None
        self._tables: dict[str, Table] = {}

    def table(self, sheet: str | None, has_column: Callable[[Table], bool], names: Iterable[str] = ()) -> Table:
        """The file's table. Of a workbook, the one on `sheet`, or else the only one that can be meant.

        `names` are texts that the scenario expects in it, which tell a legacy code page.
        """
        if self._workbook is None and sheet is not None:
            raise InputError("is not a workbook; remove 'sheet'")
        name = _choose_sheet(self._workbook, sheet, has_column) if self._workbook else code_page(self._data, names)
        if name not in self._tables:
            self._tables[name] = self._workbook.table(name) if self._workbook else _only_table(self._data, name)
        return self._tables[name]

    def outline(self, sheet: str | None) -> tuple[Table, int] | None:
        """The table of a long file's first and last rows, and its number of rows. None for a short file."""
        ends = _ROWS_AT_EACH_END
        if book := self._workbook:
            name = _choose_sheet(book, sheet, bool) if sheet or len(book.names) == 1 else ""
            rows = book.height(name) if name else 0
            return (book.table(name, ends), rows) if rows > _ROWS_OF_A_LONG_FILE else None
        if self._data.startswith(parquet.MARK):
            frame = parquet.read_parquet(self._data)
            if len(frame) <= _ROWS_OF_A_LONG_FILE:
                return None
            return _from_frame(pd.concat([frame.head(ends), frame.tail(ends)]), "Parquet"), len(frame)
        if max(self._data.count(b"\n"), self._data.count(b"\r")) <= _ROWS_OF_A_LONG_FILE:
            return None
        lines = list(filter(None, decode(self._data).split("\n")))
        return _only_table("\n".join(lines[:ends] + lines[-ends:]).encode()), len(lines)


def _choose_sheet(workbook: Workbook, sheet: str | None, has_column: Callable[[Table], bool]) -> str:
    if sheet is not None:
        for name in workbook.names:
            if fold(name) == fold(sheet):
                return name
        raise InputError(f"has no sheet '{sheet}'. {suggest(sheet, workbook.names)}")
    if len(workbook.names) == 1:
        return workbook.names[0]
    heads = {}
    for name in workbook.visible:
        with suppress(InputError):  # a legend or a cover page
            heads[name] = workbook.table(name, ends=200)
    names = list(heads)
    for is_likely in (has_column, lambda table: len(table.rows) >= 24 or "date" in table.kinds):
        names = [name for name in names if is_likely(heads[name])] or names
    if len(names) != 1:
        raise InputError(f"set 'sheet' to the one that holds the data: {', '.join(names or workbook.names)}")
    return names[0]


def _only_table(data: bytes, page: str = "") -> Table:
    if data.startswith(parquet.MARK):
        return _from_frame(parquet.read_parquet(data), "Parquet")
    for mark, what in _UNREADABLE.items():
        if data.startswith(mark):
            raise InputError(f"is {what}")
    text = decode(data, page)
    start = text[:2000].lstrip().lower()
    if not text.strip():
        raise InputError("is empty; download or save it again")
    if len(re.findall(r"[\x00-\x08]", text[:10_000])) > 5:
        raise InputError("is not a text file; save it as CSV, xlsx or Parquet")
    if start.startswith(("<!doctype", "<html", "<?xml")):
        raise InputError("is a web page or XML, not a table; download the data as CSV")
    if start.startswith("{") or (start.startswith("[") and start[1:].lstrip().startswith("{")):
        header, records, preamble = read_json(text)
        return _from_records(header, records, "JSON", preamble)
    if start.startswith("location,") and "\ndata periods" in text[:100_000].lower():
        return _epw(text)
    return read_delimited(text)


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return "" if math.isnan(number := float(value)) else number
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    return value.isoformat() if isinstance(value, date | time) else str(value).strip()


def _from_records(header: list[str], records: Any, container: str, preamble: str = "", first_line: int = 1) -> Table:
    rows: list[Row] = [[_cell(value) for value in record] for record in records]
    if not rows:
        raise InputError("holds no rows; download or save it again")
    return Table(
        header, rows, list(range(first_line, first_line + len(rows))), container, preamble, slots=day_slots(header)
    )


def _from_frame(frame: pd.DataFrame, container: str, preamble: str = "", first_line: int = 1) -> Table:
    return _from_records(list(frame), frame.itertuples(index=False), container, preamble, first_line)


def _epw(text: str) -> Table:
    check_size(text.count("\n"), 0, text.count(","))
    lines = [line for line in text.split("\n") if line.strip(", \t")]
    return _from_frame(epw.read_epw(lines), "EPW", "\n".join(lines[: epw.HEADER_LINES]), epw.HEADER_LINES + 1)
