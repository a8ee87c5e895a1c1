"""What a scenario leaves out, or its data hide, is said. Worked by hand."""

import pytest

import bilevel
from bilevel.cli.printing import _figures
from tests.cases import by_windows, converter, dated, demand, jointly, market, near, plant, solar, spent, supply
from tests.plants import plant_of

STACK = converter("electricity", {"hydrogen": "50 %"}, "10 MW")


def said(texts, words):
    return [text for text in texts if words in text]


def spiky(grid, **time):
    """A load of 2 MW, with one quarter of an hour at 10 MW, beside hourly prices."""
    profiles = {"load": dated([2, 10, 2, 2] + [2] * 4, "MW") | {"step": "15 min"}}
    profiles["price"] = dated([0, 0], "EUR/MWh") | {"step": "1 h"}
    return plant({"grid": grid, "mill": demand("electricity", "load")}, profiles, time=time)


def test_a_peak_that_is_averaged_away_is_named():
    grid = supply("electricity", "price", peak_charge="30 EUR/kW/year")
    hourly, metered = by_windows(spiky(grid)), by_windows(spiky(grid, step="15 min"))
    (warning,) = said(hourly.warnings, "time.step")
    assert "from 10 to 4 MW" in warning and "peak charge of 'grid'" in warning
    assert metered.summary["annual_cost"] == near(300_000) and not said(metered.warnings, "time.step")


@pytest.mark.parametrize(("terms", "count"), [({"limit": "5 MW"}, 1), ({}, 0)])
def test_and_so_it_is_at_a_connection_that_it_may_not_fit(terms, count):
    assert len(said(by_windows(spiky(supply("electricity", "price", **terms))).warnings, "time.step")) == count


def yearly(buyer, year):
    parts = {"grid": supply("electricity", "10 EUR/MWh"), "stack": STACK, "buyer": buyer}
    return plant(parts, {"clock": {"constant": "1 MW"}}, time={"start": year, "end": year})


@pytest.mark.parametrize("year", ["2027", "2028"])
@pytest.mark.parametrize(("amount", "per"), [("2400 MWh", "year"), ("200 MWh", "month")])
def test_a_leap_year_owes_what_any_year_does(year, amount, per):
    terms = {"type": "delivery", "carrier": "hydrogen", "amount": amount, "per": per}
    buyer = plant_of(yearly(terms, year)).parts[-1]
    assert buyer.timeline.yearly(buyer.load) == near(2400)
    assert [row["owed"] for row in buyer.statement({"served": buyer.load})] == near(
        [2400] if per == "year" else [200] * 12
    )
    assert len(list(buyer.notes())) == (year == "2028")


def test_a_yearly_quota_is_reported_in_full_on_data_of_a_leap_year():
    buyer = market("hydrogen", sell={"price": "90 EUR/MWh", "max_total": "2400 MWh", "per": "year"})
    result = jointly(yearly(buyer, "2028") | {"time": {"start": "2028-05-01", "end": "2028-05-01"}})
    assert result.summary["annual_cost"] == near(2400 * (20 - 90))


def test_each_size_that_costs_nothing_is_named():
    battery = {"type": "battery", "size": {"max": "9 MWh"}, "capex": "9 EUR/kWh", "power": {"max": "9 MW"}}
    parts = {"pv": solar({"max": "50 MW"}), "battery": battery, "stack": STACK, "works": demand("hydrogen", "1 MW")}
    scenario = plant(parts, {"sun": dated([1, 0.5])})
    for warnings in (jointly(scenario).warnings, bilevel.check(scenario).summary["warnings"]):
        first, second = said(warnings, "costs nothing")
        assert "components.pv.capex" in first and "components.battery.power_capex" in second


@pytest.mark.parametrize(("site", "count"), [({"site": {"latitude": -23.6, "longitude": -70.4}}, 1), ({}, 0)])
def test_a_site_does_not_move_synthetic_weather(site, count):
    profiles = {"sun": {"synthetic": "pv"}, "price": {"synthetic": "price"}}
    parts = {"pv": solar("5 MW"), "grid": market("electricity", sell={"price": "price"})}
    assert len(said(plant_of(plant(parts, profiles, **site)).profiles.warnings, "'site' does not change")) == count


def on_the_grid(**terms):
    parts = {"grid": supply("electricity", "10 EUR/MWh", **terms), "stack": STACK, "works": demand("hydrogen", "1 MW")}
    return plant(parts | {"unused": supply("hydrogen", "900 EUR/MWh")})


def test_emissions_that_are_not_given_are_not_zero():
    result = by_windows(on_the_grid())
    assert result.summary["co2_not_given"] == ["grid"]
    assert said(result.summary["notes"], "from 'grid' is not given")
    assert ["CO2", "not given", "", "for grid"] in _figures(result.summary)
    assert by_windows(on_the_grid(co2=0)).summary["co2_not_given"] == []


def test_a_total_that_lacks_a_supply_says_so():
    scenario = on_the_grid()
    scenario["components"]["stack"] = STACK | {"embodied_co2": "100 kg/kW"}  # 1000 t over ten years
    (row,) = [row for row in _figures(by_windows(scenario).summary) if row[0] == "CO2"]
    assert row[1] == "100" and row[3].endswith("not given for grid")


def test_and_they_are_a_warning_where_the_plant_is_chosen_for_them():
    scenario = on_the_grid() | {"objective": {"minimize": "cost", "max_co2": "1 kg/kg"}}
    assert said(by_windows(scenario).warnings, "from 'grid' is not given")


@pytest.mark.parametrize(("source", "share"), [({"type": "ppa", "price": "0 EUR/MWh"}, 1.0), ({}, 0.5)])
def test_what_an_agreement_produces_is_matched_even_if_it_is_not_taken(source, share):
    """An own plant that is curtailed produces nothing. Someone else's runs on, and is paid for it."""
    parts = on_the_grid()["components"] | {"farm": solar("4 MW") | source}
    result = by_windows(plant(parts, {"sun": dated([1, 0])}))
    assert spent(result) == near(20)
    assert (result.summary["kpis"]["matching_hourly"], result.summary["kpis"]["matching_monthly"]) == near((0.5, share))


@pytest.mark.parametrize(("share", "count"), [("0.005 %", 1), ("0.01 %", 0), (0, 0)])
def test_a_flexible_share_that_is_taken_as_none_is_named(share, count):
    parts = {"grid": supply("electricity", "50 EUR/MWh"), "mill": demand("electricity", "1 MW", flexible=share)}
    assert len(said(bilevel.check(plant(parts)).summary["warnings"], "mill.flexible: 0.005 %")) == count
