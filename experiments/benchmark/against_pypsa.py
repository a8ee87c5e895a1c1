"""The same plant in PyPSA, an independent model: its sizing LP beside our bound, its rolling horizon beside ours."""

import logging
import time
import warnings
from importlib.util import find_spec
from typing import Any

import pandas as pd

from bilevel.plant import Sizes
from bilevel.profiles import ProfileSet
from experiments.benchmark.dispatch import DESIGNS, timed_dispatch
from experiments.benchmark.search import measured
from experiments.reference import reference_plant

CONSTANT = {"dispatch.fidelity": "constant"}
TIMED_WINDOWS = 36
SOLVER = {"solver_name": "highs", "log_to_console": False, "include_objective_constant": False, "progress": False}
# EUR a year per MW or MWh, worked by hand from Table 1 of Rozzi et al., so that none of our model is in this one.
YEARLY = {"pv": 120_291, "electrolyzer": 127_840, "battery": 30_073, "battery.power": 15_036, "tank": 1002.4}
EFFICIENCY, WEAR, CARBON = 0.92579, 21.43, 12.5  # the battery's, each way; EUR per MWh drawn; EUR per MWh bought


def network(profiles: ProfileSet, sizes: Sizes | None = None) -> Any:
    """Constant efficiency, no minimum load and no fade. With free sizes the stores are cyclic."""
    import pypsa

    def sized(key: str, kind: str = "p") -> dict[str, Any]:
        if sizes:
            return {f"{kind}_nom": sizes[key]} | ({"e_initial": sizes[key] / 2} if kind == "e" else {})
        free = {f"{kind}_nom_extendable": True, f"{kind}_nom_max": 200, "capital_cost": YEARLY[key]}
        return free | ({"e_cyclic": True} if kind == "e" else {})

    n = pypsa.Network()
    n.set_snapshots(profiles.index.tz_localize(None))
    n.snapshot_weightings["objective"] = 8760 / len(profiles.index)
    sun, price, load = (pd.Series(profiles.values[name], n.snapshots) for name in ("sun", "price", "load"))
    n.add("Bus", ["electricity", "hydrogen", "cells"])
    n.add("Generator", "pv", bus="electricity", p_max_pu=sun, **sized("pv"))
    n.add("Generator", "buy", bus="electricity", p_nom=1000, marginal_cost=price + CARBON)
    n.add("Generator", "sell", bus="electricity", p_nom=1000, p_min_pu=-1, p_max_pu=0, marginal_cost=0.4 * price)
    n.add("Generator", "trailer", bus="hydrogen", p_nom=1000, marginal_cost=750)
    n.add("Load", "factory", bus="hydrogen", p_set=load)
    n.add("Link", "electrolyzer", bus0="electricity", bus1="hydrogen", efficiency=0.625, **sized("electrolyzer"))
    n.add("Store", "tank", bus="hydrogen", e_min_pu=0.1, **sized("tank", "e"))
    n.add("Store", "battery", bus="cells", e_min_pu=0.15, e_max_pu=0.95, standing_loss=8e-5, **sized("battery", "e"))
    n.add("Link", "charge", bus0="electricity", bus1="cells", efficiency=EFFICIENCY, **sized("battery.power"))
    rating = {"p_nom": sizes["battery.power"] / EFFICIENCY} if sizes else {"p_nom_extendable": True}
    n.add("Link", "discharge", bus0="cells", bus1="electricity", efficiency=EFFICIENCY, marginal_cost=WEAR, **rating)
    return n


def sizing_lp(profiles: ProfileSet) -> tuple[float, list[float]]:
    """PyPSA's optimum in EUR/kg, and its sizes."""

    def one_inverter(n: Any, _: object) -> None:
        charge, discharge = (n.model["Link-p_nom"].sel(name=name, drop=True) for name in ("charge", "discharge"))
        n.model.add_constraints(charge == EFFICIENCY * discharge, name="inverter")

    n = network(profiles)
    n.optimize(extra_functionality=one_inverter, **SOLVER)
    power, energy = pd.concat([n.generators.p_nom_opt, n.links.p_nom_opt]), n.stores.e_nom_opt
    sizes = [power["pv"], power["electrolyzer"], energy["battery"], power["charge"], energy["tank"]]
    return n.objective / (profiles.values["load"].mean() * 8760 / 0.03333), sizes


def compare() -> pd.DataFrame:
    if not find_spec("pypsa"):
        return pd.DataFrame({"skipped": ['install PyPSA with: pip install ".[pypsa]"']})
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # hundreds, from within PyPSA
        return _compare()


def _compare() -> pd.DataFrame:
    profiles = reference_plant().read_profiles()
    _, ours = measured(CONSTANT | {"search.strategy": "milp"})
    started = time.perf_counter()
    optimum, sizes = sizing_lp(profiles)
    sizing_seconds = time.perf_counter() - started

    n = network(profiles, DESIGNS[0])
    started = time.perf_counter()
    n.optimize.optimize_with_rolling_horizon(n.snapshots[: 24 * TIMED_WINDOWS], horizon=48, overlap=24, **SOLVER)
    rolling_seconds = (time.perf_counter() - started) * 365 / TIMED_WINDOWS
    return pd.DataFrame(
        [
            ["sizing LP (EUR/kg)", ours["bound"], optimum],
            ["its difference from ours (%)", None, 100 * (optimum / ours["bound"] - 1)],
            ["sizes", ours["sizes"], ", ".join(f"{size + 0.0:.4g}" for size in sizes)],
            ["sizing (s)", ours["seconds"], sizing_seconds],
            [
                "rolling design-year (s)",
                timed_dispatch(None, (reference_plant(CONSTANT), DESIGNS[0])).seconds,
                rolling_seconds,
            ],
        ],
        columns=["", "bilevel", "PyPSA"],
    )
