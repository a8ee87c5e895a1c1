"""How much of a schedule's hydrogen a scheme certifies. In numpy, with no use of the model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bilevel.modelling.sizes import Sizes
from bilevel.modelling.stocks import Flow, Schedule
from bilevel.modelling.timeline import Timeline
from bilevel.plant.scheme import Scheme

DECLARED = "declared"  # a maker's column: the power that the dispatch has chosen to claim as renewable


class Assessment(NamedTuple):
    """By matching period, in MWh and t a year."""

    periods: np.ndarray  # the number of each step's
    used: np.ndarray  # by the makers of hydrogen while they run
    renewable: dict[str, np.ndarray]  # of that, by the rule under which it counts
    auxiliary: np.ndarray
    hydrogen: np.ndarray
    co2: np.ndarray
    qualifies: np.ndarray

    @property
    def matched(self) -> np.ndarray:
        return np.sum(list(self.renewable.values()), axis=0)

    @property
    def intensity(self) -> np.ndarray:
        """Per MWh of hydrogen; zero where none is made."""
        return _ratio(self.co2, self.hydrogen)

    @property
    def certified(self) -> np.ndarray:
        """The share of each period's hydrogen: that of its power (2023/1185, Annex, A.3)."""
        return self.qualifies * _ratio(self.matched, self.used)

    @property
    def share(self) -> float | None:
        return float(np.sum(self.certified * self.used) / self.used.sum()) if self.used.any() else None


def flow_of(schedule: Schedule, flows: Sequence[Flow], timeline: Timeline) -> np.ndarray:
    """Their sum in each step."""
    return sum((factor * schedule[name][column] for name, column, factor in flows), np.zeros(timeline.steps))


def assess(scheme: Scheme, schedule: Schedule, sizes: Sizes, period: str | None = None) -> Assessment:
    """Under the scheme's own matching `period`, unless another is given. The schedule needs its implied columns."""
    period, is_low = period or scheme.period, scheme.is_low_price
    declaring = [Flow(part.name, DECLARED, 1.0) for part in scheme.makers if DECLARED in schedule[part.name]]
    declared = flow_of(schedule, declaring, scheme.timeline)
    options = []
    if period == scheme.period and declared.any():
        options.append(_assess(scheme, schedule, sizes, period, is_low, declared))
        if scheme.has_buyers:  # they need their certificates at the times that were planned
            return options[0]
    options.append(found := _assess(scheme, schedule, sizes, period, is_low))
    if is_low.any() and (found.certified < 1 - 1e-9)[found.used > 0].any():
        # A low price is one more way to match (2023/1184, Art. 6), so a plant that fares better without it does so.
        options.append(_assess(scheme, schedule, sizes, period, np.zeros_like(is_low)))
    highest = max(option.share or 0.0 for option in options)
    return next(option for option in options if (option.share or 0.0) >= highest - 1e-9)


def _assess(
    scheme: Scheme,
    schedule: Schedule,
    sizes: Sizes,
    period: str,
    is_low: np.ndarray,
    declared: np.ndarray | None = None,
) -> Assessment:
    """Own output that could serve several hours goes first to the power that the plant has `declared`."""
    timeline, periods = scheme.timeline, scheme.timeline.groups(period)

    def total(flow: np.ndarray) -> np.ndarray:
        return np.bincount(periods, timeline.hours * flow)

    def unmatched() -> np.ndarray:
        return np.maximum(total(used) - sum(renewable.values()), 0)

    used, own = flow_of(schedule, scheme.used, timeline), total(flow_of(schedule, scheme.origin.output, timeline))
    others = np.maximum(flow_of(schedule, scheme.uses, timeline) - used, 0)
    hydrogen = total(flow_of(schedule, scheme.hydrogen, timeline))
    wanted = used if declared is None else np.minimum(declared, used)

    # Art. 6 of 2023/1184 says when output must be produced, and Art. 5 that there must be as much as is claimed.
    in_time = np.minimum(total(wanted * ~is_low), own)
    surplus, pool = own - in_time, _Pool(float((own - in_time).sum()))
    renewable = {"in_time": in_time, "low_price": pool.take(total(wanted * is_low))}
    stored = charged = np.zeros(len(own))
    if period == "hourly":
        stored, charged = _through_stores(scheme, schedule, periods, surplus, total(wanted * ~is_low) - in_time)
    losses = charged.sum() / stored.sum() if stored.any() else 1.0
    renewable["stored"] = pool.take(stored * losses) / losses
    zone = _Pool(scheme.zone_hours * sum(part.rating(sizes) for part in scheme.makers))
    renewable["zone"] = zone.take(np.maximum(total(wanted) - sum(renewable.values()), 0))

    auxiliary, beside = total(others), np.minimum(total(others * ~is_low), surplus - charged)
    grid_co2 = _ratio(total((used + others) * scheme.grid_co2), total(used + others))
    allowed = scheme.threshold * hydrogen / np.maximum(grid_co2, 1e-12)  # of power that is not matched
    coverable, first = beside + total(others * is_low), np.zeros(len(own))
    if declared is not None:  # those of a period that would fail without it are covered first
        lacking = unmatched() + auxiliary - allowed
        first = pool.take(np.where((lacking > 0) & (lacking <= coverable), lacking, 0.0))
    uncovered = auxiliary - first - pool.take(coverable - first)
    uncovered -= zone.take(uncovered)
    if declared is not None:  # what is left certifies as much as it can of the rest
        rest = np.minimum(total((used - wanted) * ~is_low), np.maximum(surplus - charged - beside, 0))
        renewable["in_time"] = in_time + pool.take(rest)
        renewable["low_price"] = renewable["low_price"] + pool.take(total((used - wanted) * is_low))
        renewable["zone"] = renewable["zone"] + zone.take(unmatched())
    if scheme.is_all_own:  # whatever a store opened with
        renewable["stored"] = renewable["stored"] + total(used) - sum(renewable.values())
        uncovered = 0 * uncovered
    if declared is None and not (scheme.zone_share or scheme.is_all_own) and is_low.any():
        # An hour's output is first its own. A month may give up some of its output for another.
        movable = 0 * in_time if period == "hourly" else in_time
        needed = total(used) + uncovered - allowed
        claimed = _best_claims(movable + renewable["low_price"], needed, movable + total(used * is_low))
        renewable["in_time"] = in_time - movable + np.minimum(movable, claimed)
        renewable["low_price"] = claimed - np.minimum(movable, claimed)
    # Renewable power emits nothing, and a period's hydrogen has one intensity (2023/1185, Annex, A.5 and A.1).
    co2 = (unmatched() + uncovered) * grid_co2
    qualifies = co2 <= scheme.threshold * (1 + 1e-7) * hydrogen
    if scheme.tiers:  # no hour earns anything unless the year does (26 CFR 1.45V-4(a)(2))
        is_by_hour = period == "hourly" and scheme.spec.accounting != "yearly"
        qualifies = (qualifies | (not is_by_hour)) & (co2.sum() <= scheme.threshold * (1 + 1e-7) * hydrogen.sum())
    return Assessment(periods, total(used), renewable, auxiliary, hydrogen, co2, qualifies)


def credit_of(scheme: Scheme, found: Assessment) -> tuple[float, str]:
    """What a year earns while the credit is paid, and by which accounting (26 CFR 1.45V-4(a)(1) and (2))."""
    hydrogen = found.hydrogen.sum()
    options = {"yearly": float(scheme.credit(np.array([found.co2.sum() / (hydrogen or 1)]))[0] * hydrogen)}
    if scheme.period == "hourly" and scheme.spec.accounting != "yearly":
        hourly = float(np.sum(scheme.credit(found.intensity) * found.hydrogen * found.qualifies))
        options = ({} if scheme.spec.accounting else options) | {"hourly": hourly}
    best = max(options, key=options.__getitem__)
    return options[best], best


def _best_claims(claimed: np.ndarray, needed: np.ndarray, most: np.ndarray) -> np.ndarray:
    """By period: the same output in all, claimed where it certifies the most.

    A period must claim what is `needed` to stay within the threshold. Output that it does not claim in its own time
    can pay for another period's low-price hours, so one with room to spare can carry one that falls short.
    """
    needed, output = np.maximum(needed, 0.0), float(claimed.sum())
    can_qualify = np.flatnonzero((needed <= most) & (most > 0))
    cheapest_first = can_qualify[np.argsort(needed[can_qualify] / most[can_qualify], kind="stable")]
    is_held, left = np.zeros(len(claimed), bool), output * (1 + 1e-8)
    for period in cheapest_first:
        if needed[period] <= left:
            is_held[period], left = True, left - needed[period]
    if min(output, most[is_held].sum()) <= claimed[claimed >= needed * (1 - 1e-7)].sum() * (1 + 1e-9):
        return claimed
    pool = _Pool(output)
    first = pool.take(needed * is_held)
    return first + pool.take((most - needed) * is_held) + pool.take(most * ~is_held)


class _Pool:
    """An amount that can be claimed only once."""

    def __init__(self, amount: float) -> None:
        self.left = amount

    def take(self, wanted: np.ndarray) -> np.ndarray:
        """All that is wanted, or the same share of each claim."""
        given = wanted * min(self.left / max(float(wanted.sum()), 1e-300), 1.0) if self.left > 0 else 0 * wanted
        self.left -= float(given.sum())
        return given


def _through_stores(
    scheme: Scheme, schedule: Schedule, hours: np.ndarray, surplus: np.ndarray, lacking: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By hour: what stores give of the own output that they were charged with, and the output that this took.

    That output leaves a store first, and a store opens with none. Both schemes count it in the hour of its discharge,
    less the losses (2023/1184, Art. 6; 26 CFR 1.45V-4(d)(3)(ii)(C)).
    """
    timeline, given, charged = scheme.timeline, np.zeros(len(surplus)), np.zeros(len(surplus))
    last = np.flatnonzero(np.diff(hours, append=-1))
    for store in scheme.stores:
        assert store.passage
        columns = {name: scheme.arriving(store) * column for name, column in schedule[store.name].items()}
        inward, outward, kept = store.passage
        charge = np.minimum(np.bincount(hours, timeline.hours * columns["charge"]), surplus)
        wanted = np.minimum(np.bincount(hours, timeline.hours * columns["discharge"]), lacking - given)
        held, drawn, kept = 0.0, [], kept ** (1 / timeline.dt)
        rows = (inward * charge, wanted / outward, timeline.to_year * columns["level"][last])
        for added, asked, level in zip(*(row.tolist() for row in rows), strict=True) if wanted.any() else ():
            drawn.append(min(asked, held := kept * held + added))
            held = min(held - drawn[-1], level)
        if any(drawn):
            given, surplus = given + outward * np.array(drawn), surplus - charge
            charged += charge * sum(drawn) / (inward * charge.sum())
    return given, charged


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
