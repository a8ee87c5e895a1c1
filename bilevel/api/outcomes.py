"""What the verbs return: a run or a study that can show, draw, save and report itself."""

import logging
import os
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from bilevel.api import notebook
from bilevel.api.arguments import checked_arguments
from bilevel.api.naming import folder_named
from bilevel.api.reporting import drawn_files
from bilevel.api.session import PathLike, refuse_own_scenario
from bilevel.errors import InputError, suggest
from bilevel.execution import claim_folder, write_files
from bilevel.execution.files import OUTPUTS
from bilevel.execution.in_use import wait_until_free
from bilevel.report.saved import load_saved, summary_file
from bilevel.results import result, study
from bilevel.scenario.saved import SCENARIO, SavedData
from bilevel.studies.store import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_NAME = 40  # of a plant, in a folder's name


class _Outcome:
    summary: dict[str, Any]
    folder: Path | None = None
    """Where it was last saved, or loaded from."""

    @classmethod
    def _of(cls, data: Any, folder: Path | None) -> Self:
        outcome = cls(**{field.name: getattr(data, field.name) for field in fields(data)})
        outcome.folder = folder and folder.absolute()
        return outcome

    def plot(self, name: str, **options: Any) -> "Figure":
        """The report's figure of this name, such as "costs". `options` go to the function that draws it."""
        from bilevel.report.drawing import figures_of, with_kept_runs

        saved: Any = with_kept_runs(self, folder) if (folder := self._own_folder()) else self  # type: ignore[arg-type]
        if name not in (figures := figures_of(saved)):
            raise InputError(f"There is no figure '{name}'. {suggest(name, figures)}")
        if (figure := figures[name](saved, **options)) is None:
            raise InputError(f"The figure '{name}' has nothing to show for {self!r}.")
        return figure

    @checked_arguments
    def save(self, out: PathLike, *, force: bool = False) -> Path:
        """Write the folder that the option `out` would have written, report included. Returns the folder."""
        return self.report(out, force=force).parent

    @checked_arguments
    def report(self, out: PathLike | None = None, *, force: bool = False) -> Path:
        """Draw the page and the figures, and return the page's path.

        They go to `out`, or else to the folder that holds this result, or else to a new one under results/.
        The result is saved there too, if it is not there yet.
        """
        from bilevel.report.drawing import draw

        own = self._own_folder()
        folder = own or folder_named(self._label()) if out is None else Path(out)
        if not (own and folder.exists() and folder.samefile(own)):
            self._write(folder, _run_files(own, folder), force)
        return draw(folder)

    def _write(self, folder: Path, run_files: dict[str, bytes | str], force: bool) -> None:
        files: dict[str, bytes | str] = {**run_files, **self._files(folder.resolve())}
        refuse_own_scenario(folder)
        with claim_folder(folder, force=True, resume=False):
            if force:
                wait_until_free(folder / name for name in files)
                Store(folder, drawn_files).clear()
            elif found := next((file for pattern in (*OUTPUTS, *files) for file in folder.glob(pattern)), None):
                raise InputError(
                    f"{folder} already holds {found.name}. Pass force=True to overwrite it, or give another folder."
                )
            write_files(folder, files)
        self.folder = folder.absolute()

    def _own_folder(self) -> Path | None:
        """`folder`, unless it has been removed or overwritten since."""
        if self.folder:
            with suppress(InputError):
                if result.read_json(summary_file(self.folder)) == result.plain(self.summary):
                    return self.folder
        return None

    def _label(self) -> str:
        return f"{self.summary['name'][:_LONGEST_NAME]}-{self.summary.get('kind') or self.summary['strategy']}"

    def _files(self, folder: Path) -> dict[str, str]:
        raise NotImplementedError


class Result(_Outcome, result.Result):
    """A finished run. `summary` is result.json; `scenario` is the resolved scenario, which `run` takes again."""

    def _files(self, folder: Path) -> dict[str, str]:
        return result.files_of(self, folder)

    def plot(self, name: str, **options: Any) -> "Figure":
        """The report's figure of this name, such as "costs". `options` go to the function that draws it."""
        if name == "prices":
            _ = self.prices  # says why, if there are none
            return _Outcome.plot(self._with_prices, name, **options)
        return super().plot(name, **options)

    def _repr_html_(self) -> str:
        return notebook.run_html(self)


class Study(_Outcome, study.Study):
    """A finished study. `summary` is study.json, and `tables` are the CSV files by name."""

    def _files(self, folder: Path) -> dict[str, str]:
        return study.study_files(self, folder)

    def _repr_html_(self) -> str:
        return notebook.study_html(self)


def _run_files(folder: Path | None, target: Path) -> dict[str, bytes | str]:
    """The files of the runs that a study kept in its folder, for a copy of it in `target`."""
    if folder is None:
        return {}
    files: dict[str, bytes | str] = {}
    for run in Store(folder).kept_runs():
        place = run.relative_to(folder).as_posix()
        files |= {f"{place}/{file.name}": file.read_bytes() for file in run.iterdir() if file.is_file()}
        if f"{place}/result.json" in files:
            files[f"{place}/{SCENARIO}"] = result.scenario_to_copy(run, target.resolve() / place)
    return files


@checked_arguments
def load(folder: PathLike) -> Result | Study:
    """What a run or a study saved in `folder`. Logs a warning for each of its data files that has changed since."""
    outcome = outcome_in(Path(folder))
    for warning in SavedData.of(outcome.scenario, outcome.summary).changes():
        logging.getLogger(__name__).warning("%s", warning)
    return outcome


def outcome_in(folder: Path) -> Result | Study:
    saved = load_saved(folder)
    return (Result if isinstance(saved, result.Result) else Study)._of(saved, folder)


@checked_arguments
def report(saved: PathLike | Result | Study, out: PathLike | None = None, *, force: bool = False) -> Path:
    """The verb `bilevel.report`."""
    if isinstance(saved, _Outcome):
        return saved.report(out, force=force)
    if not isinstance(saved, str | os.PathLike):
        raise InputError(f"bilevel.report takes a Result, a Study or their folder, not a {type(saved).__name__}.")
    outcome = load(saved)  # it says so if the data have changed since
    if out is not None:
        return outcome.report(out, force=force)
    from bilevel.report.drawing import draw

    return draw(Path(saved))
