"""What loading the profiles gives."""

from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Reading:
    """One profile as its source gives it: after unit conversion, before alignment, `scale` and `offset`."""

    format: str
    start: str | None
    """ISO 8601 in UTC; None if the source has no dates."""
    end: str | None
    """When the last step ends."""
    zone: str
    step: str
    unit: str
    rows: int
    mean: float
    min: float
    max: float
    column: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """The fields as strict JSON values."""
        return asdict(self)


class Averaged(NamedTuple):
    """Of a profile that varies within the steps of the axis, so that their means hide its extremes."""

    minutes: float  # of its own steps
    own_peak: float
    peak: float


@dataclass(frozen=True, eq=False)
class ProfileSet:
    """Every profile of a scenario on one time axis."""

    index: pd.DatetimeIndex
    """The start of each step, in UTC."""
    step_hours: float
    timezone: str
    """The plant's clock, as pandas takes it."""
    values: dict[str, np.ndarray]
    units: dict[str, str]
    weights: np.ndarray
    """How many real steps each step stands for."""
    period: int | None = None
    """Steps per typical day; None when the axis is chronological."""
    readings: dict[str, Reading] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    hashes: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each profile's file."""
    is_open_ended: bool = False
    """The plant goes on after the last step, so no store need end as it began."""
    averaged: dict[str, Averaged] = field(default_factory=dict)
    credits: tuple[str, ...] = ()
    """The source and the licence of each download."""
