"""A project of one scenario and one file of prices, as a user keeps it."""

import json
import shutil

from bilevel.results.result import to_yaml
from tests.studies.helpers import free_size

ONE = {"workers": 1}


def write_prices(file, prices=(50, 150, 250), newline="\n"):
    rows = [f"2024-01-01T0{hour}:00Z,{price}" for hour, price in enumerate(prices)]
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(newline.join(["time,price [EUR/MWh]", *rows, ""]).encode())


def make_project(folder):
    """Its plant makes 1 MW of hydrogen at 50 %, for 2 x (50 + 150 + 250) EUR of power in three hours."""
    write_prices(folder / "data" / "prices.csv")
    plant = free_size() | {"search": {"strategy": "milp"}, "finance": {"project_life": "2 year"}}
    plant["profiles"]["price"] = {"file": "data/prices.csv"}
    (folder / "plant.yaml").write_text(to_yaml(plant))
    return folder


def move(source, target):
    target.parent.mkdir(parents=True, exist_ok=True)
    return shutil.move(source, target)


def mentions(folder, text):
    return [file.name for file in folder.rglob("*") if file.is_file() and str(text).encode() in file.read_bytes()]


def power_cost(result):
    """Over the three hours."""
    costs = result.summary["cost_breakdown"]
    return sum(cost for key, cost in costs.items() if key.startswith("grid.")) / result.summary["time"]["to_year"]


def changes(warnings):
    return [warning for warning in warnings if "has changed" in warning]


def as_released(run, path):
    """Gives a saved run the absolute path that an earlier release would have written."""
    file = run / "scenario.yaml"
    assert "../../data/prices.csv" in file.read_text()
    file.write_text(file.read_text().replace("../../data/prices.csv", json.dumps(path)))
