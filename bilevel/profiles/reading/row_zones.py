"""The zone that a table states in each row."""

import re
from dataclasses import replace

import numpy as np

from bilevel.errors import InputError
from bilevel.profiles.reading.dates import as_text
from bilevel.profiles.reading.table import Table
from bilevel.profiles.reading.times import Stamps, names_an_end
from bilevel.profiles.reading.vocabulary import spaced
from bilevel.profiles.zones import ABBREVIATIONS, hours_ahead, zone_in, zone_of_label

_ZONE_HEADER = r".*(time ?zone|zeitzone|fuso|\btz\b|(utc|gmt) ?offset).*|offset"
# These may as well be a price area, a wind direction, the weather or the mark of an estimate.
_ALSO_WORDS = {"west", "wet", "est", "z", "cst"}


def with_row_zones(table: Table, stamps: Stamps, *, has_timezone: bool) -> Stamps:
    """Adds the zone from the end of each time stamp, or from a column of zones, unless the stamps already have one."""
    columns = [index for index in range(len(table.header)) if _holds_zones(table, index)]
    column = min(columns, key=lambda index: names_an_end(spaced(table.header[index])), default=None)
    if column is not None:
        stamps = replace(stamps, columns=stamps.columns | {column})
    if stamps.zone is not None or stamps.offsets is not None:
        return stamps
    if column is None:
        cells = (table.some(index, 40) for index in stamps.columns if table.kinds[index] in ("date", "clock"))
        named = {zone_in(as_text(cell)) for some in cells for cell in some}
        return replace(stamps, zone=named.pop()) if len(named) == 1 else stamps
    labels = [as_text(cell).lower() for cell in table.column(column)]
    distinct = set(labels)
    if len(distinct) == 1 and hours_ahead(labels[0]) is not None and labels[0] not in ("cet", "eet", "wet"):
        return replace(stamps, offsets=np.full(len(labels), 60.0 * (hours_ahead(labels[0]) or 0)))
    if len(distinct) == 1 and (name := zone_of_label(labels[0])):
        return replace(stamps, zone=name)
    # CST is China's time too, but not beside CDT.
    hours = {label: -6 if label == "cst" and "cdt" in distinct else hours_ahead(label) for label in distinct}
    if None not in hours.values():
        return replace(stamps, offsets=60.0 * np.array([hours[label] for label in labels]))
    if has_timezone:
        return stamps
    row = next(row for row, label in enumerate(labels) if hours[label] is None)
    raise InputError(
        f"row {table.lines[row]}: '{as_text(table.column(column)[row])[:40]}' in column '{table.header[column]}' "
        "does not tell one time zone; set 'timezone' to the file's"
    )


def _holds_zones(table: Table, column: int) -> bool:
    kind, name = table.kinds[column], spaced(table.header[column])
    if kind not in ("text", "number", "clock"):
        return False
    labels = {as_text(cell).lower() for cell in table.some(column) if kind == "text"}
    if re.fullmatch(_ZONE_HEADER, name) and not re.search(r"\bid\b|local", name):
        return name != "offset" or kind == "text"
    return bool(labels - _ALSO_WORDS) and labels <= {*ABBREVIATIONS, "cst"}
