import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bilevel.dispatch.dispatcher import Dispatcher
from bilevel.scenario.settings import Search
from bilevel.sizing.swarm import Swarm
from tests import cases
from tests.marks import slow
from tests.plants import fixed, run, steel

SMALL = steel(3) | {"search.particles": 6, "search.iterations": 6}


def fly(settings, cost):
    swarm = Swarm(settings, 3)
    for iteration in range(settings.iterations):
        if iteration:
            swarm.move()
        assert ((swarm.positions >= 0) & (swarm.positions <= 1)).all()
        swarm.tell(cost(swarm.positions))
    return swarm


@pytest.mark.parametrize("boundary", ["nearest", "periodic", "random", "reflective", "shrink", "intermediate"])
def test_the_swarm_finds_the_bottom_of_a_bowl(boundary):
    assert fly(Search(boundary=boundary), lambda x: ((x - 0.3) ** 2).sum(axis=1)).best_cost < 1e-5


def test_only_nearest_lands_on_a_bound():
    costs = {name: fly(Search(boundary=name), lambda x: x.sum(axis=1)).best_cost for name in ("nearest", "periodic")}
    assert costs["nearest"] == 0 < costs["periodic"]


def test_the_schedules_reach_their_end_values():
    schedule = Swarm(Search(), 1).schedule
    assert (schedule[0], schedule[-1]) == ({"w": 1, "c1": 2.5, "c2": 0.5}, {"w": 0.1, "c1": 0.5, "c2": 2.5})


def test_own_bests_outlast_worse_iterations():
    swarm = Swarm(Search(particles=2), 1)
    start = swarm.positions.copy()
    swarm.tell(np.array([1.0, 5.0]))
    swarm.move()
    swarm.tell(np.array([9.0, 3.0]))
    assert swarm.own_best_costs.tolist() == [1, 3] and swarm.own_best_positions[0] == start[0]


@pytest.mark.slow
def test_the_callers_logging_folder_and_random_state_are_untouched(tmp_path):
    script = f"""
import logging, sys, numpy as np
sys.path.insert(0, {str(Path(__file__).parents[2])!r})
from tests.plants import run, steel
logging.basicConfig(level=logging.ERROR); handlers = list(logging.root.handlers)
np.random.seed(5); expected = np.random.random(); np.random.seed(5)
run(None, steel(2) | {{"search.particles": 3, "search.iterations": 3}})
print(logging.root.handlers == handlers, logging.root.level == logging.ERROR, np.random.random() == expected)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("True True True\n", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("warm_start", [*slow(True), False])
def test_pruning_by_own_bests_changes_nothing_but_the_work(warm_start):
    on, off = (
        run(None, SMALL | {"search.prune": prune, "search.warm_start": warm_start}, seed=3)
        for prune in ("own-best", False)
    )
    assert (on.sizes, on.objective) == (off.sizes, off.objective)
    pd.testing.assert_frame_equal(on.history[[*on.sizes, "best"]], off.history[[*on.sizes, "best"]], check_exact=True)
    counts = on.summary["evaluations"]
    assert counts["pruned"] > 0 == off.summary["evaluations"]["pruned"]
    assert counts["simulated"] + counts["cached"] + counts["pruned"] == counts["requested"] == 36


def test_the_default_search_stops_once_its_gap_is_proved():
    default, full = run(None, SMALL), run(None, SMALL | {"search.prune": False})
    assert default.gap <= 0.002 and default.objective == approx(full.objective, rel=0.002)
    assert default.summary["evaluations"]["simulated"] < full.summary["evaluations"]["simulated"] / 4
    assert any("its proved gap fell to 0.20%" in note for note in default.summary["notes"])


@pytest.mark.slow
def test_one_worker_and_two_give_the_same_result_and_another_seed_does_not():
    cold = SMALL | {"search.warm_start": False, "search.iterations": 3}  # a warm start would end at once
    one, two, other = (run(None, cold, seed=seed, workers=workers) for seed, workers in ((1, 1), (1, 2), (2, 1)))
    assert one.summary | {"wall_seconds": 0} == two.summary | {"wall_seconds": 0}
    pd.testing.assert_frame_equal(one.history, two.history, check_exact=True)
    pd.testing.assert_frame_equal(one.schedule, two.schedule, check_exact=True)
    assert not one.history.equals(other.history)


def test_a_repeat_is_not_simulated_again():
    history = run(None, steel(4), strategy="pso-rb").history
    sizes = ["pv", "electrolyzer", "battery", "battery.power", "tank"]
    assert (history.duplicated(sizes) == (history["status"] == "cached")).all() and history.duplicated(sizes).any()


@pytest.mark.parametrize("strategy", ["milp", "pso-milp", "pso-rb"])
def test_min_equal_to_max_everywhere(strategy):
    result = run(None, steel(2) | fixed(100, 50, 0, 0, 30), strategy=strategy)
    assert list(result.sizes.values()) == [100, 50, 0, 0, 30] and result.summary["at_bounds"] == {}


@pytest.mark.parametrize(("key", "value"), [("stop_gap", "5 %"), ("stop_stall", 2)])
def test_the_search_stops_early_and_says_so(key, value):
    result = run(None, SMALL | {f"search.{key}": value, "search.iterations": 50})
    assert result.history["iteration"].max() < 15
    assert any("stopped after iteration" in note for note in result.summary["notes"])


def test_the_final_dispatch_is_never_worse_than_the_searchs():
    result = run(None, SMALL | {"search.warm_start": False, "search.iterations": 2})
    assert result.objective <= result.history["best"].iloc[-1]
    assert result.summary["dispatch_gap"] == approx(0, abs=0.01)


def test_a_design_that_keeps_failing_is_reported_and_never_scored(monkeypatch):
    dispatch = Dispatcher.dispatch

    def fragile(self, sizes, *effort):
        if sizes["electrolyzer"] > 150:
            raise ArithmeticError("too large to handle")
        return dispatch(self, sizes, *effort)

    monkeypatch.setattr(Dispatcher, "dispatch", fragile)
    result = run(None, SMALL | {"search.iterations": 2, "search.prune": "own-best"})
    failed = result.history[result.history["status"] == "failed"]
    assert len(failed) == result.summary["evaluations"]["failed"] > 0
    assert failed["objective"].isna().all() and failed["failure"].str.contains("too large to handle").all()
    assert any("too large to handle" in warning for warning in result.warnings)


@pytest.mark.parametrize("seasonal", [True, False])
def test_the_swarm_repeats_the_trees_run_only_if_it_would_guide_the_stores_otherwise(seasonal, monkeypatch):
    efforts, dispatch = [], Dispatcher.dispatch
    monkeypatch.setattr(Dispatcher, "dispatch", lambda *given: efforts.append(given[2]) or dispatch(*given))
    parts = {
        "grid": cases.supply("electricity", "price"),
        "stack": cases.converter("electricity", {"hydrogen": "50 %"}, {"max": "20 MW"}, capex="100 EUR/kW"),
        "tank": {"type": "storage", "carrier": "hydrogen", "size": {"max": "50 MWh"}, "capex": "1 EUR/kWh"},
        "works": cases.demand("hydrogen", "1 MW"),
    }
    prices = {"price": cases.series(([10] * 12 + [90] * 12) * 45, "EUR/MWh")}
    result = cases.by_swarm(cases.plant(parts, prices, dispatch={"seasonal": seasonal}, search={}))
    # 4 MW make the day's hydrogen in the cheap half, and 12 MWh carry it through the dear one.
    assert result.objective == approx(2 * 10 * cases.YEAR + 4 * 10_000 + 12 * 100, rel=2e-3)
    assert all(effort.foresight for effort in efforts) == seasonal


def test_a_default_search_ends_sooner_where_designs_take_much_work(monkeypatch):
    cold = steel(10) | {"search.warm_start": False}
    patient = run(None, cold).summary["evaluations"]["simulated"]
    monkeypatch.setattr("bilevel.sizing.search.WORK_IN_VAIN", 1e-6)
    result = run(None, cold)
    assert result.summary["evaluations"]["simulated"] < patient
    assert any("were no better" in note for note in result.summary["notes"])
