"""What a stored run or study depends on, so that it is never resumed with other inputs."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from bilevel.errors import InputError
from bilevel.results.ideal_gas import as_first_stored, ideal_unless_stated, with_its_gas
from bilevel.scenario import Scenario
from bilevel.scenario.saved import has_content
from bilevel.scenario.yaml_file import read_yaml

CHECKPOINT = "checkpoint.json"
FILES = "the file of profile"  # where a fingerprint keeps the hashes; a refusal to resume shows it


def fingerprint(document: dict[str, Any], hashes: dict[str, str]) -> dict[str, Any]:
    """Files count by their content, so that a project can move. A resumed run may be given another deadline."""
    profiles = {name: {k: v for k, v in spec.items() if k != "file"} for name, spec in document["profiles"].items()}
    search = {key: value for key, value in document["search"].items() if key != "deadline"}
    if search.get("optimizer") == "pso":  # a checkpoint of format 1 may lack the key
        del search["optimizer"]
    return as_first_stored(document) | {"profiles": profiles, "search": search, FILES: hashes}


def files_by_hash(scenario: Scenario, hashes: Mapping[str, str]) -> dict[str, str]:
    """The path of each file that was read, under its hash."""
    return {sha256: file for name, sha256 in hashes.items() if (file := scenario.profiles[name].file)}


def hashes_to_resume(folder: Path, hashes: Mapping[str, str], files: Mapping[str, str]) -> dict[str, str]:
    """The `hashes` as `folder` was begun with them. Refuses a file that has changed in more than its line endings.

    `files` gives the path of the file that has each of these hashes now.
    """
    source, stored = _stored_hashes(folder)
    differing = [name for name, sha256 in hashes.items() if stored.get(name, sha256) != sha256 and sha256 in files]
    if changed := [name for name in differing if not has_content(files[hashes[name]], stored[name])]:
        paths = ", ".join(dict.fromkeys(files[hashes[name]] for name in changed))
        raise InputError(
            f"Cannot resume from {source}: {FILES}.{changed[0]} was different when that run began. These have "
            f"changed: {paths}. Undo the change, or start again with --force in place of --resume."
        )
    return {**hashes, **{name: stored[name] for name in differing}}


def _stored_hashes(folder: Path) -> tuple[Path, dict[str, str]]:
    """The file that says what a run or a study began with, and the hashes in it."""
    for source in (folder / CHECKPOINT, folder / "result.json", folder / "study.json", *_checkpoints_of_parts(folder)):
        with suppress(OSError, ValueError, LookupError, TypeError):  # resuming says what is wrong with it
            content = json.loads(source.read_bytes())
            return source, dict(content["fingerprint"][FILES] if source.name == CHECKPOINT else content["input_hashes"])
    return folder, {}


def _checkpoints_of_parts(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"parts/*/{CHECKPOINT}"))


def began_warm(folder: Path) -> bool:
    """Whether the comparison in `folder`, or a part of it, was begun with warm swarms."""
    for checkpoint in (folder / CHECKPOINT, *_checkpoints_of_parts(folder)):
        with suppress(OSError, ValueError, LookupError, TypeError):
            return bool(json.loads(checkpoint.read_bytes())["fingerprint"]["search"]["warm_start"])
    with suppress(LookupError, TypeError, InputError):  # resuming says what is wrong with it
        return (folder / "study.json").exists() and bool(read_yaml(folder / "scenario.yaml")["search"]["warm_start"])
    return False


def stored_defaults(folder: Path, scenario: Scenario) -> dict[str, Any]:
    """Overrides for the keys that `scenario` leaves out, and that `folder` was begun with an earlier default of."""
    with suppress(OSError, ValueError, LookupError, TypeError, InputError):  # resuming says what is wrong with it
        checkpoint = next(filter(Path.exists, (folder / CHECKPOINT, *_checkpoints_of_parts(folder))), None)
        stored = json.loads(checkpoint.read_bytes())["fingerprint"] if checkpoint else None
        stored, found = with_its_gas(stored or read_yaml(folder / "scenario.yaml")), dict[str, Any]()
        if scenario.dispatch.seasonal is None and stored["dispatch"].get("seasonal") is False:
            found["dispatch.seasonal"] = False
        for name, component in scenario.components.items():
            part = getattr(component, "replacement", None)
            if part and "method" not in part.model_fields_set:
                method = stored["components"][name]["replacement"]["method"]
                found |= {} if method == part.method else {f"components.{name}.replacement.method": method}
        ideal = [name for name, keys in stored["components"].items() if keys.get("gas") == "ideal"]
        return found | ideal_unless_stated(scenario, ideal)
    return {}
