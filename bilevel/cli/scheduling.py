"""The command that plans a built plant's next hours."""

from pathlib import Path
from typing import Annotated, Any

import typer

import bilevel
from bilevel.cli import options as o
from bilevel.cli import printing
from bilevel.cli.further_errors import pointing_to_check
from bilevel.cli.running import messages, warn

SHOWN_BIDS = 12


def _option(text: str, metavar: str) -> Any:
    return typer.Option(help=text, show_default=False, metavar=metavar)


State = Annotated[Path | None, _option("The last plan's state.yaml, in place of the scenario's state.", "FILE")]
Horizon = Annotated[str | None, _option('How far to plan; dispatch.horizon, or "48 h", if left out.', "TIME")]
Commit = Annotated[str | None, _option('How much is carried out; dispatch.step, or "24 h", if left out.', "TIME")]
Outlook = Annotated[str | None, _option('How far later data are planned along; "14 day" if left out.', "TIME")]
Run = Annotated[Path | None, _option("A saved year's run, which gives the value of what is left in store.", "DIR")]


def schedule(
    scenario: Annotated[str, typer.Argument(help="A scenario with fixed sizes, and the next days' data.")],
    state: State = None, horizon: Horizon = None, commit: Commit = None, outlook: Outlook = None, run: Run = None,
    set_: o.Set = None, out: o.Out = None, force: o.Force = False, quiet: o.Quiet = False, debug: o.Debug = False,
    plugin: o.Plugin = None,
) -> None:  # fmt: skip
    """Plan the next hours of a built plant, from its present state."""
    with messages(debug), pointing_to_check(scenario, set_, plugin):
        folder = out or o.default_folder(scenario, "schedule", reuse=force)
        plan = bilevel.schedule(
            scenario, state=state, horizon=horizon, commit=commit, outlook=outlook, run=run,
            overrides=o.overrides(set_), plugins=plugin, out=folder, force=force,
        )  # fmt: skip
        if not quiet:
            _print(plan.summary, folder)
        warn(plan.warnings)


def _print(summary: dict[str, Any], folder: Path) -> None:
    costs = {**summary["cost_breakdown"], "in all": summary["cost"]}
    rows = [[label, printing.number(cost), summary["currency"]] for label, cost in costs.items()]
    owners = summary["state"]["components"] | {"limits": summary["state"].get("limits")}
    state = [[name, key, _rounded(value)] for name, own in owners.items() if own for key, value in own.items()]
    bids = [
        [bid["product"], bid["start"], "to", bid["end"], printing.number(bid["mw"]), f"MW {bid['direction']}"]
        for bid in summary["bids"]
        if bid["committed"]
    ]
    more = f"\n  and {len(bids) - SHOWN_BIDS} more" * (len(bids) > SHOWN_BIDS)
    printing.say(
        f"{summary['name']}: planned from {summary['start']} to {summary['end']}",
        f"Running cost until {summary['committed_until']}\n{printing.table(rows, [1])}",
        f"Bids, as in {folder / 'bids.csv'}\n{printing.table(bids[:SHOWN_BIDS], [4])}{more}" if bids else "",
        f"State then\n{printing.table(state)}" if state else "",
        "\n".join(f"Note: {note}" for note in summary["notes"]),
        f"Set-points: {folder / 'schedule.csv'}\nPlot: {folder / 'schedule.png'}\nNext state: {folder / 'state.yaml'}",
    )


def _rounded(value: Any) -> str:
    if isinstance(value, list):  # of a machine's units
        return ", ".join(f"{group['count']} {group['status']}" for group in value)
    number, _, unit = str(value).partition(" ")
    try:
        return f"{printing.number(float(number))} {unit}"
    except ValueError:
        return str(value)
