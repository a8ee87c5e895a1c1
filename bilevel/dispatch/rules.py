"""The rule-based controllers, which see only the present step.

With a hydrogen demand (Rozzi et al. 2025, section 2.3), renewables run the electrolyzer as hard as the demand and
the tank can take. What is missing comes from the tank, then the electrolyzer on battery, then on grid power, and
last is bought. Spare power charges the battery and is then sold.

With no demand (Marocco et al. 2024, Fig. 3), renewables and battery run the electrolyzer as hard as they can.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from bilevel.components.battery import BatteryPart
from bilevel.components.demand import DemandPart
from bilevel.components.machine import MachinePart
from bilevel.components.market import MarketPart
from bilevel.components.part import Columns
from bilevel.components.renewable import RenewablePart
from bilevel.components.storage import StoragePart
from bilevel.plant import Plant, Sizes
from bilevel.results.accounting import Outcome, account, joined
from bilevel.results.schedule import Schedule, denoised, with_certificates

P = TypeVar("P", StoragePart, MarketPart, DemandPart)
RESERVE_HOURS = 168  # with nowhere to buy, a store keeps back what it loses by itself in this long
CLOSING_ROUNDS = 12


class Rules:
    """Runs a year in one compiled call. `plant` should be built with smooth curves."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.years = plant, [Rules(one) for one in plant.years.values()]
        if reserves := [part.name for part in plant.parts if part.type == "reserve"]:
            raise self._cannot(f"they weigh no prices and keep no headroom, so cannot bid the reserve '{reserves[0]}'")
        if links := [part.name for part in plant.parts if part.ends]:
            raise self._cannot(f"they run a plant at one place, and have no rule for the link '{links[0]}'")
        if plant.periods:  # each has its own equipment
            return
        if plant.timeline.period:
            raise self._cannot("they need the data in order, not typical days")
        machines = [part for part in plant.parts if isinstance(part, MachinePart)]
        if len(machines) != 1 or not machines[0].makes_hydrogen:
            raise self._cannot(
                f"they need exactly one converter, making hydrogen, and it has {len(machines)} converters"
            )
        self.electrolyzer = machine = machines[0]
        if agreements := [part.name for part in plant.parts if part.type == "ppa"]:
            raise self._cannot(f"they have no rule for the agreement '{agreements[0]}'")
        if machine.linked or machine.by_products or machine.reversed or machine.ramp:
            raise self._cannot(f"'{machine.name}' has a ramp limit, or more than one input or output")
        if machine.must_run:
            raise self._cannot(f"they stop '{machine.name}' when nothing is needed, and it has 'must_run'")
        if machine.start_limits:
            raise self._cannot(f"they cannot see ahead to spend the 'max_starts' of '{machine.name}'")
        self.renewables = [
            p for p, _ in plant.ports(machine.input) if isinstance(p, RenewablePart) and len(p.ports) == 1
        ]
        self.battery, self.tank = (self._one(StoragePart, carrier) for carrier in (machine.input, machine.product))
        self.grid, self.trailer = (self._one(MarketPart, carrier) for carrier in (machine.input, machine.product))
        self.demand = self._one(DemandPart, machine.product)
        known = [machine, *self.renewables, self.battery, self.tank, self.grid, self.trailer, self.demand]
        if others := [part.name for part in plant.parts if part not in known]:
            raise self._cannot(f"they have no rule for '{others[0]}'")
        if self.grid and self.grid.spec.metered_apart:
            raise self._cannot(f"they never buy and sell at once, as '{self.grid.name}' would have it")
        if bounded := [market.name for market in (self.grid, self.trailer) if market and market.totals]:
            raise self._cannot(f"they cannot see ahead to keep the 'min_total' or 'max_total' of '{bounded[0]}'")
        if self.demand and self.demand.flexible:
            raise self._cannot(f"they cannot shift the load of '{self.demand.name}'")
        if isinstance(self.tank, BatteryPart):
            raise self._cannot(f"'{self.tank.name}' is a battery of hydrogen; make it a storage")

    def dispatch(self, designs: Sequence[Sizes]) -> list[Outcome]:
        if self.years:
            return [joined(self.plant, [year._best(sizes) for year in self.years]) for sizes in designs]
        return [self._best(sizes) for sizes in designs]

    def _best(self, sizes: Sizes) -> Outcome:
        """The rules cannot see what a store costs them, so one that can stand idle is tried both ways."""
        optional = [
            store for store in (self.battery, self.tank) if store and store.can_stand_idle and sizes[store.name]
        ]
        outcomes = []
        for idle in (chosen for count in range(len(optional) + 1) for chosen in combinations(optional, count)):
            rows, has_surplus = self._closed_year({**sizes, **dict.fromkeys((store.name for store in idle), 0.0)})
            for store in idle:
                rows[self._first_row(store) + 1] = store.initial_state(sizes)["level"]
            schedule = with_certificates(self.plant, sizes, self._schedule(sizes, rows))
            outcomes.append(
                Outcome(schedule, account(self.plant, sizes, schedule), has_surplus=has_surplus, sizes=sizes)
            )
        return min(outcomes, key=lambda outcome: (outcome.rank()[0], outcome.account.fitness))

    def _closed_year(self, sizes: Sizes) -> tuple[np.ndarray, bool]:
        """A year in which each store without an opening level ends where it began, or else a little above."""
        stores = [(k, store) for k, store in enumerate((self.battery, self.tank)) if store]
        cyclic = [(k, store) for k, store in stores if store.is_cyclic]
        openings, best = np.zeros(2), None
        for k, store in stores:
            openings[k] = store.initial_state(sizes)["level"]
        for attempt in range(CLOSING_ROUNDS):
            rows = self._run(sizes, openings)
            gains = np.array([rows[self._first_row(store) + 1, -1] - openings[k] for k, store in cyclic])
            shares = gains / [sizes[store.name] or 1.0 for _, store in cyclic]
            if np.all(np.abs(shares) <= 1e-9):
                return rows, False
            if best is None or (shares.min() >= -1e-9 and shares.sum() < best[0]):
                best = shares.sum(), rows
            for (k, store), gain in zip(cyclic, gains, strict=True):
                # One that still gains in the second year fills up in the end.
                is_filling = attempt == 1 and gain > 0.01 * sizes[store.name] / CLOSING_ROUNDS
                openings[k] = store.level.max * sizes[store.name] if is_filling else openings[k] + gain
        assert best
        return best[1], True

    def _first_row(self, store: StoragePart) -> int:
        return _kernel().BATTERY if store is self.battery else _kernel().TANK

    def _run(self, sizes: Sizes, openings: np.ndarray) -> np.ndarray:
        machine = self.electrolyzer
        rated = [machine.rating(sizes), *_rated(self.battery, sizes), *_rated(self.tank, sizes)]
        renewables = np.array([sizes[part.name] for part in self.renewables], float)
        sides = ((self.grid, "buy"), (self.grid, "sell"), (self.trailer, "buy"), (self.trailer, "sell"))
        limits = np.array([_limit(market, side, sizes) for market, side in sides])
        limits[-1] = 0.0 if self.demand else limits[-1]
        states, rating = machine.states, rated[0]
        operation = (
            [max(round(rating / states.unit_of(rating)), 1), states.standby, states.min_up, states.min_down]
            if states
            else [1, 0, 1, 1]
        )
        settings = (np.array(values, float) for values in (rated, limits, [*operation, self._patience]))
        return _kernel().run_year(renewables, openings, *settings, *self._data)

    @cached_property
    def _patience(self) -> float:
        """For how many steps a unit stays on standby: until that has cost as much as a start would."""
        machine, states = self.electrolyzer, self.electrolyzer.states
        if not (states and states.standby):
            return 0.0
        prices = [self.plant.timeline.mean(terms.price) for terms in (self.grid.terms.values() if self.grid else ())]
        start = sum(rate.per_unit for rate in machine.rates if rate.label == "starts")
        if hours := machine.hours:
            an_hour = hours.line_below(hours.dimension.max, (0.0, hours.most), machine.stack.hours)[1]
            start += an_hour / machine.input_per_size * machine.start_wear / self.plant.timeline.dt
        price = max(prices, default=self.plant.money.usual_price / 2)
        return start / (states.standby * price) if price > 0 else np.inf

    @cached_property
    def _data(self) -> tuple:
        plant, machine, steps = self.plant, self.electrolyzer, self.plant.timeline.steps
        fade = self.battery.fade if isinstance(self.battery, BatteryPart) else None
        sell = self.grid.terms.get("sell") if self.grid else None
        parts = (machine, self.battery, self.tank, self.grid, self.trailer)
        available = [part.available if part else np.ones(steps) for part in parts]
        may_start = machine.states.may_start if machine.states else available[0]
        may_sell = available[3] * (sell.price >= 0 if sell else 0)  # curtailing beats paying to sell
        return (
            np.array([part.capacity_factor for part in self.renewables]).reshape(-1, steps),
            np.array(self.demand.load) if self.demand else np.zeros(steps),
            np.array([*available, may_start, may_sell], bool),
            self._store(self.battery, self.grid),
            self._store(self.tank, self.trailer),
            np.array([machine.curve.x, machine.curve.y, np.maximum.accumulate(machine.curve.y)]),
            np.array([fade.x, fade.y] if fade else [[0.0], [1.0]]),
            plant.timeline.dt,
        )

    def _schedule(self, sizes: Sizes, rows: np.ndarray) -> Schedule:
        machine, row = self.electrolyzer, _kernel()
        schedule: Schedule = {machine.name: {"input": rows[row.INPUT], machine.product: rows[row.HYDROGEN]}}
        if states := machine.states:
            unit = states.unit_of(machine.rating(sizes))
            columns = states.columns(unit * rows[row.ON], unit * rows[row.STANDBY], machine.rating(sizes))
            schedule[machine.name] |= columns | (
                {"unmet": unit * machine.unmet_if_early * states.moves(columns)[2]} if machine.can_trip else {}
            )
        available = [part.capacity_factor * sizes[part.name] for part in self.renewables]
        curtailed_share = np.minimum(rows[row.CURTAILED] / np.maximum(sum(available), 1e-300), 1)
        for part, power in zip(self.renewables, available, strict=True):
            schedule[part.name] = {"output": power * (1 - curtailed_share), "curtailed": power * curtailed_share}
        for store, first in ((self.battery, row.BATTERY), (self.tank, row.TANK)):
            if store:
                schedule[store.name] = _store_columns(store, sizes, *rows[first : first + 3])
        for market, buy, sell in ((self.grid, row.BUY, row.SELL), (self.trailer, row.HYDROGEN_BUY, row.HYDROGEN_SELL)):
            if market:
                flows = {"buy": rows[buy], "sell": rows[sell]}
                schedule[market.name] = {side: flows[side] / terms.at_bus for side, terms in market.terms.items()}
        if self.demand:
            unmet = rows[row.UNMET]
            schedule[self.demand.name] = {"served": denoised(self.demand.load - unmet), "unmet": unmet}
        return {part.name: schedule[part.name] for part in self.plant.parts}

    def _store(self, store: StoragePart | None, market: MarketPart | None) -> np.ndarray:
        if not store:
            return np.array([1.0, 0, 0, 0, 1, 1])
        level = store.level
        reserve = level.min
        if not _limit(market, "buy", {}):
            reserve = min(
                level.min / store.kept ** (RESERVE_HOURS / store.timeline.dt), level.min + 0.1 * (level.max - level.min)
            )
        efficiencies = store.charge_efficiency, store.discharge_efficiency
        return np.array([store.kept, level.min, reserve, level.max, *efficiencies])

    def _one(self, kind: type[P], carrier: str) -> P | None:
        found = [part for part in self.plant.parts if isinstance(part, kind) and part.carrier == carrier]
        if len(found) > 1 and found[-1].name not in self.plant.scenario.components:  # the offtake that was added
            raise self._cannot(f"with no hydrogen demand, '{found[0].name}' needs a 'sell' price, or must go")
        if len(found) > 1:
            raise self._cannot(f"they cannot choose between '{found[0].name}' and '{found[1].name}'")
        return found[0] if found else None

    def _cannot(self, reason: str) -> Exception:
        return self.plant.error(
            f"the rules cannot run this plant: {reason}. Use --strategy pso-milp or --dispatch milp"
        )


def _kernel() -> Any:
    """Imported on first use, since numba is slow to load."""
    from bilevel.dispatch import rule_kernel

    return rule_kernel


def _limit(market: MarketPart | None, side: str, sizes: Sizes) -> float:
    """The most that can be traded, at the bus."""
    if not market or not (terms := market.terms.get(side)):
        return 0.0
    return min(np.inf if terms.limit is None else terms.limit, sizes.get(market.name, np.inf)) * terms.at_bus


def _rated(store: StoragePart | None, sizes: Sizes) -> tuple[float, float]:
    if not store:
        return 0.0, 0.0
    power = store.power(sizes.__getitem__)
    return sizes[store.name], np.inf if power is None else power


def _store_columns(store: StoragePart, sizes: Sizes, net: np.ndarray, level: np.ndarray, unmet: np.ndarray) -> Columns:
    columns = {"charge": np.maximum(-net, 0) + 0.0, "discharge": np.maximum(net, 0), "level": level}
    if store.upkeep:
        columns["unmet"] = unmet
    if isinstance(store, BatteryPart):
        columns["capacity"] = store.capacity(columns["discharge"], sizes[store.name])
    return columns
