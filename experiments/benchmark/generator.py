"""Seeded, ordinary plants that the solver was not built around. Costs are illustrative.

A plant is a bare supply chain, to which each of `FEATURES` is then added by its own chance. A new feature of the
product joins the survey as one more function with `@feature`.
"""

import datetime
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from experiments.benchmark.plants import profiles_of

KG_PER_MWH = 19  # roughly, to fit demands and tanks to the electrolyzer
SITES = {"germany": 2024, "finland": 2024, "italy": 2016}  # each with the year of its real data
SYNTHETIC_YEAR = 2019
LIMITS = ("carbon_cap", "matching", "certified_share")  # a constraint drawn at random would often contradict these
Keys = dict[str, Any]


@dataclass
class Draft:
    """A scenario in the making. `mw` is the scale of its electrolyzer."""

    dice: random.Random
    mw: float
    scenario: Keys
    features: list[str] = field(default_factory=list)

    @property
    def parts(self) -> Keys:
        return self.scenario["components"]

    def one_of(self, *options: Any) -> Any:
        return self.dice.choice(options)

    def between(self, low: float, high: float, unit: str) -> str:
        return f"{round(self.dice.uniform(low, high))} {unit}"

    def scaled(self, per_mw: float, unit: str) -> str:
        return f"{float(f'{per_mw * self.mw:.3g}'):.10g} {unit}"

    def has(self, name: str) -> bool:
        return name in self.features or name in self.parts


Feature = Callable[[Draft], None]
FEATURES: list[tuple[Feature, float, tuple[str, ...], tuple[str, ...]]] = []


def feature(chance: float, needs: tuple[str, ...] = (), bars: tuple[str, ...] = ()) -> Callable[[Feature], Feature]:
    """`needs` and `bars` name components, or features that stand further up."""

    def register(add: Feature) -> Feature:
        FEATURES.append((add, chance, needs, bars))
        return add

    return register


def generate(seed: int, *, whole_year: bool = False) -> Draft:
    """On three to five weeks of data, unless `whole_year`. One seed always gives one plant."""
    dice = random.Random(f"plant {seed}")
    draft = Draft(dice, float(f"{0.5 * 4000 ** dice.random():.2g}"), {"name": f"survey-{seed}"})
    _supply_chain(draft, whole_year=whole_year)
    for add, chance, needs, bars in FEATURES:
        # Each feature has its own dice, so that a new one leaves the others as they were.
        draft.dice = random.Random(f"{add.__name__} {seed}")
        if draft.dice.random() < chance and all(map(draft.has, needs)) and not any(map(draft.has, bars)):
            add(draft)
            draft.features.append(add.__name__)
    return draft


def _supply_chain(draft: Draft, *, whole_year: bool) -> None:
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
    first = datetime.date(year, 1, 3) + datetime.timedelta(draft.dice.randrange(320))
    last = first + datetime.timedelta(draft.dice.randrange(20, 35))
    if not whole_year:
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


@feature(0.8)
def min_load(draft: Draft) -> None:
    draft.parts["electrolyzer"]["min_load"] = draft.between(10, 40, "%")


@feature(0.55, needs=("min_load",))
def part_load_curve(draft: Draft) -> None:
    best = draft.dice.uniform(0.63, 0.69)
    falls = draft.one_of([0.1, 0.02, 0, 0.03, 0.06], [0.17, 0.06, 0.01, 0, 0.01])
    efficiency = [round(best - fall, 3) for fall in falls]
    draft.parts["electrolyzer"]["part_load"] = {"load": [0.1, 0.2, 0.4, 0.7, 1.0], "efficiency": efficiency}


@feature(0.35, needs=("min_load",))
def start_cost(draft: Draft) -> None:
    draft.parts["electrolyzer"]["start"] = {"cost": draft.between(15, 110, "EUR/MW")}


@feature(0.6, needs=("start_cost",))
def standby(draft: Draft) -> None:
    draft.parts["electrolyzer"]["standby"] = draft.between(1, 5, "%")


@feature(0.2, needs=("min_load",))
def min_up(draft: Draft) -> None:
    draft.parts["electrolyzer"]["min_up"] = draft.between(2, 8, "h")


@feature(0.2, needs=("min_load",))
def min_down(draft: Draft) -> None:
    draft.parts["electrolyzer"]["min_down"] = draft.between(2, 6, "h")


@feature(0.25, needs=("min_load",))
def modules(draft: Draft) -> None:
    unit, electrolyzer = draft.mw / draft.one_of(2, 4, 8), draft.parts["electrolyzer"]
    electrolyzer["size"] |= {"step": f"{unit!r} MW", "max": f"{2.5 * draft.mw!r} MW"}
    electrolyzer["modular"] = True


@feature(0.08)
def ramp(draft: Draft) -> None:
    draft.parts["electrolyzer"]["ramp"] = draft.between(40, 80, "%/h")


@feature(0.2)
def economy_of_scale(draft: Draft) -> None:
    exponent = round(draft.dice.uniform(0.7, 0.92), 2)
    draft.parts["electrolyzer"]["economy_of_scale"] = {"reference": draft.scaled(1, "MW"), "exponent": exponent}


@feature(0.35)
def stack_life(draft: Draft) -> None:
    life = {"operating_hours": f"{draft.one_of(55, 70, 90)}000 h", "salvage": draft.one_of(True, False)}
    draft.parts["electrolyzer"]["replacement"] = {"cost": draft.between(20, 40, "%"), **life}


@feature(0.35, needs=("stack_life",))
def stack_ageing(draft: Draft) -> None:
    draft.parts["electrolyzer"]["ageing"] = draft.one_of("0.1 %/1000 h", "0.15 %/1000 h")


@feature(0.5)
def battery(draft: Draft) -> None:
    size, power = {"max": draft.scaled(5, "MWh")}, {"max": draft.scaled(2, "MW")}
    draft.parts["battery"] = {"type": "battery", "size": size, "capex": draft.between(100, 260, "EUR/kWh")}
    draft.parts["battery"] |= {"charge_efficiency": "94 %", "discharge_efficiency": "96 %"}
    draft.parts["battery"] |= draft.one_of(
        {"c_rate": 0.25}, {"c_rate": 1}, {"power": power, "power_capex": "70 EUR/kW"}
    )
    draft.parts["battery"] |= draft.one_of({}, {}, {"self_discharge": "0.004 %/h"})


@feature(0.45, needs=("battery",))
def battery_wear(draft: Draft) -> None:
    draft.parts["battery"]["degradation"] = {"cycle_life": draft.one_of(5000, 8000), "replacement_cost": "45 %"}


@feature(0.4)
def store_levels(draft: Draft) -> None:
    for store in ("tank", "battery"):
        if draft.has(store):
            draft.parts[store]["level"] = draft.one_of({"min": "8 %"}, {"min": "15 %", "initial": "60 %"})


@feature(0.3)
def installation_cost(draft: Draft) -> None:
    sized = [name for name in ("electrolyzer", "sun", "wind", "battery") if draft.has(name)]
    draft.parts[draft.one_of(*sized)]["install_cost"] = draft.scaled(draft.one_of(4e4, 1.5e5), "EUR")


@feature(0.15, needs=("wind",))
def whole_turbines(draft: Draft) -> None:
    draft.parts["wind"]["size"] = {"max": f"{8 * draft.mw!r} MW", "step": f"{draft.mw / draft.one_of(2, 8)!r} MW"}


@feature(0.3, needs=("grid",))
def ppa(draft: Draft) -> None:
    weather = draft.one_of(*(name for name in ("sun", "wind") if draft.has(name)))
    terms = {"type": "ppa", "profile": weather, "size": draft.parts[weather]["size"]}
    terms["price"] = draft.between(*{"sun": (38, 65), "wind": (50, 90)}[weather], "EUR/MWh")
    draft.parts[weather] = terms | draft.one_of({}, {"through": "grid"})


@feature(0.65, needs=("grid",))
def power_sales(draft: Draft) -> None:
    draft.parts["grid"]["sell"] = {"price": "spot", "limit": draft.scaled(draft.dice.uniform(0.2, 1.2), "MW")}


@feature(0.3, needs=("grid",))
def peak_charge(draft: Draft) -> None:
    yearly, monthly = draft.between(20, 100, "EUR/kW/year"), draft.between(3, 8, "EUR/kW/month")
    draft.parts["grid"]["buy"]["peak_charge"] = draft.one_of(yearly, monthly)


@feature(0.25, needs=("grid",))
def sized_connection(draft: Draft) -> None:
    draft.parts["grid"] |= {"size": {"max": draft.scaled(4, "MW")}, "capex": draft.between(60, 160, "EUR/kW")}


@feature(0.3, needs=("working_hours",))
def flexible_demand(draft: Draft) -> None:
    draft.parts["customer"]["flexible"] = draft.between(10, 30, "%")


@feature(0.2, needs=("customer",))
def bought_hydrogen(draft: Draft) -> None:
    draft.parts["supplier"] = {
        "type": "market",
        "carrier": "hydrogen",
        "buy": {"price": draft.between(11, 17, "EUR/kg")},
    }


@feature(0.15, needs=("customer",))
def spare_hydrogen_sold(draft: Draft) -> None:
    sale = {"price": draft.between(2, 4, "EUR/kg"), "limit": draft.scaled(0.25 * KG_PER_MWH, "kg/h")}
    draft.parts["offtaker"] = {"type": "market", "carrier": "hydrogen", "sell": sale}


@feature(0.17, needs=("grid",))
def carbon_cap(draft: Draft) -> None:
    draft.scenario["objective"]["max_co2"] = draft.between(1, 4, "kg/kg")


@feature(0.2, needs=("grid",), bars=("carbon_cap",))
def matching(draft: Draft) -> None:
    share, period = draft.one_of("75 %", "90 %", "100 %"), draft.one_of("hourly", "monthly")
    draft.scenario["objective"]["min_matching"] = {"share": share, "period": period}


@feature(0.25, needs=("grid",), bars=("carbon_cap", "matching"))
def certified_share(draft: Draft) -> None:
    draft.scenario["finance"]["first_year"] = draft.one_of(2027, 2032)  # monthly matching, or hourly
    draft.scenario["certification"] = {"scheme": "rfnbo", "min_share": draft.one_of("50 %", "75 %", "100 %")}
    draft.scenario["certification"] |= draft.one_of({}, {"day_ahead_price": "spot"})


def _constrain(draft: Draft, name: str, terms: Keys, **bounds: str) -> None:
    draft.scenario.setdefault("constraints", {})[name] = {"sum": terms, **bounds}


@feature(0.2, needs=("grid",), bars=LIMITS)
def land(draft: Draft) -> None:
    areas = {f"{name}.size": area for name, area in (("sun", "1.2 ha/MW"), ("wind", "4 ha/MW")) if draft.has(name)}
    _constrain(draft, "land", areas, max=draft.scaled(draft.dice.uniform(1.5, 6), "ha"))


@feature(0.25, needs=("grid",), bars=LIMITS)
def budget(draft: Draft) -> None:
    """The electrolyzer's own cost, and some more."""
    per_kw = float(draft.parts["electrolyzer"]["capex"].split()[0])
    _constrain(draft, "budget", {"investment": 1}, max=draft.scaled(per_kw * draft.dice.uniform(1.2, 2.2), "kEUR"))


@feature(0.1, needs=("sun",), bars=("no_demand",))
def size_ratio(draft: Draft) -> None:
    _constrain(draft, "ratio", {"electrolyzer.size": 1, "sun.size": -draft.one_of(0.4, 0.7, 1.2)}, max="0 MW")


@feature(0.15, needs=("grid",))
def grid_quota(draft: Draft) -> None:
    per, hours = draft.one_of(("step", 1), ("day", 24), ("week", 168), ("month", 730))
    _constrain(draft, "quota", {"grid.buy": 1}, per=per, max=draft.scaled(hours * draft.dice.uniform(0.3, 0.7), "MWh"))


@feature(0.15, needs=("grid", "customer"), bars=LIMITS)
def full_load_hours(draft: Draft) -> None:
    terms = {"electrolyzer.input": 1, "electrolyzer.size": f"-{draft.one_of(5000, 6500)} h"}
    _constrain(draft, "full-load hours", terms, per="year", min="0 MWh")


@feature(0.2)
def construction(draft: Draft) -> None:
    draft.scenario["finance"]["construction"] = draft.one_of(["40 %", "60 %"], ["15 %", "50 %", "35 %"])


@feature(0.15)
def grant(draft: Draft) -> None:
    """Towards the electrolyzer's own cost. A plant that is small enough cannot spend all of it."""
    per_kw = float(draft.parts["electrolyzer"]["capex"].split()[0])
    draft.scenario["finance"]["grant"] = draft.scaled(per_kw * draft.dice.uniform(0.1, 0.6), "kEUR")


def _fix_price(draft: Draft, part: Keys) -> None:
    draft.scenario["finance"].setdefault("inflation", draft.between(2, 4, "%"))
    part["indexed"] = False


@feature(0.5, needs=("ppa",))
def fixed_power_price(draft: Draft) -> None:
    _fix_price(draft, next(part for part in draft.parts.values() if part["type"] == "ppa"))


@feature(0.3, needs=("offtaker",))
def fixed_hydrogen_price(draft: Draft) -> None:
    _fix_price(draft, draft.parts["offtaker"])


@feature(0.5, needs=("merchant",))
def npv(draft: Draft) -> None:
    objective = draft.scenario["objective"]
    del objective["minimize"]
    objective["maximize"] = "npv"
    draft.scenario["finance"] |= {
        "tax": {"rate": draft.between(15, 30, "%"), "depreciation": "10 year", "losses": "refunded"},
        "debt": {"share": draft.between(40, 70, "%"), "interest": draft.between(4, 7, "%"), "term": "15 year"},
    }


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


@feature(0.15, needs=("wind",), bars=("ppa",))
def distant_wind(draft: Draft) -> None:
    draft.parts["wind"]["carrier"] = "electricity_inland"
    line = {"type": "converter", "input": "electricity_inland", "outputs": {"electricity": draft.between(94, 98, "%")}}
    draft.parts["line"] = line | {"size": {"max": draft.scaled(5, "MW")}, "capex": draft.between(60, 250, "EUR/kW")}


@feature(0.2, needs=("part_load_curve",))
def exact_curve(draft: Draft) -> None:
    draft.parts["electrolyzer"]["part_load"]["segments"] = "exact"


@feature(0.15, needs=("grid", "min_load"), bars=(*LIMITS, "grid_quota", "growing_demand"))
def must_run(draft: Draft) -> None:
    draft.parts["electrolyzer"]["must_run"] = True


@feature(0.15, needs=("min_load",), bars=("must_run",))
def max_starts(draft: Draft) -> None:
    draft.parts["electrolyzer"]["max_starts"] = draft.one_of("1 per day", "4 per week", "200 per year")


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


@feature(0.4, needs=("day",))
def daily_trailer(draft: Draft) -> None:
    _in_batches(draft, at=draft.one_of("06:00", "17:00"), duration=draft.one_of("1 h", "4 h"))


@feature(0.3, needs=("week",))
def weekly_ship(draft: Draft) -> None:
    _in_batches(draft, at=draft.one_of("tue 08:00", "sat 20:00"), duration=draft.one_of("12 h", "24 h"))
    draft.parts["tank"]["size"]["max"] = draft.scaled(300 * KG_PER_MWH, "kg")


@feature(0.2, needs=("grid",), bars=("no_demand",))
def reserves(draft: Draft) -> None:
    """One product or two. Their prices are made up, and follow the hour of the day."""
    can_provide = ("electrolyzer", "battery", "wind")
    providers = [name for name in can_provide if draft.has(name) and draft.parts[name]["type"] != "ppa"]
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


@feature(0.15)
def catalogue_costs(draft: Draft) -> None:
    """The catalogue's costs take the place of the drawn ones. The other keys stay, and win."""
    draft.scenario["costs"] = {"year": draft.dice.randint(2025, 2050), "case": draft.one_of("low", "central", "high")}
    technologies = {"sun": "utility-pv", "wind": "onshore-wind", "battery": "battery", "tank": "hydrogen-tank"}
    technologies["electrolyzer"] = draft.one_of("alkaline-electrolyzer", "pem-electrolyzer")
    for name, technology in technologies.items():
        if "capex" in draft.parts.get(name, {}):
            own = {key: value for key, value in draft.parts[name].items() if key not in ("capex", "fixed_om")}
            draft.parts[name] = own | {"technology": technology}


@feature(0.1, needs=("customer",))
def compression(draft: Draft) -> None:
    """The customer takes the hydrogen at a higher pressure."""
    draft.parts["customer"]["carrier"] = "hydrogen_compressed"
    compressor = {"technology": "hydrogen-compressor", "inlet": "hydrogen", "outlet": "hydrogen_compressed"}
    compressor |= {"inlet_pressure": "30 bar", "outlet_pressure": draft.between(80, 900, "bar"), "stages": 3}
    draft.parts["compressor"] = compressor | {"size": {"max": draft.scaled(2.5 * KG_PER_MWH, "kg/h")}}
    for name in ("tank", "supplier"):
        if draft.has(name):
            draft.parts[name]["carrier"] = "hydrogen_compressed"
