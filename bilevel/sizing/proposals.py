"""From a node's relaxed optimum to a design that can be built."""

from collections.abc import Callable

import numpy as np

from bilevel import tuning
from bilevel.modelling.sizes import Dimension, Range, Ranges, Sizes, as_ranges
from bilevel.physics.units import HOURS_PER_YEAR
from bilevel.plant import Plant
from bilevel.relaxation.benders import Benders, Start
from bilevel.relaxation.extensive_form import ExtensiveForm, is_one_piece
from bilevel.sizing.branching import INSTALLED, errors_of, is_fractional, split
from bilevel.sizing.space import Space

Relaxed = Benders | ExtensiveForm
Solve = Callable[[Ranges, Start, bool, float], Relaxed]  # within ranges, with or without the hulls, up to a cutoff


class Proposal:
    """All that is discrete is rounded, and the other sizes adapt. `found` is the relaxation that was solved last.

    The design lies within the node's ranges. `cutoff` is in the measure of the relaxation's value.
    """

    def __init__(self, plant: Plant, node: Benders, solve: Solve, cutoff: float) -> None:
        self.node, self.plant, self.solve, self.cutoff = node, plant, solve, cutoff
        self.found: Relaxed = node
        self.work_left = tuning.WORK_ON_A_PROPOSAL * max(node.plant.timeline.steps / tuning.SHORT_DATA, 1)
        self.switches = _switches(self.plant, node.ranges)
        self.rounded = _in_whole_units(node)
        self.ranges = decided_ranges(self.plant, node.ranges, self.rounded)
        if not self.plant.size_limits.admit(self.ranges):
            self.rounded = self.plant.size_limits.nearest(self.rounded, node.ranges)
            self.ranges = decided_ranges(self.plant, node.ranges, self.rounded)

    def rough(self) -> dict[str, float] | None:
        """By the plain relaxation. None if it cannot beat the cutoff."""
        if self.ranges != self.node.ranges and not self._solved_within(self.ranges, with_hulls=False):
            return None
        return self._design()

    def refined(self) -> dict[str, float] | None:
        """Within narrow ranges, where the hulls are nearly exact. Sizes that come in small units are rounded last."""
        dimensions, design = self.plant.dimensions, self.node.design
        in_small_units = [d.key for d in dimensions if d.step and d.step < tuning.NEIGHBOURHOOD * design[d.key]]
        ranges = self.ranges | {key: self.node.ranges[key] for key in in_small_units}
        is_far = any(low < high for low, high in (self.node.ranges[key] for key in self.switches))
        is_far |= any(not _is_near(self.plant, d, design[d.key], self.rounded[d.key]) for d in dimensions)
        if is_far and self.found is self.node and not self._solved_within(ranges, with_hulls=False):
            return None
        if not self._followed(ranges):
            return None
        if any(is_fractional(d, self.found.design) for d in dimensions):
            sizes = self.plant.size_limits.nearest(Space(self.plant).nearest(self.found.design), ranges)
            self.ranges |= as_ranges({key: sizes[key] for key in in_small_units})
            if not self._followed(self.ranges):
                return None
        else:
            self.ranges = ranges
        return self._design()

    def _followed(self, ranges: Ranges) -> bool:
        """The narrow ranges move with the optimum, in ever longer strides for a size that keeps going. Once it stays
        put, they shrink around it (a trust region)."""
        # In Benders' iterations the hulls follow the sizes by themselves.
        inexact = self.node.keys_in_rows(with_hulls=is_one_piece(self.node.years)) | self.node.size_costs.keys
        keys = [d.key for d in self.plant.dimensions if d.key in inexact and ranges[d.key][0] < ranges[d.key][1]]
        keys += [hours.key for year in self.plant.each_year for hours in year.hours if hours.ages]
        keys += [key for key in self.node.master.peaks if key in self.node.keys_in_rows(with_hulls=True)]
        strides, before, has_shrunk = dict.fromkeys(keys, 1.0), np.inf, False
        for _ in range(tuning.NEIGHBOURHOOD_MOVES):
            design = self.plant.size_limits.nearest(self.found.design, ranges)
            near = {key: _around(self.plant, key, design[key], strides[key], ranges[key]) for key in keys}
            if not self._solved_within({**ranges, **near}, with_hulls=True):
                return False
            design, value = self.found.design, self.found.value
            moving = [key for key in keys if _is_at_a_new_wall(design[key], near[key], ranges[key])]
            is_level = abs(value - before) <= tuning.FINE_GAP * abs(value)
            if not keys or (is_level and has_shrunk) or self.work_left <= 0:
                break
            has_shrunk, before = is_level or not moving, value
            if has_shrunk and not is_one_piece(self.node.years):  # one more solve would cost more than it gains
                break
            strides = {key: strides[key] * (0.25 if has_shrunk else 2 if key in moving else 1) for key in keys}
        return True

    def _solved_within(self, ranges: Ranges, *, with_hulls: bool) -> bool:
        self.found = self.solve(ranges, self.found.start(), with_hulls, self.cutoff)
        self.work_left -= self.found.work
        return bool(np.isfinite(self.found.value) and self.found.bound < self.cutoff)

    def _design(self) -> dict[str, float] | None:
        if self.work_left > 0:
            self._drop_crumbs()
        if self.found.value > self.cutoff:
            return None
        design, usual = self.found.design, self.plant.usual_sizes
        design |= {key: 0.0 for key in usual if design[key] <= 2 * tuning.OFF_ZERO * usual[key]}  # where cuts are made
        sizes = {
            key: float(np.clip(size, *self.ranges[key])) for key, size in Space(self.plant).nearest(design).items()
        }
        return design | self.switches | self.plant.size_limits.nearest(sizes, self.node.ranges)

    def _drop_crumbs(self) -> None:
        """Nobody wants a battery of 0.06 MWh if none is as good."""
        found, design = self.found, self.found.design
        shares = {d.key: design[d.key] / self.plant.usual_sizes[d.key] for d in self.plant.dimensions if not d.min}
        crumbs = {key: (0.0, 0.0) for key, share in shares.items() if 2 * tuning.OFF_ZERO < share < tuning.CRUMB}
        if crumbs and self.plant.size_limits.admit({**found.ranges, **crumbs}):
            as_good = found.value + tuning.BENDERS_TOLERANCE * abs(found.value)
            without = self.solve({**found.ranges, **crumbs}, found.start(), found.with_hulls, as_good)
            self.found = without if without.value <= as_good else found


def _in_whole_units(node: Benders) -> dict[str, float]:
    """Each size is rounded to the side that the master finds cheaper: one unit too few may leave demand unmet."""
    design, box = node.design, node.master.box.copy()
    for dimension in (dimension for dimension in node.plant.dimensions if is_fractional(dimension, design)):
        key, column = dimension.key, node.master.sizes[dimension.key]
        fewer, more = (child[key] for child in split(node.plant, node.ranges, design, key))
        values = {}
        for size in sorted((fewer[1], more[0]), key=lambda size: abs(size - node.design[key])):
            box[:, column] = size
            values[size] = found.value if (found := node.master.lowest(box, node.product_price)) else np.inf
        box[:, column] = design[key] = min(values, key=values.__getitem__)
    return design


def at_once(plant: Plant, ranges: Ranges, design: Sizes) -> dict[str, float]:
    """A design that can be built, with no further solve. Whole units are rounded up, since one too few is dear."""
    sizes = {}
    for d in plant.dimensions:
        is_crumb = design[d.key] < tuning.CRUMB * plant.usual_sizes[d.key] * (1 if d.installation else 0.1)
        sizes[d.key] = d.min if is_crumb else design[d.key] + 0.4 * d.step
    sizes = {key: float(np.clip(size, *ranges[key])) for key, size in Space(plant).nearest(sizes).items()}
    return {**design, **_switches(plant, ranges), **plant.size_limits.nearest(sizes, ranges)}


def _switches(plant: Plant, ranges: Ranges) -> dict[str, float]:
    """A period is held to its threshold unless the ranges have given it up."""
    return {key: ranges[key][1] for year in plant.each_year for key in year.switches}


def decided_ranges(plant: Plant, ranges: Ranges, design: Sizes) -> dict[str, Range]:
    return with_decisions(plant, ranges, design) | as_ranges(_switches(plant, ranges))


def with_decisions(plant: Plant, ranges: Ranges, design: Sizes) -> dict[str, Range]:
    """With each discrete decision as in a design: whole units, what is built, and the number of stacks."""
    rounded, nearest = dict(ranges), Space(plant).nearest(design)
    for d in (d for d in plant.dimensions if ranges[d.key][0] < ranges[d.key][1]):
        size = nearest[d.key] if design[d.key] > 2 * tuning.OFF_ZERO * plant.usual_sizes[d.key] else d.min
        if d.step or ((d.installation or d.concave) and not size):
            rounded[d.key] = size, size
        elif d.installation:
            rounded[d.key] = max(d.min, min(INSTALLED * plant.usual_sizes[d.key], size)), d.max
    for year in plant.each_year:
        rounded |= {hours.key: hours.smooth_piece(design[hours.key]) for hours in year.hours if hours.key in design}
    return rounded


def open_decisions(plant: Plant, node: Benders, gap: float) -> dict[str, float]:
    """What a design would have to round, where that may cost more than the `gap`: a weight for each such range.

    Other errors only weaken the bound, and are mended sooner once a plant has tightened the ranges.
    """
    design = node.design
    decided = with_decisions(plant, node.ranges, design)
    undecided = {key for key, ends in node.ranges.items() if decided[key] != ends}
    undecided -= {d.key for d in plant.dimensions if d.step and not is_fractional(d, design)}
    errors = errors_of(plant, node, design, among=undecided) if undecided else {}
    if large := {key: error for key, error in errors.items() if error > gap * abs(node.value)}:
        return large
    # The cuts underrate the rounding of a unit so large that the other sizes change with it.
    shares = {d.key: d.step / design[d.key] for d in plant.dimensions if is_fractional(d, design)}
    return {key: share for key, share in shares.items() if share > tuning.NEIGHBOURHOOD}


def _reach(plant: Plant, key: str, size: float) -> float:
    peaks = {peak.range_key: plant.usual_flow for year in plant.each_year for peak in year.peaks}
    return tuning.NEIGHBOURHOOD * max(size, (plant.usual_sizes | peaks).get(key, HOURS_PER_YEAR) / 4)


def _is_near(plant: Plant, dimension: Dimension, size: float, other: float) -> bool:
    return abs(other - size) <= _reach(plant, dimension.key, size) / 2


def _around(plant: Plant, key: str, size: float, stride: float, within: Range) -> Range:
    reach, size = stride * _reach(plant, key, size), float(np.clip(size, *within))
    return max(size - reach, within[0]), min(size + reach, within[1])


def _is_at_a_new_wall(value: float, near: Range, whole: Range) -> bool:
    margin = 0.02 * (near[1] - near[0])
    return whole[0] < near[0] > value - margin or whole[1] > near[1] < value + margin
