"""A grid over any scenario keys and a table of cases, with each point simulated or optimized."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from bilevel.errors import InputError
from bilevel.execution import check_stop
from bilevel.results.study import CASE, KNEW
from bilevel.scenario import Scenario
from bilevel.scenario.loading import anchored_values
from bilevel.sizing.optimizers import optimizer_of
from bilevel.sizing.work import Progress, Record
from bilevel.studies import standings
from bilevel.studies.appraisal import require_whole_years
from bilevel.studies.axes import MAX_POINTS, Axis, read_axis
from bilevel.studies.cases import Cases
from bilevel.studies.jobs import Job
from bilevel.studies.knowledge import EVERYTHING
from bilevel.studies.plan import FIGURES, MAX_FOLDERS, RUN_COLUMNS, Findings, Layout, Plan, whole_number
from bilevel.studies.profile_cache import Spread
from bilevel.studies.risk import RETURNS
from bilevel.studies.runner import Runner, weighted_totals
from bilevel.studies.shortlist import Shortlist, wave_sizes

GUIDANCE = "dispatch.seasonal"
MOST_FAULTS = 8  # of a table's rows, told at once. Each further one might wait for a download that fails
READ_AHEAD = 16  # rows whose files are read side by side, and wait in memory for their check
_FORESIGHT = ("dispatch.horizon.", "dispatch.step.", "dispatch.forecast.")
Place = tuple[int, ...]  # of a point on each axis


class Sweep(Plan):
    kind = "sweep"

    def __init__(
        self, scenario: Scenario, vary: Mapping[str, Any] | None, *, only_simulate: bool, keep_guidance: bool = False,
        cases: Cases | None = None, appraise: bool = False, best: int | None = None,
        progress: Callable[[Progress], None] | None = None, spread: Spread | None = None,
    ) -> None:  # fmt: skip
        """A sweep of what the dispatch knows is unguided, unless it must `keep_guidance` or the user has chosen.

        The `cases` are its first axis. Their files are read through `spread`.
        """
        self.cases, self.appraise, self.only_simulate = cases, bool(appraise), only_simulate
        self.best = None if best is None else whole_number("--best", best, 1, MAX_POINTS)
        self.is_ranked = bool(cases or self.best)
        self.axes = _axes(
            vary, cases, [*(standings.OWN_COLUMNS if self.is_ranked else ()), *(RETURNS if appraise else ())]
        )
        keys = {key for axis in self.axes for setting in axis.settings for key in _dotted(setting)}
        self.varies_foresight = any(f"{key}.".startswith(_FORESIGHT) for key in keys)
        is_left_open = scenario.dispatch.seasonal is None and GUIDANCE not in keys
        if self.varies_foresight and is_left_open and not keep_guidance:
            scenario = scenario.with_values({GUIDANCE: False})
        self.is_unguided = self.varies_foresight and scenario.dispatch.seasonal is False and GUIDANCE not in keys
        self.count = math.prod(len(axis.settings) for axis in self.axes)
        if self.count > MAX_POINTS:
            shape = " x ".join(str(len(axis.settings)) for axis in self.axes)
            flag = "--cases" if cases else "--vary"
            raise InputError(
                f"{flag}: {shape} is {self.count} points, and the limit is {MAX_POINTS}; give fewer values"
            )
        self._start_from(scenario)
        self.goals: set[tuple[str, str]] = set()  # the name and the unit of each point's objective
        self.sites: list[Any] = []  # of each point
        self.unbounded: set[str] = set()  # the points that the rules run
        self.credits: dict[str, None] = {}  # for the downloads of all points
        self.jobs: list[Job] = []
        self._add_jobs(progress, spread)
        if cases and any(job.own_profiles for job in self.jobs):
            # The notes on one row's profiles would be taken for those of all.
            self.notes = [*self.credits, *(note for note in self.notes if note not in self.base.profiles.notes)]
        else:
            self.notes += [credit for credit in self.credits if credit not in self.base.profiles.credits]
        self._warn_of_unused_controllers()
        self._remark_on_empty_cells()
        if self.best:
            self._check_that_bounds_can_rule_out()
        elif sum(job.keep for job in self.jobs) > MAX_FOLDERS:
            self.jobs = [replace(job, keep=False) for job in self.jobs]
            self.notes.append(f"With more than {MAX_FOLDERS} points to optimize, no run keeps its own folder.")

    def _start_from(self, scenario: Scenario) -> None:
        """Cases may bring the data that the scenario lacks. Its own are then read only for a weighted goal's scales."""
        self.scenario = with_data = scenario
        first = next(self._grid())
        if self.cases:  # a slip in the last row is told before the first file is read
            self._check_each(lambda _, place: scenario.with_values(self._overrides(place)))
            if not weighted_totals(scenario.objective):
                with_data = scenario.with_values(self._overrides(first))
        # Lists, because the order of the axes numbers the points.
        varied = self.axes[1:] if self.cases else self.axes
        arguments: dict[str, Any] = {"vary": [{axis.name: axis.given} for axis in varied]}
        if self.cases:
            arguments["cases"] = [{"name": name} | values for name, values in self.axes[0].given.items()]
        arguments |= {name: value for name, value in (("appraise", self.appraise), ("best", self.best)) if value}
        try:
            super().__init__(scenario, arguments, with_data)
        except InputError as error:
            if with_data is scenario:
                raise
            raise InputError(f"{self._where(1, first)}: {error}") from None
        self.base_key = self.cache.key(with_data)
        self.files = {spec.file for spec in scenario.profiles.values() if spec.file}
        if self.base_key != self.cache.key(scenario):
            self.files, self.hashes = set(), {}
        self.has_hashed_the_base = bool(self.hashes)

    def stages(self) -> list[int]:
        if not self.best:
            return [self.count]
        # A wave's closer bounds come before its runs. The merge does whatever stages are left after these.
        first, *later = wave_sizes(self.best, self.count)
        return [self.count, first, *(size for size in later[:2] for _ in range(2))]

    def execute(self, runner: Runner) -> Findings:
        sense = -1 if any(name == "npv" for name, _ in self.goals) else 1
        if self.best:
            records = Shortlist(runner, self.best, sense).run(self.jobs, self.unbounded)
        else:
            jobs = runner.share(self.jobs)
            records = dict(zip((job.name for job in jobs), runner.run("points", jobs), strict=True))
        done = [(k, place) for k, place in enumerate(self._grid()) if self.jobs[k].name in records]
        rows = [records[self.jobs[k].name] | {"point": k + 1} for k, _ in done]
        summary: dict[str, Any] = {"axes": [axis.describe() for axis in self.axes]}
        # Not through the records, whose own keys an axis may be named like.
        ahead = {axis.name: [axis.cells[place[n]] for _, place in done] for n, axis in enumerate(self.axes)}
        behind = standings.returns(rows) if self.appraise else {}
        if self.cases:
            cells, summary["case_units"] = standings.case_columns(self.axes[0], [place[0] for _, place in done])
            ahead |= cells | standings.coordinates([self.sites[k] for k, _ in done], cells) | ahead
        if self.is_ranked:
            is_whole = len(self.goals) == 1 and len(rows) == self.count
            ahead |= standings.ranks(rows, sense, (self.best or len(rows)) if is_whole else 0)
            costs = standings.costs(rows)
            behind = (standings.ruling(rows, sense) if self.best else {}) | behind | costs
            summary["cost_columns"] = list(costs)
        taken = [*ahead, *behind]
        table = self.table(rows, Layout(("point", "strategy"), FIGURES, RUN_COLUMNS), taken)
        for after, columns in (("point", ahead), (KNEW, behind)):
            for name in reversed([name for name in columns if name not in table]):
                table.insert(list(table).index(after) + 1, name, columns[name])
        if self.varies_foresight:
            self._remark_on_foresight(rows)
        return Findings([table], summary)

    def _remark_on_foresight(self, rows: list[Record]) -> None:
        if self.is_unguided:
            self.notes.append(
                "This sweep varies what the dispatch knows, so its stores are not guided by the whole year. "
                f"To guide them, set {GUIDANCE} to true."
            )
        if seers := [row for row in rows if EVERYTHING in row.get(KNEW, "")]:
            self.warnings.append(
                f"At {len(seers)} of {len(rows)} points the dispatch knew more than its horizon or forecast, so those "
                f"seem to matter less than they do. At point {seers[0]['point']} it knew {seers[0][KNEW]}."
            )

    def _warn_of_unused_controllers(self) -> None:
        """A row would otherwise bear the name of a controller that did not run its plant."""
        for number, job in enumerate(self.jobs, 1):
            controller = job.overrides.get("dispatch.controller")
            fitting = {"rules": ("pso-rb",), "milp": ("pso-milp", "milp")}.get(str(controller), ("pso-milp",))
            if controller and job.method not in ("simulate", *fitting):
                self.warnings.append(
                    f"At point {number}, dispatch.controller '{controller}' is not used: {job.method} chooses the "
                    f"sizes, and runs the plant in its own way. Set search.strategy to {fitting[0]} for that point."
                )
                return

    def _remark_on_empty_cells(self) -> None:
        rows, keys = (self.cases.rows, self.cases.keys) if self.cases else ([], [])
        if gaps := [f"{key} of '{case.name}'" for case in rows for key in keys if key not in case.values]:
            more = f", and {len(gaps) - 3} more" if len(gaps) > 3 else ""
            self.notes.append(f"The scenario's own value stands where a case gives none: {', '.join(gaps[:3])}{more}.")

    def _check_that_bounds_can_rule_out(self) -> None:
        if len(self.goals) > 1:
            goals = " and ".join(sorted(f"{name} {unit}".strip() for name, unit in self.goals))
            raise InputError(f"--best: the rows cannot be ranked, since their objectives differ: {goals}")
        if self.unbounded:
            self.warnings.append(
                f"No bound holds for a plant that the rules run, so --best spares none of those {len(self.unbounded)} "
                "rows. With --strategy milp it can."
            )

    def _grid(self) -> Iterator[Place]:
        return itertools.product(*(range(len(axis.settings)) for axis in self.axes))

    def _check_each(
        self, check: Callable[[int, Place], Any], progress: Callable[[Progress], None] | None = None
    ) -> None:
        """Tells a grid's first fault. A table is mended by hand, so its rows' faults are told together."""
        faults: dict[str, list[str]] = {}  # by cause: where
        for number, place in enumerate(self._grid(), 1):
            check_stop()
            if progress and self.cases:
                progress(Progress("checking the rows", number - 1, self.count))
            try:
                check(number, place)
            except InputError as error:
                faults.setdefault(str(error), []).append(self._where(number, place))
                if not self.cases or sum(map(len, faults.values())) == MOST_FAULTS:
                    break
        lines = [f"{first}{' and others' if others else ''}: {cause}" for cause, (first, *others) in faults.items()]
        if lines:
            raise InputError("\n".join(lines))

    def _where(self, number: int, place: Place) -> str:
        at = [
            f"{axis.name} = {axis.cells[k]} {axis.unit or ''}".strip() for axis, k in zip(self.axes, place, strict=True)
        ]
        if not self.cases:
            return f"point {number} of the sweep ({', '.join(at)})"
        case = self.cases.rows[place[0]]
        return f"{self.cases.source}, {case.place} ({', '.join([case.name, *at[1:]])})"

    def _overrides(self, place: Place) -> dict[str, Any]:
        """A profile's file is looked for beside the table that names it, or else beside the scenario."""
        source = Path(self.scenario.source)
        folders = [source if source.is_dir() else source.parent] * len(self.axes)
        overrides: dict[str, Any] = {}
        if self.cases:
            folders[0], overrides["name"] = self.cases.folder or folders[0], self.cases.rows[place[0]].name
        for axis, k, folder in zip(self.axes, place, folders, strict=True):
            overrides |= anchored_values(axis.settings[k], folder)
        if self.is_unguided:  # an axis that sets the whole block would take it out again
            overrides[GUIDANCE] = False
        return overrides

    def _add_jobs(self, progress: Callable[[Progress], None] | None, spread: Spread | None) -> None:
        places, keys = list(self._grid()), self.cases.keys if self.cases else []
        bring_data = any(key.partition(".")[0] in ("profiles", "site", "time") for key in keys)

        def add(number: int, place: Place) -> None:
            if spread and bring_data and (number - 1) % READ_AHEAD == 0:
                coming = places[number - 1 : number - 1 + READ_AHEAD]
                self.cache.read_ahead((self.scenario.with_values(self._overrides(one)) for one in coming), spread)
            self._add_job(number, place)

        self._check_each(add, progress)

    def _add_job(self, number: int, place: Place) -> None:
        """A point, validated as far as it can be without solving."""
        overrides = self._overrides(place)
        scenario = self.scenario.with_values(overrides)
        profiles, method = self.cache.of(scenario, for_later=True), self._method(scenario)
        if self.appraise:
            require_whole_years(scenario)
        self.weighted += [name for name in weighted_totals(scenario.objective) if name not in self.weighted]
        own_profiles = self.cache.key(scenario) != self.base_key
        for name, digest in profiles.hashes.items() if own_profiles or not self.has_hashed_the_base else ():
            if (file := scenario.profiles[name].file or digest) not in self.files:
                self.files.add(file)
                self.hashes[f"{name} at point {number}"] = digest
        name = f"point-{number:0{len(str(self.count))}d}"
        if method == "pso-rb" or (method == "simulate" and scenario.dispatch.controller == "rules"):
            self.unbounded.add(name)
        self.credits |= dict.fromkeys(profiles.credits)
        self.sites.append(scenario.site)
        self.jobs.append(
            Job(
                name, method, overrides, keep=method != "simulate", own_profiles=own_profiles, appraise=self.appraise,
                with_costs=self.is_ranked,
            )
        )  # fmt: skip

    def _method(self, scenario: Scenario) -> str:
        plant = self.plant_of(scenario)
        self.goals.add((plant.goal.name, plant.goal.unit))
        optimizer_of(scenario)
        if self.only_simulate:
            plant.fixed_sizes()
        is_fixed = all(dimension.is_fixed for dimension in plant.dimensions)
        self.check(plant, scenario.dispatch.controller if is_fixed else scenario.search.strategy)
        return "simulate" if is_fixed else scenario.search.strategy


def _dotted(values: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """The keys that some overrides set, with those inside a block that is set as a whole."""
    for key, value in values.items():
        yield f"{prefix}{key}"
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{key}.")


def _axes(vary: Mapping[str, Any] | None, cases: Cases | None, further_columns: list[str]) -> list[Axis]:
    if not isinstance(vary or {}, Mapping) or not (vary or cases):
        raise InputError(
            'a sweep needs something to vary, as in --vary "components.pv.size=100 MW:200 MW:5", or --cases FILE'
        )
    axes = [read_axis(name, given) for name, given in (vary or {}).items()]
    columns = ("point", "strategy", *FIGURES, *RUN_COLUMNS, *further_columns, *([CASE] if cases else []))
    setters = dict.fromkeys(cases.keys, cases.source) if cases else {}
    for axis in axes:
        is_label = isinstance(axis.given, Mapping)
        if axis.name in columns or (is_label and not axis.name.isalnum()):
            raise InputError(
                f"--vary {axis.name}: keys that move together go by one word of your own, such as 'year', that is "
                "not a column of sweep.csv. For values that are mappings, give a list of two or more"
                if is_label
                else f"--vary {axis.name}: vary the keys inside it, as in objective.carbon_price"
            )
        flag = f"--vary {axis.name}"
        for key in axis.describe()["keys"]:
            if setters.setdefault(key, flag) != flag:
                raise InputError(f"{flag}: {key} is also set by {setters[key]}; keep one")
            for inner, setter in setters.items():
                if inner.startswith(f"{key}.") and setter != flag:
                    cure = "put it first" if setter.startswith("--vary") else "vary the keys inside it"
                    raise InputError(f"{flag}: {key} would undo {inner} of {setter}; {cure}")
    return [cases.as_an_axis(), *axes] if cases else axes
