"""Turns what a scenario says about one component into numbers in the model's units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from bilevel.components.money import Money
from bilevel.errors import InputError, suggest
from bilevel.modelling.timeline import Timeline
from bilevel.physics import units
from bilevel.profiles import ProfileSet
from bilevel.scenario import Scenario
from bilevel.scenario.components import FromProfile
from bilevel.scenario.life import years_in_service

Curves = Literal["smooth", "pwa", "constant"]
# HiGHS takes 1e20 for infinity, and loses all precision long before.
LARGEST_NUMBER = 1e12


@dataclass(frozen=True)
class Age:
    """One year of the plant's life. Without one, a plant is the discounted mean of them all."""

    year: int  # of operation, from 1
    worn: Mapping[str, float]  # by component, in the measure of its `Wear`: the mean over that year


@dataclass(frozen=True)
class Reader:
    scenario: Scenario
    profiles: ProfileSet
    timeline: Timeline
    curves: Curves
    name: str
    age: Age | None = None
    money: Money = field(default_factory=Money)
    running_hours: float | None = None  # a year's, if they are known: they set how far a stack has aged
    year: str = ""  # ends the keys of what each of several years or periods decides for itself
    section: str = ""  # of the scenario, if it is not a component's
    deflator: float = 1.0  # turns the money that it reads into that of year 1, if that money does not follow inflation
    span: range = range(1, 2)  # the years of operation that the plant stands for: one, a period, or all

    @property
    def service(self) -> range:
        """The plant's years of operation in which this component is there."""
        return years_in_service(self.scenario.finance, self.scenario.components.get(self.name))

    @property
    def life(self) -> float:
        """Their length. Its investment is recovered within them, and its parts are replaced."""
        return min(self.service.stop - 1, self.scenario.finance.project_life) - (self.service.start - 1)

    def error(self, key: str, problem: object) -> InputError:
        text = str(problem).replace("like EUR", f"like {self.money.code}").replace("12 EUR", f"12 {self.money.code}")
        return InputError(f"{self.scenario.source}: {self.section or f'components.{self.name}'}.{key}: {text}")

    def units_of(self, carrier: str) -> tuple[str, str]:
        """The model's units for a carrier's flows and amounts."""
        return self.scenario.carrier_units(carrier)

    def calendar(self, key: str, per: str) -> tuple[np.ndarray, np.ndarray]:
        """That of the timeline, if the data have such periods."""
        if self.timeline.period and per == "week":
            raise self.error(key, "typical days make no weeks; use another period, or the data in order")
        if self.timeline.period and per == "month" and self.scenario.time.typical_days != "monthly":
            raise self.error(key, "these typical days make no months; set time.typical_days to 'monthly'")
        return self.timeline.calendar(per)

    def optional(self, key: str, source: str | FromProfile | None, unit: str, carrier: str) -> np.ndarray:
        """A series of `unit` per amount of the carrier; zeros if it was left out."""
        return self.series(key, source or "0", unit, carrier, self.units_of(carrier)[1])

    def number(
        self,
        key: str,
        quantity: str | None,
        unit: str,
        carrier: str = "",
        *,
        signed: bool = False,
        mwh_per_kg: float = 0.0,
    ) -> float:
        """`quantity` in `unit`, or 0 if it was left out. For a hydrogen `carrier`, kg may stand for MWh.

        With `mwh_per_kg` they may for any carrier: a machine's size can then be written in the hydrogen it passes.
        """
        try:
            number, given = units.split(0 if quantity is None else quantity)
        except ValueError as error:  # of a product of two keys, such as a cost for each km and a length
            raise self.error(key, error) from None
        if quantity is None or (number, given) == (0, ""):
            return 0.0
        hydrogen = units.is_hydrogen(carrier) or mwh_per_kg
        try:
            value = units.magnitude(quantity, unit, hydrogen=hydrogen)
        except ValueError as error:
            problem = str(error).replace(f"like {unit}", f"like {_as_written(unit, given, bool(hydrogen))}")
            raise self.error(key, f"{quantity}: {problem}{_belongs_under(given, key)}") from None
        if value < 0 and not signed:
            raise self.error(key, f"{quantity} must not be negative")
        if abs(value) > LARGEST_NUMBER:
            most = units.convert(LARGEST_NUMBER, unit, given, hydrogen=hydrogen)
            raise self.error(key, f"{quantity} is too large; the limit is {most:.3g} {given}".strip())
        return self._deflated(value, unit)

    def per(self, key: str, quantity: str | None, unit: str, per_unit: str, carrier: str) -> float:
        """`quantity` in `unit` per `per_unit` of a carrier, such as t of CO2 per MWh of hydrogen."""
        if quantity is None:
            return 0.0
        return float(self._per(key, *units.split(quantity), unit, per_unit, carrier))

    def ratio(self, key: str, quantity: str, made: str, used: str) -> float:
        """An amount of carrier `made` per amount of carrier `used`."""
        number, unit = units.split(quantity)
        made_unit, used_unit = self.units_of(made)[1], self.units_of(used)[1]
        if "/" in unit:
            above, _, below = unit.partition("/")
            is_direct = self.measures(above, made) and self.measures(below, used)
            if not is_direct and self.measures(above, used) and self.measures(below, made):
                return 1 / self.ratio(key, quantity, used, made)  # as a data sheet has it: 55 kWh/kg
            if not is_direct:
                like = "/".join("kg" if units.is_hydrogen(one) else self.units_of(one)[1] for one in (made, used))
                raise self.error(key, f"{quantity} needs a unit like {like}, of {made} per {used}, or its inverse")
            value = self.number(key, f"{number:.15g} {above}", made_unit, made, signed=True)
            value /= self.number(key, f"1 {below}", used_unit, used)
        elif made_unit == used_unit:
            value = self.number(key, quantity, "", signed=True)
        else:
            raise self.error(key, f"{quantity} needs a unit like {made_unit}/{used_unit}")
        if value <= 0:
            raise self.error(key, f"{quantity} must be above zero")
        return value

    def measures(self, unit: str, carrier: str) -> bool:
        """Whether `unit` can be an amount of the carrier."""
        return units.fits(unit, self.units_of(carrier)[1], hydrogen=units.is_hydrogen(carrier))

    def series(self, key: str, source: str | FromProfile, unit: str, carrier: str, per_unit: str = "") -> np.ndarray:
        """A constant or a profile, as one value a step in `unit` (per `per_unit` of the carrier, if given)."""

        def converted(values: Any, given: str) -> Any:
            if per_unit:
                return self._per(key, values, given, unit, per_unit, carrier)
            try:
                return units.convert(values, given, unit, hydrogen=units.is_hydrogen(carrier))
            except ValueError as error:
                like = _as_written(unit, given, units.is_hydrogen(carrier))
                raise self.error(key, str(error).replace(f"like {unit}", f"like {like}")) from None

        if isinstance(source, str):
            if source not in self.profiles.values and re.match(r"\s*[-+.\N{MINUS SIGN}]?\d", source):
                try:
                    number, given = units.split(source)
                except ValueError as error:
                    raise self.error(key, error) from None
                return np.full(self.timeline.steps, converted(number, given) if number or given else 0.0)
            source = FromProfile(profile=source)
        if source.profile not in self.profiles.values:
            hint = suggest(source.profile, self.profiles.values)
            raise self.error(key, f"there is no profile named '{source.profile}'. {hint}")
        values = converted(self.profiles.values[source.profile], self.profiles.units[source.profile]) * source.scale
        return values + converted(*units.split(source.offset)) if source.offset else values

    def _per(self, key: str, values: Any, given: str, unit: str, per_unit: str, carrier: str) -> Any:
        # The two sides convert apart, or "kg/kg" of CO2 per hydrogen would cancel to a bare number.
        above, slash, below = given.partition("/")
        try:
            if not slash:
                raise ValueError(given)
            denominator = units.convert(1.0, below.replace("/", "*"), per_unit, hydrogen=units.is_hydrogen(carrier))
            result = units.convert(values, above, unit) / denominator
        except ValueError:
            have = f"'{given}' is not" if given else "it needs"
            like = _as_written(per_unit, below, units.is_hydrogen(carrier))
            raise self.error(key, f"{have} a unit like {unit}/{like}{_belongs_under(given, key)}") from None
        if np.max(np.abs(result)) > LARGEST_NUMBER:
            most = units.convert(LARGEST_NUMBER * denominator, unit, above)
            raise self.error(key, f"too large; the limit is {most:.3g} {given}")
        return self._deflated(result, unit)

    def _deflated(self, values: Any, unit: str) -> Any:
        return values * self.deflator if unit.startswith("EUR") else values


def _as_written(unit: str, given: str, is_hydrogen: bool) -> str:
    """A unit of the model, with hydrogen in the mass or volume that the user measures it in."""
    own = re.search(r"\b(kg|k?t|tonnes?|Nm[3³])\b", given)
    if is_hydrogen and own:
        unit = re.sub(r"MW\b", f"{own[0]}/h", unit).replace("MWh", own[0])
    return re.sub(r"\((\w+)\)", r"\1", unit)


def _belongs_under(unit: str, key: str) -> str:
    """Where a sum of money of this kind is at home, if not under `key`."""
    kinds = units.written_kinds(unit)
    homes = {
        ("money",): ("A sum paid once", "install_cost"),
        ("money", "power"): ("An investment per unit of size", "capex"),
        ("money", "power", "time"): ("A yearly cost per unit of size", "fixed_om"),
        ("amount", "money", "time"): ("A yearly cost per unit of size", "fixed_om"),
        ("amount", "money"): ("A cost per unit of output", "variable_om"),
    }
    what, home = homes.get(tuple(sorted(kinds)), ("", key))
    return "" if home == key else f". {what} belongs under a component's '{home}'"
