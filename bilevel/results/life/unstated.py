"""What an appraisal assumes because its scenario does not say: each default, and each thing that is left out."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from bilevel.components.money import Money
from bilevel.plant import Sizes
from bilevel.plant.scheme import CREDIT_YEARS, HOURLY_FROM
from bilevel.scenario import Scenario
from bilevel.scenario.components import Component
from bilevel.scenario.keys import by_dotted_key

# What holds for a component that could state some of these keys, and states none.
_OF_COMPONENTS = {
    "No investment": ("capex", "install_cost"),
    "No upkeep": ("fixed_om", "variable_om"),
    "Never replaced": ("lifetime", "replacement"),
    "No ageing": ("ageing", "degradation"),
    "No outages": ("outages",),
    "No minimum load": ("min_load",),
    "Same efficiency at any load": ("part_load",),
    "Free and instant starts": ("start", "standby", "ramp", "min_up", "min_down"),
    "No loss in charge or discharge": ("charge_efficiency", "discharge_efficiency"),
    "No self-discharge": ("self_discharge",),
    "Usable from empty to full": ("level.min", "level.max"),
    "No limit on power": ("power",),
    "No fees": ("buy.fee", "buy.peak_charge"),
    "No emissions": ("buy.co2",),
    "No limit on purchases": ("buy.limit", "size"),
    "No limit on sales": ("sell.limit", "size"),
}
_NEED_A_SIZE = ("capex", "fixed_om", "lifetime", "outages")  # a market without one is no equipment
_NO_ASSUMPTIONS = ("segments", "scale", "flexible")  # of the numerical method, or of no effect


class Assumption(NamedTuple):
    text: str
    keys: list[str]  # that would state it; those of a component are within it
    components: list[str]


def unstated(scenario: Scenario, sizes: Sizes, money: Money, *, has_foresight: bool) -> list[Assumption]:
    general = (*_of_finance(scenario), *_of_operation(scenario, has_foresight), *_of_certification(scenario))
    built = {name: spec for name, spec in scenario.components.items() if sizes.get(name, 1) > 0}
    return [
        *(Assumption(text, keys.split(), []) for text, keys in general),
        *_of_the_catalogue(scenario, built),
        *_of_components(scenario, built, money),
        *_other_defaults(scenario, built),
    ]


def _of_finance(scenario: Scenario) -> Iterator[tuple[str, str]]:
    finance, left_out = scenario.finance, scenario.left_out()
    if "finance.discount_rate" in left_out:
        yield f"A real discount rate of {100 * finance.real_rate:g} %", "finance.discount_rate"
    if "finance.project_life" in left_out:
        yield f"A life of {finance.project_life:g} years", "finance.project_life"
    for key in ("inflation", "tax", "debt", "grant", "subsidy"):
        if getattr(finance, key) is None:
            yield f"No {key}", f"finance.{key}"
    if finance.construction is None:
        yield "No years of construction", "finance.construction"
    if finance.tax and finance.tax.depreciation is None:
        yield f"Written off over {finance.project_life:g} years", "finance.tax.depreciation"
    if "finance.tax.losses" in left_out:
        yield "Tax losses are carried forward", "finance.tax.losses"
    if finance.debt and finance.debt.term is None:
        yield f"The loan runs for {finance.project_life:g} years", "finance.debt.term"
    if finance.subsidy and finance.subsidy.duration is None:
        yield "The subsidy lasts for the whole life", "finance.subsidy.duration"


def _of_operation(scenario: Scenario, has_foresight: bool) -> Iterator[tuple[str, str]]:
    if "objective.minimize" in scenario.left_out():
        yield "Aims at the LCOH, not the NPV", "objective"
    if scenario.time.years is None:
        yield "Every year repeats the same data", "time.years"
    if not scenario.outlooks:
        yield "No outlook for prices or demand", "profiles.NAME.scale"
    if has_foresight:
        yield "Each year is run with perfect foresight", "--dispatch"
    elif scenario.dispatch.forecast is None and scenario.dispatch.controller == "milp":
        yield f"Forecasts are perfect, {scenario.dispatch.horizon:g} h ahead", "dispatch.forecast"


def _of_certification(scenario: Scenario) -> Iterator[tuple[str, str]]:
    if not (rules := scenario.certification):
        return
    if scenario.finance.first_year is None:
        yield "Hourly matching from the start", "finance.first_year"
    elif rules.hourly_from is None:
        yield f"Hourly matching from {HOURLY_FROM}", "certification.hourly_from"
    if rules.grid_co2 is None:
        yield "Unmatched power emits as purchased power does", "certification.grid_co2"
    if rules.scheme == "rfnbo":
        if rules.day_ahead_price is None:
            yield "No hour qualifies by its low price", "certification.day_ahead_price"
        if rules.max_co2 is None:
            yield "The regulation's emission threshold", "certification.max_co2"
    else:
        if rules.tiers is None:
            yield "The statute's credit, with its wage rules met", "certification.tiers"
        if rules.construction_begins is None:
            yield "Construction begins in time for the credit", "certification.construction_begins"
        if rules.credit_years is None:
            yield f"The credit lasts {CREDIT_YEARS} years", "certification.credit_years"


def _of_the_catalogue(scenario: Scenario, built: Mapping[str, Component]) -> Iterator[Assumption]:
    names = [name for name, one in scenario.fillings.items() if name in built and "capex" in one.figures]
    if names and scenario.costs:
        yield Assumption(f"The catalogue's {scenario.costs.case} investment, not a quote", ["capex"], names)


def _of_components(scenario: Scenario, built: Mapping[str, Component], money: Money) -> Iterator[Assumption]:
    stated = by_dotted_key(scenario.to_document()).keys() - scenario.left_out()
    default = f"Shortfalls cost {money(money.penalty)} per MWh, t or m3"
    for text, keys in (_OF_COMPONENTS | {default: ("penalty", "unmet_penalty")}).items():
        silent = {name: _silent_on(name, spec, keys, stated) for name, spec in built.items()}
        if names := [name for name, own in silent.items() if own]:
            yield Assumption(text, list(dict.fromkeys(key for name in names for key in silent[name])), names)
    priced = [
        name
        for name, spec in built.items()
        if spec.indexed is None and any(role == "price" and price is not None for role, price in spec.series())
    ]
    if priced and scenario.finance.inflation:
        yield Assumption("Prices rise with inflation", ["indexed"], priced)


def _silent_on(name: str, spec: Component, keys: tuple[str, ...], stated: set[str]) -> list[str]:
    """Those of the keys that the component takes, unless it states one of them."""
    if keys[0] in _NEED_A_SIZE and getattr(spec, "size", None) is None:
        return []
    taken = [key for key in keys if _takes(spec, key)]
    if "." in keys[0] and keys[0] not in taken:  # the block that it is about is absent
        return []
    return [] if any(f"components.{name}.{key}" in stated for key in taken) else taken


def _takes(block: Any, key: str) -> bool:
    head, _, rest = key.partition(".")
    return head in getattr(type(block), "model_fields", ()) and (not rest or _takes(getattr(block, head), rest))


def _other_defaults(scenario: Scenario, built: Mapping[str, Component]) -> Iterator[Assumption]:
    """Each number that a model took by default, such as a compressor's efficiency. A plugin's types are covered too."""
    document, left_out = scenario.to_document(), scenario.left_out()
    worded = {key for keys in _OF_COMPONENTS.values() for key in keys}
    for block, names in (("components", built), ("profiles", scenario.profiles)):
        for name in names:
            for key, value in by_dotted_key(document[block][name]).items():
                if f"{block}.{name}.{key}" not in left_out or key in worded or key.split(".")[-1] in _NO_ASSUMPTIONS:
                    continue
                if key in ("buy.efficiency", "sell.efficiency"):  # the plant is metered at the market
                    continue
                if str(value).lstrip("-")[:1].isdigit():
                    yield Assumption(f"{name}: {key.replace('_', ' ')} {value}", [f"{block}.{name}.{key}"], [])
