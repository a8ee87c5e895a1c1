"""Emissions that are not given are not shown as zero."""

import json

import pandas as pd
import pytest

import bilevel
from bilevel.report.drawing import draw
from tests.cli.invoking import command
from tests.plants import simulate, tiny

REMARK = "The CO2 of what is bought from 'grid' is not given"


def on_the_grid():
    """2 MWh of power in its one hour."""
    return tiny(price=[50], load=[1], trailer=None)


def test_only_the_rows_without_a_factor_are_empty():
    factors = {"none": {}, "clean": {"components.grid.buy.co2": 0}, "coal": {"components.grid.buy.co2": "1 t/MWh"}}
    study = bilevel.sweep(on_the_grid(), cases=factors, workers=1)
    unknown, clean, coal = study.table["co2_t_per_year"]
    assert pd.isna(unknown) and (clean, coal) == (0, pytest.approx(2 * 8760))
    assert study.table["co2_kg_per_kg"].isna().tolist() == [True, False, False]
    assert sum(REMARK in note for note in study.summary["notes"]) == 1


@pytest.mark.parametrize(
    "words",
    [
        ["sweep", "--vary", "profiles.price.scale=1,2"],
        ["compare", "--case", "MILP_NL"],
        ["uncertainty", "--samples", "3"],
    ],
    ids=lambda words: words[0],
)
def test_no_table_or_page_has_a_figure_for_them(words, tmp_path):
    (tmp_path / "plant.yaml").write_text(json.dumps(on_the_grid()))
    done = command(*words, str(tmp_path / "plant.yaml"), "--workers", "1", "--out", str(tmp_path / "out"))
    assert done.exit_code == 0, done.output
    assert REMARK in done.stdout and "CO2 t/year" not in done.stdout
    assert bilevel.load(tmp_path / "out").table.filter(like="co2").isna().all(axis=None)
    page = draw(tmp_path / "out").read_text(encoding="utf-8")
    assert "<dt>LCOH" in page and "<dt>CO₂" not in page


def test_nor_has_a_notebook():
    assert "<td>not given for grid</td>" in simulate(on_the_grid())._repr_html_()
