"""What a scenario says about how its profiles and its other inputs vary, for `bilevel uncertainty`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bilevel.errors import suggest
from bilevel.fields import Section


class Spread(Section):
    """How one profile scatters around its values."""

    std: str
    """The standard deviation: a share of each step's value (`10 %`), a quantity (`2 K`), or a profile's name."""
    distribution: Literal["beta", "normal"] | None = None
    """By default `beta` for irradiance and capacity factors, and `normal` for the rest."""
    per: Literal["step", "year"] | None = None
    """`step`, the default, draws each step on its own, which cancels over a year. `year` draws one factor for a whole
    year, or one shift if `std` is a quantity."""

    @model_validator(mode="after")
    def _a_year_is_normal(self) -> Self:
        if self.per == "year" and self.distribution == "beta":
            raise ValueError("'per: year' draws from a normal distribution; remove 'distribution'")
        return self


class InputSpread(Section):
    """How one key scatters around the scenario's value."""

    std: str | None = None
    """The standard deviation: a share of the value (`15 %`) or a quantity (`200 EUR/kW`). Of a key that is itself a
    percentage, it is in points (`1.5 points`)."""
    min: str | None = None
    """The least value: a quantity, or a change (`-10 %`). Of a key that is itself a percentage, it is the value.
    Of a `technology`'s capex, `low` is the catalogue's."""
    max: str | None = None
    """The greatest value, written like `min`, or `high`."""
    distribution: Literal["normal", "lognormal", "triangular", "uniform"] | None = None
    """By default `normal` with a `std`, and else `triangular`, with its peak at the scenario's value."""
    follows: str | None = None
    """Another of the inputs. This one is high in the samples in which that one is."""

    @property
    def law(self) -> str:
        return self.distribution or ("triangular" if self.std is None else "normal")

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        if self.law in ("normal", "lognormal"):
            if self.std is None:
                raise ValueError(f"'{self.law}' needs a 'std'")
        elif self.std is not None:
            raise ValueError(f"'{self.law}' takes a 'min' and a 'max', and no 'std'")
        elif self.min is None or self.max is None:
            raise ValueError("give a 'std', or both 'min' and 'max'")
        return self


def _as_spread(value: Any) -> Any:
    return {"std": value} if isinstance(value, str | int | float) else value


def _dotted(inputs: Any) -> Any:
    """Joins nested blocks into dotted keys, since that is how `--set` adds an input."""
    if not isinstance(inputs, dict):
        return inputs
    joined: dict[Any, Any] = {}
    for key, value in inputs.items():
        if isinstance(value, dict) and value and not set(value) & set(InputSpread.model_fields):
            joined |= _dotted({f"{key}.{name}": inner for name, inner in value.items()})
        elif value != {}:  # what is left of a block whose last input was removed
            joined[key] = value
    return joined


_Input = Annotated[InputSpread, BeforeValidator(_as_spread)]
Inputs = Annotated[
    dict[str, _Input], BeforeValidator(_dotted, json_schema_input_type=dict[str, _Input | dict[str, Any]])
]


class Uncertainty(Section):
    """What a Monte Carlo study draws. Without this block, it draws weather and demands."""

    profiles: dict[str, Annotated[Spread, BeforeValidator(_as_spread)]] = Field(default_factory=dict)
    """By profile name. A standard deviation alone stands for `{std: ...}`."""
    weather_years: bool | None = None
    """Each sample is one whole calendar year of the data, the same for all profiles. The data must hold several."""
    inputs: Inputs | None = None
    """By dotted key, such as `components.electrolyzer.capex` or `profiles.spot.scale`. Each is drawn once for a
    sample's whole life. A standard deviation alone stands for `{std: ...}`."""
    appraise: bool | None = None
    """Follow the one design through its life in each sample, for the spread of its NPV, IRR and DSCR. If left out, that
    is done where the product has a price."""

    @model_validator(mode="after")
    def _draws_something(self) -> Self:
        if not (self.profiles or self.weather_years or self.inputs):
            raise ValueError("list some 'profiles' or 'inputs' to draw, or set 'weather_years: true'")
        return self

    @model_validator(mode="after")
    def _inputs_agree(self) -> Self:
        inputs = self.inputs or {}
        leaders = [key for key, spread in inputs.items() if spread.follows is None]
        for key, spread in inputs.items():
            if spread.follows is not None and spread.follows not in leaders:
                hint = suggest(spread.follows, leaders)
                raise ValueError(f"'{key}' must follow another of the inputs, which itself follows none. {hint}")
            if inner := next((other for other in inputs if other.startswith(f"{key}.")), None):
                raise ValueError(f"'{inner}' is a part of '{key}'; draw only one of them")
        return self
