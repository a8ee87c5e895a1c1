"""Missing values: refused, or filled on request."""

import numpy as np

from bilevel.errors import InputError
from bilevel.profiles.series import Series


def without_gaps(series: Series, used: np.ndarray, fill: str | None) -> np.ndarray:
    """The values of a series, with none missing among the steps that the run uses."""
    missing = np.isnan(series.values)
    is_used = np.zeros(len(missing), bool)
    is_used[used] = True
    needed = np.flatnonzero(missing & is_used)
    if not len(needed):
        return series.values
    gaps = np.split(needed, np.flatnonzero(np.diff(needed) > 1) + 1)
    places = ", ".join(series.place(gap[0]) for gap in gaps[:3]) + (" ..." if len(gaps) > 3 else "")
    count = f"{len(needed)} missing value{'s' * (len(needed) > 1)}"
    problem = f"{count} in {len(gaps)} gaps, which begin at {places}" if len(gaps) > 1 else f"{count} from {places}"
    if len(needed) * 2 > is_used.sum():
        raise InputError(f"{problem}. That is most of the run; complete the file, or set time.start and time.end")
    hours = [(series.edges[gap[-1] + 1] - series.edges[gap[0]]) / 60 for gap in gaps]
    cure = series.clock_cure() if series.clock_cure and 1 in hours else ""
    if fill is None and cure:
        raise InputError(f"{problem}. The clock seems to change in the file; {cure}")
    if fill is None:
        raise InputError(
            f"{problem}. Complete the file, cut the run with time.start and time.end, "
            "or set 'fill' to interpolate, previous or zero."
        )
    series.remarks.warnings.append(f"filled ({fill}) {problem}; the longest gap is {max(hours):g} h")
    if cure:
        series.remarks.warnings.append(f"the clock seems to change in the file; {cure}")
    known = np.flatnonzero(~missing)
    if fill == "interpolate":
        return np.interp(series.edges[:-1], series.edges[known], series.values[known])
    if fill == "previous":
        return series.values[np.maximum.accumulate(np.where(missing, known[0], np.arange(len(missing))))]
    return np.nan_to_num(series.values)
