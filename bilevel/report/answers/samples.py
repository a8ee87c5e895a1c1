"""The spread of one design's cost and returns."""

from collections.abc import Sequence

from bilevel.report import risk
from bilevel.report.answers.parts import Answer, Section
from bilevel.report.wording import (
    MISSING,
    capitalized,
    counted,
    percent,
    size_in_words,
    what_was_drawn,
)
from bilevel.results.study import Study


def of_samples(study: Study) -> Answer:
    summary, design = study.summary, study.summary["design"]
    method = f"{counted(summary['samples'], 'random sample')} of the {'inputs' if 'inputs' in summary else 'profiles'}"
    method += f", each sized by {summary['strategy']}." if summary["strategy"] else ", with the sizes given."
    returns, scores = risk.returns(study), risk.scores(study)
    if not scores:
        return Answer(method)
    tiles = [
        (f"{s.column.label}, P50", s.written("p50"), s.column.unit, f"P10 {s.written('p10')}, P90 {s.written('p90')}")
        for s in returns or scores
    ]
    cost = next((s for s in scores if s.column.heading in ("lcoh", "levelized_cost", "annual_cost")), scores[0])
    lead = "With each size at its mode" if design["source"] == "mode" else "With the scenario's sizes"
    lead += f", the plant costs between {cost.written('p10')} and {cost.written('p90')} {cost.column.unit} "
    lead += "in 80 % of the samples."
    if missed := int(study.table["fixed_meets_limits"].eq(False).sum()):
        lead += f" It misses the yearly limits in {counted(missed, 'sample')}."
    if returns:
        lead += f" {risk.verdict(study)}"
    head, sizes = ["", "Design"], [[key, size_in_words(summary, key, v)] for key, v in design["sizes"].items()]
    if design["source"] == "mode":
        head = ["", "Design (mode)", "Samples near it", *map(capitalized, risk.SIZE_POINTS.values())]
        for row, found in zip(sizes, study.tables["sizes"].to_dict("records"), strict=True):
            row += [
                percent(found["mode_share"], 0),
                *(size_in_words(summary, found["size"], found[point]) for point in risk.SIZE_POINTS),
            ]
    drawn = [[name, distribution, std or MISSING] for name, distribution, std in what_was_drawn(summary)]
    inputs = risk.drawn_inputs(study) or [[]]
    sections = [
        _spreads("Returns of the one design", "returns", "Run through its whole life in every sample.", returns),
        Section("Inputs that were drawn", {}, inputs[0], inputs[1:]),
        Section("Sizes", {"sizes": "The sizes that differ between the samples."}, head, sizes, swatches=True),
        _spreads("Cost and CO₂ of that design", "uncertainty", "The one design, run through every sample.", scores),
        Section("What was drawn", {}, ["Profile", "Distribution", "Standard deviation"], drawn),
    ]
    return Answer(method, lead, tiles, sections)


def _spreads(title: str, picture: str, caption: str, spreads: Sequence[risk.Spread]) -> Section:
    rows = [[spread.column.title, *map(spread.written, (*risk.POINTS, "mean"))] for spread in spreads]
    return Section(title, {picture: caption}, ["", "P10", "P50", "P90", "Mean"], rows, remark=risk.MEANING)
