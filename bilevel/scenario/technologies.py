"""Fills the components that name a `technology` from the catalogue. The user's own keys win.

This happens to a document before it is validated, so a type of component needs no code for it. A scenario writes
itself back in full, and notes under `from_catalogue` what was filled in. That is taken out again before any change, so
that another year, case or technology takes effect, in a saved scenario too.
"""

import copy
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from pydantic import ValidationError

from bilevel.physics import currencies, units
from bilevel.scenario import catalogue
from bilevel.scenario.catalogue import Figure, Technology
from bilevel.scenario.costs import Costs

RECORD = "from_catalogue"
_BY_PRODUCT = re.compile(r"(?i)(^|[^a-z])(heat|steam|water|oxygen|o2)($|[^a-z])")


@dataclass(frozen=True)
class Filling:
    """What the catalogue gave one component."""

    technology: Technology
    year: int
    own: Mapping[str, Any]  # the component as the user wrote it
    words: Mapping[str, str]  # such as its type
    figures: Mapping[str, Figure]  # by dotted key

    @property
    def overruled(self) -> list[str]:
        """The keys for which the user's own value took the place of the catalogue's."""
        return [key for key in self.technology.figures if _has(self.own, key)]


def filled(document: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Filling]]:
    """The document with its technologies filled in, and what each component took.

    Raises ValueError, with the dotted key in its message. What else is wrong with the document is left to the schema.
    """
    components = _block(document, "components")
    named = {name: own for name, own in components.items() if _block(components, name).get("technology") is not None}
    if not named:
        return dict(document), {}
    try:
        costs = Costs.model_validate(_without_blanks(document.get("costs") or {}))
        written_costs = costs.model_dump() | {"version": catalogue.read(costs.version).version}
    except ValidationError:  # the schema says what is wrong with it
        costs, written_costs = Costs(exchange_rate=None if _currency(document) == "EUR" else 1), document["costs"]
    fillings = {}
    for name, own in named.items():
        try:
            fillings[name] = _filling(_without_blanks(own), costs, document)
        except ValueError as error:
            raise ValueError(f"components.{name}.{error}") from None
    fillings = {name: _in_currency(one, costs, _currency(document)) for name, one in fillings.items()}
    components = {**components, **{name: _component(one) for name, one in fillings.items()}}
    return {**document, "costs": written_costs, "components": components}, {str(k): v for k, v in fillings.items()}


def record(components: Mapping[str, Any], fillings: Mapping[str, Filling]) -> dict[str, Any]:
    """Of components that are written out in full: all that the user did not write, defaults included."""

    def beyond(whole: Mapping[str, Any], own: Mapping[Any, Any]) -> dict[str, Any]:
        own = {str(key): value for key, value in own.items()}
        found = {}
        for key, value in whole.items():
            if key not in own:
                found[key] = copy.deepcopy(value)  # YAML would write a shared block as an alias
            elif isinstance(value, Mapping) and isinstance(own[key], Mapping) and (inner := beyond(value, own[key])):
                found[key] = inner
        return found

    return {name: beyond(components[name], filling.own) for name, filling in fillings.items()}


def unfilled(document: Mapping[str, Any]) -> dict[str, Any]:
    """Without what its record says was filled in. A value that was edited since is the user's own, and stays."""

    def own(whole: Any, given: Any) -> Any:
        if not (isinstance(whole, Mapping) and isinstance(given, Mapping)):
            return whole
        changed = {key: value for key, value in whole.items() if key not in given or value != given[key]}
        return {key: own(value, given.get(key)) for key, value in changed.items()}

    changed = {key: value for key, value in document.items() if key != RECORD}
    if (given := _block(document, RECORD)) and (components := _block(document, "components")):
        changed["components"] = {
            name: own(one, given.get(name)) if _block(components, name).get("technology") else one
            for name, one in components.items()
        }
    return changed


def _filling(own: Mapping[str, Any], costs: Costs, document: Mapping[str, Any]) -> Filling:
    book = catalogue.read(costs.version)
    try:
        technology = book.technology(own["technology"])
    except ValueError as error:
        raise ValueError(f"technology: {error}") from None
    own = {**own, "technology": technology.name}
    if technology.name == "utility-pv" and _tracks_the_sun(own, document):
        technology = book.technology("tracking-pv")
    if own.get("type", kind := technology.keys["type"]) != kind:
        raise ValueError(f"type: {technology.name} is of type {kind}, not {own['type']}; remove 'type'")
    year = costs.year or _first_year(own, document, book.years)
    words, figures = dict(technology.keys), book.figures(technology, year, costs.case)
    if "heating_value" in figures:
        _measure_by_mass(figures, figures.pop("heating_value"), words["size_of"], own, document)
    if kind == "converter":
        _follow_own_carriers(words, figures, own)
    if "power_capex" in figures:
        _follow_own_power(figures, own)
    if "operating_hours" in _block(own, "replacement"):
        figures.pop("replacement.every", None)
    words = {key: word for key, word in words.items() if key not in own}
    return Filling(technology, year, own, words, {key: one for key, one in figures.items() if not _has(own, key)})


def _first_year(own: Mapping[str, Any], document: Mapping[str, Any], years: tuple[int, int]) -> int:
    """That of a component's service, or the nearest that the catalogue has."""
    first, last = years
    with suppress(TypeError, ValueError, OverflowError):
        return min(max(int(own.get("built") or _block(document, "finance").get("first_year") or 0), first), last)
    return first


def _tracks_the_sun(own: Mapping[str, Any], document: Mapping[str, Any]) -> bool:
    profile = _block(_block(document, "profiles"), str(own.get("profile")))
    return str(_block(profile, "pv").get("tracking")).strip().lower() in ("one-axis", "two-axis")


def _measure_by_mass(
    figures: dict[str, Figure], per_tonne: Figure, product: str, own: Mapping[str, Any], document: Mapping[str, Any]
) -> None:
    """The catalogue counts a product such as ammonia as energy, and `carriers` may list it in tonnes."""
    unit = _block(_block(document, "carriers"), _own_name(product, own) or product).get("unit")
    if unit and units.fits(str(unit), "t"):
        why, output = f"at {per_tonne.quantity}", f"outputs.{product}"
        figures["capex"] = figures["capex"].scaled(per_tonne.number, "kEUR/(t/h)", why)
        figures[output] = figures[output].scaled(0.01 / per_tonne.number, "t/MWh", why)


def _follow_own_carriers(words: dict[str, str], figures: dict[str, Figure], own: Mapping[str, Any]) -> None:
    """The user may call a converter's carriers by other names, or give its efficiency as a curve."""
    for key in [key for key in figures if key.startswith(("outputs.", "consumes."))]:
        block, carrier = key.split(".")
        name = _own_name(carrier, own, block) or carrier
        if block == "outputs" and figures[key].unit == "%":
            with suppress(TypeError, ValueError, LookupError):
                at_full_load = units.magnitude(own["part_load"]["efficiency"][-1], "%")
                figures[key] = Figure(at_full_load, "%", "the scenario's part_load, at full load")
        if name != carrier:
            figures[f"{block}.{name}"] = figures.pop(key)
            if words.get("size_of") == carrier:
                words["size_of"] = name
    sized = words.get("size_of") or own.get("input", words["input"])
    if own.get("size_of", sized) != sized and "capex" not in own:
        raise ValueError(f"size_of: the catalogue's capex is per unit of {sized}; remove 'size_of', or give a 'capex'")


def _own_name(carrier: str, own: Mapping[str, Any], block: str = "outputs") -> str | None:
    """The user's name for one of the catalogue's carriers, in a block of the component or as its `product`."""
    names = [str(name) for name in _block(own, block)]
    if block == "outputs" and "product" in own:
        names.append(str(own["product"]))
    if carrier in names:
        return carrier
    if units.is_hydrogen(carrier):
        return next(filter(units.is_hydrogen, names), None)
    others = [name for name in names if not (_BY_PRODUCT.search(name) or units.is_hydrogen(name))]
    if block == "consumes":  # a machine may well take other things besides, such as nitrogen
        others = [name for name in others if re.search(r"(?i)electric|power", name)]
    return next(iter(others), None)


def _follow_own_power(figures: dict[str, Figure], own: Mapping[str, Any]) -> None:
    """A battery's inverter is a second size if the user gives a `power`, and else a part of the capex."""
    if "power" in own:
        del figures["c_rate"]
        return
    cells, inverter = figures["capex"], figures.pop("power_capex")
    with suppress(TypeError, ValueError):
        c_rate = float(own.get("c_rate", figures["c_rate"].number))
        source = f"{cells.source}; plus {c_rate:g} kW of inverter: {inverter.source}"
        if 0 < c_rate < 1e6:
            figures["capex"] = Figure(catalogue.rounded(cells.number + c_rate * inverter.number), cells.unit, source)


def _in_currency(filling: Filling, costs: Costs, currency: str) -> Filling:
    rate, money = costs.exchange_rate, {key: one for key, one in filling.figures.items() if "EUR" in one.unit}
    if currency == "EUR" and rate not in (None, 1):
        raise ValueError("costs.exchange_rate: the scenario is in EUR, as the catalogue is; set finance.currency too")
    if currency == "EUR" or not money:
        return filling
    if rate is None:
        raise ValueError(
            f"costs.exchange_rate: the catalogue is in EUR, and finance.currency is {currency}. "
            f"Say how many {currency} one EUR is, as in costs: {{exchange_rate: 1.1}}"
        )
    why = f"at {rate:g} {currency} to the EUR"
    converted = {key: one.scaled(rate, one.unit.replace("EUR", currency), why) for key, one in money.items()}
    return replace(filling, figures={**filling.figures, **converted})


def _component(filling: Filling) -> dict[str, Any]:
    component = {**filling.words, **filling.own}
    for key, figure in filling.figures.items():
        block, _, inner = key.partition(".")
        component[block] = {inner: figure.quantity, **component.get(block, {})} if inner else figure.quantity
    return component


def _has(own: Mapping[str, Any], key: str) -> bool:
    """Whether the user gave this dotted key, or something other than a block in the place of its block."""
    block, _, inner = key.partition(".")
    return block in own and not (inner and isinstance(own[block], Mapping) and inner not in own[block])


def _currency(document: Mapping[str, Any]) -> str:
    code = str(_block(document, "finance").get("currency")).strip().upper()
    return code if code in currencies.CODES else "EUR"


def _block(node: Mapping[Any, Any], key: Any) -> Mapping[Any, Any]:
    """Empty if a document that is not yet validated has anything else there."""
    return block if isinstance(block := node.get(key), Mapping) else {}


def _without_blanks(node: Any) -> Any:
    """A key without a value is one that was left out."""
    if not isinstance(node, Mapping):
        return node
    return {key: _without_blanks(value) for key, value in node.items() if value is not None}
