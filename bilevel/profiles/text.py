"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
import unicodedata
from pathlib import Path

from bilevel.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_UTF8 = "[\udc80-\udcff]"  # what surrogateescape makes of a byte that it cannot decode


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """The content of a regular file of at most `limit_mb` megabytes."""
    try:
        if not path.is_file():
            problem = "is not a regular file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}; check the path")
        if path.stat().st_size > limit_mb * 1e6:
            raise InputError(f"{path} is larger than the limit of {limit_mb} MB; remove what the run does not need")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def decode(data: bytes, code_page: str = "") -> str:
    """Text with plain spaces and line feeds, from Unicode in any encoding, or else `code_page` or Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), code_page or None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 3:
        width = 32 if head.count(0) > len(head) * 0.6 else 16
        encoding = f"utf-{width}-{'be' if head[0] == 0 else 'le'}"
    if encoding is not None:
        text = data.decode(encoding, errors="replace")
    else:  # byte by byte, as one line pasted from elsewhere must not garble the rest
        text = data.decode("utf-8", errors="surrogateescape")
        text = text if text.isascii() else re.sub(f"{_NOT_UTF8}+", _as_windows_1252, text)
    return plain(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")).rstrip("\x1a\x00")


def _as_windows_1252(match: re.Match[str]) -> str:
    return match[0].encode("utf-8", errors="surrogateescape").decode("cp1252", errors="replace")


def line_in_unknown_script(data: bytes) -> int | None:
    """The first line whose text, outside a comment, is in a legacy code page that is not Western European."""
    if data.startswith(tuple(mark for mark, _ in _MARKS)) or 0 in data[:2000]:
        return None
    text = data.decode("utf-8", errors="surrogateescape").replace("\udca0", " ")
    for number, line in enumerate(text.splitlines(), 1):
        words = re.findall(r"[^\x00-\x7f]{3,}", line.partition("#")[0])
        if any(re.search(_NOT_UTF8, word) for word in words):
            return number
    return None


def plain(text: str) -> str:
    """Text without invisible characters, and with ordinary spaces for the non-breaking ones."""
    if text.isascii():
        return text
    return re.sub("[\ufeff\u200b\u200e\u200f]", "", re.sub("[\u00a0\u2007\u2009\u202f]", " ", text))


def fold(name: str) -> str:
    """A name without case, accents and spare spaces, for comparing."""
    letters = (letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    return " ".join("".join(letters).casefold().split())
