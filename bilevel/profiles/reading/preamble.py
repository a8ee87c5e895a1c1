"""What the lines above a table state: site, zone, system size, units and the meaning of time stamps."""

import re
from collections.abc import Iterator

from bilevel.physics import units
from bilevel.profiles.measures import standard_unit
from bilevel.profiles.reading.header_units import money_in, unit_in_header, unit_with_its_currency
from bilevel.profiles.reading.layout import Layout
from bilevel.profiles.reading.table import Table, kind_of
from bilevel.profiles.reading.vocabulary import words
from bilevel.profiles.spec import Site
from bilevel.profiles.zones import offset_name, zone_in, zone_of_label

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
_IS = r"[\s\"':=]*"
_BRACKET = r" ?(?:[(\[]([^)\]\n]*)[)\]])?"
_SIZE = (
    r"(?:system|plant|array) (?:size|capacity)|(?:installed|nominal|rated|peak|nameplate|dc) (?:dc )?(?:power|capacity)"
    r"|^\W*capacity|nennleistung|anlagenleistung|installierte leistung"
)
_STEP = r"(?:time ?)?(?:interval|period|hour|step)"
_MARKS_END = (
    rf"(?:end of (?:the |each |its )?(?:\S+ )?{_STEP}|{_STEP}[ _-]end(?:ing)?|(?:preceding|previous) {_STEP}"
    r"|intervallende|ende des intervalls|stamps?\W+end)\b(?!\W*\d)"
)
_ABOUT_THE_FILE = r"(?i)created|generated|exported|downloaded|issued|updated|retrieved|printed|erstellt"


def stated_layout(table: Table) -> Layout:
    """The layout of a table by its own header."""
    lines = list(_statements(table))
    text = "\n".join(lines)
    site = site_at(_degrees("latitude|lat|breitengrad", "s", text), _degrees("longitude|long?|längengrad", "w", text))
    legend = {name: line for name in table.header for line in lines if _explains(line, name)}
    explained = {name: unit_with_its_currency(line.lstrip("# ")[len(name) :]) for name, line in legend.items()}
    peak_kw = _peak_kw(text)
    powers = [name for name in table.header if peak_kw and standard_unit(unit_in_header(name) or "") == "MW"]
    delivered = [name for name in powers if "ac" in words(name).split()]
    return Layout(
        table.container,
        _zone(lines, site),
        zone_is_certain=False,
        units={name: unit for name, unit in explained.items() if unit and not unit_in_header(name)},
        legend=legend,
        title_unit=_title_unit([line for line in lines if line not in legend.values()]),
        main_column=delivered[0] if len(delivered) == 1 else None,
        peak_kw=peak_kw,
        peak_is_certain=False,
        site=site,
        stamped_at_end=frozenset(table.header if re.search(_MARKS_END, text, re.IGNORECASE) else ()),
    )


def number_after(label: str, text: str) -> float | None:
    match = re.search(rf"(?im)(?:{label})[\s\"':=;,|]*({_NUMBER})", text)
    return _number(match[1]) if match else None


def site_at(latitude: float | None, longitude: float | None) -> Site | None:
    if latitude is None or longitude is None or not (abs(latitude) <= 90 and abs(longitude) <= 180):
        return None
    return Site(latitude=latitude, longitude=longitude)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _statements(table: Table) -> Iterator[str]:
    """The lines above the table as "label: value", also where a row of labels stands over a row of values."""
    rows = table.preamble_cells()
    while rows:
        row = rows.pop(0)
        labels = [cell for cell in row if cell]
        values = rows[0] if rows else []
        is_pair = len(labels) > 1 and all(kind_of(cell) == "text" for cell in labels)
        has_numbers = [kind_of(cell) == "number" for cell in values]
        # Of two rows of two cells, "Site,Town" over "Latitude,45" are two statements.
        if is_pair and any(has_numbers) and (has_numbers[0] or min(len(labels), len(list(filter(None, values)))) > 2):
            yield from (f"{label}: {value}" for label, value in zip(row, rows.pop(0), strict=False))
        else:
            yield ": ".join(labels)


def _degrees(label: str, negative: str, text: str) -> float | None:
    """An angle, with its hemisphere in its sign, behind it, or in its label as in "Long (deg W)"."""
    match = re.search(
        rf"(?i)\b(?:{label})\b\.?{_BRACKET}{_IS}({_NUMBER})(?: ?°? ?(north|south|east|west|[nsew])\b)?", text
    )
    if not match:
        return None
    is_negative = re.search(rf"(?i)\b{negative}(outh|est)?\b", f"{match[1] or ''} {match[3] or ''}")
    return -abs(_number(match[2])) if is_negative else _number(match[2])


def _zone(lines: list[str], site: Site | None) -> str | None:
    text = "\n".join(lines)
    # An offset that is given beside a zone's name is the one that was applied, in summer and winter alike.
    if (seconds := number_after(r"utc[ _]offset[ _]seconds", text)) is not None and abs(seconds) <= 14 * 3600:
        return offset_name(seconds / 3600)
    label = rf"(?im)(?<!local )\b(?:time[ _]?zone|tz|zeitzone|(?:utc|gmt)[ _]offset)\b{_BRACKET}{_IS}(.+)"
    if (match := re.search(label, text)) and (name := zone_in(match[2]) or zone_of_label(match[2].split(": ")[0])):
        return name
    if site and re.search(r"(?i)\bdates\b.* in lst\b|local solar time", text):
        return offset_name(round(site.longitude / 15))
    sentences = [line for line in lines if not re.search(_ABOUT_THE_FILE, line)]
    phrases = [
        phrase for line in sentences for phrase in re.findall(r"(?i)(?:\bin |\bare (?!in )|[(\[])([^\s)\]]+)", line)
    ]
    named = {name for phrase in phrases if phrase.lower() not in ("wet", "west") and (name := zone_in(phrase))}
    return named.pop() if len(named) == 1 else None


def _peak_kw(text: str) -> float | None:
    match = re.search(rf"(?im)(?:{_SIZE}){_BRACKET}{_IS}({_NUMBER})(?![\d.,]*\d) ?([kmg]?wp?\b)?", text)
    # 1,250 kW may be read two ways, so it is left to 'peak_power'.
    if not match or re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[2]):
        return None
    unit = unit_in_header(f"[{match[3] or match[1] or ''}]")
    try:
        return units.convert(_number(match[2]), unit, "kW") if unit else None
    except ValueError:  # the capacity of a store
        return None


def _explains(line: str, column: str) -> bool:
    """Whether a line is a legend's entry for a column. One with a number after the name states something else."""
    return (
        not column.isdigit() and re.match(rf"[# ]*{re.escape(column)}(:| -| =|  |\t)\s*+(?![-+]?\d)", line) is not None
    )


def _title_unit(lines: list[str]) -> str | None:
    """The unit in "Prices (EUR/MWh)", "Load in kW" or "Unit: kW", but not in "Losses (%): 14"."""
    phrase = r"(?i)[(\[]([^)\]]+)[)\]](?![\s:=]*[-+]?\d+(?:[.,]\d+)?\s*$)"
    phrase += r"|\b(?:in|units?|einheit)\b[\s:=]+(\S+(?: (?:per|/) \S+)?)"
    texts = [one or other for line in lines for one, other in re.findall(phrase, line)]
    texts = [text for text in texts if not re.match(r"\W*\d", text)]
    found = {unit for text in texts if (unit := unit_with_its_currency(f"[{text}]"))}
    spoken_for = {money.codes for unit in found for money in money_in(unit)}
    bare = {money.text.upper() for text in texts for money in money_in(text) if money.codes not in spoken_for}
    found |= bare - {"EUR", "EURO", "EUROS"} if found else bare  # "Load in kW; costs in EUR" still gives kW
    return found.pop() if len(found) == 1 else None
