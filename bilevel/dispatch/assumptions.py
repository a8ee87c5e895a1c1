"""What a dispatch must take as given before it has a schedule, and how a schedule corrects that."""

from bilevel.plant import Plant, Sizes
from bilevel.results.accounting import Outcome
from bilevel.results.schedule import with_implied
from bilevel.tuning import AGEING_TOLERANCE, FINE_GAP


def assumptions(plant: Plant, design: Sizes) -> dict[str, float]:
    """The peaks that will be paid for, each stack's running hours with their price, and the terms of a certified
    share. The design's own come first."""
    assumed = {peak.range_key: design.get(peak.range_key, 0.0) for peak in plant.peaks}
    for hours in plant.hours:
        assumed |= hours.assumed(design[hours.size], design.get(hours.key))
    for claim in plant.claims:
        assumed |= {key: design.get(key, value) for key, value in claim.assumed().items()}
    return assumed


def running_hours(plant: Plant, outcome: Outcome) -> dict[str, float]:
    """Those of a schedule."""
    wears = ((part.hours, part.wear(outcome.schedule[part.name], outcome.sizes)) for part in plant.parts if part.hours)
    return {hours.key: wear.per_year for hours, wear in wears if wear}


def corrected_hours(plant: Plant, outcome: Outcome) -> dict[str, float]:
    """Empty if the schedule bears out what was assumed for it."""
    sizes, assumed, corrected = outcome.sizes, outcome.assumed, dict[str, float]()
    actual = running_hours(plant, outcome)
    for hours in plant.hours:
        true, guessed = (hours.stack.mean_left(source[hours.key]) for source in (actual, assumed))
        if hours.ages and sizes[hours.size] and abs(true / guessed - 1) > AGEING_TOLERANCE:
            corrected |= hours.assumed(sizes[hours.size], actual[hours.key])
    return corrected


def corrected_share(plant: Plant, outcome: Outcome) -> dict[str, float]:
    """Empty unless the model has met a certified share that the assessment finds missed."""
    certified, sizes = plant.certified, outcome.sizes
    limit = certified and certified.limit
    if certified and limit and outcome.account.excess[plant.limits.index(limit)] > 0 and outcome.meets_modelled_limits:
        return certified.corrected(outcome.assumed, with_implied(plant, sizes, outcome.schedule), sizes)
    return {}


def corrected_claims(plant: Plant, outcome: Outcome) -> dict[str, float]:
    """Empty unless the assessment finds less than the model has claimed: a lower tier of the credit, or so much less
    certified hydrogen for the buyers that it matters."""
    certified, balance, assumed, sizes = plant.certified, plant.mass_balance, outcome.assumed, outcome.sizes
    if not (plant.credit or balance):
        return {}
    flows = with_implied(plant, sizes, outcome.schedule)
    corrected = plant.credit.corrected(assumed, flows, sizes) if plant.credit else {}
    if certified and balance:
        share, cost = balance.uncertified(flows)
        if cost > max(FINE_GAP, plant.scenario.dispatch.mip_gap / 2) * abs(outcome.account.total):
            margin = 1 - (1 - assumed[balance.margin_key]) * (1 - share) ** 2  # squared, to land inside
            corrected |= certified.dirtier_grid(assumed, flows, sizes) or {balance.margin_key: margin}
    return corrected
