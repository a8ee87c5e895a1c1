"""The command that follows a plant through its life."""

from pathlib import Path
from typing import Annotated, Any

import typer

import bilevel
from bilevel.cli import options as o
from bilevel.cli import printing
from bilevel.cli.running import computing, messages, warn

Source = Annotated[
    str, typer.Argument(help="A scenario with fixed sizes, or a finished run's folder.", metavar="SCENARIO_OR_RUN")
]
Controller = Annotated[
    str | None,
    typer.Option(
        help="What runs the plant; as in the run or scenario if left out.", show_default=False, metavar="NAME"
    ),
]


def appraise(
    scenario: Source, dispatch: Controller = None, set_: o.Set = None, seed: o.Seed = None, out: o.Out = None,
    force: o.Force = False, resume: o.Resume = False, quiet: o.Quiet = False, debug: o.Debug = False,
    workers: o.Workers = None, scheduler: o.Scheduler = None, cluster: o.Cluster = None, plugin: o.Plugin = None,
) -> None:  # fmt: skip
    """Run a plant through its life, and work out its cash flow, NPV and IRR."""
    arguments = dict(locals())
    with messages(debug):
        with computing(arguments, "appraise") as options:
            result = bilevel.appraise(scenario, dispatch=o.chosen(dispatch), **options)
        if not quiet:
            _print(result, options["out"])
        warn(result.warnings)


def _print(result: Any, folder: Path) -> None:
    from bilevel.report.appraisal import Appraisal
    from bilevel.results.result import WORKBOOK

    words = Appraisal(result)
    rows = [[figure.label, printing.number(figure.value), figure.unit, figure.remark] for figure in words.figures]
    paragraphs = (
        f"{result.summary['name']}: {words.work}, {result.summary['wall_seconds']:.1f} s",
        printing.table(rows, [1]),
        "\n".join(filter(None, (words.worst_year, words.mean_year))),
        f"Report: {folder / 'report.html'}\nWorkbook: {folder / WORKBOOK}",
    )
    printing.say(*(text.replace("\N{NO-BREAK SPACE}", " ").replace("\N{MINUS SIGN}", "-") for text in paragraphs))
