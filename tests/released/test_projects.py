"""A project that each release wrote, which has moved since. It lay in /home/analyst/project, and is never regenerated.

Its plant makes 1 MW of hydrogen at 50 %: in three hours from 2 x (50 + 150 + 250) EUR of power, or 2 x (10 + 20 + 30).
"""

import runpy
import shutil
from pathlib import Path

import pytest
from pytest import approx

import bilevel
from bilevel.results.summary import versions
from tests.travel.projects import changes, power_cost, write_prices

FILES = {"profiles.price.file": ["data/prices.csv", "data/cheap.csv"]}


@pytest.fixture(autouse=True, params=["d81d719", "5cbbd1f"])
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name(f"{request.param}-project"), tmp_path / "moved"))
    monkeypatch.setitem(versions(), "bilevel", "99.0")
    monkeypatch.setattr("bilevel.report.drawing.draw", lambda folder, *_: folder / "report.html")
    return request.param


def test_its_runs_are_appraised_and_notice_changed_data():
    life = bilevel.appraise("results/run", workers=1)
    assert power_cost(life) == approx(900) and not changes(life.warnings)
    assert power_cost(bilevel.appraise("results/sweep/runs/point-2", workers=1)) == approx(120)
    write_prices(Path("data/prices.csv"), (100, 200, 300))
    with pytest.raises(bilevel.InputError, match=r"moved.data.prices\.csv has its name, but other content"):
        bilevel.appraise("results/run", workers=1)
    life = bilevel.appraise("results/run", overrides={"profiles.price.file": "data/prices.csv"}, workers=1)
    assert power_cost(life) == approx(1200) and changes(life.warnings)


def test_its_runs_resume(release):
    options = {"resume": True, "workers": 1}
    finished = bilevel.run("plant.yaml", strategy="milp", out="results/run", **options)
    assert finished.summary["versions"]["bilevel"] == "0.1.0"
    assert bilevel.run("plant.yaml", out="results/unfinished-run", **options).sizes == approx({"electrolyzer": 2})
    if release == "5cbbd1f":
        stored = bilevel.load("results/appraisal").summary
        assert bilevel.appraise("results/run", out="results/appraisal", **options).summary == stored


@pytest.mark.parametrize(("folder", "stored"), [("sweep", 2), ("unfinished-sweep", 1)])
def test_its_sweeps_resume_without_solving_a_point_again(folder, stored):
    out = Path("results", folder)
    study = bilevel.sweep("plant.yaml", vary=FILES, strategy="milp", out=out, resume=True, workers=1)
    runs = [bilevel.load(out / "runs" / name) for name in study.table["run"]]
    assert [power_cost(run) for run in runs] == approx([900, 120])
    assert sum(run.summary["versions"]["bilevel"] == "0.1.0" for run in runs) == stored


def test_the_half_of_its_job_array_is_completed():
    study = bilevel.compare("plant.yaml", cases=["MILP_C", "MILP_NL"], out="results/array", resume=True, workers=1)
    runs = [bilevel.load(study.folder / "runs" / name) for name in study.table["run"]]
    assert [run.summary["versions"]["bilevel"] for run in runs] == ["0.1.0", "99.0"]


@pytest.mark.slow
def test_its_manuals_example_of_figures_runs():
    Path("results/run").rename("results/steel-plant-run")
    Path("example.py").write_text(Path("report.txt").read_text().replace("slice(24, 96)", "slice(0, 3)"))
    runpy.run_path("example.py")
    assert Path("three-days.pdf").read_bytes().startswith(b"%PDF")
