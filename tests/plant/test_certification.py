"""What a scheme certifies, and the least share as a limit. Worked by hand."""

import pytest

from bilevel.errors import InputError
from tests.cases import (
    by_rules,
    by_swarm,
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

BATTERY = {"type": "battery", "size": "10 MWh", "charge_efficiency": 0.8, "level": {"initial": 0}}


def certified(sun, power, year=2030, *, prices=None, start="2023-01-02", parts=None, **keys):
    """100 MW of PV, a grid, and an electrolyzer at 60 % that must take `power`. The grid emits 10 g/MJ."""
    profiles = {
        "sun": dated([value / 100 for value in sun], start=start),
        "load": dated([0.6 * value for value in power], "MW", start),
        "price": dated(prices or [50] * len(sun), "EUR/MWh", start),
    }
    components = {
        "pv": solar("100 MW"),
        "grid": market("electricity", buy={"price": "price"}, sell={"price": "1 EUR/MWh"}),
        "stack": converter("electricity", {"hydrogen": "60 %"}, "100 MW"),
        "works": demand("hydrogen", "load"),
    }
    scenario = plant(
        components | (parts or {}), profiles, certification={"scheme": "rfnbo", "grid_co2": "10 g/MJ"} | keys
    )
    scenario["components"] = {name: part for name, part in scenario["components"].items() if part}
    scenario["finance"]["first_year"], scenario["search"]["digits"] = year, 0
    return scenario


def test_a_month_with_room_to_spare_carries_the_low_price_hours_of_another():
    # At 50 g/MJ a month must match two thirds. February could match its 10 MWh and leave January 4, which would
    # certify half. With 7 MWh each, both qualify.
    terms = {"prices": [5, 50], "start": "2023-01-31 23:00", "day_ahead_price": "price", "grid_co2": "50 g/MJ"}
    result = by_windows(certified([0, 14], [10, 10], 2028, **terms))
    assert result.summary["certification"]["certified_share"] == near(0.7)


def figures(scenario, solve=jointly):
    return solve(scenario).summary["certification"]


@pytest.mark.parametrize(
    ("year", "sun", "power", "auxiliary", "g_per_mj", "share"),
    [(2028, [100, 20], [72, 72], 3.6, 15.6 * 50 / 43.2, 60 / 72), (2030, [40, 40], [100, 100], 5, 65 * 50 / 60, 0)],
)
def test_the_published_cases(year, sun, power, auxiliary, g_per_mj, share):
    # ALFA-LCA's month and hour: 18.1 g/MJ and 83 %, 54.2 g/MJ and nothing. Auxiliaries emit, but are not in the share.
    parts = {"pumps": demand("electricity", f"{auxiliary} MW")}
    found = figures(certified(sun, power, year, parts=parts, grid_co2="50 g/MJ"))
    assert (found["co2_g_per_mj"], found["certified_share"]) == near((g_per_mj, share))


def test_only_the_named_auxiliaries_emit():
    parts = {"pumps": demand("electricity", "6 MW"), "offices": demand("electricity", "30 MW")}
    assert figures(certified([10, 10], [10, 10], parts=parts, auxiliaries=["pumps"]))["co2_g_per_mj"] == near(10)


def test_a_plant_with_no_grid_emits_nothing():
    # At night the battery feeds the pumps too.
    parts = {"grid": None, "battery": BATTERY, "pumps": demand("electricity", "2 MW")}
    found = figures(certified([50, 0], [5, 5], parts=parts, grid_co2="200 g/MJ"))
    assert (found["co2_g_per_mj"], found["certified_share"]) == near((0, 1))


@pytest.mark.parametrize("solve", [jointly, by_windows, by_rules])
@pytest.mark.parametrize(
    ("year", "keys", "start", "share"),
    [
        (2029, {}, "2023-01-02", 1),
        (2030, {}, "2023-01-02", 0.5),
        (2030, {"hourly_from": 2035}, "2023-01-02", 1),
        (2029, {}, "2023-01-31 23:00", 0.5),
    ],
)
def test_matching_is_by_calendar_month_and_then_by_hour(solve, year, keys, start, share):
    found = figures(certified([20, 0], [10, 10], year, start=start, **keys), solve)
    assert found["certified_share"] == near(share)
    assert found.get("share_if_hourly", 0.5) == near(0.5)


def test_quarters_are_matched_within_their_hour():
    # Matched by the step, it would be an eighth.
    scenario = certified([40, 0, 0, 0] + [0] * 4, [10] * 8) | {"time": {"step": "15 min"}}
    assert figures(scenario)["certified_share"] == near(0.5)


@pytest.mark.parametrize(
    ("sun", "price", "keys", "share"),
    [
        (20, 20, {}, 1),
        (20, 20.01, {}, 0.5),
        (14, 20, {}, 0.7),  # only 4 MWh of contracted output are left for it
        (20, 25.1, {"ets_price": "70 EUR/t"}, 1),
        (20, 25.2, {"ets_price": "70 EUR/t"}, 0.5),
    ],
)
def test_a_low_price_hour_needs_output_but_no_match_in_time(sun, price, keys, share):
    scenario = certified([sun, 0], [10, 10], prices=[50, price], day_ahead_price="price", **keys)
    assert figures(scenario)["certified_share"] == near(share)


@pytest.mark.parametrize(("zone", "power", "share"), [(0.9, 100, 0), (0.95, 100, 0.95), (0.95, 50, 1)])
def test_a_green_zone_counts_for_its_share_of_the_years_hours(zone, power, share):
    assert figures(certified([0, 0], [power] * 2, zone_share=zone))["certified_share"] == near(share)


@dispatched
@pytest.mark.parametrize(("sun", "share"), [(25, 18 / 20), (15, 14 / 20), (10, 10 / 20)])
def test_a_battery_passes_on_only_the_matched_power_that_it_took(solve, sun, share):
    # It takes 10 MWh in the first hour, and gives 8. What came from the grid does not count.
    battery = BATTERY | {"size": "8 MWh"}
    scenario = certified([sun, 0], [10, 10], prices=[30, 90], parts={"battery": battery})
    assert figures(scenario, solve)["certified_share"] == near(share)


def test_pumps_and_a_battery_cannot_both_claim_one_surplus():
    # The first hour has 5 MWh to spare, and the battery's claim takes them. The last hour's surplus comes too late.
    parts = {"battery": BATTERY | {"size": "4 MWh"}, "pumps": demand("electricity", "pumping")}
    scenario = certified([15, 0, 90], [10, 4, 0], prices=[30, 90, 30], parts=parts)
    scenario["profiles"]["pumping"] = dated([5, 0, 0], "MW")
    assert figures(scenario)["co2_g_per_mj"] == near(5 * 10 / (0.6 * 14))


@pytest.mark.parametrize(
    ("year", "keys", "credit"),
    [(2028, {}, 1_800_000), (2030, {}, 6_900_000), (2030, {"accounting": "yearly"}, 1_800_000)],
)
def test_the_45v_case_of_the_regulation(year, keys, credit):
    # 2,400,000 kg, with one hour in 24 at 48 kg/kg: 2 kg/kg over the year.
    power = 2_400_000 * 0.03333 / 8760 / 0.6
    scenario = certified([power] * 23 + [0], [power] * 24, year, scheme="45v", grid_co2="240 g/MJ", **keys)
    scenario["finance"]["currency"] = "USD"
    scenario["components"]["grid"] = supply("electricity", "50 USD/MWh")
    del scenario["profiles"]["price"]
    found = figures(scenario)
    assert (found["credit_per_year"], found["tier"]) == near((credit, 0.75))


@pytest.mark.parametrize(
    ("kg_per_kg", "credit"), [(0.44, 3), (0.45, 1), (1.49, 1), (1.5, 0.75), (2.5, 0.6), (4, 0.6), (4.01, 0)]
)
def test_each_45v_tier_has_its_edges(kg_per_kg, credit):
    scenario = certified([0, 0], [10, 10], scheme="45v", grid_co2=f"{kg_per_kg * 0.6 / 33.33} kg/kWh")
    scenario["finance"]["currency"] = "USD"
    scenario["components"]["grid"] = supply("electricity", "50 USD/MWh")
    del scenario["profiles"]["price"]
    assert figures(scenario)["credit_per_kg"] == near(credit)


@sized
@pytest.mark.parametrize(
    ("year", "share", "size"), [(2030, 1, 50), (2030, 0.8, 30), (2030, 0.5, 25 / 3), (2028, 1, 50 / 3), (2028, 0.6, 10)]
)
def test_sizing_meets_the_least_share_and_proves_it(solve, year, share, size):
    # Each MW gives 1 and 0.2 MWh, and costs far more than the grid.
    parts = {"pv": solar({"max": "100 MW"}, capex="9000 EUR/kW")}
    scenario = certified([100, 20], [10, 10], year, parts=parts, min_share=share)
    if year < 2030:  # so that power is matched by the month all through the life
        scenario["certification"]["hourly_from"] = 2050
    result = solve(scenario)
    total = 900_000 * size + 4380 * sum(50 * max(10 - sun, 0) - max(sun - 10, 0) for sun in (size, size / 5))
    assert result.meets_limits
    assert (result.sizes["pv"], result.objective) == near((size, total))
    assert 0.999 * total <= result.lower_bound <= total * (1 + 1e-9)


@sized
def test_an_hour_that_would_emit_too_much_is_kept_below_the_threshold(solve):
    # 30 MW match 80 %, but then the second hour emits 66.7 g/MJ and counts for nothing. 41.54 MW bring it to 28.2.
    parts = {"pv": solar({"max": "100 MW"}, capex="9000 EUR/kW")}
    result = solve(certified([100, 20], [10, 10], parts=parts, min_share=0.8, grid_co2="100 g/MJ"))
    assert result.meets_limits
    assert result.sizes["pv"] == near(41.54, rel=1e-4 if solve is jointly else 0.01)
    assert result.lower_bound == near(900_000 * 41.54 + 4380 * (50 * 1.692 - 31.54), rel=1e-4)


def test_a_whole_hour_is_given_up_where_that_is_cheaper_than_keeping_it_below_the_threshold():
    # 8.33 MW match half, but neither hour would count whole. 10 MW carry the first alone; both need 41.54.
    parts = {"pv": solar({"max": "100 MW"}, capex="9000 EUR/kW")}
    scenario = certified([100, 20], [10, 10], parts=parts, min_share=0.5, grid_co2="100 g/MJ")
    scenario["search"] |= {"particles": 20, "iterations": 30}
    result = by_swarm(scenario)
    assert result.meets_limits
    assert result.sizes["pv"] == near(10, rel=0.02)


def test_the_bound_knows_the_threshold_on_emissions():
    # The dull hour needs 41.54 MW for its threshold, and the share 40 MW.
    parts = {"pv": solar({"max": "100 MW"}, capex="1000 EUR/kW")}
    result = jointly(certified([100, 20], [10, 10], parts=parts, min_share=0.9, grid_co2="100 g/MJ"))
    assert (result.meets_limits, result.sizes["pv"]) == (True, near(41.54, rel=1e-3))
    assert result.lower_bound == near(result.objective, rel=1e-4)


@dispatched
def test_dispatch_stores_matched_power_to_meet_the_share(solve):
    # Selling at 45 EUR and buying at 50 beats a battery that loses a fifth, unless the share asks for it.
    parts = {"battery": BATTERY, "grid": market("electricity", buy={"price": "price"}, sell={"price": "45 EUR/MWh"})}
    result = solve(certified([25, 0], [10, 10], parts=parts, min_share=0.9))
    assert column(result, "battery.discharge") == near([0, 8])
    assert spent(result) == near(2 * 50 - 5 * 45)


def test_a_share_that_cannot_be_met_is_said_to_be_missed():
    result = by_windows(certified([10, 0], [10, 10], min_share=1))
    assert (result.meets_limits, result.summary["limits"]["min_share"]["value"]) == (False, near(0.5))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"scheme": "45v"}, "USD.*EUR"),
        ({"scheme": "45v", "zone_share": 0.95}, "'zone_share' belongs to the scheme rfnbo"),
        ({"ets_price": "70 EUR/t"}, "need 'day_ahead_price'"),
        ({"grid_co2": None}, "grid_co2"),
        ({"auxiliaries": ["pump"]}, "auxiliaries.*'pump'"),
        ({"max_co2": "28 g"}, "max_co2"),
    ],
)
def test_keys_that_do_not_fit_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        plant_of(certified([0, 0], [1, 1], **keys))


@pytest.mark.parametrize("prices", [[5, 5, 5], [50, 5, 5], [5, 50, 5]])
def test_a_low_price_never_lowers_the_share(prices):
    # Spread over the low-price hours, the 12 MWh would leave each of them above the threshold.
    terms = {"prices": prices, "day_ahead_price": "price", "grid_co2": "120 g/MJ"}
    assert figures(certified([12, 0, 0], [12, 12, 12], **terms))["certified_share"] == near(1 / 3)


@pytest.mark.parametrize(("profile", "is_doubted"), [("80 %", True), ("sun", False)])
def test_an_agreement_with_a_constant_profile_is_doubted(profile, is_doubted):
    agreement = {"type": "ppa", "profile": profile, "size": "20 MW", "price": "40 EUR/MWh"}
    result = by_windows(certified([90, 60], [10, 10], parts={"pv": agreement}))
    assert any("'pv' has a constant profile" in text for text in result.warnings) == is_doubted


def test_a_share_on_typical_days_is_doubted():
    parts = {"grid": supply("electricity", "50 EUR/MWh"), "works": demand("hydrogen", "5 MW")}
    changes = {"profiles": {"sun": {"synthetic": "wind"}}, "time": {"typical_days": "monthly"}}
    result = by_windows(certified([0], [0], parts=parts) | changes)
    assert any("overstate the certified share" in text for text in result.warnings)


def test_stored_power_is_declared_for_the_hour_that_it_brings_within_the_threshold():
    # The battery holds 7.2 MWh of sun among its 20, and feeds two dear hours of 10 MWh. At 50 g/MJ an hour must match
    # two thirds. Shared evenly, the sun would certify neither, and the share would be the first hour's 5 of 25 MWh.
    parts = {"battery": BATTERY | {"size": "20 MWh"}}
    terms = {"prices": [10, 90, 90], "parts": parts, "grid_co2": "50 g/MJ", "min_share": "48.8 %"}
    result = jointly(certified([14, 0, 0], [5, 10, 10], **terms))
    assert result.meets_limits and spent(result) == near(16 * 10)
    assert sorted(column(result, "stack.declared")) == near([0, 5, 7.2])
