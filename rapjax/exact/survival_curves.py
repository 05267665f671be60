"""A series whose options have a curve of chances: depth-first search over sums of hazards.

The bound lets the remaining subsystems be chosen anew for each point of the curve, within what is
left of one resource. No single design can do better.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rapjax.exact import presolve
from rapjax.exact.core import Table
from rapjax.exact.search_region import Boxes, Found
from rapjax.model.arrays import Numbers
from rapjax.model.lifetimes import from_hazard
from rapjax.system.measure import Measure

_CELLS = 256
_AT_ONCE = 400_000


class _Partial(NamedTuple):
    """Designs whose first subsystems are chosen."""

    floor: Numbers
    box: Numbers
    rows: Numbers
    uses: Numbers
    curve: Numbers

    def take(self, index: Numbers | slice) -> "_Partial":
        return _Partial(*(column[index] for column in self))


class SurvivalCurveSearch:
    def __init__(
        self,
        measure: Measure,
        tables: Sequence[Table],
        resources: Sequence[int],
        room: Numbers,
    ) -> None:
        self.measure, self.nodes, weights = measure, 0, measure.weights
        self.curves = [presolve.hazards(table) for table in tables]
        self.uses = [table.uses[:, list(resources)] for table in tables]
        least = np.array([uses.min(0) for uses in self.uses])
        self.least_after = least[::-1].cumsum(0)[::-1] - least
        span = np.minimum(sum(uses.max(0) for uses in self.uses), room) - least.sum(0)
        self.cell = np.where(span > 0, span, 1.0) / _CELLS
        # best[i][k, c]: the least hazards of the subsystems after i, with c spare cells of k.
        # The last k stands for no resource, so that there is always one.
        self.best = [np.zeros((len(resources) + 1, _CELLS + 1, len(weights)))]
        for curves, uses in zip(self.curves[:0:-1], self.uses[:0:-1], strict=True):
            later, best = self.best[0], np.full_like(self.best[0], np.inf)
            for curve, cells in zip(curves, self._cells(uses - uses.min(0), -1e-6), strict=True):
                for k, taken in enumerate([*cells, 0]):
                    ahead = best[k, taken:]
                    np.minimum(ahead, curve + later[k, : len(ahead)], out=ahead)
            self.best.insert(0, best)

    def _cells(self, amounts: Numbers, margin: float) -> Numbers:
        return np.clip(amounts / self.cell + margin, 0, _CELLS).astype(int)

    def search(self, boxes: Boxes) -> Iterator[float]:
        count, resources = boxes.current()[1].shape
        empty = np.zeros((count, 0), dtype=int), np.zeros((count, resources))
        start = np.zeros((count, len(self.measure.weights)))
        stack = [_Partial(np.zeros(count), np.arange(count), *empty, start)]
        while stack:
            partial = stack.pop()
            i = partial.rows.shape[1]
            step = max(1, _AT_ONCE // self.curves[i].size)
            if len(partial.box) > step:
                stack.append(partial.take(slice(step, None)))
            grown = self._grow(partial.take(slice(step)), i, boxes)
            self.nodes += len(grown.box)
            if len(grown.box) and i + 1 < len(self.curves):
                stack.append(grown)
            elif len(grown.box):
                boxes.report(Found(grown.box, grown.rows, grown.floor, grown.uses))
            if stack:
                yield min(p.floor[0] for p in stack) if boxes.minimise is None else -np.inf

    def _grow(self, partial: _Partial, i: int, boxes: Boxes) -> _Partial:
        """Choose subsystem i in every way that stays in the box, the most promising first."""
        most_loss, room = boxes.current()
        uses = partial.uses[:, None] + self.uses[i]
        spare = room[partial.box, None] - uses - self.least_after[i]
        hopeful = (partial.floor <= most_loss[partial.box])[:, None]
        parent, row = np.nonzero(hopeful & (spare >= 0).all(2))
        curve = partial.curve[parent] + self.curves[i][row]
        rest = self.best[i][-1, 0]
        for k, cells in enumerate(self._cells(spare[parent, row], 1e-6).T):
            rest = np.maximum(rest, self.best[i][k, cells])
        with np.errstate(over="ignore"):
            floor = self.measure.combine(from_hazard(curve + rest))[1]
        rows = np.column_stack([partial.rows[parent], row])
        grown = _Partial(floor, partial.box[parent], rows, uses[parent, row], curve)
        order = np.argsort(floor, kind="stable")
        return grown.take(order[(floor <= most_loss[grown.box])[order]])
