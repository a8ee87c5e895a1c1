"""One plant: choose its sizes, or run it at given ones."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from bilevel.api.arguments import checked_arguments
from bilevel.api.folder import in_folder
from bilevel.api.outcomes import Result
from bilevel.api.session import Options, refuse_a_deadline, scenario_for, session
from bilevel.errors import InputError
from bilevel.execution.stopping import command_began
from bilevel.plant import Plant
from bilevel.plant.slips import with_slips
from bilevel.profiles import ProfileSet
from bilevel.results import result
from bilevel.results.fingerprint import CHECKPOINT
from bilevel.results.omissions import warnings_about_inputs
from bilevel.scenario import Scenario, ScenarioLike
from bilevel.scenario.settings import Fidelity, Strategy
from bilevel.sizing.strategies import simulate_plant, size_plant
from bilevel.sizing.work import CHECKING, Context, Journal, Progress

REPORT_SECONDS = 2.5  # kept back from a deadline, to audit, save and draw a year; with a worker's help it takes 1.5


@checked_arguments
def run(
    scenario: ScenarioLike = None,
    *,
    strategy: Strategy | None = None,
    optimizer: str | Callable[..., object] | None = None,
    dispatch: str | Callable[..., object] | None = None,
    fidelity: Fidelity | None = None,
    **options: Unpack[Options],
) -> Result:
    """Choose the sizes of a plant. `scenario` is a path, a shipped config's name or a mapping.

    `optimizer` is "pso", "de", "cma-es", a function that takes a `Problem`, or the name of one among the `plugins`.
    `dispatch` is what runs each design of that search, as in `simulate`. It settles the strategy.
    """
    settings = {"search.strategy": strategy, "search.optimizer": optimizer, "dispatch.fidelity": fidelity}
    if dispatch is not None:
        settings |= {"search.strategy": _strategy_for(dispatch, strategy), "dispatch.controller": dispatch}
    loaded = scenario_for(scenario, options, settings)
    if optimizer is not None and loaded.search.strategy == "milp":
        raise InputError("--optimizer goes with --strategy pso-milp or pso-rb: milp sizes by the tree alone")
    return solve_in_session("run", size_plant, loaded, options, uses_workers=loaded.search.strategy != "pso-rb")


def _strategy_for(dispatch: object, strategy: Strategy | None) -> Strategy:
    implied: Strategy = "pso-rb" if dispatch == "rules" else "pso-milp"
    if strategy not in (None, implied) and (strategy, dispatch) != ("milp", "milp"):
        raise InputError(f"--strategy {strategy} runs the plant in its own way. Give it or --dispatch, not both")
    return strategy or implied


@checked_arguments
def simulate(
    scenario: ScenarioLike = None,
    *,
    dispatch: str | Callable[..., object] | None = None,
    fidelity: Fidelity | None = None,
    **options: Unpack[Options],
) -> Result:
    """Run a plant whose sizes are all fixed through its data.

    `dispatch` is "milp", "rules", a controller of your own, or the name of one among the `plugins`. A controller is
    called in each step with `now`, and returns set-points such as `{"electrolyzer.input": 10.0}`.
    """
    refuse_a_deadline("simulate", options)
    settings = {"dispatch.controller": dispatch, "dispatch.fidelity": fidelity}
    loaded = scenario_for(scenario, options, settings, takes_a_state=True)
    return solve_in_session("simulate", simulate_plant, loaded, options, uses_workers=False)


def solve_in_session(
    verb: str, solver: Callable[..., result.Result], scenario: Scenario, options: Options, *, uses_workers: bool,
    doubts: Sequence[str] = (),
) -> Result:  # fmt: skip
    """The verb's own `doubts` are told before the wait, with those about the scenario."""
    began = command_began() or time.time()
    if scenario.dispatch.has_own_controller:
        from bilevel.dispatch.controlled import controller_of

        controller_of(scenario)  # an unknown name is refused before a folder is made
    further = [name for name, key in result.FURTHER_FILES.items() if key == "finance" and verb == "appraise"]
    with session(options, further) as current:
        if uses_workers and current.pool.is_local and not current.resume:
            current.pool.start()  # they load while the files are read
        profiles = scenario.read_profiles()

        def solve(journal: Journal) -> result.Result:
            if options.get("progress"):
                _warn_before_the_wait(scenario, profiles, doubts, current.progress)
            overhead = time.time() - began + (REPORT_SECONDS if current.folder else 0.0)
            found = solver(scenario, Context(current.pool, journal, current.progress, overhead=overhead), profiles)
            # The saved scenario spells out its defaults, and an appraisal must know which those were.
            return replace(found, left_out=scenario.left_out())

        if current.folder is None:
            return Result._of(solve(Journal()), None)
        if current.resume:
            _refuse_a_study(current.folder)
        current.pool.when_idle(current.reporter.prepare)
        solved = in_folder(current.folder, verb, scenario, profiles, solve, resume=current.resume)
        current.draw(current.folder)
        return Result._of(solved, current.folder)


def _warn_before_the_wait(
    scenario: Scenario, profiles: ProfileSet, doubts: Sequence[str], progress: Callable[[Progress], None]
) -> None:
    plant = Plant(scenario, profiles, smooth=True)  # so that no curve is fitted
    if warnings := with_slips(plant, [*doubts, *warnings_about_inputs(plant)]):
        progress(Progress(CHECKING, 0, None, warnings=tuple(warnings)))


def _refuse_a_study(folder: Path) -> None:
    """There is no run to resume in a study's folder, and starting one would overwrite its scenario and its page."""
    if (folder / "study.json").exists() and not any((folder / name).exists() for name in ("result.json", CHECKPOINT)):
        raise InputError(f"{folder} holds a study, not a single run. Pass --out with another folder.")
