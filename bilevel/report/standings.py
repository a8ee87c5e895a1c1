"""The order of a sweep's cases, and what is said of those that a bound ruled out."""

import math

import pandas as pd

from bilevel.report.basis import Basis
from bilevel.report.columns import Column, figure_column, main_columns, minimized_column
from bilevel.report.wording import counted, number, sense
from bilevel.results.study import CASE, COST_OF, PRODUCT_SALES, RANK, RULED_OUT, Study


def is_ranked(study: Study) -> bool:
    """Whether it is a sweep of cases, or one for its best rows."""
    return "cost_columns" in study.summary


def return_columns(study: Study) -> list[Column]:
    """Of a sweep that appraised its rows."""
    if "npv" not in study.table:
        return []
    basis = Basis.of(study.summary)
    in_millions = study.table["npv"].abs().max() >= 1e6
    columns = [
        Column("npv", "NPV", f"million {basis.currency}", 1e-6)
        if in_millions
        else Column("npv", "NPV", basis.currency),
        Column("irr", "IRR", "%", 100),
        Column("break_even_price", "Break-even price", basis.per_unit),
    ]
    return [column for column in columns if study.table[column.heading].notna().any()]


class Standings:
    """`solved`, `ruled_out` and `failed` list the table's rows, the most promising first."""

    def __init__(self, study: Study) -> None:
        self.study, self.table, self.goal = study, study.table, minimized_column(study)
        table, self.sense = self.table, sense(study.summary)
        solved = table[table["objective"].notna()]
        values = self.sense * solved[self.goal.heading if self.goal else "objective"]
        order = pd.DataFrame({"misses": solved["meets_limits"].ne(True), "value": values})
        self.solved = list(order.sort_values(["misses", "value"], kind="stable").index)
        is_out = table[RULED_OUT].eq(True) if RULED_OUT in table else pd.Series(False, table.index)
        self.bounds = table["upper_bound" if "upper_bound" in table else "lower_bound"][is_out]
        self.ruled_out = list((self.sense * self.bounds).sort_values(kind="stable").index)
        self.failed = list(table.index[table["objective"].isna() & ~is_out])
        self.places = table[RANK].astype(float).map(lambda rank: f"{rank:.0f}" if rank == rank else "")

    def label(self, row: int) -> str:
        """From the row's number, since a CSV file cannot tell the name 007 from a number."""
        words, rest = [], int(self.table["point"][row]) - 1
        for axis in reversed(self.study.summary["axes"]):
            rest, place = divmod(rest, len(axis["values"]))
            value = axis["values"][place]
            if axis["column"] == CASE or len(axis["values"]) > 1:
                words.append(f"{value} {axis['unit'] or ''}".strip())
        return ", ".join(reversed(words)) or "the only point"

    def bound_in_words(self, row: int) -> str:
        """In the unit of the objective's column, and rounded so that it stays a bound."""
        least = self.sense * figure_column(self.study, "objective").factor * self.bounds[row]
        step = min(10.0 ** (math.floor(math.log10(abs(least) or 1)) - 3), 1.0)
        return f"{'at least' if self.sense > 0 else 'at most'} {number(self.sense * math.floor(least / step) * step)}"

    def ruling(self) -> str:
        if not self.ruled_out:
            return ""
        best, objective = self.study.summary["arguments"]["best"], figure_column(self.study, "objective")
        nearest = f"{self.label(self.ruled_out[0])}, with {self.bound_in_words(self.ruled_out[0])} {objective.unit}"
        among = "the best" if best == 1 else f"among the best {best}"
        return (
            f"A bound shows that {len(self.ruled_out)} of {counted(len(self.table), 'row')} cannot be {among}, so "
            f"they were not solved. The nearest is {nearest.strip()}."
        )

    def cost(self) -> Column | None:
        """The one that is shown in parts: per unit of the product where the plant has one, and else per year."""
        headings = (Basis.of(self.study.summary).heading("lcoh"), "annual_cost")
        return next((column for column in main_columns(self.study) if column.heading in headings), None)

    def parts(self) -> pd.DataFrame:
        """By row and component, in the table's unit for `cost`. Those of a row add up to that cost."""
        parts, cost = self.table[self.study.summary["cost_columns"]], self.cost()
        if cost and cost.heading != "annual_cost":
            parts = parts.drop(columns=PRODUCT_SALES, errors="ignore")
            parts = parts.mul(self.table[cost.heading] / parts.sum(axis=1), axis=0)
        parts = parts.rename(columns=lambda name: "product sold" if name == PRODUCT_SALES else name[len(COST_OF) :])
        return parts.loc[:, parts.abs().max() > 1e-6 * parts.abs().max().max()]

    def unsolved_in_words(self, row: int) -> str:
        return self.bound_in_words(row) if row in self.bounds.index else "failed"
