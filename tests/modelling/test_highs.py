"""A model that HiGHS cannot take."""

import numpy as np
import pytest

from bilevel.errors import InputError
from bilevel.modelling import highs


def solved(coefficient, column=0):
    """The least x with coefficient * x >= coefficient."""
    bounds, row_bounds = np.array([[0.0], [2.0]]), np.array([[coefficient], [np.inf]])
    cells = np.array([0, 1]), np.array([column]), np.array([coefficient])
    solver = highs.new_solver()
    highs.load(solver, highs.Arrays(np.ones(1), 0.0, bounds, row_bounds, *cells))
    solver.run()
    return solver.getObjectiveValue()


def test_a_coefficient_just_under_the_solvers_limit_is_taken():
    assert solved(9e14) == pytest.approx(1)


@pytest.mark.parametrize(("coefficient", "shown"), [(1e15, r"1e\+15"), (-3e17, r"3e\+17")])
def test_one_beyond_it_is_put_down_to_the_scenarios_numbers(coefficient, shown):
    with pytest.raises(InputError, match=f"multiply to {shown}, .*bilevel check"):
        solved(coefficient)


def test_any_other_refusal_is_not():
    with pytest.raises(highs.SolverError):
        solved(1.0, column=7)
