"""One window of one design: its linear program, and how hard it tries for the best integer solution."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bilevel import tuning
from bilevel.dispatch.branch_and_cut import Milp
from bilevel.dispatch.dive import NO_NODE, Diver
from bilevel.modelling.linear import ADDED, Linear
from bilevel.modelling.program import COST, Program
from bilevel.plant import Plant, Sizes
from bilevel.relaxation.lp import LinearProgram, WarmStart
from bilevel.relaxation.subproblems import Path


class Allowance:
    """Holds the gap on the year, and not on each window, where sales may cancel costs and any gap looks huge.

    A window may lose `gap` of the design's whole cost so far, less what earlier ones lost. It tries for the smaller
    share `aim` too, but without branch-and-cut. The year has only so many calls of that, and so many nodes of our own
    search, so that no design takes many times as long as another. A window whose loss is `grave` is beyond that budget.
    """

    def __init__(
        self, plant: Plant, sizes: Sizes, *, is_fine: bool, is_draft: bool = False, is_hurried: bool = False
    ) -> None:
        self.is_hurried = is_hurried  # then the first dive that succeeds will do
        self.gap = self.aim = plant.scenario.dispatch.mip_gap
        is_unlimited = self.gap <= tuning.FINE_GAP
        if is_fine and not is_unlimited:
            self.gap, self.aim = max(self.gap / 2, tuning.FINE_GAP), tuning.FINE_GAP
        self.calls = np.inf if is_unlimited else 0 if is_draft else tuning.BRANCH_AND_CUT_CALLS
        self.nodes = np.inf if is_unlimited else tuning.SEARCH_NODES
        self.all_steps, self.capital = plant.timeline.steps, plant.capital(sizes)
        self.grave = np.inf if is_draft or is_hurried else tuning.GRAVE_LOSS * self.gap * self.capital
        self.counts_running_cost = plant.goal.divisor is not None  # a ratio's priced product cancels it by design
        self.steps, self.running_cost, self.lost = 0, 0.0, 0.0

    def grant(self, steps: int, running_cost: float) -> tuple[float, float]:
        """What the next window may lose, and what it aims to."""
        self.steps += steps
        self.nodes += tuning.SEARCH_NODES_IN_ALL * steps / self.all_steps
        self.running_cost += running_cost * self.counts_running_cost
        capital = self.capital * self.steps / self.all_steps
        whole = max(abs(capital + self.running_cost), 0.1 * abs(capital))
        # A year that has lost too much still gives each window its own share, or all would search in vain.
        own = whole * steps / self.steps
        return max(self.gap * whole - self.lost, self.gap * own), max(self.aim * whole - self.lost, self.aim * own) / 2


class Plan(NamedTuple):
    """A window's solution."""

    columns: np.ndarray  # the program's number of each value
    x: np.ndarray
    path: Path | None  # for a recourse to follow


class Windows:
    """`x` is a solution of all the data, from which each window takes its sizes and all that precedes it."""

    def __init__(self, plant: Plant, program: Program, product_price: float) -> None:
        self.program, self.product_price, self.solver = program, product_price, plant.scenario.dispatch.solver
        self.starts: dict[int, WarmStart] = {}  # by length
        self.work = 0.0

    def relaxed(self, linear: Linear, parameters: np.ndarray, x: np.ndarray, *, opens_freely: bool) -> LinearProgram:
        lp = LinearProgram(
            self.program, linear, parameters, held_values(self.program, linear, x, opens_freely=opens_freely),
            self.product_price, self.starts.get(len(linear.steps)),
        )  # fmt: skip
        lp.solve()
        self.starts[len(linear.steps)] = lp.warm_start()
        return lp

    def plan(
        self, lp: LinearProgram, kept_steps: int, integer_steps: int, allowance: Allowance, *, with_path: bool = False
    ) -> Plan:
        """The look-ahead past `integer_steps` stays relaxed, and is decided by the next window."""
        lp.tighten()
        worth = lp.marginal_values() if with_path else None
        kept = slice(kept_steps * len(self.program.variables))
        allowed, aim = allowance.grant(kept_steps, float((lp.linear.totals[COST, kept] * lp.x[kept]).sum()))
        round_off = 1e-9 * max(abs(lp.value), 1.0)
        solve: Callable[..., Diver] = self._tuned if self.solver == "tuned" else self._plain
        diver = solve(lp, integer_steps, allowance, max(allowed, round_off), max(aim, round_off))
        allowance.lost += diver.loss
        self.work += lp.work
        table = diver.best.x[: lp.table.size].reshape(lp.table.shape)
        return Plan(lp.linear.columns, diver.best.x, None if worth is None else Path(table, worth, {}))

    @staticmethod
    def _tuned(lp: LinearProgram, steps: int, allowance: Allowance, allowed: float, aim: float) -> Diver:
        diver = Diver(lp, steps)
        diver.dive(diver.root, most_solves=np.inf if allowance.is_hurried else tuning.DIVE_SOLVES)
        if (shed := diver.added_penalties) > tuning.ROUND_OFF * allowance.capital:
            # No gap excuses leaving demand unmet that the plant could have served.
            allowed, aim = min(allowed, shed / 2), min(aim, shed / 2)
        if diver.loss > allowed:  # it has likely switched on what the power cannot carry
            diver.dive(diver.root, is_cautious=True, most_solves=tuning.DIVE_SOLVES)
        if allowance.is_hurried and diver.best is not NO_NODE:
            return diver
        before = diver.solves
        if diver.loss > (aim if allowance.nodes > 0 else allowed):
            # The steps that are still free can then make up for each rounding.
            diver.dive(diver.root, share=tuning.DIVE_SHARE, most_solves=tuning.DIVE_SOLVES)
        if diver.loss > max(allowed, allowance.grave):
            # Steps that hang together, as under a long minimum time, defeat both rounding and a short search.
            diver.branch_and_cut(allowed)
            return diver
        if diver.loss > aim and (allowance.nodes > 0 or diver.best is NO_NODE):
            diver.search(aim, tuning.SEARCH_NODES)
        allowance.nodes -= diver.solves - before
        if diver.loss > allowed and (allowance.calls > 0 or diver.best is NO_NODE):
            diver.branch_and_cut(allowed)
            allowance.calls -= 1
        return diver

    def _plain(self, lp: LinearProgram, _: int, allowance: Allowance, allowed: float, aim: float) -> Diver:
        """The reference: a new Pyomo MILP, integer throughout, through Pyomo's interface to the solver."""
        steps = len(lp.linear.steps)
        diver, milp = Diver(lp, steps), Milp(lp, lp.bounds, steps, self.program.choices)
        diver.take(milp, milp.by_pyomo(self.solver, allowance.aim, allowance.capital * steps / allowance.all_steps))
        if diver.best is NO_NODE:
            diver.branch_and_cut(allowed)
        return diver


def held_values(program: Program, linear: Linear, x: np.ndarray, *, opens_freely: bool) -> np.ndarray:
    """By column of a slice: the values in `x` of the sizes, of other steps and of the openings. NaN for the rest."""
    columns = linear.columns
    is_held = (columns != ADDED) & ((columns < len(program.sizes)) | (columns >= program.first_step_column))
    is_held[: len(linear.steps) * len(program.variables)] = False
    if not opens_freely:
        is_held |= np.isin(columns, list(program.openings.values()))
    return np.where(is_held, x[columns], np.nan)
