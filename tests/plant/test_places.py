"""Origin and certificates pass through links, and a round trip makes nothing green. Worked by hand."""

import numpy as np
import pytest

from bilevel.errors import InputError
from bilevel.results.audit import AuditError, audit
from bilevel.results.schedule import from_frame
from tests.cases import (
    by_rules,
    by_windows,
    column,
    converter,
    demand,
    dispatched,
    jointly,
    market,
    near,
    plant,
    solar,
    supply,
)
from tests.plant.test_certification import BATTERY, certified
from tests.plant.test_requires import GREY, green, selling
from tests.plants import plant_of

LINE = {"type": "link", "from": "far", "to": "electricity", "length": "20 km", "loss": "1 %/km", "size": "100 MW"}
BOTH = LINE | {"both_ways": True}
BACKWARDS = BOTH | {"from": "electricity", "to": "far"}
FAR_PV, LOCAL_GRID = {"pv": solar("100 MW", carrier="far")}, {"grid": supply("electricity", "price")}


def share(result):
    return result.summary["certification"]["certified_share"]


def warned(result, words):
    return any(words in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("line", [LINE, BOTH, BACKWARDS])
@pytest.mark.parametrize(("size", "right"), [("100 MW", (10 + 4) / 20), ("2.5 MW", (2 + 2) / 20)])
def test_what_a_line_brings_from_an_own_plant_counts(line, size, right):
    parts = FAR_PV | LOCAL_GRID | {"line": line | {"size": size}}
    result = by_windows(certified([50, 5], [10, 10], parts=parts))
    assert (share(result), result.summary["kpis"]["matching_hourly"]) == near((right, right))


@dispatched
def test_grid_power_comes_back_from_a_far_battery_as_grid_power(solve):
    parts = FAR_PV | LOCAL_GRID | {"line": BOTH, "battery": BATTERY | {"carrier": "far"}}
    result = solve(certified([0, 0], [10, 10], prices=[1, 500], parts=parts))
    assert column(result, "line.received") == near([0, 8])
    assert share(result) == 0


@dispatched
def test_own_power_comes_back_from_a_far_battery_as_own(solve):
    parts = LOCAL_GRID | {"line": BOTH, "battery": BATTERY | {"carrier": "far"}}
    assert share(solve(certified([50, 0], [10, 10], parts=parts))) == near((10 + 8) / 20)


def test_a_battery_that_own_power_cannot_get_to_holds_none():
    parts = {"line": LINE, "far_grid": supply("far", "price"), "battery": BATTERY | {"carrier": "far"}}
    result = by_windows(certified([50, 0], [10, 10], prices=[2, 500], parts=parts))
    assert column(result, "battery.discharge") == near([0, 10])
    assert share(result) == near(0.5)


def test_a_far_grid_emits_for_the_losses_too():
    parts = {"line": LINE, "grid": supply("far", "price", co2="10 g/MJ")}
    found = by_windows(certified([50, 4], [10, 10], parts=parts, grid_co2=None)).summary["certification"]
    assert (found["certified_share"], found["co2_g_per_mj"]) == near((0.7, 7.5 * 10 / 12))


def test_power_that_is_sent_away_to_be_sold_is_no_auxiliary():
    parts = {"line": BACKWARDS | {"both_ways": False}, "buyer": market("far", sell={"price": "900 EUR/MWh"})}
    result = by_windows(certified([10, 10], [10, 10], parts=parts))
    assert column(result, "line.sent") == near([100, 100])
    assert result.summary["certification"]["co2_g_per_mj"] == 0


def test_sizing_for_a_least_share_builds_the_line_for_it():
    line = BOTH | {"size": {"max": "100 MW"}, "capex": "1000 EUR/kW/km"}
    result = jointly(certified([100, 100], [10, 10], parts=FAR_PV | LOCAL_GRID | {"line": line}, min_share=0.8))
    assert (result.meets_limits, result.sizes["line"]) == (True, near(10))


def test_output_that_only_the_public_grid_can_have_brought_is_named():
    parts = FAR_PV | {"line": LINE | {"size": "5 MW"}, "buyer": market("far", sell={"price": "2 EUR/MWh"})}
    result = by_windows(certified([50, 50], [10, 10], parts=parts))
    assert warned(result, "60.0% of the electrolyzers' power is matched by own output at another place that 'line'")


def test_electrolyzers_at_two_places_do_not_both_count_the_same_output():
    parts = {"line": BOTH | {"loss": None}, "second": converter("far", {"h2": "60 %"}, "10 MW")}
    scenario = certified([10, 10], [10, 10], parts=parts | {"neighbour": demand("h2", "load")})
    assert by_windows(scenario | {"certification": None}).summary["kpis"]["matching_hourly"] == near(0.5)


def test_a_premium_for_generated_power_is_not_paid_on_what_a_link_brings_from_a_market():
    sale = market("electricity", sell={"price": "900 EUR/MWh"}, metered_apart=True)
    parts = FAR_PV | {"line": LINE, "far_grid": supply("far", "price"), "grid": sale}
    scenario = certified([10, 0], [1, 1], parts=parts) | {"certification": None}
    result = by_windows(scenario)
    assert column(result, "grid.sell") == near([8, 0])
    plant = plant_of(scenario)
    schedule = from_frame(plant, result.schedule)
    for name, key, more in (("far_grid", "buy", 5), ("line", "sent", 5), ("line", "received", 4), ("grid", "sell", 4)):
        schedule[name][key] = schedule[name][key] + np.array([0, more])
    with pytest.raises(AuditError, match="sells apart only what it generates"):
        audit(plant, result.sizes, schedule)


def test_the_same_output_earns_no_premium_at_two_places():
    sale = {"sell": {"price": "900 EUR/MWh"}, "metered_apart": True}
    parts = FAR_PV | {"line": LINE, "far_grid": supply("far", "price") | sale, "grid": market("electricity", **sale)}
    result = by_windows(certified([10, 10], [1, 1], parts=parts) | {"certification": None})
    assert (column(result, "far_grid.sell"), column(result, "grid.sell")) == (near([10, 10]), near([0, 0]))


PIPE = LINE | {"from": "hydrogen", "to": "hydrogen_port"}


@dispatched
@pytest.mark.parametrize("pipe", [PIPE, PIPE | {"from": "hydrogen_port", "to": "hydrogen", "both_ways": True}])
def test_certificates_pass_through_a_pipeline_less_its_loss(solve, pipe):
    result = solve(selling([10, 5], {"pipe": pipe, "ship": green("hydrogen_port"), "others": GREY}))
    assert column(result, "ship.sell") == near([4, 2])
    assert not warned(result, "only its certificates came")


def test_certificates_do_not_flow_against_a_one_way_pipeline():
    pipe = PIPE | {"from": "hydrogen_port", "to": "hydrogen"}
    parts = {"pipe": pipe, "ship": green("hydrogen_port"), "well": supply("hydrogen_port", "1 EUR/kg"), "others": GREY}
    with pytest.raises(InputError, match="no electrolyzer leads to it"):
        plant_of(selling([10, 5], parts))


def test_certificates_that_travel_without_their_hydrogen_are_named():
    parts = {"pipe": PIPE | {"size": "1 MW"}, "others": GREY, "well": supply("hydrogen_port", "200 EUR/MWh")}
    parts["works"] = demand("hydrogen_port", "4 MW", requires="rfnbo")
    assert warned(by_windows(selling([10, 10], parts)), "80.0% of the certified hydrogen on 'hydrogen_port'")


@pytest.mark.parametrize(("price", "is_warned"), [(-50, True), (50, False)])
def test_a_flow_round_a_ring_is_named(price, is_warned):
    ring = {"line": LINE, "out": LINE | {"from": "electricity", "to": "mid"}, "on": LINE | {"from": "mid", "to": "far"}}
    scenario = certified([0, 0], [10, 10], prices=[price] * 2, parts=ring | LOCAL_GRID) | {"certification": None}
    assert warned(by_windows(scenario), "round a ring of links") == is_warned


def test_certification_names_electrolyzers_at_two_places():
    parts = {"line": LINE, "grid": supply("far", "10 EUR/MWh", co2=0), "works": demand("hydrogen", "1 MW")}
    parts |= {f"on {place}": converter(place, {"hydrogen": "50 %"}, "5 MW") for place in ("far", "electricity")}
    with pytest.raises(InputError, match="run on electricity and far"):
        by_windows(plant(parts, certification={"scheme": "rfnbo"}))


def test_the_rules_refuse_a_link():
    with pytest.raises(InputError, match="no rule for the link 'line'"):
        by_rules(certified([50, 5], [10, 10], parts=FAR_PV | {"line": LINE}))
