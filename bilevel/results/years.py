"""Separate weather years: a row for each, and their spread."""

from typing import Any

import numpy as np
import pandas as pd

from bilevel.plant import Plant
from bilevel.profiles.years import weather_years
from bilevel.results.findings import Findings
from bilevel.results.limits import limits_of
from bilevel.results.schedule import by_year, with_implied


def years_table(plant: Plant, found: Findings) -> pd.DataFrame:
    """Each year's totals, scaled to 8760 h. `production` and `unmet` are in the product's unit."""
    product, rows = plant.product, []
    accounts = found.account.years or dict.fromkeys(weather_years(plant.profiles), found.account)
    for (year, account), (one, schedule) in zip(accounts.items(), by_year(plant, found.schedule), strict=True):
        flows, timeline = with_implied(one, found.sizes, schedule), one.timeline
        ports = [(part, port) for part, port in one.ports() if product.is_in(port.carrier)]
        takes = {part for part, port in ports if port.coefficient < 0}
        takes -= {
            part for part in takes if not all(map(product.is_in, part.ends))
        }  # a link may bring it, and take some
        made = [flows[p.name][port.column] for p, port in ports if port.role == "product" and p not in takes]
        unmet = [flows[part.name].get("unmet", 0.0) for part, port in ports if port.role == "demand"]
        row = {
            "year": year,
            "lcoh" if product.is_hydrogen else "levelized_cost": account.lcoh,
            "objective": account.objective,
            "annual_cost": account.totals["cost"],
            "production": timeline.yearly(sum(made)) * product.per_amount,
            "delivered": account.delivered,
            "unmet": timeline.yearly(sum(unmet)) * product.per_amount,
            "co2_t_per_year": account.totals["co2"],
            "meets_limits": account.meets_limits,
        }
        rows.append(
            row | {name: limit["value"] for name, limit in limits_of(one, found.sizes, schedule, account).items()}
        )
    return pd.DataFrame(rows)


def spread(plant: Plant, table: pd.DataFrame) -> dict[str, Any]:
    """P90 is the value that nine years in ten do better than: a high cost, and a low production."""
    figures: dict[str, Any] = {"count": len(table)}
    for name in (table.columns[1], "annual_cost", "production"):
        values, is_cost = table[name].astype(float).dropna(), name != "production"
        if len(values):
            worst = values.idxmax() if is_cost else values.idxmin()
            p50, p90 = np.percentile(values, (50, 90 if is_cost else 10))
            figures[name] = {"min": values.min(), "max": values.max(), "p50": p50, "p90": p90}
            figures[name] |= {"worst": values[worst], "worst_year": table["year"][worst]}
    by = table.columns[1] if plant.goal.name == "lcoh" and table.columns[1] in figures else "annual_cost"
    return figures | {"worst_year": figures[by]["worst_year"]}
