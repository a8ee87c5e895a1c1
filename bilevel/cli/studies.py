"""The commands that make many runs."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import bilevel
from bilevel.cli import options as o
from bilevel.cli.running import computing, messages, warn
from bilevel.cli.study_tables import print_study
from bilevel.errors import BilevelError, InputError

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
            print_study(study, options["out"], arguments["part"])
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


ALL = (compare, pareto, sweep, uncertainty, experiment)
