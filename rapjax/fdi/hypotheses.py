"""Which sets of faulty sensors a geometry can detect, and which it can tell apart."""

import math
from itertools import combinations

import numpy as np

from rapjax.errors import TooLarge
from rapjax.fdi.geometry import SPAN_TOLERANCE
from rapjax.fdi.kernel_together import Hypotheses
from rapjax.fdi.parity import PARALLEL, ParityTest

MAX_SETS = 5000
#: Hyperplanes x sensors x axes that `detectable_faults` will go through.
_MOST_WORK = 3e7


def check_set_count(sensors: int, faults: int) -> None:
    sets = sum(math.comb(sensors, size) for size in range(1, faults + 1))
    if sets > MAX_SETS:
        raise TooLarge(
            f"together: {faults} faults among {sensors} sensors make {sets:,} sets to test; the "
            f"limit is {MAX_SETS:,}"
        )


def of_size(test: ParityTest, size: int) -> Hypotheses:
    """Every set of so many sensors whose fault directions are independent.

    A dependent set spans no more than one of its subsets does, so it could never be blamed.
    """
    members = np.array(list(combinations(range(test.sensors), size)), np.int32)
    left, singular_values, bases = np.linalg.svd(test.directions[members], full_matrices=False)
    independent = singular_values[:, -1] > PARALLEL / math.sqrt(2)
    members, left, singular_values, bases = (
        array[independent] for array in (members, left, singular_values, bases)
    )
    # Exchanging a member for another sensor turns the span by an angle whose tangent is that
    # sensor's distance from the span, over its component along what only that member adds.
    inside = bases @ test.directions.T
    outside = np.sqrt(np.maximum((test.directions**2).sum(1) - (inside**2).sum(1), 0))
    dual = left / singular_values[:, None, :]
    along = abs((dual / np.linalg.norm(dual, axis=2, keepdims=True)) @ inside).max(1)
    same_span = outside < math.tan(PARALLEL) * along
    np.put_along_axis(same_span, members, False, axis=1)
    return Hypotheses(members, bases.astype(np.float32), same_span.any(1))


def detectable_faults(geometry: np.ndarray) -> int | None:
    """The largest d for which any d columns of V are independent; None if that takes too long.

    Columns of V are dependent just when the other sensors' axes lie in one hyperplane. So d is one
    less than the fewest sensors outside any hyperplane that the axes span.
    """
    sensors, axes = geometry.shape
    if axes == 1:
        return sensors - 1
    if math.comb(sensors, axes - 1) * sensors * axes > _MOST_WORK:
        return None
    unit = geometry / np.linalg.norm(geometry, axis=1, keepdims=True)
    normals = np.linalg.svd(unit[np.array(list(combinations(range(sensors), axes - 1)))])[2][:, -1]
    return int((abs(normals @ unit.T) > SPAN_TOLERANCE).sum(1).min()) - 1
