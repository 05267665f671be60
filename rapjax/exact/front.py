"""The complete non-dominated set of a discrete problem: its loss against some resources."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rapjax.errors import InputError, TooLarge
from rapjax.exact import boxes, shortlist
from rapjax.exact.discrete import searcher
from rapjax.exact.ledger import Ledger
from rapjax.model.arrays import Numbers
from rapjax.model.usage import allowance
from rapjax.problem.dominance import non_dominated
from rapjax.problem.options import OptionTable
from rapjax.runtime import clock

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


def front(ledger: Ledger, objectives: Sequence[int]) -> Front:
    system = ledger.system
    if system.continuous:
        raise InputError(
            "a problem with a range of reliabilities has infinitely many front points; "
            "approximate them with task=search algorithm=nsga2"
        )
    resources = system.relevant(objectives)
    with clock.overtime(0.5):
        tables = shortlist.shortlist(system, system.tables, resources)
    if tables is None:
        tables, rows, complete = system.tables, np.zeros((0, len(system.stages)), dtype=int), True
    elif system.weights is None and system.diagram.is_series:
        rows, complete = _series(ledger, tables, resources, len(objectives))
    else:
        tree = searcher(system, tables, resources)
        rows, complete = boxes.front(ledger, tree, tables, resources, len(objectives))
    picked = [table.take(column) for table, column in zip(tables, rows.T, strict=True)]
    value, loss = system.combine(
        *(np.array([getattr(t, s) for t in picked]) for s in ("up", "down"))
    )
    uses = np.sum([table.uses for table in picked], axis=0)
    order = np.lexsort([loss, *uses[:, list(objectives)].T[::-1]])
    order = order[system.admits(value, loss, uses)[order]]
    return Front(tables, rows[order], value[order], loss[order], uses[order], complete)


def _series(
    ledger: Ledger, tables: Sequence[OptionTable], resources: list[int], objectives: int
) -> tuple[Numbers, bool]:
    """Add one subsystem at a time, keeping the non-dominated sums."""
    options = [np.column_stack([shortlist.hazards(t), t.uses[:, resources]]) for t in tables]
    room = np.array([np.inf, *allowance(ledger.system.limits)[resources]])
    later = sum(option.min(0) for option in options)
    states, rows, complete = np.zeros((1, len(room))), np.zeros((1, 0), dtype=np.int32), True
    for option in options:
        later, grown = later - option.min(0), None
        if complete:
            with clock.stoppable():
                work = partial(_grown, states, option, room - later, ledger.tick)
                grown = clock.awaited(work, "tracing the front")
        if grown is None:
            complete = False
            kept = np.argsort(states[:, 0])[:: 1 + len(states) // _SAMPLE]
            states, rows = states[kept], rows[kept]
            grown = _grown(states, option, room - later, lambda: None)
        parent, row = grown
        states, rows = states[parent] + option[row], np.column_stack([rows[parent], row])
    # All designs that cannot work are equally bad.
    states[:, 0] = np.minimum(states[:, 0], shortlist.HOPELESS)
    if states.shape[1] > 1 + objectives or (states[:, 0] == shortlist.HOPELESS).any():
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
