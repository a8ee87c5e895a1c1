"""Size and schedule power-to-hydrogen plants.

The names in `__all__` are the public interface. The subpackages are internal, and may change between releases.
"""

from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from bilevel import report
from bilevel.errors import BilevelError, InputError
from bilevel.version import __version__ as __version__

if TYPE_CHECKING:
    from bilevel.api.appraisal import appraise
    from bilevel.api.environments import environment
    from bilevel.api.files import check, export, init
    from bilevel.api.outcomes import Result, Study, load
    from bilevel.api.problems import problem
    from bilevel.api.runs import run, simulate
    from bilevel.api.scheduling import schedule
    from bilevel.api.studies import compare, experiment, pareto, sweep, uncertainty
    from bilevel.api.technologies import catalogue

# Imported on first use, so that `bilevel --help` and the workers load only what they need.
_HOMES = {
    "bilevel.api.appraisal": ("appraise",),
    "bilevel.api.environments": ("environment",),
    "bilevel.api.files": ("check", "export", "init"),
    "bilevel.api.outcomes": ("Result", "Study", "load"),
    "bilevel.api.problems": ("problem",),
    "bilevel.api.runs": ("run", "simulate"),
    "bilevel.api.scheduling": ("schedule",),
    "bilevel.api.studies": ("compare", "experiment", "pareto", "sweep", "uncertainty"),
    "bilevel.api.technologies": ("catalogue",),
}

__all__ = [
    "BilevelError", "InputError", "Result", "Study", "appraise", "catalogue", "check", "compare", "environment",
    "experiment", "export", "init", "load", "pareto", "problem", "report", "run", "schedule", "simulate", "sweep",
    "uncertainty",
]  # fmt: skip


class _ReportVerb(ModuleType):
    """`bilevel.report` is both a subpackage and a verb, so the module can be called."""

    def __call__(self, folder: Any, out: Any = None, *, force: bool = False) -> Path:
        """Draw report.html and figures/ without solving, and return the page's path.

        `folder` holds a finished run or study. A Result or a Study may stand in its place: see their `report`.
        """
        return _imported("bilevel.api.outcomes").report(folder, out, force=force)


report.__class__ = _ReportVerb


def _imported(module: str) -> ModuleType:
    try:
        return import_module(module)
    except AttributeError as error:  # of a broken library. Python would take it to mean that bilevel lacks the name.
        raise ImportError(f"{module} failed to load: {error}") from error


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_imported(home), name)
    raise AttributeError(f"module 'bilevel' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
