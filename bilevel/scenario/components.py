"""What a scenario says about a component of any type. Each type adds its own keys, in its file in components/."""

import re
from collections.abc import Callable
from datetime import datetime
from importlib import import_module
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, WrapValidator, model_validator

from bilevel.fields import Hours, Quantity, Section, Share, Years, reads, writes
from bilevel.physics import units


def _count_or_exact(value: Any, validate: Callable[[Any], Any]) -> Any:
    try:
        return validate(value)
    except ValidationError:
        raise ValueError(f"write a whole number from 1 to 20, or exact, not '{value}'") from None


SHIPPED_TYPES = "bilevel.components"  # plug-ins like a user's own: loaded by name, and never called from here
PerHour = Annotated[float, reads("1/h"), writes("/h"), Field(ge=0)]
Efficiency = Annotated[Share, Field(ge=1e-6)]  # the model divides by it
Segments = Annotated[Annotated[int, Field(ge=1, le=20)] | Literal["exact"], WrapValidator(_count_or_exact)]
CalendarYear = Annotated[int, Field(ge=1)]


def _in_hours(value: Any) -> Any:
    if units.counts_in(units.split(value)[1], "year"):
        raise ValueError(f"{value} is a calendar life; put it under 'replacement.every'")
    return value


def _on_the_calendar(value: Any) -> Any:
    if units.counts_in(units.split(value)[1], "h"):
        raise ValueError(f"{value} counts hours of operation; put it under 'replacement.operating_hours'")
    return value


def _a_life(years: float) -> float:
    if not 0.01 <= years <= 1e6:
        raise ValueError(f"must be at least 0.01 year and at most a million years, not {years:g} year")
    return years


CalendarLife = Annotated[Years, BeforeValidator(_on_the_calendar), AfterValidator(_a_life)]


class SizeRange(Section):
    """A size that the search chooses."""

    min: Quantity | None = None
    """Smallest size; zero if left out."""
    max: Quantity
    """Largest size."""
    step: Quantity | None = None
    """Size of one unit. The size is then a whole number of units."""


def _as_range(value: Any) -> Any:
    return value if isinstance(value, dict | SizeRange) else {"min": value, "max": value}


Size = Annotated[SizeRange, BeforeValidator(_as_range)]


class FromProfile(Section):
    """A profile, times `scale`, plus `offset`."""

    profile: str
    """Name of the profile."""
    scale: Annotated[float, reads("")] = 1.0
    """Factor on its values."""
    offset: Quantity | None = None
    """Added after scaling, such as a network charge."""


def _as_series(value: Any) -> Any:
    # Chosen here, so that a typo in the mapping gets its own message and not a union's.
    return FromProfile.model_validate(value) if isinstance(value, dict) else str(value) if type(value) is int else value


Series = Annotated[str | FromProfile, BeforeValidator(_as_series)]


class Component(Section):
    """Subclasses register themselves under the value of their `type` field."""

    types: ClassVar[dict[str, type["Component"]]] = {}

    built: CalendarYear | None = None
    """Its first calendar year of operation; `finance.first_year` if left out. It is paid for just before."""
    retired: CalendarYear | None = None
    """The first calendar year in which it no longer runs. It serves to the end of the plant's life if left out."""
    indexed: bool | None = None
    """`false` fixes its prices, fees, penalties and upkeep in nominal money. If left out, they rise with inflation, as
    its investment and replacements always do."""

    @model_validator(mode="after")
    def _built_first(self) -> Self:
        if self.built and self.retired and self.retired <= self.built:
            raise ValueError(
                f"it is retired ({self.retired}) {'before' if self.retired < self.built else 'as'} it is built "
                f"({self.built}); 'retired' is the first year without it, and must come later"
            )
        return self

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "type" in cls.model_fields:
            cls.types[get_args(cls.model_fields["type"].annotation)[0]] = cls

    @classmethod
    def known_types(cls) -> dict[str, type["Component"]]:
        import_module(SHIPPED_TYPES)
        return cls.types

    def series(self) -> list[tuple[str, Series | None]]:
        """Each value that may name a profile, with the role that profile would have."""
        return []


class Replacement(Section):
    """A part that wears out before the project ends, such as a stack."""

    cost: Share
    """Share of the investment, `install_cost` included."""
    every: CalendarLife | None = None
    """Calendar life of the part."""
    operating_hours: Annotated[Hours, Field(ge=100), BeforeValidator(_in_hours)] | None = None
    """Life of a converter's part in hours of operation. Not with `sinking-fund`."""
    method: Literal["sinking-fund", "present-value"] = "present-value"
    """`present-value` discounts each part bought from its date. `sinking-fund` is eq. 4 of Rozzi et al."""
    salvage: bool = False
    """Credit the life left at the project's end. Not with `sinking-fund`."""

    @model_validator(mode="after")
    def _one_life(self) -> Self:
        if (self.every is None) == (self.operating_hours is None):
            raise ValueError("give either 'every' or 'operating_hours'")
        if (self.salvage or self.operating_hours) and self.method != "present-value":
            raise ValueError("'salvage' and 'operating_hours' need 'method: present-value'")
        return self


def _day(value: Any) -> str:
    text = str(value).strip()
    try:
        datetime.fromisoformat(f"2000-{text}" if is_yearly(text) else text)
    except ValueError:
        raise ValueError(f"'{text}' is not a date; write 09-15 for each 15 September, or 2024-09-15 06:00") from None
    return text


def is_yearly(date: str) -> bool:
    return re.match(r"\d\d-", date) is not None


class Outage(Section):
    """A time in which it cannot run."""

    start: Annotated[str, BeforeValidator(_day)]
    """On the plant's clock: month and day for every year (`09-15`), or a date of the data (`2024-09-15 06:00`)."""
    duration: Annotated[Hours, Field(le=8784)]
    """Such as `10 day`."""


class EconomyOfScale(Section):
    """The investment is capex x reference x (size / reference) ^ exponent."""

    reference: Quantity
    """The size at which `capex` holds."""
    exponent: float = Field(gt=0, le=1)
    """Such as 0.9."""


class Equipment(Component):
    """Keys of every component that has a size."""

    technology: str | None = None
    """One of the [catalogue](catalogue.md), such as `pem-electrolyzer`. It gives the `type`, costs and efficiency that
    you leave out."""
    size: Size
    """One value is a fixed size; `{min, max}` is a range to optimize."""
    capex: Quantity | None = None
    """Investment per unit of size, such as `900 EUR/kW`."""
    economy_of_scale: EconomyOfScale | None = None
    """A larger one costs less per unit. Upkeep and replacements that are shares of the investment follow."""
    fixed_om: Quantity | None = None
    """Yearly upkeep: a share of the investment (`2 %`), or per unit of size (`15 EUR/kW/year`)."""
    variable_om: Quantity | None = None
    """Upkeep per unit of output, such as `2 EUR/MWh`. That is a converter's product, and a store's discharge."""
    install_cost: Quantity | None = None
    """Investment paid once if the size is above zero, such as `270000 EUR`."""
    lifetime: CalendarLife | None = None
    """Years over which the investment and the embodied impacts are spread; the project's life if left out.
    The whole unit is then bought again, with a new part."""
    replacement: Replacement | None = None
    """A part to replace."""
    outages: tuple[Outage, ...] | None = None
    """A list of times in which it cannot run. A store keeps its content."""
    embodied_co2: Quantity | None = None
    """Emissions of making one unit of size, such as `358 kg/kW`."""
    embodied_energy: Quantity | None = None
    """Primary energy of making one unit of size, such as `4582 MJ/kW`."""


def check_table(x_name: str, x: tuple[float, ...], y_name: str, y: tuple[float, ...]) -> None:
    if len(x) != len(y):
        raise ValueError(f"'{x_name}' has {len(x)} values and '{y_name}' has {len(y)}; give one for each")
    if any(b <= a for a, b in pairwise(x)):
        raise ValueError(f"'{x_name}' must rise from each value to the next")
