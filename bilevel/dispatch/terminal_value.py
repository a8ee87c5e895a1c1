"""The terminal value function: what the stocks that a window leaves behind are worth to the rest of the data.

It is piecewise linear and concave in each stock. Where the relaxation guides a stock, it passes through the
relaxation's level at the relaxation's marginal value. Otherwise a window keeps only what it gets for free.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bilevel import tuning
from bilevel.modelling.linear import Linear, Row
from bilevel.modelling.program import COST, PENALTY, Program
from bilevel.modelling.stocks import Key, Peak, Stock, Tally
from bilevel.plant import Plant, Sizes
from bilevel.relaxation.path import peaks_of
from bilevel.relaxation.subproblems import Path

Segments = Sequence[tuple[float, float]]  # each a cost for a unit, and a width


class Value(NamedTuple):
    """What it costs to end below a level, and above it. A negative cost is a credit."""

    level: float
    below: Segments
    above: Segments


class GuidedStock:
    """One stock along a path of all the data."""

    def __init__(self, plant: Plant, program: Program, stock: Stock, sizes: Sizes, path: Path, step: int) -> None:
        number = program.variable_numbers[stock.key]
        levels, self.worth = path.table[:, number], path.worth[:, number]
        self.scale = np.maximum(np.abs(self.worth), max(np.median(np.abs(self.worth)), 0.01 * stock.worth))
        self.dearest, self.least = tuning.DEAREST * stock.worth, tuning.LEAST_WORTH * stock.worth * stock.closes
        changes = np.diff(levels, prepend=levels[0])
        self.room, self.patience = np.full(len(levels), np.inf), np.ones(len(levels))
        if isinstance(stock, Tally):
            changes[np.roll(stock.is_last, 1)] = 0.0
            # What is late can be made up for until its period ends.
            ends, steps = np.flatnonzero(stock.is_last), np.arange(len(levels))
            self.patience = np.sqrt(np.maximum((ends[np.searchsorted(ends, steps)] - steps) / step, 1))
            if stock.is_hard:  # whole decisions may need more of it than the relaxation does, so none is wasted
                self.least = tuning.LEAST_WORTH * stock.worth
            if stock.label:  # then it costs its penalty
                self.dearest = stock.price * plant.weight_of_short(stock)
        self.is_peak = isinstance(stock, Peak)
        if isinstance(stock, Peak):
            levels, changes = peaks_of(program, stock, path.table), np.zeros(1)
            self.dearest = 2 * float(stock.prices.max())
        self.width = step * float(np.mean(np.abs(changes)))
        self.levels = np.clip(levels, *(side * stock.scale(sizes) for side in stock.bounds(len(levels))))
        if stock.opening is None:  # it must be able to come down to its opening again
            drawn = np.maximum(-changes, 0)
            self.room = np.maximum(levels[-1] + np.cumsum(drawn[::-1])[::-1] - drawn - self.levels, 0)

    def value(self, step: int) -> Value:
        if self.is_peak:  # later steps gain by a higher one only at first, so a window pays in full for passing it
            return Value(self.levels[step], [(self.dearest, np.inf)], [(0.0, np.inf)])
        worth, scale, width = self.worth[step], self.scale[step], self.width * self.patience[step]
        return value_around(self.levels[step], worth, scale, width, self.dearest, self.least, self.room[step])


def value_around(
    level: float, worth: float, scale: float, width: float, dearest: float, least: float, room: float
) -> Value:
    """Of a stock that is `worth` so much at a `level`. Below it the price rises over about `width`, by multiples of
    `scale`, up to `dearest`. Above it, as much as there is `room` for earns a little less, and `least` in any case."""
    dearest = max(dearest, worth + tuning.PREMIUMS[0][0] * scale)
    below = [(min(worth + premium * scale, dearest), share * width) for premium, share in tuning.PREMIUMS]
    credit = _credit(worth, scale, least)
    return Value(level, [*below, (dearest, np.inf)], [(-credit, room), (max(scale, -credit), np.inf)])


class TerminalValue:
    def __init__(
        self, plant: Plant, program: Program, sizes: Sizes, path: Path | None, step: int, *, with_stores: bool
    ) -> None:
        """Without `with_stores`, the `path` guides only the stocks that are no stores, such as a yearly limit."""
        self.program = program
        self.stocks = [stock for stock in plant.carried_stocks if stock.is_guided and stock.scale(sizes)]
        self.guided = {
            stock.key: GuidedStock(plant, program, stock, sizes, path, step)
            for stock in self.stocks
            if path and (with_stores or not stock.closes)
        }

    def at(self, step: int) -> dict[Key, Value]:
        """After that step."""
        values = {key: guided.value(step) for key, guided in self.guided.items()}
        for stock in self.stocks:
            if stock.closes and stock.key not in values:
                least = tuning.LEAST_WORTH * stock.worth
                values[stock.key] = Value(0.0, [(least, np.inf)], [(-least, np.inf)])
        return values

    def along(self, plan: Path, first: int, place: int) -> dict[Key, Value]:
        """After one step of a window's plan, which starts at step `first`, for a recourse that follows that plan."""
        values = {}
        for stock in self.stocks:
            number = self.program.variable_numbers[stock.key]
            level, worth = plan.table[place, number], plan.worth[place, number]
            scale = max(abs(worth), 0.01 * stock.worth)
            below = [(worth + tuning.PREMIUMS[0][0] * scale, np.inf)]
            if isinstance(stock, Tally) and (guided := self.guided.get(stock.key)):
                ends = np.flatnonzero(stock.is_last[first + place : first + len(plan.table)])
                spare = self.program.variable_numbers[stock.owner, f"{stock.name} spare"]
                level -= plan.table[place + ends[0], spare] if len(ends) and ends[0] else 0.0
                # Once the period's end is in sight, no later window can make up for it.
                below = [(below[0][0], 0.0 if len(ends) else guided.width), (max(guided.dearest, below[0][0]), np.inf)]
            credit = _credit(worth, scale, tuning.LEAST_WORTH * stock.worth * stock.closes)
            values[stock.key] = Value(level, below, [(-credit, np.inf)])
        return values


def with_terminal_value(program: Program, linear: Linear, values: dict[Key, Value], *, is_guided: bool) -> Linear:
    rows, segments = [], list[tuple[float, float]]()
    for key, (level, below, above) in values.items():
        column = (len(linear.steps) - 1) * len(program.variables) + program.variable_numbers[key]
        signs = [1.0] * len(below) + [-1.0] * len(above)
        rows.append(Row({column: 1.0} | dict(enumerate(signs, linear.width + len(segments))), level, level))
        segments += [*below, *above]
    if is_guided:
        totals = linear.totals.copy()
        totals[COST] += tuning.PENALTY_NOW * totals[PENALTY]
        linear = replace(linear, totals=totals)
    return linear.extended(rows, [cost for cost, _ in segments], [width for _, width in segments])


def _credit(worth: float, scale: float, least: float) -> float:
    """For a unit above the path."""
    credit = worth - tuning.PREMIUMS[0][0] * scale
    return max(credit, least) if worth > -1e-3 * scale else credit
