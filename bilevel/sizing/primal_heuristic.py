"""How a node of the tree gives a plant: propose a design, dispatch it, and resize it under its schedule's decisions."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bilevel import tuning
from bilevel.dispatch.assumptions import corrected_hours
from bilevel.dispatch.dispatcher import FORESIGHT
from bilevel.execution import Failure
from bilevel.modelling.highs import SolverError
from bilevel.modelling.sizes import Ranges, Sizes, as_ranges
from bilevel.relaxation.benders import Benders, Start
from bilevel.relaxation.extensive_form import ExtensiveForm, is_one_piece
from bilevel.relaxation.lp import WarmStart
from bilevel.results.accounting import Outcome, joined, negligible
from bilevel.sizing import joint
from bilevel.sizing.proposals import Proposal, Relaxed, at_once, with_decisions
from bilevel.sizing.tree_state import TreeState

HURRIED = replace(FORESIGHT, fine=False, is_hurried=True)


class Memory(NamedTuple):
    """All that one proposal leaves to the next."""

    tried: list[Sizes]
    basis: WarmStart | None
    work: float
    has_refined: bool
    has_hurried: bool
    makes_drafts: bool
    fruitless: int = 0


class PrimalHeuristic:
    """`ranges` are those of the tree's root. Every plant that it finds is offered to the `state`."""

    def __init__(self, state: TreeState, ranges: Ranges) -> None:
        self.state, self.plant, self.evaluator, self.ranges = state, state.plant, state.evaluator, ranges
        has_free_sizes = any(ranges[d.key][0] < ranges[d.key][1] for d in self.plant.dimensions)
        self.makes_drafts = has_free_sizes and not (state.is_long or state.is_one_piece)
        self.tried: list[Sizes] = []
        self.basis: WarmStart | None = None  # of the extensive form, from one proposal to the next
        self.work, self.has_refined, self.has_hurried = 0.0, False, False
        self.fruitless = 0  # proposals in a row that gave no better plant

    def memory(self) -> Memory:
        flags = self.has_refined, self.has_hurried, self.makes_drafts
        return Memory(list(self.tried), self.basis, self.work, *flags, self.fruitless)

    def restore(self, memory: Memory) -> None:
        self.tried, self.basis, self.work, self.has_refined, self.has_hurried, self.makes_drafts, self.fruitless = (
            memory
        )

    @property
    def has_proposed(self) -> bool:
        return bool(self.tried or self.fruitless or self.has_hurried)

    @property
    def is_due(self) -> bool:
        """On long data a proposal costs as much as a node, and mostly ends at the incumbent again. So each one that
        gains nothing halves their share of the work."""
        share = tuning.PROPOSING / 2**self.fruitless if self.state.is_long else tuning.PROPOSING
        return not self.has_refined or self.work <= share * self.state.work

    def propose(self, node: Benders, bound: float, *, may_be_rough: bool = False) -> None:
        """`bound` is the tree's. A design that `may_be_rough` is the plain relaxation's, unless that is loose."""
        state, before, best = self.state, self.state.work, self.state.best
        cutoff = state.cutoff(tuning.NODE_TOLERANCE * state.gap) * state.divisor
        proposal = Proposal(self.plant, node, self._solve, cutoff)
        with suppress(SolverError):
            design = proposal.rough() if may_be_rough else None
            if not may_be_rough or (design is not None and self._is_loose(design, proposal.found)):
                design, self.has_refined = proposal.refined(), True
            if design is not None and not self._was_tried(design):
                self.evaluate(design, proposal.found, bound)
        self.work += state.work - before
        self.fruitless = 0 if state.best < best else self.fruitless + 1

    def stop_drafting(self) -> None:
        """From now on a design gets its best schedule before it is resized, even one that has had a draft."""
        if self.makes_drafts:
            self.makes_drafts, self.tried = False, []

    def hurry(self, start: Start) -> None:
        """Any plant will do, as long as it comes at once."""
        self.state.tell("schedule", 0)
        (outcome,) = self.evaluator.outcomes([(at_once(self.plant, self.ranges, start.design), HURRIED)], start)
        self.state.offer(outcome, start)
        self.has_hurried = True

    def evaluate(self, design: Sizes, relaxed: Relaxed, bound: float) -> None:
        self.state.tell("schedule", self.state.proof.designs)
        design = self.plant.size_limits.nearest(design, self.ranges)
        start, effort = relaxed.start(), replace(FORESIGHT, is_draft=self.makes_drafts)
        if guide := self.evaluator.guide(design, effort, start):
            start = guide.start
        (outcome,) = self.evaluator.outcomes([(design, effort)], start, guide)
        self.tried.append(design)
        if not isinstance(outcome, Outcome) or outcome.sales_alone_pay:
            self.state.offer(outcome, start)
        elif self.makes_drafts and self._has_aged_otherwise(outcome):
            # Its stacks have aged otherwise than was assumed, so it is no plant until resizing has put that right.
            self.state.work += outcome.work
            resized = self._resized(outcome)
            if not isinstance(resized, Outcome):
                (resized,) = self.evaluator.outcomes([(design, FORESIGHT)], start)
            self.state.offer(resized, start)
        else:
            self.state.offer(outcome, start)
            if self._is_worth_resizing(outcome, relaxed.value / self.state.divisor, bound):
                self.state.offer(self._resized(outcome), start)

    def _solve(self, ranges: Ranges, start: Start, with_hulls: bool, cutoff: float) -> Relaxed:
        state = self.state
        if not is_one_piece(state.years):
            return state.converge(state.benders(ranges, start, with_hulls=with_hulls, is_local=with_hulls), cutoff)
        found = ExtensiveForm(state.years[0], ranges, replace(start, basis=self.basis), with_hulls=with_hulls)
        state.work += found.work
        self.basis = found.lp.warm_start()
        return found

    def _is_loose(self, design: Sizes, plain: Relaxed) -> bool:
        """Whether the hulls change much at a design of the plain relaxation. One iteration tells."""
        state = self.state
        if state.is_tiny or not any(year.program.hulls for year in state.years):
            return False
        sizes = as_ranges({d.key: design[d.key] for d in self.plant.dimensions})
        tight = Benders(state.years, {**plain.ranges, **sizes}, plain.start(), self.evaluator.ask, is_rough=True)
        value = tight.evaluate(tight.box.centre).value
        state.work += tight.work
        return bool(value - plain.value > tuning.LOOSE * state.gap * abs(plain.value))

    def _has_aged_otherwise(self, outcome: Outcome) -> bool:
        return any(map(corrected_hours, self.plant.each_year, outcome.years or [outcome]))

    def _was_tried(self, design: Sizes) -> bool:
        reach = min(tuning.NARROWEST, self.state.gap)
        return any(np.allclose([other[key] for key in design], list(design.values()), reach, 0) for other in self.tried)

    def _is_worth_resizing(self, outcome: Outcome, relaxed: float, bound: float) -> bool:
        """It takes as long as several designs, so it is kept for those that lose much to their whole decisions. On
        long data it is only for those whose penalties are much of the gap."""
        state, totals = self.state, outcome.account
        if state.is_one_piece or not totals.meets_limits:
            return True
        gain = (totals.fitness - relaxed) * totals.divisor / 2  # a guess: half of what those decisions lose
        if state.is_long:
            gain = min(gain, totals.penalties + totals.surcharge)
            if bound >= state.cutoff() or gain < tuning.LOOSE * (state.best - bound) * totals.divisor:
                return False
        return gain > tuning.NODE_TOLERANCE * state.gap * abs(totals.total)

    def _resized(self, outcome: Outcome) -> Outcome | Failure | None:
        """See `joint.resized`."""
        decided = with_decisions(self.plant, self.ranges, outcome.sizes)
        ranges = {key: decided[key] for key in outcome.sizes}
        if not outcome.years:
            return self.evaluator.map(joint.resized, [(0, outcome, ranges)])[0]
        # No one program holds several years. So each that pays a penalty makes room in turn, and sizes only grow.
        sizes, years = outcome.sizes, dict[int, Outcome | Failure | None]()
        for number, (plant, year) in enumerate(zip(self.plant.each_year, outcome.years, strict=True)):
            if year.account.penalties + year.account.surcharge > negligible(self.plant, sizes):
                growing = {key: (size, ranges[key][1]) for key, size in sizes.items()}
                growing |= as_ranges({d.key: sizes[d.key] for part in plant.absent for d in part.dimensions})
                (found,) = self.evaluator.map(joint.resized, [(number, year, growing)])
                if isinstance(found, Outcome):
                    sizes, years = found.sizes, {number: found}
        jobs = [(number, year, as_ranges(sizes)) for number, year in enumerate(outcome.years) if number not in years]
        years |= {job[0]: found for job, found in zip(jobs, self.evaluator.map(joint.resized, jobs), strict=True)}
        resized = [found for _, found in sorted(years.items()) if isinstance(found, Outcome)]
        return joined(self.plant, resized) if len(resized) == len(years) else None
