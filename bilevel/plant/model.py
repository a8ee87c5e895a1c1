"""The one plant model: parts joined by carrier balances, under the goal and its limits."""

import threading
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from bilevel.modelling.horizon import Block, Horizon, pyomo
from bilevel.modelling.program import Program
from bilevel.modelling.stocks import Key, Peak, Tally, settles_later
from bilevel.modelling.tallies import add_peak, add_tally
from bilevel.plant.balance import add_balance
from bilevel.plant.goal import PENALTIES
from bilevel.plant.hulls import Balance, add_hulls, covering
from bilevel.plant.plant import Plant

PYOMO = threading.RLock()  # Pyomo is not thread-safe, and the searches of a study run in threads
TEMPLATE_STEPS = 6
Weight = Callable[[str, str], float]  # of a ledger entry, by its metric and its label


def compiled(plant: Plant, extend: Callable[[Plant, Horizon], None] | None = None) -> Program:
    """From the shortest template that shows every kind of row. `extend` may add to the finished model."""
    steps = plant.timeline.steps
    length = steps if plant.timeline.period else TEMPLATE_STEPS + max(part.commitment for part in plant.parts)
    with PYOMO:
        pyomo()  # before the compiler, which would import it the slow way
        from bilevel.modelling.matrix import TemplateTooShort, compile_model

        while True:
            horizon = build_model(plant, Horizon(plant.timeline, length=min(length, steps)))
            if extend:
                extend(plant, horizon)
            try:
                return compile_model(horizon)
            except TemplateTooShort:
                length *= 2


def build_model(plant: Plant, horizon: Horizon) -> Horizon:
    """With the choices declared, and not yet enforced. What is not in proportion to a size is left to `SizeCosts`."""
    for dimension in plant.dimensions:
        horizon.add_size(dimension.key, dimension.min, dimension.max)
    for hours in plant.hours:
        horizon.add_size(hours.run, 0.0, hours.most * hours.dimension.max)
    for part in plant.parts:
        part.build(Block(horizon, part.name))
        for port in (port for port in part.ports if (part.name, port.column) not in horizon.flows):
            raise TypeError(f"{part.name}: `build` gives no flow for the port '{port.column}'; call `model.flow`")
    model, carriers = Block(horizon, ""), {carrier: list(plant.ports(carrier)) for carrier in plant.carriers}
    for carrier in carriers:
        add_balance(model, carrier, plant.parts, is_tempting=carrier in plant.tempting_carriers)
    balances = [Balance([((p.name, port.column), port.coefficient) for p, port in own]) for own in carriers.values()]
    for claim in plant.claims:
        balances += claim.build(model)
    for stock in plant.stocks:
        if isinstance(stock, Peak):
            add_peak(horizon, stock, plant.weight("cost", stock.label))
        if isinstance(stock, Tally):
            add_tally(horizon, stock, plant.weight_of_short(stock))
    if horizon.ranges is None:  # a model with binaries needs no hulls
        add_hulls(model, balances + _matched_in_each_step(plant, model))
    _add_objective(plant, horizon)
    return horizon


def _matched_in_each_step(plant: Plant, model: Block) -> list[Balance]:
    """To a machine, own output that must be matched within the step is as scarce as power is off the grid."""
    balances = []
    for tally in (tally for limit in plant.limits for tally in limit.covers if not settles_later(tally)):
        supplies: dict[str, list[Key]] = defaultdict(list)
        for flow in (flow for flow in tally.flows if flow.per_unit > 0):
            supplies[flow.part].append((flow.part, flow.column))
        uses = [(flow.part, flow.column) for flow in tally.flows if flow.per_unit < 0]
        short = model.horizon.variables[tally.owner, f"{tally.name} short"]
        per_hour = model.series("per hour", 1 / plant.timeline.hours)
        unmatched = [per_hour[t] * short[t] for t in model.steps]
        balances.append(covering(model, tally.name, list(supplies.values()), uses, unmatched))
    return balances


def _add_objective(plant: Plant, horizon: Horizon) -> None:
    def penalty(metric: str, label: str) -> float:
        return plant.weight(metric, label) if metric == "cost" and label in PENALTIES else 0.0

    terms = [_total(plant, horizon, "goal", plant.weight), *horizon.costs]
    terms += [plant.weight("cost", "replacement") * charge for charge in horizon.charges]
    for dimension in plant.dimensions:
        yearly = sum(plant.weight(*key) * value for key, value in dimension.yearly.items())
        terms.append(yearly * horizon.sizes[dimension.key])
    horizon.model.objective.expr = pyomo().quicksum(terms)
    horizon.penalties.append(_total(plant, horizon, "penalties", penalty))
    if plant.goal.divisor is None:
        horizon.product = _total(plant, horizon, "product", lambda metric, _: float(metric == "product"))


def _total(plant: Plant, horizon: Horizon, name: str, weight: Weight) -> Any:
    """What the flows add to the ledger under some weights, in amounts a year."""
    terms = []
    for part in plant.parts:
        by_column: dict[str, Any] = defaultdict(float)
        for rate in part.rates:
            by_column[rate.column] += weight(rate.metric, rate.label) * rate.per_unit
        for column, per_unit in by_column.items():
            if np.any(per_unit):
                # As data even if it is constant, or a flow's own constant term would belong to no step.
                rates = horizon.series((name, part.name, column), per_unit * horizon.timeline.hours, may_change=True)
                terms += [rate * flow for rate, flow in zip(rates, horizon.flows[part.name, column], strict=True)]
    return pyomo().quicksum(terms)
