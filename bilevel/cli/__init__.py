"""The command line: arguments, progress and messages. It has no logic that the Python API lacks."""

import gc

import typer

from bilevel.cli import commands, studies
from bilevel.cli.appraisal import appraise
from bilevel.cli.catalogue import catalogue
from bilevel.cli.console import tolerate_any_encoding
from bilevel.cli.help import Command, Group
from bilevel.cli.scheduling import schedule

_OBJECTS_BETWEEN_COLLECTIONS = 20_000  # at Python's 700, loading and drawing spend a quarter of their time collecting

app = typer.Typer(
    cls=Group,
    help="Size and schedule power-to-hydrogen plants, and prove how good the answer is.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (*commands.ALL[:2], schedule, appraise, *studies.ALL, *commands.ALL[2:], catalogue):
    app.command(cls=Command)(command)
app.callback()(commands.version)


def main() -> None:
    tolerate_any_encoding()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        app(prog_name="bilevel")
    finally:
        gc.freeze()  # or Python would take a second to search for garbage as it exits
