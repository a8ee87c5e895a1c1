"""Spreads the runs of a study over one pool.

A long search runs in a thread of the driver and hands its designs to the pool, beside those of other searches.
Every other run is a single task, and so are long searches that would be too many for the driver.
Either way, a run's result follows from its scenario alone.
"""

import math
import threading
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

from bilevel.execution import Failure, Interrupted, Pool
from bilevel.plant import Plant
from bilevel.profiles import ProfileSet
from bilevel.sizing.strategies import normalized
from bilevel.sizing.work import TASK_SECONDS_PER_YEAR, Context, Progress, Record
from bilevel.studies.jobs import Base, Job, solve, solve_whole
from bilevel.studies.profile_cache import ProfileCache
from bilevel.studies.store import RUNS, Part, Store, T
from bilevel.tuning import SHORT_DATA

MAX_SEARCHES = 32  # at once: every worker holds the model of each
MAX_TREES_ON_MANY_WORKERS = 8  # the driver's part of a tree is then about an eighth of the tree's time on one core
MAX_TREES_PER_WORKER = 8  # beyond this, waiting for the last run costs less than sending every subproblem does
PROOFS_KEPT = 4
TASKS_PER_WORKER = 256  # handed over at once, which bounds the memory that waiting tasks take
MAX_TASKS_WITH_PROFILES, TASKS_WITH_PROFILES_PER_WORKER = 1024, 16
TASKS_IN_A_RUN = 10  # a whole run may take this many times as long as one design before it is taken to hang


def searches_at_once(workers: int) -> int:
    """A search keeps one worker busy while it dispatches a design, and none while it solves its master."""
    return min(workers + 1, MAX_SEARCHES)


def most_in_the_driver(method: str, workers: int) -> float:
    """The most long searches that a stage may have, and still run them in the driver. If it has more, each is a task.

    In the driver a search can use several workers, share proofs and save checkpoints. But the driver solves every
    master and sends every subproblem, so on many workers it would set the pace. On a few, that sending takes a tenth
    of the cores' time, which buys nothing once there are runs enough to keep every worker busy.
    """
    if method != "milp":
        return MAX_SEARCHES if workers > MAX_SEARCHES else math.inf
    if workers > MAX_SEARCHES:
        return MAX_TREES_ON_MANY_WORKERS
    return MAX_SEARCHES if workers == 1 else min(MAX_TREES_PER_WORKER * workers, MAX_SEARCHES)


class AwaitingOtherParts(Exception):
    """This part of an array has done its share of a stage, and what comes next depends on all the shares."""


class Runner:
    def __init__(
        self, base: Base, cache: ProfileCache, pool: Pool, store: Store, progress: Callable[[Progress], None],
        part: Part | None = None,
    ) -> None:  # fmt: skip
        self.part = part
        self.base, self.cache, self.pool, self.store, self.progress = base, cache, pool, store, progress
        self.records: dict[str, Record] = {}  # of every run so far, in the order asked for
        self.proofs: dict[str, Any] = {}
        self.scales: dict[str, str] = {}
        self._lock, self._abandoned = threading.Lock(), threading.Event()

    def settle_scales(self, weighted: Sequence[str]) -> None:
        """Gives all runs the same scale for each of these totals, so that their weighted objectives compare."""
        if scales := self.scales_for(self.base, weighted, "scales"):
            self.scales = scales
            self.base = replace(self.base, scenario=self.base.scenario.with_values({"objective.scales": scales}))

    def scales_for(self, base: Base, weighted: Sequence[str], name: str) -> dict[str, str]:
        """From its least-cost plant, and stored under this name. Empty if the scenario gives a scale for each total."""
        if not (missing := [total for total in weighted if getattr(base.scenario.objective.scales, total) is None]):
            return {}
        if (scales := self.store.recall(name)) is None:
            goal = {"objective.minimize": "weighted", "objective.weights": dict.fromkeys(missing, 1)}
            plant = Plant(base.scenario.with_values(goal), base.profiles)
            settled = normalized(plant, Context(self.pool, progress=self.progress)).scenario
            scales = settled.to_document()["objective"]["scales"]
            self.store.keep(name, scales)
        return scales

    def share(self, jobs: Sequence[T]) -> Sequence[T]:
        """Those that fall to this part of an array; all of them outside one."""
        return self.part.share(jobs) if self.part else jobs

    def run_stage(self, stage: str, jobs: Sequence[Job]) -> list[Record]:
        """For runs that decide what is run next. A part does its share, and looks for the rest in the other parts.

        It does not wait for them, since the queue may start them only once it has ended.
        """
        if self.part is None:
            return self.run(stage, jobs)
        self.run(stage, self.share(jobs))
        for other in (Part(number, self.part.of) for number in range(1, min(self.part.of, len(jobs)) + 1)):
            store = self.store.beside(other)
            for job in (job for job in other.share(jobs) if job.name not in self.records):
                if not ((record := store.recall(job.name)) and job.is_answered_by(record)):
                    raise AwaitingOtherParts
                self.records[job.name] = record
        if any("failure" in self.records[job.name] for job in jobs):  # the others cannot see a failure, and would wait
            raise AwaitingOtherParts
        return [self.records[job.name] for job in jobs]

    def run(self, stage: str, jobs: Sequence[Job]) -> list[Record]:
        """Each job's record, from the store if it is there. A failure is `{"failure": cause}`, and is not stored."""
        stored = ((job, self.store.recall(job.name)) for job in jobs)
        done = {job.name: record for job, record in stored if record and job.is_answered_by(record)}
        waiting = [job for job in jobs if job.name not in done]

        def tell() -> None:
            self.progress(Progress(stage, len(done), len(jobs)))

        if jobs:
            tell()

        def finished(job: Job, record: Record | Failure) -> None:
            if isinstance(record, Failure):
                record = {"failure": record.cause}
            files = record.pop("files", None)  # in place, since the pool holds each result until the last is in
            if "failure" not in record:
                record["run"] = job.name if files and self.store.folder else None
                self.store.keep(job.name, record, files)
            with self._lock:
                done[job.name] = record
                tell()

        if self.store.folder:
            runs = self.store.final_folder(self.part) / RUNS
            waiting = [replace(job, folder=str(runs / job.name)) if job.keep else job for job in waiting]
        else:
            waiting = [replace(job, keep=False) for job in waiting]
        counts = Counter(job.method for job in waiting)

        def is_long(job: Job) -> bool:
            if job.method == "pso-milp" or (job.method == "milp" and self._steps(job) > SHORT_DATA):
                return job.timed or counts[job.method] <= most_in_the_driver(job.method, self.pool.workers)
            return False

        self._run_together(
            [job for job in waiting if is_long(job) and not job.timed],
            [job for job in waiting if not is_long(job)],
            finished,
        )
        # A task's clock starts on its worker. A search's starts here, so it must find the workers up and free.
        for job in (job for job in waiting if is_long(job) and job.timed):
            with self.pool.share(self.base) as shared:
                self.pool.map(_report_ready, shared, range(self.pool.workers))
            self._run_together([job], [], finished)
        self.records |= {job.name: done[job.name] for job in jobs}
        return [done[job.name] for job in jobs]

    def _run_together(self, searches: list[Job], tasks: list[Job], finished: Callable[[Job, Any], None]) -> None:
        def search(job: Job) -> None:
            journal = self.store.journal(job.name)
            proofs = None if job.own_profiles or job.sample is not None else self.proofs
            context = Context(self.pool, journal, self._leave_if_abandoned, job.near, proofs)
            record = solve(self.base, job, self._profiles(job), context)
            for key in list(self.proofs)[:-PROOFS_KEPT]:
                self.proofs.pop(key, None)
            if "failure" in record:  # or a resume would find the failed tasks here, and never try them again
                journal.records = {key: kept for key, kept in journal.records.items() if "failure" not in kept}
                journal.save()
            finished(job, record)

        threads = searches_at_once(self.pool.workers) if searches else 0
        with ThreadPoolExecutor(threads + 1, "bilevel-study") as executor:
            futures = [executor.submit(self._run_tasks, tasks, finished)] if tasks else []
            futures += [executor.submit(search, job) for job in searches]
            try:
                for future in wait(futures, return_when=FIRST_EXCEPTION).done:
                    future.result()
            except BaseException:
                self._abandoned.set()
                executor.shutdown(cancel_futures=True)
                raise

    def _run_tasks(self, jobs: list[Job], finished: Callable[[Job, Any], None]) -> None:
        size = TASKS_PER_WORKER * self.pool.workers
        if any(job.own_profiles or job.base for job in jobs):
            size = min(size, MAX_TASKS_WITH_PROFILES)
        if any(job.own_profiles for job in jobs):
            size = min(size, TASKS_WITH_PROFILES_PER_WORKER * self.pool.workers)
        years = max(max(map(self._steps, jobs)) / 8760, 1)
        time_limit = max((job.base or self.base).scenario.search.time_limit for job in jobs)
        timeout = TASKS_IN_A_RUN * (TASK_SECONDS_PER_YEAR * years + time_limit)
        with self.pool.share(self.base) as shared:
            for first in range(0, len(jobs), size):
                batch = jobs[first : first + size]

                def on_done(index: int, record: Any, batch: list[Job] = batch) -> None:
                    finished(batch[index], record)
                    self._leave_if_abandoned()

                items = [(job, self._profiles(job)) for job in batch]
                self.pool.map(solve_whole, shared, items, timeout=timeout, on_done=on_done)

    def _steps(self, job: Job) -> int:
        return len((job.base or self.base).profiles.index)

    def _profiles(self, job: Job) -> ProfileSet | None:
        """Read by the driver, since workers need not see its files."""
        return self.cache.of(self.base.scenario.with_values(job.overrides)) if job.own_profiles else None

    def _leave_if_abandoned(self, _: object = None) -> None:
        if self._abandoned.is_set():
            raise Interrupted("Another run ended the study.")


def _report_ready(_: Base, number: int) -> int:
    return number


def weighted_totals(objective: Any) -> list[str]:
    """The totals that a scenario's objective needs scales for."""
    weights: Mapping[str, float] = dict(objective.weights) if objective.minimize == "weighted" else {}
    return [name for name, weight in weights.items() if weight]
