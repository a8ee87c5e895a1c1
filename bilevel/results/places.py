"""Warnings about a plant of several places: where its figures count on more than its links carry."""

from collections.abc import Iterator

import numpy as np

from bilevel.components.part import UNCERTIFIED
from bilevel.modelling.stocks import Flow
from bilevel.plant import Plant
from bilevel.plant.assessment import flow_of
from bilevel.plant.origin import Origin
from bilevel.results.schedule import Schedule

NOTABLE = 1e-3  # of what is used or delivered


def doubts_about_links(plant: Plant, schedule: Schedule) -> Iterator[str]:
    """Of one year."""
    if not any(part.ends for part in plant.parts):
        return
    yield from _round_a_ring(plant, schedule)
    if plant.scheme or plant.scenario.objective.min_matching:
        for origin in plant.matching_pools.values():
            yield from _matched_past_the_links(plant, origin, schedule)
    yield from _certified_past_the_links(plant, schedule)


def _round_a_ring(plant: Plant, schedule: Schedule) -> Iterator[str]:
    """The model keeps a flow from going to and fro between two places, but not from going round three."""
    flowing = [
        (route, schedule[part.name][route.feed.column] > 0)
        for part in plant.parts
        if part.ends
        for route in part.routes
    ]
    for _ in range(len(flowing)):  # only a flow that another one feeds is left each time, and so in the end a ring's
        fed = {route.feed.carrier: np.zeros(plant.timeline.steps, bool) for route, _ in flowing}
        for route, steps in flowing:
            fed[route.product.carrier] = fed.get(route.product.carrier, False) | steps
        flowing = [(route, steps & fed[route.feed.carrier]) for route, steps in flowing]
    if hours := plant.timeline.yearly(np.any([steps for _, steps in flowing], axis=0)):
        yield (
            f"In {hours:,.0f} h a year, a flow goes round a ring of links and back to where it began. If that is to be "
            "rid of a surplus in their losses, the cost is too low. Open the ring, or give the links a 'variable_om'."
        )


def _matched_past_the_links(plant: Plant, origin: Origin, schedule: Schedule) -> Iterator[str]:
    timeline = plant.timeline
    far = [source for source in origin.sources if not any(p.carrier in origin.carriers for p in source.part.ports)]
    lines = [(line, route) for carrier in origin.carriers for line, route in origin.lines_into(carrier)]
    if not (far and (links := [f"'{line.name}'" for line, _ in lines if line.ends])):
        return
    produced = flow_of(schedule, [Flow(p.name, c, factor) for p, columns, factor in far for c in columns], timeline)
    used = flow_of(schedule, [Flow(part.name, "input", 1.0) for part in origin.takers], timeline)
    lacking = used - (flow_of(schedule, origin.output, timeline) - produced)
    arriving = flow_of(schedule, [Flow(line.name, route.product.column, 1.0) for line, route in lines], timeline)
    beyond = timeline.yearly(np.maximum(np.minimum(produced, lacking) - arriving, 0))
    if beyond > NOTABLE * timeline.yearly(used):
        yield (
            f"{beyond / timeline.yearly(used):.1%} of the electrolyzers' power is matched by own output at another "
            f"place that {', '.join(dict.fromkeys(links))} did not bring. That counts only if the public grid joins "
            "both places, within one bidding zone."
        )


def _certified_past_the_links(plant: Plant, schedule: Schedule) -> Iterator[str]:
    """The plant has one account of certificates for all its places."""
    yearly, buyers = plant.timeline.yearly, [(part, part.requirement) for part in plant.parts if part.requirement]
    for carrier in dict.fromkeys(terms.carrier for _, terms in buyers):
        supplies = list(plant.ports(carrier, "product"))
        arriving = sum(yearly(schedule[part.name][port.column]) for part, port in supplies)
        counted = sum(
            terms.at_bus * yearly(schedule[part.name][terms.column] - schedule[part.name][UNCERTIFIED])
            for part, terms in buyers
            if terms.carrier == carrier
        )
        if any(part.ends for part, _ in supplies) and counted > (1 + NOTABLE) * arriving:
            yield (
                f"{1 - arriving / counted:.1%} of the certified hydrogen on '{carrier}' was neither made there nor "
                "brought by a link: only its certificates came. Mass balance allows that only within one network."
            )
