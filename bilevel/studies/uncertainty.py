"""A Monte Carlo study: the plant sized on each random sample, then one design run through them all."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.plant import Plant
from bilevel.results.study import KNEW
from bilevel.results.summary import SCORES
from bilevel.scenario import Scenario
from bilevel.sizing.work import Record
from bilevel.studies.drawn_inputs import DrawnInputs
from bilevel.studies.draws import Sampler
from bilevel.studies.emissions import FIGURES_OF_CO2, is_not_given
from bilevel.studies.jobs import Job, fixing
from bilevel.studies.plan import FIGURES, Findings, Layout, Plan, prefixed, require_any, whole_number
from bilevel.studies.risk import RETURNS, rank_correlation, spread_of_returns
from bilevel.studies.runner import Runner

MAX_SAMPLES = 100_000
MODE_WINDOWS = 20
SCORE_COLUMNS = (*FIGURES, *(f"fixed_{name}" for name in (*SCORES, KNEW)))
SIZE_COLUMNS = ("size", "unit", "mode", "mode_share", "mean", "std", "min", "p10", "p50", "p90", "max")


def mode(values: Sequence[float]) -> tuple[float, float]:
    """The median of the fullest window, which is one of the values, and the share of them in that window."""
    ordered = np.sort(values)
    ends = np.searchsorted(ordered, ordered + np.ptp(ordered) / MODE_WINDOWS, side="right")
    counts = ends - np.arange(len(ordered))
    # Of equally full windows, the middle one: few samples would otherwise make the smallest size the mode.
    fullest = np.flatnonzero(counts == counts.max())
    first = fullest[len(fullest) // 2]
    return float(ordered[first + counts[first] // 2]), float(counts[first] / len(ordered))


def percentiles(values: Sequence[float]) -> dict[str, float]:
    found = dict(zip(("p10", "p50", "p90"), np.percentile(values, (10, 50, 90)).tolist(), strict=True))
    return found | {"mean": float(np.mean(values))}


class MonteCarlo(Plan):
    kind = "uncertainty"

    def __init__(self, scenario: Scenario, samples: int) -> None:
        self.samples = range(1, 1 + whole_number("--samples", samples, 2, MAX_SAMPLES))
        super().__init__(scenario, {"samples": len(self.samples)})
        self.plant = self.plant_of(scenario)
        self.is_fixed = all(dimension.is_fixed for dimension in self.plant.dimensions)
        self.check(self.plant, scenario.dispatch.controller)
        if not self.is_fixed:
            self.check(self.plant, scenario.search.strategy)
        self.sampler = Sampler(scenario, self.base.profiles)
        self.base = replace(self.base, sampler=self.sampler)
        self.inputs = DrawnInputs(scenario)
        self.drawn = {k: self.inputs.numbers(k) for k in self.samples}
        self._check_extremes()
        self.appraises = self._appraises()
        self.samples_differ = bool(self.sampler.spreads or self.inputs.inputs)  # even within one weather year
        self.one_year: dict[str, Any] = {"time.years": None} if self.sampler.years and scenario.time.years else {}
        if not scenario.uncertainty:
            self.notes.append("The scenario has no 'uncertainty' block, so the standard deviations are the defaults.")
        noisy = [f"'{name}'" for name, spread in self.sampler.spreads.items() if spread.per != "year"]
        if noisy and not self.plant.timeline.period:  # a typical day's step stands for many, so less of it cancels
            self.warnings.append(
                f"Each step of {', '.join(noisy)} is drawn on its own. Such noise cancels over a year, and makes the "
                "plant look safer than it is. For good and bad years, set uncertainty.weather_years, or 'per: year' "
                "under uncertainty.profiles."
            )
        if years := self.sampler.years:
            self.notes.append(f"The samples rest on only {len(years)} weather years; a rarer year is not among them.")
        if self.appraises and (years or self.sampler.spreads):
            self.notes.append(
                "A sample's profiles repeat in every year of its life, so a bad draw lasts. Good and bad years in turn "
                "would give a narrower spread of the NPV."
            )

    def _check_extremes(self) -> None:
        """A draw that no plant can have is refused now. As a failed run, it would cut a tail off the spread."""
        for key in self.inputs.inputs:
            numbers = [drawn[key] for drawn in self.drawn.values()]
            for number in (min(numbers), max(numbers)):
                overrides = self.inputs.overrides({key: number})
                try:
                    scenario = self.scenario.with_values(overrides)
                    Plant(scenario, self.cache.of(scenario), smooth=True)
                except InputError as error:
                    cause = str(error).removeprefix(f"{self.scenario.source}: ")
                    problem = f"a sample draws {overrides[key]!s:.80}, which a 'min' or a 'max' must rule out. {cause}"
                    raise self.inputs.error(key, problem) from None

    def _appraises(self) -> bool:
        asked = self.scenario.uncertainty.appraise if self.scenario.uncertainty else None
        life = self.scenario.finance.project_life
        if life != round(life):
            if asked:
                where = f"{self.scenario.source}: finance.project_life"
                raise InputError(f"{where}: a cash flow needs whole years, not {life:g}")
            return False
        has_price = any(rate.label == "product_sales" for part in self.plant.as_written for rate in part.rates)
        if asked is None and not has_price and self.inputs.inputs:
            self.notes.append(
                "The product has no price, so there is no NPV, and tax and debt play no part. For the spread of the "
                "break-even price, set uncertainty.appraise."
            )
        return has_price if asked is None else asked

    def stages(self) -> list[int]:
        runs = len(self.samples) if self.samples_differ else len({self.sampler.year_of(k) for k in self.samples})
        return [runs] if self.is_fixed else [runs, runs]

    def execute(self, runner: Runner) -> Findings:
        strategy, sized = self.scenario.search.strategy, []
        if not self.is_fixed:
            sized = self._run(runner, "sizing", Job("", strategy, self.one_year))
            require_any(sized)
        own = {dimension.key: dimension.min for dimension in self.plant.dimensions}
        sizes = self._distributions([record["sizes"] for record in sized if "sizes" in record] or [own])
        design = dict(zip(sizes["size"], sizes["mode"].tolist(), strict=True))
        overrides = fixing(self.plant, design) | self.one_year
        fixed = self._run(
            runner, "one design", Job("-fixed", "simulate", overrides, sizes=design, appraise=self.appraises)
        )
        table = self._table(sized or fixed, fixed)
        spreads = {self.heading(name): spread for name, spread in _spreads(fixed).items()}
        summary: dict[str, Any] = {
            "strategy": None if self.is_fixed else strategy,
            "fidelity": self.scenario.dispatch.fidelity,
            "samples": len(self.samples),
            "drawn": self.sampler.describe(),
            "design": {"source": "scenario" if self.is_fixed else "mode", "sizes": design} | spreads,
        }
        if self.sampler.years:
            summary["weather_years"] = self.sampler.years
        if returns := [record["returns"] for record in fixed if self.appraises and "returns" in record]:
            summary["finance"] = spread_of_returns(returns)
        if inputs := self.inputs.describe():
            for key, how in inputs.items():
                how["npv_correlation"] = rank_correlation(table[key], table["fixed_npv"]) if returns else None
            summary["inputs"] = inputs
        return Findings([table, sizes], summary)

    def _table(self, sized: Sequence[Record], fixed: Sequence[Record]) -> pd.DataFrame:
        rows = []
        for k, first, again in zip(self.samples, sized, fixed, strict=True):
            sample = {"sample": k, "weather_year": self.sampler.year_of(k)} | self.drawn[k]
            returns = {f"fixed_{name}": value for name, value in again.get("returns", {}).items()}
            rows.append(prefixed("fixed", again) | returns | first | sample)
        head = ["sample", *(["weather_year"] if self.sampler.years else []), *self.inputs.inputs]
        of_life = [f"fixed_{name}" for name in RETURNS if self.appraises]
        table = self.table(rows, Layout(head, (*SCORE_COLUMNS, *of_life, "failure")))
        return table.astype(dict.fromkeys(of_life, float))

    def _run(self, runner: Runner, stage: str, job: Job) -> list[Record]:
        """Each sample's record. Samples that are one weather year and nothing more are solved once.

        `job` is what all samples have in common, and its name is the end of theirs.
        """
        first: dict[int | None, int] = {}
        alike = [k if self.samples_differ else first.setdefault(self.sampler.year_of(k), k) for k in self.samples]
        distinct = list(dict.fromkeys(alike))
        records = dict(zip(distinct, runner.run_stage(stage, [self._of_sample(job, k) for k in distinct]), strict=True))
        return [records[k] for k in alike]

    def _of_sample(self, job: Job, k: int) -> Job:
        overrides = {**job.overrides, **self.inputs.overrides(self.drawn[k])}
        name, own_profiles = f"sample-{k}{job.name}", self.inputs.change_profiles
        return replace(job, name=name, overrides=overrides, sample=k, own_profiles=own_profiles)

    def _distributions(self, designs: Sequence[dict[str, float]]) -> pd.DataFrame:
        rows = []
        for key, unit in self.size_units.items():
            values = [design[key] for design in designs]
            row: dict[str, Any] = dict(zip(SIZE_COLUMNS, (key, unit, *mode(values)), strict=False))
            std = float(np.std(values, ddof=1)) if np.ptp(values) else 0.0
            rows.append(row | percentiles(values) | {"std": std, "min": min(values), "max": max(values)})
        return pd.DataFrame(rows, columns=list(SIZE_COLUMNS))


def _spreads(records: Sequence[Record]) -> dict[str, dict[str, float] | None]:
    found = {name: [record[name] for record in records if record.get(name) is not None] for name in SCORES[:-1]}
    if any(map(is_not_given, records)):
        found |= {name: [] for name in FIGURES_OF_CO2}
    return {name: percentiles(values) if values else None for name, values in found.items()}
