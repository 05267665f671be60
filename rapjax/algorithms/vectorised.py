"""The driver's run, vectorised over the lanes of a chunk and compiled."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import numpy as np

from rapjax.algorithms.base import Pooled
from rapjax.algorithms.driver import Inputs, Plan, Progress, Shared, advance, start
from rapjax.model.arrays import Operand
from rapjax.runtime import fusion


def is_pooled(node: object) -> bool:
    return isinstance(node, Pooled)


def is_common(node: object) -> bool:
    """Return whether a node of a landscape's data holds arrays that have no axis of runs."""
    return isinstance(node, Pooled | Shared)


def _lanes(inputs: Inputs) -> tuple[Inputs, Any]:
    """Return a chunk's inputs for `vmap`, and which of them have a first axis of runs.

    If the chunk has one seed for many runs, they share that one row of the data and settings too.
    """
    kinds = {Pooled: Pooled(None, 0), Shared: None}
    data = jax.tree.map(lambda node: kinds.get(type(node), 0), inputs.data, is_leaf=is_common)
    axes = Inputs._make([data, 0, 0, 0, None, None, None, None])
    if len(inputs.seed) == len(inputs.number):
        return inputs, axes

    def only_row(axis: int | None, node: Any) -> Any:
        return node if axis is None else jax.tree.map(lambda rows: rows[0], node)

    shared = jax.tree.map(only_row, axes._replace(number=None), inputs, is_leaf=lambda a: a is None)
    return shared, Inputs._make([None, None, 0, None, None, None, None, None])


def _in_blocks(
    function: Callable[..., Any], axes: Any, arguments: Any, block: int, lanes: int
) -> Any:
    """Return `vmap(function, axes)(*arguments)`, computed `block` lanes at a time if that is set.

    XLA's rounding can depend on the lanes of a `vmap` and on what it fuses. Between the barriers a
    block is compiled as a chunk of its width would be, so its runs are the same.
    """
    vectorised = jax.vmap(function, axes)
    if not 0 < block < lanes:
        return vectorised(*arguments)

    def one(first: Operand) -> Any:
        def sliced(axis: int | None, node: Any) -> Any:
            rows = partial(jax.lax.dynamic_slice_in_dim, start_index=first, slice_size=block)
            return node if axis is None else jax.tree.map(rows, node)

        own = jax.tree.map(sliced, axes, arguments, is_leaf=lambda axis: axis is None)
        return jax.lax.optimization_barrier(vectorised(*jax.lax.optimization_barrier(own)))

    blocks = jax.lax.map(one, np.arange(0, lanes, block, dtype=np.uint32))
    return jax.tree.map(lambda array: array.reshape(lanes, *array.shape[2:]), blocks)


def start_all(plan: Plan, inputs: Inputs) -> Progress:
    inputs, axes = _lanes(inputs)
    return _in_blocks(partial(start, plan), (axes,), (inputs,), plan.block, len(inputs.number))


def advance_all(plan: Plan, span: Operand, inputs: Inputs, progress: Progress) -> Any:
    inputs, axes = _lanes(inputs)
    given = span, inputs, progress
    return _in_blocks(
        partial(advance, plan), (None, axes, 0), given, plan.block, len(inputs.number)
    )


@cache
def compiled(platform: str) -> tuple[jax.stages.Wrapped, jax.stages.Wrapped]:
    """`start_all` and `advance_all` under `jit`."""
    options = fusion.CPU_OPTIONS if platform == "cpu" else None
    jit = partial(jax.jit, static_argnums=0, compiler_options=options)
    return jit(start_all), jit(advance_all)
