"""What both kinds of group share: reading genes, and reading small tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rapjax.model.arrays import Operand, namespace
from rapjax.runtime import loops
from rapjax.runtime.fusion import IN_RANGE, optimization_barrier

#: On a CPU, up to this size a chain of selects, which vectorises, beats a gather, which does not.
_SELECTED = 10


class Gene(NamedTuple):
    kind: str  #: count, strategy, part, share or reliability
    levels: int  #: how many values it has; 0 if it is continuous
    #: For a reliability: the unreliability at the top of its range, over the range's width.
    headroom: float = 1.0
    #: The index of the part that it describes, if it describes only one.
    part: int | None = None


def level(gene: Operand, levels: Operand) -> Operand:
    """Which of `levels` equal parts of [0, 1] the gene lies in; 1 belongs to the last."""
    xp = namespace(gene)
    size = xp.asarray(levels).astype(gene.dtype)
    return xp.clip(gene * size, 0, size - 1).astype(np.int32)


def look_up(table: Operand, index: Operand) -> Operand:
    """`table[s, index[s, c]]`, for subsystems s and candidates c."""
    xp, (subsystems, size) = namespace(table, index), table.shape
    if xp is np or size > _SELECTED or loops.for_a_gpu():
        starts = size * np.arange(subsystems, dtype=np.int32)[:, None]
        return gather([table.reshape(-1)], index + starts)[0]
    result = table[:, :1]
    for column in range(1, size):
        result = xp.where(index == column, table[:, column, None], result)
    return result


def gather(tables: Sequence[Operand], index: Operand) -> list[Operand]:
    """Each `table[index]`, for an index that is known to be in range."""
    xp = namespace(*tables, index)
    if xp is np:
        return [table[index] for table in tables]
    index = optimization_barrier(index)
    return optimization_barrier([xp.asarray(table).at[index].get(**IN_RANGE) for table in tables])
