"""What the plant makes beside hydrogen, or of it."""

from experiments.benchmark.generator.draft import CERTIFIED, KG_PER_MWH, LIMITS, Draft, feature

AMMONIA_PER_HYDROGEN = 5.6  # by mass


@feature(0.1)
def waste_heat(draft: Draft) -> None:
    draft.parts["electrolyzer"]["outputs"]["heat"] = draft.between(10, 20, "%")
    draft.parts["town"] = {"type": "market", "carrier": "heat", "sell": {"price": draft.between(8, 25, "EUR/MWh")}}


@feature(0.4, needs=("waste_heat", "grid"))
def heat_pump(draft: Draft) -> None:
    """It heats the town, or runs the other way to cool it."""
    pump = {"type": "converter", "input": "electricity", "outputs": {"heat": 3.2}, "reversed": {"cooling": 4}}
    draft.parts["heat pump"] = pump | {"size": {"max": draft.scaled(0.1, "MW")}, "capex": "1800 EUR/kW"}
    sale = {"price": draft.between(20, 50, "EUR/MWh"), "limit": draft.scaled(0.2, "MW")}
    draft.parts["chilled water"] = {"type": "market", "carrier": "cooling", "sell": sale}


@feature(0.4, needs=("waste_heat", "sun"), bars=("ppa",))
def hybrid_panels(draft: Draft) -> None:
    draft.parts["sun"]["coproducts"] = {"heat": draft.between(10, 25, "%")}


@feature(0.1, needs=("tank",), bars=("distant_store",))
def fuel_cell(draft: Draft) -> None:
    """It backs up the site's own load."""
    cell = {"type": "converter", "input": draft.parts["tank"]["carrier"], "size_of": "electricity"}
    cell |= {"outputs": {"electricity": draft.between(45, 55, "%")}, "size": {"max": draft.scaled(0.3, "MW")}}
    draft.parts["fuel cell"] = cell | {"capex": draft.between(600, 1500, "EUR/kW")}
    draft.parts["offices"] = {"type": "demand", "carrier": "electricity", "profile": draft.scaled(0.03, "MW")}


@feature(0.5, needs=("compression",), bars=("daily_trailer", "weekly_ship"))
def dispenser(draft: Draft) -> None:
    pressure = draft.parts["compressor"]["outlet_pressure"]
    draft.parts["customer"]["carrier"] = "hydrogen_cooled"
    chiller = {"type": "dispenser", "inlet": "hydrogen_compressed", "outlet": "hydrogen_cooled"}
    chiller |= {"inlet_pressure": pressure, "outlet_pressure": pressure, "cop": draft.one_of(1, 1.3)}
    chiller |= {"size": {"max": draft.scaled(2.5 * KG_PER_MWH, "kg/h")}}
    draft.parts["dispenser"] = chiller | {"capex": draft.between(1500, 4000, "EUR/(kg/h)")}


@feature(0.3, needs=("steady",), bars=(*LIMITS, *CERTIFIED, "growing_demand", "dispenser"))
def ammonia(draft: Draft) -> None:
    """The customer takes as ammonia what it would have taken as hydrogen."""
    customer = draft.parts["customer"]
    kg_per_hour = AMMONIA_PER_HYDROGEN * float(customer["profile"].split()[0])
    draft.scenario["carriers"] = {"ammonia": {"unit": "t"}}
    draft.scenario["objective"] |= {"minimize": "levelized_cost", "product": "ammonia"}
    draft.parts["synthesis"] = {
        "type": "converter",
        "input": customer["carrier"],
        "outputs": {"ammonia": f"{AMMONIA_PER_HYDROGEN} kg/kg"},
        "consumes": {"electricity": "3.4 kWh/kg"},
        "size_of": "ammonia",
        "size": {"max": f"{2.5 * kg_per_hour:.6g} kg/h"},
        "capex": draft.between(3000, 5000, "EUR/(kg/h)"),
        "min_load": draft.between(10, 40, "%"),
    }
    store = {"type": "storage", "carrier": "ammonia", "size": {"max": f"{300 * kg_per_hour:.6g} kg"}}
    draft.parts["ammonia tank"] = store | {"capex": draft.between(700, 1100, "EUR/t")}
    customer |= {"carrier": "ammonia", "profile": f"{kg_per_hour:.6g} kg/h"}
