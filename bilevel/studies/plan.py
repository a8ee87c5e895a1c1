"""What the studies have in common: checked before anything is solved, then run, tabulated and saved."""

import re
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from bilevel.dispatch.dispatcher import Dispatcher
from bilevel.dispatch.rules import Rules
from bilevel.errors import BilevelError, InputError
from bilevel.execution import Pool
from bilevel.plant import Plant
from bilevel.plant.slips import slips_of
from bilevel.results.catalogue import notes_on_costs, taken
from bilevel.results.fingerprint import hashes_to_resume
from bilevel.results.headings import PRODUCT_HEADINGS
from bilevel.results.result import FORMAT, plain
from bilevel.results.study import KNEW, TABLES, Study
from bilevel.results.summary import SCORES, size_heading, versions
from bilevel.scenario import Scenario
from bilevel.sizing.work import CHECKING, Progress, Record
from bilevel.studies.emissions import notes_on_co2, without_a_false_zero
from bilevel.studies.jobs import Base
from bilevel.studies.profile_cache import ProfileCache
from bilevel.studies.runner import AwaitingOtherParts, Runner, weighted_totals
from bilevel.studies.store import Part, Store, identity

FIGURES = (*SCORES[:-1], "lower_bound", "gap", "meets_limits", KNEW)
RUN_COLUMNS = ("simulated", "wall_seconds", "run", "failure")
MAX_PARTS = 100_000
MAX_FOLDERS = 200  # of runs that a sweep or an experiment keeps
MOST_EARLY_WARNINGS, MOST_PLANTS_JUDGED = 8, 500  # judging one takes milliseconds, which a large grid would feel
_NUMBERS = {*SCORES[:-1], "lower_bound", "gap", "wall_seconds", "carbon_price", "max_co2"}
_NUMBERS |= {f"{prefix}_{name}" for prefix in ("common", "fixed") for name in SCORES[:-1]}
OF_ANOTHER_PRODUCT = {p + old: p + new for p in ("", "common_", "fixed_") for old, new in PRODUCT_HEADINGS.items()}


@dataclass(frozen=True)
class Layout:
    """A table's columns around the sizes. With a `tail`, the KPIs come before it."""

    head: Sequence[str]
    middle: Sequence[str]
    tail: Sequence[str] = ()


@dataclass(frozen=True)
class Findings:
    tables: list[pd.DataFrame]  # in the order of results.study.TABLES
    summary: dict[str, Any]  # what this kind of study adds to study.json


class Plan:
    """A study whose input has been checked. Subclasses say what to run, in `execute`."""

    kind: ClassVar[str]

    def __init__(self, scenario: Scenario, arguments: Mapping[str, Any], with_data: Scenario | None = None) -> None:
        """The profiles that its runs share are those of `with_data`, if that is given."""
        self.scenario, self.arguments, self.cache = scenario, plain(arguments), ProfileCache()
        self.base = Base(scenario, self.cache.of(with_data or scenario))
        self.hashes = dict(self.base.profiles.hashes)
        self.weighted = weighted_totals(scenario.objective)
        self.warnings: list[str] = []
        self.notes = [*self.base.profiles.notes, *notes_on_costs(self.scenario)]
        self.size_units: dict[str, str] = {}
        self.written_units: dict[str, tuple[str, float]] = {}
        # Runs are recorded under hydrogen's headings. A table gets those of the product.
        self.headings = {} if scenario.product.is_hydrogen else OF_ANOTHER_PRODUCT
        self.size_columns: dict[str, str] = {}
        self.kpi_columns: list[str] = []
        self._slips: dict[str, None] = {}  # of the plants that were checked, in their order
        self._judged = 0

    def execute(self, runner: Runner) -> Findings:
        raise NotImplementedError

    def stages(self) -> list[int]:
        """The most runs in each stage that must end before the next begins. As a job array, each is one array."""
        raise NotImplementedError

    def plant_of(self, scenario: Scenario) -> Plant:
        """For checking a scenario, so without the cost of fitting its curves. Its sizes get columns."""
        plant = Plant(scenario, self.cache.of(scenario), smooth=True)
        self.size_units |= {dimension.key: dimension.unit for part in plant.as_written for dimension in part.dimensions}
        written = {d.key: d.written for part in plant.as_written for d in part.dimensions if d.written}
        self.written_units = written | self.written_units
        self.look_for_slips(plant)
        return plant

    def look_for_slips(self, plant: Plant) -> None:
        """They are told before the first run, since a study may take hours."""
        if self._judged < MOST_PLANTS_JUDGED and len(self._slips) < MOST_EARLY_WARNINGS:
            self._slips |= dict.fromkeys(slips_of(plant).values())
            self._judged += 1

    def heading(self, name: str) -> str:
        return self.headings.get(name, name)

    @staticmethod
    def check(plant: Plant, method: str) -> None:
        """Raises InputError unless `method`, a strategy or a controller, can run the plant."""
        (Rules if method in ("pso-rb", "rules") else Dispatcher)(plant)
        if plant.scenario.dispatch.has_own_controller and method not in ("milp", "pso-rb", "rules"):
            from bilevel.dispatch.controlled import check_controller

            check_controller(plant)

    def conduct(
        self, pool: Pool, store: Store, progress: Callable[[Progress], None], part: Part | None = None, *,
        resume: bool, force: bool,
    ) -> Study:  # fmt: skip
        started, document = time.perf_counter(), self.scenario.to_document()
        hashes = self.hashes
        if resume and store.folder:
            hashes = hashes_to_resume(store.folder, hashes, self.cache.files)
        current = identity(self.kind, self.arguments, document, hashes)
        if finished := store.begin(current, resume=resume, force=force):
            return finished
        if self._slips:
            progress(Progress(CHECKING, 0, None, warnings=tuple(self._slips)))
        runner = Runner(self.base, self.cache, pool, store, progress, part)
        runner.settle_scales(self.weighted)
        try:
            found = self.execute(runner)
        except AwaitingOtherParts:
            rows = list(runner.records.values())
            found = Findings([self.table(rows, Layout((), FIGURES, RUN_COLUMNS))], {"awaits_other_parts": True})
        require_any(runner.records.values())
        summary = self._summary(runner, found.summary, time.perf_counter() - started)
        study = Study(plain(summary), dict(zip(TABLES[self.kind], found.tables, strict=False)), document)
        if not part:
            store.finish(study)
        return study

    def table(self, rows: Sequence[Record], layout: Layout, also_taken: Iterable[str] = ()) -> pd.DataFrame:
        """The first table of a study settles the headings of the sizes, clear of its own and of `also_taken`."""
        rows = [without_a_false_zero(row) for row in rows]
        kpis = list(dict.fromkeys(name for row in rows for name in row.get("kpis", ()))) if layout.tail else []
        if not self.size_columns:
            self.kpi_columns = kpis
            taken = (*layout.head, *layout.middle, *kpis, *layout.tail, *also_taken, *self.headings.values())
            for key in self.size_units:
                heading = size_heading(key, taken)
                while heading != key and heading in (*taken, *self.size_units, *self.size_columns.values()):
                    heading += ".size"
                self.size_columns[key] = heading

        def own(names: Sequence[str]) -> dict[str, pd.Series]:
            cells = {name: [row.get(name) for row in rows] for name in names}
            return {
                self.heading(name): pd.Series(cells[name], dtype=float if name in _NUMBERS else None) for name in names
            }

        def inner(part: str, headings: Mapping[str, str]) -> dict[str, pd.Series]:
            cells = {heading: [row.get(part, {}).get(key) for row in rows] for key, heading in headings.items()}
            return {heading: pd.Series(values, dtype=float) for heading, values in cells.items()}

        left = own(layout.head) | inner("sizes", self.size_columns) | own(layout.middle)
        return pd.DataFrame(left | inner("kpis", {name: name for name in kpis}) | own(layout.tail))

    def _summary(self, runner: Runner, own: Mapping[str, Any], seconds: float) -> dict[str, Any]:
        records = runner.records
        failures = [
            {"run": name, "cause": record["failure"]} for name, record in records.items() if "failure" in record
        ]
        goals = {tuple(record["goal"]) for record in records.values() if "goal" in record}
        warnings = [*self.warnings, *_gathered(records)]
        if failures:
            first = "{run}: {cause}".format(**failures[0])
            warnings.append(f"{len(failures)} of {len(records)} runs failed; study.json lists them. The first, {first}")
        return {
            "format": FORMAT,
            "kind": self.kind,
            "name": self.scenario.name,
            "seed": self.scenario.search.seed,
            "arguments": self.arguments,
            "objective": dict(zip(("name", "unit"), goals.pop() if len(goals) == 1 else (None, None), strict=True)),
            **own,
            "size_columns": self.size_columns,
            "size_units": self.size_units,
            "written_units": self.written_units,
            "currency": self.scenario.finance.money,
            "product": {"name": self.scenario.product.name, "unit": self.scenario.product.unit},
            "kpi_columns": self.kpi_columns,
            "scales": runner.scales or self.scenario.to_document()["objective"]["scales"],
            "runs": len(records),
            "failures": failures,
            "warnings": warnings,
            "notes": [*self.notes, *notes_on_co2(records.values())],
            **({} if self.kind == "experiment" else taken(self.scenario)),  # each of its plants has its own
            "wall_seconds": seconds,
            "versions": versions(),
            "input_hashes": self.hashes,
        }


def require_any(records: Iterable[Record]) -> None:
    causes = [record.get("failure") for record in records]
    if causes and all(causes):
        raise BilevelError(f"all {len(causes)} runs failed. The first: {causes[0]}")


def whole_number(flag: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not low <= value <= high:
        raise InputError(f"{flag} is {value}; give a whole number from {low} to {high}")
    return int(value)


def checked_part(given: tuple[int, int]) -> Part:
    parts = whole_number("the N of --part K/N", given[1], 1, MAX_PARTS)
    return Part(whole_number("the K of --part K/N", given[0], 1, parts), parts)


def prefixed(prefix: str, record: Record) -> Record:
    """The scores of a second run, to stand in the row of a first."""
    record = without_a_false_zero(record)
    scores = {f"{prefix}_{name}": record.get(name) for name in (*SCORES, KNEW)}
    return scores | ({"failure": record["failure"]} if "failure" in record else {})


def _gathered(records: Mapping[str, Record]) -> list[str]:
    """The runs' warnings, with those that differ only in their numbers given once."""
    alike: dict[str, dict[str, str]] = {}
    for name, record in records.items():
        for warning in record.get("warnings", ()):
            # Digits between quotes belong to a name.
            shape = re.sub(r"('[^']*')|\d[\d,.]*(e[-+]\d+)?", lambda match: match[1] or "#", warning)
            alike.setdefault(shape, {})[name] = warning
    finished, warnings = sum("failure" not in record for record in records.values()), []
    for group in alike.values():
        name, text = next(iter(group.items()))
        is_common = len(group) == finished and len(set(group.values())) == 1
        others = f" (and {len(group) - 1} more runs alike)" if len(group) > 1 else ""
        warnings.append(text if is_common else f"{name}{others}: {text}")
    return warnings
