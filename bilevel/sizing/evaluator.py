"""The one evaluator: designs in, scores or schedules out. The tree, the optimizers and the studies call it.

It spreads the work over the pool, remembers scores in the journal, and says what a design costs at least. Ratios and
limits are settled further down, in the dispatcher and the accountant, so a caller only ever compares one number.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import astuple, replace
from functools import partial
from typing import Any, Self

import numpy as np

from bilevel.dispatch.dispatcher import Dispatcher, Effort, Guide, Lost
from bilevel.errors import BilevelError
from bilevel.execution import Failure, Pool, Shared, check_stop
from bilevel.modelling import deadline
from bilevel.modelling.highs import SolverError
from bilevel.physics.units import HOURS_PER_YEAR
from bilevel.plant import Plant, Sizes
from bilevel.plugins import PluginError
from bilevel.relaxation.benders import Start
from bilevel.relaxation.extensive_form import is_one_piece
from bilevel.relaxation.subproblems import Answer, Question
from bilevel.results.accounting import Account, Outcome, joined
from bilevel.results.limits import excess_of
from bilevel.sizing.work import TASK_SECONDS_PER_YEAR, Context, Progress, Record


class Evaluator:
    def __init__(self, dispatcher: Dispatcher, shared: Shared, context: Context) -> None:
        self.dispatcher, self.plant, self.shared, self.context = dispatcher, dispatcher.plant, shared, context
        self.best: dict[Effort, tuple[Sizes, Outcome]] = {}  # of what it has scored, which then need not run again

    def on(self, pool: Pool) -> Self:
        """The same evaluator, with other workers."""
        other = copy(self)
        other.context = replace(self.context, pool=pool)
        return other

    def map(self, task: Callable[[Dispatcher, Any], Any], items: Sequence[Any]) -> list[Any]:
        """`task` on each item, on the workers. They keep to the caller's deadline."""
        years = max(self.plant.steps_in_all / HOURS_PER_YEAR, 1)
        timeout = TASK_SECONDS_PER_YEAR * years + 2 * self.plant.scenario.search.time_limit
        found = self.context.pool.map(partial(_in_time, task, deadline.moment()), self.shared, items, timeout=timeout)
        for one in found:
            if isinstance(one, deadline.OutOfTime | PluginError):
                raise one
        return found

    def ask(self, questions: list[Question], *, is_coarse: bool = False) -> list[Answer]:
        """Solves subproblems of the relaxation."""
        if len(questions) == 1:  # sending it would take longer than solving it
            check_stop()
            return _answers(self.dispatcher, (questions, is_coarse))
        shares = min(self.context.pool.widest_round, len(questions))
        batches = self.map(_answers, [(questions[first::shares], is_coarse) for first in range(shares)])
        if failures := [batch.cause for batch in batches if isinstance(batch, Failure)]:
            raise SolverError(failures[0])
        return [batches[number % shares][number // shares] for number in range(len(questions))]

    def guide(self, design: Sizes, effort: Effort, start: Start | None) -> Guide | None:
        """For a design that runs alone, whose relaxation can then use all workers. None if that is left to its task."""
        if not (self.dispatcher.years or is_one_piece(self.dispatcher.relaxation)):
            with suppress(SolverError):  # the task then meets the same error, and reports it
                return self.dispatcher.guide(design, effort, start, self.ask)
        return None

    def outcomes(
        self, jobs: Sequence[tuple[Sizes, Effort]], start: Start | None = None, guide: Guide | None = None
    ) -> list[Outcome | Failure]:
        """Separate years are separate tasks. A `guide` is that of the only job."""
        if self.dispatcher.has_one_ratio:
            return self.map(_all_years, [(*job, start) for job in jobs])
        years = self.dispatcher.relaxation
        starts = [start and start.of_year(years, number) for number in range(len(years))]
        tasks = [(number, *job, own) for job in jobs for number, own in enumerate(starts)]
        guide = guide or (self.guide(*jobs[0], start) if len(jobs) == 1 else None)
        found = self.map(_one_year, [(*task, guide) for task in tasks])
        by_job = (found[first : first + len(years)] for first in range(0, len(found), len(years)))
        return [
            next((one for one in own if isinstance(one, Failure) or len(own) == 1), None) or joined(self.plant, own)
            for own in by_job
        ]

    def scores(self, designs: Sequence[Sizes], effort: Effort, start: Start | None) -> list[Record]:
        """Each is a design's scores, or the objective that it had `lost_at`, or a `failure`."""

        def compute(missing: list[tuple[Sizes, tuple]]) -> list[Record]:
            designs = [design for design, _ in missing]
            if self.dispatcher.years:
                found = self.outcomes([(design, effort) for design in designs], start)
            else:
                to_beat = self._lowest(effort)
                found = self.map(evaluate, [(design, effort, start, to_beat) for design in designs])
            return [self._record(design, effort, one) for design, one in zip(designs, found, strict=True)]

        items = [(design, astuple(effort)) for design in designs]
        return self.context.journal.recall(kind_of("by horizon", self.plant), items, compute)

    def remember(self, design: Sizes, effort: Effort, outcome: Outcome) -> None:
        """A run that was made elsewhere, and that `scores` then need not repeat."""
        record = self._record(design, effort, outcome)
        self.context.journal.recall(kind_of("by horizon", self.plant), [(design, astuple(effort))], lambda _: [record])

    def outcome_of(self, design: Sizes, effort: Effort, start: Start | None) -> Outcome:
        """Of a design that has been scored."""
        known = self.best.get(effort)
        return known[1] if known and known[0] == design else best_outcome(self.outcomes([(design, effort)], start))

    def _lowest(self, effort: Effort) -> float:
        known = self.best.get(replace(effort, cutoff=np.inf))
        return known[1].account.fitness if known else np.inf

    def _record(self, design: Sizes, effort: Effort, found: Outcome | Record | Failure) -> Record:
        if isinstance(found, Failure):
            return {"failure": found.cause}
        if not isinstance(found, Outcome):
            return found
        if found.account.fitness < self._lowest(effort):
            self.best[replace(effort, cutoff=np.inf)] = design, found
        return record_of(self.plant, found)


@contextmanager
def evaluating(plant: Plant, context: Context) -> Iterator[Evaluator]:
    """The model is compiled here, once, and then sent to the workers."""
    context.progress(Progress("building the model", 0, None))
    dispatcher = Dispatcher(plant)
    is_to_be_sized = not all(dimension.is_fixed for dimension in plant.dimensions)
    for year in (*dispatcher.relaxation, *(dispatcher.coarse_relaxation if is_to_be_sized else ())):
        _ = year.program
    with context.pool.share(dispatcher) as shared:
        yield Evaluator(dispatcher, shared, context)


def kind_of(task: str, plant: Plant) -> str:
    """Keeps apart in one journal what is computed for different variants of a plant."""
    variants = (f" {variant}" for variant in (plant.running_hours, plant.periods) if variant)
    return f"{task} {astuple(plant.weights)}{''.join(variants)}"


def record_of(plant: Plant, outcome: Outcome) -> Record:
    record = score_of(outcome.account) | {"work": outcome.work}
    return record | ({"excess": excess_of(plant, outcome)} if plant.every_limit else {})


def score_of(account: Account) -> Record:
    return {
        "fitness": account.fitness,
        "objective": account.objective,
        "lcoh": account.lcoh,
        "annual_cost": account.totals["cost"],
        "co2_t_per_year": account.totals["co2"],
        "co2_kg_per_kg": account.co2_per_kg,
        "meets_limits": account.meets_limits,
    }


def best_outcome(results: Sequence[Outcome | Failure]) -> Outcome:
    outcomes = [result for result in results if isinstance(result, Outcome)]
    if not outcomes:
        raise BilevelError(f"the design could not be dispatched: {results[0].cause}")  # type: ignore[union-attr]
    return min(outcomes, key=Outcome.rank)


def evaluate(dispatcher: Dispatcher, job: tuple[Sizes, Effort, Start | None, float]) -> Outcome | Record:
    """A schedule is large, so it comes back only if it beats the job's last figure."""
    design, effort, start, to_beat = job
    try:
        outcome = dispatcher.dispatch(design, effort, start)
    except Lost as lost:
        return {"lost_at": lost.objective}
    return outcome if outcome.account.fitness < to_beat else record_of(dispatcher.plant, outcome)


def _in_time(task: Callable[[Dispatcher, Any], Any], moment: float, dispatcher: Dispatcher, item: Any) -> Any:
    try:
        with deadline.until(moment):
            return task(dispatcher, item)
    except (deadline.OutOfTime, PluginError) as end:  # of the whole run, so the pool must not try the task again
        return end


def _answers(dispatcher: Dispatcher, job: tuple[list[Question], bool]) -> list[Answer]:
    questions, is_coarse = job
    years = dispatcher.coarse_relaxation if is_coarse else dispatcher.relaxation
    return [years[question.year].answer(question) for question in questions]


def _all_years(dispatcher: Dispatcher, job: tuple[Sizes, Effort, Start | None]) -> Outcome:
    return dispatcher.dispatch(*job)


def _one_year(dispatcher: Dispatcher, job: tuple[int, Sizes, Effort, Start | None, Guide | None]) -> Outcome:
    year, design, effort, start, guide = job
    return dispatcher.each_year[year].dispatch(design, replace(effort, cutoff=np.inf), start, guide)
