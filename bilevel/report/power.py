"""Where a plant's power came from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bilevel.physics.units import is_hydrogen
from bilevel.report.operation import Operation, Series
from bilevel.report.wording import amount, percent
from bilevel.results.result import Result

_KINDS = {"renewable": "own plant", "ppa": "purchase agreement", "market": "bought"}


class Source(NamedTuple):
    series: Series
    kind: str
    mwh: float  # a year
    share: float
    unused: float | None  # of all that it could give
    cost: float | None  # of each MWh taken


@dataclass(frozen=True, eq=False)
class Power:
    """Of the carrier that hydrogen is made from, or else of electricity. What passes a store counts at its source."""

    carrier: str
    sources: list[Source]
    sold: np.ndarray
    sold_mwh: float

    @property
    def in_words(self) -> str:
        shares = ", ".join(f"{percent(source.share)} from {source.series.component}" for source in self.sources)
        total = sum(source.mwh for source in self.sources)
        sold = f" Of that, {percent(self.sold_mwh / total)} is sold." if self.sold_mwh > 1e-4 * total else ""
        return f"The plant takes {amount(total, 'MWh')} of {self.carrier} a year: {shares}.{sold}"


def power_of(result: Result, operation: Operation) -> Power | None:
    """None unless there is a purchase agreement, or more than one source."""
    summary, parts = result.summary, result.summary["components"]
    makers = (spec for spec in result.scenario["components"].values() if any(map(is_hydrogen, spec.get("outputs", ()))))
    carrier = next((spec["input"] for spec in makers), "electricity")
    balance = next((one for one in operation.balances() if one.carrier == carrier and one.amount_unit == "MWh"), None)
    if balance is None:
        return None
    supply = [series for series in balance.supply if f"{series.component}.level" not in result.schedule]
    total, sources = sum(operation.yearly(series.values) for series in supply), []
    for series in supply:
        name, mwh = series.component, operation.yearly(series.values)
        kind = parts[name]["type"]
        costs = {
            key.rpartition(".")[2]: v for key, v in summary["cost_breakdown"].items() if key.rpartition(".")[0] == name
        }
        # A connection and its fees serve the agreements too, and a generator's fuel is another component's cost.
        cost = costs.get("purchases", 0.0) if kind == "market" else sum(costs.values())
        unused = summary["kpis"].get(f"{name}.unused_share", summary["kpis"].get(f"{name}.curtailed_share"))
        per_mwh = cost / mwh if kind in _KINDS else None
        origin = _KINDS.get(kind, "from another place" if kind == "link" else "generated")
        sources.append(Source(series, origin, mwh, mwh / total, unused, per_mwh))
    if len(sources) < 2 and not any(source.kind == _KINDS["ppa"] for source in sources):
        return None
    sold = sum((s.values for s in balance.use if parts[s.component]["type"] == "market"), np.zeros(operation.steps))
    return Power(carrier, sorted(sources, key=lambda source: -source.mwh), sold, operation.yearly(sold))
