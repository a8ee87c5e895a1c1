"""Ways to size one plant, each design also run under one common dispatch."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from bilevel.errors import InputError, suggest
from bilevel.results.study import KNEW
from bilevel.results.summary import SCORES
from bilevel.scenario import Scenario
from bilevel.scenario.settings import OPTIMIZERS
from bilevel.sizing.optimizers import optimizer_of
from bilevel.sizing.work import Record
from bilevel.studies import statistics
from bilevel.studies.jobs import Job, fixing
from bilevel.studies.methods import CASES, MAX_SEEDS, equal_budget, unspent_budgets, why_not_by_rules
from bilevel.studies.plan import FIGURES, RUN_COLUMNS, Findings, Layout, Plan, prefixed, whole_number
from bilevel.studies.runner import Runner

COMMON_DISPATCH = {"dispatch.controller": "milp", "dispatch.fidelity": "nonlinear"}
_CASE_OF_CONTROLLER = {"milp": "PSO_MILP_NL", "rules": "PSO_RB"}
LAYOUT = Layout(
    ("case", "seed", "strategy", "fidelity", "optimizer", "controller"),
    (*FIGURES, *(f"common_{name}" for name in (*SCORES, KNEW))),
    ("evaluations", *RUN_COLUMNS),
)


class Case(NamedTuple):
    strategy: str
    fidelity: str
    optimizer: str | None
    controller: str


class Comparison(Plan):
    kind = "compare"

    def __init__(
        self, scenario: Scenario, cases: Sequence[str] | None, seeds: int, optimizers: Sequence[str] = (),
        controllers: Sequence[str] = (),
    ) -> None:  # fmt: skip
        """`optimizers` and `controllers` are built in, or are known to the scenario's plugins."""
        if scenario.search.evaluations:
            scenario = scenario.with_values(equal_budget(scenario.search.evaluations))
        self.cases, first = _cases(scenario, cases, optimizers, controllers), scenario.search.seed
        self.seeds = list(range(first, first + whole_number("--seeds", seeds, 1, MAX_SEEDS)))
        super().__init__(scenario, {"cases": list(self.cases), "seeds": len(self.seeds)})
        self.plant = self.plant_of(scenario.with_values(COMMON_DISPATCH | {"search.seed": self.seeds[-1]}))
        self.check(self.plant, "milp")
        self._check_cases()
        self.jobs = {(case, seed): self._job(case, seed) for case in self.cases for seed in self.seeds}
        self.distinct = list({job.name: job for job in self.jobs.values()}.values())
        if budget := scenario.search.evaluations:
            self.notes.append(f"Each search has {budget:,} evaluations, with no pruning, warm start or early stop.")
        elif len({case.optimizer for case in self.cases.values()} - {None}) > 1:
            self.warnings.append(
                "The optimizers do not have the same budget, since the bound prunes and stops some searches. "
                "To compare them alone, give --evaluations."
            )

    def stages(self) -> list[int]:
        return [len(self.distinct)]

    def execute(self, runner: Runner) -> Findings:
        jobs = {job.name: job for job in runner.share(self.distinct)}
        sized = dict(zip(jobs, runner.run("sizing", list(jobs.values())), strict=True))
        again = {
            name: Job(f"{name}-common", "simulate", COMMON_DISPATCH | fixing(self.plant, sizes), sizes=sizes)
            for name, record in sized.items()
            if (sizes := record.get("sizes")) is not None
        }
        common = dict(zip(again, runner.run("common dispatch", list(again.values())), strict=True))
        rows: list[Record] = [
            sized[job.name]
            | prefixed("common", common.get(job.name, {}))
            | {"case": case, "seed": seed, "job": job.name}
            | self.cases[case]._asdict()
            for (case, seed), job in self.jobs.items()
            if job.name in sized
        ]
        budget = self.scenario.search.evaluations if any(not d.is_fixed for d in self.plant.dimensions) else None
        self.warnings += unspent_budgets((row["case"], budget, row) for row in rows if row["optimizer"])
        tables = [self.table(rows, LAYOUT), *(self._statistics(rows) if len(self.seeds) > 1 else ())]
        return Findings(tables, {"cases": list(self.cases), "seeds": self.seeds})

    def _statistics(self, rows: list[Record]) -> list[pd.DataFrame]:
        """Under two fidelities each case has its own idea of the cost, so only the common dispatch can rank them."""
        measure = "objective" if len({case.fidelity for case in self.cases.values()}) == 1 else "common_objective"
        runs: dict[str, list[Record]] = {}
        for row in {row["job"]: row for row in rows}.values():
            runs.setdefault(row["case"], []).append(row)
        spreads, tests = statistics.judged(runs, measure)
        return [
            statistics.frame(spreads, ("method", *statistics.STATISTICS)).rename(columns={"method": "case"}),
            statistics.frame(tests, statistics.RANK_TESTS),
        ]

    def _overrides(self, case: Case) -> dict[str, Any]:
        overrides = {"search.strategy": case.strategy, "dispatch.fidelity": case.fidelity}
        overrides["search.optimizer"] = case.optimizer or "pso"
        return overrides | {"dispatch.controller": case.controller}

    def _job(self, name: str, seed: int) -> Job:
        case = self.cases[name]
        if case.strategy == "milp":  # nothing in it is random
            return Job(name, "milp", self._overrides(case) | {"search.evaluations": None}, keep=True, timed=True)
        overrides = self._overrides(case) | {"search.seed": seed}
        return Job(f"{name}-seed{seed}", case.strategy, overrides, keep=True, timed=True)

    def _check_cases(self) -> None:
        for case in self.cases.values():
            optimizer_of(scenario := self.scenario.with_values(self._overrides(case)))
            if case.controller not in _CASE_OF_CONTROLLER:
                self.check(self.plant_of(scenario), case.controller)
        if not (by_rules := [name for name, case in self.cases.items() if case.strategy == "pso-rb"]):
            return
        try:
            self.check(self.plant, "rules")
        except InputError as error:
            if len(by_rules) == len(self.cases):
                raise
            which = f"{', '.join(by_rules)} {'is' if len(by_rules) == 1 else 'are'}"
            self.warnings.append(f"{which} left out, since {why_not_by_rules(error, self.scenario.source)}.")
            self.cases = {name: case for name, case in self.cases.items() if name not in by_rules}


def _cases(
    scenario: Scenario, asked: Sequence[str] | None, optimizers: Sequence[str], controllers: Sequence[str]
) -> dict[str, Case]:
    """By name, in their standard order, however they were spelled.

    Each of the five standard cases that searches is run by each optimizer, whose name then takes the place of PSO.
    """
    optimizers = [name.lower() if name.lower() in OPTIMIZERS else name for name in optimizers]
    optimizers = list(dict.fromkeys(optimizers or [scenario.search.optimizer]))
    own = [name for name in controllers or [scenario.dispatch.controller] if name not in _CASE_OF_CONTROLLER]
    _refuse_look_alikes("--optimizer", optimizers)
    _refuse_look_alikes("--dispatch", own)
    # Each kind of case, by the name that it has under the swarm.
    kinds = {name: Case(*how, None, "rules" if name == "PSO_RB" else "milp") for name, how in CASES.items()}
    kinds |= {f"PSO_BY_{_label(name)}": Case("pso-milp", "nonlinear", None, name) for name in own}

    def variants(kind: str, names: Sequence[str]) -> dict[str, Case]:
        if kinds[kind].strategy == "milp":
            return {kind: kinds[kind]}
        return {_label(name) + kind.removeprefix("PSO"): kinds[kind]._replace(optimizer=name) for name in names}

    known = {name: case for kind in kinds for name, case in variants(kind, [*OPTIMIZERS, *optimizers]).items()}
    words = [asked] if isinstance(asked, str) else list(asked if isinstance(asked, Iterable) else ()) or list(CASES)
    wanted = [_label(name.strip()) for word in words for name in str(word).split(",")]
    wanted += [_CASE_OF_CONTROLLER.get(name) or f"PSO_BY_{_label(name)}" for name in (*controllers, *own)]
    for name in wanted:
        if name not in known:
            raise InputError(f"--case {name}: there is no such case. {suggest(name, known)}")
    chosen = {name for word in wanted for name in (variants(word, optimizers) if word in kinds else [word])}
    return {name: case for name, case in known.items() if name in chosen}


def _label(name: str) -> str:
    """Safe as a file's name."""
    return re.sub(r"\W", "_", name).upper()


def _refuse_look_alikes(flag: str, names: Sequence[str]) -> None:
    labels: dict[str, str] = {}
    for name in names:
        if labels.setdefault(_label(name), name) != name:
            raise InputError(
                f"{flag} {name}: its cases would be named like those of {labels[_label(name)]}; rename one"
            )
