"""The closing tables of a study, as plain text."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bilevel.cli import printing
from bilevel.report.basis import Basis
from bilevel.report.wording import MINUS, MISSING, counted, has_eu_limit, sense, what_was_drawn

ROWS_SHOWN = 24
_HEADINGS = {"common_objective": "under common dispatch", "wall_seconds": "seconds"}


def print_study(study: Any, folder: Path, part: str | None) -> None:
    summary = study.summary
    title = f"{summary['name']}: {study.kind}, {counted(summary['runs'], 'run')}, {summary['wall_seconds']:.1f} s"
    is_waiting = summary.get("awaits_other_parts", False)
    ending = f"Report: {folder / 'report.html'}"
    if part:
        ending = f"Part {part} is saved. To merge the parts, run the same command with --resume and no --part."
    if is_waiting:
        ending += " The merge does the stages that are left, unless you first run all parts again with --resume."
    paragraphs = [] if is_waiting or study.table.empty else _PARAGRAPHS[study.kind](study)
    printing.say(title, *paragraphs, _knowledge(study), printing.notes(summary), ending)


def _knowledge(study: Any) -> str:
    """Where the rows differ in it, their table has it as a column instead."""
    known = study.table["dispatch_knew"].dropna().unique() if "dispatch_knew" in study.table else []
    return f"The dispatch knew {known[0]}." if len(known) == 1 else ""


def _knowledge_heading(study: Any) -> dict[str, str]:
    differs = "dispatch_knew" in study.table and study.table["dispatch_knew"].nunique() > 1
    return {"dispatch_knew": "dispatch knew"} if differs else {}


def _cell(name: str, value: Any) -> str:
    if value is None or value != value:
        return "-"
    if isinstance(value, str) or (isinstance(value, int) and name not in ("lcoh", "levelized_cost")):
        return str(value)
    return f"{value:.2%}" if name in ("gap", "mode_share", "irr") else printing.number(value)


def _table(frame: Any, headings: Mapping[str, str]) -> str:
    """Of the columns in `headings`, those that hold anything; of a long table, the first rows."""
    if frame.empty:
        return ""
    shown = [name for name in headings if frame[name].notna().any()]
    rows = [[_cell(name, row[name]) for name in shown] for row in frame.head(ROWS_SHOWN).to_dict("records")]
    numeric = [k for k, name in enumerate(shown) if k and not frame[name].map(lambda cell: isinstance(cell, str)).any()]
    text = printing.table([[headings[name] for name in shown], *rows], numeric)
    return text + (f"\n  and {len(frame) - ROWS_SHOWN} more rows" if len(frame) > ROWS_SHOWN else "")


def _headings(summary: Mapping[str, Any], *names: str) -> dict[str, str]:
    """Of the sizes, then of `names`."""
    basis = Basis.of(summary)
    known = _figures(basis) | _HEADINGS | {"objective": f"objective {summary['objective']['unit'] or ''}".strip()}
    sizes = {heading: f"{key} {_unit_of(summary, key)[0]}" for key, heading in summary["size_columns"].items()}
    return sizes | {name: known.get(name, name) for name in map(basis.heading, names)}


def _figures(basis: Basis) -> dict[str, str]:
    labels = {"Net cost": "cost", "CO₂": "CO2", basis.cost_label: basis.cost_name}
    return {heading: f"{labels[label]} {unit}" for heading, (label, unit) in basis.figures.items()}


def _unit_of(summary: Mapping[str, Any], key: str) -> tuple[str, float]:
    """The unit that a size was written in, and the factor to it."""
    return summary.get("written_units", {}).get(key) or (summary["size_units"][key], 1.0)


def _as_written(study: Any) -> Any:
    """The main table, with each size in that unit."""
    table = study.table.copy()
    for key, heading in study.summary["size_columns"].items():
        table[heading] *= _unit_of(study.summary, key)[1]
    return table


def _comparison(study: Any) -> list[str]:
    figures = _headings(study.summary, "objective", "common_objective", "lcoh", "co2_t_per_year", "gap", "wall_seconds")
    return [
        _table(_as_written(study), {"case": "case", "seed": "seed"} | figures | _knowledge_heading(study)),
        *_rankings(study),
    ]


def _rankings(study: Any) -> list[str]:
    from bilevel.report import rankings

    def table(rows: list[list[str]]) -> str:
        more = f"\n  and {len(rows) - 1 - ROWS_SHOWN} more rows" if len(rows) - 1 > ROWS_SHOWN else ""
        return printing.table(rows[: 1 + ROWS_SHOWN], ()) + more

    paragraphs = []
    if spreads := rankings.spreads(study):
        paragraphs.append(f"Over the seeds, of {rankings.measured(study)}:\n{table(spreads)}")
    if tests := rankings.rank_tests(study):
        paragraphs.append(f"Rank-sum tests, with Holm's correction:\n{table(tests)}")
    return paragraphs


def _methods(study: Any) -> list[str]:
    known = study.table[["method", "dispatch_knew"]].dropna().drop_duplicates()
    lines = [f"Under {method}, the dispatch knew {what}." for method, what in known.itertuples(index=False)]
    return [*_rankings(study), "\n".join(lines) if _knowledge_heading(study) else ""]


def _front(study: Any) -> list[str]:
    summary, front, basis = study.summary, _as_written(study), Basis.of(study.summary)
    axes = dict.fromkeys((summary["co2_column"], basis.heading("co2_kg_per_kg"), summary["cost_column"]))
    within = front["meets_eu_limit"].eq(True) & has_eu_limit(study.scenario)
    marks = [
        ", ".join(word for word, flag in (("knee", knee), ("within the EU limit", clean)) if flag is True)
        for knee, clean in zip(front["knee"].tolist(), within.tolist(), strict=True)
    ]
    rows = {round(k * (len(front) - 1) / (ROWS_SHOWN - 2)) for k in range(ROWS_SHOWN - 1)} | {summary["knee"] or 0}
    headings = {name: _figures(basis)[name] for name in axes} | _headings(summary, "gap")
    headings |= _knowledge_heading(study) | {"knee": ""}
    counts = f"{len(rows)} of the front's {len(front)} points, from {len(study.tables['designs'])} designs."
    if summary.get("hypervolume"):
        co2, cost = map(printing.number, summary["hypervolume_reference"])
        counts += (
            f" Its hypervolume is {printing.number(summary['hypervolume'])}, up to a CO2 of {co2} and a cost of {cost}."
        )
    return [_table(front.assign(knee=marks).iloc[sorted(rows)], headings), counts]


def _grid(study: Any) -> list[str]:
    summary, table = study.summary, _as_written(study)
    axes = {axis["column"]: f"{axis['column']} {axis['unit'] or ''}".strip() for axis in summary["axes"]}
    figures = _headings(summary, "objective", "lcoh", "co2_t_per_year", "gap")
    if table["strategy"].dropna().str.startswith("simulate").all():  # the axes say what the sizes are
        figures = {name: text for name, text in figures.items() if name not in summary["size_columns"].values()}
    if "npv" in table:
        basis = Basis.of(summary)
        figures |= {"npv": f"NPV {basis.currency}", "irr": "IRR", "break_even_price": f"break-even {basis.per_unit}"}
    if "cost_columns" in summary:
        return _ranking(study, table, axes | figures | _knowledge_heading(study))
    paragraphs = [_table(table, axes | figures | _knowledge_heading(study))]
    within = table[table["meets_limits"].eq(True)]
    if summary["objective"]["name"] and len(within):
        best = within.loc[[(sense(summary) * within["objective"]).idxmin()]]
        title = "The lowest objective" if sense(summary) > 0 else "The highest NPV"
        paragraphs.append(f"{title}:\n" + _table(best, axes | figures))
    return paragraphs


def _ranking(study: Any, table: Any, headings: Mapping[str, str]) -> list[str]:
    from bilevel.report.standings import Standings

    standings = Standings(study)
    solved = table.loc[standings.solved].assign(rank=standings.places[standings.solved])
    levelized = solved[Basis.of(study.summary).heading("lcoh")]
    if ((solved["objective"] - levelized).abs() <= 1e-9 * levelized.abs()).all():
        headings = {name: text for name, text in headings.items() if name != "objective"}
    return [_table(solved, {"rank": "rank"} | dict(headings)), standings.ruling().replace(MINUS, "-")]


def _samples(study: Any) -> list[str]:
    from bilevel.report import risk

    design, basis, paragraphs = study.summary["design"], Basis.of(study.summary), []
    if design["source"] == "mode":
        names = ("size", "unit", "mode", "mode_share", "p10", "p50", "p90")
        sizes = study.tables["sizes"].copy()
        sizes["unit"], factors = zip(*(_unit_of(study.summary, key) for key in sizes["size"]), strict=True)
        sizes[["mode", "p10", "p50", "p90"]] = sizes[["mode", "p10", "p50", "p90"]].mul(list(factors), axis=0)
        paragraphs.append(_table(sizes, {name: name.replace("_", " ") for name in names} | risk.SIZE_POINTS))
    rows = [
        [_figures(basis)[name], *(printing.number(design[name][key]) for key in ("p10", "p50", "p90"))]
        for name in ("annual_cost", basis.heading("lcoh"), "co2_t_per_year")
        if design[name]
    ]
    returns = risk.returns(study)
    rows += [[f"{s.column.label} {s.column.unit}".strip(), *map(s.written, risk.POINTS)] for s in returns]
    which = "With each size at its mode:" if design["source"] == "mode" else "With the scenario's sizes:"
    drawn = "; ".join(f"{name} ({', '.join(filter(None, law))})" for name, *law in what_was_drawn(study.summary))
    paragraphs += [
        f"{which}\n" + printing.table([["", "p10", "p50", "p90"], *rows], (1, 2, 3)),
        risk.MEANING + (f"\n{risk.verdict(study)}" if returns else ""),
        printing.table([[row[0], *row[3:]] for row in risk.drawn_inputs(study)], (2,)),
        f"Drawn: {drawn}." if drawn else "",
    ]
    return [text.replace("\N{NO-BREAK SPACE}", " ").replace(MINUS, "-").replace(MISSING, "-") for text in paragraphs]


_PARAGRAPHS = {
    "compare": _comparison,
    "pareto": _front,
    "sweep": _grid,
    "uncertainty": _samples,
    "experiment": _methods,
}
