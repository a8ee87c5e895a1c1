"""Certified power in the model, for `certification.min_share` and for the buyers who require certified hydrogen.
Matched power counts, but only in periods within the threshold on emissions.

That is a disjunction of each matching period. Where a period is one step, it is a choice like any other, with its
hull. A longer period has a *switch* in the tree: held to the threshold (1), or given up (0).
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bilevel.components.part import Columns
from bilevel.modelling.horizon import Block
from bilevel.modelling.hull import Copy, Hull
from bilevel.modelling.sizes import FromRanges, Range, Ranges, Sizes
from bilevel.modelling.stocks import TOLERANCE, Flow, Schedule, Stated, Stock, Tally
from bilevel.plant.assessment import assess, flow_of
from bilevel.plant.claims import (
    OWNER,
    Claim,
    StoredPower,
    capacity,
    copy_of,
    declare,
    scaled,
    summed,
    supplies_within,
    zone_hours,
)
from bilevel.plant.hulls import Balance, covering
from bilevel.plant.limits import yearly_limit
from bilevel.plant.scheme import Scheme

# Keys of what a dispatch assumes. The bound takes each period's cleanest step instead, and holds nothing back.
GRID_CO2 = "grid emissions"  # as a factor on each period's mean
HELD_BACK = "certified power held back"  # MWh a year, against what the assessment credits otherwise than the model
BESIDE = "output beside the auxiliaries"  # it covers their power, which is never certified
EXCESS, ZONE = "power over the threshold", "power of a renewable zone"
ROUND_OFF = 1e-6  # keeps a period that the model puts on the threshold from passing it


@dataclass(frozen=True, eq=False, kw_only=True)
class _Limit(Tally):
    """The models hold the tally. The accountant asks the scheme itself."""

    scheme: Scheme

    def excess(self, schedule: Schedule, sizes: Sizes) -> float:
        found = assess(self.scheme, schedule, sizes)
        missing = float(np.sum(((self.scheme.spec.min_share or 0.0) - found.certified) * found.used))
        return missing if missing > 3 * TOLERANCE * max(found.used.sum(), 1) else min(missing, 0.0)


class CertifiedShare(Claim):
    """`year` tells the keys of separate years apart. If the plant has buyers, it matters when power is certified, and
    not only how much of it: no step may then claim what only another could."""

    def __init__(self, scheme: Scheme, price: float, year: str) -> None:
        self.scheme, self.price, timeline = scheme, price, scheme.timeline
        self.has_buyers = has_buyers = scheme.has_buyers
        self.periods, share = timeline.groups(scheme.period), scheme.spec.min_share or 0.0
        self.is_by_step = self.periods.max() + 1 == timeline.steps
        self.in_time = 1.0 * ~scheme.is_low_price  # 1 where power must be matched within its period
        self.stored, self.own = StoredPower(scheme, price), scheme.origin.output
        self.has_pool = bool(self.stored.stores) or scheme.is_low_price.any()
        # At 100 % nothing unmatched is left to emit, and in a renewable zone hardly anything is.
        self.has_threshold = share < 1 and not scheme.zone_share and scheme.grid_co2.max() > 0
        if scheme.period == "hourly" and scheme.spec.accounting == "yearly":  # no single hour is held to it then
            self.has_threshold = False
        # Stored output can lift one hour over the threshold or another, so the plant must say which it has chosen.
        self.declares = has_buyers or bool(self.stored.stores and self.has_threshold and self.is_by_step)
        self.grid_co2_key, self.held_back_key = GRID_CO2 + year, HELD_BACK + year
        self.may_branch = scheme.period != "hourly"  # hours of several steps are too many, and share one switch
        if self.has_threshold and not self.is_by_step:
            count = self.periods.max() + 1 if self.may_branch else 1
            self.switches = [f"period {number + 1}{year} qualifies" for number in range(count)]

        self._stated = Stated(unit="MWh", per=scheme.period.removesuffix("ly"))
        self.renewable = [Flow(OWNER, "certified", 1.0)]
        self.matching = [] if self.is_by_step else [self._matching()]
        self.limit = self._limit(share) if share else None
        stocks: list[Stock] = [] if self.limit else [*self.matching]  # a limit brings along what it covers
        stocks += self.stored.stocks
        if self.has_pool:
            stocks.append(self._pool())
        if has_buyers and scheme.zone_share:
            self.renewable.append(Flow(OWNER, ZONE, 1.0))
            flows = [Flow(OWNER, ZONE, -1.0)]
            stocks.append(yearly_limit("hours of the zone", price, timeline, flows=flows, per_size=zone_hours(scheme)))
        if self.switches:
            self.watched = [self._emissions()]
        self.stocks = [*stocks, *self.watched]

    def assumed(self) -> dict[str, float]:
        return dict.fromkeys(self.switches, 1.0) | {self.grid_co2_key: 1 + ROUND_OFF, self.held_back_key: 0.0}

    def corrected(self, assumed: Sizes, schedule: Schedule, sizes: Sizes) -> dict[str, float]:
        """For a schedule that meets the share in the model, and misses it in the assessment."""
        assert self.limit
        held_back = assumed[self.held_back_key] + 2 * self.limit.excess(schedule, sizes)
        return self.dirtier_grid(assumed, schedule, sizes) or {self.held_back_key: held_back}

    def dirtier_grid(self, assumed: Sizes, schedule: Schedule, sizes: Sizes) -> dict[str, float]:
        """Empty unless a period that the model held to the threshold passes it in the assessment."""
        if self.switches:
            found = assess(self.scheme, schedule, sizes)
            is_held = np.array([assumed[key] for key in self.switches])[self._switch_of_period] == 1
            if (failed := is_held & ~found.qualifies & (found.hydrogen > 0)).any():
                over = float(found.intensity[failed].max()) / self.scheme.threshold
                return {self.grid_co2_key: assumed[self.grid_co2_key] * over**2}  # squared, to land inside
        return {}

    def overclaimed(self, gains: list[np.ndarray], ranges: Ranges) -> dict[str, float]:
        if not self.switches:
            return {}
        passed = np.bincount(self._switch_of_period, np.maximum(-gains[0], 0))
        return dict(zip(self.switches, passed.tolist(), strict=True))

    def declare(self, schedule: dict[str, Columns], sizes: Sizes, values: Columns) -> None:
        if not (self.declares and (self.has_pool or self.scheme.zone_share) and "certified" in values):
            return
        own, has_failed = flow_of(schedule, self.own, self.scheme.timeline), self.in_time * values[EXCESS] > 0
        # The output of an hour that passes the threshold is spent all the same.
        declare(self.scheme, schedule, sizes, np.where(has_failed, own, values["certified"] + values[ZONE]))

    def build(self, model: Block) -> list[Balance]:
        scheme, certified, used = self.scheme, model.variable("certified"), summed(model, self.scheme.used)
        model.flow("certified", certified)
        if len(self.renewable) > 1:
            model.flow(ZONE, model.variable(ZONE))
        renewable = summed(model, self.renewable)
        model.require("only used power is certified", lambda t: renewable[t] <= used[t])
        self.stored.build(model)
        if self.is_by_step:
            self._match_each_step(model, certified)
            supplies = [[(part.name, column) for column in columns] for part, columns, _ in scheme.origin.sources]
            supplies += [[flow[:2]] for flow in self.stored.given]
            in_time = model.series("in time", self.in_time)
            unmatched = [used[t] - in_time[t] * certified[t] for t in model.steps]
            return [covering(model, "matched", supplies, [flow[:2] for flow in scheme.used], unmatched)]
        if self.switches:
            most = self._following_switches(lambda ends: np.where(ends[:, 1] == 1, np.inf, 0.0))
            model.within("nothing counts in a period given up", certified, high=model.series("may count", most))
            beside, uses = model.variable(BESIDE), summed(model, scheme.uses)
            model.require("beside the auxiliaries", lambda t: beside[t] <= uses[t] - used[t])
            model.flow(BESIDE, beside)
        return []

    @property
    def _claims(self) -> list[Flow]:
        """On own output, in a period of several steps. Auxiliaries matter only to its emissions."""
        return [Flow(OWNER, claim, 1.0) for claim in (["certified", BESIDE] if self.switches else ["certified"])]

    def _match_each_step(self, model: Block, certified: list) -> None:
        scheme, in_time = self.scheme, model.series("in time", self.in_time)
        own, given, taken = (summed(model, flows) for flows in (self.own, self.stored.given, self.stored.taken))
        uses, used = summed(model, scheme.uses), summed(model, scheme.used)
        spare = model.variable("spare output", upper=None if self.has_pool else 0.0)
        # A step that fails has no output to spare, unless it is its auxiliaries that make it fail.
        beside = model.variable(BESIDE, upper=None if self.has_pool else 0.0)
        left = [spare[t] + beside[t] for t in model.steps]
        unmatched = [in_time[t] * (uses[t] - own[t] - given[t]) for t in model.steps]
        if self.declares and self.has_pool:
            # Each step emits by what is claimed for it, even at a low price. There, all output is left for the pool.
            left = [left[t] + (1 - in_time[t]) * own[t] for t in model.steps]
            covered = model.variable("output for the auxiliaries")
            model.require("within the auxiliaries", lambda t: covered[t] <= uses[t] - used[t])
            own = [in_time[t] * own[t] - covered[t] for t in model.steps]
            unmatched = [used[t] - certified[t] + in_time[t] * (uses[t] - used[t]) - covered[t] for t in model.steps]
        model.require(
            "matched in time", lambda t: in_time[t] * certified[t] + spare[t] + beside[t] <= own[t] + given[t]
        )
        if self.has_pool:
            model.require("beside the auxiliaries", lambda t: beside[t] <= uses[t] - used[t])
            model.flow("spare output", left)
        if self.stored.stores:
            model.require("stores take spare output", lambda t: taken[t] <= left[t])
            model.require("stores give to the makers", lambda t: given[t] <= in_time[t] * certified[t])
        if not self.has_threshold:
            return
        excess, hydrogen = model.variable(EXCESS), summed(model, scheme.hydrogen)
        allowed = model.series("grid power allowed", self._grid_power_allowed())
        model.require("emissions", lambda t: excess[t] >= unmatched[t] - allowed[t] * hydrogen[t])
        most_used, most_own = capacity(model, scheme.uses), capacity(model, self.own)
        peaks = [lambda t: most_used(t) + most_own(t), most_used]
        # A dive gives a step up where it would have to shed more power than it certifies.
        model.exclusive("within_the_threshold", [[certified, spare], [excess]], peaks)
        if model.horizon.ranges is None:
            self._add_hulls(model, certified, spare, excess)

    def _add_hulls(self, model: Block, certified: list, spare: list, excess: list) -> None:
        """A step that qualifies for a share of its length has that share of its output, and must match enough."""
        scheme = self.scheme
        most_hydrogen = max(part.best_yield for part in scheme.makers)
        matched_at_least = self.in_time * np.maximum(1 - scheme.threshold * most_hydrogen / self._cleanest, 0)
        least_match = model.series("least matched share", matched_at_least)
        in_time = model.series("in time", self.in_time)

        def add(inside: list[list], another: Any, *, is_running: bool) -> tuple[Hull, Copy]:
            hull = Hull(model)
            t, supplies = hull.step, supplies_within(hull, scheme, self.stored)
            counted = hull.inside(certified[t])
            idle = scheme.makers[0].idle_input(model, t) if is_running else 0.0
            used = [copy_of(hull, flow, idle) for flow in scheme.used]
            claims = [(in_time[t], counted), *((1.0, hull.inside(other[t])) for other in inside)]
            hull.require(supplies, claims)
            hull.require([(1.0, use) for use in used], [(1.0, counted)])
            hull.require([(1.0, counted)], [(least_match[t], use) for use in used])
            hull.amount_inside, hull.amount_outside = certified[t] + sum(other[t] for other in inside), another(t)
            return hull, counted

        hull, _ = add([spare], lambda t: excess[t], is_running=False)
        hull.outside(excess[hull.step], [capacity(model, scheme.uses)(hull.step)])
        if len(scheme.makers) == 1 and (least := scheme.makers[0].least_input(model)) is not None:
            # And a step in which any power is certified has the machine on, at its minimum load or more.
            hull, counted = add([], lambda _: 1.0, is_running=True)
            hull.require([(1.0, counted)], [(least_match[hull.step], hull.copy_of_capacity(least))])

    def _limit(self, share: float) -> Tally:
        scheme, zone = self.scheme, zone_hours(self.scheme)
        counted = [Flow(OWNER, "certified", 1.0), *scaled(scheme.used, -share)]
        limit = yearly_limit(
            "min_share", self.price, scheme.timeline, _Limit, scheme=scheme, flows=counted, per_size=zone,
            covers=self.matching, held_back=self.held_back_key,
        )  # fmt: skip
        if share == 1 and not zone:  # no step can certify more than it uses, and so make up for another
            return replace(limit, periods=np.arange(scheme.timeline.steps))
        return limit

    def _matching(self) -> Tally:
        """Own output, and what stores give of it, less the claims on it. What a period is short does not count towards
        the least share. Buyers would have counted it already, so with them it has the price of a limit."""
        flows = [*self.own, *self.stored.given, *scaled(self.stored.taken, -1.0), *scaled(self._claims, -self.in_time)]
        return Tally(
            owner=OWNER, name="certifiable", timeline=self.scheme.timeline, periods=self.periods, flows=flows,
            price=self.price if self.has_buyers else 0.0, worth=self.price / 30, worth_range=(0, np.inf),
            stated=self._stated,
        )  # fmt: skip

    def _emissions(self) -> Tally:
        """In MWh from the grid: what a period's hydrogen allows, less all that it uses and does not match."""
        flows = [flow._replace(per_unit=self._grid_power_allowed()) for flow in self.scheme.hydrogen]
        flows += [*self._claims, *scaled(self.scheme.uses, -1.0)]
        return Tally(
            owner=OWNER, name="emissions allowed", timeline=self.scheme.timeline, periods=self.periods, flows=flows,
            covers=self.matching, price=self.price, applies=self._following_switches(lambda ends: ends[:, 0]),
            worth=self.price / 30, worth_range=(0, np.inf), stated=self._stated,
        )  # fmt: skip

    def _pool(self) -> Tally:
        """Output that is not matched in its own time pays for the low-price hours, and what stores give and lose."""
        flows = []
        for store, given in zip(self.stored.stores, self.stored.given, strict=True):
            assert store.passage
            round_trip = store.passage.inward * store.passage.outward
            flows.append(given._replace(per_unit=(not self.is_by_step) - 1 / round_trip))
        if self.is_by_step:
            flows += [Flow(OWNER, "spare output", 1.0), Flow(OWNER, "certified", self.in_time - 1)]
        else:
            flows += [*self.own, *scaled(self._claims, -1.0)]
        # The zone's power needs no output of the plant's own. For buyers, it is a variable apart.
        per_size = {} if self.has_buyers else zone_hours(self.scheme)
        return yearly_limit("contracted", self.price, self.scheme.timeline, flows=flows, per_size=per_size)

    @property
    def _cleanest(self) -> np.ndarray:
        """By step: the grid's lowest emissions within that step's period."""
        lowest = np.full(self.periods.max() + 1, np.inf)
        np.minimum.at(lowest, self.periods, self.scheme.grid_co2)
        return np.maximum(lowest, 1e-6)[self.periods]

    def _grid_power_allowed(self) -> FromRanges:
        """By step, for each MWh of hydrogen."""
        cleanest, threshold = self._cleanest, self.scheme.threshold
        mean = np.maximum(np.bincount(self.periods, self.scheme.grid_co2) / np.bincount(self.periods), 1e-6)
        by_step = mean[self.periods]
        return FromRanges((self.grid_co2_key,), lambda factor: threshold / np.maximum(factor[0] * by_step, cleanest))

    @property
    def _switch_of_period(self) -> np.ndarray:
        return np.minimum(np.arange(self.periods.max() + 1), len(self.switches) - 1)

    def _following_switches(self, function: Any) -> FromRanges:
        """A series from the ends of each step's switch."""
        of_step = self._switch_of_period[self.periods]

        def series(*ranges: Range) -> np.ndarray:
            return function(np.array(ranges, float)[of_step])

        return FromRanges(tuple(self.switches), series)
