"""Where one solve ends, the next starts. That point must be one that the master and a plant can reach."""

import numpy as np

from bilevel.relaxation.aggregation import aggregated, start_from
from bilevel.relaxation.benders import Benders, Start
from bilevel.relaxation.subproblems import Subproblems
from tests.cases import dated, demand, near, plant, supply
from tests.plants import plant_of


def levels_of(start, year, name):
    (stock,) = (stock for stock in year.stocks if stock.name == name)
    return start.arguments[:, year.places_of(stock)[1]]


def test_a_peak_starts_at_its_final_height():
    # The load rises by 1 MW a week. The master holds a period's peak level, and would find no point near a staircase.
    parts = {"grid": supply("electricity", "50 EUR/MWh", peak_charge="9 EUR/kW/year")}
    load = dated(np.arange(1, 8).repeat(168).tolist(), "MW")
    works = plant_of(plant(parts | {"works": demand("electricity", "load")}, {"load": load}))
    coarse = Benders([aggregated(works)], works.ranges, Start({}), with_path=True)
    coarse.converge(1e-6)
    year = Subproblems(works)
    assert levels_of(start_from(coarse, [year]), year, "peak")[:-1] == near([7] * 6)
