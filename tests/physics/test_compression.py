"""The work of compression, and what becomes of runs that were saved when the gas was always ideal."""

import json

import pytest
import yaml
from pytest import approx

import bilevel
from bilevel import InputError
from bilevel.physics.hydrogen import compression_work, ideal_compression_work
from bilevel.sizing import strategies
from tests.plants import run, simulate


def real(*pressures, stages=1, kelvin=298.15):
    return 1000 * compression_work(*pressures, kelvin, 1.0, stages)


def ideal(inlet, outlet, stages=1):
    return 1000 * ideal_compression_work(outlet / inlet, 298.15, 1.0, stages)


def test_the_real_gas_takes_more_work_at_high_pressure():
    assert (ideal(30, 900, stages=3), real(30, 900, stages=3)) == approx((1.37, 1.56), abs=0.005)
    assert ideal(350, 900) / real(350, 900) == approx(0.75, abs=0.01)
    assert real(1, 2) == approx(ideal(1, 2), rel=2e-3)


@pytest.mark.parametrize(("inlet", "outlet", "kelvin"), [(30, 300, 298.15), (350, 900, 233.15), (5, 2000, 100)])
def test_a_stage_agrees_with_coolprops_own_search(inlet, outlet, kelvin):
    from CoolProp.CoolProp import PropsSI

    enthalpy, entropy = (PropsSI(name, "P", 1e5 * inlet, "T", kelvin, "Hydrogen") for name in "HS")
    rise = PropsSI("H", "P", 1e5 * outlet, "S", entropy, "Hydrogen") - enthalpy
    assert real(inlet, outlet, kelvin=kelvin) == approx(rise / 3.6e6, rel=1e-7)


def test_one_stage_may_end_above_the_temperatures_of_that_search():
    # So hot, hydrogen's heat capacity rises and the work falls, by about as much as its own volume adds.
    assert real(1, 700) == approx(ideal(1, 700), rel=0.03)


def station(**keys):
    pressures = {"inlet_pressure": "30 bar", "outlet_pressure": "900 bar", "stages": 3, "efficiency": 1}
    components = {
        "grid": {"type": "market", "carrier": "electricity", "buy": {"price": "price"}},
        "pipe": {"type": "market", "carrier": "hydrogen", "buy": {"price": "1 EUR/kg"}},
        "pump": {"type": "compressor", "inlet": "hydrogen", "outlet": "hydrogen_900", "size": "20 kW", **pressures},
        "cars": {"type": "demand", "carrier": "hydrogen_900", "profile": "10 kg/h"},
    }
    components["pump"] |= keys
    profiles = {"price": {"values": [50, 60], "unit": "EUR/MWh"}}
    return {"time": {"step": "60 min"}, "profiles": profiles, "components": components}


def kwh_per_kg(result):
    return round(result.summary["kpis"]["pump.kwh_per_kg"], 2)


def test_a_compressor_takes_the_real_gas_unless_told_otherwise():
    assert (kwh_per_kg(simulate(station())), kwh_per_kg(simulate(station(gas="ideal")))) == (1.56, 1.37)


def test_pressures_beyond_all_knowledge_are_refused():
    with pytest.raises(InputError, match=r"components\.pump\.inlet_pressure: 1e-200 is too near zero"):
        bilevel.check(station(inlet_pressure="1e-200 bar", stages=1))


@pytest.mark.slow
def test_a_run_of_an_earlier_release_keeps_its_ideal_gas(tmp_path):
    simulate(station(gas="ideal")).save(tmp_path)
    saved = yaml.safe_load((file := tmp_path / "scenario.yaml").read_text())
    del saved["components"]["pump"]["gas"]
    file.write_text(yaml.safe_dump(saved))

    assert bilevel.load(tmp_path).scenario["components"]["pump"]["gas"] == "ideal"
    assert kwh_per_kg(bilevel.appraise(tmp_path, overrides={"finance.discount_rate": "6 %"}, workers=1)) == 1.37
    assert kwh_per_kg(simulate(file)) == 1.56  # to run it again is to correct it
    with pytest.raises(InputError, match=r"pump\.gas"):
        simulate(station(gas="real"), out=tmp_path, resume=True)
    assert kwh_per_kg(simulate(station(), out=tmp_path, resume=True)) == 1.37


@pytest.mark.slow
@pytest.mark.parametrize(("keys", "stored", "work"), [({"gas": "ideal"}, None, 1.37), ({}, "real", 1.56)])
def test_a_checkpoint_resumes_with_the_gas_that_it_began_with(tmp_path, monkeypatch, keys, stored, work):
    """One of the ideal gas has no such key, just as those of earlier releases."""
    size = {"size": {"max": "50 kW"}, "capex": "1000 EUR/kW"}
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr(strategies, "make_result", lambda *_: 1 / 0)
        run(station(**size, **keys), strategy="milp", out=tmp_path)
    fingerprint = json.loads((tmp_path / "checkpoint.json").read_text())["fingerprint"]
    assert fingerprint["components"]["pump"].get("gas") == stored
    assert kwh_per_kg(run(station(**size), strategy="milp", out=tmp_path, resume=True)) == work


@pytest.mark.slow
def test_studies_of_an_earlier_release_resume_with_the_ideal_gas(tmp_path):
    def experiment(plant, **options):
        content = {"plants": {"a": {"scenario": plant}}, "methods": {"tree": {"strategy": "milp"}}}
        return bilevel.experiment(content, out=tmp_path / "experiment", workers=1, **options)

    def sweep(plant, **options):
        vary = {"finance.discount_rate": ["5 %"]}
        return bilevel.sweep(plant, vary=vary, strategy="milp", out=tmp_path / "sweep", workers=1, **options)

    for study in (experiment, sweep):
        first = study(station(gas="ideal"))
        saved = yaml.safe_load((file := first.folder / "scenario.yaml").read_text())
        del saved["components"]["pump"]["gas"]
        file.write_text(yaml.safe_dump(saved))
        assert study(station(), resume=True).table["lcoh"].tolist() == approx(first.table["lcoh"].tolist())
        with pytest.raises(InputError, match=r"pump\.gas"):
            study(station(gas="real"), resume=True)
