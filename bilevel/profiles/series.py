"""A profile on its own time steps, before it is laid on the common axis. Times are minutes since 1970 UTC."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Literal

import numpy as np

from bilevel.profiles.result import Reading
from bilevel.profiles.spec import Site
from bilevel.profiles.zones import zone

# The years on which data without a year of its own is laid.
COMMON_YEAR, LEAP_YEAR = 2019, 2020

Calendar = Literal["dated", "any year", "undated"]


@dataclass
class Remarks:
    """What the user should know about one profile."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    credits: list[str] = field(default_factory=list)
    """Its source and licence, in words that hold for any place or year. A note tells them too, with the file."""


@dataclass(frozen=True)
class Series:
    """Values that each hold from one edge to the next."""

    edges: np.ndarray
    values: np.ndarray
    """NaN where a value is missing."""
    unit: str | None
    """None if nobody stated one."""
    calendar: Calendar
    """Real dates, days of a typical year, or steps that begin wherever the run does."""
    reading: Reading
    zone: str = "UTC"
    zone_is_assumed: bool = False
    remarks: Remarks = field(default_factory=Remarks)
    lines: np.ndarray | None = None
    """Each step's row in its file; for a missing row, the negated row before it."""
    site: Site | None = None
    sun_minutes: float | None = None
    """How long after the start of its step a value was observed; None for means over the step."""
    irradiance: np.ndarray | None = None
    """What the values were computed from, if they are PV output."""
    clock_cure: Callable[[], str] | None = None
    """Names the keys under which the file has fewer gaps, if trying other clocks on it finds any."""

    @property
    def start(self) -> int:
        return int(self.edges[0])

    @property
    def end(self) -> int:
        return int(self.edges[-1])

    def instants(self) -> np.ndarray:
        """The moment that each value stands for."""
        return self.edges[:-1] + (np.diff(self.edges) / 2 if self.sun_minutes is None else self.sun_minutes)

    def place(self, step: int) -> str:
        """Where the user finds a step."""
        if self.lines is None:
            return f"value {step + 1}"
        line = self.lines[step]
        row = f"row {line}" if line > 0 else f"after row {-line}"
        return row if self.calendar == "undated" else f"{show(self.edges[step], self.zone)} ({row})"


def to_datetime(minutes: int, name: str = "UTC") -> datetime:
    """A time as a zone's clock shows it."""
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(minutes=int(minutes))).astimezone(zone(name))


def to_minutes(time: datetime, name: str) -> int:
    """A time, on the clock of zone `name` unless it has its own."""
    return round((time if time.tzinfo else time.replace(tzinfo=zone(name))).timestamp() / 60)


def new_year(year: int, name: str) -> int:
    """When a year begins in a zone."""
    return to_minutes(datetime(year, 1, 1), name)


def show(minutes: int, name: str | None) -> str:
    """A time for messages, on a zone's clock."""
    return f"{to_datetime(minutes, name or 'UTC'):%Y-%m-%d %H:%M}"


def describe(
    source: str,
    edges: np.ndarray,
    values: np.ndarray,
    unit: str | None,
    name: str,
    calendar: Calendar,
    column: str | None = None,
) -> Reading:
    """The figures of the values that are there. The mean weighs each by its length."""
    known = ~np.isnan(values)
    lengths, values = np.diff(edges)[known], values[known]
    steps = np.unique(lengths)
    step = f"{np.median(lengths) / 1440:.0f} day" if steps[0] > 720 else f"{' and '.join(map(str, steps[::-1]))} min"
    start, end = (None if calendar == "undated" else f"{to_datetime(edges[i]):%Y-%m-%dT%H:%MZ}" for i in (0, -1))
    figures = (float(figure) for figure in (np.average(values, weights=lengths), values.min(), values.max()))
    return Reading(
        source, start, end, name, step, unit or "", len(values), next(figures), next(figures), next(figures), column
    )
