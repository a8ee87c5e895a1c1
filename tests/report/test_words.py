"""What the pages say about an answer."""

import re

import pytest

import bilevel
from bilevel.report.run_page import run_page
from bilevel.report.study_page import study_page
from bilevel.report.wording import merged_notes
from tests.report.plants import plant, simulated

DAY = plant(end="2019-03-29")


def said(page):
    return " ".join(re.sub(r"<[^>]+>", "", page).split())


def test_only_like_notes_on_profiles_are_merged():
    notes = ["profiles.a: x: y", "On its own.", "profiles.b.c: z", "profiles.d: x: y"]
    assert merged_notes(notes) == ["profiles a and d: x: y", "On its own.", "profiles.b.c: z"]


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        ({}, "LCOH"),
        ({"carbon_price": "50 EUR/t"}, "LCOH with the carbon price"),
        ({"weights": {"lcoh": 1, "co2": 0.1}}, "LCOH with the carbon price"),
        ({"minimize": "cost", "carbon_price": "50 EUR/t"}, "yearly cost with the carbon price"),
    ],
)
def test_the_carbon_price_is_named_where_it_is_in_the_objective(objective, words):
    assert f"The objective, {words}, is" in said(run_page(simulated(DAY | {"objective": objective}), {}))


def test_unmet_demand_is_not_passed_off_as_a_carbon_price_or_as_trade():
    """With no grid and no tank, 1 MW is unmet for 16 h a day, at 10,000 EUR/MWh."""
    parts = {name: spec for name, spec in DAY["components"].items() if name not in ("grid", "tank")}
    page = said(run_page(simulated(DAY | {"components": parts}), {}))
    assert "The objective, LCOH, but per kg demanded and not per kg delivered, is" in page
    assert "with a penalty of 58.4 million EUR" in page and "capital, upkeep and trade" not in page


def test_a_matching_limit_names_its_period():
    result = simulated(DAY | {"objective": {"min_matching": {"share": "10 %", "period": "monthly"}}})
    assert "Renewable matching, monthly, at least 10.0 %" in said(run_page(result, {}))


def test_no_key_is_credited_with_moving_what_does_not_move():
    study = bilevel.sweep(DAY, vary={"search.seed": [1, 2], "search.digits": [2, 3]}, workers=1)
    page = said(study_page(study, {}))
    assert "EUR/kg at every point." in page and "moves it most" not in page


def test_cases_that_tie_share_the_first_place():
    study = bilevel.compare(DAY, cases=["MILP_NL", "MILP_C"], workers=1)
    assert "MILP_NL and MILP_C find equally good designs" in said(study_page(study, {}))
    study.table.loc[0, ["common_objective", "common_lcoh"]] *= 1.1
    page = said(study_page(study, {}))
    assert "MILP_C finds the best design" in page and "That of MILP_NL is the worst, by 10.00 %" in page


def test_the_lower_bound_is_never_rounded_up():
    result = simulated(DAY)
    result.summary["objective"] |= {"value": 5.4789, "lower_bound": 5.4039}
    assert "5.479 and 5.403 EUR/kg" in said(run_page(result, {}))
