"""What a column's name says that it holds."""

import re

from bilevel.profiles.text import fold

_HEIGHT = r"( at)? ?(\d+ ?m?)?"
# pvlib's name for each kind of weather, and the names that stand for it, without their unit.
_WEATHER = {
    "poa_global": r"g i|poa( global| irradiance)?|gti|global tilted irradiance|plane of array irradiance",
    "ghi": r"g h|ghi|global horizontal.*|shortwave radiation|allsky sfc sw dwn|global ?(radiation|strahlung)",
    "dni": r"gb n|dni|direct normal.*|allsky sfc sw dni",
    "dhi": r"gd h|dhi|diffuse (horizontal.*|radiation)|allsky sfc sw diff",
    "temp_air": r"t2m|temp air|(air |ambient )?temperature( 2m)?( c)?|air temp|tdry|dry bulb.*",
    "wind_speed": rf"(\d+ ?m )?((mean|avg|average) )?(ws|wspd|wind ?(speed|spd|geschwindigkeit)|v wind){_HEIGHT}"
    r"( (mean|avg|average))?( (m s|ms|mps|km h|kmh|kn|kts?|knots|mph))?",
}
_OTHER_WEATHER = r"direction|richtung|humid|pressure|temperat|precip|cloud|gust|albedo|\b(dir|wd\d*m?|wdir|rh|deg)\b"
_ROLE_WORDS = {
    "capacity_factor": r"capacity|load factor|\b(cf|pv|solar|sun|wind)\b",
    "price": r"price|preis|prezzo|prix|precio|\b(pun|lb?mp|rrp)\b",
    "demand": r"demand|load(?! factor)|consum|verbrauch|domanda",
    "co2": r"co2|carbon|emission",
}
# Words of columns that describe a row, and measure nothing.
_BOOKKEEPING = re.compile(
    r"version|revision|direction|status|qualit|flag|\b(ver|rev|(pt|uu|p?node|geo)?id|code|type|class|category|source|qc|seq(uence)?"
    r"|group|pos|rank|count|n[or]|num(ber)?|key|valid|is|estimated|latitude|longitude|lat|lon|elevation)\b"
)
# Words of columns that hold a part, a limit or a guess of the series, and not the series itself.
_SECONDARY = re.compile(
    r"forecast|prognos|predict|uncert|congestion|illum|clear ?sky|\b(loss(es)?|error|std|dev(iation)?|delta|diff"
    r"|change|spread|cap|floor|limit|min(imum)?|max(imum)?|installed|available|availability|volume|shed|lag)\b"
)
# Words that may stand beside "price" or "load" and leave it the plain price or load.
_PLAIN = re.compile(
    r"(spot|strom|energy|market)?(prices?|preis)|prezzo|prix|precio|pun|lb?mp|rrp|demand|load|consumption|domanda"
    r"|(strom)?verbrauch|co2|carbon|emissions?|intensity|capacity|factor|cf|pv|solar|sun|wind|o(n|ff)shore|spot|day"
    r"|ahead|da|dam|zonal|market|total|actual|electricity|power|energy|grid|hydrogen|h2|heat|gas|hourly|profile"
)
# Words of columns that tell several series apart, and of those that tell apart the days of one series.
_SERIES = re.compile(
    r"^id$|\b(meter|station|site|node|bus|zone|area|region|turbine|unit|plant|sensor|channel|member|scenario|customer)\b"
)
_CALENDAR = re.compile(
    r"year|month|day|week|season|hour|period|interval|quarter|jahr|monat|\btag|winter|\b(mon?|jan\w*)\b"
)


def words(name: str) -> str:
    """A name as lower-case words without punctuation."""
    return " ".join(re.findall(r"[^\W_]+", fold(name)))


def spaced(name: str) -> str:
    """A name in lower case, with spaces also where it is written as "PeriodEnd" or "period_end"."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name))


def without_unit(name: str) -> str:
    return re.sub(r"\s*(\[.*|\([^)]{2,}\)$)", "", name)


def weather_kind(name: str) -> str | None:
    """pvlib's name for the weather in a column."""
    if is_bookkeeping(name) or (is_secondary(name) and not fold(name).startswith("allsky")):
        return None
    bare = words(without_unit(name))
    return next((kind for kind, pattern in _WEATHER.items() if re.fullmatch(pattern, bare)), None)


def is_weather(name: str) -> bool:
    """Whether a column holds weather, as "wind direction" does and "high pressure demand" does not."""
    if roles_in(name) - {"capacity_factor"}:
        return False
    return weather_kind(name) is not None or re.search(_OTHER_WEATHER, words(spaced(name))) is not None


def height_in(name: str) -> float | None:
    """The metres above ground in a name such as "WS10m", "wind_speed_100" or "Wind speed (80 m)"."""
    text = words(name)
    match = re.search(r"(?<!\d)(\d{1,3}) ?m\b(?! s\b)", text) or re.search(r"(?<!\d)([1-9]\d\d?)(?: m s)?$", text)
    return float(match[1]) if match and int(match[1]) else None


def roles_in(name: str) -> set[str]:
    """The uses that a name speaks of."""
    return {role for role, pattern in _ROLE_WORDS.items() if re.search(pattern, words(spaced(name)))}


def is_bookkeeping(name: str) -> bool:
    return _BOOKKEEPING.search(words(spaced(name))) is not None


def names_a_series(name: str) -> bool:
    """Whether a column says whose values a row holds, as "meter id" does."""
    return _SERIES.search(words(spaced(name))) is not None


def is_of_the_calendar(name: str) -> bool:
    return _CALENDAR.search(words(spaced(name))) is not None


def is_secondary(name: str) -> bool:
    return _SECONDARY.search(words(spaced(name))) is not None


def is_plain(name: str) -> bool:
    """Whether every word of a name is known to belong to a series itself, as in "Day-ahead price"."""
    return all(_PLAIN.fullmatch(word) for word in words(spaced(name)).split())
