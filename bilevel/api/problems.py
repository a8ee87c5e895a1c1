"""A plant's sizing as a problem for any optimizer."""

import os
import threading
import uuid
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, Self

from bilevel.api.arguments import checked_arguments
from bilevel.api.outcomes import Result
from bilevel.api.session import Options, PathLike, pool_for, scenario_for, with_its_controller
from bilevel.errors import InputError
from bilevel.execution import Pool
from bilevel.plant import Plant
from bilevel.plugins import PluginLike
from bilevel.profiles import ProfileSet
from bilevel.scenario import Scenario, ScenarioLike
from bilevel.scenario.settings import Fidelity
from bilevel.sizing.given_designs import GivenDesigns
from bilevel.sizing.problem import Problem, Vector
from bilevel.sizing.search import Design
from bilevel.sizing.strategies import normalized
from bilevel.sizing.work import Context, Record


@checked_arguments
def problem(
    scenario: ScenarioLike = None,
    *,
    dispatch: str | Callable[..., Any] | None = None,
    fidelity: Fidelity | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Sequence[PluginLike] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: PathLike | None = None,
) -> "SizingProblem":
    """The choice of a plant's free sizes, for SciPy, pymoo or an optimizer of your own.

    Each design is run as `simulate` would run it with the same arguments.
    """
    options: Options = {"overrides": overrides, "plugins": plugins, "seed": seed}
    loaded = scenario_for(scenario, options, {"dispatch.controller": dispatch, "dispatch.fidelity": fidelity})
    loaded = with_its_controller(loaded)
    where: Options = {"workers": workers, "scheduler": scheduler, "cluster": cluster}
    plant = _plant_of(loaded, loaded.read_profiles())
    if all(dimension.is_fixed for dimension in plant.dimensions):
        raise InputError(f"{loaded.source}: every size is fixed. Give one a range, as in size: {{max: 100 MW}}")
    with pool_for(where) as pool:  # it starts only if a weighted objective lacks its scales
        plant = normalized(plant, Context(pool))
    return SizingProblem(GivenDesigns(plant), where)


def _plant_of(scenario: Scenario, profiles: ProfileSet) -> Plant:
    return Plant(scenario, profiles, smooth=scenario.dispatch.controller == "rules")


class SizingProblem(Problem):
    """A call runs in this process. The workers start when `evaluate` or `lower_bound` first needs them, and stay until
    `close`, the end of a `with` block, or the end of the problem itself."""

    def __init__(self, designs: GivenDesigns, where: Options, identity: str = "") -> None:
        super().__init__(designs.plant)
        self._designs, self._where = designs, where
        self._identity = identity or uuid.uuid4().hex  # the same in all its copies
        self._bound: float | None = None
        self._has_tried_for_a_bound = False
        self._pool: Pool | None = None
        self._running = ExitStack()
        self._lock = threading.RLock()
        weakref.finalize(self, _close_if_ours, self._running, os.getpid())

    @property
    def lower_bound(self) -> float | None:
        """No plant within the bounds and the limits has a lower objective. It is proved when it is first read, which
        takes as long as `run(strategy="milp")`. None under the rules, or where it cannot be proved."""
        with self._lock:
            if not self._has_tried_for_a_bound:
                self._bound, self._has_tried_for_a_bound = self._designs.lower_bound(self._workers()), True
            return self._bound

    def result(self, x: Vector) -> Result:
        """The audited run of one design. It has a bound and a gap if `lower_bound` has been read."""
        with self._lock:
            return Result._of(self._designs.result(self._design(x), self._bound), None)

    def close(self) -> None:
        """Stops the workers. They start again if they are needed."""
        with self._lock:
            self._running.close()
            self._pool = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _records(self, designs: Sequence[Design]) -> list[Record]:
        with self._lock:
            is_worth_spreading = len(designs) * len(self._plant.each_year) > 1
            return self._designs.scores(designs, self._workers() if is_worth_spreading else None)

    def _workers(self) -> Pool:
        self._pool = self._pool or self._running.enter_context(pool_for(self._where))
        return self._pool

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the data, and so needs no file. It goes on counting by itself."""
        state = {name: getattr(self, name) for name in ("evaluations", "_bound", "_has_tried_for_a_bound")}
        return _copy, (self._identity, self._plant.scenario, self._plant.profiles, self._where), state


def _close_if_ours(running: ExitStack, process: int) -> None:
    if os.getpid() == process:  # a forked process inherits the objects, but not the threads that they wait for
        running.close()


_last_copied = threading.local()


def _copy(identity: str, scenario: Scenario, profiles: ProfileSet, where: Options) -> SizingProblem:
    """A pool of processes, such as SciPy's, sends a problem again with each task. Its model is compiled only once."""
    if getattr(_last_copied, "identity", None) != identity:
        _last_copied.designs, _last_copied.identity = GivenDesigns(_plant_of(scenario, profiles)), identity
    return SizingProblem(_last_copied.designs, where, identity)
