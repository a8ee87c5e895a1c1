"""Links beside the other features."""

import pytest
import yaml

import bilevel
from bilevel.report.operation import Operation
from bilevel.scenario import load_scenario
from tests.components.test_links import LINE, two_places
from tests.plants import column, cost_over_the_data, run, simulate
from tests.sizing.test_joint import solve_exported
from tests.test_docs import ROOT, blocks

TWO_WAY = {"both_ways": True}
FREE = TWO_WAY | {"size": {"max": "20 MW"}, "capex": "10 EUR/MW/km"}


def test_the_exported_model_burns_nothing_either(tmp_path):
    scenario = two_places([-100, 200, 30], [50, -20, 90], loads=(2, 4), line=FREE)
    ours = run(scenario, strategy="milp")
    assert column(ours, "line.sent") == pytest.approx([5, 0, 5])
    assert ours.objective == pytest.approx(solve_exported(scenario, {}, tmp_path / "model.mps"), rel=1e-6)


def test_a_controller_sets_a_link_and_is_held_to_one_way():
    scenario = two_places([90, 90], [10, 10], loads=(2, 4), line=TWO_WAY)
    settings = [{"line.sent": 2.5}, {"line.sent": 5, "line.sent_back": 1}]
    result = simulate(scenario, dispatch=lambda now: settings[now.step])
    assert column(result, "line.sent") == pytest.approx([2.5, 5])
    assert column(result, "line.sent_back") == pytest.approx([0, 0])


def test_the_next_hours_are_planned_with_a_link():
    scenario = two_places([40, 100], [100, 10], loads=(2, 4), line=TWO_WAY)
    scenario["dispatch"] |= {"horizon": "2 h", "step": "2 h"}
    plan = bilevel.schedule(scenario)
    assert (column(plan, "line.sent"), column(plan, "line.sent_back")) == ([5, 0], [0, 2.5])


def test_a_constraint_sums_what_a_link_sends():
    scenario = two_places([10, 10], [100, 100])
    scenario["constraints"] = {"permit": {"sum": {"line.sent": 1}, "per": "step", "max": "2 MW"}}
    assert cost_over_the_data(simulate(scenario)) == pytest.approx(2 * (2 * 10 + 2.4 * 100))


def test_a_second_line_comes_in_a_later_year():
    scenario = two_places([10, 10], [100, 100], line={"size": "2 MW"}, later=LINE | TWO_WAY | {"built": 2035})
    scenario["finance"] = {"first_year": 2030, "project_life": "10 year", "discount_rate": 0}
    assert cost_over_the_data(simulate(scenario)) == pytest.approx((2 * 10 + 2.4 * 100) + 5 * 10)


def test_the_flows_of_a_report_name_the_other_place():
    result = simulate(two_places([40, 100], [100, 10], loads=(2, 4), line=TWO_WAY))
    north = next(balance for balance in Operation(result).balances() if balance.carrier == "north")
    assert "line, from south" in [series.label for series in north.supply]
    assert "line, to south" in [series.label for series in north.use]


@pytest.mark.parametrize(
    ("changes", "sizes", "investment"),
    [
        ({}, (5 / 0.98, 0), 1.4e6 * 10 / 0.98 + 5e6 + 150_000 * 5 / 0.98),
        ({"components.pipe.install_cost": None}, (0, 3), 1.4e6 * 10 + 5e6 + 80_000 * 3),
    ],
)
def test_the_manuals_case_chooses_between_a_line_and_a_pipeline(changes, sizes, investment):
    (case,) = blocks("links.md", "yaml")
    result = bilevel.run(load_scenario(yaml.safe_load(case), changes), strategy="milp", workers=1)
    assert (result.sizes["line"], result.sizes["pipe"]) == pytest.approx(sizes, rel=1e-4, abs=1e-6)
    assert result.objective == pytest.approx(investment / 20, rel=1e-5)
    assert f"{investment / 20:,.0f}" in (ROOT / "docs" / "links.md").read_text()
