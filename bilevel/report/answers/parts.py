"""What every study's answer is made of."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from bilevel.report.columns import Column
from bilevel.report.wording import (
    MISSING,
)
from bilevel.results.study import KNEW, Study


@dataclass(frozen=True)
class Section:
    """Pictures, by name with their captions, and then a table. Empty ones are left out."""

    title: str
    pictures: dict[str, str] = field(default_factory=dict)
    head: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    chosen: int | None = None  # the row to stress
    remark: str = ""
    swatches: bool = False  # the rows start with components


@dataclass(frozen=True)
class Answer:
    method: str
    lead: str = "No run gave a result."
    tiles: Sequence[tuple[str, ...]] = ()  # label, value, unit and remark
    sections: Sequence[Section] = ()


def with_knowledge(study: Study, section: Section, rows: Sequence[int]) -> Section:
    """With one more column, if the study's rows differ in it. `rows` are those of the study that the section shows."""
    if KNEW not in study.table or study.table[KNEW].nunique() < 2:
        return section
    known = study.table[KNEW].fillna(MISSING)
    longer = [[*cells, known[row]] for cells, row in zip(section.rows, rows, strict=True)]
    return replace(section, head=[*section.head, "The dispatch knew"], rows=longer)


def tile(column: Column, value: float | None, remark: str, label: str = "") -> tuple[str, ...]:
    return label or column.label, column.written(value), column.unit, remark


def best_row(values: pd.Series, meets_limits: pd.Series) -> Any:
    """The label of the lowest value; of those that meet the yearly limits, if any does."""
    within = values[meets_limits.eq(True)].dropna()
    return (values if within.empty else within).idxmin()
