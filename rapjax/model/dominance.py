"""Non-dominated rows, with ties in floating point taken as ties."""

import numpy as np

from rapjax.model.arrays import Numbers

#: Values this close, relatively, differ only by the order in which they were summed.
TIE = 1e-13
#: moocore takes no more than this. A curve over time may have more points.
_MOST_COLUMNS = 255


def non_dominated(points: Numbers) -> Numbers:
    """The indices, ascending, of the rows that no other beats; of equal rows, the first.

    Every column is minimised.
    """
    if len(points) < 2:
        return np.arange(len(points))
    # The first pass is cheap and spares the second most of its sorting.
    rows = np.flatnonzero(_unbeaten(points))
    ranks = np.column_stack([tied_ranks(column) for column in points[rows].T])
    kept = _unbeaten(ranks)
    rows, ranks = rows[kept], ranks[kept]
    order = np.lexsort(ranks.T)
    distinct = np.concatenate([[True], np.diff(ranks[order], axis=0).any(1)])
    return np.sort(rows[order[distinct]])


def tied_ranks(values: Numbers) -> Numbers:
    """Dense ranks, equal for values within `TIE` of their neighbour."""
    order = np.argsort(values)
    ascending = values[order]
    ranks = np.zeros(len(values))
    with np.errstate(invalid="ignore"):
        ranks[order[1:]] = np.cumsum(ascending[1:] > ascending[:-1] + TIE * abs(ascending[:-1]))
    return ranks


def _unbeaten(points: Numbers) -> Numbers:
    import moocore

    if points.shape[1] == 1:
        return points[:, 0] == points.min()
    if points.shape[1] > _MOST_COLUMNS:
        return np.array([not (points[(points <= row).all(1)] < row).any() for row in points])
    return moocore.is_nondominated(np.minimum(points, 1e300), keep_weakly=True)
