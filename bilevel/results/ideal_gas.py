"""Earlier releases compressed hydrogen as an ideal gas, and had no key for it. Since then a run saves its `gas`."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from bilevel.scenario import Scenario


def with_its_gas(saved: Mapping[str, Any]) -> dict[str, Any]:
    """A saved scenario as it was run. The real gas would overload a compressor that was sized for the ideal one."""
    return _with_compressors(saved, lambda keys: keys | {"gas": keys.get("gas", "ideal")})


def as_first_stored(document: Mapping[str, Any]) -> dict[str, Any]:
    """Without `gas: ideal`, which is how the checkpoints of those releases have it."""
    return _with_compressors(document, lambda keys: {k: v for k, v in keys.items() if (k, v) != ("gas", "ideal")})


def ideal_unless_stated(scenario: Scenario, names: Iterable[str]) -> dict[str, str]:
    """Overrides for those of these components that are compressors, and leave their gas out."""
    compressors = {name: one for name in names if (one := scenario.components.get(name)) and hasattr(one, "gas")}
    return {f"components.{name}.gas": "ideal" for name, one in compressors.items() if "gas" not in one.model_fields_set}


def ideal_in_experiment(folder: Path) -> dict[str, list[str]]:
    """By plant, the compressors that the experiment in `folder` was begun with as ideal."""
    for file in (folder / "checkpoint.json", folder / "study.json", *sorted(folder.glob("parts/*/checkpoint.json"))):
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):  # resuming says what is wrong
            stored = json.loads(file.read_bytes())
            plants = stored.get("fingerprint", stored)["arguments"]["plants"]
            return {plant: _without_a_gas(keys) for plant, keys in plants.items()}
    return {}


def _without_a_gas(dotted: Mapping[str, Any]) -> list[str]:
    typed = (key.removesuffix(".type") for key in dotted if key.endswith(".type") and dotted[key] == "compressor")
    return [key.removeprefix("components.") for key in typed if f"{key}.gas" not in dotted]


def _with_compressors(document: Mapping[str, Any], change: Callable[[dict[str, Any]], Any]) -> dict[str, Any]:
    components = document.get("components")
    if not isinstance(components, Mapping):  # whoever reads it says what is wrong
        return dict(document)
    changed = {
        name: change(keys) if isinstance(keys, dict) and keys.get("type") == "compressor" else keys
        for name, keys in components.items()
    }
    return {**document, "components": changed}
