"""Keep XLA from fusing operations that are faster in separate loops.

On a CPU it fuses a gather into the arithmetic that reads it, and then none of that loop is
vectorised; and it recomputes a cheap producer in each consumer. A barrier stops both, but the CPU
pipeline drops barriers before it fuses unless it is told not to. A GPU is quicker without them,
as each array between two loops is a trip through its memory.
"""

from typing import Any, TypeVar

import jax

from rapjax.runtime import loops

Tree = TypeVar("Tree")

#: For `jax.jit(compiler_options=...)`; they change nothing but the speed. The second pass would
#: split loops over the cores, each of which has a chunk of its own already. The width is in bits,
#: for the processors that have it.
CPU_OPTIONS = {
    "xla_disable_hlo_passes": "cse_barrier_expander,cpu-parallel-task-assigner",
    "xla_cpu_prefer_vector_width": 512,
}
#: For `array.at[index].get`: skips the checks on an index that is known to be in range.
IN_RANGE: dict[str, Any] = {"mode": "promise_in_bounds", "wrap_negative_indices": False}


def optimization_barrier(tree: Tree) -> Tree:
    """Return the same arrays: on a CPU computed once, and not fused with what reads them."""
    return tree if loops.for_a_gpu() else jax.lax.optimization_barrier(tree)


def in_place_barrier(rows: Tree) -> Tree:
    """Return the same rows behind a barrier on any device, so their table is updated in place."""
    return jax.lax.optimization_barrier(rows)
