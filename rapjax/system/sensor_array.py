"""A subsystem whose fault coverage is simulated, and so differs with its number of sensors."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from rapjax.model.arrays import Probabilities
from rapjax.model.redundancy.base import Rules, Units
from rapjax.problem.subsystem import Subsystem
from rapjax.runtime import clock


def coverage_by_count(spec: Subsystem) -> Mapping[int, tuple[float, ...]]:
    """The coverage list of each count of units; none unless the subsystem simulates them."""
    if spec.simulated_coverage is None:
        return {}
    with clock.paused():  # other problems never load JAX
        from rapjax.fdi import coverage

    return coverage.by_count(spec, spec.simulated_coverage)


def probabilities(
    model: Callable[[Rules, Sequence[Units]], Probabilities],
    rules: Rules,
    parts: Sequence[Units],
    coverages: Mapping[int, tuple[float, ...]],
) -> Probabilities:
    """The redundancy model's probabilities, with each count of units under its own coverage."""
    found = model(rules, parts)
    for count, coverage in coverages.items():
        chosen = sum(units.number for units in parts) == count
        if np.any(chosen):
            covered = model(rules._replace(coverage=coverage), parts)
            found = Probabilities(*map(np.where, (chosen, chosen), covered, found))
    return found
