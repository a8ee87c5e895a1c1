"""Contracts by the year or the month, on data of a leap year.

Totals are scaled to 8760 h, which would turn 1000 t in 366 days into 997 t a year. So a leap year counts as one year
and a day, and owes that much more.
"""

import numpy as np

from bilevel.components.reader import Reader
from bilevel.physics.units import HOURS_PER_YEAR

LEAP_YEAR = 366 / 365


def stretch_of(periods: np.ndarray, per: str, read: Reader) -> np.ndarray:
    """By period: the factor on its amount. A plant that goes on from a state or to a next plan keeps the calendar."""
    timeline, steps = read.timeline, np.bincount(periods)
    has_all_months = timeline.steps * timeline.dt > HOURS_PER_YEAR - 24
    is_on_the_calendar = timeline.is_open_ended or read.scenario.state
    if timeline.period or is_on_the_calendar or not (per == "year" or (per == "month" and has_all_months)):
        return np.ones(len(steps))
    middles = timeline.index[np.cumsum(steps) - (steps + 1) // 2].tz_convert(timeline.timezone)
    return np.where(middles.is_leap_year, LEAP_YEAR, 1.0)


def notes_on(stretch: np.ndarray, name: str) -> list[str]:
    note = (
        f"Totals are for a year of 365 days. So that '{name}' has its stated amounts in such a year, its schedule has "
        "366/365 of them in a leap year."
    )
    return [note] if stretch.max() > 1 else []
