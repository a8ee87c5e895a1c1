"""A scenario and its data, in numbers."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bilevel.components.market import free_offtake
from bilevel.components.money import Money, money_of
from bilevel.components.part import Part, Port, Role, on_offer
from bilevel.components.reader import Age, Curves, Reader
from bilevel.components.running_hours import RunningHours, hours_key
from bilevel.errors import InputError
from bilevel.modelling.sizes import Dimension, Range, Sizes
from bilevel.modelling.stocks import Peak, Stock, Tally, settles_later
from bilevel.modelling.timeline import Timeline
from bilevel.physics import cash_flow, units
from bilevel.plant.certification import read_claims, read_scheme
from bilevel.plant.claims import Claim
from bilevel.plant.constraints import as_limits, check_outlooks, contradiction_in_words, read_constraints
from bilevel.plant.dating import dated, numbers_standing_for
from bilevel.plant.goal import Goal, PenaltyWeights, npv_goal, read_goal
from bilevel.plant.grant import Grant
from bilevel.plant.limits import co2_cap, limit_price, read_limits
from bilevel.plant.origin import Origin, pools_of
from bilevel.plant.places import upstream
from bilevel.plant.size_limits import SizeLimit, SizeLimits
from bilevel.plant.state import Start
from bilevel.plant.wiring import check_wiring
from bilevel.plant.years import split_life, years_to_run
from bilevel.profiles import ProfileSet
from bilevel.profiles.years import weather_years
from bilevel.scenario import Scenario
from bilevel.scenario.life import share_of_life, years_of_life
from bilevel.tuning import SHORT_DATA

OFFTAKE = "offtake"
FLOW_UNITS = ("MW", "m3/h", "t/h", "Nm3/h")


class Plant:
    """Carriers joined by parts. With `smooth`, nonlinear curves are the smooth ones and not their PWA fit.

    `running_hours` say how fast each stack ages. At an `age`, or in a `period`, it has the keys and the equipment of
    those years of its life. A plant whose life has several `periods`, or whose weather years are separate, holds a
    plant for each in `years`.
    """

    def __init__(
        self, scenario: Scenario, profiles: ProfileSet | None = None, *, smooth: bool = False, age: Age | None = None,
        running_hours: Mapping[str, float] | None = None, whole: "Plant | None" = None, year: str = "",
        period: range | None = None,
    ) -> None:  # fmt: skip
        self.age, self.period, self.year, self.running_hours = age, period, year, dict(running_hours or {})
        self.span = range(age.year, age.year + 1) if age else period or years_of_life(scenario.finance)
        self.share = share_of_life(scenario.finance, self.span)  # what it counts for beside other years
        self._is_dated, profiles = bool(age or period), profiles or scenario.read_profiles()
        self._as_read = dated(scenario, profiles, self.span)
        self._numbers = tuple(numbers_standing_for(scenario, self.span).values())
        # A plant of the whole life keeps what was given, for its periods and its result.
        self.scenario, self.profiles = self._as_read if self._is_dated else (scenario, profiles)
        self.timeline, self.product = Timeline(self.profiles), scenario.product
        self.money: Money = whole.money if whole else money_of(scenario, profiles)
        self.curves: Curves = "constant" if scenario.dispatch.fidelity == "constant" else "smooth" if smooth else "pwa"
        self._add_parts(whole)
        if whole and period:  # all periods share their sizes, and so their scales
            self.usual_flow, self.usual_sizes = whole.usual_flow, whole.usual_sizes
        step_hours = (whole or self).timeline.dt
        self.constraints = read_constraints(self.parts, self.absent, self.dimensions, self._reader(""), step_hours)
        check_outlooks(self.constraints, scenario)
        self.start = Start(scenario.state, self.parts, self.absent, self._reader("")) if scenario.state else None
        for part in self.parts:
            part.join(self.parts, self.tempting_carriers)
        self.demanded = self._demanded()
        self.subsidy = self._subsidy()
        self.grant = Grant(self.every_part, replace(self._reader(""), section="finance"))
        self.goal = self._goal()
        self.limits = read_limits(self._as_read[0], self.parts, self.matching_pools, self.timeline)
        self._add_certification()
        self._add_constraints({})
        self.weights = PenaltyWeights(with_dormant=self.timeline.steps <= SHORT_DATA)
        self.periods: list[range] = []  # in years of operation; none unless the years differ
        self.years: dict[int | str, Plant] = {}
        if not (whole or self._is_dated):
            self._check_goal()
            self._add_years()
        if self.start:
            self._check_state()
            self.start.finish(self.stocks)

    def _check_state(self) -> None:
        if self.years:
            raise self.error("state: it holds at one moment, and this plant differs between the years of its life")
        if self.scenario.dispatch.controller != "milp":
            raise self.error("state: neither the rules nor a controller can start from one; use --dispatch milp")
        if self.mass_balance or self.credit:
            raise self.error(
                "certification: a state cannot hold the certificates that 'requires' and a sought tax credit depend "
                "on. Remove these, and steer the plant by certification.min_share"
            )
        if self.certified and not self.timeline.is_open_ended:
            raise self.error(
                "certification.min_share: a simulation is assessed on its own data, and so cannot count what a state "
                "has certified. Remove the state, or use `bilevel schedule`"
            )

    def _add_parts(self, whole: "Plant | None") -> None:
        """Those that are `absent` in its years keep their sizes, so that all periods have the same."""
        self.parts = [self._part(name, spec) for name, spec in self._as_read[0].components.items()]
        self._add_offtake()
        # Results list the parts as the user did. All else takes them in an order that no key or name can change.
        self._likeness: dict[str, tuple] = whole._likeness if whole else {p.name: p.likeness for p in self.parts}
        self.every_part: list[Part] = sorted(self.parts, key=lambda part: self._likeness[part.name])
        check_wiring(self.scenario, self.every_part)
        self.absent = [part for part in self.every_part if self._is_dated and self.span.start not in part.service]
        self.as_written = [part for part in self.parts if part not in self.absent]
        self.parts = [part for part in self.every_part if part not in self.absent]
        self.dimensions = [self._in_its_years(part, d) for part in self.every_part for d in part.dimensions]
        self.carriers = list(dict.fromkeys(port.carrier for _, port in self.ports()))

    def _in_its_years(self, part: Part, dimension: Dimension) -> Dimension:
        """A part's own costs are those of a year in service. Each period's model pays those in proportion to the size.
        The others belong to no model, and are their mean over the life."""
        if (share := share_of_life(self.scenario.finance, part.service)) == 1:
            return dimension
        in_service = float(part not in self.absent) if self._is_dated else share
        return replace(
            dimension,
            yearly={key: in_service * amount for key, amount in dimension.yearly.items()},
            installation={label: share * amount for label, amount in dimension.installation.items()},
            concave={label: share * amount for label, amount in dimension.concave.items()},
        )

    def _goal(self) -> Goal:
        scenario = self._as_read[0]
        if scenario.objective.maximize:
            return npv_goal(scenario, self.subsidy, self.span)
        is_idle = self._is_dated and self.demanded == 0  # in such a year, the cost per kg is least where the cost is
        return read_goal(scenario, 1.0 if is_idle else self.demanded, self.money)

    def _subsidy(self) -> float:
        """For each unit of the product."""
        subsidy, read = self.scenario.finance.subsidy, replace(self._reader(""), section="finance.subsidy")
        return read.number("amount", subsidy.amount if subsidy else None, f"EUR/{self.product.unit}", self.product.name)

    def _add_certification(self) -> None:
        read = replace(self._reader(""), section="certification")
        self.scheme = read_scheme(self.parts, read, is_dated=self._is_dated)
        claims = read_claims(self.scheme, self.parts, self.goal, read, is_dated=self._is_dated)
        self.certified, self.mass_balance, self.credit = claims
        self.claims: list[Claim] = [claim for claim in claims if claim]
        if self.certified and self.certified.limit:
            self.limits.append(self.certified.limit)

    def _add_constraints(self, allowances: Mapping[str, Dimension]) -> None:
        price = limit_price(self.parts)
        tallies, on_sizes = as_limits(self.constraints, self.scales, price, self.usual_flow, allowances)
        self.limits += tallies
        self.size_limits = SizeLimits(on_sizes, self.dimensions, self.usual_sizes)

    def with_allowances(self, amounts: Mapping[str, float]) -> Self:
        """The same plant with the limits of its constraints relaxed, each by a further, fixed size of the limit's name.
        The slope of the cost in that size is then what the limit costs."""
        allowances = {key: Dimension(key, "", amount, amount, 0.0, 0.0, {}) for key, amount in amounts.items()}
        other = copy(self)
        other.dimensions, other.usual_sizes = [*self.dimensions, *allowances.values()], {**self.usual_sizes, **amounts}
        other.limits = [limit for limit in self.limits if limit.name not in self.scales]
        other._add_constraints(allowances)
        other.years = {year: plant.with_allowances(amounts) for year, plant in self.years.items()}
        return other

    @cached_property
    def scales(self) -> dict[str, float]:
        """By the name of each limit that a constraint makes: the order of magnitude of its sum."""
        sides = ((constraint, side) for constraint in self.constraints for side in constraint.bounds)
        return {one.key(side): one.scale(side, self.usual_flow, self.usual_sizes) for one, side in sides}

    @property
    def every_limit(self) -> list[Tally | SizeLimit]:
        """In the order of an account's `excess`."""
        return [*self.limits, *self.size_limits.every]

    def check_size_limits(self) -> None:
        """Refuses constraints that no sizes within their ranges can keep together."""
        if limits := self.size_limits.contradiction():
            raise self.error(contradiction_in_words(self.constraints, limits))

    def _add_years(self) -> None:
        self.periods = split_life(self.scenario, self.scheme, is_claimed=bool(self.certified or self.credit))
        for name, (profiles, period) in years_to_run(self.scenario, self.profiles, self.periods).items():
            self.years[name] = self.remade(profiles=profiles, whole=self, year=f" in {name}", period=period)
        if self.periods:
            self._share_goal_with_periods()
        elif self.years:
            self._share_goal_with_weather_years()

    def _share_goal_with_periods(self) -> None:
        if self.demanded:
            self.demanded = self.mean_of_years([plant.demanded or 0.0 for plant in self.each_year])
            self.goal = self._goal()
        for plant in self.each_year:  # `objective.weights` make one carbon price of the whole life's demand
            plant.goal = replace((self if self.scenario.objective.weights else plant).goal, divisor=self.goal.divisor)

    def _share_goal_with_weather_years(self) -> None:
        divisors = [plant.goal.divisor for plant in self.each_year]
        self.goal = replace(self.goal, divisor=self.goal.divisor and float(np.mean(divisors)))  # type: ignore[arg-type]
        for plant in self.each_year:
            plant.goal = replace(self.goal, divisor=plant.goal.divisor)

    def mean_of_years(self, values: Iterable[float]) -> float:
        """Of a value for each of `each_year`. Weather years count alike, and periods by their discounted years."""
        shares = [plant.share for plant in self.each_year]
        return sum(share * value for share, value in zip(shares, values, strict=True)) / sum(shares)

    def remade(self, scenario: Scenario | None = None, **changes: Any) -> "Plant":
        """On the same data, with another scenario or other arguments."""
        settings: dict[str, Any] = {
            "smooth": self.curves == "smooth",
            "age": self.age,
            "running_hours": self.running_hours,
            "year": self.year,
            "period": self.period,
        }
        return Plant(scenario or self.scenario, **{"profiles": self.profiles, **settings, **changes})

    @property
    def epoch(self) -> Hashable:
        """Equal at two ages exactly if the plant runs alike at both."""
        deflators = tuple(part.deflator for part in self.parts if part.rates or part.stocks)
        conditions = tuple((part.name, part.condition) for part in self.parts)
        return conditions, deflators, self._numbers, self.scheme and bool(self.claims) and self.scheme.period

    @property
    def generous_price(self) -> float:
        """Of a unit of the product: at this price, making it nearly always pays."""
        per_amount = 10 if self.scenario.carrier_units(self.product.name)[1] == "MWh" else 100
        return per_amount * self.money.usual_price / self.product.per_amount

    def ports(self, carrier: str | None = None, role: Role | None = None) -> Iterator[tuple[Part, Port]]:
        every = ((part, port) for part in self.parts for port in part.ports)
        return ((part, port) for part, port in every if carrier in (None, port.carrier) and role in (None, port.role))

    @cached_property
    def electrolyzers(self) -> list[Part]:
        return [part for part in self.parts if part.makes_hydrogen]

    @cached_property
    def matching_pools(self) -> dict[str, Origin]:
        return pools_of(self.parts)

    def weighted(self, **weights: Any) -> Self:
        """The same plant under other `PenaltyWeights`."""
        other = copy(self)
        other.weights = replace(self.weights, **weights)
        other.years = {year: plant.weighted(**weights) for year, plant in self.years.items()}
        return other

    def aged(self, running_hours: Mapping[str, float]) -> "Plant":
        """The same plant, with the efficiency that goes with these running hours."""
        if not any(hours.ages for one in self.each_year for hours in one.hours):
            return self
        for name in (hours.size for hours in self.hours if self.years):  # the whole reports the mean of its years
            yearly = [running_hours[hours.key] for one in self.each_year for hours in one.hours if hours.size == name]
            running_hours = {**running_hours, name: float(np.mean(yearly))}
        other = self.remade(running_hours=running_hours, whole=self if self.year else None)
        for mine, theirs in ((self, other), *zip(self.years.values(), other.years.values(), strict=True)):
            theirs.goal, theirs.weights = mine.goal, mine.weights
        return other

    def weight(self, metric: str, label: str) -> float:
        """Of a ledger entry in what is minimized."""
        return self.weights.weight(self.goal, metric, label)

    def weight_of_short(self, tally: Tally) -> float:
        if tally.label:
            return self.weight("cost", tally.label)
        return 1.0 if tally.owner else self.weights.limits  # a limit belongs to no part

    @property
    def each_year(self) -> "list[Plant]":
        return list(self.years.values()) or [self]

    @property
    def steps_in_all(self) -> int:
        """That a design is run through: the data, once for each period."""
        return sum(plant.timeline.steps for plant in self.each_year)

    @property
    def each_period(self) -> "list[Plant]":
        """Each holds its own separate weather years, if there are any."""
        if not self.periods or len(self.years) == len(self.periods):
            return list(self.years.values()) if self.periods else [self]
        found, weather = [], weather_years(self.profiles)
        for period in self.periods:
            found.append(plant := self.remade(whole=self, period=period))
            plant.years = dict(zip(weather, (one for one in self.each_year if one.period == period), strict=True))
            plant.goal, plant.weights = plant.each_year[0].goal, self.weights
        return found

    @cached_property
    def hours(self) -> list[RunningHours]:
        return [part.hours for part in self.parts if part.hours]

    @property
    def switches(self) -> list[str]:
        """The keys of the yes-or-no decisions that hold for a whole period."""
        return [key for claim in self.claims for key in claim.switches]

    @property
    def ranges(self) -> dict[str, Range]:
        """Of all that is decided for the whole year: the sizes, running hours, switches and peaks."""
        found = {dimension.key: (dimension.min, dimension.max) for dimension in self.dimensions}
        for one in self.each_year:
            found |= {hours.key: (0.0, hours.most) for hours in one.hours} | dict.fromkeys(one.switches, (0.0, 1.0))
            found |= {peak.range_key: (0.0, np.inf) for peak in one.peaks}
        return found

    @property
    def peaks(self) -> list[Peak]:
        """Those that have a range."""
        return [stock for part in self.parts for stock in part.stocks if isinstance(stock, Peak) and stock.range_key]

    @property
    def stocks(self) -> list[Stock]:
        """Those that the models hold. A tally comes after those that it covers."""
        every = [stock for part in self.parts for stock in part.stocks] + [hours.tally for hours in self.hours]
        every += [tally for limit in self.limits for tally in (*limit.covers, limit)]
        every += [stock for claim in self.claims for stock in claim.stocks]
        return [stock for stock in every if self.weights.with_dormant or not stock.is_dormant]

    @property
    def carried_stocks(self) -> list[Stock]:
        """Those that have a level after each step."""
        return [stock for stock in self.stocks if settles_later(stock) or not isinstance(stock, Tally)]

    def in_written_order(self, sizes: Sizes) -> dict[str, float]:
        return {d.key: sizes[d.key] for part in self.as_written for d in part.dimensions}

    def fixed_sizes(self) -> dict[str, float]:
        if free := [d.key for part in self.as_written for d in part.dimensions if not d.is_fixed]:
            key = free[0] if free[0] in self.scenario.components else free[0].removesuffix(".power")
            example = f"components.{key}.{'size' if key == free[0] else 'power'}"
            unit = next(dimension.unit for dimension in self.dimensions if dimension.key == free[0])
            raise self.error(
                f"simulating needs every size fixed, but these are ranges: {', '.join(free)}. "
                f'Fix each, as in --set {example}="100 {unit}", or let `bilevel run` choose them'
            )
        return {dimension.key: dimension.min for dimension in self.dimensions}

    @cached_property
    def usual_flow(self) -> float:
        """The order of magnitude of the plant's flows: from its demands, else from what is fixed or limited."""
        powers = [d for d in self.dimensions if d.unit in FLOW_UNITS]
        demands = [float(np.mean(part.load)) for part in self.parts]
        limits = [terms.limit or 0.0 for part in self.parts for terms in part.terms.values()]
        narrowest = min((d.max for d in powers if d.max), default=1.0)
        for part, port in self.ports(role="input"):  # tonnes of ammonia say little of the megawatts before them
            made = (
                other.carrier
                for other in part.ports
                if other.role == "product" and other.carrier in (self.scenario.carriers or ())
            )
            for carrier in made:
                wanted = sum(float(np.mean(taker.load)) for taker, _ in self.ports(carrier, "demand"))
                demands.append(wanted * (part.makes(carrier) or (port.carrier, 0.0))[1])
        return max(demands) or max([d.min for d in powers], default=0.0) or max(limits, default=0.0) or narrowest

    @cached_property
    def usual_sizes(self) -> dict[str, float]:
        """A scale for each size. A range may be far wider than any plant worth building."""
        widest = {d.key: self.usual_flow * (20 if d.unit in FLOW_UNITS else 1000) for d in self.dimensions}
        return {d.key: max(min(d.max, widest[d.key]) / 3, d.min) or 1.0 for d in self.dimensions}

    def usual_use(self, carrier: str, sizes: Sizes) -> float:
        """The mean flow of a carrier, roughly: its demand, or half of what the machines on it can pass."""
        ports = list(self.ports(carrier))
        if demand := sum(float(np.mean(part.load)) for part, port in ports if port.role == "demand"):
            return demand
        taken, made = ([sizes[p.name] for p, port in ports if port.role == role] for role in ("input", "product"))
        return sum(taken) / 2 or sum(made) / 4 or self.usual_flow

    def capital(self, sizes: Sizes) -> float:
        """The part of what is minimized that the sizes settle."""
        yearly = ((key, value * sizes[d.key]) for d in self.dimensions for key, value in d.yearly.items())
        saved = self.worth_of_grant * self.grant.paid(sizes)
        return self.lumpy_cost(sizes) + sum(self.weight(*key) * amount for key, amount in yearly) - saved

    @property
    def worth_of_grant(self) -> float:
        """What each unit that is granted takes off what is minimized."""
        return sum(self.weight("cost", label) * share for label, share in self.grant.shares.items())

    def usual_total(self, sizes: Sizes) -> float:
        return max(self.capital(sizes), self.usual_flow * units.HOURS_PER_YEAR * self.money.usual_price)

    def lumpy_cost(self, sizes: Sizes) -> float:
        """The part of the goal's total that is not in proportion to the sizes: installations, economies of scale."""
        lumps = (amount for d in self.dimensions for amount in d.lumps(sizes[d.key]).values())
        return self.weight("cost", "capital") * sum(lumps)

    @cached_property
    def tempting_carriers(self) -> set[str]:
        """Where a relaxation would profit from wasting energy, or from buying and selling at once."""
        rewarded = {column for constraint in self.constraints for column in constraint.rewarded()}
        tempting = {port.carrier for part, port in self.ports() if (part.name, port.column) in rewarded}
        for carrier in self.carriers:
            offers = (on_offer(self.parts, carrier, side) for side in ("buy", "sell"))
            buy, sell = ([terms.price for terms in offered if not terms.is_metered_apart] for offered in offers)
            is_obliged = any(t.has_minimum for side in ("buy", "sell") for t in on_offer(self.parts, carrier, side))
            if buy and (np.min(buy) < 0 or is_obliged):
                tempting.add(carrier)
            rates = [rate for market, _ in self.ports(carrier, "trade") for rate in market.rates]
            credits = any(rate.metric in ("co2", "primary_energy") and np.min(rate.per_unit) < 0 for rate in rates)
            if buy and sell and (credits or np.any(np.max(sell, axis=0) > np.min(buy, axis=0))):
                tempting.add(carrier)
        return {carrier for carrier in self.carriers if tempting.intersection(upstream(self.parts, carrier))}

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.scenario.source}: {problem}")

    def _reader(self, name: str) -> Reader:
        hours = self.running_hours.get(hours_key(name, self.year), self.running_hours.get(name))
        return Reader(
            *self._as_read, self.timeline, self.curves, name, self.age, self.money, hours, self.year, span=self.span
        )

    def _part(self, name: str, spec: object) -> Part:
        read, terms = self._reader(name), self.scenario.finance.terms
        years = [year for year in self.span if year in read.service]
        if not years:
            read = replace(read, age=None)
        elif getattr(spec, "indexed", None) is False:
            read = replace(read, deflator=cash_flow.deflator(terms, [min(year, terms.years) for year in years]))
        return Part.by_spec[type(spec)](spec, read)  # type: ignore[index]

    def _add_offtake(self) -> None:
        """With nowhere for the product to go, all that is made leaves the plant."""
        if any(rate.metric == "product" and np.max(rate.per_unit) > 0 for part in self.parts for rate in part.rates):
            return
        made = [port.carrier for _, port in self.ports(role="product") if self.product.is_in(port.carrier)]
        used = {port.carrier for _, port in self.ports() if port.coefficient < 0 and port.role in ("input", "")}
        for number, carrier in enumerate(dict.fromkeys(carrier for carrier in made if carrier not in used)):
            self.parts.append(self._part(f"{OFFTAKE}_{carrier}" if number else OFFTAKE, free_offtake(carrier)))

    def _demanded(self) -> float | None:
        """Of the product in a year."""
        ports = ((part, port) for part in self.every_part for port in part.ports if port.role == "demand")
        loads = [part.load * (part not in self.absent) for part, port in ports if self.product.is_in(port.carrier)]
        return self.timeline.yearly(sum(loads)) * self.product.per_amount if loads else None

    def _check_goal(self) -> None:
        delivers = any(rate.metric == "product" for part in self.parts for rate in part.rates)
        none = f"this plant delivers no {self.product.name}"
        if self.goal.name == "lcoh" and (not delivers or self.demanded == 0):
            others = (
                "" if self.scenario.objective.product or not self.scenario.carriers else ", or name objective.product"
            )
            raise self.error(f"objective.minimize: {none}, so it has no {self.product.cost_name}; use 'cost'{others}")
        if (cap := co2_cap(self._as_read[0])) and cap[1] != "t/year" and not delivers:
            raise self.error(f"objective.max_co2: {none}; give the cap per year")
        if self.scenario.objective.min_matching and not self.electrolyzers:
            raise self.error("objective.min_matching: needs a converter that makes hydrogen")
