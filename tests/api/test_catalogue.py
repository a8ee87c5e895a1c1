"""The catalogue in whole plants, in studies, and in what is shown."""

import io
import json

import openpyxl
import pandas as pd
import pytest
import yaml
from pytest import approx

import bilevel
from bilevel import InputError
from bilevel.report.workbook import workbook
from bilevel.scenario import catalogue, load_scenario
from bilevel.studies.drawn_inputs import DrawnInputs
from tests.cli.invoking import command
from tests.plants import run, simulate


def plant(**blocks):
    """10 MW of PEM at half load, on free power, for 20 years without interest."""
    components = {
        "grid": {"type": "market", "carrier": "electricity", "buy": {"price": "price"}},
        "electrolyzer": {"technology": "pem-electrolyzer", "size": "10 MW", "lifetime": "20 year"},
        "buyer": {"type": "demand", "carrier": "hydrogen", "profile": "2.925 MW", "price": "5 EUR/kg"},
    }
    profiles = {"price": {"values": [0, 0], "unit": "EUR/MWh"}}
    finance = {"discount_rate": 0, "first_year": 2030}
    return {"finance": finance, "time": {"step": "60 min"}, "profiles": profiles, "components": components} | blocks


def lcoh(capex):
    """The plant, two new stacks at 23.7 %, and 2 % a year."""
    return 10_000 * capex * ((1 + 2 * 0.237) / 20 + 0.02) / (2.925 * 8760 / 0.03333)


def test_a_sweep_of_the_cases_gives_the_costs_worked_by_hand():
    vary = {"costs.case": ["low", "central", "high"]}
    study = bilevel.sweep(plant(), vary=vary, strategy="milp", workers=1)
    assert study.table["lcoh"].tolist() == approx([lcoh(654.1), lcoh(1194), lcoh(2229)])
    assert study.summary["catalogue"]["components"]["electrolyzer"]["figures"]["capex"]["value"] == "1194 EUR/kW"


@pytest.mark.slow
def test_a_saved_run_shows_its_figures_resumes_and_is_appraised_in_another_case(tmp_path):
    result = simulate(plant(), out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "1194 EUR/kW</td>" in page and "86 PEMEC 10 MW&#39; E26 (EUR of 2020)" in page and "EUR of 2025" in page
    assert simulate(plant(), out=tmp_path, resume=True).lcoh == result.lcoh
    with pytest.raises(InputError, match=r"costs\.case"):
        simulate(plant(), {"costs.case": "low"}, out=tmp_path, resume=True)

    life = bilevel.appraise(tmp_path, overrides={"costs.case": "high"}, workers=1)
    assert life.summary["finance"]["investment"] == approx(22_290_000)
    assumed = [one["text"] for one in life.summary["finance"]["unstated"] if "capex" in one["keys"]]
    assert assumed == ["The catalogue's high investment, not a quote"]
    rows = list(openpyxl.load_workbook(io.BytesIO(workbook(life)))["Catalogue"].values)
    assert ("electrolyzer", "pem-electrolyzer, 2030", "capex", "2229 EUR/kW") in [row[:4] for row in rows]


def test_a_later_phase_is_bought_at_the_costs_of_its_year():
    scenario = plant()
    scenario["components"]["later"] = {"technology": "pem-electrolyzer", "size": "1 MW", "built": 2040}
    scenario["components"]["buyer"]["profile"] = {2039: "2.925 MW", 2040: "6 MW"}
    life = bilevel.appraise(scenario, workers=1)
    assert len(life.summary["life_periods"]) == 2
    assert life.summary["finance"]["investments"] == approx({"electrolyzer": 11_940_000, "later": 911_600})


def test_an_input_is_drawn_between_the_catalogues_cases():
    def drawn(key):
        return DrawnInputs(load_scenario(plant(uncertainty={"inputs": {key: {"min": "low", "max": "high"}}})))

    inputs = drawn(key := "components.electrolyzer.capex")
    spread = inputs.inputs[key].distribution
    assert (spread.low, spread.centre, spread.high) == (654.1, 1194, 2229)
    samples = bilevel.uncertainty(
        inputs.scenario, overrides={"uncertainty.appraise": False}, samples=3, workers=1
    ).table
    assert samples[key].nunique() == 3 and samples["lcoh"].tolist() == approx(lcoh(samples[key]).tolist())
    with pytest.raises(InputError, match="only for the capex"):
        drawn("components.electrolyzer.fixed_om")


def test_every_technology_runs_in_one_plant():
    ends = {"length": "10 km", "size": {"max": "9 MW"}}
    pressures = {"inlet_pressure": "30 bar", "outlet_pressure": "80 bar", "gas": "ideal"}
    own = {
        "battery": {"size": {"max": "9 MWh"}},
        "hydrogen-tank": {"size": {"max": "1 t"}},
        "hydrogen-cavern": {"size": {"max": "1 t"}},
        "hydrogen-compressor": {"inlet": "hydrogen", "outlet": "hydrogen_80bar", **pressures},
        "hydrogen-pipeline": {"from": "hydrogen_80bar", "to": "hydrogen_port", **ends},
        "power-line": {"from": "electricity", "to": "electricity_port", **ends},
    }
    components = {
        name: {"technology": name, "size": {"max": "50 MW"}}
        | ({"profile": "weather"} if technology.keys["type"] == "renewable" else own.get(name, {}))
        for name, technology in catalogue.read().technologies.items()
    }
    for carrier in ("hydrogen_port", "electricity_port", "ammonia"):
        components[carrier] = {"type": "demand", "carrier": carrier, "profile": "1 MW"}
    scenario = {"time": {"step": "60 min"}, "profiles": {"weather": {"values": [1, 0.2]}}, "components": components}
    result = run(scenario, strategy="milp")
    assert [result.sizes[name] for name in ("power-line", "hydrogen-pipeline", "ammonia-synthesis")] == approx([1] * 3)
    assert result.summary["cost_breakdown"]["power-line.fixed_om"] == approx(0.015 * 750 * 10)
    assert any("trunk line" in note for note in result.summary["notes"])


def test_ammonia_costs_the_same_in_tonnes_as_in_energy():
    def cost(size, flow, **blocks):
        scenario = plant(objective={"minimize": "cost"}, **blocks)
        scenario["components"]["loop"] = {"technology": "ammonia-synthesis", "size": size}
        scenario["components"]["buyer"] = {"type": "demand", "carrier": "ammonia", "profile": flow}
        result = simulate(scenario)
        return result.summary["annual_cost"], result.schedule["grid.buy"].sum()

    in_tonnes = cost("1 t/h", "0.5 t/h", carriers={"ammonia": {"unit": "t"}})
    assert in_tonnes == approx(cost("5.25 MW", "2.625 MW"), rel=5e-4)  # each figure has four digits


def test_check_shows_each_figure_and_its_source(tmp_path):
    (file := tmp_path / "plant.yaml").write_text(yaml.safe_dump(plant()))
    said = " ".join(command("check", str(file), "--set", "costs.case=high").stdout.split())
    assert "high case, in EUR of 2025" in said and "electrolyzer: pem-electrolyzer, 2030" in said
    assert "capex 2229 EUR/kW technology-data, row 'electrolysis, investment' of 2030" in said
    assert "lifetime your own" in said and "DEA fuels Danish Energy Agency" in said
    figures = json.loads(command("check", str(file), "--json").stdout)["catalogue"]["components"]["electrolyzer"]
    assert set(figures["figures"]) == {"capex", "outputs.hydrogen", "fixed_om", "replacement.cost", "replacement.every"}


def test_costs_without_a_technology_are_pointed_out():
    summary = bilevel.check("steel-plant", overrides={"costs.case": "low"}).summary
    assert "catalogue" not in summary and any("'costs' have no effect" in note for note in summary["notes"])


def test_the_catalogue_is_listed():
    assert "alkaline-electrolyzer 557.1 1,100 1,886 EUR/kW" in " ".join(command("catalogue").stdout.split())
    one = " ".join(command("catalogue", "fuel-cell").stdout.split())
    assert "capex, central 1,603 1,469 1,269 1,069 EUR/kW" in one and "'12 LT-PEMFC CHP' E30 (EUR of 2015)" in one
    table = pd.read_csv(io.StringIO(command("catalogue", "--csv", "--year", "2033").stdout))
    assert set(table["technology"]) == set(catalogue.read().technologies) and table["source"].notna().all()
    refused = command("catalogue", "--year", "2020")
    assert refused.exit_code and "2025 to 2050" in refused.stderr
