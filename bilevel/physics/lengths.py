"""Quantities that are written for a length, such as a line's 450 EUR/MW/km."""

import re

from bilevel.physics import units

_LENGTH = r"\b(?:km|m|mi|miles?)(?![\w^])"  # and neither an area nor a volume
_PER_LENGTH = re.compile(rf" ?(?:/|\bper )\s*{_LENGTH}|[ *]+{_LENGTH}|{_LENGTH}[ *]+")


def over(quantity: str, km: float) -> str:
    """What it comes to over so many km. One that is not written for a length stays as it is."""
    number, unit = units.split(quantity)
    rest = re.sub(r"\((\w+)\)", r"\1", _PER_LENGTH.sub("", unit, count=1))
    per_km = units.product_in((unit, "km"), rest)
    return quantity if per_km is None else f"{number * per_km * km:.15g} {rest}".strip()
