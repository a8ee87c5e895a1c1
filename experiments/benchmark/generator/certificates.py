"""Buyers and credits that depend on certification."""

from experiments.benchmark.generator.draft import KG_PER_MWH, Draft, feature


def _certify(draft: Draft) -> None:
    """Under monthly matching at first, or hourly throughout."""
    draft.scenario["finance"].setdefault("first_year", draft.one_of(2028, 2031))
    draft.scenario.setdefault("certification", {"scheme": "rfnbo"} | draft.one_of({}, {"day_ahead_price": "spot"}))
    grey = {"price": draft.between(2, 4, "EUR/kg"), "limit": draft.scaled(0.5 * KG_PER_MWH, "kg/h")}
    draft.parts["others"] = {"type": "market", "carrier": "hydrogen", "sell": grey}


@feature(0.15, needs=("grid", "customer"))
def certified_customer(draft: Draft) -> None:
    customer = draft.parts["customer"]
    customer["requires"] = "rfnbo"
    customer["penalty" if "amount" in customer else "unmet_penalty"] = draft.between(12, 25, "EUR/kg")
    _certify(draft)


@feature(0.35, needs=("grid", "merchant"))
def certified_sale(draft: Draft) -> None:
    draft.parts["offtaker"]["sell"]["requires"] = "rfnbo"
    _certify(draft)


@feature(0.1, needs=("grid",), bars=("no_demand", "certified_share", "certified_customer", "certified_sale"))
def tax_credit(draft: Draft) -> None:
    """The tiers of 45V, in the data's own money."""
    tiers = [{"below": f"{co2} kg/kg", "credit": f"{pay} EUR/kg"} for co2, pay in ((0.45, 3), (1.5, 1), (4, 0.6))]
    draft.scenario["certification"] = {"scheme": "45v", "tiers": tiers, "construction_begins": 2027}
    draft.scenario["finance"].setdefault("first_year", draft.one_of(2028, 2031))
    draft.scenario["objective"].pop("minimize", None)
    draft.scenario["objective"]["maximize"] = "npv"
    if draft.has("customer"):
        draft.parts["customer"]["price"] = draft.between(5, 8, "EUR/kg")


@feature(0.2, needs=("certified_share",))
def green_zone(draft: Draft) -> None:
    draft.scenario["certification"] |= {"zone_share": draft.between(91, 98, "%"), "grid_co2": "5 g/MJ"}
