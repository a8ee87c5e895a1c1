"""What every verb that computes needs around it: workers, a locked folder, and a clean stop on signals."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from bilevel.api.head_start import TASK_MODULES
from bilevel.api.reporting import Reporter, reporting
from bilevel.errors import InputError
from bilevel.execution import ClusterSpec, Pool, claim_folder, stop_on_signals
from bilevel.execution.files import OUTPUTS
from bilevel.plugins import PluginLike
from bilevel.results.fingerprint import stored_defaults
from bilevel.scenario import Scenario, ScenarioLike, load_scenario
from bilevel.scenario.yaml_file import read_yaml
from bilevel.sizing.work import Progress

PathLike = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """The keyword arguments that every computing verb takes; each is the flag of the same name."""

    overrides: Mapping[str, Any] | None  # --set
    plugins: Sequence[PluginLike] | None  # --plugin
    seed: int | None
    deadline: str | None  # such as "40 s"
    out: PathLike | None  # nothing is written without it
    force: bool
    resume: bool
    workers: int | None
    scheduler: str | None
    cluster: PathLike | None
    progress: Callable[[Progress], None] | None


@dataclass(frozen=True)
class Session:
    pool: Pool
    folder: Path | None
    resume: bool
    progress: Callable[[Progress], None]
    reporter: Reporter

    def draw(self, folder: Path) -> None:
        self.progress(Progress("drawing", 0, None))
        self.reporter.draw(folder)


def scenario_for(
    source: ScenarioLike, options: Options, settings: Mapping[str, Any], *, takes_a_state: bool = False
) -> Scenario:
    """With the overrides, and then with those `settings` (dotted key: argument) that were given."""
    refuse_unknown(options)
    settings = {**settings, "search.seed": options.get("seed"), "search.deadline": options.get("deadline")}
    given = {key: value for key, value in settings.items() if value is not None}
    overrides = {**(options.get("overrides") or {}), **given}
    loaded, out = load_scenario(source, overrides, options.get("plugins")), options.get("out")
    if not takes_a_state:
        loaded.refuse_a_state()
    if options.get("resume") and out is not None and (earlier := stored_defaults(Path(out), loaded)):
        return load_scenario(source, overrides | earlier, options.get("plugins"))
    return loaded


def with_its_controller(scenario: Scenario) -> Scenario:
    """What is sized by the rules is simulated by them too, unless a controller was chosen."""
    by_rules = scenario.search.strategy == "pso-rb" and "controller" not in scenario.dispatch.model_fields_set
    return scenario.with_values({"dispatch.controller": "rules"} if by_rules else {})


def refuse_unknown(options: Options) -> None:
    if unknown := set(options) - set(Options.__annotations__):
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")


def refuse_a_deadline(verb: str, options: Options) -> None:
    if options.get("deadline") is not None:
        raise InputError(f"{verb} takes no deadline: it has no answer until it has run through all the data")


def refuse_own_scenario(folder: Path) -> None:
    """A scenario.yaml with no result beside it is the user's."""
    results = [path for pattern in ("result.json", "study.json", "checkpoint*.json") for path in folder.glob(pattern)]
    if (folder / "scenario.yaml").is_file() and not results:
        raise InputError(f"{folder / 'scenario.yaml'} is not a result, and would be overwritten; give another --out")


def pool_for(options: Options) -> Pool:
    """Its workers have not started yet."""
    file = options.get("cluster")
    cluster = ClusterSpec.read(read_yaml(Path(file)), source=os.fspath(file)) if file else None
    return Pool(options.get("workers"), options.get("scheduler"), cluster, preload=TASK_MODULES)


@contextmanager
def session(options: Options, further_files: Collection[str] = (), pool: Pool | None = None) -> Iterator[Session]:
    """It closes its pool, also one that it is given."""
    out, resume, force = options.get("out"), options.get("resume", False), options.get("force", False)
    if resume and (force or out is None):
        raise InputError(
            "--resume continues the run in --out and --force starts it again: give --out and only one of them"
        )
    if out is not None:
        refuse_own_scenario(Path(out))
    with ExitStack() as stack:
        stack.enter_context(stop_on_signals())
        pool = pool or pool_for(options)
        folder, outputs = None, (*OUTPUTS, *further_files)
        if out is not None:
            folder = stack.enter_context(claim_folder(Path(out), force=force, resume=resume, outputs=outputs))
        stack.enter_context(pool)
        progress = options.get("progress") or (lambda progress: None)
        yield Session(pool, folder, resume, progress, stack.enter_context(reporting(pool)))
