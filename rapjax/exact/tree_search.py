"""The two orders in which the NumPy solvers walk their search trees."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import TypeVar

from rapjax.exact.state import SolverState

Node = TypeVar("Node")
#: Nodes, each after its lower bound.
Children = Iterable[tuple[float, Node]]


def best_first(
    state: SolverState, root: Node, branch: Callable[[float, Node], Children[Node] | None]
) -> bool:
    """Expand the node of least lower bound, until none can beat the incumbent.

    `branch` takes a lower bound and its node. It gives the children, or None if it can neither
    prune nor divide the node. The result is False if such a node may hold a better design.
    """
    serial, unresolved = count(), math.inf
    heap = [(-math.inf, next(serial), root)]
    while heap and heap[0][0] <= state.cutoff:
        lower_bound, number, node = heapq.heappop(heap)
        state.raise_lower_bound(min(lower_bound, unresolved))
        # The root gives the first design, so it is expanded however late it is.
        if number:
            state.tick()
        children = branch(lower_bound, node)
        if children is None:
            unresolved = min(unresolved, lower_bound)
        for bound, child in children or ():
            heapq.heappush(heap, (bound, next(serial), child))
    return unresolved == math.inf or unresolved > state.cutoff


def depth_first(root: Node, branch: Callable[[Node], Sequence[Node]]) -> Iterator[list[Node]]:
    """Expand each node's children in their order. Yields the open nodes between expansions."""
    stack = list(reversed(branch(root)))
    while stack:
        yield stack
        stack += reversed(branch(stack.pop()))
