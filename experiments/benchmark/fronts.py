"""The whole year's Pareto front by each strategy, held against the bounds that `milp` proves."""

import numpy as np
import pandas as pd

import bilevel
from experiments.common import complete
from experiments.reference import reference_plant


def nearest_to_bounds(front: pd.DataFrame, joint: pd.DataFrame) -> float:
    """The least share by which a point costs more than the bound on plants as clean as some `milp` point."""
    shares = (
        point.lcoh / capped.lower_bound - 1
        for point in front.itertuples()
        for capped in joint.itertuples()
        if point.co2_t_per_year <= capped.co2_t_per_year + 1e-6
    )
    return min(shares, default=np.nan)


def three_fronts() -> pd.DataFrame:
    studies = {name: bilevel.pareto(reference_plant(), strategy=name) for name in ("milp", "pso-milp", "pso-rb")}
    rows = []
    for name, study in studies.items():
        front = complete(study)
        rows.append(
            {
                "strategy": name,
                "runs": study.summary["runs"],
                "points": len(front),
                "least CO2 (kt)": front["co2_t_per_year"].min() / 1000,
                "most CO2 (kt)": front["co2_t_per_year"].max() / 1000,
                "median gap (%)": 100 * front["gap"].astype(float).median(),
                "largest gap (%)": 100 * front["gap"].astype(float).max(),
                "nearest to milp's bounds (%)": 100 * nearest_to_bounds(front, studies["milp"].table),
                "seconds": study.summary["wall_seconds"],
            }
        )
    return pd.DataFrame(rows)
