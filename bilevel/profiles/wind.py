"""Wind speed to a capacity factor, through a turbine's power curve."""

from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from bilevel.errors import suggest
from bilevel.fields import Section, Share, reads, writes

DEFAULT_TURBINE = "V112/3450"
OPEN_LAND_SHEAR = 1 / 7
_EARLIEST_STOP, _USUAL_STOP = 20.0, 25.0  # m/s at which turbines shut down in a storm

Height = Annotated[float, reads("m"), writes("m"), Field(ge=1, le=500)]


def _pairs(curve: Any) -> Any:
    return list(curve.items()) if hasattr(curve, "items") else curve


_Pairs = list[tuple[float, float]]
PowerCurve = Annotated[_Pairs, BeforeValidator(_pairs, json_schema_input_type=_Pairs | dict[float, float])]


class WindFarm(Section):
    """The turbines that turn wind speed into a capacity factor."""

    turbine: str | None = None
    """A turbine of windpowerlib's library, as `E-126/4200`. By default `V112/3450`."""
    curve: PowerCurve | None = Field(default=None, min_length=2)
    """Your own power curve, as pairs of wind speed in m/s and power in any one unit. It stops above the last speed."""
    hub_height: Height = 100.0
    """Height of the rotor's centre above ground."""
    height: Height | None = None
    """Height above ground of the wind speed, if the column's header does not state it."""
    shear: float | None = Field(default=None, ge=0, le=1)
    """The wind grows as height to this power. By default fitted to the file's two nearest heights, or else 1/7."""
    losses: Share = 0.1
    """Losses of wakes, downtime and cables."""

    @field_validator("turbine")
    @classmethod
    def _in_the_library(cls, name: str | None) -> str | None:
        if name is None:
            return None
        known = {turbine.lower(): turbine for turbine in _turbines()}
        if name.strip().lower() not in known:
            raise ValueError(f"no power curve is known for '{name}'; give its 'curve'. {suggest(name, _turbines())}")
        return known[name.strip().lower()]

    @model_validator(mode="after")
    def _one_sound_curve(self) -> Self:
        if self.curve is None:
            return self
        if self.turbine is not None:
            raise ValueError("'turbine' and 'curve' exclude each other; keep one")
        speeds, powers = zip(*self.curve, strict=True)
        if not all(0 <= slower < faster <= 60 for slower, faster in pairwise(speeds)):
            raise ValueError("each pair of 'curve' must begin with a wind speed, and these must rise from 0 to 60 m/s")
        if min(powers) < 0 or max(powers) <= 0:
            raise ValueError("the powers in 'curve' cannot be negative, or all zero")
        return self

    def output(self, speed: np.ndarray, height: float, shear: float) -> np.ndarray:
        """Output per unit of rated power, for wind speeds in m/s at `height`."""
        speeds, powers = np.array(self.curve).T if self.curve else _library_curve(self.turbine or DEFAULT_TURBINE)
        at_hub = speed * (self.hub_height / height) ** shear
        return np.interp(at_hub, speeds, powers / powers.max(), left=0.0, right=0.0) * (1 - self.losses)

    def __str__(self) -> str:
        turbine = "own curve" if self.curve else self.turbine or DEFAULT_TURBINE
        return f"{turbine}, hub at {self.hub_height:g} m, {self.losses:.0%} losses"


@cache
def _turbines() -> tuple[str, ...]:
    from windpowerlib import get_turbine_types

    types = get_turbine_types("local", print_out=False)
    return tuple(types.loc[types["has_power_curve"].astype(bool), "turbine_type"])


@cache
def _library_curve(turbine: str) -> np.ndarray:
    from windpowerlib import WindTurbine

    curve = WindTurbine(hub_height=500, turbine_type=turbine).power_curve  # any hub that clears the rotor will do
    points = curve[["wind_speed", "value"]].to_numpy(float)
    if points[-1, 0] < _EARLIEST_STOP:  # listed only until it reaches its rating
        points = np.vstack([points, [_USUAL_STOP, points[-1, 1]]])
    return points.T
