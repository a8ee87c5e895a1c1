"""Writes the outlines of the report's map: python -m experiments.world_map countries-50m.json

That file is in the npm package world-atlas 2.0.2. It holds Natural Earth's countries at 1:50 million, as TopoJSON.
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from bilevel.report.figures import places


def polygons(geometry: dict) -> list:
    return geometry["arcs"] if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]


def in_steps(line: np.ndarray) -> np.ndarray:
    """With no jump at the 180th meridian, and no point twice in a row."""
    east = np.unwrap(line[:, 0], period=360)
    line = np.column_stack([east, line[:, 1]])
    if abs(east[-1] - east[0]) > 180:  # Antarctica's coast goes around the pole
        line = np.vstack([line, [[east[-1], -90], [east[0], -90]], line[:1]])
    steps = np.rint(line / places.DEGREES_IN_A_STEP).astype(int)
    return steps[np.append(True, np.diff(steps, axis=0).any(axis=1))]


def outlines(topology: dict) -> dict[str, list[np.ndarray]]:
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    land, countries = (
        [ring for geometry in topology["objects"][name]["geometries"] for rings in polygons(geometry) for ring in rings]
        for name in ("land", "countries")
    )
    # A negative number stands for an arc in reverse. One that two countries share is a border.
    rings = [in_steps(np.vstack([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in ring])) for ring in land]
    uses = Counter(max(arc, ~arc) for ring in countries for arc in ring)
    borders = [in_steps(arcs[arc]) for arc, count in uses.items() if count > 1]
    return {"land": [ring for ring in rings if len(ring) > 3], "borders": [line for line in borders if len(line) > 1]}


if __name__ == "__main__":
    arrays: dict = {}
    for kind, lines in outlines(json.loads(Path(sys.argv[1]).read_bytes())).items():
        moves = np.diff(np.vstack(lines), axis=0, prepend=0).T  # small numbers, which pack well
        arrays[f"{kind}_moves"] = np.ascontiguousarray(moves, np.int16)
        arrays[f"{kind}_lengths"] = np.array([len(line) for line in lines], np.int32)
    np.savez_compressed(Path(places.__file__).with_name("world.npz"), **arrays)
