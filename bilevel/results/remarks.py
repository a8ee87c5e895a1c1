"""A result's warnings and notes: what its numbers alone would not tell."""

import math
from typing import Any

from bilevel.modelling.stocks import Periodic
from bilevel.physics import units
from bilevel.plant import Plant
from bilevel.results.certification import doubts_about
from bilevel.results.findings import Findings
from bilevel.results.omissions import remark_on_co2, supplies_without_co2, warnings_about_inputs
from bilevel.results.periods import note_on_periods
from bilevel.results.places import doubts_about_links
from bilevel.results.schedule import by_period, by_year, with_implied

WIDE_GAP = 0.03  # a day's storage costs the rolling horizon a tenth of this
NOTABLE_PURCHASES, MOSTLY = 0.01, 0.5  # of all hydrogen


def warnings_about(plant: Plant, found: Findings, limits: dict[str, Any]) -> list[str]:
    warnings, product = [], plant.product
    if plant.goal.divisor is None and not found.account.delivered:
        warnings.append(
            f"This plant makes no {product.name}, so it has no {product.cost_name}. Its objective is only a penalty, "
            f"of {plant.money(found.account.total)} a year."
        )
    if found.outcome.sales_alone_pay:
        warnings.append(
            f"Sales alone pay for this plant, so its {product.cost_name} would fall without limit if it made less "
            f"{product.name}. It is run to make all that it can. To weigh {product.name} against sales, give it a "
            "price and minimize 'cost'."
        )
    if (cap := limits.get("max_co2")) and not cap["met"]:
        column = "co2_t_per_year" if cap["unit"] == "t/year" else "co2_kg_per_kg"
        seen = [cap["value"], *(row[column] for row in found.history)]
        lowest = min((value for value in seen if value is not None and value > cap["limit"]), default=math.inf)
        warnings.append(
            f"The cap of {cap['limit']:g} {cap['unit']} of CO2 could not be met. The lowest value reached is "
            f"{lowest:.6g} {cap['unit']}. {_obstacles(plant, found)} Or raise objective.max_co2."
        )
    matching = limits.get("min_matching")
    if matching and not matching["met"]:
        warnings.append(
            f"The renewable matching of {matching['limit']:.1%} could not be met. The best plant reaches "
            f"{math.floor(1e4 * matching['value']) / 1e4:.2%}. {_obstacles(plant, found)} "
            "Or lower objective.min_matching."
        )
    if (share := limits.get("min_share")) and not share["met"]:
        warnings.append(
            f"The certified share of {share['limit']:.1%} could not be met. The best plant reaches "
            f"{math.floor(1e4 * (share['value'] or 0)) / 1e4:.2%}. {_obstacles(plant, found)} "
            "Or lower certification.min_share."
        )
    for year, (one, schedule) in zip(plant.years or [None], by_year(plant, found.schedule), strict=True):
        flows, ledger = (
            with_implied(one, found.sizes, schedule),
            found.account.years.get(year or 0, found.account).ledger,
        )
        remarks = [remark for part in one.as_written for remark in part.remarks(flows[part.name], ledger[part.name])]
        remarks += doubts_about_links(one, flows)
        warnings += [f"In {year}: {remark}" if year else remark for remark in remarks]
    if found.outcome.gap > max(1.1 * plant.scenario.dispatch.mip_gap, 1e-3):
        warnings.append(
            "The windows could not prove dispatch.mip_gap (see dispatch_gap in result.json): they reached their "
            "limit on nodes, or later sales cancelled the cost that the gap was a share of."
        )
    if matching and _share_bought(plant, found) > MOSTLY:
        warnings.append(
            "Most of the hydrogen is bought, so objective.min_matching says little about what is delivered."
        )
    warnings += [*doubts_about(plant), *warnings_about_inputs(plant)]
    if _counts_co2(plant) and (supplies := supplies_without_co2(plant, found.schedule)):
        warnings.append(remark_on_co2(supplies))
    wanted, typical_days = plant.scenario.objective.min_matching, plant.scenario.time.typical_days
    if wanted and wanted.period == "monthly" and typical_days not in (None, "monthly"):
        warnings.append("These typical days are not months, so the monthly matching share is only an estimate.")
    warnings += [
        f"The forecast of '{name}' changes nothing, since no renewable or demand follows that profile. "
        "dispatch.forecast.profiles pairs each real profile with its forecast, in that order."
        for name in _idle_forecasts(plant)
    ]
    if failures := [row["failure"] for row in found.history if row["failure"]]:
        warnings.append(
            f"{len(failures)} evaluations failed and were not scored; see history.csv. The first: {failures[0]}"
        )
    return warnings


def _counts_co2(plant: Plant) -> bool:
    """Whether the plant is chosen for its emissions, and so may turn to a supply only because it has none given."""
    return bool(plant.scenario.objective.max_co2 or any(one.goal.weights.get("co2") for one in plant.each_year))


def cut_short(plant: Plant, objective: dict[str, Any]) -> str:
    gain = "It has no bound, so what more time could gain is not known"
    if objective["gap"] is not None:
        distance = objective["value"] - objective["lower_bound"]
        most = f"{distance:,.0f} {objective['unit']}" if distance >= 1000 else f"{distance:.3g} {objective['unit']}"
        gain = f"More time could gain {most.strip()} at most, or {objective['gap']:.1%}"
    return (
        f"The search was cut short by its deadline of {plant.scenario.search.deadline:g} s, so this is the best plant "
        f"so far. {gain}. A single run goes on with --resume."
    )


def _obstacles(plant: Plant, found: Findings) -> str:
    """What stands in the way of a limit: the sizes that would gain by being larger, and the limits that are reached."""
    strained = (
        d for part in plant.parts if part.is_strained(found.schedule[part.name], found.sizes) for d in part.dimensions
    )
    full = [d for d in strained if found.sizes[d.key] >= (1 - 1e-3) * d.max and found.worth.get(d.key, 1) > 0]
    names = [f"the {'size' if d.is_fixed else 'upper bound'} of '{d.key}' ({d.in_words(d.max)})" for d in full]
    names += [
        f"{key} of '{part.name}'" for part in plant.as_written for key in part.limits_reached(found.schedule[part.name])
    ]
    if not names:
        return f"No bound stands in the way: add a cleaner supply{', or relax a constraint' * bool(plant.constraints)}."
    return f"In the way may stand {', '.join(names)}: widen what can be."


def notes_on_method(plant: Plant, found: Findings, strategy: str, by_rules: bool) -> list[str]:
    dispatch, notes = plant.scenario.dispatch, []
    if dispatch.forecast and (by_rules or strategy == "milp"):
        notes.append(
            f"dispatch.forecast is not used: {'the rules need none' if by_rules else 'milp has perfect foresight'}."
        )
    first, schedule = by_period(plant, found.schedule)[0]
    notes += [
        f"'{part.name}' has the discounted mean of its efficiency over the life. That is worked out for "
        f"{part.assumed_hours:,.0f} running hours a year; its own would change its output by "
        f"{part.misjudged(schedule[part.name], found.sizes):.2%}. `bilevel appraise` runs each year at its "
        "real age."
        for part in first.as_written
        if part.assumed_hours is not None and found.sizes[part.name]
    ]
    notes += dict.fromkeys(note for part in plant.as_written for note in part.notes())
    if plant.periods:
        notes.append(note_on_periods(plant))
    if first.years:
        notes.append(
            f"Totals are the mean of {len(first.years)} separate years, each run with its own stocks and limits. "
            "Percentiles of so few years are rough, and a worse year than any of them can come."
        )
    if plant.limits and by_rules:
        notes.append("The rules cannot be steered, so only the sizes can meet the limits.")
    if plant.constraints and by_rules:
        notes.append("The rules give no dual values. For what relaxing a constraint is worth, run a MILP strategy.")
    if by_rules or strategy == "milp":
        return notes
    if plant.timeline.period:
        notes.append("Typical days have no rolling horizon: each day is a cycle, solved whole.")
    elif found.outcome.foreseen:
        contracts = any(isinstance(stock, Periodic) and stock.label and not stock.is_dormant for stock in plant.stocks)
        kinds = {"stores": found.outcome.foreseen == "stores", "limits": plant.limits, "contracts": contracts}
        what = " and ".join(kind for kind, is_there in kinds.items() if is_there) or "machine states"
        notes.append(
            f"{what.capitalize()} are guided by the year's relaxation, which uses knowledge of the whole year."
        )
    return notes


def notes_on_outcome(plant: Plant, found: Findings, strategy: str, gap: float | None) -> list[str]:
    dispatch, notes = plant.scenario.dispatch, []
    is_short_sighted = strategy == "pso-milp" and found.outcome.foreseen != "stores" and not plant.timeline.period
    has_store = any(stock.closes and stock.scale(found.sizes) for stock in plant.stocks)
    is_controlled = strategy.endswith("-controller")
    if is_controlled and gap is not None:
        notes.append("The bound is that of perfect foresight, so the gap includes all that the controller loses.")
    elif strategy == "pso-milp" and dispatch.forecast and gap is not None:
        notes.append("The bound is that of perfect foresight, so the gap includes the price of forecast error.")
    elif is_short_sighted and has_store and gap is not None and gap > WIDE_GAP:
        notes.append(
            f"The gap includes the price of seeing only {dispatch.horizon:g} h ahead. If the stores should last "
            "longer than that, try --set dispatch.seasonal=true, or --strategy milp."
        )
    elif gap is not None and not found.is_cut_short and gap > max(2 * dispatch.mip_gap, WIDE_GAP):
        notes.append(
            f"Only a gap of {gap:.1%} was proved, which is more than dispatch.mip_gap. Much of that may be the bound's "
            "weakness, and not the plant's. `bilevel export` writes the model for another solver."
        )
    if (plant.scenario.objective.min_matching or plant.scheme) and (
        share := _share_bought(plant, found)
    ) >= NOTABLE_PURCHASES:
        notes.append(f"{share:.1%} of the hydrogen is bought, and the matching shares leave it out.")
    is_matched = any(origin.sources for origin in plant.matching_pools.values())
    if plant.electrolyzers and any(plant.ports(role="own")) and not is_matched:
        notes.append("No renewable feeds the carrier that hydrogen is made from, so none counts as matched.")
    if not _counts_co2(plant) and (supplies := supplies_without_co2(plant, found.schedule)):
        notes.append(remark_on_co2(supplies))
    account, product = found.account, plant.product
    if account.delivered and account.made > (1 + 1e-6) * account.delivered:
        notes.append(
            f"{1 - account.delivered / account.made:.1%} of the {product.name} is sold. The {product.cost_name} is net "
            f"of those sales, per {product.unit} delivered. Before them, each {product.unit} made costs "
            f"{account.cost_per_kg_made:.4g} {plant.money.code}. CO2 is per {product.unit} made."
        )
    if found.outcome.has_surplus and not is_controlled:
        notes.append(
            "A store without 'level.initial' ends a little above its opening level. That surplus earns nothing."
        )
    others = [f"'{part.name}'" for part, port in plant.ports(role="demand") if not product.is_in(port.carrier)]
    if others and found.account.delivered:
        notes.append(
            f"The {product.cost_name} and the CO2 per {product.unit} charge {product.name} with the whole plant, and "
            f"so with {', '.join(others)}."
        )
    return notes


def _share_bought(plant: Plant, found: Findings) -> float:
    """Of all the hydrogen that is made or bought."""
    flows = [(p, port) for p, port in plant.ports() if units.is_hydrogen(port.carrier) and port.coefficient > 0]

    def mean(name: str, column: str) -> float:
        return plant.mean_of_years(one.timeline.mean(own[name][column]) for one, own in by_year(plant, found.schedule))

    bought = sum(mean(p.name, port.column) for p, port in flows if port.role == "trade")
    made = sum(mean(p.name, port.column) for p, port in flows if p.makes_hydrogen)
    return bought / (bought + made) if bought else 0.0


def _idle_forecasts(plant: Plant) -> list[str]:
    """The profiles that are given a forecast, though no renewable or demand follows them."""
    forecast = plant.scenario.dispatch.forecast
    followed = {part.uncertain.profile for part in plant.parts if part.uncertain}
    return [name for name in forecast.profiles if name not in followed] if forecast else []
