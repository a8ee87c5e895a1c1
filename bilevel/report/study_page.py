"""A study's figures, and what its page says."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from bilevel.report import figures, rankings, risk
from bilevel.report.basis import Basis
from bilevel.report.columns import Column, colours_of, figure_column, main_columns, minimized_column, size_columns
from bilevel.report.figures.cases import spread
from bilevel.report.figures.grid import by_influence, keys_of
from bilevel.report.figures.methods import MOST_PANELS
from bilevel.report.figures.pareto import front_axes
from bilevel.report.figures.ranking import MOST_BARS
from bilevel.report.indicators import indicator
from bilevel.report.page import fill
from bilevel.report.standings import Standings, is_ranked, return_columns
from bilevel.report.wording import (
    EU_LIMIT,
    MISSING,
    capitalized,
    counted,
    duration,
    has_eu_limit,
    listed,
    number,
    percent,
    sense,
    size_in_words,
    what_was_drawn,
)
from bilevel.results.study import KNEW, Study

FIGURES: dict[str, dict[str, Callable[[Study], Figure | None]]] = {
    "compare": {
        "comparison": figures.comparison,
        "sizes": figures.case_sizes,
        "indicators": figures.case_indicators,
        "convergence": figures.case_convergence,
    },
    "experiment": {
        "methods": figures.method_results,
        "convergence": figures.method_convergence,
        "overview": figures.method_overview,
    },
    "pareto": {"pareto": figures.front, "sizes": figures.front_sizes},
    "sweep": {
        "ranking": figures.sweep_ranking,
        "map": figures.sweep_map,
        "sweep": figures.sweep_lines,
        "heatmaps": figures.sweep_heatmaps,
        "sizes": figures.sweep_sizes,
    },
    "uncertainty": {"uncertainty": figures.cost_spread, "sizes": figures.size_spread, "returns": figures.return_spread},
}
_MOST_ROWS = 100


@dataclass(frozen=True)
class Section:
    """Pictures, by name with their captions, and then a table. Empty ones are left out."""

    title: str
    pictures: dict[str, str] = field(default_factory=dict)
    head: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    chosen: int | None = None  # the row to stress
    remark: str = ""
    swatches: bool = False  # the rows start with components


@dataclass(frozen=True)
class Answer:
    method: str
    lead: str = "No run gave a result."
    tiles: Sequence[tuple[str, ...]] = ()  # label, value, unit and remark
    sections: Sequence[Section] = ()


def study_page(study: Study, images: Mapping[str, bytes]) -> str:
    answer = _ANSWERS[study.kind](study)
    answer = replace(answer, method=f"{answer.method} {_knowledge(study)}".strip())
    context: dict[str, Any] = {"study": study.summary, "scenario": study.scenario, "colours": colours_of(study)}
    return fill("study.html", images, answer=answer, **context)


def _knowledge(study: Study) -> str:
    known = list(study.table[KNEW].dropna().unique()) if KNEW in study.table else []
    if len(known) > 1:
        return "The runs' dispatches did not all know the same: see the table."
    return f"The dispatch knew {known[0]}." if known else ""


def _with_knowledge(study: Study, section: Section, rows: Sequence[int]) -> Section:
    """With one more column, if the study's rows differ in it. `rows` are those of the study that the section shows."""
    if KNEW not in study.table or study.table[KNEW].nunique() < 2:
        return section
    known = study.table[KNEW].fillna(MISSING)
    longer = [[*cells, known[row]] for cells, row in zip(section.rows, rows, strict=True)]
    return replace(section, head=[*section.head, "The dispatch knew"], rows=longer)


def _tile(column: Column, value: float | None, remark: str, label: str = "") -> tuple[str, ...]:
    return label or column.label, column.written(value), column.unit, remark


def _best(values: pd.Series, meets_limits: pd.Series) -> Any:
    """The label of the lowest value; of those that meet the yearly limits, if any does."""
    within = values[meets_limits.eq(True)].dropna()
    return (values if within.empty else within).idxmin()


def _compare(study: Study) -> Answer:
    table, seeds = study.table, study.table["seed"].nunique()
    cases = list(table["case"].unique())
    method = f"{counted(len(cases), 'way')} to size the plant" + (f", each with {seeds} seeds." if seeds > 1 else ".")
    if (goal := minimized_column(study)) is None:
        return Answer(method)
    columns, medians = main_columns(study), table.groupby("case", sort=False).median(numeric_only=True)
    prefix = "common_" if table[f"common_{goal.heading}"].notna().any() else ""
    ranking = medians[prefix + goal.heading].dropna()
    meets = table[f"{prefix}meets_limits"].eq(True).groupby(table["case"], sort=False).all()
    best = _best(sense(study.summary) * ranking, meets[ranking.index])
    basis = "under the common dispatch" if prefix else "under its own model"
    # Cases that differ only beyond the digits shown share the first place.
    reached = goal.written(ranking[best])
    level = [case for case in ranking.index if meets[case] == meets[best] and goal.written(ranking[case]) == reached]
    lead = f"{listed(level)} {'finds the best design' if len(level) == 1 else 'find equally good designs'}"
    lead += f", at {reached} {goal.unit}".rstrip() + f" {basis}."
    if ranking[best] and (worst := (sense(study.summary) * ranking).idxmax()) not in level:
        lead += f" That of {worst} is the worst, by {percent(abs(ranking[worst] / ranking[best] - 1), 2)}."
    if missed := [case for case in ranking.index if not meets[case]]:
        lead += f" The yearly limits are not met by {', '.join(missed)}."
    tiles = [_tile(c, medians.loc[best, prefix + c.heading], f"{best}, {basis}") for c in columns]
    tiles.append(("Time to solve", duration(medians.loc[best, "wall_seconds"]), "", best))

    def row(label: str, column: Column, prefix: str = "") -> list[str]:
        return [label, *(_with_range(*values) for values in spread(study, column, prefix).to_numpy())]

    def of_medians(label: str, heading: str, write: Callable[[float], str]) -> list[str]:
        return [label, *map(write, table[heading].astype(float).groupby(table["case"], sort=False).median())]

    results = [
        *(
            row(label, c, p)
            for c in columns
            for label, p in ((c.title, ""), ("… under the common dispatch", "common_"))
        ),
        of_medians("Gap to its lower bound", "gap", lambda gap: percent(gap, 2)),
        of_medians("Designs simulated", "simulated", number),
        of_medians("Time to solve", "wall_seconds", duration),
    ]
    if KNEW in table:
        known = table.groupby("case", sort=False)[KNEW].agg(lambda own: "; or ".join(own.dropna().unique()) or MISSING)
        results.append(["Its own dispatch knew", *known])
    keys, indicators = study.summary["kpi_columns"], []
    for key in (key for key in keys if table[key].notna().any()):
        owner, label, unit, factor = indicator(key, table[key].max(), keys, study.scenario)
        column = Column(key, f"{owner}: {label}" if owner else label, unit, factor)
        indicators.append(row(column.title, column))
    head = ["", *cases]
    remark = f"Medians of the {seeds} seeds, with their range where they differ." if seeds > 1 else ""
    common = "Each case prices its design under its own model. The common dispatch, a rolling-horizon MILP at "
    common += "nonlinear fidelity, runs all designs alike."
    sizes = [row(column.title, column) for column in size_columns(study)]
    searches = "Each search's best design so far: the seeds' median and range. " + (
        "PSO_MILP starts warm, at the relaxation's optimum, so its curve says little of the swarm."
        if study.scenario["search"]["warm_start"]
        else "Every search starts cold, from random sizes. Time includes proving the bound."
    )
    sections = [
        Section("Cost and CO₂", {"comparison": common}, head, results, remark=remark),
        *_rankings(study),
        Section("Sizes", {"sizes": "The sizes that each case chose, where any built the component."}, head, sizes),
        Section("Convergence", {"convergence": searches}),
        Section("Indicators", {"indicators": "The whole plant's indicators, and the time to solve."}, head, indicators),
    ]
    return Answer(method, lead, tiles, sections)


def _rankings(study: Study, pictures: Mapping[str, str] | None = None) -> list[Section]:
    sections = []
    if rows := rankings.spreads(study):
        remark = f"Of {rankings.measured(study)}. A mean rank is the place to expect among one run of each, from 1."
        sections.append(Section("Over the seeds", dict(pictures or {}), rows[0], rows[1:], remark=remark))
    if rows := rankings.rank_tests(study):
        sections.append(Section("Rank tests", {}, rows[0], rows[1:], remark=rankings.HOW_TESTED))
    return sections


def _experiment(study: Study) -> Answer:
    summary, spreads, tests = study.summary, study.tables["statistics"], study.tables["rank_tests"]
    sizes = [counted(len(summary[f"{noun}s"]), noun) for noun in ("plant", "method", "seed")]
    lead = f"{counted(summary['runs'], 'run')} are in experiment.csv." if summary["runs"] > 1 else "It has one run."
    # Only plants that every method has run can rank them all.
    ranks = (
        spreads.pivot_table(index="plant", columns="method", values="mean_rank", sort=False).dropna().mean().dropna()
    )
    if len(ranks) > 1 and ranks.max() > ranks.min():
        best = [str(method) for method in ranks.index[ranks <= ranks.min() + 1e-9]]
        lead = f"The best mean rank, {ranks.min():.2f} of {len(ranks)}, is that of {listed(best)}."
    if len(tests):
        differing = int((tests["p_holm"] < rankings.SIGNIFICANT).sum())
        lead += f" The seeds show a difference in {differing} of {counted(len(tests), 'pair')} of methods."
    first = f" Only the first {MOST_PANELS} plants are drawn." if len(summary["plants"]) > MOST_PANELS else ""
    pictures = {
        "overview": "All plants together, each by the median of its seeds.",
        "methods": f"Each run that meets its limits.{first}",
        "convergence": f"The best plant so far: the seeds' median, in their quartiles.{first}",
    }
    columns = ["plant", "method", "strategy", "optimizer", "controller", "fidelity", KNEW]
    cells = study.table[columns].dropna(subset=KNEW).drop_duplicates().astype(object).fillna(MISSING).astype(str)
    head = [*columns[:-1], "the dispatch knew"]
    methods = Section("What was run", {}, head, cells.to_numpy().tolist(), remark="study.json has each plant in full.")
    return Answer(f"{listed(sizes)}.", lead, (), [*_rankings(study, pictures), methods])


def _with_range(low: float, median: float, high: float) -> str:
    return number(median) + ("" if number(low) == number(high) else f"\n{number(low)} to {number(high)}")


def _pareto(study: Study) -> Answer:
    table, summary = study.table, study.summary
    method = f"What less CO₂ costs: {counted(len(table), 'point')} on the front, of "
    method += f"{counted(len(study.tables['designs']), 'design')} by {summary['strategy']}."
    if table.empty:
        return Answer(method)
    co2, cost = front_axes(study)
    basis = Basis.of(summary)
    per_unit = table[basis.heading("co2_kg_per_kg")].notna().all()
    shown = figure_column(study, basis.heading("co2_kg_per_kg")) if per_unit else co2
    is_judged = has_eu_limit(study.scenario) and basis.is_hydrogen
    within = table.index[table["meets_eu_limit"].eq(True) & is_judged]
    marks = {"Cheapest": len(table) - 1, "Knee": summary["knee"]}
    marks |= {"Within the EU limit": within[-1] if 0 < len(within) < len(table) else None, "Cleanest": 0}
    tiles = [
        _tile(
            cost, table[cost.heading][row], f"at {shown.written(table[shown.heading][row])} {shown.unit} of CO₂", name
        )
        for name, row in marks.items()
        if row is not None
    ]
    cheapest, lead = table.iloc[-1], "The cheapest plant found is also the cleanest."
    if len(table) > 1:
        name, point = (
            ("cleanest plant", table.iloc[0]) if marks["Knee"] is None else ("knee", table.iloc[marks["Knee"]])
        )
        less, more = cheapest[co2.heading] - point[co2.heading], point[cost.heading] - cheapest[cost.heading]
        lead = (
            f"From the cheapest plant to the {name}, CO₂ falls by {co2.written(less)} {co2.unit} and the cost rises by "
        )
        lead += f"{cost.written(more)} {cost.unit}"
        if co2.heading == "co2_t_per_year":
            price = (point["annual_cost"] - cheapest["annual_cost"]) / less
            lead += f": {number(price, 3)} {basis.currency} for each tonne avoided"
        lead += "."
    if is_judged and per_unit and not len(within):
        lead += f" No plant found meets the EU limit of {number(EU_LIMIT)} kg of CO₂ per kg."
    columns = [cost, *dict.fromkeys([co2, shown]), *size_columns(study)]
    if has_gaps := table["gap"].notna().any():
        columns.append(Column("gap", "Gap", "%", 100))
    rows = [
        [f"{k + 1}{', knee' if k == summary['knee'] else ''}", *(c.written(row[c.heading]) for c in columns)]
        for k, row in enumerate(table.to_dict("records"))
    ]
    caption = "No design found is both cheaper and cleaner than one on the front. Designs far from it are out of sight."
    if is_judged:
        caption += " CO₂ is by the scenario's own factors, and each run's certification by its scheme's."
    remark = "The gap is to a lower bound on the cost of any plant with no more CO₂." if has_gaps else ""
    if summary.get("hypervolume"):
        area, (most_co2, most_cost) = summary["hypervolume"], summary["hypervolume_reference"]
        caption += (
            f" Its hypervolume, the area that it beats up to {co2.written(most_co2)} {co2.unit} and "
            f"{cost.written(most_cost)} {cost.unit}, is {number(area * co2.factor * cost.factor)} in those units."
        )
    points = Section("Points", {}, ["Point", *(c.title for c in columns)], rows, summary["knee"], remark)
    sections = [
        Section("The front", {"pareto": caption}),
        Section("Sizes along the front", {"sizes": "The sizes that change along the front."}),
        _with_knowledge(study, points, range(len(table))),
    ]
    return Answer(method, lead, tiles, sections)


def _sweep(study: Study) -> Answer:
    return _ranked_cases(study) if is_ranked(study) else _grid(study)


def _ranked_cases(study: Study) -> Answer:
    table, standings, arguments = study.table, Standings(study), study.summary["arguments"]
    varied = ", ".join(name for axis in arguments["vary"] for name in axis)
    method = counted(len(arguments["cases"]), "case") if "cases" in arguments else counted(len(table), "point")
    method += f", over {varied}." if varied else "."
    if not (goal := standings.goal) or not standings.solved:
        return Answer(method)
    first, *others = standings.solved
    values, misses = table[goal.heading].astype(float), table["meets_limits"].eq(False)
    lead = f"{standings.label(first)} is the best, at {goal.written(values[first])} {goal.unit}".strip() + "."
    if others:
        lead += f" Next is {standings.label(others[0])}, at {goal.written(values[others[0]])}."
        if table["gap"][others[0]] * abs(values[others[0]]) > abs(values[others[0]] - values[first]):
            lead += " That is within its gap, so the order of the two is not proved."
    if misses.any():
        lead += f" The yearly limits are not met in {counted(int(misses.sum()), 'row')}, marked * and ranked last."
    returns = return_columns(study)
    tiles = [_tile(c, table[c.heading][first], standings.label(first)) for c in (*main_columns(study), *returns)]

    def names(row: int) -> list[str]:
        return [standings.label(row) + (" *" if misses[row] else ""), standings.places[row] or MISSING]

    def listing(columns: Sequence[Column], source: pd.DataFrame, rows: Sequence[int]) -> dict[str, Any]:
        cells = [[*names(row), *(column.written(source[column.heading][row]) for column in columns)] for row in rows]
        return {"head": ["Case", "Rank", *(column.title for column in columns)], "rows": cells, "chosen": 0}

    solved = standings.solved[:_MOST_ROWS]
    cut = f"The best {len(solved)}; sweep.csv has them all." if len(solved) < len(standings.solved) else ""
    gaps = [Column("gap", "Gap", "%", 100)] if table["gap"].notna().any() else []
    rounded = table.assign(gap=table["gap"].astype(float).round(4))
    caption = "Each case's cost, by component." + (f" Only the best {MOST_BARS}." if len(table) > MOST_BARS else "")
    ranking = Section(
        "Ranking", {"ranking": caption}, **listing([*main_columns(study), *gaps, *returns], rounded, solved)
    )
    sections = [
        _with_knowledge(study, replace(ranking, remark=cut), solved),
        Section("Map", {"map": "Each place in the colour of its best case; brighter is better."}),
        Section("Over the keys", {"sweep": "How the answer moves.", "heatmaps": "Darker is lower."}),
    ]
    if cost := standings.cost():
        parts = standings.parts()
        columns = [replace(cost, heading=name, label=name) for name in parts]
        sections.append(Section("Costs in parts", **listing(columns, parts, solved), remark=cut))
    if sizes := size_columns(study):
        sections.append(Section("Sizes", {"sizes": "The sizes that change."}, **listing(sizes, table, solved)))
    unsolved = [*standings.failed, *standings.ruled_out]
    rows = [[standings.label(row), standings.unsolved_in_words(row)] for row in unsolved[:_MOST_ROWS]]
    remark = f"And {len(unsolved) - len(rows)} more; sweep.csv has them all." if len(rows) < len(unsolved) else ""
    sections.append(Section("Not solved", {}, ["Case", figure_column(study, "objective").title], rows, remark=remark))
    return Answer(method, f"{lead} {standings.ruling()}".strip(), tiles, sections)


def _grid(study: Study) -> Answer:
    table, keys = study.table, keys_of(study)
    method = f"{counted(len(table), 'point')} over {', '.join(key.name for key in keys)}."
    if (goal := minimized_column(study)) is None:
        return Answer(method)
    values, varied = table[goal.heading].astype(float), by_influence(study)
    best = _best(sense(study.summary) * values, table["meets_limits"])
    where = ", ".join(f"{key.name} = {key.labels[key.places[best]]} {key.unit or ''}".strip() for key in keys)
    low, high = goal.written(values.min()), goal.written(values.max())
    if low == high:
        lead = f"{goal.label} is {low} {goal.unit}".strip() + " at every point."
    else:
        lead = f"{goal.label} ranges from {low} to {high} {goal.unit}".strip() + f". The best point is {where}."
        lead += f" Of the keys, {varied[0].name} moves it most." if len(varied) > 1 else ""
    if missed := int(table["meets_limits"].eq(False).sum()):
        lead += f" The yearly limits are not met at {counted(missed, 'point')}, marked * below."
    tiles = [_tile(column, table[column.heading][best], "at the best point") for column in main_columns(study)]
    tiles.append(_tile(goal, values[(sense(study.summary) * values).idxmax()], "at the worst point"))
    columns = [*main_columns(study), *return_columns(study), *size_columns(study, varying=True)]
    shown = list(table.index if len(table) <= _MOST_ROWS else values.nsmallest(_MOST_ROWS).index)
    labels = [key.labels for key in keys]
    rows = [
        [f"{table['point'][k]}{' *' if table['meets_limits'].eq(False)[k] else ''}"]
        + [names[key.places[k]] for key, names in zip(keys, labels, strict=True)]
        + [column.written(table[column.heading][k]) for column in columns]
        for k in shown
    ]
    head = ["Point", *(key.title for key in keys), *(column.title for column in columns)]
    remark = f"The best {len(rows)} points; sweep.csv has them all." if len(rows) < len(table) else ""
    others = " Marks are medians over the other keys, and bars their range." if len(varied) > 2 else ""
    heat = "Over the two keys that matter most, as medians over the others." if others else "Over both keys."
    sections = [
        Section("Cost and CO₂", {"sweep": f"How the answer moves.{others}", "heatmaps": f"{heat} Darker is lower."}),
        Section("Sizes", {"sizes": f"The sizes that change.{others}"}),
        _with_knowledge(
            study, Section("Points", {}, head, rows, shown.index(best) if best in shown else None, remark), shown
        ),
    ]
    return Answer(method, lead, tiles, sections)


def _uncertainty(study: Study) -> Answer:
    summary, design = study.summary, study.summary["design"]
    method = f"{counted(summary['samples'], 'random sample')} of the {'inputs' if 'inputs' in summary else 'profiles'}"
    method += f", each sized by {summary['strategy']}." if summary["strategy"] else ", with the sizes given."
    returns, scores = risk.returns(study), risk.scores(study)
    if not scores:
        return Answer(method)
    tiles = [
        (f"{s.column.label}, P50", s.written("p50"), s.column.unit, f"P10 {s.written('p10')}, P90 {s.written('p90')}")
        for s in returns or scores
    ]
    cost = next((s for s in scores if s.column.heading in ("lcoh", "levelized_cost", "annual_cost")), scores[0])
    lead = "With each size at its mode" if design["source"] == "mode" else "With the scenario's sizes"
    lead += f", the plant costs between {cost.written('p10')} and {cost.written('p90')} {cost.column.unit} "
    lead += "in 80 % of the samples."
    if missed := int(study.table["fixed_meets_limits"].eq(False).sum()):
        lead += f" It misses the yearly limits in {counted(missed, 'sample')}."
    if returns:
        lead += f" {risk.verdict(study)}"
    head, sizes = ["", "Design"], [[key, size_in_words(summary, key, v)] for key, v in design["sizes"].items()]
    if design["source"] == "mode":
        head = ["", "Design (mode)", "Samples near it", *map(capitalized, risk.SIZE_POINTS.values())]
        for row, found in zip(sizes, study.tables["sizes"].to_dict("records"), strict=True):
            row += [
                percent(found["mode_share"], 0),
                *(size_in_words(summary, found["size"], found[point]) for point in risk.SIZE_POINTS),
            ]
    drawn = [[name, distribution, std or MISSING] for name, distribution, std in what_was_drawn(summary)]
    inputs = risk.drawn_inputs(study) or [[]]
    sections = [
        _spreads("Returns of the one design", "returns", "Run through its whole life in every sample.", returns),
        Section("Inputs that were drawn", {}, inputs[0], inputs[1:]),
        Section("Sizes", {"sizes": "The sizes that differ between the samples."}, head, sizes, swatches=True),
        _spreads("Cost and CO₂ of that design", "uncertainty", "The one design, run through every sample.", scores),
        Section("What was drawn", {}, ["Profile", "Distribution", "Standard deviation"], drawn),
    ]
    return Answer(method, lead, tiles, sections)


def _spreads(title: str, picture: str, caption: str, spreads: Sequence[risk.Spread]) -> Section:
    rows = [[spread.column.title, *map(spread.written, (*risk.POINTS, "mean"))] for spread in spreads]
    return Section(title, {picture: caption}, ["", "P10", "P50", "P90", "Mean"], rows, remark=risk.MEANING)


_ANSWERS = {
    "compare": _compare,
    "experiment": _experiment,
    "pareto": _pareto,
    "sweep": _sweep,
    "uncertainty": _uncertainty,
}
