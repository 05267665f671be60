"""A structure's decision diagrams as a list of nodes, which a compiled loop takes as data.

The nodes fill a table of probabilities, a row each. Rows 0 and 1 hold 0 and 1, and the subsystems
follow. By the Shannon decomposition a node of the rows (x, a, b) is x a + (1 - x) b. The output of
a module is the row of its root, so one list holds the whole tree of modules.

A short list can also be written out, which is quicker to run and slower to compile. The two forms
round alike, so that a run does not depend on which one scored it.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from rapjax.model.arrays import Numbers, Operand
from rapjax.model.structure.bdd import DOWN
from rapjax.model.structure.modules import Structure
from rapjax.runtime.fusion import in_place_barrier, optimization_barrier

#: The rows before the subsystems'.
_TERMINALS = 2

_row = partial(jax.lax.dynamic_index_in_dim, keepdims=False, allow_negative_indices=False)
_with_row = partial(jax.lax.dynamic_update_index_in_dim, axis=0, allow_negative_indices=False)


class Nodes(NamedTuple):
    #: [nodes, 3]: the rows x, a and b of each, children first. Any after the root are padding.
    rows: Operand
    #: The place of the root among them.
    root: Operand
    #: [nodes, 4]: the same and then the node's own row, in a table whose rows are used again once
    #: no later node reads them. That table stays in a core's cache, but gives no slopes.
    reused: Operand
    #: An empty array with as many rows as that table, which makes their count part of its type.
    height: Operand


def listed(structure: Structure, end: int, order: Sequence[int], rows: int) -> Nodes:
    """Return the nodes for the probability of reaching `end`.

    The table has so many `rows` for subsystems, of which the first are these, in this `order`.
    """
    row_of, first, blocks = list(_TERMINALS + np.argsort(order)), _TERMINALS + rows, []
    for diagram, inputs in structure.modules:
        variable, low, high = diagram.nodes.T
        renamed = np.append([end == DOWN, end != DOWN], first + np.arange(len(variable)))
        children = (low, high) if end == DOWN else (high, low)
        given = np.array([row_of[i] for i in inputs])[variable]
        blocks.append(np.column_stack([given, *(renamed[child] for child in children)]))
        first += len(variable)
        row_of.append(first - 1)
    nodes: Numbers = np.concatenate(blocks).astype(np.int32)
    reused = _reused(nodes, _TERMINALS + rows)
    height = max(reused.max() + 1, _TERMINALS + rows)
    return Nodes(nodes, np.int32(len(nodes) - 1), reused, np.zeros((height, 0), np.int32))


def padded(nodes: Nodes, length: int, height: int) -> Nodes:
    """Return so many nodes, for a table of that height. Those that are added write 0 to row 0."""
    rows, reused = (np.pad(x, [(0, length - len(x)), (0, 0)]) for x in (nodes.rows, nodes.reused))
    return Nodes(rows, nodes.root, reused, np.zeros((height, 0), np.int32))


def _reused(nodes: Numbers, first: int) -> Numbers:
    """Return the nodes with rows that are allocated as a compiler's registers are."""
    last_read = {i: k for k, read in enumerate(nodes.tolist()) for i in read if i >= _TERMINALS}
    place, free, fresh, reused = list(range(first)), list[int](), count(first), []
    for k, read in enumerate(nodes.tolist()):
        free += (place[i] for i in dict.fromkeys(read) if last_read.get(i) == k)
        place.append(free.pop() if free else next(fresh))
        reused.append([*(place[i] for i in read), place[-1]])
    return np.array(reused, np.int32)


def written_out(nodes: Nodes, given: Operand) -> Array:
    """Return the root's probability, by operations that XLA fuses. The nodes must be constants."""
    table: list[Any] = [0.0, 1.0, *given]
    for x, a, b in nodes.rows.tolist():
        # XLA will not drop a product with zero by itself, since 0 x NaN is not zero.
        terms = [abs(side * table[i]) for side, i in ((table[x], a), (1 - table[x], b)) if i]
        table.append(sum(terms[1:], terms[0]) if terms else 0 * table[x])
    return table[-1]


def probability(nodes: Nodes, given: Array, whole: bool) -> Array:
    """Return the root's probability, from the subsystems' along the first axis of `given`.

    With `whole`, the loop takes in the padding too. Its length is then known, as a GPU needs.
    """
    return _side_by_side(partial(_probability, whole=whole))(nodes, given)[0][0]


def with_slopes(nodes: Nodes, given: Array, whole: bool) -> tuple[Array, Array]:
    """Return the same, and its derivative by each of `given`: the Birnbaum importance."""
    reached, slopes = _side_by_side(partial(_with_slopes, whole=whole))(nodes, given)
    return reached[0], slopes


def _probability(nodes: Nodes, given: Array, whole: bool) -> list[Array]:
    table = _filled(nodes.reused, _length(nodes, whole), given, len(nodes.height))
    return [_row(table, _row(nodes.reused, nodes.root)[3])[None]]


def _filled(rows: Operand, length: Operand, given: Array, height: int) -> Array:
    """Return the table. A node with no fourth entry writes the row that follows the last one's."""

    def fill(k: Array, table: Array) -> Array:
        *read, written = [*_row(rows, k), _TERMINALS + len(given) + k][:4]
        x, a, b = (_row(table, i) for i in read)
        # `abs` keeps a product from being contracted into the sum, which would round otherwise.
        return _with_row(table, in_place_barrier(abs(x * a) + abs((1 - x) * b)), written)

    table = _with_row(jnp.zeros((height, given.shape[1]), given.dtype), jnp.ones_like(given[0]), 1)
    table = jax.lax.dynamic_update_slice_in_dim(table, given, _TERMINALS, 0)
    return jax.lax.fori_loop(np.int32(0), length, fill, table)


def _with_slopes(nodes: Nodes, given: Array, whole: bool) -> list[Array]:
    first, length = _TERMINALS + len(given), _length(nodes, whole)
    table = _filled(nodes.rows, length, given, first + len(nodes.rows))

    def hand_down(turn: Array, slopes: Array) -> Array:
        k = length - 1 - turn
        rows, slope = list(_row(nodes.rows, k)), in_place_barrier(_row(slopes, first + k))
        x, a, b = (_row(table, i) for i in rows)
        for i, factor in zip(rows, (a - b, x, 1 - x), strict=True):
            slopes = _with_row(slopes, in_place_barrier(_row(slopes, i) + slope * factor), i)
        return slopes

    # Of the table's own shape, these zeros would be shared with it, and then copied.
    slopes = jnp.zeros((len(table) + 1, given.shape[1]), given.dtype)
    slopes = _with_row(slopes, jnp.ones_like(given[0]), first + nodes.root)
    slopes = jax.lax.fori_loop(np.int32(0), length, hand_down, slopes)
    return [_row(table, first + nodes.root)[None], slopes[_TERMINALS:first]]


def _length(nodes: Nodes, whole: bool) -> Operand:
    return np.int32(len(nodes.rows)) if whole else nodes.root + 1


def _side_by_side(function: Callable[[Nodes, Array], list[Array]]) -> Callable[..., list[Array]]:
    """Return `function` for any axes after the first, with all of them as one long row.

    `vmap` would put the runs outermost, and each turn of a loop would touch many short rows.
    """

    @jax.custom_batching.custom_vmap
    def flattened(nodes: Nodes, given: Array) -> list[Array]:
        outputs = function(nodes, given.reshape(len(given), -1))
        return optimization_barrier([rows.reshape(-1, *given.shape[1:]) for rows in outputs])

    @flattened.def_vmap
    def of_runs(_: int, batched: Any, nodes: Nodes, given: Array) -> tuple[list[Array], list[bool]]:
        assert not any(batched[0]), "the runs of a batch have one structure"
        outputs = flattened(nodes, given.swapaxes(0, 1))
        return [rows.swapaxes(0, 1) for rows in outputs], [True] * len(outputs)

    return flattened
