"""Many runs of one scenario on one set of workers.

Each study takes `part=(K, N)`, as a task of a job array. It then does only the Kth of N shares of the runs, and returns
their rows. The same call with `resume=True` in its place merges the parts in `out`.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from bilevel.api import plans
from bilevel.api.arguments import checked_arguments
from bilevel.api.outcomes import Study
from bilevel.api.reading import reading
from bilevel.api.reporting import drawn_files
from bilevel.api.session import Options, pool_for, session
from bilevel.errors import InputError
from bilevel.execution import Pool
from bilevel.scenario import ScenarioLike
from bilevel.scenario.settings import Fidelity, Strategy
from bilevel.studies.cases import CasesLike
from bilevel.studies.experiment_file import ExperimentLike
from bilevel.studies.plan import Plan, checked_part
from bilevel.studies.store import Store


@checked_arguments
def compare(
    scenario: ScenarioLike = None,
    *,
    cases: Sequence[str] | None = None,
    seeds: int = 1,
    optimizers: plans.Functions = None,
    dispatch: plans.Functions = None,
    evaluations: int | None = None,
    part: tuple[int, int] | None = None,
    **options: Unpack[Options],
) -> Study:
    """Size a plant as MILP_NL, MILP_C, PSO_MILP_NL, PSO_MILP_C and PSO_RB, or as those among `cases`.

    Each of the `optimizers` takes the swarm's place in turn. Each controller in `dispatch` adds a case. Both take
    names or functions. With `evaluations`, every search gets that budget, and no pruning. Every search starts cold,
    unless `search.warm_start` is set.
    """
    return _conduct(plans.compare(scenario, options, cases, seeds, optimizers, dispatch, evaluations), part, options)


@checked_arguments
def pareto(
    scenario: ScenarioLike = None,
    *,
    strategy: Strategy | None = None,
    fidelity: Fidelity | None = None,
    points: int = 12,
    part: tuple[int, int] | None = None,
    **options: Unpack[Options],
) -> Study:
    """The front of levelized or annual cost against CO2, with `points` points if the plant has so many."""
    return _conduct(plans.pareto(scenario, options, strategy, fidelity, points), part, options)


@checked_arguments
def sweep(
    scenario: ScenarioLike = None,
    *,
    vary: Mapping[str, Any] | None = None,
    cases: CasesLike | None = None,
    appraise: bool = False,
    best: int | None = None,
    strategy: Strategy | None = None,
    dispatch: str | Callable[..., object] | None = None,
    fidelity: Fidelity | None = None,
    part: tuple[int, int] | None = None,
    **options: Unpack[Options],
) -> Study:
    """Simulate each point of a grid, or optimize it if it has free sizes.

    `vary` gives each dotted key a list of values or a range such as `"100 MW:200 MW:5"`. To move keys together, give
    a name of your own a mapping from labels to overrides: `{"year": {2030: {KEY: VALUE}, 2050: {KEY: VALUE}}}`.

    `cases` is a table with a `name` and any keys as columns: a CSV or Excel file, a DataFrame, or its rows as
    mappings. It may also map names to overrides. Each case runs at each point of the grid. `appraise` adds each
    row's NPV, IRR and break-even price. `best` spares the rows that a bound shows cannot be among so many best.
    """
    with pool_for(options) as pool:
        with reading(pool, may_start=not options.get("resume")) as spread:
            plan = plans.sweep(scenario, options, vary, strategy, dispatch, fidelity, cases, appraise, best, spread)
        return _conduct(plan, part, options, pool)


@checked_arguments
def uncertainty(
    scenario: ScenarioLike = None,
    *,
    samples: int = 100,
    strategy: Strategy | None = None,
    fidelity: Fidelity | None = None,
    part: tuple[int, int] | None = None,
    **options: Unpack[Options],
) -> Study:
    """Size a plant on random samples of its weather, demands and other inputs, then run one design through them all."""
    return _conduct(plans.uncertainty(scenario, options, samples, strategy, fidelity), part, options)


@checked_arguments
def experiment(file: ExperimentLike, *, part: tuple[int, int] | None = None, **options: Unpack[Options]) -> Study:
    """Run each plant by each method with each seed. `file` is a YAML file, or its content as a mapping."""
    return _conduct(plans.experiment(file, options), part, options)


def _conduct(plan: Plan, given_part: tuple[int, int] | None, options: Options, pool: Pool | None = None) -> Study:
    part = checked_part(given_part) if given_part else None
    if part:
        if (out := options.get("out")) is None:
            raise InputError("--part needs --out: the folder that all parts share")
        options = {**options, "out": part.folder(Path(out))}
    with session(options, pool=pool) as current:
        if current.pool.is_local and not current.resume:
            current.pool.start()  # they load while the files are read
        store, force = Store(current.folder, drawn_files), options.get("force", False)
        study = plan.conduct(current.pool, store, current.progress, part, resume=current.resume, force=force)
        if current.folder and not part:
            current.draw(current.folder)
        return Study._of(study, current.folder)
