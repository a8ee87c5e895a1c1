"""From the arguments of a study to its checked plan. A job array is laid out from the same plan that then runs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bilevel.api.session import Options, refuse_unknown, scenario_for, with_its_controller
from bilevel.errors import InputError
from bilevel.plugins import Function
from bilevel.results.fingerprint import CHECKPOINT, began_warm
from bilevel.scenario import Scenario, ScenarioLike
from bilevel.sizing.optimizers import optimizer_of
from bilevel.studies.cases import CasesLike, read_cases
from bilevel.studies.compare import Comparison
from bilevel.studies.experiment import Experiment
from bilevel.studies.experiment_file import ExperimentLike, read_experiment
from bilevel.studies.pareto import Pareto
from bilevel.studies.plan import Plan, whole_number
from bilevel.studies.profile_cache import Spread
from bilevel.studies.sweep import Sweep
from bilevel.studies.uncertainty import MonteCarlo

Functions = str | Function | Sequence[str | Function] | None  # each a name or the function itself


def compare(
    scenario: ScenarioLike, options: Options, cases: Sequence[str] | None, seeds: int, optimizers: Functions,
    dispatch: Functions, evaluations: int | None,
) -> Plan:  # fmt: skip
    loaded = _scenario_of_a_study(scenario, options, {"search.evaluations": evaluations})
    loaded, optimizer_names = _named(loaded, optimizers)
    loaded, controller_names = _named(loaded, dispatch)
    if "warm_start" not in loaded.search.model_fields_set:
        folder = _resumed_folder(options)
        loaded = loaded.with_values({"search.warm_start": folder is not None and began_warm(folder)})
    return Comparison(loaded, cases, seeds, optimizer_names, controller_names)


def experiment(file: ExperimentLike, options: Options) -> Plan:
    refuse_unknown(options)
    read, overrides = read_experiment(file), dict(options.get("overrides") or {})
    if (deadline := options.get("deadline")) is not None:
        overrides["search.deadline"] = deadline
    if (seed := options.get("seed")) is not None and isinstance(read.seeds, list):
        raise InputError("--seed: the experiment lists its seeds. Change them there, or give only their number")
    first_seed, out = whole_number("--seed", seed or 0, 0, 2**32 - 1), options.get("out")
    resumed = Path(out) if options.get("resume") and out is not None else None
    return Experiment(read, overrides, options.get("plugins"), first_seed, resumed)


def pareto(scenario: ScenarioLike, options: Options, strategy: str | None, fidelity: str | None, points: int) -> Plan:
    return Pareto(
        _scenario_of_a_study(scenario, options, {"search.strategy": strategy, "dispatch.fidelity": fidelity}), points
    )


def sweep(
    scenario: ScenarioLike, options: Options, vary: Mapping[str, Any] | None, strategy: str | None, dispatch: Any,
    fidelity: str | None, cases: CasesLike | None = None, appraise: bool = False, best: int | None = None,
    spread: Spread | None = None,
) -> Plan:  # fmt: skip
    settings = {"search.strategy": strategy, "dispatch.controller": dispatch, "dispatch.fidelity": fidelity}
    loaded, vary = _with_functions_named(_scenario_of_a_study(scenario, options, settings), vary)
    table = None if cases is None else read_cases(cases, loaded)
    if table:
        loaded, values = _with_functions_named(loaded, [case.values for case in table.rows])
        table = replace(table, rows=[case._replace(values=own) for case, own in zip(table.rows, values, strict=True)])
    only_simulate = dispatch is not None and strategy is None
    if dispatch is None:
        loaded = with_its_controller(loaded)
    elif only_simulate and loaded.dispatch.has_own_controller:  # it can also run the designs of a search
        loaded, only_simulate = loaded.with_values({"search.strategy": "pso-milp"}), False
    # An earlier release began such sweeps guided. One that began unguided has had that restored with its defaults.
    folder = _resumed_folder(options)
    has_begun = folder is not None and any((folder / name).exists() for name in (CHECKPOINT, "study.json"))
    return Sweep(
        loaded, vary, only_simulate=only_simulate, keep_guidance=has_begun, cases=table, appraise=appraise, best=best,
        progress=options.get("progress"), spread=spread,
    )  # fmt: skip


def uncertainty(
    scenario: ScenarioLike, options: Options, samples: int, strategy: str | None, fidelity: str | None
) -> Plan:
    loaded = _scenario_of_a_study(scenario, options, {"search.strategy": strategy, "dispatch.fidelity": fidelity})
    if "strategy" in loaded.search.model_fields_set:
        loaded = with_its_controller(loaded)
    else:
        loaded = loaded.with_values({"search.strategy": "milp"})
    return MonteCarlo(loaded, samples)


def _scenario_of_a_study(source: ScenarioLike, options: Options, settings: Mapping[str, Any]) -> Scenario:
    scenario = scenario_for(source, options, settings)
    optimizer_of(scenario)  # an unknown name is refused now, and not as the failure of every run
    return scenario


def _named(scenario: Scenario, given: Functions) -> tuple[Scenario, list[str]]:
    """A scenario that knows these functions, and the names of all."""
    names = []
    if isinstance(given, Mapping):
        raise InputError("give optimizers and controllers as a list. To name them yourself, use an experiment")
    for one in given if isinstance(given, Iterable) and not isinstance(given, str) else filter(None, [given]):
        if callable(one):
            scenario, name = scenario.with_function(one)
            names.append(name)
        else:
            names += [word.strip() for word in str(one).split(",")]
    return scenario, names


def _with_functions_named(scenario: Scenario, vary: Any) -> tuple[Scenario, Any]:
    """A scenario that knows the functions among a sweep's values, and those values with names in their place."""

    def named(value: Any) -> Any:
        nonlocal scenario
        if isinstance(value, Mapping):
            return {key: named(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [named(item) for item in value]
        if callable(value):
            scenario, value = scenario.with_function(value)
        return value

    vary = named(vary)
    return scenario, vary


def _resumed_folder(options: Options) -> Path | None:
    out = options.get("out")
    return Path(out) if options.get("resume") and out is not None else None


BY_KIND: dict[str, Callable[..., Plan]] = {
    plan.__name__: plan for plan in (compare, pareto, sweep, uncertainty, experiment)
}
