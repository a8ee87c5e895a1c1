"""A machine that raises hydrogen's pressure. The dispenser shares its handling of hydrogen."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bilevel.components.machine import Machine, MachinePart
from bilevel.components.offers import Indicators, share_of
from bilevel.components.part import Columns
from bilevel.components.reader import Reader
from bilevel.fields import reads, writes
from bilevel.modelling.sizes import Sizes
from bilevel.physics import hydrogen, units
from bilevel.scenario.components import Efficiency

Bar = Annotated[float, reads("bar"), writes("bar"), Field(gt=0, le=2000)]
Kelvin = Annotated[float, reads("K"), writes("K"), Field(ge=100, le=600)]


class HydrogenHandler(Machine):
    """Keys of the components that use electricity to move hydrogen. Their size is electric power, or may be
    written as the hydrogen that they pass, such as `60 kg/h`."""

    inlet: str
    """The hydrogen carrier it takes, such as `hydrogen`."""
    outlet: str
    """The hydrogen carrier it gives, such as `hydrogen_300bar`."""
    inlet_pressure: Bar
    """Pressure of the inlet carrier."""
    outlet_pressure: Bar
    """Pressure of the outlet carrier."""
    inlet_temperature: Kelvin = 298.15
    """Temperature of the inlet carrier."""
    input: str = "electricity"
    """The carrier that drives it."""


class HandlerPart(MachinePart):
    def __init__(self, spec: HydrogenHandler, read: Reader, mwh_per_kg: float) -> None:
        for key in ("inlet", "outlet"):
            if not units.is_hydrogen(getattr(spec, key)):
                raise read.error(key, "must be a hydrogen carrier: give it a name like hydrogen_300bar")
        super().__init__(spec, read, spec.input, spec.outlet, units.HYDROGEN_MWH_PER_KG / mwh_per_kg)
        self.link(spec.inlet, -1, spec.outlet, 1.0)
        self.complete(spec, read, spec.input)

    def indicators(self, columns: Columns, sizes: Sizes) -> Indicators:
        used, passed = (self.timeline.yearly(columns[name]) for name in ("input", self.product))
        per_kg = share_of(1000 * used, passed / units.HYDROGEN_MWH_PER_KG)
        # The hydrogen's energy only passes through, so its ratio to the power is no efficiency.
        return super().indicators(columns, sizes) | {"mean_efficiency": None, "kwh_per_kg": per_kg}


class Compressor(HydrogenHandler):
    """Raises hydrogen's pressure, in adiabatic stages."""

    type: Literal["compressor"]
    efficiency: Efficiency = 0.75
    """Isentropic, mechanical and electric efficiency together."""
    stages: int = Field(default=1, ge=1, le=10)
    """Of equal pressure ratio, with cooling to `inlet_temperature` between."""
    gas: Literal["real", "ideal"] = "real"
    """`ideal` is for papers that assume it. It takes too little work: a quarter, from 350 to 900 bar."""

    @model_validator(mode="after")
    def _compresses(self) -> Self:
        if self.outlet_pressure <= self.inlet_pressure:
            raise ValueError("'outlet_pressure' must be above 'inlet_pressure'")
        return self


class CompressorPart(HandlerPart, spec=Compressor):
    def __init__(self, spec: Compressor, read: Reader) -> None:
        super().__init__(spec, read, _work(spec, read))


def _work(spec: Compressor, read: Reader) -> float:
    """In MWh of electricity per kg."""
    inlet, outlet = spec.inlet_pressure, spec.outlet_pressure
    if spec.gas == "ideal":
        return hydrogen.ideal_compression_work(outlet / inlet, spec.inlet_temperature, spec.efficiency, spec.stages)
    try:
        return hydrogen.compression_work(inlet, outlet, spec.inlet_temperature, spec.efficiency, spec.stages)
    except (ValueError, OverflowError):
        problem = f"from {inlet:g} to {outlet:g} bar, hydrogen's properties are not known; check the pressures' units"
        raise read.error("inlet_pressure", problem) from None
