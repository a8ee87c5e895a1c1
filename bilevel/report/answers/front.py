"""What less CO2 costs."""

from bilevel.report.answers.parts import Answer, Section, tile, with_knowledge
from bilevel.report.basis import Basis
from bilevel.report.columns import Column, figure_column, size_columns
from bilevel.report.figures.pareto import front_axes
from bilevel.report.wording import (
    EU_LIMIT,
    counted,
    has_eu_limit,
    number,
)
from bilevel.results.study import Study


def of_a_front(study: Study) -> Answer:
    table, summary = study.table, study.summary
    method = f"What less CO₂ costs: {counted(len(table), 'point')} on the front, of "
    method += f"{counted(len(study.tables['designs']), 'design')} by {summary['strategy']}."
    if table.empty:
        return Answer(method)
    co2, cost = front_axes(study)
    basis = Basis.of(summary)
    per_unit = table[basis.heading("co2_kg_per_kg")].notna().all()
    shown = figure_column(study, basis.heading("co2_kg_per_kg")) if per_unit else co2
    is_judged = has_eu_limit(study.scenario) and basis.is_hydrogen
    within = table.index[table["meets_eu_limit"].eq(True) & is_judged]
    marks = {"Cheapest": len(table) - 1, "Knee": summary["knee"]}
    marks |= {"Within the EU limit": within[-1] if 0 < len(within) < len(table) else None, "Cleanest": 0}
    tiles = [
        tile(cost, table[cost.heading][row], f"at {shown.written(table[shown.heading][row])} {shown.unit} of CO₂", name)
        for name, row in marks.items()
        if row is not None
    ]
    cheapest, lead = table.iloc[-1], "The cheapest plant found is also the cleanest."
    if len(table) > 1:
        name, point = (
            ("cleanest plant", table.iloc[0]) if marks["Knee"] is None else ("knee", table.iloc[marks["Knee"]])
        )
        less, more = cheapest[co2.heading] - point[co2.heading], point[cost.heading] - cheapest[cost.heading]
        lead = (
            f"From the cheapest plant to the {name}, CO₂ falls by {co2.written(less)} {co2.unit} and the cost rises by "
        )
        lead += f"{cost.written(more)} {cost.unit}"
        if co2.heading == "co2_t_per_year":
            price = (point["annual_cost"] - cheapest["annual_cost"]) / less
            lead += f": {number(price, 3)} {basis.currency} for each tonne avoided"
        lead += "."
    if is_judged and per_unit and not len(within):
        lead += f" No plant found meets the EU limit of {number(EU_LIMIT)} kg of CO₂ per kg."
    columns = [cost, *dict.fromkeys([co2, shown]), *size_columns(study)]
    if has_gaps := table["gap"].notna().any():
        columns.append(Column("gap", "Gap", "%", 100))
    rows = [
        [f"{k + 1}{', knee' if k == summary['knee'] else ''}", *(c.written(row[c.heading]) for c in columns)]
        for k, row in enumerate(table.to_dict("records"))
    ]
    caption = "No design found is both cheaper and cleaner than one on the front. Designs far from it are out of sight."
    if is_judged:
        caption += " CO₂ is by the scenario's own factors, and each run's certification by its scheme's."
    remark = "The gap is to a lower bound on the cost of any plant with no more CO₂." if has_gaps else ""
    if summary.get("hypervolume"):
        area, (most_co2, most_cost) = summary["hypervolume"], summary["hypervolume_reference"]
        caption += (
            f" Its hypervolume, the area that it beats up to {co2.written(most_co2)} {co2.unit} and "
            f"{cost.written(most_cost)} {cost.unit}, is {number(area * co2.factor * cost.factor)} in those units."
        )
    points = Section("Points", {}, ["Point", *(c.title for c in columns)], rows, summary["knee"], remark)
    sections = [
        Section("The front", {"pareto": caption}),
        Section("Sizes along the front", {"sizes": "The sizes that change along the front."}),
        with_knowledge(study, points, range(len(table))),
    ]
    return Answer(method, lead, tiles, sections)
