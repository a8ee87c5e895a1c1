"""The convex hull of one mode against all others, within one step (Balas 1985).

A relaxation may spend a share of a step in the mode, and the rest outside it. Each flow is then split in two copies,
and each copy gets only its share of the flow's capacity. Without that, a machine that is on for half a step could
take the whole step's wind.

The copies never become variables. Each has a most and a least value, and a balance can hold within the mode exactly
if the most that is supplied covers the least that is used. `relaxation.hull_cuts` turns those conditions into rows,
in the steps that break them.
"""

from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple

from bilevel.modelling.horizon import Block, pyomo


class Copy(NamedTuple):
    """The part of a flow that falls within the mode: no more than any of `most`, and no less than any of `least`."""

    most: list[Any]
    least: list[Any]


class Ceiling(NamedTuple):
    """A capacity that is no size but a variable of the step, such as the peak that a plant pays for."""

    value: Any
    least: Any
    most: Any  # zero if it has no upper end
    is_unbounded: Any  # 1 or 0


Weighted = tuple[Any, Copy]  # the factor must not be negative


class Hull:
    """Written for one step, `step`, and applied to every step. Capacities are terms in `Block.largest` sizes."""

    def __init__(self, model: Block) -> None:
        self.model, self.step = model, min(1, len(model.steps) - 1)
        self.share = model.horizon.add(model.block, "share of the step", pyomo().Var())
        # In each condition the sum of the terms is not negative, and a term is the least of its pieces.
        self.conditions: list[list[list[Any]]] = [[[self.share]], [[1 - self.share]]]
        # A step can break the conditions only if both of these are above zero.
        self.amount_inside: Any = 0.0
        self.amount_outside: Any = 0.0
        model.horizon.hulls.append(self)

    def inside(self, flow: Any, capacities: Sequence[Any] = ()) -> Copy:
        """A flow that is zero in every other mode."""
        self.conditions += [[self._share_of(most, self.share), [-flow]] for most in capacities]
        return Copy([flow], [flow])

    def outside(self, flow: Any, capacities: Sequence[Any]) -> None:
        """A flow that is zero in this mode."""
        self.conditions += [[self._share_of(most, 1 - self.share), [-flow]] for most in capacities]

    def copy(self, flow: Any, capacities: Sequence[Any], idle_outside: Any = 0.0) -> Copy:
        """Of a flow that may run in any mode. Outside this one, some of its capacity may be known to stand idle."""
        room_inside = [piece for most in capacities for piece in self._share_of(most, self.share)]
        room_outside = [piece for most in capacities for piece in self._share_of(most, 1 - self.share)]
        return Copy([flow, *room_inside], [0.0, *(flow + idle_outside - room for room in room_outside)])

    def copy_of_capacity(self, capacity: Any) -> Copy:
        """The mode's share of a size, or of a number."""
        return self.copy(self._at(capacity, self.model.size), [capacity])

    def require(self, supplied: Sequence[Weighted], used: Sequence[Weighted]) -> None:
        """Within the mode, what is supplied covers what is used."""
        most = [[factor * piece for piece in copy.most] for factor, copy in supplied]
        least = [[-factor * piece for piece in copy.least] for factor, copy in used]
        self.conditions.append(most + least)

    def _share_of(self, capacity: Any, share: Any) -> list[Any]:
        """Upper bounds on a share times a capacity (McCormick 1976). They are exact once each range is one size."""
        if isinstance(capacity, float | int):
            return [share * capacity]
        if isinstance(capacity, Ceiling):
            value, least, most, is_unbounded = capacity
            return [share * most + is_unbounded * value, value - (1 - share) * least]
        return [
            share * capacity,
            self._at(capacity, self.model.size) - (1 - share) * self._at(capacity, self.model.least),
        ]

    def _at(self, capacity: Any, value_of: Any) -> Any:
        """With each `largest` size replaced."""
        if isinstance(capacity, float | int):
            return capacity
        largest = {id(self.model.largest(key)): value_of(key) for key in self.model.horizon.sizes if self._has(key)}
        return import_module("pyomo.core.expr").replace_expressions(capacity, largest)

    def _has(self, key: str) -> bool:
        return ("most", key) in self.model.horizon.parameters
