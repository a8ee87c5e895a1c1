"""Lets a window match renewables over a month or a year, of which it sees only a part."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from bilevel.plant import Plant, Sizes
from bilevel.plant.program import Values

# A deficit is worked off this much faster than evenly. Windows put work off, and the last of them could not catch up.
PACE = 1.5


def surplus(plant: Plant, schedule: Values) -> np.ndarray:
    """By step: own renewable output less electrolyzer input, in MW."""
    own = sum(schedule[part.name]["output"] for part in plant.matching_renewables)
    return np.asarray(own - sum(schedule[part.name]["input"] for part in plant.electrolyzers))


def surplus_of_variables(plant: Plant, values: Values) -> np.ndarray:
    inputs = {part.name: {"input": part.input_flow(values[part.name])} for part in plant.electrolyzers}
    return surplus(plant, values | inputs)


class MatchingBalance:
    """The surplus of the steps carried out, and that `expected` of the rest: what each period is heading for."""

    def __init__(self, plant: Plant, sizes: Sizes, expected: np.ndarray) -> None:
        assert plant.scenario.objective.min_matching
        self.plant, self.surplus, self.done = plant, expected.copy(), 0
        periods = plant.timeline.groups(plant.scenario.objective.min_matching.period)
        self.firsts, self.stops = np.searchsorted(periods, periods), np.searchsorted(periods, periods, "right")
        self.widest = sum(sizes[part.name] * part.capacity_factor.max() for part in plant.matching_renewables)
        self.widest += sum(sizes[part.name] * part.input_per_size for part in plant.electrolyzers)

    def record(self, values: Values) -> None:
        steps = surplus_of_variables(self.plant, values)
        self.surplus[self.done : self.done + len(steps)] = steps
        self.done += len(steps)

    def terms(self, start: int, length: int) -> dict[Hashable, Any]:
        """For each period in the window: the deficit that its steps may run up, settled after the last of them.

        They may use up all of the period's surplus, but make up only their share of its deficit.
        """
        credit, room = np.zeros(length), np.full(length, length * self.widest)
        first = start
        while first < start + length:
            stop = min(self.stops[first], start + length)
            heading_for = self.surplus[self.firsts[first] : self.stops[first]].sum()
            share = min(PACE * (stop - first) / (self.stops[first] - first), 1.0) if heading_for < 0 else 1.0
            credit[stop - start - 1] = share * heading_for - self.surplus[first:stop].sum()
            room[stop - start - 1], first = 0.0, stop
        hours = self.plant.timeline.hours[start]
        return {("matching_credit", ""): hours * credit, ("matching_room", ""): hours * room}
