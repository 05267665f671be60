"""How much each subsystem matters to the system.

`up` and `down` are NumPy arrays with the subsystems along the first axis. Under JAX, the gradient
of `structure.reach` gives the same.
"""

import numpy as np

from rapjax.model.arrays import Numbers
from rapjax.model.structure import DOWN, UP, Diagram, node_values


def failure_gradient(
    diagram: Diagram, up: Numbers, down: Numbers, end: int = DOWN
) -> tuple[Numbers, Numbers]:
    """The chance of arriving at `end`, and its derivative by each subsystem's unreliability."""
    values = node_values(diagram, up, down, end)
    # flow[2 x node + side]: the chance of leaving a node by its down (0) or up (1) side.
    flow = np.empty((len(values), 2, *values.shape[1:]))
    edges = flow.reshape(2 * len(values), *values.shape[1:])
    gradient = np.zeros_like(down, dtype=float)
    for (i, nodes, low, high), (incoming, starts) in zip(
        reversed(diagram.levels), reversed(diagram.arrivals), strict=True
    ):
        visited = np.add.reduceat(edges[incoming], starts) if len(incoming) else 1.0
        flow[nodes, 0], flow[nodes, 1] = visited * down[i], visited * up[i]
        gradient[i] = (visited * (values[low] - values[high])).sum(0)
    return values[-1], gradient


def birnbaum(diagram: Diagram, up: Numbers, down: Numbers) -> Numbers:
    """dQ/dq for each subsystem: the chance that the system's state hangs on it."""
    fails, rising = failure_gradient(diagram, up, down, DOWN)
    falling = failure_gradient(diagram, up, down, UP)[1]
    # Of two equal differences, that of the smaller terms loses fewer digits.
    return np.abs(np.where(fails < 0.5, rising, falling))


def shares(importance: Numbers, down: Numbers) -> Numbers:
    """Each subsystem's share of the unreliability: q x dQ/dq, scaled to sum to 1 (or all 0)."""
    critical = importance * down
    total = critical.sum(0)
    return critical / np.where(total > 0, total, 1.0)
