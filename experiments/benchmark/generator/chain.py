"""The bare supply chain that every plant starts from: a site, its power, an electrolyzer and an offtake."""

import datetime

from experiments.benchmark.generator.draft import KG_PER_MWH, Draft
from experiments.benchmark.plants import profiles_of

SITES = {"germany": 2024, "finland": 2024, "italy": 2016}  # each with the year of its real data
SYNTHETIC_YEAR = 2019


def supply_chain(draft: Draft, *, whole_year: bool) -> None:
    site = draft.one_of(*SITES)
    profiles = dict(profiles_of(site))
    is_on_grid = "spot" in profiles
    electrolyzer = {
        "type": "converter",
        "input": "electricity",
        "outputs": {"hydrogen": draft.between(51, 58, "kWh/kg")},
    }
    electrolyzer |= {"size": {"max": draft.scaled(2.5, "MW")}, "capex": draft.between(700, 2200, "EUR/kW")}
    draft.scenario |= {
        "finance": {"discount_rate": draft.between(4, 10, "%"), "project_life": draft.one_of("20 year", "25 year")},
        "objective": {"minimize": "lcoh"},
        "profiles": profiles,
        "components": {"electrolyzer": electrolyzer | {"fixed_om": "2.5 %"}},
    }
    weathers = [name for name in ("sun", "wind") if name in profiles]
    for weather in draft.one_of(weathers, weathers[:1], weathers[-1:], weathers):
        capex = draft.between(*{"sun": (500, 950), "wind": (1100, 1900)}[weather], "EUR/kW")
        size = {"max": draft.scaled(draft.one_of(3, 5, 8) * (1 if is_on_grid else 2), "MW")}
        draft.parts[weather] = {
            "type": "renewable",
            "profile": weather,
            "size": size,
            "capex": capex,
            "fixed_om": "2 %",
        }
    if is_on_grid:
        price = {"profile": "spot", "offset": draft.between(3, 45, "EUR/MWh")}
        buy = {"price": price, "co2": draft.between(120, 420, "g/kWh")}
        draft.parts["grid"] = {"type": "market", "carrier": "electricity", "buy": buy}
    draft.features.append("on_grid" if is_on_grid else "off_grid")
    _offtake(draft)
    year = SITES[site] if "file" in profiles["wind"] else SYNTHETIC_YEAR
    first = draft.first_day = datetime.date(year, 1, 3) + datetime.timedelta(draft.dice.randrange(320))
    last = first + datetime.timedelta(draft.dice.randrange(20, 35))
    if whole_year:
        draft.features.append("whole_year")
    else:
        draft.scenario["time"] = {"start": str(first), "end": str(last)}


def _offtake(draft: Draft) -> None:
    kind = draft.one_of(
        *["steady"] * 3, *["working_hours"] * 2, "day", "week", "week", "month", "merchant", "no_demand"
    )
    draft.features.append(kind)
    kg_per_hour = KG_PER_MWH * draft.dice.uniform(0.25, 0.6)  # for each MW
    if kind == "no_demand":
        draft.parts["electrolyzer"]["size"]["min"] = draft.scaled(1, "MW")
        return
    if kind == "merchant":
        draft.scenario["objective"]["minimize"] = "cost"
        sale = {"price": draft.between(5, 9, "EUR/kg"), "limit": draft.scaled(KG_PER_MWH, "kg/h")}
        draft.parts["offtaker"] = {"type": "market", "carrier": "hydrogen", "sell": sale}
        return
    size = {"max": draft.scaled(KG_PER_MWH * draft.one_of(60, 150, 300), "kg")}
    draft.parts["tank"] = {"type": "storage", "carrier": "hydrogen", "size": size}
    draft.parts["tank"]["capex"] = draft.between(80, 650, "EUR/kg")
    customer = draft.parts["customer"] = {"type": "demand", "carrier": "hydrogen"}
    if kind == "steady":
        customer["profile"] = draft.scaled(kg_per_hour, "kg/h")
    elif kind == "working_hours":
        shape = {"daily": [0.4] * 7 + [1] * 12 + [0.4] * 5, "weekly": [1] * 5 + [0.7, 0.3]}
        draft.scenario["profiles"]["orders"] = shape | {"yearly_total": draft.scaled(8.76 * kg_per_hour, "t")}
        customer["profile"] = "orders"
    else:
        hours = {"day": 24, "week": 168, "month": 730}[kind]
        customer |= {"type": "delivery", "amount": draft.scaled(hours * kg_per_hour, "kg"), "per": kind}
        customer |= draft.one_of({}, {"max_rate": draft.scaled(draft.one_of(1.6, 2.5) * kg_per_hour, "kg/h")})
