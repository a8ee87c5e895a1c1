"""A study's emissions, where a supply has no CO2 factor. As in a single run, they are then not shown as zero."""

from collections.abc import Iterable

from bilevel.results.omissions import remark_on_co2
from bilevel.sizing.work import Record

FIGURES_OF_CO2 = ("co2_t_per_year", "co2_kg_per_kg")


def is_not_given(record: Record) -> bool:
    return bool(record.get("co2_not_given")) and not record["co2_t_per_year"]


def without_a_false_zero(record: Record) -> Record:
    return record | dict.fromkeys(FIGURES_OF_CO2) if is_not_given(record) else record


def notes_on_co2(records: Iterable[Record]) -> list[str]:
    """On the supplies that no run has already warned of."""
    supplies = dict.fromkeys(
        supply
        for record in records
        if (own := record.get("co2_not_given")) and remark_on_co2(own) not in record["warnings"]
        for supply in own
    )
    return [remark_on_co2(list(supplies))] if supplies else []
