"""Survey years by two peers, each given ten times our time: HiGHS on the exported MILP, and PyPSA's linear program."""

import logging
import tempfile
import time
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bilevel
from bilevel.modelling import highs
from bilevel.plant import Plant
from bilevel.scenario import Scenario, load_scenario
from experiments.benchmark.against_pypsa import SOLVER
from experiments.benchmark.generator import generate

PATIENCE = 10
# A linear program must leave a minimum load out, so PyPSA's optimum is then a bound and not a plant.
LINEAR_FEATURES = {"on_grid", "off_grid", "steady", "working_hours", "min_load", "store_levels", "power_sales"}
LINEAR_FEATURES |= {"whole_year"}


def chosen_seeds() -> list[int]:
    """The first three plants that have a demand, since no MILP can hold a ratio, and the first two linear ones."""
    with_a_demand = (seed for seed in count() if generate(seed, whole_year=True).has("customer"))
    linear = (seed for seed in with_a_demand if set(generate(seed, whole_year=True).features) <= LINEAR_FEATURES)
    return [*islice(with_a_demand, 3), *islice(linear, 2)]


def compare(seeds: Sequence[int] = ()) -> pd.DataFrame:
    """On one core each. No time includes the start, a report, or writing the MILP's file."""
    rows = []
    for seed in seeds or chosen_seeds():
        draft = generate(seed, whole_year=True)
        scenario, started = load_scenario(draft.scenario), time.perf_counter()
        ours = bilevel.run(scenario, strategy="milp", workers=1)
        seconds = time.perf_counter() - started
        row = {"seed": seed, "ours": ours.objective, "our gap (%)": 100 * (ours.gap or 0.0), "ours (s)": seconds}
        row |= by_highs(scenario, PATIENCE * seconds)
        if find_spec("pypsa") and set(draft.features) <= LINEAR_FEATURES:
            row |= by_pypsa(Plant(scenario), PATIENCE * seconds)
        print(row, flush=True)
        rows.append(row)
    return pd.DataFrame(rows)


def by_highs(scenario: Scenario, seconds: float) -> dict[str, float]:
    """It stops at the same gap as we do."""
    solver = highs.new_solver(time_limit=seconds, mip_rel_gap=scenario.dispatch.mip_gap)
    with tempfile.TemporaryDirectory() as scratch:
        divisor = bilevel.export(scenario, out=(file := Path(scratch) / "model.mps"))
        solver.readModel(str(file))
    started = time.perf_counter()
    solver.run()
    found = {"HiGHS (s)": time.perf_counter() - started}
    if not highs.has_solution(solver):
        return found
    info = solver.getInfo()
    is_linear = info.mip_node_count < 0
    gap = (0.0 if solver.getModelStatus() == highs.OPTIMAL else np.inf) if is_linear else info.mip_gap
    return {"HiGHS": info.objective_function_value / divisor, "HiGHS's gap (%)": 100 * gap} | found


def by_pypsa(plant: Plant, seconds: float) -> dict[str, float]:
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # hundreds, from within PyPSA
        n, started = network(plant), time.perf_counter()
        _, ending = n.optimize(time_limit=seconds, threads=1, **SOLVER)
    optimum = n.objective / plant.goal.divisor if ending == "optimal" else np.nan
    return {"PyPSA": optimum, "PyPSA (s)": time.perf_counter() - started}


def network(plant: Any) -> Any:
    """A plant that has only `LINEAR_FEATURES`, with our reading of its costs and profiles. Its stores are cyclic."""
    import pypsa

    def sized(part: Any, kind: str = "p") -> dict[str, Any]:
        (size,) = part.dimensions
        cost = sum(plant.weight(*key) * amount for key, amount in size.yearly.items())
        return {f"{kind}_nom_extendable": True, f"{kind}_nom_max": size.max, "capital_cost": cost}

    n, ample = pypsa.Network(), 100 * plant.usual_flow
    n.set_snapshots(plant.profiles.index.tz_localize(None))
    n.snapshot_weightings["objective"] = plant.timeline.hours
    n.add("Bus", plant.carriers)
    for part in plant.parts:
        if part.type == "renewable":
            n.add("Generator", part.name, bus=part.carrier, p_max_pu=part.capacity_factor, **sized(part))
        elif part.type == "converter":
            n.add("Link", part.name, bus0="electricity", bus1="hydrogen", efficiency=part.curve.y[-1], **sized(part))
        elif part.type == "storage":
            n.add("Store", part.name, bus=part.carrier, e_cyclic=True, e_min_pu=part.level.min, **sized(part, "e"))
        elif part.type == "demand":
            n.add("Load", part.name, bus=part.carrier, p_set=part.load)
            n.add("Generator", "unmet", bus=part.carrier, p_nom=ample, marginal_cost=part.penalty)
        else:
            for side, terms in part.terms.items():
                way = {"p_min_pu": -1, "p_max_pu": 0} if side == "sell" else {}
                n.add("Generator", side, bus=part.carrier, p_nom=terms.limit or ample, marginal_cost=terms.price, **way)
    return n
