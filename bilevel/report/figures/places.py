"""The cases of a sweep on a map. Its land and borders are in world.npz, which world.txt credits."""

from collections.abc import Iterator
from importlib.resources import files

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from bilevel.report.palette import ALERT, INK, MUTED
from bilevel.report.standings import Standings, is_ranked
from bilevel.report.style import WIDTH, blank, legend_below, styled
from bilevel.report.wording import number, shortened
from bilevel.results.study import COORDINATES, Study

MOST_NAMES = 40
DEGREES_IN_A_STEP = 0.02  # of the outlines' coordinates
_LEAST_DEGREES = 2.0  # from south to north: the outlines are too coarse for less
_SEA, _LAND, _COAST, _BORDER = "#e8f1f7", "#fbfaf6", "#aab4bd", "#cfd4d9"
_BESIDE = ((6, 0, "left", "center"), (-6, 0, "right", "center"), (0, 6, "center", "bottom"), (0, -6, "center", "top"))


@styled()
def sweep_map(study: Study) -> Figure | None:
    """Each place in the colour of its best row."""
    if not is_ranked(study) or not set(COORDINATES) <= set(study.table):
        return None
    standings = Standings(study)
    rows = study.table.loc[[*standings.solved, *standings.ruled_out, *standings.failed]]
    rows = rows.dropna(subset=list(COORDINATES)).drop_duplicates(list(COORDINATES))
    if rows.empty or not (goal := standings.goal):
        return None
    north, east = (rows[key].astype(float) for key in COORDINATES)
    places = pd.DataFrame({"east": _without_a_break(east), "north": north})
    figure, axes = _map_around(places)
    solved, entries = places[places.index.isin(standings.solved)], []
    if len(solved):
        shades = "viridis" if standings.sense < 0 else "viridis_r"
        values = goal.of(rows.loc[solved.index])
        dots = axes.scatter(solved["east"], solved["north"], 46, values, cmap=shades, ec=INK, lw=0.5, zorder=4)
        figure.colorbar(dots, axes.inset_axes((1.02, 0, 0.025, 1)), label=goal.title, format=lambda v, _: number(v, 7))
    for own, marker, colour, label in (
        (standings.ruled_out, "o", MUTED, "ruled out by its bound"),
        (standings.failed, "x", ALERT, "failed"),
    ):
        if len(some := places[places.index.isin(own)]):
            entries.append((axes.plot(some["east"], some["north"], marker, color=colour, mfc="white")[0], label))
    if entries:
        legend_below(figure, entries)
    names = [f"{standings.places[row]} {shortened(standings.label(row), 24)}".strip() for row in places.index]
    _name_the_places(figure, axes, places, names)
    return figure


def _without_a_break(east: pd.Series) -> pd.Series:
    """Longitudes that run on past 180 degrees, if the places lie closer together across that meridian."""
    around = np.sort(east.to_numpy())
    gaps = np.diff(around, prepend=around[-1] - 360)
    return east.where(east >= around[gaps.argmax()], east + 360)


def _map_around(places: pd.DataFrame) -> tuple[Figure, Axes]:
    """An equirectangular one, true to scale at its middle latitude."""
    middle, (across, up) = (places.min() + places.max()) / 2, places.max() - places.min()
    squeeze = max(np.cos(np.radians(middle["north"])), 0.2)
    height = max(1.2 * up, 0.6 * across * squeeze, _LEAST_DEGREES)
    width = min(max(1.3 * across * squeeze, 1.1 * height), 360 * squeeze)
    west, east = middle["east"] - width / squeeze / 2, middle["east"] + width / squeeze / 2
    south, north = max(middle["north"] - height / 2, -90), min(middle["north"] + height / 2, 90)
    figure = blank(0.4 + (WIDTH - 1.3) * (north - south) / width)
    axes, view = figure.subplots(), Bbox.from_extents(west, south, east, north)
    if rings := [Path(ring, closed=True) for ring in _outlines("land", view)]:
        axes.add_artist(PathPatch(Path.make_compound_path(*rings), fc=_LAND, ec=_COAST, lw=0.4))
    axes.add_collection(LineCollection(list(_outlines("borders", view)), colors=_BORDER, linewidths=0.4))
    axes.set(xlim=(west, east), ylim=(south, north), aspect=1 / squeeze, facecolor=_SEA)
    axes.spines[:].set_visible(True)
    axes.xaxis.set_major_formatter(lambda value, _: _in_degrees((value + 180) % 360 - 180, "EW"))
    axes.yaxis.set_major_formatter(lambda value, _: _in_degrees(value, "NS"))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 3, 5, 10]))
    axes.annotate(
        "Made with Natural Earth", (1, 0), (-3, 3), "axes fraction", "offset points", ha="right", size=6, color=MUTED
    )
    return figure, axes


def _in_degrees(value: float, sides: str) -> str:
    side = sides[0] if value > 0 else sides[1]
    return f"{number(abs(value))}°{side if round(value, 6) % 180 else ''}"


def _outlines(kind: str, view: Bbox) -> Iterator[np.ndarray]:
    """Those that reach into the view, as longitude and latitude. The world repeats to the east and the west."""
    with (files(__package__) / "world.npz").open("rb") as file, np.load(file) as world:
        points = DEGREES_IN_A_STEP * np.cumsum(world[f"{kind}_moves"], axis=1).T
        lines = np.split(points, np.cumsum(world[f"{kind}_lengths"])[:-1])
    for line in lines:
        (west, south), (east, north) = line.min(axis=0), line.max(axis=0)
        for turn in (-360, 0, 360, 720) if south <= view.y1 and north >= view.y0 else ():
            if west + turn <= view.x1 and east + turn >= view.x0:
                yield line + np.array([turn, 0])


def _name_the_places(figure: Figure, axes: Axes, places: pd.DataFrame, names: list[str]) -> None:
    """The best first, each on a side where it hides no dot and no other name. One that has no room is left out."""
    figure.draw_without_rendering()
    dots = axes.transData.transform(places.to_numpy())
    radius = 3 * figure.dpi / 72
    taken = [Bbox([dot - radius, dot + radius]) for dot in dots[:MOST_NAMES]]
    halo = [withStroke(linewidth=1.8, foreground="white")]
    for name, place in zip(names[:MOST_NAMES], places.to_numpy(), strict=False):
        for across, up, horizontal, vertical in _BESIDE:
            text = axes.annotate(
                name, place, (across, up), textcoords="offset points", ha=horizontal, va=vertical, size=7,
                path_effects=halo, zorder=5, in_layout=False,
            )  # fmt: skip
            box = text.get_window_extent()
            if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4:
                taken.append(box)
                break
            text.remove()
