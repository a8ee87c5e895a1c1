"""The marginal cost of each carrier, on cases worked by hand."""

from pathlib import Path

import pandas as pd
import pytest

import bilevel
from tests.cases import (
    by_rules,
    by_swarm,
    by_windows,
    converter,
    dated,
    demand,
    dispatched,
    jointly,
    market,
    near,
    plant,
    solar,
    supply,
)

STORED = Path(__file__).parent / "stored" / "format-1" / "run"


def chain(prices=(10, 50, 10, 50), stack="20 MW", tank="0 MWh", **blocks):
    """5 MW of hydrogen, from power at 50 % and a m3 of water for each MWh of it."""
    parts = {
        "grid": supply("electricity", "price", co2="200 kg/MWh"),
        "stack": converter("electricity", {"hydrogen": "50 %"}, stack, consumes={"water": f"{0.03333} m3/kg"}),
        "well": supply("water", "2 EUR/m3"),
        "tank": {"type": "storage", "carrier": "hydrogen", "size": tank},
        "works": demand("hydrogen", "5 MW"),
    }
    return plant(parts, {"price": dated(prices, "EUR/MWh")}, **blocks)


def prices(result, carrier):
    return result.prices[carrier].tolist()


@pytest.mark.parametrize("solve", [jointly, by_windows, by_swarm])
def test_a_product_costs_what_goes_into_it(solve):
    result = solve(chain())
    assert result.prices.index.equals(result.schedule.index)
    assert result.prices.to_dict("list") == {
        "electricity": near([10, 50, 10, 50]), "hydrogen": near([22, 102, 22, 102]), "water": near([2] * 4),
    }  # fmt: skip
    assert result.summary["prices"]["hydrogen"] == {
        "unit": "EUR/MWh",
        "mean": near(62),
        "min": near(22),
        "max": near(102),
    }


def test_a_store_carries_a_price_and_a_carrier_at_rest_keeps_its_own():
    result = jointly(chain(stack="40 MW", tank="100 MWh"))
    assert prices(result, "hydrogen") == near([22] * 4)
    assert prices(result, "water") == near([2] * 4)  # in the dear hours none flows, and any dual up to 2 would do


def test_a_plant_sized_to_its_demand_is_not_priced_at_the_penalty():
    scenario = chain(stack={"max": "30 MW"})
    scenario["components"]["stack"]["capex"] = "100 EUR/kW"
    result = jointly(scenario)
    assert result.sizes["stack"] == near(10)
    assert prices(result, "hydrogen") == near([22, 102, 22, 102])


def test_demand_that_is_shed_is_priced_at_the_penalty():
    assert prices(jointly(chain(stack="8 MW")), "hydrogen") == near([10_000] * 4)


@dispatched
def test_a_machine_that_is_off_stays_off(solve):
    """It cannot run as low as the second hour's demand, so a trailer sets that price. A relaxation would give 102."""
    scenario = chain(prices=(10, 50))
    scenario["profiles"]["orders"] = dated([5, 1], "MW")
    scenario["components"]["stack"]["min_load"] = "40 %"
    scenario["components"] |= {"works": demand("hydrogen", "orders"), "trailer": supply("hydrogen", "300 EUR/MWh")}
    assert prices(solve(scenario), "hydrogen") == near([22, 300])


def test_a_constraint_that_binds_raises_the_price_of_what_it_limits():
    permit = {"sum": {"well.buy": 1}, "per": "step", "max": "7 m3"}
    result = jointly(chain(tank="100 MWh", constraints={"permit": permit}))
    assert prices(result, "hydrogen") == near([102] * 4)
    assert prices(result, "water") == near([82, 2, 82, 2])


def test_under_a_ratio_the_product_is_worth_its_levelized_cost():
    """PV of 10 and 30 MW feeds a 20 MW stack: power is scarce in the first hour, and spilled in the second."""
    parts = {"pv": solar("40 MW", capex="500 EUR/kW"), "stack": converter("electricity", {"hydrogen": "50 %"}, "20 MW")}
    result = jointly(plant(parts, {"sun": dated([0.25, 0.75])}, objective={"minimize": "lcoh"}))
    per_mwh = 2e6 / (7.5 * 8760)
    assert result.lcoh == near(per_mwh * 0.03333)
    assert result.prices.to_dict("list") == {"electricity": near([per_mwh / 2, 0]), "hydrogen": near([per_mwh] * 2)}


def test_another_goal_prices_in_its_own_measure():
    result = jointly(chain(objective={"minimize": "co2"}))
    assert result.summary["prices"]["hydrogen"]["unit"] == "t/MWh"
    assert prices(result, "hydrogen") == near([0.4] * 4, 1e-3)


def test_typical_days_are_priced_by_the_hour_and_not_by_their_weight():
    day = [10] * 12 + [50] * 12
    result = jointly(chain(day * 3 + [90] * 24, stack="15 MW", tank="100 MWh", time={"typical_days": 2}))
    assert sorted(set(result.schedule["weight"])) == [1, 3]
    assert result.prices["electricity"].round(6).value_counts().to_dict() == {10: 12, 50: 12, 90: 24}
    assert result.prices["hydrogen"].round(6).value_counts().to_dict() == {102: 24, 182: 24}


def test_selling_sets_the_price_of_a_surplus():
    scenario = chain(prices=(40, 40))
    scenario["profiles"]["sun"] = dated([0.2, 0.8])
    grid = market("electricity", buy={"price": "price"}, sell={"price": "15 EUR/MWh"})
    scenario["components"] |= {"pv": solar("20 MW"), "grid": grid}
    assert prices(jointly(scenario), "electricity") == near([40, 15])


@pytest.mark.slow
def test_they_are_saved_drawn_and_loaded_and_no_file_of_the_user_is_lost(tmp_path):
    result = bilevel.simulate(chain(), workers=1, out=tmp_path / "run")
    pd.testing.assert_frame_equal(
        bilevel.load(tmp_path / "run").prices, result.prices, check_freq=False, check_index_type=False
    )
    assert (tmp_path / "run" / "figures" / "prices.png").exists()
    scenario = chain()
    del scenario["components"]["well"], scenario["components"]["stack"]["consumes"]
    bilevel.simulate(scenario, dispatch="rules", workers=1, out=tmp_path / "run", force=True)
    assert not list((tmp_path / "run").rglob("*prices.*"))
    (tmp_path / "run" / "carrier_prices.csv").write_text("mine")
    with pytest.raises(bilevel.InputError, match=r"prices\.csv is not a result"):
        bilevel.simulate(chain(), workers=1, out=tmp_path / "run", force=True)


def test_a_result_without_them_says_why():
    with pytest.raises(bilevel.InputError, match="no prices: an earlier release"):
        bilevel.load(STORED).plot("prices")
    with pytest.raises(bilevel.InputError, match=r"no prices: .* keep its limits"):
        _ = jointly(chain(objective={"minimize": "cost", "max_co2": "1 t/year"})).prices


@pytest.mark.slow
def test_the_rules_set_none():
    scenario = chain()
    del scenario["components"]["well"], scenario["components"]["stack"]["consumes"]
    with pytest.raises(bilevel.InputError, match="use a MILP strategy"):
        _ = by_rules(scenario).prices


def test_slow_prices_are_left_until_they_are_asked_for():
    # The stack never runs flat out, so all hydrogen is made at 10 EUR/MWh and carried by the tanks.
    scenario = chain((10, 50) * 504, stack="30 MW", tank="20 MWh", dispatch={})
    scenario["components"]["spare"] = scenario["components"]["tank"]
    result = bilevel.simulate(scenario, workers=1)
    assert result.summary["prices"] is None and "dispatch.prices" in result.summary["why_no_prices"]
    assert prices(result, "hydrogen") == near([22] * 1008) and result.plot("prices").axes
    asked = bilevel.simulate(scenario, overrides={"dispatch.prices": True}, workers=1)
    assert asked.summary["prices"]["hydrogen"]["mean"] == near(22)


def test_prices_can_be_turned_off():
    result = bilevel.simulate(chain((10, 50)), overrides={"dispatch.prices": False}, workers=1)
    assert result.summary["prices"] is None
    with pytest.raises(bilevel.InputError, match=r"dispatch\.prices is false"):
        _ = result.prices
