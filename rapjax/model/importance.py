"""How much each subsystem matters to the system.

`up` and `down` are NumPy arrays with the subsystems along the first axis. Under JAX, the gradient
of `structure.reach` gives the same.
"""

import numpy as np

from rapjax.model import bdd
from rapjax.model.arrays import Numbers
from rapjax.model.bdd import BDD, DOWN, UP
from rapjax.model.structure import Structure, all_probabilities


def birnbaum(structure: Structure, up: Numbers, down: Numbers) -> Numbers:
    """dQ/dq for each subsystem: the chance that the system's state hangs on it.

    It is negative where a failure helps, which takes a negation.
    """
    up, down = all_probabilities(structure, up, down)
    slope = np.zeros_like(down)
    slope[-1] = 1
    for own, inputs, outputs in reversed(structure.stages):
        fails, by_down, by_up = bdd.probability_and_gradient(own, up[inputs], down[inputs], DOWN)
        own_slope = by_down - by_up
        if (fails >= 0.5).any():
            # Of two equal differences, that of the smaller terms loses fewer digits.
            _, by_down, by_up = bdd.probability_and_gradient(own, up[inputs], down[inputs], UP)
            own_slope = np.where(fails < 0.5, own_slope, by_up - by_down)
        slope[inputs] = slope[outputs] * own_slope
    slope = slope[: structure.subsystems]
    return np.abs(slope) if structure.coherent else slope


def shares(critical: Numbers) -> Numbers:
    """Each subsystem's q x dQ/dq where that is positive, scaled to sum to 1 (or all 0)."""
    critical = np.maximum(critical, 0)
    total = critical.sum(0)
    return critical / np.where(total > 0, total, 1.0)


def given(structure: Structure, up: Numbers, down: Numbers) -> tuple[Numbers, Numbers]:
    """For one design: Q with each subsystem certain to be up, and certain to be down.

    Both are sums of positive terms, so a Q of zero is exactly that.
    """
    up, down = all_probabilities(structure, up, down)
    both = np.full((2, len(down)), down[-1])
    both[:, -1] = 0, 1
    for k, (own, inputs) in reversed(list(enumerate(structure.modules, structure.subsystems))):
        rows, (if_up, if_down) = list(inputs), both[:, k]
        fails = _given(own, up[rows], down[rows], DOWN)
        both[:, rows] = fails * if_down + (1 - fails) * if_up
    return both[0, : structure.subsystems], both[1, : structure.subsystems]


def _given(own: BDD, up: Numbers, down: Numbers, end: int) -> Numbers:
    """[2, variables]. A path either passes through a variable's level, or leaps over it."""
    values, levels = bdd.node_values(own, up, down, end), own.levels
    found = np.full((2, len(down)), values[-1])
    sizes = [2, *(len(level.low) for level in levels)]
    rank = np.repeat(np.arange(len(sizes)), sizes)
    # The weight of the edges that have left a higher level, by the level that they lead to.
    bound_for = np.zeros(len(sizes))
    for (i, nodes, low, high), visited in bdd.visits(own, up, down):
        leaping = bound_for[: rank[nodes.start]].sum()
        for side, child, chance in ((0, high, up[i]), (1, low, down[i])):
            weights = visited * values[child]
            found[side, i] = leaping + weights.sum()
            bound_for += chance * np.bincount(rank[child], weights, len(sizes))
    return np.minimum(found, 1.0)
