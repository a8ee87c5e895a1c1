"""Every figure of the catalogue is worked out again from the cells and rows that it cites."""

import csv
import os
from functools import cache
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from bilevel.scenario import catalogue

COSTS = Path(os.environ.get("BILEVEL_REFERENCE_DATA", "")) / "costs"
pytestmark = pytest.mark.skipif(not COSTS.is_dir(), reason="needs the cost sources, under BILEVEL_REFERENCE_DATA")


@cache
def workbook(file):
    return CalamineWorkbook.from_path(str(COSTS / file))


@cache
def cells(file, sheet):
    return workbook(file).get_sheet_by_name(sheet).to_python(skip_empty_area=False)


@cache
def rows(file):
    with (COSTS / file).open(encoding="utf-8", newline="") as text:
        return {f"{row['technology']}, {row['parameter']}": row for row in csv.DictReader(text)}


class Place:
    """A sheet, whose attributes are its cells, or a row, whose attributes are its years."""

    def __init__(self, book, place):
        self.file, self.place = book.sources[place["source"]]["file"], place

    def __getattr__(self, name):
        if "sheet" in self.place:
            return float(cells(self.file, self.place["sheet"])[int(name[1:]) - 1][ord(name[0]) - ord("A")])
        return float(rows(self.file.replace("YEAR", name[1:]))[self.place["row"]]["value"])


def worked_out(book, formula):
    names = {name: Place(book, place) for name, place in book.places.items()}
    return eval(formula, names | {f"from{year}": factor for year, (factor, _) in book.prices.items()})


def entries(book):
    for technology in book.technologies.values():
        for key, figure in technology.figures.items():
            for case in set(catalogue.CASES) & set(figure):
                for year, (number, formula) in figure[case].items():
                    yield (technology.name, key, case, year), figure["unit"], number, formula


@pytest.fixture(params=catalogue.versions())
def book(request):
    return catalogue.read(request.param)


def test_each_figure_follows_from_its_cells(book):
    for which, _, number, formula in entries(book):
        assert any(f"{name}." in formula for name in book.places), which
        assert number == catalogue.rounded(worked_out(book, formula)), which


def test_the_price_factors_are_those_of_the_compilation(book):
    for factor, formula in book.prices.values():
        assert factor == pytest.approx(worked_out(book, formula), abs=1e-5)
    # Two other pairs, which the factors were not taken from.
    assert worked_out(book, "1000 * from2015 * fuel_cell.E30") == pytest.approx(1469.3834, rel=1e-4)
    assert worked_out(book, "1000 * from2020 * tanks.E24") == pytest.approx(60.0469, rel=1e-4)


def test_money_is_brought_to_one_price_year(book):
    for which, unit, _, formula in entries(book):
        first = min((formula.index(f"{name}."), name) for name in book.places if f"{name}." in formula)[1]
        prices = book.places[first]["prices"]
        factors = [year for year in book.prices if f"from{year}" in formula]
        assert factors == ([prices] if "EUR" in unit and prices != book.price_year else []), which


def test_a_figure_is_read_from_the_column_of_its_year(book):
    """A central figure that reads one cell of a sheet finds its own year at the top of that column."""
    checked = 0
    for (name, key, case, year), _, _, formula in entries(book):
        read = catalogue._CELL.findall(formula)
        if case == "central" and year != "all" and len(read) == 1 and "sheet" in (place := book.places[read[0][0]]):
            column = ord(read[0][1][0]) - ord("A")
            heading = [row[column] for row in cells(book.sources[place["source"]]["file"], place["sheet"])[:4]]
            assert year in heading or str(year) in heading, (name, key, year)
            checked += 1
    assert checked
