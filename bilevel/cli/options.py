"""The arguments that several commands share."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from bilevel.api.naming import folder_named
from bilevel.errors import InputError


class StrategyName(StrEnum):
    PSO_MILP = "pso-milp"
    PSO_RB = "pso-rb"
    MILP = "milp"


class FidelityName(StrEnum):
    NONLINEAR = "nonlinear"
    CONSTANT = "constant"


def _option(text: str, *names: str, panel: str | None = None, **settings: Any) -> Any:
    return typer.Option(*names, help=text, show_default=False, rich_help_panel=panel, **settings)


_WHERE, _OUTPUT = "Where it runs", "Output"

ScenarioName = Annotated[
    str | None,
    typer.Argument(
        help="A scenario file, its folder or a shipped config; the built-in steel plant if left out.",
        show_default=False,
    ),
]
Strategy = Annotated[
    StrategyName | None,
    _option("Size a plant that is run day by day (pso-milp, the default), by rules (pso-rb) or with foresight (milp)."),
]
Optimizer = Annotated[
    str | None,
    _option("What proposes the sizes: pso (the default), de, cma-es, or a plugin's function.", metavar="NAME"),
]
Fidelity = Annotated[
    FidelityName | None, _option("Part-load curves (nonlinear, the default) or constant efficiencies.")
]
Controller = Annotated[
    str | None, _option("What runs the plant: milp (the default), rules, or a plugin's function.", metavar="NAME")
]
Set = Annotated[
    list[str] | None,
    _option('Change a scenario key: components.pv.size="150 MW". Repeatable.', "--set", metavar="KEY=VALUE"),
]
Plugin = Annotated[
    list[str] | None,
    _option("Load your own optimizers and controllers. Repeatable.", "--plugin", metavar="FILE_OR_MODULE"),
]
Seed = Annotated[int | None, _option("Seed of everything random.")]
Deadline = Annotated[
    str | None, _option('End each run after this long, such as "40 s", with the best plant so far.', metavar="TIME")
]
Out = Annotated[
    Path | None, _option("Folder for the results; a new one under results/ if left out.", panel=_OUTPUT, metavar="DIR")
]
Force = Annotated[bool, _option("Overwrite existing results.", "--force", panel=_OUTPUT)]
Resume = Annotated[bool, _option("Continue from the folder's checkpoint.", "--resume", panel=_OUTPUT)]
Quiet = Annotated[bool, _option("Print warnings and errors only.", "--quiet", panel=_OUTPUT)]
Debug = Annotated[bool, _option("Show the traceback of an error.", "--debug", panel=_OUTPUT)]
Workers = Annotated[int | None, _option("Local processes; one per available core if left out.", panel=_WHERE)]
Scheduler = Annotated[str | None, _option("Address or scheduler file of a running Dask cluster.", panel=_WHERE)]
Cluster = Annotated[
    Path | None, _option("A cluster file, to run the workers as SLURM jobs.", panel=_WHERE, metavar="FILE")
]


def chosen(choice: str | None) -> Any:
    return str(choice) if choice else None


def overrides(assignments: list[str] | None) -> dict[str, Any]:
    """`--set` arguments as dotted keys and values. Each value is YAML, so it may be a list, a mapping or null."""
    from bilevel.scenario.yaml_file import parse_yaml

    values = {}
    for argument in assignments or ():
        key, text = assignment(argument, "--set", 'KEY=VALUE, as in --set components.pv.size="150 MW"')
        values[key] = parse_yaml(text, f"--set {key}")
    return values


def assignment(argument: str, flag: str, form: str) -> tuple[str, str]:
    """The two sides of the first "=" that does not open a name: users' names may start with one."""
    parts = re.split(r"(?<=[^.])=", argument, maxsplit=1)
    if len(parts) != 2 or not parts[1].strip():
        raise InputError(f"{flag} {argument}: write {form}")
    return parts[0].strip(), parts[1]


def default_folder(scenario: str | None, label: str, *, reuse: bool) -> Path:
    path = Path(scenario or "steel-plant").absolute()
    stem = path.parent.name if path.stem == "scenario" else path.stem
    return folder_named(f"{stem}-{label}", reuse=reuse)
