"""The sheets that the cash flow reads: the terms, the sizes, and each year's energy and costs."""

from collections.abc import Mapping
from typing import Any

from bilevel.report.appraisal import LINES, Appraisal
from bilevel.report.wording import cost_kind
from bilevel.report.workbook.phases import phases_of, terms_of
from bilevel.report.workbook.sheet import FIRST_YEAR, MONEY, PRICE, RATE, WHOLE, Cell, Formula, Sheet, letter
from bilevel.results.life.project import line_of

Sources = dict[str, tuple[str, int]]  # the sheet and the row that hold each series
_KINDS = {"replacement_interest": "interest on it to the year's end", "product_sales": "sales"}


def assumptions(sheet: Sheet, words: Appraisal) -> None:
    terms = words.terms
    note = "Change a blue cell and the cash flow follows. The sizes and each year's schedule stay as they are."
    sheet.begin("Assumptions", note, [34, 14, 14, 90])
    sheet.add("", Cell("Value", WHOLE), "Unit", "Meaning", look="head")
    sheet.add("Life", Cell(terms["years"], WHOLE), "years", "Of operation, from year 1. Flows fall at each year's end")
    shares, grant = terms_of(words).construction, terms["grant"] if words.finance.get("grant") else 0.0
    construction = [
        (f"Construction_{number}", share, RATE, "", f"Of each investment, paid {_before(len(shares) - number + 1)}")
        for number, share in enumerate(shares, 1)
    ]
    rows = [
        ("Discount_rate", terms["rate"], RATE, "a year", "Nominal: it includes inflation"),
        ("Inflation", terms["inflation"], RATE, "a year", "From year 2, on all prices and costs that are not fixed"),
        ("Flat_price", None, PRICE, words.per_unit, "Of the product in year 1. If empty, the scenario's prices hold"),
        ("Tax_rate", terms["tax_rate"], RATE, "of profit", "Replacements are expensed; a 45V credit is untaxed"),
        ("Depreciation_period", terms["depreciation"], "0.0", "years", "Straight-line; any rest goes in the last year"),
        ("Losses_refunded", int(terms["refunds_losses"]), WHOLE, "1 or 0", "1: refunded at once. 0: carried forward"),
        *construction,
        ("Grant", grant, MONEY, words.money, "In step with the first investment. It lowers loan and depreciation"),
        ("Debt_share", terms["debt_share"], RATE, "", "Of the investment. With debt, NPV and IRR are the equity's"),
        ("Interest_rate", terms["interest"], RATE, "a year", "Nominal"),
        ("Debt_term", terms["debt_term"], WHOLE, "years", "Repaid as an annuity, within the life"),
        ("Subsidy_amount", terms["subsidy"], PRICE, words.per_unit, f"On the plant's own {words.product}; not indexed"),
        ("Subsidy_duration", terms["subsidy_years"], "0.0", "years", "From year 1"),
    ]  # fmt: skip
    for name, value, digits, unit, meaning in rows:
        sheet.call(name, sheet.add(name.replace("_", " "), Cell(value, digits, "input"), unit, meaning))


def _before(years: int) -> str:
    return f"{'in the year' if years == 1 else f'{years} years'} before its first year of operation"


def sizes(sheet: Sheet, words: Appraisal) -> None:
    summary, found = words.result.summary, words.finance
    sheet.begin(
        "Sizes and investment",
        f"In {words.money} of year 1. Upkeep and replacements do not follow a change.",
        [34, 14, 16, 18, 14],
    )
    titles = Cell("Investment", WHOLE), Cell("Runs from year", WHOLE)
    head, phases = sheet.add("Component", Cell("Size", WHOLE), "Unit", *titles, look="head"), phases_of(words)
    for key, size in summary["sizes"].items():
        year = found.get("built", {}).get(key, 1)
        # A year in which nothing was built has no phase in the cash flow that could follow a change.
        cost = Cell(found["investments"][key], MONEY, "input" * any(phase.year == year for phase in phases))
        sheet.add(key, Cell(size, "#,##0.000"), summary["size_units"][key], cost, Cell(year, WHOLE))
    amounts, years = (f"{column}{head}:{column}{sheet.rows}" for column in "DE")  # from the head: there may be no rows
    total = sheet.add("Total", "", "", Cell(Formula(f"=SUM({amounts})", found["investment"]), MONEY), "", look="total")
    sheet.call("Investment", total, 3)
    for phase in phases:
        row = total
        if len(phases) > 1:
            own = Formula(f"=SUMIF({years},{phase.year},{amounts})", phase.investment)
            row = sheet.add(f"Phase {phase.number}", "", "", Cell(own, MONEY), Cell(phase.year, WHOLE))
        sheet.call(phase.cell, row, 3)
    if found["replacements"]:
        sheet.add()
        sheet.add("Bought again", Cell("After, years", WHOLE), "What", Cell("Cost", WHOLE), look="head")
    for bought in found["replacements"]:
        sheet.add(bought["component"], Cell(bought["date"], "0.00"), bought["what"], Cell(bought["cost"], MONEY))


def catalogue(sheet: Sheet, taken: Mapping[str, Any]) -> None:
    note = f"Version {taken['version']}, {taken['case']} case, in {taken['money']}. The cash flow does not read them."
    sheet.begin("Figures from the catalogue", note, [22, 30, 24, 22, 110])
    sheet.add("Component", "Technology", "Key", "Figure", "Source", look="head")
    for name, one in taken["components"].items():
        technology = f"{one['technology']}, {one['year']}"
        for key, figure in one["figures"].items():
            sheet.add(name, technology, key, figure["value"], figure["source"])
        for key in one["own"]:
            sheet.add(name, technology, key, "", "the scenario's own")
    sheet.add()
    for short, full_name in taken["sources"].items():
        sheet.add(short, full_name, look="note")


def energy(sheet: Sheet, words: Appraisal) -> Sources:
    table, sources = words.result.tables["energy"], {}
    building = [None] * (len(words.table) - len(table))
    sheet.begin_years("Energy", "From each year's schedule.", words.table["year"], words.table.get("calendar_year"))

    def row(label: str, unit: str, column: str, digits: str = MONEY, *, total: bool = True) -> int:
        return sheet.yearly(label, unit, [*building, *table[column].tolist()], digits, total=total)

    if "weather_year" in table:
        row("Weather of", "", "weather_year", WHOLE, total=False)
    sources["delivered"] = sheet.name, row(f"Delivered {words.product}", words.unit, "delivered")
    sources["subsidized"] = sheet.name, row(f"The plant's own {words.product}", words.unit, "subsidized")
    row("CO2", "t", "co2_t")
    if "certified_share" in table:
        row("Certified share", "", "certified_share", RATE, total=False)
    if words.result.summary["limits"]:
        sheet.yearly(
            "Limits met",
            "",
            [*building, *("yes" if met else "NO" for met in table["meets_limits"])],
            WHOLE,
            total=False,
        )
    sheet.add()
    for heading, unit in words.finance["flow_units"].items():
        row(": ".join(heading.rsplit(".", 1)), unit, heading)
    sheet.add()
    for heading, unit in words.finance["wear_units"].items():
        row(f"{heading.removesuffix('.worn')}: wear since new", unit, heading, total=False)
    return sources


def costs(sheet: Sheet, words: Appraisal) -> Sources:
    """Under each line of the cash flow, its entries and their sum."""
    ledger, sources = words.result.tables["ledger"].drop(columns="year"), {}
    note = f"In {words.money} of year 1, before inflation. What comes in is positive."
    year_row = sheet.begin_years("Costs and earnings", note, words.table["year"], words.table.get("calendar_year"))
    index = words.table["price_index"]

    def deflated(amounts: list[float]) -> list[Formula]:
        """Each nominal sum stays what it is under another inflation."""
        return [
            Formula(f"={value * level:.15g}/(1+Inflation)^MAX({letter(column)}{year_row}-1,0)", value)
            for column, (value, level) in enumerate(zip(amounts, index, strict=True), FIRST_YEAR)
        ]

    for line, title in (LINES | {"residual_value": "Residual value"}).items():
        if not (headings := [heading for heading in ledger if line_of(heading.rpartition(".")[2]) == line]):
            continue
        first = sheet.rows + 1
        for heading in headings:
            name, _, label = heading.rpartition(".")
            what, amounts = f"{name}: {_KINDS.get(label) or cost_kind(label)}", (0.0 - ledger[heading]).tolist()
            if heading in words.terms.get("unindexed", ()):
                sheet.yearly(f"{what}, not indexed", words.money, deflated(amounts))
            else:
                sheet.yearly(what, words.money, amounts)
        sums = [
            Formula(f"=SUM({letter(column)}{first}:{letter(column)}{sheet.rows})", 0.0 - value)
            for column, value in enumerate(ledger[headings].sum(axis=1).tolist(), FIRST_YEAR)
        ]
        sources[line] = sheet.name, sheet.yearly(title, words.money, sums, look="total")
        sheet.add()
    if (credit := words.table["tax_credit"] / index).any():
        sources["tax_credit"] = sheet.name, sheet.yearly(LINES["tax_credit"], words.money, credit.tolist())
    return sources
