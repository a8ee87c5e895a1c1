"""The axes of a sweep, from lists, ranges and labelled sets of values."""

import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from bilevel.errors import InputError
from bilevel.physics import units

MAX_POINTS = 10_000
_END = r"\s*[-+]?\.?\d[^:]*"
_RANGE = re.compile(rf"({_END}):({_END}):([^:]*)")
_MOMENT = re.compile(r"\s*\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Axis:
    name: str
    given: Any  # with its ranges written out
    settings: list[dict[str, Any]]  # the overrides at each position
    cells: list[Any]  # what the table shows there
    unit: str | None  # None for text

    def describe(self) -> dict[str, Any]:
        keys = list(dict.fromkeys(key for setting in self.settings for key in setting))
        return {"column": self.name, "unit": self.unit, "values": self.cells, "keys": keys}


def read_axis(name: str, given: Any) -> Axis:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"--vary {name!r}: name a scenario key, as in components.pv.size")
    if isinstance(given, Mapping):
        if not all(isinstance(setting, Mapping) for setting in given.values()):
            raise InputError(
                f"--vary {name}: a mapping moves keys together, as {{2030: {{KEY: VALUE}}, 2050: {{KEY: VALUE}}}}. "
                "For values that are mappings, give a list of two or more"
            )
        shown, settings = list(given), [in_json_types(f"--vary {name}", setting) for setting in given.values()]
        given = dict(zip(map(str, shown), settings, strict=True))
    else:
        items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        shown = given = []
        for item in items:
            shown += _spelled_out(name, in_json_types(f"--vary {name}", item))
            if len(shown) > MAX_POINTS:
                raise InputError(f"--vary {name}: has more values than a sweep's limit of {MAX_POINTS} points")
        settings = [{name: value} for value in shown]
    if not settings:
        raise InputError(f"--vary {name}: give at least one value")
    return Axis(name, given, settings, *as_cells(shown))


def in_json_types(source: str, value: Any) -> Any:
    """There an infinity or a NaN would become null, which sets a key back to its default."""
    if isinstance(value, os.PathLike | date):
        return str(value)
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {key: in_json_types(source, item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [in_json_types(source, item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{source}: {value} is not a finite number; to leave a key out, give null")
    return value


def _spelled_out(name: str, value: Any) -> list[Any]:
    """The values of FIRST:LAST:COUNT; anything else stands for itself."""
    if not isinstance(value, str) or _MOMENT.match(value) or not (match := _RANGE.fullmatch(value)):
        return [value]
    try:
        first, unit = units.split(match[1])
        last = units.magnitude(match[2], unit)
        if not re.fullmatch(r"\s*\d{1,9}\s*", match[3]) or not 2 <= int(match[3]) <= MAX_POINTS:
            raise ValueError(f"COUNT must be a whole number from 2 to {MAX_POINTS}")
    except ValueError as error:
        raise InputError(
            f"--vary {name}: in '{value}', {error}. A range is FIRST:LAST:COUNT, as 0 MW:90 MW:4"
        ) from None
    round_off = 1e-14 * min(abs(first), abs(last))  # where the range passes through zero
    numbers = [tidy(number) if abs(number) > round_off else 0 for number in np.linspace(first, last, int(match[3]))]
    return [f"{number} {unit}" if unit else number for number in numbers]


def tidy(number: float, digits: int = 12) -> int | float:
    rounded = float(f"{number:.{digits}g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded


def as_cells(values: Sequence[Any]) -> tuple[list[Any], str | None]:
    """Numbers in the unit of the first, and that unit. If some are no such quantity, texts and None."""
    try:
        unit = units.split(values[0])[1]
        return [tidy(units.magnitude(value, unit)) for value in values], unit
    except ValueError:
        return [value if isinstance(value, str) else json.dumps(value, ensure_ascii=False) for value in values], None
