"""A reserve product: the plant is paid for standing ready to change what it takes from the grid, or gives to it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, create_model, model_validator

from bilevel.components.given import Given, written
from bilevel.components.headroom import DOWN, UP, Headroom, Held
from bilevel.components.money import price_in_words
from bilevel.components.offers import Bid, Check, Indicators
from bilevel.components.part import ROUND_OFF, Columns, Part, Port, Rate, always
from bilevel.components.reader import Reader
from bilevel.errors import suggest
from bilevel.fields import Hours, Quantity, Section
from bilevel.modelling.horizon import Block
from bilevel.modelling.sizes import Sizes
from bilevel.modelling.stocks import Schedule
from bilevel.modelling.timeline import A_MONDAY, Timeline
from bilevel.physics import units
from bilevel.scenario.components import Component, FromProfile, Series

LARGE_BID = 20.0  # MW. That is of the order of all the primary reserve that a small zone buys, such as western Denmark
FROM, THROUGH = "from", "through"  # the two pools that must each cover a bid: its providers, and the connections


class EachWay(Section):
    """One value for both directions, or one for each."""

    up: Series | None = None
    """Upward."""
    down: Series | None = None
    """Downward."""


def _each_way(value: Any) -> Any:
    is_one_value = not isinstance(value, dict | EachWay) or (isinstance(value, dict) and "profile" in value)
    if not is_one_value:
        return value
    return dict.fromkeys((UP, DOWN), str(value) if isinstance(value, float) else value)


OneOrEach = Annotated[EachWay, BeforeValidator(_each_way, json_schema_input_type=EachWay | Series)]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


if TYPE_CHECKING:
    Provided = Component
else:  # `from` is a word of Python's own, so no class body can declare that key
    _names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
    _meaning = "The converters, batteries, renewables and flexible demands that provide it together."
    Provided = create_model("Provided", __base__=Component, **{FROM: (_names, Field(description=_meaning))})


class Reserve(Provided):
    """A product of a reserve market, such as FCR or mFRR. See [reserves.md](reserves.md)."""

    type: Literal["reserve"]
    direction: Literal["up", "down", "both"]
    """`up` is more power for the grid: a consumer turns down. `both` holds the same band either way."""
    price: Series
    """Earned for each MW and hour of the bid, such as `12 EUR/MW/h`."""
    carrier: str = "electricity"
    """Of the grid. Its markets' connections must be able to carry the reserve."""
    min_bid: Quantity | None = None
    """A bid is either zero or at least this, such as `1 MW`."""
    limit: Quantity | None = None
    """The largest bid."""
    block: Annotated[Hours, Field(le=168)] | None = None
    """The bid is constant for this long, counted from midnight on the plant's clock. One step if left out."""
    response_time: Hours = 0.25
    """All of a bid is due within this time. A machine's `ramp` must allow that."""
    duration: Annotated[Hours, Field(ge=1e-3)] = 1.0
    """A battery must hold the energy, or the space, to give all of its bid for this long."""
    activated: OneOrEach | None = None
    """The mean share of the bid that is called on: `10 %`, a profile, or `{up, down}`. None if left out."""
    activation_price: OneOrEach | None = None
    """Earned for each MWh activated upward, and paid for each one downward. The grid's own prices if left out."""

    @property
    def providers(self) -> tuple[str, ...]:
        return getattr(self, FROM)

    @property
    def sides(self) -> tuple[str, ...]:
        return (UP, DOWN) if self.direction == "both" else (self.direction,)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if not self.providers or len(set(self.providers)) < len(self.providers):
            raise ValueError("'from' must name each provider once, as in [electrolyzer, battery]")
        if self.activation_price and not self.activated:
            raise ValueError("'activation_price' needs 'activated', the share of the bid that is called on")
        for key in ("activated", "activation_price"):
            if (given := getattr(self, key)) and all(getattr(given, side) is None for side in self.sides):
                raise ValueError(f"'{key}' has no value for the direction '{self.direction}'")
        return self

    def series(self) -> list[tuple[str, Series | None]]:
        energy = self.activation_price or EachWay()
        return [("price", self.price), ("price", energy.up), ("price", energy.down)]


class ReservePart(Part, spec=Reserve):
    """Each provider holds a share of the bid in each direction, and each connection carries one. Their `Headroom` says
    what they can. All products share that, so the last reserve of a plant states those rules for all of them."""

    rank = 10  # after all that may provide it

    def __init__(self, spec: Reserve, read: Reader) -> None:
        super().__init__(spec, read)
        self.spec, self._read, self.providers, carrier = spec, read, spec.providers, spec.carrier
        _check_wiring(spec, read)
        self.price = _price(spec, read)
        self.min_bid = read.number("min_bid", spec.min_bid, "MW")
        self.limit = None if spec.limit is None else read.number("limit", spec.limit, "MW")
        if self.limit and self.limit < self.min_bid:
            raise read.error("limit", f"{spec.limit} is below the 'min_bid' of {spec.min_bid}, so no bid would do")
        self.has_blocks = (spec.block or 0.0) > (1 + 1e-9) * self.timeline.dt
        self.opens_a_block = np.ones(self.timeline.steps, bool)
        if spec.block and self.has_blocks:
            self.opens_a_block = _block_starts(spec.block, self.timeline, read)
        # Data that begin within a block may bid afresh, unless a starting state says what was promised for it.
        self.begins_within_a_block, self.promised = not self.opens_a_block[0], 0.0
        self.opens_a_block[0] = True
        self.commitment = int(np.bincount(np.cumsum(self.opens_a_block)).max()) - 1
        self.rates = [Rate("bid", "cost", "sales", -self.price)]
        if self.has_blocks:  # a bid that is not held earns nothing, and pays the penalty
            self.rates.append(Rate("unmet", "cost", "unmet", self.money.penalty + np.maximum(self.price, 0)))
        self.activated = {side: self._activated_share(side) for side in spec.sides}
        self.ports = [
            Port(f"activated_{side}", carrier, -1 if side == UP else 1, "activation")
            for side, share in self.activated.items()
            if share.any()
        ]
        self.pools: dict[str, list[Headroom]] = {FROM: [], THROUGH: []}
        self.products = [self]

    def _activated_share(self, side: str) -> np.ndarray:
        given = getattr(self.spec.activated, side, None)
        share = self._read.series("activated", given or "0", "", self.spec.carrier)
        if share.min() < 0 or share.max() > 1:
            raise self._read.error("activated", "must lie between 0 and 100 %; write a share, such as 10 %")
        return share

    def resume(self, given: Given, sizes: Sizes) -> None:
        if (bid := given.number("bid", "MW")) is None or not self.begins_within_a_block:
            return
        self.opens_a_block[0] = False
        if bid:
            self.promised = given.within("bid", bid, self.min_bid, np.inf if self.limit is None else self.limit, "MW")

    def carry_over(self, columns: Columns, sizes: Sizes) -> dict[str, Any]:
        return {"bid": written(float(columns["bid"][-1]), "MW")} if self.has_blocks else {}

    def join(self, parts: list[Part], tempting: set[str]) -> None:
        """A provider or a market that is not in service in these years is not among the `parts`."""
        super().join(parts, tempting)
        carrier, providers = self.spec.carrier, [part for part in parts if part.name in self.providers]
        for part in providers:
            if (headroom := part.headroom(carrier)) is None:
                raise self._read.error(
                    FROM,
                    f"'{part.name}' has no headroom on {carrier}. A converter, a battery or a renewable on that "
                    "carrier has, and so has a demand that is 'flexible'",
                )
            self.pools[FROM].append(headroom)
        markets = [(part, connection) for part in parts if (connection := part.connection(carrier))]
        self.pools[THROUGH] = [connection for _, connection in markets]
        self.products = [part for part in parts if isinstance(part, ReservePart)]
        for port in self.ports:
            self.rates += self._activation_rates(port, [market for market, _ in markets])

    def _activation_rates(self, port: Port, markets: list[Part]) -> list[Rate]:
        """Activated energy counts like a trade in its direction, or else like less of the opposite trade."""
        side = port.column.removeprefix("activated_")
        trade, opposite = ("sell", "buy") if side == UP else ("buy", "sell")
        like: dict[str, Any] = {}
        if markets:
            market = next((market for market in markets if trade in market.terms), markets[0])
            trade, sign = (trade, 1) if trade in market.terms else (opposite, -1)
            for rate in (rate for rate in market.rates if rate.column == trade):
                like[rate.metric] = like.get(rate.metric, 0.0) + sign * rate.per_unit / market.terms[trade].at_bus
        if (price := getattr(self.spec.activation_price, side, None)) is not None:
            like["cost"] = port.coefficient * self._read.optional("activation_price", price, "EUR", port.carrier)
        return [Rate(port.column, metric, "activation", per_unit) for metric, per_unit in like.items()]

    def _shares(self, pool: str, side: str) -> dict[str, str]:
        """The column of each member's share, by its name. One that stands alone has all that is "held"."""
        members = self.pools[pool]
        return {one.name: f"{side}_{pool}_{one.name}" if len(members) > 1 else "held" for one in members}

    def _every_share(self) -> Iterator[tuple[str, str, list[str]]]:
        for pool in self.pools:
            for side in self.spec.sides:
                yield pool, side, list(self._shares(pool, side).values())

    def build(self, model: Block) -> None:
        bid = model.variable("bid", upper=self.limit)
        spans = sum(provider.span(model, self.spec.duration) for provider in self.pools[FROM])
        most = spans / len(self.spec.sides) + self.promised
        model.flow("bid", bid, peak=always(most))
        held = self._hold_through_the_block(model, bid) if self.has_blocks else bid
        model.flow("held", held)
        for pool, side, columns in self._every_share():
            if columns != ["held"]:
                self._share_out(model, f"{side} {pool}", held, columns)
        for port in self.ports:
            side = port.column.removeprefix("activated_")
            share, peak = self._share_in(model, side), float(self.activated[side].max()) * most
            model.flow(port.column, [share[t] * held[t] for t in model.steps], peak=always(peak))
        if self.min_bid:
            self._add_min_bid(model, bid, most)
        for headroom, holdings in self._holdings():
            held_there = [
                product._held(side, model.flow_of(product.name, column), product._share_in(model, side))
                for product, side, column in holdings
            ]
            headroom.build(model, held_there)

    def _hold_through_the_block(self, model: Block, bid: list) -> list:
        """Returns what is held. Only with a forecast, a starting state or a controller can too much have been bid."""
        change, before = model.variable("change", signed=True), model.before(bid, self.promised)
        free = np.where(self.opens_a_block, np.inf, 0.0)
        model.within("change", change, model.series("least change", -free), model.series("most change", free))
        model.require("constant_in_a_block", lambda t: bid[t] == before[t] + change[t])
        if not (self._read.scenario.dispatch.forecast or self.promised or "unmet" in self.summed):
            model.flow("unmet", [0.0] * len(bid))
            return bid
        held, unmet = model.variable("held"), model.variable("unmet")
        model.require("held_or_unmet", lambda t: held[t] + unmet[t] == bid[t])
        model.flow("unmet", unmet)
        return held

    @staticmethod
    def _share_out(model: Block, name: str, held: list, columns: list[str]) -> None:
        shares = [model.variable(column) for column in columns]
        for column, share in zip(columns, shares, strict=True):
            model.flow(column, share)
        model.require(f"shares {name}", lambda t: held[t] == sum(share[t] for share in shares))

    def _add_min_bid(self, model: Block, bid: list, most: Any) -> None:
        """Either there is no bid, or nothing is lacking. A dive bids from half the least bid upward."""
        lacking = model.variable("lacking")
        model.require("min_bid", lambda t: bid[t] + lacking[t] >= self.min_bid)
        scores = np.array([[0.5, 0.5], [0.0, 1.0]])
        model.exclusive("none_or_a_bid", [[lacking], [bid]], [always(self.min_bid), always(most)], scores)

    def _holdings(self) -> Iterator[tuple[Headroom, list[tuple["ReservePart", str, str]]]]:
        """Each provider and connection, with every product, side and column that is held there."""
        if self.name != self.products[-1].name:
            return
        for pool in self.pools:
            for name, headroom in {one.name: one for p in self.products for one in p.pools[pool]}.items():
                shares = ((p, side, p._shares(pool, side)) for p in self.products for side in p.spec.sides)
                yield headroom, [(product, side, own[name]) for product, side, own in shares if name in own]

    def _held(self, side: str, mw: Any, activated: Any) -> Held:
        return Held(side, mw, activated, self.spec.response_time, self.spec.duration)

    def _share_in(self, model: Block, side: str) -> list:
        return model.horizon.series((f"activated_{side} share", self.name), self.activated[side])

    def summable(self) -> dict[str, tuple[str, str]]:
        own = ["bid", "unmet"] if self.has_blocks else ["bid"]
        return super().summable() | dict.fromkeys(own, (self.spec.carrier, "MW"))

    def settable(self, model: Block) -> dict[str, list]:
        return {"bid": model.flow_of(self.name, "bid")}

    def columns(self, values: Columns, sizes: Sizes) -> Columns:
        columns = {"bid": values["bid"]} | ({"unmet": values["unmet"]} if self.has_blocks else {})
        columns |= {column: values[column] for *_, own in self._every_share() if len(own) > 1 for column in own}
        held = values["bid"] - values["unmet"]
        return columns | {f"activated_{side}": share * held for side, share in self.activated.items() if share.any()}

    def audit(self, columns: Columns, sizes: Sizes) -> Iterator[Check]:
        columns = _with_held(columns)
        bid, held, scale = columns["bid"], columns["held"], float(columns["bid"].max())
        yield "no more is unmet than was bid", -held, scale
        yield "no bid, or at least min_bid", np.minimum(bid, self.min_bid - bid), self.min_bid
        if self.limit is not None:
            yield "the bid is within its limit", bid - self.limit, self.limit
        yield (
            "the bid is constant within a block",
            np.abs(np.diff(bid, prepend=self.promised)) * ~self.opens_a_block,
            scale,
        )
        for pool, side, own in self._every_share():
            yield f"the shares {side} {pool} each part make up the bid", abs(held - sum(columns[c] for c in own)), scale
        for side, share in self.activated.items():
            yield f"its share is activated {side}", np.abs(columns.get(f"activated_{side}", 0.0) - share * held), scale

    def audit_beside(self, schedule: Schedule, sizes: Sizes) -> Iterator[Check]:
        for headroom, holdings in self._holdings():
            held_there = [
                product._held(side, _with_held(schedule[product.name])[column], product.activated[side])
                for product, side, column in holdings
            ]
            yield from headroom.audit(schedule, sizes, held_there)

    def indicators(self, columns: Columns, sizes: Sizes) -> Indicators:
        bid = columns["bid"]
        found: Indicators = {"mean_bid": self.timeline.mean(bid), "largest_bid": float(bid.max())}
        found["bid_hours"] = self.timeline.yearly(bid > ROUND_OFF)
        return found | {port.column: self.timeline.yearly(columns[port.column]) for port in self.ports}

    def limits_reached(self, columns: Columns) -> Iterator[str]:
        if self.limit and columns["bid"].max() >= (1 - ROUND_OFF) * self.limit:
            yield "limit"

    def bids(self, columns: Columns) -> list[Bid]:
        """The rest of a block that a state has promised already needs none."""
        firsts = np.flatnonzero(self.opens_a_block).tolist()
        return [
            Bid(range(first, stop), self.spec.direction, columns["bid"][first], self.price[first:stop].mean())
            for first, stop in pairwise([*firsts, self.timeline.steps])
        ]

    def contract(self) -> str:
        spec, way = self.spec, "both ways" if self.spec.direction == "both" else f"{self.spec.direction}ward"
        price = f"{price_in_words(self.timeline.mean(self.price))} {self.money.code}/MW/h"
        words = [f"reserve {way} from {' and '.join(map(repr, spec.providers))}, at a mean of {price}"]
        words += [f"bids of at least {spec.min_bid}"] if self.min_bid else []
        words += [f"up to {spec.limit}"] if spec.limit else []
        words += [f"in blocks of {_time_in_words(spec.block)}"] if spec.block else []
        words.append(f"due within {_time_in_words(spec.response_time)}, for {_time_in_words(spec.duration)}")
        called = {side: self.timeline.mean(share) for side, share in self.activated.items() if share.any()}
        words += [f"{100 * share:.3g} % is activated {side}ward" for side, share in called.items()]
        return "; ".join(words if called else [*words, "never activated"])

    def notes(self) -> Iterator[str]:
        yield (
            "The plant takes reserve prices as given: it knows them ahead, every bid is accepted, and no bid lowers "
            "them. Real revenue is likely to be less."
        )

    def cautions(self, columns: Columns) -> Iterator[str]:
        if self.limit is None and (largest := columns["bid"].max()) > LARGE_BID:
            yield (
                f"'{self.name}' bids up to {largest:,.4g} MW. That is large for a real reserve market, where such a "
                "bid would lower the price that the plant takes as given. Set its 'limit' to what the market can take."
            )

    def remarks(self, columns: Columns, ledger: Mapping[tuple[str, str], float]) -> Iterator[str]:
        yield from self.cautions(columns)
        if (unmet := self.timeline.yearly(columns.get("unmet", 0.0))) > ROUND_OFF:
            yield (
                f"'{self.name}' cannot hold its bid to the end of every block: {unmet:,.6g} MW h a year are unmet. The "
                f"costs include a penalty of {self.money(ledger['cost', 'unmet'])}."
            )


def _with_held(columns: Mapping[str, np.ndarray]) -> Columns:
    return {**columns, "held": columns["bid"] - columns.get("unmet", 0.0)}


def _time_in_words(hours: float) -> str:
    if hours >= 1:
        return f"{hours:g} h"
    return f"{60 * hours:.3g} min" if hours >= 1 / 60 else f"{3600 * hours:.3g} s"


def _price(spec: Reserve, read: Reader) -> np.ndarray:
    """For each MW and hour. A profile holds that as a price for each MWh."""
    price = spec.price
    if isinstance(price, FromProfile):
        price = price.model_copy(update={"offset": price.offset and units.as_energy_price(price.offset)})
    elif price not in read.profiles.values and not price.endswith("Wh"):  # a constant, or a mistyped name
        return read.deflator * read.series("price", price, "EUR/MW/h", spec.carrier)
    return read.optional("price", price, "EUR", spec.carrier)


def _check_wiring(spec: Reserve, read: Reader) -> None:
    components = read.scenario.components
    for name in spec.providers:
        if name not in components:
            raise read.error(FROM, f"there is no component '{name}'. {suggest(name, components)}")
    if read.units_of(spec.carrier)[0] != "MW":
        raise read.error("carrier", f"a reserve is one of power, and '{spec.carrier}' is not measured in MW")
    on_the_carrier = (other for other in components.values() if getattr(other, "carrier", None) == spec.carrier)
    if not any(getattr(other, "buy", None) or getattr(other, "sell", None) for other in on_the_carrier):
        raise read.error("carrier", f"a reserve needs a grid, and no market trades '{spec.carrier}'")
    for name, other in components.items():
        if isinstance(other, Reserve) and other.carrier != spec.carrier and {*other.providers} & {*spec.providers}:
            raise read.error(FROM, f"it shares a provider with '{name}', so both need the same 'carrier'")


def _block_starts(block: float, timeline: Timeline, read: Reader) -> np.ndarray:
    """Whether each step opens a block. One in which the clocks change is an hour longer or shorter."""
    steps = round(block / timeline.dt)
    if abs(steps - block / timeline.dt) > 1e-6:
        raise read.error("block", f"must be a whole number of the data's {60 * timeline.dt:g} min steps")
    if timeline.period:
        if timeline.period % steps:
            raise read.error("block", "with typical days, a day must be a whole number of blocks")
        return np.arange(timeline.steps) % steps == 0
    with_the_step_before = timeline.index.insert(0, timeline.index[0] - pd.Timedelta(hours=timeline.dt))
    clock = with_the_step_before.tz_convert(timeline.timezone).tz_localize(None)
    number, into = np.divmod((clock - A_MONDAY).total_seconds().to_numpy(), round(3600 * block))
    is_hour_again = (into[1:] == 0) & (block <= 1)  # the hour that comes twice has blocks of its own
    return (np.diff(number) != 0) | is_hour_again
