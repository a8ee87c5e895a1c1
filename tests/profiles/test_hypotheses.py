"""Time axes that no header explains. The files are synthetic, and their values count the steps in their true order."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

from bilevel.errors import InputError
from tests.profiles.helpers import assert_counts_from, hours, load, read, write_workbook

START = "2023-05-14"
WARSAW = [("Europe/Warsaw", "2023-03-24 23:00", 71), ("Europe/Warsaw", "2023-10-27 22:00", 73)]
EDMONTON = [("America/Edmonton", "2023-03-11 07:00", 71), ("America/Edmonton", "2023-11-04 06:00", 73)]
SYDNEY = [("Australia/Sydney", "2023-09-29 14:00", 71), ("Australia/Sydney", "2023-03-31 13:00", 73)]
CHANGES = pytest.mark.parametrize(("zone", "start", "count"), [*WARSAW, *EDMONTON, *SYDNEY])
HOUR = pd.Timedelta(hours=1)


def steps(minutes=60, days=2):
    """Each step's number, its start, and the minutes from midnight to its start."""
    times = hours(START, days * 1440 // minutes, step=f"{minutes}min")
    return [(n, time, 60 * time.hour + time.minute) for n, time in enumerate(times)]


def doubts(profiles):
    return [text for text in profiles.warnings if "less than a year" not in text]


def refusal(folder, lines, **spec):
    with pytest.raises(InputError) as caught:
        read(folder, lines, **spec)
    return str(caught.value)


SPELLINGS = {
    "hours from 1": (60, lambda m: m // 60 + 1),
    "hours from 0": (60, lambda m: m // 60),
    "half-hours": (30, lambda m: m // 30 + 1),
    "quarter-hours from 0": (15, lambda m: m // 15),
    "H01": (60, lambda m: f"H{m // 60 + 1:02}"),
    "H1Q1": (15, lambda m: f"H{m // 60 + 1}Q{m % 60 // 15 + 1}"),
    "1.": (60, lambda m: f"{m // 60 + 1}."),
    "Japanese": (60, lambda m: f"{m // 60}時"),
    "Korean": (60, lambda m: f"{m // 60 + 1}시"),
    "0030": (30, lambda m: f"{m // 60:02}{m % 60:02}"),
    "30 to 2400": (30, lambda m: (m + 30) // 60 * 100 + (m + 30) % 60),
    "100 to 2400": (60, lambda m: m // 60 * 100 + 100),
    "001500": (15, lambda m: f"{m // 60:02}{m % 60:02}00"),
    "0.15": (15, lambda m: f"{m // 60}.{m % 60:02}"),
    "0,25": (15, lambda m: f"{m / 60}".replace(".", ",")),
    "minutes": (15, lambda m: m),
    "seconds": (30, lambda m: 60 * m),
    "share of the day": (15, lambda m: f"{m / 1440:.6f}"),
    "0.00 - 1.00": (60, lambda m: f"{m // 60}.00 - {m // 60 + 1}.00"),
    "0:00~0:30": (30, lambda m: f"{m // 60}:{m % 60:02}~{(m + 30) // 60}:{(m + 30) % 60:02}"),
    "00h-01h": (60, lambda m: f"{m // 60:02}h-{m // 60 + 1:02}h"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("direction", [1, -1])
def test_the_time_of_day_under_a_header_in_any_language(tmp_path, spelling, direction):
    minutes, spell = SPELLINGS[spelling]
    rows = [f"{t:%F};{spell(m)};{n}" for n, t, m in steps(minutes)]
    profiles = read(tmp_path, ["Päivä;Jakso;Teho", *rows[::direction]])
    assert_counts_from(profiles, START, len(rows))
    assert not doubts(profiles)


def test_a_column_that_was_recognised_by_its_numbers_is_named(tmp_path):
    lines = ["Den,Objem,Hodina,Cena", *(f"{t:%F},{900 + n},{t.hour + 1},{n}" for n, t, _ in steps())]
    profiles = read(tmp_path, lines, column="Cena")
    assert_counts_from(profiles, START, 48)
    assert "column 'Hodina' is read as the time of day" in profiles.notes[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Vuosi;Kk;Pv;Klo;x", "{t.year};{t.month};{t.day};{t:%R}"),
        ("Gün;Ay;Yıl;Saat;Dakika;x", "{t.day};{t.month};{t.year};{t.hour};{t.minute}"),  # noqa: RUF001
        ("年;月;日;時;分;x", "{t.year};{t.month};{t.day};{hour};{end}"),
        ("PRICES;", "{t:%Y;%m;%d};{period}"),
        ("Year_RTM;Day_RTM;Hour_Minute_RTM;x", "{t.year};{t.day_of_year};{t:%H%M}"),
        ("Dzień;Godzina;Kwadrans;x", "{t:%F};{hour};{period}"),
        ("Fecha;Hora;x", "{t:%F};{period}"),
        ("Opublikowano;Doba;Okres;x", "2023-06-01;{t:%F};{period}"),
        ("날짜;x", "{t.year}년 {t.month}월 {t.day}일 {t:%R}"),
    ],
)
def test_a_time_in_several_columns(tmp_path, header, row):
    rows = [row.format(t=t, hour=t.hour + 1, end=t.minute + 15, period=m // 15 + 1) + f";{n}" for n, t, m in steps(15)]
    assert_counts_from(read(tmp_path, [header, *rows]), START, 192)


def test_days_that_change_from_hours_to_quarter_hours(tmp_path):
    rows = [f"2023;05;14;{n + 1};{n}" for n in range(24)]
    rows += [f"2023;05;15;{n + 1};{24 + n // 4 + (-3, -1, 1, 3)[n % 4]}" for n in range(96)]
    assert_counts_from(read(tmp_path, rows), START, 48)


def test_a_last_day_that_is_cut_short_keeps_its_step(tmp_path):
    rows = [f"{t:%F};{m // 15 + 1};{n}" for n, t, m in steps(15)[:120]]
    assert_counts_from(read(tmp_path, ["Doba;Okres;x", *rows]), START, 120)


def test_blocks_of_hours_are_read_with_their_step(tmp_path):
    lines = ["Tag;Block;x", *(f"{t:%F};{t.hour // 4 + 1};{n}" for n, t, _ in steps(240))]
    assert "'fill'" not in refusal(tmp_path, lines, column="x")
    assert list(read(tmp_path, lines, step="4 h").values["x"]) == list(np.repeat(range(12), 4))


@pytest.mark.parametrize(("opening", "date_of"), [(6, 0), (23, -1)])
def test_a_trading_day_that_runs_through_midnight_under_one_date(tmp_path, opening, date_of):
    times = hours(f"{START} {opening}:00", 48)
    lines = ["day,time,x", *(f"{times[n // 24 * 24 + 23 * -date_of]:%F},{t:%R},{n}" for n, t in enumerate(times))]
    profiles = read(tmp_path, lines)
    assert_counts_from(profiles, f"{START} {opening}:00", 48)
    assert f"run from {opening:02}:00 through midnight" in doubts(profiles)[0]


def test_hour_0_after_hour_23_under_the_same_date_ends_the_day(tmp_path):
    lines = ["date,hour,x", *(f"{t:%F},{(t.hour + 1) % 24},{n}" for n, t, _ in steps())]
    assert_counts_from(read(tmp_path, lines), START, 48)


def test_a_date_in_its_first_row_only(tmp_path):
    lines = ["Date,Hour,x", *(f"{'' if m else t.date()},{t.hour + 1},{n}" for n, t, m in steps())]
    assert_counts_from(read(tmp_path, lines), START, 48)


@pytest.mark.parametrize("hour", ["{n}", "{start:02} - {n:02}"])
def test_a_column_for_each_day(tmp_path, hour):
    lines = [";14.05.2023;15.05.2023", *(f"{hour.format(n=n + 1, start=n)};{n};{24 + n}" for n in range(24))]
    assert_counts_from(read(tmp_path, [*lines, "Average;11,5;35,5"]), START, 48)


def test_two_columns_of_dates_that_fit_alike(tmp_path):
    rows = [f"{t - 24 * HOUR:%F},{t:%F},{t.hour + 1},{n}" for n, t, _ in steps()]
    assert_counts_from(read(tmp_path, ["Trade date,Delivery date,Hour,x", *rows]), START, 48)
    assert "remove that if 'Dostawa' is meant" in doubts(read(tmp_path, ["Sesja,Dostawa,Hour,x", *rows]))[0]


def test_dates_alone_are_read_in_order_and_never_as_daily_means(tmp_path):
    lines = ["date,x", *(f"{t:%F},{n}" for n, t, _ in steps())]
    profiles = read(tmp_path, lines, fill="zero")
    assert_counts_from(profiles, START, 48)
    assert "set 'step' to confirm" in doubts(profiles)[0]
    assert not doubts(read(tmp_path, lines, step="1 h"))
    for broken in (lines[:-5], [lines[0], *lines[:0:-1]]):
        for fill in (None, "interpolate"):
            assert "no column that tells their times of day" in refusal(tmp_path, broken, fill=fill)


def test_one_bad_hour_is_named(tmp_path):
    lines = ["date,hour,x", *(f"{t:%F},{t.hour + 1},{n}" for n, t, _ in steps())]
    for cell in ("?", "31", "4.5"):
        lines[5] = f"{START},{cell},4"
        assert f"row 6: '{cell}' in column 'hour'" in refusal(tmp_path, lines)


def marked(labels, mark):
    """The labels, with a mark on each that its day has had before."""
    return [
        f"{label}{mark if again else ''}" for label, again in zip(labels, pd.Index(labels).duplicated(), strict=True)
    ]


@CHANGES
@pytest.mark.parametrize("convention", ["counted", "by its start", "by its end"])
@pytest.mark.parametrize("mark", ["", "A", "*"])
def test_numbered_hours_through_a_clock_change(tmp_path, zone, start, count, convention, mark):
    times = hours(start, count, zone)
    numbers = {
        "counted": (times - times.normalize()) // HOUR + 1,
        "by its start": times.hour + 1,
        "by its end": ((times + HOUR).hour - 1) % 24 + 1,
    }[convention]
    labels = marked([f"{t:%F};{number}" for t, number in zip(times, numbers, strict=True)], mark)
    profiles = read(tmp_path, ["Doba;Godz;x", *(f"{label};{n}" for n, label in enumerate(labels))], timezone=zone)
    assert_counts_from(profiles, start, count)
    assert not doubts(profiles)


@pytest.mark.parametrize("old_clock_in", [3, 11])
@pytest.mark.parametrize("direction", [1, -1])
def test_end_stamps_on_the_old_clock_at_one_change_and_the_new_at_the_other(tmp_path, old_clock_in, direction):
    starts = hours("2023-03-11 07:00", 5760, "America/Edmonton")
    on_new, on_old = (starts + HOUR).tz_localize(None), starts.tz_localize(None) + HOUR
    rows = [f"{end},{n}" for n, end in enumerate(on_old.where(starts.month == old_clock_in, on_new))]
    profiles = read(tmp_path, ["time,x", *rows[::direction]], timezone="America/Edmonton", stamps="end")
    assert_counts_from(profiles, "2023-03-11 07:00", 5760)


def test_marks_on_the_repeated_hour_within_a_stamp(tmp_path):
    zone, start, count = EDMONTON[1]
    labels = marked([f"{t:%m/%d/%Y} {t.hour + 1:02}" for t in hours(start, count, zone)], "*")
    lines = ["Date (HE),x", *(f"{label},{n}" for n, label in enumerate(labels))]
    assert_counts_from(read(tmp_path, lines, timezone=zone), start, count)
    zone, start, count = WARSAW[1]
    letters = {26: "A", 27: "B"}
    rows = [f"{t:%d.%m.%Y %H}{letters.get(n, '')}:00:00;{n}" for n, t in enumerate(hours(start, count, zone))]
    assert_counts_from(read(tmp_path, ["Zeit von [CET/CEST];x", *rows]), start, count)


@pytest.mark.parametrize("direction", [1, -1])
def test_hour_25_in_the_place_of_the_repeated_hour(tmp_path, direction):
    zone, start, count = EDMONTON[1]
    rows = [f"{t:%F},{25 if n == 26 else t.hour + 1},{n}" for n, t in enumerate(hours(start, count, zone))]
    assert_counts_from(read(tmp_path, ["OPR_DT,OPR_HR,x", *rows[::direction]], timezone=zone), start, count)


def test_empty_rows_for_hours_that_a_day_does_not_have(tmp_path):
    zone, start, count = WARSAW[0]
    times = hours(start, count, zone)
    days = pd.Series(map(str, range(count))).groupby(times.date).agg(list)
    rows = [f"{day},{n + 1},{cell}" for day, cells in days.items() for n, cell in enumerate([*cells, "", ""][:25])]
    assert_counts_from(read(tmp_path, ["date,hour,x", *rows], timezone=zone), start, count)


def test_a_missing_hour_on_the_day_of_a_change_stays_a_gap(tmp_path):
    zone, start, count = WARSAW[1]
    rows = [f"{t:%F};{t.hour + 1};{n}" for n, t in enumerate(hours(start, count, zone)) if n != 35]
    assert "1 missing value from 2023-10-29 10:00" in refusal(tmp_path, ["Doba;Godz;x", *rows], timezone=zone)


@pytest.mark.parametrize(("zone", "start", "count"), [*EDMONTON, *SYDNEY])
@pytest.mark.parametrize("given", [None, "Asia/Tokyo"])
def test_each_zone_that_a_refusal_offers_reads_the_file(tmp_path, zone, start, count, given):
    lines = ["time,x", *(f"{t:%F %R},{n}" for n, t in enumerate(hours(start, count, zone)))]
    message = refusal(tmp_path, lines, timezone=given)
    offered = re.findall(r"[A-Z]\w+/\w+", message)
    assert offered
    assert "'fill'" not in message
    for name in offered:
        assert list(read(tmp_path, lines, timezone=name).values["x"]) == list(range(count))


def test_a_gap_that_no_clock_explains_gets_no_advice_about_clocks(tmp_path):
    message = refusal(tmp_path, ["time,x", *(f"{t:%F %R},{n}" for n, t, _ in steps() if n != 7)])
    assert "'fill'" in message
    assert "timezone" not in message


def test_averaging_is_offered_with_what_it_loses(tmp_path):
    lines = ["time,x", *(f"{t:%F %R},{n}" for n, t, _ in steps())]
    assert "values are the same" in refusal(tmp_path, [*lines, lines[3]])
    assert "loses those differences and leaves 48 of the 49" in refusal(tmp_path, [*lines, f"{START} 02:00,9"])
    assert "'fill'" not in refusal(tmp_path, [*lines, lines[3], f"{START} 05:20,9"])


def offered_where(message):
    return yaml.safe_load(re.search(r"'(where: \{.*?\})'", message)[1])["where"]


STACKED = {
    "no dates": (None, "{name},{n}"),
    "no dates, a count from 1": ("tech,step,x", "{name},{one}"),
    "no dates, no count": ("tech,x", "{name}"),
    "no dates, numbered sites": ("t,site,x", "{n},{k}"),
    "no dates, a clock": ("Zeit,Zähler,x", "{t:%R},{name}"),
    "numbered series": ("Doba,Godz,Strefa,x", "{t:%F},{hour},{k}"),
    "two labels": ("time,Market: kind,area,x", "{t:%F %R},{kind},{area}"),
}


@pytest.mark.parametrize("layout", STACKED)
@pytest.mark.parametrize("by_turns", [False, True])
def test_stacked_series_are_refused_with_a_where_that_reads_one(tmp_path, layout, by_turns):
    header, row = STACKED[layout]
    cells = [(k, n, t) for k in range(4) for n, t, _ in steps()]
    rows = [
        row.format(name="abcd"[k], k=k + 1, n=n, one=n + 1, t=t, hour=t.hour + 1, kind=f"[{k // 2}]", area="NS"[k % 2])
        + f",{n + 100.5 * k}"
        for k, n, t in (sorted(cells, key=lambda cell: cell[1]) if by_turns else cells)
    ]
    lines = [header, *rows] if header else rows
    message = refusal(tmp_path, lines, fill="interpolate", column="x" if header else "3")
    assert "keeps 48 of the 192 rows" in message
    assert list(read(tmp_path, lines, where=offered_where(message)).values["x"]) == list(range(48))


def test_numbers_of_sites_are_not_hours(tmp_path):
    days = hours(START, 3, step="D")
    by_day = [f"{day:%F},{site},{site + day.day / 10}" for day in days for site in range(1, 25)]
    assert "where: {station: 1}" in refusal(tmp_path, ["date,station,x", *by_day], column="x")
    by_site = sorted(by_day, key=lambda row: int(row.split(",")[1]))
    assert "where: {Gmina: 1}" in refusal(tmp_path, ["date,Gmina,x", *by_site], column="x")


def test_four_numbers_within_each_hour_may_be_series_or_intervals(tmp_path):
    rows = [f"{t:%F},{t.hour + 1},{t.minute // 15 + 1},{n}" for n, t, _ in steps(15)]
    assert "rename it to 'interval'" in refusal(tmp_path, ["Doba,Godz,Nr,x", *rows], column="x")
    assert_counts_from(read(tmp_path, ["Doba,Godz,interval,x", *rows]), START, 192)


@pytest.mark.parametrize(("name", "labels"), [("day", (1, 2)), ("", ("Mon", "Tue")), ("kind", ("winter", "summer"))])
def test_days_without_dates_are_one_series(tmp_path, name, labels):
    lines = [f"{name},hour,x", *(f"{labels[n // 24]},{n % 24},{n}" for n in range(48))]
    assert_counts_from(read(tmp_path, lines, column="x"), "2019-01-01", 48)


def test_a_clock_without_dates_gives_the_step(tmp_path):
    assert_counts_from(read(tmp_path, ["time,x", *(f"{t:%R},{n}" for n, t, _ in steps(15, 1))]), "2019-01-01", 96)


@pytest.mark.parametrize(
    ("head", "column"),
    [
        (
            [
                "LOG,mast,CR6,77,OS9,CPU:a,4,hourly",
                "TIMESTAMP,RECORD,WS,WS_2",
                "TS,RN,meters/second,Volts",
                ",,Avg,Avg",
            ],
            "WS",
        ),
        (["TIMESTAMP,RECORD,WS,WS_2", "TS,RN,,", ",,Smp,Max"], "WS"),
        (["name,pressure,wind_speed,wind_speed", "height,0,100,10"], "wind_speed 100"),
        ([",North,South,", "time,load,load,price"], "South load"),
        (["Report", ",North,South,", "time,load,load,load2", ",MW,MW,MW"], "South load"),
        (["region,N,S,S", "variable,load,load,price", "utc_timestamp,,,"], "S load"),
    ],
)
def test_a_header_of_several_rows(tmp_path, head, column):
    lines = [*head, *(f"{t:%F %R},{1000 + n},{n},2.5" for n, t, _ in steps())]
    assert_counts_from(read(tmp_path, lines, column=column), START, 48)


@pytest.mark.parametrize("heights", [(100,), (10, 100)])
def test_a_row_of_heights_serves_the_turbine(tmp_path, heights):
    def output(*head):
        rows = [f"{t:%F %R}" + "".join(f",{n * height / 500}" for height in heights) for n, t, _ in steps()]
        return read(tmp_path, [*head, *rows], "capacity_factor", wind={"hub_height": "120 m"}).values["x"]

    in_a_row = output("name" + ",wind_speed" * len(heights), ",".join(["height", *map(str, heights)]))
    np.testing.assert_array_equal(in_a_row, output("time" + "".join(f",wind speed {h} m" for h in heights)))
    assert in_a_row.max() > 0.5


def test_a_first_row_with_a_broken_date_is_no_part_of_the_header(tmp_path):
    lines = ["time,x", "lost,0", *(f"{t:%F %R},{n}" for n, t, _ in steps()[1:])]
    assert "row 2: 'lost'" in refusal(tmp_path, lines)


@pytest.mark.parametrize("place", ["above", "below", "after each day"])
def test_a_summary_is_left_out(tmp_path, place):
    header = ("Date", "Hour", "Block", "Price")
    rows = [(f"{t:%d-%m-%Y}", t.hour + 1, f"{t:%R} - {t + HOUR:%R}", f"{n}.00") for n, t, _ in steps()]
    summary = [("Date", "Summary", "Volume", "Price"), *(("14-05-2023", word, "9", "8") for word in ("Peak", "RTC"))]
    sheet = {
        "above": [*summary, (), header, *rows],
        "below": [header, *rows, *summary],
        "after each day": [header, *rows[:24], *summary, header, *rows[24:], *summary],
    }[place]
    profiles = load(tmp_path, {"x": write_workbook(tmp_path / "a.xlsx", Data=[("Market",), *sheet])})
    assert_counts_from(profiles, START, 48)
    assert "are another table, and are left out" in profiles.notes[0]


def test_totals_and_titles_between_the_days(tmp_path):
    lines = []
    for n, t, m in steps():
        lines += [f"Report of {t:%A}", "Date;Hour;x"] * (m == 0) + [f"{t:%F};{t.hour + 1};{n}"]
        lines += [f"{t:%F};Total;999", "Average;;9"] * (t.hour == 23)
    assert_counts_from(read(tmp_path, lines), START, 48)


def test_a_series_named_total_is_no_total(tmp_path):
    rows = [f"{area},{t:%F %R},{n * k}" for k, area in enumerate(("North", "Total")) for n, t, _ in steps()]
    assert_counts_from(read(tmp_path, ["area,time,x", *rows], where={"area": "Total"}), START, 48)


def test_a_second_table_with_the_same_shape_is_not_dropped(tmp_path):
    rows = [f"{t:%F %R},{n}" for n, t, _ in steps()]
    assert "row 42 begins a second table" in refusal(tmp_path, ["time,x", *rows[:40], "time,y", *rows[40:]])


@pytest.mark.parametrize(
    ("page", "name", "other"),
    [
        ("cp932", "エリアプライス東京", "約定総量"),
        ("gbk", "日前电价", "实时电价"),
        ("cp949", "육지", "제주"),
        ("big5", "用電量", "發電量"),
        ("cp1251", "Цена", "Объём"),
        ("cp1253", "Τιμή", "Φορτίο"),
        ("cp1250", "Moc ś", "Moc ż"),
        ("cp1254", "Satış", "Alış"),  # noqa: RUF001
    ],
)
def test_a_column_is_found_in_any_code_page(tmp_path, page, name, other):
    text = "\n".join([f"time,{other},{name}", *(f"{t:%F %R},7,{n}" for n, t, _ in steps())])
    profiles = read(tmp_path, text.encode(page), column=name)
    assert_counts_from(profiles, START, 48)
    assert profiles.readings["x"].column == name


def test_a_refusal_lists_the_columns_in_their_own_script(tmp_path):
    text = "\n".join(["受渡日,エリアプライス東京(円/kWh),約定総量", *(f"{t:%F %R},7,{n}" for n, t, _ in steps())])
    assert "エリアプライス東京" in refusal(tmp_path, text.encode("cp932"))
    assert "has no column" in refusal(tmp_path, text.encode("cp932"), column="システムプライス(円/kWh)")
