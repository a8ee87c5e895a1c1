"""Several series in one column. They must neither be averaged as repeats nor be read one after the other."""

import json
import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.profiles.reading.dates import DAY, as_text
from bilevel.profiles.reading.table import Table
from bilevel.profiles.reading.times import Stamps
from bilevel.profiles.reading.vocabulary import is_bookkeeping, names_a_series

_FEW_REPEATS = 0.1  # of the rows; a clock change or an overlap of two downloads leaves fewer


def telling_columns(table: Table, times: np.ndarray, others: Collection[int]) -> list[int]:
    """The columns of labels that tell apart the rows with the same time; none if few rows share one."""
    found: list[int] = []
    frame = pd.DataFrame({"time": times})
    columns = [index for index, kind in enumerate(table.kinds) if kind != "empty" and index not in others]
    for index in sorted(columns, key=lambda index: table.kinds[index] != "text"):
        if (repeats := frame.duplicated().sum()) < _FEW_REPEATS * len(frame):
            break
        labelled = frame.assign(**{str(index): table.column(index)})
        count, left = labelled[str(index)].nunique(), labelled.duplicated().sum()
        name = table.header[index]
        if table.kinds[index] == "text" or is_bookkeeping(name) or names_a_series(name):
            tells = left < 0.75 * repeats
        else:  # measured numbers differ from row to row as well, but labels are the same few at every time
            tells = left < _FEW_REPEATS * len(frame) and count <= 2 * frame.value_counts().max()
        if tells and count * 2 <= len(frame):
            found.append(index)
            frame = labelled
    return found


def one_series(table: Table, times: np.ndarray, columns: list[int]) -> str:
    """Names the series, and a `where` that was tried on the table."""
    labels = pd.DataFrame({index: list(map(as_text, table.column(index))) for index in columns})
    first = labels[labels.ne("").all(axis=1)].sort_values(columns).head(1)
    names = " and ".join(table.header[index] for index in columns)
    names = f"label in column {names}" if names.isdigit() else names
    choices = sorted(set(labels[columns[0]]))
    problem = f"holds a series for each {names} ({', '.join(choices[:12])}{' ...' * (len(choices) > 12)})"
    kept = times[labels.eq(first.iloc[0]).all(axis=1)] if len(first) else times
    if pd.Index(kept).duplicated().mean() >= _FEW_REPEATS:
        return f"{problem}, and its times repeat even within one; keep one row for each time"
    where = ", ".join(f"{_yaml(table.header[index])}: {_yaml(first.iloc[0][index])}" for index in columns)
    return f"{problem}; choose one, as in 'where: {{{where}}}', which keeps {len(kept)} of the {len(times)} rows"


def refuse_stacked_series(table: Table, stamps: Stamps, column: int) -> None:
    """Where the stamps are too coarse, what looks like a label may be a time that is spelled in an unknown way."""
    if not stamps.repeats or not (labels := telling_columns(table, stamps.keys, {*stamps.columns, column})):
        return
    name, count = table.header[labels[0]], len(set(table.column(labels[0])))
    otherwise = ""
    if not (stamps.wall % DAY).any() and count > 3:
        otherwise = f". If '{name}' is the time of day, write it as 13:30, or number the steps of each day from 1"
    elif not (stamps.wall % 60).any() and table.kinds[labels[0]] == "number" and count in (2, 4, 6, 12):
        otherwise = f". If '{name}' numbers the parts of each hour, rename it to 'interval'"
    raise InputError(one_series(table, stamps.keys, labels) + ("" if names_a_series(name) else otherwise))


def _yaml(text: str) -> str:
    """Quoted where YAML would read something else than this text."""
    is_plain = re.fullmatch(r"[^\W\d][\w ./|()-]*|[1-9]\d*", text) and text.lower() not in ("true", "false", "null")
    return text if is_plain else json.dumps(text, ensure_ascii=False)
