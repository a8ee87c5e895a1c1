"""What a built plant should do next. It starts no workers and loads little, since it is called every day."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bilevel.api.arguments import checked_arguments
from bilevel.dispatch.next_hours import Aim, Window, next_hours
from bilevel.dispatch.saved_aims import aims_from
from bilevel.errors import InputError
from bilevel.execution import claim_folder, write_files
from bilevel.modelling.highs import SolverError
from bilevel.physics import units
from bilevel.plant import Plant
from bilevel.plant.slips import with_slips
from bilevel.plugins import PluginLike
from bilevel.profiles import ProfileSet
from bilevel.results.plan import FILES, PLOT, Plan, files_of, make_plan, running_costs
from bilevel.results.result import Result, load_result
from bilevel.scenario import Scenario, ScenarioLike, load_scenario
from bilevel.scenario.saved import SavedData
from bilevel.scenario.state import between
from bilevel.scenario.yaml_file import read_yaml
from bilevel.sizing.penalty_weights import breaking_ties, with_firm_demand

PathLike = str | os.PathLike[str]
OUTLOOK = 14 * 24.0  # hours. A week's contract then ends in sight, and the linear program still takes a moment


@checked_arguments
def schedule(
    scenario: ScenarioLike = None,
    *,
    state: Mapping[str, Any] | PathLike | None = None,
    horizon: str | None = None,
    commit: str | None = None,
    outlook: str | None = None,
    run: Result | PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Sequence[PluginLike] | None = None,
    out: PathLike | None = None,
    force: bool = False,
) -> Plan:
    """Plan the next hours of a plant whose sizes are all fixed.

    `state` takes the place of the scenario's: a mapping, a file, or the `state` of the last plan. The plan covers the
    `horizon`, such as "48 h", and its first part, `commit`, leads to the next state. By default they are the scenario's
    `dispatch.horizon` and `dispatch.step`. Data that go on after the horizon tell what the stocks are worth, up to
    `outlook` from the start. A saved `run` of a year tells that for the stores where the data end.
    """
    # An override of the state corrects the one that is passed, as by a meter's reading.
    corrections = {key: value for key, value in (overrides or {}).items() if key.startswith("state.")}
    others = {key: value for key, value in (overrides or {}).items() if key not in corrections}
    loaded = _with_state(load_scenario(scenario, others, plugins), state).with_values(corrections)
    _refuse_what_it_cannot_plan(loaded)
    saved = run if run is None or isinstance(run, Result) else load_result(Path(run))
    profiles = loaded.read_profiles()
    committed, planned, seen = _spans(loaded, profiles, commit, horizon, outlook)
    plant = _in_its_year(loaded, replace(between(profiles, 0, seen), is_open_ended=True))
    aims = _aims(plant, saved)
    window = _solved(plant, committed, planned, aims, _product_price(plant, saved))
    plan = make_plan(window.plant, window.schedule, window.flows, window.variables, committed, planned)
    plan.summary["audit_checks"] = window.checks
    plan.summary["notes"] += _notes(plant, aims, is_from_a_run=saved is not None)
    plan.warnings.extend(_data_warnings(plant))
    if saved:
        plan.warnings.extend(f"--run: {change}" for change in SavedData.of(saved.scenario, saved.summary).changes())
    if out is not None:
        _save(plan, Path(out), force)
    return plan


def _with_state(scenario: Scenario, state: Mapping[str, Any] | PathLike | None) -> Scenario:
    if state is None and scenario.state:
        return scenario
    source, document = scenario.source, {} if state is None else state
    if not isinstance(document, Mapping | str | os.PathLike):
        raise InputError(f"state: give a mapping, a file or the last plan's `.state`, not a {type(document).__name__}")
    if not isinstance(document, Mapping):
        source = f"{source} with {os.fspath(document)}"
        document = read_yaml(Path(document, "state.yaml") if Path(document).is_dir() else Path(document))
    if (found := document.get("state", document)) is None:
        raise InputError(f"{source}: state: is empty; give its `time` and its `components`")
    return scenario.with_state(found, source)


def _refuse_what_it_cannot_plan(scenario: Scenario) -> None:
    objective = scenario.objective
    if scenario.dispatch.controller != "milp":
        raise InputError(f"{scenario.source}: dispatch.controller: a controller makes no plan; remove the key")
    if objective.minimize == "weighted":
        weighted = (name for name, weight in objective.weights or () if weight)
        for name in (name for name in weighted if getattr(objective.scales, name) is None):
            raise InputError(f"{scenario.source}: objective.scales.{name}: a few days cannot find this scale; give it")


def _spans(
    scenario: Scenario, profiles: ProfileSet, commit: str | None, horizon: str | None, outlook: str | None
) -> tuple[int, int, int]:
    """In steps: what is committed, what is planned, and what is looked at."""
    settings, start = scenario.dispatch, profiles.index[0].tz_convert(profiles.timezone)

    def steps_in(flag: str, text: str | None, usual: float) -> int:
        try:
            hours = usual if text is None else units.magnitude(text, "h")
        except ValueError as error:
            raise InputError(f"--{flag} {text}: {error}") from None
        if not 0 <= hours <= units.HOURS_PER_YEAR or hours % profiles.step_hours or not (hours or flag == "outlook"):
            raise InputError(f"--{flag}: give a whole number of {60 * profiles.step_hours:g} min steps, up to a year")
        if hours % 24 == 0:  # whole days are those of the plant's clock, as a market's are
            end = start.tz_localize(None) + pd.Timedelta(hours=hours)
            end = end.tz_localize(profiles.timezone, ambiguous=True, nonexistent="shift_forward")
            hours = (end - start) / pd.Timedelta(hours=1)
        return round(hours / profiles.step_hours)

    committed, planned = steps_in("commit", commit, settings.step), steps_in("horizon", horizon, settings.horizon)
    if committed > planned and commit is not None:
        raise InputError(f"--commit {commit} is longer than the horizon; shorten it, or pass a longer --horizon")
    known, whose = _known_steps(profiles)
    if known < planned:
        end, needed = (start + pd.Timedelta(hours=steps * profiles.step_hours) for steps in (known, planned))
        shorter = f', or pass --horizon "{known * profiles.step_hours:g} h"' if known > 0 else ""
        raise InputError(
            f"{scenario.source}: {whose} end too early, at {end:%Y-%m-%d %H:%M} ({profiles.timezone}). The plan needs "
            f"them until {needed:%Y-%m-%d %H:%M}; add data{shorter}"
        )
    seen = steps_in("outlook", outlook, 0.0 if settings.seasonal is False else OUTLOOK)
    return min(committed, planned), planned, min(max(seen, planned), known)


def _known_steps(profiles: ProfileSet) -> tuple[int, str]:
    """How far the data reach, and whose end first. A whole year may stand in for another, but an old forecast not."""
    step = pd.Timedelta(hours=profiles.step_hours)
    ends = {
        f"the data of profiles.{name}": (pd.Timestamp(reading.end) - profiles.index[0]) // step
        for name, reading in profiles.readings.items()
        if reading.start and reading.end
        if pd.Timestamp(reading.end) - pd.Timestamp(reading.start) < pd.Timedelta(days=365)
    }
    ends["the data"] = len(profiles.index)
    whose = min(ends, key=ends.__getitem__)
    return ends[whose], whose


def _in_its_year(scenario: Scenario, profiles: ProfileSet) -> Plant:
    """With the equipment, the keys and the rules of the calendar year in which the plan starts."""
    first_year, life = scenario.finance.first_year, scenario.finance.terms.years
    has_dates = scenario.outlooks or any(
        getattr(component, key, None) for component in scenario.components.values() for key in ("built", "retired")
    )
    if not (first_year and (has_dates or scenario.certification)):
        return Plant(scenario, profiles)
    year = profiles.index[0].tz_convert(profiles.timezone).year
    if not first_year <= year < first_year + life:
        raise InputError(f"{scenario.source}: finance.first_year: the plant is not in operation in {year}")
    return Plant(scenario, profiles, period=range(year - first_year + 1, year - first_year + 2))


def _aims(plant: Plant, saved: Result | None) -> dict[str, Aim]:
    sizes = plant.fixed_sizes()
    stores = [stock for stock in plant.stocks if stock.closes and stock.owner and stock.scale(sizes)]
    for stock in (stock for stock in stores if stock.opening is None):
        raise plant.error(
            f"state.components.{stock.owner}.{stock.name}: the plan must know how full '{stock.owner}' is; give it "
            "in the scenario's `state`, or pass --state"
        )
    if saved:
        return aims_from(saved, plant, [stock.owner for stock in stores])
    levels = {stock.owner: getattr(plant.scenario.components[stock.owner], "level", None) for stock in stores}
    return {name: Aim(level.initial * sizes[name]) for name, level in levels.items() if level and level.initial}


def _product_price(plant: Plant, saved: Result | None) -> float:
    if plant.goal.divisor is not None:
        return 0.0
    if saved and saved.summary["objective"].get("name") == plant.goal.name:
        return saved.objective
    raise plant.error(
        f"objective.minimize: with no demand, a few days cannot tell what {plant.product.name} is worth. Sell it on a "
        "market and use 'cost', or pass --run with a year's run, whose levelized cost is then that worth"
    )


def _solved(plant: Plant, committed: int, planned: int, aims: Mapping[str, Aim], product_price: float) -> Window:
    plant = breaking_ties(plant)
    try:
        window = next_hours(plant, committed, planned, aims, product_price)
        if plant.limits and any(key.endswith(".unmet") for key in running_costs(window.plant, window.flows, planned)):
            # As in a simulation, it serves the demand and says that a limit is missed, and not the other way round.
            window = next_hours(with_firm_demand(plant), committed, planned, aims, product_price)
    except SolverError as error:
        if "infeasible" not in str(error).lower():
            raise
        raise plant.error("state: no schedule that starts from it keeps the plant's rules; check its values") from None
    return window


def _notes(plant: Plant, aims: Mapping[str, Aim], *, is_from_a_run: bool) -> list[str]:
    assert plant.start
    notes, sizes = plant.start.notes(), plant.fixed_sizes()
    hours = plant.timeline.steps * plant.timeline.dt
    if plant.certified:
        notes.append("The plan keeps certification.min_share by the model's estimate. It is no assessment.")
    for part in (part for part in plant.as_written if any(stock.closes for stock in part.stocks)):
        if part.name in aims and is_from_a_run and aims[part.name].price is None:
            notes.append(
                f"The saved run has no price for '{part.name}', so the plan ends at that run's level. A run with "
                "dispatch.prices=true has prices."
            )
        elif part.name not in aims and part.lasts(plant.usual_use(part.ports[0].carrier, sizes), sizes) > hours / 2:
            notes.append(
                f"'{part.name}' lasts for much of the {hours:g} h of data, and what it holds after them counts for "
                "nothing, so the plan may run it down. Give longer forecasts, --run, or level.initial."
            )
    return notes


def _data_warnings(plant: Plant) -> list[str]:
    """Those of the inputs, but for the ones about yearly totals. Data of another year are no forecast."""
    profiles = plant.profiles
    own = [warning for warning in with_slips(plant) if not warning.startswith("the run covers")]
    dated = [name for name, reading in profiles.readings.items() if reading.end and plant.scenario.profiles[name].file]
    old = [name for name in dated if pd.Timestamp(profiles.readings[name].end) <= profiles.index[-1]]
    return own + [f"profiles.{name} ends too early, so the same dates of an earlier year stand in." for name in old]


def _save(plan: Plan, out: Path, force: bool) -> None:
    from bilevel.report.plan import plot_plan

    if (out / "result.json").exists() or (out / "study.json").exists():
        raise InputError(f"{out} holds a run or a study; give another --out")
    if not force and (taken := [name for name in FILES if (out / name).exists()]):
        raise InputError(f"{out / taken[0]} exists; give another --out, or --force to overwrite it")
    with claim_folder(out, force=True, resume=False) as folder:
        write_files(folder, {**files_of(plan), PLOT: plot_plan(plan)}, outdated=[folder / PLOT])
