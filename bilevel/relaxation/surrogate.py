"""A quick lower bound: the surrogate relaxation (Glover 1968), in which each row need hold only as a sum over a day.

Every schedule meets any sum of its rows, so the bound is valid whichever rows are summed. That is not so for the means
of `aggregation.py`, which hide a price's lows. A plant may here move power freely within a day, so the bound is weak.
"""

import numpy as np
from scipy import sparse

from bilevel import tuning
from bilevel.modelling import highs
from bilevel.modelling.linear import Linear
from bilevel.modelling.program import COST, PRODUCT, Program
from bilevel.relaxation.dinkelbach import Trial, least_ratio
from bilevel.relaxation.size_costs import SizeCosts
from bilevel.relaxation.subproblems import Subproblems
from bilevel.results.accounting import LEAST_PRODUCT

SUMMED_HOURS = 24.0  # half as many take three times as long, and gain some 2 % on an off-grid plant


def surrogate_bound(year: Subproblems) -> float:
    """On the objective of every plant within the ranges. Raises `SolverError` if the sums leave it unbounded."""
    plant, relaxation = year.plant, SummedProgram(year)
    if plant.goal.divisor is not None:
        round_off = tuning.ROUND_OFF * plant.usual_total(plant.usual_sizes)
        return (relaxation.solved_at(0.0).cost - round_off) / plant.goal.divisor
    best, _ = least_ratio(relaxation.solved_at, plant.generous_price, tuning.BENDERS_TOLERANCE, np.inf)
    if not best.product:
        return -np.inf
    # A price is a bound on the cost per kg if no plant makes a profit at it.
    price = best.ratio - tuning.BENDERS_TOLERANCE * abs(best.ratio)
    proof = relaxation.solved_at(price)
    return price if proof.cost - price * proof.product >= 0 else -np.inf


class SummedProgram:
    """One year's rough relaxation with its sizes free, and with rows by day in the place of those by step."""

    def __init__(self, year: Subproblems) -> None:
        plant, program = year.plant, year.program
        costs = SizeCosts([year], plant.ranges, plant.usual_sizes)
        by_step = program.linear(np.arange(program.steps), program.parameters(costs.ranges), is_rough=True)
        linear = costs.added_to(by_step, program.steps * len(program.variables))
        rows, columns, values = linear.cells
        sums = _sums(year, linear)
        matrix = sums @ sparse.csr_array((values, (rows, columns)), shape=(len(linear.row_steps), linear.width))
        kept, merged = np.unique(_first_alike(program, matrix, linear.totals), return_inverse=True)
        matrix = matrix[:, kept]
        self.totals, self.offsets = linear.totals[:, kept], linear.offsets
        bounds = np.array([np.bincount(merged, side) for side in linear.bounds])
        row_bounds = np.array([sums @ side for side in linear.row_bounds])
        cells = matrix.indptr, matrix.indices, matrix.data
        self.solver = highs.new_solver(simplex_dual_edge_weight_strategy=1)
        highs.load(self.solver, highs.Arrays(self.totals[COST], self.offsets[COST], bounds, row_bounds, *cells))

    def solved_at(self, product_price: float) -> Trial[None]:
        """The solution with the least cost, less the product at this price."""
        costs = self.totals[COST] - product_price * self.totals[PRODUCT]
        self.solver.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        highs.run(self.solver)
        highs.require_optimal(self.solver, "the surrogate relaxation")
        totals = self.totals @ np.array(self.solver.getSolution().col_value) + self.offsets
        return Trial(totals[COST], totals[PRODUCT] if totals[PRODUCT] > LEAST_PRODUCT else 0.0, None)


def _sums(year: Subproblems, linear: Linear) -> sparse.csr_array:
    """Its product with the rows adds up those of a day that come from one row of the template."""
    program, steps = year.program, linear.row_steps
    length = max(round(SUMMED_HOURS / year.plant.timeline.dt), 1)
    is_added = steps == program.steps
    patterns = np.where(is_added, -1, program.rows.template_steps(steps))
    places = np.arange(len(steps)) - np.searchsorted(steps, steps)

    # A store's balances add up to one between the day's two ends. A sum of its levels would let the last one be many
    # times too high, so an inequality on a level is kept at the day's end alone.
    is_level = np.zeros(linear.width, bool)
    for stock in year.plant.carried_stocks:
        if (variable := program.variable_numbers.get(stock.key)) is not None:
            is_level[variable : program.steps * len(program.variables) : len(program.variables)] = True
    lower, upper = linear.row_bounds
    limits_a_level = (np.bincount(linear.cells.rows, is_level[linear.cells.columns], len(steps)) > 0) & (lower < upper)
    is_within_a_day = ((steps + 1) % length > 0) & (steps < program.steps - 1)
    rows = np.flatnonzero(np.isfinite(upper) & ~(limits_a_level & is_within_a_day))

    kinds = np.array([steps // length, patterns + 1, places])[:, rows]
    _, groups = np.unique(np.ravel_multi_index(tuple(kinds), tuple(kinds.max(axis=1) + 1)), return_inverse=True)
    return sparse.csr_array((np.ones(len(rows)), (groups, rows)), shape=(groups.max() + 1, len(steps)))


def _first_alike(program: Program, matrix: sparse.csr_array, totals: np.ndarray) -> np.ndarray:
    """By column: where its variable's run of identical columns begins. One column can stand for the sum of a run."""
    count, end = len(program.variables), program.steps * len(program.variables)
    whole = sparse.vstack([matrix, sparse.csr_array(totals[[COST, PRODUCT]])], format="csc")
    changes = np.ravel(abs(whole[:, count:end] - whole[:, : end - count]).sum(axis=0)) > 0
    beginnings = np.where(np.append(np.ones(count, bool), changes), np.arange(end), 0)
    firsts = np.maximum.accumulate(beginnings.reshape(program.steps, count), axis=0)
    return np.append(firsts, np.arange(end, matrix.shape[1]))
