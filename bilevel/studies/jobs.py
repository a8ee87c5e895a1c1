"""One run of a study: how it differs from the study's scenario, and what is remembered of it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from bilevel.dispatch.dispatcher import FORESIGHT
from bilevel.errors import BilevelError
from bilevel.execution import Interrupted, Pool
from bilevel.plant import Plant, Sizes
from bilevel.profiles import ProfileSet
from bilevel.results.headings import PRODUCT_HEADINGS
from bilevel.results.result import Result, files_of, plain
from bilevel.results.study import COST_OF, KNEW, PRODUCT_SALES, TIMING
from bilevel.results.summary import SCORES
from bilevel.scenario import Scenario
from bilevel.sizing.screening import quick_bound, root_bound
from bilevel.sizing.strategies import simulate_plant, size_plant
from bilevel.sizing.work import Context, Record
from bilevel.studies.appraisal import appraise_plant, as_built
from bilevel.studies.asset import method_as_run
from bilevel.studies.draws import Sampler
from bilevel.studies.knowledge import dispatch_knew
from bilevel.studies.risk import RETURNS

QUICK_BOUND, ROOT_BOUND = "quick bound", "root bound"


@dataclass(frozen=True)
class Job:
    name: str  # safe as a file's name, and the same whenever the study asks for this run
    method: str  # a strategy, "simulate", or "foresee" to simulate with knowledge of all the data; or a bound
    overrides: Mapping[str, Any] = field(default_factory=dict)
    keep: bool = False  # saved as a run's folder
    folder: str | None = None  # where that will lie, resolved: the paths of its data start there
    with_worth: bool = True  # if it is kept: also its prices, and what wider bounds are worth
    with_designs: bool = False  # remembers every design that its search simulated
    with_convergence: bool = False  # remembers each evaluation that brought a better plant
    with_costs: bool = False  # remembers its annual cost in parts
    timed: bool = False  # has the workers to itself, and keeps when each iteration ended
    own_profiles: bool = False  # its overrides change the profiles
    base: "Base | None" = None  # in the place of the study's own
    sample: int | None = None
    appraise: bool = False  # also follows its plant through its life, and remembers its returns
    cutoff: float = math.inf  # a bound need not rise beyond this
    near: Sizes | None = None  # the sizes of a like run, to start from
    sizes: Sizes = field(default_factory=dict)  # that its overrides fix: they come from runs that a resume may retry

    def is_answered_by(self, record: Record) -> bool:
        if self.appraise and "returns" not in record:  # stored by a release that did not appraise
            return False
        # A quantity is read to 15 digits.
        return all(math.isclose(record["sizes"][key], size, rel_tol=1e-13) for key, size in self.sizes.items())


@dataclass(frozen=True)
class Base:
    """What all runs of a study start from. It reaches each worker once."""

    scenario: Scenario
    profiles: ProfileSet
    sampler: Sampler | None = None


def fixing(plant: Plant, sizes: Sizes) -> dict[str, str]:
    """The overrides that fix a plant at these sizes. A `step` stays: it is the size of a modular machine's unit."""
    return {
        f"components.{part.name}.{key}{end}": f"{sizes[dimension.key]!r} {dimension.unit}"
        for part in plant.parts
        for key, dimension in zip(("size", "power"), part.dimensions, strict=False)
        for end in ((".min", ".max") if dimension.step else ("",))
    }


def solve(base: Base, job: Job, profiles: ProfileSet | None, context: Context) -> Record:
    """The job's record, with the text of its `files` if it is kept; or else `{"failure": cause}`."""
    base = job.base or base
    try:
        scenario, profiles = base.scenario.with_values(job.overrides), profiles or base.profiles
        context = replace(context, with_worth=job.keep and job.with_worth)
        if base.sampler and job.sample is not None:
            sampler = Sampler(scenario, profiles) if job.own_profiles else base.sampler
            profiles = sampler.draw(profiles, job.sample)
        if job.method in (QUICK_BOUND, ROOT_BOUND):
            plant = Plant(scenario, profiles)
            bound = quick_bound(plant) if job.method == QUICK_BOUND else root_bound(plant, context, job.cutoff)
            return {"bound": plain(bound)}
        if job.method == "foresee":
            result = simulate_plant(scenario, context, profiles, FORESIGHT)
        else:
            result = (simulate_plant if job.method == "simulate" else size_plant)(scenario, context, profiles)
        life = _appraised(scenario, context, profiles, result) if job.appraise else None
    except Exception as error:
        if isinstance(error, Interrupted) or isinstance(error.__cause__, OSError):  # a full disk is no run's fault
            raise
        return {"failure": str(error) if isinstance(error, BilevelError) else f"{type(error).__name__}: {error}"}
    record = _record(result) | ({"designs": _designs(result)} if job.with_designs else {})
    if life:
        record |= {"warnings": life.warnings, "returns": {name: life.summary["finance"][name] for name in RETURNS}}
    if job.with_costs:
        record["costs"] = _costs(result)
    if job.with_convergence:
        record["convergence"] = _convergence(result)
    return record | ({"files": _timing(job, result) | files_of(result, job.folder)} if job.keep else {})


def solve_whole(base: Base, task: tuple[Job, ProfileSet | None]) -> Record:
    """A whole run as one task of a worker."""
    with Pool(1) as pool:
        return solve(base, *task, Context(pool, near=task[0].near))


def _appraised(scenario: Scenario, context: Context, profiles: ProfileSet, run: Result) -> Result:
    """As `bilevel appraise` would do it on the run's folder."""
    built = scenario.with_values(as_built(scenario, run))
    return appraise_plant(built, context, profiles, method_as_run(run.summary["strategy"]), run)


def _costs(result: Result) -> dict[str, float]:
    """By component. What the product sells for stands apart, since it does not lower a levelized cost."""
    parts: dict[str, float] = defaultdict(float)
    for key, cost in result.summary["cost_breakdown"].items():
        component, _, kind = key.rpartition(".")
        parts[PRODUCT_SALES if kind == PRODUCT_SALES else COST_OF + component] += cost
    return dict(parts)


def _timing(job: Job, result: Result) -> dict[str, str]:
    rows = "".join(f"{iteration},{seconds:.4f}\n" for iteration, seconds in result.seconds.items())
    return {TIMING: f"iteration,seconds\n{rows}"} if job.timed and rows else {}


def _record(result: Result) -> Record:
    """Under hydrogen's headings, whatever the product."""
    summary = result.summary
    copied = ("strategy", "fidelity", "sizes", "size_units", "kpis", "warnings", "wall_seconds", "co2_not_given")
    return {key: summary[key] for key in (*copied, *SCORES[1:-1])} | {
        "goal": [summary["objective"]["name"], summary["objective"]["unit"]],
        **{hydrogens: summary[heading] for hydrogens, heading in PRODUCT_HEADINGS.items()},
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "meets_limits": result.meets_limits,
        KNEW: dispatch_knew(result),
        "evaluations": summary["evaluations"]["requested"],
        "simulated": summary["evaluations"]["simulated"],
    }


def _convergence(result: Result) -> list[list[float]]:
    """The count of evaluations and the best objective within the limits: wherever that changes, and at the end."""
    history, sign = result.history, -1 if result.summary["objective"]["name"] == "npv" else 1
    within = history["objective"].where(history["meets_limits"].eq(True)).reset_index(drop=True)
    best = (sign * (sign * within).cummin()).ffill().dropna()
    shown = best[best.ne(best.shift()) | (best.index == len(history) - 1)]
    return [[count + 1, value] for count, value in zip(shown.index.tolist(), shown.tolist(), strict=True)]


def _designs(result: Result) -> list[Record]:
    history, keys = result.history, list(result.sizes)
    simulated = history[history["status"] == "simulated"]
    sizes = simulated.iloc[:, 2 : 2 + len(keys)].to_numpy().tolist()
    scores = simulated.iloc[:, 3 + len(keys) :].rename(columns={new: old for old, new in PRODUCT_HEADINGS.items()})
    scores = scores[list(SCORES)].to_dict("records")
    return plain([row | {"sizes": dict(zip(keys, size, strict=True))} for row, size in zip(scores, sizes, strict=True)])
