"""A study's page, from the figures and the answer of its kind."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from bilevel.report import figures
from bilevel.report.answers import front, methods, samples, sweep
from bilevel.report.columns import colours_of
from bilevel.report.page import fill
from bilevel.results.study import KNEW, Study

FIGURES: dict[str, dict[str, Callable[[Study], Figure | None]]] = {
    "compare": {
        "comparison": figures.comparison,
        "sizes": figures.case_sizes,
        "indicators": figures.case_indicators,
        "convergence": figures.case_convergence,
    },
    "experiment": {
        "methods": figures.method_results,
        "convergence": figures.method_convergence,
        "overview": figures.method_overview,
    },
    "pareto": {"pareto": figures.front, "sizes": figures.front_sizes},
    "sweep": {
        "ranking": figures.sweep_ranking,
        "map": figures.sweep_map,
        "sweep": figures.sweep_lines,
        "heatmaps": figures.sweep_heatmaps,
        "sizes": figures.sweep_sizes,
    },
    "uncertainty": {"uncertainty": figures.cost_spread, "sizes": figures.size_spread, "returns": figures.return_spread},
}
_ANSWERS = {
    "compare": methods.of_a_comparison,
    "experiment": methods.of_an_experiment,
    "pareto": front.of_a_front,
    "sweep": sweep.of_a_sweep,
    "uncertainty": samples.of_samples,
}


def study_page(study: Study, images: Mapping[str, bytes]) -> str:
    answer = _ANSWERS[study.kind](study)
    answer = replace(answer, method=f"{answer.method} {_knowledge(study)}".strip())
    context: dict[str, Any] = {"study": study.summary, "scenario": study.scenario, "colours": colours_of(study)}
    return fill("study.html", images, answer=answer, **context)


def _knowledge(study: Study) -> str:
    known = list(study.table[KNEW].dropna().unique()) if KNEW in study.table else []
    if len(known) > 1:
        return "The runs' dispatches did not all know the same: see the table."
    return f"The dispatch knew {known[0]}." if known else ""
