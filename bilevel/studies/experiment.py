"""Plants by methods by seeds: every combination is one run, and one row of one table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bilevel.errors import InputError
from bilevel.execution import check_stop
from bilevel.plant import Plant
from bilevel.plugins import PluginLike
from bilevel.results.fingerprint import fingerprint
from bilevel.results.ideal_gas import ideal_in_experiment, ideal_unless_stated
from bilevel.scenario import Scenario, load_scenario
from bilevel.scenario.settings import OPTIMIZERS
from bilevel.sizing.optimizers import optimizer_of
from bilevel.sizing.work import Record
from bilevel.studies import statistics
from bilevel.studies.experiment_file import ExperimentFile, MethodEntry
from bilevel.studies.jobs import Base, Job
from bilevel.studies.methods import equal_budget, unspent_budgets, why_not_by_rules
from bilevel.studies.plan import FIGURES, MAX_FOLDERS, OF_ANOTHER_PRODUCT, Findings, Layout, Plan
from bilevel.studies.runner import Runner, weighted_totals

MAX_RUNS = 100_000
KEYS = ("plant", "method", "seed")
_HOW = ("strategy", "optimizer", "controller", "fidelity")
_UNITS = ("objective_name", "objective_unit", "currency", "product_unit")
# It holds no times, so that the same experiment always gives the same table.
LAYOUT = Layout((*KEYS, *_HOW), (*FIGURES, *_UNITS, "evaluations", "simulated"), ("run", "failure"))
_LONGEST_NAME = 24  # of a plant or a method in a folder's name: Windows allows a path only 260 characters


@dataclass(frozen=True)
class Cell:
    """One plant under one method."""

    plant: str
    method: str
    base: Base
    size_units: dict[str, str]
    is_sized: bool  # or else simulated
    is_searched: bool  # by an optimizer

    @property
    def is_random(self) -> bool:
        forecast = self.base.scenario.dispatch.forecast
        has_noise = forecast is not None and forecast.method == "noise" and self.how["strategy"] != "milp"
        return self.is_searched or (has_noise and self.how["controller"] != "rules")

    @property
    def how(self) -> dict[str, Any]:
        search, dispatch = self.base.scenario.search, self.base.scenario.dispatch
        strategy = search.strategy if self.is_sized else "simulate"
        own = dispatch.controller if dispatch.has_own_controller else "milp"
        return {
            "strategy": strategy,
            "optimizer": search.optimizer if self.is_searched else None,
            "controller": {"milp": "milp", "pso-milp": own, "pso-rb": "rules"}.get(strategy, dispatch.controller),
            "fidelity": dispatch.fidelity,
        }


class Experiment(Plan):
    kind = "experiment"

    def __init__(
        self,
        file: ExperimentFile,
        overrides: Mapping[str, Any],
        plugins: Iterable[PluginLike] | None,
        first_seed: int,
        resumed: Path | None = None,
    ) -> None:
        """`overrides` come after all those in the file. `resumed` is the folder in which it was begun, if any."""
        self._ideal = ideal_in_experiment(resumed) if resumed else {}
        self.file, self.overrides, self.plugins = file, overrides, plugins
        self.seeds = file.seeds if isinstance(file.seeds, list) else list(range(first_seed, first_seed + file.seeds))
        if (count := len(file.plants) * len(file.methods) * len(self.seeds)) > MAX_RUNS:
            raise InputError(f"the experiment has {count} runs, and the limit is {MAX_RUNS}; split it")
        self.plants = {name: self._load(name, None) for name in file.plants}
        super().__init__(next(iter(self.plants.values())), {})
        self.weighted, self.hashes = [], {}
        self.cells = [cell for plant in file.plants for method in file.methods if (cell := self._cell(plant, method))]
        if not self.cells:
            raise InputError(f"the experiment has nothing to run: {self.warnings[0]}")
        self._refuse_idle_optimizers()
        self.arguments, self.notes = self._arguments(), self._notes_on_the_data()
        self._name_the_sizes()
        if not all(cell.base.scenario.product.is_hydrogen for cell in self.cells):
            self.headings = OF_ANOTHER_PRODUCT
        self.runs = [(cell, seed) for cell in self.cells for seed in self.seeds if self._is_own_run(cell, seed)]

    def stages(self) -> list[int]:
        return [len(self.runs)]

    def execute(self, runner: Runner) -> Findings:
        mine = runner.share(list(enumerate(self.runs, 1)))
        scales = {plant: self._scales(runner, plant) for plant in dict.fromkeys(cell.plant for _, (cell, _) in mine)}
        jobs = [self._job(number, cell, seed, scales[cell.plant]) for number, (cell, seed) in mine]
        runs = [self._row(*run, record) for (_, run), record in zip(mine, runner.run("runs", jobs), strict=True)]
        # A method with nothing random in it has run once, and that run stands in the row of each seed.
        rows = [
            run | {"seed": seed}
            for (_, (cell, own_seed)), run in zip(mine, runs, strict=True)
            for seed in ([own_seed] if cell.is_random else self.seeds)
        ]
        self.warnings += unspent_budgets((run["method"], run["budget"], run) for run in runs)
        steps = [[*(run[key] for key in KEYS), *step] for run in runs for step in run.get("convergence", ())]
        tables = [
            self.table(rows, LAYOUT),
            *_statistics(runs),
            pd.DataFrame(steps, columns=[*KEYS, "evaluations", "best"]),
            pd.DataFrame(runs, columns=[*KEYS, "wall_seconds"]),
        ]
        names = {"name": self.file.name, "plants": list(self.file.plants), "methods": list(self.file.methods)}
        return Findings(tables, names | {"seeds": self.seeds})

    def _load(self, plant: str, method: str | None) -> Scenario:
        entry, own = self.file.plants[plant], self.file.methods[method].overrides if method else {}
        budget = {"search.evaluations": self.file.evaluations} if self.file.evaluations else {}
        overrides: dict[str, Any] = {}
        for layer in (budget, self.file.set, entry.set, own, self.overrides):
            # A key that is set again moves to the end, so that it is applied after any block that holds it.
            overrides = {key: value for key, value in overrides.items() if key not in layer} | dict(layer)
        try:
            scenario = load_scenario(entry.scenario, overrides, self.plugins)
            scenario.refuse_a_state()
            return scenario.with_values(ideal_unless_stated(scenario, self._ideal.get(plant, ())))
        except InputError as error:
            raise _placed(error, plant, method) from None

    def _cell(self, plant_name: str, method: str) -> Cell | None:
        """Checked as far as it can be without solving. None if the method is the rules, and they cannot run it."""
        check_stop()
        scenario, entry = self._load(plant_name, method), self.file.methods[method]
        try:
            scenario.with_values({"search.seed": max(self.seeds)})
            profiles = self.cache.of(scenario)
            plant = Plant(scenario := scenario.with_values(_implied(scenario, entry)), profiles, smooth=True)
            is_free = not all(dimension.is_fixed for dimension in plant.dimensions)
            is_sized = is_free or entry.overrides.get("search.strategy") == "milp"
            units = {dimension.key: dimension.unit for part in plant.as_written for dimension in part.dimensions}
            is_searched = is_free and scenario.search.strategy != "milp"
            cell = Cell(plant_name, method, Base(scenario, profiles), units, is_sized, is_searched)
            optimizer_of(scenario)
            self.look_for_slips(plant)
            if cell.how["controller"] != "rules":
                self.check(plant, cell.how["controller"])
        except InputError as error:
            raise _placed(error, plant_name, method) from None
        if cell.how["controller"] == "rules":
            try:
                self.check(plant, "rules")
            except InputError as error:
                reason = why_not_by_rules(error, scenario.source)
                self.warnings.append(f"'{method}' is left out for '{plant_name}', since {reason}.")
                return None
        for name, digest in profiles.hashes.items():
            if self.hashes.setdefault(f"{plant_name}: {name}", digest) != digest:
                self.hashes[f"{plant_name} under {method}: {name}"] = digest
        return cell

    def _refuse_idle_optimizers(self) -> None:
        """A function alone is taken for an optimizer. Were it a controller, its rows would be the rolling horizon's."""
        searching = {cell.method for cell in self.cells if cell.is_searched}
        for cell in self.cells:
            name = cell.base.scenario.search.optimizer
            if self.file.methods[cell.method].optimizer and name not in OPTIMIZERS and cell.method not in searching:
                raise InputError(
                    f"method '{cell.method}': '{name}' is given as an optimizer, but every size is fixed. "
                    f"If it is a controller, write {{dispatch: {name}}}"
                )

    def _arguments(self) -> dict[str, Any]:
        """All that the results depend on beside the files' hashes: each plant in full, and what each method changes."""
        plants = {name: _flat(fingerprint(scenario.to_document(), {})) for name, scenario in self.plants.items()}
        methods: dict[str, dict[str, Any]] = {method: {} for method in self.file.methods}
        for cell in self.cells:
            plant, own = plants[cell.plant], _flat(fingerprint(cell.base.scenario.to_document(), {}))
            methods[cell.method][cell.plant] = {k: own.get(k) for k in own | plant if own.get(k) != plant.get(k)}
        digests = {name: digest for cell in self.cells for name, digest in cell.base.scenario.plugins.digests().items()}
        return {"plants": plants, "methods": methods, "seeds": self.seeds, "plugin_digests": digests}

    def _notes_on_the_data(self) -> list[str]:
        """Each once, with the plants that it concerns unless that is all of them."""
        plants: dict[str, dict[str, None]] = {}
        for cell in self.cells:
            for note in cell.base.profiles.notes:
                plants.setdefault(note, {})[cell.plant] = None
        return [note if len(own) == len(self.plants) else f"{', '.join(own)}: {note}" for note, own in plants.items()]

    def _name_the_sizes(self) -> None:
        """Plants share the column of a size with the same name, unless they measure it in different units."""
        sizes = list(dict.fromkeys(pair for cell in self.cells for pair in cell.size_units.items()))
        keys = [key for key, _ in sizes]
        self.size_keys = {(key, unit): key if keys.count(key) == 1 else f"{key} in {unit}" for key, unit in sizes}
        self.size_units = {own: unit for (_, unit), own in self.size_keys.items()}

    def _is_own_run(self, cell: Cell, seed: int) -> bool:
        return cell.is_random or seed == self.seeds[0]

    def _scales(self, runner: Runner, plant: str) -> dict[str, str]:
        scenario = self.plants[plant]
        base, number = Base(scenario, self.cache.of(scenario)), list(self.plants).index(plant) + 1
        return runner.scales_for(base, weighted_totals(scenario.objective), f"scales-{number}")

    def _job(self, number: int, cell: Cell, seed: int, scales: Mapping[str, str]) -> Job:
        # In ASCII, since the nodes of a cluster may have a locale whose file names hold nothing else.
        words = (re.sub(r"[^A-Za-z0-9_-]+", "_", name)[:_LONGEST_NAME] for name in (cell.plant, cell.method))
        name = f"run-{number:0{len(str(len(self.runs)))}d}-{'-'.join(words)}" + (
            f"-seed{seed}" if cell.is_random else ""
        )
        given = cell.base.scenario.objective.scales
        overrides = {f"objective.scales.{total}": scale for total, scale in scales.items() if not getattr(given, total)}
        job = Job(name, cell.how["strategy"], overrides | {"search.seed": seed}, base=cell.base)
        return replace(job, keep=len(self.runs) <= MAX_FOLDERS, with_convergence=cell.is_searched)

    def _row(self, cell: Cell, seed: int, record: Record) -> Record:
        scenario = cell.base.scenario
        sizes = {self.size_keys[key, cell.size_units[key]]: size for key, size in record.get("sizes", {}).items()}
        units = (*record.get("goal", (None, None)), scenario.finance.money, scenario.product.unit)
        return (
            record
            | {"plant": cell.plant, "method": cell.method, "seed": seed, "sizes": sizes}
            | {"budget": scenario.search.evaluations if cell.is_searched else None}
            | dict(zip(_UNITS, units, strict=True))
            | cell.how
        )


def _implied(scenario: Scenario, entry: MethodEntry) -> dict[str, Any]:
    """What a method means without saying so."""
    implied: dict[str, Any] = {}
    search, own = scenario.search, entry.overrides
    if "search.strategy" in own:
        if "dispatch.controller" not in own and (
            search.strategy == "pso-rb" or scenario.dispatch.controller == "rules"
        ):
            implied["dispatch.controller"] = "rules" if search.strategy == "pso-rb" else "milp"
    elif "dispatch.controller" in own:
        implied["search.strategy"] = "pso-rb" if scenario.dispatch.controller == "rules" else "pso-milp"
    elif "search.optimizer" in own and search.strategy == "milp":
        implied["search.strategy"] = "pso-milp"
    elif search.strategy == "pso-rb" and "controller" not in scenario.dispatch.model_fields_set:
        implied["dispatch.controller"] = "rules"
    if implied.get("search.strategy", search.strategy) == "milp":
        return implied | {"search.optimizer": None, "search.evaluations": None}
    if search.evaluations:
        return implied | equal_budget(search.evaluations)
    return implied | ({} if "warm_start" in search.model_fields_set else {"search.warm_start": False})


def _statistics(runs: Sequence[Record]) -> list[pd.DataFrame]:
    """Methods are compared on one plant, and only where they have the same goal. A failed run takes its method's."""
    goals = {(run["plant"], run["method"]): tuple(run["goal"]) for run in runs if "goal" in run}
    usual = {plant: goal for (plant, _), goal in goals.items()}
    groups: dict[tuple[Any, ...], dict[str, list[Record]]] = {}
    for run in runs:
        goal = goals.get((run["plant"], run["method"])) or usual.get(run["plant"], (None, None))
        groups.setdefault((run["plant"], *goal), {}).setdefault(run["method"], []).append(run)
    spreads, tests = [], []
    for (plant, name, unit), by_method in groups.items():
        own_spreads, own_tests = statistics.judged(by_method, "objective")
        spreads += [row | {"plant": plant, "objective_name": name, "objective_unit": unit} for row in own_spreads]
        tests += [row | {"plant": plant} for row in own_tests]
    return [
        statistics.frame(spreads, ("plant", "method", *statistics.STATISTICS, *_UNITS[:2])),
        statistics.frame(tests, ("plant", *statistics.RANK_TESTS)),
    ]


def _flat(document: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in document.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
    return flat


def _placed(error: InputError, plant: str, method: str | None) -> InputError:
    return InputError(f"plant '{plant}'" + (f" under method '{method}'" if method else "") + f": {error}")
