"""Finding and reading scenario files."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bilevel.errors import InputError, suggest
from bilevel.plugins import PluginLike, Plugins
from bilevel.scenario.document import Scenario, as_chosen, naming_functions
from bilevel.scenario.keys import after_overrides
from bilevel.scenario.overrides import apply_overrides, check_removals
from bilevel.scenario.paths import anchored, with_files
from bilevel.scenario.saved import SavedData, read_saved, summary_beside
from bilevel.scenario.technologies import unfilled
from bilevel.scenario.yaml_file import read_yaml

BUILT_IN = "steel-plant"
ScenarioLike = Scenario | Mapping[str, Any] | str | os.PathLike[str] | None


def shipped_configs() -> dict[str, Path]:
    """The wheel holds them inside the package; a checkout, beside it."""
    package = Path(__file__).parent.parent
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def load_scenario(
    scenario: ScenarioLike = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Iterable[PluginLike] | None = None,
) -> Scenario:
    """A scenario from a path, a shipped config's name or a mapping; the built-in steel plant if left out.

    `overrides` are values under dotted keys, such as `{"components.pv.size": "150 MW"}`. `plugins` are files or
    modules of the user's code. They load first, since one may define a type of component.
    """
    code = (scenario.plugins if isinstance(scenario, Scenario) else Plugins()).with_files(plugins)
    code, overrides = naming_functions(code, overrides or {})
    saved_data = scenario.saved_data if isinstance(scenario, Scenario) else SavedData()
    if isinstance(scenario, Scenario):
        document, source, folder = as_chosen(scenario), scenario.source, Path.cwd()
    elif isinstance(scenario, Mapping):
        document, source, folder = dict(scenario), "scenario", Path.cwd()
    else:
        source = BUILT_IN if scenario is None else os.fspath(scenario)
        path = find_scenario(source)
        (document, saved_data), folder = _read(path), path.parent
    document = unfilled(document)
    changed = with_files(apply_overrides(document, overrides), lambda _, file: anchored(file, folder))
    # An empty block, such as a bare "search:", means its defaults.
    loaded = Scenario.from_document({key: value for key, value in changed.items() if value is not None}, source)
    check_removals(document, overrides, loaded)
    if isinstance(scenario, Scenario):  # its document spells out the defaults too
        loaded = loaded.stating(after_overrides(scenario.stated, overrides))
    return loaded.with_plugins(code).with_saved_data(saved_data)


def _read(path: Path) -> tuple[dict[str, Any], SavedData]:
    """A scenario file's document. If a run saved it, also what that run read."""
    if (summary := summary_beside(path)) is None:
        return {"name": path.stem} | read_yaml(path), SavedData()
    document = read_saved(path.parent, summary)
    return {"name": path.stem} | document, SavedData.of(document, summary, path.parent)


def anchored_values(values: Mapping[str, Any], folder: Path, prefix: str = "") -> dict[str, Any]:
    """Overrides, or a whole scenario, with the file of each profile in them looked for from `folder`."""
    changed = dict(values)
    for name, value in values.items():
        key = f"{prefix}{name}"
        if isinstance(value, Mapping) and f"{key}.".startswith("profiles."):
            changed[name] = anchored_values(value, folder, f"{key}.")
        elif isinstance(value, str) and key.startswith("profiles.") and key.endswith(".file"):
            changed[name] = anchored(value, folder)
    return changed


def find_scenario(name: str) -> Path:
    path, configs = Path(name), shipped_configs()
    try:
        if path.is_file():
            return path
    except OSError as error:
        raise InputError(f"cannot read the scenario file {name!r:.200}: {error.strerror}") from None
    if path.name == name and name.removesuffix(".yaml") in configs:
        return configs[name.removesuffix(".yaml")]
    if (path / "scenario.yaml").is_file():
        return path / "scenario.yaml"
    raise InputError(f"{name}: no such scenario file or shipped config. {suggest(name, configs)}")
