"""The least and the greatest total that is bought from a market, or sold to it, in each period.

The greatest is never passed. What is missing from the least costs a penalty, as under a take-or-pay contract.
"""

from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from bilevel.components import leap_years
from bilevel.components.offers import Check
from bilevel.components.part import ROUND_OFF, UNCERTIFIED, Columns
from bilevel.components.reader import Reader
from bilevel.fields import Quantity, Section
from bilevel.modelling.sizes import Sizes
from bilevel.modelling.stocks import TOLERANCE, Flow, Stated, Tally
from bilevel.physics import units


class TotalKeys(Section):
    """The keys of one direction of a market that bound its total."""

    min_total: Quantity | None = None
    """Least amount in each period, such as `9 t`. What is missing costs `penalty`."""
    max_total: Quantity | None = None
    """Greatest amount in each period, such as `500 MWh`."""
    per: Literal["day", "week", "month", "year"] | None = None
    """The period of those totals, on the plant's clock. Weeks start on Monday. A part of a period has its share."""
    penalty: Quantity | None = None
    """Cost of what is missing from `min_total`; as a demand's `unmet_penalty` if left out."""

    @model_validator(mode="after")
    def _totals_have_a_period(self) -> Self:
        has_total = self.min_total is not None or self.max_total is not None
        if has_total and not self.per:
            raise ValueError("a total needs its period; add 'per', with day, week, month or year")
        if self.per and not has_total:
            raise ValueError("'per' is the period of 'min_total' or 'max_total'; give one of them")
        if self.penalty is not None and self.min_total is None:
            raise ValueError("'penalty' is paid on what is missing from 'min_total'; give that too")
        return self


class Total:
    """Of the schedule's column `side`. `bounds` has the amount in each period, by "min" and "max" where given."""

    def __init__(self, spec: TotalKeys, side: str, carrier: str, read: Reader) -> None:
        assert spec.per
        self.spec, self.side, self.owner, self.timeline, self.money = spec, side, read.name, read.timeline, read.money
        self.own_unit = read.units_of(carrier)[1]
        self.stated = Stated(
            "bought" if side == "buy" else "sold", self.own_unit, carrier, per=spec.per, is_signed=False
        )
        self.by_end: dict[str, Tally] = {}
        self.periods, held = read.calendar(f"{side}.per", spec.per)
        self.stretch = leap_years.stretch_of(self.periods, spec.per, read)
        self.hours = self.timeline.weights * self.timeline.dt
        self.written = {
            end: total for end, total in (("min", spec.min_total), ("max", spec.max_total)) if total is not None
        }
        self.bounds = {
            end: held * self.stretch * read.number(f"{side}.{end}_total", total, self.own_unit, carrier)
            for end, total in self.written.items()
        }
        if np.any(self.bounds.get("min", 0.0) > (1 + TOLERANCE) * self.bounds.get("max", np.inf)):
            raise read.error(f"{side}.min_total", f"{spec.min_total} is above the 'max_total' of {spec.max_total}")
        self.penalty = self.money.penalty
        if spec.penalty is not None:
            self.penalty = read.number(f"{side}.penalty", spec.penalty, f"EUR/{self.own_unit}", carrier)
        # It is reported in the unit that the user wrote.
        self.unit = max(units.split(total)[1] for total in self.written.values()) or self.own_unit
        self.to_unit = float(units.convert(1.0, self.own_unit, self.unit, hydrogen=units.is_hydrogen(carrier)))

    def even_flow(self, end: str) -> np.ndarray | None:
        """By step: the flow that would just reach that bound, if there is one."""
        if end not in self.bounds:
            return None
        return (self.bounds[end] / np.bincount(self.periods, self.hours))[self.periods]

    def tallies(self, *, counts_only_certified: bool) -> Iterator[Tally]:
        worth = (1 if self.own_unit == "MWh" else 10) * self.money.usual_price
        shared: dict[str, Any] = {"owner": self.owner, "timeline": self.timeline, "periods": self.periods}
        if (least := self.even_flow("min")) is not None and self.penalty:
            flows = [Flow(self.owner, self.side, 1.0)]
            if counts_only_certified:
                flows.append(Flow(self.owner, UNCERTIFIED, -1.0))
            self.by_end["min"] = Tally(
                **shared, name=f"{self.side} above its least", flows=flows, given=-least * self.timeline.hours,
                price=self.penalty, label="unmet", worth=min(worth, self.penalty / 3), worth_range=(0.0, np.inf),
                stated=self.stated,
            )  # fmt: skip
        if (most := self.even_flow("max")) is not None:
            self.by_end["max"] = Tally(
                **shared, name=f"{self.side} below its greatest", flows=[Flow(self.owner, self.side, -1.0)],
                given=most * self.timeline.hours, price=np.inf, worth=worth, worth_range=(0.0, np.inf),
                stated=self.stated._replace(factor=-1.0),
            )  # fmt: skip
        yield from self.by_end.values()

    def resume(self, sizes: Sizes) -> None:
        """Once a state has opened its tallies."""
        for end, tally in self.by_end.items():
            self.bounds[end][0] -= tally.head_start(sizes)

    def traded(self, columns: Columns) -> np.ndarray:
        return np.bincount(self.periods, self.hours * columns[self.side])

    def missing(self, columns: Columns) -> np.ndarray:
        """By period. A buyer who requires certified hydrogen counts no other."""
        least, counted = self.bounds.get("min", 0.0), self.traded(columns)
        if self.side == "sell" and UNCERTIFIED in columns:
            counted = counted - np.bincount(self.periods, self.hours * columns[UNCERTIFIED])
        return np.where(least - counted > ROUND_OFF * least, least - counted, 0.0)

    def is_used_up(self, columns: Columns) -> bool:
        return bool(np.any(self.traded(columns) >= (1 - ROUND_OFF) * self.bounds.get("max", np.inf)))

    def audit(self, columns: Columns) -> Iterator[Check]:
        if (most := self.bounds.get("max")) is not None:
            yield f"{self.side} within its greatest total", (self.traded(columns) - most)[self.periods], most.max()

    def in_words(self) -> str:
        ends = [f"at {'least' if end == 'min' else 'most'} {total}" for end, total in self.written.items()]
        words = f"{self.side}s {' and '.join(ends)} a {self.spec.per}"
        if "min" not in self.bounds:
            return words
        penalty = self.spec.penalty or f"{self.money(self.penalty)}/{self.own_unit}"
        return f"{words}, and what is missing costs {penalty}"

    def statement(self, columns: Columns) -> list[dict[str, Any]]:
        amounts = {"traded": self.traded(columns), **self.bounds}
        if "min" in self.bounds:
            amounts["missing"] = self.missing(columns)
        return [
            {"start": start, "per": self.spec.per, "unit": self.unit}
            | {
                key: self.to_unit * float(by_period[number] / self.stretch[number])
                for key, by_period in amounts.items()
            }
            for number, start in enumerate(self.timeline.first_days(self.periods))
        ]

    def notes(self) -> list[str]:
        return leap_years.notes_on(self.stretch, self.owner)

    def remarks(self, columns: Columns) -> Iterator[str]:
        if (missing := self.missing(columns)).any():
            yearly = float(missing.sum()) * self.timeline.to_year
            yield (
                f"'{self.owner}' is short of its {self.side}.min_total in {np.count_nonzero(missing)} of "
                f"{len(missing)} {self.spec.per}s, by {self.to_unit * yearly:,.6g} {self.unit} a year. The costs "
                f"include a penalty of {self.money(self.penalty * yearly)}."
            )
