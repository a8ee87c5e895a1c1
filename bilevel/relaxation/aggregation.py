"""The relaxation on steps of several hours. It proves nothing, but it finds roughly where the optimum lies.

Benders' first iterations leap about, and each of them takes many pivots. Here they cost a fraction, and the real
relaxation then starts at the sizes, the levels and the marginal values that they end with.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bilevel import tuning
from bilevel.errors import InputError
from bilevel.modelling.stocks import Peak
from bilevel.plant import Plant
from bilevel.relaxation.benders import Benders, Start, without_spare
from bilevel.relaxation.path import gains_of, peaks_of
from bilevel.relaxation.subproblems import Subproblems


def aggregated(plant: Plant) -> Subproblems | None:
    """One year's, on the means of its profiles over `COARSE_HOURS`. None if the data are too short to gain by it."""
    if plant.timeline.steps <= tuning.SHORT_DATA or plant.timeline.period:
        return None
    profiles, factor = plant.profiles, round(tuning.COARSE_HOURS / plant.timeline.dt)
    steps = plant.timeline.steps // factor * factor
    means = replace(
        profiles,
        index=profiles.index[:steps:factor],
        step_hours=factor * profiles.step_hours,
        values={name: series[:steps].reshape(-1, factor).mean(axis=1) for name, series in profiles.values.items()},
        weights=profiles.weights[:steps:factor],
    )
    try:
        coarse = plant.remade(profiles=means, whole=plant)
    except InputError:  # a component may have terms that fit only the data's own steps
        return None
    coarse.goal, coarse.weights = plant.goal, plant.weights
    return Subproblems(coarse)


def start_from(coarse: Benders, years: Sequence[Subproblems]) -> Start:
    """`coarse` has been solved with its paths, on the `aggregated` form of each of the `years`."""
    assert coarse.best
    pieces, arguments, slopes = iter(coarse.paths), [], []
    for year, own in zip(years, coarse.years, strict=True):
        paths = [next(pieces) for _ in range(len(own))]
        table, worth = np.vstack([path.table for path in paths]), np.vstack([path.worth for path in paths])
        for peak in (stock for stock in own.stocks if isinstance(stock, Peak)):  # as the master holds it
            table[:, own.program.variable_numbers[peak.key]] = peaks_of(own.program, peak, table)
        steps = np.rint(year.boundaries * year.plant.timeline.dt / own.plant.timeline.dt).astype(int)
        before = (steps.clip(0, len(table)) - 1) % len(table)  # the data's start is linked to their end
        levels, values = np.zeros((2, len(before), len(year.stocks)))
        for number, stock in enumerate(year.stocks):
            values[:, number] = stock.worth
            if (variable := own.program.variable_numbers.get(stock.key)) is not None:
                levels[:, number], values[:, number] = table[before, variable], worth[before, variable]
        for tally in (hours.tally for hours in year.plant.hours):
            so_far = np.append(0.0, np.cumsum(np.concatenate([gains_of(own.program, tally, path) for path in paths])))
            levels[:, year.stocks.index(tally)] = without_spare(np.diff(so_far[steps.clip(0, len(table))]), year)
        sizes = np.zeros((len(year), year.size_places))
        arguments.append(np.hstack([sizes, levels[:-1], levels[1:]]))
        slopes.append(np.hstack([sizes, -values[:-1], values[1:]]))
    return Start(coarse.design, coarse.product_price, np.vstack(arguments), np.vstack(slopes))
