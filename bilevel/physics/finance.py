"""Annuities. Rates are fractions per year, lives are years, and results are yearly shares of a sum."""

import math
from itertools import pairwise

_LARGEST_EXPONENT = 700.0  # that a float can hold; the deposit is long nothing by then


def capital_recovery(rate: float, life: float) -> float:
    """Rozzi et al. 2025, eq. 3."""
    return sinking_fund(rate, life) + rate


def sinking_fund(rate: float, life: float) -> float:
    """The yearly deposit that grows to 1 after `life`."""
    growth = min(life * math.log1p(rate), _LARGEST_EXPONENT)
    return rate / math.expm1(growth) if abs(growth) > 1e-100 else 1 / life


def discounted_years(rate: float, life: float) -> list[float]:
    """The present value of 1 a year, split by year. The last may be a part of one."""
    ends = [min(year, life) for year in range(1, math.ceil(life - 1e-9) + 1)]
    so_far = [0.0, *(1 / capital_recovery(rate, end) for end in ends)]
    # At a high rate, the late years of a long life would vanish in round-off.
    return [max(after - before, 1e-12) for before, after in pairwise(so_far)]


def replacement_count(project_life: float, part_life: float) -> int:
    """A part that wears out as the project ends is not replaced."""
    return max(math.ceil(project_life / part_life - 1e-9) - 1, 0)


def replacements_by_sinking_fund(rate: float, project_life: float, part_life: float) -> float:
    """Rozzi et al. 2025, eq. 4."""
    return sinking_fund(rate, part_life) * replacement_count(project_life, part_life)


def replacement_dates(project_life: float, part_life: float, unit_life: float | None = None) -> list[float]:
    """In years. A unit that is bought again after `unit_life` comes with a new part."""
    unit_life = min(unit_life or project_life, project_life)
    starts = [number * unit_life for number in range(replacement_count(project_life, unit_life) + 1)]
    return [
        start + number * part_life
        for start in starts
        for number in range(1, replacement_count(min(unit_life, project_life - start), part_life) + 1)
    ]


def replacements_by_present_value(
    rate: float, project_life: float, part_life: float, *, salvage: bool, unit_life: float | None = None
) -> float:
    """Each replacement discounted from its date, as in a net present cost (Marocco et al. 2024, eq. 8).

    With `salvage`, the life left in the last part is credited pro rata when the project ends.
    """
    dates = replacement_dates(project_life, part_life, unit_life)
    present = sum((1 + rate) ** -date for date in dates)
    if salvage:
        last_unit = replacement_count(project_life, unit_life) * unit_life if unit_life else 0.0
        age = project_life - max([last_unit, *dates])
        present -= (1 - age / part_life) * (1 + rate) ** -project_life
    return present * capital_recovery(rate, project_life)
