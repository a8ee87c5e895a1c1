"""Splits a plant into the years that sizing runs: one for each period of its life and each separate weather year."""

from collections.abc import Hashable
from typing import NamedTuple

from bilevel.errors import InputError
from bilevel.plant.periods import period_name, periods_of
from bilevel.plant.scheme import Scheme, years_of_credit
from bilevel.profiles import ProfileSet
from bilevel.profiles.years import weather_years
from bilevel.scenario import Scenario
from bilevel.scenario.life import years_of_life


class Year(NamedTuple):
    """The data of one such year, and the years of operation that it stands for if the life has several periods."""

    profiles: ProfileSet
    period: range | None


def split_life(scenario: Scenario, scheme: Scheme | None, *, is_claimed: bool) -> list[range]:
    """Its periods, or none if all years are alike. A scheme that is only reported on, and so not `is_claimed` by the
    model, is worth no further period by itself."""
    periods = periods_of(scenario)
    if is_claimed or len(periods) > 1:
        periods = periods_of(scenario, _rules_by_year(scenario, scheme))
    return periods if len(periods) > 1 else []


def years_to_run(scenario: Scenario, profiles: ProfileSet, periods: list[range]) -> dict[int | str, Year]:
    """By name. There are none if the plant is one year as it stands."""
    weather = _separate_weather(scenario, profiles)
    if not periods:
        return {year: Year(one, None) for year, one in weather.items()}
    data = {f", weather of {year}": one for year, one in weather.items()} or {"": profiles}
    return {
        period_name(scenario, period) + ending: Year(one, period) for period in periods for ending, one in data.items()
    }


def _separate_weather(scenario: Scenario, profiles: ProfileSet) -> dict[int, ProfileSet]:
    try:
        weather = weather_years(profiles) if scenario.time.years else {}
    except InputError as error:
        raise InputError(f"{scenario.source}: {error}") from None
    return weather if len(weather) > 1 else {}


def _rules_by_year(scenario: Scenario, scheme: Scheme | None) -> list[Hashable]:
    """Of certification: an entry for each year of the life, which is equal wherever they are the same."""
    if not scheme:
        return []
    credited = years_of_credit(scheme.spec) if scenario.objective.maximize else ()
    return [(scheme.matching_at(age), age in credited) for age in years_of_life(scenario.finance)]
