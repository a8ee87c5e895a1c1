"""A machine that turns one carrier into others, along a part-load curve."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bilevel.physics import curves, finance, units
from bilevel.plant.part import UNMET_PENALTY, Columns, Entry, Part, Port, Rate, Sizes, always
from bilevel.plant.reader import Reader
from bilevel.plant.sizes import main_dimension
from bilevel.scenario.components import Converter, Machine

if TYPE_CHECKING:
    from bilevel.plant.horizon import Block

TYPICAL_OPERATING_HOURS = 5500.0  # where the model's straight line touches the true cost of stacks
HIGHEST_COP = 15.0


class MachinePart(Part):
    """The model shared by converters, compressors and dispensers.

    The size is split, in MW, between "off" and the curve's breakpoints. That is the curve's perspective form:
    it holds with the size fixed or free, and its relaxation is the convex hull.
    """

    def __init__(self, spec: Machine, read: Reader, input_carrier: str, product: str, ratio: float) -> None:
        super().__init__(spec, read)
        self.input, self.product = input_carrier, product
        self.min_load, self.ramp = spec.min_load, spec.ramp
        self.input_per_size = 1.0
        self.curve = self.smooth = curves.line([spec.min_load, 1], [spec.min_load * ratio, ratio])
        self.reversed: tuple[str, float] | None = None
        self.linked: dict[str, tuple[str, float]] = {}  # column: (the column it is proportional to, ratio)
        self.ports = [Port("input", input_carrier, -1), Port(product, product, 1)]
        self.finance = read.scenario.finance
        self.stack = spec.replacement if spec.replacement and spec.replacement.operating_hours else None
        if self.ramp:
            if self.ramp * self.timeline.dt < self.min_load:
                raise read.error("ramp", "is too slow to reach 'min_load' in one step, so it could never start")
            # A trip faster than the ramp is allowed at a penalty: no design may be infeasible.
            self.rates.append(Rate("unmet", "cost", "unmet", UNMET_PENALTY))

    def link(self, carrier: str, sign: int, basis: str, ratio: float) -> None:
        self.linked[carrier] = basis, ratio
        self.ports.append(Port(carrier, carrier, sign))

    @property
    def makes_hydrogen(self) -> bool:
        takes = [port.carrier for port in self.ports if port.coefficient < 0]
        return units.is_hydrogen(self.product) and not any(map(units.is_hydrogen, takes))

    @property
    def _is_proportional(self) -> bool:
        return self.min_load == 0 and len(self.curve.x) == 2 and not self.reversed and not self.stack

    def build(self, model: "Block") -> None:
        rating, largest = self.input_per_size * model.size(self.name), self.input_per_size * model.largest(self.name)
        if self._is_proportional:
            load = model.variable("input")
            model.require("within_rating", lambda t: load[t] <= rating)
            flows = {"input": load, self.product: [self.curve.y[-1] * value for value in load]}
        else:
            flows = self._add_curve(model, rating, largest)
        peaks = {"input": 1.0, self.product: self.curve.y.max()} | dict([self.reversed] if self.reversed else [])
        for column, (basis, ratio) in self.linked.items():
            flows[column], peaks[column] = [ratio * value for value in flows[basis]], ratio * peaks[basis]
        for column, flow in flows.items():
            model.flow(column, flow, peak=always(peaks[column] * largest))
        if self.ramp:
            self._add_ramp(model, flows["input"], self.ramp * model.dt * rating, rating)

    def _add_curve(self, model: "Block", rating: Any, largest: Any) -> dict[str, list]:
        forward = [model.variable(f"point_{k}") for k in range(len(self.curve.x))]
        backward = [model.variable(f"reversed_{k}") for k in range(len(self._reversed_loads))]
        running = forward + backward
        loads = np.concatenate((self.curve.x, self._reversed_loads))
        committed = model.combine(running, np.ones(len(running)))
        if self.min_load or backward or self.stack:
            off = model.variable("off")
            model.require("size_is_shared", lambda t: off[t] + committed[t] == rating)
            modes = [[off], forward, backward] if backward else [[off], forward]
            # Rounds to "on" from half the minimum load upward.
            scores = np.zeros((len(modes), 1 + len(running)))
            scores[0] = self.min_load / 2
            scores[1, 1 : 1 + len(forward)] = self.curve.x
            scores[2:, 1 + len(forward) :] = self._reversed_loads
            model.exclusive("on_or_off", modes, [always(largest)] * len(modes), scores, binding=True)
        else:  # the curve starts at zero, which is "off"
            model.require("size_is_shared", lambda t: committed[t] == rating)
        binding = bool(np.any(np.diff(self.curve.slopes) > 0)) or model.is_tempted_to_waste(self.input)
        model.adjacent("segment", forward, self.curve.y, always(largest), binding=binding)
        if self.stack:
            self._charge_for_stacks(model, committed)
        flows = {"input": model.combine(running, loads), self.product: model.combine(forward, self.curve.y)}
        if self.reversed:
            flows[self.reversed[0]] = model.combine(backward, self._reversed_loads * self.reversed[1])
        return flows

    def _add_ramp(self, model: "Block", load: list, allowed: Any, rating: Any) -> None:
        trip = model.variable("unmet")
        model.flow("unmet", trip)
        before = model.before(load, model.state("input", 0.0))
        # Nothing precedes the first step of the data, so any load will do there.
        first = np.zeros(self.timeline.steps)
        first[0] = self.timeline.period is None
        is_first = model.series("is_first", first)
        model.require("ramp_up", lambda t: load[t] - before[t] <= allowed + is_first[t] * rating)
        model.require("ramp_down", lambda t: before[t] - load[t] <= allowed + trip[t])
        if model.is_window and len(load) == 1:
            # A step solved alone pays for putting its plan's next load out of the ramp's reach.
            (astray,), planned = model.variable("astray", count=1), model.state("next_input", None)
            model.require("can_ramp_up_to_plan", lambda t: planned - load[t] <= allowed + astray)
            model.require("can_ramp_down_to_plan", lambda t: load[t] - planned <= allowed + astray)
            model.horizon.costs.append(model.state("astray_charge", None) * astray)

    @property
    def _reversed_loads(self) -> np.ndarray:
        return np.unique([self.min_load, 1.0]) if self.reversed else np.zeros(0)

    def stack_cost(self, hours: float) -> float:
        """EUR a year per unit of size, when running `hours` a year."""
        assert self.stack and self.stack.operating_hours
        life = self.stack.operating_hours / max(hours, 1e-9)
        terms = self.finance
        share = finance.replacements_by_present_value(
            terms.discount_rate, terms.project_life, life, salvage=self.stack.salvage
        )
        return share * self.stack.cost * self.dimensions[0].capex

    def _charge_for_stacks(self, model: "Block", committed: list) -> None:
        # The accountant prices the stacks exactly. The model takes a line that never lies above that cost, so
        # that bounds hold. The cost rises with hours, so comparing with the grid point before each is safe.
        hours = np.linspace(0, units.HOURS_PER_YEAR, 877)
        cost = np.array([self.stack_cost(value) for value in hours])
        slopes = np.linspace(0, 2 * (cost[-1] - cost[0]) / hours[-1], 201)
        intercepts = (cost[:-1] - slopes[:, None] * hours[1:]).min(axis=1)
        best = int(np.argmax(intercepts + slopes * TYPICAL_OPERATING_HOURS))
        model.charge(
            "stack_wear", committed, slopes[best] / self.input_per_size, intercepts[best] * model.size(self.name)
        )

    def columns(self, values: Mapping[str, np.ndarray], sizes: Sizes) -> Columns:
        if self._is_proportional:
            columns = {"input": values["input"], self.product: self.curve.y[-1] * values["input"]}
        else:
            points = [values[f"point_{k}"] for k in range(len(self.curve.x))]
            columns = {"input": self.input_flow(values), self.product: _weighted(points, self.curve.y)}
        if self.reversed:
            columns[self.reversed[0]] = self.reversed[1] * self._reversed_input(values)
        columns |= {column: ratio * columns[basis] for column, (basis, ratio) in self.linked.items()}
        return columns | ({"unmet": values["unmet"]} if self.ramp else {})

    def input_flow(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        if self._is_proportional:
            return values["input"]
        forward = _weighted([values[f"point_{k}"] for k in range(len(self.curve.x))], self.curve.x)
        return forward + self._reversed_input(values)

    def _reversed_input(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        return _weighted([values[f"reversed_{k}"] for k in range(len(self._reversed_loads))], self._reversed_loads)

    def initial_state(self, sizes: Sizes) -> dict[str, float]:
        return {"input": 0.0} if self.ramp else {}

    def next_state(
        self, state: Mapping[str, float], values: Mapping[str, np.ndarray], sizes: Sizes
    ) -> dict[str, float]:
        return {"input": self.input_flow(values)[-1]} if self.ramp else {}

    def operating_hours(self, load: np.ndarray) -> float:
        return float(self.timeline.hours[load > 0].sum())

    def ledger(self, columns: Mapping[str, np.ndarray], sizes: Sizes) -> Iterator[Entry]:
        yield from super().ledger(columns, sizes)
        if self.stack:
            yield Entry(
                "cost", "replacement", sizes[self.name] * self.stack_cost(self.operating_hours(columns["input"]))
            )


class ConverterPart(MachinePart, spec=Converter):
    def __init__(self, spec: Converter, read: Reader) -> None:
        ratios = {name: _output_ratio(read, "outputs", name, value, spec.input) for name, value in spec.outputs.items()}
        product, *others = ratios
        super().__init__(spec, read, spec.input, product, ratios[product])
        for carrier in others:
            self.link(carrier, 1, "input", ratios[carrier])
        for carrier, value in spec.consumes.items():
            per_kg = units.split(value)[1].replace(" ", "").endswith("/kg") and units.is_hydrogen(product)
            ratio = read.ratio(f"consumes.{carrier}", value, carrier, product if per_kg else spec.input)
            self.link(carrier, -1, product if per_kg else "input", ratio)
        for carrier, value in spec.reversed.items():
            if self.linked:
                raise read.error("reversed", "needs a converter with one output and no 'consumes'")
            self.reversed = carrier, _output_ratio(read, "reversed", carrier, value, spec.input)
            self.ports.append(Port(carrier, carrier, 1))
        if spec.part_load:
            if units.is_hydrogen(product) and max(spec.part_load.efficiency) > 1:
                raise read.error("part_load.efficiency", "is above 100 %; write shares such as 0.62 or 62 %")
            self.smooth = curves.part_load_output(spec.part_load.load, spec.part_load.efficiency, spec.min_load)
            if read.curves == "smooth":
                self.curve = self.smooth
            elif read.curves == "pwa":
                self.curve = curves.fit_segments(self.smooth, spec.part_load.segments, relative=True)
        sized = spec.size_of or spec.input
        if sized != spec.input:
            ratios |= dict([self.reversed] if self.reversed else [])
            if sized not in ratios:
                raise read.error("size_of", f"'{sized}' is not one of its carriers: {', '.join([spec.input, *ratios])}")
            self.input_per_size = 1 / ratios[sized]
        self.dimensions = [main_dimension(spec, read, units.carrier_units(sized)[0], sized)]


def _output_ratio(read: Reader, key: str, carrier: str, quantity: str, input_carrier: str) -> float:
    ratio = read.ratio(f"{key}.{carrier}", quantity, carrier, input_carrier)
    both_energy = units.carrier_units(carrier)[0] == units.carrier_units(input_carrier)[0] == "MW"
    if both_energy and ratio > (1 if units.is_hydrogen(carrier) else HIGHEST_COP):
        raise read.error(f"{key}.{carrier}", f"{quantity} is {ratio:.0%} of the input; write a share such as 62.5 %")
    return ratio


def _weighted(arrays: list[np.ndarray], weights: np.ndarray) -> Any:
    return sum(array * weight for array, weight in zip(arrays, weights, strict=True))
