"""A line or a pipeline between two places of one plant. Each place has its own carrier."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field, create_model

from bilevel.components.equipment import availability, main_dimension, variable_om
from bilevel.components.offers import Check, Indicators, share_of
from bilevel.components.part import ROUND_OFF, Columns, Part, Port, Route, always
from bilevel.components.reader import Reader
from bilevel.errors import InputError
from bilevel.fields import Quantity, reads, writes
from bilevel.modelling.horizon import Block
from bilevel.modelling.sizes import Sizes
from bilevel.physics import lengths, units
from bilevel.scenario.components import Equipment

_BY_LENGTH = ("capex", "install_cost", "fixed_om", "variable_om", "embodied_co2", "embodied_energy", "loss")

if TYPE_CHECKING:
    Leaving = Equipment
else:  # `from` is a word of Python's own, so no class body can declare that key
    _meaning = "The carrier at one end, such as `electricity_inland`."
    Leaving = create_model("Leaving", __base__=Equipment, **{"from": (str, Field(description=_meaning))})


class Link(Leaving):
    """A line or a pipeline between two places. Its size is the most that it takes in. Its costs, embodied impacts,
    `loss` and `consumes` may each be written for a length, as `450 EUR/MW/km`, or else hold for the whole link."""

    type: Literal["link"]
    to: str
    """The same kind of carrier at the other end, such as `electricity`."""
    length: Annotated[float, reads("km"), writes("km"), Field(ge=1e-6, le=40_000)]
    """Such as `150 km`."""
    loss: Quantity | None = None
    """Share of what is sent that does not arrive, such as `3 %/1000 km`. It grows in proportion to the length."""
    both_ways: bool = False
    """It also carries from `to` to `from`, with the same size and loss. It never carries both ways in one step."""
    consumes: dict[str, Quantity] = Field(default_factory=dict)
    """Other carriers it takes for each unit sent either way, such as a pipeline's `electricity: 0.6 kWh/kg/1000 km`."""


class LinkPart(Part, spec=Link):
    rank = 2

    def __init__(self, spec: Link, read: Reader) -> None:
        super().__init__(spec, read)
        self.ends = start, end = getattr(spec, "from"), spec.to
        _check_ends(start, end, read)
        whole = {key: lengths.over(value, spec.length) for key in _BY_LENGTH if (value := getattr(spec, key))}
        written, spec = spec, spec.model_copy(update=whole)
        try:
            self.available, arriving = availability(spec, read), 1 - _loss(spec, read)
            self.dimensions = [main_dimension(spec, read, read.units_of(start)[0], start)]
        except InputError as error:
            raise _as_written(error, written, whole) from None
        self.ways = [Route(Port("sent", start, -1, "input"), Port("received", end, 1, "product"), arriving)]
        if spec.both_ways:
            back = Port("sent_back", end, -1, "input"), Port("received_back", start, 1, "product")
            self.ways.append(Route(*back, arriving))
        for way in self.ways:
            self.ports += [way.feed, way.product]
            self.rates += variable_om(spec, read, way.product.column, start)
        self.consumed: dict[str, float] = {}  # by carrier, for each unit sent
        for carrier, value in sorted(spec.consumes.items()):
            if carrier in self.ends:
                raise read.error(f"consumes.{carrier}", "is what it carries; write that as its 'loss'")
            self.consumed[carrier] = read.ratio(f"consumes.{carrier}", lengths.over(value, spec.length), carrier, start)
            self.ports.append(Port(carrier, carrier, -1))
        self.parallel = [self]

    @property
    def routes(self) -> list[Route]:
        return self.ways

    def join(self, parts: list[Part], tempting: set[str]) -> None:
        super().join(parts, tempting)
        self.parallel = [part for part in parts if isinstance(part, LinkPart) and set(part.ends) == set(self.ends)]

    def makes(self, carrier: str) -> tuple[str, float] | None:
        return next(((way.feed.carrier, 1 / way.share) for way in self.ways if way.product.carrier == carrier), None)

    def build(self, model: Block) -> None:
        size, largest = model.size(self.name), model.largest(self.name)
        sent = [model.variable(way.feed.column) for way in self.ways]
        total, available = model.combine(sent, np.ones(len(sent))), model.series("available", self.available)
        model.require("within_size", lambda t: total[t] <= available[t] * size)
        for way, flow in zip(self.ways, sent, strict=True):
            model.flow(way.feed.column, flow, peak=always(largest))
            model.flow(way.product.column, [way.share * value for value in flow], peak=always(way.share * largest))
        for carrier, ratio in self.consumed.items():
            model.flow(carrier, [ratio * value for value in total], peak=always(ratio * largest))
        if self.name == self.parallel[-1].name:  # the others have their variables by now
            self._one_way_at_a_time(model)

    def _one_way_at_a_time(self, model: Block) -> None:
        """Or the losses of a round trip would get rid of what the plant is paid to take. That holds for all links
        between the same two places together."""
        sides = [self._leaving(end) for end in self.ends]
        if all(sides):
            groups = [[model.flow_of(name, column) for name, column in side] for side in sides]
            peaks = [always(sum(model.largest(name) for name, _ in side)) for side in sides]
            model.exclusive("one_way", groups, peaks, binding=bool(self.tempting.intersection(self.ends)))

    def _leaving(self, end: str) -> list[tuple[str, str]]:
        """What this link and those in parallel send from one end, by name and column."""
        return [(link.name, way.feed.column) for link in self.parallel for way in link.ways if way.feed.carrier == end]

    def columns(self, values: Columns, sizes: Sizes) -> Columns:
        columns = {}
        for way in self.ways:
            columns[way.feed.column] = values[way.feed.column]
            columns[way.product.column] = way.share * values[way.feed.column]
        return columns | {carrier: ratio * self._sent(columns) for carrier, ratio in self.consumed.items()}

    def _sent(self, columns: Columns) -> np.ndarray:
        return np.sum([columns[way.feed.column] for way in self.ways], axis=0)

    def audit(self, columns: Columns, sizes: Sizes) -> Iterator[Check]:
        size, sent = sizes[self.name], self._sent(columns)
        yield "sends within its size", sent - size * self.available, size
        for feed, product, share in self.ways:
            breach = np.abs(columns[product.column] - share * columns[feed.column])
            yield f"{product.column} is {feed.column} less the loss", breach, size
        for carrier, ratio in self.consumed.items():
            yield f"{carrier} in proportion to what is sent", np.abs(columns[carrier] - ratio * sent), ratio * size

    def audit_beside(self, schedule: Mapping[str, Columns], sizes: Sizes) -> Iterator[Check]:
        out, back = (sum(schedule[name][column] for name, column in self._leaving(end)) for end in self.ends)
        yield "never sent both ways at once", np.minimum(out, back), 0

    def indicators(self, columns: Columns, sizes: Sizes) -> Indicators:
        sent, yearly = self._sent(columns), self.timeline.yearly
        found = {
            "utilization": share_of(self.timeline.mean(sent), sizes[self.name]),
            "congested_hours": yearly((sent > 0) & self._is_full(columns, sizes)),
        }
        if len(self.ways) > 1:
            found["sent_back_share"] = share_of(yearly(columns["sent_back"]), yearly(sent))
        return found

    def _is_full(self, columns: Columns, sizes: Sizes) -> np.ndarray:
        return self._sent(columns) >= (1 - ROUND_OFF) * sizes[self.name]

    def is_strained(self, columns: Columns, sizes: Sizes) -> bool:
        return bool(self._is_full(columns, sizes).any())


def _check_ends(start: str, end: str, read: Reader) -> None:
    if start == end:
        raise read.error("to", f"both ends are '{end}'; give each place its own carrier, such as {end}_port")
    kinds = ["hydrogen" if units.is_hydrogen(one) else f"measured in {read.units_of(one)[1]}" for one in (start, end)]
    if kinds[0] != kinds[1]:
        raise read.error(
            "to",
            f"a link carries one thing, but '{start}' is {kinds[0]} and '{end}' is {kinds[1]}. Name them alike, as "
            "hydrogen and hydrogen_port, or list both under 'carriers'. To turn one into the other, use a converter",
        )


def _loss(spec: Link, read: Reader) -> float:
    """Over its whole length."""
    if (loss := read.number("loss", spec.loss, "")) >= 1:
        raise read.error("loss", f"{loss:.0%} would be lost over {spec.length:g} km; write one such as 3 %/1000 km")
    return loss


def _as_written(error: InputError, spec: Link, whole: dict[str, str]) -> InputError:
    """The user wrote a figure for each km, and would not know the one for the whole length."""
    message = str(error)
    for key, total in whole.items():
        if (written := getattr(spec, key)) != total:
            message = message.replace(f".{key}: {total}", f".{key}: {written} ({total} over {spec.length:g} km)")
    return InputError(message)
