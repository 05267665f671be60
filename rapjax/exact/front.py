"""The complete non-dominated set of a discrete problem: its loss against some resources."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rapjax.errors import InputError, TooLarge
from rapjax.exact import presolve, search_region
from rapjax.exact.core import Table, reduced
from rapjax.exact.discrete import searcher
from rapjax.exact.state import SolverState
from rapjax.model.arrays import Numbers
from rapjax.model.dominance import non_dominated
from rapjax.model.usage import allowance
from rapjax.runtime import clock
from rapjax.system.options import OptionTable

MAX_POINTS = 2_000_000
_AT_ONCE = 200_000
#: Once it is stopped, a series finishes this many of its partial designs.
_SAMPLE = 200


class Front(NamedTuple):
    """Sorted by the objectives, the first resource leading."""

    tables: Sequence[OptionTable]
    rows: Numbers  #: [points, subsystems], into `tables`
    value: Numbers
    loss: Numbers
    uses: Numbers  #: [points, resources]
    complete: bool


def front(state: SolverState, objectives: Sequence[int]) -> Front:
    system = state.system
    if system.continuous:
        raise InputError(
            "a problem with a range of reliabilities has infinitely many front points; "
            "approximate them with task=search algorithm=nsga2"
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
        else:
            tree = searcher(system, core, resources)
            rows, complete = search_region.front(state, tree, core, resources, len(objectives))
        rows = core.option_rows(rows)
    picked = [table.take(column) for table, column in zip(tables, rows.T, strict=True)]
    value, loss, uses, feasible = system.score_rows(picked)
    order = np.lexsort([loss, *uses[:, list(objectives)].T[::-1]])
    order = order[feasible[order]]
    return Front(tables, rows[order], value[order], loss[order], uses[order], complete)


def _series(
    state: SolverState, tables: Sequence[Table], resources: list[int], objectives: int
) -> tuple[Numbers, bool]:
    """Add one subsystem at a time, keeping the non-dominated sums."""
    options = [np.column_stack([presolve.hazards(t), t.uses[:, resources]]) for t in tables]
    room = np.array([np.inf, *allowance(state.system.formulation.limits)[resources]])
    later = sum(option.min(0) for option in options)
    states, rows, complete = np.zeros((1, len(room))), np.zeros((1, 0), dtype=np.int32), True
    for option in options:
        later, grown = later - option.min(0), None
        if complete:
            with clock.stoppable():
                work = partial(_grown, states, option, room - later, state.tick)
                grown = clock.awaited(work, "tracing the front")
        if grown is None:
            complete = False
            kept = np.argsort(states[:, 0])[:: 1 + len(states) // _SAMPLE]
            states, rows = states[kept], rows[kept]
            grown = _grown(states, option, room - later, lambda: None)
        parent, row = grown
        states, rows = states[parent] + option[row], np.column_stack([rows[parent], row])
    # All designs that cannot work are equally bad.
    states[:, 0] = np.minimum(states[:, 0], presolve.HOPELESS)
    if states.shape[1] > 1 + objectives or (states[:, 0] == presolve.HOPELESS).any():
        rows = rows[non_dominated(states[:, : 1 + objectives])]
    return rows, complete


def _grown(
    states: Numbers, option: Numbers, room: Numbers, tick: Callable[[], None]
) -> tuple[Numbers, Numbers]:
    """The non-dominated sums of a state and an option that fit, as indices into each."""

    def sums(index: Numbers) -> Numbers:
        return states[index // len(option)] + option[index % len(option)]

    found, size = [np.zeros(0, dtype=int)], len(states) * len(option)
    for start in range(0, size, _AT_ONCE):
        index = np.arange(start, min(start + _AT_ONCE, size))
        index = index[(sums(index) <= room).all(1)]
        found.append(index[non_dominated(sums(index))])
        tick()
    index = np.concatenate(found)
    if len(index) > MAX_POINTS:
        raise TooLarge(
            f"the front passes {MAX_POINTS:,} points; take fewer objectives or tighter limits, "
            "or approximate it with task=search algorithm=nsga2"
        )
    return np.divmod(index[non_dominated(sums(index))] if found[2:] else index, len(option))
