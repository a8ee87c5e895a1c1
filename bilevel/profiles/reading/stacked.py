"""Several series in one column. They must neither be averaged as repeats nor be read one after the other."""

import json
import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from bilevel.errors import InputError, suggest
from bilevel.profiles.reading.columns import named_column
from bilevel.profiles.reading.dates import DAY, as_text
from bilevel.profiles.reading.table import Table
from bilevel.profiles.reading.times import Stamps
from bilevel.profiles.reading.vocabulary import is_bookkeeping, names_a_series
from bilevel.profiles.series import Remarks
from bilevel.profiles.text import fold

_FEW_REPEATS = 0.1  # of the rows; a clock change or an overlap of two downloads leaves fewer


def with_labels(table: Table, where: dict[str, str], remarks: Remarks) -> Table:
    """The rows that `where` chooses."""
    for name, wanted in where.items():
        cells = [as_text(cell) for cell in table.column(named_column(table, name))]
        matches = _matching(set(cells), wanted)
        if not matches:
            raise InputError(f"no row has '{wanted}' in column '{name}'. {suggest(wanted, sorted(set(cells))[:30])}")
        if fold(min(matches)) != fold(wanted):
            remarks.notes.append(f"reads the rows whose {name} is {' or '.join(sorted(matches)[:12])}")
        table = table.only(cell in matches for cell in cells)
    return table


def _matching(labels: set[str], wanted: str) -> set[str]:
    """The label itself, or else those that begin with it, as "Import day" and "Import night" do with "Import"."""
    same = {label for label in labels if fold(label) == fold(wanted)}
    longer = {label for label in labels if fold(label).startswith(f"{fold(wanted)} ")}
    return same or (longer if len(longer) > 1 else set())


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
    if first.empty:
        return f"{problem}; keep the rows of one"

    def times_of(choice: dict[int, str]) -> np.ndarray:
        is_chosen = [labels[index].isin(_matching(set(labels[index]), choice[index])) for index in columns]
        return times[np.all(is_chosen, axis=0)]

    def repeats(kept: np.ndarray) -> bool:
        return bool(pd.Index(kept).duplicated().mean() >= _FEW_REPEATS)

    whole = {index: str(first.iloc[0][index]) for index in columns}
    by_first_word = {index: label.split()[0] for index, label in whole.items()}
    tried = [(choice, kept) for choice in (whole, by_first_word) if len(kept := times_of(choice)) and not repeats(kept)]
    if not tried:
        return f"{problem}, and its times repeat even within one; keep one row for each time"
    choice, kept = max(tried, key=lambda one: len(one[1]))
    where = ", ".join(f"{_yaml(table.header[index])}: {_yaml(choice[index])}" for index in columns)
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
