"""An appraisal as an Excel workbook. Its cash flow is made of formulas, which follow the assumptions beside it."""

import io
from datetime import datetime

from bilevel.report.appraisal import Appraisal
from bilevel.report.workbook import inputs, statement, summary
from bilevel.report.workbook.sheet import Book
from bilevel.results.result import Result


def workbook(result: Result) -> bytes:
    import xlsxwriter

    buffer, words = io.BytesIO(), Appraisal(result)
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as file:
        # A fixed date, so that the same result gives the same bytes.
        file.set_properties({"title": result.summary["name"][:200], "created": datetime(2000, 1, 1)})
        book = Book(file)
        sheets = {
            name: book.sheet(name)
            for name in ("Summary", "Assumptions", "Sizes", "Cash flow", "Energy", "Costs", "Sensitivity")
        }
        inputs.assumptions(sheets["Assumptions"], words)
        inputs.sizes(sheets["Sizes"], words)
        sources = inputs.energy(sheets["Energy"], words) | inputs.costs(sheets["Costs"], words)
        summary.headlines(sheets["Summary"], words, statement.cash_flow(sheets["Cash flow"], words, sources))
        summary.sensitivity(sheets["Sensitivity"], words)
        if taken := result.summary.get("catalogue"):
            inputs.catalogue(book.sheet("Catalogue"), taken)
    return buffer.getvalue()
