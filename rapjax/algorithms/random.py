"""Uniform random search: the baseline that every other algorithm must beat."""

import jax

from rapjax.algorithms.base import Algorithm, Batch, Genes, Task
from rapjax.algorithms.operators import scattered


def init(key: jax.Array, task: Task) -> tuple[tuple[()], Genes]:
    return (), scattered(key, task)


def step(key: jax.Array, state: tuple[()], batch: Batch, task: Task) -> tuple[tuple[()], Genes]:
    return init(key, task)


ALGORITHM = Algorithm(init, step, "random")
