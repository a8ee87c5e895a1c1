"""The table among a file's rows: its header and body, without titles, comments, totals and other tables."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from bilevel.errors import InputError
from bilevel.profiles.reading.dates import as_text, split_stamp
from bilevel.profiles.reading.header import header_rows, names_of
from bilevel.profiles.reading.numbers import Cell, is_missing
from bilevel.profiles.reading.slots import Slots, day_slots
from bilevel.profiles.reading.table import Kind, Row, Table, cell_at, check_size, kind_of, sample
from bilevel.profiles.series import Remarks
from bilevel.profiles.text import fold

_ROWS_OF_A_TABLE_ABOVE = 24
_TOTAL = re.compile(
    r"(?i)(grand |daily )?(totaa?le?|sum|summe|som?ma|suma|gesamt|razem|celkem|toplam|итого|合[計计]|합계|平均"
    r"|mean|average|avg|media|moyenne|promedio|mittelwert|(min|max)(imum)?)\b"
)


class _Shape(NamedTuple):
    """What most rows with numbers look like."""

    date: int | None
    numbers: list[int]

    def has(self, kind: Kind, row: Row) -> bool:
        return any(kind_of(cell_at(row, column)) == kind for column in self.numbers)

    def fits(self, row: Row) -> bool:
        if self.date is not None:
            return kind_of(cell_at(row, self.date)) == "date"
        kinds = [kind_of(cell_at(row, column)) for column in self.numbers]
        return "text" not in kinds and kinds.count("date") < 2

    def is_data(self, row: Row) -> bool:
        return self.fits(row) and self.has("number", row)


def find_table(rows: list[Row], lines: list[int], container: str, separator: str = "", sheet: str = "") -> Table:
    """Separates the data from what stands above, between and below it."""
    filled = [index for index, row in enumerate(rows) if row and (row[0] != "" or row.count("") < len(row))]
    content = [index for index in filled if not _is_remark(rows[index])]
    across = _row_of_times(rows, content)
    if across is not None:  # its times of day look like data
        content = [index for index in content if index > across]
    shape, remarks = _shape([rows[index] for index in sample(content)]), Remarks()
    if not any(shape.is_data(rows[index]) for index in content):
        raise InputError("holds no table of numbers; check that it is the right file")
    wordy = _without_figures(rows, content, shape)
    content = _without_other_tables(rows, lines, content, wordy, shape, remarks)

    first = next(index for index in content if shape.is_data(rows[index]))
    block = [across] if across is not None else _header(rows, filled, content[: content.index(first)], first, shape)
    unnamed = None if across is not None else _steps_after_a_date(shape)
    if unnamed and all(2 * len(rows[index]) < len(unnamed.columns) for index in block):
        block = []  # too short to name these columns
    above = [index for index in content[: content.index(first)] if not shape.fits(rows[index])]
    top, bottom = (min(block), max(block)) if block else (max(above, default=-1),) * 2
    header = names_of([rows[index] for index in block], shape.numbers) if block else []

    content = [index for index in content if index > bottom]
    totals = _totals(rows, content, rows[first])
    last = next((index for index in reversed(content) if shape.fits(rows[index]) and index not in totals), first)
    # Between dated rows, words can go, since a missing time shows as a gap. Elsewhere only what is known to be no data.
    known = [rows[index] for index in filled[:200] if index <= bottom] + [
        rows[index] for index in filled[-20:] if index > last
    ]
    left_out = totals | (wordy if shape.date is not None else {index for index in wordy if rows[index] in known})
    repeated = [rows[index] for index in block]
    body = [index for index in content if index <= last and index not in left_out and rows[index] not in repeated] or [
        first
    ]
    if shape.date is None and len(shape.numbers) == 1:
        body = _with_empty_lines(body, filled, bottom)
    if block and separator in (",", " "):
        _check_widths([rows[i] for i in body], [lines[i] for i in body], len(header), separator)
    header += [""] * (max(len(rows[index]) for index in body) - len(header))
    check_size(len(body), len(header), len(body) * len(header))
    preamble = "\n".join((separator or ",").join(map(as_text, rows[i])) for i in filled[:200] if i < top)
    names = [name or str(position) for position, name in enumerate(header, 1)]
    slots = day_slots(rows[across]) if across is not None else None if block else unnamed
    data, numbers = [rows[i] for i in body], [lines[i] for i in body]
    return Table(names, data, numbers, container, preamble, separator, sheet, slots, remarks=remarks)


def _header(rows: list[Row], filled: list[int], before: list[int], first: int, shape: _Shape) -> list[int]:
    """The rows of the header, if there is one. It may be written as a comment."""
    above = [index for index in before if not shape.fits(rows[index])]
    titled = [i for i in above if shape.has("text", rows[i]) or shape.has("date", rows[i])]
    titled = titled or [i for i in above if shape.has("number", rows[i])]
    titled = titled or [
        i for i in filled if i < first and len(rows[i]) == len(rows[first]) and shape.has("text", rows[i])
    ]
    while len(titled) > 1 and _is_spoiled_number(cell_at(rows[titled[-1]], shape.numbers[0])):
        titled.pop()  # a first row with a bad value must be refused, not taken for the header
    return header_rows(rows, titled, [index for index in above if index > titled[-1]], shape.numbers) if titled else []


def _without_figures(rows: list[Row], content: list[int], shape: _Shape) -> set[int]:
    """The rows with no date, time or number. Looking at the first digit spares parsing all the others."""
    column = shape.numbers[0]
    suspects = (i for i in content if isinstance(cell := cell_at(rows[i], column), str) and not cell[-1:].isdigit())
    return {index for index in suspects if all(kind_of(cell) in ("text", "empty") for cell in rows[index])}


def _without_other_tables(
    rows: list[Row], lines: list[int], content: list[int], wordy: set[int], shape: _Shape, remarks: Remarks
) -> list[int]:
    """Cuts the rows at each header, and keeps those under the header that has the most.

    Rows that could go on with the same columns are never dropped, unless they are a short table without dates above
    it, as of the site or of a typical year's months.
    """
    titles = {i for i in wordy if shape.has("text", rows[i]) and sum(not is_missing(cell) for cell in rows[i]) > 1}
    cuts = [place for place, index in enumerate(content) if index in titles or place == 0]
    by_header: dict[tuple[str, ...], list[int]] = {}
    for start, end in pairwise([*cuts, len(content)]):
        title = rows[content[start]] if content[start] in titles else ()
        by_header.setdefault(tuple(fold(as_text(cell)) for cell in title if cell != ""), []).extend(content[start:end])
    tables = [part for part in by_header.values() if any(shape.is_data(rows[index]) for index in part)]
    main = max(tables, key=len)

    def kinds(part: list[int]) -> list[Kind]:
        return list(map(kind_of, next(rows[index] for index in part if shape.is_data(rows[index]))))

    def days(part: list[int], column: int) -> set[str]:
        return {stamp.date for cell in {cell_at(rows[i], column) for i in part} if (stamp := split_stamp(cell))}

    others: set[int] = set()
    for part in (part for part in tables if part is not main):
        is_alike = all(one == two or "empty" in (one, two) for one, two in zip(kinds(part), kinds(main), strict=False))
        if shape.date is None:
            is_above = part[-1] < main[0] and len(part) < _ROWS_OF_A_TABLE_ABOVE and len(shape.numbers) > 1
            others.update(part if is_above or not is_alike else ())
        elif is_alike:
            raise InputError(
                f"row {lines[max(part[0], main[0])]} begins a second table; "
                "remove that row if the same columns go on, or else keep one table in the file"
            )
        else:
            others.update(part)
        if part[0] in others and (shape.date is not None or len(part) >= _ROWS_OF_A_TABLE_ABOVE):
            is_summary = shape.date is not None and days(part, shape.date) <= days(main, shape.date)
            text = f"{len(part)} rows from row {lines[part[0]]} are another table, and are left out"
            (remarks.notes if is_summary else remarks.warnings).append(text)
    return [index for index in content if index not in others]


def _totals(rows: list[Row], content: list[int], first: Row) -> set[int]:
    """The rows with a word such as "Total" where the others have their time. In a column of labels it is a label."""
    found: set[int] = set()
    for column, cell in enumerate(first[: min(3, len(first) - 1)]):
        if kind_of(cell) in ("date", "clock", "number"):
            cells = [cell_at(rows[index], column) for index in content]
            if words := {one for one in set(cells) if isinstance(one, str) and _TOTAL.match(one)}:
                found.update(index for index, one in zip(content, cells, strict=True) if one in words)
    last = [index for index in content[-_ROWS_OF_A_TABLE_ABOVE:] if _TOTAL.match(as_text(rows[index][0]))]
    labels = Counter(rows[index][0] for index in last)
    found.update(index for index in last if labels[rows[index][0]] == 1)
    return found


def _row_of_times(rows: list[Row], content: list[int]) -> int | None:
    """The header of a table with a column for each time of day. Below a date, another date shows it to be data."""
    for index, below in pairwise(content[:100]):
        if day_slots(rows[index]):
            is_data = all("date" in map(kind_of, rows[i]) for i in (index, below))
            return None if is_data else index
    return None


def _steps_after_a_date(shape: _Shape) -> Slots | None:
    """A date, and then a number for each step of its day."""
    if shape.date is None:
        return None
    columns = [column for column in shape.numbers if column > shape.date]
    return Slots(columns, list(range(1, len(columns) + 1)), True) if len(columns) in (24, 48, 96, 288) else None


def _shape(rows: list[Row]) -> _Shape:
    """The first column of dates, if any, and the columns of numbers."""
    kinds = [[kind_of(cell) for cell in row] for row in rows]
    kinds = [row for row in kinds if "number" in row]
    dates = Counter(column for row in kinds for column, kind in enumerate(row) if kind == "date")
    date = min((column for column, count in dates.items() if count >= len(kinds) / 4), default=None)
    if date is not None:
        kinds = [row for row in kinds if row[date : date + 1] == ["date"]]
    numbers = Counter(column for row in kinds for column, kind in enumerate(row) if kind == "number")
    return _Shape(date, sorted(column for column, count in numbers.items() if count * 2 >= max(numbers.values())))


def _is_remark(row: Row) -> bool:
    """A comment, or a rule drawn under the header."""
    first = row[0]
    return isinstance(first, str) and first.startswith(("#", "//", "----", "====")) and not is_missing(first)


def _with_empty_lines(body: list[int], filled: list[int], header: int) -> list[int]:
    """In a bare list of numbers an empty line is a missing value, and dropping it would shift all that follow."""
    is_double_spaced = len(body) * 2 <= body[-1] - body[0] + 2
    if len(body) % 24 == 0 or is_double_spaced:
        return body
    empty = set(range(header + 1, body[-1])) - set(filled)
    if (len(body) + len(empty)) % 24:  # those right under the header are decoration, unless they complete a day
        empty = {index for index in empty if index > body[0]}
    return sorted({*body, *empty})


def _is_spoiled_number(cell: Cell) -> bool:
    return re.fullmatch(r"(?i)[-+]?inf\w*|\D{0,8}\d+\W\d+\D{0,3}", as_text(cell)) is not None


def _check_widths(rows: list[Row], lines: list[int], width: int, separator: str) -> None:
    for row, line in zip(rows, lines, strict=True):
        if (len(row) > width and any(cell != "" for cell in row[width:])) or (
            separator == " " and 0 < len(row) < width
        ):
            raise InputError(
                f"row {line} has {len(row)} cells but the header has {width}; "
                "if numbers or names hold the separator, save the file with semicolons between the cells"
            )
