"""The paths of data files. They are absolute in memory and relative on disk, so that a project can move."""

import ntpath
import os
import posixpath
from collections.abc import Callable, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any


def anchored(file: str, folder: Path) -> str:
    """A profile's path, made absolute. One that no file can have is left for the schema or the reader to refuse."""
    path = folder / os.path.expanduser(file)  # noqa: PTH111 (Path.expanduser raises on an unknown user)
    try:
        if not path.exists():
            if PureWindowsPath(file).is_absolute() and not Path(file).is_absolute():
                return file  # on a drive that this system lacks, and so within no folder of ours
            if "\\" in file:  # written on Windows
                path = folder / file.replace("\\", "/")
        return str(path.resolve())
    except (OSError, ValueError):
        return file


def relative(file: str, folder: str) -> str:
    """The way from a resolved folder to a file, with the separator that every system reads.

    It asks no file system, since the worker that writes a run's files need not see them.
    """
    rules = ntpath if PureWindowsPath(folder).drive else posixpath
    if not rules.isabs(file):
        return file
    try:
        way = rules.relpath(file, folder)
    except ValueError:  # no way leads to another drive
        way = file
    way = way.replace(rules.sep, "/")
    return f"./{way}" if way.startswith("~") else way  # or it would be taken for a home folder


def name_of(file: str) -> str:
    """Without its folders. Windows' rules split a path of any system."""
    return PureWindowsPath(file).name


def files_in(document: Mapping[str, Any]) -> dict[str, str]:
    """The path of each profile that has one. The document need not be valid."""
    profiles = document.get("profiles")
    specs = profiles.items() if isinstance(profiles, Mapping) else ()
    return {
        name: spec["file"] for name, spec in specs if isinstance(spec, Mapping) and isinstance(spec.get("file"), str)
    }


def with_files(document: Mapping[str, Any], path_for: Callable[[str, str], str]) -> dict[str, Any]:
    """A copy of a scenario's document, in which each profile has the path for its name and its present path."""
    profiles = document.get("profiles", {})
    moved = {name: {**profiles[name], "file": path_for(name, file)} for name, file in files_in(document).items()}
    return {**document, "profiles": {**profiles, **moved}} if moved else dict(document)


def seen_from(folder: Path | str | None, document: Mapping[str, Any]) -> dict[str, Any]:
    """The document to save in this resolved folder. With no folder, its paths stay as they are."""
    return with_files(document, lambda _, file: file if folder is None else relative(file, str(folder)))
