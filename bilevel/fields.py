"""The base class and field types of everything that users write in a scenario."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)
from pydantic.fields import FieldInfo

from bilevel.errors import suggest
from bilevel.physics import units

_BOUNDS = {
    "greater_than": "greater than",
    "greater_than_equal": "greater than or equal to",
    "less_than": "less than",
    "less_than_equal": "less than or equal to",
}


class Section(BaseModel):
    """A frozen block of a scenario. Each field's docstring becomes its entry in the scenario reference."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys_and_keywords(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in data:
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {suggest(str(key), cls.model_fields)}")
        return {key: _in_any_case(value, keywords(cls, key)) for key, value in data.items()}

    @field_validator("*", mode="wrap")
    @classmethod
    def _in_range(cls, written: Any, read: ValidatorFunctionWrapHandler, key: ValidationInfo) -> Any:
        try:
            value = read(written)
        except ValidationError as error:
            if problem := _bound_as_written(error, written, cls.model_fields[str(key.field_name)]):
                raise ValueError(problem) from None
            raise
        if isinstance(value, float):
            units.refuse_a_trace(value)
        return value


def _bound_as_written(error: ValidationError, written: Any, field: FieldInfo) -> str | None:
    """The bound that a quantity has broken, in that quantity's own unit. Pydantic gives it in the model's."""
    fault = error.errors()[0]
    reader = next(_readers([*field.metadata, field.annotation]), None)
    if fault["loc"] or fault["type"] not in _BOUNDS or reader is None or not isinstance(written, str):
        return None
    try:
        (bound,), unit = fault["ctx"].values(), units.split(written)[1]
        zero, one = (reader(f"{number} {unit}") for number in (0, 1))  # two points, since degC do not start at 0 K
        limit = f"{(bound - zero) / (one - zero):.6g} {unit}".strip()
    except (ValueError, TypeError, ZeroDivisionError):  # it is no plain quantity
        return None
    return f"should be {_BOUNDS[fault['type']]} {limit}, not {written!r:.60}"


def _readers(annotations: Iterable[Any]) -> Iterator[Any]:
    for annotation in annotations:
        if isinstance(annotation, BeforeValidator):
            yield annotation.func
        yield from _readers(get_args(annotation))


@cache
def keywords(section: type[Section], key: str) -> tuple[str, ...]:
    """The fixed words that a key takes, if any."""

    def within(annotation: Any) -> list[str]:
        if get_origin(annotation) is Literal:
            return [str(word) for word in get_args(annotation)]
        return [word for argument in get_args(annotation) for word in within(argument)]

    return tuple(within(section.model_fields[key].annotation))


def _in_any_case(value: Any, words: tuple[str, ...]) -> Any:
    """Takes `LCOH` for `lcoh`, and `[Mon, Tue]` for `[mon, tue]`."""
    if words and isinstance(value, list):
        return [_in_any_case(item, words) for item in value]
    return value.strip().lower() if isinstance(value, str) and value.strip().lower() in words else value


def reads(unit: str) -> BeforeValidator:
    """Makes a float field take a quantity such as "2 day" and hold it in `unit`."""
    return BeforeValidator(lambda value: units.magnitude(value, unit))


def writes(unit: str) -> PlainSerializer:
    """Makes a float field write its unit back, so that a saved scenario loads again."""
    return PlainSerializer(lambda value: f"{value:.15g} {unit}")


def _share(value: Any) -> float:
    number, unit = units.split(value)
    if not unit and number > 1:
        raise ValueError(f"{value} is more than 1; for a percentage write '{value} %'")
    return units.magnitude(value, "")


def _checked(value: Any) -> str:
    units.split(value)
    return str(value)


Share = Annotated[float, BeforeValidator(_share), Field(ge=0, le=1)]
Hours = Annotated[float, reads("h"), writes("h"), Field(gt=0)]
Years = Annotated[float, reads("year"), writes("year"), Field(gt=0)]
# Kept as written, because the unit it must have depends on a carrier: kg is an amount of hydrogen, not of heat.
Quantity = Annotated[str, BeforeValidator(_checked)]
