"""Benders' decomposition (1962) of the relaxation, within some ranges of the sizes.

Each iteration solves every subproblem at one point, and adds their cuts to the master. The master's optimum is a valid
bound after any iteration. The next point is its optimum within the trust region.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from bilevel import tuning
from bilevel.modelling.highs import SolverError
from bilevel.modelling.program import COST, PRODUCT
from bilevel.modelling.sizes import Ranges, Sizes
from bilevel.modelling.stocks import Tally
from bilevel.relaxation.dinkelbach import SalesAlonePay
from bilevel.relaxation.lp import WarmStart
from bilevel.relaxation.master import Cuts, Master, Optimum
from bilevel.relaxation.size_costs import SizeCosts
from bilevel.relaxation.subproblems import Answer, Path, Question, Subproblems
from bilevel.relaxation.ties import Ties
from bilevel.relaxation.trust_region import Box, Corridor

Ask = Callable[[list[Question]], Sequence[Answer]]


@dataclass(frozen=True)
class Start:
    """Where some iterations ended, and what they learnt. Other ranges go on from here, with the cuts that hold."""

    design: Mapping[str, float]  # the sizes and, if they are known, the running hours
    product_price: float = 0.0
    arguments: np.ndarray | None = None  # by subproblem
    slopes: np.ndarray | None = None
    warm_starts: Sequence[WarmStart] = ()
    cuts: Sequence[Cuts] = ()
    basis: WarmStart | None = None  # of the extensive form
    is_rough: bool = False  # of the relaxation that ended here
    has_guided: bool = False  # it ended in a path for its own design to follow

    def is_near(self, sizes: Sizes, share: float) -> bool:
        """Within a share of each size. A crumb beside the largest size counts as none."""
        wanted = np.array(list(sizes.values()))
        crumb = share * tuning.CRUMB * wanted.max(initial=0.0)
        return bool(np.allclose([self.design[key] for key in sizes], wanted, share, crumb))

    def of_year(self, years: Sequence[Subproblems], number: int) -> "Start":
        if len(years) == 1 or self.arguments is None or self.slopes is None:
            return self
        first = sum(map(len, years[:number]))
        own, keys = slice(first, first + len(years[number])), years[number].plant.ranges
        cuts = [
            Cuts(c.intercepts[own], c.slopes[own], c.product_price, {k: c.ranges[k] for k in c.ranges if k in keys})
            for c in self.cuts
        ]
        return Start(
            self.design, self.product_price, self.arguments[own], self.slopes[own], self.warm_starts[own], cuts
        )


@dataclass(frozen=True)
class Iterate:
    """The subproblems' solutions at one point."""

    point: np.ndarray
    questions: Sequence[Question]
    answers: Sequence[Answer]
    value: float  # the goal's total or, for a ratio, the cost per kg
    per_money: float  # what a unit of the total adds to the value
    gross: float  # the value with nothing allowed to cancel


class Benders:
    """With a `product_price`, a plant whose goal is a ratio minimizes its cost less the product at that price.

    A relaxation that `is_rough` leaves out the rows that the components have marked as details. One that
    `is_local` has at each point the exact hulls of that point's sizes. It finds a good design, and proves nothing.
    """

    def __init__(
        self, years: Sequence[Subproblems], ranges: Ranges, start: Start, ask: Ask | None = None, *,
        with_hulls: bool = True, is_rough: bool = False, is_local: bool = False,
        with_path: bool = False, product_price: float | None = None,
    ) -> None:  # fmt: skip
        self.years, self.ranges, self.plant = years, ranges, years[0].plant  # for what all years have in common
        self.with_hulls, self.is_rough, self.with_path = with_hulls, is_rough, with_path
        self.is_local = is_local
        self.ask = ask or (lambda questions: [years[question.year].answer(question) for question in questions])
        self.is_ratio = self.plant.goal.divisor is None and product_price is None
        self.product_price = start.product_price if self.is_ratio else product_price or 0.0
        near = self.plant.size_limits.nearest(start.design, ranges)
        self.size_costs = SizeCosts(years, ranges, near, for_a_plant=is_local)
        design = self._within_ranges(near)
        scales = {key: max(design[key], usual) for key, usual in self.plant.usual_sizes.items()}
        scales |= {hours.run: hours.most / 2 * scales[hours.size] for hours in self.size_costs.hours}
        self.usual_total, fixed_price = self.plant.usual_total(design), None if self.is_ratio else self.product_price
        self.master = Master(years, self.size_costs, scales, self.usual_total, fixed_price)
        self.master.add(cuts for cuts in start.cuts if cuts.hold_in(ranges))
        radius = tuning.FIRST_RADIUS if start.arguments is None else tuning.NEAR_RADIUS
        self.box, self.corridor = (
            Box(self.master, self._first_point(start, design), radius),
            Corridor(years, start.slopes),
        )
        self.ties = Ties(self.master, years)
        self.warm_starts = start.warm_starts
        self.first = start
        self.best: Iterate | None = None
        self.bound, self.iterations, self._work = -np.inf, 0, 0.0

    @property
    def value(self) -> float:
        return self.best.value if self.best else np.inf

    @property
    def work(self) -> float:
        return self._work + self.master.work

    @property
    def design(self) -> dict[str, float]:
        """The best point's sizes and peaks, and the hours that each machine runs there."""
        assert self.best
        columns = self.master.sizes | self.master.peaks
        design = {key: float(self.best.point[column]) for key, column in columns.items()}
        for number, year in enumerate(self.years):
            for hours in year.plant.hours:
                running = (design.pop(hours.run) - self._gains(number, hours.tally).sum()) / (
                    design[hours.size] or np.inf
                )
                design[hours.key] = float(np.clip(running, 0.0, self.ranges[hours.key][1]))
        return design

    @property
    def paths(self) -> list[Path]:
        """The best point's, by subproblem."""
        assert self.best
        return [answer.path for answer in self.best.answers if answer.path]

    def thresholds_passed(self) -> dict[str, float]:
        """By switch: the MWh a year that the best point takes from the grid beyond what those periods allow."""
        passed: dict[str, float] = {}
        for number, year in enumerate(self.years):
            for claim in year.plant.claims:
                passed |= claim.overclaimed([self._gains(number, tally) for tally in claim.watched], self.ranges)
        return passed

    def keys_in_rows(self, *, with_hulls: bool) -> frozenset[str]:
        """Of the ranges that the subproblems depend on."""
        programs = [year.program for year in self.years]
        return frozenset().union(*(p.range_keys | p.hull_keys if with_hulls else p.range_keys for p in programs))

    def gain_within(self, ranges: Ranges) -> float:
        """By how much the best point's value rises under narrower ranges. Of long data, a sample gives an estimate."""
        assert self.best
        rounds, every = 2 if self.with_hulls else 0, list(zip(self.best.questions, self.best.answers, strict=True))
        stride = max(len(every) // tuning.SAMPLED_SUBPROBLEMS, 1)
        sample = every[::stride]
        questions = [
            question._replace(
                ranges=ranges, start=answer.start, product_prices=question.product_prices[-1:], hull_rounds=rounds
            )
            for question, answer in sample
        ]
        answers = self.ask(questions)
        self._work += sum(answer.work for answer in answers)
        gains = [after.values[-1] - before.values[-1] for after, (_, before) in zip(answers, sample, strict=True)]
        gain = float(np.sum(self.master.shares[::stride] * gains))
        return max(gain, 0.0) * len(every) / len(sample) * self.best.per_money

    def start(self) -> Start:
        if not self.best:
            return replace(self.first, cuts=self.master.cuts)
        warm_starts = [answer.start for answer in self.best.answers]
        arguments, slopes = self.best.point[self.master.arguments], self.corridor.slopes
        for number, year in enumerate(self.years):
            own = [k for k, question in enumerate(self.best.questions) if question.year == number]
            for tally in (hours.tally for hours in year.plant.hours if hours.tally in year.stocks):
                levels = without_spare(np.array([self.best.answers[k].gains[tally.key].sum() for k in own]), year)
                arguments[np.ix_(own, year.places_of(tally))] = np.column_stack([levels[:-1], levels[1:]])
        return Start(
            self.design,
            self.product_price,
            arguments,
            slopes,
            warm_starts,
            self.master.cuts,
            self.first.basis,
            self.is_rough,
        )

    def converge(
        self,
        tolerance: float,
        cutoff: float = np.inf,
        told: Callable[[], None] = lambda: None,
        slack: float = 0.0,
        most: int = tuning.BENDERS_ITERATIONS,
    ) -> None:
        """Until the bound is within `tolerance` of the best point's value, or reaches `cutoff`. A point that is far
        below the cutoff need not be known as well: the bound may lack the share `slack` of that distance.

        After the `most` iterations, the best point is the cheapest whose levels were not traded too cheaply.
        """
        point, has_links = self.box.centre, bool(self.years[0].stocks)
        if self.master.cuts and self.raise_bound() >= cutoff:
            return
        if self.master.cuts and (self.iterations or not self.with_path):
            point = self._go_to(self._lowest_nearby())
        tried: list[tuple[float, Iterate]] = []
        lowest_before = -np.inf
        for _ in range(most):
            last = self.evaluate(point)
            # With linking variables, each value rests on other prices, so it cannot be compared with an earlier one.
            if has_links or not self.best or last.value < self.best.value:
                self.best = last
                self.box.move_to(point)
            told()
            nearby, scale = self._lowest_nearby(), max(abs(self.value), tuning.LEAST_SCALE * last.gross)
            round_off = tuning.ROUND_OFF * self.usual_total * last.per_money
            allowed = max(tolerance * scale, round_off) if np.isfinite(scale) else 0.0
            if slack and self.value < cutoff < np.inf:
                allowed = max(allowed, slack * (cutoff - self.value))
            traded = self.master.shares[:, None, None] * [answer.traded for answer in last.answers]
            prices = np.array([question.prices for question in last.questions])
            underpaid = self.corridor.underpaid(nearby.slopes, prices, traded) * last.per_money
            tried.append((last.value + underpaid.sum(), last))
            self.corridor.move_to(nearby.slopes, underpaid > max(allowed, abs(self.value - nearby.value)))
            if nearby.value >= min(self.value - allowed, cutoff):
                # Trial points stay just above sizes of zero, so the master is held to that same floor for this test.
                lowest = self.master.lowest(self.box.widest, self.product_price)
                is_level = lowest is not None and lowest.value >= self.value - allowed
                self.raise_bound()
                if self.bound >= cutoff or (is_level and underpaid.sum() <= allowed):
                    return
                if not is_level:
                    self.box.widen()
                    nearby = self._lowest_nearby()
            # If the last cuts hardly moved the master's optimum, that optimum itself is tried.
            is_settled = abs(nearby.value - lowest_before) <= allowed
            point, lowest_before = nearby.point if is_settled else self.box.towards(nearby.point), nearby.value
        self.best = min(tried, key=itemgetter(0))[1]
        self.raise_bound()

    def evaluate(self, point: np.ndarray) -> Iterate:
        """One iteration's subproblems. Their cuts join the master."""
        master, prices, price = self.master, self.corridor.prices(), self.product_price
        spread = tuning.PRODUCT_PRICE_SPREAD * abs(price)
        product_prices = (price + spread, price - spread) if self.is_ratio else (price,)
        # A subproblem keeps its hull cuts, so one round of them in each iteration soon adds up.
        rounds = 0 if not self.with_hulls else 1 if self.iterations else tuning.HULL_ROUNDS
        places = [(year, number) for year, subproblems in enumerate(self.years) for number in range(len(subproblems))]
        arguments = point[master.arguments]
        questions = [
            Question(
                year, number, arguments[k], prices[k], product_prices, self.ranges, is_rough=self.is_rough,
                is_local=self.is_local, hull_rounds=rounds, with_path=self.with_path, start=None,
            )
            for k, (year, number) in enumerate(places)
        ]  # fmt: skip
        starts = self.warm_starts or self._first_starts(questions)
        questions = [question._replace(start=start) for question, start in zip(questions, starts, strict=True)]
        answers = self.ask(questions)
        self.warm_starts, self.iterations = [answer.start for answer in answers], self.iterations + 1
        self._work += sum(answer.work for answer in answers)
        keys = self.keys_in_rows(with_hulls=self.with_hulls)
        hold_within = {key: ends for key, ends in self.ranges.items() if key in keys}
        if self.is_local:
            hold_within |= {key: (float(point[column]),) * 2 for key, column in master.sizes.items() if key in keys}
        for number, product_price in enumerate(product_prices):
            slopes = np.array([answer.slopes[number] for answer in answers])
            intercepts = np.array([answer.values[number] for answer in answers]) - (slopes * arguments).sum(axis=1)
            master.add([Cuts(intercepts, slopes, product_price, hold_within)])

        totals = master.shares[:, None] * [answer.totals for answer in answers]
        of_sizes = self.size_costs.at({key: point[column] for key, column in master.sizes.items()})
        cost, product = of_sizes + totals[:, COST].sum(), totals[:, PRODUCT].sum()
        gross = abs(of_sizes) + np.abs(totals[:, COST]).sum()
        if not self.is_ratio:
            return Iterate(
                point,
                questions,
                answers,
                cost - price * product,
                1.0,
                gross + abs(price) * product / tuning.LEAST_SCALE,
            )
        if product > tuning.ROUND_OFF * master.units[master.products].sum():
            self.product_price = min(
                cost / product, price + tuning.PRODUCT_PRICE_RISE * abs(price) if price else np.inf
            )
            return Iterate(point, questions, answers, cost / product, 1 / product, gross / product)
        if cost < 0:
            raise SalesAlonePay
        self.product_price = 4 * max(price, 1.0)
        return Iterate(point, questions, answers, np.inf, 0.0, 0.0)

    def _first_starts(self, questions: list[Question]) -> Sequence[WarmStart | None]:
        """The weeks of one period of the life are alike, so one week's basis saves the others most of their pivots."""
        periods = [self.years[question.year].plant.period for question in questions]
        firsts = {period: periods.index(period) for period in periods if periods.count(period) >= 3}
        answers = self.ask([questions[first + 1] for first in firsts.values()]) if firsts else []
        self._work += sum(answer.work for answer in answers)
        starts = {period: answer.start for period, answer in zip(firsts, answers, strict=True)}
        return [starts.get(period) for period in periods]

    def raise_bound(self) -> float:
        """To the master's optimum without the trust region."""
        if lowest := self.master.lowest(None, self.product_price):
            gross = abs(lowest.value) if self.is_ratio else self.usual_total
            self.bound = max(self.bound, lowest.value - tuning.ROUND_OFF * gross)
        return self.bound

    def _lowest_nearby(self) -> Optimum:
        for _ in range(40):  # under other ranges, the master's own rows may lie outside the box
            if found := self.master.lowest(self.box.bounds(), self.product_price):
                return self.ties.broken(found, self.box.centre.clip(*self.master.box))
            self.box.widen()
        raise SolverError("HiGHS could not solve the master problem of the relaxation")

    def _go_to(self, found: Optimum) -> np.ndarray:
        self.corridor.move_to(found.slopes)
        return found.point

    def _gains(self, year: int, tally: Tally) -> np.ndarray:
        assert self.best
        pairs = zip(self.best.questions, self.best.answers, strict=True)
        return np.sum([answer.gains[tally.key] for question, answer in pairs if question.year == year], axis=0)

    def _within_ranges(self, design: Sizes) -> dict[str, float]:
        ranges = self.size_costs.ranges
        found = {d.key: float(np.clip(design[d.key], *ranges[d.key])) for d in self.plant.dimensions}
        for hours in self.size_costs.hours:
            running = np.clip(design.get(hours.key, hours.stack.hours), *ranges[hours.key])
            found[hours.run] = float(np.clip(running * found[hours.size], *ranges[hours.run]))
        return found

    def _first_point(self, start: Start, design: Sizes) -> np.ndarray:
        """With the stores as full as at the start, or else at a first guess."""
        master, point = self.master, np.zeros(len(self.master.units))
        first = 0
        for year in self.years:
            own = slice(first, first + len(year))
            first = own.stop
            for stock in year.stocks:
                places = year.places_of(stock)
                if start.arguments is None:
                    levels = stock.first_guess(year.plant.timeline.steps, year.plant.usual_flow)[year.boundaries - 1]
                    shares = np.column_stack([levels[:-1], levels[1:]])
                else:
                    shares = start.arguments[own][:, places] / (stock.scale(start.design) or np.inf)
                    shares = shares.clip(stock.low, stock.high) if stock.size else shares
                point[master.arguments[own][:, places]] = shares * stock.scale(design)
        point[list(master.sizes.values())] = [design[key] for key in master.sizes]
        return point.clip(*master.box)


def without_spare(gains: np.ndarray, year: Subproblems) -> np.ndarray:
    """By boundary: the levels of a tally of running hours, from its `gains` in each subproblem, had the year been
    allowed just the hours that it ran. A `Start` says how long it ran, and not what it was allowed."""
    return np.append(0.0, np.cumsum(gains)) - gains.sum() * year.boundaries / year.boundaries[-1]
