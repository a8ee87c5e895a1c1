import pytest

import bilevel
from tests.travel.projects import ONE, make_project


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    """The pages have their own tests, and drawing them would take most of the time of these."""
    monkeypatch.setattr("bilevel.report.drawing.draw", lambda folder, *_: folder / "report.html")


@pytest.fixture
def project(tmp_path):
    return make_project(tmp_path / "ann" / "project")


@pytest.fixture
def run(project):
    return bilevel.run(project / "plant.yaml", out=project / "results" / "run", **ONE).folder
