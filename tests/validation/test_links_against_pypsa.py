"""Two places with a line and a pipeline, sized here and as PyPSA's linear program. The weather is synthetic."""

import pytest

import bilevel
from bilevel.scenario import load_scenario

KM, YEARS, KG = 300, 20, 0.03333
LINE_ARRIVES, PIPE_ARRIVES = 1 - 0.06 * KM / 1000, 1 - 0.01 * KM / 1000


def equipment(kind, most, capex, **keys):
    return {"type": kind, "size": {"max": most}, "capex": capex, **keys}


def electrolyzer(place):
    keys = {"input": f"electricity_{place}", "outputs": {f"hydrogen_{place}": "62 %"}}
    return equipment("converter", "300 MW", "900 EUR/kW", **keys)


def link(carrier, capex, loss, **keys):
    ends = {"from": f"{carrier}_inland", "to": f"{carrier}_port", "length": f"{KM} km"}
    return equipment("link", "300 MW", capex, loss=loss, **ends, **keys)


SCENARIO = {
    "time": {"start": "2019-03-04", "end": "2019-03-24"},
    "finance": {"discount_rate": 0, "project_life": f"{YEARS} year"},
    "objective": {"minimize": "cost"},
    "dispatch": {"mip_gap": 1e-5},
    "profiles": {"wind": {"synthetic": "wind"}, "spot": {"synthetic": "price", "scale": 0.35}},
    "components": {
        "wind": equipment("renewable", "300 MW", "1500 EUR/kW", carrier="electricity_inland", profile="wind"),
        "mine": {"type": "demand", "carrier": "electricity_inland", "profile": "8 MW"},
        "inland": electrolyzer("inland"),
        "cavern": equipment("storage", "50000 MWh", "3 EUR/kWh", carrier="hydrogen_inland"),
        "line": link("electricity", "900 EUR/MW/km", "6 %/1000 km", both_ways=True),
        "pipe": link("hydrogen", "250 EUR/MW/km", "1 %/1000 km", consumes={"electricity_inland": "2 kWh/kg/1000 km"}),
        "port": electrolyzer("port"),
        "grid": {"type": "market", "carrier": "electricity_port", "buy": {"price": "spot"}},
        "town": {"type": "demand", "carrier": "electricity_port", "profile": "15 MW"},
        "works": {"type": "demand", "carrier": "hydrogen_port", "profile": "30 MW"},
    },
}


def in_pypsa(pypsa, wind, spot):
    """Its links run one way, so the line is two of them with one size."""
    n = pypsa.Network()
    n.set_snapshots(range(len(wind)))
    n.snapshot_weightings["objective"] = 8760 / len(wind)
    n.add("Bus", ["e1", "e2", "h1", "h2"])
    free = {"p_nom_extendable": True, "p_nom_max": 300}
    n.add("Generator", "wind", bus="e1", p_max_pu=wind, capital_cost=1.5e6 / YEARS, **free)
    n.add("Generator", "grid", bus="e2", p_nom=1e4, marginal_cost=spot)
    n.add("Load", ["mine", "town", "works"], bus=["e1", "e2", "h2"], p_set=[8.0, 15.0, 30.0])
    n.add("Store", "cavern", bus="h1", e_nom_extendable=True, e_cyclic=True, capital_cost=3e3 / YEARS)
    links = {
        "inland": ("e1", "h1", 0.62, 9e5),
        "port": ("e2", "h2", 0.62, 9e5),
        "line": ("e1", "e2", LINE_ARRIVES, 900 * KM),
        "back": ("e2", "e1", LINE_ARRIVES, 0),
        "pipe": ("h1", "h2", PIPE_ARRIVES, 250 * KM),
    }
    for name, (start, end, share, capex) in links.items():
        power = {"bus2": "e1", "efficiency2": -0.002 * KM / 1000 / KG} if name == "pipe" else {}
        n.add("Link", name, bus0=start, bus1=end, efficiency=share, capital_cost=capex / YEARS, **free, **power)
    model = n.optimize.create_model()
    size = model.variables["Link-p_nom"]
    model.add_constraints(size.loc["line"] - size.loc["back"] == 0, name="one size")
    assert n.optimize.solve_model(solver_name="highs", log_to_console=False)[1] == "optimal"
    return n


@pytest.mark.slow
def test_a_line_and_a_pipeline_agree_with_pypsa():
    pypsa = pytest.importorskip("pypsa")
    profiles = load_scenario(SCENARIO).read_profiles().values
    n = in_pypsa(pypsa, profiles["wind"], profiles["spot"])
    ours = bilevel.run(SCENARIO, strategy="milp", workers=1)
    assert (ours.objective, ours.lower_bound) == pytest.approx((n.objective, n.objective), rel=1e-3)
    for name in ("line", "pipe"):
        assert ours.sizes[name] == pytest.approx(n.links.p_nom_opt[name], rel=0.02)
    assert all(ours.schedule[flow].max() > 1 for flow in ("line.sent", "line.sent_back", "pipe.sent"))
