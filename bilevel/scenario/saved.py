"""The scenario that a run or a study saved: finding its data again, and noticing that they have changed."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any, Self

from bilevel.errors import InputError
from bilevel.profiles.text import read_bytes
from bilevel.scenario.paths import anchored, files_in, name_of, with_files
from bilevel.scenario.yaml_file import read_yaml

SCENARIO = "scenario.yaml"
_LARGEST_FILE_MB = 250  # no run has read a larger one


@dataclass(frozen=True)
class SavedData:
    """The files that a saved run read, and the SHA-256 that each had then. Both are by the name of the profile."""

    files: Mapping[str, str] = field(default_factory=dict)
    hashes: Mapping[str, str] = field(default_factory=dict)
    folder: Path | None = None  # of the run

    @classmethod
    def of(cls, document: Mapping[str, Any], summary: Mapping[str, Any], folder: Path | None = None) -> Self:
        """From a saved scenario and its result.json or study.json."""
        hashes = summary.get("input_hashes")
        hashes = hashes if isinstance(hashes, Mapping) else {}
        plants = summary.get("plants") if summary.get("kind") == "experiment" else None
        prefix = f"{plants[0]}: " if plants else ""  # an experiment saves the scenario of its first plant
        files = {name: file for name, file in files_in(document).items() if f"{prefix}{name}" in hashes}
        return cls(files, {name: hashes[f"{prefix}{name}"] for name in files}, folder)

    def changes(self, files: Mapping[str, str] | None = None) -> list[str]:
        """A warning for each file that has other content now. `files` are where the profiles are read from today."""
        changed: dict[str, list[str]] = {}
        for name, file in self._among(self.files if files is None else files):
            if _is_file(file) and not has_content(file, self.hashes[name]):
                changed.setdefault(name_of(file), []).append(f"profiles.{name}")
        return [
            f"{', '.join(keys)}: the file {file} has changed since the saved run read it. That run's sizes and results "
            "rest on the earlier data; restore the file, or run it again."
            for file, keys in changed.items()
        ]

    def refuse_missing(self, files: Mapping[str, str]) -> None:
        for name, file in files.items():
            if file == self.files.get(name) and not _is_file(file):
                namesake = next(_namesakes(file, self.folder), None)
                found = f"{namesake} has its name, but other content" if namesake else "it is not near the run either"
                raise InputError(
                    f"profiles.{name}: the saved run read {file}, which does not exist; {found}. Copy that file into "
                    f"the run's folder, or give its full path with --set profiles.{name}.file=PATH"
                )

    def _among(self, files: Mapping[str, str]) -> Iterator[tuple[str, str]]:
        """A file of another name was put in the place of the saved one on purpose."""
        for name, file in files.items():
            if name in self.files and name_of(file) == name_of(self.files[name]):
                yield name, file


def read_saved(folder: Path, summary: Mapping[str, Any]) -> dict[str, Any]:
    """The scenario in the folder of a run or a study, with the absolute path that each of its files has today."""
    document, folder = read_yaml(folder / SCENARIO), folder.resolve()
    hashes = SavedData.of(document, summary).hashes

    def path_for(name: str, written: str) -> str:
        file = anchored(written, folder)
        if name not in hashes or _is_file(file):
            return file
        # The run has moved without its data, or an earlier release saved it with absolute paths.
        return next((other for other in _namesakes(file, folder) if has_content(other, hashes[name])), file)

    return with_files(document, path_for)


def summary_beside(scenario: Path) -> dict[str, Any] | None:
    """The result.json or study.json that was saved with this scenario file. None if the file is a user's own."""
    for name in ("result.json", "study.json") if scenario.name == SCENARIO else ():
        with suppress(OSError, ValueError):
            if isinstance(summary := json.loads(scenario.with_name(name).read_bytes()), dict):
                return summary
    return None


def has_content(file: str, sha256: str) -> bool:
    """Whether it has this hash. Line endings do not count, since git changes them between systems."""
    try:
        data = read_bytes(Path(file), _LARGEST_FILE_MB)
    except InputError:
        return False

    def spellings() -> Iterator[bytes]:
        yield data
        yield (unix := data.replace(b"\r\n", b"\n"))
        yield unix.replace(b"\n", b"\r\n")

    return any(hashlib.sha256(spelling).hexdigest() == sha256 for spelling in spellings())


def _namesakes(file: str, folder: Path | None) -> Iterator[str]:
    """Files whose path ends as this one does, within or above the run's folder and the working folder.

    Those that share most of the path come first.
    """
    path = PureWindowsPath(file)
    parts = path.parts[1:] if path.anchor else path.parts
    starts = [start.resolve() for start in (folder, Path()) if start]
    places = dict.fromkeys(place for start in starts for place in (start, *start.parents))
    for first in range(len(parts)):
        for place in places:
            if _is_file(candidate := place.joinpath(*parts[first:])):
                yield str(candidate.resolve())


def _is_file(path: Path | str) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (never raises)
