"""A plant in the making, and what a feature is that adds to it."""

import datetime
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

KG_PER_MWH = 19  # roughly, to fit demands and tanks to the electrolyzer
LIMITS = ("carbon_cap", "matching", "certified_share")  # a constraint drawn at random would often contradict these
CERTIFIED = ("certified_share", "certified_customer", "certified_sale", "tax_credit")
Keys = dict[str, Any]


@dataclass
class Draft:
    """A scenario in the making. `mw` is the scale of its electrolyzer."""

    dice: random.Random
    mw: float
    scenario: Keys
    features: list[str] = field(default_factory=list)
    first_day: datetime.date = field(init=False)  # of the weeks that stand for the year

    @property
    def parts(self) -> Keys:
        return self.scenario["components"]

    def one_of(self, *options: Any) -> Any:
        return self.dice.choice(options)

    def between(self, low: float, high: float, unit: str) -> str:
        return f"{round(self.dice.uniform(low, high))} {unit}"

    def scaled(self, per_mw: float, unit: str) -> str:
        return f"{float(f'{per_mw * self.mw:.3g}'):.10g} {unit}"

    def has(self, name: str) -> bool:
        return name in self.features or name in self.parts


class Feature(NamedTuple):
    add: Callable[[Draft], None]
    chance: float
    needs: tuple[str, ...]
    bars: tuple[str, ...]


def feature(
    chance: float, needs: tuple[str, ...] = (), bars: tuple[str, ...] = ()
) -> Callable[[Callable[[Draft], None]], Feature]:
    """`needs` and `bars` name components, or features that are drawn earlier."""
    return lambda add: Feature(add, chance, needs, bars)
