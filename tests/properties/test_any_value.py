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
    cases = random.Random(0).sample(every, min(60 * TIMES, len(every)))
    assert not failures(lambda changes: bilevel.check(PLANT, overrides=changes), cases)


@pytest.mark.slow
def test_an_extreme_number_gives_a_result_or_is_refused():
    every = [(key, value) for key, usual in keys().items() for value in extremes(usual)]
    cases = random.Random(0).sample(every, min(60 * TIMES, len(every)))
    assert not failures(lambda changes: bilevel.appraise(PLANT, overrides=changes, workers=1), cases)
