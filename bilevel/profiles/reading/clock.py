"""From the times on a file's clock to UTC.

A zone, and a way to stamp the steps around its clock changes, are judged by the gaps and repeats that they leave.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bilevel.errors import InputError
from bilevel.profiles.reading.dates import DAY
from bilevel.profiles.reading.layout import Layout
from bilevel.profiles.reading.times import Stamps
from bilevel.profiles.series import Remarks, show
from bilevel.profiles.spec import ProfileSpec
from bilevel.profiles.zones import offset_name, standard_hours, standard_time, zone

NO_SUCH_TIME = np.iinfo(np.int64).min  # a wall time that the clock skips in spring; numpy's NaT

# Zones whose clocks change. Europe's do so at one instant, so the hour at which a file changes tells them apart.
_EUROPE = ("Europe/Brussels", "Europe/London", "Europe/Athens")
_CHANGING = (
    *_EUROPE,
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles", "America/Santiago"),
    *("Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
)


@dataclass(frozen=True)
class Timing:
    """The start of each row in minutes since 1970 UTC."""

    starts: np.ndarray
    zone: str
    zone_is_assumed: bool = False
    lag: int = 0
    """How many minutes into its step a row is stamped."""
    cure: Callable[[], str] | None = None
    """Tries other clocks on the file, and names the keys under which it has fewer gaps and repeats, if any."""
    marks_end: bool = False
    """Whether the file names each step by its end."""


def to_utc(
    stamps: Stamps, has_value: np.ndarray, layout: Layout, spec: ProfileSpec, plant_zone: str, remarks: Remarks
) -> Timing:
    """Finds the file's clock and applies it. `plant_zone` stands in if nothing tells."""
    stamps = _without_jitter(stamps, remarks)
    step = usual_step(stamps.wall)
    marks_end = not stamps.counts_from_one and (stamps.marks_end if spec.stamps is None else spec.stamps == "end")
    if spec.stamps != "start" and (months := _months_that_end(stamps, marks_end)) is not None:
        remarks.notes.append("each date is read as the end of its month")
        stamps, marks_end = replace(stamps, wall=months), False
    lags = np.unique(stamps.wall % step) if 60 % step == 0 else np.array([0])
    lag = int(lags[0]) if len(lags) == 1 else 0
    ahead = stamps.offsets[0] if stamps.offsets is not None else 60 * standard_hours(spec.timezone or "UTC")
    if (lag - ahead) % step == 0:  # whole hours of UTC, shown on a clock such as India's
        lag = 0
    if lag and layout.sun_minutes is None:
        remarks.notes.append(f"a row stamped {lag} min into a {step} min step stands for that whole step")
    clock = _Clock(replace(stamps, wall=stamps.wall - lag), has_value, step, step if marks_end and not lag else 0)
    found = _find_zone(clock, layout, spec, plant_zone)
    may_be_ends = spec.stamps is None and not stamps.counts_from_one and not clock.back and not lag and step <= 60
    if clock.back:
        remarks.notes.append("each time stamp is read as the end of its step")
    elif may_be_ends and stamps.wall.min() % DAY == step and stamps.wall.max() % DAY == 0:
        ends = replace(clock, back=step)
        as_ends = _find_zone(ends, layout, spec, plant_zone)
        more_faults = ends.faults(as_ends.name) - clock.faults(found.name)
        # Whole days on a neighbouring zone's clock begin at 01:00 too, but no clock makes them begin at 00:15.
        if more_faults < 0 or (more_faults == 0 and step < 60):
            clock, found = ends, as_ends
            fit = "the clock change" if more_faults else "whole days"
            verdict = f"and fit {fit} only as the ends of steps, so they are read so; set 'stamps: end' to confirm"
        else:
            verdict = "but are read as the starts of steps; set 'stamps' to end if they mark the ends, or to start"
        remarks.warnings.append(f"the time stamps run from one step after midnight to midnight, {verdict}")
    remarks.warnings += [found.warning] if found.warning else []
    is_stated = stamps.zone or stamps.offsets is not None or (layout.zone and layout.zone_is_certain)
    cure = partial(_cure, clock, found.name, () if is_stated else (standard_time(found.name), *_CHANGING))
    timing = Timing(clock.starts(found.name), found.name, found.is_assumed, lag, cure if step <= 60 else None)
    return replace(timing, marks_end=bool(clock.back) or stamps.counts_from_one)


def _without_jitter(stamps: Stamps, remarks: Remarks) -> Stamps:
    """A logger may write some rows a minute early or late."""
    off = (stamps.wall + 2) % 5 - 2
    if not np.ptp(off) or abs(off).max() > 1 or usual_step(stamps.wall) < 4:
        return stamps
    remarks.notes.append(f"{np.count_nonzero(off)} time stamps are a minute off their step, and are moved onto it")
    return replace(stamps, wall=stamps.wall - off)


class _Zone(NamedTuple):
    name: str
    is_assumed: bool = False
    warning: str | None = None


def _find_zone(clock: "_Clock", layout: Layout, spec: ProfileSpec, plant_zone: str) -> _Zone:
    stamps = clock.stamps
    stated = stamps.zone or layout.zone
    if stamps.offsets is not None and not np.isnan(stamps.offsets).any():
        stated = clock.zone_of_offsets()
    elif stamps.zone in _EUROPE and clock.faults(standard_time(stamps.zone)) < clock.faults(stamps.zone):
        stated = standard_time(stamps.zone)  # "CET" meant to the letter, all year
    if spec.timezone is not None:
        if stated is None or clock.agree(stated, spec.timezone):
            return _Zone(spec.timezone)
        if stamps.zone or (layout.zone and layout.zone_is_certain):
            raise InputError(f"the file's time stamps are in {stated}, not in {spec.timezone}; remove 'timezone'")
        warning = f"the file seems to be in {stated}, but is read as {spec.timezone}; check 'timezone'"
        return _Zone(spec.timezone, warning=warning if stamps.offsets is None else None)
    if stated is not None:
        return _Zone(stated)

    best = min((plant_zone, standard_time(plant_zone)), key=clock.faults)
    fitting = clock.better_zones(_CHANGING, clock.faults(best))
    # Hour 3 twice is Brussels by the start of the hour and Athens by its end. The former is the usual way.
    is_usual = stamps.counts_from_one and [name for name in fitting if clock.fits_by_starts(name)] == fitting[:1]
    if len(fitting) == 1 or (fitting and is_usual):
        warning = f"read as {fitting[0]} time, whose clock changes it shows; set 'timezone' to confirm"
        return _Zone(fitting[0], warning=warning)
    return _Zone(best, is_assumed=True)


def _cure(clock: "_Clock", name: str, others: tuple[str, ...]) -> str:
    """The values of `stamps` and `timezone` that leave the fewest faults, if that is fewer than now."""
    flipped = clock if clock.stamps.counts_from_one else replace(clock, back=clock.step - clock.back)
    fewest = min(one.faults(zone) for one in (clock, flipped) for zone in (name, *others))
    if fewest == clock.faults(name):
        return ""
    side = "end" if flipped.back else "start"
    by_side = f"if the time stamps mark the {side}s of steps, set 'stamps: {side}'"
    cures = [by_side] if flipped.faults(name) == fewest else []
    zones = clock.better_zones(others, fewest + 1)
    if not zones and not cures:
        zones, cures = flipped.better_zones(others, fewest + 1), [f"set 'stamps: {side}' and"]
    if zones and zones[0] == standard_time(name):
        cures.append(f"if the file's clock never changes, set 'timezone' to {zones[0]}")
    elif zones:
        cures.append(f"set 'timezone' to the zone that the file was written in: it fits {' or '.join(zones)}")
    return "; or ".join(cures).replace("and; or", "and")


def padding(stamps: Stamps, values: np.ndarray, timing: Timing | None = None) -> np.ndarray:
    """The zeros in steps that a day does not have, where every day has room for 25 hours.

    Until the clock is known, all zeros beyond the 24th hour count.
    """
    if stamps.midnights is None or not stamps.counts_from_one:
        return np.zeros(len(values), bool)
    is_late = stamps.wall - stamps.midnights >= DAY
    has_room = len(np.unique(stamps.midnights[is_late])) > max(1, len(np.unique(stamps.midnights)) / 2)
    if timing is not None:
        next_day = _localize(stamps.midnights + DAY, timing.zone, np.ones(len(values), bool), "shift_forward")
        is_late = (timing.starts >= next_day) | (timing.starts == NO_SUCH_TIME)
    return np.asarray(is_late & (values == 0) & has_room)


def rows_to_keep(
    timing: Timing, stamps: Stamps, has_value: np.ndarray, lines: np.ndarray, spec: ProfileSpec, remarks: Remarks
) -> np.ndarray:
    """Not the empty rows that some publishers keep for an hour that a day does not have, or for other columns."""
    skipped = timing.starts == NO_SUCH_TIME
    if len(rows := np.flatnonzero(skipped & has_value)):
        problem = f"row {lines[rows[0]]}: {show(stamps.wall[rows[0]], None)} does not exist in {timing.zone}"
        cure = (timing.cure and timing.cure()) or "correct the row, or check 'timezone'"
        if spec.fill is None or not (has_value & ~skipped).any():
            raise InputError(f"{problem}; {cure}")
        remarks.warnings.append(f"{problem} and is left out; {cure}")
    is_spare = np.isin(timing.starts, timing.starts[has_value])
    if stamps.midnights is not None and stamps.counts_from_one:
        is_spare |= stamps.wall - stamps.midnights >= DAY
    # A column may have a longer step than its table, and then has values at even distances and nowhere else.
    spans = np.unique(np.diff(np.unique(timing.starts[has_value & ~skipped])))
    if len(spans) == 1 and usual_step(timing.starts[~skipped]) < spans[0] <= 60 and has_value.sum() >= 24:
        remarks.notes.append(f"the column has a value every {spans[0]} min only, which is taken for its step")
        return ~skipped & has_value
    return ~skipped & (has_value | ~is_spare)


def _months_that_end(stamps: Stamps, marks_end: bool) -> np.ndarray | None:
    """When each row's month begins, if every row is dated at the end of a month, as 31 January is."""
    if stamps.counts_from_one or np.ptp(stamps.wall) == 0:
        return None
    for ends in (stamps.wall + DAY, stamps.wall)[: 1 + marks_end]:
        times = ends.astype("datetime64[m]")
        if (times == (months := times.astype("datetime64[M]"))).all():
            return (months - 1).astype("datetime64[m]").astype(np.int64)
    return None


def usual_step(times: np.ndarray) -> int:
    spans = np.diff(np.sort(times))
    steps, counts = np.unique(spans[spans > 0], return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else 60


@dataclass(frozen=True)
class _Clock:
    """Tries zones on a file's time stamps."""

    stamps: Stamps
    has_value: np.ndarray
    step: int
    back: int
    """Minutes from a stamp back to the start of its step."""
    _starts: dict[str, np.ndarray] = field(default_factory=dict, init=False, repr=False)

    def starts(self, name: str) -> np.ndarray:
        """By the convention that fits the whole file best, but at each clock change by one that fits better there."""
        if name not in self._starts:
            readings = sorted(self._conventions(name), key=self._faults)
            wall, starts = self.stamps.wall, readings[0].copy()
            in_doubt = np.unique(wall[(np.array(readings) != starts).any(axis=0)]) if self._faults(starts) else wall[:0]
            for change in (
                in_doubt[np.diff(in_doubt, prepend=in_doubt[:1] - 9 * DAY) > 7 * DAY] if self.step <= 60 else ()
            ):
                near = abs(wall - change) < 3 * DAY
                starts[near] = min(readings, key=partial(self._faults, rows=near))[near]
            self._starts[name] = starts
        return self._starts[name]

    def _conventions(self, name: str) -> list[np.ndarray]:
        """The starts under each way to stamp a step. They differ only on the days on which the clock changes.

        A step is named by the clock at its start, at its end or at the end of its hour; or it is counted from midnight.
        """
        stamps, wall = self.stamps, self.stamps.wall - self.back
        shifts = (0, self.step, 60) if stamps.counts_from_one else (self.back, 0)
        readings = []
        for shift in dict.fromkeys(shifts):
            instants = self._instants(wall + shift, name)
            readings.append(np.where(instants == NO_SUCH_TIME, instants, instants - shift))
        if stamps.midnights is None:
            return readings
        ahead = stamps.midnights - _localize(stamps.midnights, name, np.ones(len(wall), bool), "shift_forward")
        if stamps.offsets is not None and not np.isnan(stamps.offsets).any():
            first_of_its_day = pd.Series(wall).groupby(stamps.midnights).transform("idxmin")
            ahead = stamps.offsets[first_of_its_day].astype(int)
        return [wall - ahead, *readings] if stamps.counts_from_one else [*readings, wall - ahead]

    def faults(self, name: str) -> int:
        """How many gaps, repeats and impossible times the stamps have in a zone."""
        return self._faults(self.starts(name))

    def fits_by_starts(self, name: str) -> bool:
        return self._faults(self._instants(self.stamps.wall - self.back, name)) == self.faults(name)

    def better_zones(self, names: tuple[str, ...], faults: int) -> list[str]:
        """The zones that leave the fewest faults, if that is fewer than `faults`."""
        fewest = min(map(self.faults, names), default=faults) if faults else faults
        return [name for name in names if fewest < faults and self.faults(name) == fewest]

    def agree(self, one: str, other: str) -> bool:
        bare = replace(self, stamps=replace(self.stamps, offsets=None))
        return np.array_equal(bare.starts(one), bare.starts(other))

    def zone_of_offsets(self) -> str:
        offsets = self.stamps.offsets
        assert offsets is not None
        if offsets.min() != offsets.max():
            instants = pd.DatetimeIndex((self.stamps.wall - offsets.astype(int)).astype("datetime64[m]"), tz="UTC")
            for name in _EUROPE:
                if np.array_equal(_minutes(instants.tz_convert(zone(name)).tz_localize(None)), self.stamps.wall):
                    return name
        return offset_name(offsets.min() / 60)

    def _instants(self, wall: np.ndarray, name: str) -> np.ndarray:
        # Of the hour that comes twice in autumn, summer time is the one that comes first.
        is_newest_first = (np.diff(wall) < 0).sum() * 2 > len(wall)
        is_first = ~pd.Index(wall).duplicated(keep="last" if is_newest_first else "first")
        instants = _localize(wall, name, is_first, "NaT")
        if (offsets := self.stamps.offsets) is None:
            return instants
        return np.where(np.isnan(offsets), instants, wall - np.nan_to_num(offsets).astype(int))

    def _faults(self, starts: np.ndarray, rows: np.ndarray | bool = True) -> int:
        starts = starts[self.has_value & rows]
        skipped = starts == NO_SUCH_TIME
        steps = np.diff(np.sort(starts[~skipped]))
        return int(skipped.sum() + ((steps == 0) | (steps > max(self.step, 60))).sum())


def _minutes(times: pd.DatetimeIndex) -> np.ndarray:
    return times.to_numpy().astype("datetime64[m]").astype(np.int64)


def _localize(wall: np.ndarray, name: str, is_first: np.ndarray, skipped: str) -> np.ndarray:
    local = pd.DatetimeIndex(wall.astype("datetime64[m]")).tz_localize(
        zone(name), ambiguous=is_first, nonexistent=skipped
    )
    return _minutes(local.tz_convert(None))
