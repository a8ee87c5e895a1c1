"""Totals, batches and reserves."""

from experiments.benchmark.generator.draft import KG_PER_MWH, LIMITS, Draft, feature


def _period(draft: Draft) -> tuple[str, int]:
    return draft.one_of(("day", 24), ("week", 168), ("month", 730))


@feature(0.12, needs=("grid",), bars=(*LIMITS, "grid_quota"))
def take_or_pay(draft: Draft) -> None:
    per, hours = _period(draft)
    least = draft.scaled(hours * draft.dice.uniform(0.1, 0.3), "MWh")
    draft.parts["grid"]["buy"] |= {"min_total": least, "per": per, "penalty": draft.between(20, 80, "EUR/MWh")}


@feature(0.35, needs=("offtaker",))
def sales_quota(draft: Draft) -> None:
    """A part of what its limit lets through."""
    sale, (per, hours) = draft.parts["offtaker"]["sell"], _period(draft)
    most = hours * float(sale["limit"].split()[0]) * draft.dice.uniform(0.3, 0.7)
    sale |= {"max_total": f"{most:.0f} kg", "per": per}


def _in_batches(draft: Draft, **batches: str) -> None:
    """The period's amount becomes one load."""
    customer = draft.parts["customer"]
    del customer["per"]
    customer.pop("max_rate", None)
    customer["batches"] = batches


@feature(0.4, needs=("day",), bars=("distant_store",))
def daily_trailer(draft: Draft) -> None:
    _in_batches(draft, at=draft.one_of("06:00", "17:00"), duration=draft.one_of("1 h", "4 h"))


@feature(0.3, needs=("week",), bars=("distant_store",))
def weekly_ship(draft: Draft) -> None:
    _in_batches(draft, at=draft.one_of("tue 08:00", "sat 20:00"), duration=draft.one_of("12 h", "24 h"))
    draft.parts["tank"]["size"]["max"] = draft.scaled(300 * KG_PER_MWH, "kg")


@feature(0.2, needs=("grid",), bars=("no_demand",))
def reserves(draft: Draft) -> None:
    """One product or two. Their prices are made up, and follow the hour of the day."""
    can_provide = ("electrolyzer", "battery", "wind")
    providers = [name for name in can_provide if draft.has(name) and draft.parts[name]["type"] != "ppa"]
    providers = [name for name in providers if "carrier" not in draft.parts[name]]  # those at the grid's place
    for direction in draft.one_of(["both"], ["up"], ["both", "up"], ["up", "down"]):
        name, level = (
            f"reserve_{direction}",
            draft.dice.uniform(8, 25) if direction == "both" else draft.dice.uniform(2, 10),
        )
        daily = [round(level * draft.dice.uniform(0.4, 1.6), 1) for _ in range(24)]
        draft.scenario["profiles"][name] = {"daily": daily, "unit": "EUR/MW/h"}
        product = {"type": "reserve", "direction": direction, "price": name, "limit": draft.scaled(1, "MW")}
        product |= {"from": draft.one_of(providers[:1], providers), "duration": draft.one_of("20 min", "1 h")}
        product |= draft.one_of({}, {"min_bid": draft.scaled(draft.one_of(0.05, 0.2), "MW")})
        product |= draft.one_of({}, {"block": "4 h"})
        draft.parts[name] = product | draft.one_of({}, {}, {"activated": draft.between(2, 15, "%")})
