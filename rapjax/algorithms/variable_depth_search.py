"""Local moves on a structure, chosen by the prices that one gradient puts on all the options.

A step is a chain of moves, each in another subsystem. Every move is the best at a smooth price on
the limits, even if it is for the worse, so that a saving here can pay for a gain there. The chain
is then cut back to its best point.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from rapjax.algorithms import operators
from rapjax.algorithms.base import Batch, Genes, Task

#: The steps that a child takes, and the moves in a step.
STEPS, _MOVES = 4, 8
#: How far each candidate's prices stray, and how fast a price rises with its limit's excess.
_JITTER, _STIFFNESS = 0.2, 0.3
#: The most that a taste changes a gain, as a logarithm.
_WHIM = 3.0
#: The level and the excess so far, and the moves that are no longer open.
_Chain = tuple[Array, Array, Array]


def step(key: jax.Array, batch: Batch, task: Task, prices: Array, number: Array) -> Genes:
    """Step `number` (from 0) of each candidate. From the last but one, limits are kept."""
    assert batch.moves is not None
    owners, options, population = batch.moves.objective.shape
    share = batch.moves.objective / jnp.maximum(batch.objectives[:1, None], 1e-300)
    share *= _taste(jax.random.fold_in(key, 1), owners, population, number)[:, None]
    gain = jnp.log1p(jnp.clip(share, -0.999, 1e30).astype(np.float32)).reshape(-1, population)
    spend = (
        jnp.clip(batch.moves.excess, -1e9, 1e9)
        .astype(np.float32)
        .reshape(len(prices), -1, population)
    )
    spread, firmness = operators.uniforms(key, (len(prices), population), 2)
    price = prices.astype(np.float32)[:, None] * jnp.exp(_JITTER * (2 * spread - 1))
    stiffness = price * _STIFFNESS * owners * 10 ** (firmness - 0.5)
    penalty = price * jnp.where(number >= STEPS - 2, 30, 1.5).astype(np.float32)
    owner = np.arange(owners * options, dtype=np.int32)[:, None] // options
    barred = ~((gain != 0) | (spend != 0).any(0))

    def merit(level: Array, excess: Array) -> Array:
        return level + (penalty * jnp.maximum(excess, 0)).sum(0)

    def move(chain: _Chain, _: None) -> tuple[_Chain, tuple[Array, Array]]:
        level, excess, barred = chain
        # An augmented Lagrangian, under which a limit with much to spare has no price.
        pressed = jnp.maximum((excess + price / stiffness)[:, None] + spend, 0)
        cost = gain + sum(
            k[None] / 2 * own * own for k, own in zip(stiffness, pressed, strict=True)
        )
        pick = jnp.where(barred, np.inf, cost).argmin(0).astype(np.int32)
        taken = [jnp.take_along_axis(own, pick[None], 0)[0] for own in (barred, gain, *spend)]
        level, excess = jnp.where(taken[0], np.inf, level + taken[1]), excess + jnp.stack(taken[2:])
        return (level, excess, barred | (owner == pick[None] // options)), (
            pick,
            merit(level, excess),
        )

    start = jnp.zeros(population, np.float32), jnp.minimum(batch.excess, 1e9).astype(np.float32)
    _, (picks, merits) = jax.lax.scan(move, (*start, barred), length=min(_MOVES, owners))
    length = jnp.concatenate([merit(*start)[None], merits]).argmin(0)
    option = jnp.full(batch.genes.shape, -1, np.int32)
    for k, pick in enumerate(picks):
        changed = (task.space.owner[:, None] == pick[None] // options) & (k < length)[None]
        option = jnp.where(changed, pick[None] % options, option)
    offered = jnp.take_along_axis(batch.moves.genes, jnp.maximum(option, 0), 1)
    return jnp.where(option < 0, batch.genes, offered)


def _taste(key: jax.Array, owners: int, population: int, number: Array) -> Array:
    """Factors on a first step's gains. True gains lead nearly every child to the same route."""
    (each,) = operators.uniforms(key, (owners, population), 1)
    (strength,) = operators.uniforms(jax.random.fold_in(key, 1), (1, population), 1)
    return jnp.where(number == 0, jnp.exp(_WHIM * strength * (2 * each - 1)), 1)


def shaken(key: jax.Array, genes: Genes, task: Task) -> Genes:
    """With one subsystem, or one module, drawn afresh. A single move cannot change its balance."""
    choosing, drawing = jax.random.split(key)
    which, scale = operators.uniforms(choosing, (task.population,), 2)
    gene, scale = operators.index(which, len(genes)), scale[None]
    hit = [own[:, None] == own[gene][None] for own in (task.space.owner, *task.space.modules)]
    redrawn = jnp.where(scale < 1 / 3, hit[0], jnp.where(scale < 1 / 2, hit[1], hit[2]))
    return jnp.where(redrawn, operators.scattered(drawing, task), genes)
