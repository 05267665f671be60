"""The chance that the working units of a subsystem deliver each of some levels."""

from collections.abc import Sequence

import numpy as np

from rapjax.errors import TooLarge
from rapjax.model.arrays import Numbers, Probabilities
from rapjax.runtime import clock

#: A sum this close to a level, relatively, meets it: 0.1 + 0.2 is enough for 0.3, and so is 0.3.
_TIE = 1e-12
_MOST_CELLS = 60_000_000


def sums(capacities: Sequence[float], most: Sequence[int], top: float) -> list[Numbers]:
    """What the first 0, 1, 2... parts can deliver together, ascending, and cut off at `top`."""
    found = [np.zeros(1)]
    for capacity, count in zip(capacities, most, strict=True):
        every = np.unique(np.minimum(found[-1][:, None] + capacity * np.arange(count + 1), top))
        found.append(every[np.append(np.diff(every) > _TIE / 100 * every[1:], True)])
    return found


def probability_meets_demand(
    levels: Numbers, capacities: Sequence[float], counts: Numbers, failed: Sequence[Numbers]
) -> Probabilities:
    """[choices, ..., levels], for `counts` [choices, parts].

    `failed[p][n, ..., j]` is the chance that j of n units of part p fail. From the last part back,
    the chances are kept for each sum that the earlier parts may have delivered.
    """
    most = counts.max(0, initial=0)
    before = sums(capacities[:-1], most[:-1], levels.max())
    extra = np.broadcast_shapes(*(own.shape[1:-1] for own in failed))
    which, known = np.zeros(len(counts), int), None
    for p in reversed(range(len(capacities))):
        clock.check("listing the options")
        # Choices that agree in this part and all later ones share their work.
        keys, which = np.unique(which * (most[p] + 1) + counts[:, p], return_inverse=True)
        later, fitted = np.divmod(keys, most[p] + 1)
        size = (len(keys), len(before[p]), 2, *extra, len(levels))
        if np.prod(size) > _MOST_CELLS:
            raise TooLarge("its units can add up to too many capacities; round them, or mix fewer")
        fresh = np.zeros(size)
        for working in range(most[p] + 1):
            rows = np.flatnonzero(fitted >= working)
            total = np.minimum(before[p] + working * capacities[p], levels.max())
            if known is None:
                met = total[:, None] >= levels * (1 - _TIE)
                onward = np.stack([met, ~met], 1).reshape(len(total), 2, *(1,) * len(extra), -1)
            else:
                at = before[p + 1].searchsorted(total * (1 - _TIE / 10))
                onward = known[later[rows, None], at]
            chance = failed[p][fitted[rows], ..., fitted[rows] - working]
            shape = (len(rows), 1, 1, *(1,) * (len(extra) + 1 - chance.ndim), *chance.shape[1:], 1)
            fresh[rows] += chance.reshape(shape) * onward
        known = fresh
    assert known is not None
    return Probabilities(*np.minimum(np.moveaxis(known[which, 0], 1, 0), 1.0))
