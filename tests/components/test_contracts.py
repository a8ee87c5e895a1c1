"""Agreements, connections and deliveries, worked by hand."""

import pytest

from bilevel.errors import InputError
from tests.cases import (
    YEAR,
    by_rules,
    by_windows,
    column,
    converter,
    dated,
    demand,
    dispatched,
    jointly,
    market,
    near,
    plant,
    sized,
    solar,
    spent,
    supply,
)
from tests.plants import plant_of

STACK = converter("electricity", {"hydrogen": "50 %"}, "10 MW")
POWER = {"price": "100 EUR/MWh"}


def ppa(**keys):
    return {"type": "ppa", "profile": "sun", "size": "10 MW", "price": "40 EUR/MWh"} | keys


def works(load="4 MW", sun=(1, 0.1), **parts):
    parts = {"grid": market("electricity", buy=POWER), "works": demand("electricity", load)} | parts
    return plant(parts, {"sun": dated(sun)})


def delivering(prices, amount, per, start="2023-01-02", **keys):
    ship = {"type": "delivery", "carrier": "hydrogen", "amount": amount, "per": per, **keys}
    parts = {"grid": supply("electricity", "price"), "stack": STACK, "ship": ship}
    return plant(parts, {"price": dated(prices, "EUR/MWh", start)})


@dispatched
def test_a_ppa_is_paid_as_produced(solve):
    # 11 MWh are produced and 3 bought. Paid as used, the agreement would cost 200 EUR.
    result = solve(works(ppa=ppa()))
    assert (spent(result, "ppa.purchases"), spent(result)) == near((440, 740))
    assert result.summary["kpis"]["ppa.unused_share"] == near(6 / 11)


@dispatched
def test_a_ppa_may_follow_a_price_profile(solve):
    # 10 MWh at 20 EUR and 1 at 80. The mean price would give 550.
    scenario = works(ppa=ppa(price="spot"))
    scenario["profiles"]["spot"] = dated([20, 80], "EUR/MWh")
    assert spent(solve(scenario), "ppa.purchases") == near(280)


@sized
def test_a_baseload_contract_is_sized_to_the_load_that_pays_for_it(solve):
    # At 60 EUR, a MW pays if it is used in more than 60 % of the hours: up to 4 MW. Paid as used, it would be 9.
    scenario = works("load", ppa=ppa(profile="100 %", price="60 EUR/MWh", size={"max": "20 MW"}))
    result = solve(scenario | {"profiles": {"load": dated([2, 4, 9], "MW")}})
    assert (result.sizes["ppa"], spent(result)) == near((4, 3 * 4 * 60 + 500))


@dispatched
@pytest.mark.parametrize(("through", "fees", "peak"), [("grid", 8 * 5, 4), (None, 3 * 5, 3)])
def test_a_ppa_through_the_grid_shares_its_fee_and_peak(solve, through, fees, peak):
    # The 6 MWh that are left over are sold where they are made, and pay no fee. With one, it would be 70 EUR.
    buy = POWER | {"fee": "5 EUR/MWh", "peak_charge": "10 EUR/kW/year"}
    result = solve(works(ppa=ppa(through=through), grid=market("electricity", buy=buy, sell={"price": "30 EUR/MWh"})))
    assert (spent(result, "grid.fees"), spent(result, "grid.sales")) == near((fees, -180))
    assert result.summary["cost_breakdown"]["grid.peak_charge"] == near(10_000 * peak)


@sized
@pytest.mark.parametrize(("through", "size"), [("grid", 4), (None, 6)])
def test_a_connection_is_sized_for_what_passes_either_way(solve, through, size):
    # Through the grid, only the load passes. By a direct line, 3 MW come in and then 6 go out.
    terms = {"buy": POWER, "sell": {"price": "30 EUR/MWh"}, "size": {"max": "20 MW"}, "capex": "60 EUR/kW"}
    result = solve(works(ppa=ppa(through=through), grid=market("electricity", **terms)))
    assert result.sizes["grid"] == near(size)
    assert result.summary["cost_breakdown"]["grid.capital"] == near(6000 * size)


@dispatched
def test_a_fee_steers_the_dispatch(solve):
    # With the fee, the grid is dearer than the engine. Added only afterwards, it would give 880 EUR.
    grid = market("electricity", buy=POWER | {"fee": "10 EUR/MWh"})
    engine = converter("gas", {"electricity": "100 %"}, "3 MW")
    assert spent(solve(works(grid=grid, gas=supply("gas", "105 EUR/MWh"), engine=engine))) == near(2 * (315 + 110))


@dispatched
@pytest.mark.parametrize(("charge", "yearly"), [("12 EUR/kW/year", 12_000 * 6), ("1 EUR/kW/month", 12_000 * 4)])
def test_a_peak_is_charged_by_the_period_of_its_unit(solve, charge, yearly):
    # The peaks are 6 MW in July's last two hours and 2 in August's first two, on the plant's clock.
    scenario = works("load", grid=market("electricity", buy=POWER | {"peak_charge": charge}))
    scenario["profiles"] = {"load": dated([1, 6, 2, 1], "MW", "2023-07-31 22:00")}
    result = solve(scenario | {"time": {"timezone": "Europe/Berlin"}})
    assert result.summary["cost_breakdown"]["grid.peak_charge"] == near(yearly)


def test_a_peak_charge_spreads_a_delivery():
    # Four hours owe 8 MWh. Without the charge, the cheap two would make them at 8 MW.
    scenario = delivering([10, 10, 11, 11], "48 MWh", "day")
    scenario["components"]["grid"]["buy"]["peak_charge"] = "50 EUR/kW/year"
    assert column(jointly(scenario), "grid.buy") == near([4] * 4)


@dispatched
def test_each_day_gets_its_own_delivery_in_its_cheapest_hours(solve):
    # Each day needs 16 MWh of power: 10 in its cheapest hour and 6 in the next. Pooled, they would cost 690.
    prices = [90] * 48
    prices[20], prices[3], prices[30], prices[47] = 10, 20, 30, 45
    result = solve(delivering(prices, "8 MWh", "day"))
    assert 790 - 1e-6 <= spent(result) <= 790 * (1.01 if solve is by_windows else 1 + 1e-6)  # windows keep a reserve
    assert [row["delivered"] for row in result.summary["periods"]["ship"]] == near([8, 8])


@dispatched
def test_a_delivery_is_short_where_the_penalty_is_cheaper(solve):
    # Four hours owe 12 MWh, at up to 4 MW. At 150 EUR a MWh of power, one of hydrogen costs more than its penalty.
    result = solve(delivering([10, 150, 20, 150], "72 MWh", "day", max_rate="4 MW", penalty="200 EUR/MWh"))
    assert column(result, "ship.served") == near([4, 0, 4, 0])
    assert spent(result, "ship.unmet") == near(4 * 200)
    assert any("'ship' is short in 1 of 1 days" in warning for warning in result.warnings)


@dispatched
def test_no_more_is_delivered_than_is_owed_however_well_it_pays(solve):
    result = solve(delivering([10] * 4, "24 MWh", "day", price="900 EUR/MWh"))
    assert spent(result) == near(4 * (20 - 900))
    assert result.lcoh == near(20 * 0.03333)


@pytest.mark.parametrize(
    ("per", "start", "hours", "owed"),
    [
        ("day", "2023-01-02 18:00", 36, [1 / 4, 1, 1 / 4]),
        ("day", "2023-03-25", 24 + 23 + 12, [1, 1, 1 / 2]),
        ("day", "2023-10-29", 25 + 6, [1, 1 / 4]),
        ("week", "2023-01-07", 48 + 168 + 24, [2 / 7, 1, 1 / 7]),
        ("week", "2023-03-20", 167 + 24, [1, 1 / 7]),
        ("month", "2024-01-31", 24 + 29 * 24, [1 / 31, 1]),
        ("year", "2023-12-30", 96, [2 / 365, 2 / 365]),  # totals are for 365 days, so a leap year owes 366/365
    ],
)
def test_a_part_of_a_period_owes_its_share_on_the_plants_clock(per, start, hours, owed):
    scenario = delivering([10] * hours, "1 MWh", per, start) | {"time": {"timezone": "Europe/Berlin"}}
    assert plant_of(scenario).parts[-1].owed.tolist() == near(owed)


@dispatched
def test_the_price_of_a_demand_lowers_the_cost_and_not_the_lcoh(solve):
    parts = {"grid": supply("electricity", "50 EUR/MWh"), "stack": STACK}
    result = solve(plant(parts | {"works": demand("hydrogen", "100 kg/h", price="5 EUR/kg")}))
    assert result.lcoh == near(3.333)
    assert result.objective == near(100 * (3.333 - 5) * YEAR)


@dispatched
@pytest.mark.parametrize(("apart", "total"), [(True, 800 - 11 * 120), (None, 300 - 6 * 120)])
def test_sales_metered_apart_go_on_while_the_plant_buys(solve, apart, total):
    # If it could sell what it buys, there would be no limit to its profit.
    grid = market("electricity", buy=POWER, sell={"price": "120 EUR/MWh"}, metered_apart=apart)
    assert spent(solve(works(pv=solar("10 MW"), grid=grid))) == near(total)


def test_the_rules_pay_the_fee_and_keep_within_the_connection():
    grid = market("electricity", buy=POWER | {"fee": "5 EUR/MWh", "peak_charge": "1 EUR/kW/year"}, size="6 MW")
    parts = {"grid": grid, "stack": STACK, "trailer": supply("hydrogen", "500 EUR/MWh")}
    result = by_rules(plant(parts | {"works": demand("hydrogen", "4 MW")}))
    assert result.objective == near((6 * 105 + 500) * YEAR + 6000)


@pytest.mark.parametrize(
    "parts",
    [
        {"ppa": ppa()},
        {"works": {"type": "delivery", "carrier": "hydrogen", "amount": "24 MWh", "per": "day"}},
        {"grid": market("electricity", buy=POWER, sell=POWER, metered_apart=True)},
        {"stack": STACK | {"min_load": "30 %", "ramp": "10 %/h"}},
    ],
    ids=lambda parts: next(iter(parts)),
)
def test_the_rules_refuse_by_name_and_point_to_a_strategy_that_runs_it(parts):
    scenario = works(**{"stack": STACK, "works": demand("hydrogen", "2 MW")} | parts)
    with pytest.raises(InputError, match=f"'{next(iter(parts))}'.*--dispatch milp"):
        by_rules(scenario)
    assert by_windows(scenario).summary["audit"]["passed"]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"ppa": ppa(through="gird")}, "ppa.through.*'grid'"),
        ({"ppa": ppa(price="40 EUR/kW")}, "ppa.price"),
        ({"ppa": ppa(profile="150 %")}, "ppa.profile"),
        ({"grid": market("electricity", buy=POWER, capex="5 EUR/kW")}, "'capex' needs the 'size'"),
        ({"grid": market("electricity", buy=POWER | {"peak_charge": "5 EUR/kW"})}, "peak_charge.*per month"),
        ({"grid": market("electricity", buy=POWER | {"fee": "-5 EUR/MWh"})}, "fee.*negative"),
        ({"grid": market("electricity", buy=POWER, metered_apart=True)}, "'metered_apart' needs 'sell'"),
        (
            {
                "works": {
                    "type": "delivery",
                    "carrier": "electricity",
                    "amount": "48 MWh",
                    "per": "day",
                    "max_rate": "1 MW",
                }
            },
            "max_rate.*'amount'",
        ),
    ],
)
def test_a_contract_that_makes_no_sense_is_refused(parts, words):
    with pytest.raises(InputError, match=words):
        plant_of(works(**parts))
