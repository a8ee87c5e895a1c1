"""Excel workbooks. Calamine reads the cells; it is far faster than openpyxl, but knows no number formats."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import chain, repeat
from typing import Any

from bilevel.errors import InputError
from bilevel.profiles.reading.body import find_table
from bilevel.profiles.reading.delimited import lines_in_first_column, read_delimited
from bilevel.profiles.reading.numbers import Cell
from bilevel.profiles.reading.table import MAX_CELLS, Row, Table, check_size
from bilevel.profiles.text import plain
from bilevel.silencing import ignoring_warnings

MAX_UNPACKED_MB = 800
_ROWS_OF_A_HEADER, _ROWS_WITH_KNOWN_FORMATS = 200, 10_000
_QUICKLY_SCANNED_MB = 30


class Workbook:
    """The sheets of an xlsx file, read on demand."""

    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._data = data
        self._rows: dict[str, list[list[Any]]] = {}
        with _reading():
            archive = zipfile.ZipFile(io.BytesIO(data))
            _check_archive(archive)
            self._has_percentages = _has_percentage_format(archive)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def height(self, name: str) -> int:
        return len(self._raw(name))

    def table(self, name: str, ends: int | None = None) -> Table:
        """The table on a sheet, or in as many rows at its top and at its bottom as `ends` says."""
        raw = self._raw(name)
        cells = _as_cells(raw[:ends] + raw[-ends:] if ends and len(raw) > 2 * ends else raw)
        if self._has_percentages and not ends:
            self._show_percentages(name, cells)
        rows: list[Row] = [_trimmed(row) if row[-1] == "" else row for row in cells]
        if text := lines_in_first_column(rows):
            return read_delimited(text, "xlsx", name)
        return find_table(rows, list(range(1, len(rows) + 1)), "xlsx", sheet=name)

    def _raw(self, name: str) -> list[list[Any]]:
        if name not in self._rows:
            with _reading():
                sheet = self._book.get_sheet_by_name(name)
                check_size(sheet.height, sheet.width, sheet.height * sheet.width)
                self._rows[name] = sheet.to_python(skip_empty_area=False)
        return self._rows[name]

    def _show_percentages(self, name: str, rows: list[list[Cell]]) -> None:
        """A cell shown as 85 % holds 0.85, which under a header "[%]" would be divided twice."""
        import openpyxl

        with _reading():
            sheet = openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, keep_links=False)[name]
            sheet.reset_dimensions()  # many programs state a wrong size
            formats = [
                {index: cell.number_format for index, cell in enumerate(row) if cell.value is not None}
                for row in sheet.iter_rows(max_row=_ROWS_WITH_KNOWN_FORMATS)
            ]
        columns: set[int] = set()  # further down, a column keeps its last format
        for row, codes in zip(rows, chain(formats, repeat({})), strict=False):
            for index, code in codes.items():
                is_percentage = "%" in code and '"%' not in code.replace(" ", "").replace("\\", '"')
                (columns.add if is_percentage else columns.discard)(index)
            for index in columns:
                if index < len(row) and isinstance(cell := row[index], float):
                    row[index] = f"{cell * 100:.15e}%"


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with ignoring_warnings():  # about styles and extensions, which do not matter here
            yield
    except (InputError, ImportError):
        raise
    except Exception as error:  # the libraries pass on whatever their zip and XML parsers raise
        raise InputError(f"is a damaged workbook ({error}); download or save it again") from None


def _check_archive(archive: zipfile.ZipFile) -> None:
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > MAX_UNPACKED_MB * 1e6:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_MB} MB; save the sheet as CSV")
    if not any(part.filename.endswith("workbook.xml") for part in parts):
        raise InputError("is an archive but not an xlsx workbook; unpack it, or save it as xlsx or CSV")
    # Calamine makes room for every cell up to the farthest, so one stray cell could use up the memory.
    for part in (part for part in parts if re.search(r"worksheets/[^/]+\.xml$", part.filename)):
        with archive.open(part) as sheet:
            head = sheet.read(2000)
            stated = _area(re.findall(rb'dimension ref="\w+:([A-Z]+)(\d+)"', head))
            if part.file_size > _QUICKLY_SCANNED_MB * 1e6 and stated <= MAX_CELLS:
                continue
            text = head + sheet.read()
        # Up to column Z, even a sheet's last row is harmless.
        far_right = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', text))
        last = text.rfind(b"<c ", 0, max(text.rfind(b"</c>"), 0))
        rows = re.findall(rb' r="[A-Z]+(\d+)"', text[last : last + 100]) if last > 0 else []
        if _area([(column, row) for column in far_right for row in rows]) > 5 * MAX_CELLS:
            raise InputError(f"has a sheet that spans more than the limit of {MAX_CELLS:,} cells; delete stray cells")


def _area(cells: list[tuple[bytes, bytes]]) -> int:
    """How many cells lie between A1 and the farthest column and row of these."""
    letters = max({column for column, _ in cells}, key=lambda column: (len(column), column), default=b"")
    width = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    return width * max((int(row) for _, row in cells), default=0)


def _has_percentage_format(archive: zipfile.ZipFile) -> bool:
    styles = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("styles.xml"))
    return re.search(rb'numFmtId="(9|10)"|formatCode="[^"]*%', styles) is not None


def _trimmed(row: Row) -> Row:
    end = len(row)
    while end and row[end - 1] == "":
        end -= 1
    return row[:end]


def _as_cells(rows: list[list[Any]]) -> list[list[Cell]]:
    """Converts the rows in place. Most columns hold only floats below their header, and are skipped there."""
    for part in (rows[:_ROWS_OF_A_HEADER], rows[_ROWS_OF_A_HEADER:]):
        patterns = {tuple(map(type, row)) for row in part}
        for index in {index for types in patterns for index, kind in enumerate(types) if kind is not float}:
            for row in part:
                row[index] = _cell(row[index])
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, datetime) and value.year > 1900:
        return value.isoformat()
    if isinstance(value, str):
        return plain(value).strip()
    if isinstance(value, date) and value.year < 1901:  # a time of 24:00 or more
        value = datetime.fromisoformat(value.isoformat()) - datetime(1899, 12, 31)
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, time):
        return value.isoformat()
    if isinstance(value, date):
        return f"{value.isoformat()}T00:00:00"
    return str(value) if isinstance(value, bool) else float(value)
