"""Stores, load shifting, typical days and a fleet's refuelling, worked by hand."""

import pytest

import bilevel
from bilevel.scenario import load_scenario
from tests.cases import YEAR, column, demand, dispatched, near, plant, series, sized, supply

GRID = supply("electricity", "price")
LOAD = demand("electricity", "1 MW")
DAILY = {"horizon": "24 h", "step": "6 h", "mip_gap": 0}


@dispatched
def test_c_rate_limits_the_flow(solve):
    # 2 MWh at 0.25 C move 0.5 MW. With no limit, or 0.25 read as hours, the dear hour would buy nothing.
    battery = {"type": "battery", "size": "2 MWh", "c_rate": 0.25, "level": {"initial": 0}}
    result = solve(plant({"grid": GRID, "battery": battery, "load": LOAD}, {"price": series([10, 20, 90], "EUR/MWh")}))
    assert column(result, "grid.buy") == near([1.5, 1, 0.5])


@sized
def test_c_rate_can_decide_the_size(solve):
    # Moving 1 MW at 0.25 C takes 4 MWh, though only 1 MWh is stored.
    battery = {"type": "battery", "size": {"max": "10 MWh"}, "c_rate": 0.25, "capex": "100 EUR/kWh"}
    parts = {"grid": GRID, "battery": battery | {"level": {"initial": 0}}, "load": LOAD}
    result = solve(plant(parts, {"price": series([10, 90], "EUR/MWh")}))
    assert (result.sizes["battery"], result.objective) == near((4, 40_000 + 20 * YEAR / 2))


@dispatched
def test_tank_leaks_a_share_of_its_content_each_hour(solve):
    # 81 kg are needed two hours on, so 100 are bought. A loss of 10 % of the first content an hour would need 101.25.
    tank = {"type": "storage", "carrier": "hydrogen", "size": "200 kg", "self_discharge": "10 %/h"}
    parts = {"trucks": supply("hydrogen", "price"), "tank": tank | {"level": {"initial": 0}}}
    profiles = {"price": series([1, 9, 9], "EUR/kg"), "load": series([0, 0, 81], "kg/h")}
    result = solve(plant(parts | {"works": demand("hydrogen", "load")}, profiles))
    assert result.lcoh == near(100 / 81)


@dispatched
def test_load_moves_within_its_day_only(solve):
    # A fifth of the load moves to each day's cheaper half. Across midnight, all of day 2's would move to day 1.
    price = series([10] * 12 + [20] * 12 + [90] * 12 + [80] * 12, "EUR/MWh")
    result = solve(plant({"grid": GRID, "load": LOAD | {"flexible": "20 %"}}, {"price": price}, dispatch=DAILY))
    assert column(result, "grid.buy") == near([1.2] * 12 + [0.8] * 24 + [1.2] * 12)


@dispatched
def test_typical_days_are_weighted_cycles(solve):
    # Three days of January average 30 then 10 EUR/MWh, and the one of February costs 100 throughout. The store
    # carries 6 MWh from January's evening round to its morning, and nothing to February.
    # January costs 6 x 30 + 18 x 10 = 360 a day. Unweighted, the mean day would cost 1380 and not 870.
    days = [[20] * 12 + [10] * 12, [30] * 12 + [10] * 12, [40] * 12 + [10] * 12, [100] * 24]
    parts = {"grid": GRID, "load": LOAD, "store": {"type": "storage", "carrier": "electricity", "size": "6 MWh"}}
    time = {"start": "2019-01-29", "end": "2019-02-01", "typical_days": "monthly"}
    price = series([value for day in days for value in day], "EUR/MWh")
    result = solve(plant(parts, {"price": price}, time=time))
    assert column(result, "weight") == [3] * 24 + [1] * 24
    assert result.objective == near((3 * 360 + 2400) / 4 * 365)


CARS = {"vehicles": 20, "distance": "30 km/day", "consumption": "0.01 kg/km", "tank": "5 kg", "hours": [7, 17]}


def refuelled(time, **keys):
    parts = {"pump": supply("hydrogen", "9 EUR/kg"), "cars": demand("hydrogen", "fleet")}
    scenario = load_scenario(plant(parts, {"fleet": {"fleet": CARS | keys}}, time=time))
    profiles = load_scenario(scenario).read_profiles()  # written out and read again, as a run's scenario.yaml is
    return profiles.index.tz_convert(profiles.timezone), profiles.values["fleet"]


@pytest.mark.parametrize("step", [1, 0.25])
def test_fleet_draws_what_it_burns_in_whole_cars(step):
    # 20 x 30 x 0.01 x 14 = 84 kg in a fortnight: 21 cars of 4 kg in 20 slots. Two cars a day would draw 80 kg.
    # The clocks change in the middle of it.
    time = {"start": "2019-03-25", "end": "2019-04-07", "timezone": "Europe/Rome", "step": f"{step} h"}
    clock, flow = refuelled(time)
    assert flow.sum() * step == near(84)
    assert set(flow) == {0, 4, 8}
    assert (set(clock[flow > 0].hour), set(clock[flow > 0].day_of_week)) == ({7, 17}, {0, 1, 2, 3, 4})


def test_cutting_the_run_moves_no_visit():
    _, month = refuelled({"start": "2019-01-01", "end": "2019-01-31"}, vehicles=7, days=["sat", "mon"])
    _, part = refuelled({"start": "2019-01-11", "end": "2019-01-31"}, vehicles=7, days=["sat", "mon"])
    assert part.any()
    assert part.tolist() == month[240:].tolist()


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"hours": [7, 7]}, "each once"), ({"hours": [24]}, "fleet.hours"), ({"distance": "30 km"}, "km/day")],
)
def test_bad_fleet_is_refused(keys, words):
    with pytest.raises(bilevel.InputError, match=words):
        refuelled({}, **keys)
