"""All that can be found wrong with a scenario before anything is solved."""

from collections.abc import Mapping, Sequence
from typing import Any

from bilevel.dispatch.dispatcher import Dispatcher
from bilevel.dispatch.rules import Rules
from bilevel.errors import InputError
from bilevel.plant import Plant
from bilevel.plugins import PluginLike
from bilevel.profiles import ProfileSet
from bilevel.scenario import Scenario, ScenarioLike, load_scenario
from bilevel.scenario.loading import BUILT_IN
from bilevel.scenario.uncertainty import Uncertainty
from bilevel.sizing.optimizers import optimizer_of


def checked_plant(
    scenario: ScenarioLike, overrides: Mapping[str, Any] | None, plugins: Sequence[PluginLike] | None
) -> Plant:
    """Raises one InputError that lists all errors."""
    try:
        return _examined(load_scenario(scenario, overrides, plugins))
    except InputError as first:
        from bilevel.scenario.diagnosis import all_errors

        raise all_errors(first, scenario, overrides, plugins, _examined) from None


def count_errors(
    first: InputError,
    scenario: str | None,
    overrides: Mapping[str, Any] | None,
    plugins: Sequence[PluginLike] | None,
) -> int:
    """How many errors `check` would list, if `first` is among them. Otherwise 0. Nothing is downloaded."""
    if not str(first).startswith((scenario or BUILT_IN, "profiles.")):  # no time is spent on a flag's or a folder's
        return 0
    from bilevel.scenario.diagnosis import Diagnosis

    try:
        diagnosis = Diagnosis(scenario, overrides or {}, plugins)
    except InputError:
        return 0
    diagnosis.search(_examined)
    return len(diagnosis.messages()) if diagnosis.has_met(first) else 0


def _examined(scenario: Scenario, profiles: ProfileSet | None = None) -> Plant:
    plant = Plant(scenario, profiles)
    plant.check_size_limits()
    optimizer_of(scenario)
    Dispatcher(plant)
    if scenario.dispatch.has_own_controller:
        from bilevel.dispatch.controlled import check_controller

        check_controller(plant)
    if scenario.search.strategy == "pso-rb":
        Rules(plant)
    if scenario.uncertainty:
        _check_draws(scenario.uncertainty, plant)
    return plant


def _check_draws(uncertainty: Uncertainty, plant: Plant) -> None:
    from bilevel.studies.drawn_inputs import DrawnInputs
    from bilevel.studies.draws import Sampler

    DrawnInputs(plant.scenario)
    if uncertainty.profiles and not uncertainty.weather_years:  # which need more data than a run does
        Sampler(plant.scenario, plant.profiles)


def notes_on_the_rules(plant: Plant) -> list[str]:
    """Why they cannot run this plant, if they cannot."""
    try:
        Rules(plant)
    except InputError as error:
        reason = str(error).removeprefix(f"{plant.scenario.source}: ")
        return [f"{reason[0].upper()}{reason[1:]}."]
    return []
