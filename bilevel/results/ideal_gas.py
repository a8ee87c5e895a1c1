"""Earlier releases compressed hydrogen as an ideal gas, and had no key for it. Since then a run saves its `gas`."""

from collections.abc import Callable, Mapping
from typing import Any


def with_its_gas(saved: Mapping[str, Any]) -> dict[str, Any]:
    """A saved scenario as it was run. The real gas would overload a compressor that was sized for the ideal one."""
    return _with_compressors(saved, lambda keys: keys | {"gas": keys.get("gas", "ideal")})


def as_first_stored(document: Mapping[str, Any]) -> dict[str, Any]:
    """Without `gas: ideal`, which is how the checkpoints of those releases have it."""
    return _with_compressors(document, lambda keys: {k: v for k, v in keys.items() if (k, v) != ("gas", "ideal")})


def _with_compressors(document: Mapping[str, Any], change: Callable[[dict[str, Any]], Any]) -> dict[str, Any]:
    components = document.get("components")
    if not isinstance(components, Mapping):  # whoever reads it says what is wrong
        return dict(document)
    changed = {
        name: change(keys) if isinstance(keys, dict) and keys.get("type") == "compressor" else keys
        for name, keys in components.items()
    }
    return {**document, "components": changed}
