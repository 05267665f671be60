"""Continuous reliabilities in series, where one resource depends on them.

At a price on that resource, each option has a least hazard + price x use over its reliabilities.
The series programme finds the options with the least sum of those, under the other limits as they
stand. Their own best price then rules them out, and is kept as a further constraint.
"""

import math
from collections.abc import Sequence

import numpy as np

from rapjax.exact import polish, presolve, series
from rapjax.exact.interval_relaxation import IntervalRelaxation, Partitioner
from rapjax.exact.state import CONTINUOUS, SolverState
from rapjax.model.arrays import Numbers
from rapjax.system.options import Choice, alone

_MOST_PRICES, _MOST_CELLS = 24, 20_000


def solve(
    state: SolverState, partitioners: Sequence[Partitioner], cells: Sequence[IntervalRelaxation]
) -> bool:
    """Work on a proof that has a design; False if this method does not suit, or does not close."""
    system, resources = state.system, partitioners[0].resources
    varying = [k for k in resources if any(own.varies(k) for own in system.subsystems)]
    if not system.structure.is_series or len(varying) != 1 or state.design is None:
        return False
    (k,) = varying
    fixed = [other for other in resources if other != k]
    stages = [
        _Stage(*pair, 2 + resources.index(k)) for pair in zip(partitioners, cells, strict=True)
    ]
    pairs = zip(partitioners, state.design, strict=True)
    options = tuple(int(own.table.rows(alone(choice))[0]) for own, choice in pairs)
    tried, cuts = set(), list[tuple[float, list[Numbers]]]()

    def wanted() -> tuple[float, Numbers]:
        most_loss, room = state.cutoffs
        return presolve.hazard(most_loss), room

    def found(rows: Numbers, cost: float) -> float:
        nonlocal options
        options = tuple(rows.tolist())
        return cost * (1 - 1e-9)

    def floored(floor: float) -> None:
        if system.formulation.minimise is None:
            state.raise_lower_bound(-math.expm1(min(price * room[k] - floor, 0)))
        elif system.formulation.minimise == k:
            state.raise_lower_bound((floor - most) / price)

    while options not in tried and len(cuts) < _MOST_PRICES:
        tried.add(options)
        most, room = wanted()
        if not (0 < most < math.inf and 0 < room[k] < math.inf):
            return False
        price = math.nan
        for _ in range(20):
            before, price = (
                price,
                _best_price(stages, options, most, room[k], system.formulation.minimise == k),
            )
            if math.isclose(before, price, rel_tol=1e-4):
                break
            scale = price * room[k] if system.formulation.minimise == k else most
            tolerance = 0.2 * CONTINUOUS * scale / len(stages)
            for stage, option in zip(stages, options, strict=True):
                state.tick()
                stage.sharpen(price, tolerance, option)
        for stage in stages:
            state.tick()
            stage.sharpen(price, tolerance)
        chosen = zip(stages, options, strict=True)
        state.update_incumbent(
            polish.spend(system, tuple(own.choice(o, price) for own, o in chosen))
        )
        most, room = wanted()
        costs = [stage.least(price) for stage in stages]
        needs = [
            np.column_stack([partitioner.table.uses[:, fixed], *(own[i] for _, own in cuts)])
            for i, partitioner in enumerate(partitioners)
        ]
        limits = np.append(room[fixed], [most + earlier * room[k] for earlier, _ in cuts])
        knapsack, options = series.Knapsack.within(costs, needs, limits), ()
        closed = knapsack is None or series.programme(
            state, knapsack, most + price * room[k], found, floored
        )
        if not options:
            return closed
        cuts.append((price, costs))
    return False


class _Stage:
    """One subsystem's cells, with linear floors on the hazard and on the priced resource."""

    def __init__(self, partitioner: Partitioner, cells: IntervalRelaxation, feature: int) -> None:
        self.partitioner, self.feature = partitioner, feature
        self._take(cells)

    def _take(self, cells: IntervalRelaxation) -> None:
        # The hazard is convex and rising in ln q, so its tangent carries the floor over.
        log_down = np.minimum(cells.floor[..., 0], -1e-13)
        middle = log_down.mean(1, keepdims=True)
        self.cells, self.use = cells, cells.floor[..., self.feature]
        self.hazard = _hazard(middle) + (log_down - middle) / np.expm1(-np.maximum(middle, -700))
        self.hazard_error = (_hazard(log_down + cells.error[:, :1]) - self.hazard).max(1)

    def _by_option(self, values: Numbers) -> Numbers:
        least = np.full(len(self.partitioner.table), 1e100)
        np.minimum.at(least, self.cells.option, values)
        return least

    def _error(self, price: float) -> Numbers:
        return self.hazard_error + price * self.cells.error[:, self.feature]

    def least(self, price: float) -> Numbers:
        return self._by_option((self.hazard + price * self.use).min(1))

    def sharpen(self, price: float, tolerance: float, only: int | None = None) -> None:
        """Cut the cells that may hold an option's least, until that is known to `tolerance`."""
        while len(self.use) < _MOST_CELLS:
            floor = (self.hazard + price * self.use).min(1)
            ceiling = self._by_option(floor + self._error(price))[self.cells.option]
            rough = (floor < ceiling - tolerance) & self.partitioner.divisible(self.cells)
            rough &= only is None or self.cells.option == only
            if not rough.any():
                return
            self._take(self.partitioner.split(self.cells, rough, 8))

    def choice(self, option: int, price: float) -> Choice:
        error = np.where(self.cells.option == option, self._error(price), np.inf)
        values = self.hazard + price * self.use + error[:, None]
        return self.partitioner.choice(self.cells, *divmod(int(values.argmin()), values.shape[1]))


def _hazard(log_down: Numbers) -> Numbers:
    return -np.log1p(-np.exp(np.minimum(log_down, -1e-13)))


def _best_price(
    stages: Sequence[_Stage], options: Sequence[int], most: float, room: float, for_use: bool
) -> float:
    """The one at which the options' minimisers just spend the room, or just meet the target."""
    own = [(stage, stage.cells.option == o) for stage, o in zip(stages, options, strict=True)]
    points = [(stage.hazard[rows].ravel(), stage.use[rows].ravel()) for stage, rows in own]
    low, high = math.log(most / room) - 30, math.log(most / room) + 30
    for _ in range(26):
        middle = (low + high) / 2
        picks = [(h + math.exp(middle) * use).argmin() for h, use in points]
        hazard, use = np.sum([(h[i], u[i]) for (h, u), i in zip(points, picks, strict=True)], 0)
        too_cheap = hazard < most if for_use else use > room
        low, high = (middle, high) if too_cheap else (low, middle)
    return math.exp(high)
