"""`bilevel.problem`, on a plant that is worked by hand."""

import copy
import pickle

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy.optimize import differential_evolution

import bilevel
from bilevel.sizing import evaluator
from tests.extending.plants import BEST, lcoh, sunny_hour
from tests.plants import fixed, random_plant, simulate, steel


@pytest.fixture
def problem():
    return bilevel.problem(sunny_hour(), workers=1)


def test_it_lists_the_free_sizes_as_they_were_written(problem):
    assert (problem.names, problem.units, problem.bounds) == (["electrolyzer", "pv"], ["MW", "MW"], [(1, 9), (0, 10)])
    assert bilevel.problem(sunny_hour(), overrides={"components.electrolyzer.size": "4 MW"}).names == ["pv"]


@pytest.mark.parametrize("dispatch", ["milp", "rules"])
def test_a_call_gives_the_cost_worked_by_hand(dispatch):
    problem = bilevel.problem(sunny_hour(), dispatch=dispatch)
    assert problem([4, 4]) == pytest.approx(BEST)
    assert problem({"pv": 1, "electrolyzer": 5}) == pytest.approx(lcoh(5 * 20 + 10 + 3.5 * 100))
    assert problem(np.array([2.0, 0.0])) == pytest.approx(lcoh(2 * 20 + 2 * 100 + 750))  # half comes by trailer


def test_a_repeat_is_counted_but_not_run(problem, monkeypatch):
    runs, evaluate = [], evaluator.evaluate
    monkeypatch.setattr(evaluator, "evaluate", lambda *job: runs.append(1) or evaluate(*job))
    problem([4, 4])
    problem.evaluate([[4, 4], [5, 4], [5, 4]])
    problem.result([4, 4])
    assert (problem.evaluations, len(runs)) == (4, 2)


@pytest.mark.parametrize("dispatch", ["milp", "rules"])
def test_each_excess_is_in_its_limits_own_unit(dispatch):
    """With p MW of PV, (8 - p) / 2 MW are bought on average, at 0.5 t/MWh; p of 8 MWh are matched."""
    plant = sunny_hour(
        objective={"max_co2": "10 kt/year", "min_matching": "40 %"},
        constraints={"land": {"sum": {"pv.size": "2 ha/MW"}, "max": "7 ha"}},
    )
    del plant["components"]["trailer"]
    problem = bilevel.problem(plant, dispatch=dispatch, workers=1)
    table = problem.evaluate([[4, 2], [4, 3.5], [4, 4]])
    assert list(table["annual_cost"] / 8760) == pytest.approx([400, 340, 320])
    assert list(table["co2_t_per_year"]) == pytest.approx([13_140, 9855, 8760])
    assert list(table["excess.max_co2"]) == pytest.approx([3140, -145, -1240])
    assert list(table["excess.min_matching"]) == pytest.approx([0.15, -0.0375, -0.1])
    assert list(table["excess.constraints.land.max"]) == pytest.approx([-3, 0, 1])
    assert list(table["meets_limits"]) == [False, True, False]
    assert table["objective"].idxmin() == 1 and table["objective"][1] == pytest.approx(lcoh(340))
    assert list(table["objective"]) == [problem(x) for x in ([4, 2], [4, 3.5], [4, 4])]


def test_a_table_of_designs_keeps_its_index_and_may_be_empty(problem):
    designs = pd.DataFrame({"pv": [4, 0], "electrolyzer": [4, 4]}, index=["best", "dark"])
    assert problem.evaluate(designs)["lcoh"].to_dict() == pytest.approx({"best": BEST, "dark": lcoh(480)})
    assert problem.evaluate([]).empty


def test_whole_units_are_rounded_to():
    problem = bilevel.problem(sunny_hour(), overrides={"components.pv.size.step": "2 MW"})
    assert problem([4, 3.3]) == pytest.approx(BEST) and problem.result([4, 3.3]).sizes["pv"] == 4


def test_an_npv_is_minimized_as_its_negative():
    goal = {"objective.maximize": "npv", "components.factory.price": "300 EUR/MWh"}
    problem = bilevel.problem(sunny_hour(), overrides=goal, workers=1)
    assert -problem([4, 4]) == pytest.approx((600 - 320) * 8760) == problem.result([4, 4]).objective
    assert problem.lower_bound == pytest.approx(problem([4, 4]))


def test_a_design_that_fails_costs_infinity_and_says_why(problem, monkeypatch):
    monkeypatch.setattr(evaluator, "evaluate", lambda *job: 1 / 0)
    row = problem.evaluate([[4, 4]]).iloc[0]
    assert row["objective"] == np.inf and not row["meets_limits"] and "ZeroDivisionError" in row["failure"]


@pytest.mark.parametrize(
    ("x", "words"),
    [([4], "one number for each"), ([[4, 4]], "evaluate"), ({"pv": 1}, "electrolyzer"), ("ab", "one number"),
     ([4, 11], "pv: 11 MW is not within"), ([np.nan, 1], "electrolyzer: nan")],
)  # fmt: skip
def test_a_bad_vector_is_refused_and_not_counted(problem, x, words):
    with pytest.raises(bilevel.InputError, match=words):
        problem(x)
    assert problem.evaluations == 0


def test_a_plant_with_nothing_to_choose_is_refused():
    with pytest.raises(bilevel.InputError, match="every size is fixed"):
        bilevel.problem(overrides=steel(1) | fixed(1, 1, 1, 1, 1))


def test_the_bound_is_proved_and_joins_the_result(problem):
    assert problem.result([5, 4]).gap is None
    assert problem.lower_bound == pytest.approx(BEST)
    result = problem.result([5, 4])
    assert isinstance(result, bilevel.Result) and result.objective == pytest.approx(BEST * 340 / 320)
    assert result.gap == pytest.approx(1 - problem.lower_bound / result.objective)
    assert bilevel.problem(sunny_hour(), dispatch="rules").lower_bound is None


@pytest.mark.parametrize("dispatch", ["milp", "rules"])
def test_a_design_costs_what_simulate_says(dispatch):
    x, days = (150, 70, 20, 10, 120), steel(3)
    problem = bilevel.problem(dispatch=dispatch, overrides=days)
    simulated = simulate(None, days | fixed(*x), dispatch=dispatch)
    assert problem(x) == problem.result(x).objective == pytest.approx(simulated.objective, rel=1e-9)


def test_a_copy_needs_no_file_and_counts_by_itself(tmp_path):
    (tmp_path / "sun.csv").write_text("time,sun\n2019-01-01 00:00,1\n2019-01-01 01:00,0\n")
    problem = bilevel.problem(sunny_hour(), overrides={"profiles.sun": {"file": str(tmp_path / "sun.csv")}})
    problem([5, 5])
    (tmp_path / "sun.csv").unlink()
    for other in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert other([4, 4]) == pytest.approx(BEST) and other.evaluations == 2
    assert problem.evaluations == 1


def test_scipy_finds_the_best_plant():
    problem = bilevel.problem(sunny_hour(), dispatch="rules")
    found = differential_evolution(problem, problem.bounds, seed=0, tol=1e-3)
    assert found.fun == pytest.approx(BEST, rel=1e-3) and problem.evaluations == found.nfev


@pytest.mark.slow
def test_workers_give_the_same_table_and_end_with_the_problem():
    plant, before = random_plant(3), set(psutil.Process().children())
    alone = bilevel.problem(plant, workers=1)
    designs = np.random.default_rng(0).uniform(*np.transpose(alone.bounds), (4, len(alone.names)))
    with bilevel.problem(plant, workers=2) as spread:
        spread(designs[0])
        assert set(psutil.Process().children()) == before
        pd.testing.assert_frame_equal(spread.evaluate(designs), alone.evaluate(designs))
        assert len(set(psutil.Process().children()) - before) == 2
    assert set(psutil.Process().children()) == before
