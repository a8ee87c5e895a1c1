"""Runs the sections named, or the default ones. Nothing else should be running on the machine."""

import argparse
import platform
import time
from importlib import metadata

from bilevel.execution.cores import available_cores
from experiments.benchmark import (
    against_pypsa,
    calls,
    commands,
    dispatch,
    next_hours,
    peers,
    reading,
    scaling,
    screening,
    spreading,
    survey,
    years,
)
from experiments.common import Output

DEFAULT = {
    "reference": commands.reference,
    "plants": commands.ordinary_plants,
    "studies": commands.studies,
    "machines": years.machines,
    "pypsa": against_pypsa.compare,
}
SECTIONS = DEFAULT | {
    "survey": lambda: survey.survey(range(*arguments.seeds), arguments.strategies),
    "years": lambda: commands.whole_years(range(*arguments.seeds)),
    "screening": screening.sites,
    "screening-240": screening.many_years,
    "deadlines": commands.deadlines,
    "spreading": spreading.simulation,
    "peers": peers.compare,
    "tails": years.tails,
    "projects": commands.projects,
    "dispatch": dispatch.design_year,
    "controller": dispatch.controller_year,
    "calls": calls.one_call,
    "schedule": next_hours.schedule,
    "foresight": dispatch.foresight,
    "length": scaling.length,
    "reading": reading.large_files,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
parser.add_argument(
    "--seeds", nargs=2, type=int, default=(0, 100), metavar=("FIRST", "STOP"), help="of survey and years"
)
parser.add_argument("--strategies", nargs="+", default=("milp", "pso-milp"), help="of the survey")
arguments = parser.parse_args()
chosen = arguments.sections or list(DEFAULT)
if unknown := set(chosen) - set(SECTIONS):
    parser.error(f"no such section: {', '.join(unknown)}")
versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("highspy", "pyomo", "numba", "distributed"))
print(f"{available_cores()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}")
output = Output("benchmark")
for name in chosen:
    started = time.perf_counter()
    output.table(name, SECTIONS[name]())
    print(f"\nThis section took {time.perf_counter() - started:.0f} s.")
