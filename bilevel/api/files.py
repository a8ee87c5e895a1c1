"""The verbs that solve nothing: check a scenario, start one, export its model."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bilevel.api import understood
from bilevel.api.arguments import checked_arguments
from bilevel.api.checking import checked_plant, notes_on_the_rules
from bilevel.api.session import PathLike
from bilevel.api.starter import DATA, starter
from bilevel.errors import BilevelError, InputError, suggest
from bilevel.execution import Pool, atomic_write
from bilevel.plant import Plant
from bilevel.plant.slips import with_slips
from bilevel.plugins import PluginLike
from bilevel.profiles import ProfileSet
from bilevel.profiles.years import weather_years
from bilevel.results.catalogue import notes_on_costs, taken
from bilevel.results.omissions import warnings_about_inputs
from bilevel.results.periods import contracts, described
from bilevel.results.result import plain
from bilevel.scenario import ScenarioLike, load_scenario, shipped_configs
from bilevel.scenario.loading import BUILT_IN
from bilevel.scenario.settings import Fidelity
from bilevel.sizing.export import write_mps
from bilevel.sizing.strategies import normalized
from bilevel.sizing.work import Context


@dataclass(frozen=True, eq=False)
class Checked:
    """`summary` is what `bilevel check --json` prints; `profiles` are the series as the plant will see them."""

    summary: dict[str, Any]
    profiles: pd.DataFrame


@checked_arguments
def check(
    scenario: ScenarioLike = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    plugins: Sequence[PluginLike] | None = None,
    plot: PathLike | None = None,
    force: bool = False,
) -> Checked:
    """Validate a scenario and read its files. `plot` is an image file to draw the profiles in."""
    plant = checked_plant(scenario, overrides, plugins)
    profiles, index = plant.profiles, plant.timeline.index
    summary = {
        "name": plant.scenario.name,
        "profiles": {
            name: reading.as_dict() | {"used": _as_used(profiles, name)} for name, reading in profiles.readings.items()
        },
        "time": {
            "start": index[0].isoformat(),
            "end": (index[-1] + pd.Timedelta(hours=profiles.step_hours)).isoformat(),
            "steps": len(index),
            "step_hours": profiles.step_hours,
            "timezone": profiles.timezone,
        },
        "currency": plant.money.code,
        "product": {"name": plant.product.name, "unit": plant.product.unit},
        "sizes": {d.key: understood.size(d) for part in plant.as_written for d in part.dimensions},
        **taken(plant.scenario),
        "contracts": contracts(plant),
        "constraints": {constraint.name: constraint.in_words() for constraint in plant.constraints},
        "outages": understood.outages(plant),
        "certification": understood.certification(plant),
        "years": list(weather_years(profiles)) if plant.scenario.time.years else None,
        "life_periods": described(plant),
        "warnings": with_slips(plant, warnings_about_inputs(plant)),
        "notes": [*profiles.notes, *notes_on_costs(plant.scenario), *notes_on_the_rules(plant)],
    }
    table = pd.DataFrame(profiles.values, index=index.rename("time"))
    if plot is not None:
        from bilevel.report.profiles import plot_profiles

        plot_profiles(table, profiles.units, profiles.timezone, _new_file(plot, force))
    return Checked(plain(summary), table)


def _as_used(profiles: ProfileSet, name: str) -> dict[str, Any]:
    """On the run's time axis, and after `scale`, `offset` and the like, which a reading leaves out."""
    values = profiles.values[name]
    mean = np.average(values, weights=profiles.weights)
    return {"mean": mean, "min": values.min(), "max": values.max(), "unit": profiles.units[name]}


@checked_arguments
def init(
    folder: PathLike,
    *,
    source: str = BUILT_IN,
    at: str | Sequence[float] | None = None,
    demand: str | None = None,
    zone: str | None = None,
    force: bool = False,
) -> Path:
    """Write a commented scenario, to edit. Returns its path.

    With `at`, a latitude and a longitude, it is a plant of sun and wind for a `demand` of hydrogen such as "2 t/day".
    With a bidding `zone` it also buys from the grid. Its data are downloaded when it is first checked or run.
    Otherwise it is the shipped config that `source` names, with its (synthetic) data in a file.
    Its JSON Schema is written beside it, for editors.
    """
    from bilevel.scenario.schema import LINK, SCHEMA_FILE, schema_text

    name = "".join(filter(str.isprintable, Path(folder).resolve().name))[:200].strip() or "my-plant"
    configs, source = shipped_configs(), str(source).removesuffix(".yaml")
    if at is not None:
        from bilevel.api.place_starter import scenario_at

        if source != BUILT_IN:
            raise InputError("--from and --at exclude each other; keep one")
        if demand is None:
            raise InputError("--at needs --demand: the hydrogen to deliver, such as '2 t/day'")
        files = {"scenario.yaml": scenario_at(name, at, demand, zone)}
    elif demand is not None or zone is not None:
        raise InputError("--demand and --zone need --at: the latitude and longitude, such as 52.45,13.21")
    elif source not in configs:
        raise InputError(f"--from {source}: there is no such shipped config. {suggest(source, configs)}")
    else:
        files = dict(zip(("scenario.yaml", DATA), starter(configs[source], name), strict=True))
    files["scenario.yaml"] = LINK + files["scenario.yaml"]
    paths = {file: _new_file(Path(folder) / file, force) for file in files}
    atomic_write(_new_file(Path(folder) / SCHEMA_FILE, force=True), schema_text())  # it holds nothing of the user's
    for file in reversed(files):  # the scenario comes last, so that it never lacks its data
        atomic_write(paths[file], files[file])
    return paths["scenario.yaml"]


@checked_arguments
def export(
    scenario: ScenarioLike = None,
    *,
    out: PathLike,
    fidelity: Fidelity | None = None,
    lcoh: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Sequence[PluginLike] | None = None,
    force: bool = False,
) -> float | None:
    """Write the joint MILP as an MPS file. Returns the number that its optimum is divided by to give the objective.

    A plant with no demand for its product minimizes a ratio, which no MILP can. Its model is then cost less `lcoh` for
    each unit made, whose optimum is negative exactly if some plant beats `lcoh`; None is returned.
    """
    settings = {**(overrides or {}), **({"dispatch.fidelity": fidelity} if fidelity else {})}
    with Pool(1) as pool:
        plant = normalized(Plant(load_scenario(scenario, settings, plugins)), Context(pool))
    plant.check_size_limits()
    if (plant.goal.divisor is None) != (lcoh is not None):
        product = plant.product
        raise plant.error(
            f"--lcoh, in {plant.money.code}/{product.unit}, is needed exactly when the {product.cost_name} is a ratio: "
            f"with no {product.name} demand"
        )
    path = _new_file(out, force)
    with tempfile.TemporaryDirectory() as scratch:
        write_mps(plant, Path(scratch) / "model.mps", lcoh or 0.0)
        atomic_write(path, (Path(scratch) / "model.mps").read_bytes())
    return plant.goal.divisor and plant.goal.divisor * (-1 if plant.scenario.objective.maximize else 1)


def _new_file(name: PathLike, force: bool) -> Path:
    path = Path(name)
    if path.is_dir():
        raise InputError(f"{path} is a folder; give a file's name")
    if path.exists() and not force:
        raise InputError(f"{path} exists; give another name, or --force to overwrite it")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"cannot make the folder {path.parent}: a file is in the way") from None
    except OSError as error:
        raise BilevelError(f"cannot make the folder {path.parent}: {error.strerror}") from None
    return path
