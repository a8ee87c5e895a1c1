"""A grid or supplier to buy from and sell to, and the connection to it."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from bilevel.components.equipment import availability, main_dimension
from bilevel.components.given import Given
from bilevel.components.headroom import ConnectionHeadroom
from bilevel.components.money import price_in_words
from bilevel.components.offers import Check, Indicators, Terms
from bilevel.components.part import Columns, Part, Port, Rate, always
from bilevel.components.reader import Reader
from bilevel.components.requirement import SchemeName, add_uncertified, in_words, remarks_on_uncertified, require
from bilevel.components.totals import Total, TotalKeys
from bilevel.fields import Quantity
from bilevel.modelling.horizon import Block
from bilevel.modelling.sizes import Sizes
from bilevel.modelling.stocks import Peak, Stated
from bilevel.physics import units
from bilevel.scenario.components import Component, Efficiency, Equipment, Series, Size


class Trade(TotalKeys):
    """One direction of a market. Prices and factors are a quantity, a profile's name, or `{profile, scale, offset}`."""

    price: Series
    """Paid when buying, earned when selling."""
    co2: Series | None = None
    """Emitted when buying, credited when selling, such as `250 g/kWh`."""
    primary_energy: Series | None = None
    """Used when buying, credited when selling, such as `11.8 MJ/kWh`."""
    limit: Quantity | None = None
    """Largest flow."""
    efficiency: Efficiency = 1.0
    """Share that passes the connection, such as a transformer. Flows are metered on the market's side."""


class Purchase(Trade):
    """Terms of buying."""

    fee: Series | None = None
    """On all that the plant draws through the connection, from a `ppa` too, such as `3 EUR/MWh`."""
    peak_charge: Quantity | None = None
    """On the most that it draws in a step of each year (`25 EUR/kW/year`) or of each month (`2 EUR/kW/month`)."""


class Sale(Trade):
    """Terms of selling."""

    requires: SchemeName | None = None
    """Only hydrogen that is certified under this scheme counts. See [certification.md](certification.md)."""


class Market(Equipment):
    """A grid or a supplier. No carrier is bought and sold in the same step, unless sales are metered apart."""

    type: Literal["market"]
    carrier: str
    """What is traded."""
    size: Size | None = None  # type: ignore[assignment]
    """Of the connection, both ways. No limit and no investment if left out."""
    buy: Purchase | None = None
    """Terms of buying."""
    sell: Sale | None = None
    """Terms of selling."""
    metered_apart: bool | None = None
    """As under a feed-in contract: the plant may sell what it generates, and buy in the same step."""

    @model_validator(mode="before")
    @classmethod
    def _terms_have_a_direction(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            sides = [f"'{side}'" for side, terms in (("buy", Purchase), ("sell", Sale)) if key in terms.model_fields]
            if sides and key not in cls.model_fields:
                raise ValueError(f"'{key}' belongs under {' or '.join(sides)}")
        return data

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.variable_om is not None:
            raise ValueError("a market has no 'variable_om'; put a charge on what is drawn under 'buy.fee'")
        without_a_size = {"outages", *Component.model_fields}
        given = [key for key in Equipment.model_fields if key not in without_a_size and getattr(self, key) is not None]
        if given and self.size is None:
            raise ValueError(f"'{given[0]}' needs the 'size' of the connection")
        if self.metered_apart and not self.sell:
            raise ValueError("'metered_apart' needs 'sell'")
        return self

    def series(self) -> list[tuple[str, Series | None]]:
        trades = [trade for trade in (self.buy, self.sell) if trade]
        fee = [("price", self.buy.fee)] if self.buy else []
        return [*((role, getattr(trade, role)) for trade in trades for role in ("price", "co2")), *fee]


class MarketPart(Part, spec=Market):
    """The connection carries what is bought and what its agreements deliver, less what is sold of that."""

    rank = 4

    def __init__(self, spec: Market, read: Reader) -> None:
        super().__init__(spec, read)
        self.spec, self.carrier, others = spec, spec.carrier, read.scenario.components
        # With nobody else to take the product, what is sold is the plant's product; otherwise it is a by-product.
        is_product = read.scenario.product.is_in
        takers = (other for other in others.values() if getattr(other, "type", "") in ("demand", "delivery"))
        self.takes_product = is_product(spec.carrier) and not any(is_product(taker.carrier) for taker in takers)  # type: ignore[attr-defined]
        self.is_shared = any(getattr(other, "through", None) == self.name for other in others.values())
        self.drawn = "drawn" if self.is_shared else "buy"  # the column that fees and peaks are on
        self.available = availability(spec, read)
        self.peak: Peak | None = None
        self.totals: dict[str, Total] = {}  # by "buy" and "sell"
        if spec.size:
            self.dimensions = [main_dimension(spec, read, read.units_of(spec.carrier)[0], spec.carrier)]
        if spec.buy:
            self._add("buy", 1, spec.buy, read)
            self._add_charges(spec.buy, read)
        if spec.sell:
            self._add("sell", -1, spec.sell, read)
            require(self, spec.sell.requires, "sell", 0.0, read, "sell.requires")
        for side, trade in (("buy", spec.buy), ("sell", spec.sell)):
            if trade and trade.per:
                self._add_total(side, trade, read)
        if self.is_shared and any(terms.at_bus != 1 for terms in self.terms.values()):
            raise read.error("efficiency", "a connection that a ppa arrives 'through' can have no losses")

    def _add(self, side: str, sign: int, trade: Trade, read: Reader) -> None:
        (flow_unit, amount_unit), product = read.units_of(self.carrier), read.scenario.product
        price = read.series(f"{side}.price", trade.price, "EUR", self.carrier, amount_unit)
        limit = read.number(f"{side}.limit", trade.limit, flow_unit, self.carrier) if trade.limit else None
        self.terms[side] = Terms(price, limit, trade.efficiency**sign, side == "sell" and bool(self.spec.metered_apart))
        self.ports.append(Port(side, self.carrier, sign * trade.efficiency**sign, "trade"))
        label = "purchases" if side == "buy" else "product_sales" if self.takes_product else "sales"
        self.rates.append(Rate(side, "cost", label, sign * price))
        for metric, unit in (("co2", "t"), ("primary_energy", "MWh")):
            if source := getattr(trade, metric):
                factor = read.series(f"{side}.{metric}", source, unit, self.carrier, amount_unit)
                self.rates.append(Rate(side, metric, side, sign * factor))
        if amount_unit == "MWh" and label != "product_sales":
            self.rates.append(Rate(side, "grid_exchange", side, 1.0))
        if self.takes_product:
            self.rates.append(Rate(side, "product", side, -sign * product.per_amount))
        if self.takes_product or (side == "sell" and product.is_in(self.carrier)):
            self.rates.append(Rate(side, "made", side, -sign * product.per_amount))
        elif product.is_in(self.carrier):
            self.rates.append(Rate(side, "bought", side, trade.efficiency * product.per_amount))

    def _add_total(self, side: str, trade: Trade, read: Reader) -> None:
        total = self.totals[side] = Total(trade, side, self.carrier, read)
        least, limit = total.even_flow("min"), self.terms[side].limit
        if least is not None and limit is not None and limit < 0.9 * least.min():  # periods differ in their length
            problem = f"{trade.limit} can never reach the 'min_total' of {trade.min_total} a {trade.per}"
            raise read.error(f"{side}.limit", problem)
        self.terms[side] = self.terms[side]._replace(has_minimum=least is not None, quota=total.even_flow("max"))
        requirement = self.requirement if side == "sell" else None
        if requirement and least is not None:
            self.requirement = requirement._replace(stake=requirement.stake + total.penalty)
        self.stocks += total.tallies(counts_only_certified=bool(requirement))

    def _add_charges(self, buy: Purchase, read: Reader) -> None:
        if buy.fee is not None:
            if (fee := read.optional("buy.fee", buy.fee, "EUR", self.carrier)).min() < 0:
                raise read.error("buy.fee", "must not be negative; put a rebate in the price")
            self.rates.append(Rate(self.drawn, "cost", "fees", fee))
            if not self.is_shared:
                self.terms["buy"] = self.terms["buy"]._replace(price=self.terms["buy"].price + fee)
        if buy.peak_charge is None:
            return
        last = units.split(buy.peak_charge)[1].replace(" per ", "/").rpartition("/")[2].strip("() ")
        per = next((word for word in ("year", "month") if units.fits(last, "h") and units.counts_in(last, word)), None)
        unit = read.units_of(self.carrier)[0]
        if per is None:
            raise read.error("buy.peak_charge", f"{buy.peak_charge} needs a unit like EUR/{unit}/year, or per month")
        yearly = read.number("buy.peak_charge", buy.peak_charge, f"EUR/({unit})/year", self.carrier)
        periods, held = self.timeline.calendar(per)
        prices = yearly * held / held.sum()  # a part of a period pays its share
        self.peak = Peak(
            owner=self.name, name="peak", timeline=self.timeline, periods=periods, column=self.drawn, prices=prices,
            label="peak_charge", worth=float(prices.max()) / 3 or 1.0, worth_range=(0.0, 2 * prices.max()),
            stated=Stated("peak", unit, self.carrier, per=per, is_signed=False), limits="buy",
            range_key=f"peak of {self.name}{read.year}" if len(prices) == 1 else "",
        )  # fmt: skip
        self.stocks.append(self.peak)

    def resume(self, given: Given, sizes: Sizes) -> None:
        for total in self.totals.values():
            total.resume(sizes)

    def join(self, parts: list[Part], tempting: set[str]) -> None:
        super().join(parts, tempting)
        self.agreements = [part.name for part in parts if part.arrives_by == self.name]

    def connection(self, carrier: str) -> ConnectionHeadroom | None:
        if carrier != self.carrier or not self.terms:
            return None
        return ConnectionHeadroom(
            name=self.name, terms=self.terms, has_size=bool(self.dimensions), agreements=self.agreements,
            available=self.available,
        )  # fmt: skip

    def build(self, model: Block) -> None:
        traded = {side: model.variable(side, upper=terms.limit) for side, terms in self.terms.items()}
        for side, flow in traded.items():
            model.flow(side, flow)
            if (limit := self.terms[side].limit) is not None:
                model.capacity(side, always(limit))
            if self.dimensions and not self.is_shared:
                model.capacity(side, always(model.largest(self.name)))
        add_uncertified(self, model)
        carried = self._add_net_flow(model, traded) if self.is_shared else traded
        for name, flow in carried.items():
            if self.dimensions:
                model.within(f"{name}_within_the_connection", flow, high=[model.size(self.name)] * len(flow))
        if not self.available.all():
            most = model.series("available", np.where(self.available, np.inf, 0.0))
            for name, flow in (carried | traded).items():
                model.within(f"no_{name}_in_an_outage", flow, high=most)

    def _add_net_flow(self, model: Block, traded: dict[str, list]) -> dict[str, list]:
        drawn, fed, nothing = model.variable("drawn"), model.variable("fed"), [0.0] * len(model.steps)
        arriving = [traded.get("buy", nothing), *(model.flow_of(name, "output") for name in self.agreements)]
        sold, is_apart = traded.get("sell", nothing), self.spec.metered_apart
        model.require("net_flow", lambda t: drawn[t] - fed[t] == sum(flow[t] for flow in arriving) - sold[t])
        if is_apart:
            model.require("all_that_is_sold_is_fed", lambda t: fed[t] == sold[t])
        model.flow("drawn", drawn)
        return {"drawn": drawn, "fed": fed}

    def columns(self, values: Columns, sizes: Sizes) -> Columns:
        netted = 0.0 if self.spec.metered_apart else np.minimum(values["drawn"], values["fed"])
        return super().columns(values, sizes) | ({"drawn": values["drawn"] - netted} if self.is_shared else {})

    def audit(self, columns: Columns, sizes: Sizes) -> Iterator[Check]:
        for side, terms in self.terms.items():
            if terms.limit is not None:
                yield f"{side} within its limit", columns[side] - terms.limit, terms.limit
        for total in self.totals.values():
            yield from total.audit(columns)
        if not self.available.all():
            yield "nothing passes in an outage", sum(columns.values()) * (1 - self.available), 0

    def audit_beside(self, schedule: Mapping[str, Columns], sizes: Sizes) -> Iterator[Check]:
        columns, nothing = schedule[self.name], np.zeros(self.timeline.steps)
        inward = columns.get("buy", nothing) + sum(schedule[name]["output"] for name in self.agreements)
        outward = columns.get("sell", nothing)
        if not self.spec.metered_apart:
            inward, outward = np.maximum(inward - outward, 0), np.maximum(outward - inward, 0)
        if self.is_shared:
            yield "drawn is what arrives and stays", np.abs(columns["drawn"] - inward), float(inward.max())
        if self.dimensions:
            yield "within the connection", np.maximum(inward, outward) - sizes[self.name], sizes[self.name]

    def indicators(self, columns: Columns, sizes: Sizes) -> Indicators:
        return {"peak": float(columns[self.drawn].max())} if self.peak else {}

    def contract(self) -> str:
        flow_unit, unit = self.units_of(self.carrier)
        means = {rate.label: abs(self.timeline.mean(rate.per_unit)) for rate in self.rates if rate.metric == "cost"}
        signed = {rate.column: self.timeline.mean(rate.per_unit) for rate in self.rates[::-1] if rate.metric == "cost"}
        words = [
            f"{side}s {self.carrier} at a mean of {price_in_words(sign * signed[side])} {self.money.code}/{unit}"
            + (f", up to {limit:g} {flow_unit}" if (limit := self.terms[side].limit) is not None else "")
            for side, sign in (("buy", 1), ("sell", -1))
            if side in self.terms
        ]
        on = "all that is drawn" + f", from {' and '.join(map(repr, self.agreements))} too" * bool(self.agreements)
        words += (
            [f"a fee of {price_in_words(means['fees'])} {self.money.code}/{unit} on {on}"] if "fees" in means else []
        )
        if self.spec.buy and self.peak:
            words.append(f"{self.spec.buy.peak_charge} on the peak of {'the same' if 'fees' in means else on}")
        words += [total.in_words() for total in self.totals.values()]
        return "; ".join(words + ["sales are metered apart"] * bool(self.spec.metered_apart)) + in_words(self)

    def statement(self, columns: Columns) -> list[dict[str, Any]]:
        if not self.peak:
            return []
        peaks = zip(self.timeline.first_days(self.peak.periods), self.peak.maxima(columns[self.drawn]), strict=True)
        return [{"start": start, "peak": peak, "unit": self.units_of(self.carrier)[0]} for start, peak in peaks]

    def statements(self, columns: Columns) -> dict[str, list[dict[str, Any]]]:
        totals = {f"{self.name}.{side}": total.statement(columns) for side, total in self.totals.items()}
        return super().statements(columns) | totals

    def notes(self) -> Iterator[str]:
        for total in self.totals.values():
            yield from total.notes()

    def remarks(self, columns: Columns, ledger: Mapping[tuple[str, str], float]) -> Iterator[str]:
        yield from remarks_on_uncertified(self, columns, ledger)
        for total in self.totals.values():
            yield from total.remarks(columns)
        if cost := ledger.get(("cost", "shortfall")):
            yield (
                f"The limit on buying from '{self.name}' leaves no room to refill the stores. The costs include a "
                f"penalty of {self.money(cost)} a year for that."
            )

    def limits_reached(self, columns: Columns) -> Iterator[str]:
        for side, terms in self.terms.items():
            if terms.limit is not None and columns[side].max() >= (1 - 1e-6) * terms.limit:
                yield f"{side}.limit"
        yield from (f"{side}.max_total" for side, total in self.totals.items() if total.is_used_up(columns))


def free_offtake(carrier: str) -> Market:
    """Takes all that is made, for nothing."""
    return Market(type="market", carrier=carrier, sell=Sale(price="0"))
