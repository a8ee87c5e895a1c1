"""The cases of a sweep: the rows of a table, each with a name and with values for some scenario keys."""

import math
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from bilevel.errors import InputError, suggest
from bilevel.physics import units
from bilevel.profiles.reading.numbers import possible_marks, to_number
from bilevel.profiles.text import fold
from bilevel.results.study import CASE, COORDINATES
from bilevel.scenario import Scenario
from bilevel.scenario.keys import by_dotted_key
from bilevel.scenario.yaml_file import parse_yaml
from bilevel.studies.axes import Axis, in_json_types, tidy
from bilevel.studies.case_sheets import NAME, Cell, Percentage, Sheet, Unsolved, read_sheet

CasesLike: TypeAlias = (
    str | os.PathLike[str] | pd.DataFrame | Mapping[Any, Mapping[str, Any]] | Sequence[Mapping[str, Any]]
)
_REMARKS = re.compile(r"#.*|(note|comment|remark|description)s?")  # headings of columns that set nothing
_WITH_A_UNIT = re.compile(r"(.+?)\s*[\[(]([^\[\]]*)[\])]")
_DEGREES = re.compile(r"(?i)\s*(°|deg|degrees?)")
_QUANTITY = re.compile(r"([-+\N{MINUS SIGN}]?[\d.,](?:[\d.,'\u2019 ]*\d)?(?:[eE][-+]?\d+)?)\s*([^\d.,:/_-].*)?")
_NO_CASE = ("# ", "```")  # a row that starts so is a comment, or the fence of a table copied from Markdown
_CONTROL_CODES = re.compile(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f]")
_TOTALS = re.compile(r"(grand )?(totaa?l[es]?|sum|summe|somme|suma|gesamt):?")
_TEXT_KEYS = (".file", ".column", ".sheet")


class Case(NamedTuple):
    name: str
    place: str  # where it stands, for messages
    values: dict[str, Any]  # by dotted key, and with paths as they were written


@dataclass(frozen=True)
class Cases:
    rows: list[Case]
    source: str
    folder: Path | None  # that paths are relative to; None for the scenario's own

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(key for case in self.rows for key in case.values))

    def as_an_axis(self) -> Axis:
        settings = [in_json_types(f"{self.source}: {case.place}", case.values) for case in self.rows]
        names = [case.name for case in self.rows]
        return Axis(CASE, dict(zip(names, settings, strict=True)), settings, names, None)


class _Column(NamedTuple):
    key: str
    unit: str  # from its heading, for the cells that are bare numbers


def read_cases(given: CasesLike, scenario: Scenario) -> Cases:
    """The keys are only spelled as `scenario` spells them here. A sweep checks each row's plant."""
    if isinstance(given, str | os.PathLike):
        path = Path(os.path.expanduser(given))  # noqa: PTH111 (Path.expanduser raises on an unknown user)
        source, folder, sheet = os.fspath(given), path.parent, read_sheet(path)
    else:
        source, folder, sheet = "cases", None, None
    try:
        rows = _of_a_sheet(sheet, scenario) if sheet else _of_python(given, scenario)
        _check_names(rows)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return Cases(rows, source, folder)


def _check_names(rows: Sequence[Case]) -> None:
    if not rows:
        raise InputError("has no cases; give a row for each")
    places: dict[str, str] = {}
    for case in rows:
        if not case.name:
            raise InputError(f"{case.place} has no {NAME}; give it one, or remove the row")
        if places.setdefault(case.name, case.place) != case.place:
            raise InputError(f"{places[case.name]} and {case.place} are both called '{case.name}'; rename one")


def _of_python(given: Any, scenario: Scenario) -> list[Case]:
    """In a DataFrame, a missing value is an empty cell. In a mapping, None removes the key, as in `overrides`."""
    if isinstance(given, pd.DataFrame):
        frame = given if NAME in given.columns or given.index.name != NAME else given.reset_index()
        _columns([heading for heading in frame.columns if heading != NAME], scenario)
        given = [
            {key: value for key, value in row.items() if pd.isna(value) is not True} for row in frame.to_dict("records")
        ]
    elif isinstance(given, Mapping) and all(isinstance(values, Mapping) for values in given.values()):
        given = [{**values, NAME: name} for name, values in given.items()]
    if not isinstance(given, list | tuple) or not all(isinstance(row, Mapping) for row in given):
        raise InputError("give a file, a DataFrame, a list of mappings, or a mapping from names to overrides")
    headings = list(dict.fromkeys(heading for row in given for heading in row if heading != NAME))
    columns = {headings[index]: column for index, column in _columns(headings, scenario).items()}
    return [
        Case(
            _as_name(row.get(NAME, "")),
            f"row {number}",
            {column.key: _with_unit(row[heading], column) for heading, column in columns.items() if heading in row},
        )
        for number, row in enumerate(given, 1)
    ]


def _of_a_sheet(sheet: Sheet, scenario: Scenario) -> list[Case]:
    header = sheet.header
    at_name = next(index for index, cell in enumerate(header) if fold(str(cell)) == NAME)
    columns = _columns([cell if index != at_name else "" for index, cell in enumerate(header)], scenario)
    first = next(index for index, cell in enumerate(header) if cell != "")  # before it, pandas puts its row numbers
    rows = {
        number: row + [""] * (len(header) - len(row))
        for number, row in sheet.rows.items()
        if (filled := [cell for cell in row if cell != ""])
        and not str(filled[0]).startswith(_NO_CASE)
        and row != header
    }
    for index, unit in _take_row_of_units(rows, at_name).items():
        if index in columns:
            columns[index] = _column(columns[index].key, unit)
    marks = {index: _decimal_marks(column, (row[index] for row in rows.values())) for index, column in columns.items()}
    of_the_table = set[str]().union(*marks.values())
    cases = []
    for number, row in rows.items():
        for index, cell in list(enumerate(row))[first:]:
            if isinstance(cell, Unsolved) and (index in columns or index == at_name):
                raise InputError(f"row {number}, {header[index]}: holds {cell.shown}; mend it, and save from Excel")
            if cell != "" and (index >= len(header) or header[index] == ""):
                cure = "give it one, or put a value that holds the separator in double quotes"
                raise InputError(f"row {number}: '{cell}' stands in a column with no heading; {cure}")
        values = {
            column.key: _value(row[index], column, marks[index] or of_the_table, sheet.separator, f"row {number}")
            for index, column in columns.items()
            if row[index] != ""
        }
        cases.append(Case(_as_name(row[at_name]), f"row {number}", values))
    if len(cases) > 2 and _TOTALS.fullmatch(fold((last := cases[-1]).name)):
        raise InputError(f"{last.place}, '{last.name}', looks like a row of totals; remove it, or rename the case")
    return cases


def _take_row_of_units(rows: dict[int, list[Cell]], at_name: int) -> dict[int, str]:
    """The units by column, if the first row has no name and holds units alone. It is then taken out of `rows`."""
    number = min(rows, default=0)
    cells = {index: str(cell).strip("[]() ") for index, cell in enumerate(rows.get(number, []))}
    found = {index: cell for index, cell in cells.items() if cell not in ("", "-")}
    if not rows or at_name in found or not all(map(_is_a_unit, found.values())):
        return {}
    del rows[number]
    return found


def _is_a_unit(text: str) -> bool:
    if _DEGREES.fullmatch(text):
        return True
    try:
        units.split(f"1 {text}")
    except (InputError, ValueError):
        return False
    return not _QUANTITY.fullmatch(text)


def _column(key: str, unit: str) -> _Column:
    return _Column(key, "" if unit == "-" or _DEGREES.fullmatch(unit) else unit)


def _columns(headings: Sequence[Any], scenario: Scenario) -> dict[int, _Column]:
    """Those that set a key, by their place."""
    known = {fold(key): key for key in (*Scenario.model_fields, *by_dotted_key(scenario.to_document()), *COORDINATES)}
    columns: dict[int, _Column] = {}
    for index, heading in enumerate(" ".join(str(heading).split()) for heading in headings):
        if not heading or _REMARKS.fullmatch(fold(heading)):
            continue
        match = None if fold(heading) in known else _WITH_A_UNIT.fullmatch(heading)
        key, unit = (match[1], match[2].strip()) if match else (heading, "")
        column = _column(_as_the_scenario_spells_it(key, known), unit)
        if any(other.key == column.key for other in columns.values()) or column.key == NAME:
            raise InputError(f"has two columns for {column.key}; keep one")
        columns[index] = column
    # A block goes before the keys inside it, which it would otherwise undo.
    keys = [column.key for column in columns.values()]
    return dict(sorted(columns.items(), key=lambda item: sum(item[1].key.startswith(f"{key}.") for key in keys)))


def _as_the_scenario_spells_it(key: str, known: Mapping[str, str]) -> str:
    """Spreadsheets capitalize headings by themselves."""
    if key in known.values():
        return key
    parts = key.split(".")
    for length in range(len(parts), 0, -1):
        if start := known.get(fold(".".join(parts[:length]))):
            rest = parts[length:]
            is_a_new_name = start in ("components", "profiles", "carriers", "constraints") and start == parts[0]
            return ".".join([start, *(rest if is_a_new_name or not key[0].isupper() else map(str.lower, rest))])
    ending = [whole for whole in known.values() if fold(whole).rpartition(".")[2].startswith(fold(key))]
    hint = f"Did you mean '{ending[0]}'?" if ending else suggest(key, known.values() if "." in key else COORDINATES)
    if hint.startswith("Choose"):
        hint = "Write a key in full, as in components.pv.capex."
    raise InputError(f"the column '{key}' is no scenario key. {hint} To keep it as a remark, call it '# {key}'")


def _as_name(cell: Any) -> str:
    """On one line, without a terminal's codes, and with accents spelled in one way, so that like names are equal."""
    text = unicodedata.normalize("NFC", str(_tidy(cell) if isinstance(cell, float) else cell))
    return " ".join(_CONTROL_CODES.sub(" ", text).split())


def _tidy(number: float) -> int | float:
    return tidy(number, 15)  # all that a spreadsheet keeps


def _with_unit(value: Any, column: _Column) -> Any:
    """A count may come as a float, from a spreadsheet or from a DataFrame with gaps."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        return value
    return f"{_tidy(value)} {column.unit}" if column.unit else _tidy(value)


def _decimal_marks(column: _Column, cells: Iterable[Cell]) -> set[str]:
    """Those that some cell of a column proves. No coordinate has thousands, so any mark in one is for decimals."""
    found = set()
    for cell in () if column.key.endswith(_TEXT_KEYS) else cells:
        if isinstance(cell, str) and (match := _QUANTITY.fullmatch(cell)):
            marks = possible_marks(match[1]) & set(match[1]) if column.key in COORDINATES else possible_marks(match[1])
            found |= marks if len(marks) == 1 else set()
    return found


def _value(cell: Cell, column: _Column, proven: set[str], separator: str, place: str) -> Any:
    """As `--set` would read it, once a number is written in the plain way."""
    if isinstance(cell, Percentage):
        return f"{_tidy(cell.number)} %"
    if not isinstance(cell, str):
        return _as_name(cell) if column.key.endswith(_TEXT_KEYS) else _with_unit(cell, column)
    if cell.lower() in ("null", "true", "false"):
        return {"true": True, "false": False}.get(cell.lower())
    if column.key.endswith(_TEXT_KEYS):
        return cell.strip('"')  # Windows copies a path with its quotes
    if cell.startswith(("{", "[", "'", '"')):
        return parse_yaml(cell, f"{place}, {column.key}")
    if not ((match := _QUANTITY.fullmatch(cell)) and (marks := possible_marks(match[1]))):
        return cell
    if len({to_number(match[1], mark) for mark in marks}) > 1:
        # Semicolons are the separator where the comma marks decimals, and there a point may mark thousands.
        marks = proven or ({"."} if "." in match[1] and separator != ";" else marks)
        if len(marks) > 1:
            raise InputError(
                f"{place}, {column.key}: in '{cell}', the mark may be for thousands or for decimals; "
                "leave out a mark for thousands, or give one more decimal"
            )
    number, unit = to_number(match[1], min(marks)), match[2]
    return f"{_tidy(number)} {unit}" if unit and not _DEGREES.fullmatch(unit) else _with_unit(number, column)
