"""What `technology` and `costs` put into a scenario. test_catalogue_sources.py traces the figures themselves."""

import hashlib
import json
import shutil

import pytest
import yaml
from pytest import approx

import bilevel
from bilevel import InputError
from bilevel.physics import units
from bilevel.scenario import Scenario, catalogue, load_scenario

SIZE = {"size": {"max": "10 MW"}}


def plant(technology="pem-electrolyzer", *, costs=None, blocks=None, **keys):
    component = {"technology": technology} | SIZE | keys
    return {"costs": {"year": 2030} | (costs or {}), "components": {"it": component}} | (blocks or {})


def filled(*arguments, **keys):
    return load_scenario(plant(*arguments, **keys)).components["it"]


def test_a_technology_gives_its_type_costs_and_efficiency():
    # The source has 950 EUR/kW in prices of 2020, which have since risen by 25.73 %.
    it = filled()
    assert (it.type, it.input, it.outputs) == ("converter", "electricity", {"hydrogen": "58.5 %"})
    assert (it.capex, it.fixed_om, it.lifetime) == ("1194 EUR/kW", "2 %", 25)
    assert (it.replacement.cost, it.replacement.every) == approx((225.18 / 950, 77500 / 8760), rel=1e-3)


def test_a_year_between_two_is_linear():
    assert filled(costs={"year": 2035}).capex == f"{(1194 + 911.6) / 2:.0f} EUR/kW"


@pytest.mark.parametrize(
    ("finance", "built", "capex"),
    [({}, None, 1792), ({"first_year": 2030}, None, 1194), ({"first_year": 2030}, 2040, 911.6),
     ({"first_year": 2019}, None, 1792), ({"first_year": 2060}, None, 628.7)],
)  # fmt: skip
def test_without_a_year_each_component_takes_its_own(finance, built, capex):
    document = plant(costs={"year": None}, blocks={"finance": finance}, built=built)
    document["components"]["grid"] = {"type": "market", "carrier": "electricity", "buy": {"price": "1 EUR/MWh"}}
    assert load_scenario(document).components["it"].capex == f"{capex} EUR/kW"


def test_every_investment_has_a_range_in_every_year():
    book = catalogue.read()
    for technology in book.technologies.values():
        for year in range(2025, 2051):
            low, central, high = (book.figures(technology, year, case)["capex"].number for case in catalogue.CASES)
            assert 0 < low < central < high, (technology.name, year)


@pytest.mark.parametrize("kind", ["alkaline", "pem", "solid-oxide"])
def test_the_range_shows_how_the_sources_disagree_on_electrolyzers(kind):
    low, high = (units.split(filled(f"{kind}-electrolyzer", costs={"case": case}).capex)[0] for case in ("low", "high"))
    assert high > 3 * low and high >= 1886


def test_the_users_keys_win_within_blocks_too():
    it = filled(capex="1650 EUR/kW", replacement={"cost": "40 %"}, outputs={"heat": "20 %"})
    assert (it.capex, it.fixed_om) == ("1650 EUR/kW", "2 %")
    assert (it.replacement.cost, it.replacement.every) == (0.4, 8.847)
    assert it.outputs == {"hydrogen": "58.5 %", "heat": "20 %"}


def test_another_way_to_say_the_same_thing_wins():
    assert filled(replacement={"operating_hours": "60000 h"}).replacement.every is None
    assert filled(outputs={"h2_30bar": "55 kWh/kg"}).outputs == {"h2_30bar": "55 kWh/kg"}
    assert filled(product="hydrogen_coast").outputs == {"hydrogen_coast": "58.5 %"}
    assert filled(part_load={"load": [0.2, 1], "efficiency": [0.7, "64 %"]}).outputs == {"hydrogen": "64 %"}
    assert filled(size_of="hydrogen", capex="2000 EUR/kW").size_of == "hydrogen"
    cell = filled("fuel-cell", outputs={"power": "55 %", "heat": "30 %"})
    assert (cell.outputs, cell.size_of) == ({"power": "55 %", "heat": "30 %"}, "power")
    loop = filled("ammonia-synthesis", consumes={"electricity_coast": "5 %", "nitrogen": "1 %"})
    assert loop.consumes == {"electricity_coast": "5 %", "nitrogen": "1 %"}


def test_a_batterys_inverter_is_paid_once():
    # The cells cost 189.9 EUR/kWh, and the inverter 213.9 EUR/kW.
    keys = [(it.capex, it.power_capex, it.c_rate) for it in (
        filled("battery"), filled("battery", c_rate=2), filled("battery", power="5 MW"),
        filled("battery", capex="150 EUR/kWh"),
    )]  # fmt: skip
    assert keys == [
        ("296.9 EUR/kWh", None, 0.5), ("617.7 EUR/kWh", None, 2), ("189.9 EUR/kWh", "213.9 EUR/kW", None),
        ("150 EUR/kWh", None, 0.5),
    ]  # fmt: skip


def test_pv_that_tracks_the_sun_pays_for_its_trackers():
    def capex(**pv):
        return filled("utility-pv", profile="sun", blocks={"profiles": {"sun": {"file": "sun.csv", "pv": pv}}}).capex

    assert (capex(), capex(tracking="one-axis")) == ("386 EUR/kW", "457.1 EUR/kW")


def test_a_name_may_be_spelled_loosely():
    assert filled("PEM electrolyser").technology == "pem-electrolyzer"


def test_another_currency_takes_the_users_rate():
    it = filled("onshore-wind", profile="x", costs={"exchange_rate": 7.5}, blocks={"finance": {"currency": "DKK"}})
    assert (it.capex, it.variable_om, it.lifetime) == ("10370 DKK/kW", "13.52 DKK/MWh", 30)
    assert filled(capex="1500 USD/kW", blocks={"finance": {"currency": "USD"}}).fixed_om == "2 %"  # no money is taken


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (plant("pem"), r"components.it.technology: unknown technology 'pem'. Did you mean pem-electrolyzer\?"),
        (plant(["battery"]), "components.it.technology: unknown technology"),
        (plant(type="battery"), "components.it.type: pem-electrolyzer is of type converter"),
        (plant(size_of="hydrogen"), "components.it.size_of: the catalogue's capex is per unit of electricity"),
        (plant(outputs="55 kWh/kg"), "components.it.outputs: expected keys and values"),
        (plant("battery", c_rate="fast"), "components.it.c_rate"),
        (plant(costs={"year": 2060}), "costs: the catalogue has no figures for the year 2060; .* 2025 to 2050"),
        (plant(costs={"case": "medium"}), "costs.case: should be 'low', 'central' or 'high'"),
        (plant(costs={"version": 99}), "no version 99 of the catalogue.* upgrade bilevel"),
        (plant(blocks={"costs": "high"}), "costs: expected keys and values"),
        (plant(costs={"exchange_rate": 1.1}), "costs.exchange_rate: the scenario is in EUR"),
        (plant(blocks={"finance": {"currency": "usd"}}), "costs.exchange_rate: .* how many USD one EUR is"),
        (plant(costs={"exchange_rate": 0}, blocks={"finance": {"currency": "USD"}}), "costs.exchange_rate: .* than 0"),
    ],
)
def test_bad_input_is_named(document, message):
    with pytest.raises(InputError, match=message):
        load_scenario(document)


def saved(document):
    return yaml.safe_load(yaml.safe_dump(load_scenario(document).to_document()))


def test_a_saved_scenario_is_whole_and_still_follows_its_costs():
    document = saved(plant(replacement={"cost": "40 %"}, fixed_om="2 %"))
    assert document["costs"] == {"year": 2030, "case": "central", "version": catalogue.versions()[-1]}
    assert document["components"]["it"]["capex"] == "1194 EUR/kW"
    assert Scenario.from_document(document, "saved").to_document() == document

    changes = {"costs.case": "high", "components.it.technology": "alkaline-electrolyzer"}
    for changed in (load_scenario(document, changes), load_scenario(document).with_values(changes)):
        it = changed.components["it"]
        # Alkaline's upkeep is 4 %, but the 2 % were the user's own, although they equal the figure of PEM.
        assert (it.capex, it.fixed_om, it.replacement.cost, it.replacement.every) == ("1886 EUR/kW", "2 %", 0.4, 10.56)


def test_a_value_that_is_edited_in_a_saved_scenario_becomes_the_users():
    document = saved(plant())
    document["components"]["it"]["replacement"]["cost"] = 0.5
    document["costs"]["year"] = 2050
    it = load_scenario(document).components["it"]
    assert (it.capex, it.replacement.cost, it.replacement.every) == ("628.7 EUR/kW", 0.5, 11.99)


def test_a_default_that_was_written_out_does_not_pass_for_the_users():
    def efficiency(**keys):
        changes = {"components.it.technology": "hydrogen-cavern"}
        return load_scenario(saved(plant("hydrogen-tank", **keys)), changes).components["it"].charge_efficiency

    assert (efficiency(), efficiency(charge_efficiency=1.0)) == (0.99, 1.0)


def test_removing_ones_own_key_brings_back_the_catalogues():
    scenario = load_scenario(plant(capex="1650 EUR/kW"), {"components.it.capex": None})
    assert scenario.components["it"].capex == "1194 EUR/kW"
    assert "components.it.capex" not in scenario.left_out() and "components.it.min_load" in scenario.left_out()


def test_an_update_changes_no_saved_scenario(tmp_path, monkeypatch):
    document = saved(plant())
    folder = shutil.copytree(catalogue.FOLDER, tmp_path / "catalogues")
    newest = catalogue.versions()[-1]
    (folder / f"{newest + 1}.yaml").write_text((folder / f"{newest}.yaml").read_text().replace("[1194,", "[999,"))
    monkeypatch.setattr(catalogue, "FOLDER", folder)
    monkeypatch.setattr(catalogue, "versions", lambda: [newest, newest + 1])
    monkeypatch.setattr(catalogue, "_read", catalogue._read.__wrapped__)
    assert filled().capex == "999 EUR/kW"
    assert load_scenario(document).components["it"].capex == "1194 EUR/kW"


def test_the_figures_of_a_published_version_never_change():
    """A correction belongs in a new file. Add its digest here."""
    digests = {}
    for version in catalogue.versions():
        rows = bilevel.catalogue(version=version).drop(columns="source").to_numpy().tolist()
        digests[version] = hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16]
    assert digests == {1: "341449856a69f146"}
