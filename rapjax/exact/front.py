"""The complete Pareto front of a discrete problem: its loss against some resources."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rapjax.errors import InputError, TooLarge
from rapjax.exact import methods, pareto, presolve, search_region
from rapjax.exact.core import Table, reduced
from rapjax.exact.state import SolverState
from rapjax.model.arrays import Numbers
from rapjax.model.dominance import non_dominated
from rapjax.model.usage import allowance
from rapjax.runtime import clock
from rapjax.system.options import OptionTable

MAX_POINTS = 2_000_000
#: Once it is stopped, a series finishes this many of its partial designs.
_SAMPLE = 200
_APPROXIMATE = "with task=search algorithm=nsga2"


class Front(NamedTuple):
    """Sorted by the objectives, the first resource leading."""

    tables: Sequence[OptionTable]
    rows: Numbers  #: [points, subsystems], into `tables`
    value: Numbers
    loss: Numbers
    uses: Numbers  #: [points, resources]
    complete: bool
    #: Whether rounding, and not the clock, is why it is not complete.
    refused: bool


def front(state: SolverState, objectives: Sequence[int]) -> Front:
    """The non-dominated designs in the loss and the resources whose indices are `objectives`."""
    system = state.system
    if system.continuous:
        raise InputError(
            "a problem with a range of reliabilities has infinitely many front points; "
            f"approximate them {_APPROXIMATE}"
        )
    resources = system.formulation.relevant(objectives)
    with clock.overtime(0.5):
        tables = presolve.undominated(system, system.tables, resources)
    if tables is None:
        tables, rows, complete = system.tables, np.zeros((0, len(system.subsystems)), int), True
    else:
        with clock.overtime(0.5):
            core = reduced(system, tables, resources, whole=True)
        if system.measure.scalar and core.structure.is_series:
            rows, complete = _series(state, core.tables, resources, len(objectives))
        elif tree := methods.searcher(state, core, resources):
            rows, complete = search_region.front(state, tree, core, resources, len(objectives))
        else:
            raise InputError(
                "no exact method takes this measure on this structure; "
                f"approximate the front {_APPROXIMATE}"
            )
        rows = core.option_rows(rows)
    picked = [table.take(column) for table, column in zip(tables, rows.T, strict=True)]
    value, loss, uses, feasible = system.score_rows(picked)
    # A design that the scorer refuses may have hidden others that it dominates. A series keeps
    # its points without regard to the target, and one that misses it hides none that meets it.
    formulation = system.formulation
    misses_target = (loss > formulation.target) | (value < formulation.least_value)
    refused = complete and not (feasible | misses_target).all()
    order = np.lexsort([loss, *uses[:, list(objectives)].T[::-1]])
    order = order[feasible[order]]
    if formulation.loss_uses is not None:
        # With the price of its downtime added, a cheap design may be dominated after all.
        points = np.column_stack([loss, uses[:, list(objectives)]])
        order = order[np.sort(non_dominated(points[order]))]
    figures = rows[order], value[order], loss[order], uses[order]
    return Front(tables, *figures, complete and not refused, refused)


def _series(
    state: SolverState, tables: Sequence[Table], resources: list[int], objectives: int
) -> tuple[Numbers, bool]:
    """Add one subsystem at a time, keeping the non-dominated sums."""
    options = [np.column_stack([presolve.hazards(t), t.uses[:, resources]]) for t in tables]
    budget = np.array([np.inf, *allowance(state.system.formulation.limits)[resources]])
    later = sum(option.min(0) for option in options)
    sums, rows, complete = np.zeros((1, len(budget))), np.zeros((1, 0), dtype=np.int32), True
    for option in options:
        later, merged = later - option.min(0), None
        if complete:
            with clock.stoppable():
                work = partial(_merged, sums, option, budget - later, state.tick)
                merged = clock.awaited(work, "tracing the front")
        if merged is None:
            complete = False
            kept = np.argsort(sums[:, 0])[:: 1 + len(sums) // _SAMPLE]
            sums, rows = sums[kept], rows[kept]
            merged = _merged(sums, option, budget - later, lambda: None)
        parent, row = merged
        sums, rows = sums[parent] + option[row], np.column_stack([rows[parent], row])
    # All designs that cannot work are equally bad.
    sums[:, 0] = np.minimum(sums[:, 0], presolve.MAX_HAZARD)
    if sums.shape[1] > 1 + objectives or (sums[:, 0] == presolve.MAX_HAZARD).any():
        rows = rows[non_dominated(sums[:, : 1 + objectives])]
    return rows, complete


def _merged(
    sums: Numbers, option: Numbers, budget: Numbers, tick: Callable[[], None]
) -> list[Numbers]:
    """The non-dominated sums of a partial design and an option that fit, as rows of each."""

    def evaluate(rows: list[Numbers]) -> tuple[Numbers, Numbers]:
        points = sums[rows[0]] + option[rows[1]]
        return points, np.all(points <= budget, axis=1)

    rows = pareto.merge([len(sums), len(option)], evaluate, tick, MAX_POINTS)
    if rows is None:
        raise TooLarge(
            f"the front passes {MAX_POINTS:,} points; take fewer objectives or tighter limits, "
            f"or approximate it {_APPROXIMATE}"
        )
    return rows
