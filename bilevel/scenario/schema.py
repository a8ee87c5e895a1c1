"""The JSON Schema of a scenario file, by which an editor completes keys and shows their help.

`python -m bilevel.scenario.schema FILE [PLUGIN ...]` writes it, with the types of component that the plugins define.

Pydantic's own schema describes the values once they are read: 48.0, where a file has "2 day". So this one is made from
the same annotations, and describes what may be written. It knows nothing of units, or of how keys go together.
"""

import inspect
import json
import re
import sys
from collections.abc import Collection, Iterable
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BeforeValidator
from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined

from bilevel.fields import Quantity, Section
from bilevel.plugins import Plugins
from bilevel.scenario import catalogue
from bilevel.scenario.components import Component, Equipment
from bilevel.scenario.document import Scenario
from bilevel.scenario.outlook import KEYS_BY_YEAR
from bilevel.scenario.reference import default_of, help_of

SCHEMA_FILE = "scenario.schema.json"
LINK = f"# yaml-language-server: $schema=./{SCHEMA_FILE}\n"
Schema = dict[str, Any]

_TEXT: Schema = {"type": ["string", "number"]}
_QUANTITY: Schema = _TEXT | {"pattern": "^\\s*[-+\N{MINUS SIGN}]?\\.?[0-9]"}
_ONE_VALUE: Schema = {"not": {"type": ["object", "array", "boolean", "null"]}}  # some readers of YAML make dates too
_BY_YEAR: Schema = {
    "type": "object",
    "minProperties": 1,
    "propertyNames": {"pattern": "^(19|2[0-9])[0-9][0-9]$"},
    "additionalProperties": _QUANTITY,
}
_PLAIN: dict[Any, Schema] = {
    str: _TEXT,
    int: {"type": "integer"},
    float: {"type": "number"},
    bool: {"type": "boolean"},
    NoneType: {"type": "null"},
    Any: {},
}
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_LENGTHS = {
    "array": {"min_length": "minItems", "max_length": "maxItems"},
    "object": {"min_length": "minProperties", "max_length": "maxProperties"},
}


def scenario_schema() -> Schema:
    """In draft 7, which all editors know. It refers to nothing outside itself."""
    writer = _Writer()
    top = writer.block(Scenario, "")
    for name, field in Scenario.model_fields.items():
        if not field.is_required():  # a bare "search:" means its defaults
            top["properties"][name] = _either(top["properties"][name], _PLAIN[NoneType])
    # It has no title, which an editor would put above the help of every key.
    return {"$schema": "http://json-schema.org/draft-07/schema#"} | top | {"definitions": writer.definitions}


def schema_text() -> str:
    return json.dumps(scenario_schema(), indent=1) + "\n"


class _Writer:
    """`section` is always the top-level key that a value lies under."""

    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {}

    def block(self, spec: type[Section], section: str, given: Collection[str] = ()) -> Schema:
        """`given` are the dotted keys that the catalogue fills in, and that need not be written."""
        keys = {}
        for name, field in spec.model_fields.items():
            within = [key.removeprefix(f"{name}.") for key in given if key.startswith(f"{name}.")]
            value = self._value(field.annotation, [*field.metadata], section or name, within)
            if name in KEYS_BY_YEAR.get(section, ()):
                value = _either(value, _BY_YEAR)
            default = {} if (usual := default_of(spec, name)) is None else {"default": usual}
            keys[name] = _described(value, help_of(spec, name)) | default
        filled = {key.partition(".")[0] for key in given}
        required = [name for name, field in spec.model_fields.items() if field.is_required() and name not in filled]
        return {"type": "object", "properties": keys, "required": required, "additionalProperties": False}

    def _value(self, kind: Any, notes: list[Any], section: str, given: Collection[str] = ()) -> Schema:
        """`notes` are what `Annotated` and `Field` say of that kind of value."""
        if get_origin(kind) is Annotated:
            return self._value(get_args(kind)[0], [*get_args(kind)[1:], *notes], section, given)
        notes = [one for note in notes for one in (note.metadata if isinstance(note, FieldInfo) else [note])]
        readers = [note for note in notes if isinstance(note, BeforeValidator)]
        for reader in readers:
            if reader.json_schema_input_type is not PydanticUndefined:
                return self._value(reader.json_schema_input_type, [], section, given)
        if get_origin(kind) in (Union, UnionType):
            options = (self._value(one, [] if one is NoneType else notes, section, given) for one in get_args(kind))
            return _either(*options)
        schema = self._as_read(kind, section, given)
        schema = schema | _limits(schema, notes)
        if not readers or kind is Component:
            return schema
        # What is read before it is validated is also written as one value: "150 MW" for a range, "5 %" for a number.
        if kind is float or get_args(Quantity)[1] in readers:
            return schema | _QUANTITY
        if schema.get("type") == "array":
            schema |= {"items": _either(schema["items"], {"type": "string"})}
        return _ONE_VALUE if kind is str else _either(schema, _ONE_VALUE)

    def _as_read(self, kind: Any, section: str, given: Collection[str]) -> Schema:
        origin, arguments = get_origin(kind), get_args(kind)
        if origin is Literal:
            return _words(arguments)
        if origin is dict:
            return {"type": "object", "additionalProperties": self._value(arguments[1], [], section)}
        if origin in (list, tuple):
            count = (
                {} if origin is list or ... in arguments else dict.fromkeys(_LENGTHS["array"].values(), len(arguments))
            )
            return {"type": "array", "items": self._value(arguments[0], [], section)} | count
        if kind is Component:
            return self._component()
        if inspect.isclass(kind) and issubclass(kind, Section):
            return self._named(kind, section, given)
        return _PLAIN.get(kind, {})

    def _named(self, spec: type[Section], section: str, given: Collection[str] = ()) -> Schema:
        schema, name = self.block(spec, section, given), spec.__name__
        while self.definitions.setdefault(name, schema) != schema:
            name += "_"
        return {"$ref": f"#/definitions/{name}"}

    def _component(self) -> Schema:
        """Its `type` or its `technology` says which keys it has."""
        types, technologies = Component.known_types(), catalogue.read().technologies.values()
        cases = []
        for name, spec in types.items():
            is_typed = {"properties": {"type": {"const": name}}, "required": ["type"]}
            cases.append(
                {"if": is_typed | {"not": {"required": ["technology"]}}, "then": self._named(spec, "components")}
            )
            if own := [one for one in technologies if one.keys["type"] == name]:
                is_taken = {
                    "properties": {"technology": {"enum": [one.name for one in own]}},
                    "required": ["technology"],
                }
                given = {key for one in own for key in (*one.keys, *one.figures)}
                cases.append({"if": is_taken, "then": self._named(spec, "components", given)})
        choices = {
            "type": _choice({name: inspect.getdoc(spec) or "" for name, spec in types.items()})
            | {"description": "What kind of component it is."},
            "technology": _either(_choice({one.name: one.what for one in technologies}), _spelled(technologies))
            | {"description": help_of(Equipment, "technology")},
        }
        needs_one = {"if": {"required": ["technology"]}, "else": {"required": ["type"]}}
        return {"type": "object", "properties": choices, "allOf": [needs_one, *cases]}


def _either(*options: Schema) -> Schema:
    """The help of the first is that of all."""
    about = {key: options[0][key] for key in ("description", "default") if key in options[0]}
    bare = ({key: value for key, value in option.items() if key not in about} for option in options)
    every = [one for option in bare for one in (option["anyOf"] if set(option) == {"anyOf"} else [option])]
    return about | {"anyOf": [one for place, one in enumerate(every) if one not in every[:place]]}


def _described(schema: Schema, text: str) -> Schema:
    """Draft 7 ignores what stands beside a reference. A link into the manual would lead nowhere from an editor."""
    text = re.sub(
        r"\[([^]]+)\]\(([\w.#-]+)\)", lambda link: link[1] if ".md" in link[1] else f"{link[1]} ({link[2]})", text
    )
    return {"description": text} | ({"allOf": [schema]} if "$ref" in schema else schema)


def _limits(schema: Schema, notes: list[Any]) -> Schema:
    kind = schema.get("type")
    names = _BOUNDS if kind in ("integer", "number") else _LENGTHS.get(str(kind), {})
    return {name: getattr(note, key) for note in notes for key, name in names.items() if hasattr(note, key)}


def _words(words: tuple[Any, ...]) -> Schema:
    """An editor offers those listed. In any other letter case they are right too."""
    if not all(isinstance(word, str) for word in words):
        return {"enum": list(words)}
    return _either({"enum": list(words)}, {"type": "string", "pattern": _in_any_case(words)})


def _choice(meanings: dict[str, str]) -> Schema:
    return {"enum": list(meanings), "enumDescriptions": [" ".join(text.split()) for text in meanings.values()]}


def _spelled(technologies: Iterable[catalogue.Technology]) -> Schema:
    pattern = _in_any_case(one.name for one in technologies)
    return {"type": "string", "pattern": pattern.replace("-", "[-_ ]").replace("[yY][zZ]", "[yY][zZsS]")}


def _in_any_case(words: Iterable[str]) -> str:
    def letter(char: str) -> str:
        return f"[{char}{char.upper()}]" if char.isalpha() else "\\." if char == "." else char

    return f"^({'|'.join(''.join(map(letter, word)) for word in words)})$"


if __name__ == "__main__":
    file, *plugins = sys.argv[1:] or [SCHEMA_FILE]
    if not file.endswith(".json"):  # or a scenario that is named here by mistake would be lost
        sys.exit(f"{file}: name the file to write, such as {SCHEMA_FILE}, and then any plugins")
    Plugins().with_files(plugins)
    Path(file).write_text(schema_text(), encoding="utf-8")
