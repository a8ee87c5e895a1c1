"""The catalogue of technologies: its figures by year and case, and where each comes from.

Each version is one file in catalogues/, whose heading explains the layout.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
import yaml

from bilevel.errors import suggest

FOLDER = Path(__file__).parent / "catalogues"
CASES = ("low", "central", "high")
_CELL = re.compile(r"([a-z]\w*)\.y?([A-Z]?\d+)")


@dataclass(frozen=True)
class Figure:
    """One number of the catalogue, for one year and case."""

    number: float
    unit: str
    source: str

    @property
    def quantity(self) -> str:
        """As a scenario takes it."""
        return f"{self.number:.10g} {self.unit}".strip()

    def scaled(self, factor: float, unit: str, why: str) -> Self:
        return replace(self, number=rounded(self.number * factor), unit=unit, source=f"{self.source}; {why}")


@dataclass(frozen=True)
class Technology:
    name: str
    what: str
    range: str
    keys: Mapping[str, str]  # those that are words, such as `type`
    figures: Mapping[str, Mapping[str, Any]]  # by dotted key: the unit, and for each case the years with a figure
    caution: str | None = None


@dataclass(frozen=True)
class Catalogue:
    version: int
    currency: str
    price_year: int
    years: tuple[int, int]
    sources: Mapping[str, Mapping[str, str]]
    prices: Mapping[int, tuple[float, str]]
    places: Mapping[str, Mapping[str, Any]]
    technologies: Mapping[str, Technology]

    @property
    def money(self) -> str:
        return f"{self.currency} of {self.price_year}"

    def check_year(self, year: int | None) -> None:
        """Raises ValueError."""
        first, last = self.years
        if year is not None and year not in range(first, last + 1):
            raise ValueError(f"the catalogue has no figures for the year {year!r}; give one from {first} to {last}")

    def sources_of(self, citations: Iterable[str]) -> dict[str, str]:
        """The full name of each source that some figures cite by its short one."""
        cited = " ".join(citations)
        return {source["short"]: source["name"] for source in self.sources.values() if source["short"] in cited}

    def technology(self, name: object) -> Technology:
        """Raises ValueError."""
        spelled = re.sub(r"[\s_]+", "-", str(name).strip().lower()).replace("electrolyser", "electrolyzer")
        if spelled in self.technologies:
            return self.technologies[spelled]
        containing = [known for known in self.technologies if spelled and spelled in known]
        hint = f"Did you mean {' or '.join(containing)}?" if containing else suggest(spelled, self.technologies)
        raise ValueError(f"unknown technology {str(name)!r:.80}. {hint} `bilevel catalogue` lists them")

    def figures(self, technology: Technology, year: int, case: str) -> dict[str, Figure]:
        """By dotted key. A figure is linear between the years that the catalogue has."""
        found = {}
        for key, figure in technology.figures.items():
            by_year = figure.get(case) or figure["central"]
            if "all" in by_year:
                used = [by_year["all"]]
                number = used[0][0]
            else:
                around = {max(known for known in by_year if known <= year), min(k for k in by_year if k >= year)}
                used = [by_year[known] for known in sorted(around)]
                number = rounded(np.interp(year, list(by_year), [number for number, _ in by_year.values()]))
            is_money = self.currency in figure["unit"]
            found[key] = Figure(number, figure["unit"], self._cited([formula for _, formula in used], is_money))
        return found

    def _cited(self, formulas: list[str], is_money: bool) -> str:
        """The cells and rows that the formulas read, with the price year of each."""
        cells: dict[str, list[str]] = {}
        for place, cell in dict.fromkeys(_CELL.findall(" ".join(formulas))):
            cells.setdefault(place, []).append(cell)
        cited = []
        for name, read_there in cells.items():
            place = self.places[name]
            where = f"sheet '{place['sheet']}'" if "sheet" in place else f"row '{place['row']}' of"
            prices = f" ({self.currency} of {place['prices']})" if is_money else ""
            cited.append(f"{self.sources[place['source']]['short']}, {where} {' '.join(read_there)}{prices}")
        return "; ".join(cited)


def rounded(number: float) -> float:
    """To the catalogue's four digits."""
    return float(f"{number:.4g}")


@cache
def versions() -> list[int]:
    return sorted(int(path.stem) for path in FOLDER.glob("*.yaml"))


def read(version: int | None = None) -> Catalogue:
    """The newest if `version` is None. Raises ValueError."""
    if version is not None and version not in versions():
        cure = (
            "upgrade bilevel"
            if isinstance(version, int) and version > versions()[-1]
            else "leave 'version' out for the newest"
        )
        known = ", ".join(map(str, versions()))
        raise ValueError(f"this release has no version {version!r} of the catalogue, only {known}; {cure}")
    return _read(int(version or versions()[-1]))


@cache
def _read(version: int) -> Catalogue:
    text = (FOLDER / f"{version}.yaml").read_text(encoding="utf-8")
    content = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    technologies = {name: Technology(name, **entry) for name, entry in content.pop("technologies").items()}
    return Catalogue(version=version, technologies=technologies, **content)
