"""Rows in any order to consecutive steps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.profiles.reading.clock import Timing
from bilevel.profiles.reading.dates import DAY
from bilevel.profiles.series import Remarks, show

_ROWS_TO_PROVE_A_STEP = 3


@dataclass(frozen=True)
class Steps:
    """Consecutive steps, among them those for which the file has no row."""

    edges: np.ndarray
    data: pd.DataFrame
    """NaN where a row or a cell is missing."""
    lines: np.ndarray
    """Each step's row in the file; for a missing row, the negated row before it."""


def to_steps(timing: Timing, data: pd.DataFrame, lines: np.ndarray, *, may_merge: bool, remarks: Remarks) -> Steps:
    """Sorts the rows and finds how long each lasts. Rows with the same time are refused, or averaged."""
    order, zone = np.argsort(timing.starts, kind="stable"), timing.zone
    starts, data, lines = timing.starts[order], data.iloc[order], lines[order]
    repeats = np.flatnonzero(np.diff(starts) == 0)
    if not len(repeats):
        return _consecutive(starts, data, lines, zone)

    pairs = "; ".join(f"rows {lines[i]} and {lines[i + 1]} are both {show(starts[i], zone)}" for i in repeats[:3])
    problem = f"{len(repeats)} repeated time stamp{'s' * (len(repeats) > 1)}: {pairs}"
    times, first = np.unique(starts, return_index=True)
    differing = data.groupby(starts).nunique().gt(1).any(axis=1).to_numpy()
    if differing.mean() > 0.5 and (np.diff(times) >= DAY - 60).all():
        raise InputError(
            f"has {len(starts)} rows for {len(times)} date{'s' * (len(times) > 1)}, and no column that tells their "
            "times of day; add one, with times such as 13:30 or with the steps of each day numbered from 1"
        )
    cure = timing.cure() if timing.cure and differing.mean() < 0.5 else ""
    if may_merge:
        remarks.warnings.append(f"averaged {problem}{f'; {cure}' if cure else ''}")
        return _consecutive(times, data.groupby(starts).mean(), lines[first], zone)
    if cure:
        raise InputError(f"{problem}; {cure}")
    try:
        _consecutive(times, data.iloc[first], lines[first], zone)
    except InputError:
        raise InputError(f"{problem}. Correct these rows") from None
    if not differing.any():
        raise InputError(f"{problem}. Their values are the same: remove the repeats, or set 'fill' to merge them")
    raise InputError(
        f"{problem}. Their values differ: keep one row for each time. Or set 'fill' to average them, "
        f"which loses those differences and leaves {len(times)} of the {len(starts)} values"
    )


def without_running_total(steps: Steps, *, marks_end: bool, remarks: Remarks) -> Steps:
    """Amounts that rise unevenly for a day or more, and never fall, are the readings of a meter."""
    values = steps.data["value"]
    rises = np.diff(values.dropna())
    is_long_enough = len(rises) >= 23 and np.ptp(steps.edges) >= DAY >= np.median(np.diff(steps.edges))
    amounts = values.diff().iloc[1:].reset_index(drop=True)
    if not (is_long_enough and rises.min() >= 0 and (rises > 0).mean() > 0.25 and amounts.std() > amounts.mean() / 100):
        return steps
    remarks.warnings.append(
        "its amounts never fall, so they are read as a meter's running total, and each step as the rise in it"
    )
    kept = slice(1, None) if marks_end else slice(-1)
    return Steps(steps.edges[kept], amounts.to_frame(), steps.lines[kept])


def _consecutive(starts: np.ndarray, data: pd.DataFrame, lines: np.ndarray, zone: str) -> Steps:
    lengths = _lengths(starts)
    spans = np.append(np.diff(starts), lengths[-1])
    counts = np.where(lengths > 60 * 12, np.rint(spans / lengths), np.ceil(spans / lengths)).astype(int)
    if len(odd := np.flatnonzero((spans < lengths) | ((spans % np.gcd.reduce(lengths) > 0) & (lengths <= 60 * 12)))):
        row = odd[0] + 1
        raise InputError(
            f"row {lines[row]}: {show(starts[row], zone)} is {spans[row - 1]} min after the time before it, "
            f"but the file's step is {lengths[row - 1]} min; correct or remove the row"
        )
    if counts.sum() > 4 * len(counts) + 1000:
        row = int(counts.argmax())
        raise InputError(
            f"the dates jump from {show(starts[row], zone)} in row {lines[row]} to {show(starts[row + 1], zone)} "
            f"in row {lines[row + 1]}; correct the date, or remove the rows on one side"
        )
    source = np.repeat(np.arange(len(starts)), counts)
    place = np.arange(len(source)) - np.repeat(np.cumsum(counts) - counts, counts)
    edges = np.append(starts[source] + place * lengths[source], starts[-1] + lengths[-1])
    filled = data.iloc[source].reset_index(drop=True)
    filled.loc[place > 0] = np.nan
    return Steps(edges, filled, np.where(place > 0, -lines[source], lines[source]))


def _lengths(starts: np.ndarray) -> np.ndarray:
    """Minutes that each row lasts. A file may change its step, as markets did from hours to quarter-hours."""
    spans = np.diff(starts)
    if not len(spans):
        return np.array([60])
    usual = int(np.sort(spans)[(len(spans) - 1) // 2])
    if usual >= DAY - 60:  # days and months differ in length
        lengths = np.where(abs(spans - usual) <= 0.11 * usual, spans, usual)
        is_monthly = 28 * DAY - 60 <= usual <= 31 * DAY + 60
        last = pd.Timestamp(starts[-1] + 14 * DAY, unit="m").days_in_month * DAY if is_monthly else usual
        return np.append(lengths, last)
    runs = pd.Series(spans).groupby(np.cumsum(np.diff(spans, prepend=0) != 0)).transform("size")
    is_step = (runs >= _ROWS_TO_PROVE_A_STEP) & ((60 % spans == 0) | (spans == usual))
    proven = pd.Series(spans).where(is_step).ffill().bfill().fillna(spans.min()).to_numpy(int)
    return np.append(proven, proven[-1])
