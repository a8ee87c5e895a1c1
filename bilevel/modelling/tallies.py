"""The models of the stocks that are settled by period."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bilevel.modelling.horizon import Block, Horizon
from bilevel.modelling.hull import Ceiling
from bilevel.modelling.sizes import FromRanges
from bilevel.modelling.stocks import Peak, Periodic, Tally, settles_later
from bilevel.physics.units import HOURS_PER_YEAR


def add_tally(horizon: Horizon, tally: Tally, weight: float) -> None:
    """`weight` is that of its price in the objective. The tallies that it covers must be there already."""
    model, name = Block(horizon, tally.owner), tally.name
    short, changes = model.variable(f"{name} short", upper=0.0 if tally.is_hard else None), _changes(model, tally)
    change = [sum(terms[t] for terms in changes) + short[t] for t in model.steps]
    is_capped = np.isfinite(tally.high).any()
    if settles_later(tally):
        level, before, settles = _carried(model, tally)
        spare = model.variable(f"{name} spare")
        if tally.is_hard:
            _keep_within_reach(model, tally, level)
        else:
            model.within(f"{name} short", short, high=settles)
        model.within(f"{name} spare", spare, high=[0.0] * len(spare) if is_capped else settles)
        model.require(f"{name} balance", lambda t: level[t] == before[t] + change[t] - spare[t])
    else:
        model.require(f"{name} balance", lambda t: change[t] == 0 if is_capped else change[t] >= 0)
    if tally.is_hard:
        return
    applies = model.series(f"{name} applies", tally.applies or np.ones(horizon.timeline.steps))
    costs = [weight * tally.price * applies[t] * short[t] for t in model.steps]
    horizon.costs += costs
    horizon.penalties += costs


def _keep_within_reach(model: Block, tally: Tally, level: list[Any]) -> None:
    """It is never overdrawn by more than the rest of its period will give, so no window can strand the next one."""
    name, hours = tally.name, tally.timeline.hours
    coming = [model.series(f"{name} to come", tally.still_to_come(tally.given * np.ones(len(hours))))]
    for key, amount in tally.per_size.items():
        rates = model.series(f"{name} to come per {key}", tally.still_to_come(hours / HOURS_PER_YEAR * amount))
        coming.append([rate * model.size(key) for rate in rates])
    model.require(f"{name} within reach", lambda t: level[t] + sum(terms[t] for terms in coming) >= 0)


def add_peak(horizon: Horizon, peak: Peak, weight: float) -> None:
    """It is paid for as it rises."""
    model, name, flow = Block(horizon, peak.owner), peak.name, horizon.flows[peak.owner, peak.column]
    level, before, settles = _carried(model, peak)
    raised, reset = model.variable(f"{name} raised"), model.variable(f"{name} reset")
    model.within(f"{name} reset", reset, high=settles)
    model.require(f"{name} balance", lambda t: level[t] == before[t] + raised[t] - reset[t])
    model.require(f"{name} covers the flow", lambda t: flow[t] <= level[t] + reset[t])
    prices = model.series(f"{name} price", weight * peak.prices[peak.periods])
    horizon.costs += [price * value for price, value in zip(prices, raised, strict=True)]
    has_hulls = horizon.ranges is None and (horizon.counts or any(choice.binding for choice in horizon.choices))
    if peak.range_key and has_hulls:
        _add_ceiling(model, peak, [level[t] + reset[t] for t in model.steps])


def _add_ceiling(model: Block, peak: Peak, paid_for: list[Any]) -> None:
    """Without it, a machine that is on for half a step could draw twice the peak in that half.

    A range of one number is that of a dispatch: it is sure to pay for so much, and it may still pass that.
    """
    # A long slice takes the level itself out, and knows its balance as the only equation that it stands in.
    ceiling = model.variable(f"{peak.name} ceiling")
    model.within(f"{peak.name} ceiling", ceiling, paid_for, paid_for)

    def of_the_range(name: str, function: Callable[[float, float], float]) -> Any:
        return model.parameter(f"{peak.name} {name}", FromRanges((peak.range_key,), lambda ends: function(*ends)))

    least = of_the_range("at least", lambda low, _: low)
    most = of_the_range("at most", lambda low, high: high if low < high < np.inf else 0.0)
    is_unbounded = of_the_range("is unbounded", lambda low, high: 0.0 if low < high < np.inf else 1.0)
    model.capacity(peak.limits, lambda t: Ceiling(ceiling[t], least, most, is_unbounded))


def _carried(model: Block, stock: Periodic) -> tuple[list[Any], dict[int, Any], list[Any]]:
    """By step: its level after and before, and the most that may be settled.

    Periods end where the data say, and only bounds tell where: one step's rows then serve every step.
    """
    name, level = stock.name, model.variable(stock.name, signed=True)
    low, high = (model.series(f"{name} bound {k}", side) for k, side in enumerate(stock.bounds(len(stock.periods))))
    model.within(name, level, low, high)
    if not model.horizon.timeline.period:
        model.horizon.periodic[stock.key] = stock.is_last
    order = stock.order[stock.order < len(level)].tolist()
    before = dict(zip(order, [model.opening(stock), *(level[t] for t in order[:-1])], strict=True))
    return level, before, model.series(f"{name} settles", np.where(stock.is_last, np.inf, 0.0))


def _changes(model: Block, tally: Tally) -> list[list[Any]]:
    horizon, hours = model.horizon, model.horizon.timeline.hours
    changes = [model.series(f"{tally.name} given", np.broadcast_to(tally.given, hours.shape).astype(float))]
    for number, (part, column, per_unit) in enumerate(tally.flows):
        if isinstance(per_unit, FromRanges):
            factors, weights = model.series(f"{tally.name} rate {number}", per_unit), model.series("hours", hours)
            rates = [factor * weight for factor, weight in zip(factors, weights, strict=True)]
        else:
            rates = model.series(f"{tally.name} rate {number}", hours * per_unit)
        changes.append([rate * flow for rate, flow in zip(rates, horizon.flows[part, column], strict=True)])
    for key, amount in tally.per_size.items():
        rates = model.series(f"{tally.name} per {key}", hours / HOURS_PER_YEAR * amount)
        changes.append([rate * model.size(key) for rate in rates])
    if tally.held_back:
        held_back = model.parameter(f"{tally.name} held back", FromRanges((tally.held_back,), max))
        changes.append([-share * held_back for share in model.series("share of year", hours / HOURS_PER_YEAR)])
    changes += [[-value for value in horizon.variables[other.owner, f"{other.name} short"]] for other in tally.covers]
    return changes
