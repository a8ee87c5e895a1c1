"""A plant at two places: wind power from afar, and hydrogen that is used or stored elsewhere."""

from experiments.benchmark.generator.draft import KG_PER_MWH, Draft, Keys, feature


@feature(0.15, needs=("wind",), bars=("ppa",))
def distant_wind(draft: Draft) -> None:
    draft.parts["wind"]["carrier"] = "electricity_inland"
    line = {"type": "converter", "input": "electricity_inland", "outputs": {"electricity": draft.between(94, 98, "%")}}
    draft.parts["line"] = line | {"size": {"max": draft.scaled(5, "MW")}, "capex": draft.between(60, 250, "EUR/kW")}


@feature(0.12, needs=("wind",), bars=("ppa", "distant_wind"))
def power_line(draft: Draft) -> None:
    """If it carries both ways, any battery stands at the wind farm, and can be charged from here."""
    draft.parts["wind"]["carrier"] = "electricity_inland"
    line: Keys = {"type": "link", "from": "electricity_inland", "to": "electricity"}
    line |= {"length": draft.between(20, 400, "km"), "loss": draft.between(3, 8, "%/1000 km")}
    line |= {"size": {"max": draft.scaled(5, "MW")}, "capex": draft.between(400, 1200, "EUR/MW/km")}
    draft.parts["line"] = line | {"both_ways": draft.one_of(True, False)}
    if draft.parts["line"]["both_ways"] and draft.has("battery"):
        draft.parts["battery"]["carrier"] = "electricity_inland"


def _pipeline_to(draft: Draft, carrier: str, *moved: str) -> Keys:
    for name in filter(draft.has, moved):
        draft.parts[name]["carrier"] = carrier
    pipe: Keys = {"type": "link", "from": "hydrogen", "to": carrier, "length": draft.between(10, 300, "km")}
    pipe |= {"size": {"max": draft.scaled(3 * KG_PER_MWH, "kg/h")}, "capex": draft.between(200, 900, "EUR/MW/km")}
    return pipe | {"loss": draft.one_of("0.5 %/1000 km", "2 %/1000 km")}


@feature(0.12, needs=("customer",), bars=("compression",))
def pipeline(draft: Draft) -> None:
    power = draft.one_of({}, {"consumes": {"electricity": "0.6 kWh/kg/1000 km"}})
    draft.parts["pipe"] = _pipeline_to(draft, "hydrogen_port", "customer", "tank", "supplier") | power


@feature(0.08, needs=("tank",), bars=("compression", "pipeline"))
def distant_store(draft: Draft) -> None:
    draft.parts["pipe"] = _pipeline_to(draft, "hydrogen_cavern", "tank") | {"both_ways": True}
