"""The command that lists the catalogue."""

import textwrap
from typing import Annotated, Any

import typer

import bilevel
from bilevel.cli import options as o
from bilevel.cli.printing import number, say, table
from bilevel.cli.running import messages

OVERVIEW_YEAR = 2030


def catalogue(
    technology: Annotated[str | None, typer.Argument(help="Show all figures of this one, with their sources.")] = None,
    year: Annotated[int | None, typer.Option(help="From 2025 to 2050.")] = None,
    version: Annotated[int | None, typer.Option(help="Of the catalogue; the newest if left out.")] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print every figure as CSV.")] = False,
    debug: o.Debug = False,
) -> None:
    """List the technologies, their costs and their sources."""
    from bilevel.scenario.catalogue import read

    with messages(debug):
        if year is None and technology is None and not as_csv:
            year = OVERVIEW_YEAR
        figures, book = bilevel.catalogue(technology, year=year, version=version), read(version)
        if as_csv:
            print(figures.to_csv(index=False, lineterminator="\n"), end="")
        elif technology is None:
            more = "`bilevel catalogue NAME` shows all figures of one, with their sources."
            say(f"Catalogue {book.version}: investment for {year}, in {book.money}.", _overview(figures), more)
        else:
            one = book.technology(technology)
            words = (f"{one.name}: {one.what}", one.range, one.caution or "")
            sources = book.sources_of(figures["source"])
            shown = OVERVIEW_YEAR if year is None else year
            say(
                textwrap.fill(" ".join(words), 116),
                f"Catalogue {book.version}, in {book.money}:\n{_by_year(figures)}",
                f"Sources for {shown}:\n{_sources(figures[figures['year'] == shown])}",
                table(list(sources.items())),
            )


def _overview(figures: Any) -> str:
    rows = [["", "low", "central", "high", ""]]
    investments = figures[figures["key"].str.endswith("capex")]
    for (name, key, unit), cases in investments.groupby(["technology", "key", "unit"], sort=False):
        rows.append([name if key == "capex" else f"  and its {key}", *map(number, cases["value"]), unit])
    return table(rows, [1, 2, 3])


def _distinct(figures: Any) -> list[tuple[str, Any]]:
    """The rows of each key under its label: those of each case if the cases differ, and else the central ones."""
    found = []
    for key, rows in figures.groupby("key", sort=False):
        if rows.groupby("year")["value"].nunique().max() > 1:
            found += [(f"{key}, {case}", own) for case, own in rows.groupby("case", sort=False)]
        else:
            found.append((key, rows[rows["case"] == "central"]))
    return found


def _by_year(figures: Any) -> str:
    years = list(map(str, figures["year"].unique()))
    rows = [[label, *map(number, own["value"]), own["unit"].iloc[0]] for label, own in _distinct(figures)]
    return table([["", *years, ""], *rows], range(1, len(years) + 1))


def _sources(figures: Any) -> str:
    return table([[label, own["source"].iloc[0]] for label, own in _distinct(figures)])
