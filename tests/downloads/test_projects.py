"""Downloads in whole projects: from `init --at` to a report, moved to a colleague, and in studies."""

import json
import shutil
from pathlib import Path

import pytest

import bilevel
from bilevel.scenario import load_scenario
from bilevel.scenario.yaml_file import read_yaml
from tests.cli.invoking import command
from tests.downloads.replay import CLOSED_LICENCE, OPEN_LICENCE
from tests.plants import tiny

A_WEEK = {"time.start": "2023-06-01", "time.end": "2023-06-07"}
SET_A_WEEK = [word for key, value in A_WEEK.items() for word in ("--set", f"{key}={value}")]
QUICKLY = {"strategy": "milp", "workers": 1, "overrides": A_WEEK}


def init(folder="mine", **arguments):
    return bilevel.init(folder, **{"at": (52.45, 13.21), "demand": "2 t/day"} | arguments)


def kept(folder="mine"):
    return sorted(file.name for file in Path(folder, "downloads").iterdir())


@pytest.mark.slow
def test_a_place_gives_a_report_and_the_run_repeats_for_a_colleague_without_a_network(server):
    assert command("init", "mine", "--at", "52.45,13.21", "--demand", "2 t/day", "--zone", "DE-LU").exit_code == 0
    flags = ["--workers", "1", *SET_A_WEEK]
    first = command("run", "mine/scenario.yaml", "--out", "mine/first", *flags)
    assert first.exit_code == 0, first.output
    page = Path("mine/first/report.html").read_text()
    assert OPEN_LICENCE in page and "wind is coarse" in page and len(server.requests) == 3

    server.stop()
    Path("elsewhere").mkdir()
    shutil.move("mine", "elsewhere/theirs")
    assert command("run", "elsewhere/theirs", "--out", "second", *flags).exit_code == 0
    for name in ("schedule.csv", "history.csv"):
        assert Path("second", name).read_bytes() == Path("elsewhere/theirs/first", name).read_bytes()
    assert bilevel.load("second").objective == bilevel.load("elsewhere/theirs/first").objective
    saved = read_yaml(Path("elsewhere/theirs/first/scenario.yaml"))
    assert saved["profiles"]["sun"]["file"] == "../downloads/pvgis_52.45N_13.21E_2023.csv"
    again = bilevel.check("elsewhere/theirs/first/scenario.yaml").summary
    assert again["profiles"]["sun"]["format"] == "PVGIS download"
    assert command("run", "elsewhere/theirs", "--out", "elsewhere/theirs/first", "--resume", *flags).exit_code == 0


@pytest.mark.slow
def test_a_sweep_downloads_each_place_once_before_any_run(server):
    asked_before_the_runs = []

    def progress(_):
        asked_before_the_runs.append(len(server.requests))
        server.stop()

    options = QUICKLY | {"workers": 2, "out": "mine/study", "progress": progress}
    study = bilevel.sweep(init(), vary={"site.latitude": [52.45, -20]}, **options)
    assert asked_before_the_runs[0] == len(kept()) == 4 and not study.failures
    assert study.table["objective"].nunique() == 2 and len(set(study.summary["input_hashes"].values())) == 4
    row = bilevel.check("mine/study/runs/point-2/scenario.yaml").summary
    assert any("pvgis_20S_13.21E_2023.csv" in note for note in row["notes"])


@pytest.mark.slow
def test_a_case_in_the_sea_is_named_before_any_runs(server):
    Path("sites.csv").write_text("name,site.latitude,site.longitude\nTown,52.45,13.21\nAtlantic,45,-30\n")
    with pytest.raises(bilevel.InputError, match=r"(?s)Atlantic.*in the sea"):
        bilevel.sweep(init(), cases="sites.csv", out="study", **QUICKLY)
    assert not Path("study").exists() and not Path("downloads").exists()


@pytest.mark.slow
def test_a_table_of_places_needs_no_files_and_the_scenario_s_own_place_is_not_downloaded(server):
    Path("places.csv").write_text("name,site.latitude,site.longitude\nNorth,55,9\nSouth,-20,15\n")
    sizes = {f"components.{name}.size": "9 MW" for name in ("pv", "wind", "electrolyzer")}
    plant = load_scenario(init(), A_WEEK | sizes | {"components.tank.size": "1 t"})
    table = bilevel.sweep(plant, cases="places.csv", workers=1).table
    assert sorted(table["rank"]) == [1, 2] and table["objective"].nunique() == 2
    assert sorted(name.split("_")[1] for name in kept()) == ["20S", "20S", "55N", "55N"]


def test_loading_a_scenario_downloads_nothing_and_names_each_file(server):
    scenario = load_scenario(init())
    folder = Path("mine/downloads").resolve()
    assert Path(scenario.profiles["sun"].file) == folder / "pvgis_52.45N_13.21E_2023.csv"
    moved = scenario.with_values(
        {"site.longitude": -0.12345, "profiles.breeze": {"download": "open-meteo", "year": 2020}}
    )
    assert Path(moved.profiles["breeze"].file) == folder / "open-meteo_52.45N_0.1235W_2020.csv"
    shared = load_scenario("mine", {"downloads": "../weather"}).with_values({"profiles.sun.year": "2019-2020"})
    assert Path(shared.profiles["sun"].file) == Path("weather/pvgis_52.45N_13.21E_2019-2020.csv").resolve()
    assert not server.requests and not folder.exists()


def test_listing_a_scenarios_errors_downloads_nothing(server):
    faults = {"site.latitude": 952, "components.tank.size": "large"}
    with pytest.raises(bilevel.InputError, match="has 2 errors"):
        bilevel.check(init(), overrides=faults)
    assert not server.requests


@pytest.mark.parametrize(
    "points",
    [
        {"cases": {"south": {"profiles.spot.zone": "DE-LU"}, "north": {"profiles.spot.zone": "SE3"}}},
        {"vary": {"profiles.spot.zone": ["DE-LU", "SE3"]}},
    ],
)
def test_a_study_credits_the_downloads_of_all_its_rows(server, points):
    scenario = tiny(price=[0], load=[0], grid={"buy": {"price": "spot"}}, factory={"profile": "1 MW"})
    scenario["profiles"] = {"spot": {"download": "energy-charts", "zone": "DE-LU", "year": 2023}}
    scenario["time"] = {"start": "2023-06-01", "end": "2023-06-01"}
    notes = bilevel.sweep(scenario, workers=1, out="study", **points).summary["notes"]
    page = Path("study/report.html").read_text(encoding="utf-8")
    for licence in (OPEN_LICENCE, CLOSED_LICENCE):
        assert sum(licence in note for note in notes) == 1 and f"licence: {licence}" in page


def test_check_says_where_the_data_are_from(server):
    done = command("check", str(init(zone="SE3")), "--json")
    summary = json.loads(done.stdout)
    assert kept() == ["energy-charts_SE3_2023.csv", "nasa-power_52.45N_13.21E_2023.csv", "pvgis_52.45N_13.21E_2023.csv"]
    assert sum("downloaded on" in note and "licence" in note for note in summary["notes"]) == 3
    coarse, closed = summary["warnings"]
    assert "NASA POWER's wind is coarse" in coarse and "commercial use may be barred" in closed


@pytest.mark.parametrize(
    "at", ["-33.9,-70.7", "-33.9 -70.7", "33.9°S, 70.7°W", "-33,9; -70,7", "\N{MINUS SIGN}33.9,70.7w"]
)
def test_a_place_may_be_written_as_maps_give_it(server, at):
    assert command("init", "mine", "--at", at, "--demand", "80 kg/h").exit_code == 0
    scenario = read_yaml(Path("mine/scenario.yaml"))
    assert scenario["site"] == {"latitude": -33.9, "longitude": -70.7}
    assert "grid" not in scenario["components"] and "spot" not in scenario["profiles"]


@pytest.mark.parametrize(
    ("demand", "electrolyzer", "tank"),
    # 2 t/day are 2.7775 MW, or 4.63 MW of power at 60 %. On the grid the ranges end at 4 times that, and at 10 days.
    [("2 t/day", "19 MW", "20 t"), ("730 t/year", "19 MW", "20 t"), ("20 kg/day", "190 kW", "200 kg")],
)
def test_the_ranges_follow_the_demand(server, demand, electrolyzer, tank):
    components = read_yaml(init(demand=demand, zone="de-lu"))["components"]
    assert (components["electrolyzer"]["size"]["max"], components["tank"]["size"]["max"]) == (electrolyzer, tank)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"at": "Berlin"}, "--at Berlin: give the latitude"),
        ({"at": "52,45,13,21"}, "give the latitude"),
        ({"at": (113.2, 52.4)}, "give the latitude"),
        ({"at": "-33 S, 18 E"}, "give the latitude"),
        ({"at": None}, "need --at"),
        ({"demand": None}, "--at needs --demand"),
        ({"demand": "2 t"}, "Give hydrogen over time"),
        ({"demand": "2"}, "Give hydrogen over time"),
        ({"demand": "-2 t/day"}, "must lie between"),
        ({"zone": "DE"}, "Choose from: DE-LU"),
        ({"source": "port"}, "--from and --at exclude each other"),
    ],
)
def test_a_start_that_cannot_be_meant_writes_nothing(server, arguments, message):
    with pytest.raises(bilevel.InputError, match=message):
        init(**arguments)
    assert not Path("mine").exists()
