"""Whole commands on two workers, with their start and their report, in units of one plain design-year."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from bilevel.errors import BilevelError
from bilevel.results.result import to_yaml
from bilevel.scenario import Scenario, load_scenario
from bilevel.scenario.document import as_chosen
from experiments.benchmark import plants
from experiments.benchmark.dispatch import DESIGNS, PLAIN, timed_dispatch
from experiments.benchmark.generator import generate
from experiments.benchmark.survey import survey_gap
from experiments.common import real_file
from experiments.reference import reference_plant

COLD = {"search.warm_start": False}
MILP = ("run", "--strategy", "milp")


@cache
def unit() -> float:
    """U, in seconds."""
    seconds = timed_dispatch(None, (reference_plant(PLAIN), DESIGNS[0])).seconds
    print(f"U is {seconds:.1f} s.", flush=True)
    return seconds


def command(
    case: str, scenario: Scenario, *words: str, target: float | None = None, workers: int = 2
) -> dict[str, Any]:
    """A row about one command. Memory is the most resident, sampled ten times a second."""
    one = unit()
    with tempfile.TemporaryDirectory() as scratch:
        folder, log = Path(scratch) / "out", Path(scratch) / "log"
        (file := Path(scratch) / "plant.yaml").write_text(to_yaml(as_chosen(scenario)), encoding="utf-8")
        line = [sys.executable, "-m", "bilevel", words[0], file, *words[1:], "--out", folder, "--workers", str(workers)]
        with log.open("w") as output:
            started, process = time.perf_counter(), psutil.Popen(line, stdout=output, stderr=subprocess.STDOUT)
            memory = _watch(process)
        seconds = time.perf_counter() - started
        if process.returncode:
            raise BilevelError(f"{case}: {log.read_text()[-500:]}")
        row = {"case": case, "seconds": seconds, "U": seconds / one, "target (U)": target} | _answer(folder)
    row |= {"driver (MB)": memory[0], "worker (MB)": memory[1]}
    print(row, flush=True)
    return row


def _watch(process: psutil.Popen) -> np.ndarray:
    """Until it ends: the memory of the driver and of its largest worker."""
    memory = np.zeros(2)
    while process.poll() is None:
        with suppress(psutil.Error):
            children = [child.memory_info().rss for child in process.children()]
            memory = np.maximum(memory, np.array([process.memory_info().rss, max(children, default=0)]) / 2**20)
        time.sleep(0.1)
    return memory


def _answer(folder: Path) -> dict[str, Any]:
    if (folder / "pareto.csv").exists():
        front = pd.read_csv(folder / "pareto.csv")
        return {"gap (%)": 100 * front["gap"].max(), "points": len(front)}
    if (folder / "sweep.csv").exists():
        table = pd.read_csv(folder / "sweep.csv")
        best = table.nsmallest(3, "rank")
        found = {"objective": best["objective"].iloc[0], "gap (%)": 100 * table["gap"].max()}
        return found | {"sized": table["objective"].count(), "the best three": ", ".join(best["case"])}
    if not (folder / "result.json").exists():
        return {}
    summary = json.loads((folder / "result.json").read_bytes())
    gap, counts = summary["objective"]["gap"], summary["evaluations"]
    found = {"objective": summary["objective"]["value"], "gap (%)": gap and 100 * gap}
    return found | {"survey gap (%)": 100 * survey_gap(summary)[0], "simulated": counts["simulated"]}


def reference() -> pd.DataFrame:
    plant, cold, whole = (reference_plant(keys) for keys in ({}, COLD, COLD | {"search.stop_gap": 0}))
    rows = [
        command("milp", plant, *MILP, target=0.07),
        command("pso-milp", plant, "run", target=0.1),
        command("pso-milp, cold", cold, "run", target=0.2),
        command("pso-milp, cold, one worker", cold, "run", workers=1),
        command("pso-milp, cold, 50 iterations", whole, "run"),
        command("pso-milp, cold, 50 iterations, one worker", whole, "run", workers=1),
        command("pso-rb", plant, "run", "--strategy", "pso-rb"),
        command("compare", plant, "compare", target=1.5),
    ]
    for two, one in (rows[2:4], rows[4:6]):
        print(f"{two['case']}: two workers are {one['seconds'] / two['seconds']:.2f} times as fast as one.")
    return pd.DataFrame(rows)


def ordinary_plants() -> pd.DataFrame:
    rows = []
    for name in plants.NAMES:
        factor = 3 if name == "quarter-hours" else 1
        rows.append(command(f"{name}, milp", plants.plant(name), *MILP, target=0.5 * factor))
        rows.append(command(f"{name}, pso-milp", plants.plant(name), "run", target=factor))
    return pd.DataFrame(rows)


def studies() -> pd.DataFrame:
    front = command("pso-milp front", reference_plant(), "pareto", target=1)
    samples = command("500 samples of the hub", load_scenario("massaro"), "uncertainty", "--samples", "500", target=1.5)
    return pd.DataFrame([front, samples])


def projects() -> pd.DataFrame:
    """The shipped refinery and ammonia plants, and one off-grid plant for seven years."""
    rows = [
        command(f"{name}, {strategy}", load_scenario(name), "run", "--strategy", strategy, target=0.5)
        for name in ("refinery", "ammonia")
        for strategy in ("milp", "pso-milp")
    ]
    if path := real_file("germany_weather_2006_2012.csv"):
        weather = {
            f"profiles.{name}": {"file": str(path), "column": c} for name, c in (("sun", "solar"), ("wind", "wind"))
        }
        trailer = {"type": "market", "carrier": "hydrogen", "buy": {"price": "14 EUR/kg"}}
        plain = {"components.battery": None, "components.electrolyzer.part_load": None, "components.trailer": trailer}
        years = plants.plant("cavern").with_values(weather | plain | {"time.years": "separate"})
        rows.append(command("one weather year, milp", years.with_values({"time.end": "2006"}), *MILP))
        rows.append(command("seven weather years, milp", years, *MILP, target=8 * rows[-1]["U"]))
    return pd.DataFrame(rows)


def whole_years(seeds: Sequence[int]) -> pd.DataFrame:
    """The survey's plants on a whole year, by the default strategy."""
    drafts = {seed: generate(seed, whole_year=True) for seed in seeds}
    rows = [
        command(f"seed {seed}", load_scenario(draft.scenario), "run", target=1) | {"features": " ".join(draft.features)}
        for seed, draft in drafts.items()
    ]
    table = pd.DataFrame(rows).sort_values("seconds", ascending=False)
    within = ", ".join(f"{(table['survey gap (%)'] <= gap).sum()} within {gap} %" for gap in (1, 2, 5))
    print(f"Of {len(table)} years, {within}. Median {table['U'].median():.2f} U, slowest {table['U'].max():.2f} U.")
    return table


def deadlines() -> pd.DataFrame:
    names = ("refinery", "ammonia")
    return pd.DataFrame([command(name, load_scenario(name), "run", "--deadline", "20 s") for name in names])
