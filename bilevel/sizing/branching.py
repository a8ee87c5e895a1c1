"""Splits a node on the range that is most to blame for its relaxation lying below the truth.

A year is not convex in whole units, in installations and economies of scale, in a stack's running hours, in a period's
threshold on emissions, and in the sizes and peaks whose ranges the hulls depend on. Each gets an estimate of its error
at the node's best design.
"""

import math
from collections.abc import Container

import numpy as np

from bilevel import tuning
from bilevel.components.running_hours import HAIR, RunningHours
from bilevel.modelling.sizes import Dimension, Range, Ranges, Sizes
from bilevel.plant import Plant
from bilevel.relaxation.benders import Benders

INSTALLED = 1e-9  # of a size's scale: the least that counts as built


def errors_of(plant: Plant, node: Benders, design: Sizes, among: Container[str] | None = None) -> dict[str, float]:
    """By range that can still be split, in the measure of the node's value."""
    assert node.best
    per_money = node.best.per_money
    errors = {key: error * per_money for key, error in node.size_costs.errors(design).items()}
    keys = [key for key in node.ranges if can_split(plant, node.ranges, design, key)]
    keys = keys if among is None else [key for key in keys if key in among]
    in_rows = node.keys_in_rows(with_hulls=node.with_hulls)
    switches = node.thresholds_passed()
    for key in keys:
        if key in switches:
            errors[key] = switches[key] * plant.money.usual_price * per_money
        elif key in in_rows:  # measured: the subproblems are solved once more, with that range as one point
            errors[key] = errors.get(key, 0.0) + node.gain_within({**node.ranges, key: (design[key], design[key])})
    for dimension in plant.dimensions:
        if is_fractional(dimension, design):
            errors[dimension.key] += _loss_by_rounding(node, dimension, design)
    return {key: errors.get(key, 0.0) for key in keys}


def is_fractional(dimension: Dimension, design: Sizes) -> bool:
    units = design[dimension.key] / dimension.step if dimension.step else 0.0
    return abs(units - round(units)) > 1e-3


def can_split(plant: Plant, ranges: Ranges, design: Sizes, key: str) -> bool:
    low, high = ranges[key]
    if hours := _hours(plant, key):
        return high - low > tuning.NARROWEST * hours.most * hours.ages + 1e-3 or bool(_jumps_within(hours, low, high))
    if _is_a_peak(plant, key):
        return key in design and high - low > tuning.NARROWEST * plant.usual_flow
    dimension = next((d for d in plant.dimensions if d.key == key), None)
    if not dimension or dimension.step or (dimension.installation and not low):
        return low < high
    narrowest = min(tuning.NARROWEST, plant.scenario.dispatch.mip_gap + 1e-6)
    return high - low > narrowest * max(design[key], tuning.CRUMB * plant.usual_sizes[key])


def split(plant: Plant, ranges: Ranges, design: Sizes, key: str) -> list[dict[str, Range]]:
    """Two children, which between them hold every plant that the node does."""
    low, high = ranges[key]
    dimension, hours = next((d for d in plant.dimensions if d.key == key), None), _hours(plant, key)
    margin = tuning.BRANCH_MARGIN * (high - low if high < np.inf else plant.usual_flow)
    below = above = float(np.clip(design.get(key, low), low + margin, high - margin))
    if hours and (jumps := _jumps_within(hours, low, high)):
        below = min(jumps, key=lambda jump: abs(jump - design[key]))
        above = below * (1 + HAIR)
    elif hours and hours.ages:
        # The relaxation ages a stack by the range's least hours. A lower child that held the design would keep all
        # of that error, so the split lies below it.
        below = above = float(
            np.clip(design[key] - tuning.BRANCH_MARGIN * (design[key] - low), low + margin / 2, high - margin)
        )
    elif dimension and (step := dimension.step):
        units = min(math.floor(design[key] / step + 1e-3), round(high / step) - 1)
        below, above = max(units * step, low), min((units + 1) * step, high)
    elif dimension and dimension.installation and not low:
        below, above = 0.0, min(INSTALLED * plant.usual_sizes[key], high)
    elif not (dimension or hours or _is_a_peak(plant, key)):  # a switch
        below, above = low, high
    return [{**ranges, key: (low, below)}, {**ranges, key: (above, high)}]


def _loss_by_rounding(node: Benders, dimension: Dimension, design: Sizes) -> float:
    """What the master loses with the whole number on either side (strong branching)."""
    values = []
    for child in split(node.plant, node.ranges, design, dimension.key):
        box = node.master.box.copy()
        box[:, node.master.sizes[dimension.key]] = child[dimension.key]
        values.append(found.value if (found := node.master.lowest(box, node.product_price)) else node.bound)
    return max(float(np.mean(values)) - node.bound, 0.0) if np.isfinite(node.bound) else 0.0


def _hours(plant: Plant, key: str) -> RunningHours | None:
    return next((hours for year in plant.each_year for hours in year.hours if hours.key == key), None)


def _is_a_peak(plant: Plant, key: str) -> bool:
    return any(peak.range_key == key for year in plant.each_year for peak in year.peaks)


def _jumps_within(hours: RunningHours, low: float, high: float) -> list[float]:
    return [jump for jump in hours.jumps if low <= jump and jump * (1 + HAIR) <= high]
