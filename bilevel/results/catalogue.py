"""What a scenario took from the catalogue, as `check` and a saved result tell it."""

from typing import Any

from bilevel.scenario import Scenario, catalogue


def taken(scenario: Scenario) -> dict[str, Any]:
    """The entry `catalogue` of a summary, if a component names a technology."""
    if not (scenario.fillings and (costs := scenario.costs)):
        return {}
    book = catalogue.read(costs.version)
    components = {
        name: {
            "technology": filling.technology.name,
            "year": filling.year,
            "what": filling.technology.what,
            "figures": {key: {"value": one.quantity, "source": one.source} for key, one in filling.figures.items()},
            "own": filling.overruled,
        }
        for name, filling in scenario.fillings.items()
    }
    cited = [figure.source for filling in scenario.fillings.values() for figure in filling.figures.values()]
    found = {
        "version": book.version,
        "case": costs.case,
        "price_year": book.price_year,
        "money": book.money,
        "components": components,
        "sources": book.sources_of(cited),
    }
    return {"catalogue": found}


def notes_on_costs(scenario: Scenario) -> list[str]:
    """Where a cost of the catalogue may not suit the plant, or `costs` has nothing to act on."""
    if scenario.costs and not scenario.fillings:
        return ["No component names a technology, so the keys under 'costs' have no effect."]
    return [
        f"{name}, as {filling.technology.name}: {filling.technology.caution}"
        for name, filling in scenario.fillings.items()
        if filling.technology.caution and "capex" in filling.figures
    ]
