"""What a machine did before the first step: each unit's status, for how long it has had it, and the load."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from bilevel.components.given import Given, written
from bilevel.components.offers import Columns
from bilevel.modelling.timeline import Timeline

ON, STANDBY, OFF = "on", "standby", "off"


class Unit(NamedTuple):
    status: str
    hours: float  # for which it has had that status; infinite if nobody knows


@dataclass(frozen=True)
class Past:
    units: list[Unit]
    load: float | None  # its input without standby, if that is known

    def count(self, *statuses: str) -> int:
        return sum(unit.status in statuses for unit in self.units)

    def bound(self, status: str, least_steps: int, timeline: Timeline) -> np.ndarray:
        """By step: how many units must keep their status, since they have not had it for `least_steps` yet."""
        found = np.zeros(timeline.steps)
        for unit in self.units:
            if unit.status == status and unit.hours < least_steps * timeline.dt:
                found[: math.ceil(least_steps - unit.hours / timeline.dt - 1e-9)] += 1
        return found

    def after(self, columns: Columns, load: float, dt: float) -> "Past":
        """After the steps of these columns. Whichever unit has had its status longest is the first to change it."""
        units = list(self.units)

        def move(count: float, old: str, new: str) -> None:
            for _ in range(round(count)):
                units.remove(max((unit for unit in units if unit.status == old), key=lambda unit: unit.hours))
                units.append(Unit(new, 0.0))

        was_on, was_warm = self.count(ON), self.count(ON, STANDBY)
        for on, warm in zip(columns["on"], columns["on"] + columns.get("standby", 0.0), strict=True):
            starts = max(warm - was_warm, 0)
            coming_on = max(on - was_on, starts)
            move(coming_on - (on - was_on), ON, STANDBY)
            move(starts, OFF, ON)
            move(coming_on - starts, STANDBY, ON)
            move(was_warm - warm, STANDBY, OFF)
            units[:] = [Unit(status, hours + dt) for status, hours in units]
            was_on, was_warm = on, warm
        return Past(units, load)

    def as_written(self, flow_unit: str, carrier: str) -> dict[str, Any]:
        groups = [
            {"status": status} | ({"since": f"{hours:g} h"} if hours < math.inf else {}) | {"count": len(list(alike))}
            for (status, hours), alike in groupby(sorted(self.units))
        ]
        load = {"load": written(self.load or 0.0, flow_unit, carrier)}
        if len(self.units) == 1:
            return {key: value for key, value in groups[0].items() if key != "count"} | load
        return {"units": groups} | load


def carried_over(past: Past | None, count: int, units: Columns, load: float, rating: float, dt: float) -> Past:
    """Of a machine of `count` units, after some steps. `units` has how many are on, and on standby, in each.
    With no `past`, all had been on for long."""
    past = past or Past([Unit(ON, math.inf)] * count, None)
    return past.after(units, min(max(load, 0.0), rating) * bool(units["on"][-1]), dt)


def read_past(
    given: Given, count: int, rating: float, carrier: str, *, min_load: float, has_standby: bool, has_ramp: bool
) -> Past | None:
    """Of a machine of `count` units, whose largest input is `rating`. None if the state says nothing of it."""
    flow_unit = given.read.units_of(carrier)[0]
    load, groups = given.number("load", flow_unit, carrier, whole=rating), given.get("units")
    if groups is not None:
        if given.get("status") is not None or given.get("since") is not None:
            raise given.error("units", "give either this list, or one 'status' and 'since' for all units")
        units = _listed_units(given, groups, count)
    elif unit := _unit(given, None if load is None else ON if load > 0 else OFF):
        units = [unit] * count
    else:
        return None
    if not has_standby and any(unit.status == STANDBY for unit in units):
        raise given.error("status", "this machine has no 'standby'; write on or off")
    running = rating * sum(unit.status == ON for unit in units) / max(count, 1)
    if load is not None:
        if not running and load > 0:
            raise given.error("load", f"{given.values['load']} needs the status 'on'. What standby draws is no load")
        return Past(units, given.within("load", load, min_load * running, running, flow_unit, carrier))
    if running and has_ramp:
        raise given.error("load", "a running machine with a 'ramp' needs its present load, such as 60 %")
    return Past(units, None if running else 0.0)


def _listed_units(given: Given, groups: Any, count: int) -> list[Unit]:
    if not isinstance(groups, list) or not all(isinstance(group, dict) for group in groups):
        raise given.error("units", "write a list, such as [{status: on, since: 2 h, count: 3}, {status: off}]")
    units: list[Unit] = []
    for group in (Given(group, given.read) for group in groups):
        unit, alike = _unit(group, None), group.get("count")
        group.refuse_the_rest()
        alike = 1 if alike is None else alike
        if unit is None or type(alike) is not int or not 0 <= alike <= count:
            raise given.error("units", f"each entry needs a 'status', and its 'count' is a whole number up to {count}")
        units += [unit] * alike
    if len(units) != count:
        raise given.error("units", f"lists {len(units)} units, and the machine has {count}")
    return units


def _unit(given: Given, usual_status: str | None) -> Unit | None:
    status, hours = given.get("status"), given.number("since", "h")
    if isinstance(status, bool):  # most readers of YAML take on and off for true and false
        status = ON if status else OFF
    status = usual_status if status is None else str(status).strip().lower()
    if status is None and hours is None:
        return None
    if status is None or status not in (ON, STANDBY, OFF):
        raise given.error("status", "write on, standby or off")
    return Unit(status, math.inf if hours is None else given.within("since", hours, 0.0, math.inf, "h"))
