"""A plant of given sizes, and how one year of its life is run."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from bilevel.components.reader import Age
from bilevel.dispatch.dispatcher import Effort
from bilevel.dispatch.rules import Rules
from bilevel.execution import Pool
from bilevel.plant import Plant, Sizes
from bilevel.profiles import ProfileSet
from bilevel.relaxation.benders import Start
from bilevel.results.audit import audit
from bilevel.results.findings import Findings
from bilevel.results.life.years import Year, year_of
from bilevel.scenario import Scenario
from bilevel.sizing.evaluator import evaluating
from bilevel.sizing.penalty_weights import breaking_ties, within_limits
from bilevel.sizing.strategies import by_a_controller, completed
from bilevel.sizing.work import Context

Method = Literal["rules", "horizon", "foresight", "controller"]
_BY_STRATEGY: dict[str, Method] = {
    "milp": "foresight", "simulate-foresight": "foresight", "pso-rb": "rules", "simulate-rules": "rules",
    "pso-controller": "controller", "simulate-controller": "controller",
}  # fmt: skip


def method_as_run(strategy: str) -> Method:
    """How a run of this strategy dispatched its plant."""
    return _BY_STRATEGY.get(strategy, "horizon")


def method_of(scenario: Scenario) -> Method:
    if scenario.dispatch.has_own_controller:
        return "controller"
    return "rules" if scenario.dispatch.controller == "rules" else "horizon"


class Case(NamedTuple):
    weather: int | None  # the calendar year of the data, if each is a case of its own
    age: Age | None  # None in the mean year


class Lesson(NamedTuple):
    """What a year passes on to those that differ from it only in age. Its relaxation is most of a year's work."""

    design: Sizes
    start: Start


@dataclass(frozen=True)
class Asset:
    scenario: Scenario
    weather: dict[int | None, ProfileSet]
    sizes: Sizes
    method: Method

    @property
    def effort(self) -> Effort:
        return Effort(foresight=self.method == "foresight")

    def plant(self, case: Case) -> Plant:
        return Plant(self.scenario, self.weather[case.weather], smooth=self.method == "rules", age=case.age)

    def dispatch(self, plant: Plant, lesson: Lesson | None, *, is_pilot: bool) -> tuple[Findings, Lesson | None]:
        sizes, plant, taught = dict(self.sizes), breaking_ties(plant), []
        if self.method == "rules":
            return Findings(sizes, Rules(plant).dispatch([sizes])[0]), None
        if self.method == "controller":
            return by_a_controller(plant, sizes), None

        def solve(weighted: Plant) -> Findings:
            with Pool(1) as pool, evaluating(weighted, Context(pool)) as evaluator:
                design = lesson.design if lesson else completed(evaluator, sizes)
            # Under other weights the model may have other stocks.
            start = lesson.start if lesson and weighted is plant else None
            if is_pilot and weighted is plant:
                start = evaluator.dispatcher.relaxed(design)
                taught.append(Lesson(design, replace(start, cuts=())))  # those hold only at its own age
            return Findings(sizes, evaluator.dispatcher.dispatch(design, self.effort, start))

        return within_limits(plant, solve), next(iter(taught), None)


def run_year(
    shared: tuple[Asset, Mapping[Hashable, Lesson | None]], job: tuple[Case, Hashable, bool]
) -> tuple[Year, Lesson | None]:
    (asset, lessons), (case, family, is_pilot) = shared, job
    plant = asset.plant(case)
    found, lesson = asset.dispatch(plant, None if is_pilot else lessons.get(family), is_pilot=is_pilot)
    audit(plant, asset.sizes, found.schedule)
    return year_of(plant, asset.sizes, found.schedule, found.account), lesson
