"""The unit that a column's header states, as in "Load [kW]" or "price_eur_per_mwh"."""

import re

from bilevel.profiles.measures import standard_unit
from bilevel.profiles.reading.header_money import Mention, mentions
from bilevel.profiles.text import fold

_SPELLINGS = "W kW MW GW Wh kWh MWh GWh TWh Wp kWp MWp MJ GJ MMBtu therm EUR kEUR ct g kg t h day year m km s m2 m3 Nm3"
_WORDS = {unit.lower(): unit for unit in (*_SPELLINGS.split(), "L", "%", "degC")}
_WORDS |= {"cent": "ct", "cents": "ct", "tonne": "t", "therms": "therm", "tph": "t/h"}
_WORDS |= {"hr": "h", "hour": "h", "d": "day", "tonnes": "t", "percent": "%", "pct": "%", "percentage": "%"}
_PREFIXES = {"kilo": "k", "mega": "m", "giga": "g"}
_MULTIPLIER = r"0[.,]\d+|(?!(19|20)\d\d$)x?\d{2,}|thousands?|tsd|millions?|mio|mln|kilo|mega|k"


def _folded(header: str) -> str:
    text = re.sub(r"(?<=[a-z]{3})(?=[MG]W|kW|[A-Z]{3}\b)", " ", header.replace("GBp", "GBX"))
    # The euro sign as Latin-9 and Mac Roman files show it when they are read as Windows-1252.
    text = fold(re.sub("€|â\u201a¬|[¤Û](?=/)", "eur", text)).replace("_", " ").replace("°c", " degc").replace("^", "")
    text = re.sub(r"[ .]([ms])(?:-|\u2212)([12])\b", r"/\1\2", text.replace("**", "")).replace("/s1", "/s")
    text = re.sub(r"\bmet(?:er|re)s? ?(?:/|per) ?sec(?:ond)?\b", "m/s", text)
    text = re.sub(r"(?<![a-z])(g|kg|t)? ?(?:co[2?][ -]?(?:eq|e)?|co\S{0,4}eq|h2)\b", r"\1 ", text)
    text = re.sub(r"\b([kmg])[ .-](wh?p?)\b", r"\1\2", text)
    text = re.sub(r"\b(kilo|mega|giga)[ -]?watts?", lambda match: f"{_PREFIXES[match[1]]}w", text)
    text = re.sub(r"\b([kmg]?w)(?:[ .*·-]h|[ -]?(?:hrs?|hours?))\b", r"\1h", text)
    return re.sub(r"\b([kmg]wh?)(?:el|e|th| el| th)\b", r"\1", text)


def _simplified(header: str) -> str:
    """With the one unit of money for any currency. `money_in` says which was meant."""
    text = _folded(header)
    for money in reversed(list(mentions(text))):
        text = f"{text[: money.start]} {'ct' if money.is_hundredth else 'eur'} {text[money.end :]}"
    return " ".join(text.split())


def money_in(header: str) -> list[Mention]:
    """The currencies in a header; if one of them is that of its unit, this one alone."""
    text = _folded(header)
    found = list(mentions(text))
    return [money for money in found if re.match(r" ?(/|per\b)", text[money.end :])] or found


def foreign_money(header: str, own: str) -> Mention | None:
    """The first currency in a header that cannot be `own`."""
    return next((money for money in money_in(header) if own not in money.codes), None)


def unit_with_its_currency(header: str) -> str | None:
    """As `unit_in_header`, but as a header would write it, so that it can be read again with its currency."""
    unit, found = unit_in_header(header), money_in(header)
    if unit and found and (rest := re.fullmatch(r"(?:EUR|ct)(/.*)", unit)):
        return (found[0].text.upper() if found[0].text.upper() in found[0].codes else found[0].text) + rest[1]
    return unit


def unit_in_header(header: str) -> str | None:
    """The unit in a header; the one in the last brackets if there are several."""
    parts = re.split(r"[\[\]()]", _simplified(header))
    for position, part in reversed(list(enumerate(parts))):
        # A lone letter is a unit in brackets or as a suffix, but "T" or "W" alone is a name.
        if position == 0 and part.strip() in ("w", "g", "t", "l", "m"):
            continue
        # In a list such as "EUR/MWh, EUR/t" the first is the main one. Two of one kind leave it open.
        if listed := list(dict.fromkeys(filter(None, map(_last_unit, part.split(", "))))):
            return listed[0] if len(set(map(standard_unit, listed))) == len(listed) else None
    return None


def _last_unit(text: str) -> str | None:
    units = ("/".join(words) for words in reversed(_runs(text)))
    return next(
        (unit for unit in units if unit not in ("s", "h", "day", "year") and standard_unit(unit) is not None), None
    )


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    words = re.findall(r"[a-z]+\d?|%", _simplified(cell))
    return bool(re.fullmatch(r"[\[(].*[\])]", cell) or (words and all(w in _WORDS or w in ("p", "u") for w in words)))


def _runs(text: str) -> list[list[str]]:
    """Sequences of unit words, less those that are only a part of a unit ("zł/MWh") or a rating ("PV 100 MW")."""
    runs: list[list[str]] = [[]]
    previous, is_whole = "", True
    for word in [*re.findall(r"\b0[.,]\d+|[^\W_]+|[%/]", re.sub(r"\bper\b|\bpro\b", "/", text)), ""]:
        if word in _WORDS:
            if not runs[-1]:
                is_whole = previous != "/" and not re.fullmatch(_MULTIPLIER, previous)
            runs[-1].append(_WORDS[word])
        elif word != "/" and runs[-1]:
            if not is_whole or previous == "/":
                runs.pop()
            runs.append([])
        previous = word
    return runs[:-1]
