"""Gradient steps on continuous genes, along the tightest limit and back onto it.

They work in logarithms: of the objective, of use over limit, and of each part's unreliability.
There costs and losses are nearly linear, so a few steps come close to the optimum.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jaxtyping import Array, Float

from rapjax.algorithms import operators
from rapjax.algorithms.base import Batch, Column, Genes, Task

#: The steps that a child takes. The last only repairs.
STEPS = 4
#: An excess up to this is as good as repaired.
_MENDABLE = 0.003
_TINY = 1e-300


class _Local(NamedTuple):
    """The linear model around each candidate."""

    stride: Float[Array, "genes population"]
    gain: Float[Array, "genes population"]  #: the slope of `level`, per stride
    cost: Float[Array, "genes population"]  #: the slope of `over`, per stride
    over: Column  #: ln(use / limit) of the tightest tunable constraint
    price: Column


def level(batch: Batch) -> Column:
    return jnp.log(jnp.maximum(batch.objectives[0], _TINY))


def as_if_repaired(batch: Batch, task: Task) -> tuple[Column, Array]:
    """The level that each candidate would have on its limit, and the excess that would be left."""
    local = _local(batch, task)
    margin = jnp.where(task.space.tunable, _MENDABLE, 0.0)[:, None]
    credit = local.price * jnp.clip(local.over, -_MENDABLE, _MENDABLE)
    return level(batch) + credit, jnp.maximum(batch.excess - margin, 0)


def step(key: jax.Array, batch: Batch, task: Task, number: Array) -> Genes:
    """Step `number` (from 0) of each candidate."""
    stride, gain, cost, over, price = _local(batch, task)
    genes = batch.genes.astype(float)
    # Over the size of its two terms, the Lagrangian's gradient is about a Newton step.
    size = abs(gain) + abs(price[None] * cost) + _TINY
    size = jnp.where(price[None] > 0, size, size.max(0, keepdims=True))
    gradient = (gain + price[None] * cost) / size
    schedule = optax.exponential_decay(task.params["step"], 1, 0.7)
    descent = optax.sgd(jnp.where(number < STEPS - 1, schedule(number), 0.0))
    move, _ = descent.update(gradient, descent.init(genes))
    (spread,) = operators.uniforms(key, (1, task.population), 1)
    # With no limit to trade against, only the direction is known, so steps of every size are tried.
    move *= jnp.where(price[None] > 0, 1.5 - spread, 4 * spread**6)
    move = jnp.where(_blocked(genes, move), 0.0, move)

    need = over + (cost * move).sum(0) + 1e-7 + 2 * over**2 * (number == STEPS - 1)
    direction = -jnp.sign(cost) * jnp.sign(need)[None]
    direction = jnp.where(_blocked(genes, direction), 0.0, direction)
    length = jnp.minimum(abs(need) / (abs(cost * direction).sum(0) + _TINY), 2.0)
    # Slack is spent only where the limit has a price.
    move += jnp.where((need > 0) | (price > 0), length, 0.0)[None] * direction
    return jnp.where(move == move, genes - stride * jnp.expm1(-move), genes).astype(np.float32)


def _blocked(genes: Array, direction: Array) -> Array:
    return ((genes <= 0) & (direction < 0)) | ((genes >= 1) & (direction > 0))


def _local(batch: Batch, task: Task) -> _Local:
    assert batch.slopes is not None
    space, genes = task.space, batch.genes.astype(float)
    stride = jnp.where(space.levels[:, None] > 0, 0.0, 1 - genes + space.headroom[:, None])
    tightest = jnp.where(space.tunable[:, None], batch.excess, -np.inf).max(0, initial=-np.inf)
    # A user's own function has no known scale: its slopes give one, and no logarithm is taken.
    steepness = abs(batch.slopes[1] * stride).sum(0) + _TINY
    share = jnp.where(space.relative, jnp.maximum(1 + tightest, 1e-3), steepness)
    over = jnp.where(space.relative, jnp.log(share), jnp.clip(tightest / steepness, -9, 9))
    scale = jnp.where(space.relative, jnp.maximum(batch.objectives[0], _TINY), 1.0)
    slopes = batch.slopes * stride[None] / jnp.stack([scale, share])[:, None]
    gain, cost = jnp.where(jnp.isfinite(slopes), slopes, 0.0)

    def price_of(free: Array) -> Column:
        trades = free & (gain * cost < 0)
        return (abs(gain) * trades).sum(0) / ((abs(cost) * trades).sum(0) + _TINY)

    # Genes that press against an end of their range have no say in the price.
    price = price_of(stride > 0)
    price = price_of(~_blocked(genes, -(gain + price[None] * cost)))
    # Nor has a limit that is far off.
    price = jnp.where(space.relative | (over > -0.05), price, 0.0)
    return _Local(stride, gain, cost, over, price)
