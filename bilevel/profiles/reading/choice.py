"""Which column is meant, when the scenario names none."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from bilevel.errors import InputError
from bilevel.profiles.measures import ROLE_UNITS, standard_unit
from bilevel.profiles.plausible import HIGHEST_CAPACITY_FACTOR
from bilevel.profiles.reading import vocabulary
from bilevel.profiles.reading.columns import listed, named_column, sampled_numbers, weather_columns
from bilevel.profiles.reading.header_units import foreign_money, unit_in_header
from bilevel.profiles.reading.layout import Layout
from bilevel.profiles.reading.table import Table
from bilevel.profiles.series import Remarks
from bilevel.profiles.spec import ProfileSpec
from bilevel.profiles.text import fold
from bilevel.profiles.wind import WindFarm

_ROWS_TO_JUDGE_VALUES = 12
_MOST_LABELS = 12


@dataclass(frozen=True)
class _Evidence:
    """What a column's name, unit and values say about one use."""

    index: int
    is_named: bool
    is_plainly_named: bool
    has_the_unit: bool
    is_doubtful: bool
    """It may be the series, but is never taken for it unasked."""
    is_constant: bool

    @property
    def fits(self) -> bool:
        return (self.is_named or self.has_the_unit) and not self.is_doubtful

    def beats(self, rival: "_Evidence") -> bool:
        if rival.fits or (self.is_constant and not rival.is_constant):
            return False
        if self.is_plainly_named:
            return True
        return (self.is_named or not rival.is_named) if self.has_the_unit else rival.is_constant


def choose_column(
    table: Table,
    layout: Layout,
    spec: ProfileSpec,
    role: str | None,
    time: Collection[int],
    currency: str,
    remarks: Remarks,
) -> int:
    """The column that the scenario names, or else the only one that can be meant."""
    # A column with a unit counts even if its numbers are spoiled, so that another is not taken in its place.
    candidates = [
        index
        for index, (name, kind) in enumerate(zip(table.header, table.kinds, strict=True))
        if index not in {*time, *table.labels} and (kind == "number" or (kind == "text" and unit_in_header(name)))
    ]
    if spec.column is not None:
        # A file of one series may name it only on the sheet's tab.
        is_sheet = len(candidates) == 1 and layout.name == "GME" and fold(spec.column) in fold(table.sheet or "pun")
        return candidates[0] if is_sheet else named_column(table, spec.column)
    weather = weather_columns(table)
    if spec.wind is not None:
        return _wind_speed(table, weather.get("wind_speed") or candidates, spec.wind)
    possible = [one for index in candidates if role and (one := _evidence(table, layout, index, spec, role, currency))]
    fitting = [one for one in possible if one.fits]
    is_for_another_use = layout.peak_kw and role not in (None, "capacity_factor") and fitting
    # With a `scale`, the foreign column is the one that is meant.
    is_foreign = fitting and spec.scale == 1 and foreign_money(layout.money_text(layout.main_column or ""), currency)
    if layout.main_column and spec.pv is None and not (is_for_another_use or is_foreign):
        main = table.header.index(layout.main_column)
        if others := [one.index for one in fitting if one.index != main and one.is_named and one.has_the_unit]:
            remarks.warnings.append(f"reads '{layout.main_column}'; set 'column' to read {listed(table, others)}")
        return main

    if role in (None, "capacity_factor"):
        sun = weather.get("poa_global", weather.get("ghi"))
        has_output = bool(fitting) and (not layout.is_weather or spec.peak_power or layout.peak_kw)
        if sun and (spec.pv or not has_output):
            return _only(table, sun)
        if role and "wind_speed" in weather and not fitting and spec.pv is None:
            return _wind_speed(table, weather["wind_speed"], WindFarm())
    if len(candidates) == 1:
        return _sole_column(table, layout, candidates[0], role)
    for one in fitting:
        if all(one.beats(rival) for rival in possible if rival is not one):
            return one.index
    measured = [index for index in candidates if not _is_an_identifier(table, index)]
    return _sole_column(table, layout, measured[0], role) if len(measured) == 1 else _only(table, candidates)


def _is_an_identifier(table: Table, index: int) -> bool:
    """One whole number in every row, under a name such as "id" or as long as a meter's number."""
    numbers, name = sampled_numbers(table, index), table.header[index]
    if len(numbers) < _ROWS_TO_JUDGE_VALUES or np.ptp(numbers) or numbers[0] % 1 or unit_in_header(name):
        return False
    return bool(numbers[0] >= 1e7) or (vocabulary.is_bookkeeping(name) and fold(name).endswith("id"))


def _only(table: Table, columns: list[int]) -> int:
    if not columns:
        raise InputError(f"has no column of numbers beside its times; its columns are {listed(table, None)}")
    if len({table.header[index] for index in columns}) == 1 < len(columns):
        raise InputError(f"has {len(columns)} columns named '{table.header[columns[0]]}'; rename or remove all but one")
    if len(columns) > 1:
        raise InputError(f"set 'column' to one of {listed(table, columns)}")
    return columns[0]


def _sole_column(table: Table, layout: Layout, index: int, role: str | None) -> int:
    """The only column of numbers is the series, unless its name says that it is something else."""
    name = table.header[index]
    if role and not layout.unit_of(name):
        is_label = vocabulary.is_bookkeeping(name) and _are_labels(sampled_numbers(table, index))
        if is_label or vocabulary.is_weather(name):
            raise InputError(
                f"its only column of numbers, '{name}', does not seem to be a {role.replace('_', ' ')}; "
                "check that it is the right file, and if so set 'column' to that name"
            )
    return index


def _wind_speed(table: Table, columns: list[int], farm: WindFarm) -> int:
    """Of wind speeds at several heights, the one nearest to `height`, or else to the hub."""
    heights = [vocabulary.height_in(table.header[index]) or 0.0 for index in columns]
    if not all(heights) or not all(vocabulary.weather_kind(table.header[index]) for index in columns):
        return _only(table, columns)
    nearest = min(heights, key=lambda height: abs(np.log(height / (farm.height or farm.hub_height))), default=None)
    return _only(table, [index for index, height in zip(columns, heights, strict=True) if height == nearest])


def _evidence(
    table: Table, layout: Layout, index: int, spec: ProfileSpec, role: str, currency: str
) -> _Evidence | None:
    """None if the column is something else."""
    name = table.header[index]
    unit, roles = layout.unit_of(name), vocabulary.roles_in(name)
    unit = None if unit == "%" else unit  # a percentage may as well be a humidity
    is_output = role == "capacity_factor" and bool(spec.peak_power or layout.peak_kw)
    if unit and standard_unit(unit) not in (("MW",) if is_output else ROLE_UNITS.get(role, ())):
        return None
    is_named, is_bookkeeping = role in roles, vocabulary.is_bookkeeping(name)
    is_plain = vocabulary.is_plain(vocabulary.without_unit(name))
    if not unit and (vocabulary.is_weather(name) or (is_plain and roles and not is_named)):
        return None
    numbers = sampled_numbers(table, index)
    is_plainly_named = is_named and is_plain
    is_share = role == "capacity_factor" and not (is_output or spec.unit or spec.scale != 1 or layout.unit_of(name))
    is_too_large = is_share and bool((numbers > HIGHEST_CAPACITY_FACTOR).any())
    has_odd_values = not unit and not is_plainly_named and (is_too_large or _are_labels(numbers))
    if has_odd_values and (is_bookkeeping or (is_too_large and not is_named)):
        return None
    is_doubtful = has_odd_values or is_bookkeeping or vocabulary.is_secondary(name) or bool(roles and not is_named)
    is_constant = len(numbers) >= _ROWS_TO_JUDGE_VALUES and not np.ptp(numbers)
    is_foreign = (role == "price" or not unit) and foreign_money(name, currency) is not None
    return _Evidence(index, is_named, is_plainly_named, bool(unit), is_doubtful or is_foreign, is_constant)


def _are_labels(numbers: np.ndarray) -> bool:
    """Whether numbers look like versions, flags or a count of the rows."""
    if len(numbers) < _ROWS_TO_JUDGE_VALUES or (numbers % 1).any():
        return False
    return len(np.unique(numbers)) <= min(_MOST_LABELS, len(numbers) / 2) or not np.ptp(np.diff(numbers))
