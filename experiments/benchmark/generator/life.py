"""What changes over the plant's life."""

from experiments.benchmark.generator.draft import LIMITS, Draft, feature


def _in_year(draft: Draft, after: int) -> int:
    """The calendar year that comes so many years after the plant's first."""
    return draft.scenario["finance"].setdefault("first_year", 2031) + after


@feature(0.12, needs=("grid",))
def price_outlook(draft: Draft) -> None:
    spot = draft.scenario["profiles"]["spot"]
    level, later = spot.get("scale", 1.0), draft.one_of(0.6, 0.8, 1.3)
    outlook = {_in_year(draft, 0): level, _in_year(draft, draft.one_of(8, 15, 22)): round(later * level, 3)}
    draft.scenario["profiles"]["spot"] = spot | {"scale": outlook}


@feature(0.3, needs=("price_outlook",))
def cleaner_grid(draft: Draft) -> None:
    buy = draft.parts["grid"]["buy"]
    buy["co2"] = {_in_year(draft, 0): buy["co2"], _in_year(draft, 15): draft.between(30, 100, "g/kWh")}


@feature(0.12, needs=("customer",))
def growing_demand(draft: Draft) -> None:
    """It starts at a part of the full amount."""
    customer, share, full_from = draft.parts["customer"], draft.one_of(0.4, 0.7), _in_year(draft, draft.one_of(3, 6))
    if draft.has("working_hours"):
        draft.scenario["profiles"]["orders"]["scale"] = {full_from - 1: share, full_from: 1}
    else:
        key = "amount" if "amount" in customer else "profile"
        number, unit = customer[key].split()
        customer[key] = {full_from - 1: f"{share * float(number):.6g} {unit}", full_from: customer[key]}


@feature(0.7, needs=("growing_demand",), bars=("full_load_hours",))
def second_phase(draft: Draft) -> None:
    """A later electrolyzer, which is cheaper and better."""
    first = draft.parts["electrolyzer"]
    later = {key: first[key] for key in ("type", "input", "min_load", "fixed_om") if key in first}
    later |= {"outputs": {"hydrogen": draft.between(48, 52, "kWh/kg")}, "capex": draft.between(500, 1100, "EUR/kW")}
    later |= {"size": {"max": draft.scaled(2, "MW")}, "built": _in_year(draft, draft.one_of(3, 6))}
    draft.parts["later electrolyzer"] = later


@feature(0.25, needs=("ppa",), bars=LIMITS)
def ppa_ends(draft: Draft) -> None:
    contract = next(part for part in draft.parts.values() if part["type"] == "ppa")
    contract["retired"] = _in_year(draft, draft.one_of(10, 15))
