"""Clocks, gaps, resampling and the calendar rule."""

import numpy as np
import pandas as pd
import pytest

from bilevel.errors import InputError
from tests.profiles.helpers import assert_counts_from, at, hours, load, read, write_series

SPRING, AUTUMN = "2021-03-27", "2021-10-30"


def naive(times):
    return ["time,x", *(f"{time:%F %R},{n}" for n, time in enumerate(times))]


def dated(folder, name, start, count, zone="UTC"):
    """A file in which every hour holds its own UTC time, as 2023071006."""
    times = hours(start, count, zone)
    utc = times.tz_convert("UTC")
    return write_series(
        folder / f"{name}.csv", times, ((utc.year * 100.0 + utc.month) * 100 + utc.day) * 100 + utc.hour + 0.5
    )


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize("zone", ["Europe/Rome", "Europe/Dublin", "Europe/Helsinki"])
@pytest.mark.parametrize("order", [1, -1])
def test_local_time_is_resolved_with_or_without_the_key(tmp_path, start, zone, order):
    header, *rows = naive(hours(start, 72, zone))
    assert_counts_from(read(tmp_path, [header, *rows[::order]], timezone=zone), start, 72)
    inferred = read(tmp_path, [header, *rows[::order]])
    assert_counts_from(inferred, start, 72)
    assert "whose clock changes it shows" in inferred.warnings[0]


@pytest.mark.parametrize("start", ["2021-03-13", "2021-11-06"])
def test_a_clock_change_that_fits_several_zones_asks_for_one(tmp_path, start):
    lines = naive(hours(start, 72, "America/Denver"))
    with pytest.raises(InputError, match="set 'timezone'"):
        read(tmp_path, lines)
    assert_counts_from(read(tmp_path, lines, timezone="America/Denver"), start, 72)


def test_a_clock_that_never_changes_is_not_local_time(tmp_path):
    lines = naive(hours(SPRING, 72, "Etc/GMT-1"))
    with pytest.raises(InputError, match=r"02:00 does not exist in Europe/Rome.*UTC\+01:00"):
        read(tmp_path, lines, timezone="Europe/Rome")
    assert_counts_from(read(tmp_path, lines, timezone="UTC+1"), SPRING, 72)
    assert_counts_from(read(tmp_path, ["time (CET),x", *lines[1:]]), SPRING, 72)


def test_a_file_without_a_zone_follows_the_other_files_clock_with_a_warning(tmp_path):
    times = hours("2021-07-01", 24, "Europe/Rome")
    (tmp_path / "load.csv").write_text("\n".join(naive(times)))
    other = {**write_series(tmp_path / "price.csv", times.tz_localize(None), 1.0), "timezone": "Europe/Rome"}
    profiles = load(tmp_path, {"x": {"file": "load.csv"}, "price": other})
    assert_counts_from(profiles, "2021-07-01", 24)
    assert "states no time zone and is read as Europe/Rome" in profiles.warnings[0]


@pytest.mark.parametrize("zone", ["Europe/Rome", "Asia/Kolkata", "America/St_Johns"])
def test_offsets_in_the_stamps(tmp_path, zone):
    spec = write_series(tmp_path / "a.csv", hours(AUTUMN, 72, zone), np.arange(72))
    assert_counts_from(load(tmp_path, {"x": spec}), AUTUMN, 72)


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_stamps_at_the_end_of_their_step_on_either_clock(tmp_path, start):
    starts, hour = hours(start, 72, "Europe/Rome"), pd.Timedelta(hours=1)
    for ends in (starts + hour, starts.tz_localize(None) + hour):
        assert_counts_from(read(tmp_path, naive(ends), timezone="Europe/Rome", stamps="end"), start, 72)


def test_stamps_that_look_like_ends(tmp_path):
    to_24 = ["date,time,x", *(f"2021-05-20,{n + 1:02}:00,{n}" for n in range(24))]
    assert_counts_from(read(tmp_path, to_24), "2021-05-20", 24)
    assert "set 'stamps'" in read(tmp_path, naive(hours("2021-05-20 01:00", 24))).warnings[0]


@pytest.mark.parametrize(("fill", "expected"), [("interpolate", [5, 6]), ("previous", [4, 4]), ("zero", [0, 0])])
def test_gaps_are_refused_unless_filled(tmp_path, fill, expected):
    lines = naive(hours("2021-05-20", 24))
    del lines[6:8]
    with pytest.raises(InputError, match=r"2 missing values from 2021-05-20 05:00 \(after row 6\)"):
        read(tmp_path, lines)
    profiles = read(tmp_path, lines, fill=fill)
    assert list(profiles.values["x"][4:8]) == [4, *expected, 7]
    assert f"filled ({fill}) 2 missing values" in profiles.warnings[0]
    assert profiles.readings["x"].rows == 22


def test_a_gap_outside_the_run_does_not_matter(tmp_path):
    lines = naive(hours("2021-05-20", 48))
    del lines[40]
    assert_counts_from(read(tmp_path, lines, time={"end": "2021-05-20"}), "2021-05-20", 24)


def test_repeats_are_refused_unless_averaged(tmp_path):
    lines = [*naive(hours("2021-05-20", 24)), "2021-05-20 03:00,5"]
    with pytest.raises(InputError, match="rows 5 and 26 are both 2021-05-20 03:00"):
        read(tmp_path, lines)
    assert read(tmp_path, lines, fill="zero").values["x"][3] == 4


@pytest.mark.parametrize("own", [5, 10, 15, 30, 60, 180, 1440])
@pytest.mark.parametrize("step", [15, 30, 60])
def test_resampling_conserves_energy(tmp_path, own, step):
    power = np.random.default_rng(own).uniform(0, 9, 5 * 1440 // own)
    spec = write_series(tmp_path / "a.csv", hours("2021-05-20", len(power), step=f"{own}min"), power)
    values = load(tmp_path, {"x": spec}, step=f"{step} min").values["x"]
    np.testing.assert_allclose(values, np.repeat(power, own).reshape(-1, step).mean(axis=1))


def test_a_file_that_changes_its_step(tmp_path):
    times = hours("2025-09-30", 24).append(hours("2025-10-01", 96, step="15min"))
    profiles = load(tmp_path, {"x": write_series(tmp_path / "a.csv", times, [10] * 24 + [20, 40] * 48)})
    assert list(profiles.values["x"]) == [10] * 24 + [30] * 24
    assert (profiles.readings["x"].step, profiles.readings["x"].mean) == ("60 and 15 min", 20)


def test_monthly_values_last_their_month(tmp_path):
    lines = ["month,x", *(f"01/{month:02}/2020,{month}" for month in range(1, 13))]
    with pytest.raises(InputError, match="two ways"):
        read(tmp_path, lines)
    profiles = read(tmp_path, lines, date_format="day-first")
    assert (profiles.values["x"] == profiles.index.month).all()
    assert len(profiles.index) == 8784


def test_a_year_in_utc_and_one_in_local_time_make_a_whole_year(tmp_path):
    specs = {"x": dated(tmp_path, "x", "2023-01-01", 8760), "load": dated(tmp_path, "b", "2022-12-31 23:00", 8760)}
    profiles = load(tmp_path, {**specs, "load": {**specs["load"], "unit": "MW"}}, {"load": "demand"})
    assert list(profiles.values["x"][:2]) == [2023123123.5, 2023010100.5]
    assert (profiles.values["x"][1:] == profiles.values["load"][1:]).all()
    assert (len(profiles.index), profiles.warnings) == (8760, ())


def test_a_year_may_be_cut_to_its_first_or_last_day(tmp_path):
    specs = {"x": dated(tmp_path, "x", "2023-01-01", 8760)}
    assert [len(load(tmp_path, specs, **cut).index) for cut in ({"end": "2023-01-01"}, {"start": "2023-12-31"})] == [
        24,
        24,
    ]


def test_a_leap_day_is_dropped_or_repeated(tmp_path):
    leap, common = dated(tmp_path, "leap", "2020-01-01", 8784), dated(tmp_path, "common", "2022-01-01", 8760)
    dropped = load(tmp_path, {"lead": common, "x": leap})
    assert [at(dropped, f"2022-{day} 07:00") for day in ("02-28", "03-01")] == [2020022807.5, 2020030107.5]
    assert dropped.notes == (
        "profiles.x: its data of 2020 is laid on 2022 by date and UTC time, without its 29 February",
    )
    repeated = load(tmp_path, {"lead": leap, "x": common})
    assert [at(repeated, f"2020-{day} 07:00") for day in ("02-29", "03-01")] == [2022022807.5, 2022030107.5]


def test_several_years_are_kept_whole_and_shorter_data_goes_round(tmp_path):
    specs = {
        "x": dated(tmp_path, "two", "2021-01-01", 2 * 8760),
        "long": dated(tmp_path, "three", "2013-01-01", 3 * 8760),
    }
    profiles = load(tmp_path, specs)
    assert [at(profiles, f"{year}-06-01") // 1e6 for year in (2013, 2014, 2015)] == [2021, 2022, 2021]
    cut = load(tmp_path, specs, start="2022", end="2022")
    assert (len(cut.index), cut.values["x"][0]) == (8760, 2022010100.5)
    with pytest.raises(InputError, match="within the dates of one profile"):
        load(tmp_path, specs, start="2030-01-01")


def test_less_than_a_year_sets_the_span_with_a_warning(tmp_path):
    specs = {"x": dated(tmp_path, "year", "2019-01-01", 8760), "winter": dated(tmp_path, "w", "2023-12-31", 48)}
    profiles = load(tmp_path, specs)
    assert list(profiles.values["x"][23:25]) == [2019123123.5, 2019010100.5]
    assert "48 h from 2023-12-31 00:00, less than a year" in profiles.warnings[0]
    with pytest.raises(InputError, match="shares no day"):
        load(tmp_path, {**specs, "summer": dated(tmp_path, "s", "2023-07-01", 48)})


@pytest.mark.parametrize(
    ("time", "first", "steps"),
    [
        ({}, "2019-01-01", 8760),
        ({"start": "2024-01-01"}, "2024-01-01", 8784),
        ({"start": "2021-03-28", "end": "2021-03-28", "timezone": "Europe/Rome"}, "2021-03-27 23:00", 23),
        ({"start": "2021-05-01 06:00", "end": "2021-05-01 08:00", "step": "15 min"}, "2021-05-01 06:00", 8),
    ],
)
def test_the_axis_without_any_profile(tmp_path, time, first, steps):
    index = load(tmp_path, {}, **time).index
    assert (index[0], len(index), str(index.tz)) == (pd.Timestamp(first, tz="UTC"), steps, "UTC")


@pytest.mark.parametrize(
    ("time", "message"),
    [
        ({"start": "2021-05-02", "end": "2021-05-01"}, "not after"),
        ({"start": "2021-05-01 00:20"}, "round it"),
        ({"start": "1950", "end": "2150"}, "limit of 50 years"),
    ],
)
def test_bad_spans(tmp_path, time, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, {}, **time)


def test_values_without_dates_must_have_the_right_count(tmp_path):
    file = dated(tmp_path, "a", "2021-05-20", 48)
    assert_counts_from(load(tmp_path, {"a": file, "x": {"values": list(range(48))}}), "2021-05-20", 48)
    assert load(tmp_path, {"a": file, "x": {"values": list(range(48))}}, start="2021-05-21").values["x"][0] == 24
    for other in (file, {"values": [1] * 48}):
        with pytest.raises(InputError, match=r"4[78] values without dates"):
            load(tmp_path, {"a": other, "x": {"values": [1] * 47}})


@pytest.mark.parametrize(
    ("header", "row", "spec"),
    [
        ("Datum;Uhrzeit;x", "{t:%d.%m.%Y};{end:%H:%M}", {}),
        ("Datum;bis;x", "{t:%d.%m.%Y};{end:%H:%M}", {}),
        ("time;x", "{t:%F} {end:%H:%M}", {}),
        ("Datum;von - bis;x", "{t:%d.%m.%Y};{t:%H:%M} - {end:%H:%M}", {}),
        ("time (converted to UTC);x", "{t:%F %R}", {}),
        ("PeriodEnd;PeriodStart;x", "{end:%F %R};{t:%F %R}", {}),
        ("endTime;x", "{end:%F %R}", {}),
        ("DeliveryDate;HourEnding;x", "{t:%F};{hour}", {}),
        ("date;timestamp;x", "{t:%F};{t:%F %R}", {}),
        ("t;x", "{t:%d/%m/%Y} {hour:02}:00", {"date_format": "%d/%m/%Y"}),
        ("t;x", "{t:%d/%m/%Y} {hour:02}:00", {"date_format": "%d/%m/%Y %H:%M"}),
        ("Date/Time;x", " {t:%m/%d}  {hour:02}:00:00", {"date_format": "%m/%d %H:%M:%S"}),
    ],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_starts_and_ends_are_told_apart(tmp_path, header, row, spec, direction):
    times = hours("2019-02-28", 48)
    rows = [row.format(t=t, end=t + times.freq, hour=t.hour + 1) + f";{n}" for n, t in enumerate(times)]
    assert_counts_from(read(tmp_path, [header, *rows[::direction]], **spec), "2019-02-28", 48)


@pytest.mark.parametrize(
    ("first", "step", "spec"),
    [("2022-01-01", "MS", {}), ("2022-01-31", "ME", {}), ("2022-02-01", "MS", {"stamps": "end"})],
)
def test_monthly_values_land_in_their_months(tmp_path, first, step, spec):
    profiles = read(tmp_path, naive(hours(first, 12, step=step)), **spec)
    assert (profiles.index[0], len(profiles.index)) == (pd.Timestamp("2022-01-01", tz="UTC"), 8760)
    np.testing.assert_array_equal(profiles.values["x"], profiles.index.month - 1)


def test_twelve_months_across_new_year_keep_their_dates(tmp_path):
    assert at(read(tmp_path, naive(hours("2022-07-01", 12, step="MS"))), "2023-01-15") == 6


def test_a_step_that_was_saved_in_hours_still_fits_the_stamps(tmp_path):
    profiles = read(tmp_path, naive(hours("2022-01-01", 12, step="10min")), step="0.166666666666667 h")
    assert list(profiles.values["x"]) == [2.5, 8.5]


@pytest.mark.parametrize(("end", "warns"), [("2020-06-30", True), ("2020-12-31", False)])
def test_a_run_that_counts_a_season_twice_says_so(tmp_path, end, warns):
    warnings = load(tmp_path, {"x": {"synthetic": "pv"}}, start="2019-01-01", end=end).warnings
    assert any("not whole years" in text for text in warnings) == warns


@pytest.mark.parametrize(("month", "warns"), [("06", True), ("01", False)])
def test_a_year_of_values_that_a_cut_moves_to_another_season_says_so(tmp_path, month, warns):
    warnings = load(tmp_path, {"x": {"values": [1] * 8760}}, start=f"2019-{month}-01", end=f"2019-{month}-07").warnings
    assert any(f"its first value is taken for 2019-{month}-01" in text for text in warnings) == warns
