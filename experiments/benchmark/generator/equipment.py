"""How the electrolyzer, the stores and the renewables are built."""

from experiments.benchmark.generator.draft import Draft, feature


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


@feature(0.4, needs=("start_cost", "stack_life"))
def start_wear(draft: Draft) -> None:
    draft.parts["electrolyzer"]["start"]["wear"] = draft.between(1, 4, "h")


@feature(0.15)
def running_costs(draft: Draft) -> None:
    draft.parts["electrolyzer"] |= {"consumes": {"water": "15 L/kg"}, "variable_om": draft.between(1, 5, "EUR/MWh")}
    draft.parts["water"] = {"type": "market", "carrier": "water", "buy": {"price": draft.between(1, 5, "EUR/m3")}}


@feature(0.2, needs=("battery",))
def battery_lifetime(draft: Draft) -> None:
    draft.parts["battery"]["lifetime"] = draft.between(10, 15, "year")


@feature(0.1, needs=("sun",))
def panel_ageing(draft: Draft) -> None:
    draft.parts["sun"]["ageing"] = draft.one_of("0.3 %/year", "0.6 %/year")
