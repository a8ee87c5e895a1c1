"""Tables of cases as people save them."""

from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from bilevel.errors import InputError
from bilevel.scenario import load_scenario
from bilevel.studies.cases import read_cases
from tests.studies.helpers import three_prices

CAPEX, FILE = "components.electrolyzer.capex", "profiles.price.file"
WANTED = {"Bodø": {"site.latitude": 67.279, CAPEX: "1400.5 EUR/kW"}, "NA": {"site.latitude": -9.925}}


def read(given):
    return {case.name: case.values for case in read_cases(given, load_scenario(three_prices())).rows}


def read_text(text, folder, encoding="utf-8"):
    (folder / "cases.csv").write_bytes(text.encode(encoding))
    return read(folder / "cases.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"name,site.latitude,{CAPEX}\nBodø,67.279,1400.5 EUR/kW\nNA,-9.925,\n", "utf-8"),
        (f"sep=;\r\nName;Site.Latitude;{CAPEX}\r\nBodø;67,279;1.400,5 EUR/kW\r\n;;\r\nNA;-9,925\r\n", "cp1252"),
        (f"Name\tSites\n\nname\tsite.latitude (°)\t{CAPEX} [EUR/kW]\nBodø\t67.279\t1,400.5\nNA\t-9.925", "utf-16"),
        (f',site.latitude,name,{CAPEX},notes\n0, 67.279, Bodø,1400.5 EUR/kW,"a, b"\n1,-9.925,NA,,\n', "utf-8-sig"),
        (f'"name,site.latitude,{CAPEX}"\n"Bodø,67.279,1400.5 EUR/kW"\n"NA,-9.925,"\n', "utf-8"),
        (f"```\nname,site.latitude,{CAPEX}\n,deg,[EUR/kW]\n\x1b[32mBodø\x1b[0m,67.279,1400.5\nNA,-9.925\n```", "utf-8"),
    ],
)
def test_text_files(text, encoding, tmp_path):
    assert read_text(text, tmp_path, encoding) == WANTED


def test_a_cell_is_read_as_set_would_read_it_and_a_path_stays_text(tmp_path):
    text = (
        f"name;{FILE};components.trailer;time.end;site\n1;2012,5 #1.csv;null;2019-01-02;{{latitude: 1, longitude: 2}}"
    )
    values = {FILE: "2012,5 #1.csv", "components.trailer": None, "time.end": "2019-01-02"}
    assert read_text(text, tmp_path) == {"1": values | {"site": {"latitude": 1, "longitude": 2}}}


def test_a_workbook_with_a_cover_percentages_and_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Sites to screen"])
    sheet = book.create_sheet("sites")
    for row in (
        [],
        [None, "name", "finance.discount_rate", "time.end", "search.seed"],
        [None, 2030, 0.07, datetime(2019, 1, 2), 3.0],
    ):
        sheet.append(row)
    sheet["C3"].number_format = "0.0%"
    book.save(path := tmp_path / "cases.xlsx")
    assert read(path) == {"2030": {"finance.discount_rate": "7 %", "time.end": "2019-01-02", "search.seed": 3}}
    for broken in ("#N/A", "=1+1"):
        sheet["E3"] = broken
        book.save(path)
        with pytest.raises(InputError, match=r"row 3, search\.seed: holds"):
            read(path)


def test_a_data_frame_and_its_gaps():
    frame = pd.DataFrame.from_dict(WANTED, orient="index").rename_axis("name")
    assert read(frame) == read(frame.reset_index()) == read(WANTED) == WANTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a header with the column 'name'"),
        ("place,site.latitude\na,1", "needs a header with the column 'name'"),
        ("name,site.latitude\n", "has no cases"),
        ("name,site.latitude\na,1\n\na,2", "row 2 and row 4 are both called 'a'"),
        ("name,site.latitude\n,1", "row 2 has no name"),
        (f"name,{FILE}\n,north.csv\nb,south.csv", "row 2 has no name"),
        ("name,site.latitude\nMalmö,1\nMalmo\u0308,2", "both called 'Malmö'"),
        ("name,site.latitude\na,1\nb,2\nTotal,3", "row 4, 'Total', looks like a row of totals"),
        ("name,latitude\na,1", "Did you mean 'site.latitude'"),
        ("name,site.latitude,Site.Latitude\na,1,2", "two columns for site.latitude"),
        ("name,site.latitude\na,57,1", "row 2: '1' stands in a column with no heading"),
        ('name,site.latitude\n"a,1\nb,2', "row 2 opens a quote"),
        (f"name;{CAPEX}\na;1.400 EUR/kW", "row 2, .*thousands or for decimals"),
        (f'name,{CAPEX}\na,"1,400 EUR/kW"', "row 2, .*thousands or for decimals"),
    ],
)
def test_refusals(text, message, tmp_path):
    with pytest.raises(InputError, match=f"cases.csv: .*{message}"):
        read_text(text, tmp_path)
