"""An amount that is owed in each day, week, month or year, at any time within it; or in batches at given times."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from bilevel.components import leap_years
from bilevel.components.batches import Batches, batch_periods
from bilevel.components.demand import sale_rates
from bilevel.components.given import Given
from bilevel.components.offers import Check, Indicators, share_of
from bilevel.components.part import UNCERTIFIED, Columns, Part, Port
from bilevel.components.reader import Reader
from bilevel.components.requirement import SchemeName, add_uncertified, in_words, remarks_on_uncertified, require
from bilevel.fields import Quantity
from bilevel.modelling.horizon import Block
from bilevel.modelling.sizes import Sizes
from bilevel.modelling.stocks import Flow, Stated, Tally
from bilevel.physics import units
from bilevel.scenario.components import Component, Series


class Delivery(Component):
    """An offtake contract. The plant chooses when to deliver within each period, and never delivers more."""

    type: Literal["delivery"]
    carrier: str
    """What is delivered."""
    amount: Quantity
    """Owed in each period or batch, such as `160 t`."""
    per: Literal["day", "week", "month", "year"] | None = None
    """The period, on the plant's clock. Weeks start on Monday. A part of a period owes its share."""
    batches: Batches | None = None
    max_rate: Quantity | None = None
    """Largest flow, such as `3000 kg/h`."""
    penalty: Quantity | None = None
    """Cost of what is missing when a period or a loading ends; as a demand's `unmet_penalty` if left out."""
    price: Series | None = None
    """Earned for what is delivered. The product's price never enters its levelized cost."""
    requires: SchemeName | None = None
    """Only hydrogen that is certified under this scheme counts. See [certification.md](certification.md)."""

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        if (self.per is None) == (self.batches is None):
            raise ValueError("give either 'per', as day, week, month or year, or 'batches', as in {at: 06:00}")
        return self

    def series(self) -> list[tuple[str, Series | None]]:
        return [("price", self.price)]


class DeliveryPart(Part, spec=Delivery):
    rank = 5

    def __init__(self, spec: Delivery, read: Reader) -> None:
        super().__init__(spec, read)
        timeline, (flow_unit, unit) = self.timeline, read.units_of(spec.carrier)
        if timeline.period and spec.per == "week":
            raise read.error("per", "typical days make no weeks; use another period, or the data in order")
        self.spec, self.carrier = spec, spec.carrier
        self.per = spec.per or "batch"
        self.periods, held = batch_periods(spec.batches, read) if spec.batches else timeline.calendar(self.per)
        self.is_due = held > 0  # by period. Nothing is between two batches
        amount = read.number("amount", spec.amount, unit, spec.carrier)
        self.stretch = leap_years.stretch_of(self.periods, self.per, read)
        self.owed = held * self.stretch * amount
        self.load = (self.owed / np.bincount(self.periods, timeline.weights * timeline.dt))[self.periods]
        self.max_rate = read.number("max_rate", spec.max_rate, flow_unit, spec.carrier) if spec.max_rate else None
        needed, within = self.load.min(), f"a {self.per}"
        if spec.batches:
            needed, within = amount / spec.batches.duration, f"in the 'duration' of {spec.batches.duration:g} h"
        if self.max_rate is not None and self.max_rate < 0.9 * needed:
            raise read.error("max_rate", f"{spec.max_rate} can never deliver the 'amount' of {spec.amount} {within}")
        self.penalty = self.money.penalty
        if spec.penalty:
            self.penalty = read.number("penalty", spec.penalty, f"EUR/{unit}", spec.carrier)
        self.ports = [Port("served", spec.carrier, -1, "demand")]
        self.rates = sale_rates(spec.carrier, spec.price, read)
        require(self, spec.requires, "served", self.penalty, read, "requires")
        owing = np.zeros(timeline.steps)
        owing[np.unique(self.periods, return_index=True)[1]] = -self.owed * timeline.to_year
        stated = Stated("delivered" if spec.per else "ahead", unit, spec.carrier, per=spec.per or "")
        self.tally = Tally(
            owner=self.name, name="owed", timeline=timeline, periods=self.periods, given=owing, high=0.0,
            flows=[Flow(self.name, "served", 1.0)], price=self.penalty, label="unmet",
            worth=min(self.penalty, (5 if unit == "MWh" else 30) * self.money.usual_price) / 3, stated=stated,
        )  # fmt: skip
        self.stocks = [self.tally]

    def resume(self, given: Given, sizes: Sizes) -> None:
        self.owed[0] = max(self.owed[0] - self.tally.head_start(sizes), 0.0)

    def build(self, model: Block) -> None:
        most = self.max_rate if self.max_rate is not None else float(self.owed.max()) / model.dt
        peaks = model.series("most served", most * self.is_due[self.periods])
        model.flow("served", model.variable("served", upper=self.max_rate), peak=lambda t: peaks[t])
        add_uncertified(self, model)

    def _delivered(self, columns: Columns) -> np.ndarray:
        return np.bincount(self.periods, self.timeline.weights * self.timeline.dt * columns["served"])

    def _missing(self, columns: Columns) -> np.ndarray:
        counted = columns["served"] - columns.get(UNCERTIFIED, 0.0)
        missing = self.owed - self._delivered({"served": counted})
        return np.where(missing > 1e-7 * self.owed, missing, 0.0)

    def implied(self, columns: Columns, sizes: Sizes) -> Columns:
        spread = self._missing(columns) / np.bincount(self.periods, self.timeline.weights * self.timeline.dt)
        return {"unmet": spread[self.periods]}

    def audit(self, columns: Columns, sizes: Sizes) -> Iterator[Check]:
        yield "no more than is owed", (self._delivered(columns) - self.owed)[self.periods], float(self.owed.max())
        if self.max_rate is not None:
            yield "within its largest rate", columns["served"] - self.max_rate, self.max_rate

    def indicators(self, columns: Columns, sizes: Sizes) -> Indicators:
        return {"unmet_share": share_of(float(self._missing(columns).sum()), float(self.owed.sum()))}

    def limits_reached(self, columns: Columns) -> Iterator[str]:
        if self.max_rate is not None and columns["served"].max() >= (1 - 1e-6) * self.max_rate:
            yield "max_rate"

    def _as_written(self, amount: Any) -> tuple[Any, str]:
        unit, own = units.split(self.spec.amount)[1], self.units_of(self.carrier)[1]
        return units.convert(amount, own, unit or own, hydrogen=units.is_hydrogen(self.carrier)), unit or own

    def contract(self) -> str:
        spec, (total, unit) = self.spec, self._as_written(float(np.sum(self.owed / self.stretch)))
        price = spec.price if isinstance(spec.price, str) or not spec.price else spec.price.profile
        penalty = spec.penalty or f"{self.money(self.penalty)}/{self.units_of(self.carrier)[1]}"
        when = spec.batches.in_words() if spec.batches else f"a {self.per}"
        words = f"{spec.amount} of {self.carrier} {when}, or {total:,.6g} {unit} over the data"
        words += f", at up to {spec.max_rate}" * bool(spec.max_rate) + f", paid at {price}" * bool(price)
        return f"{words}; what is missing costs {penalty}{in_words(self)}"

    def statement(self, columns: Columns) -> list[dict[str, Any]]:
        amounts = np.array([self.owed, self.owed - self._missing(columns)]) / self.stretch
        (owed, delivered), unit = self._as_written(amounts)
        starts = self.timeline.first_days(self.periods, with_time=bool(self.spec.batches))
        return [
            {"start": starts[number], "owed": owed[number], "delivered": delivered[number], "unit": unit}
            for number in np.flatnonzero(self.is_due)
        ]

    def notes(self) -> Iterator[str]:
        yield from leap_years.notes_on(self.stretch, self.name)

    def remarks(self, columns: Columns, ledger: Mapping[tuple[str, str], float]) -> Iterator[str]:
        yield from remarks_on_uncertified(self, columns, ledger)
        if not self.is_due.any():
            yield f"No batch of '{self.name}' falls within the data, so it takes nothing."
        if (missing := self._missing(columns)[self.is_due]).any():
            periods = "batches" if self.spec.batches else f"{self.per}s"
            amount, unit = self._as_written(float(missing.sum()) * self.timeline.to_year)
            yield (
                f"'{self.name}' is short in {np.count_nonzero(missing)} of {len(missing)} {periods}, by "
                f"{amount:,.6g} {unit} a year. The costs include a penalty of {self.money(ledger['cost', 'unmet'])}."
            )
