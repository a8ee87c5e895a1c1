"""How far each kind of equipment can move from its schedule, which is what a reserve sells.

Upward is more power for the grid. Each rule stands here twice: in `build` for the model, and in `audit` in numpy, from
the finished schedule alone.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bilevel.components.offers import Check, Passage, Terms
from bilevel.components.running_hours import RunningHours
from bilevel.components.states import States
from bilevel.modelling.horizon import Block
from bilevel.modelling.sizes import Sizes
from bilevel.modelling.stocks import Schedule, Stock
from bilevel.modelling.timeline import Timeline

UP, DOWN = "up", "down"
RUNNING = 1e-7  # a flow above this counts as on


class Held(NamedTuple):
    """What one product holds at one part, in one direction. The model has lists by step, and the audit has arrays."""

    side: str
    mw: Any
    activated: Any  # the share of that which is called on, in the mean over each step
    response_time: float  # in hours
    duration: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Headroom:
    """Of the part `name`. All products share it, so each method is given all that is held there."""

    name: str

    def span(self, model: Block, duration: float) -> Any:
        """The most that it can hold, upward and downward together, as a term in `largest` sizes."""
        raise NotImplementedError

    def build(self, model: Block, held: list[Held]) -> None:
        raise NotImplementedError

    def audit(self, schedule: Schedule, sizes: Sizes, held: list[Held]) -> Iterator[Check]:
        raise NotImplementedError

    def _keep_room(self, model: Block, held: list[Held], side: str, room: list) -> None:
        """The schedule has the mean flow, activation included. So what is activated towards a side has been taken from
        that side's room already, and what is activated the other way must be able to end."""
        moves = [
            [(1 - one.activated[t] if one.side == side else one.activated[t]) * one.mw[t] for t in model.steps]
            for one in held
            if one.side == side or not _is_zero(one.activated)
        ]
        if moves:
            model.require(f"room {side} {self.name}", lambda t: sum(move[t] for move in moves) <= room[t])

    def _none_in_an_outage(self, model: Block, held: list[Held], available: np.ndarray) -> None:
        if not available.all():
            most = model.series(f"{self.name} available", np.where(available, np.inf, 0.0))
            for one in held:
                model.within(f"outage {self.name}", one.mw, high=most)


def _is_zero(values: list) -> bool:
    return all(isinstance(value, float) and value == 0 for value in values)


def _total(held: list[Held], side: str) -> Any:
    return sum(one.mw for one in held if one.side == side)


def _extremes(given: np.ndarray, held: list[Held]) -> tuple[np.ndarray, np.ndarray]:
    """For the audit: what a part that has `given` the bus so much would give with every product called on in full,
    downward and upward."""
    baseline = given - sum(one.activated * one.mw * (1 if one.side == UP else -1) for one in held)
    return baseline - _total(held, DOWN), baseline + _total(held, UP)


@dataclass(frozen=True, eq=False, kw_only=True)
class MachineHeadroom(Headroom):
    """Between the least and the full load of what is on. Flows are per MW of input that is on."""

    column: str
    sign: float  # 1 if that column feeds the bus, and -1 if it draws on it
    flows: np.ndarray  # at the breakpoints of its curve
    input_per_size: float
    available: np.ndarray
    min_load: float
    states: States | None
    ramp: float | None  # a share of what is on, per hour
    ageing: RunningHours | None  # if they lower that column

    @property
    def least(self) -> float:
        return float(self.flows.min())

    @property
    def most(self) -> float:
        return float(self.flows.max())

    @property
    def has_off_state(self) -> bool:
        """Without one, it takes any load down to zero at any time."""
        return bool(self.min_load or self.states)

    def span(self, model: Block, duration: float) -> Any:
        _, aged = self._ageing(model)
        width = aged * self.most if self.ageing else self.most - self.least
        return width * self.input_per_size * model.largest(self.name)

    def _ageing(self, model: Block) -> list[Any]:
        """The least and the largest factor on its column."""
        if not self.ageing:
            return [1.0, 1.0]
        return [model.parameter(f"{self.name} ageing {end}", self.ageing.efficiency(end)) for end in (0, 1)]

    def build(self, model: Block, held: list[Held]) -> None:
        rating = self.input_per_size * model.size(self.name)
        if self.has_off_state:
            states = (model.horizon.variables.get((self.name, state)) for state in ("off", "standby"))
            idle = [values for values in states if values]
            on = [rating - sum(values[t] for values in idle) for t in model.steps]
        else:
            on = [share * rating for share in model.series(f"{self.name} available", self.available.astype(float))]
        has_standby = self.states and self.states.standby
        flow = model.flow_of(self.name, "running" if self.column == "input" and has_standby else self.column)
        oldest, newest = self._ageing(model)
        less = [flow[t] - oldest * self.least * on[t] for t in model.steps]
        more = [newest * self.most * on[t] - flow[t] for t in model.steps]
        self._keep_room(model, held, UP, more if self.sign > 0 else less)
        self._keep_room(model, held, DOWN, less if self.sign > 0 else more)
        for side, hours, due in self._by_response_time(held):
            reach = (self.ramp or 0.0) * hours * self.most * newest
            self._within_ramp(model, side, due, [reach * value for value in on])

    def _within_ramp(self, model: Block, side: str, due: list[Held], reach: list) -> None:
        model.require(f"ramp {side} {self.name}", lambda t: sum(one.mw[t] for one in due) <= reach[t])

    def _by_response_time(self, held: list[Held]) -> Iterator[tuple[str, float, list[Held]]]:
        """By each product's response time, the faster products are due as well."""
        for side, hours in sorted({(one.side, one.response_time) for one in held}) if self.ramp else ():
            yield side, hours, [one for one in held if one.side == side and one.response_time <= hours]

    def audit(self, schedule: Schedule, sizes: Sizes, held: list[Held]) -> Iterator[Check]:
        columns = schedule[self.name]
        rating, flow = self.input_per_size * sizes[self.name], columns[self.column]
        on: np.ndarray
        if self.states:
            on = (self.states.unit or rating) * columns["on"]
            if self.column == "input":
                flow = self.states.without_standby(columns, rating)
        else:
            on = rating * (columns["input"] > RUNNING if self.has_off_state else self.available)
        lowest, highest = np.sort(self.sign * np.array(_extremes(self.sign * flow, held)), axis=0)
        scale = rating * self.most
        yield f"'{self.name}' holds reserve only while on", sum(one.mw for one in held) * (on == 0), scale
        yield f"'{self.name}' stays above its least load", self.least * on - lowest, scale
        yield f"'{self.name}' stays within its size", highest - self.most * on, scale
        for one in held if self.ramp else ():
            due = _total([other for other in held if other.response_time <= one.response_time], one.side)
            reach = (self.ramp or 0.0) * one.response_time * self.most * on
            yield f"'{self.name}' can ramp within the response time", due - reach, scale


@dataclass(frozen=True, eq=False, kw_only=True)
class StoreHeadroom(Headroom):
    """Its power, and the energy for each product's duration both when a step begins and when it ends."""

    power: tuple[str, float] | None  # the key of a size, and the MW that each unit of it gives
    low: float  # the range of its level, in shares of its size
    high: float
    passage: Passage
    available: np.ndarray
    timeline: Timeline
    stock: Stock | None  # of its level. Typical days have none

    def span(self, model: Block, duration: float) -> Any:
        if self.power:
            return 2 * self.power[1] * model.largest(self.power[0])
        return (self.high - self.low) / (duration * self.passage.inward) * model.largest(self.name)

    def build(self, model: Block, held: list[Held]) -> None:
        self._none_in_an_outage(model, held, self.available)
        charge, discharge, level = (model.flow_of(self.name, column) for column in ("charge", "discharge", "level"))
        if self.power:
            power = self.power[1] * model.size(self.power[0])
            self._keep_room(model, held, UP, [power - discharge[t] + charge[t] for t in model.steps])
            self._keep_room(model, held, DOWN, [power - charge[t] + discharge[t] for t in model.steps])
        size = model.size(self.name)
        at_start = model.before(level, model.opening(self.stock) if self.stock else None)
        for levels in (at_start, level):
            self._keep_energy(model, held, UP, [value - self.low * size for value in levels])
            self._keep_energy(model, held, DOWN, [self.high * size - value for value in levels])
        if faded := model.horizon.flows.get((self.name, "capacity")):
            for levels, capacity in ((at_start, model.before(faded, size)), (level, faded)):
                space = [self.high * capacity[t] - levels[t] for t in model.steps]
                self._keep_energy(model, held, DOWN, space, is_detail=True)

    def _keep_energy(self, model: Block, held: list[Held], side: str, room: list, *, is_detail: bool = False) -> None:
        in_the_store = 1 / self.passage.outward if side == UP else self.passage.inward
        if own := [one for one in held if one.side == side]:
            needed = [sum(in_the_store * one.duration * one.mw[t] for one in own) for t in model.steps]
            model.require(f"energy {side} {self.name}", lambda t: needed[t] <= room[t], is_detail=is_detail)

    def audit(self, schedule: Schedule, sizes: Sizes, held: list[Held]) -> Iterator[Check]:
        columns = schedule[self.name]
        size, level, (inward, outward, kept) = sizes[self.name], columns["level"], self.passage
        yield f"'{self.name}' holds none in an outage", sum(one.mw for one in held) * (1 - self.available), 0
        if self.power:
            power = self.power[1] * sizes[self.power[0]]
            lowest, highest = _extremes(columns["discharge"] - columns["charge"], held)
            yield f"'{self.name}' stays within its power", np.maximum(highest, -lowest) - power, power
        gain = inward * columns["charge"] - columns["discharge"] / outward + columns.get("unmet", 0.0)
        at_start = (level - self.timeline.dt * gain) / kept
        capacity = columns.get("capacity", np.full(len(level), size))
        space = np.minimum(self.high * self.timeline.before(capacity, size) - at_start, self.high * capacity - level)
        content = np.minimum(at_start, level) - self.low * size
        given, taken = (sum(one.duration * one.mw for one in held if one.side == side) for side in (UP, DOWN))
        yield f"'{self.name}' holds the energy for the duration", given / outward - content, size
        yield f"'{self.name}' has space for the duration", taken * inward - space, size


@dataclass(frozen=True, eq=False, kw_only=True)
class RenewableHeadroom(Headroom):
    """Upward it gives what it curtails, and downward it curtails what it gives."""

    highest_factor: float

    def span(self, model: Block, duration: float) -> Any:
        return self.highest_factor * model.largest(self.name)

    def build(self, model: Block, held: list[Held]) -> None:
        self._keep_room(model, held, UP, model.flow_of(self.name, "curtailed"))
        self._keep_room(model, held, DOWN, model.flow_of(self.name, "output"))

    def audit(self, schedule: Schedule, sizes: Sizes, held: list[Held]) -> Iterator[Check]:
        columns = schedule[self.name]
        lowest, highest = _extremes(columns["output"], held)
        available = columns["output"] + columns["curtailed"]
        yield f"'{self.name}' gives no more than is available", highest - available, sizes[self.name]
        yield f"'{self.name}' curtails no more than it gives", -lowest, sizes[self.name]


@dataclass(frozen=True, eq=False, kw_only=True)
class DemandHeadroom(Headroom):
    """What is left of the flexible share of each step's load."""

    flexible: float
    load: np.ndarray

    def span(self, model: Block, duration: float) -> Any:
        return 2 * self.flexible * float(self.load.max())

    def build(self, model: Block, held: list[Held]) -> None:
        shifted = model.horizon.variables[self.name, "shifted"]
        load = model.horizon.series(("uncertain", self.name), self.load, may_change=True)  # the demand's own
        band = [self.flexible * value for value in load]
        self._keep_room(model, held, UP, [band[t] + shifted[t] for t in model.steps])
        self._keep_room(model, held, UP, model.flow_of(self.name, "served"))  # less, if some of the load is unmet
        self._keep_room(model, held, DOWN, [band[t] - shifted[t] for t in model.steps])

    def audit(self, schedule: Schedule, sizes: Sizes, held: list[Held]) -> Iterator[Check]:
        columns = schedule[self.name]
        moved, peak = np.abs(_extremes(-columns["shifted"], held)).max(axis=0), float(self.load.max())
        yield f"'{self.name}' stays within its flexible share", moved - self.flexible * self.load, peak
        yield f"'{self.name}' sheds no more than it is served", _extremes(-columns["served"], held)[1], peak


@dataclass(frozen=True, eq=False, kw_only=True)
class ConnectionHeadroom(Headroom):
    """What a market's connection can still carry. Its trades are the baseline, so all that is held comes on top.

    A market with no terms for one way carries nothing that way, and can only trade less the other way.
    """

    terms: Mapping[str, Terms]
    has_size: bool
    agreements: list[str]  # that arrive through it
    available: np.ndarray

    def _at_bus(self, trade: str) -> float:
        return self.terms[trade].at_bus if trade in self.terms else 1.0

    def _limit(self, trade: str) -> float | None:
        return self.terms[trade].limit if trade in self.terms else 0.0

    def build(self, model: Block, held: list[Held]) -> None:
        self._none_in_an_outage(model, held, self.available)
        buy, sell = (model.flow_of(self.name, trade) for trade in ("buy", "sell"))
        traded = [self._at_bus("buy") * buy[t] - self._at_bus("sell") * sell[t] for t in model.steps]
        arriving = [model.flow_of(name, "output") for name in self.agreements]
        drawn = [traded[t] + sum(flow[t] for flow in arriving) for t in model.steps]
        whole = [one._replace(activated=[0.0] * len(model.steps)) for one in held]
        size = model.size(self.name) if self.has_size else None
        for most in (self._limit("sell"), size):
            if most is not None:
                self._keep_room(model, whole, UP, [self._at_bus("sell") * most + flow for flow in drawn])
        for most, flows in ((self._limit("buy"), traded), (size, drawn)):
            if most is not None:
                self._keep_room(model, whole, DOWN, [self._at_bus("buy") * most - flow for flow in flows])

    def audit(self, schedule: Schedule, sizes: Sizes, held: list[Held]) -> Iterator[Check]:
        columns = schedule[self.name]
        yield f"'{self.name}' carries none in an outage", sum(one.mw for one in held) * (1 - self.available), 0
        inward, outward = self._at_bus("buy"), self._at_bus("sell")
        traded = inward * columns.get("buy", 0.0) - outward * columns.get("sell", 0.0)
        drawn = traded + sum(schedule[name]["output"] for name in self.agreements)
        bought, most_drawn = ((flow + _total(held, DOWN)) / inward for flow in (traded, drawn))
        fed, scale = (_total(held, UP) - drawn) / outward, float(np.max(np.abs(drawn) + sum(one.mw for one in held)))
        for trade, flow in (("buy", bought), ("sell", fed)):
            if (limit := self._limit(trade)) is not None:
                yield f"'{self.name}' carries it within what it may {trade}", flow - limit, scale
        if self.has_size:
            yield f"'{self.name}' carries it within its size", np.maximum(most_drawn, fed) - sizes[self.name], scale
