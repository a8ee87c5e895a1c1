"""How a run or a study shows itself in a notebook: a few lines of HTML, in which users' text stays text."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd

from bilevel.report.appraisal import Appraisal
from bilevel.report.basis import Basis, completed
from bilevel.report.outcomes import certified, certified_share, key_lines
from bilevel.report.wording import amount, counted, number, percent, size_in_unit, strategy_of
from bilevel.results.result import Result
from bilevel.results.study import Study

_MOST_ROWS = 20


def run_html(result: Result) -> str:
    summary, basis = completed(result.summary), Basis.of(result.summary)
    label = basis.cost_label + ("" if basis.is_hydrogen else f" of {basis.product}")
    rows = [
        (label, amount(summary["levelized_cost"], basis.per_unit)),
        ("Net cost a year", amount(summary["annual_cost"], basis.currency)),
        ("CO₂ a year", _co2(summary)),
        ("Gap to the optimum", percent(result.gap, 2)),
    ]
    if summary["certification"]:
        rows.append(("Certified", f"{percent(certified_share(summary))} ({certified(summary)})"))
    if "finance" in summary:
        rows += [(name, f"{value} {unit}") for name, value, unit, *_ in Appraisal(result).tiles]
    for key in result.sizes:
        value, unit, _ = size_in_unit(summary, key)
        rows.append((key, f"{number(value)} {unit}"))
    table = pd.DataFrame(rows).to_html(header=False, index=False, border=0)
    table += "".join(f"<p>{escape(line)}</p>" for line in key_lines(summary, result.scenario))
    return _card(summary["name"], f"{strategy_of(summary)}, {summary['fidelity']} fidelity", table, result.warnings)


def _co2(summary: Mapping[str, Any]) -> str:
    total, unknown = summary["co2_t_per_year"], ", ".join(summary["co2_not_given"])
    known = [amount(total, "t")] if total or not unknown else []
    return "; ".join([*known, f"not given for {unknown}"] if unknown else known)


def study_html(study: Study) -> str:
    table = study.table.dropna(axis="columns", how="all").to_html(
        index=False, border=0, max_rows=_MOST_ROWS, float_format=number, na_rep=""
    )
    return _card(study.summary["name"], f"{study.kind}, {counted(study.summary['runs'], 'run')}", table, study.warnings)


def _card(name: str, method: str, table: str, warnings: Iterable[str]) -> str:
    """The classes keep a notebook from taking "$" in a name for mathematics."""
    title = f"<p><b>{escape(name)}</b>: {escape(method)}</p>"
    alerts = "".join(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in warnings)
    return f'<div class="tex2jax_ignore mathjax_ignore">{title}{table}{alerts}</div>'
