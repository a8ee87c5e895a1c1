import json
import re
import subprocess
import sys

import pytest

import bilevel
from bilevel.results.result import to_yaml
from bilevel.scenario.yaml_file import read_yaml
from tests.cli.invoking import command
from tests.plants import tiny

SHORT = [
    "--set",
    "time.end=2019-01-02",
    "--set",
    "search.particles=4",
    "--set",
    "search.iterations=3",
    "--workers",
    "1",
]
MERGED = "profiles sun, price and load: synthetic data for northern Italy, not measurements"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def undrawn(monkeypatch):
    """The report has its own tests, and takes most of a tiny run's time."""
    monkeypatch.setattr("bilevel.report.drawing.draw", lambda folder, *_: None)


def test_a_run_writes_its_folder_and_tells_the_answer(tmp_path):
    done = command("run", *SHORT, "--set", "search.prune=own-best")
    assert done.exit_code == 0, done.output
    (folder,) = (tmp_path / "results").iterdir()
    assert {path.name for path in folder.iterdir()} == {
        "result.json",
        "schedule.csv",
        "carrier_prices.csv",
        "history.csv",
        "scenario.yaml",
        "report.html",
        "figures",
    }
    assert {"convergence.png", "dispatch.png", "dispatch.pdf"} <= {path.name for path in (folder / "figures").iterdir()}
    assert "however it is run, beats" in done.stdout and "on its lower bound" in done.stdout
    assert [line for line in done.stdout.splitlines() if "synthetic" in line] == [f"Note: {MERGED}"]
    assert (folder / "report.html").read_text(encoding="utf-8").count("synthetic data") == 1
    assert sum("synthetic data" in note for note in bilevel.load(folder).summary["notes"]) == 3
    assert "search  3/3  best" in done.stderr and "\x1b" not in done.output
    assert [path.name for path in tmp_path.iterdir()] == ["results"]


def test_the_saved_scenario_repeats_the_run(undrawn):
    command("run", *SHORT, "--strategy", "pso-rb", "--fidelity", "constant", "--seed", "7", "--out", "first")
    command("run", "first/scenario.yaml", "--out", "again")
    first, again = bilevel.load("first"), bilevel.load("again")
    assert first.summary | {"wall_seconds": 0} == again.summary | {"wall_seconds": 0}
    assert (again.summary["strategy"], again.summary["fidelity"], again.summary["seed"]) == ("pso-rb", "constant", 7)


def test_results_are_overwritten_only_with_force(undrawn, tmp_path):
    words = ["run", *SHORT, "--strategy", "pso-rb", "--quiet"]
    assert command(*words, "--out", "out").stdout == ""
    refused = command(*words, "--out", "out", "--seed", "1")
    assert refused.exit_code == 2 and "--force" in refused.stderr and bilevel.load("out").summary["seed"] == 0
    assert command(*words, "--out", "out", "--seed", "1", "--force").exit_code == 0
    assert bilevel.load("out").summary["seed"] == 1
    assert command(*words).exit_code == command(*words).exit_code == 0
    assert len(list((tmp_path / "results").iterdir())) == 2


def test_resuming_a_finished_run_loads_it_or_names_the_change(undrawn, tmp_path):
    words = ["run", *SHORT, "--strategy", "pso-rb", "--out", "out", "--resume"]
    command(*words)
    saved = (tmp_path / "out" / "result.json").read_bytes()
    assert command(*words).exit_code == 0 and (tmp_path / "out" / "result.json").read_bytes() == saved
    refused = command(*words, "--set", "components.pv.capex=1 EUR/kW")
    assert refused.exit_code == 2 and "components.pv.capex was" in refused.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "missing.yaml"], "no such scenario"),
        (["run", "rozi-2025"], "Did you mean 'rozzi-2025'"),
        (["run", "--set", "search.particles"], "KEY=VALUE"),
        (["run", "--set", "components.pv.size=5"], "unit like MW"),
        (["run", "--seed", "-1"], "search.seed"),
        (["run", "--workers", "0"], "--workers"),
        (["simulate"], "every size fixed"),
        (["report", "."], "finished run"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(words, message, tmp_path):
    done = command(*words)
    assert done.exit_code == 2 and message in done.stderr and len(done.stderr.splitlines()) == 1
    assert not list(tmp_path.iterdir())


def test_a_bug_exits_with_1_and_shows_its_traceback_only_on_request(monkeypatch):
    monkeypatch.setattr("bilevel.api.checking.load_scenario", lambda *_: 1 / 0)
    plain, debugged = command("check"), command("check", "--debug")
    assert plain.exit_code == debugged.exit_code == 1
    assert "Traceback" not in plain.stderr and "Traceback" in debugged.stderr


def test_a_missed_cap_is_saved_and_exits_with_1(undrawn, tmp_path):
    scenario = tiny(price=[10], load=[1], trailer=None, grid={"buy": {"price": "price", "co2": "500 g/kWh"}})
    (tmp_path / "plant.yaml").write_text(to_yaml(scenario))
    done = command("simulate", "plant.yaml", "--set", "objective.max_co2=1 kg/kg", "--out", "out")
    assert done.exit_code == 1 and "lowest value reached is 33.33 kg/kg" in done.stderr
    assert not bilevel.load("out").meets_limits


def test_init_gives_the_built_in_plant_with_its_data_in_a_file():
    assert command("init", "mine").exit_code == 0
    mine, built_in = (json.loads(command("check", *name, "--json").stdout) for name in (["mine/scenario.yaml"], []))
    assert mine["sizes"] == built_in["sizes"]
    for name, profile in mine["profiles"].items():
        assert (profile["rows"], profile["unit"]) == (8760, built_in["profiles"][name]["unit"])
        assert profile["mean"] == pytest.approx(built_in["profiles"][name]["mean"], rel=1e-5)
    assert command("init", "mine").exit_code == 2


@pytest.mark.parametrize("folder", ["harbour", "2030", "a: #b"])
def test_init_names_the_plant_after_its_folder(folder):
    assert read_yaml(bilevel.init(folder))["name"] == folder


def test_check_shows_a_profile_as_used_where_that_differs_from_what_was_read(tmp_path):
    (tmp_path / "plant.yaml").write_text(to_yaml(tiny(price=[10, 30], load=[1, 1])))
    said = command("check", "plant.yaml", "--set", "profiles.price.offset=40 EUR/MWh").stdout
    assert "values   mean 20, min 10, max 30 EUR/MWh\n  as used  mean 60, min 50, max 70 EUR/MWh" in said
    assert said.count("as used") == 1


def test_typical_days_count_by_their_weights_in_a_checked_mean():
    price = bilevel.check(overrides={"time.typical_days": "monthly"}).summary["profiles"]["price"]
    assert price["used"]["mean"] == pytest.approx(price["mean"]) and price["used"]["max"] < price["max"]


def test_a_run_replaces_a_study_only_with_force_and_is_then_what_loads(undrawn):
    scenario, options = tiny(price=[10], load=[1]), {"out": "out", "workers": 1}
    bilevel.sweep(scenario, vary={"profiles.price.scale": [1, 2]}, **options)
    with pytest.raises(bilevel.InputError, match="holds a study"):
        bilevel.simulate(scenario, resume=True, **options)
    assert isinstance(bilevel.load("out"), bilevel.Study)
    result = bilevel.simulate(scenario, force=True, **options)
    assert bilevel.load("out").summary == result.summary


def test_a_size_is_told_in_the_unit_that_it_was_written_in(undrawn, tmp_path):
    (tmp_path / "plant.yaml").write_text(to_yaml(tiny(price=[10], load=[0.001])))
    done = command("simulate", "plant.yaml", "--set", "components.electrolyzer.size=5 kW")
    assert re.search(r"electrolyzer +5  kW", done.stdout)


def test_results_never_overwrite_the_users_scenario(tmp_path):
    (tmp_path / "scenario.yaml").write_text(text := "# mine\n" + to_yaml(tiny(price=[10], load=[1])))
    assert command("simulate", "scenario.yaml", "--out", ".", "--force").exit_code == 2
    assert (tmp_path / "scenario.yaml").read_text() == text


def test_odd_names_stay_text(undrawn, tmp_path):
    name = "=[bold]$x$ <b>a.b</b>"
    scenario = tiny(price=[10], load=[1], **{name: {"type": "storage", "carrier": "hydrogen", "size": "1 MWh"}})
    (tmp_path / "plant.yaml").write_text(to_yaml(scenario | {"name": "[/red]"}))
    done = command("simulate", "plant.yaml", "--set", f"components.{name}.size=3 MWh", "--out", "out")
    assert done.stdout.startswith("[/red]: ") and f"{name}   3" in done.stdout
    assert f"'{name}.level" in (tmp_path / "out" / "schedule.csv").read_text()
    assert f"{name}.level" in bilevel.load("out").schedule


def test_help_loads_no_heavy_library():
    script = "import sys, bilevel.cli; print({'numpy', 'pandas', 'pyomo', 'pydantic', 'dask'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
