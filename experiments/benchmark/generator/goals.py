"""What else than cost the plant is chosen for."""

from experiments.benchmark.generator.draft import Draft, feature


@feature(0.12, needs=("grid",), bars=("npv", "tax_credit"))
def carbon_price(draft: Draft) -> None:
    draft.scenario["objective"]["carbon_price"] = draft.between(40, 200, "EUR/t")


@feature(0.1, bars=("ppa", "carbon_cap"))
def embodied_impacts(draft: Draft) -> None:
    for name, (co2, energy) in {"sun": (900, 14_000), "wind": (500, 7000), "electrolyzer": (200, 3000)}.items():
        if draft.has(name):
            draft.parts[name] |= {"embodied_co2": f"{co2} kg/kW", "embodied_energy": f"{energy} MJ/kW"}


@feature(0.08, needs=("grid", "customer"), bars=("tax_credit", "carbon_price", "ammonia", "bought_hydrogen"))
def weighted_goals(draft: Draft) -> None:
    """Each scale is roughly that of a plant on grid power alone."""
    draft.parts["grid"]["buy"]["primary_energy"] = draft.between(5, 9, "MJ/kWh")
    scales = {"cost": (600, "kEUR/year"), "co2": (1000, "t/year"), "primary_energy": (7000, "MWh/year")}
    scales["grid_exchange"] = (3500, "MWh/year")
    weights = {"cost": 0.7, draft.one_of("co2", "primary_energy", "grid_exchange"): 0.3}
    draft.scenario["objective"] |= {"minimize": "weighted", "weights": weights}
    draft.scenario["objective"]["scales"] = {name: draft.scaled(*scales[name]) for name in weights}
