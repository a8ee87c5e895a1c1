"""Draws whatever a folder of results holds."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from jinja2 import UndefinedError

from bilevel.errors import BilevelError, InputError
from bilevel.execution import atomic_write
from bilevel.report import run_page, study_page
from bilevel.report.figures import with_histories
from bilevel.report.saved import load_saved
from bilevel.report.style import MARK, render
from bilevel.results.result import Result

_KINDS = ("png", "pdf")
_NAMES = set(run_page.FIGURES).union(*study_page.FIGURES.values())


def draw(folder: Path) -> Path:
    """Write report.html and figures/ of the run or study in `folder`. Returns the page's path."""
    saved, figures, write_page = _read(folder)
    try:
        drawn = ((name, function(saved)) for name, function in figures.items())
        files = {(name, kind): render(figure, kind) for name, figure in drawn if figure for kind in _KINDS}
        page = write_page(saved, {name: data for (name, kind), data in files.items() if kind == "png"})
    except (KeyError, UndefinedError) as error:
        raise InputError(
            f"{folder}: its saved files lack a key or column ({error}); restore them, or solve again"
        ) from error
    _write_figures(folder / "figures", files)
    atomic_write(folder / "report.html", page)
    return folder / "report.html"


def _read(folder: Path) -> tuple[Any, Mapping[str, Callable], Callable[[Any, dict[str, bytes]], str]]:
    """What is saved, its figures, and its page."""
    if isinstance(saved := load_saved(folder), Result):
        return saved, run_page.FIGURES, run_page.run_page
    study = with_histories(saved, folder) if saved.kind == "compare" else saved
    return study, study_page.FIGURES[study.kind], study_page.study_page


def _write_figures(folder: Path, files: Mapping[tuple[str, str], bytes]) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except FileExistsError:
        raise InputError(f"cannot make the folder {folder}: a file is in the way; move it") from None
    except OSError as error:
        raise BilevelError(f"cannot make the folder {folder}: {error.strerror}") from None
    for (name, kind), data in files.items():
        atomic_write(folder / f"{name}.{kind}", data)
    # A file is ours if it has both one of our names and our mark: a user's copy of a figure has only the mark.
    for name, kind in {(name, kind) for name in _NAMES for kind in _KINDS} - set(files):
        with suppress(OSError):
            if MARK.encode() in (stale := folder / f"{name}.{kind}").read_bytes():
                stale.unlink()
