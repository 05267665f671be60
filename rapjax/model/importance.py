"""How much each subsystem matters to the system."""

import numpy as np

from rapjax.model.arrays import Numbers
from rapjax.model.structure import DOWN, UP, Diagram, node_values


def birnbaum(diagram: Diagram, up: Numbers, down: Numbers) -> Numbers:
    """dQ/dq for each subsystem: the chance that the system's state hangs on it.

    `up` and `down` are NumPy arrays with the subsystems along the first axis. Under JAX, the
    gradient of `structure.reach` gives the same.
    """
    fails, works = node_values(diagram, up, down, DOWN), node_values(diagram, up, down, UP)
    visited = np.zeros_like(fails)
    visited[-1] = 1.0
    importance = np.zeros_like(down, dtype=float)
    for i, nodes, low, high in reversed(diagram.levels):
        # Of two equal differences, that of the smaller terms loses fewer digits.
        gain = np.where(
            fails[low] < works[high], fails[low] - fails[high], works[high] - works[low]
        )
        importance[i] = (visited[nodes] * np.maximum(gain, 0)).sum(0)
        np.add.at(visited, low, visited[nodes] * down[i])
        np.add.at(visited, high, visited[nodes] * up[i])
    return importance


def shares(importance: Numbers, down: Numbers) -> Numbers:
    """Each subsystem's share of the unreliability: q x dQ/dq, scaled to sum to 1 (or all 0)."""
    critical = importance * down
    total = critical.sum(0)
    return critical / np.where(total > 0, total, 1.0)
