"""Stocks: whatever is carried from one window to the next.

A stock is declared once. It links the subproblems of the relaxation, a window is told what it is worth, and the
accountant settles it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bilevel.modelling.sizes import FromRanges, Sizes
from bilevel.modelling.timeline import Timeline
from bilevel.physics.units import HOURS_PER_YEAR

Key = tuple[str, str]  # a stock's owner, and the name of the variable that holds it
Schedule = Mapping[str, Mapping[str, np.ndarray]]  # by owner and column
TOLERANCE = 1e-7  # of the turnover of a tally: a solver meets a constraint only this closely


class Stated(NamedTuple):
    """How a starting state gives a stock. With these defaults, that is a plain number under the stock's own name."""

    key: str = ""
    unit: str = ""
    carrier: str = ""  # that the unit measures
    factor: Any = 1.0  # what one such unit adds to the stock. A tally's may be by step
    size: str = ""  # that a tally's factor is in proportion to
    # The calendar's "hour", "day", "week", "month" or "year" that settles it. A state then gives a tally as what was
    # counted in that period so far, and otherwise as how far it is ahead of an even pace.
    per: str = ""
    whole_number: int | None = None  # what each period allows, if that is a number of whole things
    is_signed: bool = True


BY_ITS_NAME = Stated()


@dataclass(frozen=True, eq=False, kw_only=True)
class Stock:
    """A quantity whose changes its owner's model states, such as a store's level."""

    owner: str
    name: str
    size: str = ""  # the size that `low`, `high` and `opening` are shares of; without one they are amounts
    low: Any = -np.inf  # one value, or one for the end of each step
    high: Any = np.inf
    opening: float | None = 0.0  # None leaves it to the plant
    closes: bool = False  # the data must end with what they began with
    is_guided: bool = False  # a window is told what it is worth; otherwise it is worth nothing after the window
    is_dormant: bool = False  # it so seldom binds that the models leave it out until it does
    worth: float = 1.0  # of one unit to the objective, roughly: a scale for prices, never a cost
    worth_range: tuple[float, float] = (-np.inf, np.inf)
    usual_growth: float = 0.0  # a step, as a share of the size: a first guess for one that only ever grows
    stated: Stated | None = BY_ITS_NAME  # None if no state holds it, or if its owner carries it over by itself

    @property
    def key(self) -> Key:
        return self.owner, self.name

    def open_at(self, opening: float) -> None:
        """For a starting state, before any model is built. In place, since parts and other stocks refer to this one."""
        object.__setattr__(self, "opening", opening)

    def bounds(self, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """At the end of each step."""
        return np.broadcast_to(self.low, steps).astype(float), np.broadcast_to(self.high, steps).astype(float)

    def scale(self, sizes: Sizes) -> float:
        return sizes[self.size] if self.size else 1.0

    def first_guess(self, steps: int, flow: float) -> np.ndarray:
        """Of its level after each step, in the measure of `low` and `high`. `flow` is the plant's usual one."""
        low, high = self.bounds(steps)
        start = (low + high) / 2 if self.opening is None else self.opening
        return np.clip(start + self.usual_growth * np.arange(1, steps + 1), low, high)

    def usual_change(self, steps: int, flow: float) -> float:
        """The order of magnitude of what so many steps do to it, in the same measure."""
        if self.size:
            return max(self.usual_growth * steps, 1.0)
        return float(np.max(self.high)) if 0 < np.max(self.high) < np.inf else flow


class Flow(NamedTuple):
    """Adds `per_unit` to a tally for each unit that passes through a schedule column."""

    part: str
    column: str
    per_unit: Any


class Settled(NamedTuple):
    """A tally's year. Arrays are by step; `short` and `spare` are zero but where a period ends."""

    level: np.ndarray
    short: np.ndarray
    spare: np.ndarray
    turnover: float  # all that was added or drawn: the scale of tolerances


@dataclass(frozen=True, eq=False, kw_only=True)
class Periodic(Stock):
    """A stock that is settled at the end of each period, and starts the next from zero."""

    timeline: Timeline
    periods: np.ndarray  # the number of each step's period
    label: str = ""  # of its cost in its owner's ledger; a limit has none
    is_guided: bool = True

    @cached_property
    def order(self) -> np.ndarray:
        """The steps, period by period. Typical days need not come in that order."""
        return np.argsort(self.periods, kind="stable")

    @cached_property
    def is_last(self) -> np.ndarray:
        """Whether each step ends its period."""
        last = np.zeros(len(self.periods), bool)
        last[self.order[np.diff(self.periods[self.order], append=-1) != 0]] = True
        return last

    def bounds(self, steps: int) -> tuple[np.ndarray, np.ndarray]:
        return np.where(self.is_last, 0.0, self.low), np.where(self.is_last, 0.0, self.high)

    def cost(self, schedule: Schedule, sizes: Sizes) -> float:
        """A year's. In numpy, with no use of the model."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False, kw_only=True)
class Peak(Periodic):
    """The running maximum of one of its owner's flows.

    Where the data have one period, it is like one more size: the tree gives it a range, under `range_key`, and the
    hulls take it as the capacity of the port that it `limits`.
    """

    column: str
    prices: np.ndarray  # by period: what a unit of its maximum adds to a year's cost
    limits: str = ""
    range_key: str = ""
    low: Any = 0.0

    def first_guess(self, steps: int, flow: float) -> np.ndarray:
        return np.where(self.is_last, 0.0, flow)

    def maxima(self, flow: np.ndarray) -> np.ndarray:
        found = np.zeros(len(self.prices))
        found[self.periods[0]] = self.opening
        np.maximum.at(found, self.periods, flow)
        return found

    def cost(self, schedule: Schedule, sizes: Sizes) -> float:
        return float(np.sum(self.prices * self.maxima(schedule[self.owner][self.column])))


@dataclass(frozen=True, eq=False, kw_only=True)
class Tally(Periodic):
    """A running sum of flows, in amounts a year. At each period's end, what it is short costs `price`.

    What it has to spare then is lost. At an infinite price it is never short, so its flows must be able to stop.
    """

    price: float = 0.0
    flows: Sequence[Flow] = ()
    given: Any = 0.0  # added at each step whatever the plant does
    per_size: Mapping[str, Any] = field(default_factory=dict)  # a year's worth for each unit of a size; may be by step
    covers: Sequence["Tally"] = ()  # what these are short is drawn from this one
    # These two are for the model alone, and `settle` leaves them out.
    applies: FromRanges | None = None  # by step: 1 where what it is short is paid for, and otherwise 0
    held_back: str = ""  # the key of an assumed amount that is drawn from it over the year

    @property
    def is_hard(self) -> bool:
        return self.price == np.inf

    def still_to_come(self, amounts: np.ndarray) -> np.ndarray:
        """By step: the sum of the `amounts` of the later steps in its period."""
        later = np.empty(len(amounts))
        later[self.order] = np.cumsum(np.bincount(self.periods, amounts))[self.periods[self.order]]
        later[self.order] -= np.cumsum(amounts[self.order])
        return np.where(self.is_last, 0.0, later)

    def first_guess(self, steps: int, flow: float) -> np.ndarray:
        """What is owed is paid off evenly."""
        if np.isinf(self.high):
            return np.zeros(steps)
        evenly = np.bincount(self.periods, self.given) / np.bincount(self.periods)
        return np.clip(np.cumsum(self.given - evenly[self.periods]), *self.bounds(steps))

    def usual_change(self, steps: int, flow: float) -> float:
        if np.isfinite(self.high):
            return float(np.mean(np.abs(self.given))) * steps or 1.0
        known = [term.per_unit for term in self.flows if not isinstance(term.per_unit, FromRanges)]
        per_unit = max([np.mean(np.abs(rate)) for rate in known] + [1.0] * len(self.covers), default=0)
        return float((per_unit or 1.0) * flow * self.timeline.hours[:steps].sum())

    def per_stated_unit(self, sizes: Sizes) -> np.ndarray:
        """By step: what one unit of a state adds to its level, which is in amounts a year."""
        stated = self.stated or BY_ITS_NAME
        size = (sizes[stated.size] or 1.0) if stated.size else 1.0
        return np.broadcast_to(stated.factor * size * self.timeline.to_year, self.timeline.steps)

    def head_start(self, sizes: Sizes) -> float:
        """Its opening, in the unit of a state: how much less the first period has left to count within the data."""
        return (self.opening or 0.0) / float(self.per_stated_unit(sizes)[0])

    def flowing(self, schedule: Schedule) -> list[np.ndarray]:
        """By flow and step: what is added to it."""
        return [self.timeline.hours * flow.per_unit * schedule[flow.part][flow.column] for flow in self.flows]

    def settle(self, schedule: Schedule, sizes: Sizes) -> Settled:
        """In numpy, from a schedule, with no use of the model."""
        hours, terms = self.timeline.hours, self.flowing(schedule)
        terms += [hours / HOURS_PER_YEAR * amount * sizes[key] for key, amount in self.per_size.items()]
        terms += [-other.settle(schedule, sizes).short for other in self.covers]
        terms.append(np.broadcast_to(self.given, hours.shape))
        if self.opening:
            terms.append(np.where(np.arange(len(hours)) == 0, self.opening, 0.0))
        change, level = np.sum(terms, axis=0), np.empty(len(hours))
        totals = np.bincount(self.periods, change)
        level[self.order] = np.cumsum(change[self.order]) - (np.cumsum(totals) - totals)[self.periods[self.order]]
        closing = np.where(self.is_last, totals[self.periods], 0.0)
        return Settled(level, np.maximum(-closing, 0), np.maximum(closing, 0), float(np.abs(terms).sum()))

    def excess(self, schedule: Schedule, sizes: Sizes) -> float:
        """What it is short over all its periods. If that is nothing, what it has to spare, as a negative."""
        settled = self.settle(schedule, sizes)
        turnover = settled.turnover + sum(other.settle(schedule, sizes).turnover / 2 for other in self.covers)
        short = float(settled.short.sum())
        return short if short > TOLERANCE * max(turnover, 1) else -float(settled.spare.sum())

    def cost(self, schedule: Schedule, sizes: Sizes) -> float:
        return self.price * max(self.excess(schedule, sizes), 0.0)


def settles_later(stock: Stock) -> bool:
    """Whether what one step does to a stock can be made up for by another."""
    return isinstance(stock, Periodic) and (bool(stock.opening) or not stock.is_last.all())
