"""Equipment from the catalogue."""

from experiments.benchmark.generator.draft import KG_PER_MWH, Draft, feature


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
    compressor = {"type": "compressor", "technology": "hydrogen-compressor"}
    compressor |= {"inlet": "hydrogen", "outlet": "hydrogen_compressed"}
    compressor |= {"inlet_pressure": "30 bar", "outlet_pressure": draft.between(80, 900, "bar"), "stages": 3}
    draft.parts["compressor"] = compressor | {"size": {"max": draft.scaled(2.5 * KG_PER_MWH, "kg/h")}}
    for name in ("tank", "supplier"):
        if draft.has(name):
            draft.parts[name]["carrier"] = "hydrogen_compressed"
