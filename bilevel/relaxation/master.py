"""The master problem: it chooses the sizes and the linking variables under the subproblems' cuts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bilevel.modelling import highs
from bilevel.modelling.sizes import Range, Ranges
from bilevel.modelling.stocks import Peak, Stock
from bilevel.relaxation.dinkelbach import SalesAlonePay, Trial, least_ratio
from bilevel.relaxation.size_costs import SizeCosts
from bilevel.relaxation.subproblems import Subproblems, shares_of
from bilevel.tuning import ROUND_OFF, SUBPROBLEM_STEPS

PAST_TOLERANCE = 1e-6  # of a column's unit: more than the solver's tolerance can move it


@dataclass(frozen=True)
class Cuts:
    """One for each subproblem: its cost, less its product at a price, lies above a plane in its arguments."""

    intercepts: np.ndarray
    slopes: np.ndarray  # by subproblem and argument
    product_price: float
    ranges: Ranges  # they hold within these

    def hold_in(self, ranges: Ranges) -> bool:
        pairs = ((own, ranges.get(key, (0.0, 0.0))) for key, own in self.ranges.items())
        return all(own[0] <= other[0] and other[1] <= own[1] for own, other in pairs)


@dataclass(frozen=True)
class Optimum:
    value: float  # the goal's total or, for a ratio, the cost per kg
    point: np.ndarray  # by column
    slopes: np.ndarray  # by subproblem and argument: those of its cuts there
    reduced_costs: np.ndarray
    product: float


class Unbounded(Exception):
    """The cuts so far leave no floor."""


class Master:
    """Each column is kept in a unit of its own, so that all are near 1 at any scale of plant.

    Without a `product_price`, it minimizes the ratio of cost to product. `money` is the scale of the cost.
    """

    def __init__(
        self, years: Sequence[Subproblems], costs: SizeCosts, scales: Mapping[str, float], money: float,
        product_price: float | None,
    ) -> None:  # fmt: skip
        self.size_costs, self.product_price = costs, product_price
        self.shares = shares_of(years).repeat([len(year) for year in years])  # by subproblem: that of its year
        plant, count = years[0].plant, sum(map(len, years))
        self.money, self.work = money * len(years) / count, 0.0
        self._columns: list[tuple[float, float, float, float]] = []
        self.sizes = {key: self._column(*costs.ranges[key], scales[key], cost) for key, cost in costs.slopes.items()}
        on_sizes = costs.rows
        self._rows = [{self.sizes[key]: factor for key, factor in row.weights.items()} for row in on_sizes]
        if costs.grant:
            on_sizes = [*on_sizes, costs.grant.row]
            granted = self._column(0.0, costs.grant.amount, costs.grant.amount, -costs.grant.worth)
            self._rows.append(
                {self.sizes[key]: factor for key, factor in on_sizes[-1].weights.items()} | {granted: 1.0}
            )
        self.peaks: dict[str, int] = {}  # the columns of those that have a range
        self.arguments = np.array([row for year in years for row in self._arguments(year, scales)], int)
        self.costs = np.array([self._column(-np.inf, np.inf, self.money, share) for share in self.shares])
        usual_product = 6 * self.money / plant.generous_price
        is_priced = plant.goal.divisor is None
        self.products = np.array([self._column(0, np.inf, usual_product) for _ in range(count * is_priced)], np.int32)
        low, high, self.units, self.prices = np.array(self._columns).T
        self.box = np.array([low, high])
        self.cuts: list[Cuts] = []
        self._load([row.upper for row in on_sizes])

    def add(self, every: Iterable[Cuts]) -> None:
        for cuts in every:
            columns = np.column_stack([self.arguments, self.costs])
            factors = np.column_stack([-cuts.slopes, np.ones(len(columns))])
            if len(self.products):
                columns = np.column_stack([columns, self.products])
                factors = np.column_stack([factors, np.full(len(columns), -cuts.product_price)])
            lower, upper = cuts.intercepts / self.money, np.full(len(columns), np.inf)
            highs.add_rows(self.solver, lower, upper, columns, factors * self.units[columns] / self.money)
            self.cuts.append(cuts)

    def lowest(self, box: np.ndarray | None = None, usual_price: float = np.inf) -> Optimum | None:
        """None if the cuts leave no floor. If only a ratio has none, this is the best point at the product's
        `usual_price`, with a value of minus infinity."""
        self._confine(self.box if box is None else box)
        try:
            if self.product_price is not None:
                return self._at_price(min(self.product_price, self.highest_price))
            return self._least_ratio(min(usual_price, self.highest_price))
        except Unbounded:
            return None

    def at_sizes(self, sizes: Mapping[str, float], product_price: float) -> Optimum | None:
        """The least total of one design, less the product at this price or at the highest that the cuts allow."""
        box = self.box.copy()
        box[:, [self.sizes[key] for key in sizes]] = list(sizes.values())
        self._confine(box)
        try:
            return self._at_price(min(product_price, self.highest_price))
        except Unbounded:
            return None

    def region_below(self, cutoff: float) -> "Region | None":
        """Where the cuts leave room for an objective below `cutoff`. None if they cannot tell."""
        costs, total = self.prices.copy(), cutoff - self.size_costs.constant
        if self.product_price is None:
            if cutoff > self.highest_price:
                return None
            costs[self.products], total = -cutoff * self.shares, -self.size_costs.constant
        self._confine(self.box)
        return Region(self, costs * self.units / self.money, total / self.money)

    @property
    def highest_price(self) -> float:
        """Of the product, at which the cuts still leave a floor."""
        return max((cuts.product_price for cuts in self.cuts), default=0.0)

    def _least_ratio(self, usual_price: float) -> Optimum:
        noise = ROUND_OFF * self.money * self.shares.sum()

        def solve(price: float) -> Trial[Optimum]:
            found = self._at_price(price)
            is_nothing = found.product <= ROUND_OFF * self.units[self.products].sum()
            if is_nothing:
                return Trial(found.value + noise, 0.0, found)
            return Trial(found.value + price * found.product, found.product, found)

        try:
            best, is_least = least_ratio(solve, usual_price, ROUND_OFF, self.highest_price)
        except SalesAlonePay:  # under these cuts, at least
            return replace(self._at_price(usual_price), value=-np.inf)
        return replace(best.solution, value=min(best.ratio, self.highest_price) if is_least else -np.inf)

    def _at_price(self, price: float) -> Optimum:
        costs = -price * self.shares[: len(self.products)] * self.units[self.products] / self.money
        self.solver.changeColsCost(len(costs), self.products, costs)
        status = highs.run(self.solver)
        self.work += 4 * highs.work_of(self.solver)  # its rows are far denser than a subproblem's
        if status != highs.OPTIMAL:
            raise Unbounded
        x, duals, reduced = highs.solution(self.solver)
        point, weights = (x * self.units).clip(*self.box), duals[len(self._rows) :].reshape(len(self.cuts), -1, 1)
        slopes = (weights * np.array([cuts.slopes for cuts in self.cuts])).sum(axis=0) / self.shares[:, None]
        value = self.solver.getObjectiveValue() * self.money + self.size_costs.constant
        product = float((self.shares[: len(self.products)] * point[self.products]).sum())
        return Optimum(value, point, slopes, reduced * self.money / self.units, product)

    def _confine(self, box: np.ndarray) -> None:
        low, high = box[0] / self.units, box[1] / self.units
        self.solver.changeColsBounds(len(low), np.arange(len(low), dtype=np.int32), low, high)

    def _column(self, low: float, high: float, unit: float, cost: float = 0.0) -> int:
        self._columns.append((low, high, unit, cost))
        return len(self._columns) - 1

    def _arguments(self, year: Subproblems, scales: Mapping[str, float]) -> list[list[int]]:
        """By subproblem: the columns of its arguments."""
        sizes = [self.sizes[key] for key in year.program.sizes]
        sizes += [self._column(0.0, 0.0, 1.0) for _ in range(year.spare_sizes)]
        levels = [self._levels(year, stock, scales) for stock in year.stocks]
        return [sizes + [own[end] for end in (k, k + 1) for own in levels] for k in range(len(year))]

    def _levels(self, year: Subproblems, stock: Stock, scales: Mapping[str, float]) -> list[int]:
        """By boundary: the column of a stock's level there."""
        unit = stock.usual_change(min(SUBPROBLEM_STEPS, year.boundaries[-1]), year.plant.usual_flow) * stock.scale(
            scales
        )
        lows, highs_ = (side[year.boundaries - 1] for side in stock.bounds(year.plant.timeline.steps))
        columns = []
        for boundary, (low, high) in enumerate(zip(lows, highs_, strict=True)):
            if not year.is_linked(stock, boundary):
                columns.append(self._column(0.0, 0.0, unit))
            elif boundary == len(year) > 1:
                columns.append(columns[0])
            elif stock.size:
                columns.append(level := self._column(0.0, np.inf, unit))
                size = self.sizes[stock.size]
                self._rows += [{level: 1.0, size: -high}, {level: -1.0, size: low}]
            else:
                columns.append(self._column(low, high, unit))
        if stock.usual_growth:
            self._rows += [{before: 1.0, after: -1.0} for before, after in pairwise(columns[:-1])]
        if isinstance(stock, Peak):
            # A period pays for its peak once, so it may as well be raised at once. It is then like one more size.
            periods = stock.periods[year.boundaries[1:-1] - 1], stock.periods[year.boundaries[1:-1]]
            for k in np.flatnonzero(periods[0][:-1] == periods[1][1:]):
                self._rows += [{columns[k + 1]: sign, columns[k + 2]: -sign} for sign in (1.0, -1.0)]
            if stock.range_key:
                self.peaks[stock.range_key] = columns[1]
                low, high = self.size_costs.ranges.get(stock.range_key, (0.0, np.inf))
                for column in columns[1:-1]:
                    self._columns[column] = low, high if low < high else np.inf, unit, 0.0
        return columns

    def _load(self, uppers: list[float]) -> None:
        """The first rows are at most `uppers`, and the others at most zero."""
        lengths = np.array([len(row) for row in self._rows], int)
        columns = np.array([column for row in self._rows for column in row], int)
        factors = np.array([factor for row in self._rows for factor in row.values()]) * self.units[columns]
        starts = np.append(0, np.cumsum(lengths))
        largest = np.maximum.reduceat(np.abs(factors), starts[:-1])
        upper = np.append(uppers, np.zeros(len(lengths) - len(uppers))) / largest
        row_bounds = np.array([np.full(len(lengths), -np.inf), upper])
        matrix = starts, columns, factors / largest.repeat(lengths)
        self.solver = highs.new_solver(**highs.WARM_SIMPLEX)
        costs = self.prices * self.units / self.money
        highs.load(self.solver, highs.Arrays(costs, 0.0, self.box / self.units, row_bounds, *matrix))


class Region:
    """The master's points at which `costs` add up to `total` at most. Both are in the master's own units."""

    def __init__(self, master: Master, costs: np.ndarray, total: float) -> None:
        self.master, self.every = master, np.arange(len(costs), dtype=np.int32)
        self.solver = highs.new_solver(presolve="off", simplex_strategy=highs.PRIMAL)
        self.solver.passModel(master.solver.getLp())
        self.solver.setBasis(master.solver.getBasis())
        highs.add_rows(self.solver, np.array([-np.inf]), np.array([total]), self.every[None], costs[None])

    def range_of(self, key: str) -> Range:
        """Of a size or a peak."""
        column = (self.master.sizes | self.master.peaks)[key]
        (low, high), unit = self.master.box[:, column].tolist(), self.master.units[column]
        if (point := self._lowest({column: 1.0})) is not None:
            low = float(np.clip(point[column] - PAST_TOLERANCE * unit, low, high))
        if (point := self._lowest({column: -1.0})) is not None:
            high = float(np.clip(point[column] + PAST_TOLERANCE * unit, low, high))
        return low, high

    def least_quotient(self, above: str, below: str, known: Range) -> float:
        """Of two sizes, whose quotient is `known` to lie in some range."""
        top, bottom = self.master.sizes[above], self.master.sizes[below]
        units = self.master.units

        def solve(quotient: float) -> Trial[None]:
            point = self._lowest({top: 1.0, bottom: -quotient * units[bottom] / units[top]})
            if point is None or point[bottom] <= PAST_TOLERANCE * units[bottom]:
                raise Unbounded
            return Trial(point[top], point[bottom], None)

        try:
            best, is_least = least_ratio(solve, known[1], PAST_TOLERANCE, known[1])
        except (Unbounded, SalesAlonePay):
            return known[0]
        return float(np.clip(best.ratio * (1 - 100 * PAST_TOLERANCE), *known)) if is_least else known[0]

    def _lowest(self, costs: Mapping[int, float]) -> np.ndarray | None:
        every = np.zeros(len(self.every))
        every[list(costs)] = list(costs.values())
        self.solver.changeColsCost(len(every), self.every, every)
        status = highs.run(self.solver)
        self.master.work += highs.work_of(self.solver)
        return highs.values(self.solver) * self.master.units if status == highs.OPTIMAL else None
