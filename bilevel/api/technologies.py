"""The verb that lists the catalogue."""

import pandas as pd

from bilevel.errors import InputError
from bilevel.scenario import catalogue as catalogues

YEARS = (2025, 2030, 2040, 2050)


def catalogue(technology: str | None = None, *, year: int | None = None, version: int | None = None) -> pd.DataFrame:
    """The catalogue's figures: one row for each technology, key, year and case, with its value, unit and source.

    Left out, `technology` is all of them, `year` is 2025, 2030, 2040 and 2050, and `version` is the newest.
    """
    try:
        book = catalogues.read(version)
        book.check_year(year)
        listed = book.technologies.values() if technology is None else [book.technology(technology)]
    except ValueError as error:
        raise InputError(str(error)) from None
    rows = [
        (one.name, key, at, case, figure.number, figure.unit, figure.source)
        for one in listed
        for at in (YEARS if year is None else (year,))
        for case in catalogues.CASES
        for key, figure in book.figures(one, at, case).items()
    ]
    return pd.DataFrame(rows, columns=["technology", "key", "year", "case", "value", "unit", "source"])
