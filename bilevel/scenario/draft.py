"""A scenario that may not be valid, as a tree of keys. Each keeps its line, however it is respelled or replaced."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

NAMED_BLOCKS = ("components", "profiles", "constraints", "carriers")
ABSENT: Any = object()


@dataclass(eq=False)
class Key:
    """A block has `children`. So has a list of blocks, and any other list is one value."""

    name: Any
    written: Any
    parent: "Key | None" = None
    line: int | None = None
    is_overridden: bool = False
    children: "list[Key]" = field(default_factory=list)
    stand_ins: list[Any] = field(
        default_factory=list
    )  # those tried so far; the last takes the place of what is written
    is_guessed: bool = False  # its name is a guess at what an unknown one meant

    def grow(self, lines: Mapping[tuple[str, ...], int]) -> "Key":
        is_list_of_blocks = isinstance(self.written, list) and any(isinstance(one, Mapping) for one in self.written)
        items = enumerate(self.written) if is_list_of_blocks else ()
        for name, value in self.written.items() if isinstance(self.written, Mapping) else items:
            self.add(name, value, lines.get((*self.path, str(name)))).grow(lines)
        return self

    def add(self, name: Any, written: Any, line: int | None = None) -> "Key":
        self.children.append(child := Key(name, written, self, line or self.line, self.is_overridden))
        return child

    def child(self, name: str) -> "Key | None":
        return next((child for child in self.children if str(child.name) == name), None)

    @property
    def value(self) -> Any:
        """As a document has it now, or ABSENT."""
        if self.stand_ins:
            return self.stand_ins[-1]
        if not self.children:
            return self.written
        values = {child.name: value for child in self.children if (value := child.value) is not ABSENT}
        return list(values.values()) if isinstance(self.written, list) else values

    @property
    def text(self) -> str:
        """Its value, if that is one word or quantity."""
        value = self.stand_ins[-1] if self.stand_ins else self.written
        return str(value) if isinstance(value, str | int | float) else ""

    @property
    def lineage(self) -> "list[Key]":
        """From the top level down to itself."""
        return [*self.parent.lineage, self] if self.parent else []

    @property
    def path(self) -> tuple[str, ...]:
        return tuple(str(key.name) for key in self.lineage)

    @property
    def section(self) -> str:
        return self.path[0] if self.parent else ""

    @property
    def entry(self) -> "Key":
        """The component, profile or block of settings that it belongs to."""
        return [self, *self.lineage[: 2 if self.section in NAMED_BLOCKS else 1]][-1]

    @property
    def is_changed(self) -> bool:
        return bool(self.stand_ins) or self.is_guessed

    def walk(self) -> "Iterator[Key]":
        """Itself and all under it, the nearest first."""
        waiting = deque([self])
        while waiting:
            yield (key := waiting.popleft())
            waiting.extend(key.children)

    def follow(self, text: str) -> "tuple[Key, str]":
        """The key whose dotted path begins `text`, and the text after it. A user's name may hold a dot."""
        if self.stand_ins:
            return self, text
        named = {str(child.name): child for child in self.children}
        if isinstance(self.written, list):  # an item that is set aside has given up its number
            named = dict(enumerate(child for child in self.children if child.value is not ABSENT))  # type: ignore[arg-type]
        found = {
            spelling: child
            for name, child in named.items()
            for spelling in (str(name), repr(name))
            if text.startswith(spelling) and text[len(spelling) :][:1] in (".", ":", " ")
        }
        if not found:
            return self, f".{text}" if self.parent else text
        name = max(found, key=len)
        rest = text[len(name) :]
        return found[name].follow(rest[1:]) if rest[0] == "." else (found[name], rest)
