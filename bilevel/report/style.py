"""The look of every figure, and turning one into bytes. No pyplot, and no lasting change to rcParams."""

import io
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bilevel.errors import InputError
from bilevel.execution import atomic_write
from bilevel.report.palette import INK, MUTED, RULE
from bilevel.report.wording import number, shortened
from bilevel.silencing import ignoring_warnings

WIDTH = 7.2  # inches: both columns of a journal's page
DPI = 200
_SCREEN_DPI = 100
MARK = "bilevel report"  # in each file's metadata, so that a redraw knows its own files
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": MARK},
    "pdf": {"Creator": MARK, "CreationDate": None},
    "svg": {"Creator": MARK, "Date": None},
}
_STYLE = {
    "text.parse_math": False,  # "$" in a name is a dollar sign
    "font.size": 8.5,
    "text.color": INK,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.5,
    "lines.markersize": 4.5,
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 1.4,
    "legend.columnspacing": 1.4,
    "legend.labelspacing": 0.35,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "pdf.fonttype": 42,  # publishers refuse Type 3
}


# Matplotlib's settings are global, so a thread that left our style would take it from another that is still drawing.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    """Our style, whatever the caller's is. Also a decorator: `@styled()`."""
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _STYLE]), ignoring_warnings("Glyph .* missing from"):
        yield


class _SelfShowing(Figure):
    """A notebook shows a plain Figure only once pyplot has been used."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return render(self, "png"), {"width": round(_SCREEN_DPI * self.get_figwidth())}


def blank(height: float, width: float = WIDTH, *, layout: str | None = "constrained") -> Figure:
    figure = _SelfShowing((width, height), dpi=DPI, layout=layout)  # type: ignore[arg-type]
    FigureCanvasAgg(figure)
    return figure


def panels(count: int, columns: int = 1, height: float = 2.4, **shared: Any) -> tuple[Figure, list[Axes]]:
    """`count` axes of `height` inches each, in rows of at most `columns` that are as even as can be."""
    rows = -(-count // columns)
    columns = -(-count // rows)
    figure = blank(rows * height)
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


class _RoundTicks(MaxNLocator):
    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        """Values that differ only by a solver's round-off are one value, not a range to magnify."""
        if abs(v1 - v0) <= 1e-5 * abs(v1) + 1e-8:
            return v0 - (0.01 * abs(v0) if abs(v0) > 1e-8 else 1), v1 + (0.01 * abs(v1) if abs(v1) > 1e-8 else 1)
        return super().nonsingular(v0, v1)


def value_axis(axes: Axes, side: str, label: str = "", *, ticks: int = 5, integer: bool = False) -> None:
    """Plain numbers with no offset or exponent, and grid lines."""
    axis = axes.xaxis if side == "x" else axes.yaxis
    axis.set_major_locator(_RoundTicks(ticks, steps=[1, 2, 5, 10], integer=integer, min_n_ticks=1 if integer else 2))
    axis.set_major_formatter(lambda value, _: number(value, 7))
    axis.set_label_text(label)
    axis.grid(True)


def legend(on: Axes | Figure, entries: Sequence[tuple[Any, str]], **where: Any) -> None:
    """Labels are set afterwards, since matplotlib drops one that starts with an underscore."""
    drawn = on.legend([handle for handle, _ in entries], ["-"] * len(entries), **where)
    for text, (_, label) in zip(drawn.get_texts(), entries, strict=True):
        text.set_text(shortened(label, 44))


def legend_below(figure: Figure, entries: Sequence[tuple[Any, str]], title: str = "") -> None:
    longest = max(len(shortened(label, 44)) for _, label in entries)
    columns = max(min(len(entries), int(figure.get_figwidth() / (0.45 + 0.058 * longest))), 1)
    figure.set_figheight(figure.get_figheight() + 0.17 * (bool(title) - (-len(entries) // columns)) + 0.1)
    legend(figure, entries, loc="outside lower center", ncols=columns, title=title or None)


@styled()
def render(figure: Figure, kind: str) -> bytes:
    if engine := figure.get_layout_engine():  # once, not again for each format
        engine.execute(figure)
        figure.set_layout_engine(None)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=DPI, metadata=_METADATA[kind])
    return buffer.getvalue()


def kind_of(path: Path) -> str:
    if (kind := path.suffix.lower().removeprefix(".")) not in _METADATA:
        raise InputError(f"{path}: cannot draw a file with this ending; end its name in .png, .pdf or .svg")
    return kind


def save(figure: Figure, path: Path | str) -> None:
    """Write a figure as PNG, PDF or SVG, by the ending of `path`."""
    atomic_write(path, render(figure, kind_of(Path(path))))
