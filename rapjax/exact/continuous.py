"""Continuous reliabilities: branch and bound on the path bound, over cells.

A node is a set of cells for each subsystem. It is first made finer wherever the cells' own error
holds the bound down, and split only when that is no longer the reason.
"""

import heapq
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from rapjax.exact import discrete, lagrangian_series, path_bound, polish
from rapjax.exact.interval_relaxation import IntervalRelaxation, Partitioner
from rapjax.exact.state import SolverState
from rapjax.model.arrays import Numbers
from rapjax.runtime import clock
from rapjax.system.options import Design

#: Variable parts side by side in one subsystem; the cells needed grow as a power of this.
MAX_DIMENSIONS = 3
_STEPS = np.geomspace(0.35, 0.03, 20)
_MOST_CELLS = 4000


class _Node(NamedTuple):
    floor: float
    serial: int
    cells: list[IntervalRelaxation]
    duals: path_bound.Duals


def solve(state: SolverState) -> bool:
    """Work on the proof; False if the formulas or the mixing allow no proof."""
    system = state.system
    resources = system.formulation.relevant()
    partitioners = [
        Partitioner(subsystem, system.subsystems[i].table, resources)
        for i, subsystem in enumerate(system.subsystems)
    ]
    if max(partitioner.dimensions for partitioner in partitioners) > MAX_DIMENSIONS:
        return False
    with clock.overtime(0.5):
        cells = [_first_cells(partitioner) for partitioner in partitioners]
    if not all(np.isfinite(own.floor).all() for own in cells):
        return False
    search = _Search(state, partitioners, resources)
    search.start(cells)
    # The cells' bound on curvature is derived for independent units.
    if any(own.ranges and own.rules.common_cause for own in system.subsystems):
        return False
    return lagrangian_series.solve(state, partitioners, cells) or search.run(cells)


def _first_cells(partitioner: Partitioner) -> IntervalRelaxation:
    clock.check()
    cells = partitioner.whole()
    for _ in range(partitioner.dimensions):
        cells = partitioner.split(
            cells, len(cells.option) < _MOST_CELLS, 12 // partitioner.dimensions
        )
    for _ in range(8):
        unbounded = np.asarray(~np.isfinite(cells.floor).all((1, 2)))
        cells = partitioner.split(cells, unbounded & (len(unbounded) < _MOST_CELLS), 4)
    return cells


class _Search:
    def __init__(
        self, state: SolverState, partitioners: Sequence[Partitioner], resources: list[int]
    ) -> None:
        self.state, self.partitioners, self.resources = state, partitioners, resources
        self.diagram = state.system.structure.flat
        goal = state.system.formulation.minimise
        self.minimise = None if goal is None else resources.index(goal)
        self.serial = count()
        self.tried: set[Design] = set()

    def run(self, cells: list[IntervalRelaxation]) -> bool:
        self.least = sum(own.floor[..., 2:].min((0, 1)) for own in cells)
        start = np.full((len(cells), 1), -4.0)
        heap = [_Node(-np.inf, next(self.serial), cells, path_bound.Duals(start, np.zeros(0)))]
        stuck = np.inf
        while heap and heap[0].floor <= self.state.cutoff:
            self.state.raise_lower_bound(min(heap[0].floor, stuck))
            if self.state.nodes:
                self.state.tick()
            self.state.nodes += 1
            node = heapq.heappop(heap)
            children = self._work(node)
            if children is None:
                stuck = min(stuck, node.floor)
            for child in children or []:
                heapq.heappush(heap, child)
        return stuck > self.state.cutoff or stuck == np.inf

    def start(self, cells: list[IntervalRelaxation]) -> None:
        """A good first design, from the discrete problem on a grid of reliabilities."""
        fitting = self._fitting(cells)
        if fitting is None:
            return
        tables = []
        for partitioner, own in zip(self.partitioners, fitting, strict=True):
            table = partitioner.points(
                partitioner.split(own, len(own.option) < _MOST_CELLS // 10, 4)
            )
            tables.append(table.take(np.isfinite(table.uses).all(1)))
        rough = SolverState(self.state.system, tolerance=0.01)
        with clock.stoppable(), clock.within(2):
            if all(map(len, tables)):
                discrete.solve(rough, tables)
        self.state.update_incumbent(rough.design and polish.spend(rough.system, rough.design))

    def _fitting(self, cells: list[IntervalRelaxation]) -> list[IntervalRelaxation] | None:
        """The cells that can still fit, or None if they hold no design worth finding."""
        if not all(len(own.option) for own in cells):
            return None
        most_loss, room = self.state.cutoffs
        least = [own.floor[..., 2:].min(1) for own in cells]
        spare = room[self.resources] - sum(own.min(0) for own in least)
        if (spare < 0).any():
            return None
        fits = [(uses - uses.min(0) <= spare).all(1) for uses in least]
        if not all(own.any() for own in fits):
            return None
        cells = [own.take(keep) for own, keep in zip(cells, fits, strict=True)]
        up, down = np.array([own.best[own.best[:, 1].argmin()] for own in cells]).T
        worst = path_bound.most_down(self.diagram, up, down, most_loss)
        cells = [own.take(own.best[:, 1] <= most) for own, most in zip(cells, worst, strict=True)]
        return cells if all(len(own.option) for own in cells) else None

    def _work(self, node: _Node) -> list[_Node] | None:
        """The node's children; None if it is still open but can be cut no finer."""
        cells = self._fitting(node.cells)
        if cells is None:
            return []
        tight, room = self._bound(cells, node.duals, 2 if node.serial else 4)
        picks = [
            divmod(int(excess.argmin()), own.floor.shape[1])
            for own, excess in zip(cells, tight.excess[:, 0], strict=True)
        ]
        if tight.value[0] <= path_bound.log_loss(np.array(self.state.cutoffs[0])):
            self._attempt(cells, picks)
        most_loss, new_room = self.state.cutoffs
        new_room = np.minimum(room, new_room[self.resources])
        prices = tight.duals.prices
        value = tight.value + (prices * (room - new_room)).sum(1)
        gap = float(path_bound.log_loss(np.array(most_loss)) - value[0])
        if gap < 0:
            return []
        floor = path_bound.floor(value, prices, np.array(most_loss), new_room, self.minimise)[0]
        node = node._replace(floor=max(node.floor, float(floor)), duals=tight.duals)

        scale = min(gap, 1.0) if gap == gap else 1.0
        kept, coarse, error = [], [], 0.0
        for i, (partitioner, own) in enumerate(zip(self.partitioners, cells, strict=True)):
            shape = own.floor.shape[:2]
            excess = tight.excess[i, 0, : shape[0] * shape[1]].reshape(shape).min(1)
            off = np.minimum(own.error, 1e100) @ np.array([*tight.shares[i, 0], *prices[0]])
            alive = ~(excess > gap)
            rough = (
                (off > excess / 2) & (off > 0.1 * scale / len(cells)) & partitioner.divisible(own)
            )
            error += (off - excess)[rough].max(initial=0)
            kept.append(own.take(alive))
            coarse.append(rough[alive] & (alive.sum() < _MOST_CELLS))
        if error > 0.25 * scale and any(rough.any() for rough in coarse):
            finer = [
                c.split(a, b, 4) for c, a, b in zip(self.partitioners, kept, coarse, strict=True)
            ]
            return [node._replace(serial=next(self.serial), cells=finer)]
        return self._branch(node._replace(cells=kept), tight, cells)

    def _bound(
        self, cells: list[IntervalRelaxation], duals: path_bound.Duals, sweeps: int
    ) -> tuple[path_bound.Bound, Numbers]:
        flat = [own.floor.reshape(-1, own.floor.shape[2]) for own in cells]
        size = max(map(len, flat))
        features = np.array([own[np.minimum(np.arange(size), len(own) - 1)].T for own in flat])
        alive = np.arange(size) < np.array([len(own) for own in flat])[:, None, None]
        plenty = features[:, 2:].max(2).sum(0)
        room = np.minimum(self.state.cutoffs[1][self.resources], plenty + 1e-9 * abs(plenty))[None]
        span = np.maximum(room - self.least, 1e-9 * abs(room))
        if not len(duals.prices):
            duals = duals._replace(prices=np.where(span > 0, 2 / np.maximum(span, 1e-100), 0.0))
        best = None
        for _ in range(sweeps):
            found = path_bound.tighten(
                self.diagram, features, alive, room, duals, _STEPS, span=2 * span
            )
            best = found if best is None or found.value > best.value else best
            duals = found.last
        assert best is not None
        return best, room

    def _attempt(self, cells: list[IntervalRelaxation], picks: list[tuple[int, int]]) -> None:
        chosen = zip(self.partitioners, cells, picks, strict=True)
        design = tuple(partitioner.choice(own, *pick) for partitioner, own, pick in chosen)
        if design not in self.tried:
            self.tried.add(design)
            self.state.update_incumbent(
                polish.spend(self.state.system, design, self.state.objective)
            )

    def _branch(
        self, node: _Node, tight: path_bound.Bound, before: list[IntervalRelaxation]
    ) -> list[_Node] | None:
        """Part the options that the rounds wavered between; failing that, halve a range."""
        scores = []
        for i, own in enumerate(node.cells):
            cell, corner = np.divmod(tight.picks[:, i, 0], own.floor.shape[1])
            options, log_down = before[i].option[cell], before[i].floor[cell, corner, 0]
            several = own.option.min() < own.option.max()
            wavering = several * (options != np.bincount(options).argmax()).mean()
            reach = (np.ptp(log_down) + 0.02 * np.ptp(own.floor[..., 0])) * (
                tight.shares[i, 0, 0] + 1e-3
            )
            splittable = len(own.option) > 1 or self.partitioners[i].divisible(own).any()
            middle = options.mean() if several else (log_down.min() + log_down.max()) / 2
            scores.append((splittable, wavering, reach, i, several, middle))
        splittable, _, _, i, several, middle = max(scores)
        if not splittable:
            return None
        own = node.cells[i]
        if several:
            lower = own.option <= np.clip(middle, own.option.min(), own.option.max() - 1)
        else:
            own = self.partitioners[i].split(own, len(own.option) < 4, 4)
            centres = own.floor[..., 0].mean(1)
            cut = np.clip((centres <= middle).sum(), 1, len(centres) - 1)
            lower = centres.argsort().argsort() < cut
        halves = (
            [*node.cells[:i], own.take(side), *node.cells[i + 1 :]] for side in (lower, ~lower)
        )
        return [node._replace(serial=next(self.serial), cells=cells) for cells in halves]
