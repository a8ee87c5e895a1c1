"""Every study of ammonia in yen says so, in its tables, page and closing lines."""

import re

import pytest
from pytest import approx

import bilevel
from bilevel.cli.study_tables import print_study
from tests.report.plants import texts
from tests.report.trades import ammonia, contracted, words

ARGUMENTS = {
    "compare": ({"cases": ["MILP_C", "PSO_MILP_C"]}, "comparison"),
    "pareto": ({"points": 3, "strategy": "pso-milp"}, "pareto"),
    "sweep": ({"vary": {"components.ship.profile": ["1 t/h", "1.5 t/h"]}, "strategy": "milp"}, "sweep"),
    "uncertainty": ({"samples": 2}, "uncertainty"),
}


@pytest.mark.parametrize("kind", ARGUMENTS)
def test_a_study_speaks_of_its_product(kind, capsys, tmp_path):
    arguments, figure = ARGUMENTS[kind]
    study = getattr(bilevel, kind)(ammonia({"min": "1500 kg/h", "max": "2000 kg/h"}), workers=1, **arguments)
    assert not study.failures
    print_study(study, tmp_path, None)
    lines, page, drawn = capsys.readouterr().out, words(study), " ".join(texts(study.plot(figure)))
    assert not re.search(r"EUR|euro|LCOH|lcoh|kg_per_kg|EU limit", lines + page + drawn + study._repr_html_())
    assert all("JPY/t" in text for text in (lines, page, drawn))
    assert "kg/h" in lines and "1,500" in lines and study.table["loop"].min() == approx(1.5, rel=0.2)
    dirtiest = study.table.iloc[-1]
    assert (dirtiest["levelized_cost"], dirtiest["co2_kg_per_unit"]) == (approx(1e5, rel=0.3), approx(5000))


def test_a_modular_design_keeps_its_units_under_the_common_dispatch():
    scenario = contracted()
    scenario["components"]["stack"]["size"]["min"] = "2 MW"
    study = bilevel.compare(scenario, cases=["MILP_C"], workers=1)
    assert not study.failures and study.table["common_lcoh"][0] == approx(study.table["lcoh"][0], rel=0.02)


def test_a_front_of_a_product_that_is_only_sold_is_capped_per_its_unit():
    scenario = ammonia()
    del scenario["components"]["ship"]
    study = bilevel.pareto(scenario, strategy="milp", points=3, workers=1)
    assert (study.summary["cost_column"], study.summary["co2_column"]) == ("levelized_cost", "co2_kg_per_unit")
    middle = study.table.iloc[1]
    assert middle["co2_kg_per_unit"] == approx(middle["max_co2"]) and 0 < middle["max_co2"] < 5000
    assert middle["levelized_cost"] == approx(200_000 - 20 * middle["max_co2"], rel=1e-4)
