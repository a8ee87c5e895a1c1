"""The commands on one plant."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import bilevel
from bilevel.cli import options as o
from bilevel.cli import printing
from bilevel.cli.further_errors import pointing_to_check
from bilevel.cli.running import computing, messages, warn
from bilevel.cli.shell import command_line


def run(
    scenario: o.ScenarioName = None, strategy: o.Strategy = None, fidelity: o.Fidelity = None, set_: o.Set = None,
    seed: o.Seed = None, out: o.Out = None, force: o.Force = False, resume: o.Resume = False, quiet: o.Quiet = False,
    debug: o.Debug = False, workers: o.Workers = None, scheduler: o.Scheduler = None, cluster: o.Cluster = None,
    deadline: o.Deadline = None, optimizer: o.Optimizer = None, dispatch: o.Controller = None, plugin: o.Plugin = None,
) -> None:  # fmt: skip
    """Choose the sizes of a plant."""
    arguments = dict(locals())
    with messages(debug):
        with computing(arguments, "-".join(filter(None, (strategy or "run", optimizer, fidelity)))) as options:
            choices = {"strategy": o.chosen(strategy), "optimizer": optimizer, "fidelity": o.chosen(fidelity)}
            result = bilevel.run(scenario, dispatch=dispatch, **choices, **options)
        _close(result, options["out"], quiet)


def simulate(
    scenario: o.ScenarioName = None, dispatch: o.Controller = None, fidelity: o.Fidelity = None, set_: o.Set = None,
    seed: o.Seed = None, out: o.Out = None, force: o.Force = False, resume: o.Resume = False, quiet: o.Quiet = False,
    debug: o.Debug = False, workers: o.Workers = None, scheduler: o.Scheduler = None, cluster: o.Cluster = None,
    plugin: o.Plugin = None,
) -> None:  # fmt: skip
    """Run a plant whose sizes are all fixed through its data."""
    arguments = dict(locals())
    with messages(debug):
        with computing(arguments, "simulate") as options:
            result = bilevel.simulate(scenario, dispatch=o.chosen(dispatch), fidelity=o.chosen(fidelity), **options)
        _close(result, options["out"], quiet)


def _close(result: Any, folder: Path, quiet: bool) -> None:
    if not quiet:
        printing.print_result(result, folder)
    warn(result.warnings)
    if not result.meets_limits:
        keeps_its_own = all(entry["met"] for entry in result.summary.get("constraints", {}).values())
        missed = "a yearly limit" if keeps_its_own else "a constraint"
        raise bilevel.BilevelError(f"{missed} is not met; the closest plant is saved in {folder}")


def check(
    scenario: o.ScenarioName = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw the profiles in this PNG or PDF.", metavar="FILE")] = None,
    set_: o.Set = None, force: o.Force = False, quiet: o.Quiet = False, debug: o.Debug = False, plugin: o.Plugin = None,
) -> None:  # fmt: skip
    """List a scenario's errors and slips of units, and show what was read."""
    with messages(debug):
        summary = bilevel.check(scenario, overrides=o.overrides(set_), plugins=plugin, plot=plot, force=force).summary
        if as_json:
            print(json.dumps(summary, indent=2))  # in ASCII, which is the same JSON in any encoding
            return
        if not quiet:
            printing.print_check(summary)
        warn(summary["warnings"])


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write.")],
    source: Annotated[
        str, typer.Option("--from", help="The shipped config to copy, such as refinery or ammonia.", metavar="NAME")
    ] = "steel-plant",
    at: Annotated[
        str | None, typer.Option(help="Start from this place; south and west are negative.", metavar="LAT,LON")
    ] = None,
    demand: Annotated[
        str | None, typer.Option(help='With --at: the hydrogen to deliver, as "2 t/day".', metavar="AMOUNT")
    ] = None,
    zone: Annotated[
        str | None, typer.Option(help="With --at: the grid's bidding zone, as DE-LU. Else off-grid.", metavar="NAME")
    ] = None,
    force: o.Force = False, quiet: o.Quiet = False, debug: o.Debug = False,
) -> None:  # fmt: skip
    """Write a commented scenario to edit: for a place and a demand, or from a shipped config."""
    with messages(debug):
        path = str(bilevel.init(folder, source=source, at=at, demand=demand, zone=zone, force=force))
        if not quiet:
            steps = "\n".join(f"  {command_line(['bilevel', verb, path])}" for verb in ("check", "run"))
            data = " and a synthetic year beside it. Edit them, then"
            if at is not None:
                data = f". The first of these downloads its weather{' and prices' if zone else ''}"
            printing.say(f"Wrote {path}{data}:\n{steps}")


def export(
    scenario: o.ScenarioName = None,
    out: Annotated[Path, typer.Option(help="The file to write.", metavar="FILE")] = Path("model.mps"),
    fidelity: o.Fidelity = None,
    lcoh: Annotated[float | None, typer.Option(help="With no demand: a levelized cost to beat.")] = None,
    set_: o.Set = None, force: o.Force = False, debug: o.Debug = False, plugin: o.Plugin = None,
) -> None:  # fmt: skip
    """Write the joint MILP of sizes and schedule as an MPS file."""
    with messages(debug), pointing_to_check(scenario, set_, plugin):
        settings = {"fidelity": o.chosen(fidelity), "overrides": o.overrides(set_), "plugins": plugin}
        divisor = bilevel.export(scenario, out=out, lcoh=lcoh, force=force, **settings)
        meaning = (
            f"is negative if a plant beats a levelized cost of {lcoh}"
            if divisor is None
            else f"over {divisor:.10g} is the objective"
        )
        printing.say(f"Wrote {out}. Its minimum {meaning}.")


def report(
    folder: Annotated[Path, typer.Argument(help="A finished run or study.")],
    quiet: o.Quiet = False,
    debug: o.Debug = False,
) -> None:
    """Redraw the page and figures of a finished run or study, without solving."""
    with messages(debug):
        page = bilevel.report(folder)  # type: ignore[operator]
        if not quiet:
            printing.say(f"Report: {page}")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bilevel {bilevel.__version__}")
        raise typer.Exit


def version(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


ALL = (run, simulate, check, init, report, export)
