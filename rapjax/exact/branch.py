"""Any structure: branch and bound on the path bound, with nodes in batches.

A node is a set of options for each subsystem. One tree serves several boxes at once, which is
how fronts fill their batches.
"""

import heapq
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from rapjax.exact import path_bound
from rapjax.exact.core import Table
from rapjax.exact.greedy import Greedy
from rapjax.exact.search_region import Boxes, Found
from rapjax.model.arrays import Numbers
from rapjax.model.bdd import BDD, DOWN, probability

#: Each sweep is a run of rounds; between sweeps, nodes and options that have lost are dropped.
_SWEEPS = ((0.3, 0.25, 0.2, 0.2), (0.15, 0.15, 0.12, 0.12, 0.1, 0.1), (0.08,) * 3 + (0.05,) * 5)
_FIRST_SWEEP = tuple(np.geomspace(0.6, 0.15, 14))
#: For a batch that is mostly empty, where dropping nodes would save nothing.
_ONLY_SWEEP = tuple(np.geomspace(0.3, 0.08, 8))
_CELLS_AT_ONCE = 200_000
#: A batch of fewer small nodes than this costs no less, so they are split again at once.
_FEW = 64
#: With more nodes open than this, the search turns depth-first, which needs no more memory.
_MOST_OPEN = 500_000
#: Greedy designs join a proof once it has bounded so many full batches. They may go on until they
#: have made this many passes through the diagram, and the share of the tree's, without a gain.
_ALONE, _PATIENCE, _GREEDY_SHARE = 3.0, 60, 0.05


class _Nodes(NamedTuple):
    box: Numbers
    floor: Numbers
    alive: Numbers
    duals: path_bound.Duals

    def take(self, nodes: Any) -> "_Nodes":
        return _Nodes(
            self.box[nodes], self.floor[nodes], self.alive[:, nodes], self.duals.take(nodes)
        )


class Tree:
    def __init__(self, diagram: BDD, tables: Sequence[Table], resources: Sequence[int]) -> None:
        self.diagram = diagram
        size = max(map(len, tables))
        self.real = np.arange(size) < np.array([len(table) for table in tables])[:, None]
        padded = [(table, np.minimum(np.arange(size), len(table) - 1)) for table in tables]
        self.up = np.array([table.up[rows] for table, rows in padded])
        self.down = np.array([table.down[rows] for table, rows in padded])
        self.uses = np.array([table.uses[rows][:, list(resources)] for table, rows in padded])
        logs = path_bound.log_probabilities(self.up, self.down).transpose(1, 0, 2)
        self.features = np.concatenate([logs, self.uses.transpose(0, 2, 1)], axis=1)
        self.each = np.arange(len(tables))[:, None]
        self.plenty = self.uses.max(1).sum(0) + 1e-9 * abs(self.uses.max(1).sum(0))
        self.batch = _CELLS_AT_ONCE // max(self.real.size, len(diagram.nodes))
        self.greedy = Greedy(diagram, self.up, self.down, self.uses)
        self.nodes = self.passes = 0
        #: The rows that were last reported, and the greedy passes that it took to get them.
        self.best: Numbers | None = None
        self.gained_at = 0

    def search(self, boxes: Boxes) -> Iterator[float]:
        """Empty the boxes, yielding after each batch a floor on the objective of what is left."""
        roots = self._roots(boxes.current()[1])
        batch = max(4, min(512, self.batch))
        heap: list[tuple[float, int, int, Numbers, Numbers, Numbers]] = []
        stack: list[tuple[float, int, int, Numbers, Numbers, Numbers]] = []
        serial = count()
        opening: Sequence[Sequence[float]] = (_FIRST_SWEEP,)
        single = len(roots.box) == 1
        while True:
            sweeps = _SWEEPS if len(roots.box) > self.batch // 4 else (_ONLY_SWEEP,)
            self.nodes += len(roots.box)
            children, opening = self._work(roots, (*opening, *sweeps), boxes), ()
            packed = np.packbits(children.alive, axis=2).transpose(1, 0, 2)
            columns = children.box, packed, children.duals.log_down.T, children.duals.multipliers
            for entry in zip(children.floor.tolist(), serial, *columns, strict=False):
                stack.append(entry) if len(heap) >= _MOST_OPEN else heapq.heappush(heap, entry)
            if not heap and not stack:
                return
            yield min(entry[0] for entry in [*heap[:1], *stack])
            if single and self.nodes > _ALONE * self.batch:
                self._improve(boxes, max(2, min(32, self.batch // 2)))
            taken = [stack.pop() for _ in range(min(batch, len(stack)))]
            taken += [heapq.heappop(heap) for _ in range(min(batch - len(taken), len(heap)))]
            floor, _, box, packed, log_down, prices = map(np.array, zip(*taken, strict=True))
            alive = np.unpackbits(packed, axis=2, count=self.real.shape[1]).transpose(1, 0, 2)
            roots = _Nodes(box, floor, alive.astype(bool), path_bound.Duals(log_down.T, prices))

    def _roots(self, room: Numbers) -> _Nodes:
        boxes = len(room)
        middle = self.features[self.each, 0, self.real.sum(1, keepdims=True) // 2]
        span = np.minimum(room, self.uses.max(1).sum(0)) - self.uses.min(1).sum(0)
        prices = np.where(span > 0, 2 / np.maximum(span, 1e-100), 0.0)
        duals = path_bound.Duals(np.repeat(np.maximum(middle, -30), boxes, axis=1), prices)
        alive = np.repeat(self.real[:, None], boxes, axis=1)
        return _Nodes(np.arange(boxes), np.full(boxes, -np.inf), alive, duals)

    def _limits(self, boxes: Boxes, box: Numbers) -> tuple[Numbers, Numbers]:
        most_loss, room = boxes.current()
        return most_loss[box], np.minimum(room[box], self.plenty)

    def _attempt(self, boxes: Boxes, box: Numbers, rows: Numbers) -> None:
        """Report the designs that lie within their boxes."""
        most_loss, room = self._limits(boxes, box)
        uses = self.uses[self.each, rows].sum(0)
        fits = np.flatnonzero((uses <= room).all(1))
        loss = self._loss(rows[:, fits]) if len(fits) else np.zeros(0)
        good = loss <= most_loss[fits]
        if len(own := fits[good]):
            found = Found(box[own], rows.T[own], loss[good], uses[own])
            self.best, self.gained_at = found.best(boxes.minimise), self.greedy.passes
            boxes.report(found)

    def _improve(self, boxes: Boxes, count: int) -> None:
        box, greedy = np.zeros(count, int), self.greedy
        while greedy.passes - self.gained_at < _PATIENCE + _GREEDY_SHARE * self.passes:
            most_loss, room = self._limits(boxes, box)
            enough = 0.0 if boxes.minimise is None else most_loss[0]
            near = self.best if greedy.passes else None
            self._attempt(boxes, box, greedy.designs(near, count, room[0], enough))

    def _work(self, nodes: _Nodes, sweeps: Sequence[Sequence[float]], boxes: Boxes) -> _Nodes:
        """Bound a batch of nodes, and give the children of those that survive."""
        limits, attempt = partial(self._limits, boxes), partial(self._attempt, boxes)
        for steps in sweeps:
            self.passes += len(steps)
            if not nodes.alive.any():
                return nodes.take(slice(0))
            alive = path_bound.fitting(self.features, nodes.alive, limits(nodes.box)[1])
            nodes = nodes._replace(alive=alive).take(alive.any(2).all(0))
            # Options are sorted, so the first alive are the best that the node could hope for.
            first = self.each, nodes.alive.argmax(2)
            attempt(nodes.box, first[1])
            worst = path_bound.most_down(
                self.diagram, self.up[first], self.down[first], limits(nodes.box)[0]
            )
            alive = nodes.alive & (self.down[:, None] <= worst[..., None])
            counts = alive.sum(2)
            nodes = nodes._replace(alive=alive).take(counts.all(0) & (counts > 1).any(0))
            if not len(nodes.box):
                return nodes
            columns = np.argsort(~nodes.alive.any(1), axis=1, kind="stable")
            columns = columns[:, None, : nodes.alive.any(1).sum(1).max()]
            features = np.take_along_axis(self.features, columns, 2)
            alive = np.take_along_axis(nodes.alive, columns, 2)
            most_loss, room = limits(nodes.box)
            enough = path_bound.log_loss(most_loss)
            found = path_bound.ascend(
                self.diagram, features, alive, room, nodes.duals, steps, None, enough
            )
            rows = columns[self.each, 0, np.concatenate(found.picks, axis=1)]
            attempt(np.tile(nodes.box, len(found.picks)), rows)

            most_loss, new_room = limits(nodes.box)
            value = found.value + (found.duals.multipliers * (room - new_room)).sum(1)
            floor = path_bound.objective_bound(
                value, found.duals.multipliers, most_loss, new_room, boxes.minimise
            )
            keep = found.reduced_cost <= (path_bound.log_loss(most_loss) - value)[:, None]
            np.put_along_axis(nodes.alive, columns, alive & keep, 2)
            nodes = nodes._replace(floor=np.maximum(nodes.floor, floor), duals=found.last)
        left = nodes.alive.any(2).all(0)
        nodes = nodes._replace(duals=found.duals).take(left)
        blame, unrest = found.shares[:, left, 0], found.branching_score[:, left]
        while True:
            nodes, unrest = self._split(nodes, blame, unrest)
            if not 0 < len(nodes.box) < min(_FEW, self.batch // 20):
                return nodes
            blame = np.tile(blame, 2)

    def _loss(self, rows: Numbers) -> Numbers:
        up, down = self.up[self.each, rows], self.down[self.each, rows]
        return probability(self.diagram, up, down, DOWN)

    def _split(self, nodes: _Nodes, blame: Numbers, unrest: Numbers) -> tuple[_Nodes, Numbers]:
        """Halve, at q0, the subsystem whose minimiser strays most from it; which calms it."""
        alive, index = nodes.alive, np.arange(len(nodes.box))
        first, last = alive.argmax(2), alive.shape[2] - 1 - alive[..., ::-1].argmax(2)
        log_down = self.features[:, 0]
        spread = log_down[self.each, last] - log_down[self.each, first]
        which = np.where(last > first, unrest + 1e-3 * blame * spread, -1).argmax(0)
        cut = (log_down[which] <= nodes.duals.log_down[which, index][:, None]).sum(1)
        cut = np.clip(cut, first[which, index] + 1, last[which, index])
        lower = np.arange(alive.shape[2]) < cut[:, None]
        children = nodes.take(np.tile(index, 2))
        children.alive[np.tile(which, 2), np.arange(2 * len(index))] &= np.vstack([lower, ~lower])
        unrest[which, index] /= 4
        return children, np.tile(unrest, 2)
