"""A load to serve, part of which may move within its day."""

from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np

from bilevel.components.headroom import DemandHeadroom
from bilevel.components.offers import Check, Indicators, Uncertain, share_of
from bilevel.components.part import UNCERTIFIED, Columns, Part, Port, Rate
from bilevel.components.reader import Reader
from bilevel.components.requirement import SchemeName, add_uncertified, remarks_on_uncertified, require
from bilevel.fields import Quantity, Share
from bilevel.modelling.horizon import Block
from bilevel.modelling.sizes import Sizes
from bilevel.modelling.stocks import Stated, Stock
from bilevel.scenario.components import Component, Series

LEAST_FLEXIBLE = 1e-4  # a smaller share is lost in the solver's tolerance


class Demand(Component):
    """A load to serve."""

    type: Literal["demand"]
    carrier: str
    """What it needs."""
    profile: Series
    """A profile's name, or a constant flow such as `500 kg/h`."""
    unmet_penalty: Quantity | None = None
    """Cost of what is not served; 10000 EUR per MWh, t or m3 if left out."""
    flexible: Share = 0.0
    """Share of each step's load that may move, either way, within its day."""
    price: Series | None = None
    """Earned for what is served. The product's price never enters its levelized cost."""
    requires: SchemeName | None = None
    """Only hydrogen that is certified under this scheme counts. See [certification.md](certification.md)."""

    def series(self) -> list[tuple[str, Series | None]]:
        return [("demand", self.profile), ("price", self.price)]


def sale_rates(carrier: str, price: Series | None, read: Reader) -> list[Rate]:
    """What the column "served" earns, and counts for as the product."""
    product, rates = read.scenario.product, []
    if price is not None:
        label = "product_sales" if product.is_in(carrier) else "sales"
        rates.append(Rate("served", "cost", label, -read.optional("price", price, "EUR", carrier)))
    if product.is_in(carrier):
        rates += [Rate("served", metric, "delivered", product.per_amount) for metric in ("product", "made")]
    return rates


class DemandPart(Part, spec=Demand):
    rank = 5

    def __init__(self, spec: Demand, read: Reader) -> None:
        super().__init__(spec, read)
        flow_unit, amount_unit = read.units_of(spec.carrier)
        self.carrier = spec.carrier
        self.load = read.series("profile", spec.profile, flow_unit, spec.carrier)
        if self.load.min() < 0:
            when = self.timeline.index[int(np.argmax(self.load < 0))]
            raise read.error("profile", f"the demand is negative at {when:%Y-%m-%d %H:%M} UTC; mend the data")
        self.flexible = spec.flexible if spec.flexible >= LEAST_FLEXIBLE else 0.0
        self._flexible_as_written = spec.flexible
        self.penalty = self.money.penalty
        if spec.unmet_penalty:
            self.penalty = read.number("unmet_penalty", spec.unmet_penalty, f"EUR/{amount_unit}", spec.carrier)
        self.ports = [Port("served", spec.carrier, -1, "demand")]
        followed = spec.profile if isinstance(spec.profile, str) else spec.profile.profile
        self.uncertain = Uncertain(self.load, followed, obstacle="flexible" if self.flexible else "")
        self.rates = [Rate("unmet", "cost", "unmet", self.penalty), *sale_rates(spec.carrier, spec.price, read)]
        require(self, spec.requires, "served", self.penalty, read, "requires")
        if self.flexible:
            # What is ahead or behind must fit in the rest of the day, so no window can strand the next one.
            room, worth = self._room_left_today(), self.money.usual_price * self.timeline.hours[0]
            stated = Stated("shifted", amount_unit, spec.carrier, factor=1 / self.timeline.dt)
            self.stocks = [Stock(owner=self.name, name="ahead", low=-room, high=room, worth=worth, stated=stated)]

    def build(self, model: Block) -> None:
        load = model.series("uncertain", self.load)
        due = self._shifted(model, load) if self.flexible else load
        unmet = model.variable("unmet")
        model.require("unmet_within_load", lambda t: unmet[t] <= due[t])
        model.flow("unmet", unmet)
        model.flow("served", [due[t] - unmet[t] for t in model.steps], peak=lambda t: (1 + self.flexible) * load[t])
        add_uncertified(self, model)

    def _shifted(self, model: Block, load: list) -> list:
        (stock,) = self.stocks
        room = model.series("room", stock.high)
        shifted, ahead = model.variable("shifted", signed=True), model.variable("ahead", signed=True)
        ahead_before = model.before(ahead, None if self.timeline.period else model.opening(stock))
        model.require("shift_up", lambda t: shifted[t] <= self.flexible * load[t])
        model.require("shift_down", lambda t: shifted[t] >= -self.flexible * load[t])
        model.require("running_total", lambda t: ahead[t] == ahead_before[t] + shifted[t])
        model.require("can_give_back", lambda t: ahead[t] <= room[t])
        model.require("can_catch_up", lambda t: ahead[t] >= -room[t])
        return [load[t] + shifted[t] for t in model.steps]

    def _room_left_today(self) -> np.ndarray:
        day = self.timeline.groups("daily")
        so_far = np.cumsum(self.flexible * self.load)
        return so_far[np.searchsorted(day, day, side="right") - 1] - so_far

    def headroom(self, carrier: str) -> DemandHeadroom | None:
        if carrier != self.carrier or not self.flexible:
            return None
        return DemandHeadroom(name=self.name, flexible=self.flexible, load=self.load)

    def summable(self) -> dict[str, tuple[str, str]]:
        ports = super().summable()
        return ports | {"unmet": ports["served"]}

    def settable(self, model: Block) -> dict[str, list]:
        shifted = {"shifted": model.horizon.variables[self.name, "shifted"]} if self.flexible else {}
        return super().settable(model) | shifted

    def columns(self, values: Columns, sizes: Sizes) -> Columns:
        served = np.maximum(self.load + values["shifted"] - values["unmet"], 0)
        return {"served": served, "unmet": values["unmet"]} | ({"shifted": values["shifted"]} if self.flexible else {})

    def audit(self, columns: Columns, sizes: Sizes) -> Iterator[Check]:
        shifted, peak = columns.get("shifted", 0.0), float(self.load.max())
        yield "served plus unmet is the load", np.abs(columns["served"] + columns["unmet"] - self.load - shifted), peak
        if self.flexible:
            day = self.timeline.groups("daily")
            yield "shift within the flexible share", np.abs(shifted) - self.flexible * self.load, peak
            by_day = np.bincount(day, shifted)
            by_day[0] += self.stocks[0].opening
            yield "shifts cancel within the day", np.abs(by_day)[day], peak

    def indicators(self, columns: Columns, sizes: Sizes) -> Indicators:
        served, unmet = (self.timeline.yearly(columns[name]) for name in ("served", "unmet"))
        uncertified = self.timeline.yearly(columns.get(UNCERTIFIED, 0.0))
        return {"unmet_share": share_of(unmet + uncertified, served + unmet)}

    def doubts(self) -> Iterator[str]:
        if self.flexible != self._flexible_as_written:
            yield (
                f"components.{self.name}.flexible: {100 * self._flexible_as_written:g} % is too little for the solver, "
                f"so none of the load moves. Give at least {100 * LEAST_FLEXIBLE:g} %, or remove the key."
            )

    def remarks(self, columns: Columns, ledger: Mapping[tuple[str, str], float]) -> Iterator[str]:
        yield from remarks_on_uncertified(self, columns, ledger)
        yield from super().remarks(columns, ledger)
