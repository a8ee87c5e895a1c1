"""Runs a plant of given sizes through every year of its life.

A year's age depends on how hard the years before it were run. To run them all at once, their wear is first taken from
their period's mean year. A year whose age then turns out to be off is run again.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice

from bilevel.components.reader import Age
from bilevel.errors import InputError
from bilevel.plant import Plant
from bilevel.profiles import ProfileSet
from bilevel.profiles.years import weather_years
from bilevel.results.accounting import account
from bilevel.results.life import remarks, tables
from bilevel.results.life.figures import finance_summary
from bilevel.results.life.project import project_of
from bilevel.results.life.years import Year, ages_after, year_of
from bilevel.results.periods import schedule_of_a_result
from bilevel.results.result import Result, plain
from bilevel.results.schedule import by_year
from bilevel.scenario import Scenario
from bilevel.sizing.strategies import normalized, simulate_plant
from bilevel.sizing.work import Context, Progress
from bilevel.studies.asset import Asset, Case, Method, method_as_run
from bilevel.studies.life import Life
from bilevel.tuning import SHORT_DATA

AGE_TOLERANCE = 0.03  # of the most that a part is ever worn: for a stack, some 0.2 % of its energy per kg
CORRECTIONS = 2


def require_whole_years(scenario: Scenario) -> None:
    if (life := scenario.finance.project_life) != round(life):
        raise InputError(f"{scenario.source}: finance.project_life: a cash flow needs whole years, not {life:g}")


def as_built(scenario: Scenario, run: Result) -> dict[str, str]:
    """The overrides that fix a run's sizes, in the units that they were written in, and its way to dispatch them."""
    fixed: dict[str, str] = {}
    for key, size in run.sizes.items():
        unit, factor = run.summary.get("written_units", {}).get(key) or (run.summary["size_units"][key], 1.0)
        where = f"components.{key}.size" if key in scenario.components else f"components.{key}"
        fixed |= {f"{where}.{end}": f"{size * factor:.15g} {unit}" for end in ("min", "max")}  # a `step` stays
    if (method := method_as_run(run.summary["strategy"])) != "controller":
        fixed["dispatch.controller"] = "rules" if method == "rules" else "milp"
    return fixed


def appraise_plant(
    scenario: Scenario, context: Context, profiles: ProfileSet, method: Method, run: Result | None = None
) -> Result:
    """At the scenario's fixed sizes. A `run` of this very plant on these data is taken as its mean year."""
    context = context.timed()
    plant = Plant(scenario, profiles, smooth=method == "rules")
    if free := [d.key for part in plant.as_written for d in part.dimensions if not d.is_fixed]:
        raise plant.error(
            f"appraising needs every size fixed, but these are ranges: {', '.join(free)}. "
            "Let `bilevel run` choose them and appraise its folder, or fix each with --set"
        )
    plant = normalized(plant, context)
    scenario, sizes = plant.scenario, plant.fixed_sizes()
    weather: dict[int | None, ProfileSet] = {None: profiles}
    if scenario.time.years and len(separate := weather_years(profiles)) > 1:
        weather = dict(separate.items())
    asset = Asset(scenario, weather, sizes, method)
    if run and len(run.summary.get("life_periods") or [None]) != len(plant.periods or [None]):
        run = None  # an earlier release made it, for the first year alone
    if run is None:
        context.progress(Progress("the mean year", 0, None))
    mean = run or simulate_plant(scenario, context, profiles, asset.effort)
    is_planned = method in ("horizon", "foresight")
    is_laborious = plant.timeline.steps > SHORT_DATA and is_planned and (mean.summary.get("guided") or plant.limits)
    life = Life(asset, context, plant.periods, has_pilots=bool(is_laborious))
    in_turn = list(islice(cycle(weather), scenario.finance.terms.years))
    typical: dict[tuple[int, int | None], Year] = {}  # by year of operation and weather
    means = by_year(plant, schedule_of_a_result(plant, mean.schedule, mean.tables))
    for data, (one, schedule) in zip(cycle(weather), means):
        year = year_of(one, sizes, schedule, account(one, sizes, schedule))
        life.know(one, data, year)
        typical |= {(number, data): year for number in one.span}
    years, ages = _lived(life, plant, in_turn, [typical[case] for case in enumerate(in_turn, 1)])

    project = project_of(plant, sizes, years)
    cash_flow = tables.cash_flow_table(project, scenario.finance.first_year)
    finance = finance_summary(
        plant,
        sizes,
        project,
        cash_flow,
        in_turn,
        mean.summary.get("levelized_cost", mean.lcoh),
        ages[0].worn,
    )
    finance |= {
        "dispatch": method,
        "years_solved": len({life.traits(case).likeness for case in map(Case, in_turn, ages)}),
    }
    summary = mean.summary | {
        "finance": finance,
        "warnings": _once([*remarks.warnings_about(plant, project, years, finance), *remarks.carried_over(mean)]),
        "notes": _once([*mean.summary["notes"], *([remarks.FROM_A_RUN] if run else [])]),
        "wall_seconds": context.seconds(),
    }
    own = {
        "cashflow": cash_flow,
        "energy": tables.energy_table(years, ages, in_turn),
        "ledger": tables.ledger_table(project),
    }
    return replace(mean, summary=plain(summary), scenario=scenario.to_document(), tables=mean.tables | own)


def _lived(
    life: Life, plant: Plant, weather: Sequence[int | None], typical: Sequence[Year]
) -> tuple[list[Year], list[Age]]:
    """Each year, and the age that it was run at."""
    sizes = life.asset.sizes
    ages = ages_after(plant, sizes, typical)
    if life.has_pilots:
        pilots = life.expected("years that guide the others", list(map(Case, weather, ages)))
        ages = _corrected(ages, ages_after(plant, sizes, pilots))
    years = life.years("years of the life", list(map(Case, weather, ages)))
    for _ in range(CORRECTIONS):
        if (corrected := _corrected(ages, ages_after(plant, sizes, years))) == ages:
            break
        ages = corrected
        years = life.years("years whose wear was off", list(map(Case, weather, ages)))
    return years, ages


def _corrected(ages: Sequence[Age], true: Sequence[Age]) -> list[Age]:
    allowed = {name: AGE_TOLERANCE * max(age.worn[name] for age in true) for name in true[0].worn}
    return [
        old if all(abs(old.worn[name] - new.worn[name]) <= most for name, most in allowed.items()) else new
        for old, new in zip(ages, true, strict=True)
    ]


def _once(remarks: list[str]) -> list[str]:
    return list(dict.fromkeys(remarks))
