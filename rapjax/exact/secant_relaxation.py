"""A weighted sum of series unreliabilities, as a demand's levels make.

Each term is concave in its series' hazard, so over an interval of that hazard it lies above its
chord. With chords for all the terms, the series programme bounds a box of hazards. The box is then
split where the chords err most at the programme's answer (Falk and Soland 1969).
"""

import heapq
import math
from itertools import count

import numpy as np

from rapjax.exact import presolve, series
from rapjax.exact.core import Core
from rapjax.exact.state import SolverState
from rapjax.model.arrays import Numbers
from rapjax.model.dominance import non_dominated


def solve(state: SolverState, core: Core) -> bool:
    """Work on the proof; True once its design is proven optimal, or that none exists."""
    weights, serial, stuck = state.system.measure.weights, count(), math.inf
    hazards = [presolve.hazards(table) for table in core.tables]
    ends = np.sum([own.min(0) for own in hazards], 0), np.sum([own.max(0) for own in hazards], 0)
    heap = [(-math.inf, next(serial), *ends)]
    while heap and heap[0][0] <= state.cutoff:
        state.raise_lower_bound(min(heap[0][0], stuck))
        if state.design is not None:
            state.tick()
        floor, _, low, high = heapq.heappop(heap)
        terms = -np.expm1(-low)
        spare = state.cutoffs[0] - terms @ weights
        if spare < 0:
            continue
        most = np.array([presolve.hazard(loss) for loss in terms + spare / weights])
        high = np.clip(most * (1 + 1e-9), low, high)
        width = np.maximum(high - low, 1e-300)
        slope = np.exp(-low) * -np.expm1(-width) / width
        offset = terms - slope * low
        rows, least, closed = _least(
            state, core, [h @ (slope * weights) for h in hazards], offset @ weights
        )
        stuck = stuck if closed else min(stuck, floor)
        if rows is None or not closed or least > state.cutoff:
            continue
        hazard = np.sum([own[row] for own, row in zip(hazards, rows, strict=True)], 0)
        error = weights * (-np.expm1(-hazard) - offset - slope * hazard)
        error = np.where((low < hazard) & (hazard < high), error, 0.0)
        k = error.argmax()
        if error[k] > 0:
            # Over a wide interval a chord says little, wherever it is cut near its far end.
            cut = np.where(np.arange(len(low)) == k, min(hazard[k], 2 * low[k] + 1), np.nan)
            for box in ((low, np.fmin(high, cut)), (np.fmax(low, cut), high)):
                heapq.heappush(heap, (least, next(serial), *box))
    return stuck == math.inf


def _least(
    state: SolverState, core: Core, risks: list[Numbers], offset: float
) -> tuple[Numbers | None, float, bool]:
    """The best rows if the loss were `offset` + risks; their objective; whether that is sure."""
    k, resources = state.system.formulation.minimise, state.system.formulation.relevant()
    most_loss, room = state.cutoffs
    needs = [
        np.column_stack([r, t.uses[:, resources]]) for r, t in zip(risks, core.tables, strict=True)
    ]
    kept = [non_dominated(need) for need in needs]
    needs = [need[rows] for need, rows in zip(needs, kept, strict=True)]
    column = 0 if k is None else 1 + resources.index(k)
    limits = np.append(most_loss - offset, room[resources])
    cutoff, limits[column] = limits[column], math.inf
    knapsack = series.Knapsack.within([need[:, column] for need in needs], needs, limits)
    best, least = None, math.inf

    def found(rows: Numbers, cost: float) -> float:
        nonlocal best, least
        best = np.array([own[row] for own, row in zip(kept, rows, strict=True)])
        least = cost + offset * (k is None)
        state.update_incumbent(core.design(best))
        return cost - max(1e-12 * cost, 0.999 * state.objective_step, 1e-305)

    closed = knapsack is None or series.programme(state, knapsack, cutoff, found, lambda _: None)
    return best, least, closed
