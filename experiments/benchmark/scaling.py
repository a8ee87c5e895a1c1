"""How time and memory grow with workers and with the length of the data."""

import time
import tracemalloc

import numpy as np
import pandas as pd

import bilevel
from bilevel.dispatch.dispatcher import Dispatcher
from bilevel.execution import Pool
from bilevel.plant import Plant, Sizes
from bilevel.sizing import work
from experiments.benchmark.dispatch import DESIGNS, on_workers
from experiments.reference import fixed, reference_plant

BATCH = 30
EMPTY_TASKS = 300


def _nothing(*_: object) -> None:
    return None


def _seconds_to_score(dispatcher: Dispatcher, sizes: Sizes) -> float:
    started = time.perf_counter()
    work.score(dispatcher, sizes)
    return time.perf_counter() - started


def workers() -> pd.DataFrame:
    """One batch of random designs on a Dask cluster of one worker, then of two."""
    dispatcher = Dispatcher(Plant(reference_plant()))
    started = time.perf_counter()
    Dispatcher(dispatcher.plant).relaxation()
    print(f"The driver builds the year's model in {time.perf_counter() - started:.1f} s.")
    random = np.random.default_rng(0)
    designs = [{d.key: random.uniform(0.2, 0.8) * d.max for d in dispatcher.plant.dimensions} for _ in range(BATCH)]
    rows = []
    for count in (1, 2):
        with Pool._on_dask(count) as pool, pool.share(dispatcher) as shared:
            pool.map(_seconds_to_score, shared, designs[: 2 * count])  # start, import and compile
            started = time.perf_counter()
            each = pool.map(_seconds_to_score, shared, designs)
            seconds, started = time.perf_counter() - started, time.perf_counter()
            on_workers(pool, _nothing, [None] * EMPTY_TASKS)
            overhead = 1000 * (time.perf_counter() - started) / EMPTY_TASKS
        rows.append(
            {"workers": count, f"{BATCH} designs (s)": seconds, "slowest (s)": max(each), "empty task (ms)": overhead}
        )
    table = pd.DataFrame(rows)
    return table.assign(**{"speed-up": table.iloc[0, 1] / table.iloc[:, 1]})


def length() -> pd.DataFrame:
    """`simulate` on one year of hourly data, on ten, and on one at 15 minutes. Memory is Python's traced peak."""
    year = Plant(reference_plant()).profiles
    rows = []
    for years, step in ((1, "60 min"), (10, "60 min"), (1, "15 min")):
        profiles = {
            f"profiles.{name}": {
                "values": np.tile(values, years).tolist(),
                "step": "1 h",
                "unit": year.units[name] or None,
            }
            for name, values in year.values.items()
        }
        scenario = reference_plant(profiles | fixed(DESIGNS[1]) | {"time.step": step})
        bilevel.simulate(reference_plant(fixed(DESIGNS[1]) | {"time.end": "2019-01-03"}), workers=1)  # imports
        started = time.perf_counter()
        result = bilevel.simulate(scenario, workers=1)
        seconds = time.perf_counter() - started
        tracemalloc.start()
        bilevel.simulate(scenario, workers=1)
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        rows.append({"years": years, "step": step, "lcoh": result.lcoh, "seconds": seconds, "memory (MB)": megabytes})
    table = pd.DataFrame(rows)
    return table.assign(**{f"{name} ratio": table[name] / table[name][0] for name in ("seconds", "memory (MB)")})
