"""Cuts off the ends of each size's range in which the master already knows that no plant can win.

Narrower ranges make the hulls and the chords tighter. This is also why it hardly matters how wide a user made them.
"""

import math

from bilevel.modelling.sizes import Range, Ranges
from bilevel.relaxation.benders import Benders


def tightened(node: Benders, cutoff: float) -> dict[str, Range] | None:
    """None if no whole number of units is left. `cutoff` is in the measure of the node's value."""
    inexact = node.keys_in_rows(with_hulls=True) | node.size_costs.keys | {h.size for h in node.size_costs.hours}
    matter = (d for d in node.plant.dimensions if d.key in inexact or d.step or d.installation)
    free = [d for d in matter if node.ranges[d.key][0] < node.ranges[d.key][1]]
    ranges = dict(node.ranges)
    if region := node.master.region_below(cutoff):
        peaks = [key for key in node.master.peaks if key in inexact]
        ranges |= {key: region.range_of(key) for key in (*(dimension.key for dimension in free), *peaks)}
        # A stack is relaxed as if it aged by its range's least hours, and few hours cannot make the product.
        for hours in (hours for hours in node.size_costs.hours if hours.ages):
            known = node.ranges[hours.key]
            ranges[hours.key] = region.least_quotient(hours.run, hours.size, known), known[1]
    for dimension in free:
        if step := dimension.step:
            low, high = ranges[dimension.key]
            ranges[dimension.key] = math.ceil(low / step - 1e-6) * step, math.floor(high / step + 1e-6) * step
            ranges[dimension.key] = tuple(min(max(end, dimension.min), dimension.max) for end in ranges[dimension.key])  # type: ignore[assignment]
    return ranges if all(low <= high for low, high in ranges.values()) else None


def has_halved(before: Ranges, after: Ranges, keys: frozenset[str]) -> bool:
    return any(after[key][1] - after[key][0] < (before[key][1] - before[key][0]) / 2 for key in keys if key in before)
