"""From a design to a priced schedule: relax it, roll through the data, repair, and correct what was assumed.

A *design* has every size. It may also say how long each stack runs, and set the switches of a certified share.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bilevel import tuning
from bilevel.dispatch.assumptions import assumptions, corrected_claims, corrected_hours, corrected_share
from bilevel.dispatch.branch_and_cut import pyomo_solver
from bilevel.dispatch.forecast import Forecaster
from bilevel.dispatch.repair import Repair
from bilevel.dispatch.rolling import RollingHorizon, window_steps
from bilevel.dispatch.terminal_value import TerminalValue
from bilevel.dispatch.windows import Allowance, Windows
from bilevel.modelling.program import COST, Program
from bilevel.modelling.sizes import as_ranges
from bilevel.modelling.stocks import Periodic, settles_later
from bilevel.plant import Plant, Sizes
from bilevel.relaxation.aggregation import aggregated
from bilevel.relaxation.benders import Ask, Benders, Start
from bilevel.relaxation.dinkelbach import SalesAlonePay, Trial, least_ratio
from bilevel.relaxation.extensive_form import ExtensiveForm, is_one_piece
from bilevel.relaxation.lp import LinearProgram
from bilevel.relaxation.path import path_of
from bilevel.relaxation.subproblems import Path, Subproblems, aligned
from bilevel.results.accounting import Outcome, account, joined
from bilevel.results.schedule import from_variables


@dataclass(frozen=True)
class Effort:
    """How a design is dispatched, where that differs from the scenario."""

    fine: bool = False  # its windows aim for `tuning.FINE_GAP`
    foresight: bool = False  # knows the whole year: guided by its relaxation, and on no forecast
    guided: bool = False  # its stores follow the year's relaxation, however small they are
    forecast: bool = True
    is_draft: bool = False  # it will be resized, so it needs no branch-and-cut, no repair and no corrected hours
    is_hurried: bool = False  # a deadline is near: it is guided roughly, and neither searched nor repaired
    cutoff: float = np.inf  # give up on a design whose relaxation cannot beat this objective


FORESIGHT = Effort(fine=True, foresight=True)


class Guide(NamedTuple):
    """The relaxation of one design, for its windows to follow."""

    path: Path
    start: Start  # where it ended
    work: float


class Lost(Exception):
    """A design cannot beat the cutoff."""

    def __init__(self, objective: float) -> None:
        self.objective = objective


class Dispatcher:
    """Holds what all designs of one plant share. It is sent to each worker once."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.settings = plant, plant.scenario.dispatch
        self.years = [Dispatcher(one) for one in plant.years.values()]
        self.subproblems = Subproblems(plant)
        self.relaxation = aligned([year.subproblems for year in self.each_year])
        self.horizon, self.step = window_steps(plant)
        self.forecaster = Forecaster(plant) if self.settings.forecast else None
        if self.settings.solver != "tuned":
            pyomo_solver(self.settings.solver)

    @property
    def program(self) -> Program:
        return self.subproblems.program

    @property
    def each_year(self) -> "list[Dispatcher]":
        return self.years or [self]

    @property
    def has_one_ratio(self) -> bool:
        """Whether its years cannot be run apart, since the cost per kg of the whole life sets the product's price."""
        return bool(self.plant.periods) and self.plant.goal.divisor is None

    @cached_property
    def coarse_relaxation(self) -> list[Subproblems]:
        """The same on longer steps. Empty unless every year has one."""
        years = [coarse for year in self.each_year if (coarse := aggregated(year.plant))]
        return aligned(years) if len(years) == len(self.each_year) else []

    def guide(self, design: Sizes, effort: Effort, start: Start | None, ask: Ask) -> Guide | None:
        """The first step of one year's `dispatch`, for a caller who can spread its subproblems over idle workers."""
        run = _Run(self, design, effort, start)
        return run.relaxed(run.first_price, ask) if run.is_guided else None

    def dispatch(
        self, design: Sizes, effort: Effort = Effort(), start: Start | None = None, guide: Guide | None = None
    ) -> Outcome:
        """Raises `Lost` only if the effort has a cutoff. The relaxation goes on from `start`."""
        if not self.years:
            run = _Run(self, design, effort, start, guide)
            if self.plant.goal.divisor is not None:
                return run.settled(0.0)
            return replace(self._at_the_least_ratio(run.settled, run.first_price, effort), work=run.work)
        effort = replace(effort, cutoff=np.inf)
        years = [(year, start and start.of_year(self.relaxation, number)) for number, year in enumerate(self.years)]
        if not self.has_one_ratio:
            return joined(self.plant, [year.dispatch(design, effort, own) for year, own in years])
        runs = [_Run(year, design, effort, own) for year, own in years]
        outcome = self._at_the_least_ratio(
            lambda price: joined(self.plant, [run.settled(price) for run in runs]), runs[0].first_price, effort
        )
        return replace(outcome, work=sum(run.work for run in runs))

    def _at_the_least_ratio(self, settled: Callable[[float], Outcome], first_price: float, effort: Effort) -> Outcome:
        generous = self.plant.generous_price

        def at_price(price: float) -> Trial[Outcome]:
            outcome = settled(price)
            totals = outcome.account
            return Trial(totals.net + totals.surcharge, totals.delivered, outcome)

        try:
            tolerance = np.inf if effort.is_hurried else tuning.RATIO_TOLERANCE
            return least_ratio(at_price, first_price, tolerance, 100 * generous)[0].solution
        except SalesAlonePay:
            return replace(settled(generous), sales_alone_pay=True)

    def relaxed(self, design: Sizes) -> Start:
        """Where the relaxation of one year ends for a design, for like ones to start from."""
        ranges, start = (
            as_ranges({**design, **assumptions(self.plant, design)}),
            Start(design, self.plant.generous_price),
        )
        benders = Benders(self.relaxation, ranges, start, product_price=start.product_price)
        benders.converge(tuning.BENDERS_TOLERANCE)
        return benders.start()

    def guides_stores(self, sizes: Sizes) -> bool:
        if self.settings.seasonal is not None:
            return self.settings.seasonal
        hours = (part.lasts(self.plant.usual_use(port.carrier, sizes), sizes) for part, port in self.plant.ports())
        return (
            bool(self.plant.limits) or self.looks_past_a_window or max(hours) > tuning.LASTING * self.settings.horizon
        )

    @property
    def looks_past_a_window(self) -> bool:
        """Whether a limit or a contract is settled later than a window can see, or a state is worth keeping past it."""
        hours = [hours.tally for hours in self.plant.hours if not hours.jumps]  # those never run out
        stocks = [stock for stock in self.plant.stocks if stock not in hours and not stock.closes]
        return any(settles_later(s) if isinstance(s, Periodic) else s.is_guided for s in stocks)

    def priced(self, sizes: Sizes, assumed: Sizes, x: np.ndarray) -> Outcome:
        """A solution of all the data, as the accountant sees it."""
        plant, program = self.plant.aged(assumed), self.program
        openings = {key: float(x[column]) for key, column in program.openings.items()}
        schedule = from_variables(plant, sizes, program.variables, program.table(x).T, openings)
        ends = {s.key: program.table(x)[-1, program.variable_numbers[s.key]] for s in plant.stocks if s.key in openings}
        has_surplus = any(ends[s.key] > openings[s.key] + 1e-6 * s.scale(sizes) for s in plant.stocks if s.key in ends)
        totals = account(plant, sizes, schedule)
        return Outcome(
            schedule, totals, has_surplus=has_surplus, sizes=sizes, assumed=assumed, solution=x,
            meets_modelled_limits=self.meets_modelled_limits(x, assumed),
        )  # fmt: skip

    def meets_modelled_limits(self, x: np.ndarray, assumed: Sizes) -> bool:
        """With the threshold of each period that is `assumed` to qualify, since a limit counts on that."""
        table, numbers = self.program.table(x), self.program.variable_numbers
        thresholds = [tally for claim in self.plant.claims for tally in claim.watched]
        for tally in (*self.plant.limits, *thresholds):
            applies = tally.applies(as_ranges(assumed)) if tally.applies else 1.0
            if (applies * table[:, numbers[tally.owner, f"{tally.name} short"]] > 1e-6).any():
                return False
        return True


class _Run:
    """One design of one year. Each further try starts from what the last one learnt."""

    def __init__(
        self, dispatcher: Dispatcher, design: Sizes, effort: Effort, start: Start | None, guide: Guide | None = None
    ) -> None:
        self.dispatcher, self.plant, self.program = dispatcher, dispatcher.plant, dispatcher.program
        self.effort, self.first_guide = effort, guide
        usual_price = start.product_price if start else self.plant.generous_price
        self.first_price = 0.0 if self.plant.goal.divisor else min(effort.cutoff, usual_price)
        self.sizes = {dimension.key: design[dimension.key] for dimension in self.plant.dimensions}
        self.assumed = assumptions(self.plant, design)
        self.start, self.cutoff, self.work = start or Start(design), effort.cutoff, 0.0
        self.forecaster = dispatcher.forecaster if effort.forecast and not effort.foresight else None
        longest = tuning.TINY_DATA if effort.foresight else 0 if self.forecaster else dispatcher.horizon
        self.is_whole = bool(self.plant.timeline.period) or self.program.steps <= longest
        has_stores = any(stock.closes and stock.scale(self.sizes) for stock in self.plant.stocks)
        self.with_stores = has_stores and (effort.foresight or effort.guided or dispatcher.guides_stores(self.sizes))
        self.is_guided = not self.is_whole and (self.with_stores or dispatcher.looks_past_a_window)

    def settled(self, product_price: float) -> Outcome:
        """Runs again where the schedule shows an assumption to be wrong."""
        path, valid = None, list[Outcome]()
        for _ in range(1 + tuning.CORRECTIONS):
            if self.is_guided and not path:
                guide, self.first_guide = self.first_guide or self.relaxed(product_price), None
                path, self.start, self.cutoff, self.work = guide.path, guide.start, np.inf, self.work + guide.work
            outcome = self._once(product_price, path)
            if corrected := corrected_share(self.plant, outcome):
                path = None  # other running hours hardly move it, but this does
            if not self.effort.is_draft:
                corrected |= corrected_hours(self.plant, outcome)
            if not corrected:
                # It stands as it is. Claiming less under a scheme may do better, and is tried for as long as it does.
                valid.append(outcome)
                if min(valid, key=Outcome.rank) is outcome and (corrected := corrected_claims(self.plant, outcome)):
                    path = None
            if not corrected or self.effort.is_hurried:
                break
            self.assumed = self.assumed | corrected
        return replace(min(valid, key=Outcome.rank, default=outcome), work=self.work)

    def _once(self, product_price: float, path: Path | None) -> Outcome:
        design = self.sizes | self.assumed
        parameters, windows = (
            self.program.parameters(as_ranges(design)),
            Windows(self.plant, self.program, product_price),
        )
        x = np.zeros(self.program.width)
        x[: len(self.program.sizes)] = [design[key] for key in self.program.sizes]
        lost = self._whole(windows, parameters, x) if self.is_whole else self._rolled(windows, parameters, x, path)
        self.work += windows.work
        foreseen = "" if not path else "stores" if self.with_stores else "limits"
        outcome = self.dispatcher.priced(self.sizes, self.assumed, x)
        return replace(outcome, lost=lost, foreseen=foreseen, is_rolled=not self.is_whole)

    def relaxed(self, product_price: float, ask: Ask | None = None) -> Guide:
        divisor, years = self.plant.goal.divisor, self.dispatcher.relaxation
        ranges = as_ranges(self.sizes | self.assumed)
        relaxed: ExtensiveForm | Benders
        # For a ratio, a design loses if it makes no profit at the cutoff, or at any higher price.
        cutoff = self.cutoff * divisor if divisor else 0.0 if product_price >= self.cutoff else np.inf
        if is_one_piece(years):
            relaxed = ExtensiveForm(years[0], ranges, self.start, with_hulls=True, product_price=product_price)
        elif self.effort.is_hurried:
            relaxed = Benders(
                years, ranges, self.start, ask, with_hulls=False, with_path=True, product_price=product_price
            )
            relaxed.converge(tuning.PATH_TOLERANCE, most=tuning.HURRIED_ITERATIONS)
        else:
            relaxed = Benders(years, ranges, self.start, ask, with_path=True, product_price=product_price)
            tolerance = min(tuning.PATH_TOLERANCE, max(self.plant.scenario.dispatch.mip_gap, tuning.BENDERS_TOLERANCE))
            relaxed.converge(tolerance, cutoff, most=self._iterations_for_a_path())
        if (bound := relaxed.bound) >= cutoff:
            raise Lost(bound / divisor if divisor else self.cutoff * (1 + bound / self.plant.usual_total(self.sizes)))
        return Guide(path_of(years[0], relaxed.paths), replace(relaxed.start(), has_guided=True), relaxed.work)

    def _iterations_for_a_path(self) -> int:
        start = self.start
        if start.arguments is None:
            return tuning.BENDERS_ITERATIONS
        has_the_path = start.has_guided and start.is_near(self.sizes, tuning.SAME_PATH) and not self.work
        return 1 if has_the_path else tuning.PATH_ITERATIONS

    def _whole(self, windows: Windows, parameters: np.ndarray, x: np.ndarray) -> float:
        steps, allowance = self.program.steps, self._allowance()
        allowance.gap = allowance.aim  # one call of branch-and-cut is all that it can cost
        lp = windows.relaxed(self.program.linear(np.arange(steps), parameters), parameters, x, opens_freely=True)
        plan = windows.plan(lp, steps, steps, allowance)
        x[plan.columns] = plan.x
        return allowance.lost

    def _rolled(self, windows: Windows, parameters: np.ndarray, x: np.ndarray, path: Path | None) -> float:
        plant, program = self.plant, self.program
        terminal = TerminalValue(plant, program, self.sizes, path, self.dispatcher.step, with_stores=self.with_stores)
        cyclic = [stock for stock in plant.stocks if stock.opening is None]
        openings, ends = (
            [program.openings[s.key] for s in cyclic],
            [program.column(s.key, program.steps - 1) for s in cyclic],
        )
        low, high = (np.array([getattr(s, side) * s.scale(self.sizes) for s in cyclic]) for side in ("low", "high"))
        if path and self.with_stores:
            x[openings] = np.clip([path.openings[stock.key] for stock in cyclic], low, high)
        elif high.any():
            x[openings] = np.clip(self._around_the_end(windows, parameters, x), low, high)
        may_repair = path and self.with_stores and not self.forecaster
        for attempts_left in range(0 if may_repair else tuning.CORRECTIONS, -1, -1):
            rolling = RollingHorizon(plant, windows, parameters, x, terminal, self._allowance())
            rolling.run(self.forecaster)
            if not attempts_left or np.all(np.abs(x[ends] - x[openings]) <= 1e-7 * high):
                break
            x[openings] = np.clip(x[ends], low, high)  # a year soon forgets its opening, so it ends there again
        # Resizing makes room for what a draft leaves unmet, but it cannot undo a decision that passes a limit.
        is_draft = self.effort.is_draft and self.dispatcher.meets_modelled_limits(x, self.assumed)
        skips_repair = self.effort.is_hurried or is_draft
        if path and not (self.forecaster or skips_repair) and (self.with_stores or not high.any()):
            negligible = 1e-6 * plant.usual_total(self.sizes)
            Repair(windows, parameters, x, path, rolling.commitment, negligible).run()
        return rolling.lost

    def _around_the_end(self, windows: Windows, parameters: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Openings that the plant can reach at the end of the data, and that serve their start: those of one window
        that runs from the end on into the start. Its stores are empty at first, and all else before it is free."""
        program, half = self.program, max(self.dispatcher.horizon // 2, 1)
        steps = np.arange(program.steps)
        linear = program.linear(steps[(steps < half) | (steps >= program.steps - half)], parameters)
        held = np.where(linear.columns < len(program.sizes), x[linear.columns], np.nan)
        for stock in self.plant.stocks:
            if stock.closes and program.steps > 2 * half:
                before = program.column(stock.key, program.steps - half - 1)
                held[linear.columns == before] = stock.low * stock.scale(self.sizes)
        places = [linear.place_of(column) for column in program.openings.values()]
        linear.totals[COST, places] += 1e-3  # on a tie, the lower level is the surer to be reached
        lp = LinearProgram(program, linear, parameters, held, windows.product_price)
        lp.solve()
        return lp.x[places]

    def _allowance(self) -> Allowance:
        effort = self.effort
        return Allowance(
            self.plant, self.sizes, is_fine=effort.fine, is_draft=effort.is_draft, is_hurried=effort.is_hurried
        )
