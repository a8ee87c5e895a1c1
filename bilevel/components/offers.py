"""What a part can offer to the code above it, which never asks what class it is."""

from typing import Any, NamedTuple

import numpy as np

from bilevel.physics import curves

Columns = dict[str, np.ndarray]
Indicators = dict[str, float | None]
# What should hold, by how much it fails at each step (zero or less where it holds), and the size of what is compared.
Check = tuple[str, Any, float]


class Terms(NamedTuple):
    """Of buying or of selling."""

    price: np.ndarray
    limit: float | None
    at_bus: float  # flow at the plant's bus per unit traded
    is_metered_apart: bool = False  # a sale that may go on while the plant buys
    has_minimum: bool = False  # some total must be traded in each period
    quota: np.ndarray | None = None  # by step: the even flow that would use up its period's greatest total


class Requirement(NamedTuple):
    """Of a buyer for whom only certified hydrogen counts."""

    carrier: str
    column: str  # of what it takes
    at_bus: float  # flow at the plant's bus per unit of that
    stake: float  # the most that a unit costs by not being certified: its price, and the penalty


class Uncertain(NamedTuple):
    """The series that a forecast stands in for."""

    values: np.ndarray
    profile: str
    ceiling: float | None = None
    obstacle: str = ""  # what the part is that rules a forecast out


class Fit(NamedTuple):
    kind: str
    smooth: curves.Curve
    used: curves.Curve


class Replay(NamedTuple):
    """What changes in a year if a schedule's inputs are run on the smooth curves."""

    hydrogen_mwh: float = 0.0
    overfill_mwh: float = 0.0
    cost: float = 0.0


class Passage(NamedTuple):
    """The shares of a carrier that get into a store, out of it, and through one step within it."""

    inward: float
    outward: float
    kept: float


class Wear(NamedTuple):
    """How use wears a part out: a stack by running hours, a battery by cycles."""

    per_year: float
    life: float  # it is replaced on reaching this; infinite if only the calendar replaces it


def share_of(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


class Bid(NamedTuple):
    """What a part offers a market for one block of steps."""

    steps: range
    direction: str
    mw: float
    price: float  # that it expects, for each MW and hour
