"""Numbers in cells, with either decimal mark."""

import math
import re
from collections.abc import Iterable

from bilevel.profiles.reading.header_money import USUAL_CODES

Cell = str | float

_MISSING = re.compile(r"(?i)|[-\u2013\u2014?.]{1,3}|n/?[ae]|n\.[adv]\.|nan|nat|null|none|nil|missing|<na>|#[\w/]+[!?]?")
SENTINELS = (-999.0, -9999.0, -99999.0, -999.9, -9999.9)
LARGEST = 1e15
_CURRENCY = "|".join(("[€$£¥₹¤]", *USUAL_CODES.split()))
_NUMBER = re.compile(
    rf"'?(?P<sign>[-+(]?) ?(?P<before>{_CURRENCY})? ?(?P<inner_sign>-?)"
    r"(?P<digits>\d{1,3}(?:[ '\u2019_]\d{3})+(?:[.,]\d*)?|\d[\d.,]{0,40}|[.,]\d+)(?P<exponent>[eE][-+]?\d{1,3})?"
    rf" ?(?P<after>%|°C|(?:{_CURRENCY}|ct)(?:/\w+)?|[kMG]?Wh?|kg(?:/h)?)?(?P<tail>[-)]?)"
)
_SPELLINGS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}(,\d\d)*(,\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}
# Dashes, and the full-width signs and digits of East Asian keyboards.
_AS_ASCII = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--") | {0xFEE0 + code: code for code in range(0x2B, 0x3A)}


def _match(text: str) -> re.Match[str] | None:
    match = _NUMBER.fullmatch(text if text.isascii() else text.translate(_AS_ASCII))
    return match if match and (match["sign"] == "(") == (match["tail"] == ")") else None


def _digits(match: re.Match[str]) -> str:
    return re.sub("[ '\u2019_]", "", match["digits"])


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty or marks a missing value, as "-", "n/e" and "#N/A" do."""
    return isinstance(cell, str) and not cell[:1].isdigit() and _MISSING.fullmatch(cell) is not None


def possible_marks(cell: Cell) -> set[str]:
    """The decimal marks with which a cell is a number: both for 12 and 1,250, none for text."""
    if not isinstance(cell, str):
        return set(_SPELLINGS)
    match = _match(cell)
    if not match:
        return set()
    digits = _digits(match)
    marks = {mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits)}
    is_grouped_otherwise = match["exponent"] or digits != match["digits"]
    return (marks & set(digits) or marks) if is_grouped_otherwise else marks


def proven_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark of the first cell that can be read only one way."""
    for cell in cells:
        if isinstance(cell, str) and len(marks := possible_marks(cell)) == 1:
            return marks.pop()
    return None


def unit_in(cell: Cell) -> str:
    """What stands beside the number, as in "85 %" or "€12.50"."""
    match = _match(cell) if isinstance(cell, str) else None
    return (match["after"] or match["before"] or "") if match else ""


def to_number(cell: Cell, mark: str) -> float:
    """The number in a cell, NaN if it is missing. Raises ValueError for anything else."""
    if isinstance(cell, str):
        match = _match(cell)
        if not match or not _SPELLINGS[mark].fullmatch(digits := _digits(match)):
            if is_missing(cell):
                return math.nan
            raise ValueError(cell)
        plain = digits.replace("," if mark == "." else ".", "").replace(",", ".") + (match["exponent"] or "")
        is_negative = match["sign"] == "-" or match["inner_sign"] or match["tail"]
        cell = -float(plain) if is_negative else float(plain)
    if abs(cell) > LARGEST:
        raise ValueError(cell)
    return math.nan if cell in SENTINELS else cell + 0.0
