"""From what a strategy found to an audited result."""

import platform
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from importlib import metadata
from typing import Any

import pandas as pd

from bilevel.errors import OUR_FAULT, BilevelError
from bilevel.physics import units
from bilevel.plant import Plant, Sizes
from bilevel.plant.slips import with_slips
from bilevel.results import constraints, indicators, remarks
from bilevel.results.accounting import Account, negligible
from bilevel.results.audit import audit
from bilevel.results.catalogue import notes_on_costs, taken
from bilevel.results.certification import certify, period_table
from bilevel.results.controller import controller_summary, notes_on_controller
from bilevel.results.digits import in_decimals
from bilevel.results.findings import Findings
from bilevel.results.headings import PRODUCT_HEADINGS
from bilevel.results.limits import limits_of
from bilevel.results.npv import maximized, maximized_history
from bilevel.results.omissions import supplies_without_co2
from bilevel.results.periods import (
    contracts,
    findings_by_period,
    of_the_first,
    period_rows,
    schedule_of_a_result,
    schedules_table,
)
from bilevel.results.prices import price_summary, price_table
from bilevel.results.result import FORMAT, Result, plain
from bilevel.results.schedule import by_year, to_frame
from bilevel.results.years import spread, years_table
from bilevel.version import __version__

PACKAGES = ("highspy", "pyomo", "pyswarms", "numpy", "pandas", "scipy", "numba", "pvlib", "distributed")
COUNTS = ("requested", "simulated", "cached", "pruned", "failed", "relaxations")
SCORES = ("objective", "lcoh", "annual_cost", "co2_t_per_year", "co2_kg_per_kg", "meets_limits")
HISTORY_COLUMNS = ("iteration", "particle", "status", *SCORES, "lower_bound", "best", "failure")


def at_bounds(plant: Plant, sizes: Sizes) -> dict[str, str]:
    """The free sizes that rest on their "upper" or "lower" bound."""
    sides = {}
    for d in plant.dimensions:
        if not d.is_fixed and d.max - sizes[d.key] <= 1e-3 * (d.max - d.min):
            sides[d.key] = "upper"
        elif not d.is_fixed and sizes[d.key] - d.min <= 1e-6 * min(d.max - d.min, plant.usual_sizes[d.key]):
            sides[d.key] = "lower"
    return sides


def make_result(plant: Plant, strategy: str, found: Findings, seconds: float) -> Result:
    found.sizes = plant.in_written_order(found.sizes)
    periods = findings_by_period(plant, found)
    first, in_first = periods[0]  # what is told step by step is of the first period
    frame = to_frame(plant, in_first.schedule)
    tables = {"period_schedules": schedules_table(plant, found.schedule)} if plant.periods else {}
    checks = audit(plant, found.sizes, schedule_of_a_result(plant, frame, tables))
    certified = [certify(one, own.sizes, own.schedule) for one, own in periods]
    account, scenario, timeline = found.account, plant.scenario, plant.timeline
    kpis = of_the_first([indicators.kpis(one, own.sizes, own.schedule) for one, own in periods])
    co2, by_rules = account.totals["co2"], strategy in ("pso-rb", "simulate-rules")
    limits = limits_of(plant, found.sizes, found.schedule, account)
    objective = _objective(plant, found)
    notes = remarks.notes_on_method(plant, found, strategy, by_rules)
    if controller := controller_summary(plant, found.outcome):
        notes += notes_on_controller(plant, found.outcome, controller)
    notes += remarks.notes_on_outcome(plant, found, strategy, objective["gap"])
    own_rules = constraints.constraints_of(plant, found)
    warnings = [*constraints.warnings_about(plant, found, own_rules), *remarks.warnings_about(plant, found, limits)]
    warnings += plant.grant.remarks(found.sizes)
    if found.is_cut_short:
        warnings.append(remarks.cut_short(plant, objective))
    prices = price_table(plant, in_first)
    in_euros = plant.goal.name in ("lcoh", "cost")
    summary = {
        "format": FORMAT,
        "name": scenario.name,
        "strategy": strategy,
        "fidelity": scenario.dispatch.fidelity,
        "optimizer": scenario.search.optimizer if strategy.startswith("pso") else None,
        "seed": scenario.search.seed,
        "sizes": found.sizes,
        "size_units": {d.key: d.unit for part in plant.as_written for d in part.dimensions},
        "written_units": {d.key: d.written for part in plant.as_written for d in part.dimensions if d.written},
        "currency": plant.money.code,
        "objective": objective,
        **_of_the_product(plant, account),
        "annual_cost": account.totals["cost"],
        "cost_breakdown": _breakdown(plant, account, "cost"),
        "co2_t_per_year": co2,
        "co2_breakdown": _breakdown(plant, account, "co2"),
        "co2_not_given": supplies_without_co2(plant, found.schedule),
        "primary_energy_mwh_per_year": account.totals["primary_energy"],
        "grid_exchange_mwh_per_year": account.totals["grid_exchange"],
        "kpis": kpis,
        "limits": limits,
        "constraints": own_rules,
        "prices": price_summary(plant, prices),
        "why_no_prices": found.why_no_prices if prices is None else None,
        "contracts": contracts(plant),
        "periods": of_the_first([_statements(one, own) for one, own in periods]),
        "life_periods": period_rows(plant, periods, certified),
        **({"period_schedules": True} if plant.periods else {}),
        "certification": next(filter(None, certified), None),
        "at_bounds": {
            key: {
                "bound": side,
                "worth_in_objective": (worth := found.worth.get(key)),
                "worth_eur_per_year": worth * account.divisor if worth is not None and in_euros else None,
            }
            for key, side in at_bounds(plant, found.sizes).items()
        },
        "dispatch_gap": None if by_rules or controller else found.outcome.gap,
        "replay": None if by_rules else indicators.replay(plant, found.sizes, found.schedule, account),
        "guided": found.outcome.foreseen or None,
        **({"controller": controller} if controller else {}),
        "foresight": found.foresight,
        "curves": indicators.curve_fits(plant),
        "audit": {"passed": True, "checks": checks},
        "evaluations": dict.fromkeys(COUNTS, 0) | found.evaluations,
        "cut_short": found.is_cut_short,
        "warnings": with_slips(plant, [*warnings, *found.warnings]),
        "notes": [*plant.profiles.notes, *notes_on_costs(scenario), *notes, *found.notes],
        **taken(scenario),
        "components": {
            part.name: {"type": part.type, "ports": [p._asdict() for p in part.ports]} for part in plant.as_written
        },
        "carrier_units": {
            carrier: scenario.carrier_units(carrier) for part in plant.as_written for _, carrier, *_ in part.ports
        },
        "time": {
            "step_hours": timeline.dt,
            "timezone": timeline.timezone,
            "period": timeline.period,
            "to_year": timeline.to_year,
        },
        "wall_seconds": seconds,
        "versions": versions(),
        "input_hashes": plant.profiles.hashes,
    }
    if plant.scheme:
        tables["certification"] = next(period_table(one, own.sizes, own.schedule) for one, own in periods if one.scheme)
    if scenario.time.years:
        tables["years"] = years_table(first, in_first)
        summary["years"] = spread(plant, tables["years"])
    ends = {row["iteration"]: row["seconds"] for row in found.history}
    history = _history(plant, found)
    if scenario.objective.maximize:
        summary, history = maximized(plant, found, summary), maximized_history(history)
    on_demand = partial(_prices_on_demand, plant, found) if found.prices_on_demand else None
    document = scenario.to_document()
    return Result(plain(summary), frame, history, document, tables, ends, prices, prices_on_demand=on_demand)


def _prices_on_demand(plant: Plant, found: Findings) -> tuple[pd.DataFrame | None, dict[str, Any] | None]:
    assert found.prices_on_demand
    _, in_first = findings_by_period(plant, replace(found, prices=found.prices_on_demand()))[0]
    table = price_table(plant, in_first)
    return table, price_summary(plant, table)


def _of_the_product(plant: Plant, account: Account) -> dict[str, Any]:
    """The keys that name hydrogen are empty for another product."""
    product, per_unit = plant.product, account.co2_per_kg
    is_mass = units.fits(product.unit, "kg")
    return {
        "product": {"name": product.name, "unit": product.unit, "delivered": account.delivered, "made": account.made},
        "levelized_cost": account.lcoh,
        "cost_per_unit_made": account.cost_per_kg_made,
        "co2_kg_per_unit": per_unit,
        "co2_kg_per_kg": per_unit / units.convert(1.0, product.unit, "kg")
        if is_mass and per_unit is not None
        else None,
        "lcoh": account.lcoh if product.is_hydrogen else None,
        "cost_per_kg_made": account.cost_per_kg_made if product.is_hydrogen else None,
        "hydrogen_kg_per_year": account.delivered * product.is_hydrogen,
        "hydrogen_made_kg_per_year": account.made * product.is_hydrogen,
    }


def _statements(plant: Plant, found: Findings) -> dict[str, list[dict[str, Any]]]:
    rows: dict[str, list[dict[str, Any]]] = {}
    for one, schedule in by_year(plant, found.schedule):
        for part in one.as_written:
            for name, statement in part.statements(schedule[part.name]).items():
                rows.setdefault(name, []).extend(statement)
    return {name: periods for name, periods in rows.items() if periods}


def _objective(plant: Plant, found: Findings) -> dict[str, Any]:
    value, bound, unit = found.account.objective, found.lower_bound, plant.goal.unit
    statement = f"No lower bound is given: {found.why_no_bound}." if found.why_no_bound and bound is None else None
    gap = None
    if bound is not None and not found.account.meets_limits:
        missed = "its limits and constraints" if plant.scenario.constraints else "the yearly limits"
        bound, statement = None, f"No lower bound is given: this plant does not meet {missed}."
    elif bound is not None and found.outcome.has_surplus and bound > value:
        bound, statement = None, "No lower bound is given: a store ends above its opening level."
    elif bound is not None:
        if bound > value + 1e-6 * found.account.gross / found.account.divisor:
            raise BilevelError(f"the lower bound {bound} lies above the objective {value}. {OUR_FAULT}")
        if (value - bound) * found.account.divisor < negligible(plant, found.sizes):
            bound = value
        gap = (value - bound) / max(abs(value), 1e-9)
        statement = (
            f"No plant within these bounds, however it is run, beats {in_decimals(bound, down=True)} {unit}".strip()
        )
        priced = plant.goal.name in ("lcoh", "cost") and plant.goal.weights["co2"]
        statement += ", carbon price included." if priced else "."
    proof = {"lower_bound": bound, "gap": gap, "statement": statement}
    name = "levelized_cost" if plant.goal.name == "lcoh" and not plant.product.is_hydrogen else plant.goal.name
    return {"name": name, "value": value, "unit": unit} | proof


def _breakdown(plant: Plant, account: Account, metric: str) -> dict[str, float]:
    entries = ((p.name, key, amount) for p in plant.as_written for key, amount in account.ledger[p.name].items())
    return {f"{name}.{key[1]}": amount + 0.0 for name, key, amount in entries if key[0] == metric}


def _history(plant: Plant, found: Findings) -> pd.DataFrame:
    rest = pd.DataFrame(found.history, columns=list(HISTORY_COLUMNS))
    sizes = pd.DataFrame([row["sizes"] for row in found.history], columns=list(found.sizes))
    sizes.columns = [size_heading(key, HISTORY_COLUMNS) for key in sizes.columns]
    numbers = [name for name in HISTORY_COLUMNS[3:] if name not in ("meets_limits", "failure")]
    scores = rest.iloc[:, 2:].astype(dict.fromkeys(numbers, float))
    scores = scores if plant.product.is_hydrogen else scores.rename(columns=PRODUCT_HEADINGS)
    return pd.concat([rest.iloc[:, :2], sizes, scores], axis=1)


def size_heading(key: str, other_headings: tuple[str, ...]) -> str:
    """A size's column goes by its key, unless a table has another column of that name."""
    return f"{key}.size" if key in other_headings else key


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "bilevel": __version__}
    found |= {name: metadata.version(name) for name in PACKAGES}
    with suppress(metadata.PackageNotFoundError):  # an installation that lacks it can still run all but cma-es
        found["cmaes"] = metadata.version("cmaes")
    return found
