"""Dominance, crowding and survival for several objectives, by comparing all pairs.

For a few hundred candidates that is quicker under XLA than any sort.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from rapjax.algorithms import operators
from rapjax.algorithms.base import Batch, Column, Genes, Task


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
    worst = jnp.full((task.objectives, task.population), np.inf)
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
    size, feasible = len(elite.standing), both.violation == 0
    front = _fronts(both.objectives, feasible, size)
    crowding = _crowding(both.objectives, feasible, front)
    violation = jnp.minimum(both.violation, 1e30).astype(np.float32)
    standing = jnp.where(feasible, front - crowding / (1 + crowding), 4 * size * (1 + violation))
    slot = jnp.arange(2 * size, dtype=np.int32)
    ahead = (standing[:, None] < standing[None]) | (
        (standing[:, None] == standing[None]) & (slot[:, None] < slot[None])
    )
    place = ahead.sum(0, dtype=np.int32)
    kept = jnp.zeros(2 * size, np.int32).at[place].set(slot, unique_indices=True)[:size]
    return operators.columns(Elite(both, standing), kept)


def _fronts(objectives: Array, feasible: Array, enough: int) -> Int[Array, " candidates"]:
    """Peel off fronts until `enough` are placed. A copy counts as dominated by its original."""
    size = len(feasible)
    slot = jnp.arange(size, dtype=np.int32)
    no_worse, better = feasible[:, None], slot[:, None] < slot[None]
    for row in objectives:
        no_worse &= row[:, None] <= row[None]
        better |= row[:, None] < row[None]
    beats = no_worse & better

    def peel(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        front, left = carry
        left &= (beats & left[:, None]).any(0)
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
    group = jnp.where(feasible, front, -1)
    same = group[:, None] == group[None]
    crowding = jnp.zeros(len(front), np.float32)
    for row in scaled:
        gap = jnp.where(same, row[:, None] - row[None], 0)
        crowding += jnp.where(gap > 0, gap, 4).min(0) + jnp.where(gap < 0, -gap, 4).min(0)
    return crowding / len(objectives)
