"""Draws whatever a folder of results holds."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import UndefinedError
from matplotlib.figure import Figure

from bilevel.errors import InputError
from bilevel.execution import write_files
from bilevel.report import run_page, study_page
from bilevel.report.figures import with_histories
from bilevel.report.page import compile_template
from bilevel.report.saved import load_saved
from bilevel.report.style import MARK, blank, render, styled
from bilevel.report.workbook import workbook
from bilevel.results.result import WORKBOOK, Result
from bilevel.results.study import Study

PAGE = "report.html"
_KINDS = ("png", "pdf")
_NAMES = set(run_page.FIGURES).union(*study_page.FIGURES.values())
Images = dict[tuple[str, str], bytes]  # by a figure's name and kind of file


def draw(folder: Path, spread: Callable[[Any, list[str]], Iterable[Images]] = map) -> Path:
    """Write report.html, figures/ and any workbook of the run or study in `folder`. Returns the page's path.

    `spread` stands in for `map`, to have figures drawn in other processes.
    """
    saved = with_kept_runs(load_saved(folder), folder)
    write_page: Callable[..., str] = run_page.run_page if isinstance(saved, Result) else study_page.study_page
    try:
        drawn = spread(partial(_images, saved), list(figures_of(saved)))
        images = {image: data for own in drawn for image, data in own.items()}
        page = write_page(saved, {name: data for (name, kind), data in images.items() if kind == "png"})
        book = {WORKBOOK: workbook(saved)} if isinstance(saved, Result) and "finance" in saved.summary else {}
    except (KeyError, UndefinedError) as error:
        raise InputError(
            f"{folder}: its saved files lack a key or column ({error}); restore them, or solve again"
        ) from error
    figures = {_file(*image): data for image, data in images.items()}
    write_files(folder, {**figures, **book, PAGE: page}, outdated=own_figures(folder))
    return folder / PAGE


def _images(saved: Result | Study, name: str) -> Images:
    figure = figures_of(saved)[name](saved)
    return {(name, kind): render(figure, kind) for kind in _KINDS} if figure else {}


def figures_of(saved: Result | Study) -> Mapping[str, Callable[..., Figure | None]]:
    """The function that draws each figure, by its file's name."""
    return run_page.FIGURES if isinstance(saved, Result) else study_page.FIGURES[saved.kind]


def with_kept_runs(saved: Result | Study, folder: Path) -> Any:
    """With what its figures need from the runs inside its folder."""
    return with_histories(saved, folder) if isinstance(saved, Study) and saved.kind == "compare" else saved


@styled()
def warm_up() -> None:
    """Loads the fonts, file writers and templates that the first drawing of a run would wait for."""
    figure = blank(0.5, 0.5, layout=None)
    figure.text(0, 0, "0")
    for kind in _KINDS:
        render(figure, kind)
    compile_template("run.html")


def _file(name: str, kind: str) -> str:
    return f"figures/{name}.{kind}"


def own_figures(folder: Path) -> list[Path]:
    """A file is ours if it has both one of our names and our mark: a user's copy of a figure has only the mark."""
    found = []
    for file in (folder / _file(name, kind) for name in sorted(_NAMES) for kind in _KINDS):
        with suppress(OSError):
            if MARK.encode() in file.read_bytes():
                found.append(file)
    return found
