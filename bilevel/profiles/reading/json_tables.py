"""The table in a JSON file, wherever its publisher has put it."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from bilevel.errors import InputError
from bilevel.profiles.reading.table import check_size

_DEEPEST = 6


class JsonTable(NamedTuple):
    header: list[str]
    records: list[list[Any]]
    preamble: str = ""


def read_json(text: str) -> JsonTable:
    """Records, equally long lists, or values by their times. The plain values at the top are the preamble."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON ({error}); download it again") from None
    found = sorted(_tables(content, {}, _DEEPEST), key=lambda table: -len(table.records))
    if not found:
        raise InputError("is JSON, but holds neither a list of records nor lists of equal length; download it as CSV")
    # A shorter table is about the site or the request. One of a day's length may be the series that is meant.
    if len(found) > 1 and len(found[1].records) >= min(24, len(found[0].records)):
        raise InputError("is JSON with several tables; download one series at a time, or as CSV")
    top = content if isinstance(content, dict) else {}
    if "inputs" in top and "outputs" in top:
        return found[0]._replace(preamble=f"PVGIS {json.dumps(top['inputs'])}")
    return found[0]._replace(preamble="\n".join(f"{key}: {value}" for key, value in top.items() if _is_plain(value)))


def _tables(content: Any, units: Any, depth: int) -> Iterator[JsonTable]:
    """`units` is what stands beside a table "x" as "x_units"."""
    if isinstance(content, list) and content and all(isinstance(record, dict) for record in content):
        header = list(dict.fromkeys(key for record in content for key in record))
        check_size(len(content), len(header), len(content) * len(header))
        yield JsonTable(header, [[record.get(key) for key in header] for record in content])
    elif isinstance(content, dict) and depth:
        lists = {key: one for key, one in content.items() if isinstance(one, list) and all(map(_is_plain, one))}
        length = max(map(len, lists.values()), default=0)
        lists = {key: one for key, one in lists.items() if len(one) == length}
        if length and len(lists) > 1:
            check_size(length, len(lists), length * len(lists))
            header = [f"{key} [{units[key]}]" if isinstance(units, dict) and key in units else key for key in lists]
            yield JsonTable(header, [list(record) for record in zip(*lists.values(), strict=True)])
        series = {key: one for key, one in content.items() if _is_by_time(one)}
        if series:
            times = list(dict.fromkeys(time for one in series.values() for time in one))
            check_size(len(times), len(series), len(times) * len(series))
            yield JsonTable(["time", *series], [[time, *(one.get(time) for one in series.values())] for time in times])
        for key, inner in content.items():
            yield from _tables(inner, content.get(f"{key}_units"), depth - 1)


def _is_by_time(value: Any) -> bool:
    """Whether a mapping has a day's worth of plain values under keys that begin with a digit."""
    is_long = isinstance(value, dict) and len(value) >= 24
    return is_long and all(key[:1].isdigit() and _is_plain(one) for key, one in value.items())


def _is_plain(value: Any) -> bool:
    return not isinstance(value, dict | list)
