"""Boxes: regions of loss and resource use, which a tree search must prove empty.

Whatever the search finds in a box, it reports, and the box shrinks past it. One box gives an
optimum. The boxes under the corners of a front, once all are empty, prove the front complete.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from rapjax.exact import presolve
from rapjax.exact.core import Core
from rapjax.exact.state import SolverState
from rapjax.model.arrays import Numbers
from rapjax.model.dominance import TIE, non_dominated
from rapjax.runtime import clock

_AT_ONCE = 256


class Found(NamedTuple):
    """Designs that lie within their boxes."""

    box: Numbers  #: [designs]
    rows: Numbers  #: [designs, subsystems]
    loss: Numbers  #: [designs]
    uses: Numbers  #: [designs, resources]

    def best(self, minimise: int | None) -> Numbers:
        return self.rows[(self.loss if minimise is None else self.uses[:, minimise]).argmin()]


class Boxes(NamedTuple):
    #: Gives the most loss [boxes] and the room [boxes, resources], as they stand now.
    current: Callable[[], tuple[Numbers, Numbers]]
    report: Callable[[Found], None]
    #: The resource that is the objective; None for the loss.
    minimise: int | None = None


class Searcher(Protocol):
    nodes: int

    def search(self, boxes: Boxes) -> Iterator[float]:
        """Empty the boxes, yielding now and then a floor on the objective of what is left."""


def optimum(state: SolverState, searcher: Searcher, core: Core, resources: list[int]) -> None:
    """Work on the proof until its design is proven optimal, or that none exists."""
    goal = state.system.formulation.minimise
    minimise = None if goal is None else resources.index(goal)

    def current() -> tuple[Numbers, Numbers]:
        most_loss, room = state.cutoffs
        return np.array([most_loss]), room[None, resources]

    def report(found: Found) -> None:
        state.update_incumbent(core.design(found.best(minimise)))

    try:
        for floor in searcher.search(Boxes(current, report, minimise)):
            state.raise_lower_bound(floor)
            if floor > state.cutoff:
                break
            state.tick()
    finally:
        state.nodes += searcher.nodes


def occupied(searcher: Searcher, most_loss: float, rooms: Numbers) -> Numbers:
    """Whether each room holds a design of at most that loss."""
    losses = np.full(len(rooms), most_loss)
    boxes = Boxes(lambda: (losses, rooms), lambda found: losses.put(found.box, -1.0))
    for _ in searcher.search(boxes):
        clock.check()
    return losses < 0


def front(
    state: SolverState,
    searcher: Searcher,
    core: Core,
    resources: list[int],
    objectives: int,
) -> tuple[Numbers, bool]:
    """The front of loss against the first `objectives` resources, and whether it is complete."""
    tables, room = core.tables, state.cutoffs[1][resources]
    outer = np.array([state.system.formulation.target, *room[:objectives]])
    grains = [0.0, *(presolve.objective_step(core.options, k) for k in resources[:objectives])]
    rows, points = np.zeros((0, len(tables)), dtype=int), np.zeros((0, 1 + objectives))
    corners, done = np.full((1, 1 + objectives), np.inf), np.zeros(1, dtype=bool)
    # Budgets drawn at random give the first points, so that the corners soon fill a batch.
    low = np.sum([table.uses[:, resources[:objectives]].min(0) for table in tables], axis=0)
    high = np.sum([table.uses[:, resources[:objectives]].max(0) for table in tables], axis=0)
    high = np.minimum(high, outer[1:])
    shares = np.random.default_rng(0).random((32, objectives))
    boxes = np.column_stack([np.full(len(shares), outer[0]), low + shares * (high - low)])

    def below(values: Numbers, steps: Sequence[float] | float = 0.0) -> Numbers:
        margin = np.maximum(np.maximum(2 * TIE * abs(values), 0.999 * np.array(steps)), 1e-305)
        return values - np.minimum(margin, 1e300)

    def current() -> tuple[Numbers, Numbers]:
        others = np.broadcast_to(room[objectives:], (len(boxes), len(room) - objectives))
        return boxes[:, 0], np.column_stack([boxes[:, 1:], others])

    def report(found: Found) -> None:
        np.minimum.at(boxes[:, 0], found.box, below(found.loss))
        fresh.append((found.rows, np.column_stack([found.loss, found.uses[:, :objectives]])))

    while len(boxes):
        fresh, stopped = [(rows, points)], True
        with clock.stoppable():
            for _ in searcher.search(Boxes(current, report)):
                state.tick()
            stopped = False
        known = len(points)
        rows, points = map(np.concatenate, zip(*fresh, strict=True))
        kept = non_dominated(points)
        rows, points = rows[kept], points[kept]
        if stopped:
            return rows, False
        for point in points[kept >= known]:
            if clock.left() <= 0:
                return rows, False
            corners, done = _cut(corners, done, point)
        inner: Numbers = np.minimum(below(corners, grains), outer)
        done |= np.any((inner[:, None] <= boxes).all(2), axis=1) | (
            inner[:, 1:] < low - 1e-9 * abs(low)
        ).any(1)
        boxes = inner[~done][:_AT_ONCE]
    return rows, True


def _cut(corners: Numbers, done: Numbers, point: Numbers) -> tuple[Numbers, Numbers]:
    """Update the corners of the region that no point dominates (Klamroth et al. 2015)."""
    hit = (point < corners).all(1)
    parts = [(corners[~hit], done[~hit])]
    for axis, value in enumerate(point):
        lowered = corners[hit]
        lowered[:, axis] = value
        rivals = np.vstack([lowered, corners[~hit & (corners[:, axis] == value)]])
        inside = (lowered[:, None] <= rivals).all(2).sum(1) > 1
        parts.append((lowered[~inside], done[hit][~inside]))
    corners, done = map(np.concatenate, zip(*parts, strict=True))
    return corners, done
