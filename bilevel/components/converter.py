"""A machine that turns one carrier into others, along a part-load curve."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from bilevel.components.machine import Machine, MachinePart
from bilevel.components.part import Port
from bilevel.components.reader import Reader
from bilevel.fields import Quantity, Section, Share, reads
from bilevel.physics import curves, units
from bilevel.physics.usual import likely_units, usual
from bilevel.scenario.components import Segments, check_table

HIGHEST_COP = 15.0


class PartLoad(Section):
    """Efficiency of the product against load, used at nonlinear fidelity."""

    load: tuple[Share, ...] = Field(min_length=2)
    """Shares of the size, rising to 1."""
    efficiency: tuple[Annotated[float, reads(""), Field(gt=0, le=15)], ...]
    """Output over input at each load. For a mass or volume listed under `carriers`, only their proportions count."""
    segments: Segments = 3
    """Straight pieces in the MILP's fit. With `exact` there is no fit: the output is straight from point to point."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        check_table("load", self.load, "efficiency", self.efficiency)
        if self.load[-1] != 1:
            raise ValueError("'load' must end at 1, full load")
        return self


class Converter(Machine):
    """An electrolyzer, fuel cell, boiler, heat pump or chiller."""

    type: Literal["converter"]
    input: str
    """The carrier it takes."""
    outputs: dict[str, Quantity] = Field(min_length=1)
    """Each carrier it makes, per unit of input: `62.5 %`, a COP of `3.5`, `0.02 kg/kWh`, or the other way round,
    as `55 kWh/kg` or `4.9 kWh/Nm3`."""
    product: str | None = None
    """The output that `part_load` describes. If left out: hydrogen, else `size_of`, else the output whose ratio is
    nearest to the curve's at full load, else the largest."""
    consumes: dict[str, Quantity] = Field(default_factory=dict)
    """Other carriers it takes, per unit of input (`0.2 L/kWh`) or per kg of hydrogen made (`10 L/kg`)."""
    reversed: dict[str, Quantity] = Field(default_factory=dict, max_length=1)
    """What it makes when run the other way, as a heat pump cools. It never runs both ways in one step."""
    part_load: PartLoad | None = None
    """The efficiency curve."""
    size_of: str | None = None
    """The output in which size and capex are stated, at its ratio in `outputs`; the input if left out."""


class ConverterPart(MachinePart, spec=Converter):
    def __init__(self, spec: Converter, read: Reader) -> None:
        ratios = {name: _output_ratio(read, "outputs", name, value, spec.input) for name, value in spec.outputs.items()}
        product = _product(spec, ratios, read)
        super().__init__(spec, read, spec.input, product, ratios[product])
        states = {"on", "standby", "starts", "started", "running", "warm"} if self.states else set()
        if taken := states & {*ratios, *spec.consumes, *spec.reversed}:
            raise read.error("outputs", f"'{min(taken)}' names one of its states; give the carrier another name")
        for carrier in sorted(ratios.keys() - {product}):
            self.link(carrier, 1, "input", ratios[carrier])
        for carrier, value in sorted(spec.consumes.items()):
            per = units.split(value)[1].rpartition("/")[2].strip()
            is_mass = units.is_hydrogen(product) and any(units.fits(per, unit) for unit in ("kg", "Nm3"))
            per_kg = is_mass or (not read.measures(per, spec.input) and read.measures(per, product))
            ratio = read.ratio(f"consumes.{carrier}", value, carrier, product if per_kg else spec.input)
            self.link(carrier, -1, product if per_kg else "input", ratio)
        for carrier, value in spec.reversed.items():
            if self.linked or spec.modular:
                raise read.error("reversed", "needs a converter with one output, no 'consumes' and no 'modular'")
            self.reversed = carrier, _output_ratio(read, "reversed", carrier, value, spec.input)
            self.ports.append(Port(carrier, carrier, 1))
        if spec.part_load:
            if units.is_hydrogen(product) and max(spec.part_load.efficiency) > 1:
                raise read.error("part_load.efficiency", "is above 100 %; write shares such as 0.62 or 62 %")
            table = np.array(spec.part_load.efficiency)
            if {read.units_of(carrier)[1] for carrier in (spec.input, product)} != {"MWh"} and read.scenario.carriers:
                table *= ratios[product] / table[-1]
            self._follow(spec.part_load, table.tolist(), read)
        self._conserve_energy(ratios, read)
        sized = spec.size_of or spec.input
        if sized != spec.input:
            ratios |= dict([self.reversed] if self.reversed else [])
            if sized not in ratios:
                raise read.error("size_of", f"'{sized}' is not one of its carriers: {', '.join([spec.input, *ratios])}")
            self.input_per_size = 1 / ratios[sized]
        self.complete(spec, read, sized)

    def _follow(self, table: PartLoad, efficiency: list[float], read: Reader) -> None:
        """Sets the true curve, and the one in use at the plant's fidelity."""
        through = curves.point_to_point if table.segments == "exact" else curves.part_load_output
        self.smooth = through(table.load, efficiency, self.min_load)
        if read.curves == "constant":
            return
        if read.curves == "smooth" or table.segments == "exact":
            self.curve = self.smooth
        else:
            self.curve = curves.fit_segments(self.smooth, table.segments, relative=True)

    def _conserve_energy(self, ratios: dict[str, float], read: Reader) -> None:
        """No more energy comes out than goes in, unless one output says so by itself, as a heat pump's does."""
        energy = {port.column: port.coefficient for port in self.ports if _is_energy(read, port.carrier)}
        if "input" not in energy or any(ratios.get(column, 0) > 1 for column in energy):
            return

        def excess(load: Any, product: Any) -> Any:
            flows = {"input": load, self.product: product}
            flows |= {column: ratio * flows[basis] for column, (basis, ratio) in self.linked.items()}
            return sum(sign * flows[column] for column, sign in energy.items() if column in flows)

        if (over := excess(1.0, ratios[self.product])) > 1e-9:
            raise read.error("outputs", f"together they are {1 + over:.0%} of the energy that goes in; lower one")
        others = [column for column in self.linked if energy.get(column, 0) > 0]
        over = np.maximum(excess(self.curve.x, self.curve.y), 0)
        if others and over.max() > 1e-9:
            whole = sum(ratios[column] for column in others)
            for column in others:
                del self.linked[column]
                output = np.maximum(ratios[column] * (self.curve.x - over / whole), 0)
                self.by_products[column] = curves.Curve(self.curve.x, output)


def _is_energy(read: Reader, carrier: str) -> bool:
    return read.units_of(carrier)[0] == "MW"


def _product(spec: Converter, ratios: dict[str, float], read: Reader) -> str:
    if spec.product is not None:
        if spec.product not in ratios:
            raise read.error("product", f"'{spec.product}' is not one of its outputs: {', '.join(ratios)}")
        return spec.product

    def preference(carrier: str) -> tuple:
        off_curve = abs(ratios[carrier] - spec.part_load.efficiency[-1]) if spec.part_load else 0.0
        return not units.is_hydrogen(carrier), carrier != spec.size_of, off_curve, -ratios[carrier], carrier

    return min(ratios, key=preference)


def _output_ratio(read: Reader, key: str, carrier: str, quantity: str, input_carrier: str) -> float:
    ratio = read.ratio(f"{key}.{carrier}", quantity, carrier, input_carrier)
    both_energy = _is_energy(read, carrier) and _is_energy(read, input_carrier)
    if both_energy and ratio > (1 if units.is_hydrogen(carrier) else HIGHEST_COP):
        number, unit = units.split(quantity)
        wanted = usual("yield", "MWh/MWh", carrier)
        meant = wanted and likely_units(
            unit, wanted, lambda other: 100 * read.ratio(key, f"{number} {other}", carrier, input_carrier)
        )
        cure = f"should its unit be {' or '.join(meant)}?" if meant and all(meant) else "write a share such as 62.5 %"
        raise read.error(f"{key}.{carrier}", f"{quantity} is {ratio:.0%} of the input; {cure}")
    return ratio
