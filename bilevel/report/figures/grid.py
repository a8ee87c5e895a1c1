"""A sweep. With more than two keys, each picture takes the median over the keys that it does not show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bilevel.report.columns import Column, main_columns, minimized_column, size_columns
from bilevel.report.palette import INK, RULE, tint
from bilevel.report.style import legend_below, panels, styled, value_axis
from bilevel.report.wording import number, shortened, titled
from bilevel.results.study import Study

_MOST_LEGEND_ENTRIES = 10


@dataclass(frozen=True, eq=False)
class Key:
    """One axis of the grid. Numbers are in rising order; text stays as it was given."""

    name: str
    unit: str | None
    values: list
    places: np.ndarray  # for each row of the table, the position of its value

    @property
    def is_numeric(self) -> bool:
        return self.unit is not None

    @property
    def labels(self) -> list[str]:
        return [self.written(value) if self.is_numeric else str(value) for value in self.values]

    def written(self, value: float) -> str:
        """A number without a unit may be a year, which takes no comma."""
        return number(value, 5) if self.unit else number(value, 5).replace(",", "")

    @property
    def title(self) -> str:
        return titled(self.name.removeprefix("components."), self.unit or "")

    @property
    def short_title(self) -> str:
        return titled(shortened(self.name.removeprefix("components."), 22), self.unit or "")

    @property
    def x(self) -> np.ndarray:
        return np.array(self.values, float) if self.is_numeric else np.arange(len(self.values))


def keys_of(study: Study) -> list[Key]:
    """A row's values are found from its number, since a CSV file cannot tell the label 2030 from the number."""
    axes, keys = study.summary["axes"], []
    positions = np.unravel_index(study.table["point"].to_numpy(int) - 1, [len(axis["values"]) for axis in axes])
    for axis, places in zip(axes, positions, strict=True):
        order = np.arange(len(axis["values"])) if axis["unit"] is None else np.argsort(axis["values"])
        keys.append(Key(axis["column"], axis["unit"], [axis["values"][k] for k in order], np.argsort(order)[places]))
    return keys


def by_influence(study: Study) -> list[Key]:
    """The keys that vary, with the one that moves the objective most first."""
    keys, column = keys_of(study), minimized_column(study)
    keys = [key for key in keys if len(key.values) > 1] or keys[:1]
    if column is None:
        return keys
    return sorted(keys, key=lambda key: -np.ptp(column.of(study.table).groupby(key.places).median().dropna()))


def _is_a_grid(study: Study) -> bool:
    """Cases alone are better shown by their ranking, and a sweep for its best rows leaves the grid full of holes."""
    arguments = study.summary["arguments"]
    return bool(arguments["vary"]) and "best" not in arguments


@styled()
def sweep_lines(study: Study) -> Figure | None:
    """The objective, cost and CO2 against the keys."""
    return _lines(study, main_columns(study))


@styled()
def sweep_sizes(study: Study) -> Figure | None:
    """The sizes that change, against the keys."""
    return _lines(study, size_columns(study, varying=True))


def _lines(study: Study, columns: list[Column]) -> Figure | None:
    if not columns or not _is_a_grid(study):
        return None
    if len(keys := by_influence(study)) > 2:
        return _main_effects(study, columns, keys)
    along, *others = sorted(keys, key=lambda key: (key.name == "search.seed", not key.is_numeric, -len(key.values)))
    figure, axes = panels(len(columns), 3, 2.3 + _room_for_labels(along))
    for panel, column in zip(axes, columns, strict=True):
        grid = _grid(column.of(study.table), along, *others)
        shades = colormaps["viridis"](np.linspace(0, 0.85, grid.shape[1])) if others else [column.colour]
        lines = [
            panel.plot(along.x, y, color=shade, **_marks(along))[0] for y, shade in zip(grid.T, shades, strict=True)
        ]
        panel.set_title(column.short_title)
        _key_axis(panel, along)
        value_axis(panel, "y")
    for other in others:
        labels = [f"{shortened(label)} {other.unit or ''}".strip() for label in other.labels]
        chosen = _evenly(len(labels), _MOST_LEGEND_ENTRIES)
        legend_below(figure, [(lines[k], labels[k]) for k in chosen], shortened(other.name, 70))
    return figure


def _main_effects(study: Study, columns: list[Column], keys: list[Key]) -> Figure:
    """A row for each column; a panel for each key, or with many keys, the first column alone."""
    columns = columns if len(keys) <= 4 else columns[:1]
    across = len(keys) if len(keys) <= 4 else 3
    figure, axes = panels(len(columns) * len(keys), across, 1.9 + max(map(_room_for_labels, keys)), sharey="row")
    for panel, (column, key) in zip(axes, [(c, k) for c in columns for k in keys], strict=True):
        found = column.of(study.table).groupby(key.places).agg(["min", "median", "max"]).reindex(range(len(key.x)))
        panel.vlines(key.x, found["min"], found["max"], color=tint(column.colour, 0.3), linewidth=3)
        panel.plot(key.x, found["median"], color=column.colour, **_marks(key))
        _key_axis(panel, key)
        value_axis(panel, "y", column.short_title if panel.get_subplotspec().is_first_col() else "")  # type: ignore[union-attr]
        panel.xaxis.label.set_fontsize(7.5)
    return figure


@styled()
def sweep_heatmaps(study: Study) -> Figure | None:
    """The objective, cost and CO2 over the two keys that matter most."""
    if not _is_a_grid(study):
        return None
    keys, columns = by_influence(study)[:2], main_columns(study)
    if len(keys) < 2 or not columns:
        return None
    across, up = sorted(keys, key=lambda key: (not key.is_numeric, -len(key.values)))
    figure, axes = panels(len(columns), 1, min(1.5 + 0.2 * len(up.values), 3) + _room_for_labels(across, 70))
    for panel, column in zip(axes, columns, strict=True):
        grid = _grid(column.of(study.table), across, up).T
        image = panel.imshow(grid, colormaps["cividis"].with_extremes(bad=RULE), origin="lower", aspect="auto")
        if grid.shape[0] <= 8 and grid.shape[1] <= 10:
            for (row, place), value in np.ndenumerate(grid):
                colour = "white" if np.all(np.less(image.norm(value), 0.55)) else INK
                panel.text(place, row, number(value), ha="center", va="center", size=7.5, color=colour)
        figure.colorbar(image, panel.inset_axes((1.015, 0, 0.018, 1)), format=lambda value, _: number(value, 7))
        panel.set(title=column.short_title, xlabel=across.title[:90], ylabel=up.short_title.replace(" (", "\n("))
        _label_places(panel, across, 70)
        rows = _evenly(len(up.values), 10)
        panel.set_yticks(rows, [shortened(up.labels[k], 20) for k in rows])
    return figure


def _grid(values: pd.Series, first: Key, second: Key | None = None) -> np.ndarray:
    grid = np.full((len(first.values), len(second.values) if second else 1), np.nan)
    medians = values.groupby([first.places, second.places if second else 0 * first.places]).median()
    grid[medians.index.get_level_values(0), medians.index.get_level_values(1)] = medians
    return grid


def _marks(key: Key) -> dict:
    """Text values have nothing between them, so no line joins them."""
    if key.is_numeric:
        return {"marker": "o" if len(key.values) <= 25 else "", "markersize": 3.5}
    return {"marker": "o", "linestyle": ""}


def _evenly(count: int, most: int) -> list[int]:
    return list(range(0, count, -(-count // most)))


def _room_for_labels(key: Key, letters: int = 24) -> float:
    """The inches that text values need when they are too long to stand side by side."""
    longest = max(len(shortened(label, 18)) for label in key.labels)
    return 0.04 * longest if not key.is_numeric and (longest + 1) * min(len(key.values), 10) > letters else 0.0


def _label_places(axes: Axes, key: Key, letters: int = 24) -> None:
    chosen = _evenly(len(key.values), 10)
    slant: dict = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if _room_for_labels(key, letters) else {}
    axes.set_xticks(chosen, [shortened(key.labels[k], 18) for k in chosen], **slant)


def _key_axis(axes: Axes, key: Key) -> None:
    if key.is_numeric:
        value_axis(axes, "x", key.short_title, ticks=4, integer=all(key.x % 1 == 0))
        axes.xaxis.set_major_formatter(lambda value, _: key.written(value))
    else:
        _label_places(axes, key)
        axes.set(xlabel=key.short_title, xlim=(-0.5, len(key.values) - 0.5))
