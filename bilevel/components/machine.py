"""What converters, compressors and dispensers share: a size, a minimum load, a curve, a ramp and states."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from bilevel.components.equipment import availability, main_dimension, variable_om
from bilevel.components.given import Given
from bilevel.components.headroom import RUNNING, MachineHeadroom
from bilevel.components.machine_past import Past, carried_over, read_past
from bilevel.components.offers import Check, Fit, Indicators, Replay, Wear, share_of
from bilevel.components.part import Columns, Entry, Part, Port, Rate, always
from bilevel.components.ramp import Ramp
from bilevel.components.reader import Reader
from bilevel.components.running_hours import RunningHours, hours_key
from bilevel.components.stack import Stack
from bilevel.components.start_limits import MaxStarts, StartLimit
from bilevel.components.states import Moves, Start, States, steps_of
from bilevel.fields import Hours, Share
from bilevel.modelling.horizon import Block
from bilevel.modelling.sizes import FromRanges, Sizes
from bilevel.physics import curves, units
from bilevel.scenario.components import Equipment, PerHour

LEAST_UNMET = 0.1  # of the size, that counts as unmet while it stops though it has to run; else the minimum load does


def _by_running_hours(value: Any) -> Any:
    if units.counts_in(units.split(value)[1], "%/year"):
        raise ValueError(f"{value} is by the calendar, and a machine ages by running hours; write it as 0.12 %/1000 h")
    return value


class Machine(Equipment):
    """Keys of every component that turns one carrier into another."""

    min_load: Share = 0.0
    """It is either off or runs at this share of its size at least."""
    ramp: Annotated[PerHour, Field(gt=0)] | None = None
    """Largest change of load while running, such as `50 %/h`. A start or a stop may jump to or from `min_load`."""
    standby: Share | None = None
    """Share of the size that it draws while warm and idle. Standby cannot be entered from off."""
    start: Start | None = None
    min_up: Annotated[Hours, Field(le=8760)] | None = None
    """Once running, it runs at least this long."""
    min_down: Annotated[Hours, Field(le=8760)] | None = None
    """Once off, it stays off at least this long."""
    max_starts: MaxStarts | None = None
    must_run: bool | None = None
    """It runs at `min_load` or above in every step outside its outages. Where it cannot, that load counts as unmet."""
    modular: bool | None = None
    """Each unit of `size.step` has its own state. `min_load` and the curve are then those of one unit."""
    ageing: Annotated[PerHour, Field(le=1e-4), BeforeValidator(_by_running_hours)] | None = None
    """More input per unit of output for each running hour, until the stack is replaced, such as `0.12 %/1000 h`."""

    @model_validator(mode="after")
    def _states_agree(self) -> Self:
        if self.standby and self.standby > self.min_load:
            raise ValueError(
                f"'standby' ({100 * self.standby:g} %) is above 'min_load' ({100 * self.min_load:g} %), so it would "
                "draw more when idle than when running; lower the one or raise the other"
            )
        if self.modular and not self.size.step:
            raise ValueError("'modular' needs 'size.step', the size of one unit, as in {max: 50 MW, step: 5 MW}")
        if (
            self.start
            and self.start.wear
            and not (self.ageing or (self.replacement and self.replacement.operating_hours))
        ):
            raise ValueError("'start.wear' counts towards 'replacement.operating_hours' or 'ageing'; give one of them")
        return self


class MachinePart(Part):
    """The size is split, in MW, between "off", "standby" and the curve's breakpoints. That is the curve's perspective
    form: it holds with the size fixed or free, and its relaxation is the convex hull.
    """

    rank = 1

    def __init__(self, spec: Machine, read: Reader, input_carrier: str, product: str, ratio: float) -> None:
        super().__init__(spec, read)
        self.input, self.product, self.nominal_ratio = input_carrier, product, ratio
        self.min_load, self.available = spec.min_load, availability(spec, read)
        self.ramp = Ramp(spec.ramp * self.timeline.dt, spec.min_load) if spec.ramp else None
        self.input_per_size, self.unmet_if_early = 1.0, max(spec.min_load, LEAST_UNMET)
        self.curve = self.smooth = curves.line([spec.min_load, 1], [spec.min_load * ratio, ratio])
        self.reversed: tuple[str, float] | None = None
        self.linked: dict[str, tuple[str, float]] = {}  # column: (the column it is proportional to, ratio)
        self.by_products: dict[str, curves.Curve] = {}  # those that give way where the product's efficiency peaks
        self.ports = [Port("input", input_carrier, -1, "input"), Port(product, product, 1, "product")]
        self.rates = variable_om(spec, read, product, product)
        self.stack = Stack(spec, spec.ageing or 0.0, read)
        self.start_wear = (spec.start and spec.start.wear) or 0.0
        self.states = self._states(spec, read)
        self.past: Past | None = None
        # With no least load and no states, standing still is running at no load.
        self.must_run = bool(spec.must_run and (spec.min_load or self.states))
        # A trip is allowed at a penalty: no design may be infeasible.
        self.can_trip = bool(self.ramp or self.must_run or (self.states and self.states.min_up > 1))
        if self.can_trip:
            self.rates.append(Rate("unmet", "cost", "unmet", self.money.penalty))

    def _states(self, spec: Machine, read: Reader) -> States | None:
        min_up, min_down = steps_of("min_up", spec.min_up, read), steps_of("min_down", spec.min_down, read)
        jumps = self.ramp and self.ramp.step < self.min_load
        if not (spec.standby or spec.start or spec.max_starts or spec.modular or jumps or max(min_up, min_down) > 1):
            return None
        times = {"min_up": min_up, "min_down": min_down}
        return States(self.timeline, self.available, standby=spec.standby or 0.0, has_ramp=bool(self.ramp), **times)

    @property
    def _due_to_run(self) -> np.ndarray:
        """1 in each step in which `must_run` holds."""
        return self.states.may_run if self.states else self.available

    def complete(self, spec: Machine, read: Reader, sized: str) -> None:
        """Once the curves and ports are set: the size, in the carrier `sized`, and all that depends on it."""
        unit = read.units_of(sized)[0]
        is_bridged = sized == self.input and unit == "MW" and units.is_hydrogen(self.product)
        per_kg = units.HYDROGEN_MWH_PER_KG / self.nominal_ratio if is_bridged else 0.0
        self.dimensions = [dimension := self.stack.credited(main_dimension(spec, read, unit, sized, per_kg))]
        if self.states and spec.modular:
            self.states.unit = dimension.step * self.input_per_size
        counts = spec.max_starts.counts if spec.max_starts else {}
        self.start_limits = [StartLimit(per, count, self.input_per_size, read) for per, count in counts.items()]
        self.stocks += [limit.tally for limit in self.start_limits]
        worth_of_a_start = [limit.tally.worth for limit in self.start_limits]  # for each MW
        if spec.start:
            cost = read.number("start.cost", spec.start.cost, f"EUR/({unit})", sized, mwh_per_kg=per_kg)
            per_mw = cost / self.input_per_size
            self.rates.append(Rate("started", "cost", "starts", per_mw / self.timeline.dt))
            worth_of_a_start += [per_mw, 0.1 * self.money.usual_price]
        if self.states:
            self.states.counts_starts = bool(self.start_limits)
            if worth_of_a_start and not self.timeline.period:
                self.stocks.append(self.states.keep_warm(self.name, self.input_per_size, max(worth_of_a_start)))
        least_times = max(self.states.min_up, self.states.min_down) if self.states else 1
        self.commitment = least_times - 1 + (self.ramp.steps_to_cross if self.ramp else 0)
        self.best_yield = float(np.max(self.curve.y[self.curve.x > 0] / self.curve.x[self.curve.x > 0]))
        if spec.ageing:
            left, self.condition = self.stack.left, (self.stack.left,)
            self.curve, self.smooth = (curves.Curve(curve.x, left * curve.y) for curve in (self.curve, self.smooth))
            self.assumed_hours = None if read.age else self.stack.hours
        self.running = "running" if self.states and self.states.standby else "input"
        if self.stack.life_hours or self.assumed_hours is not None:
            most = units.HOURS_PER_YEAR * (1 + self.start_wear / self.timeline.dt)
            self.hours = RunningHours(
                hours_key(self.name, read.year), self.stack, dimension, most, self.timeline, self.money,
                ages=self.assumed_hours is not None, input_per_size=self.input_per_size,
            )  # fmt: skip

    def resume(self, given: Given, sizes: Sizes) -> None:
        has_standby, count = bool(self.states and self.states.standby), self._count(sizes)
        kind: dict[str, Any] = {"min_load": self.min_load, "has_standby": has_standby, "has_ramp": bool(self.ramp)}
        self.past = read_past(given, count, self.rating(sizes), self.input, **kind)
        if self.states:
            self.states.past = self.past
        for limit in self.start_limits:
            limit.allowed[0] -= limit.tally.head_start(sizes)

    def carry_over(self, columns: Columns, sizes: Sizes) -> dict[str, Any]:
        if not (rating := self.rating(sizes)):
            return {}
        load = (columns | self.implied(columns, sizes))[self.running]
        units = columns if self.states else {"on": 1.0 * (load > RUNNING)}
        past = carried_over(self.past, self._count(sizes), units, float(load[-1]), rating, self.timeline.dt)
        return past.as_written(self.units_of(self.input)[0], self.input)

    def _count(self, sizes: Sizes) -> int:
        return self.states.count(self.rating(sizes)) if self.states else 1

    def link(self, carrier: str, sign: int, basis: str, ratio: float) -> None:
        self.linked[carrier] = basis, ratio
        self.ports.append(Port(carrier, carrier, sign))

    def makes(self, carrier: str) -> tuple[str, float] | None:
        return (self.input, 1 / self.curve.y[-1]) if carrier == self.product else None

    def rating(self, sizes: Sizes) -> float:
        """Its largest input."""
        return sizes[self.name] * self.input_per_size

    def range_of_yield(self) -> tuple[FromRanges, FromRanges]:
        ratios = self.curve.y[self.curve.x > 0] / self.curve.x[self.curve.x > 0]

        def aged(ratio: float, end: int) -> FromRanges:
            if not (self.hours and self.hours.ages):
                return FromRanges((), lambda: ratio)
            efficiency = self.hours.efficiency(end)
            return FromRanges(efficiency.keys, lambda hours: ratio * efficiency.function(hours))

        return aged(0.0 if self.reversed else float(ratios.min()), 0), aged(float(ratios.max()), 1)

    def least_input(self, model: Block) -> Any:
        if not self.min_load:
            return None
        return self.min_load * ((self.states and self.states.unit) or self.input_per_size * model.largest(self.name))

    def idle_input(self, model: Block, step: int) -> Any:
        if self.states and self.states.unit:  # some units may run while others do not
            return 0.0
        idle = (model.horizon.variables.get((self.name, state)) for state in ("off", "standby"))
        return sum(values[step] for values in idle if values)

    def headroom(self, carrier: str) -> MachineHeadroom | None:
        port = next((port for port in self.ports if port.carrier == carrier), None)
        if port is None or (self.reversed and port.column != "input"):
            return None
        basis, ratio = self.linked.get(port.column, (port.column, 1.0))
        by_column = {"input": self.curve.x, self.product: self.curve.y}
        flows = ratio * (by_column[basis] if basis in by_column else self.by_products[basis].y)
        return MachineHeadroom(
            name=self.name, column=port.column, sign=port.coefficient, flows=flows, input_per_size=self.input_per_size,
            available=self.available, min_load=self.min_load, states=self.states,
            ramp=self.ramp.step / self.timeline.dt if self.ramp else None,
            ageing=self.hours if self.hours and self.hours.ages and basis == self.product else None,
        )  # fmt: skip

    @property
    def _is_switched(self) -> bool:
        return bool(self.min_load or self.reversed or self.hours or self.states)

    @property
    def _is_proportional(self) -> bool:
        return len(self.curve.x) == 2 and not (self._is_switched or self.by_products)

    def build(self, model: Block) -> None:
        rating, largest = self.input_per_size * model.size(self.name), self.input_per_size * model.largest(self.name)
        moves, unmet = None, list[list]()
        if self._is_proportional:
            load = model.variable("input")
            model.require("within_rating", lambda t: load[t] <= rating)
            flows = {"input": load, self.product: [self.curve.y[-1] * value for value in load]}
        else:
            flows, moves, unmet = self._add_curve(model, rating, largest)
        running = flows["input"]
        if not self.available.all():
            available, awake = model.series("available", self.available), flows.pop("warm", running)
            model.require("off_in_an_outage", lambda t: awake[t] <= available[t] * rating)
        most_made = self.curve.y.max()
        if self.hours and self.hours.ages:
            flows[self.product] = self._aged(model, self.hours, flows[self.product])
            most_made /= self.stack.left  # when it is new
        peaks = {"input": 1.0, self.product: most_made} | dict([self.reversed] if self.reversed else [])
        peaks |= {column: curve.y.max() for column, curve in self.by_products.items()}
        for column, (basis, ratio) in self.linked.items():
            flows[column], peaks[column] = [ratio * value for value in flows[basis]], ratio * peaks[basis]
        if self.states and self.states.standby:
            standby = model.horizon.variables[self.name, "standby"]
            flows["input"] = [running[t] + self.states.standby * standby[t] for t in model.steps]
            model.flow("running", running, peak=always(largest))
        for column, peak in peaks.items():
            model.flow(column, flows[column], peak=always(peak * largest))
        if self.ramp:
            unmet.append(model.variable("trip" if unmet else "unmet"))
            self.ramp.build(model, running, unmet[-1], rating, moves, self.past.load if self.past else None)
        if unmet:
            total = unmet[0]
            if len(unmet) > 1 or not self.ramp:
                total = model.variable("unmet")
                model.require("unmet_in_all", lambda t: total[t] == sum(part[t] for part in unmet))
            model.flow("unmet", total)

    def _aged(self, model: Block, hours: RunningHours, made: list) -> list:
        """Its output may be that of any running hours within their range."""
        least, most = (model.parameter(f"efficiency {end}", hours.efficiency(end)) for end in (0, 1))
        gained = model.variable("gained by fewer hours")
        model.require("within_its_ageing", lambda t: gained[t] <= (most - least) * made[t])
        return [least * made[t] + gained[t] for t in model.steps]

    def _add_curve(self, model: Block, rating: Any, largest: Any) -> tuple[dict[str, list], Moves | None, list[list]]:
        forward = [model.variable(f"point_{k}") for k in range(len(self.curve.x))]
        backward = [model.variable(f"reversed_{k}") for k in range(len(self._reversed_loads))]
        running = forward + backward
        on, moves, unmet = model.combine(running, np.ones(len(running))), None, []
        loads = np.concatenate((self.curve.x, self._reversed_loads))
        flows = {"input": model.combine(running, loads), self.product: model.combine(forward, self.curve.y)}
        if self._is_switched:
            off = model.variable("off")
            standby = model.variable("standby") if self.states and self.states.standby else None
            flows["warm"] = warm = [on[t] + standby[t] for t in model.steps] if standby else on
            model.require("size_is_shared", lambda t: off[t] + warm[t] == rating)
            on = self._keep_states_apart(model, on, off, standby, forward, backward, largest)
            if self.states:
                moves, early = self.states.build(model, on, standby, off, rating)
                unmet = [[self.unmet_if_early * value for value in early]] if early else []
                model.flow("started", moves.started)
            if self.must_run:
                due = model.series("due to run", self.unmet_if_early * self._due_to_run)
                unmet.append([due[t] * (off[t] + standby[t] if standby else off[t]) for t in model.steps])
        else:  # the curve starts at zero, which is "off"
            model.require("size_is_shared", lambda t: on[t] == rating)
        binding = bool(np.any(np.diff(self.curve.slopes) > 0)) or self.input in self.tempting
        model.adjacent("segment", forward, self.curve.y, always(largest), binding=binding)
        if self.hours:
            worn = [on[t] + self.start_wear / model.dt * moves.started[t] for t in model.steps] if moves else on
            model.flow("worn", worn := [value / self.input_per_size for value in worn])
            model.charge("stack_wear", worn, model.parameter("price of an hour", FromRanges((self.hours.price,), max)))
        flows |= {column: model.combine(forward, curve.y) for column, curve in self.by_products.items()}
        if self.reversed:
            flows[self.reversed[0]] = model.combine(backward, self._reversed_loads * self.reversed[1])
        return flows, moves, unmet

    def _keep_states_apart(
        self, model: Block, on: list, off: list, standby: list | None, forward: list, backward: list, largest: Any
    ) -> list:
        """Returns what is on. A dive rounds to "on" from half the minimum load upward."""
        if self.states and self.states.unit:
            return self.states.count_units(model, on, off, forward, self.curve.x, self.unmet_if_early)
        modes = [[off], forward, *([backward] if backward else []), *([[standby]] if standby else [])]
        scores = np.zeros((len(modes), sum(map(len, modes))))
        scores[0] = self.min_load / 2
        scores[1, 1 : 1 + len(forward)] = self.curve.x
        if backward:
            scores[2, 1 + len(forward) : 1 + len(forward) + len(backward)] = self._reversed_loads
        if standby:
            scores[-1, 1:] = self.min_load
        model.exclusive("on_or_off", modes, [always(largest)] * len(modes), scores, binding=True)
        return on

    @property
    def _reversed_loads(self) -> np.ndarray:
        return np.unique([self.min_load, 1.0]) if self.reversed else np.zeros(0)

    def settable(self, model: Block) -> dict[str, list]:
        in_units = self.states.settable(model, self.input_per_size) if self.states else {}
        return super().settable(model) | in_units

    def columns(self, values: Columns, sizes: Sizes) -> Columns:
        if self._is_proportional:
            columns = {"input": values["input"], self.product: self.curve.y[-1] * values["input"]}
        else:
            points = [values[f"point_{k}"] for k in range(len(self.curve.x))]
            columns = {"input": self._running_input(values), self.product: _weighted(points, self.curve.y)}
            columns |= {column: _weighted(points, curve.y) for column, curve in self.by_products.items()}
        if self.reversed:
            columns[self.reversed[0]] = self.reversed[1] * self._reversed_input(values)
        columns |= {column: ratio * columns[basis] for column, (basis, ratio) in self.linked.items()}
        if self.states:
            columns["input"] = columns["input"] + self.states.standby * values["standby"]
            columns |= self.states.columns(self._on(values), values["standby"], self.rating(sizes))
        return columns | ({"unmet": values["unmet"]} if self.can_trip else {})

    def _on(self, values: Columns) -> np.ndarray:
        names = [f"point_{k}" for k in range(len(self.curve.x))] + ["reversed_0", "reversed_1"]
        return np.sum([values[name] for name in names], axis=0)

    def _running_input(self, values: Columns) -> np.ndarray:
        if self._is_proportional:
            return values["input"]
        forward = _weighted([values[f"point_{k}"] for k in range(len(self.curve.x))], self.curve.x)
        return forward + self._reversed_input(values)

    def _reversed_input(self, values: Columns) -> np.ndarray:
        return _weighted([values[f"reversed_{k}"] for k in range(len(self._reversed_loads))], self._reversed_loads)

    def implied(self, columns: Columns, sizes: Sizes) -> Columns:
        return self.states.implied(columns, self.rating(sizes)) if self.states else {}

    def operating_hours(self, columns: Columns, sizes: Sizes) -> float:
        """A year's, of the mean unit."""
        if not self.states:
            return float(self.timeline.hours[columns["input"] > 0].sum())
        rating = self.rating(sizes)
        return self.timeline.yearly(columns["on"]) * self.states.unit_of(rating) / (rating or 1)

    def wear(self, columns: Columns, sizes: Sizes) -> Wear:
        starts = self.states.indicators(columns, self.rating(sizes))["starts_per_year"] if self.states else 0.0
        hours = self.operating_hours(columns, sizes) + self.start_wear * (starts or 0.0)
        return Wear(hours, self.stack.life_hours or np.inf)

    def misjudged(self, columns: Columns, sizes: Sizes) -> float:
        if self.assumed_hours is None or not sizes[self.name]:
            return 0.0
        return abs(self.stack.mean_left(self.wear(columns, sizes).per_year) / self.stack.left - 1)

    def ledger(self, columns: Columns, sizes: Sizes) -> Iterator[Entry]:
        yield from super().ledger(columns, sizes)
        if self.stack.life_hours:
            hours = self.wear(columns, sizes).per_year
            yield Entry("cost", "replacement", self.stack.yearly_cost(self.dimensions[0], sizes[self.name], hours))

    def audit(self, columns: Columns, sizes: Sizes) -> Iterator[Check]:
        rating, load, product = self.rating(sizes), columns["input"], columns[self.product]
        on = np.where(load > RUNNING, rating, 0.0)
        if self.states:
            yield from self.states.audit(columns, rating)
            for limit in self.start_limits:
                yield from limit.audit(self.states.starts_of_the_mean_unit(columns, rating))
            load, on = self.states.without_standby(columns, rating), self.states.unit_of(rating) * columns["on"]
            yield "draws only its standby while none is on", np.abs(load) * (on == 0), rating
        yield "input within the size", load - (on if self.states else rating * self.available), rating
        yield "off or above the minimum load", self.min_load * on - load, rating
        forward = load
        if self.reversed:
            backward = columns[self.reversed[0]] / self.reversed[1]
            forward = load - backward
            yield "runs one way at a time", np.abs(np.minimum(forward, backward)), rating

        def along(curve: curves.Curve) -> np.ndarray:
            return np.where(forward > RUNNING, on * curve(forward / np.where(on > 0, on, 1)), forward * curve.y[-1])

        yield "output on the curve", np.abs(product - along(self.curve)), max(rating, 1) * max(self.curve.y[-1], 1)
        for column, (basis, ratio) in self.linked.items():
            expected = ratio * (load if basis == "input" else columns[basis])
            yield f"{column} in proportion to {basis}", np.abs(columns[column] - expected), ratio * rating
        for column, curve in self.by_products.items():
            yield f"{column} on its curve", np.abs(columns[column] - along(curve)), rating
        if self.can_trip:
            yield from self._audit_trips(columns, load, on, rating)

    def _audit_trips(self, columns: Columns, load: np.ndarray, on: np.ndarray, rating: float) -> Iterator[Check]:
        excused, moves = columns["unmet"], None
        if self.must_run:
            excused = excused - self.unmet_if_early * self._due_to_run * (rating - on)
            yield "runs, as it must", -excused, rating
        if self.states:
            up, down, early = (self.states.unit_of(rating) * units for units in self.states.moves(columns))
            excused, moves = excused - self.unmet_if_early * early, (on, up, down)
            yield "runs for min_up", -excused, rating
        if self.ramp:
            last = load[0] if self.past is None or self.past.load is None else self.past.load
            yield from self.ramp.audit(load - self.timeline.before(load, last), excused, rating, moves)

    def indicators(self, columns: Columns, sizes: Sizes) -> Indicators:
        running, rating = columns[self.product] > 0, self.rating(sizes)
        hours, load = self.timeline.hours[running], (columns | self.implied(columns, sizes))[self.running]
        efficiency = columns[self.product][running] / np.maximum(load[running], 1e-300)
        found = {
            "mean_efficiency": share_of(float((hours * efficiency).sum()), float(hours.sum())),
            "utilization": share_of(self.timeline.mean(load), rating),
            "operating_hours": self.operating_hours(columns, sizes),
        }
        if self.states:
            starts = self.states.starts_of_the_mean_unit(columns, rating)
            found |= self.states.indicators(columns, rating)
            found |= {f"most_starts_in_a_{limit.per}": limit.most(starts) for limit in self.start_limits}
        return found | self.stack.indicators(self.wear(columns, sizes).per_year, self.smooth.y[-1])

    def remarks(self, columns: Columns, ledger: Mapping[tuple[str, str], float]) -> Iterator[str]:
        if not self.must_run:
            yield from super().remarks(columns, ledger)
        elif hours := self.timeline.yearly(columns["unmet"] > RUNNING):
            yield (
                f"'{self.name}' must run, but stops or trips in {hours:,.0f} h a year. The costs include a penalty of "
                f"{self.money(ledger['cost', 'unmet'])}. See that it always has its input, and an outlet."
            )

    def limits_reached(self, columns: Columns) -> Iterator[str]:
        if any(np.any(limit.used(columns["starts"]) >= limit.allowed) for limit in self.start_limits):
            yield "max_starts"

    def is_strained(self, columns: Columns, sizes: Sizes) -> bool:
        return bool(columns["input"].max() >= (1 - 1e-6) * self.rating(sizes))

    def fit(self) -> Fit | None:
        return Fit("part_load", self.smooth, self.curve) if len(self.smooth.x) > 2 else None

    def replay(self, columns: Columns, sizes: Sizes) -> Replay:
        rating, made = self.rating(sizes), columns[self.product]
        if not (rating and self.makes_hydrogen):
            return Replay()
        on = self.states.unit_of(rating) * np.maximum(columns["on"], 1) if self.states else rating
        load = (columns | self.implied(columns, sizes))[self.running]
        return Replay(hydrogen_mwh=self.timeline.yearly(np.where(made > 0, on * self.smooth(load / on), 0) - made))


def _weighted(arrays: list[np.ndarray], weights: np.ndarray) -> Any:
    return sum(array * weight for array, weight in zip(arrays, weights, strict=True))
