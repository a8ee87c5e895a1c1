"""Which of the catalogue's figures a scenario takes."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bilevel.fields import Section
from bilevel.scenario import catalogue


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"write a number, not {str(value).lower()}")
    return value


class Costs(Section):
    """Which figures a component's `technology` takes from the catalogue. See [catalogue.md](catalogue.md)."""

    year: Annotated[int, BeforeValidator(_no_truth_value)] | None = None
    """From 2025 to 2050. If left out, each component's `built`, else `finance.first_year`, else 2025."""
    case: Literal["low", "central", "high"] = "central"
    """Of the investment."""
    version: Annotated[int, BeforeValidator(_no_truth_value)] | None = None
    """Of the catalogue; the newest if left out. A saved scenario has it, so that an update changes no old answer."""
    exchange_rate: Annotated[float, BeforeValidator(_no_truth_value), Field(gt=0, le=1e7)] | None = None
    """How much of `finance.currency` one EUR is, such as 7.46 for DKK. Needed only in another currency than EUR."""

    @model_validator(mode="after")
    def _in_the_catalogue(self) -> Self:
        catalogue.read(self.version).check_year(self.year)
        return self
