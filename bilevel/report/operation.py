"""A saved schedule as the pictures need it: flows by carrier, levels, loads, and the clock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bilevel.physics.units import HOURS_PER_YEAR, is_hydrogen
from bilevel.report.basis import Basis
from bilevel.report.clock import wall_clock
from bilevel.report.palette import palette
from bilevel.results.result import Result

_VERBS = {"buy": "bought", "sell": "sold", "charge": "charge", "discharge": "discharge"}
_VERBS |= {"activated_up": "activated up", "activated_down": "activated down"}
# From the axis outward: what is steady lies on it, what fills the gaps lies on top.
_STACKING = {"output": 0, "served": 0, "charge": 2, "buy": 3, "sell": 3}
_NOISE = 1e-7  # of a carrier's largest flow


@dataclass(frozen=True, eq=False)
class Series:
    component: str
    label: str
    colour: str
    values: np.ndarray


@dataclass(frozen=True, eq=False)
class Balance:
    """What feeds a carrier and what draws on it. No value is negative, and both sides add up to the same."""

    carrier: str
    flow_unit: str
    amount_unit: str
    supply: list[Series]
    use: list[Series]

    @property
    def peak(self) -> float:
        return float(np.max(sum(series.values for series in self.supply or self.use)))


@dataclass(frozen=True, eq=False)
class Spans:
    """The days, weeks or months of a run."""

    name: str
    starts: list[pd.Timestamp]
    of_step: np.ndarray
    hours: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_step, self.hours * values) / np.bincount(self.of_step, self.hours)


def run_colours(result: Result) -> dict[str, str]:
    return palette(result.scenario["components"], result.summary["components"])


class Operation:
    def __init__(self, result: Result) -> None:
        self._summary, self._schedule = result.summary, result.schedule
        self._specs, self._product = result.scenario["components"], Basis.of(result.summary).product
        time = result.summary["time"]
        self.step_hours: float = time["step_hours"]
        self.period: int | None = time["period"]
        self.timezone: str = time["timezone"]
        self.clock = wall_clock(result.schedule.index, self.timezone)
        self.steps = len(self.clock)
        self.weights = result.schedule["weight"].to_numpy(float) if self.period else np.ones(self.steps)
        self.hours = self.weights * self.step_hours * time["to_year"]
        self.colours = run_colours(result)

    def yearly(self, values: np.ndarray) -> float:
        return float(np.sum(self.hours * values))

    def spans(self) -> Spans:
        """As short as leaves few enough to draw as bars."""
        days = (self.clock.max() - self.clock.min()).days
        name, code = ("day", "D") if days <= 45 else ("week", "W") if days <= 200 else ("month", "M")
        # Data in UTC overhang the plant's last day by an hour or two, which must not make a period of their own.
        last = max(self.clock.max() - pd.Timedelta(hours=3), self.clock.min())
        of_step, periods = pd.factorize(self.clock.where(self.clock <= last, last).to_period(code), sort=True)
        return Spans(name, periods.start_time.tolist(), of_step, self.hours)

    def balances(self) -> list[Balance]:
        """Of each carrier that flows at all."""
        found = (self._balance(carrier, *units) for carrier, units in self._summary["carrier_units"].items())
        return [balance for balance in found if balance.supply or balance.use]

    def _balance(self, carrier: str, flow_unit: str, amount_unit: str) -> Balance:
        flows = []
        parts = [(name, part) for name, part in self._summary["components"].items() if part["ports"]]
        for name, part in sorted(parts, key=lambda p: _STACKING.get(p[1]["ports"][0]["column"], 1)):
            for port in (port for port in part["ports"] if port["carrier"] == carrier):
                label = self._label(name, port)
                flows.append((name, label, port["coefficient"] * self._column(name, port["column"])))
        noise = max(_NOISE * max((np.abs(values).max() for *_, values in flows), default=0), 1e-9)
        supply, use = (
            [self._series(name, np.maximum(sign * v, 0), label) for name, label, v in flows if (sign * v).max() > noise]
            for sign in (1, -1)
        )
        return Balance(carrier, flow_unit, amount_unit, supply, use)

    def _label(self, name: str, port: dict) -> str:
        spec = self._specs.get(name, {})
        if spec.get("type") == "link" and port["role"]:
            other_end = spec["to"] if port["carrier"] == spec["from"] else spec["from"]
            return f"{name}, {'from' if port['coefficient'] > 0 else 'to'} {_place(other_end, port['carrier'])}"
        return f"{name}, {_VERBS[port['column']]}" if port["column"] in _VERBS else name

    def levels(self) -> list[Series]:
        """Of each store that was built, in per cent of its size."""
        built = [(name, size) for name in self._with("level") if (size := self._summary["sizes"][name]) > 1e-9]
        return [self._series(name, 100 * self._column(name, "level") / size) for name, size in built]

    def loads(self) -> list[Series]:
        """Of each maker of hydrogen or the product, or else of each converter, in per cent of its rated input."""
        kpis, parts = self._summary["kpis"], self._summary["components"]
        running = [name for name in self._with("input") if kpis.get(f"{name}.utilization")]
        loads = []
        for name in [name for name in running if _makes(parts[name]["ports"], self._product)] or running:
            taken, rating = self._column(name, "input"), self._summary["sizes"][name]
            if self._specs[name].get("size_of"):  # then the rated input follows from the utilization
                rating = self.yearly(taken) / HOURS_PER_YEAR / kpis[f"{name}.utilization"]
            loads.append(self._series(name, 100 * taken / rating))
        return loads

    def renewable_output(self) -> np.ndarray:
        """All that the renewables could give, curtailed or not."""
        names = self._with("curtailed")
        return sum((self._column(n, c) for n in names for c in ("output", "curtailed")), np.zeros(self.steps))

    def _with(self, column: str) -> list[str]:
        return [name for name in self._summary["components"] if f"{name}.{column}" in self._schedule]

    def _column(self, name: str, column: str) -> np.ndarray:
        return self._schedule[f"{name}.{column}"].to_numpy(float)

    def _series(self, name: str, values: np.ndarray, label: str = "") -> Series:
        return Series(name, label or name, self.colours[name], values)


def _place(carrier: str, beside: str) -> str:
    """What sets its name apart from another's: "port" of hydrogen_port, beside hydrogen_inland."""
    return "_".join(word for word in carrier.split("_") if word not in beside.split("_")) or carrier


def _makes(ports: list[dict], product: str) -> bool:
    signs = {port["coefficient"] > 0 for port in ports if is_hydrogen(port["carrier"])}
    return signs == {True} or (
        not is_hydrogen(product) and any(port["carrier"] == product and port["coefficient"] > 0 for port in ports)
    )
