"""Patterns, the synthetic year, PV from weather, plausibility and typical days."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from bilevel.errors import InputError
from bilevel.profiles import ProfileSpec, PvSystem, Site, TimeSpec, synthetic_year
from bilevel.profiles.solar import pv_output, through_glass
from tests.profiles.helpers import at, hours, load, read

BOLOGNA = Site(latitude=44.5, longitude=11.3)
SYNTHETIC = {name: {"synthetic": name} for name in ("pv", "price", "steel_demand")}


@pytest.mark.parametrize(
    ("spec", "role", "value", "unit"),
    [
        ({"constant": "12 t/day"}, "demand", 500, "kg/h"),
        ({"constant": 250, "unit": "kW"}, "demand", 0.25, "MW"),
        ({"yearly_total": "87.6 GWh"}, "demand", 10, "MW"),
        ({"constant": "8 ct/kWh", "scale": 1.5, "offset": "15 EUR/MWh"}, "price", 135, "EUR/MWh"),
        ({"constant": "0.3 t/MWh"}, "co2", 300, "g/kWh"),
        ({"constant": "900 g/kg"}, "co2", 0.9, "kg/kg"),
        ({"constant": "300 kW", "peak_power": "1 MW"}, "capacity_factor", 0.3, ""),
        ({"constant": "10 degC", "offset": "2 K"}, None, 12, "degC"),
    ],
)
def test_units_scale_and_offset(tmp_path, spec, role, value, unit):
    profiles = load(tmp_path, {"x": spec}, {"x": role} if role else {})
    assert (profiles.values["x"], profiles.units["x"]) == (pytest.approx(np.full(8760, value)), unit)


def test_patterns_follow_the_plant_clock_through_summer_time(tmp_path):
    spec = {"daily": list(range(24)), "weekly": [1, 1, 1, 1, 1, 0.5, 0], "unit": "MW"}
    profiles = load(tmp_path, {"x": spec}, timezone="Europe/Rome")
    monday_in_winter, monday_in_summer, saturday = "2019-01-07 07:00", "2019-07-01 07:00", "2019-07-06 08:00"
    assert [at(profiles, time) for time in (monday_in_winter, monday_in_summer, saturday)] == [8, 9, 5]


def test_a_shape_is_scaled_to_its_yearly_total_and_a_cut_keeps_its_season(tmp_path):
    specs = {"x": {"weekly": [3, 3, 3, 3, 3, 1, 0], "yearly_total": "6000 t"}}
    assert load(tmp_path, specs, {"x": "demand"}).values["x"].sum() == pytest.approx(6e6)
    specs = {"x": {"synthetic": "steel_demand", "yearly_total": "100 GWh"}}
    sunday = load(tmp_path, specs, start="2019-01-06", end="2019-01-06").values["x"]
    np.testing.assert_allclose(sunday, synthetic_year().loc["2019-01-06", "steel_demand"] / 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("spec", "role", "message"),
    [
        ({"values": [0, 85]}, "capacity_factor", "value 2: a capacity factor cannot be 85"),
        ({"values": [0.5, -0.5]}, "capacity_factor", "cannot be -0.5"),
        ({"values": [3], "unit": "kW"}, "capacity_factor", "add 'peak_power'"),
        ({"values": [5, -5], "unit": "MW"}, "demand", "a demand cannot be -5 MW"),
        ({"values": [50]}, "price", "no unit is stated"),
        ({"values": [50], "unit": "MW"}, "price", "is used as a price, but is in MW"),
        ({"constant": "5 MWh"}, "demand", "must be a rate"),
        ({"constant": "5 EUR/MWh", "offset": 3}, "price", "'offset' is 3"),
        ({"yearly_total": "5 EUR"}, "demand", "must be an amount"),
        ({"file": "nowhere.csv"}, "price", "does not exist"),
    ],
)
def test_what_cannot_be_right_is_refused(tmp_path, spec, role, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, {"x": spec}, {"x": role})


def test_a_price_in_the_wrong_unit_gets_a_warning(tmp_path):
    assert "is unusual; check 'unit'" in read(tmp_path, ["0.12"] * 24, "price", unit="EUR/MWh").warnings[1]


@pytest.mark.parametrize("shift", [0, 1, -1, 12])
def test_the_sun_must_peak_at_the_site_s_noon(tmp_path, shift):
    text = synthetic_year()["pv"].iloc[2400:3600].shift(shift, freq="h").to_csv()
    if shift == 12:
        with pytest.raises(InputError, match=r"noon at longitude 11.3; check 'timezone'"):
            read(tmp_path, text, "capacity_factor", site=BOLOGNA)
    else:
        warnings = read(tmp_path, text, "capacity_factor", site=BOLOGNA).warnings
        assert any("the sun in this profile" in text for text in warnings) == bool(shift)


def test_pv_output_worked_by_hand():
    # Faiman: the cells are 1000 / (25 + 6.84 x 2) K warmer than the air. At 25 degC they give their rating.
    air = 25 - 1000 / (25 + 6.84 * 2)
    weather = pd.DataFrame(
        {"poa_global": 1000.0, "temp_air": [air, air + 20], "wind_speed": 2.0}, hours("2020-06-01", 2)
    )
    rated, hot = pv_output(weather, None, PvSystem())
    assert rated == pytest.approx(0.86)
    assert hot == pytest.approx(0.86 * (1 - 0.0046 * 20), rel=0.005)  # silicon loses about 0.46 % for each K


def test_glass_reflects_little_of_a_sun_overhead_and_much_of_a_low_one():
    # On the equator at the equinox, the sun is 0 and 75 degrees from a flat module's normal at these times.
    times = pd.DatetimeIndex(["2021-03-20 12:07", "2021-03-20 17:07"], tz="UTC")
    light = pd.Series([1100.0, 285.0], times)
    noon, evening = through_glass(light, Site(latitude=0, longitude=0), PvSystem(tilt=0)) / light
    # A clear sky is 83.5 % beam. Martin and Ruiz let in all of it, or 80.3 % at 75 degrees, and 95.2 % of the rest.
    assert (noon, evening) == pytest.approx((0.835 + 0.165 * 0.952, 0.835 * 0.803 + 0.165 * 0.952), abs=0.003)


def test_mounts_rank_and_face_as_they_should(tmp_path):
    frame = synthetic_year()[["irradiance", "temperature"]].rename(columns={"irradiance": "GHI"})
    frame.to_csv(tmp_path / "weather.csv")
    mounts = {"flat": {"tilt": 0}, "south": {}, "one": {"tracking": "one-axis"}, "two": {"tracking": "two-axis"}}
    specs = {name: {"file": "weather.csv", "pv": pv} for name, pv in (mounts | {"east": {"azimuth": 90}}).items()}
    values = load(tmp_path, specs, site=BOLOGNA).values
    assert (np.diff([values[name].mean() for name in mounts]) > 0.005).all()
    peak_hour = {name: values[name].reshape(-1, 24).mean(axis=0).argmax() for name in ("east", "south")}
    assert peak_hour == {"east": 9, "south": 11}
    with pytest.raises(InputError, match="add 'site"):
        load(tmp_path, specs)


def test_humidity_in_per_cent_is_not_taken_for_the_capacity_factor(tmp_path):
    weather = pd.DataFrame({"humidity [%]": 60, "GHI": synthetic_year()["irradiance"].iloc[:48]})
    assert read(tmp_path, weather.to_csv(), "capacity_factor", site=BOLOGNA).readings["x"].column == "GHI"


def test_the_synthetic_year_has_the_figures_it_was_fitted_to():
    year = synthetic_year()
    by_month, by_hour = year.groupby(year.index.month).mean(), year.groupby(year.index.hour).mean() / year.mean()
    assert by_month["pv"].iloc[[0, 6, 11]].tolist() == pytest.approx([0.18, 0.32, 0.07], abs=0.001)
    assert by_month["price"].iloc[[0, 7]].tolist() == pytest.approx([195, 292], abs=0.01)
    assert by_hour["price"][[2, 6, 17]].tolist() == pytest.approx([0.83, 1.11, 1.26], abs=0.015)
    assert by_hour["steel_demand"][[8, 23]].tolist() == pytest.approx([1.23, 0.79], abs=0.015)
    assert [year["price"].std(), year["wind"].mean()] == pytest.approx([59, 0.195], rel=0.001)
    assert year["steel_demand"].sum() == pytest.approx(200_000)
    assert (year.drop(columns="temperature") >= 0).all(axis=None)
    assert (year["pv"][year.index.hour.isin([22, 23, 0, 1])] == 0).all()


def test_synthetic_data_says_so_and_survives_pickling(tmp_path):
    profiles = pickle.loads(pickle.dumps(load(tmp_path, SYNTHETIC)))
    assert ["synthetic" in note for note in profiles.notes] == [True] * 3
    np.testing.assert_array_equal(profiles.values["price"], synthetic_year()["price"])


@pytest.mark.parametrize(("kind", "days"), [("monthly", 12), ("seasonal", 4), (8, 8), (1, 1)])
@pytest.mark.parametrize("step", [60, 30])
def test_typical_days_keep_totals(tmp_path, kind, days, step):
    typical = load(tmp_path, SYNTHETIC, typical_days=kind, step=f"{step} min")
    assert (typical.period, len(typical.index)) == (1440 // step, days * 1440 // step)
    assert typical.index.is_monotonic_increasing and typical.index.is_unique
    for name, values in typical.values.items():
        assert values @ typical.weights * typical.step_hours == pytest.approx(synthetic_year()[name].sum())


def test_monthly_days_are_the_means_of_their_months(tmp_path):
    typical = load(tmp_path, SYNTHETIC, typical_days="monthly")
    assert list(typical.weights[::24][:3]) == [31, 28, 31]
    assert list(typical.index[::24].month) == list(range(1, 13))
    assert typical.values["pv"][24 + 11] == pytest.approx(synthetic_year().loc["2019-02", "pv"].iloc[11::24].mean())


def test_clustering_finds_working_days_and_weekends(tmp_path):
    typical = load(tmp_path, {"x": {"weekly": [4, 4, 4, 4, 4, 1, 1]}}, typical_days=2)
    assert dict(zip(typical.values["x"][::24], typical.weights[::24], strict=True)) == {4: 261, 1: 104}


@pytest.mark.parametrize(
    "block",
    [
        ProfileSpec(file="a.csv", timezone="cet", date_format="DD/MM/YYYY", step="10 min", pv={"tracking": "One-Axis"}),
        ProfileSpec(daily=[1] * 24, yearly_total="5 GWh", scale="122 %"),
        TimeSpec(step="15 min", start=2024, end="2024-06-30", timezone="UTC+1", typical_days="Monthly"),
        TimeSpec(),
    ],
)
def test_a_saved_block_loads_again(block):
    assert type(block)(**block.model_dump(mode="json", exclude_none=True)) == block


@pytest.mark.parametrize(
    ("block", "keys", "message"),
    [
        (ProfileSpec, {}, "where the numbers come from"),
        (ProfileSpec, {"file": "a", "constant": 1}, "exclude each other"),
        (ProfileSpec, {"constant": 1, "column": "a"}, "only to a 'file'"),
        (ProfileSpec, {"daily": [1] * 23}, "not 23"),
        (ProfileSpec, {"file": "a", "unit": "bananas"}, "not a known unit"),
        (TimeSpec, {"timezone": "Europe/Roma"}, "Did you mean 'Europe/Rome'"),
        (TimeSpec, {"step": "20 min"}, "not 20 min"),
        (TimeSpec, {"start": "01/02/2024"}, "is not a date"),
    ],
)
def test_bad_blocks(block, keys, message):
    with pytest.raises(ValidationError, match=message):
        block(**keys)


def test_importing_loads_no_heavy_library():
    heavy = {"pvlib", "scipy.cluster", "arro3", "matplotlib", "openpyxl", "python_calamine", "windpowerlib"}
    code = f"import sys, bilevel.profiles; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(("shift", "pv"), [(1, {}), (-1, {"tracking": "two-axis"}), (0, {"azimuth": 90, "tilt": 90})])
def test_a_weather_file_s_clock_is_judged_by_its_irradiance_and_not_by_the_modules(tmp_path, shift, pv):
    text = synthetic_year()["irradiance"].rename("GHI").iloc[4000:4240].shift(shift, freq="h").to_csv()
    warnings = read(tmp_path, text, "capacity_factor", site=BOLOGNA, pv=pv).warnings
    assert any("the sun in this profile" in text for text in warnings) == bool(shift)


def test_wind_in_km_per_hour_cools_the_modules_as_it_does_in_m_per_s(tmp_path):
    sun = synthetic_year()["irradiance"].iloc[4000:4048]
    winds = ({"wind speed (m/s)": 5}, {"wind_speed_10m (km/h)": 18}, {})
    texts = [pd.DataFrame({**wind, "GHI": sun}).to_csv() for wind in winds]
    usual, other, calm = (read(tmp_path, text, "capacity_factor", site=BOLOGNA).values["x"].mean() for text in texts)
    assert other == pytest.approx(usual) and calm < usual
