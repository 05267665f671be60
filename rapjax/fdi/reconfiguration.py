"""The parity test of an array, recomputed for every set of sensors that it may have shut out."""

import math
from itertools import combinations

import numpy as np

from rapjax.errors import TooLarge
from rapjax.fdi.kernel_in_turn import Configurations
from rapjax.fdi.parity import PARALLEL, UNCHECKED, ParityTest

#: Sets of dropped sensors x sensors x sensors, over all steps.
MAX_ENTRIES = 20_000_000


def check_size(sensors: int, faults: int) -> None:
    sets = sum(math.comb(sensors, dropped) for dropped in range(faults))
    if sets * sensors**2 > MAX_ENTRIES:
        raise TooLarge(
            f"{faults} faults in turn among {sensors} sensors lead to {sets:,} arrays to test; for "
            f"so many sensors the limit is {MAX_ENTRIES // sensors**2:,}"
        )


def after_dropping(test: ParityTest, count: int) -> Configurations:
    """The tables of the step that follows `count` isolations.

    Dropping sensors leaves the part of parity space that is orthogonal to their columns of V. The
    other sensors keep their weights, so the thresholds keep their meaning.
    """
    sensors = range(test.sensors)
    sets = list(combinations(sensors, count))
    left = np.array([[j for j in sensors if j not in dropped] for dropped in sets])
    dropped_columns = test.directions[np.array(sets, int).reshape(len(sets), count)]
    projectors = (
        np.eye(test.redundancy) - np.linalg.pinv(dropped_columns, UNCHECKED) @ dropped_columns
    )
    kept, basis = np.linalg.eigh(projectors)
    # Dropping a sensor that no other checks costs no redundancy, so the sets may differ in theirs.
    redundancy = (kept > 0.5).sum(1)
    present = (kept > 0.5)[:, -redundancy.max() :]
    basis = basis[:, :, -redundancy.max() :] * present[:, None, :]
    columns = test.parity.T[left] @ basis
    lengths = np.linalg.norm(columns, axis=2)
    directions = columns / np.where(lengths < UNCHECKED, np.inf, lengths)[:, :, None]
    parallel = abs(directions @ directions.swapaxes(1, 2)) > math.cos(PARALLEL)
    index = {frozenset(larger): i for i, larger in enumerate(combinations(sensors, count + 1))}
    following = [
        [index[frozenset((*dropped, j))] for j in others]
        for dropped, others in zip(sets, left.tolist(), strict=True)
    ]
    return Configurations(
        np.ascontiguousarray(np.moveaxis(directions, 0, -1), np.float32),
        np.ascontiguousarray(present.T, np.float32),
        np.ascontiguousarray(lengths.T, np.float32),
        np.ascontiguousarray(parallel.sum(2).T == 1),
        np.ascontiguousarray(np.transpose(following), np.int32),
    )
