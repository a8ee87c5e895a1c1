"""Finds the best few of many runs, and spares those that a lower bound shows cannot be among them.

Every run gets a quick bound. Runs are then taken in waves, the lowest bounds first. Each wave lowers the cutoff, which
is the objective of the last of the best so far. The waves do not follow the workers, so results repeat.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from math import inf

from bilevel.results.study import RULED_OUT
from bilevel.sizing.work import Record
from bilevel.studies.jobs import QUICK_BOUND, ROOT_BOUND, Job
from bilevel.studies.plan import MAX_FOLDERS
from bilevel.studies.runner import Runner


def wave_sizes(best: int, runs: int) -> Iterator[int]:
    """Small at first, while each result may still spare many runs. Later ones are large enough for many workers."""
    size = best
    while runs > 0:
        yield min(size, runs)
        size, runs = 2 * size, runs - size


class Shortlist:
    """Objectives and bounds are times `sense`, which is -1 for an NPV, so that lower is better."""

    def __init__(self, runner: Runner, best: int, sense: int) -> None:
        self.runner, self.best, self.sense = runner, best, sense
        self.bounds: dict[str, float] = {}
        self.records: dict[str, Record] = {}
        self._have_root_bound: set[str] = set()

    def run(self, jobs: Sequence[Job], unbounded: Collection[str]) -> dict[str, Record]:
        """Each job's record by its name. No bound holds for those named in `unbounded`, so they all run."""
        waiting = [job for job in jobs if job.name not in unbounded]
        self._raise_bounds("bounds", waiting, QUICK_BOUND)
        self._raise_bounds("closer bounds", [job for job in waiting if self.bounds[job.name] == -inf], ROOT_BOUND)
        waiting.sort(key=lambda job: self.bounds[job.name])
        self._run([job for job in jobs if job.name in unbounded])
        for size in wave_sizes(self.best, len(waiting)):
            wave, waiting = self._still_in(waiting[:size]), waiting[size:]
            if self.cutoff() < inf:
                rough = [job for job in wave if job.name not in self._have_root_bound]
                self._raise_bounds("closer bounds", rough, ROOT_BOUND)
            self._run(self._still_in(wave))
        return {job.name: self.records.get(job.name) or self._ruled_out(job) for job in jobs}

    def cutoff(self) -> float:
        """A plant that misses its limits ranks last, so it rules nothing out."""
        found = sorted(self.sense * run["objective"] for run in self.records.values() if run.get("meets_limits"))
        return found[self.best - 1] if len(found) >= self.best else inf

    def _still_in(self, jobs: Sequence[Job]) -> list[Job]:
        cutoff = self.cutoff()
        return [job for job in jobs if self.bounds[job.name] <= cutoff]

    def _raise_bounds(self, stage: str, jobs: Sequence[Job], method: str) -> None:
        cutoff, ending = self.cutoff(), method.replace(" ", "-")
        asked = [
            replace(job, name=f"{job.name}-{ending}", method=method, cutoff=cutoff, keep=False, appraise=False)
            for job in jobs
        ]
        for job, one, record in zip(jobs, asked, self.runner.run_stage(stage, asked), strict=True):
            # A bound is no run of the study. Where it fails, the run itself goes ahead and tells the cause.
            del self.runner.records[one.name]
            bound = record.get("bound")
            self.bounds[job.name] = max(self.bounds.get(job.name, -inf), -inf if bound is None else bound)
            if method == ROOT_BOUND:
                self._have_root_bound.add(job.name)

    def _run(self, jobs: Sequence[Job]) -> None:
        room = MAX_FOLDERS - len(self.records)
        jobs = [replace(job, keep=job.keep and number < room) for number, job in enumerate(jobs)]
        self.records |= zip((job.name for job in jobs), self.runner.run_stage("points", jobs), strict=True)

    def _ruled_out(self, job: Job) -> Record:
        side = "lower_bound" if self.sense > 0 else "upper_bound"
        return {RULED_OUT: True, side: self.sense * self.bounds[job.name]}
