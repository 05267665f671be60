"""Structures that hardly ever work: depth-first search on the reliability itself.

Every other method tells designs apart by their unreliability, which then reads 1 for all of them.
The bound here gives each open subsystem the best option that still fits.
"""

import numpy as np

from rapjax.exact.core import Core
from rapjax.exact.state import DISCRETE, SolverState
from rapjax.model import structure

#: Below this reliability, the last digits of an unreliability are over a millionth of it.
THRESHOLD = 1e-5
_AT_ONCE = 100_000


def solve(state: SolverState, core: Core) -> bool:
    """Work on the proof until it is proven. Each table has its most reliable option first."""
    system, tables = state.system, core.tables
    least = np.array([table.uses.min(0) for table in tables])
    extra = [table.uses - own for table, own in zip(tables, least, strict=True)]
    stack = [(np.zeros((1, 0), dtype=int), least.sum(0)[None])]
    while stack:
        state.tick()
        rows, uses = stack.pop()
        room, depth = state.cutoffs[1], rows.shape[1]
        parent, row = np.nonzero((uses[:, None] + extra[depth] <= room).all(2))
        rows, uses = np.column_stack([rows[parent], row]), uses[parent] + extra[depth][row]
        hopes = [(uses[:, None] + own <= room).all(2).argmax(1) for own in extra[depth + 1 :]]
        picks = list(zip(tables, [*rows.T, *hopes], strict=True))
        up, down = [t.up[at] for t, at in picks], [t.down[at] for t, at in picks]
        ceiling = structure.system(core.structure, up, down).up
        state.nodes += len(rows)
        if system.formulation.minimise is None:
            kept = np.flatnonzero(ceiling > state.value * (1 + DISCRETE))
            kept = kept[np.argsort(-ceiling[kept])]
        else:
            kept = np.flatnonzero(ceiling >= system.formulation.least_value)
            kept = kept[np.argsort(uses[kept, system.formulation.minimise])]
        if len(kept) and not hopes:
            state.update_incumbent(core.design(rows[kept[0]]))
        elif len(kept):
            pieces = 1 + len(kept) * max(map(len, tables)) ** 2 // _AT_ONCE
            stack += [(rows[p], uses[p]) for p in np.array_split(kept, pieces)[::-1] if len(p)]
    return True
