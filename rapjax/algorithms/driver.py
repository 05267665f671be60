"""The one loop. It owns the evaluation count, feasibility, the best so far and the trace."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from rapjax.algorithms.base import Algorithm, Batch, Genes, Space, Task
from rapjax.model.arrays import Numbers
from rapjax.runtime import fusion, random

#: The points in a run's convergence trace.
MARKS = 64
#: What a candidate costs when it comes with the gradients of objective and constraint.
GRADIENT_COST = 3
#: Ranks above this are infeasible. Scaling a violation, unlike adding to it, keeps its digits.
INFEASIBLE = 1e150

#: (data, genes) -> (objectives, excess), a row for each and a column for each candidate.
Landscape = Callable[[Any, Genes], tuple[list[Array], list[Array]]]


class Plan(NamedTuple):
    """All that a compiled run depends on, apart from the shapes of its inputs."""

    algorithm: Algorithm
    landscape: Landscape
    population: int
    objectives: int
    gradients: bool

    def candidates(self, evaluations: int) -> int:
        """How many candidates a budget pays for."""
        return evaluations // GRADIENT_COST if self.gradients else evaluations

    def marks(self, evaluations: int) -> np.ndarray:
        """The generations after which the trace is taken: dense early, where it changes fast."""
        generations = -(-self.candidates(evaluations) // self.population)
        return np.ceil(generations * np.linspace(0, 1, MARKS + 1)[1:] ** 2).astype(np.int32)

    def spent(self, evaluations: int) -> np.ndarray:
        """The evaluations used at each mark."""
        scored = self.marks(evaluations).astype(np.int64) * self.population
        cost = GRADIENT_COST if self.gradients else 1
        return np.minimum(scored, self.candidates(evaluations)) * cost


class Inputs(NamedTuple):
    """What all the runs of a job share. It is traced, so changing it compiles nothing."""

    data: Any
    space: Space
    seed: Numbers
    candidates: Numbers
    marks: Numbers


class Run(NamedTuple):
    best: Float[Array, " genes"]
    #: The best feasible objective at each mark; infinite until there is one.
    trace: Float[Array, " marks"]
    front: Genes | None


def score(plan: Plan, inputs: Inputs, genes: Genes, paid: Array) -> Batch:
    """Score a population. Candidates that the budget has not `paid` for come last, unseen."""
    slopes = None
    if plan.gradients:
        (objectives, excess), slopes = _with_slopes(plan.landscape, inputs, genes)
    else:
        objectives, excess = plan.landscape(inputs.data, genes)
    violation = sum((jnp.maximum(row, 0) for row in excess), jnp.zeros(plan.population))
    sound = paid & (violation == violation)
    for row in objectives:
        sound &= jnp.isfinite(row)
    rank = jnp.where(
        violation > 0,
        1e200 * jnp.clip(violation, 1e-40, 1e100),
        jnp.minimum(objectives[0], INFEASIBLE),
    )
    return Batch(
        genes,
        jnp.where(sound, rank, np.inf),
        jnp.stack([jnp.where(sound, row, np.inf) for row in objectives]),
        jnp.stack(excess) if excess else jnp.zeros((0, plan.population)),
        jnp.where(sound, violation, np.inf),
        slopes,
    )


def _with_slopes(landscape: Landscape, inputs: Inputs, genes: Genes) -> tuple[Any, Array]:
    def outputs(genes: Genes) -> tuple[Array, Any]:
        objectives, excess = landscape(inputs.data, genes)
        tightest = jnp.full_like(objectives[0], -np.inf)
        for row, tunable in zip(excess, inputs.space.tunable, strict=True):
            tightest = jnp.where(tunable & (row > tightest), row, tightest)
        return jnp.stack([objectives[0], tightest]), (objectives, excess)

    # Candidates are independent, so one backward pass gives the gradients of them all.
    both, backward, values = jax.vjp(outputs, genes.astype(float), has_aux=True)
    picks = (np.broadcast_to(row[:, None], both.shape) for row in np.eye(2))
    return values, jnp.stack([backward(pick)[0] for pick in picks])


def run(plan: Plan, inputs: Inputs, number: Array, params: Mapping[str, Array]) -> Run:
    """Run `number` of a job. It depends on the seed and on that number alone."""
    algorithm, key = plan.algorithm, random.key(inputs.seed, number)
    sizes = plan.population, plan.objectives, plan.gradients
    task = Task(inputs.space, params, *sizes, jnp.int32(0), inputs.marks[-1])

    def checked(genes: Genes) -> Genes:
        return jnp.clip(genes, 0, 1).astype(np.float32)

    def generation(done: Array, carry: tuple[Any, ...]) -> tuple[Any, ...]:
        state, genes, best, best_rank = carry
        paid = (
            jnp.arange(plan.population, dtype=np.int32) < inputs.candidates - done * plan.population
        )
        batch = score(plan, inputs, genes, paid)
        leader = batch.rank.argmin()
        better = batch.rank[leader] < best_rank
        best = jnp.where(better, genes[:, leader], best)
        best_rank = jnp.where(better, batch.rank[leader], best_rank)
        now = task._replace(generation=done + 1)
        state, genes = algorithm.step(jax.random.fold_in(key, done + 1), state, batch, now)
        return state, checked(genes), best, best_rank

    def stretch(carry: tuple[Any, ...], span: Array) -> tuple[tuple[Any, ...], Array]:
        carry = jax.lax.fori_loop(span[0], span[1], generation, carry)
        return carry, jnp.where(carry[-1] <= INFEASIBLE, carry[-1], np.inf)

    state, genes = algorithm.init(jax.random.fold_in(key, 0), task)
    genes = checked(genes)
    spans = jnp.stack([jnp.append(jnp.int32(0), inputs.marks[:-1]), inputs.marks], axis=1)
    carry = state, genes, genes[:, 0], jnp.float64(np.inf)
    (state, _, best, _), trace = jax.lax.scan(stretch, carry, spans)
    return Run(best, trace, algorithm.front(state) if algorithm.front else None)


def run_chunk(plan: Plan, inputs: Inputs, numbers: Array, params: Mapping[str, Array]) -> Run:
    """Many runs at once, each with its own number and hyperparameters."""
    return jax.vmap(partial(run, plan, inputs))(numbers, params)


@cache
def compiled(platform: str) -> Callable[..., Run]:
    """`run_chunk` under `jit`."""
    options = fusion.CPU_OPTIONS if platform == "cpu" else None
    return jax.jit(run_chunk, static_argnums=0, compiler_options=options)
