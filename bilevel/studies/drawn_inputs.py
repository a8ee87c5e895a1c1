"""Random values of a scenario's keys: costs, efficiencies, rates and price levels. Each holds for a sample's life."""

import math
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from bilevel.errors import InputError, suggest
from bilevel.physics import units
from bilevel.scenario import Scenario
from bilevel.scenario.catalogue import CASES
from bilevel.scenario.keys import by_dotted_key
from bilevel.scenario.uncertainty import InputSpread

BLOCKS = ("components", "profiles", "finance", "certification", "constraints", "objective")
WHOLE_YEARS = ("finance.project_life", "finance.debt.term")
_STANDARD = NormalDist()


@dataclass(frozen=True)
class Distribution:
    """Around `centre`, which is the mean of a normal or lognormal one before it is cut off, and a triangle's peak."""

    name: str
    centre: float
    std: float
    low: float
    high: float

    def quantile(self, share: float) -> float:
        if self.name == "uniform":
            return self.low + share * (self.high - self.low)
        if self.name == "triangular":
            width, rising, falling = self.high - self.low, self.centre - self.low, self.high - self.centre
            if share * width < rising:
                return self.low + math.sqrt(share * width * rising)
            return self.high - math.sqrt((1 - share) * width * falling)
        if not self.std:
            return self.centre
        if self.name == "normal":
            return _truncated_normal(share, self.centre, self.std, self.low, self.high)
        variance = math.log1p((self.std / self.centre) ** 2)
        low, high = (math.log(end) if end > 0 else -math.inf for end in (self.low, self.high))
        return math.exp(_truncated_normal(share, math.log(self.centre) - variance / 2, math.sqrt(variance), low, high))


def _truncated_normal(share: float, mean: float, std: float, low: float, high: float) -> float:
    below, above = (_STANDARD.cdf((end - mean) / std) for end in (low, high))
    return mean + std * _STANDARD.inv_cdf(below + share * (above - below))


class Input:
    """One key. If it holds a table, by calendar year or along a curve, what is drawn is one factor on all of it."""

    def __init__(self, key: str, value: Any, spread: InputSpread) -> None:
        self.key, self.value, self.spread = key, value, spread
        self.is_table = isinstance(value, Mapping | list)
        self.centre, self.unit = (1.0, "") if self.is_table else units.split(value)
        self.is_whole = isinstance(value, int) or key in WHOLE_YEARS
        self.is_date = key.endswith((".built", ".retired", ".first_year"))
        is_factor = self.is_table or "scale" in key.split(".")[2:]
        is_fraction = not (self.unit or is_factor or self.is_whole) and 0 <= self.centre <= 1
        self.is_share = self.unit == "%" or is_fraction
        self.distribution = self._distribution()

    def number(self, share: float) -> float:
        """The value that this share of the draws stays below, in `unit`."""
        number = self.distribution.quantile(share)
        return round(number) if self.is_whole else float(f"{number:.9g}")

    def written(self, number: float) -> Any:
        """As a scenario takes it."""
        return _scaled(self.value, number) if self.is_table else _quantity(number, self.unit)

    def _distribution(self) -> Distribution:
        spread, centre = self.spread, self.centre
        # A cost does not turn into an income by chance, nor does an efficiency pass 100 %.
        low, high = (0.0, math.inf) if centre >= 0 else (-math.inf, 0.0)
        if self.is_share and 0 <= centre <= (whole := units.magnitude(1, self.unit)):
            high = whole
        low = low if spread.min is None else self._end(spread.min)
        high = high if spread.max is None else self._end(spread.max)
        if not low <= centre <= high or low == high:
            own = "the scenario's value" + ("" if self.is_table else f", {self._in_words()},")
            raise ValueError(f"'min' must lie below 'max', with {own} between them. Write a change as -10 % or +30 %")
        if spread.law == "lognormal" and centre <= 0:
            raise ValueError("'lognormal' is for a value above zero; use 'normal'")
        return Distribution(spread.law, centre, self._std(spread.std) if spread.std else 0.0, low, high)

    def _end(self, text: str) -> float:
        number, unit = units.split(text)
        if unit == "%" and not self.is_share:
            return self.centre + self._part(number)
        self._refuse_a_table()
        return units.magnitude(text, self.unit)

    def _std(self, text: str) -> float:
        if points := re.fullmatch(r"(.*?)\s*points?", text.strip()):
            if not self.is_share:
                raise ValueError("points are for a key that is a percentage; give a quantity, or a share such as 10 %")
            text = f"{points[1]} %"
        number, unit = units.split(text)
        if number < 0:
            raise ValueError(f"'{text}' is below zero, and no standard deviation is")
        if self.is_date:
            if unit and not units.fits(unit, "year"):
                raise ValueError("the key is a calendar year; give years, as in '1 year', or a 'min' and a 'max'")
            return float(units.convert(number, unit or "year", "year"))
        if unit == "%" and not points and number:
            if self.is_share:
                raise ValueError(
                    f"the key is itself a percentage, {self._in_words()}, so '{text}' may mean two things. "
                    "Give percentage points, as in '1.5 points', or a 'min' and a 'max'"
                )
            return self._part(number)
        if not number:
            return 0.0
        self._refuse_a_table()
        # Less the unit's own zero, since a spread of 2 K is one of 2 degC.
        zero, std = units.convert(np.array([0.0, number]), unit, self.unit)
        return float(std - zero)

    def _part(self, percent: float) -> float:
        if not self.centre:
            raise ValueError("the scenario's value is zero, and so is any share of it; give a quantity")
        return abs(self.centre) * percent / 100

    def _refuse_a_table(self) -> None:
        if self.is_table:
            raise ValueError("it holds several values, which move by one factor; give a share, such as 10 %")

    def _in_words(self) -> str:
        return f"{units.magnitude(self.value, '%'):g} %" if self.is_share else str(self.value)


class DrawnInputs:
    """A key's draw follows from the seed, the sample's number and the key's name alone."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.inputs = scenario, dict[str, Input]()
        spreads = (scenario.uncertainty and scenario.uncertainty.inputs) or {}
        values = by_dotted_key({name: block for name, block in scenario.to_document().items() if name in BLOCKS})
        for key, spread in spreads.items():
            try:
                value = _value_to_draw(key, values, scenario)
                self.inputs[key] = Input(key, value, _with_the_catalogues_ends(key, spread, scenario))
            except ValueError as error:
                raise self.error(key, error) from None
        self.change_profiles = any(key.startswith("profiles.") for key in self.inputs)

    def error(self, key: str, problem: object) -> InputError:
        return InputError(f"{self.scenario.source}: uncertainty.inputs.{key}: {problem}")

    def numbers(self, sample: int) -> dict[str, float]:
        found = {}
        for key, one in self.inputs.items():
            leader = zlib.crc32((one.spread.follows or key).encode())
            found[key] = one.number(np.random.default_rng([self.scenario.search.seed, sample, leader]).random())
        return found

    def overrides(self, numbers: Mapping[str, float]) -> dict[str, Any]:
        return {key: self.inputs[key].written(number) for key, number in numbers.items()}

    def describe(self) -> dict[str, dict[str, Any]]:
        """`value` and `unit` are those of the key's column in the table of samples."""
        return {
            key: one.spread.model_dump(exclude_none=True)
            | {"distribution": one.distribution.name, "value": one.centre, "unit": one.unit}
            | {"is_share": one.is_share, "is_factor": one.is_table}
            for key, one in self.inputs.items()
        }


def _value_to_draw(key: str, values: Mapping[str, Any], scenario: Scenario) -> Any:
    if key.partition(".")[0] not in BLOCKS:
        raise ValueError(f"only a key under {', '.join(BLOCKS)} can be drawn; write it in full, as --set takes it")
    sizes = (f"components.{name}.{size}." for name in scenario.components for size in ("size", "power"))
    if f"{key}.".startswith(tuple(sizes)):
        raise ValueError("a size is chosen, not drawn; `bilevel sweep` tries several")
    if key == "finance.construction":
        raise ValueError("its shares must sum to 100 %, so they cannot be drawn; for a delay, draw a phase's 'built'")
    if key not in values:
        numbers = [name for name, value in values.items() if _is_numeric(value)]
        raise ValueError(f"the scenario has no value there to draw around. {suggest(key, numbers)}")
    value = values[key]
    if isinstance(value, str) and value in scenario.profiles:
        raise ValueError(f"it names a profile; for that profile's level, draw profiles.{value}.scale")
    if not _is_numeric(value):
        within = [name for name, inner in values.items() if name.startswith(f"{key}.") and _is_numeric(inner)]
        raise ValueError("it holds no number to draw" + (f"; try {' or '.join(within[:5])}" if within else ""))
    return value


def _with_the_catalogues_ends(key: str, spread: InputSpread, scenario: Scenario) -> InputSpread:
    """A `min` or a `max` may name a case of the catalogue, as `low` and `high` do."""
    cases = {end: case for end in ("min", "max") if (case := str(getattr(spread, end)).lower()) in CASES}
    if not cases:
        return spread
    # Without the user's own value, which may well lie within the catalogue's range.
    documents = {case: scenario.with_values({key: None, "costs.case": case}).to_document() for case in CASES}
    values = {case: by_dotted_key(document).get(key) for case, document in documents.items()}
    if values["low"] == values["high"]:
        raise ValueError("the catalogue has a low and a high figure only for the capex of a 'technology'; give numbers")
    return spread.model_copy(update={end: values[case] for end, case in cases.items()})


def _is_numeric(value: Any) -> bool:
    """Whether it is a quantity, a list of them, or one for each of some calendar years."""
    if isinstance(value, Mapping):
        return all(str(year).isdigit() for year in value) and _is_numeric(list(value.values()))
    if isinstance(value, list):
        return bool(value) and all(map(_is_numeric, value))
    try:
        units.split(value)
    except ValueError:
        return False
    return True


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, Mapping):
        return {year: _scaled(one, factor) for year, one in value.items()}
    if isinstance(value, list):
        return [_scaled(one, factor) for one in value]
    number, unit = units.split(value)
    return _quantity(factor * number, unit)


def _quantity(number: float, unit: str) -> str | float:
    return f"{number:.12g} {unit}" if unit else number
