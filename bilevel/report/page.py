"""Fills a template. Everything is escaped, and the page's policy allows no script but ours and no network."""

import base64
import hashlib
import struct
from collections.abc import Mapping
from functools import cache
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from bilevel.report import wording
from bilevel.report.palette import colour_of
from bilevel.report.style import DPI, WIDTH
from bilevel.results.result import to_yaml
from bilevel.scenario.paths import name_of, with_files


def fill(template: str, images: Mapping[str, bytes], scenario: Mapping[str, Any], **context: Any) -> str:
    """`images` are the PNG files of the figures that were drawn, by name."""
    pictures = {name: _picture(png) for name, png in images.items()}
    return compile_template(template).render(pictures=pictures, scenario=_without_folders(scenario), **context)


def compile_template(name: str) -> jinja2.Template:
    return _environment().get_template(name)


def _without_folders(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """A page gets passed around, so it names files without saying where on its author's disk they lie."""
    return with_files(scenario, lambda _, file: name_of(file))


def _picture(png: bytes) -> dict[str, Any]:
    width, height = struct.unpack(">II", png[16:24])
    source = Markup("data:image/png;base64," + base64.b64encode(png).decode())
    return {"source": source, "width": width, "height": height, "wide": width > 0.9 * WIDTH * DPI}


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bilevel.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    folder = resources.files("bilevel.report") / "templates"
    style, script = ((folder / name).read_text(encoding="utf-8") for name in ("page.css", "dispatch.js"))
    environment.globals |= {
        "style": Markup(style),
        "script": Markup(script),
        "script_hash": Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
        "colour_of": colour_of,
    }
    filters = (
        wording.number,
        wording.percent,
        wording.amount,
        wording.duration,
        wording.cost_kind,
        wording.capitalized,
        wording.objective,
        wording.merged_notes,
        to_yaml,
    )
    environment.filters |= {function.__name__: function for function in filters}
    return environment
