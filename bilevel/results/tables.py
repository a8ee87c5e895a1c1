"""CSV files in which users' text stays text, even in a spreadsheet."""

from pathlib import Path
from typing import Any

import pandas as pd

from bilevel.errors import InputError

# A spreadsheet runs a cell that starts with one of these. The apostrophe is here so that the mark comes off again.
_MARKED = ("=", "+", "-", "@", "\t", "\r", "'")
# Before 3.1, pandas may read a number's last digit wrong unless it is asked not to. Since then it warns of being asked.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EVERY_DIGIT: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def _marked(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_MARKED) else cell


def _unmarked(cell: Any) -> Any:
    return cell.removeprefix("'") if isinstance(cell, str) else cell


def _on_text(table: pd.DataFrame, change: Any) -> pd.DataFrame:
    table = table.rename(columns=change)
    for name in table.columns[[not pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]]:
        table[name] = table[name].map(change)
    return table


def to_csv(table: pd.DataFrame) -> str:
    """Without the index, and with every digit of each number."""
    return _on_text(table, _marked).to_csv(index=False, lineterminator="\n")


def read_csv(path: Path) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, keep_default_na=False, na_values=[""], **_EVERY_DIGIT)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as a table of results: {error}") from None
    return _on_text(table, _unmarked)
