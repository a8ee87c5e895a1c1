"""Which column is meant, what its numbers are, and in which unit."""

import re
from collections.abc import Callable, Collection

import numpy as np

from bilevel.errors import InputError, suggest
from bilevel.profiles.measures import ROLE_UNITS, standard_unit
from bilevel.profiles.reading.dates import as_text
from bilevel.profiles.reading.header_units import foreign_currency, unit_in_header
from bilevel.profiles.reading.numbers import Cell, is_missing, possible_marks, proven_mark, to_number, unit_in
from bilevel.profiles.reading.publishers import Layout
from bilevel.profiles.reading.table import Table, sample
from bilevel.profiles.spec import ProfileSpec
from bilevel.profiles.text import fold

# pvlib's name for each kind of weather, and the headers that stand for it.
WEATHER = {
    "poa_global": r"g\(i\)|poa([ _]global)?|gti|global[ _]tilted[ _]irradiance",
    "ghi": r"g\(h\)|ghi|global[ _]horizontal.*|shortwave[ _]radiation",
    "dni": r"gb\(n\)|dni|direct[ _]normal.*",
    "dhi": r"gd\(h\)|dhi|diffuse[ _](horizontal.*|radiation)",
    "temp_air": r"t2m|temp[ _]air|(air[ _])?temperature([ _]2m| \(c\))?|tdry|dry-bulb.*",
    "wind_speed": r"ws10m|wind[ _]speed([ _]10m)?|wspd",
}
_ROLE_WORDS = {
    "capacity_factor": r"capacity|\b(cf|pv|solar|sun|wind)\b",
    "price": r"price|preis|prezzo|prix|precio|\bpun\b",
    "demand": r"demand|load|consum|verbrauch|domanda",
    "co2": r"co2|carbon|emission",
}
_STEPS_IN_A_DAY = (24, 25, 48, 50, 96, 100)


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", fold(name)))


def _without_unit(name: str) -> str:
    return fold(re.sub(r"\s*(\[.*|\([^)]{2,}\)$)", "", name))


def _ascii(name: str) -> str:
    """Drops the letters that a legacy code page may have garbled."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


def matching_columns(table: Table, wanted: str) -> list[int]:
    """The columns that fit `wanted` best: by the whole header, by the header without its unit, or by some words."""
    tests: tuple[Callable[[str], object], ...] = (
        lambda name: name == wanted,
        lambda name: fold(name) == fold(wanted),
        lambda name: _words(name) == _words(wanted) != "",
        lambda name: _without_unit(name) == fold(wanted),
        lambda name: _ascii(wanted) and _ascii(wanted) in (_ascii(name), _ascii(name.split("[")[0])),
        lambda name: re.fullmatch(WEATHER.get(fold(wanted), "(?!)"), _without_unit(name)),
        lambda name: _words(wanted) and f" {_words(wanted)} " in f" {_words(name)} ",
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
        raise InputError(f"'{wanted}' fits several columns, {_listed(table, found)}; {cure}")
    return found[0]


def weather_columns(table: Table) -> dict[str, int]:
    """The columns of weather, by pvlib's names."""
    return {
        kind: index
        for kind, pattern in WEATHER.items()
        for index, name in reversed(list(enumerate(table.header)))
        if re.fullmatch(pattern, _without_unit(name)) and table.kinds[index] != "empty"
    }


def choose_column(table: Table, layout: Layout, spec: ProfileSpec, role: str | None, time: Collection[int]) -> int:
    """The column that the scenario names, or else the only one that can be meant."""
    # A column with a unit counts even if its numbers are spoiled, so that another is not taken in its place.
    candidates = [
        index
        for index, (name, kind) in enumerate(zip(table.header, table.kinds, strict=True))
        if index not in time and (kind == "number" or (kind == "text" and unit_in_header(name)))
    ]
    if spec.column is not None:
        # GME's web export names the series only on the sheet's tab.
        is_sheet = len(candidates) == 1 and layout.name == "GME" and fold(spec.column) in fold(table.sheet or "pun")
        return candidates[0] if is_sheet else named_column(table, spec.column)
    if layout.main_column and spec.pv is None:
        return table.header.index(layout.main_column)
    if len(candidates) > 1 and role:
        candidates = [index for index in candidates if _suits(table, layout, index, spec, role)] or candidates
    weather = weather_columns(table)
    sun = weather.get("poa_global", weather.get("ghi"))
    if sun is not None and role in (None, "capacity_factor") and (layout.site or spec.pv or sun in candidates):
        return sun
    if time and len(candidates) in _STEPS_IN_A_DAY and all(re.match(r"(?i)h?\d", table.header[i]) for i in candidates):
        raise InputError("seems to have a column for each time of day; rearrange it into one row for each time step")
    if len(candidates) != 1:
        raise InputError(f"set 'column' to one of {_listed(table, candidates or range(len(table.header)))}")
    return candidates[0]


def _suits(table: Table, layout: Layout, index: int, spec: ProfileSpec, role: str) -> bool:
    name = table.header[index]
    unit = layout.units.get(name) or unit_in_header(name)
    if any(re.fullmatch(pattern, _without_unit(name)) for pattern in WEATHER.values()):
        return False
    if unit is None or unit == "%":  # a percentage may as well be a humidity
        return bool(re.search(_ROLE_WORDS.get(role, ""), _words(name))) and not foreign_currency(name)
    is_output = role == "capacity_factor" and spec.peak_power is not None
    return standard_unit(unit) in (("MW",) if is_output else ROLE_UNITS.get(role, ()))


def _listed(table: Table, columns: Collection[int]) -> str:
    return ", ".join(f"'{table.header[index]}'" for index in list(columns)[:30]) + (" ..." if len(columns) > 30 else "")


def stated_unit(table: Table, layout: Layout, index: int, spec: ProfileSpec) -> str | None:
    """The unit that the file gives a column: in its header, its cells, a column of units or by its layout."""
    name = table.header[index]
    beside = {unit_in(cell) for cell in set(table.column(index))} - {""}
    for other, title in enumerate(table.header):
        if fold(title) in ("unit", "units", "currency", "einheit"):
            beside |= {as_text(cell) for cell in table.column(other) if not is_missing(cell)}
    if currency := next(filter(None, map(foreign_currency, [name, *sorted(beside)])), None):
        if len(beside) > 1:
            raise InputError(f"column '{name}' mixes currencies ({', '.join(sorted(beside)[:5])}); convert it to EUR")
        if spec.unit is None or spec.scale == 1:
            raise InputError(
                f"column '{name}' is in {currency}; choose a column in EUR, "
                f"or set 'unit' as if it were in EUR and 'scale' to the EUR that one {currency} is worth"
            )
        return None
    found = {layout.units.get(name) or unit_in_header(name), *(unit_in_header(f"[{text}]") for text in beside)}
    stated = sorted(filter(None, found))
    if len(stated) > 1:
        raise InputError(f"column '{name}' is given in both {stated[0]} and {stated[1]}; use one unit throughout")
    return stated[0] if stated else None


def read_numbers(table: Table, layout: Layout, index: int, decimal: str | None = None) -> np.ndarray:
    """A column's numbers, NaN where one is missing."""
    cells = table.column(index)
    distinct = list(dict.fromkeys(cells))
    mark = decimal or proven_mark(distinct) or _likely_mark(table, layout, distinct)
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


def _likely_mark(table: Table, layout: Layout, cells: list[Cell]) -> str:
    """The decimal mark of a column whose numbers, like 12 or 1,250, could all have either."""
    numbers = [cell for cell in cells if isinstance(cell, str) and possible_marks(cell)]
    marked = [cell for cell in numbers if "." in cell or "," in cell]
    if not marked:
        return "."
    others = [index for index, kind in enumerate(table.kinds) if kind == "number"]
    proven = {proven_mark(sample(table.column(index), 500)) for index in others} - {None}
    if len(proven) == 1 or layout.decimal:
        return (proven.pop() if len(proven) == 1 else layout.decimal) or "."
    has_point = "." in marked[0]
    if has_point and table.separator == ",":
        return "."
    # 950 beside 1.250 looks like thousands; so does a point in a file that otherwise follows continental custom.
    is_continental = table.separator == ";" or any(re.match(r"\d\d?\.\d\d?\.\d", str(cell)) for cell in table.rows[0])
    if len(marked) == len(numbers) and has_point != is_continental:
        return "." if has_point else ","
    raise InputError(
        f"'{marked[0]}' may hold a decimal or a thousands mark; set 'decimal' to the file's decimal mark, '.' or ','"
    )
