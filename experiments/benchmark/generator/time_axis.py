"""Other time axes than hours in order."""

from experiments.benchmark.generator.draft import CERTIFIED, Draft, feature
from experiments.benchmark.plants import weather_years

_NEED_DAYS_IN_ORDER = ("week", "month", "min_up", "min_down", "max_starts", "outage", "daily_trailer", "grid_quota")


@feature(0.04, bars=("whole_year",))
def quarter_hours(draft: Draft) -> None:
    draft.scenario["time"]["step"] = "15 min"


@feature(0.15, bars=("whole_year", "quarter_hours", *_NEED_DAYS_IN_ORDER, *CERTIFIED, "take_or_pay", "sales_quota"))
def typical_days(draft: Draft) -> None:
    """They stand for the whole year. A peak charge by the month needs a day for each month."""
    kind = "monthly" if draft.has("peak_charge") else draft.one_of("monthly", "seasonal", 8, 16)
    draft.scenario["time"] = {"typical_days": kind}


@feature(0.15, needs=("whole_year", "off_grid"), bars=("outage",))
def separate_years(draft: Draft) -> None:
    profiles, span = weather_years()
    draft.scenario["profiles"] |= profiles
    draft.scenario["time"] = span | {"years": "separate"}
