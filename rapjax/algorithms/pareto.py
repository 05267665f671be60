"""Constrained dominance, and the elitist survival of NSGA-II, for several objectives."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from rapjax.algorithms import non_dominated_sorting as sorting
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
    front, crowding = sorting.fronts_and_crowding(both.objectives, feasible, size)
    violation = jnp.minimum(both.violation, 1e30).astype(np.float32)
    standing = jnp.where(feasible, front - crowding / (1 + crowding), 4 * size * (1 + violation))
    kept = sorting.order(sorting.places(standing))[:size]
    return operators.columns(Elite(both, standing), kept)
