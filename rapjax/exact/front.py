"""The complete non-dominated set of a discrete problem: its loss against some resources."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rapjax.errors import InputError, TooLarge
from rapjax.exact import boxes, shortlist
from rapjax.exact.discrete import searcher
from rapjax.exact.ledger import Ledger, OutOfTime
from rapjax.model.arrays import Numbers
from rapjax.model.usage import allowance
from rapjax.problem.dominance import non_dominated
from rapjax.problem.options import OptionTable

MAX_POINTS = 2_000_000
_AT_ONCE = 1_000_000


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
    order = order[system.admits(loss, uses)[order]]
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
        later = later - option.min(0)
        found, step = [], max(1, _AT_ONCE // len(option))
        for start in range(0, len(states), step):
            grown = (states[start : start + step, None] + option).reshape(-1, len(room))
            index = np.flatnonzero((grown <= room - later).all(1))
            found.append(index[non_dominated(grown[index])] + start * len(option))
            try:
                ledger.tick()
            except OutOfTime:
                complete = False
                break
        parent, row = np.divmod(np.concatenate([np.zeros(0, dtype=int), *found]), len(option))
        if len(parent) > MAX_POINTS:
            raise TooLarge(
                f"the front passes {MAX_POINTS:,} points; take fewer objectives or tighter limits, "
                "or approximate it with task=search algorithm=nsga2"
            )
        states, rows = states[parent] + option[row], np.column_stack([rows[parent], row])
        kept = non_dominated(states) if len(found) > 1 else np.arange(len(states))
        if not complete:
            # Out of time, a thin sample of the partial designs is finished.
            kept = kept[np.argsort(states[kept, 0])][:: 1 + len(kept) // 200]
        states, rows = states[kept], rows[kept]
    # All designs that cannot work are equally bad.
    states[:, 0] = np.minimum(states[:, 0], shortlist.HOPELESS)
    return rows[non_dominated(states[:, : 1 + objectives])], complete
