"""A cost, price or efficiency that is far from any real one is warned of, with the unit that was likely meant."""

import json

import pytest

import bilevel
from bilevel.execution import Interrupted
from bilevel.physics import currencies
from bilevel.plant import Plant
from bilevel.plant.slips import with_slips
from bilevel.scenario import catalogue, load_scenario, shipped_configs
from experiments.benchmark.generator import generate
from tests.cli.invoking import command
from tests.plants import simulate, tiny


def plant(currency="EUR", rate=1):
    def money(amount, per):
        return f"{amount * rate:g} {currency}/{per}"

    def market(carrier, side, price):
        return {"type": "market", "carrier": carrier, side: {"price": price}}

    converter = {"type": "converter", "size": "1 MW"}
    return {
        "finance": {"currency": currency, "first_year": 2030},
        "carriers": {"ammonia": {"unit": "t"}},
        "time": {"end": "2019-01-01"},
        "profiles": {"spot": {"values": [70 * rate, 90 * rate] * 12, "unit": f"{currency}/MWh"}},
        "components": {
            "grid": market("electricity_coast", "buy", "spot"),
            "line": {"type": "link", "from": "electricity_coast", "to": "electricity", "size": "9 MW", "length": "2 km"}
            | {"capex": money(450, "MW/km")},
            "stack": converter | {"input": "electricity", "outputs": {"hydrogen": "55 kWh/kg"}}
            | {"consumes": {"water": "10 L/kg"}, "capex": money(1400, "kW")},
            "synthesis": converter | {"input": "hydrogen", "outputs": {"ammonia": "5.6 kg/kg"}},
            "battery": {"type": "battery", "size": "1 MWh", "capex": money(250, "kWh")},
            "tank": {"type": "storage", "carrier": "hydrogen", "size": "1 t", "capex": money(500, "kg")},
            "reserve": {"type": "reserve", "from": "stack", "direction": "up", "price": money(12, "MW/h")},
            "local": market("electricity", "buy", money(90, "MWh")),
            "well": market("water", "buy", money(2, "m3")),
            "ship": market("ammonia", "sell", money(800, "t")),
            "factory": {"type": "demand", "carrier": "hydrogen", "profile": "5 kg/h", "price": money(6, "kg")},
        },
    }  # fmt: skip


def slips(scenario, overrides=None):
    warnings = with_slips(Plant(load_scenario(scenario, overrides)))
    return [warning for warning in warnings if " any usual " in warning]


@pytest.mark.parametrize(
    ("key", "written", "meant"),
    [
        ("stack.outputs.hydrogen", "55 MWh/kg", "55 kWh/kg"),
        ("stack.outputs.hydrogen", "55 kWh/Nm3", "55 kWh/kg"),
        ("stack.outputs.hydrogen", "0.62 %", "62 %"),
        ("stack.consumes.water", "10 m3/kg", "10 L/kg"),
        ("stack.capex", "1 EUR/MW", "1 MEUR/MW"),
        ("stack.capex", "1400 €/MW", "1400 €/kW"),
        ("stack.capex", "1400000 EUR per kW", "1400000 EUR per MW"),
        ("stack.install_cost", "2 EUR", "2 MEUR"),
        ("stack.fixed_om", "30 EUR/MW/year", "30 EUR/kW/year"),
        ("stack.fixed_om", "0.03 %", "3 %"),
        ("stack.variable_om", "2 EUR/kWh", "2 EUR/MWh"),
        ("stack.start.cost", "50 EUR/kW", "50 EUR/MW"),
        ("synthesis.outputs.ammonia", "5.6 t/kg", "5.6 kg/kg"),
        ("grid.buy.price", "80 EUR/kWh", "80 EUR/MWh"),
        ("grid.buy.price", "0.08 EUR/MWh", "0.08 EUR/kWh"),
        ("grid.buy.price", {2030: "80 EUR/MWh", 2045: "60 EUR/kWh"}, "60 EUR/MWh"),
        ("grid.buy.fee", "15 EUR/kWh", "15 EUR/MWh"),
        ("grid.buy.co2", "250 kg/kWh", "250 g/kWh"),
        ("grid.buy.peak_charge", "60 EUR/MW/year", "60 EUR/kW/year"),
        ("reserve.price", "12 EUR/kW/h", "12 EUR/MW/h"),
        ("line.capex", "450 EUR/kW/km", "450 EUR/MW/km"),
        ("battery.capex", "250 EUR/MWh", "250 EUR/kWh"),
        ("battery.charge_efficiency", "0.95 %", "95 %"),
        ("tank.capex", "500 EUR/t", "500 EUR/kg"),
        ("tank.capex", "500 EUR/kWh", "500 EUR/kg"),
        ("tank.lifetime", "80000 year", "80000 h"),
        ("well.buy.price", "2 EUR/L", "2 EUR/m3"),
        ("ship.sell.price", "800 EUR/kg", "800 EUR/t"),
        ("factory.price", "6 EUR/MWh", "6 EUR/kg"),
        ("factory.unmet_penalty", "20 EUR/t", "20 EUR/kg"),
    ],
)
def test_a_slip_is_named_with_the_likely_unit(key, written, meant):
    (warning,) = slips(plant(), {f"components.{key}": written})
    assert warning.startswith(f"components.{key}: ") and meant in warning.partition("Did you mean ")[2]


def test_the_whole_sentence():
    assert slips(plant(), {"components.grid.buy.price": "80 EUR/kWh"}) == [
        "components.grid.buy.price: 80 EUR/kWh, or 80,000 EUR/MWh, is far above any usual price "
        "(0.5 to 3,000 EUR/MWh). Did you mean 80 EUR/MWh?"
    ]


@pytest.mark.parametrize(
    ("key", "written", "begins", "meant"),
    [
        ("profiles.spot.unit", "EUR/kWh", "profiles.spot: a mean of 80 EUR/kWh", "EUR/MWh"),
        ("profiles.spot.offset", "15 EUR/kWh", "profiles.spot.offset: 15 EUR/kWh", "15 EUR/MWh"),
        ("objective.carbon_price", "0.08 EUR/t", "objective.carbon_price: 0.08 EUR/t", "0.08 EUR/kg"),
        ("objective.carbon_price", "80 EUR/kg", "objective.carbon_price: 80 EUR/kg", "80 EUR/t"),
        ("finance.subsidy.amount", "3000 EUR/kg", "finance.subsidy.amount: 3000 EUR/kg", "3000 EUR/t"),
    ],
)
def test_a_slip_outside_the_components(key, written, begins, meant):
    (warning,) = slips(plant(), {key: written})
    assert warning.startswith(begins) and meant in warning.partition("Did you mean ")[2]


@pytest.mark.parametrize(("currency", "rate"), [("USD", 1.1), ("KWD", 0.34), ("JPY", 165), ("IDR", 18_000)])
def test_any_currency(currency, rate):
    assert not slips(plant(currency, rate))
    price, capex = f"{80 * rate:g} {currency}", f"{1400 * rate:.0f} {currency}"
    changes = {"components.grid.buy.price": f"{price}/kWh", "components.stack.capex": f"{capex}/MW"}
    high, low = slips(plant(currency, rate), changes)
    assert f"mean {float(price.split()[0]):.10g} {currency}/MWh" in high and f"{capex}/kW" in low
    assert currencies.named_in(high + low) == [currency] * len(currencies.named_in(high + low))


def test_nothing_and_a_prohibitive_penalty_are_no_slips():
    assert not slips(plant(), {"components.stack.capex": "0 EUR/kW", "components.factory.unmet_penalty": "1e5 EUR/kg"})


@pytest.mark.parametrize(("key", "written"), [("tank.capex", "1 EUR/kg"), ("local.buy.price", "10000 EUR/MWh")])
def test_an_unusual_figure_that_no_common_slip_explains_is_taken(key, written):
    assert not slips(plant(), {f"components.{key}": written})


@pytest.mark.parametrize("year", [2025, 2050])
@pytest.mark.parametrize("case", catalogue.CASES)
def test_the_catalogue_has_no_slip(case, year):
    compressor = {"inlet": "hydrogen", "outlet": "hydrogen_coast", "inlet_pressure": "30 bar"}
    own = {
        "battery": {"size": "1 MWh", "power": "1 MW"},
        "hydrogen-tank": {"size": "1 t"},
        "hydrogen-cavern": {"size": "1000 t"},
        "hydrogen-compressor": compressor | {"outlet_pressure": "200 bar"},
        "ammonia-synthesis": {"size": "1 t/h"},
        "hydrogen-pipeline": {"from": "hydrogen_coast", "to": "hydrogen", "length": "50 km"},
        "power-line": {"from": "electricity_coast", "to": "electricity", "length": "50 km"},
    }
    scenario = plant() | {"costs": {"case": case, "year": year}}
    for name, technology in catalogue.read().technologies.items():
        profile = {"profile": "50 %"} if technology.keys["type"] == "renewable" else {}
        scenario["components"][f"a-{name}"] = {"technology": name, "size": "1 MW"} | profile | own.get(name, {})
    assert not slips(scenario)


def test_a_cost_for_each_km_is_refused_as_it_was_written():
    with pytest.raises(bilevel.InputError, match=r"capex: 1 MEUR/km \(2 MEUR over 2 km\): .* 'install_cost'"):
        slips(plant(), {"components.line.capex": "1 MEUR/km"})


def test_a_yield_above_the_whole_is_refused_with_the_likely_unit():
    with pytest.raises(bilevel.InputError, match=r"should its unit be .*kWh/kg"):
        slips(plant(), {"components.stack.outputs.hydrogen": "55 kWh/t"})


def test_check_the_run_and_its_report_all_warn_first_of_the_slip(tmp_path):
    scenario = tiny(price=[50], load=[1], electrolyzer={"outputs": {"hydrogen": "55 MWh/kg"}}, trailer=None)
    warning = bilevel.check(scenario).summary["warnings"][0]
    assert "Did you mean 55 kWh/kg" in warning
    assert simulate(scenario, out=tmp_path).warnings[0] == warning
    assert "Did you mean 55 kWh/kg" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("verb", [bilevel.run, bilevel.simulate, bilevel.appraise])
def test_a_slip_is_told_before_anything_is_solved(verb):
    scenario = tiny(price=[50], load=[1], electrolyzer={"outputs": {"hydrogen": "55 MWh/kg"}})
    assert "Did you mean 55 kWh/kg" in first_report(verb, scenario).warnings[0]


def test_and_so_is_one_in_a_single_row_of_a_study():
    rows = {name: {"components.electrolyzer.capex": cost} for name, cost in (("a", "900 EUR/kW"), ("b", "900 EUR/MW"))}
    (warning,) = first_report(bilevel.sweep, tiny(price=[50], load=[1]), cases=rows).warnings
    assert "Did you mean 900 EUR/kW" in warning


def test_and_one_in_an_experiment():
    scenario = tiny(price=[50], load=[1], electrolyzer={"capex": "900 EUR/MW"})
    experiment = {"plants": {"mine": scenario}, "methods": {"tree": {"strategy": "milp"}}, "seeds": 1}
    assert "Did you mean 900 EUR/kW" in first_report(bilevel.experiment, experiment).warnings[0]


def first_report(verb, scenario, **arguments):
    told = []

    def stop(progress):
        if progress.stage != "checking the rows":
            told.append(progress)
            raise Interrupted("Stopped by the test.")

    with pytest.raises(Interrupted):
        verb(scenario, workers=1, progress=stop, **arguments)
    return told[0]


@pytest.mark.parametrize("verb", ["simulate", "appraise"])
def test_a_command_prints_it_first_and_once(verb, tmp_path):
    file = tmp_path / "plant.yaml"
    file.write_text(json.dumps(tiny(price=[50], load=[1], electrolyzer={"capex": "900 EUR/MW"})))
    done = command(verb, str(file), "--workers", "1", "--out", str(tmp_path / "out"))
    assert "Did you mean 900 EUR/kW" in done.stderr.splitlines()[0] and done.output.count("Did you mean") == 1


@pytest.mark.slow
@pytest.mark.parametrize("name", shipped_configs())
def test_no_shipped_config_has_a_slip(name):
    assert not slips(name)


@pytest.mark.slow
def test_no_shared_or_generated_plant_has_a_slip(reference_data):
    files = [path for folder in ("projects", "plants") for path in (reference_data.parent / folder).glob("*.yaml")]
    own = [path for path in files if "download:" not in path.read_text(encoding="utf-8")]
    assert own
    for scenario in (*own, *(generate(seed).scenario for seed in range(40))):
        assert not slips(scenario)
