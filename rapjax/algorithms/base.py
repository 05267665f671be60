"""What an algorithm is, and what the driver tells it.

Candidates are the columns of a float32 array of genes in [0, 1]. An algorithm never evaluates
anything: it proposes a population, and is handed the scores in its next step.
"""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from rapjax.model.arrays import Operand

Genes: TypeAlias = Float[Array, "genes population"]
Column: TypeAlias = Float[Array, " population"]

KINDS = ("count", "strategy", "part", "share", "reliability")


class Space(NamedTuple):
    """What the genes stand for: arrays by gene, or for `tunable` by constraint."""

    #: How many values a gene has, on equal parts of [0, 1]; 0 if it is continuous.
    levels: Operand
    #: Genes with one number describe one subsystem. The numbers are below the count of genes.
    owner: Operand
    #: What each gene is: an index into `KINDS`.
    kind: Operand
    #: A continuous gene's natural steps are in proportion to 1 - gene + headroom.
    headroom: Operand
    #: The constraints that continuous genes can move, as a mask.
    tunable: Operand
    #: Whether the objective is positive and each excess a share of a limit, as in a design.
    relative: Operand
    #: [2, genes], numbered as `owner`: the innermost and the outermost module that a gene is in.
    modules: Operand = None
    #: Whether the first objective is a probability, and so at most 1.
    probability: Operand = False


class Pooled(NamedTuple):
    """Tables that runs read from `start` on. The tables of several problems lie end to end."""

    rows: Any
    start: Operand


class Task(NamedTuple):
    space: Space
    #: The hyperparameters, as traced float32 numbers.
    params: Mapping[str, Float[Array, ""]]
    population: int
    objectives: int
    #: Whether batches come with `slopes`.
    gradients: bool
    #: How many populations have been scored, and how many the budget allows.
    generation: Int[Array, ""]
    generations: Int[Array, ""]
    #: Whether batches come with `moves`.
    moves: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.space.levels), self.population

    @property
    def progress(self) -> Float[Array, ""]:
        """The share of the budget that is spent."""
        return self.generation.astype("float32") / self.generations.astype("float32")


class Moves(NamedTuple):
    """What each candidate would gain and lose, were one subsystem to take another option."""

    objective: Float[Array, "owners options population"]
    excess: Float[Array, "constraints owners options population"]
    #: What a gene must be for its owner to have the option.
    genes: Float[Array, "genes options"]

    @property
    def constraint_values(self) -> Float[Array, "constraints owners options population"]:
        """The standard name for `excess`."""
        return self.excess


class Batch(NamedTuple):
    """A scored population."""

    genes: Genes
    #: Lower is better. Feasible candidates come first, by their first objective; then the others,
    #: by violation; last, at infinity, those whose objective is not finite.
    rank: Column
    objectives: Float[Array, "objectives population"]
    #: Each constraint's excess, as a share of its limit; at most 0 where it is kept.
    excess: Float[Array, "constraints population"]
    #: The sum of the positive excesses: 0 if feasible, infinite if the rank is.
    violation: Column
    #: The gradients of the first objective and of the largest tunable excess.
    slopes: Float[Array, "2 genes population"] | None = None
    moves: Moves | None = None

    @property
    def constraint_values(self) -> Float[Array, "constraints population"]:
        """The standard name for `excess`: g(x), where a feasible candidate has g(x) <= 0."""
        return self.excess

    @property
    def gradients(self) -> Float[Array, "2 genes population"] | None:
        """The standard name for `slopes`."""
        return self.slopes

    def fitness(self, probability: Operand) -> Column:
        """The order of `rank` in numbers of moderate size, which can be averaged.

        This is Deb's rule (2000). A feasible candidate has its objective if that is a
        `probability`, as `task.space.probability` tells, and otherwise the objective's inverse
        hyperbolic sine. An infeasible one has a ceiling on those (1 or 100) plus
        ln(1 + violation), which is at most 231.
        """
        objective, ceiling = self.objectives[0], jnp.where(probability, 1.0, 100.0)
        feasible = jnp.where(probability, objective, jnp.arcsinh(objective))
        infeasible = ceiling + jnp.log1p(jnp.clip(self.violation, 1e-13, 1e100))
        return jnp.where(self.violation > 0, infeasible, jnp.minimum(feasible, ceiling))


@dataclass(frozen=True)
class Algorithm:
    """`init(key, task)` and `step(key, state, batch, task)` both give (state, next genes)."""

    init: Callable[[jax.Array, Task], tuple[Any, Genes]]
    step: Callable[[jax.Array, Any, Batch, Task], tuple[Any, Genes]]
    name: str = "custom"
    #: The hyperparameters and their defaults.
    defaults: Mapping[str, float] = field(default_factory=dict, compare=False)
    #: The least and the most of those hyperparameters that have such bounds.
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict, compare=False)
    _: KW_ONLY
    population: int = field(default=50, compare=False)
    least_population: int = field(default=1, compare=False)
    #: Whether it compares every pair of candidates, so that memory grows as their square.
    pairwise: bool = field(default=False, compare=False)
    #: Whether to be given gradients where there are continuous genes, and be charged for them.
    gradients: bool = False
    #: Whether to be given `Moves` on a discrete structure that is no series, at the same charge.
    moves: bool = False
    #: For several objectives: the genes of the front that a final state holds.
    front: Callable[[Any], Genes] | None = None
    #: The most runs that a core takes at once. Lower it if a step is dear, since a batch costs
    #: the same however few of its lanes are in use.
    runs_at_once: int = field(default=64, compare=False)
    #: Raised whenever a seed no longer gives the runs that it gave. Checkpoints record it.
    revision: int = field(default=1, compare=False)
