"""Where a search computes and reports, and the journal that lets it resume."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from math import inf, isfinite
from typing import Any, Self

from bilevel.execution import Checkpoint, Pool
from bilevel.execution.encoding import encode
from bilevel.modelling.deadline import OutOfTime, until
from bilevel.plant import Plant, Sizes

TASK_SECONDS_PER_YEAR = 3600.0  # a thousand times the usual; past it, a task is taken to hang
SECONDS_BETWEEN_SNAPSHOTS = 5.0  # a tree takes megabytes, so it is saved only this often, and when a run is stopped
CHECKING = "checking"  # the stage that brings warnings about the input
Record = dict[str, Any]  # plain JSON


@dataclass(frozen=True)
class Progress:
    """`total` is None while it is not known. `best` and `bound` are in `unit`, and `sizes` tells the best plant.

    `warnings` are doubts about the input, told before anything is solved. A run's result has them too.
    """

    stage: str
    done: int
    total: int | None
    best: float | None = None
    unit: str = ""
    bound: float | None = None
    sizes: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def gap(self) -> float | None:
        if self.best is None or self.bound is None:
            return None
        return abs(self.best - self.bound) / max(abs(self.best), 1e-9)


def progress_of(
    plant: Plant, stage: str, done: int, total: int | None, best: float, bound: float | None, sizes: Sizes | None
) -> Progress:
    """From what a search minimizes, which for an NPV is its negative. Infinite figures are not known yet."""
    sign = -1 if plant.scenario.objective.maximize else 1
    bound = bound if bound is None else min(bound, best)
    shown = [sign * value if value is not None and isfinite(value) else None for value in (best, bound)]
    dimensions = [dimension for part in plant.as_written for dimension in part.dimensions]
    words = ", ".join(f"{d.key} {d.in_words(sizes[d.key])}" for d in dimensions) if sizes else ""
    return Progress(stage, done, total, shown[0], plant.goal.unit, shown[1], words)


class Journal:
    """What a run has computed so far: the score of each design, and the last snapshot of each tree.

    An optimizer is a pure function of its seed and these scores. To resume, it starts over and finds them here.
    """

    def __init__(self, checkpoint: Checkpoint | None = None, *, resume: bool = False) -> None:
        self.checkpoint = checkpoint
        saved = (checkpoint.load() if checkpoint and resume else None) or {}
        self.records: dict[str, Record] = saved.get("records", {})
        self.trees: dict[str, Record] = saved.get("trees", {})  # encoded
        self._snapshots: dict[str, Any] = {}  # that are not encoded yet
        self._next_save = time.monotonic() + SECONDS_BETWEEN_SNAPSHOTS

    def recall(self, kind: str, items: Sequence[Any], compute: Callable[[list[Any]], Sequence[Record]]) -> list[Record]:
        keys = [f"{kind} {json.dumps(item)}" for item in items]
        missing = {key: item for key, item in zip(keys, items, strict=True) if key not in self.records}
        if missing:
            self.records |= zip(missing, compute(list(missing.values())), strict=True)
            # An optimizer that asks for one design at a time would spend longer on saving than on its designs.
            if len(items) > 1 or time.monotonic() > self._next_save:
                self.save()
        return [self.records[key] for key in keys]

    def keep_tree(self, key: str, snapshot: Any) -> None:
        if self.checkpoint:
            self._snapshots[key] = snapshot
            if time.monotonic() > self._next_save:
                self.save()

    def save(self) -> None:
        if self.checkpoint:
            self.trees |= {key: encode(snapshot) for key, snapshot in self._snapshots.items()}
            self._snapshots = {}
            self.checkpoint.save({"records": self.records} | ({"trees": self.trees} if self.trees else {}))
            self._next_save = time.monotonic() + SECONDS_BETWEEN_SNAPSHOTS


@dataclass(frozen=True)
class Context:
    """Where a run computes, remembers and reports."""

    pool: Pool
    journal: Journal = field(default_factory=Journal)
    progress: Callable[[Progress], None] = lambda progress: None
    near: Sizes | None = None  # the best sizes of a like plant, which the bound starts from
    proofs: dict[str, Any] | None = None  # that other runs of a study have made, each with the seconds that it took
    with_worth: bool = True  # of wider bounds: a study that keeps only a run's row has no place for it
    clock: list[float] = field(default_factory=lambda: [0.0])  # when the run would have started, had it made its own
    overhead: float = 0.0  # seconds of a deadline that go to starting the command and to its report
    deadline: float = inf  # as `time.time` tells it

    def timed(self, deadline: float | None = None) -> Self:
        """From now on, with so many seconds to the deadline."""
        moment = inf if deadline is None else time.time() + deadline - self.overhead
        return replace(self, clock=[time.perf_counter()], deadline=moment)

    def seconds(self) -> float:
        return time.perf_counter() - self.clock[0]

    def here(self) -> Self:
        """For work that is not worth starting the workers for."""
        return replace(self, pool=Pool(1))

    @contextmanager
    def if_time_allows(self) -> Iterator[None]:
        """For work that a result can do without."""
        with suppress(OutOfTime), until(self.deadline):
            yield
