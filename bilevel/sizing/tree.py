"""Spatial branch-and-bound: one loop that holds an incumbent and a valid bound at all times.

The node with the lowest bound comes next. Its relaxation is solved by Benders' decomposition from its parent's cuts.
It may propose a design, its ranges are tightened, and it is split. The loop ends at the gap that was asked for, at a
budget of counted work, at the user's deadline, or when no node is worth splitting.

The root, and on long data the nodes that settle its discrete decisions, come before the first plant. They have no
incumbent to be measured against, so they are explored in their own way.
"""

import heapq
import time
from dataclasses import replace

import numpy as np

from bilevel import tuning
from bilevel.dispatch.assumptions import running_hours
from bilevel.execution import Failure, Interrupted
from bilevel.modelling import deadline
from bilevel.modelling.highs import SolverError
from bilevel.modelling.sizes import Ranges, Sizes, as_ranges
from bilevel.relaxation.benders import Benders, Start
from bilevel.results.accounting import Outcome
from bilevel.sizing import branching, joint
from bilevel.sizing.bound_tightening import has_halved, tightened
from bilevel.sizing.evaluator import Evaluator
from bilevel.sizing.primal_heuristic import PrimalHeuristic
from bilevel.sizing.proposals import decided_ranges, open_decisions
from bilevel.sizing.snapshots import Snapshot, key_of, recalled
from bilevel.sizing.tree_state import TIGHTEST_GAP, Node, Proof, TreeState


class Tree:
    def __init__(self, evaluator: Evaluator, incumbent: Outcome | None = None, sizes: Sizes | None = None) -> None:
        """With `sizes`, it decides only the rest: the running hours and the switches."""
        self.evaluator, self.plant, self.context = evaluator, evaluator.plant, evaluator.context
        self.ranges = self.plant.ranges | as_ranges(sizes or {})
        self.state = TreeState(evaluator, incumbent)
        self.heuristic = PrimalHeuristic(self.state, self.ranges)
        first = Start(self.context.near or self.plant.usual_sizes, self.plant.generous_price)
        self.open = [Node(-np.inf, 0, self.ranges, first, with_hulls=False, is_root=True)]
        self.pushed, self.closed_bound = 0, np.inf  # the latter is the lowest of the nodes that are done with
        self.time_limit = np.inf  # on the context's clock
        self.first_plant_by = time.time() + tuning.FIRST_PLANT * (self.context.deadline - time.time())
        self.current: Benders | None = None  # of the node that is being explored
        self.key = key_of(evaluator, self.ranges)
        if snapshot := recalled(self.context.journal, self.key):
            self._restore(snapshot)

    @property
    def bound(self) -> float:
        return min(self.closed_bound, self.open[0].bound if self.open else np.inf)

    def run(self) -> Proof:
        """Raises `SalesAlonePay` if the goal is a ratio that has no floor."""
        state, journal = self.state, self.context.journal
        while self.open and self.open[0].bound < state.cutoff() and not self._must_stop():
            state.bound, node, self.current = self.bound, heapq.heappop(self.open), None
            try:
                with deadline.until(self._end_of_this_node()):
                    if node.is_root:
                        self._explore_the_root(node)
                    elif self._is_before_a_plant():
                        self._explore_before_a_plant(node)
                    else:
                        self._explore(node)
            except SolverError as error:
                if node.is_root:
                    return Proof(state.proof.incumbent, why_none=str(error))
                state.warn(f"Some ranges of the sizes could not be searched to their end: {error}")
                self._close(node.bound)
            except deadline.OutOfTime:
                self._put_back(node)
            except Interrupted:
                journal.save()
                raise
            journal.keep_tree(self.key, self._snapshot())
        return self._concluded()

    def _explore_the_root(self, node: Node) -> None:
        """Over the user's wide ranges the hulls add next to nothing, so the root does without them."""
        state = self.state
        start = node.start if node.start.arguments is not None else state.coarse_start(node.ranges, node.start)
        is_convex = decided_ranges(self.plant, node.ranges, start.design) == node.ranges
        self.current = root = state.benders(node.ranges, start, with_hulls=False)
        state.converge(root, is_final=state.is_tiny or (state.is_long and is_convex))
        if not np.isfinite(root.value):
            state.proof.why_none = f"no design makes any {self.plant.product.name}"
        state.proof.root = root.start()
        state.proof.start = state.proof.start or state.proof.root
        state.bound = root.bound / state.divisor
        self._towards_a_first_plant(root, state.bound)

    def _explore_before_a_plant(self, node: Node) -> None:
        """With no plant to beat, a node is solved only until another is clearly lower, and then waits its turn."""
        state = self.state
        lowest_other = self.open[0].bound if self.open and self._may_wait_for_a_plant() else np.inf
        lead = state.gap * abs(lowest_other) + TIGHTEST_GAP
        self.current = solved = state.benders(node.ranges, node.start, with_hulls=False)
        state.converge(solved, (lowest_other + lead) * state.divisor)
        bound = max(node.bound, solved.bound / state.divisor)
        if bound >= lowest_other + tuning.LOOSE * lead:
            self._push(bound, node.ranges, solved.start(), with_hulls=False)
        else:
            self._towards_a_first_plant(solved, bound)

    def _towards_a_first_plant(self, solved: Benders, bound: float) -> None:
        """A schedule of long data takes as long as several nodes. So what is discrete is settled first, by the lowest
        node, and not by a rounding that may well be wrong."""
        state = self.state
        may_wait = self._may_wait_for_a_plant() and np.isfinite(solved.value)
        if may_wait and (errors := open_decisions(self.plant, solved, state.gap)):
            self._split(solved.ranges, solved.design, errors, bound, solved.start(), with_hulls=False)
            return
        if bound < state.cutoff():
            # On long data the first design may well be near enough, and on tiny data branch-and-cut follows anyway.
            self.heuristic.propose(solved, min(bound, self.bound), may_be_rough=state.is_long or state.is_tiny)
        if bound >= state.cutoff():
            self._push(bound, solved.ranges, solved.start())
        elif (ranges := self._tightened(solved)) is not None:
            self._branch_roughly(solved, ranges, bound, has_proposed=True)

    def _is_before_a_plant(self) -> bool:
        return not (self.state.proof.incumbent or self.heuristic.has_proposed)

    def _may_wait_for_a_plant(self) -> bool:
        state = self.state
        return state.is_long and self._is_before_a_plant() and state.work < tuning.WORK_BEFORE_A_PLANT * state.length

    def _explore(self, node: Node) -> None:
        state = self.state
        self.current = solved = state.benders(node.ranges, node.start, with_hulls=node.with_hulls)
        state.converge(solved, state.cutoff() * state.divisor, slack=0.0 if node.is_last else tuning.NODE_SLACK)
        bound = max(node.bound, solved.bound / state.divisor)
        was_just_proposed = node.has_proposed and self.heuristic.has_refined
        may_propose = node.with_hulls and self.heuristic.is_due and not (was_just_proposed or state.is_tiny)
        if may_propose and bound < state.cutoff():
            self.heuristic.propose(solved, min(bound, self.bound))
        if bound >= state.cutoff():
            self._close(bound)
            return
        before = solved.work
        if (ranges := self._tightened(solved)) is not None:
            if node.with_hulls:
                self._branch(solved, ranges, bound, is_last=node.is_last)
            else:
                self._branch_roughly(solved, ranges, bound)
        state.work += solved.work - before

    def _tightened(self, solved: Benders) -> Ranges | None:
        """None if no plant within the node's ranges can beat the cutoff."""
        if not self.state.proof.incumbent:
            return solved.ranges
        ranges = tightened(solved, self.state.cutoff() * self.state.divisor)
        if ranges != solved.ranges:  # what is cut off may come as low as the cutoff
            self._close(self.state.cutoff())
        return ranges

    def _branch_roughly(self, solved: Benders, ranges: Ranges, bound: float, *, has_proposed: bool = False) -> None:
        """Hulls are dear, so rough nodes settle what is open even without them, such as one more stack."""
        errors = {}
        if solved.best and not self.state.is_one_piece:
            errors = branching.errors_of(self.plant, solved, solved.design)
        if max(errors.values(), default=0.0) > self.state.gap * abs(solved.value):
            self._split(ranges, solved.design, errors, bound, solved.start(), with_hulls=False)
        else:
            self._push(bound, ranges, solved.start(), has_proposed=has_proposed)

    def _branch(self, solved: Benders, ranges: Ranges, bound: float, *, is_last: bool) -> None:
        """Splits a node, unless its tightened `ranges` alone make it worth solving again."""
        state, design = self.state, solved.design
        if state.is_tiny:
            self._branch_and_cut(solved, ranges, bound)
            return
        if has_halved(solved.ranges, ranges, solved.keys_in_rows(with_hulls=True) | solved.size_costs.keys):
            self._push(bound, ranges, solved.start())
            return
        errors = branching.errors_of(self.plant, solved, design)
        if sum(errors.values()) <= tuning.NODE_TOLERANCE * state.gap * abs(solved.value):
            errors = {d.key: 1.0 for d in self.plant.dimensions if branching.is_fractional(d, design)}
        if errors:
            self._split(ranges, design, errors, bound, solved.start())
            return
        if not (is_last or state.is_one_piece):  # it was solved only as far as a split would have needed
            self._push(bound, ranges, solved.start(), is_last=True)
            return
        # No range is to blame, so what is left of the gap lies within the steps.
        self.heuristic.stop_drafting()
        self.heuristic.propose(solved, min(bound, self.bound))
        if state.is_one_piece and bound < state.cutoff():
            self._branch_and_cut(solved, ranges, bound)
        else:
            self._close(bound)

    def _split(
        self,
        ranges: Ranges,
        design: Sizes,
        errors: dict[str, float],
        bound: float,
        start: Start,
        *,
        with_hulls: bool = True,
    ) -> None:
        key = max(errors, key=errors.__getitem__)
        inside = {name: float(np.clip(value, *ranges[name])) for name, value in design.items()}
        for child in branching.split(self.plant, ranges, inside, key) if ranges[key][0] < ranges[key][1] else [ranges]:
            self._push(bound, child, start, with_hulls=with_hulls)

    def _branch_and_cut(self, solved: Benders, ranges: Ranges, bound: float) -> None:
        """Where all the data are one model, HiGHS decides the steps. The tree goes on with what no MILP can hold."""
        state, start = self.state, solved.start()
        state.tell("branch-and-cut", 0)
        # It must end a little before the deadline, to hand back what it has found.
        seconds = min(self.time_limit - self.context.seconds(), 0.9 * deadline.seconds_left())
        before, seconds = state.best, max(seconds, 1e-3)
        (found,) = self.evaluator.map(
            joint.by_branch_and_cut, [(ranges, solved.design, state.cutoff(), state.gap / 2, seconds)]
        )
        if isinstance(found, Failure):
            state.proof.warnings.append(f"Branch-and-cut failed, so this is the plant found before it: {found.cause}")
            self._close(bound)
            return
        state.work += found.work
        bound = max(bound, found.bound)
        if outcome := found.outcome:
            design = {**outcome.assumed, **outcome.sizes} | running_hours(self.plant, outcome)
            relaxing = [key for key in solved.keys_in_rows(with_hulls=False) if key in ranges]
            widths = {key: (ranges[key][1] - ranges[key][0]) / self.plant.ranges[key][1] for key in relaxing}
            if any(widths.values()) or not self.plant.size_limits.hold(design):
                # The model is then no real plant, so the design is dispatched.
                self.heuristic.evaluate(design | {key: ranges[key][1] for key in self.plant.switches}, solved, bound)
            else:
                state.offer(outcome, start)
            errors = {
                key: error
                for key, error in (widths | found.errors).items()
                if error > 1e-9 and branching.can_split(self.plant, ranges, design, key)
            }
            if errors and bound < state.cutoff():
                self._split(ranges, design, errors, bound, start)
                return
        if state.best < before or found.has_timed_out:
            self._push(bound, ranges, start)
        else:
            self._close(bound)

    def _push(
        self, bound: float, ranges: Ranges, start: Start, *, with_hulls: bool = True, has_proposed: bool = False,
        is_last: bool = False,
    ) -> None:  # fmt: skip
        if not self.plant.size_limits.admit(ranges):
            return
        self.pushed += 1
        node = Node(bound, self.pushed, ranges, start, with_hulls, has_proposed=has_proposed, is_last=is_last)
        heapq.heappush(self.open, node)

    def _close(self, bound: float) -> None:
        self.closed_bound = min(self.closed_bound, bound)

    def _end_of_this_node(self) -> float:
        """Until there is a plant, most of the time to the deadline is kept back for making one."""
        has_tried = self.state.proof.incumbent or self.heuristic.has_hurried
        return self.context.deadline if has_tried else self.first_plant_by

    def _put_back(self, node: Node) -> None:
        """Its time is up. It keeps the cuts that it has, and if there is no plant yet, one is made at once."""
        state = self.state
        if self.current:
            bound = max(node.bound, self.current.raise_bound() / state.divisor)
            node = replace(node, bound=bound, start=self.current.start())
        elif state.latest:  # the root's coarse solve
            node = replace(node, start=state.latest)
        heapq.heappush(self.open, node)
        state.bound = self.bound
        if not state.proof.incumbent:
            self.heuristic.hurry(state.latest or node.start)

    def _must_stop(self) -> bool:
        state, seconds = self.state, self.plant.scenario.search.time_limit
        if time.time() >= self.context.deadline and (state.proof.incumbent or state.proof.why_none):
            state.proof.is_cut_short = self.bound < state.cutoff(state.asked_gap)
            return True
        if self.open[0].is_root or self._is_before_a_plant():
            return False
        self.time_limit = min(self.time_limit, self.context.seconds() + seconds)
        if self.context.seconds() < self.time_limit:
            return state.is_out_of_work
        if self.bound < state.cutoff(state.asked_gap):
            state.proof.warnings.append(
                f"The search reached search.time_limit ({seconds:g} s) before dispatch.mip_gap."
            )
        return True

    def _concluded(self) -> Proof:
        proof = self.state.proof
        if np.isfinite(self.bound):
            # A hurried plant rests on a guess of its running hours, which may flatter it a little.
            proof.lower_bound = min(self.bound, self.state.best) if self.heuristic.has_hurried else self.bound
        elif proof.is_cut_short:
            proof.why_none = "the deadline came first"
        else:
            proof.why_none = proof.why_none or "the cuts did not settle"
        return proof

    def _snapshot(self) -> Snapshot:
        state = self.state
        proof = replace(state.proof, warnings=list(state.proof.warnings))
        return Snapshot(list(self.open), self.pushed, self.closed_bound, proof, state.work, self.heuristic.memory())

    def _restore(self, snapshot: Snapshot) -> None:
        self.open, self.pushed, self.closed_bound, self.state.proof, self.state.work, memory = snapshot
        self.heuristic.restore(memory)
