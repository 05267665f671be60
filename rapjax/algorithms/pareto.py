"""Dominance, crowding and survival for several objectives, by comparing all pairs.

For a few hundred candidates that is quicker under XLA than any sort.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from rapjax.algorithms import operators
from rapjax.algorithms.base import Batch, Column, Genes, Task
from rapjax.runtime.fusion import optimization_barrier


class Scored(NamedTuple):
    genes: Genes
    objectives: Float[Array, "objectives population"]
    violation: Column


class Elite(NamedTuple):
    """The best candidates so far."""

    members: Scored
    #: Lower is better: the number of the front, less a crowding distance scaled to below 1.
    standing: Column


def scored(batch: Batch) -> Scored:
    return Scored(batch.genes, batch.objectives, batch.violation)


def unscored(genes: Genes, task: Task) -> Scored:
    """Candidates that any others will replace."""
    worst = jnp.full((task.objectives, task.population), np.inf, float)
    return Scored(genes, worst, worst[0])


def start(key: jax.Array, task: Task) -> tuple[Elite, Genes]:
    genes = operators.scattered(key, task)
    return Elite(unscored(genes, task), jnp.zeros(task.population, np.float32)), genes


def dominates(a: Scored, b: Scored) -> Bool[Array, " population"]:
    """Candidate by candidate. Less violation decides, and among the feasible the objectives."""
    beats = (a.objectives <= b.objectives).all(0) & (a.objectives < b.objectives).any(0)
    return (a.violation < b.violation) | ((a.violation == 0) & beats)


def update(elite: Elite, batch: Batch) -> Elite:
    """The better half of the elite and the batch: by front, then by crowding distance."""
    both = jax.tree.map(lambda *pair: jnp.concatenate(pair, axis=-1), elite.members, scored(batch))
    both = optimization_barrier(both)
    size, feasible = len(elite.standing), both.violation == 0
    front = _fronts(both.objectives, feasible, size)
    crowding = _crowding(both.objectives, feasible, front)
    violation = jnp.minimum(both.violation, 1e30).astype(np.float32)
    standing = jnp.where(feasible, front - crowding / (1 + crowding), 4 * size * (1 + violation))
    standing, slot = optimization_barrier(standing), jnp.arange(2 * size, dtype=np.int32)

    def ahead(i: slice) -> Array:
        mine, other = standing[None], standing[i, None]
        return jnp.where(slot[i, None] < slot[None], other <= mine, other < mine).astype(np.float32)

    place = reduce(jnp.add, map(ahead, _bands(2 * size))).sum(0).astype(np.int32)
    kept = jnp.zeros(2 * size, np.int32).at[place].set(slot, unique_indices=True)[:size]
    return operators.columns(Elite(both, standing), kept)


def _bands(size: int) -> list[slice]:
    """Equal bands of rows. Combining them first, in one loop, leaves a smaller array to reduce."""
    count = next(count for count in range(10, 0, -1) if size % count == 0)
    return [slice(start, start + size // count) for start in range(0, size, size // count)]


def _fronts(objectives: Array, feasible: Array, enough: int) -> Int[Array, " candidates"]:
    """Peel off fronts until `enough` are placed. A copy counts as dominated by its original."""
    size = len(feasible)
    slot, bands = jnp.arange(size, dtype=np.int32), _bands(size)

    def beats(i: slice) -> Array:
        no_worse = reduce(jnp.logical_and, [row[i, None] <= row[None] for row in objectives])
        better = [row[i, None] < row[None] for row in objectives]
        return no_worse & reduce(jnp.logical_or, better, slot[i, None] < slot[None])

    def packed(mask: Callable[[slice], Array]) -> Array:
        bits = (mask(band).astype(np.int32) << bit for bit, band in enumerate(bands))
        return reduce(jnp.bitwise_or, bits)

    beaten = optimization_barrier(packed(beats))

    def peel(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        front, left = carry
        rivals = beaten & optimization_barrier(packed(lambda band: left[band]))[:, None]
        left &= rivals.astype(np.float32).max(0) > 0
        return front + left, left

    def unfinished(carry: tuple[Array, Array]) -> Array:
        return carry[1].sum() > jnp.maximum(feasible.sum() - enough, 0)

    return jax.lax.while_loop(unfinished, peel, (jnp.zeros(size, np.int32), feasible))[0]


def _crowding(objectives: Array, feasible: Array, front: Array) -> Column:
    """The mean gap between a candidate's two neighbours in its front; the ends get the most."""
    low = jnp.where(feasible[None], objectives, np.inf).min(1, keepdims=True)
    high = jnp.where(feasible[None], objectives, -np.inf).max(1, keepdims=True)
    scaled = (objectives - low) / jnp.where(high > low, high - low, 1.0)
    scaled = jnp.where(feasible[None], scaled, 0).astype(np.float32)
    # Upward along each objective, and then downward.
    both, group = optimization_barrier(
        (jnp.vstack([scaled, -scaled]), jnp.where(feasible, front, -1))
    )
    gap = jnp.float32(4)
    for i in _bands(len(front)):
        step = both[:, i, None] - both[:, None]
        gap = jnp.where(
            (group[i, None] == group[None])[None] & (step > 0) & (step < gap), step, gap
        )
    return gap.min(1).sum(0) / len(objectives)
