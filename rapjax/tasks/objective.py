"""A problem's loss as a JAX function, for the user's own code."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from rapjax.algorithms.genome.genome import Blueprint, Genome, figures
from rapjax.errors import InputError
from rapjax.model.arrays import Numbers, floats
from rapjax.readers.load import Source
from rapjax.system.design import to_mapping
from rapjax.tasks.prepare import prepare


class Objective:
    """A problem's loss as a pure function of `size` genes in [0, 1], along the last axis.

    It works under `jit`, `vmap` and `grad`, in the caller's precision.
    """

    def __init__(self, problem: Source, simulation: dict[str, Any] | None = None) -> None:
        self._system = prepare(problem, simulation)
        self._genome = Genome(Blueprint.of(self._system, range(len(self._system.resources))))
        self.resources, self.limits = self._system.resources, self._system.formulation.limits
        self.size = len(self._genome.genes)
        #: How many values each gene has; 0 if it is continuous.
        self.levels = np.array([gene.levels for gene in self._genome.genes], dtype=int)

    def __call__(self, genes: Numbers) -> jax.Array:
        return self._figures(genes)[0]

    def uses(self, genes: Numbers) -> jax.Array:
        """The use of each of `resources`, along the last axis."""
        return jnp.moveaxis(self._figures(genes)[1:], 0, -1)

    def design(self, genes: Numbers) -> dict[str, Any]:
        """The `design` mapping that one vector of genes stands for."""
        fitted = self._genome.decode(np.asarray(self._columns(genes)))
        return to_mapping(self._system, [own.choice(0) for own in fitted])

    def _columns(self, genes: Numbers) -> jax.Array:
        genes = floats(jnp, genes)
        if genes.shape[-1:] != (self.size,):
            raise InputError(
                f"genes: the last axis must have {self.size} entries, not {genes.shape}"
            )
        return genes.reshape(int(np.prod(genes.shape[:-1])), self.size).T

    def _figures(self, genes: Numbers) -> jax.Array:
        data = jax.tree.map(jnp.asarray, self._genome.data(self._system.measure))
        loss, uses = figures(self._genome.layout, data, self._columns(genes))
        return jnp.stack([loss, *uses]).reshape(1 + len(uses), *jnp.shape(genes)[:-1])


def objective(problem: Source, *, simulation: dict[str, Any] | None = None) -> Objective:
    """The unreliability (or unavailability, or 1 / mttff) of `problem`, as a JAX function.

    `simulation` says how a repairable problem's options are simulated.
    """
    return Objective(problem, simulation)
