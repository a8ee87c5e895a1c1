"""What every type of component tells the model, the accountant and the dispatch."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from bilevel.components.given import Given
from bilevel.components.headroom import Headroom
from bilevel.components.offers import (
    Bid,
    Check,
    Columns,
    Fit,
    Indicators,
    Passage,
    Replay,
    Requirement,
    Terms,
    Uncertain,
    Wear,
)
from bilevel.components.reader import Reader
from bilevel.components.renewals import Renewal, replaced_part
from bilevel.components.running_hours import RunningHours
from bilevel.errors import BilevelError
from bilevel.modelling.horizon import Block
from bilevel.modelling.sizes import Dimension, FromRanges, Sizes
from bilevel.modelling.stocks import Stock
from bilevel.physics import units
from bilevel.scenario.components import Component

State = dict[str, float]  # what a part holds before the first step
# own: the plant's own renewable output. activation: the energy of a reserve that is called on
Role = Literal["own", "trade", "store", "demand", "input", "product", "activation", ""]
FINANCING = "financing"  # labels what debt and tax add to an annuity. The NPV weighs it, but it is no reported cost
UNCERTIFIED = "uncertified"  # the column of what reaches a buyer with a `Requirement`, and does not count there
ROUND_OFF = 1e-6  # of a size: the audit allows this much solver noise, and anything beyond is a failure


class Port(NamedTuple):
    """A schedule column that feeds a carrier (positive coefficient) or draws on it."""

    column: str
    carrier: str
    coefficient: float
    role: Role = ""


class Route(NamedTuple):
    """A way through a part, from one carrier to another. At best, a `share` of the feed arrives as the product."""

    feed: Port
    product: Port
    share: float


class Rate(NamedTuple):
    """What each MWh in a schedule column adds to a metric: cost, co2, primary_energy, grid_exchange, or the
    units of the product that are delivered (product), leave the plant in any way (made), or count among
    those though the plant did not make them (bought)."""

    column: str
    metric: str
    label: str
    per_unit: Any


class Entry(NamedTuple):
    """One line of the yearly ledger."""

    metric: str
    label: str
    amount: float


def on_offer(parts: "list[Part]", carrier: str, side: str) -> list[Terms]:
    return [part.terms[side] for part in parts if side in part.terms and part.ports[0].carrier == carrier]


def always(value: Any) -> Callable[[int], Any]:
    """The same value at every step."""
    return lambda _: value


class Part:
    """One component in numbers. A subclass names the scenario section it is built from: `spec=Renewable`."""

    rank: ClassVar[int] = 9  # from sources to demands
    wear_unit: ClassVar[str] = "h"  # of its `Wear`
    by_spec: ClassVar[dict[type[Component], type["Part"]]] = {}

    def __init_subclass__(cls, spec: type[Component] | None = None) -> None:
        if spec:
            cls.by_spec[spec] = cls

    def __init__(self, spec: Any, read: Reader) -> None:
        self.name = read.name
        self.type: str = spec.type
        self.lifetime: float | None = getattr(spec, "lifetime", None)  # after it, the whole unit is bought again
        self.service = read.service  # the plant's years of operation in which it is there, counted from 1
        self._replacement = getattr(spec, "replacement", None)
        self.timeline, self.deflator = read.timeline, read.deflator
        self.is_indexed = getattr(read.scenario.components.get(self.name), "indexed", None) is not False
        self.dimensions: list[Dimension] = []
        self.ports: list[Port] = []
        self.rates: list[Rate] = []
        self.terms: dict[str, Terms] = {}  # by "buy" and "sell"
        self.load: Any = 0.0  # what its "demand" port asks for
        self.uncertain: Uncertain | None = None
        self.stocks: list[Stock] = []
        self.money, self.units_of = read.money, read.units_of
        self.condition: tuple = ()  # all that its age changes
        self.renewable: tuple[str, ...] = ()  # the columns that sum to its renewable output, as matching counts it
        self.running = "input"  # the column of what it takes to make its product, with no standby
        self.best_yield = 0.0  # the most product that a unit of that input can give
        self.commitment = 0  # for how many further steps a decision binds it. A window looks at least that far ahead
        self.hours: RunningHours | None = None  # where they wear or age it
        self.passage: Passage | None = None
        self.requirement: Requirement | None = None
        self.summed: set[str] = set()  # the columns that the user's constraints name
        self.ends: tuple[str, ...] = ()  # the two places that it joins, if it only carries what it takes
        self.arrives_by = ""  # the market whose connection its output shares
        self.providers: tuple[str, ...] = ()  # the parts whose headroom it sells
        self.assumed_hours: float | None = None  # of running a year, where its model rests on a guess of them

    def resume(self, given: Given, sizes: Sizes) -> None:
        """Take what a starting state says of it, before `join`. The stocks that it has by then are opened already."""

    def carry_over(self, columns: Columns, sizes: Sizes) -> dict[str, Any]:
        """What `resume` takes, after the last step of these columns. They may end before the data do."""
        return {}

    def join(self, parts: "list[Part]", tempting: set[str]) -> None:
        """Meet the plant's other parts. On `tempting` carriers, a relaxation would gain by breaking a choice."""
        self.tempting = tempting

    @property
    def likeness(self) -> tuple:
        """Puts parts in an order that follows from their numbers, not from their names or their place in the file."""
        ranges = [(d.min, d.max, d.capex) for d in self.dimensions]
        rates = [(rate.metric, rate.label, float(f"{np.mean(rate.per_unit):.9g}")) for rate in self.rates]
        series = float(f"{np.mean(self.uncertain.values):.9g}") if self.uncertain else 0.0
        limits = [terms.limit or 0.0 for terms in self.terms.values()]
        return self.rank, self.type, ranges, rates, series, limits, [port.coefficient for port in self.ports]

    @property
    def makes_hydrogen(self) -> bool:
        takes = any(units.is_hydrogen(port.carrier) for port in self.ports if port.coefficient < 0)
        return not takes and any(units.is_hydrogen(port.carrier) for port in self.ports if port.role == "product")

    @property
    def routes(self) -> list[Route]:
        """From each "input" port to each "product" port."""
        feeds, products = ([port for port in self.ports if port.role == role] for role in ("input", "product"))
        return [Route(feed, product, self.best_yield) for feed in feeds for product in products]

    def makes(self, carrier: str) -> tuple[str, float] | None:
        """What it makes `carrier` from, and how much of that one unit takes at full load."""
        return None

    def rating(self, sizes: Sizes) -> float:
        """The most that its "input" port takes."""
        return sizes[self.name]

    def range_of_yield(self) -> tuple[FromRanges, FromRanges]:
        """The least and the most product that a unit of its running input gives."""
        return FromRanges((), lambda: 0.0), FromRanges((), lambda: self.best_yield)

    def least_input(self, model: Block) -> Any:
        """The least that it takes while it runs, as a term in `largest` sizes. None if any load will do."""
        return None

    def idle_input(self, model: Block, step: int) -> Any:
        """The input that it forgoes by not running. It is zero in any step in which it runs at all."""
        return 0.0

    def headroom(self, carrier: str) -> Headroom | None:
        """How far it can move its flow of a carrier from the schedule, if it can provide a reserve."""
        return None

    def connection(self, carrier: str) -> Headroom | None:
        """How much of such a reserve it can carry, if it links the plant to that carrier's grid."""
        return None

    def opening(self, columns: Columns, sizes: Sizes) -> float:
        """What it holds before the first step."""
        return 0.0

    def lasts(self, use: float, sizes: Sizes) -> float:
        """For how many hours what it holds can serve a mean flow of `use`."""
        return 0.0

    def build(self, model: Block) -> None:
        """State the variables and constraints, and name the flow behind each port and rate."""
        raise NotImplementedError

    def columns(self, values: Columns, sizes: Sizes) -> Columns:
        """The schedule's columns from the solved variables."""
        return {port.column: values[port.column] for port in self.ports}

    def summable(self) -> dict[str, tuple[str, str]]:
        """The columns that a constraint may sum, each with its carrier and its unit. `build` gives each a flow."""
        return {port.column: (port.carrier, self.units_of(port.carrier)[0]) for port in self.ports}

    def settable(self, model: Block) -> dict[str, list]:
        """The columns that a controller may set, each as a term of the built model in the schedule's unit."""
        return {column: model.flow_of(self.name, column) for column in self.summable()}

    def initial_state(self, sizes: Sizes) -> State:
        """What the rules start from."""
        return {}

    def implied(self, columns: Columns, sizes: Sizes) -> Columns:
        """Flows that rates and tallies count, and that follow from the schedule without standing in it."""
        return {}

    def ledger(self, columns: Columns, sizes: Sizes) -> Iterator[Entry]:
        """This part's yearly costs, emissions and other totals."""
        for dimension in self.dimensions:
            size = sizes[dimension.key]
            for (metric, label), per_unit in dimension.yearly.items():
                yield Entry(metric, label, per_unit * size)
            for label, amount in dimension.lumps(size).items():
                yield Entry("cost", label, amount)
        for rate in self.rates:
            yield Entry(rate.metric, rate.label, self.timeline.yearly(columns[rate.column], rate.per_unit))

    def audit(self, columns: Columns, sizes: Sizes) -> Iterator[Check]:
        """The type's rules once more, in numpy and with no use of `build`."""
        raise BilevelError(f"components of type '{self.type}' have no audit")

    def audit_beside(self, schedule: Mapping[str, Columns], sizes: Sizes) -> Iterator[Check]:
        """The rules that tie it to other parts."""
        return iter(())

    def bids(self, columns: Columns) -> list[Bid]:
        """Those that must be placed for this schedule, block by block."""
        return []

    def contract(self) -> str:
        """Its terms as they were understood, if it has any."""
        return ""

    def statement(self, columns: Columns) -> list[dict[str, Any]]:
        """A row for each period in which its contract is settled."""
        return []

    def statements(self, columns: Columns) -> dict[str, list[dict[str, Any]]]:
        """Its own under its name, and any of a single column under that column's name in the schedule."""
        return {self.name: self.statement(columns)}

    def indicators(self, columns: Columns, sizes: Sizes) -> Indicators:
        return {}

    def wear(self, columns: Columns, sizes: Sizes) -> Wear | None:
        return None

    def misjudged(self, columns: Columns, sizes: Sizes) -> float:
        """The share by which its output is off, if it wears as in this schedule and not by its `assumed_hours`."""
        return 0.0

    def renewals(self, sizes: Sizes) -> list[Renewal]:
        if not (self._replacement and self.dimensions):
            return []
        main = self.dimensions[0]
        return [replaced_part(self._replacement, main.investment(sizes[main.key]))]

    def fit(self) -> Fit | None:
        return None

    def replay(self, columns: Columns, sizes: Sizes) -> Replay:
        return Replay()

    def is_strained(self, columns: Columns, sizes: Sizes) -> bool:
        """False if a larger one would plainly be of no use."""
        return True

    def limits_reached(self, columns: Columns) -> Iterator[str]:
        """The keys, other than sizes, that held it back at some step."""
        return iter(())

    def notes(self) -> Iterator[str]:
        """What a reader of any result should know of how it is modelled."""
        return iter(())

    def doubts(self) -> Iterator[str]:
        """Warnings about its keys. They need no schedule, so `check` gives them too."""
        return iter(())

    def cautions(self, columns: Columns) -> Iterator[str]:
        """Warnings that hold for any number of steps, so that a plan for the next hours gives them too."""
        return iter(())

    def remarks(self, columns: Columns, ledger: Mapping[tuple[str, str], float]) -> Iterator[str]:
        """Warnings about its year."""
        if (amount := self.timeline.yearly(columns.get("unmet", 0.0))) > 1e-6:
            unmet, cost = f"{amount:,.6g} {self.units_of(self.ports[0].carrier)[1]}", ledger["cost", "unmet"]
            yield f"'{self.name}' has {unmet} a year unmet. The costs include a penalty of {self.money(cost)}."
