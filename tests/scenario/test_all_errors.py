"""`check` lists every error of a scenario at once, each with its line, and nothing that only follows from another."""

import re

import pytest
import yaml

import bilevel
from bilevel.scenario import load_scenario
from tests.cli.invoking import command
from tests.scenario import every_key
from tests.test_docs import blocks

PLANT = """\
finance:
  discount_rate: 5 %
  first_year: 2030
  grant: 1 MEUR
carriers:
  ammonia: {unit: t}
time: {start: 2024-04-01, end: 2024-04-01}
profiles:
  sun:
    file: data.csv
    column: pv
  spot: {file: data.csv, column: price, unit: EUR/MWh}
  load: {constant: 40 kg/h}
components:
  pv:
    type: renewable
    profile: sun
    size:
      min: 1 MW
      max: 20 MW
    capex: 700 EUR/kW
    fixed_om: 2 %
    outages:
      - {start: 2024-04-01 03:00, duration: 1 h}
      - {start: 2024-04-01 05:00, duration: 2 h}
  wind: {type: ppa, profile: sun, size: 5 MW, price: 60 EUR/MWh, through: grid}
  electrolyzer:
    type: converter
    input: electricity
    outputs: {hydrogen: 55 kWh/kg}
    size: {max: 10 MW, step: 5 MW}
    modular: true
    min_load: 10 %
    standby: 2 %
    capex: 1400 EUR/kW
    built: 2030
    replacement: {cost: 30 %, every: 10 year}
  tank:
    type: storage
    carrier: hydrogen
    size: {max: 5 t}
    capex: 500 EUR/kg
  cells: {technology: battery, size: 4 MWh}
  synthesis: {type: converter, input: hydrogen, outputs: {ammonia: 5.6 kg/kg}, size: 50 kg/h}
  ship: {type: market, carrier: ammonia, sell: {price: 900 EUR/t}}
  grid:
    type: market
    carrier: electricity
    buy:
      price: spot
      co2: 250 g/kWh
  factory: {type: demand, carrier: hydrogen, profile: load}
constraints:
  land: {sum: {pv.size: 1.2 ha/MW}, min: 1 ha, max: 20 ha}
dispatch:
  step: 12 h
search:
  particles: 10
uncertainty:
  profiles: {sun: 10 %}
  inputs:
    components.electrolyzer.capex: 10 %
    components.ship.sell.price: 20 %
"""
# What is right, what is written in its place, and a part of the message. Each is alone on its line.
SLIPS = [
    ("discount_rate: 5 %", "discount_rate: 5", "write '5 %'"),
    ("first_year: 2030", "first_year: soon", "finance.first_year"),
    ("{unit: t}", "{unit: K}", "carriers.ammonia"),
    ("column: pv", "column: photo", "photo"),
    ("data.csv, column: price", "lost.csv, column: price", "lost.csv"),
    ("{constant: 40 kg/h}", "{constant: 40 kilos/h}", "profiles.load.constant"),
    ("    profile: sun", "    profile: sunn", "Did you mean 'sun'"),
    ("max: 20 MW", "max: 20 MWh", "not a unit like MW"),
    ("capex: 700 EUR/kW", "capx: 700 EUR/kW", "Did you mean 'capex'"),
    ("fixed_om: 2 %", "fixed_om: 15 EUR/kW", "components.pv.fixed_om"),
    ("2024-04-01 03:00", "April", "not a date"),
    ("duration: 2 h", "duration: 2 MW", "outages.1.duration"),
    ("through: grid", "through: net", "is no market"),
    ("55 kWh/kg", "55 kWh/L", "55 kWh/L needs a unit like kg/MWh"),
    ("size: {max: 10 MW, step: 5 MW}", "size: {max: ten MW, step: 5 MW}", "size.max"),
    ("min_load: 10 %", "min_load: 10", "write '10 %'"),
    ("capex: 1400 EUR/kW", "capex: -1400 EUR/kW", "must not be negative"),
    ("every: 10 year", "every: 80000 h", "operating_hours"),
    ("    carrier: hydrogen", "    carrier: hydrogn", "Did you mean 'hydrogen'"),
    ("capex: 500 EUR/kg", "capex: 500 EUR/(kg/h)", "like EUR/kg"),
    ("technology: battery", "technology: flux-capacitor", "components.cells.technology"),
    ("co2: 250 g/kWh", "co2: 250 g", "buy.co2"),
    ("max: 20 ha", "max: 20 MW", "constraints.land"),
    ("step: 12 h", "step: 72 h", "must not be longer"),
    ("particles: 10", "particles: 0", "search.particles"),
    ("components.ship.sell", "components.ship.buy", "no value there"),
]
# These leave nothing of their block to look at.
LOSSES = [
    ("type: renewable", "type: solar", "unknown type"),
    ("    type: converter", "    type: electrolyser", "unknown type"),
    ("    type: market", "    type: utility", "unknown type"),
    ("    input: electricity", "    input: [a, b]", "components.electrolyzer.input"),
    ("type: demand, ", "", "needs a 'type'"),
    ("components:", "componets:", "Did you mean 'components'"),
    ("profiles:\n", "profile:\n", "Did you mean 'profiles'"),
    ("    size: {max: 5 t}", "    sizes_of: {max: 5 t}", "unknown key"),
    ("start: 2024-04-01,", "start: 2024-04-05,", "is not after"),
    ("{sun: 10 %}", "{moon: 10 %}", "no such profile"),
    ("{price: 900 EUR/t}", "{price: 900 EUR/t, min_total: 9 t}", "a total needs its period"),
    ("price: spot", "price: elsewhere", "no profile named"),
]


@pytest.fixture
def errors(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"2024-04-01T{hour:02}:00Z,{0.5 * (6 < hour < 18)},{50 + hour}" for hour in range(24)]
    (tmp_path / "data.csv").write_text("\n".join(["time,pv,price", *rows]))

    def listed(*changes, **options):
        text = PLANT
        for right, wrong, *_ in changes:
            assert text.count(right) == 1
            text = text.replace(right, wrong)
        (tmp_path / "plant.yaml").write_text(text)
        try:
            bilevel.check("plant.yaml", **options)
        except bilevel.InputError as error:
            lines = str(error).split("\n")
            assert len(lines) == 1 or lines.pop(0) == f"plant.yaml has {len(lines)} errors:"
            return lines
        return []

    return listed


def line_of(text):
    return PLANT[: PLANT.index(text)].count("\n") + 1


def assert_exactly(found, slips):
    expected = sorted((line_of(right), words) for right, _, words in slips)
    assert [int(re.match(r"plant\.yaml, line (\d+): ", one)[1]) for one in found] == [at for at, _ in expected], found
    for message, (_, words) in zip(found, expected, strict=True):
        assert words in message


def test_the_plant_is_right_as_it_stands(errors):
    assert errors() == []


@pytest.mark.parametrize("slip", SLIPS + LOSSES, ids=lambda slip: slip[1].strip() or "no type")
def test_one_mistake_is_one_error_on_its_line(errors, slip):
    assert_exactly(errors(slip), [slip])


def test_all_mistakes_are_listed_at_once(errors):
    assert_exactly(errors(*SLIPS), SLIPS)


def test_a_component_of_no_known_type_hides_no_error_of_the_others(errors):
    slips = [LOSSES[2], *(slip for slip in SLIPS if slip[0] != "co2: 250 g/kWh")]
    assert_exactly(errors(*slips), slips)


def test_a_repeated_key_does_not_hide_the_others(errors):
    repeated = ("    built: 2030", "    standby: 1 %", "duplicate key 'standby'")
    assert_exactly(errors(SLIPS[0], repeated, SLIPS[-1]), [SLIPS[0], repeated, SLIPS[-1]])


def test_a_misspelled_block_is_still_looked_into(errors):
    slips = [("search:", "serch:", "Did you mean 'search'"), SLIPS[-1]]
    assert_exactly(errors(*slips), slips)


def test_a_missing_key_has_the_line_of_its_block(errors):
    assert errors(("    size: {max: 5 t}\n", "")) == [
        f"plant.yaml, line {line_of('  tank:')}: components.tank.size: this key is required; add it"
    ]


def test_an_override_is_named_in_place_of_a_line(errors):
    overrides = {"components.pvv.size": "1 MW", "components.pv.size.min": "30 MW", "components.tank.capex": "1 MW"}
    found = errors(SLIPS[0], overrides=overrides)
    assert [one.split(": ")[0] for one in found] == [
        "cannot set components.pvv.size",
        "plant.yaml, --set",
        "plant.yaml, --set",
        "plant.yaml, line 2",
    ]
    assert "min (30 MW) is above max (20 MW)" in found[1]


def test_one_missing_setting_is_one_error(errors):
    (found,) = errors(("EUR/kg", "USD/kg"), ("700 EUR", "700 USD"), ("1400 EUR", "1400 USD"))
    assert found.startswith(f"plant.yaml, line {line_of('700 EUR')}: components.pv.capex: is in USD")
    assert found.endswith(f"(the same at line {line_of('1400 EUR')}, line {line_of('500 EUR/kg')})")


def test_each_carrier_that_leads_nowhere_is_listed(errors):
    slips = [
        ("    built: 2030", "    consumes: {water: 10 L/kg}", "nothing supplies the carrier 'water'"),
        ("size: 50 kg/h}", "size: 50 kg/h, consumes: {steam: 5 %}}", "nothing supplies the carrier 'steam'"),
    ]
    assert_exactly(errors(*slips), slips)


def test_a_mapping_and_a_loaded_scenario_have_no_lines(errors):
    errors()
    changes = {"components.pv.capex": "1 MW", "components.tank.capex": "1 MW"}
    for scenario, source in ((yaml.safe_load(PLANT), "scenario"), (load_scenario("plant.yaml"), "plant.yaml")):
        with pytest.raises(bilevel.InputError) as error:
            bilevel.check(scenario, overrides=changes)
        keys = [line.split(": ")[:2] for line in str(error.value).split("\n")[1:]]
        assert keys == [[source, key] for key in changes]


@pytest.mark.parametrize(
    ("size", "words"), [("5 t/h", "'t/h' is not a unit like t"), ("1e12 t", "too large; the limit is 3e+10 t")]
)
def test_a_size_in_tonnes_is_refused_in_tonnes(errors, size, words):
    (found,) = errors(("{max: 5 t}", size))
    assert words in found and "MWh" not in found


@pytest.mark.parametrize(
    ("key", "written", "words"),
    [
        ("components.electrolyzer.min_load", "150 %", "less than or equal to 100 %"),
        ("components.electrolyzer.ageing", "20 %/1000 h", "less than or equal to 0.01 %/h"),
        ("finance.project_life", "3000 month", "less than or equal to 2400 month"),
        ("components.pv.lifetime", "1e9 year", "at most a million years"),
    ],
)
def test_a_limit_is_given_in_the_unit_that_was_written(errors, key, written, words):
    (found,) = errors(overrides={key: written})
    assert f"{key}: " in found and words in found


def test_the_manuals_example_prints_what_the_manual_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.yaml").write_text(blocks("checking.md", "yaml")[0])
    done = command("check", "plant.yaml")
    assert (done.exit_code, done.stderr) == (2, blocks("checking.md", "text")[0])


@pytest.mark.parametrize("wrong", [{"outlet_pressure": "1e6 bar", "capex": "1 MW"}, {"type": "pump"}])
def test_a_faulty_component_leaves_no_carrier_seeming_loose(wrong):
    pump = {"type": "compressor", "inlet": "hydrogen", "outlet": "hydrogen_900", "size": "1 MW"}
    components = {
        "grid": {"type": "market", "carrier": "electricity", "buy": {"price": "50 EUR/MWh"}},
        "pipe": {"type": "market", "carrier": "hydrogen", "buy": {"price": "5 EUR/kg"}},
        "pump": pump | {"inlet_pressure": "30 bar", "outlet_pressure": "900 bar", "gas": "ideal"} | wrong,
        "buses": {"type": "demand", "carrier": "hydrogen_900", "profile": "5 kg/h"},
    }
    with pytest.raises(bilevel.InputError) as error:
        bilevel.check({"components": components, "time": {"end": "2019-01-01"}})
    named = re.findall(r"(?m)^scenario: components\.([\w.]+):", str(error.value))
    assert len(named) == len(wrong) and all(key.startswith("pump") for key in named), error.value


@pytest.mark.parametrize(
    "key", ["time.start", "components.line.from", "components.vent.carrier", "profiles.breeze.values"]
)
def test_a_key_that_others_rest_on_is_one_error(key):
    with pytest.raises(bilevel.InputError, match=rf"\Ascenario: {key.removesuffix('.values')}.*\Z"):
        bilevel.check(every_key.PLANT, overrides={key: [1, 2]})
