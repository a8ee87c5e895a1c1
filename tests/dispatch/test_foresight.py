"""Forecast error, seasonal storage, and the limits that span a year."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bilevel
from bilevel.dispatch.forecast import Forecaster
from tests.plants import column, cost_over_the_data, fixed, plant_of, run, simulate, steel, tiny

WEEK = steel(8) | fixed(200, 86, 60, 20, 200)
EMPTY = {"min": 0, "initial": 0}
CO2 = {"buy": {"price": "price", "co2": "500 g/kWh"}}


@pytest.mark.parametrize("forecast", [{"error": 0}, {"method": "profiles", "profiles": {"sun": "sun"}}])
def test_a_forecast_with_no_error_changes_nothing(forecast):
    pd.testing.assert_frame_equal(
        simulate(None, WEEK | {"dispatch.forecast": forecast}).schedule, simulate(None, WEEK).schedule, check_exact=True
    )


@pytest.mark.parametrize("forecast", [{"error": "30 %"}, {"method": "persistence"}])
def test_error_costs_money_and_the_schedule_meets_the_real_values(forecast):
    result, plant = simulate(None, WEEK | {"dispatch.forecast": forecast}), plant_of(None, WEEK)
    assert column(result, "factory.served") == approx(plant.profiles.values["load"])
    assert list(result.schedule["pv.output"] + result.schedule["pv.curtailed"]) == approx(
        200 * plant.profiles.values["sun"]
    )
    costs = result.summary["foresight"]
    assert costs["forecast"] == result.objective > costs["perfect"] == simulate(None, WEEK).objective
    assert costs["rules"] == simulate(None, WEEK, dispatch="rules").objective


def test_the_recourse_does_not_see_the_real_future():
    # The forecast promises sun in hour 2, so hour 1 fills no tank. Foresight would pay 40 EUR, not 400.
    scenario = tiny(price=[10, 100], load=[0, 2], sun=[0, 0], tank={"size": "5 MWh", "level": EMPTY})
    scenario["profiles"]["promise"] = {"values": [0, 1]}
    result = simulate(scenario, {"dispatch.forecast": {"method": "profiles", "profiles": {"sun": "promise"}}})
    assert cost_over_the_data(result) == approx(400)
    assert result.summary["foresight"]["perfect"] == approx(result.objective / 10)


def test_noise_is_seeded_and_grows_with_lead_time():
    scenario = tiny(price=[1] * 600, load=[1] * 600)

    def errors(seed):
        forecaster = Forecaster(plant_of(scenario, {"dispatch.forecast.error": 0.1, "search.seed": seed}))
        return np.array([forecaster.window(start, 48)["uncertain", "factory"] - 1 for start in range(500)])

    assert errors(1).std(axis=0)[[5, 23, 47]] == approx([0.05, 0.1, 0.1414], rel=0.1)
    assert np.array_equal(errors(1), errors(1)) and not np.array_equal(errors(1), errors(2))


def test_persistence_repeats_the_last_day_seen():
    forecaster = Forecaster(
        plant_of(tiny(price=[1] * 96, load=list(range(96))), {"dispatch.forecast.method": "persistence"})
    )
    assert forecaster.window(48, 48)["uncertain", "factory"].tolist() == [*range(24, 48)] * 2


def test_sizing_runs_on_a_forecast_and_its_bound_holds():
    result = run(None, steel(3) | {"dispatch.forecast.error": 0.3, "search.particles": 3, "search.iterations": 2})
    assert result.lower_bound < result.summary["foresight"]["perfect"] < result.objective


def test_guidance_keeps_summer_for_winter_and_out_of_the_costs():
    # Four sunny hours could make 20 MWh for eight dark ones. Two-hour windows store only what they can see a use for.
    scenario = tiny(
        price=[0] * 12, load=[1] * 12, sun=[1] * 4 + [0] * 8, grid=None, tank={"size": "30 MWh", "level": EMPTY}
    )
    scenario["components"]["grid"] = {"type": "market", "carrier": "electricity", "sell": {"price": "10 EUR/MWh"}}
    windows = {"dispatch.horizon": "2 h", "dispatch.step": "1 h"}
    assert cost_over_the_data(simulate(scenario, windows)) == approx(7 * 750 - 10 * (40 - 10))
    guided = simulate(scenario, windows | {"dispatch.seasonal": True})
    assert cost_over_the_data(guided) == approx(-10 * (40 - 24))
    assert any("knowledge of the whole year" in note for note in guided.summary["notes"])


def test_matching_shares_worked_by_hand():
    # The electrolyzer takes 4 MWh an hour. Own output is 10 and 2 in January, then 1 and 0 in February.
    scenario = tiny(price=[50] * 4, load=[2] * 4, sun=[1, 0.2, 0.1, 0], grid={"sell": {"price": "10 EUR/MWh"}})
    kpis = simulate(scenario, {"time.start": "2019-01-31 22:00"}).summary["kpis"]
    assert kpis["matching_hourly"] == approx((4 + 2 + 1) / 16)
    assert kpis["matching_monthly"] == approx((8 + 1) / 16)
    assert kpis["matching_yearly"] == approx(13 / 16)


@pytest.mark.parametrize("strategy", ["milp", "pso-milp", "pso-rb"])
def test_a_minimum_hourly_share_is_met(strategy):
    small = steel(10) | {"search.particles": 8, "search.iterations": 12 if strategy == "pso-rb" else 2}
    small |= {
        "components.pv.size.max": "400 MW",
        "components.pv.capex": "3500 EUR/kW",
    }
    assert run(None, small, strategy=strategy).summary["kpis"]["matching_hourly"] < 0.9
    result = run(None, small | {"objective.min_matching": "90 %"}, strategy=strategy)
    used, own = result.schedule["electrolyzer.input"], result.schedule["pv.output"]
    assert np.minimum(used, own).sum() >= (0.9 - 1e-6) * used.sum() > 0


def monthly(share):
    windows = {"dispatch.horizon": "2 h", "dispatch.step": "1 h", "time.start": "2019-01-31 18:00"}
    return windows | {"objective.min_matching": {"share": share, "period": "monthly"}}


@pytest.mark.parametrize("solver", ["tuned", "highs"])
@pytest.mark.parametrize("seasonal", [False, True])
def test_a_months_surplus_covers_its_dark_hours_and_no_others(solver, seasonal):
    # Each month has six hours and takes 12 MWh. January's last hours give 20; February's give 8, so 2 MWh of
    # hydrogen must be bought. Matching hour by hour would buy 9, and over both months none.
    sun = [0, 0, 0, 0, 1, 1, 0.8, 0, 0, 0, 0, 0]
    scenario = tiny(price=[50] * 12, load=[1] * 12, sun=sun, grid={"sell": {"price": "1 EUR/MWh"}})
    result = simulate(scenario, monthly("100 %") | {"dispatch.solver": solver, "dispatch.seasonal": seasonal})
    bought = column(result, "trailer.buy")
    assert result.meets_limits and (sum(bought[:6]), sum(bought[6:])) == approx((0, 2), abs=1e-6)


@pytest.mark.parametrize(("period", "bought"), [("monthly", 744 * 0.5), ("yearly", 744 * 0.5 - 96 * 0.5)])
def test_the_bound_on_long_data_holds_a_period_longer_than_its_stretches(period, bought):
    # 2 MW are wanted. The sun gives 1 MW on average in January, and 3 MW in the four days after it.
    sun = [0.2, 0] * 372 + [0.6, 0] * 48
    scenario = tiny(price=[0] * 840, load=[1] * 840, sun=sun, grid={"sell": {"price": "0 EUR/MWh"}})
    matching = {"objective.min_matching": {"share": "100 %", "period": period}, "search.time_limit": "0 s"}
    result = run(scenario, matching, strategy="milp")
    by_hand = 750 * bought / (840 / 0.03333)
    assert (result.lower_bound, result.objective) == approx((by_hand, by_hand), rel=1e-4)


@pytest.mark.parametrize("cap", ["4380 t/year", "16.665 kg/kg"])
def test_a_cap_drops_the_dearest_hours_first(cap):
    # Half of the grid's 1 t an hour must go to the trailer: the hours at 200 EUR/MWh, whatever the window sees.
    scenario = tiny(price=[20, 200] * 12, load=[1] * 24, grid=CO2)
    result = simulate(scenario, {"objective.max_co2": cap, "dispatch.horizon": "2 h", "dispatch.step": "1 h"})
    assert column(result, "grid.buy") == approx([2, 0] * 12)
    assert result.summary["limits"]["max_co2"]["met"]


def test_a_cap_is_met_closely_when_every_hour_costs_the_same():
    # No single price gives anything between all and nothing.
    scenario = tiny(price=[20] * 200, load=[1] * 200, grid=CO2)
    result = simulate(scenario, {"objective.max_co2": "3000 t/year", "dispatch.horizon": "1 h", "dispatch.step": "1 h"})
    assert 0.9 * 3000 <= result.co2_t_per_year <= 3000


@pytest.mark.parametrize("strategy", ["milp", "pso-milp", "pso-rb"])
def test_a_cap_out_of_reach_gives_the_lowest_value_and_sheds_no_demand(strategy):
    # At most 1 of the 2 MW can be PV, which leaves 0.5 t an hour.
    pv = {"size": {"max": "2 MW"}, "capex": "1000 EUR/kW"}
    scenario = tiny(price=[20] * 4, load=[1] * 4, sun=[0.5] * 4, grid=CO2, trailer=None, pv=pv)
    result = run(scenario, {"objective.max_co2": "1000 t/year", "search.iterations": 10}, strategy=strategy)
    assert not result.meets_limits and result.lower_bound is None
    assert sum(column(result, "factory.unmet")) == 0
    assert any("could not be met. The lowest value reached is 4380 t/year" in warning for warning in result.warnings)


def test_a_forecast_profile_must_exist():
    with pytest.raises(bilevel.InputError, match="no profile named 'guess'"):
        simulate(
            tiny(price=[1], load=[1]), {"dispatch.forecast": {"method": "profiles", "profiles": {"load": "guess"}}}
        )


def test_replanning_every_step_on_a_forecast():
    scenario = tiny(price=[10, 100] * 2, load=[2] * 4, tank={"size": "5 MWh", "level": EMPTY})
    result = simulate(scenario, {"dispatch": {"horizon": "2 h", "step": "1 h", "forecast": {"error": 0.2}}})
    assert column(result, "factory.served") == approx([2] * 4) and column(result, "tank.level")[0] > 1


def test_a_yearly_cap_on_embodied_emissions_alone():
    # Each MW of PV embodies 50 t a year, so the cap allows 2 MW of the 4 MW that would pay.
    pv = {"size": {"max": "10 MW"}, "capex": "100 EUR/kW", "embodied_co2": "1000 kg/kW"}
    scenario = tiny(price=[100] * 510, load=[1] * 510, sun=[0.5] * 510, pv=pv)
    result = run(scenario, {"objective.max_co2": "100 t/year"}, strategy="milp")
    assert result.sizes["pv"] == approx(2, rel=0.01) and result.meets_limits


def test_a_forecast_that_nothing_follows_is_pointed_out():
    scenario = tiny(price=[10, 100], load=[0, 2], sun=[0, 0])
    scenario["profiles"]["promise"] = {"values": [0, 1]}

    def warnings(pairs):
        result = simulate(scenario, {"dispatch.forecast": {"method": "profiles", "profiles": pairs}})
        return [warning for warning in result.warnings if "forecast" in warning]

    assert not warnings({"sun": "promise"})
    assert "'promise' changes nothing" in warnings({"promise": "sun"})[0]
    assert "'price' changes nothing" in warnings({"price": "price"})[0]


def test_a_share_met_by_buying_hydrogen_says_so():
    # The sun makes 1 MWh in the first hour. The other 3 MWh may not come from the grid.
    scenario = tiny(price=[50] * 4, load=[1] * 4, sun=[1, 0, 0, 0])
    result = simulate(scenario, {"objective.min_matching": "100 %"})
    assert any(warning.startswith("Most of the hydrogen is bought") for warning in result.warnings)
    assert any(note.startswith("75.0% of the hydrogen is bought") for note in result.summary["notes"])
    assert not any(
        "is bought" in note for note in simulate(scenario, {"objective.min_matching": "25 %"}).summary["notes"]
    )


@pytest.mark.parametrize("seasonal", [False, True])
def test_a_gap_left_by_a_short_horizon_points_to_guidance(seasonal):
    scenario = tiny(price=[10] * 4 + [100] * 8, load=[1] * 12, tank={"size": "30 MWh", "level": EMPTY})
    result = run(scenario, {"dispatch": {"horizon": "2 h", "step": "1 h", "seasonal": seasonal}})
    assert (result.gap < 0.01) == seasonal
    assert any("seeing only 2 h ahead" in note for note in result.summary["notes"]) != seasonal
