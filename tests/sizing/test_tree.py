"""Plants whose plain relaxation is loose. One day repeats and nothing is stored, so each hour can be worked alone."""

import highspy
import numpy as np
import pytest

import bilevel
from bilevel.execution import Interrupted
from bilevel.sizing.primal_heuristic import PrimalHeuristic
from tests.cases import YEAR, by_windows, converter, demand, jointly, market, near, plant, series, spent, supply
from tests.marks import slow
from tests.plants import plant_of, relaxed

WIND = np.random.default_rng(1).beta(1.2, 2, 24).round(3)
DAYS = 21
KINDS = {
    "resold": {"buy": 60, "sell": 120, "min_load": 0.0},
    "worn": {"buy": 260, "sell": 0, "min_load": 0.0},
    "off-grid": {"buy": None, "sell": 0, "min_load": 0.5},
}


def windy(kind, days=DAYS):
    """Up to 30 MW of wind at 30 EUR an hour each, and 12 MW of stack at 8. A demand of 4 MW, or trailers at 300."""
    terms = KINDS[kind]
    stack = converter("electricity", {"hydrogen": "50 %"}, {"max": "12 MW"}, min_load=terms["min_load"])
    parts = {
        "wind": {"type": "renewable", "profile": "wind", "size": {"max": "30 MW"}, "capex": f"{300 * YEAR} EUR/MW"},
        "stack": stack | {"capex": f"{80 * YEAR} EUR/MW"},
        "trailer": supply("hydrogen", "300 EUR/MWh"),
        "factory": demand("hydrogen", "4 MW"),
    }
    if terms["buy"]:
        parts["grid"] = supply("electricity", f"{terms['buy']} EUR/MWh")
    if terms["sell"]:
        parts["grid"]["sell"] = {"price": f"{terms['sell']} EUR/MWh", "limit": "10 MW"}
    if kind == "worn":
        parts["stack"]["replacement"] = {"operating_hours": "15000 h", "cost": "60 %"}
    scenario = plant(parts, {"wind": series(np.tile(WIND, days).tolist())})
    return scenario | {"dispatch": {"mip_gap": "1 %" if days > 1 else 0}}


def best_by_hand(kind):
    """On a fine grid of sizes. An hour's cost is linear between the loads that are tried."""
    terms = KINDS[kind]
    wind, stack = np.linspace(0, 30, 301)[:, None, None], np.linspace(0, 12, 121)[None, :, None]
    own, least, most = wind * WIND, terms["min_load"] * stack, np.minimum(stack, 8)
    hourly = np.inf
    for load in (0 * most, np.minimum(least, most), most, *(np.clip(own - sold, least, most) for sold in (0, 10))):
        power = (terms["buy"] or 1e9) * np.maximum(load - own, 0) - terms["sell"] * np.clip(own - load, 0, 10)
        hourly = np.minimum(hourly, power + 300 * (4 - load / 2))
    return YEAR * float((30 * wind + 8 * stack + hourly.mean(axis=2, keepdims=True)).min())


@pytest.mark.parametrize("kind", ["resold", *slow("worn", "off-grid")])
def test_the_bound_lies_between_the_plain_relaxation_and_the_optimum(kind):
    day = windy(kind, days=1)
    plain, optimum = relaxed(plant_of(day), {}, with_hulls=False).value, jointly(day).objective
    if kind != "worn":
        assert optimum <= best_by_hand(kind) * (1 + 1e-6) <= 1.002 * optimum
    result = jointly(windy(kind))
    assert plain < 0.995 * optimum
    assert (plain + optimum) / 2 < result.lower_bound <= min(optimum + 1e-6, result.objective)  # EUR of round-off


VARIANTS = {
    "whole units": {"components.wind.size.step": "4 MW"},
    "an economy of scale": {"components.stack.economy_of_scale": {"exponent": 0.7, "reference": "5 MW"}},
    "a cost per kg made": {
        "components.factory": None,
        "components.trailer": None,
        "components.stack.size": "8 MW",
        "objective.minimize": "lcoh",
    },
    "a profit": {"components.factory.price": "900 EUR/MWh"},
}


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_bound_holds_under_other_costs_and_goals(variant):
    kind = "off-grid" if variant == "a cost per kg made" else "resold"  # whose sales alone would pay
    day, long = (
        bilevel.run(windy(kind, days), overrides=VARIANTS[variant], strategy="milp", workers=1) for days in (1, DAYS)
    )
    assert day.objective - 0.05 * abs(day.objective) < long.lower_bound <= day.objective + 1e-6  # EUR of round-off
    assert long.objective < day.objective + 0.01 * abs(day.objective)  # far from where the plain relaxation ends


def exported_optimum(scenario, path):
    divisor = bilevel.export(scenario, out=path, force=True)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.setOptionValue("mip_rel_gap", 1e-7)
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue() / divisor


@pytest.mark.parametrize("kind", KINDS)
def test_tightened_windows_lose_no_schedule(kind, tmp_path):
    scenario = windy(kind, days=1) | {"dispatch": {"horizon": "6 h", "step": "3 h", "mip_gap": 0}}
    scenario["components"]["wind"]["size"], scenario["components"]["stack"]["size"] = "14 MW", "7 MW"
    result, optimum = by_windows(scenario), exported_optimum(scenario, tmp_path / "model.mps")
    if kind == "worn":  # the export has only a line below the cost of wear, so its schedule is priced again
        optimum = jointly(scenario).objective
    assert result.objective == near(optimum)


def two_meters(steps):
    """10 MW of wind all go to a tariff of 100, while the 2 MW of demand are bought at 50 and could be sold at 60."""
    parts = {
        "wind": {"type": "renewable", "profile": "wind", "size": "10 MW"},
        "tariff": market("electricity", sell={"price": "100 EUR/MWh"}, metered_apart=True),
        "grid": market("electricity", buy={"price": "50 EUR/MWh"}, sell={"price": "60 EUR/MWh"}),
        "works": demand("electricity", "2 MW"),
    }
    return plant(parts, {"wind": series([1.0] * steps)}) | {"dispatch": {"horizon": "24 h", "step": "12 h"}}


def test_a_sale_that_is_metered_apart_goes_on_while_another_market_supplies():
    assert spent(by_windows(two_meters(48))) == near(48 * (2 * 50 - 10 * 100))
    assert jointly(two_meters(504)).lower_bound == near(YEAR * (2 * 50 - 10 * 100))


def test_a_yearly_peak_limits_the_grid_within_the_hull():
    # A small peak cannot lift a calm hour to the minimum load, though it can lift a part of that hour.
    grid = {"components.grid": supply("electricity", "100 EUR/MWh", peak_charge=f"{70 * YEAR} EUR/MW/year")}
    day, long = (bilevel.run(windy("off-grid", days), overrides=grid, strategy="milp", workers=1) for days in (1, DAYS))
    plain = relaxed(plant_of(windy("off-grid", days=1), grid), {}, with_hulls=False).value
    assert plain < 0.98 * day.objective
    assert 0.9899 * day.objective < long.lower_bound <= day.objective


def test_on_long_data_large_units_are_settled_before_the_first_schedule(monkeypatch):
    units, proposed = {"components.stack.size.step": "5 MW"}, []

    def propose(self, node, bound, **options):
        proposed.append(node.design)
        raise Interrupted("Seen.")

    monkeypatch.setattr(PrimalHeuristic, "propose", propose)
    with pytest.raises(Interrupted):
        bilevel.run(windy("resold", days=44), overrides=units, strategy="milp", workers=1)
    assert relaxed(plant_of(windy("resold", days=1), units), {}, with_hulls=False).design["stack"] == near(8)
    assert proposed[0]["stack"] == near(10)
