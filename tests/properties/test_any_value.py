"""Any value in any key gives a result or an InputError. `BILEVEL_VALUES` multiplies the number that is tried."""

import os
import random

import pytest

import bilevel
from tests.scenario.every_key import ODD, PLANT, extremes, keys

TIMES = int(os.environ.get("BILEVEL_VALUES", "1"))


def failures(verb, cases):
    """Also how many were taken, and how many refused."""
    found, taken, refused = [], 0, 0
    for key, value in cases:
        try:
            verb({key: value})
            taken += 1
        except bilevel.InputError:
            refused += 1
        except Exception as error:
            found.append(f"{key}={value!r}: {error!r:.200}")
    assert taken and refused
    return found


def test_check_takes_or_refuses_any_value():
    every = [(key, value) for key, usual in keys().items() for value in (*ODD, *extremes(usual))]
    cases = random.Random(0).sample(every, min(40 * TIMES, len(every)))
    assert not failures(lambda changes: bilevel.check(PLANT, overrides=changes), cases)


@pytest.mark.slow
def test_an_extreme_number_gives_a_result_or_is_refused():
    every = [(key, value) for key, usual in keys().items() for value in extremes(usual)]
    cases = random.Random(0).sample(every, min(12 * TIMES, len(every)))
    assert not failures(lambda changes: bilevel.appraise(PLANT, overrides=changes, workers=1), cases)


@pytest.mark.parametrize(
    ("key", "value"), [("components.line.length", "1e-30 km"), ("components.battery.discharge_efficiency", 1e-30)]
)
def test_a_number_that_once_broke_the_model_is_refused_by_its_key(key, value):
    with pytest.raises(bilevel.InputError, match=key):
        bilevel.check(PLANT, overrides={key: value})


@pytest.mark.slow
def test_a_share_within_the_solvers_tolerance_passes_the_audit():
    assert bilevel.simulate(PLANT, overrides={"components.works.flexible": 1e-6}, workers=1).summary["audit"]["passed"]
