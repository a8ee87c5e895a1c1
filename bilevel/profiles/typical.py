"""A few weighted days that stand for the whole axis."""

from dataclasses import replace

import numpy as np

from bilevel.errors import InputError
from bilevel.profiles.result import ProfileSet


def to_typical_days(profiles: ProfileSet, kind: str | int) -> ProfileSet:
    """Replaces each group of days by its mean day, which keeps every profile's total."""
    period = round(24 / profiles.step_hours)
    count, spare = divmod(len(profiles.index), period)
    if count < (kind if isinstance(kind, int) else 1):
        raise InputError(f"time.typical_days is {kind}, but the data has {count} whole days; lower or remove it")
    days = {name: values[: count * period].reshape(count, period) for name, values in profiles.values.items()}
    months = profiles.index[period // 2 : count * period : period].tz_convert(profiles.timezone).month.to_numpy()
    labels = (
        _clusters(days, count, kind) if isinstance(kind, int) else months if kind == "monthly" else months % 12 // 3
    )
    groups = sorted((np.flatnonzero(labels == label) for label in np.unique(labels)), key=_middle)
    steps = np.concatenate([_middle(group) * period + np.arange(period) for group in groups])
    note = f"{len(groups)} typical {'days stand' if len(groups) > 1 else 'day stands'} for {count} days"
    return replace(
        profiles,
        index=profiles.index[steps],
        values={name: np.concatenate([rows[group].mean(axis=0) for group in groups]) for name, rows in days.items()},
        weights=np.repeat([float(len(group)) for group in groups], period),
        period=period,
        notes=(*profiles.notes, note + (f"; the last {spare * profiles.step_hours:g} h are left out" if spare else "")),
    )


def _middle(days: np.ndarray) -> int:
    """The day that lends a group its date: the middle one of those in the first year that has any."""
    early = days[days // 365 == days[0] // 365]
    return int(early[(len(early) - 1) // 2])


def _clusters(days: dict[str, np.ndarray], count: int, clusters: int) -> np.ndarray:
    """Each day's cluster, by Ward's method on all profiles that vary, each scaled to lie between 0 and 1."""
    varying = [days[name] for name in sorted(days) if np.ptp(days[name]) > 0]
    if not varying or clusters in (1, count):
        return np.arange(count) * clusters // count
    from scipy.cluster.hierarchy import ward

    merges = ward(np.hstack([(rows - rows.min()) / np.ptp(rows) for rows in varying]))
    # Merging in order gives just so many clusters. A cut at a height gives fewer where days repeat.
    labels = np.arange(count)
    for merged, pair in enumerate(merges[: count - clusters, :2], count):
        labels[np.isin(labels, pair)] = merged
    return labels
