"""The command and the page of a sweep over cases."""

import json

import pytest
from typer.testing import CliRunner

import bilevel
from bilevel.cli import app
from bilevel.results.result import to_yaml
from tests.studies.helpers import three_prices

TRAILER = "components.trailer.buy.price"


def test_the_command_ranks_the_cases_and_its_page_has_a_map(tmp_path):
    (tmp_path / "plant.yaml").write_text(to_yaml(three_prices()))
    rows = ["<b>Suva;-18,1;178,4;750", "=Apia;-13,8;-171,8;50", "007;-21,1;-175,2;200"]
    (tmp_path / "t.csv").write_text("\n".join([f"name;site.latitude;site.longitude;{TRAILER} [EUR/MWh]", *rows]))
    words = ["sweep", tmp_path / "plant.yaml", "--cases", tmp_path / "t.csv", "--best", 2, "--appraise", "--workers", 1]
    done = CliRunner().invoke(app, [*map(str, words), "--out", str(out := tmp_path / "out")])
    assert done.exit_code == 0, done.output
    assert done.output.index("=Apia") < done.output.index("007") < done.output.index("The nearest is <b>Suva")
    assert "'=Apia" in (out / "sweep.csv").read_text()
    assert json.loads((out / "study.json").read_text())["arguments"]["best"] == 2
    page = (out / "report.html").read_text()
    assert "=Apia is the best" in page and "&lt;b&gt;Suva" in page and "<b>Suva" not in page
    assert 'id="figure-map"' in page and 'id="figure-ranking"' in page and 'src="http' not in page

    study = bilevel.load(out)
    west, east = study.plot("map").axes[0].get_xlim()
    assert 160 < west < 178.4 and 360 - 171.8 < east < 205  # across the 180th meridian, and not around the world
    bars = study.plot("ranking").axes[0].containers
    assert sum(part[1].get_width() for part in bars[:-1]) == pytest.approx(study.table["lcoh"][2])
