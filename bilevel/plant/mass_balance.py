"""Certified hydrogen, from the electrolyzers to the buyers who require it.

The plant keeps one account of certificates. A matching period adds its certified share of what it makes, and a buyer
draws what it takes, with the losses on the way. The account never holds more than the stores do, and the data end with
as much in it as they began with. Amounts are in MWh as they left the electrolyzers.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bilevel.components.offers import Check, Passage
from bilevel.components.part import ROUND_OFF, UNCERTIFIED, Columns, Part, Route
from bilevel.components.reader import Reader
from bilevel.modelling.horizon import Block
from bilevel.modelling.sizes import FromRanges, Sizes
from bilevel.modelling.stocks import Flow, Schedule, Stock
from bilevel.physics import units
from bilevel.plant.assessment import assess, flow_of
from bilevel.plant.claims import OWNER, Claim, summed
from bilevel.plant.hulls import Balance
from bilevel.plant.scheme import Scheme

CERTIFIED = "certified"  # a store's column: how much of its level is
MARGIN = "share of certificates held back"  # by a dispatch, against what the model credits beyond the assessment


class MassBalance(Claim):
    """`renewable` is the power that the model certifies, or None if all power is.

    In some years of the life no electrolyzer may lead to a buyer, which is then `cut_off`. With none in service at all,
    there is no `scheme`.
    """

    def __init__(self, scheme: Scheme | None, parts: list[Part], renewable: list[Flow] | None, read: Reader) -> None:
        self.scheme, self.renewable, self.timeline = scheme, renewable, read.timeline
        self.margin_key, arriving = MARGIN + read.year, _arriving(parts)
        requirements = [(part, part.requirement) for part in parts if part.requirement]
        self.cut_off = {part.name: terms.column for part, terms in requirements if terms.carrier not in arriving}
        # Where certificates run short, the buyer with the most at stake is served first.
        requirements.sort(key=lambda pair: -pair[1].stake)
        self.buyers = [
            Flow(part.name, terms.column, terms.at_bus / arriving[terms.carrier])
            for part, terms in requirements
            if part.name not in self.cut_off
        ]
        self.stake = max(requirements[0][1].stake, read.money.usual_price)
        self.stores = [part for part in parts if self.buyers and part.passage and part.ports[0].carrier in arriving]
        self.levels = [Flow(store.name, "level", 1 / arriving[store.ports[0].carrier]) for store in self.stores]
        # Certificates may pass from one store to another, so they bear the losses of the best.
        passages = [store.passage for store in self.stores if store.passage] or [Passage(1.0, 1.0, 1.0)]
        self.passage = Passage(*np.max(passages, axis=0).tolist())
        self.stocks = [self._stock(store, read.money.usual_price) for store in self.stores]

    def assumed(self) -> dict[str, float]:
        return {self.margin_key: 0.0}

    def build(self, model: Block) -> list[Balance]:
        if self.cut_off:
            counted = summed(model, _counted([Flow(name, column, 1.0) for name, column in self.cut_off.items()]))
            model.require("no certificates arrive", lambda t: counted[t] <= 0)
        if not (self.scheme and self.buyers):
            return []
        claimed = summed(model, _counted(self.buyers))
        usable = 1 - model.parameter("margin on certificates", FromRanges((self.margin_key,), max))
        made, (inward, outward, kept) = self._certified_hydrogen(model, self.scheme), self.passage
        growth: list[Any] = [0.0] * len(model.steps)
        for store, stock, level in zip(self.stores, self.stocks, self.levels, strict=True):
            held = self._add_store(model, store, stock)
            before = model.before(held, model.opening(stock))
            growth = [growth[t] + level.per_unit * (held[t] - kept * before[t]) / model.dt for t in model.steps]

        def add_balance(factor: float) -> None:
            model.require("mass balance", lambda t: growth[t] <= factor * (usable * made[t] - claimed[t]))

        for factor in sorted({inward, 1 / outward}):  # the first binds while the account fills, the last as it empties
            add_balance(factor)
        return []

    def _certified_hydrogen(self, model: Block, scheme: Scheme) -> list[Any]:
        """Its share of the hydrogen is that of the power. That is a product of two variables, which these rows bound
        from above. They are exact where all power is certified or none, and wherever the efficiency is constant."""
        hydrogen = summed(model, scheme.hydrogen)
        if self.renewable is None:
            return hydrogen
        made, renewable = model.variable("certified hydrogen"), summed(model, self.renewable)
        used, yields = summed(model, scheme.used), [maker.range_of_yield() for maker in scheme.makers]
        least, most = (
            model.parameter(f"yield {end}", _extreme([pair[end] for pair in yields], choose))
            for end, choose in enumerate((min, max))
        )
        model.require("made of renewable power", lambda t: made[t] <= most * renewable[t])
        model.require("the rest is not", lambda t: made[t] <= hydrogen[t] - least * (used[t] - renewable[t]))
        return made

    def _stock(self, store: Part, usual_price: float) -> Stock:
        opens_empty = _level_of(store).opening == 0
        return Stock(
            owner=OWNER, name=f"{store.name} certified", size=store.name, low=0.0, high=1.0, is_guided=True,
            opening=0.0 if opens_empty else None, closes=not opens_empty, worth=usual_price * self.timeline.to_year,
        )  # fmt: skip

    def _add_store(self, model: Block, store: Part, stock: Stock) -> list[Any]:
        held, level = model.variable(stock.name), model.flow_of(store.name, "level")
        model.require(f"{stock.name} within the level", lambda t: held[t] <= level[t])
        if stock.closes:
            if _level_of(store).opening is not None:
                model.within(f"{stock.name} at first", [model.opening(stock)], high=[model.opening(_level_of(store))])
            (borrowed,) = model.variable(f"{stock.name} borrowed", count=1)
            model.closing(stock, held[-1] + borrowed)
            cost = 2 * self.stake * self.timeline.to_year * borrowed  # more than any buyer gains by it
            model.horizon.costs.append(cost)
            model.horizon.penalties.append(cost)
        return held

    def settled(self, schedule: Mapping[str, Columns], sizes: Sizes) -> dict[str, Columns]:
        """With the columns that say what is certified in each store, and what is not at each buyer. In numpy, from the
        assessment, with no use of the model."""
        found = dict(schedule)
        found |= {name: found[name] | {UNCERTIFIED: found[name][column]} for name, column in self.cut_off.items()}
        if not self.buyers:
            return found
        dt, room = self.timeline.dt, flow_of(schedule, self.levels, self.timeline)
        wanted = flow_of(schedule, self.buyers, self.timeline)
        account = _Account(self.passage, *self._made(schedule, sizes), dt * wanted, room)
        served, held = account.closed(self._opening_room(schedule, sizes))
        left = served / dt
        for name, column, rate in self.buyers:
            taken = schedule[name][column]
            missing = np.maximum(taken - left / rate, 0)
            left = np.maximum(left - rate * taken, 0)
            found[name] = found[name] | {UNCERTIFIED: np.where(missing > ROUND_OFF / 2 * taken.max(), missing, 0.0)}
        share = np.divide(held, room, out=np.zeros(len(room)), where=room > 0)
        return found | {name: found[name] | {CERTIFIED: share * found[name]["level"]} for name, *_ in self.levels}

    def audit(self, schedule: Schedule, sizes: Sizes) -> Iterator[Check]:
        """From the schedule's own columns: they never need more certificates than the electrolyzers earn."""
        if not self.buyers:
            return
        timeline, (inward, outward, kept) = self.timeline, self.passage
        for name, column, _ in self.buyers:
            taken = schedule[name][column]
            yield f"'{name}' takes all that is uncertified", schedule[name][UNCERTIFIED] - taken, float(taken.max())
        for name, *_ in self.levels:
            level = schedule[name]["level"]
            yield f"'{name}' holds all that is certified in it", schedule[name][CERTIFIED] - level, float(level.max())
        held = flow_of(schedule, [flow._replace(column=CERTIFIED) for flow in self.levels], timeline)
        growth = held - kept * timeline.before(held, min(held[-1], self._opening_room(schedule, sizes)))
        claimed = timeline.dt * flow_of(schedule, _counted(self.buyers), timeline)
        needed = np.maximum(claimed + np.maximum(growth / inward, growth * outward), 0)
        made, periods, earned = self._made(schedule, sizes)
        scale = float(held.max() + timeline.dt * flow_of(schedule, self.buyers, timeline).max())
        yield "certificates come with hydrogen that is made", needed - made, scale
        over = np.bincount(periods, needed) - earned
        yield "no more is certified than its period earns", over[periods], scale * np.bincount(periods).max()

    def uncertified(self, schedule: Schedule) -> tuple[float, float]:
        """Its share of all that reaches the buyers, and about what it costs a year."""
        refused = [flow._replace(column=UNCERTIFIED) for flow in self.buyers]
        lost, taken = (self.timeline.yearly(flow_of(schedule, side, self.timeline)) for side in (refused, self.buyers))
        return lost / (taken or 1.0), lost * self.stake

    def _made(self, schedule: Schedule, sizes: Sizes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The hydrogen of each step, that step's matching period, and the certificates that each period earns."""
        assert self.scheme
        running = {p.name: {**schedule[p.name], **p.implied(dict(schedule[p.name]), sizes)} for p in self.scheme.makers}
        found = assess(self.scheme, {**schedule, **running}, sizes)
        made = self.timeline.dt * flow_of(schedule, self.scheme.hydrogen, self.timeline)
        return made, found.periods, found.certified * np.bincount(found.periods, made)

    def _opening_room(self, schedule: Schedule, sizes: Sizes) -> float:
        pairs = zip(self.stores, self.levels, strict=True)
        return sum(level.per_unit * max(store.opening(dict(schedule[store.name]), sizes), 0) for store, level in pairs)


class _Account:
    """The certificates through the data. All is in MWh by step, but for what each period has `earned`."""

    def __init__(
        self, passage: Passage, made: np.ndarray, periods: np.ndarray, earned: np.ndarray, wanted: np.ndarray,
        room: np.ndarray,
    ) -> None:  # fmt: skip
        fresh = np.where(np.diff(periods, prepend=-1) != 0, earned[periods], -1.0)  # negative within a period
        self.passage, self.rows = passage, np.column_stack([fresh, made, wanted, room]).tolist()

    def closed(self, most: float) -> tuple[np.ndarray, np.ndarray]:
        """What is served and what is held, from the highest opening up to `most` that the data also end with."""
        noise, high = 1e-9 * most, most
        for _ in range(2):
            served, held = self._run(high)
            if held[-1] >= high - noise:
                return served, held
            high = held[-1]
        # It runs dry on the way. What it then ends with from nothing is enough, unless losses shift the balance.
        low = min(self._run(0.0)[1][-1], high)
        best = self._run(low)
        while best[1][-1] > low + noise and high - low > noise:
            middle = (low + high) / 2
            if (trial := self._run(middle))[1][-1] >= middle:
                low, best = middle, trial
            else:
                high = middle
        return best

    def _run(self, stock: float) -> tuple[np.ndarray, np.ndarray]:
        """A period's certificates go to its earliest hydrogen that has a buyer or a place in store."""
        (inward, outward, kept), served, held = self.passage, [], []
        left = assigned = 0.0
        for fresh, made, wanted, room in self.rows:
            if fresh >= 0:
                left, assigned = fresh, 0.0
            new = min(left, made)
            left, assigned, stock = left - new, assigned + new, kept * stock
            if new >= wanted:
                stock += inward * (new - wanted)
                served.append(wanted)
            else:
                drawn = min(stock, (wanted - new) / outward)
                stock -= drawn
                served.append(new + outward * drawn)
            if stock > room:  # what leaves for other buyers needs no certificate, so later hydrogen may have it
                returned = min((stock - room) / inward, assigned)
                left, assigned, stock = left + returned, assigned - returned, room
            held.append(stock)
        return np.array(served), np.array(held)


def _counted(buyers: list[Flow]) -> list[Flow]:
    """What they take, less what is not certified."""
    return [*buyers, *(Flow(name, UNCERTIFIED, -rate) for name, _, rate in buyers)]


def _arriving(parts: list[Part]) -> dict[str, float]:
    """By carrier that the electrolyzers lead to: the share of their hydrogen that gets there by the best way."""
    makers = (part for part in parts if part.makes_hydrogen)
    shares = {port.carrier: 1.0 for maker in makers for port in maker.ports if port.role == "product"}
    routes = [route for part in parts for route in part.routes]
    routes += [  # beside a machine's input, as through a compressor
        Route(inlet, outlet, 1.0)
        for part in parts
        for inlet in part.ports
        for outlet in part.ports
        if inlet.coefficient < 0 and inlet.role != "input" and outlet.role == "product"
    ]
    passages = [
        (inlet.carrier, outlet.carrier, share)
        for inlet, outlet, share in routes
        if units.is_hydrogen(inlet.carrier) and units.is_hydrogen(outlet.carrier)
    ]
    for _ in passages:  # no way is longer
        for inlet, outlet, share in passages:
            if inlet in shares:
                shares[outlet] = max(shares.get(outlet, 0.0), share * shares[inlet])
    return shares


def _level_of(store: Part) -> Stock:
    return next(stock for stock in store.stocks if stock.name == "level")


def _extreme(values: list[FromRanges], choose: Any) -> FromRanges:
    keys = tuple(key for value in values for key in value.keys)
    return FromRanges(keys, lambda *ranges: choose(value(dict(zip(keys, ranges, strict=True))) for value in values))
