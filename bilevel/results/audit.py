"""Checks a finished schedule against the plant's data, with no use of the optimization model."""

from collections.abc import Iterator
from functools import singledispatch

import numpy as np

from bilevel.components.offers import Check
from bilevel.components.part import ROUND_OFF, Columns
from bilevel.errors import OUR_FAULT, BilevelError
from bilevel.plant import Part, Plant, Sizes
from bilevel.plant.assessment import flow_of
from bilevel.plant.places import generation
from bilevel.results.schedule import Schedule, by_year


class AuditError(BilevelError):
    """A schedule breaks the plant's rules."""


def audit(plant: Plant, sizes: Sizes, schedule: Schedule, *, steps: int | None = None) -> int:
    """Raises `AuditError` at the first fault. Returns how many checks passed. It may check only the first `steps`."""
    if plant.years:
        return sum(audit(one, sizes, part) for one, part in by_year(plant, schedule))
    if steps is not None:
        schedule = {name: _until(columns, steps) for name, columns in schedule.items()}
    checks = [
        (f"carrier '{carrier}'", check) for carrier in plant.carriers for check in _carrier(plant, carrier, schedule)
    ]
    for part in plant.parts:
        columns = schedule[part.name]
        own = (*_common(part, columns, sizes), *rules(part, columns, sizes), *part.audit_beside(schedule, sizes))
        checks += [(f"'{part.name}'", check) for check in own]
    if plant.mass_balance:
        checks += [("the mass balance", check) for check in plant.mass_balance.audit(schedule, sizes)]
    for subject, (rule, breach, scale) in checks:
        breach = np.broadcast_to(breach, plant.timeline.steps)[:steps]
        failed = ~(breach <= ROUND_OFF * max(scale, 1.0))  # so that NaN fails too
        if failed.any():
            step = int(failed.argmax())
            raise AuditError(
                f"the schedule failed its audit: {subject} breaks '{rule}' by {breach[step]:.3g} at "
                f"{plant.timeline.index[step]:%Y-%m-%d %H:%M} UTC ({failed.sum()} steps in all). {OUR_FAULT}"
            )
    return len(checks)


def _until(columns: Columns, steps: int) -> Columns:
    """Later steps count towards no period's total. But a demand that was shifted may be made up for in them."""
    return {
        name: values if name == "shifted" else np.where(np.arange(len(values)) < steps, values, 0.0)
        for name, values in columns.items()
    }


def _carrier(plant: Plant, carrier: str, schedule: Schedule) -> Iterator[Check]:
    flows = [(part, port, port.coefficient * schedule[part.name][port.column]) for part, port in plant.ports(carrier)]
    scale = max(float(np.abs(flow).max()) for *_, flow in flows)
    yield "supply equals use", np.abs(sum(flow for *_, flow in flows)), scale
    trades = [(part.terms[port.column].is_metered_apart, flow) for part, port, flow in flows if port.role == "trade"]
    if apart := [flow for is_apart, flow in trades if is_apart]:
        generated = [flow_of(schedule, own, plant.timeline) for own in generation(plant.parts, carrier)]
        yield "sells apart only what it generates", -sum(apart) - np.min(generated, axis=0), scale
    traded = [flow for is_apart, flow in trades if not is_apart]
    if traded:
        yield "never bought and sold at once", np.minimum(np.max(traded, axis=0), -np.min(traded, axis=0)), 0


def _common(part: Part, columns: Columns, sizes: Sizes) -> Iterator[Check]:
    for name, values in columns.items():
        if name != "shifted":
            yield f"{name} is not negative", -values, 0
    for dimension in part.dimensions:
        size = sizes[dimension.key]
        yield "size within its bounds", max(dimension.min - size, size - dimension.max), size
        if dimension.step:
            yield "a whole number of units", abs(size - round(size / dimension.step) * dimension.step), 0


@singledispatch
def rules(part: Part, columns: Columns, sizes: Sizes) -> Iterator[Check]:
    """A type's own checks. Registering them here is the released alternative to `Part.audit`."""
    return part.audit(columns, sizes)
