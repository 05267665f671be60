"""The open nodes: best first while they fit in memory, and depth first beyond that."""

import heapq
import math
from itertools import count

import numpy as np

from rapjax.exact.branch_and_bound.layout import OBJECTIVE_BOUND
from rapjax.model.arrays import Numbers

#: The heap's cap. The stack beyond it holds only the siblings along the current dives.
MOST_BYTES = 500_000_000
#: What Python's objects add to each node.
_OVERHEAD = 200

#: A lower bound on the objective, a serial number, and the packed node.
Entry = tuple[float, int, bytes]


class Pool:
    """A node's weights are stored in half precision, since they are only a starting point."""

    def __init__(self, width: int, options: int) -> None:
        self._head = width - options
        self._packed = np.dtype([("head", "f8", (self._head,)), ("weights", "f2", (options,))])
        self._capacity = MOST_BYTES // (self._packed.itemsize + _OVERHEAD)
        self._heap: list[Entry] = []
        self._stack: list[Entry] = []
        self._serial = count()

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def full(self) -> bool:
        return bool(self._stack) or len(self._heap) >= self._capacity

    @property
    def lower_bound(self) -> float:
        return min((entry[0] for entry in [*self._heap[:1], *self._stack]), default=math.inf)

    def add(self, nodes: Numbers) -> None:
        packed = np.empty(len(nodes), self._packed)
        packed["head"], packed["weights"] = nodes[:, : self._head], nodes[:, self._head :]
        data, size = packed.tobytes(), self._packed.itemsize
        for k, bound in enumerate(nodes[:, OBJECTIVE_BOUND].tolist()):
            self.put((bound, next(self._serial), data[k * size : (k + 1) * size]))

    def put(self, entry: Entry) -> None:
        if self.full:
            self._stack.append(entry)
        else:
            heapq.heappush(self._heap, entry)

    def take(self, most: int) -> list[Entry]:
        """The newest nodes of the stack if it has any, and otherwise those of least bound."""
        if self._stack:
            return [self._stack.pop() for _ in range(min(most, len(self._stack)))]
        return [heapq.heappop(self._heap) for _ in range(min(most, len(self._heap)))]

    def unpack(self, entries: list[Entry]) -> Numbers:
        packed = np.frombuffer(b"".join(entry[2] for entry in entries), self._packed)
        return np.hstack([packed["head"], packed["weights"]])
