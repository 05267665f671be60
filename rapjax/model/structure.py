"""A system's structure as a binary decision diagram, and its chances."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from rapjax.model.arrays import Chance, Operand, namespace

DOWN, UP = 0, 1
#: Under JAX a diagram up to this size is unrolled, so that it fuses; a larger one is a loop.
_UNROLLED = 150


@dataclass(frozen=True)
class Diagram:
    """Node i + 2 is `nodes[i]`: (subsystem, next node if it is down, next node if it is up).

    Nodes 0 and 1 are `DOWN` and `UP`. Children come before their parents, the nodes of one
    subsystem are adjacent, and the last node is the root.
    """

    subsystems: int
    nodes: tuple[tuple[int, int, int], ...]

    @cached_property
    def is_series(self) -> bool:
        return len(self.nodes) == self.subsystems and all(low == DOWN for _, low, _ in self.nodes)

    @cached_property
    def levels(self) -> list[tuple[int, slice, Operand, Operand]]:
        """Per subsystem, leaves first: its index, its nodes, and their two children."""
        subsystem, low, high = np.array(self.nodes).T
        edges = [0, *(np.flatnonzero(np.diff(subsystem)) + 1), len(subsystem)]
        return [
            (int(subsystem[a]), slice(a + 2, b + 2), low[a:b], high[a:b])
            for a, b in pairwise(edges)
        ]

    @cached_property
    def arrivals(self) -> list[tuple[Operand, Operand]]:
        """Per level: the edges (2 x parent + side) into its nodes, and where each node's begin."""
        child = np.array([(0, 0), (0, 0), *(node[1:] for node in self.nodes)]).ravel()
        edges = np.argsort(child, kind="stable")
        starts = np.searchsorted(child[edges], np.arange(len(self.nodes) + 3))
        return [
            (edges[starts[nodes.start] : starts[nodes.stop]], starts[nodes] - starts[nodes.start])
            for _, nodes, _, _ in self.levels
        ]


def system(diagram: Diagram, up: Operand, down: Operand) -> Chance:
    """The system's chances. `up[i]` and `down[i]` are subsystem i's, as arrays of one shape."""
    return Chance(reach(diagram, up, down, UP), reach(diagram, up, down, DOWN))


def reach(diagram: Diagram, up: Operand, down: Operand, end: int) -> Operand:
    """The chance of arriving at `end` (`DOWN` or `UP`), as a sum of positive terms."""
    xp = namespace(*down) if isinstance(down, list | tuple) else namespace(down)
    if xp is np:
        return np.minimum(node_values(diagram, up, down, end)[-1], 1.0)
    if diagram.is_series and len(diagram.nodes) > _UNROLLED // 5:
        if end == UP:
            return xp.asarray(up).prod(0)
        return -xp.expm1(xp.log1p(-xp.asarray(down)).sum(0))
    if len(diagram.nodes) > _UNROLLED:
        return _looped(diagram, xp.asarray(up), xp.asarray(down), end)
    values: list[Operand] = [float(end == DOWN), float(end == UP)]
    for i, low, high in diagram.nodes:
        terms = [(down[i], low), (up[i], high)]
        # XLA will not drop a product with zero by itself, since 0 x NaN is not zero.
        first, *rest = [chance * values[child] for chance, child in terms if child != 1 - end]
        values.append(sum(rest, first))
    return values[-1]


def node_values(diagram: Diagram, up: Operand, down: Operand, end: int) -> Operand:
    """The chance of arriving at `end` from each node, along a new first axis (NumPy only)."""
    values = np.zeros((len(diagram.nodes) + 2, *np.shape(down[0])))
    values[end] = 1.0
    for i, nodes, low, high in diagram.levels:
        values[nodes] = down[i] * values[low] + up[i] * values[high]
    return values


def _looped(diagram: Diagram, up: Operand, down: Operand, end: int) -> Operand:
    import jax
    import jax.numpy as jnp

    def visit(values: Operand, node: Operand) -> tuple[Operand, None]:
        at, i, low, high = node
        return values.at[at].set(down[i] * values[low] + up[i] * values[high]), None

    size = len(diagram.nodes) + 2
    values = jnp.zeros((size, *down.shape[1:]), down.dtype).at[end].set(1)
    nodes = np.column_stack([np.arange(2, size), np.array(diagram.nodes)]).astype(np.int32)
    return jax.lax.scan(visit, values, nodes)[0][-1]
