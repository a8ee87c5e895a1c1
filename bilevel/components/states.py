"""A machine's states: on, on standby and off, with the starts and the minimum times that go with them.

Each state holds megawatts of the size, not a binary. The constraints are then linear with the size free, and those of
one unit and of many are the same. Before the first step of the data, all of a machine is on, and has been for long,
unless a starting state gives its past.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bilevel.components.machine_past import OFF, ON, STANDBY, Past
from bilevel.components.offers import Check, Columns, Indicators
from bilevel.components.reader import Reader
from bilevel.fields import Hours, Quantity, Section
from bilevel.modelling.horizon import Block
from bilevel.modelling.sizes import FromRanges
from bilevel.modelling.stocks import Stock
from bilevel.modelling.timeline import Timeline


class Start(Section):
    """What a start from off costs. One from standby is free, and so is the first step of the data."""

    cost: Quantity | None = None
    """Per unit of the size that starts, such as `50 EUR/MW`."""
    wear: Hours | None = None
    """The running hours that it counts for, towards `replacement.operating_hours` and `ageing`."""


class Moves:
    """The megawatts that change state at each step of one model."""

    def __init__(self, states: "States", model: Block, on: list, warm: list, rating: Any) -> None:
        self.on = on
        if stock := states.stock:  # in a variable of its own, which has a worth to the steps after it
            held = model.variable(stock.name)
            model.require("what_is_warm", lambda t: held[t] == warm[t])
            warm = held
        was_on = was_warm = rating
        if past := states.past:
            was_on, was_warm = (rating * past.count(*among) / len(past.units) for among in ([ON], [ON, STANDBY]))
        self.warm_before = model.before(warm, was_warm)
        self.on_before = model.before(on, was_on) if states.standby else self.warm_before
        self.started = model.variable("started")
        model.require("starts", lambda t: self.started[t] >= warm[t] - self.warm_before[t])
        if states.counts_starts:  # a start may be free, and one that is not made must not use up the count
            model.require("starts_end_warm", lambda t: self.started[t] <= warm[t])
            model.require("starts_begin_off", lambda t: self.started[t] <= rating - self.warm_before[t])
        self.up = self.started
        if states.standby and (states.min_up > 1 or states.has_ramp):
            self.up = model.variable("up")
            model.require("comes_on", lambda t: self.up[t] >= on[t] - self.on_before[t])
            model.require("starts_come_on", lambda t: self.up[t] >= self.started[t])
        self.down = [self.up[t] - on[t] + self.on_before[t] for t in model.steps]
        self.stopped = [self.started[t] - warm[t] + self.warm_before[t] for t in model.steps]
        if states.min_down > 1:
            stopped = self.stopped
            self.stopped = model.variable("stopped")
            model.require("stops", lambda t: self.stopped[t] >= stopped[t])


class States:
    """`min_up` and `min_down` are in steps. `unit` is one module's rating, or zero if the machine is a single one."""

    def __init__(
        self, timeline: Timeline, available: np.ndarray, *, standby: float, min_up: int, min_down: int, has_ramp: bool
    ) -> None:
        self.timeline, self.available, self.standby, self.has_ramp = timeline, available, standby, has_ramp
        self.min_up, self.min_down, self.unit = min_up, min_down, 0.0
        self.stock: Stock | None = None  # what is warm, where starting it again has a price
        self.counts_starts = False  # against a limit
        self.past: Past | None = None

    def keep_warm(self, name: str, input_per_size: float, worth_of_a_start: float) -> Stock:
        """Makes a stock of what is warm, so that a window knows what leaving it warm is worth. That is for each MW."""
        self.stock = Stock(
            owner=name, name="warm", size=name, low=0.0, high=input_per_size, opening=input_per_size,
            worth=worth_of_a_start * self.timeline.to_year, is_guided=True, stated=None,
        )  # fmt: skip
        return self.stock

    def count_units(
        self, model: Block, on: list, off: list, points: list[list], loads: np.ndarray, least_load: float
    ) -> list:
        """Of a modular machine, whose curve has `points` at these `loads`. Returns what is on, in whole units. A dive
        rounds to "on" from half the least load upward."""
        units_on, threshold = model.variable("on"), least_load / 2
        model.require("on_is_running", lambda t: units_on[t] == on[t])
        model.whole("units_on", units_on, self.unit, threshold, needing_one=points, keeps_busy=loads / least_load)
        if self.standby:
            model.whole("units_off", off, self.unit, 1 - threshold)
        return units_on

    def settable(self, model: Block, input_per_size: float) -> dict[str, list]:
        """The units that are on, and any on standby, as terms of the built model."""
        name, variables = model.name, model.horizon.variables
        units_per_mw = FromRanges((name,), lambda size: 1 / self.unit_of(input_per_size * size[1]))
        per_mw = model.parameter("units per MW", units_per_mw)
        rating, off = input_per_size * model.size(name), variables[name, "off"]
        standby = variables.get((name, "standby"), [0.0] * len(model.steps))
        in_units = {"on": [per_mw * (rating - off[t] - standby[t]) for t in model.steps]}
        if self.standby:
            in_units["standby"] = [per_mw * value for value in standby]
        return in_units

    def build(self, model: Block, on: list, standby: list | None, off: list, rating: Any) -> tuple[Moves, list | None]:
        """Also gives what is stopped before its `min_up` is over, which only a penalty allows."""
        warm = [on[t] + standby[t] for t in model.steps] if standby else on
        moves, early = Moves(self, model, on, warm, rating), None
        if standby:
            model.require("no_standby_from_off", lambda t: standby[t] <= moves.warm_before[t])
        if self.min_up > 1:
            early = model.variable("early")
            running = self._bound(model, moves.up, ON, self.min_up, rating)
            model.require("min_up", lambda t: on[t] + early[t] >= running[t], is_detail=True)
        if self.min_down > 1:
            resting = self._bound(model, moves.stopped, OFF, self.min_down, rating)
            model.require("min_down", lambda t: off[t] >= resting[t], is_detail=True)
        return moves, early

    def _bound(self, model: Block, moves: list, status: str, least_steps: int, rating: Any) -> list:
        """By step: the megawatts that came to a status too recently to leave it, before the data or within them."""
        recent = [_recent(moves, t, least_steps) for t in model.steps]
        if not self.past:
            return recent
        units = self.past.bound(status, least_steps, self.timeline)
        shares = model.series(f"still {status}", units / len(self.past.units))
        return [recent[t] + shares[t] * rating for t in model.steps]

    def _units_bound(self, moves: np.ndarray, status: str, least_steps: int) -> np.ndarray:
        """The same in units, for the audit."""
        recent = np.convolve(moves, np.ones(least_steps))[: len(moves)]
        return recent + self.past.bound(status, least_steps, self.timeline) if self.past else recent

    def _before(self, units: np.ndarray, *statuses: str, usually: float | None = None) -> np.ndarray:
        """By step: how many units had these statuses in the step before. With no past, the first step is no change."""
        first = units[0] if usually is None else usually
        return self.timeline.before(units, self.past.count(*statuses) if self.past else first)

    @property
    def may_start(self) -> np.ndarray:
        """Whether a run from each step could last for `min_up`."""
        return np.convolve(1 - self.available, np.ones(self.min_up))[self.min_up - 1 :] == 0

    @property
    def may_run(self) -> np.ndarray:
        """1 in each step but those of an outage, and those in which `min_down` keeps it off after one or its past."""
        goes_out = np.maximum(self.timeline.before(self.available, 1.0) - self.available, 0)
        kept_off = np.convolve(goes_out, np.ones(self.min_down))[: len(goes_out)]
        if self.past:
            kept_off += self.past.bound(OFF, self.min_down, self.timeline) == len(self.past.units)
        return self.available * (kept_off == 0)

    def unit_of(self, rating: float) -> float:
        return self.unit or rating or 1.0

    def count(self, rating: float) -> int:
        """Of the units that each have a status of their own."""
        return max(round(rating / self.unit_of(rating)), 1)

    def without_standby(self, columns: Mapping[str, np.ndarray], rating: float) -> np.ndarray:
        """The input of the units that are on."""
        return columns["input"] - self.standby * self.unit_of(rating) * columns.get("standby", 0.0)

    def implied(self, columns: Columns, rating: float) -> Columns:
        running = np.where(columns["on"] > 0, self.without_standby(columns, rating), 0.0)
        return {"started": self.unit_of(rating) * columns["starts"], "running": running}

    def starts_of_the_mean_unit(self, columns: Columns, rating: float) -> np.ndarray:
        return columns["starts"] * self.unit_of(rating) / (rating or 1.0)

    def columns(self, on: np.ndarray, standby: np.ndarray, rating: float) -> Columns:
        """In units: 1 or 0 for a single machine."""
        on, standby = (np.round(state / self.unit_of(rating)) + 0.0 for state in (on, standby))
        starts = np.maximum(on + standby - self._before(on + standby, ON, STANDBY), 0)
        return {"on": on} | ({"standby": standby} if self.standby else {}) | {"starts": starts}

    def audit(self, columns: Columns, rating: float) -> Iterator[Check]:
        on, standby = columns["on"], columns.get("standby", 0.0)
        warm, units = on + standby, round(rating / self.unit_of(rating))
        yield "whole units in each state", np.abs(on - on.round()) + np.abs(warm - warm.round()), 0
        yield "no more units than there are", warm - units * self.available, 0
        yield "no standby from off", standby - self._before(warm, ON, STANDBY), 0
        yield "starts are counted", np.abs(columns["starts"] - np.maximum(warm - self._before(warm, ON, STANDBY), 0)), 0
        if self.min_down > 1:
            stops = np.maximum(self._before(warm, ON, STANDBY, usually=units * self.available[0]) - warm, 0)
            yield "stays off for min_down", self._units_bound(stops, OFF, self.min_down) - (units - warm), 0

    def moves(self, columns: Columns) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """In units, for the audit: those that come on, that stop running, and that are missing from their `min_up`."""
        on = columns["on"]
        gain = on - self._before(on, ON)
        up = np.maximum(gain, columns["starts"])
        return up, up - gain, np.maximum(self._units_bound(up, ON, self.min_up) - on, 0)

    def indicators(self, columns: Columns, rating: float) -> Indicators:
        """Of the mean unit."""
        units, yearly = self.count(rating), self.timeline.yearly
        on, standby = (yearly(columns.get(state, 0.0)) / units for state in ("on", "standby"))
        found: Indicators = {"standby_hours": standby} if self.standby else {}
        starts = yearly(columns["starts"]) / self.timeline.dt / units
        return found | {"off_hours": max(yearly(1.0) - on - standby, 0.0), "starts_per_year": starts}


def steps_of(key: str, hours: float | None, read: Reader) -> int:
    """That a `min_up` or a `min_down` lasts."""
    dt = read.timeline.dt
    steps = math.ceil((hours or dt) / dt - 1e-9)
    if read.timeline.period and steps > 1:
        raise read.error(key, "needs the data in order, not typical days")
    return steps


def _recent(moves: list, t: int, steps: int) -> Any:
    """The sum of the moves in step `t` and in those before it, so many steps in all (Rajan and Takriti 2005)."""
    return sum(moves[max(t - steps + 1, 0) : t + 1])
