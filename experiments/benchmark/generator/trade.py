"""What is bought and sold, and on which terms."""

from experiments.benchmark.generator.draft import KG_PER_MWH, Draft, feature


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


@feature(0.15, needs=("grid",))
def grid_fee(draft: Draft) -> None:
    draft.parts["grid"]["buy"]["fee"] = draft.between(2, 12, "EUR/MWh")


@feature(0.1, needs=("grid",), bars=("ppa",))
def transformer_loss(draft: Draft) -> None:
    draft.parts["grid"]["buy"]["efficiency"] = draft.between(97, 99, "%")


@feature(0.1, needs=("power_sales",), bars=("ppa",))
def feed_in_tariff(draft: Draft) -> None:
    draft.parts["grid"]["metered_apart"] = True
    draft.parts["grid"]["sell"]["price"] = draft.between(30, 60, "EUR/MWh")
