"""Seeded, ordinary plants that the solver was not built around. Costs are illustrative.

A plant is a bare supply chain, to which each of `FEATURES` is then added by its own chance. A new feature of the
product joins the survey as one more function with `@feature`, in the file of its subject.
"""

import random

from experiments.benchmark.generator import (
    catalogue,
    certificates,
    contracts,
    equipment,
    finance,
    goals,
    life,
    limits,
    operation,
    places,
    products,
    time_axis,
    trade,
)
from experiments.benchmark.generator.chain import supply_chain
from experiments.benchmark.generator.draft import Draft, Feature

# Features are drawn in this order, and within a file from the top.
_SUBJECTS = (
    equipment, trade, limits, finance, life, certificates, catalogue, places, operation, contracts, products, goals,
    time_axis,
)  # fmt: skip
FEATURES = [one for subject in _SUBJECTS for one in vars(subject).values() if isinstance(one, Feature)]


def generate(seed: int, *, whole_year: bool = False) -> Draft:
    """On three to five weeks of data, unless `whole_year`. One seed always gives one plant."""
    dice = random.Random(f"plant {seed}")
    draft = Draft(dice, float(f"{0.5 * 4000 ** dice.random():.2g}"), {"name": f"survey-{seed}"})
    supply_chain(draft, whole_year=whole_year)
    for add, chance, needs, bars in FEATURES:
        # Each feature has its own dice, so that a new one leaves the others as they were.
        draft.dice = random.Random(f"{add.__name__} {seed}")
        if draft.dice.random() < chance and all(map(draft.has, needs)) and not any(map(draft.has, bars)):
            add(draft)
            draft.features.append(add.__name__)
    return draft
