"""What every outer optimizer searches through: skip designs that are known or cannot win, score the rest, keep the
history, and say when it is over."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from bilevel.errors import BilevelError
from bilevel.execution import check_stop
from bilevel.modelling import deadline
from bilevel.plant import Plant, Sizes
from bilevel.results.accounting import Outcome
from bilevel.results.findings import Findings
from bilevel.results.summary import SCORES
from bilevel.scenario.settings import OPTIMIZERS
from bilevel.sizing.lower_bounds import LowerBounds
from bilevel.sizing.space import Space
from bilevel.sizing.tree_state import Proof
from bilevel.sizing.work import Context, Progress, Record, progress_of
from bilevel.tuning import (
    BATCHES,
    COMPLIANCE_PREMIUM,
    PATIENCE,
    SHORT_DATA,
    SLIGHT_GAIN,
    STOP_GAP,
    TINY_DATA,
    WARM_SPREAD,
    WORK_IN_VAIN,
)

Design = dict[str, float]
Score = Callable[[list[Design], float], list[Record]]  # a design may be given up if it cannot beat the cutoff


@dataclass(frozen=True)
class Found:
    sizes: Design
    history: list[dict[str, Any]]  # a row for each evaluation
    stopped: str = ""  # why it ended early
    is_cut_short: bool = False  # by the deadline

    @property
    def evaluations(self) -> dict[str, int]:
        counts = Counter(row["status"] for row in self.history)
        return {"requested": len(self.history)} | {s: counts[s] for s in ("simulated", "cached", "pruned", "failed")}

    def with_outcome(self, outcome: Outcome) -> Findings:
        findings = Findings(self.sizes, outcome, self.history, self.evaluations, is_cut_short=self.is_cut_short)
        if self.stopped:
            findings.notes.append(
                f"The search stopped after iteration {self.history[-1]['iteration']}: {self.stopped}."
            )
        return findings


def warm_designs(space: Space, sizes: Sizes, count: int, digits: int) -> list[Design]:
    """At some sizes, and so many a little above them: a horizon runs its stores less closely than foresight. The
    first is not rounded, since sizes that only just serve a demand would then fail it."""
    above = ({key: size * (1 + more) for key, size in sizes.items()} for more in np.geomspace(*WARM_SPREAD, count))
    return [space.nearest(sizes), *(space.sizes(np.clip(space.point(design), 0, 1), digits) for design in above)]


class SearchOver(BaseException):
    """Leaves an optimizer's own loop. Not an Exception, so that the optimizer's handlers let it pass."""


class DesignSearch:
    """An optimizer asks for designs in batches of any size. Every `search.particles` of them are one iteration."""

    def __init__(self, plant: Plant, score: Score, proof: Proof, floors: LowerBounds, context: Context) -> None:
        settings = plant.scenario.search
        if settings.optimizer not in OPTIMIZERS:  # a user's optimizer gets exact values, of the designs that it chose
            settings = settings.model_copy(update={"prune": False, "warm_start": False})
        self.plant, self.settings, self.space = plant, settings, Space(plant)
        self.score, self.proof, self.floors, self.context = score, proof, floors, context
        self.budget = settings.evaluations or settings.particles * settings.iterations
        self.iterations = math.ceil(self.budget / settings.particles)
        self.is_greedy = settings.prune is True and bool(proof.root or proof.incumbent)
        self.stops_by_default = self.is_greedy and settings.stop_gap is None and settings.evaluations is None
        self.stop_gap = STOP_GAP if self.stops_by_default else settings.stop_gap
        self.first_designs = self._first_designs()
        self.knows_the_first = False  # its score then costs nothing, and may end the search before any other is run
        self.known: dict[tuple[float, ...], Record] = {}
        self.designs: dict[tuple[float, ...], Design] = {}
        self.history: list[dict[str, Any]] = []
        self.best, self.fruitless, self.work_in_vain = np.inf, 0, 0.0
        self.stalled, self.best_before_iteration = 0, np.inf
        self.stopped, self.is_cut_short = "", False
        self.error: Exception | None = None  # of ours, which must not pass through an optimizer's code
        self.deadline = deadline.moment()

    @property
    def is_over(self) -> bool:
        return bool(len(self.history) == self.budget or self.stopped or self.is_cut_short or self.error)

    @property
    def first_points(self) -> list[np.ndarray]:
        """In the unit cube. An optimizer's first batch begins with these."""
        return [self.space.point(design) for design in self.first_designs]

    def run(self, optimizer: Callable[["DesignSearch"], None]) -> Found:
        """Raises `OutOfTime` if the deadline comes before any design has been run."""
        with suppress(SearchOver):
            optimizer(self)
        if self.error:
            raise self.error
        self._require_a_design()
        stopped = self.stopped if self.is_over else "its optimizer had finished"
        return Found(self._winner(), self.history, stopped, self.is_cut_short)

    def costs(self, points: np.ndarray, own_bests: np.ndarray | None = None) -> np.ndarray:
        """What a built-in optimizer is told of points in the unit cube. A swarm gives each particle's best so far."""
        designs = [self.space.sizes(point, self.settings.digits) for point in points]
        if not self.history:
            designs[: len(self.first_designs)] = self.first_designs
        designs = [self.plant.size_limits.nearest(design) for design in designs]
        self.records(designs, own_bests)
        return np.array([self._cost(design) for design in designs])

    def records(self, designs: Sequence[Design], own_bests: np.ndarray | None = None) -> list[Record]:
        """Empty for a design that was pruned. Raises `SearchOver` if the search ends before the last of them."""
        done, particles = 0, self.settings.particles
        while done < len(designs):
            if self.is_over:
                raise SearchOver
            room = min(particles - len(self.history) % particles, self.budget - len(self.history))
            batch = slice(done, done + room)
            try:
                self._evaluate(designs[batch], None if own_bests is None else own_bests[batch])
            except Exception as error:
                if isinstance(error, deadline.OutOfTime) and np.isfinite(self.best):
                    self.is_cut_short = True
                else:
                    self.error = error
                raise SearchOver from None
            done += room
        return [self.known.get(_key(design), {}) for design in designs]

    def _evaluate(self, designs: Sequence[Design], own_bests: np.ndarray | None) -> None:
        """Designs of one iteration."""
        check_stop()
        finished, earlier = divmod(len(self.history), self.settings.particles)
        iteration, numbered = finished + 1, list(enumerate(designs, earlier + 1))
        fresh = {_key(design): design for design in designs if _key(design) not in self.known}

        def rows(numbered: list[tuple[int, Design]]) -> list[dict[str, Any]]:
            return [self._row(design, fresh) | {"iteration": iteration, "particle": k} for k, design in numbered]

        try:
            with deadline.until(self.deadline):  # a user's optimizer may call from a thread of its own
                if self.is_greedy:
                    self._score_the_promising(list(fresh.values()), iteration)
                elif self.settings.prune and self.plant.goal.divisor and own_bests is not None:
                    self._score_those_that_can_move(designs, own_bests)
                else:
                    self._learn(list(fresh.values()), np.inf)
        except deadline.OutOfTime:
            # The designs that it did not reach were neither run nor pruned, so they get no row.
            self.history += rows([(k, design) for k, design in numbered if _key(design) in self.known])
            raise
        self.history += rows(numbered)
        if self.is_over or len(self.history) % self.settings.particles == 0:
            self._end(iteration)
        self.is_cut_short = not self.is_over and time.time() >= self.deadline

    def _end(self, iteration: int) -> None:
        self._require_a_design()
        self.stalled = 0 if self.best < self.best_before_iteration else self.stalled + 1
        self.best_before_iteration = self.best
        if not self.is_over:
            self.stopped = self._reason_to_stop()
        self._tell(iteration)

    def _require_a_design(self) -> None:
        if not self.history:
            raise BilevelError(f"the optimizer '{self.settings.optimizer}' returned without evaluating any design")
        if not np.isfinite(self.best):
            raise BilevelError(f"no design of the first iteration could be dispatched: {self.history[0]['failure']}")

    def progress(self, stage: str, done: int, total: int | None) -> Progress:
        sizes = self._winner() if np.isfinite(self.best) else None
        return progress_of(self.plant, stage, done, total, self.best, self.proof.lower_bound, sizes)

    def _first_designs(self) -> list[Design]:
        if not (self.proof.incumbent and self.settings.warm_start):
            return []
        count = min(self.settings.particles // 4, len(BATCHES)) if self.is_greedy else 0
        return warm_designs(self.space, self.proof.incumbent.sizes, count, self.settings.digits)

    def _score_those_that_can_move(self, designs: Sequence[Design], own_bests: np.ndarray) -> None:
        """A particle that cannot beat its own best cannot move the swarm, whatever its exact cost."""
        wanted = {}
        for design, own_best in zip(designs, own_bests, strict=True):
            if _key(design) not in self.known:
                if self.floors.below(design) < own_best:
                    self.floors.refine(design)
                if self.floors.below(design) < own_best:
                    wanted[_key(design)] = design
        self._learn(list(wanted.values()), np.inf)

    def _score_the_promising(self, waiting: list[Design], iteration: int) -> None:
        if self.knows_the_first and not self.known:
            self._learn([waiting.pop(0)], np.inf)
        for number in range(len(waiting)):
            cutoff = self.best - (self.stop_gap or 0.0) * abs(self.best) if np.isfinite(self.best) else np.inf
            self.floors.aim_at(cutoff)
            batch: list[Design] = []
            while waiting and len(batch) < BATCHES[min(number, len(BATCHES) - 1)]:
                design = min(waiting, key=self.floors.below)
                if self.floors.below(design) >= cutoff:
                    break
                if not self.floors.refine(design):
                    batch.append(design)
                    waiting.remove(design)
            if not batch or self._is_out_of_patience() or self._has_matched_the_tree():
                return
            if number and self.stop_gap and np.isfinite(self.best):  # one iteration may be most of the search
                self._tell(iteration - 1)
            self._learn(batch, cutoff)

    def _learn(self, designs: list[Design], cutoff: float) -> None:
        records = self.score(designs, cutoff)
        for design, record in zip(designs, records, strict=True):
            self.known[_key(design)], self.designs[_key(design)] = record, design
            fitness = record.get("fitness", np.inf)
            is_gain = fitness < self.best - SLIGHT_GAIN * abs(fitness)
            self.best, self.fruitless = min(self.best, fitness), 0 if is_gain else self.fruitless + 1
            self.work_in_vain = 0.0 if is_gain else self.work_in_vain + record.get("work", 0.0)

    def _cost(self, design: Design) -> float:
        """A design that has lost is ranked by what it costs at least."""
        record = self.known.get(_key(design), {})
        if "fitness" in record or "failure" in record or not self.is_greedy:
            return record.get("fitness", np.inf)
        return max(record.get("lost_at", -np.inf), self.floors.below(design), np.nextafter(self.best, np.inf))

    def _row(self, design: Design, fresh: dict[tuple[float, ...], Design]) -> dict[str, Any]:
        record, is_new = self.known.get(_key(design), {}), fresh.pop(_key(design), None) is not None
        status = (
            "failed"
            if "failure" in record
            else "pruned"
            if "fitness" not in record
            else "simulated"
            if is_new
            else "cached"
        )
        floor = self.floors.below(design) if self.plant.goal.divisor else -np.inf
        tail = {
            "lower_bound": floor if np.isfinite(floor) else None,
            "best": self.best,
            "failure": record.get("failure"),
        }
        return (
            {"sizes": design, "status": status, "seconds": self.context.seconds()}
            | {n: record.get(n) for n in SCORES}
            | tail
        )

    def _gap(self) -> float:
        bound = self.proof.lower_bound
        return (
            np.inf if bound is None or self.best == np.inf else max(self.best - bound, 0.0) / max(abs(self.best), 1e-9)
        )

    def _may_stop_unproved(self) -> bool:
        """On tiny data designs are cheap, and only the gap or the last iteration ends the search. So it is under a
        user's controller, whose best sizes may lie far from the tree's."""
        is_near_the_tree = not self.plant.scenario.dispatch.has_own_controller
        return self.stops_by_default and self.plant.timeline.steps > TINY_DATA and is_near_the_tree

    def _is_out_of_patience(self) -> bool:
        if not self._may_stop_unproved():
            return False
        mip_gap = self.plant.scenario.dispatch.mip_gap
        is_near = self._gap() <= mip_gap or self.above_the_tree() <= mip_gap
        has_worked_long = self.work_in_vain >= WORK_IN_VAIN * max(self.plant.steps_in_all / SHORT_DATA, 1)
        return has_worked_long or self.fruitless >= (PATIENCE[0] if is_near else PATIENCE[1])

    def _has_matched_the_tree(self) -> bool:
        """The bound is often too weak to prove `STOP_GAP`, and no horizon can hope to do much better than foresight."""
        return self._may_stop_unproved() and self.above_the_tree() <= STOP_GAP

    def above_the_tree(self) -> float:
        """How much worse the best design is than the plant that the tree found with foresight, as a share."""
        if not self.proof.incumbent or self.best == np.inf:
            return np.inf
        return (self.best - self.proof.incumbent.account.fitness) / max(abs(self.best), 1e-9)

    def _tell(self, iteration: int) -> None:
        """A search that may stop at its gap cannot know how many iterations it has left."""
        total = None if self.is_greedy and self.stop_gap else self.iterations
        self.context.progress(self.progress("search", iteration, total))

    def _reason_to_stop(self) -> str:
        if not self.space.free:
            return "every size is fixed"
        if self.settings.stop_stall and self.stalled >= self.settings.stop_stall:
            return f"{self.stalled} iterations brought no better design"
        if self.stop_gap is not None and self._gap() <= self.stop_gap:
            return f"its proved gap fell to {self.stop_gap:.2%}"
        if self._has_matched_the_tree():
            return "it has matched the plant that the tree found with foresight"
        return f"{self.fruitless} promising designs in a row were no better" if self._is_out_of_patience() else ""

    def _winner(self) -> Design:
        close = self.best + COMPLIANCE_PREMIUM * abs(self.best)
        scored = {key: record for key, record in self.known.items() if record.get("fitness", np.inf) <= close}
        return self.designs[min(scored, key=lambda key: (not scored[key]["meets_limits"], scored[key]["fitness"]))]


def _key(design: Design) -> tuple[float, ...]:
    return tuple(design.values())
