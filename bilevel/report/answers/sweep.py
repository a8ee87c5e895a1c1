"""The best of a table's cases, or how the answer moves over a grid."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from bilevel.report.answers.parts import Answer, Section, best_row, tile, with_knowledge
from bilevel.report.columns import Column, figure_column, main_columns, minimized_column, size_columns
from bilevel.report.figures.grid import by_influence, keys_of
from bilevel.report.figures.ranking import MOST_BARS
from bilevel.report.standings import Standings, is_ranked, return_columns
from bilevel.report.wording import (
    MISSING,
    counted,
    sense,
)
from bilevel.results.study import Study

_MOST_ROWS = 100


def of_a_sweep(study: Study) -> Answer:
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
    tiles = [tile(c, table[c.heading][first], standings.label(first)) for c in (*main_columns(study), *returns)]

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
        with_knowledge(study, replace(ranking, remark=cut), solved),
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
    best = best_row(sense(study.summary) * values, table["meets_limits"])
    where = ", ".join(f"{key.name} = {key.labels[key.places[best]]} {key.unit or ''}".strip() for key in keys)
    low, high = goal.written(values.min()), goal.written(values.max())
    if low == high:
        lead = f"{goal.label} is {low} {goal.unit}".strip() + " at every point."
    else:
        lead = f"{goal.label} ranges from {low} to {high} {goal.unit}".strip() + f". The best point is {where}."
        lead += f" Of the keys, {varied[0].name} moves it most." if len(varied) > 1 else ""
    if missed := int(table["meets_limits"].eq(False).sum()):
        lead += f" The yearly limits are not met at {counted(missed, 'point')}, marked * below."
    tiles = [tile(column, table[column.heading][best], "at the best point") for column in main_columns(study)]
    tiles.append(tile(goal, values[(sense(study.summary) * values).idxmax()], "at the worst point"))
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
        with_knowledge(
            study, Section("Points", {}, head, rows, shown.index(best) if best in shown else None, remark), shown
        ),
    ]
    return Answer(method, lead, tiles, sections)
