"""The JSON Schema takes all that a scenario may say, refuses what it may not, and has help for each key."""

import json
import re
from functools import cache
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

import bilevel
from bilevel.scenario import load_scenario, shipped_configs
from bilevel.scenario.overrides import apply_overrides
from bilevel.scenario.schema import scenario_schema
from bilevel.scenario.yaml_file import read_yaml
from experiments.benchmark.generator import generate
from tests.scenario.every_key import PLANT


@cache
def validator():
    return Draft7Validator(json.loads(json.dumps(scenario_schema())))


def faults(document):
    return [f"{error.json_path}: {error.message:.200}" for error in validator().iter_errors(document)]


def test_it_is_a_schema_that_needs_no_network():
    Draft7Validator.check_schema(schema := validator().schema)
    targets = set(re.findall(r'"\$ref": "(.*?)"', json.dumps(schema)))
    assert targets == {f"#/definitions/{name}" for name in schema["definitions"]}


def test_each_key_has_help():
    schema = validator().schema
    for block in (schema, *schema["definitions"].values()):
        assert all(key["description"] for key in block["properties"].values())
    assert "900 EUR/kW" in schema["definitions"]["Renewable"]["properties"]["capex"]["description"]


@pytest.mark.parametrize("name", shipped_configs())
def test_a_shipped_config_is_valid_as_written_and_as_saved(name):
    assert not faults(read_yaml(shipped_configs()[name]))
    assert not faults(load_scenario(name).to_document())


def test_the_shared_scenarios_are_valid(reference_data):
    files = [
        path for folder in ("projects", "plants", "faults") for path in (reference_data.parent / folder).rglob("*.yaml")
    ]
    assert files
    for path in files:
        assert not faults(read_yaml(path)), path
        assert not faults(yaml.safe_load(path.read_text(encoding="utf-8"))), path


def test_generated_and_stored_plants_are_valid():
    stored = map(read_yaml, (Path(__file__).parents[1] / "results" / "stored").rglob("scenario.yaml"))
    for document in (PLANT, load_scenario(PLANT).to_document(), *stored, *(generate(n).scenario for n in range(12))):
        assert not faults(document)


@pytest.mark.parametrize(
    "changes",
    [
        {"objective.minimize": "LCOH", "certification.scheme": "RFNBO", "search.inertia": 0.7},
        {"objective.min_matching": "90 %", "components.stack.max_starts": "2 per day"},
        {"components.band.from": "battery", "components.band.activated": {"profile": "sun", "scale": "10 %"}},
        {"components.band.activated": {"up": 0.1}, "components.works.price": {"2030": "6 EUR/kg", "2032": "5 EUR/kg"}},
        {"profiles.buses.fleet.hours": ["6-9", 17], "profiles.breeze.wind.curve": {"3": 0, "12": 1, "25": 1}},
        {"components.tank": {"technology": "PEM electrolyser", "size": "1 MW", "replacement": {"cost": "20 %"}}},
        {"profiles.spot": {"download": "energy-charts", "zone": "DE-LU", "year": "2019-2023"}},
        {"uncertainty": {"profiles": {"sun": "5 %"}, "inputs": {"components": {"pv": {"capex": "10 %"}}}}},
    ],
)
def test_each_way_to_write_a_key_is_valid(changes):
    load_scenario(PLANT, changes)
    assert not faults(apply_overrides(PLANT, changes))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("serch", {}),
        ("components.pv.capx", "1 EUR/kW"),
        ("components.pv.capex", "dear"),
        ("components.pv.capex", {"2030": "1 EUR/kW"}),
        ("components.pv.type", "solar"),
        ("components.pv.type", None),
        ("components.pv.size", None),
        ("components.pv.size", {"min": "1 MW"}),
        ("components.pv.min_load", "5 %"),
        ("components.line.length", None),
        ("components.tank.technology", "bottle"),
        ("components.tank.size", None),
        ("components.tank.min_load", "5 %"),
        ("components.grid.sell.price.scal", 1),
        ("profiles.spot.download", "elsewhere"),
        ("costs.case", "middle"),
        ("finance.discount_rate", 5),
        ("search.particles", 0),
        ("dispatch.fidelity", "exact"),
    ],
)
def test_what_a_scenario_may_not_say_is_invalid(key, value):
    with pytest.raises(bilevel.InputError):
        load_scenario(PLANT, {key: value})
    assert faults(apply_overrides(PLANT, {key: value}))


@pytest.mark.parametrize("place", [{}, {"at": "52.45,13.21", "demand": "2 t/day", "zone": "DE-LU"}])
def test_init_links_the_schema_beside_its_scenario(tmp_path, place):
    scenario = bilevel.init(tmp_path, **place)
    link = re.match(r"# yaml-language-server: \$schema=(\S+)\n", scenario.read_text(encoding="utf-8"))
    assert json.loads((tmp_path / link[1]).read_text(encoding="utf-8")) == validator().schema
    assert not faults(read_yaml(scenario))
