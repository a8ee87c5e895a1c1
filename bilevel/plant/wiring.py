"""Whether a plant's parts fit together: each name means one thing, and each carrier leads somewhere."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from bilevel.components.part import Part, Port
from bilevel.errors import InputError, suggest
from bilevel.scenario import Scenario

RESERVED_CARRIER_NAMES = ("input", "output", "curtailed", "unmet")
Wiring = dict[str, list[tuple[Part, Port]]]  # by carrier


def check_wiring(scenario: Scenario, parts: list[Part]) -> None:
    """Raises `InputError` at the first fault."""
    wiring: Wiring = defaultdict(list)
    for part in parts:
        for port in part.ports:
            wiring[port.carrier].append((part, port))
    for faults in (_clashes(parts, wiring), _strangers(scenario, wiring), _loose_ends(parts, wiring)):
        if fault := next(faults, None):
            raise InputError(f"{scenario.source}: {fault}")


def _clashes(parts: list[Part], wiring: Wiring) -> Iterator[str]:
    for carrier in wiring:
        if carrier in RESERVED_CARRIER_NAMES or not carrier.isprintable() or not carrier.strip():
            yield f"{carrier!r} cannot be a carrier's name; pick another"
    names = Counter([part.name for part in parts] + [d.key for part in parts for d in part.dimensions[1:]])
    names.update(f"{part.name}.{port.column}" for part in parts for port in part.ports)
    for name, count in names.items():
        if count > 1:
            yield f"the name '{name}' would stand for two things; rename a component or carrier"


def _strangers(scenario: Scenario, wiring: Wiring) -> Iterator[str]:
    named = {f"carriers.{name}": name for name in scenario.carriers or ()}
    for key, name in (named | {"objective.product": scenario.objective.product or ""}).items():
        if name and name not in wiring:
            yield f"{key}: no component has the carrier '{name}'. {suggest(name, wiring)}"


def _loose_ends(parts: list[Part], wiring: Wiring) -> Iterator[str]:
    """A store is no end of its carrier, unless it provides a reserve, or a link both fills and empties it."""
    providers = {name for part in parts for name in part.providers}
    both_ways = {end for part in parts if len(part.routes) > 1 for end in part.ends}
    ends = {
        carrier: [
            (part, port)
            for part, port in ports
            if port.role != "store" or part.name in providers or carrier in both_ways
        ]
        for carrier, ports in wiring.items()
    }
    directions = {carrier: {port.coefficient > 0 for _, port in ports} for carrier, ports in ends.items()}
    lonely = {carrier for carrier, ports in ends.items() if len({part for part, _ in ports}) < 2}
    if loose := [carrier for carrier, found in directions.items() if len(found) < 2 or carrier in lonely]:
        # A carrier that goes nowhere is nearly always a typo; of two such, the rarer one is.
        suspect = min(loose, key=lambda carrier: len(wiring[carrier]))
        fault = "else uses" if True in directions[suspect] else "supplies"
        hint = suggest(suspect, [other for other in wiring if other != suspect])
        advice = hint if hint.startswith("Did") else "Add a market or another component for it."
        yield f"components.{wiring[suspect][0][0].name}: nothing {fault} the carrier '{suspect}'. {advice}"
