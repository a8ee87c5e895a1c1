"""Questions asked of the winning design: what wider bounds would be worth, its prices, and what its forecast costs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from bilevel.dispatch.dispatcher import Dispatcher, Effort
from bilevel.dispatch.prices import are_quick, marginal_costs
from bilevel.dispatch.rules import Rules
from bilevel.errors import InputError
from bilevel.modelling import deadline
from bilevel.modelling.highs import SolverError
from bilevel.modelling.program import Program
from bilevel.modelling.sizes import as_ranges
from bilevel.plant import Plant, Sizes
from bilevel.relaxation.benders import Benders, Start
from bilevel.results.accounting import Account, Outcome
from bilevel.results.findings import Findings
from bilevel.results.summary import at_bounds
from bilevel.sizing.evaluator import Evaluator, best_outcome
from bilevel.tuning import BENDERS_ITERATIONS, BENDERS_TOLERANCE, OFF_ZERO, PATH_ITERATIONS, SHORT_DATA

BEYOND = 1.002  # slopes are taken just past the bound, so that a kink on it cannot give the slope below


def worth_by_relaxation(evaluator: Evaluator, start: Start, found: Findings) -> dict[str, float]:
    """For each size on its upper bound, how much one more unit would lower the objective, net of its own cost."""
    plant, sizes, account = evaluator.plant, found.sizes, found.account
    capped = [key for key, side in at_bounds(plant, sizes).items() if side == "upper"]
    price, worth = 0.0 if plant.goal.divisor else account.objective, {}
    # At zero itself the duals are arbitrary.
    design = {**found.outcome.assumed, **sizes} | {
        d.key: OFF_ZERO * plant.usual_sizes[d.key] for d in plant.dimensions if not (sizes[d.key] or d.is_fixed)
    }
    most = BENDERS_ITERATIONS if plant.timeline.steps <= SHORT_DATA else PATH_ITERATIONS
    for key in capped:
        beyond = design | {key: BEYOND * sizes[key]}
        ranges = as_ranges(beyond) | {key: (beyond[key], beyond[key] * (1 + 1e-9))}  # so that lumps have a slope
        years = evaluator.dispatcher.relaxation
        benders = Benders(
            years,
            plant.ranges | ranges,
            start,
            evaluator.ask,
            with_hulls=False,
            is_rough=start.is_rough,
            product_price=price,
        )
        with suppress(SolverError):
            benders.converge(BENDERS_TOLERANCE, most=most)
            if lowest := benders.master.at_sizes({key: beyond[key]}, price):
                worth[key] = -lowest.reduced_costs[benders.master.sizes[key]] / account.divisor
    return worth


def worth_by_rules(rules: Rules, sizes: Sizes, account: Account) -> dict[str, float]:
    capped = [key for key, side in at_bounds(rules.plant, sizes).items() if side == "upper"]
    larger = [rules.dispatch([{**sizes, key: BEYOND * sizes[key]}])[0].account for key in capped]
    return {
        key: (account.fitness - more.fitness) / ((BEYOND - 1) * sizes[key])
        for key, more in zip(capped, larger, strict=True)
    }


def add_prices(evaluator: Evaluator, found: Findings) -> None:
    """Or the reason why there are none. Those that would hold a run up are left until they are asked for."""
    found.why_no_prices = _why_no_prices(evaluator, found)
    if found.why_no_prices:
        return
    plant = evaluator.plant
    years = [(year.plant, year.program) for year in evaluator.dispatcher.each_year]
    work_out = partial(_prices, plant, years, found.outcome)
    if not (plant.scenario.dispatch.prices or all(are_quick(year, found.sizes) for year in plant.each_year)):
        found.prices_on_demand = work_out
        found.why_no_prices = "they may take a minute for this plant; set dispatch.prices to true"
        return
    try:
        with deadline.until(evaluator.context.deadline):
            found.prices = work_out()
    except deadline.OutOfTime:
        found.why_no_prices = "the deadline came first"
    except SolverError as error:
        found.why_no_prices = str(error)


def _prices(plant: Plant, years: Sequence[tuple[Plant, Program]], outcome: Outcome) -> dict[str, np.ndarray]:
    product_price = 0.0 if plant.goal.divisor else outcome.account.objective
    pairs = zip(years, outcome.years or [outcome], strict=True)
    found = [marginal_costs(*year, own, product_price) for year, own in pairs]
    unpriced = np.zeros(plant.timeline.steps)  # in a period in which nothing uses the carrier
    return {name: np.concatenate([year.get(name, unpriced) for year in found]) for name in plant.carriers}


def duals_are_penalties(plant: Plant, account: Account) -> bool:
    """Whether a schedule pays a penalty that only steers the search: for a limit, or on demand that was made firm."""
    misses_a_limit = any(excess > 0 for excess in account.excess[: len(plant.limits)])
    return misses_a_limit or (plant.weights.unmet > 1 and account.penalties > 0)


def _why_no_prices(evaluator: Evaluator, found: Findings) -> str:
    plant, account = evaluator.plant, found.account
    if plant.scenario.dispatch.prices is False:
        return "dispatch.prices is false"
    if not evaluator.context.with_worth:
        return "a study works them out only for the runs that it keeps, and not along a front"
    if duals_are_penalties(plant, account):
        return "the plant cannot both serve its demand and keep its limits, so they would only show the penalties"
    if found.outcome.sales_alone_pay or not (plant.goal.divisor or account.delivered):
        return f"the {plant.product.cost_name} has no minimum here"
    return ""


def cost_of_forecast(
    dispatcher: Dispatcher, sizes: Sizes, account: Account, efforts: Sequence[Effort]
) -> dict[str, float | None] | None:
    """The design's objective on the forecast, with a perfect one at the same `efforts`, and under the rules if any."""
    if not dispatcher.forecaster:
        return None
    plant = dispatcher.plant
    try:
        rules = Rules(plant.remade(smooth=True)).dispatch([sizes])[0].account.objective
    except InputError:
        rules = None
    outcomes = [dispatcher.dispatch(sizes, replace(effort, forecast=False)) for effort in efforts]
    perfect = best_outcome(outcomes).account.objective
    return {"forecast": account.objective, "perfect": perfect, "rules": rules}
