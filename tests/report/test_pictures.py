"""The numbers behind the pictures, against cases worked by hand."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bilevel
from bilevel.errors import InputError
from bilevel.report import figures, wording
from bilevel.report.chart import chart_data
from bilevel.report.clock import by_day_and_hour, calendar_ticks, wall_clock
from bilevel.report.figures.grid import by_influence
from bilevel.report.operation import Operation
from bilevel.report.profiles import profiles_figure
from bilevel.results.study import Study
from tests.report.plants import SUN, plant, simulated, texts


@pytest.fixture(scope="module")
def day():
    """With no tank, the sun gives 2 MW for 8 h and the grid for 16 h. The size is that of the output: 4 MW go in."""
    sizes = {"tank.size": "0 MWh", "electrolyzer.size": "2 MW", "electrolyzer.size_of": "hydrogen"}
    return simulated(plant(end="2019-03-29"), **{f"components.{key}": value for key, value in sizes.items()})


def test_flows_are_those_of_a_year(day):
    said = [text.replace("\xa0", " ") for text in texts(figures.flows(day))]
    assert said[:5] == ["electricity: 17.52 GWh a year", "pv", "5.84 GWh, 33.3 %", "grid, bought", "11.7 GWh, 66.7 %"]
    assert "hydrogen: 8,760 MWh a year" in said and not any("tank" in text for text in said)


def test_load_is_a_share_of_the_rated_input(day):
    (load,) = Operation(day).loads()
    assert load.values == pytest.approx(50)  # against the size, it would be 100


def test_the_bars_add_up_to_the_years_cost(day):
    bars = figures.costs(day).axes[0].patches
    assert sum(bar.get_width() for bar in bars) == pytest.approx(day.summary["annual_cost"] / 1e6)
    assert bars[0].get_width() == pytest.approx(2 * 16 * 365 * 100 / 1e6)


def test_heat_maps_follow_the_clock_through_both_changes():
    clock = wall_clock(pd.date_range("2018-12-31 23:00Z", periods=4 * 8760, freq="15min"), "Europe/Rome")
    grid = by_day_and_hour(clock.hour.to_numpy(float), clock, 0.25, None)
    assert np.argwhere(np.isnan(grid)).tolist() == [[slot, 89] for slot in range(8, 12)]  # 31 March, 2 to 3 h
    assert grid.shape == (96, 365) and grid[:, 299].tolist() == [slot // 4 for slot in range(96)]  # 27 October


@pytest.mark.parametrize(
    ("step", "count", "expected"),
    [
        ("h", 24, ["1 Jan", "06:00", "12:00", "18:00"]),
        ("D", 365, ["2019", "Apr", "Jul", "Oct"]),
        ("h", 87600, ["2020", "2025"]),
    ],
)
def test_ticks_fall_on_round_times(step, count, expected):
    assert calendar_ticks(pd.date_range("2019-01-01", periods=count, freq=step), 4)[1] == expected


def test_ten_years_of_quarter_hours_stay_small(day):
    index = pd.date_range("2019-01-01", periods=350_400, freq="15min", tz="UTC")
    noise = np.random.default_rng(0).random((len(index), day.schedule.shape[1]))  # the worst case to pack
    summary = day.summary | {"time": day.summary["time"] | {"step_hours": 0.25}}
    data = chart_data(
        Operation(replace(day, summary=summary, schedule=pd.DataFrame(noise, index, day.schedule.columns)))
    )
    assert (data["merged"], data["steps"], len(data["anchors"])) == (4, 87600, 21)
    assert len(json.dumps(data)) < 1.5e6


def test_no_two_components_share_a_colour():
    kinds = ("renewable", "converter", "storage", "market", "demand", "compressor")
    components = {f"part{k}": {"type": kinds[k % 6]} for k in range(50)}
    colours = figures.palette(components | {"stack": {"type": "converter", "outputs": {"hydrogen": "60 %"}}})
    assert len(set(colours.values())) == 51
    assert (colours["part0"], colours["stack"]) == ("#e69f00", "#0072b2")


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (0.0032, "MW", "3.2 kW"),
        (200, "MWh", "200 MWh"),
        (-38_421_353, "EUR/year", "\N{MINUS SIGN}38.42 million EUR/year"),
        (12345.6, "EUR/kg", "12,346 EUR/kg"),
        (-1e-13, "m3/h", "0 m3/h"),
    ],
)
def test_amounts_take_a_fitting_unit(value, unit, expected):
    assert wording.amount(value, unit).replace("\xa0", " ") == expected


def test_a_sweep_is_drawn_in_the_order_of_its_numbers():
    axes = [
        {"column": "site", "unit": None, "values": ["2030", "_b"]},
        {"column": "rate", "unit": "%", "values": [9, 3, 6]},
    ]
    lcoh = [9.0, 3.0, 6.0, 9.5, None, 6.5]  # the fifth point failed
    table = pd.DataFrame({"point": range(1, 7), "objective": lcoh, "lcoh": lcoh, "co2_kg_per_kg": np.nan})
    summary = {"kind": "sweep", "axes": axes, "objective": {"name": "lcoh", "unit": "EUR/kg"}}
    summary["arguments"] = {"vary": {"site": ["2030", "_b"], "rate": ["9 %", "3 %", "6 %"]}}
    study = Study(summary, {"sweep": table}, {"components": {}})
    assert [key.name for key in by_influence(study)] == ["rate", "site"]
    figure = figures.sweep_lines(study)
    first, second = figure.axes[0].lines
    assert first.get_xydata().tolist() == [[3, 3], [6, 6], [9, 9]]
    assert second.get_ydata() == pytest.approx([np.nan, 6.5, 9.5], nan_ok=True)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["2030", "_b"]
    assert figures.sweep_heatmaps(study).axes[0].images[0].get_array().tolist() == [[3, 6, 9], [None, 6.5, 9.5]]


def test_the_mean_day_shows_a_profile_read_on_the_wrong_clock():
    index = pd.date_range("2019-01-01", periods=72, freq="h", tz="UTC")
    figure = profiles_figure(pd.DataFrame({"_$sun$": SUN * 3}, index), {"_$sun$": ""}, "UTC+02:00")
    assert {"_$sun$", "peak from 10:00"} <= set(texts(figure))
    assert [hour for hour, value in figure.axes[1].lines[0].get_xydata() if value] == [h + 0.5 for h in range(10, 18)]


def test_check_draws_by_the_files_ending(tmp_path):
    bilevel.check(plant(), plot=tmp_path / "profiles.SVG")
    with pytest.raises(InputError, match=r"end its name in \.png, \.pdf or \.svg"):
        bilevel.check(plant(), plot=tmp_path / "profiles.txt")
    assert [path.name for path in tmp_path.iterdir()] == ["profiles.SVG"]
    assert b"<svg" in (tmp_path / "profiles.SVG").read_bytes()
