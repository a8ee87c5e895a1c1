"""Installed outside the checkout, beside its declared dependencies alone, the command does its work."""

import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

import bilevel
from tests.downloads.replay import replaying
from tests.test_docs import blocks

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
# What pyarrow and tsam did until 0.2.0. The times are whole seconds, which fastparquet would write wrong.
WITHOUT_PYARROW = """
import importlib.util, pandas as pd, bilevel
assert not importlib.util.find_spec("pyarrow")
hours = pd.date_range("2024-01-01", periods=72, freq="h", tz="UTC", name="time")
pd.DataFrame({"price [EUR/MWh]": [10.0] * 48 + [40.0] * 24}, hours).to_parquet("prices.parquet")
plant = {
    "objective": {"minimize": "cost"},
    "profiles": {"price": {"file": "prices.parquet"}},
    "components": {
        "grid": {"type": "market", "carrier": "electricity", "buy": {"price": "price"}},
        "site": {"type": "demand", "carrier": "electricity", "profile": "1 MW"},
    },
}
print(round(bilevel.simulate(plant, overrides={"time.typical_days": 2}, workers=1).summary["annual_cost"]))
plant["profiles"]["price"] = {"values": pd.Series(10.0, hours.as_unit("s")), "unit": "EUR/MWh"}
bilevel.simulate(plant, workers=1).schedule.to_parquet("schedule.parquet")
assert list(pd.read_parquet("schedule.parquet").index) == list(hours)
"""


def call(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def link_dependencies(packages):
    """From this environment, which saves a download. What only the tests need is left out, so none can hide a gap."""
    (installed,) = metadata.distributions(name="bilevel", path=[str(packages)])
    waiting, seen = [(installed, "")], set()
    while waiting:
        needing, extra = waiting.pop()
        for needed in map(Requirement, needing.requires or ()):
            if str(needed) in seen or (needed.marker and not needed.marker.evaluate({"extra": extra})):
                continue
            seen.add(str(needed))
            found = metadata.distribution(needed.name)
            waiting += [(found, one) for one in ("", *needed.extras)]
            for name in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
                if not (packages / name).exists():
                    (packages / name).symlink_to(found.locate_file(name))


@pytest.fixture(scope="module", params=["wheel", "git"])
def venv(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "wheel":
        call(sys.executable, "-m", "build", "--outdir", folder / "dist", ROOT)
        (requirement,) = (folder / "dist").glob("*.whl")
    else:
        requirement = f"git+{ROOT.as_uri()}"
    call(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    python = folder / "venv" / "bin" / "python"
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", requirement)
    (packages,) = folder.glob("venv/lib/*/site-packages")
    link_dependencies(packages)
    return SimpleNamespace(bin=python.parent, packages=packages, fonts=folder / "fonts")


@pytest.fixture
def here(venv, tmp_path):
    """Options of `call` for a user with empty folders, who has never seen the checkout."""
    work, home, scratch = (tmp_path / name for name in ("work", "home", "tmp"))
    for folder in (work, home, scratch):
        folder.mkdir()
    environment = {
        "PATH": f"{venv.bin}{os.pathsep}{os.environ['PATH']}",
        "HOME": str(home),
        "TMPDIR": str(scratch),
        "MPLCONFIGDIR": str(venv.fonts),
    }
    yield {"cwd": work, "env": environment}
    assert not list(home.iterdir()) and not list(scratch.iterdir())


def test_it_holds_every_file_of_the_package(venv, here):
    """Among them are the catalogue, the pages' templates, the map's outlines and the built-in plants."""
    assert str(venv.packages) in call("python", "-c", "import bilevel; print(bilevel.__file__)", **here)
    assert (venv.packages / f"bilevel-{bilevel.__version__}.dist-info").is_dir()
    files = call("git", "ls-files", "bilevel", "configs", cwd=ROOT).splitlines()
    places = [venv.packages / "bilevel" / name.removeprefix("bilevel/") for name in files]
    assert places and not [place for place in places if not place.is_file()]


def test_it_runs_and_leaves_only_its_results(here):
    small = ["--set", "time.end=2019-01-07", "--set", "search.iterations=3", "--set", "search.particles=6"]
    assert "however it is run" in call("bilevel", "run", *small, "--workers", "2", **here)
    call("bilevel", "run", "rozzi-2025", "--strategy", "pso-rb", *small, "--workers", "1", **here)
    assert [path.name for path in here["cwd"].iterdir()] == ["results"]
    assert len(list(here["cwd"].glob("results/*/report.html"))) == 2


def test_it_runs_the_tutorial_from_a_place_to_a_report(here):
    start, size, *_ = blocks("tutorial.md", "sh")
    three_days = "echo 'time: {start: 2023-06-01, end: 2023-06-03}' >> my-plant/scenario.yaml\n"
    with replaying() as server:
        here["env"]["BILEVEL_DOWNLOAD_URL"] = server.url
        call("bash", "-e", "-c", start + three_days + size, **here)
    assert "Danish Energy Agency" in (here["cwd"] / "results" / "sized" / "report.html").read_text()


@pytest.mark.parametrize("venv", ["git"], indirect=True)
def test_parquet_and_typical_days_need_no_extra(here):
    assert int(call("python", "-c", WITHOUT_PYARROW, **here)) == 8760 * (10 + 10 + 40) / 3
