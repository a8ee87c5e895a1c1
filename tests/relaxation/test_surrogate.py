"""The bounds that let a sweep rule a row out."""

import pytest

from bilevel.execution import Pool
from bilevel.sizing.screening import quick_bound, root_bound
from bilevel.sizing.work import Context
from tests.marks import slow
from tests.plants import plant_of, random_plant, run, tiny


def test_power_moves_freely_within_a_day_and_only_through_a_store_between_days():
    """The sun of one noon makes 48 MWh of hydrogen. Its own day takes 24, and the tank carries 5 to the next."""
    sun = [float(hour == 12) for hour in range(73)]
    plant = tiny(price=[0] * 73, load=[1] * 73, sun=sun, grid=None, pv={"size": "96 MW"}, tank={"size": "5 MWh"})
    plant["objective"] = {"minimize": "cost"}
    bought = quick_bound(plant_of(plant)) / 750 * 73 / 8760
    # The first steps have rows of their own, which no sum joins. A bound that ignored the tank's size would buy 25.
    assert 73 - 24 - 5 - 1e-3 <= bought < 73 - 24
    assert run(plant, strategy="milp").objective / 750 * 73 / 8760 == pytest.approx(73 - 1 - 4)


@pytest.mark.parametrize("seed", [0, 1, *slow(*range(2, 10))])
def test_no_plant_beats_either_bound(seed):
    scenario = random_plant(seed, hours=60)
    found, plant = run(scenario, {"dispatch.mip_gap": 0.05}, strategy="milp"), plant_of(scenario)
    with Pool(1) as pool:
        bounds = quick_bound(plant), root_bound(plant, Context(pool))
    assert found.lower_bound is None or max(bounds) <= found.objective
