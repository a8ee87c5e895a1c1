"""The user's constraints, in numbers. Each bound of one becomes a limit: a tally, or one on the sizes alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bilevel.components.part import Part
from bilevel.components.reader import LARGEST_NUMBER, Reader
from bilevel.errors import InputError
from bilevel.modelling.sizes import Dimension, Sizes
from bilevel.modelling.stocks import Flow, Schedule, Stated, Tally
from bilevel.physics import units
from bilevel.physics.units import HOURS_PER_YEAR
from bilevel.plant.limits import periodic_limit
from bilevel.plant.size_limits import SizeLimit
from bilevel.plant.terms import INVESTMENT, Summand, Term, read_terms, summands, unit_of_zero
from bilevel.scenario import Scenario, constraints

SECTION = "constraints"
SIGNS = {"min": -1.0, "max": 1.0}  # times which a sum is at most its bound


class Constraint:
    """Its sum has one value in each period, in `unit`. A part of a period is scaled to a whole one.

    `step_hours` is the length of the user's steps, which the plant's own may exceed in a first, coarse solve.
    """

    def __init__(
        self, spec: constraints.Constraint, known: Mapping[str, Summand], dimensions: Sequence[Dimension],
        read: Reader, step_hours: float,
    ) -> None:  # fmt: skip
        self.name, self.spec, self.timeline, self.dimensions = read.name, spec, read.timeline, dimensions
        self.unit, self.bounds = _bounds(spec, known, read)
        terms = read_terms(spec.sum, self.unit, known, read)
        self.columns = [term for term in terms if term.of.column]
        self.sizes = [term for term in terms if term.of.size]
        self.investment = [term for term in terms if not (term.of.column or term.of.size)]
        if not terms:
            raise read.error("sum", "every weight is zero")
        self.per = self._period(read)
        self.periods, self.lengths = self._calendar(step_hours, read)
        if self.columns and self.investment and (lumpy := [d.key for d in dimensions if d.is_lumpy and not d.is_fixed]):
            raise read.error(
                f"sum.{INVESTMENT}",
                f"cannot be summed with columns of the schedule, since '{lumpy[0]}' has an installation cost or an "
                "economy of scale. Name its size with a weight instead, or fix that size",
            )

    def key(self, side: str) -> str:
        """The name of the limit that one of its bounds makes."""
        return f"{SECTION}.{self.name}.{side}"

    def values(self, schedule: Schedule, sizes: Sizes) -> np.ndarray:
        """By period."""
        invested = sum(d.investment(sizes[d.key]) for d in self.dimensions)
        by_step = np.zeros(self.timeline.steps) + sum(self._weight(term) * invested for term in self.investment)
        by_step += sum(self._weight(term) * sizes[term.of.size] for term in self.sizes)
        by_step += sum(self._weight(term) * schedule[term.of.part][term.of.column] for term in self.columns)
        hours = self.timeline.hours
        return np.bincount(self.periods, hours * by_step) / np.bincount(self.periods, hours)

    def scale(self, side: str, usual_flow: float, usual_sizes: Sizes) -> float:
        """The order of magnitude of its sum."""
        invested = sum(d.investment(usual_sizes[d.key]) for d in self.dimensions)
        amounts = [(term, usual_flow) for term in self.columns] + [(term, invested) for term in self.investment]
        amounts += [(term, usual_sizes[term.of.size]) for term in self.sizes]
        return abs(self.bounds[side]) or max(abs(float(np.mean(self._weight(t)))) * x for t, x in amounts) or 1.0

    def rewarded(self) -> list[tuple[str, str]]:
        """The columns of which more helps to keep it, by part and name."""
        helping = (term for term in self.columns if any(SIGNS[side] * term.factor < 0 for side in self.bounds))
        return [(term.of.part, term.of.column) for term in helping]

    def tally(self, side: str, price: float, allowance: Dimension | None) -> Tally:
        """In about the unit of its columns, so that `price` means what it does for the other limits. An `allowance`
        is a further size, which relaxes the bound."""
        weights = [abs(float(np.mean(self._weight(term)))) for term in self.columns]
        unit = float(np.sqrt(min(weights) * max(weights)))
        drawn, fixed, per_size = -SIGNS[side] / unit, np.zeros(self.timeline.steps), dict[str, np.ndarray | float]()
        for term in self.sizes:
            per_size[term.of.size] = drawn * HOURS_PER_YEAR * self._weight(term)
        for term, d in ((term, d) for term in self.investment for d in self.dimensions):
            if d.is_fixed:
                fixed += self._weight(term) * d.investment(d.min)
            elif d.capex:
                per_size[d.key] = per_size.get(d.key, 0.0) + drawn * HOURS_PER_YEAR * self._weight(term) * d.capex
        if allowance:
            per_size[allowance.key] = HOURS_PER_YEAR / unit
        flows = [Flow(term.of.part, term.of.column, drawn * self._weight(term)) for term in self.columns]
        given = drawn * (fixed - self.bounds[side]) * self.timeline.hours
        per = "" if self.per == "step" else self.per or "year"
        stated = Stated(self.name, self.unit, factor=drawn * self.lengths, per=per)
        return periodic_limit(
            self.key(side), price, self.timeline, self.periods, flows=flows, given=given, per_size=per_size,
            stated=stated,
        )  # fmt: skip

    def size_limit(self, side: str, scale: float, price: float, allowance: Dimension | None) -> SizeLimit:
        """`price` is that of passing it by its whole `scale`."""
        weights = {term.of.size: SIGNS[side] * term.factor for term in self.sizes}
        of_investment = SIGNS[side] * sum(term.factor for term in self.investment)
        used = [d for d in self.dimensions if d.key in weights or (of_investment and d.investment(d.max))]
        price = 0.0 if all(d.is_fixed for d in used) else price / scale  # a constant would only blur the gap
        if allowance:
            weights, used = weights | {allowance.key: -1.0}, [*used, allowance]
        return SizeLimit(self.key(side), weights, of_investment, SIGNS[side] * self.bounds[side], scale, used, price)

    def in_words(self) -> str:
        weights = {name: units.split(weight) for name, weight in self.spec.sum.items()}
        terms = [
            f"{'-' if number < 0 else '+'} {name}"
            + f" x {abs(number):g} {unit}".rstrip() * bool(unit or abs(number) != 1)
            for name, (number, unit) in weights.items()
        ]
        ends = [
            f"at {'least' if side == 'min' else 'most'} {self.amount(bound)}" for side, bound in self.bounds.items()
        ]
        words = f"{' '.join(terms).removeprefix('+ ')} is {' and '.join(ends)}"
        if not self.per:
            return words
        is_mean = self.per != "step" and not any(term.accrues for term in self.columns)
        return f"{words} {'as the mean of' if is_mean else 'in'} each {self.per}"

    def amount(self, value: float) -> str:
        return f"{value:z.8g} {self.unit}".rstrip()

    def _weight(self, term: Term) -> np.ndarray | float:
        """In each step, such that a period's value is the mean over its steps."""
        return term.factor * self.lengths if term.accrues else term.factor

    def _period(self, read: Reader) -> str | None:
        if not self.columns:
            return None  # sizes are the same in every period
        if self.spec.per:
            return self.spec.per
        if any(term.accrues for term in self.columns) or units.is_yearly(self.unit):
            return "year"
        raise read.error(
            "per", f"say when the sum must keep its bound in {self.unit}: in each step, or as the mean of each day, "
            "week, month or year",
        )  # fmt: skip

    def _calendar(self, step_hours: float, read: Reader) -> tuple[np.ndarray, np.ndarray | float]:
        """By step: the number of its period, and the hours that a whole such period has."""
        timeline = self.timeline
        if self.per is None:
            return np.zeros(timeline.steps, int), HOURS_PER_YEAR
        if self.per == "step":
            return np.arange(timeline.steps), step_hours
        if self.per == "year":  # as the yearly figures of a result count it
            return timeline.groups("yearly"), HOURS_PER_YEAR
        periods, held = read.calendar("per", self.per)
        return periods, (np.bincount(periods, timeline.weights * timeline.dt) / held)[periods]


def read_constraints(
    parts: Sequence[Part], absent: Sequence[Part], dimensions: Sequence[Dimension], read: Reader, step_hours: float
) -> list[Constraint]:
    """Each part learns which of its columns are summed. A sum of columns counts only the parts that are in service, and
    does not apply while none of them is. A sum of sizes alone counts every phase."""
    specs = read.scenario.constraints or {}
    known = summands([*parts, *absent]) if specs else {}
    found = [
        Constraint(spec, known, dimensions, replace(read, name=name, section=f"{SECTION}.{name}"), step_hours)
        for name, spec in specs.items()
    ]
    names, keys = {part.name for part in absent}, {d.key for part in absent for d in part.dimensions}
    for one in found:
        if one.columns:
            one.columns = [term for term in one.columns if term.of.part not in names]
            one.sizes = [term for term in one.sizes if term.of.size not in keys]
    found = [one for one in found if one.columns or not one.per]
    for part in parts:
        part.summed = {term.of.column for one in found for term in one.columns if term.of.part == part.name}
    return found


def as_limits(
    every: Sequence[Constraint], scales: Mapping[str, float], price: float, usual_flow: float,
    allowances: Mapping[str, Dimension],
) -> tuple[list[Tally], list[SizeLimit]]:  # fmt: skip
    """Each of their bounds becomes a limit. `scales` and `allowances` are by the name of that limit."""
    tallies, on_sizes = [], []
    # Passing a limit on sizes by its whole scale costs as much as passing another with all of the plant's flow.
    whole_flow = price * usual_flow * HOURS_PER_YEAR
    for constraint in every:
        for side in constraint.bounds:
            allowance, scale = allowances.get(constraint.key(side)), scales[constraint.key(side)]
            if constraint.columns:
                tallies.append(constraint.tally(side, price, allowance))
            else:
                on_sizes.append(constraint.size_limit(side, scale, whole_flow, allowance))
    return tallies, on_sizes


def check_outlooks(every: Sequence[Constraint], scenario: Scenario) -> None:
    for one in (one for one in every if not one.columns):
        for side in (side for side in one.bounds if (SECTION, one.name, side) in scenario.outlooks):
            raise InputError(
                f"{scenario.source}: {one.key(side)}: a sum of sizes counts all phases together, so its bound cannot "
                "change by year. Give each phase's sizes a constraint of their own"
            )


def contradiction_in_words(every: Sequence[Constraint], limits: Sequence[SizeLimit]) -> str:
    """Of some limits that no sizes keep together."""
    names = {limit.name for limit in limits}
    named = [f"'{one.name}' ({one.in_words()})" for one in every if names.intersection(map(one.key, one.bounds))]
    ranges = {}
    for d in (d for limit in limits for d in limit.dimensions):
        ends = d.in_words(d.max) if d.is_fixed else f"{d.in_words(d.min)} to {d.in_words(d.max)}"
        ranges[d.key] = f"{d.key} {ends} in steps of {d.in_words(d.step)}" if d.step else f"{d.key} {ends}"
    verdict = "contradict each other" if len(named) > 1 else "cannot be met"
    return f"{SECTION}: {' and '.join(named)} {verdict} within the sizes' ranges: {', '.join(ranges.values())}"


def _bounds(spec: constraints.Constraint, known: Mapping[str, Summand], read: Reader) -> tuple[str, dict[str, float]]:
    """The unit, and by "min" and "max" each bound in it."""
    written = {side: units.split(bound) for side in SIGNS if (bound := getattr(spec, side)) is not None}
    unit = next((own for _, own in reversed(written.values()) if own), "")
    if not unit and not any(number for number, _ in written.values()):
        unit = unit_of_zero(spec.sum, known, read.money.code)
    bounds = {}
    for side, (number, own) in written.items():
        if (factor := units.product_in((own,), unit)) is None and (own or number):
            raise read.error(side, f"{getattr(spec, side)} needs a unit like {unit}, as the other bound has")
        bounds[side] = number * (factor or 0.0)
        if abs(bounds[side]) > LARGEST_NUMBER:
            raise read.error(side, f"{getattr(spec, side)} is too large; the limit is {LARGEST_NUMBER:g} {unit}")
    if bounds.get("min", -np.inf) > bounds.get("max", np.inf):
        raise read.error("min", f"{spec.min} is above its 'max' of {spec.max}")
    return unit, bounds
