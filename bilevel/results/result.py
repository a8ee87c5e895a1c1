"""A finished run, and its files."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd
import yaml

from bilevel.errors import InputError
from bilevel.results.ideal_gas import with_its_gas
from bilevel.results.tables import read_csv, to_csv
from bilevel.scenario.paths import seen_from
from bilevel.scenario.saved import SCENARIO, read_saved

FORMAT = 1
# Each further table, and the key of result.json that says a result has it.
TABLES = {
    "cashflow": "finance",
    "energy": "finance",
    "ledger": "finance",
    "years": "years",
    "period_schedules": "period_schedules",
    "certification": "certification",
}
WORKBOOK = "cashflow.xlsx"
PRICES = "carrier_prices.csv"
FURTHER_FILES = {f"{name}.csv": key for name, key in TABLES.items()} | {WORKBOOK: "finance", PRICES: "prices"}
# In comments, since what the user left out is no part of the scenario, nor of the result that it gives.
_DEFAULTS_HEADING, _A_DEFAULT = "# Keys above that were left out, and took their defaults:", "#   default: "


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`summary` is result.json; `scenario` is the resolved scenario, which `bilevel.run` takes again."""

    summary: dict[str, Any]
    schedule: pd.DataFrame
    history: pd.DataFrame
    scenario: dict[str, Any]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # each is saved as NAME.csv
    # By iteration, when it ended. Not in the history, which is the same in every run.
    seconds: dict[int, float] = field(default_factory=dict)
    price_table: pd.DataFrame | None = None
    left_out: list[str] | None = None  # the keys of `scenario` that took their default, if that is known
    prices_on_demand: Callable[[], tuple[pd.DataFrame | None, Any]] | None = None  # the table, and its summary

    @property
    def prices(self) -> pd.DataFrame:
        """The marginal cost of each carrier in each step. Slow ones are worked out on first use."""
        if (table := self._with_prices.price_table) is None:
            why = self.summary.get("why_no_prices") or "an earlier release of bilevel made it; solve its scenario again"
            raise InputError(f"This result has no prices: {why}.")
        return table

    @cached_property
    def _with_prices(self) -> Self:
        if not self.prices_on_demand:
            return self
        table, summary = self.prices_on_demand()
        return replace(self, summary=self.summary | {"prices": summary}, price_table=table, prices_on_demand=None)

    @property
    def sizes(self) -> dict[str, float]:
        return self.summary["sizes"]

    @property
    def objective(self) -> float:
        return self.summary["objective"]["value"]

    @property
    def lower_bound(self) -> float | None:
        return self.summary["objective"]["lower_bound"]

    @property
    def gap(self) -> float | None:
        return self.summary["objective"]["gap"]

    @property
    def lcoh(self) -> float | None:
        return self.summary["lcoh"]

    @property
    def levelized_cost(self) -> float | None:
        """Per unit of the product, whichever that is."""
        return self.summary.get("levelized_cost", self.lcoh)

    @property
    def co2_t_per_year(self) -> float:
        return self.summary["co2_t_per_year"]

    @property
    def meets_limits(self) -> bool:
        return all(limit["met"] for limit in self.summary["limits"].values())

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]

    def __repr__(self) -> str:
        return f"Result({self.summary['strategy']}, objective={self.objective:.6g}, sizes={self.sizes})"


def files_of(result: Result, folder: Path | str | None = None) -> dict[str, str]:
    """By name, in the order to write them: result.json, which marks a folder as finished, comes last.

    The paths of its data are relative to the resolved `folder` that these files are for.
    """
    return {
        "schedule.csv": _by_step_to_csv(result.schedule),
        **({} if result.price_table is None else {PRICES: _by_step_to_csv(result.price_table)}),
        "history.csv": to_csv(result.history),
        **{f"{name}.csv": to_csv(table) for name, table in result.tables.items()},
        SCENARIO: to_yaml(seen_from(folder, result.scenario)) + _as_comments(result.left_out),
        "result.json": to_json(result.summary),
    }


def load_result(folder: Path) -> Result:
    summary = read_json(folder / "result.json")
    schedule, history = _read_by_step(folder / "schedule.csv"), read_csv(folder / "history.csv")
    prices = _read_by_step(folder / PRICES) if summary.get("prices") else None
    tables = {name: read_csv(folder / f"{name}.csv") for name, key in TABLES.items() if summary.get(key)}
    scenario, left_out = with_its_gas(read_saved(folder, summary)), _from_comments(folder / SCENARIO)
    return Result(summary, schedule, history, scenario, tables, price_table=prices, left_out=left_out)


def scenario_to_copy(source: Path, target: Path) -> str:
    """The scenario.yaml of the run in `source`, for a copy of that run in the resolved folder `target`."""
    scenario = read_saved(source, read_json(source / "result.json"))
    return to_yaml(seen_from(target, scenario)) + _as_comments(_from_comments(source / SCENARIO))


def _as_comments(left_out: list[str] | None) -> str:
    if left_out is None:
        return ""
    return f"\n{_DEFAULTS_HEADING}\n" + "".join(f"{_A_DEFAULT}{key}\n" for key in left_out if key.isprintable())


def _from_comments(path: Path) -> list[str] | None:
    lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
    keys = [line.removeprefix(_A_DEFAULT) for line in lines if line.startswith(_A_DEFAULT)]
    return keys if _DEFAULTS_HEADING in lines else None


def _by_step_to_csv(table: pd.DataFrame) -> str:
    times = pd.DatetimeIndex(table.index).strftime("%Y-%m-%dT%H:%MZ").rename("time")
    return to_csv(table.set_axis(times).reset_index())


def _read_by_step(path: Path) -> pd.DataFrame:
    table = read_csv(path)
    try:
        return table.set_index(pd.to_datetime(table.pop("time"), utc=True, format="ISO8601"))
    except (KeyError, ValueError):
        raise InputError(f"{path}: its column 'time' was changed; restore the file") from None


def further_files(folder: Path) -> list[Path]:
    """The tables and the workbook of the result that is saved in `folder`, which another must not inherit."""
    try:
        summary = read_json(folder / "result.json")
    except InputError:
        return []
    return [folder / name for name, key in FURTHER_FILES.items() if summary.get(key)]


def read_json(path: Path) -> dict[str, Any]:
    """A result.json or study.json of a format that this release reads."""
    try:
        content = json.loads(path.read_bytes())
        number = content["format"]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the folder of a finished run or study") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: is damaged, or was not written by bilevel") from None
    if number != FORMAT:
        raise InputError(f"{path}: has format {number}, and this release reads format {FORMAT}; upgrade bilevel")
    return content


def to_json(content: Mapping[str, Any]) -> str:
    return json.dumps(plain(content), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def to_yaml(document: Mapping[str, Any]) -> str:
    return yaml.safe_dump(dict(document), sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)


def plain(value: Any) -> Any:
    """In strict JSON's types: no numpy, and null for what is not finite."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
