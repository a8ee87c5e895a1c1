"""Renewable matching and caps on CO2: the limits that no window can see."""

import numpy as np
import pytest
from pytest import approx

from tests.plants import column, cost_over_the_data, run, simulate, steel, tiny

CO2 = {"buy": {"price": "price", "co2": "500 g/kWh"}}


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
def test_the_bound_on_long_data_holds_a_period_longer_than_its_subproblems(period, bought):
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


def test_a_yearly_cap_on_embodied_emissions_alone():
    # Each MW of PV embodies 50 t a year, so the cap allows 2 MW of the 4 MW that would pay.
    pv = {"size": {"max": "10 MW"}, "capex": "100 EUR/kW", "embodied_co2": "1000 kg/kW"}
    scenario = tiny(price=[100] * 510, load=[1] * 510, sun=[0.5] * 510, pv=pv)
    result = run(scenario, {"objective.max_co2": "100 t/year"}, strategy="milp")
    assert result.sizes["pv"] == approx(2, rel=0.01) and result.meets_limits


def test_a_share_met_by_buying_hydrogen_says_so():
    # The sun makes 1 MWh in the first hour. The other 3 MWh may not come from the grid.
    scenario = tiny(price=[50] * 4, load=[1] * 4, sun=[1, 0, 0, 0])
    result = simulate(scenario, {"objective.min_matching": "100 %"})
    assert any(warning.startswith("Most of the hydrogen is bought") for warning in result.warnings)
    assert any(note.startswith("75.0% of the hydrogen is bought") for note in result.summary["notes"])
    assert not any(
        "hydrogen is bought" in note for note in simulate(scenario, {"objective.min_matching": "25 %"}).summary["notes"]
    )


def test_sun_does_not_match_a_reformers_gas():
    # The electrolyzer makes 5 MW from 10 of the sun's 20 MW, and the reformer the other 3 from 4 MW of gas.
    reformer = {"type": "converter", "input": "gas", "outputs": {"hydrogen": "75 %"}, "size": "10 MW"}
    gas = {"type": "market", "carrier": "gas", "buy": {"price": "30 EUR/MWh"}}
    sale = {"sell": {"price": "1 EUR/MWh"}}
    scenario = tiny(
        price=[50] * 2, load=[8] * 2, sun=[1] * 2, pv={"size": "20 MW"}, grid=sale, reformer=reformer, gas=gas
    )
    assert simulate(scenario).summary["kpis"]["matching_hourly"] == approx(10 / 14)
    for period in ("hourly", "monthly"):
        result = simulate(scenario, {"objective.min_matching": {"share": "100 %", "period": period}})
        assert column(result, "trailer.buy") == approx([3, 3])


def test_hours_are_those_of_the_clock():
    # Against 4 MW: the half hour before 01:00 is matched, the hour after it too, and the last half hour is not.
    sale = {"sell": {"price": "10 EUR/MWh"}}
    scenario = tiny(price=[100] * 4, load=[2] * 4, sun=[1, 0, 1, 0], step="30 min", grid=sale)
    assert simulate(scenario, {"time.start": "2019-01-01 00:30"}).summary["kpis"]["matching_hourly"] == approx(3 / 4)


def test_a_month_is_matched_by_selling_at_a_loss_what_would_be_curtailed():
    sun, sale = ([0] * 8 + [1] * 8 + [0] * 8) * 4, {"sell": {"price": "-5 EUR/MWh"}}
    scenario = tiny(price=[50] * 96, load=[1.5] * 96, sun=sun, grid=sale)
    result = simulate(scenario, {"objective.min_matching": {"share": "100 %", "period": "monthly"}})
    # Each day takes 72 MWh: 48 are bought in the dark, and as many must be sold in the sun.
    assert result.meets_limits and cost_over_the_data(result) == approx(4 * 48 * (50 + 5))
