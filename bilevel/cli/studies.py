"""The commands that make many runs, and their closing tables."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import bilevel
from bilevel.cli import options as o
from bilevel.cli import printing
from bilevel.cli.running import computing, messages, warn
from bilevel.errors import BilevelError, InputError
from bilevel.report.basis import Basis
from bilevel.report.wording import MINUS, MISSING, has_eu_limit, sense, what_was_drawn

ROWS_SHOWN = 24
_HEADINGS = {"common_objective": "under common dispatch", "wall_seconds": "seconds"}

Cases = Annotated[
    list[str] | None,
    typer.Option(
        "--case",
        help="Only this one of MILP_NL, MILP_C, PSO_MILP_NL, PSO_MILP_C and PSO_RB. Repeatable.",
        metavar="CASE",
        show_default=False,
    ),
]
Optimizers = Annotated[
    list[str] | None,
    typer.Option(
        "--optimizer",
        help="In the swarm's place: pso, de, cma-es or a plugin's function. Repeatable.",
        metavar="NAME",
        show_default=False,
    ),
]
Controllers = Annotated[
    list[str] | None,
    typer.Option(
        "--dispatch", help="Add a case that a plugin's controller runs. Repeatable.", metavar="NAME", show_default=False
    ),
]
Evaluations = Annotated[
    int | None, typer.Option(help="Give every search this budget of designs, with no pruning.", show_default=False)
]
ExperimentFile = Annotated[
    str, typer.Argument(help="A YAML file of plants, methods and seeds.", metavar="FILE", show_default=False)
]
Seeds = Annotated[int, typer.Option(help="How many seeds each search runs with, counting up from --seed.")]
Part = Annotated[
    str | None,
    typer.Option(help="Do the Kth of N shares of the runs; --resume then merges.", metavar="K/N", show_default=False),
]
Points = Annotated[int, typer.Option(help="How many well-spread points the front should have.")]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        help='One axis of the grid: a key and its values, or a range such as "100 MW:200 MW:5". Repeatable.',
        metavar="KEY=V1,V2,...",
        show_default=False,
    ),
]
CaseTable = Annotated[
    str | None,
    typer.Option(
        help="A CSV or Excel table with a row for each case: its name, and a column for any key.",
        metavar="FILE",
        show_default=False,
    ),
]
Appraise = Annotated[bool, typer.Option("--appraise", help="Add each row's NPV, IRR and break-even price.")]
Best = Annotated[
    int | None,
    typer.Option(help="Size only the rows that can be among the best N.", metavar="N", show_default=False),
]
Samples = Annotated[int, typer.Option(help="How many random samples to draw.")]
SampleStrategy = Annotated[
    o.StrategyName | None,
    typer.Option(help="How each sample is sized; milp unless the scenario says otherwise.", show_default=False),
]


def compare(
    scenario: o.ScenarioName = None, case: Cases = None, seeds: Seeds = 1, optimizer: Optimizers = None,
    controller: Controllers = None, evaluations: Evaluations = None, part: Part = None, set_: o.Set = None,
    seed: o.Seed = None, out: o.Out = None, force: o.Force = False, resume: o.Resume = False, quiet: o.Quiet = False,
    debug: o.Debug = False, workers: o.Workers = None, scheduler: o.Scheduler = None, cluster: o.Cluster = None,
    deadline: o.Deadline = None, plugin: o.Plugin = None,
) -> None:  # fmt: skip
    """Size a plant in several ways, and run each design under one common dispatch."""
    _study("compare", dict(locals()))


def pareto(
    scenario: o.ScenarioName = None, strategy: o.Strategy = None, fidelity: o.Fidelity = None, points: Points = 12,
    set_: o.Set = None, seed: o.Seed = None, out: o.Out = None, force: o.Force = False, resume: o.Resume = False,
    quiet: o.Quiet = False, debug: o.Debug = False, workers: o.Workers = None, scheduler: o.Scheduler = None,
    cluster: o.Cluster = None, deadline: o.Deadline = None, plugin: o.Plugin = None, part: Part = None,
) -> None:  # fmt: skip
    """Find the front of cost against CO2."""
    _study("pareto", dict(locals()))


def sweep(
    scenario: o.ScenarioName = None, vary: Vary = None, cases: CaseTable = None, appraise: Appraise = False,
    best: Best = None, strategy: o.Strategy = None, dispatch: o.Controller = None,
    fidelity: o.Fidelity = None, set_: o.Set = None, seed: o.Seed = None, out: o.Out = None, force: o.Force = False,
    resume: o.Resume = False, quiet: o.Quiet = False, debug: o.Debug = False, workers: o.Workers = None,
    scheduler: o.Scheduler = None, cluster: o.Cluster = None, deadline: o.Deadline = None, plugin: o.Plugin = None,
    part: Part = None,
) -> None:  # fmt: skip
    """Simulate or optimize each point of a grid over scenario keys, or each row of a table of cases."""
    _study("sweep", dict(locals()))


def uncertainty(
    scenario: o.ScenarioName = None, samples: Samples = 100, strategy: SampleStrategy = None,
    fidelity: o.Fidelity = None, set_: o.Set = None, seed: o.Seed = None, out: o.Out = None, force: o.Force = False,
    resume: o.Resume = False, quiet: o.Quiet = False, debug: o.Debug = False, workers: o.Workers = None,
    scheduler: o.Scheduler = None, cluster: o.Cluster = None, deadline: o.Deadline = None, plugin: o.Plugin = None,
    part: Part = None,
) -> None:  # fmt: skip
    """Draw weather, demands, costs and rates, and give the spread of one design's cost and NPV."""
    _study("uncertainty", dict(locals()))


def experiment(
    scenario: ExperimentFile, part: Part = None, plugin: o.Plugin = None, set_: o.Set = None, seed: o.Seed = None,
    out: o.Out = None, force: o.Force = False, resume: o.Resume = False, quiet: o.Quiet = False, debug: o.Debug = False,
    workers: o.Workers = None, scheduler: o.Scheduler = None, cluster: o.Cluster = None, deadline: o.Deadline = None,
) -> None:  # fmt: skip
    """Run each plant of a file by each method with each seed, and rank the methods."""
    _study("experiment", dict(locals()))


def own_arguments(kind: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """What a study's function takes beside the scenario and the options of `run`, from its command's arguments."""
    own = {name: arguments[name] for name in ("seeds", "evaluations", "points", "samples") if name in arguments}
    if kind == "compare":
        own |= {"cases": arguments["case"], "optimizers": arguments["optimizer"], "dispatch": arguments["controller"]}
    if kind == "sweep":
        own["vary"] = _axes(arguments["vary"] or [])
        own |= {name: arguments[name] for name in ("cases", "appraise", "best")}
    return own | _choices(arguments)


def _choices(arguments: Mapping[str, Any]) -> dict[str, str | None]:
    names = (name for name in ("strategy", "dispatch", "fidelity") if name in arguments)
    return {name: str(arguments[name]) if arguments[name] else None for name in names}


def _study(kind: str, arguments: Mapping[str, Any]) -> None:
    with messages(arguments["debug"]):
        own, part = own_arguments(kind, arguments), _part(arguments["part"], arguments["out"])
        with computing(arguments, "-".join(filter(None, (kind, *_choices(arguments).values())))) as options:
            study = getattr(bilevel, kind)(arguments["scenario"], **own, part=part, **options)
        if not arguments["quiet"]:
            _print(study, options["out"], arguments["part"])
        warn(study.warnings)
        if study.failures:
            raise BilevelError(f"some runs failed. The rest are saved in {options['out']}; --resume tries those again")


def _part(text: str | None, out: Path | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())) or out is None:
        raise InputError(f"--part {text}: write K/N, as 3/8, and give --out: the folder that all parts share")
    return int(match[1]), int(match[2])


def _axes(arguments: Sequence[str]) -> dict[str, Any]:
    from bilevel.scenario.yaml_file import parse_yaml

    axes = {}
    for argument in arguments:
        key, text = o.assignment(argument, "--vary", 'KEY=V1,V2, as in --vary "components.pv.size=100 MW,150 MW"')
        if key in axes:
            raise InputError(f"--vary {key} is given twice; put all its values in one list")
        values = parse_yaml(f"[{text}]", f"--vary {key}")
        if not isinstance(values, list):
            raise InputError(f"--vary {key}: the brackets in its values do not match")
        axes[key] = values[0] if len(values) == 1 and isinstance(values[0], dict) else values
    return axes


def _print(study: Any, folder: Path, part: str | None) -> None:
    summary = study.summary
    title = f"{summary['name']}: {study.kind}, {summary['runs']} runs, {summary['wall_seconds']:.1f} s"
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
ALL = (compare, pareto, sweep, uncertainty, experiment)
