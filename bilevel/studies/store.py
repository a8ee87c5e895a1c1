"""Where a study keeps its finished runs, so that it can resume, and its files when it ends.

checkpoint.json holds what the study depends on. Each finished run is one small file under checkpoint/, so that saving
the ten-thousandth costs no more than saving the first.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple, TypeVar

from bilevel.errors import BilevelError, InputError
from bilevel.execution import Checkpoint, claim_folder, write_files
from bilevel.execution.checkpoint import refuse_changes
from bilevel.execution.in_use import FileInUse, move_file, remove
from bilevel.results.fingerprint import CHECKPOINT, FILES, fingerprint
from bilevel.results.ideal_gas import with_its_gas
from bilevel.results.result import further_files
from bilevel.results.study import TABLES, Study, load_study, study_files
from bilevel.scenario import Scenario
from bilevel.scenario.paths import name_of
from bilevel.sizing.work import Journal, Record

RECORDS, RUNS, PARTS = "checkpoint", "runs", "parts"
# Those that mark a folder as finished come first: they must go before what they vouch for.
_FILES = ("study.json", "result.json", "report.html", "schedule.csv", "history.csv")
# Only what has such a name is ever removed: the user may have folders called runs or parts too.
_JOB = re.compile(
    r"(point|sample|price|cap|blend)--?\d.*|run-\d+-[\w-]+|scales(-\d+)?"
    r"|(MILP_(NL|C)|\w+_(MILP_NL|MILP_C|RB|BY_\w+)-seed\d+)(-common)?"
)
_PART = re.compile(r"\d+-of-\d+")
_ORDERED = ("arguments",)  # the order of a sweep's labels numbers its points
T = TypeVar("T")


def identity(kind: str, arguments: Mapping[str, Any], document: dict[str, Any], hashes: dict[str, str]) -> Record:
    """All that a study's results depend on."""
    return {"command": kind, "arguments": dict(arguments)} | fingerprint(document, hashes)


class Part(NamedTuple):
    """One task of a job array: the Kth of N, counting from 1."""

    number: int
    of: int

    def share(self, runs: Sequence[T]) -> Sequence[T]:
        return runs[self.number - 1 :: self.of]

    def folder(self, study: Path) -> Path:
        return study / PARTS / f"{self.number}-of-{self.of}"


class Store:
    """With no `folder`, nothing is kept. `drawn` lists the page and figures in a folder, which go with its result."""

    def __init__(self, folder: Path | None = None, drawn: Callable[[Path], list[Path]] = lambda folder: []) -> None:
        self.folder, self._drawn = folder, drawn
        self._identity: Record = {}

    def begin(self, current: Record, *, resume: bool, force: bool) -> Study | None:
        """Makes the folder ready for a study of this identity. Returns the study if it is already finished there."""
        if (folder := self.folder) is None:
            return None
        current = _as_stored(current, {} if force else _earlier(folder)[1])
        self._identity = current = self._with_stored_paths(current) if resume else current
        checkpoint, finished = Checkpoint(folder / CHECKPOINT, current, _ORDERED), None
        if force:
            self.clear()
        elif not resume:
            _refuse_to_overwrite(folder, PARTS, RUNS, RECORDS, "scenario.yaml", *_tables(current["command"]))
        elif checkpoint.load() is None and not (finished := self._finished(current)):
            _refuse_to_overwrite(folder, *_tables(current["command"]))
        for part in self._parts():  # all are checked before any is taken
            with _locked(part):
                Checkpoint(part / CHECKPOINT, current).load()
        if finished:
            self._drop_records()  # left by a kill just after the study was saved
            return finished
        if not checkpoint.path.exists():
            self._drop_records()  # nothing vouches for them
        checkpoint.save({})
        with _writing(folder):
            (folder / RECORDS).mkdir(exist_ok=True)
            for part in self._parts():
                self._adopt(part)
        return None

    def final_folder(self, part: Part | None) -> Path:
        """Resolved, the folder that its runs end up under: those of a part are merged into the whole study's."""
        assert self.folder
        return (self.folder.parent.parent if part else self.folder).resolve()

    def recall(self, name: str) -> Record | None:
        return self._file(f"{name}.json").load() if self.folder else None

    def beside(self, part: Part) -> "Store":
        """Another part of the array that this one belongs to, to read from while it may still be running."""
        assert self.folder
        folder = part.folder(self.folder.parent.parent)
        has_begun = Checkpoint(folder / CHECKPOINT, self._identity, _ORDERED).load() is not None
        return Store(folder if has_begun else None)

    def journal(self, name: str) -> Journal:
        """For a search that is saved after each iteration."""
        return Journal(self._file(f"{name}.journal"), resume=True) if self.folder else Journal()

    def keep(self, name: str, record: Record, files: Mapping[str, str] | None = None) -> None:
        """A finished run: first its own folder, if it has `files`, and then the record that says it is done."""
        assert _JOB.fullmatch(name), name
        if not self.folder:
            return
        if files:
            write_files(self.folder / RUNS / name, files, self._drawn(self.folder / RUNS / name))
        self._file(f"{name}.json").save(record)
        self._file(f"{name}.journal").remove()

    def finish(self, study: Study) -> None:
        """Saves the study. If runs failed, the checkpoint stays, so that resuming tries them again."""
        if not self.folder:
            return
        outdated = [*self._drawn(self.folder), self.folder / "study.json"]
        write_files(self.folder, study_files(study, self.folder.resolve()), outdated)
        if not study.failures:
            Checkpoint(self.folder / CHECKPOINT, {}).remove()
            self._drop_records()

    def kept_runs(self) -> list[Path]:
        """The folders of the runs that a study kept here."""
        if not self.folder or not any((self.folder / name).exists() for name in ("study.json", CHECKPOINT)):
            return []
        folders = (path.parent for path in (self.folder / RUNS).glob("*/schedule.csv"))
        return sorted(folder for folder in folders if _JOB.fullmatch(folder.name))

    def clear(self) -> None:
        """Removes what a run or a study left here, and nothing else."""
        assert self.folder
        files = [self.folder / name for name in (*_FILES, *_tables(_earlier(self.folder)[0]), CHECKPOINT)]
        files = [*self._drawn(self.folder), *further_files(self.folder), *files]
        try:
            with _writing(self.folder):
                for part in self._parts():
                    self._drop_part(part)
                runs = self.kept_runs()
                remove(*runs, *(file for file in files if not file.is_dir()))
        except FileInUse as error:  # nothing new has begun, so there is nothing to resume
            raise BilevelError(str(error)) from error
        if runs:
            with suppress(OSError):
                (self.folder / RUNS).rmdir()

    def _file(self, name: str) -> Checkpoint:
        assert self.folder
        return Checkpoint(self.folder / RECORDS / name, {})

    def _with_stored_paths(self, current: Record) -> Record:
        """With the arguments that the study began with, if they differ only in the folders of the files they name."""
        assert self.folder
        for source in (self.folder / CHECKPOINT, self.folder / "study.json", *(p / CHECKPOINT for p in self._parts())):
            with suppress(OSError, ValueError, LookupError, TypeError):  # resuming says what is wrong with it
                content = json.loads(source.read_bytes())
                stored = (content["fingerprint"] if source.name == CHECKPOINT else content)["arguments"]
                is_the_same = json.dumps(_without_folders(stored)) == json.dumps(_without_folders(current["arguments"]))
                return current | {"arguments": stored} if is_the_same else current
        return current

    def _finished(self, current: Record) -> Study | None:
        assert self.folder
        if (self.folder / "result.json").exists():
            raise InputError(f"{self.folder} holds a single run, not a study. Pass --out with another folder.")
        if not (self.folder / "study.json").exists():
            return None
        study = load_study(self.folder)
        document = Scenario.from_document(
            with_its_gas(study.scenario), str(self.folder / "scenario.yaml")
        ).to_document()
        saved = identity(study.kind, study.summary["arguments"], document, study.summary["input_hashes"])
        refuse_changes(saved, current, self.folder / "study.json", _ORDERED)
        return study

    def _parts(self) -> list[Path]:
        assert self.folder
        return sorted(path for path in (self.folder / PARTS).glob("*") if _PART.fullmatch(path.name) and path.is_dir())

    def _adopt(self, part: Path) -> None:
        """Moves a part's runs here, before the records that vouch for them."""
        assert self.folder
        with _locked(part):
            if (part / CHECKPOINT).exists():
                for source in (*(part / RUNS).glob("*/*"), *(part / RECORDS).glob("*")):
                    target = self.folder / source.relative_to(part)
                    if source.is_file():
                        target.parent.mkdir(parents=True, exist_ok=True)
                        move_file(source, target)
        self._drop_part(part)

    def _drop_records(self) -> None:
        assert self.folder
        with _writing(self.folder):
            for pattern in ("*.json", "*.journal", ".*.bilevel-tmp"):
                for record in (self.folder / RECORDS).glob(pattern):
                    if record.suffix == ".bilevel-tmp" or _JOB.fullmatch(record.stem):
                        remove(record)
        with suppress(OSError):
            (self.folder / RECORDS).rmdir()

    @staticmethod
    def _drop_part(part: Path) -> None:
        with _locked(part):
            remove(part / CHECKPOINT)
        remove(part)
        with suppress(OSError):
            part.parent.rmdir()


def _tables(kind: str) -> list[str]:
    return [f"{name}.csv" for name in TABLES.get(kind, ())]


def _earlier(folder: Path) -> tuple[str, dict[str, str]]:
    """The kind of the study in the folder, and its files' hashes; empty if no file says."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        summary = json.loads((folder / "study.json").read_bytes())
        return str(summary["kind"]), dict(summary["input_hashes"])
    with suppress(OSError, ValueError, LookupError, TypeError):
        saved = json.loads((folder / CHECKPOINT).read_bytes())["fingerprint"]
        return str(saved["command"]), dict(saved[FILES])
    return "", {}


def _as_stored(current: Record, stored: Mapping[str, str]) -> Record:
    """Format 1 allows a sweep to list files of equal content only once."""
    listed = {
        name: digest for name, digest in current[FILES].items() if name in stored or digest not in stored.values()
    }
    return current | {FILES: listed}


def _without_folders(value: Any, key: str = "") -> Any:
    """Arguments with each absolute path of a profile's file cut to the file's name. The hashes vouch for the rest."""
    if isinstance(value, Mapping):
        return {name: _without_folders(item, str(name)) for name, item in value.items()}
    if isinstance(value, list):
        return [_without_folders(item, key) for item in value]
    is_a_path = isinstance(value, str) and key.rpartition(".")[2] == "file" and PureWindowsPath(value).root
    return name_of(value) if is_a_path else value


def _refuse_to_overwrite(folder: Path, *names: str) -> None:
    for name in names:
        if (folder / name).exists():
            cure = "--resume to merge its parts, " if name == PARTS else ""
            raise InputError(
                f"{folder} already holds {name}. Pass {cure}--force to overwrite it, or --out with another folder."
            )


def _locked(part: Path) -> Any:
    return claim_folder(part, force=False, resume=True)


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise BilevelError(f"Cannot write to {folder}: {error.strerror}. Files written earlier are intact.") from error
