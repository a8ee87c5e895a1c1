"""What a plant costs at least, without sizing it. A study uses that to rule out plants that cannot be among its best.

Each bound is on what a search minimizes, which for an NPV is its negative. Minus infinity stands for none.
"""

from contextlib import suppress
from math import inf

from bilevel.modelling.highs import SolverError
from bilevel.plant import Plant
from bilevel.relaxation.benders import Start
from bilevel.relaxation.dinkelbach import SalesAlonePay
from bilevel.relaxation.subproblems import Subproblems
from bilevel.relaxation.surrogate import surrogate_bound
from bilevel.sizing.evaluator import evaluating
from bilevel.sizing.peak_check import too_low_peak
from bilevel.sizing.tree_state import TreeState
from bilevel.sizing.work import Context


def quick_bound(plant: Plant) -> float:
    """In a twentieth of the time that sizing takes. Separate weather years and a life of several periods have none."""
    if not plant.years and not too_low_peak(plant, (year := Subproblems(plant)).program):
        with suppress(SolverError, SalesAlonePay):
            return float(surrogate_bound(year))
    return -inf


def root_bound(plant: Plant, context: Context, cutoff: float = inf) -> float:
    """That of the tree's root. The iterations end as soon as it reaches `cutoff`."""
    with evaluating(plant, context) as evaluator, suppress(SolverError, SalesAlonePay):
        state = TreeState(evaluator, None)
        if not any(too_low_peak(year.plant, year.program) for year in state.years):
            start = state.coarse_start(plant.ranges, Start(plant.usual_sizes, plant.generous_price))
            root = state.benders(plant.ranges, start, with_hulls=False)
            state.converge(root, cutoff * state.divisor)
            return float(root.bound / state.divisor)
    return -inf
