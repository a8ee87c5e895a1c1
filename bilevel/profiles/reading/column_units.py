"""The unit that a file gives one column."""

from bilevel.errors import InputError
from bilevel.physics.currencies import restated
from bilevel.profiles.measures import ROLE_UNITS, standard_unit
from bilevel.profiles.reading.dates import as_text
from bilevel.profiles.reading.header_money import Mention
from bilevel.profiles.reading.header_units import foreign_money, is_unit, money_in, unit_in_header
from bilevel.profiles.reading.layout import Layout
from bilevel.profiles.reading.numbers import is_missing, unit_in
from bilevel.profiles.reading.table import Table
from bilevel.profiles.series import Remarks
from bilevel.profiles.spec import ProfileSpec
from bilevel.profiles.text import fold

_BECOME_A_CAPACITY_FACTOR = ("", "MW", "W/m2", "m/s")


def stated_unit(
    table: Table, layout: Layout, index: int, spec: ProfileSpec, role: str | None, currency: str, remarks: Remarks
) -> str | None:
    """The unit in a column's header, its cells, a column of units, its layout, or else the file's title."""
    name = table.header[index]
    beside = set(map(unit_in, {cell for cell in table.column(index) if isinstance(cell, str)})) - {""}
    is_open = not (beside or spec.unit or layout.unit_of(name))
    for other, title in enumerate(table.header):
        is_named = fold(title) in ("unit", "units", "uom", "currency", "einheit")
        if is_named or (is_open and other == index + 1 and _holds_a_unit(table, other, role)):
            beside |= {as_text(cell) for cell in set(table.column(other)) if not is_missing(cell)}
    # What the file says outranks what its publisher usually means.
    texts = [text for text in (name, *sorted(beside)) if money_in(text)] or [layout.money_text(name)]
    may_be_money = role == "price" or (unit_in_header(name) or "EUR").startswith(("EUR", "kEUR", "ct"))
    if may_be_money and (foreign := next(filter(None, (foreign_money(text, currency) for text in texts)), None)):
        if len(beside) > 1:
            mixed = ", ".join(sorted(beside)[:5])
            raise InputError(f"column '{name}' mixes currencies ({mixed}); convert it to {currency}")
        if spec.unit is None or spec.scale == 1:
            raise _needs_a_rate(name, foreign, currency)
        return None
    signs = [money for text in texts for money in money_in(text)]
    if may_be_money and signs and all(money.codes[0] != currency for money in signs):
        remarks.notes.append(f"'{signs[0].text}' is taken to be of {currency}, which is finance.currency")
    stated = sorted(filter(None, {layout.unit_of(name), *(unit_in_header(f"[{text}]") for text in beside)}))
    stated = [restated(unit, currency) for unit in stated]
    if len(stated) > 1:
        raise InputError(f"column '{name}' is given in both {stated[0]} and {stated[1]}; use one unit throughout")
    if not stated:
        return _from_title(layout.title_unit, name, spec, role, currency, remarks)
    # A table that stacks prices and powers may head all its values "MW".
    is_misnamed = is_unit(name) and spec.column and spec.unit and standard_unit(spec.unit) != standard_unit(stated[0])
    if is_misnamed:
        remarks.notes.append(f"'{name}' is taken for the column's name, and its numbers for {spec.unit}")
    return None if is_misnamed else stated[0]


def _holds_a_unit(table: Table, column: int, role: str | None) -> bool:
    """Whether every cell is a unit that suits the use. A lone letter is more likely a flag."""
    cells = set(map(as_text, table.some(column))) if table.kinds[column] == "text" else set()
    units = [unit_in_header(f"[{cell}]") if len(cell) > 1 and is_unit(cell) else None for cell in cells]
    return bool(units) and all(unit and standard_unit(unit) in ROLE_UNITS.get(role or "", ()) for unit in units)


def _from_title(
    title: str | None, name: str, spec: ProfileSpec, role: str | None, currency: str, remarks: Remarks
) -> str | None:
    """A title may speak of another column, so its unit must suit the use, and `unit` overrules it."""
    if title is None:
        return None
    if foreign := foreign_money(title, currency):
        if role == "price" and spec.unit is None:
            raise _needs_a_rate(name, foreign, currency)
        if role == "price" and spec.scale == 1:
            remarks.warnings.append(
                f"the file's title speaks of {foreign.name}; set 'scale' to the {currency} that one is worth"
            )
        return None
    if (unit := unit_in_header(f"[{title}]") if money_in(title) else title) is None:
        return None
    shown = restated(unit, currency)
    if standard_unit(unit) not in (
        _BECOME_A_CAPACITY_FACTOR if role == "capacity_factor" else ROLE_UNITS.get(role or "", (standard_unit(unit),))
    ):
        return None
    if spec.unit is None:
        remarks.notes.append(f"the unit {shown} is taken from the file's title")
        return shown
    if unit_in_header(f"[{spec.unit}]") != unit:
        remarks.warnings.append(f"the file's title gives the unit {shown}, but it is read in {spec.unit}; check 'unit'")
    return None


def _needs_a_rate(name: str, foreign: Mention, own: str) -> InputError:
    one = f"'{foreign.text}'" if foreign.is_hundredth or len(foreign.codes) > 1 else foreign.name
    return InputError(
        f"column '{name}' is in {foreign.name}, but finance.currency is {own}; choose a column in {own}, "
        f"or set 'unit' as if it were in {own} and 'scale' to the {own} that one {one} is worth"
    )
