"""One plant over its whole life."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from bilevel.api.arguments import checked_arguments
from bilevel.api.outcomes import Result, outcome_in
from bilevel.api.runs import solve_in_session
from bilevel.api.session import Options, refuse_a_deadline, scenario_for
from bilevel.components.money import money_of
from bilevel.errors import InputError
from bilevel.profiles import ProfileSet
from bilevel.results import result
from bilevel.results.life.unstated import unstated
from bilevel.results.study import Study
from bilevel.scenario import Scenario, ScenarioLike, load_scenario
from bilevel.scenario.keys import keys_with_values
from bilevel.scenario.paths import files_in
from bilevel.scenario.saved import SavedData
from bilevel.sizing.work import Context
from bilevel.studies.appraisal import appraise_plant, as_built, require_whole_years
from bilevel.studies.asset import method_as_run, method_of


@checked_arguments
def appraise(
    source: ScenarioLike | Result = None,
    *,
    dispatch: str | Callable[..., object] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Run a plant through every year of its life, and work out its cash flow: see `summary["finance"]`.

    `source` is a scenario whose sizes are all fixed, or a finished run or its folder. A run's plant is dispatched the
    way that the run did it, unless `dispatch` says otherwise.
    """
    refuse_a_deadline("appraise", options)
    run, changes = _run_in(source), list[str]()
    if run is None:
        scenario = scenario_for(source, options, {"dispatch.controller": dispatch})  # type: ignore[arg-type]
        method = method_of(scenario)
    else:
        _refuse_to_overwrite(run, options)
        method = own_method = method_as_run(run.summary["strategy"])
        as_run = _as_built(run)
        scenario = scenario_for(as_run, options, {"dispatch.controller": dispatch})
        changes = _changes_since(run, scenario)
        if dispatch or scenario.dispatch.controller != as_run.dispatch.controller:
            method = method_of(scenario)
        if method != own_method or scenario.to_document() != as_run.to_document():
            run = None
    require_whole_years(scenario)

    def solver(scenario: Scenario, context: Context, profiles: ProfileSet) -> result.Result:
        is_the_same = run is not None and run.summary["input_hashes"] == profiles.hashes
        life = appraise_plant(scenario, context, profiles, method, run if is_the_same else None)
        assumed = unstated(scenario, life.sizes, money_of(scenario, profiles), has_foresight=method == "foresight")
        finance = life.summary["finance"] | {"unstated": [assumption._asdict() for assumption in assumed]}
        warnings = list(dict.fromkeys([*changes, *life.warnings]))
        return replace(life, summary=life.summary | {"finance": finance, "warnings": warnings})

    return solve_in_session("appraise", solver, scenario, options, uses_workers=method != "rules", doubts=changes)


def _run_in(source: object) -> Result | None:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        folder = path.parent if path.name == "result.json" else path
        if any(os.path.isfile(folder / name) for name in ("result.json", "study.json")):  # noqa: PTH113 (never raises)
            source = outcome_in(folder)
    if isinstance(source, Study):
        raise InputError("A study holds many plants. Appraise one run, such as a folder under the study's runs/.")
    return source if isinstance(source, Result) else None


def _changes_since(run: Result, scenario: Scenario) -> list[str]:
    """A warning for each data file and plugin that is no longer as the run had it. Refuses data that are gone."""
    saved, files = SavedData.of(run.scenario, run.summary, run.folder), files_in(scenario.to_document())
    saved.refuse_missing(files)
    then, now = run.scenario.get("plugin_digests") or {}, scenario.plugin_digests or {}
    return saved.changes(files) + [
        f"the code of '{name}' has changed since the saved run used it."
        for name in now
        if then.get(name, now[name]) != now[name]
    ]


def _refuse_to_overwrite(run: Result, options: Options) -> None:
    out = options.get("out")
    if out is not None and run.folder and Path(out).resolve() == run.folder.resolve():
        raise InputError(f"{out} holds the run that is appraised, which is never overwritten. Give another --out.")


def _as_built(run: Result) -> Scenario:
    """Its scenario with each size fixed, and with the run's own dispatch. No file is read, as one may have moved."""
    scenario = Scenario.from_document(run.scenario, str(run.folder or run.summary["name"]))
    if run.left_out is not None:
        stated = keys_with_values(run.scenario).difference(run.left_out)
    else:  # a study's run or an earlier release's, in which a value that equals its default is taken for one
        stated = keys_with_values(scenario.model_dump(mode="json", exclude_defaults=True))
    return load_scenario(scenario.stating(stated), as_built(scenario, run))
