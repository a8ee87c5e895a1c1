"""The survey's generator, and its eye for faults."""

from typing import get_args

import pandas as pd
import pytest

from bilevel.scenario import Scenario
from bilevel.scenario.components import SHIPPED_TYPES, Component
from experiments.benchmark import spreading, survey
from experiments.benchmark.generator import FEATURES, generate


@pytest.fixture(scope="module")
def drafts():
    return [generate(seed, whole_year=whole_year) for whole_year in (False, True) for seed in range(100)]


def test_a_seed_gives_one_plant_and_a_hundred_have_every_feature(drafts):
    assert generate(7).scenario == drafts[7].scenario != drafts[8].scenario
    assert {add.__name__ for add, *_ in FEATURES} <= {name for draft in drafts for name in draft.features}


# Each restates a drawn key in another way, or only replaces a default number or name.
NOT_DRAWN = {
    "currency", "nominal_discount_rate", "version", "exchange_rate", "timezone", "periods",
    "auxiliaries", "hourly_from", "max_co2", "low_price", "ets_price", "ets_factor", "zone_threshold", "credit_years",
    "accounting", "begin_before", "product", "efficiency", "gas", "inlet_temperature", "outlet_temperature",
    "response_time", "activation_price",
}  # fmt: skip


def test_every_type_and_key_of_a_plant_is_drawn(drafts):
    """So that a new feature of the product cannot stay out of the survey unnoticed."""
    types = {name: spec for name, spec in Component.known_types().items() if spec.__module__.startswith(SHIPPED_TYPES)}
    parts = [part for draft in drafts for part in draft.parts.values()]
    assert set(types) <= {part.get("type") for part in parts}
    keys = {key for spec in types.values() for key in spec.model_fields}
    assert keys - {key for part in parts for key in part} <= NOT_DRAWN
    for block in ("finance", "costs", "objective", "certification", "time"):
        annotation = Scenario.model_fields[block].annotation
        section = (get_args(annotation) or [annotation])[0]
        drawn = {key for draft in drafts for key in draft.scenario.get(block, {})}
        assert set(section.model_fields) - drawn <= NOT_DRAWN, block


def test_a_bound_that_another_strategy_beats_is_a_fault():
    rows = [(0, "milp", 5.0, 4.9), (0, "pso-milp", 4.8, 4.7), (1, "milp", 3.0, 2.9)]
    runs = pd.DataFrame(rows, columns=["seed", "strategy", "answer", "bound"])
    found = survey.faults(runs.assign(**{"meets limits": True}, scale=5.0, failure=None, features=""))
    assert found[["seed", "strategy", "fault"]].to_numpy().tolist() == [[0, "milp", "false bound"]]


@pytest.mark.parametrize(("runs", "workers", "seconds"), [(1, 1, 12.0), (1, 2, 9.0), (1, 64, 8.0), (2, 64, 12.0)])
def test_a_replay_shares_one_driver_and_the_workers(runs, workers, seconds):
    # The driver takes 1 s, and then 0.5 s to hand out each share of four 2 s subproblems. It ends with 3 s of its own.
    batches = [spreading.Batch(1.0, [2.0] * 4, is_divisible=True), spreading.Batch(3.0, [], is_divisible=False)]
    costs = spreading.Costs(task=0.5, latency=0.0, copy=0.0, megabyte=0.0, widest_round=64)
    assert spreading.replayed(spreading.Run(batches, 0.0), runs, workers, costs)[0] == seconds


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_generated_plants_are_proved_within_two_percent(seed):
    assert survey.measure(generate(seed).scenario, "milp")["gap (%)"] <= 2
