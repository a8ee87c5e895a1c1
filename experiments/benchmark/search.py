"""Whole searches: their time against the plain path, their gaps, and their memory."""

import re
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bilevel
from bilevel.execution import Pool
from bilevel.results.result import Result
from bilevel.sizing.strategies import size_plant
from bilevel.sizing.work import Context, Progress
from experiments.benchmark.dispatch import PLAIN, on_workers, timed_dispatch
from experiments.reference import CHEAP_BATTERY, INTERIOR, reference_plant

SAMPLE = 12  # designs timed on the plain path, each on 12 windows of another month
SAMPLE_WINDOWS = 12


def peak_megabytes(*_: object) -> float:
    """Of this process; on Linux."""
    time.sleep(0.2)  # long enough for every worker to get one of these
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) / 1024 if found else np.nan


def measured(overrides: dict[str, Any]) -> tuple[Result, dict[str, Any]]:
    """From reading the data and starting the workers to the audited result."""
    scenario, started = reference_plant(overrides), time.perf_counter()
    reached: dict[str, float] = {}

    def note(progress: Progress) -> None:
        reached[progress.stage] = time.perf_counter() - started

    with Pool() as pool:
        result = size_plant(scenario, Context(pool, progress=note))
        seconds = time.perf_counter() - started
        worker = max(on_workers(pool, peak_megabytes, [None] * 2 * pool.workers))
    row = {"sizes": ", ".join(f"{size:.4g}" for size in result.sizes.values()), "objective": result.objective}
    row |= {
        "bound": result.lower_bound,
        "gap (%)": None if result.gap is None else 100 * result.gap,
        "seconds": seconds,
        "of them until the bound": reached.get("bound"),
    }
    if "search" in reached:
        row["in the swarm"] = reached["search"] - reached["bound"]
    return result, row | {"worker (MB)": worker, "driver (MB)": peak_megabytes()}


def _searches(cases: Iterable[tuple[str, dict[str, Any]]]) -> tuple[list[Result], pd.DataFrame]:
    results, rows = [], []
    for name, overrides in cases:
        result, row = measured(overrides)
        counts = {status: result.summary["evaluations"][status] for status in ("simulated", "cached", "pruned")}
        counts["busy iterations"] = result.history.query("status == 'simulated'")["iteration"].nunique()
        results.append(result)
        rows.append({"case": name} | row | counts)
        print(rows[-1], flush=True)
    return results, pd.DataFrame(rows)


def whole_search(seeds: Iterable[int] = range(5)) -> pd.DataFrame:
    """The plain path's time is extrapolated: its mean design-year x 1500 designs / workers."""
    results, table = _searches((f"seed {seed}", {"search.seed": seed}) for seed in seeds)
    history = pd.concat([result.history for result in results])
    designs = history[list(results[0].sizes)].sample(SAMPLE, random_state=0).to_dict("records")
    # N days make N - 1 windows, since the last is carried out whole.
    months = [
        {"time.start": f"2019-{m:02d}-01", "time.end": f"2019-{m:02d}-{SAMPLE_WINDOWS + 1}"} for m in range(1, 13)
    ]
    with Pool() as pool:
        jobs = [(reference_plant(PLAIN | month), sizes) for month, sizes in zip(months, designs, strict=True)]
        on_workers(
            pool, timed_dispatch, [(reference_plant(PLAIN | {"time.end": "2019-01-02"}), designs[0])] * pool.workers
        )
        design_year = np.mean([run.seconds for run in on_workers(pool, timed_dispatch, jobs)]) * 364 / SAMPLE_WINDOWS
        plain = design_year * len(results[0].history) / pool.workers
    print(f"Plain path: {design_year:.1f} s a design-year, so {plain / 3600:.1f} h a search (extrapolated).")
    return table.assign(**{"speed-up (extrapolated)": plain / table["seconds"]})


def interior() -> pd.DataFrame:
    large_tank = INTERIOR | {"components.tank.size.max": "20000 MWh", "search.iterations": 4, "search.particles": 10}
    cases = {
        "interior": INTERIOR,
        "large tank": large_tank,
        "large tank, guided": large_tank | {"dispatch.seasonal": True},
    }
    return _searches(cases.items())[1]


def options() -> pd.DataFrame:
    """Sizing on an imperfect forecast, and under a minimum share of matched hydrogen."""
    joint, short = {"search.strategy": "milp"}, {"search.particles": 10, "search.iterations": 10}
    hourly = {"objective.min_matching": "90 %"}
    cases = {
        "noise of 30 %, pso-milp": short | {"dispatch.forecast.error": "30 %"},
        "100 % monthly, milp": joint | {"objective.min_matching": {"share": "100 %", "period": "monthly"}},
        "90 % hourly, milp": joint | hourly,
        "90 % hourly, pso-milp": short | hourly,
    }
    results, table = _searches(cases.items())
    table["bought (%)"] = [100 * r.schedule["trailer.buy"].sum() / r.schedule["factory.served"].sum() for r in results]
    for period in ("hourly", "monthly"):
        table[f"matched {period} (%)"] = [100 * result.summary["kpis"][f"matching_{period}"] for result in results]
    return table


def over_rules() -> pd.DataFrame:
    """Once compiled, and with every one of the paper's 1500 designs simulated."""
    bilevel.run(reference_plant({"search.iterations": 1}), strategy="pso-rb")
    rows = []
    for config in ("steel-plant", "rozzi-2025"):
        started = time.perf_counter()
        result = bilevel.run(reference_plant(config=config), strategy="pso-rb")
        simulated = result.summary["evaluations"]["simulated"]
        rows.append(
            {
                "settings": config,
                "objective": result.objective,
                "simulated": simulated,
                "seconds": time.perf_counter() - started,
            }
        )
    return pd.DataFrame(rows)


def joint_milp() -> pd.DataFrame:
    cases = {"nonlinear": {}, "constant": {"dispatch.fidelity": "constant"}, "cheap battery": CHEAP_BATTERY}
    cases["cheap battery, constant"] = CHEAP_BATTERY | cases["constant"]
    rows = []
    for name, overrides in cases.items():
        result, row = measured(overrides | {"search.strategy": "milp"})
        rows.append({"case": name} | row | {"relaxations": result.summary["evaluations"]["relaxations"]})
    return pd.DataFrame(rows)
