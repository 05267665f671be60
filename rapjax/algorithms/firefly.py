"""The firefly algorithm (Yang 2008), with all the fireflies moving at once."""

import jax
import jax.numpy as jnp
import numpy as np

from rapjax.algorithms import random
from rapjax.algorithms.base import Algorithm, Batch, Column, Genes, Task
from rapjax.algorithms.operators import per_gene
from rapjax.runtime.fusion import apart


def pull(batch: Batch, task: Task) -> Genes:
    """Each firefly's move toward all the brighter ones."""
    genes, params = batch.genes, task.params
    # Centred first, so that a tight swarm's distances do not drown in rounding.
    centred = genes - genes[:, :1]
    scaled = centred * jnp.sqrt(2 * params["gamma"] / len(genes))
    half, one = -(scaled * scaled).sum(0, keepdims=True) / 2, jnp.ones_like(genes[:1])
    # -|a - b|² / 2 = a.b - |a|² / 2 - |b|² / 2, all in one product.
    exponent = apart(jnp.vstack([scaled, half, one]).T) @ jnp.vstack([scaled, one, half])
    dimness = apart(_dimness(batch.rank))
    weights = jnp.where(dimness[:, None] < dimness[None], jnp.exp(exponent), 0)
    sums = jnp.vstack([centred, one]) @ weights
    # Moves made one after another end among the brighter ones; added up, they would overshoot.
    return params["beta0"] * (sums[:-1] - centred * sums[-1:]) / jnp.maximum(sums[-1:], 1)


def _dimness(rank: Column) -> jax.Array:
    """The ranks' order in 32 bits: the leading ones of each rank's distance from the best."""
    behind = jnp.where(rank < np.inf, rank - rank.min(), np.inf)
    return (jax.lax.bitcast_convert_type(behind, np.int64) >> 32).astype(np.int32)


def alpha(task: Task) -> jax.Array:
    return task.params["alpha"] * task.params["alpha_decay"] ** task.progress


def step(key: jax.Array, state: tuple[()], batch: Batch, task: Task) -> tuple[tuple[()], Genes]:
    noise = per_gene(key, task)
    return state, batch.genes + pull(batch, task) + alpha(task) * (noise - 0.5)


DEFAULTS = {"beta0": 1.75, "gamma": 1.0, "alpha": 1.0, "alpha_decay": 0.003}
BOUNDS = dict.fromkeys(DEFAULTS, (0.0, np.inf)) | {"alpha_decay": (0.0, 1.0)}
ALGORITHM = Algorithm(
    random.init, step, "firefly", DEFAULTS, BOUNDS, least_population=2, pairwise=True
)
