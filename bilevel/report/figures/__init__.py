"""The report's figures, to reuse. Each takes a saved run or study and gives a Figure, or None with nothing to show."""

from bilevel.report.figures.cases import case_convergence, case_indicators, case_sizes, comparison, with_histories
from bilevel.report.figures.contracts import periods, power_sources
from bilevel.report.figures.emissions import certification
from bilevel.report.figures.grid import sweep_heatmaps, sweep_lines, sweep_sizes
from bilevel.report.figures.ledger import costs
from bilevel.report.figures.machines import states
from bilevel.report.figures.methods import method_convergence, method_overview, method_results
from bilevel.report.figures.money import cash_flow, lcoh_by_cause, tornado
from bilevel.report.figures.pareto import front, front_sizes
from bilevel.report.figures.places import sweep_map
from bilevel.report.figures.prices import prices
from bilevel.report.figures.quality import convergence, curves
from bilevel.report.figures.ranking import sweep_ranking
from bilevel.report.figures.reserves import reserves
from bilevel.report.figures.samples import cost_spread, return_spread, size_spread
from bilevel.report.figures.sankey import flows
from bilevel.report.figures.schedule import dispatch, heatmaps
from bilevel.report.figures.weather import years
from bilevel.report.palette import palette
from bilevel.report.style import save, styled

__all__ = [
    "case_convergence",
    "case_indicators",
    "case_sizes",
    "cash_flow",
    "certification",
    "comparison",
    "convergence",
    "cost_spread",
    "costs",
    "curves",
    "dispatch",
    "flows",
    "front",
    "front_sizes",
    "heatmaps",
    "lcoh_by_cause",
    "method_convergence",
    "method_overview",
    "method_results",
    "palette",
    "periods",
    "power_sources",
    "prices",
    "reserves",
    "return_spread",
    "save",
    "size_spread",
    "states",
    "styled",
    "sweep_heatmaps",
    "sweep_lines",
    "sweep_map",
    "sweep_ranking",
    "sweep_sizes",
    "tornado",
    "with_histories",
    "years",
]  # fmt: skip
