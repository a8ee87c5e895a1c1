"""Lines and pipelines, worked by hand."""

import numpy as np
import pytest

from bilevel.errors import InputError
from bilevel.physics import lengths, units
from bilevel.results.audit import AuditError, audit
from tests.plants import column, cost_over_the_data, plant_of, run, simulate

LINE = {"type": "link", "from": "north", "to": "south", "length": "200 km", "loss": "0.1 %/km", "size": "10 MW"}


def two_places(north, south, *, loads=(0, 4), **components):
    """A market and a load at each place, and a line from north to south of which 80 % arrives."""
    prices = {"north": north, "south": south}
    parts = {"line": LINE}
    for (place, price), load in zip(prices.items(), loads, strict=True):
        parts[f"{place}_grid"] = {"type": "market", "carrier": place, "buy": {"price": place, "limit": "50 MW"}}
        parts[f"{place}_load"] = {"type": "demand", "carrier": place, "profile": f"{load} MW"}
        prices[place] = {"values": price, "unit": "EUR/MWh"}
    for name, keys in components.items():
        parts[name] = parts.get(name, {}) | keys
    return {"objective": {"minimize": "cost"}, "profiles": prices, "components": parts, "dispatch": {"mip_gap": 0}}


def test_it_carries_where_that_pays_after_its_loss():
    result = simulate(two_places([40, 90, 100], [100, 100, 10], loads=(2, 4)))
    assert column(result, "line.sent") == pytest.approx([5, 0, 0])
    assert column(result, "line.received") == pytest.approx([4, 0, 0])
    assert cost_over_the_data(result) == pytest.approx(7 * 40 + (2 * 90 + 400) + (200 + 40))


def test_both_ways_share_one_size():
    result = simulate(two_places([40, 100], [100, 10], loads=(2, 4), line={"both_ways": True, "size": "3 MW"}))
    assert column(result, "line.sent") == pytest.approx([3, 0])
    assert column(result, "line.sent_back") == pytest.approx([0, 2.5])
    assert column(result, "line.received_back") == pytest.approx([0, 2])
    kpis = result.summary["kpis"]
    assert kpis["line.congested_hours"] == pytest.approx(4380)
    assert kpis["line.sent_back_share"] == pytest.approx(2.5 / 5.5)


@pytest.mark.parametrize(
    "links",
    [
        {"line": {"both_ways": True}},
        {"other": LINE | {"from": "south", "to": "north"}},
        {"line": {"both_ways": True}, "other": LINE | {"both_ways": True}},
    ],
)
def test_a_negative_price_is_not_burnt_in_a_round_trip(links):
    """Sending to and fro would lose, and so be paid for, more than the 5 MW that serve the load."""
    result = simulate(two_places([-100, -100], [50, 50], **links))
    assert column(result, "north_grid.buy") == pytest.approx([5, 5])


def test_the_bound_holds_where_a_round_trip_would_pay():
    line = {"both_ways": True, "size": {"max": "40 MW"}, "capex": "1 EUR/MW/km"}
    result = run(two_places([-100, -100], [50, 50], line=line), strategy="milp")
    assert result.sizes["line"] == pytest.approx(5)
    objective = result.summary["objective"]
    assert objective["lower_bound"] == pytest.approx(objective["value"], rel=1e-3)


def test_costs_are_for_a_length_or_for_the_whole():
    line = {"capex": "400 EUR/MW/km", "install_cost": "1 MEUR", "fixed_om": "5 EUR/(MW km)/year"}
    line |= {"variable_om": "1 EUR/MWh/100 km"}
    scenario = two_places([10, 10], [100, 100], line=line) | {
        "finance": {"discount_rate": 0, "project_life": "10 year"}
    }
    costs = simulate(scenario).summary["cost_breakdown"]
    assert costs["line.capital"] == pytest.approx((400 * 10 * 200 + 1e6) / 10)
    assert costs["line.fixed_om"] == pytest.approx(5 * 10 * 200)
    assert costs["line.variable_om"] == pytest.approx(2 * 4 * 8760)


@pytest.mark.parametrize(
    ("written", "whole"),
    [
        ("3 %/1000 km", "0.6 %"),
        ("3 % per 100 km", "6 %"),
        ("0.001 /km", "0.2"),
        ("2 EUR/m", "400000 EUR"),
        ("1609.344 USD/MW/mile", "200000 USD/MW"),
        ("1.609344 % per 100 miles", "2 %"),
        ("2 USD/km/kW", "400 USD/kW"),
        ("2 EUR/(km*MW)", "400 EUR/MW"),
        ("2 EUR per MW per km", "400 EUR/MW"),
        ("2 EUR/(kg/h)/km", "400 EUR/(kg/h)"),
        ("2 EUR/(m3/h)/km", "400 EUR/(m3/h)"),
        ("2 EUR/(m³/h)", "2 EUR/(m3/h)"),
        ("2 kWh/m^3", "2 kWh/m3"),
    ],
)
def test_a_length_is_found_however_it_is_written(written, whole):
    number, unit = units.split(whole)
    assert units.magnitude(lengths.over(written, 200), unit) == pytest.approx(number)


def test_a_pipeline_is_sized_in_hydrogen_and_takes_power():
    pipe = {"type": "link", "from": "hydrogen", "to": "hydrogen_port", "length": "500 km", "size": "100 kg/h"}
    pipe |= {"consumes": {"south": "2 kWh/kg/1000 km"}, "outages": [{"start": "01-01 01:00", "duration": "1 h"}]}
    plant = two_places(
        [10, 10], [10, 10], pipe=pipe,
        well={"type": "market", "carrier": "hydrogen", "buy": {"price": "1 EUR/kg"}},
        ship={"type": "market", "carrier": "hydrogen_port", "sell": {"price": "5 EUR/kg"}},
    )  # fmt: skip
    result = simulate(plant)
    assert column(result, "pipe.received") == pytest.approx([3.333, 0])
    assert column(result, "pipe.south") == pytest.approx([0.1, 0])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"to": "north"}, "both ends are 'north'"),
        ({"to": "hydrogen"}, "'north' is measured in MWh and 'hydrogen' is hydrogen"),
        ({"to": "suoth"}, "Did you mean 'south'"),
        ({"loss": "3 %/km"}, "600% would be lost over 200 km"),
        ({"loss": "-1 %"}, "must not be negative"),
        ({"length": "200"}, "a unit like km"),
        ({"consumes": {"north": "1 %"}}, "write that as its 'loss'"),
    ],
)
def test_a_slip_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        plant_of(two_places([1, 1], [1, 1], line=keys))


@pytest.mark.parametrize(
    ("sent", "received", "back", "rule"),
    [(11, 8.8, 0, "within its size"), (5, 5, 0, "less the loss"), (6, 4.8, 0.8, "both ways at once")],
)
def test_the_audit_sees_a_false_schedule(sent, received, back, rule):
    load = received - back
    plant = plant_of(two_places([1, 1], [1, 1], loads=(0, load), line={"both_ways": True}))
    flows = {
        "line": {"sent": sent, "received": received, "sent_back": back, "received_back": 0.8 * back},
        "north_grid": {"buy": sent - 0.8 * back},
        "south_grid": {"buy": 0},
        "north_load": {"served": 0, "unmet": 0},
        "south_load": {"served": load, "unmet": 0},
    }
    schedule = {name: {key: np.full(2, float(x)) for key, x in own.items()} for name, own in flows.items()}
    with pytest.raises(AuditError, match=rule):
        audit(plant, {"line": 10.0}, schedule)


def test_a_length_may_be_in_miles():
    """A mile is 1.609344 km, so 100 of them lose 16.09 % at 0.1 % for each km."""
    result = simulate(two_places([40], [100], line={"length": "100 mi"}))
    assert column(result, "line.sent") == pytest.approx([4 / (1 - 0.1609344)])
