"""What the tree and its primal heuristic share: the incumbent, the work done, and the gap and cutoff that follow."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from bilevel import tuning
from bilevel.execution import Failure
from bilevel.modelling.deadline import OutOfTime
from bilevel.modelling.highs import SolverError
from bilevel.modelling.sizes import Ranges
from bilevel.relaxation.aggregation import start_from
from bilevel.relaxation.benders import Benders, Start
from bilevel.relaxation.dinkelbach import SalesAlonePay
from bilevel.relaxation.extensive_form import is_one_piece
from bilevel.results.accounting import Outcome, negligible
from bilevel.sizing.evaluator import Evaluator
from bilevel.sizing.work import progress_of

TIGHTEST_GAP = 2e-6  # the solvers' tolerances allow no proof of less


@dataclass(order=True)
class Node:
    bound: float  # on the objective of every plant within its ranges
    number: int
    ranges: Ranges = field(compare=False)
    start: Start = field(compare=False)
    with_hulls: bool = field(compare=False)  # or else it is rough, like the root
    is_root: bool = field(default=False, compare=False)
    has_proposed: bool = field(default=False, compare=False)  # a design, while it was rough
    is_last: bool = field(default=False, compare=False)  # no split is in sight, so its bound is wanted in full


@dataclass
class Proof:
    """What the loop ends with."""

    incumbent: Outcome | None = None
    lower_bound: float | None = None
    why_none: str = ""
    iterations: int = 0  # of Benders' decomposition
    designs: int = 0
    root: Start | None = None  # whose cuts hold for all sizes
    start: Start | None = None  # at the incumbent
    warnings: list[str] = field(default_factory=list)
    is_cut_short: bool = False  # by the deadline


class TreeState:
    """Bounds and cutoffs are in the objective's units. A relaxation's value is `divisor` times that."""

    def __init__(self, evaluator: Evaluator, incumbent: Outcome | None) -> None:
        self.evaluator, self.plant, self.years = evaluator, evaluator.plant, evaluator.dispatcher.relaxation
        self.divisor, self.asked_gap = self.plant.goal.divisor or 1.0, self.plant.scenario.dispatch.mip_gap
        steps = self.plant.timeline.steps
        self.is_one_piece = is_one_piece(self.years)
        self.is_tiny = self.is_one_piece and steps <= tuning.TINY_DATA
        self.is_long = steps > tuning.SHORT_DATA
        self.length = max(steps / tuning.SHORT_DATA, 1) * max(len(self.plant.periods), 1)
        self.proof, self.work = Proof(incumbent), 0.0
        self.bound = -np.inf  # the tree's, as the user is told it
        self.latest: Start | None = None  # where a relaxation was when its time ran out

    @property
    def gap(self) -> float:
        """The gap that the tree aims for now: less than was asked while that is cheap, and more once it is dear."""
        gap = 0.999 * self.asked_gap
        if self.work < tuning.WORK_FOR_FREE:
            gap = min(gap, 0.99 * tuning.FINE_GAP)
        elif self.work > tuning.WORK * np.sqrt(self.length):
            gap *= tuning.WIDER_GAP
        return max(gap, TIGHTEST_GAP)

    @property
    def is_out_of_work(self) -> bool:
        if self.plant.weights.unmet > 1 and self.proof.incumbent:
            # Under penalties that are not the true ones, only its plant is of use, and not its bound.
            return self.is_long or self.work >= tuning.WORK_ON_A_PROPOSAL
        return self.work >= (tuning.WORK_ON_LONG_DATA if self.is_long else tuning.WORK_AT_MOST) * self.length

    @property
    def best(self) -> float:
        return self.proof.incumbent.account.fitness if self.proof.incumbent else np.inf

    def cutoff(self, gap: float | None = None) -> float:
        """A node with this bound holds no plant that beats the incumbent by the gap."""
        if not (incumbent := self.proof.incumbent):
            return np.inf
        round_off = negligible(self.plant, incumbent.sizes) / 2 / incumbent.account.divisor
        return self.best - (gap or self.gap) * abs(self.best) - round_off

    def offer(self, outcome: Outcome | Failure | None, start: Start) -> None:
        """A plant, which becomes the incumbent if it is the best so far."""
        if isinstance(outcome, Failure) and not self.proof.incumbent:
            self.proof.why_none = f"the design could not be dispatched: {outcome.cause}"
        if isinstance(outcome, Outcome):
            self.work += outcome.work
            self.proof.designs += 1
            if not self.proof.incumbent or outcome.rank() < self.proof.incumbent.rank():
                self.proof.incumbent, self.proof.start = outcome, start
                self.tell("schedule", self.proof.designs)

    def benders(self, ranges: Ranges, start: Start, *, with_hulls: bool, is_local: bool = False) -> Benders:
        """Not yet solved. Without its hulls a relaxation is only a first look, so it leaves out the details too."""
        return Benders(
            self.years, ranges, start, self.evaluator.ask, with_hulls=with_hulls, is_rough=not with_hulls,
            is_local=is_local,
        )  # fmt: skip

    def coarse_start(self, ranges: Ranges, start: Start) -> Start:
        """Where the relaxation on longer steps ends, if the data have one."""
        if not (years := self.evaluator.dispatcher.coarse_relaxation):
            return start
        ask = partial(self.evaluator.ask, is_coarse=True)
        coarse = Benders(years, ranges, start, ask, with_hulls=False, is_rough=True, with_path=True)
        try:
            coarse.converge(tuning.COARSE_TOLERANCE, told=self._count_an_iteration, most=2 * tuning.LOCAL_ITERATIONS)
        except (SolverError, SalesAlonePay):  # the real relaxation decides that
            return start
        except OutOfTime:
            self.latest = start_from(coarse, self.years) if coarse.best else None
            raise
        self.work += coarse.work
        return start_from(coarse, self.years)

    def converge(
        self, benders: Benders, cutoff: float = np.inf, *, is_final: bool = False, slack: float = 0.0
    ) -> Benders:
        """`cutoff` is in the measure of the relaxation's value. It `is_final` if its optimum may be the answer."""
        tolerance = min(tuning.NODE_TOLERANCE * self.asked_gap, self.gap / 2, tuning.FINE_GAP)
        if is_final:
            tolerance = min(tolerance, tuning.BENDERS_TOLERANCE)
        if (self.is_one_piece and is_final) or self.plant.weights.tie_break:  # iterations are cheap, or ties are close
            tolerance /= 100
        if benders.is_local:  # it only chooses a design, whose cost is flat around the optimum
            tolerance *= tuning.LOOSE / tuning.NODE_TOLERANCE
        most = tuning.LOCAL_ITERATIONS if benders.is_local else tuning.BENDERS_ITERATIONS
        try:
            benders.converge(max(tolerance, 3 * tuning.ROUND_OFF), cutoff, self._count_an_iteration, slack, most)
        except OutOfTime:
            self.latest = benders.start()
            raise
        finally:
            self.work += benders.work
        return benders

    def warn(self, warning: str) -> None:
        if warning not in self.proof.warnings:
            self.proof.warnings.append(warning)

    def tell(self, stage: str, done: int) -> None:
        sizes = self.proof.incumbent.sizes if self.proof.incumbent else None
        self.evaluator.context.progress(progress_of(self.plant, stage, done, None, self.best, self.bound, sizes))

    def _count_an_iteration(self) -> None:
        self.proof.iterations += 1
        self.tell("bound", self.proof.iterations)
