"""The code page of a text file that is neither Unicode nor Western European."""

import re
import unicodedata
from collections.abc import Iterable

from bilevel.profiles.reading.table import sample
from bilevel.profiles.text import decode, line_in_unknown_script

# What Windows and spreadsheets write in Japan, China, Korea and Taiwan, and for the other alphabets.
_OTHER_SCRIPTS = ("cp932", "gb18030", "cp949", "cp950", "cp1251", "cp1253", "cp1255", "cp1256", "cp874")
_LATIN = ("cp1250", "cp1254", "cp1257", "iso8859_2", "iso8859_15", "mac_roman", "cp850", "cp852")


def code_page(data: bytes, names: Iterable[str]) -> str:
    """The code page in which the file holds the names that the scenario asks for, or else the likeliest for its script.

    Empty where `decode` reads it rightly as it is.
    """
    if data.isascii() or 0 in data[:2000] or data.decode("utf-8", errors="ignore").encode() == data:
        return ""
    lines = [line for line in data.splitlines() if not line.isascii()]
    some = b"\n".join([*lines[:200], *sample(lines[200:], 2000)])
    wanted = [word for name in names for word in re.findall(r"\w+", _comparable(name)) if not word.isascii()]

    def holds_the_names(text: str) -> bool:
        text = _comparable(text)
        return bool(wanted) and all(word in text for word in wanted)

    if holds_the_names(decode(some)):
        return ""
    for page in (*_OTHER_SCRIPTS, *_LATIN):
        if holds_the_names(some.decode(page, errors="replace")):
            return page
    if line_in_unknown_script(some) is None:
        return ""
    from charset_normalizer import from_bytes

    likeliest = from_bytes(some, cp_isolation=[*_OTHER_SCRIPTS, "cp1250", "cp1252"]).best()
    return likeliest.encoding if likeliest else ""


def _comparable(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
