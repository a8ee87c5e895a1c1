"""Keys that are given by calendar year, as `{2028: 40 t, 2034: 100 t}`.

They are taken out of a document before it is validated, and one plain value stands in for each. So a type of component
needs no code for them: it is only ever shown the scenario of one year, or of one period.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bilevel.physics import units

KeyPath = tuple[str, ...]
_SERIES = ("scale", "offset")  # of a profile that a key names
# By block of the scenario: the keys that may change from year to year, at any depth.
KEYS_BY_YEAR = {
    "components": (
        "price", "fee", "peak_charge", "penalty", "unmet_penalty", "variable_om", "co2", "primary_energy", "amount",
        "profile", "limit", "max_rate", "activation_price", "min_total", "max_total", *_SERIES,
    ),
    "profiles": ("constant", "yearly_total", *_SERIES),
    "constraints": ("min", "max"),
    "objective": ("carbon_price", "max_co2", "min_matching", "share"),
    "certification": (
        "min_share", "grid_co2", "max_co2", "day_ahead_price", "low_price", "ets_price", "zone_share", *_SERIES,
    ),
}  # fmt: skip
_NAMED_BLOCKS = ("components", "profiles", "constraints")
_BY_USERS_NAMES = ("sum", "where", "inputs", "outputs", "coproducts")
_SIGNED = ("price", "co2", "primary_energy", "grid_co2", "day_ahead_price", "low_price", "min", "max", *_SERIES)
ONLY_SOME_KEYS = (
    "cannot be given by calendar year. A profile's scale can, and a component's prices, amounts, limits and CO2 "
    "factors. For equipment that is bought later or at another cost, add a component with 'built'"
)


@dataclass(frozen=True)
class Outlook:
    """Linear between the `years`, and held outside them. All `numbers` are in `unit`."""

    years: tuple[int, ...]
    numbers: tuple[float, ...]
    unit: str
    written: tuple[Any, ...]

    def at(self, years: Any) -> Any:
        return np.interp(years, self.years, self.numbers)

    def standing_in(self, first_year: int) -> float:
        """The first year's number. Profiles are rescaled from it, so the largest takes the place of a zero."""
        return float(self.at(first_year)) or max(self.numbers, key=abs)

    def quantity(self, number: float, digits: int = 12) -> str:
        return f"{number:.{digits}g} {self.unit}".strip()

    def as_written(self) -> dict[str, Any]:
        return dict(zip(map(str, self.years), self.written, strict=True))


def is_by_year(value: Any) -> bool:
    return isinstance(value, Mapping) and any(re.fullmatch(r"\d+", str(key)) for key in value)


def outlooks_in(document: Mapping[str, Any]) -> dict[KeyPath, Outlook]:
    """Raises ValueError, with the dotted key in its message."""
    found = {}
    for block, keys in KEYS_BY_YEAR.items():
        for path, value in _by_year_under(document.get(block), (block,)):
            if path[-1] in keys:
                try:
                    found[path] = _outlook(value, is_signed=path[-1] in _SIGNED)
                except ValueError as error:
                    raise ValueError(f"{'.'.join(path)}: {error}") from None
    return found


def with_values_at(document: Mapping[str, Any], values: Mapping[KeyPath, Any]) -> dict[str, Any]:
    """A copy that shares all that is not changed."""

    def changed(node: Mapping[Any, Any], path: KeyPath, value: Any) -> dict[Any, Any]:
        key = next((key for key in node if str(key) == path[0]), path[0])
        return {**node, key: changed(node[key], path[1:], value) if path[1:] else value}

    for path, value in values.items():
        document = changed(document, path, value)
    return dict(document)


def _by_year_under(node: Any, path: KeyPath) -> Iterator[tuple[KeyPath, Mapping[Any, Any]]]:
    holds_names = len(path) == 1 and path[0] in _NAMED_BLOCKS
    for key, value in node.items() if isinstance(node, Mapping) else ():
        if is_by_year(value) and not holds_names:
            yield (*path, str(key)), value
        elif holds_names or key not in _BY_USERS_NAMES:
            yield from _by_year_under(value, (*path, str(key)))


def _outlook(by_year: Mapping[Any, Any], *, is_signed: bool) -> Outlook:
    written: dict[int, Any] = {}
    for year, value in by_year.items():
        if not re.fullmatch(r"(19|2\d)\d\d", str(year)):
            raise ValueError(f"'{year}' is not a calendar year; write each as in {{2028: ..., 2040: ...}}")
        written[int(year)] = value  # of a year as a number and as text, the later is an override's
    years = sorted(written)
    quantities = [_quantity(year, written[year]) for year in years]
    unit = next((own for _, own in quantities if own), "")
    numbers = []
    for year, (number, own) in zip(years, quantities, strict=True):
        if number < 0 and not is_signed:
            raise ValueError(f"{written[year]} in {year} must not be negative")
        try:
            numbers.append(float(units.convert(number, own, unit, hydrogen=True)) if number and own != unit else number)
        except ValueError:
            raise ValueError(f"{written[year]} in {year} needs a unit like {unit}, as the other years have") from None
    return Outlook(tuple(years), tuple(numbers), unit, tuple(written[year] for year in years))


def _quantity(year: int, value: Any) -> tuple[float, str]:
    try:
        return units.split(value)
    except ValueError as error:
        raise ValueError(f"in {year}, {error}. To let a profile change by year, give its 'scale' by year") from None
