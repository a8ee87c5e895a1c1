"""A finished study of many runs, and its files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bilevel.errors import InputError
from bilevel.results.result import read_json, to_json, to_yaml
from bilevel.results.tables import read_csv, to_csv
from bilevel.scenario.paths import seen_from
from bilevel.scenario.saved import SCENARIO, read_saved

# The tables of each kind of study, the main one first. Each is saved as NAME.csv.
TABLES = {
    "compare": ("comparison", "statistics", "rank_tests"),
    "experiment": ("experiment", "statistics", "rank_tests", "convergence", "times"),
    "pareto": ("pareto", "designs"),
    "sweep": ("sweep",),
    "uncertainty": ("uncertainty", "sizes"),
}
_OVER_SEEDS = {"compare": ("statistics", "rank_tests")}  # absent with one seed, and from earlier releases
KNEW = "dispatch_knew"  # in every main table: what the row's dispatch knew of the future
CASE, RANK, RULED_OUT = "case", "rank", "ruled_out"  # columns of a sweep of cases, or of one for its best rows
COORDINATES = ("site.latitude", "site.longitude")
COST_OF, PRODUCT_SALES = "cost.", "product_sales"  # head its parts of the annual cost; a component's name follows
TIMING = "timing.csv"  # in the folder of a run that is compared: when each iteration ended


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """`summary` is study.json, `tables` are the CSV files by name, and `scenario` is the one all runs start from."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    scenario: dict[str, Any]

    @property
    def kind(self) -> str:
        return self.summary["kind"]

    @property
    def table(self) -> pd.DataFrame:
        """The main table."""
        return self.tables[TABLES[self.kind][0]]

    @property
    def failures(self) -> list[dict[str, str]]:
        """The `run` and `cause` of each run that failed."""
        return self.summary["failures"]

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]

    def __repr__(self) -> str:
        return f"Study({self.kind}, rows={len(self.table)}, failures={len(self.failures)})"


def study_files(study: Study, folder: Path) -> dict[str, str]:
    """By name, in the order to write them: study.json, which marks a folder as finished, comes last.

    The paths of its data are relative to the resolved `folder` that these files are for.
    """
    tables = {f"{name}.csv": to_csv(table) for name, table in study.tables.items()}
    return tables | {SCENARIO: to_yaml(seen_from(folder, study.scenario)), "study.json": to_json(study.summary)}


def load_study(folder: Path) -> Study:
    summary = read_json(folder / "study.json")
    if str(summary.get("kind")) not in TABLES:
        raise InputError(f"{folder / 'study.json'}: its kind '{summary.get('kind')}' is not known; upgrade bilevel")
    files = {name: folder / f"{name}.csv" for name in TABLES[summary["kind"]]}
    optional = _OVER_SEEDS.get(summary["kind"], ())
    tables = {name: read_csv(file) for name, file in files.items() if name not in optional or file.exists()}
    return Study(summary, tables, read_saved(folder, summary))
