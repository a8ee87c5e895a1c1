"""Which method does best: on one plant in a comparison, or on many in an experiment."""

from collections.abc import Callable, Mapping

from bilevel.report import rankings
from bilevel.report.answers.parts import Answer, Section, best_row, tile
from bilevel.report.columns import Column, main_columns, minimized_column, size_columns
from bilevel.report.figures.cases import spread
from bilevel.report.figures.methods import MOST_PANELS
from bilevel.report.indicators import indicator
from bilevel.report.wording import (
    MISSING,
    counted,
    duration,
    listed,
    number,
    percent,
    sense,
)
from bilevel.results.study import KNEW, Study


def of_a_comparison(study: Study) -> Answer:
    table, seeds = study.table, study.table["seed"].nunique()
    cases = list(table["case"].unique())
    method = f"{counted(len(cases), 'way')} to size the plant" + (f", each with {seeds} seeds." if seeds > 1 else ".")
    if (goal := minimized_column(study)) is None:
        return Answer(method)
    columns, medians = main_columns(study), table.groupby("case", sort=False).median(numeric_only=True)
    prefix = "common_" if table[f"common_{goal.heading}"].notna().any() else ""
    ranking = medians[prefix + goal.heading].dropna()
    meets = table[f"{prefix}meets_limits"].eq(True).groupby(table["case"], sort=False).all()
    best = best_row(sense(study.summary) * ranking, meets[ranking.index])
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
    tiles = [tile(c, medians.loc[best, prefix + c.heading], f"{best}, {basis}") for c in columns]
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


def of_an_experiment(study: Study) -> Answer:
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


def _rankings(study: Study, pictures: Mapping[str, str] | None = None) -> list[Section]:
    sections = []
    if rows := rankings.spreads(study):
        remark = f"Of {rankings.measured(study)}. A mean rank is the place to expect among one run of each, from 1."
        sections.append(Section("Over the seeds", dict(pictures or {}), rows[0], rows[1:], remark=remark))
    if rows := rankings.rank_tests(study):
        sections.append(Section("Rank tests", {}, rows[0], rows[1:], remark=rankings.HOW_TESTED))
    return sections


def _with_range(low: float, median: float, high: float) -> str:
    return number(median) + ("" if number(low) == number(high) else f"\n{number(low)} to {number(high)}")
