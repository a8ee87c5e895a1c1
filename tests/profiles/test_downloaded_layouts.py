"""Layouts of meters, markets and weather services. The files are synthetic, and their values count the steps."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml

from bilevel.errors import InputError
from tests.profiles.helpers import assert_counts_from, hours, read

START = "2023-05-14"
MADRID = "Europe/Madrid"
HOUR = pd.Timedelta(hours=1)
DAYS = list(enumerate(hours(START, 48)))
QUARTERS = list(enumerate(hours(START, 192, step="15min")))
CHANGES = pytest.mark.parametrize(("start", "count"), [("2023-03-24 23:00", 71), ("2023-10-27 22:00", 73)])


def by_day(start, count):
    times = hours(start, count, MADRID)
    return [(day, list(numbers)) for day, numbers in pd.Series(range(count)).groupby(times.date)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,x", "{t:%FT%T}.0/{e:%FT%T}.0,{n}"),
        ("time,x", "{t:%a %b %d %Y %T} GMT+0000 (Coordinated Universal Time),{n}"),
        ("time,x", "{t:%a %b %d %T} UTC {t:%Y},{n}"),
        ("time,x", "{t:%H:%M %d/%m/%Y},{n}"),
        ("Data,Hora,x", "{t:%Y/%m/%d,%H%M} UTC,{n}"),
        ("Date,Time,x", "{t:%y%m%d,%H:%M},{n}"),
        ("Date,Time,x", "{t:%d%m%Y,%H:%M},{n}"),
        ("MES_REFERENCIA,DIA,HORA,x", "{t:%Y%m,%d,%H},{n}"),
        ("Anno,Mese,Giorno,Ora,x", "{t:%Y},maggio,{t:%d,%H},{n}"),
        ("ob_end_time,stmp_time,x", "{e:%F %T},{e:%F %H}:04:11,{n}"),
        ("Interval,GMTIntervalEnd,x", "{local:%F %T},{e:%F %T},{n}"),
    ],
)
def test_spellings_of_a_time(tmp_path, header, row):
    lines = [row.format(t=t, e=t + HOUR, local=t - 4 * HOUR, n=n) for n, t in DAYS]
    assert_counts_from(read(tmp_path, [header, *lines], column="x"), START, 48)


@pytest.mark.parametrize("codes", ["%m/%d  %H:%M:%S", "%d.%m. %H:%M", "%d %b %H:%M", "%b %d, %I:%M %p"])
def test_dates_without_a_year_are_of_a_typical_one(tmp_path, codes):
    lines = [f"{t.strftime(codes)};{n}" for n, t in enumerate(hours("2023-02-27", 96))]
    assert_counts_from(read(tmp_path, ["time;x", *lines]), "2019-02-27", 96)


def test_a_date_written_as_midnight_utc_leaves_the_clock_open(tmp_path):
    lines = [f"{t:%F}T00:00:00Z,{t.hour + 1},{n}" for n, t in DAYS]
    assert_counts_from(read(tmp_path, ["Delivery day,Hour,x", *lines], timezone=MADRID), "2023-05-13 22:00", 48)


@CHANGES
def test_clock_times_that_count_on_through_a_change(tmp_path, start, count):
    lines = [f"{day};{k:02}:00;{n}" for day, numbers in by_day(start, count) for k, n in enumerate(numbers, 1)]
    assert_counts_from(read(tmp_path, ["Fecha;Hora;x", *lines], timezone=MADRID), start, count)


@CHANGES
def test_zeros_that_pad_each_day_to_25_hours(tmp_path, start, count):
    header = ",".join(["date", *(f"hour{k:02}" for k in range(1, 26))])
    lines = [",".join(map(str, [day, *numbers, 0, 0][:26])) for day, numbers in by_day(start, count)]
    assert_counts_from(read(tmp_path, [header, *lines], timezone=MADRID), start, count)


def test_a_zero_in_a_real_25th_hour_is_a_value(tmp_path):
    header = ",".join(["date", *map(str, range(1, 26))])
    lines = [f"2023-10-{day}," + "1," * 24 + "0" for day in (28, 29, 30)]
    assert list(read(tmp_path, [header, *lines], timezone=MADRID).values["x"]) == [1] * 48 + [0] + [1] * 24


def test_quarter_hours_from_0015_to_midnight_are_ends_unless_told_otherwise(tmp_path):
    lines = ["time,x", *(f"{t + HOUR / 4:%F %T},{n}" for n, t in QUARTERS)]
    profiles = read(tmp_path, lines)
    assert_counts_from(profiles, START, 192)
    assert any("'stamps: end' to confirm" in text for text in profiles.warnings)
    assert read(tmp_path, lines, stamps="start").readings["x"].start == f"{START}T00:15Z"


def test_stamps_that_are_seconds_late(tmp_path):
    lines = [f"{t + pd.Timedelta(seconds=n * 7 % 50):%F %T},{n}" for n, t in QUARTERS]
    assert_counts_from(read(tmp_path, ["time,x", *lines]), START, 192)


def test_a_column_with_a_longer_step_than_its_table(tmp_path):
    lines = ["time,x,forecast", *(f"{t:%F %T},{'' if n % 2 else n // 2},7" for n, t in QUARTERS)]
    assert_counts_from(read(tmp_path, lines, column="x"), START, 96)
    lines[11] = lines[11].replace(",5,", ",,")
    with pytest.raises(InputError, match="missing value"):
        read(tmp_path, lines, column="x")


@pytest.mark.parametrize("stamps", [None, "end"])
def test_a_running_total_gives_the_amount_of_each_step(tmp_path, stamps):
    used = [3, 0, 5, 2] * 12
    times = hours(START, 49)
    lines = [f"{t:%F %T},{total}" for t, total in zip(times, np.cumsum([48210, *used]), strict=True)]
    profiles = read(tmp_path, ["time,Meter (kWh)", *lines], "demand", stamps=stamps)
    assert profiles.index[0] == times[0]
    np.testing.assert_allclose(profiles.values["x"], np.array(used) / 1000)
    assert any("running total" in text for text in profiles.warnings)


def test_a_power_that_only_rises_is_no_running_total(tmp_path):
    profiles = read(tmp_path, ["time,Load (MW)", *(f"{t:%F %T},{n * n}" for n, t in DAYS)], "demand")
    assert list(profiles.values["x"]) == [n * n for n in range(48)]


def test_the_offered_where_joins_the_tariffs_of_one_register(tmp_path):
    lines = ["time,Register,x"]
    for n, t in DAYS:
        tariff = "day" if 7 <= t.hour < 22 else "night"
        lines += [f"{t:%F %T},Import {tariff},{n}", f"{t:%F %T},Return {tariff},0.5"]
    with pytest.raises(InputError, match="keeps 48 of the 96 rows") as refusal:
        read(tmp_path, lines)
    offered = yaml.safe_load(re.search(r"'(where: .*})'", str(refusal.value))[1])
    assert_counts_from(read(tmp_path, lines, **offered), START, 48)


def test_where_chooses_a_row_of_one_day_with_its_hours_across(tmp_path):
    header = ",".join(["Node", "Value", *(f"HE {k}" for k in range(1, 25))])
    rows = [f"{node},{kind}," + ",".join(["1.5"] * 24) for node, kind in (("A", "LMP"), ("B", "MCC"))]
    lines = ["Prices", "05/14/2023", header, *rows, "B,LMP," + ",".join(map(str, range(24)))]
    assert_counts_from(read(tmp_path, lines, where={"Node": "B", "Value": "LMP"}), START, 24)


def test_a_flag_beside_each_hour(tmp_path):
    header = ",".join(["Date", *(f"HH{k},Flag{k}" for k in range(1, 49))])
    lines = [f"2023-05-{14 + d}," + ",".join(f"{48 * d + k},A" for k in range(48)) for d in range(2)]
    assert_counts_from(read(tmp_path, [header, *lines]), START, 96)


def test_records_of_days_under_a_record_of_the_meter(tmp_path):
    days = [f"300,202305{14 + d}," + ",".join(str(48 * d + k) for k in range(48)) + ",A" for d in range(3)]
    lines = ["100,NEM12,202306010930,MDP,RETAIL", "200,6001234567,E1,E1,E1,N1,12345,kWh,30,", *days, "900"]
    assert_counts_from(read(tmp_path, lines), START, 144)


@pytest.mark.parametrize(
    ("legend", "factor"), [("Mean wind speed (knot)", 1852 / 3600), ("Wind speed (in 0.1 m/s)", 0.1)]
)
def test_the_unit_of_a_wind_speed_in_a_legend(tmp_path, legend, factor):
    head = ["Latitude:55.3,Longitude:-7.3", f"ff:  -  {legend}", "date,ind,ff,ind"]
    profiles = read(tmp_path, [*head, *(f"{t:%F %T},2,{n},2" for n, t in DAYS)], column="ff")
    assert_counts_from(profiles, START, 48, factor)
    assert profiles.units["x"] == "m/s"


@pytest.mark.parametrize(
    ("header", "row", "factor"),
    [
        ("time,Load (MWHr)", "{n}", 1),
        ("time,Load (kilowatt-hours)", "{n}", 1e-3),
        ("time,Volume,Eenheid", "{n},kWh", 1e-3),
        ("time,geoid,Meter,value,value-units", "3,10001234567,{n},megawatthours", 1),
    ],
)
def test_a_unit_that_is_spelled_out_or_stands_beside_the_values(tmp_path, header, row, factor):
    lines = [f"{t:%F %T},{row.format(n=n)}" for n, t in DAYS]
    assert_counts_from(read(tmp_path, [header, *lines], "demand"), START, 48, factor)


def test_a_tenth_of_a_unit_is_not_that_unit(tmp_path):
    with pytest.raises(InputError, match="no unit is stated"):
        read(tmp_path, ["time,Load (0.1 kW)", *(f"{t:%F %T},{n}" for n, t in DAYS)], "demand")


RECORDS = [{"start_timestamp": int(t.timestamp()) * 1000, "price": n, "unit": "Eur/MWh"} for n, t in DAYS]
LISTS = {"time": [f"{t + 2 * HOUR:%FT%H:%M}" for _, t in DAYS], "price": list(range(48))}


@pytest.mark.parametrize(
    "content",
    [
        {"object": "list", "data": RECORDS, "links": [{"next": None}]},
        {"unix_seconds": [int(t.timestamp()) for _, t in DAYS], "price": list(range(48)), "unit": "EUR / MWh"},
        {"utc_offset_seconds": 7200, "hourly_units": {"price": "EUR/MWh"}, "hourly": LISTS},
        {"properties": {"price_eur_per_mwh": {f"{t:%Y%m%d%H}": n for n, t in DAYS}}},
    ],
)
def test_the_table_in_a_json_file(tmp_path, content):
    assert_counts_from(read(tmp_path, json.dumps(content), "price"), START, 48)


def test_of_two_tables_in_a_json_file_none_is_dropped(tmp_path):
    with pytest.raises(InputError, match="several tables"):
        read(tmp_path, json.dumps({"north": RECORDS, "south": RECORDS[:30]}), "price")


def test_of_two_columns_of_zones_that_of_the_start_counts(tmp_path):
    times = hours("2023-10-27 22:00", 73, MADRID)
    lines = [f"{t + HOUR:%Z;%H:%M};{t:%Z;%H:%M;%d.%m.%Y};{n}" for n, t in enumerate(times)]
    assert_counts_from(read(tmp_path, ["Zeitzone bis;bis;Zeitzone von;von;Datum;x", *lines]), "2023-10-27 22:00", 73)


@pytest.mark.parametrize("head", [["80,10,height"], ["80.0,10.0,height"], ["-,-,", "80,10,height"]])
def test_a_row_of_heights_wherever_its_label_stands(tmp_path, head):
    lines = ["wind_speed,wind_speed,time", *head, *(f"{n},1.5,{t:%F %T}" for n, t in DAYS)]
    assert_counts_from(read(tmp_path, lines, column="wind_speed [80 m]"), START, 48)


def test_full_width_digits(tmp_path):
    wide = {code: 0xFEE0 + code for code in range(0x2B, 0x3A)}
    lines = [f"{t:%F %T}," + f"{n / 2}".translate(wide) for n, t in DAYS]
    assert_counts_from(read(tmp_path, ["time,x", *lines]), START, 48, 0.5)


def test_column_is_not_offered_where_it_cannot_choose(tmp_path):
    with pytest.raises(InputError, match="2 columns named 'x'; rename"):
        read(tmp_path, ["time,x,x", *(f"{t:%F %T},{n},{n + 0.5}" for n, t in DAYS)])
