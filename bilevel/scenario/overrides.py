"""Changes to a scenario under dotted keys, as `--set` and sweeps make them."""

import copy
import difflib
from collections.abc import Mapping
from typing import Any

from bilevel.errors import InputError, suggest
from bilevel.fields import Section

_NAMED_SECTIONS = ("components", "profiles")
_NEAR = 0.85  # likeness of a slip of the pen; a key of another type, such as `power_capex`, may be removed from any


def apply_overrides(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A changed copy of `document`. A value of None removes the key."""
    changed = _unshared(document)
    for key, value in overrides.items():
        _assign(changed, key, copy.deepcopy(value))
    return changed


def check_removals(document: Mapping[str, Any], overrides: Mapping[str, Any], result: Section) -> None:
    """Refuses the removal of a misspelled key, which would leave the intended one in force unseen."""
    for key in (key for key, value in overrides.items() if value is None):
        block, head = _first_absent(document, key)
        if block is not None and isinstance(_first_absent(result, key)[0], Section):
            in_force = [str(name) for name, value in block.items() if value is not None]
            if meant := difflib.get_close_matches(head, in_force, n=1, cutoff=_NEAR):
                raise InputError(f"cannot remove {key}: unknown key '{head}'. Did you mean '{meant[0]}'?")


def _first_absent(node: Any, key: str) -> tuple[Any, str]:
    """The block that lacks a part of a dotted key, and that part. The block is None if none does."""
    while key and isinstance(node, Section | Mapping):
        children = dict(node)
        head, key = _split(children, key)
        if head not in children:
            return node, head
        node = children[head]
    return None, ""


def _split(node: Mapping[Any, Any], key: str) -> tuple[Any, str]:
    """The first part of a dotted key, and the rest. A user's name may hold a dot, so the longest existing one wins."""
    known = [name for name in node if key == str(name) or key.startswith(f"{name}.")]
    head = max(known, key=lambda name: len(str(name))) if known else key.partition(".")[0]
    return head, key[len(str(head)) + 1 :]


def _unshared(node: Any) -> Any:
    """A copy in which YAML aliases no longer share their content, so that a change lands in one place."""
    return {key: _unshared(value) for key, value in node.items()} if isinstance(node, Mapping) else node


def _assign(document: dict[str, Any], key: str, value: Any) -> None:
    node, rest, parent = document, key, ""
    while True:
        head, rest = _split(node, rest)
        if head not in node and parent in _NAMED_SECTIONS and (rest or value is None):
            raise InputError(f"cannot set {key}: '{head}' is not among the {parent}. {suggest(head, map(str, node))}")
        if not rest:
            break
        child = node.get(head)
        if child is None and value is None:
            return  # an empty block would switch on what it stands for, as `forecast` does
        if child is not None and not isinstance(child, dict):
            if head not in ("size", "power"):
                raise InputError(f"cannot set {key}: '{head}' is a single value ({child}); set it as a whole")
            child = {"min": child, "max": child}
        node[head] = child or {}
        node, parent = node[head], head if node is document else ""
    if value is None:
        node.pop(head, None)
    else:
        node[head] = value
