"""Where the power comes from that hydrogen is made of. It keeps its origin through lines, transformers and inverters.

A carrier is *closed* if only the plant's own renewables feed it, and no market touches it. All that a line brings from
there is own output. On any other carrier, own output counts as it is produced, less the losses on its way, just as it
does on the electrolyzers' own carrier.
"""

from typing import NamedTuple

from bilevel.components.part import Part, Port, Route
from bilevel.modelling.stocks import Flow
from bilevel.physics import units

# A converter that passes on less than this is an engine or a fuel cell. Own heat or gas beside a bought supply is no
# power, so it counts only where it is all that such a machine can run on.
LEAST_LINE_EFFICIENCY = 0.7


class Source(NamedTuple):
    """Own output: the sum of some columns of a renewable or of a line, of which a `factor` arrives."""

    part: Part
    columns: tuple[str, ...]
    factor: float


class Origin:
    """Of the `carriers` that some electrolyzers run on. `reach` has the share that arrives from those, and from each
    carrier upstream that is not closed."""

    def __init__(self, parts: list[Part], *carriers: str) -> None:
        self.carriers, self._ports = carriers, [(part, port) for part in parts for port in part.ports]
        ports = (pair for carrier in carriers for pair in self._on(carrier))
        self.takers = [part for part, port in ports if port.role == "input" and part.makes_hydrogen]
        self.reach = dict.fromkeys(carriers, 1.0)
        for carrier in carriers:
            self._follow(carrier, carriers)
        self.sources: list[Source] = []
        behind = [part for bus in self.reach for part in self._own_on(bus)]
        for bus, factor in self.reach.items():
            self.sources += [Source(part, part.renewable, factor) for part in self._own_on(bus)]
            for line, route in self.lines_into(bus):
                if self._brings_only_own(line, route, tuple(self.reach)):
                    self.sources.append(Source(line, (route.product.column,), factor))
                    behind += self._renewables_behind(route.feed.carrier, ())
        self.renewables = list(dict.fromkeys(behind))

    @property
    def output(self) -> list[Flow]:
        """The flows that sum to own output, as it arrives."""
        return [Flow(part.name, column, factor) for part, columns, factor in self.sources for column in columns]

    @property
    def ports(self) -> list[tuple[Part, Port]]:
        """On the carriers within reach, without the lines between those."""
        inner = [line for bus in self.reach for line, way in self.lines_into(bus) if way.feed.carrier in self.reach]
        return [(part, port) for part, port in self._ports if port.carrier in self.reach and part not in inner]

    @property
    def is_all_own(self) -> bool:
        own = [source.part for source in self.sources]
        return all(
            port.role == "store" or (part in own and port.role in ("own", "product"))
            for part, port in self.ports
            if port.coefficient > 0
        )

    def gets_own_output(self, bus: str) -> bool:
        """Whether any can get to a carrier within reach, and so into a store on it."""
        return bus in self.carriers or bool(self._renewables_behind(bus, ()))

    def exports(self, part: Part) -> bool:
        """Whether it is a link that leads out of reach to a market. What it takes is sold rather than used."""
        far_ends = (end for end in part.ends if end not in self.reach)
        return any(port.role == "trade" for end in far_ends for _, port in self._on(end))

    def lines_into(self, bus: str) -> list[tuple[Part, Route]]:
        """The links and converters that make it from other energy than hydrogen."""
        return [
            (part, route)
            for part, port in self._on(bus)
            for route in part.routes
            if route.product == port
            and not units.is_hydrogen(route.feed.carrier)
            and part.units_of(route.feed.carrier)[0] == part.units_of(bus)[0] == "MW"
        ]

    def _follow(self, bus: str, visited: tuple[str, ...]) -> None:
        for line, route in self.lines_into(bus):
            feed, factor = route.feed.carrier, self.reach[bus] * route.share
            if feed in visited or self._brings_only_own(line, route, visited):
                continue
            is_line = line.ends or (route.share >= LEAST_LINE_EFFICIENCY and self._renewables_behind(feed, visited))
            if is_line and factor > self.reach.get(feed, 0.0):
                self.reach[feed] = factor
                self._follow(feed, (*visited, feed))

    def _brings_only_own(self, line: Part, route: Route, visited: tuple[str, ...]) -> bool:
        """Whether its feed is closed. No carrier that is `visited` counts as closed."""
        bus = route.feed.carrier
        if bus in visited:
            return False
        # Links never carry both ways at once, so what they take to a place can only come back through a store.
        has_store = any(port.role == "store" for _, port in self._on(bus))
        harmless = [
            other
            for other, way in self.lines_into(bus)
            if (line.ends and other.ends and way.feed.carrier == route.product.carrier and not has_store)
            or self._brings_only_own(other, way, (*visited, bus))
        ]
        return all(
            port.role in ("own", "store") or part in harmless
            for part, port in self._on(bus)
            if port.coefficient > 0 or port.role == "trade"
        )

    def _renewables_behind(self, bus: str, visited: tuple[str, ...]) -> list[Part]:
        feeds = [route.feed.carrier for _, route in self.lines_into(bus) if route.feed.carrier not in visited]
        return self._own_on(bus) + [part for feed in feeds for part in self._renewables_behind(feed, (*visited, bus))]

    def _own_on(self, bus: str) -> list[Part]:
        return [part for part, port in self._on(bus) if port.role == "own"]

    def _on(self, bus: str) -> list[tuple[Part, Port]]:
        return [(part, port) for part, port in self._ports if port.carrier == bus]


def pools_of(parts: list[Part]) -> dict[str, Origin]:
    """Who supplies and who takes each carrier that hydrogen is made from: PV cannot match a reformer's gas.

    Carriers that draw on the same own output form one pool, under the name of the first, so that none counts twice.
    """
    makers = (part for part in parts if part.makes_hydrogen)
    pools: list[Origin] = []
    for carrier in dict.fromkeys(port.carrier for part in makers for port in part.ports if port.role == "input"):
        pool = Origin(parts, carrier)
        if sharing := [other for other in pools if _columns(other) & _columns(pool)]:
            pool = Origin(parts, *(one for other in sharing for one in other.carriers), carrier)
        pools = [*(other for other in pools if other not in sharing), pool]
    return {pool.carriers[0]: pool for pool in pools}


def _columns(pool: Origin) -> set[tuple[str, str]]:
    return {(flow.part, flow.column) for flow in pool.output}
