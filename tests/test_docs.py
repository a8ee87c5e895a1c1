"""The examples in the docs run, and what is generated is current."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import bilevel
from bilevel.scenario.reference import reference
from tests.downloads.replay import replaying
from tests.marks import slow

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE)


def succeeds(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, env=os.environ | {"PATH": path})
    assert done.returncode == 0, done.stderr


def test_the_scenario_reference_is_current():
    assert (ROOT / "docs" / "scenario.md").read_text() == reference(), "run `make docs`"


@pytest.mark.parametrize("page", [*slow("api.md", "controllers.md", "operating.md"), "developing.md"])
def test_the_python_examples_run(page, tmp_path):
    assert blocks(page, "python")
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")))
    succeeds([sys.executable, "example.py"], tmp_path)


@pytest.fixture
def tutorials_plant(tmp_path, monkeypatch):
    """The scenario after the tutorial's first step, whose downloads are synthetic."""
    with replaying() as server:
        monkeypatch.setenv("BILEVEL_DOWNLOAD_URL", server.url)
        succeeds(["bash", "-e", "-c", blocks("tutorial.md", "sh")[0]], tmp_path)
        yield tmp_path / "my-plant" / "scenario.yaml"


@pytest.mark.slow
def test_the_tutorial_runs_from_a_place(tutorials_plant, tmp_path):
    with tutorials_plant.open("a") as scenario:
        scenario.write("time: {start: 2023-06-01, end: 2023-06-07}\n")  # whole years run elsewhere
    options = re.findall(r"\| `(--set .*)` \|", (ROOT / "docs" / "tutorial.md").read_text())
    assert options
    commands = [*blocks("tutorial.md", "sh")[1:], f"bilevel check my-plant/scenario.yaml {' '.join(options)}"]
    succeeds(["bash", "-e", "-c", "\n".join(commands)], tmp_path)
    assert len(list(tmp_path.glob("results/*/report.html"))) == 4


@pytest.mark.slow
def test_the_tutorial_reads_real_files(reference_data, tutorials_plant):
    for name, download in (("pvgis.csv", "pvgis_hourly_6kWp_2023.csv"), ("smard.csv", "smard_2024_hourly.csv")):
        tutorials_plant.with_name(name).symlink_to(reference_data / "formats" / download)
    own = blocks("tutorial.md", "yaml")[0] + "\n"
    tutorials_plant.write_text(re.sub(r"^profiles:.*?\n\n", own, tutorials_plant.read_text(), flags=re.S | re.M))
    profiles = bilevel.check(tutorials_plant).profiles
    assert profiles["spot"].mean() == pytest.approx(78.51, abs=0.005)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]
