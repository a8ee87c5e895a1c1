"""The relaxation's solution for one design, as one path through the data."""

import numpy as np

from bilevel.modelling.program import Program
from bilevel.modelling.stocks import Peak, Stock, Tally
from bilevel.relaxation.subproblems import Path, Subproblems


def path_of(year: Subproblems, pieces: list[Path]) -> Path:
    """A tally's level is replaced by what it must hold for the rest of its period to come out even. What it has to
    spare need not be kept, and the subproblems' levels need not quite meet."""
    table, worth = np.vstack([piece.table for piece in pieces]), np.vstack([piece.worth for piece in pieces])
    for tally in year.plant.carried_stocks:
        if isinstance(tally, Tally):
            gains = np.concatenate([gains_of(year.program, tally, piece) for piece in pieces])
            so_far, ends = np.cumsum(gains), np.flatnonzero(tally.is_last)
            end_of_period = ends[np.minimum(np.searchsorted(ends, np.arange(len(gains))), len(ends) - 1)]
            table[:, year.program.variable_numbers[tally.key]] = so_far - so_far[end_of_period]
    return Path(table, worth, pieces[0].openings)


def peaks_of(program: Program, peak: Peak, table: np.ndarray) -> np.ndarray:
    """By step: the peak that its period will reach. The period pays for that anyway, so it may be raised at once."""
    level, reset = (program.variable_numbers[peak.owner, peak.name + suffix] for suffix in ("", " reset"))
    return peak.maxima(table[:, level] + table[:, reset])[peak.periods]


def gains_of(program: Program, tally: Stock, piece: Path) -> np.ndarray:
    """What each step adds to a tally."""
    level, spare = (program.variable_numbers[tally.owner, tally.name + suffix] for suffix in ("", " spare"))
    return np.diff(piece.table[:, level], prepend=piece.openings.get(tally.key, 0.0)) + piece.table[:, spare]
