"""The cases of a sweep from the best down, each with its cost in parts."""

import numpy as np
from matplotlib.figure import Figure

from bilevel.report.palette import INK, MUTED, RULE, palette
from bilevel.report.standings import Standings, is_ranked
from bilevel.report.style import blank, legend_below, styled, value_axis
from bilevel.report.wording import shortened
from bilevel.results.study import Study

MOST_BARS = 30


@styled()
def sweep_ranking(study: Study) -> Figure | None:
    """Costs lie to the right of zero and earnings to the left. A case that was ruled out shows its bound."""
    if not is_ranked(study):
        return None
    standings = Standings(study)
    cost, goal = standings.cost(), standings.goal
    if not (cost and goal and standings.solved):
        return None
    solved = standings.solved[:MOST_BARS]
    bounded = standings.ruled_out[: MOST_BARS - len(solved)] if goal == cost else []
    parts = cost.factor * standings.parts().loc[solved].fillna(0.0)
    colours = palette(study.scenario["components"], parts.columns)
    figure = blank(0.7 + 0.22 * (len(solved) + len(bounded)))
    axes, entries = figure.subplots(), []
    right, left = np.zeros(len(solved)), np.zeros(len(solved))
    for name, part in parts.loc[:, parts.any()].items():
        values = part.to_numpy()
        bars = axes.barh(range(len(solved)), values, 0.7, np.where(values > 0, right, left), color=colours[str(name)])
        right, left = right + values.clip(min=0), left + values.clip(max=0)
        entries.append((bars, str(name)))
    texts = [
        ("net " if earned else "") + cost.written(study.table[cost.heading][row])
        for row, earned in zip(solved, left, strict=True)
    ]
    if goal != cost:
        texts = [
            f"{text}; {goal.label} {goal.written(study.table[goal.heading][row])} {goal.unit}"
            for text, row in zip(texts, solved, strict=True)
        ]
    if bounded:
        widths = cost.factor * standings.bounds[bounded].to_numpy()
        entries.append(
            (axes.barh(len(solved) + np.arange(len(bounded)), widths, 0.7, color=RULE), "ruled out by its bound")
        )
        right, texts = np.append(right, widths.clip(min=0)), [*texts, *map(standings.bound_in_words, bounded)]
        left = np.append(left, widths.clip(max=0))
    for place, (end, text) in enumerate(zip(right, texts, strict=True)):
        colour = INK if place < len(solved) else MUTED
        axes.annotate(text, (end, place), (4, 0), textcoords="offset points", va="center", color=colour, size=8)
    misses = study.table["meets_limits"].eq(False)
    labels = [shortened(standings.label(row), 32) + (" *" if misses[row] else "") for row in (*solved, *bounded)]
    room = 0.016 * (2 + max(map(len, texts))) * ((right.max() - left.min()) or 1)
    axes.set(xlim=(1.04 * left.min(), right.max() + room), ylim=(len(labels) - 0.4, -0.6))
    axes.set_yticks(range(len(labels)), labels, color=INK)
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    axes.axvline(0, color=MUTED, linewidth=0.6)
    value_axis(axes, "x", cost.title, ticks=8)
    if entries:
        legend_below(figure, entries)
    return figure
