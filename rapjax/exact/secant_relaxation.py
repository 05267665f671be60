"""Branch and bound on secant relaxations (Falk and Soland 1969), for a series under a demand.

The loss is the sum over the demand's levels m of w_m (1 - exp(-H_m)), where the cumulative hazard
H_m adds up along the series. Each term is concave, so on an interval of H_m it lies above its
secant. With secants for all the terms the loss is linear, and dynamic programming gives a lower
bound on a box of hazards. The box is split where the secants err most at that solution.
"""

import math
from functools import partial

import numpy as np

from rapjax.exact import presolve, series
from rapjax.exact.state import SolverState
from rapjax.exact.tree_search import Children, best_first
from rapjax.model.arrays import Numbers
from rapjax.model.dominance import non_dominated

#: The least and the most cumulative hazard at each level of the demand.
Box = tuple[Numbers, Numbers]


def solve(state: SolverState) -> bool:
    """True once the incumbent is proven optimal, or no design is left."""
    hazards = [presolve.hazards(table) for table in state.reduced().tables]
    root = np.sum([h.min(0) for h in hazards], 0), np.sum([h.max(0) for h in hazards], 0)
    return best_first(state, root, partial(_branch, state, hazards))


def _branch(state: SolverState, hazards: list[Numbers], _: float, box: Box) -> Children[Box] | None:
    weights, (low, high) = state.system.measure.weights, box
    terms = -np.expm1(-low)
    slack = state.cutoffs[0] - terms @ weights
    if slack < 0:
        return []
    most = np.array([presolve.hazard(loss) for loss in terms + slack / weights])
    high = np.clip(most * (1 + 1e-9), low, high)
    width = np.maximum(high - low, 1e-300)
    slope = np.exp(-low) * -np.expm1(-width) / width
    offset = terms - slope * low
    linear = [h @ (slope * weights) for h in hazards]
    rows, lower_bound, closed = _solve_relaxation(state, linear, offset @ weights)
    if not closed:
        return None
    if rows is None or lower_bound > state.cutoff:
        return []
    hazard = np.sum([h[row] for h, row in zip(hazards, rows, strict=True)], 0)
    error = weights * (-np.expm1(-hazard) - offset - slope * hazard)
    error = np.where((low < hazard) & (hazard < high), error, 0.0)
    k = error.argmax()
    if error[k] <= 0:
        # The secants do not underestimate this design, so it is the best in the box.
        state.accept(state.reduced().design(rows))
        return []
    # Over a wide interval a secant says little, wherever it is cut near its far end.
    cut = np.where(np.arange(len(low)) == k, min(hazard[k], 2 * low[k] + 1), np.nan)
    return [(lower_bound, (low, np.fmin(high, cut))), (lower_bound, (np.fmax(low, cut), high))]


def _solve_relaxation(
    state: SolverState, losses: list[Numbers], offset: float
) -> tuple[Numbers | None, float, bool]:
    """The best rows if the loss were `offset` + losses, their objective, and whether proven."""
    core, formulation = state.reduced(), state.system.formulation
    k, resources = formulation.minimise, formulation.relevant()
    most_loss, budget = state.cutoffs
    pairs = zip(losses, core.tables, strict=True)
    points = [np.column_stack([loss, table.uses[:, resources]]) for loss, table in pairs]
    kept = [non_dominated(stage) for stage in points]
    points = [stage[rows] for stage, rows in zip(points, kept, strict=True)]
    column = 0 if k is None else 1 + resources.index(k)
    limits = np.append(most_loss - offset, budget[resources])
    cutoff, limits[column] = limits[column], math.inf
    knapsack = series.Knapsack.within([stage[:, column] for stage in points], points, limits)
    best, least = None, math.inf

    def found(rows: Numbers, cost: float) -> float:
        nonlocal best, least
        best = np.array([stage[row] for stage, row in zip(kept, rows, strict=True)])
        least = cost + offset * (k is None)
        state.update_incumbent(core.design(best))
        return cost - max(1e-12 * cost, 0.999 * state.objective_step, 1e-305)

    closed = knapsack is None or series.programme(state, knapsack, cutoff, found, lambda _: None)
    return best, least, closed
