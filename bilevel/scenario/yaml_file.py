"""YAML read safely, within limits, and without the surprises of YAML 1.1."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import yaml

from bilevel.errors import InputError
from bilevel.profiles.text import decode, line_in_unknown_script, read_bytes

MAX_MEGABYTES = 4
MAX_DEPTH = 40
MAX_VALUES = 500_000  # with every alias written out

Lines = dict[tuple[str, ...], int]  # by the path of each key
Refusals = list[tuple[int, str]]  # each with its line

_TAG = "tag:yaml.org,2002:"
# The core schema of YAML 1.2, so that `no`, `on`, `12:30` and dates stay text, `1e3` is a number and `010` is ten.
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]{1,30}",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}
_ALLOWED_TAGS = {_TAG + name for name in (*_SCALARS, "str", "seq", "map")}


class _RefusedError(yaml.MarkedYAMLError):
    """Valid YAML that a scenario may not hold."""

    def __init__(self, problem: str, mark: Any) -> None:
        super().__init__(problem=problem, problem_mark=mark)


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        None: [(_TAG + name, re.compile(f"(?:{pattern})\\Z")) for name, pattern in _SCALARS.items()]
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.refusals: list[_RefusedError] = []  # of what can be read all the same
        self._depth = self._values = self._deepest = 0
        self._anchored: dict[str, tuple[int, int]] = {}  # how many values and levels each anchor stands for

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        if isinstance(event, yaml.AliasEvent):
            if event.anchor in self.anchors and event.anchor not in self._anchored:
                raise _RefusedError(f"*{event.anchor} is used inside itself; write the values out", event.start_mark)
            self._count(*self._anchored.get(event.anchor or "", (0, 0)), event.start_mark)
            return super().compose_node(parent, index)
        values_before, deepest_before, self._deepest = self._values, self._deepest, 0
        self._count(1, 1, event.start_mark)
        self._depth += 1
        node: Any = super().compose_node(parent, index)
        self._depth -= 1
        if event.anchor:
            self._anchored[event.anchor] = (self._values - values_before, self._deepest - self._depth)
        self._deepest = max(self._deepest, deepest_before)
        if node.tag not in _ALLOWED_TAGS:
            raise _RefusedError(f"the tag {node.tag.replace(_TAG, '!!')} is not allowed; remove it", node.start_mark)
        if isinstance(node, yaml.MappingNode):
            self.refusals += _repeated_keys(node)
        if isinstance(node, yaml.SequenceNode) and node.flow_style:
            self.refusals += _decimal_commas(node)
        return node

    def _count(self, values: int, levels: int, mark: Any) -> None:
        self._values += values
        self._deepest = max(self._deepest, self._depth + levels)
        if self._deepest > MAX_DEPTH:
            raise _RefusedError(f"nested deeper than the limit of {MAX_DEPTH} levels; check the brackets", mark)
        if self._values > MAX_VALUES:
            problem = f"more than the limit of {MAX_VALUES} values, aliases included; put long series in a CSV file"
            raise _RefusedError(problem, mark)


_Loader.add_constructor(_TAG + "int", lambda loader, node: int(node.value))


def _repeated_keys(node: yaml.MappingNode) -> Iterator[_RefusedError]:
    lines: dict[str, int] = {}
    for key, _ in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _RefusedError("a key must be a plain name; check the brackets", key.start_mark)
        if key.value in lines:
            yield _RefusedError(
                f"duplicate key '{key.value}', also on line {lines[key.value]}; keep one", key.start_mark
            )
        lines[key.value] = key.start_mark.line + 1
        if key.tag != _TAG + "merge":
            key.tag = _TAG + "str"  # a component may be called 2030


def _decimal_commas(node: yaml.SequenceNode) -> Iterator[_RefusedError]:
    """Refuses [0,5, 0,7], which YAML reads as four numbers. [0,5,0,7] is taken at its word."""
    pairs = list(zip(node.value, node.value[1:], strict=False))
    tight = [(a, b) for a, b in pairs if b.start_mark.index - a.end_mark.index == 1 and a.tag == b.tag == _TAG + "int"]
    if tight and len(tight) == len(node.value) / 2 and len(tight) < len(pairs):
        whole, fraction = tight[0]
        problem = f"'{whole.value},{fraction.value}' is two numbers; use a point for decimals, a space after commas"
        yield _RefusedError(problem, whole.start_mark)


def parse_yaml(text: str, source: str) -> Any:
    """The value that `text` spells. `source` names it in messages."""
    content, _, refusals = _parsed(text, source)
    if refusals:
        raise InputError(refusals[0][1])
    return content


def _parsed(text: str, source: str) -> tuple[Any, Lines, Refusals]:
    if len(text) > MAX_MEGABYTES * 1e6:
        raise InputError(f"{source} is larger than the limit of {MAX_MEGABYTES} MB; put long series in a CSV file")
    text = _without_harmless_tabs(text.replace("\u00a0", " "))
    try:
        loader = _Loader(text)
        nodes = iter(lambda: loader.get_node() if loader.check_node() else None, None)
        documents = [(node, content) for node in nodes if (content := loader.construct_document(node)) is not None]
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain(error, text, source)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{source}, line {line}: holds a control character; save it as plain text") from None
    except (ValueError, KeyError, IndexError, TypeError) as error:
        raise InputError(f"{source}: a value does not fit its !!tag ({error}); remove the tag") from None
    if len(documents) > 1:
        raise InputError(f"{source} holds {len(documents)} documents; remove the '---' line between them")
    node, content = documents[0] if documents else (None, None)
    refusals = [(_line_of(refusal) + 1, _explain(refusal, text, source)) for refusal in loader.refusals]
    return content, dict(_lines_under(node, ())), refusals


def _lines_under(node: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], int]]:
    """A key that an alias or a merge brings in has the line on which it is written."""
    if isinstance(node, yaml.MappingNode):
        children = [(key.value, key, value) for key, value in node.value]
    elif isinstance(node, yaml.SequenceNode):
        children = [(str(at), one, one) for at, one in enumerate(node.value) if isinstance(one, yaml.MappingNode)]
    else:
        return
    for name, start, value in children:
        yield (*path, name), start.start_mark.line + 1
        yield from _lines_under(value, (*path, name))


def read_yaml(path: Path) -> dict[str, Any]:
    """The keys and values of a YAML file."""
    content, _, refusals = read_with_lines(path)
    if refusals:
        raise InputError(refusals[0][1])
    return content


def read_with_lines(path: Path) -> tuple[dict[str, Any], Lines, Refusals]:
    """Also the line of each key, and what `read_yaml` would refuse though the rest can be read."""
    data = read_bytes(path, MAX_MEGABYTES)
    if line := line_in_unknown_script(data):
        raise InputError(f"{path}, line {line}: the text is in an unknown code page; save the file as UTF-8")
    content, lines, refusals = _parsed(decode(data), str(path))
    if not isinstance(content, dict):
        found = "is empty" if content is None else "does not hold keys and values"
        raise InputError(f"{path} {found}; a scenario is made of lines such as 'name: my-plant'")
    return content, lines, refusals


def _without_harmless_tabs(text: str) -> str:
    """YAML forbids tabs only as indentation, but PyYAML refuses them everywhere."""
    if "\t" not in text:
        return text
    lines = []
    for line in text.split("\n"):
        content = line.lstrip(" \t")
        indent = "" if content[:1] in ("", "#") else line[: len(line) - len(content)]
        lines.append(indent + content.replace("\t", " "))
    return "\n".join(lines)


def _line_of(error: yaml.MarkedYAMLError) -> int:
    """Counted from 0."""
    mark = error.problem_mark or error.context_mark
    return mark.line if mark else 0


def _explain(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    number = _line_of(error)
    line = [*text.split("\n"), ""][min(number, text.count("\n") + 1)]
    if isinstance(error, _RefusedError):
        problem = error.problem
    elif "\t" in line:
        problem = "indented with a tab; YAML needs spaces"
    elif "double-quoted" in (error.context or "") and "\\" in line:
        problem = "a backslash in double quotes starts an escape; write the path with / or in single quotes"
    else:
        begun = error.context_mark
        since = f" in what begins on line {begun.line + 1}" if begun and begun.line != number else ""
        problem = (
            f"{error.problem}{since}; check the indentation, the brackets and the space after each colon, "
            "and put text that holds ': ', '[' or '%' in quotes"
        )
    return f"{source}, line {number + 1}: {problem}"
