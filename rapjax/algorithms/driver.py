"""The generation loop that every JAX algorithm runs in.

It scores each population, counts the evaluations, and keeps the incumbent (the best candidate so
far) and its convergence trace. Constraints are handled by Deb's feasibility rule: a feasible
candidate ranks by its objective, and before every infeasible one, which ranks by its violation.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from rapjax.algorithms import proposals
from rapjax.algorithms.base import (
    GRADIENT_COST,
    Algorithm,
    Batch,
    Genes,
    Space,
    Task,
    most_sloped,
)
from rapjax.algorithms.local_search import moves
from rapjax.model.arrays import Operand
from rapjax.runtime import loops, random

#: The points in a run's convergence trace.
TRACE_POINTS = 64
#: The trace points at which a run's front is recorded. The last is the end of the run.
SNAPSHOTS = slice(7, None, 8)
#: Ranks above this are infeasible. Scaling a violation, unlike adding to it, keeps its digits.
INFEASIBLE = 1e150

#: (data, genes) -> (objectives, constraint values): a row for each, a column a candidate.
Landscape = Callable[[Any, Genes], tuple[list[Array], list[Array]]]


class Shared(NamedTuple):
    """A large array in a landscape's data, of which the runs of a batch have one copy."""

    array: Operand


def of_run(data: Any, seed: Operand, number: Operand) -> Any:
    """Return a landscape's data for one run. A simulation's has "run", from which it draws."""
    return data | {"run": (seed, number)} if isinstance(data, dict) and "run" in data else data


def trace_points(last: int) -> np.ndarray:
    """`TRACE_POINTS` whole numbers up to `last`: dense early, where a run's best changes fast."""
    return np.ceil(last * np.linspace(0, 1, TRACE_POINTS + 1)[1:] ** 2).astype(np.int32)


class Plan(NamedTuple):
    """All that a compiled run depends on, apart from the shapes of its inputs."""

    algorithm: Algorithm
    landscape: Landscape
    population: int
    objectives: int
    gradients: bool
    #: If set, a last population that the budget cuts short has only these many evaluated.
    remainder: int = 0
    #: For an algorithm that draws what only JAX's own keys can.
    threefry: bool = False
    #: If set, `advance` takes at most these many generations, in a loop of known length.
    stride: int | None = None
    #: How many options of each subsystem a batch shows moves to. The landscape is `linearised`.
    moves: int = 0
    #: Whether to count the candidates whose figures are not finite.
    counts_not_finite: bool = False
    #: The fewest rows that a chunk's pools of tables have room for.
    pool: int = 0
    #: If set, a chunk's runs are vectorised in blocks of these many, which run one after another.
    block: int = 0
    #: Whether it holds nothing but the package's own code and plain data, which its text states.
    built_in: bool = False

    @property
    def rationed(self) -> bool:
        """Whether a run chooses how many of its candidates have gradients."""
        return self.gradients and self.algorithm.sloped is not None

    @property
    def cost(self) -> int:
        return GRADIENT_COST if (self.gradients or self.moves) and not self.rationed else 1

    def candidates(self, evaluations: int) -> int:
        """How many candidates a budget pays for."""
        return evaluations // self.cost

    def trace_generations(self, evaluations: int) -> np.ndarray:
        """The generations after which the trace is taken."""
        generations = -(-self.candidates(evaluations) // self.population)
        return trace_points(generations)

    def spent(self, evaluations: int, generations: int = 2**31 - 1) -> np.ndarray:
        """The evaluations used at each trace point, by a run of at most so many generations."""
        scored = (
            np.minimum(self.trace_generations(evaluations), generations).astype(np.int64)
            * self.population
        )
        return np.minimum(scored, self.candidates(evaluations)) * self.cost


class Inputs(NamedTuple):
    """A run's numbers. They are traced, so changing them compiles nothing."""

    #: Each run has these for itself, so one batch can hold several problems, seeds and settings.
    data: Any
    seed: Operand
    number: Operand
    params: Mapping[str, Operand]
    #: The runs of a batch share these.
    space: Space
    candidates: Operand
    trace_generations: Operand
    #: [genes, designs]: the starting designs, which are the first candidates of every run.
    initial: Operand = None


class Best(NamedTuple):
    genes: Float[Array, " genes"]
    rank: Float[Array, ""]
    objective: Float[Array, ""]
    #: Which of the run's evaluations found it, from 1.
    evaluation: Int[Array, ""]


class Progress(NamedTuple):
    """A run between two generations."""

    state: Any
    genes: Genes
    best: Best
    #: The best feasible objective at each trace point; infinite until there is one.
    trace: Float[Array, " trace_points"]
    #: The evaluation that found each entry of the trace.
    found_at: Int[Array, " trace_points"]
    #: Whether a user's algorithm has proposed a gene that is NaN.
    proposed_nan: Array
    #: How many of the candidates so far had figures that were not finite, if the plan counts them.
    not_finite: Array | None = None


class Run(NamedTuple):
    best: Best
    trace: Float[Array, " trace_points"]
    found_at: Int[Array, " trace_points"]
    proposed_nan: Array
    front: Genes | None
    not_finite: Array | None = None
    #: [snapshots, genes, designs]: the front at each of `SNAPSHOTS`, which the host collects.
    snapshots: Operand | None = None


def score(plan: Plan, inputs: Inputs, genes: Genes, paid: Array, done: Array) -> Batch:
    """Score a population. Candidates that the budget has not `paid` for come last, unseen."""

    def evaluated(genes: Genes) -> tuple[Any, Array | None]:
        if plan.rationed:
            first = genes[:, : most_sloped(plan.population)]
            gradients = _with_gradients(plan.landscape, inputs, first)[1]
            return plan.landscape(inputs.data, genes), gradients
        if plan.gradients:
            return _with_gradients(plan.landscape, inputs, genes)
        return plan.landscape(inputs.data, genes), None

    def cut_short(genes: Genes) -> tuple[Any, Array | None]:
        index = np.minimum(np.arange(plan.population), plan.remainder - 1)
        return jax.tree.map(lambda rows: rows[..., index], evaluated(genes[:, : plan.remainder]))

    if plan.moves:
        objectives, constraint_values, at = plan.landscape.linearised(inputs.data, genes)  # type: ignore[attr-defined]
        batch = ranked(genes, objectives, constraint_values, paid)
        owners = len(inputs.data["options"].number)
        given = inputs.data["options"], jax.tree.map(lambda rows: rows[:owners], at), inputs.space
        if not plan.algorithm.window:
            return batch._replace(moves=moves.effects(*given, plan.moves))
        surplus = done * plan.population * (plan.cost - 1)
        return batch._replace(window=moves.window(*given, done, surplus))
    if plan.remainder:
        (objectives, constraint_values), gradients = jax.lax.cond(
            paid[-1], evaluated, cut_short, genes
        )
    else:
        (objectives, constraint_values), gradients = evaluated(genes)
    return ranked(genes, objectives, constraint_values, paid)._replace(slopes=gradients)


def ranked(
    genes: Genes, objectives: list[Array], constraint_values: list[Array], paid: Operand
) -> Batch:
    """A population with its ranks, from a landscape's objectives and constraint values."""
    population = genes.shape[1]
    none = jnp.zeros(population, objectives[0].dtype)
    violation = sum((jnp.maximum(row, 0) for row in constraint_values), none)
    sound = paid & (violation == violation)
    for row in objectives:
        sound &= jnp.isfinite(row)
    # Algorithms get float64 whatever the landscape's precision.
    violation, objectives, constraint_values = jax.tree.map(
        lambda row: row.astype(float), (violation, objectives, constraint_values)
    )
    rank = jnp.where(
        violation > 0,
        1e200 * jnp.clip(violation, 1e-40, 1e100),
        jnp.minimum(objectives[0], INFEASIBLE),
    )
    return Batch(
        genes,
        jnp.where(sound, rank, np.inf),
        jnp.stack([jnp.where(sound, row, np.inf) for row in objectives]),
        jnp.stack(constraint_values) if constraint_values else jnp.zeros((0, population)),
        jnp.where(sound, violation, np.inf),
    )


def _with_gradients(landscape: Landscape, inputs: Inputs, genes: Genes) -> tuple[Any, Array]:
    def outputs(genes: Genes) -> tuple[Array, Any]:
        objectives, constraint_values = landscape(inputs.data, genes)
        tightest = jnp.full_like(objectives[0], -np.inf)
        for row, tunable in zip(constraint_values, inputs.space.tunable, strict=True):
            tightest = jnp.where(tunable & (row > tightest), row, tightest)
        return jnp.stack([objectives[0], tightest]), (objectives, constraint_values)

    # Candidates are independent, so one backward pass gives the gradients of them all.
    both, backward, values = jax.vjp(outputs, genes.astype(float), has_aux=True)
    picks = (np.broadcast_to(row[:, None], both.shape) for row in np.eye(2, dtype=both.dtype))
    return values, jnp.stack([backward(pick)[0] for pick in picks])


def start(plan: Plan, inputs: Inputs) -> Progress:
    """A run before its first generation. Its random numbers are its seed's and its number's."""
    key = random.key(inputs.seed, inputs.number, 0, threefry=plan.threefry)
    task = _task(plan, inputs, jnp.int32(0))
    state, genes, proposed_nan = proposals.initial(plan.algorithm, key, task)
    if inputs.initial is not None:
        genes = genes.at[:, : inputs.initial.shape[1]].set(inputs.initial)
    unknown, never = jnp.float64(np.inf), jnp.int32(0)
    best = Best(genes[:, 0], unknown, unknown, never)
    trace, found_at = jnp.full(TRACE_POINTS, unknown), jnp.full(TRACE_POINTS, never)
    not_finite = never if plan.counts_not_finite else None
    return Progress(state, genes, best, trace, found_at, proposed_nan, not_finite)


def advance(plan: Plan, span: Operand, inputs: Inputs, progress: Progress) -> tuple[Progress, Run]:
    """Take a run through the generations in `span`. How a run is cut up changes nothing in it."""
    key = random.key(inputs.seed, inputs.number, threefry=plan.threefry)
    inputs = inputs._replace(data=of_run(inputs.data, inputs.seed, inputs.number))

    def generation(i: Array, progress: Progress) -> Progress:
        done, genes = span[0] + i, progress.genes
        scored_before = done * plan.population
        # What the generation has cost up to each candidate, in units of `plan.cost`.
        charged = jnp.arange(1, plan.population + 1, dtype=np.int32)
        if plan.rationed:
            sloped = plan.algorithm.sloped(progress.state)  # type: ignore[misc]
            charged += (GRADIENT_COST - 1) * jnp.minimum(charged, sloped)
        paid = charged <= jnp.minimum(inputs.candidates - scored_before, plan.population)
        batch = score(plan, inputs, genes, paid, done)
        if plan.rationed:
            asked = np.arange(most_sloped(plan.population))[None, None] < sloped
            batch = batch._replace(slopes=jnp.where(asked, batch.slopes, 0))  # type: ignore[arg-type]
        at = batch.rank.argmin()
        evaluation = ((scored_before + charged[at]) * plan.cost).astype(np.int32)
        leader = Best(genes[:, at], batch.rank[at], batch.objectives[0, at], evaluation)
        best = jax.tree.map(
            partial(jnp.where, leader.rank < progress.best.rank), leader, progress.best
        )
        state, genes, proposed_nan = proposals.following(
            plan.algorithm,
            jax.random.fold_in(key, done + 1),
            progress.state,
            batch,
            _task(plan, inputs, done + 1),
        )
        ahead, feasible = (
            inputs.trace_generations > done,
            jnp.where(best.rank <= INFEASIBLE, best.rank, np.inf),
        )
        trace = jnp.where(ahead, feasible, progress.trace)
        found_at = jnp.where(ahead, best.evaluation, progress.found_at)
        proposed_nan, not_finite = progress.proposed_nan | proposed_nan, progress.not_finite
        if not_finite is not None:
            not_finite += (paid & jnp.isinf(batch.rank)).sum(dtype=np.int32)
        return Progress(state, genes, best, trace, found_at, proposed_nan, not_finite)

    with loops.tracing_for_a_gpu(plan.stride is not None):
        count = span[1] - span[0]
        progress = loops.repeat(count, generation, progress, plan.stride, double_buffered=True)
    front = proposals.final_front(plan.algorithm, progress.state, len(inputs.space.levels))
    traced = progress.best, progress.trace, progress.found_at
    return progress, Run(*traced, progress.proposed_nan, front, progress.not_finite)


def _task(plan: Plan, inputs: Inputs, generation: Array) -> Task:
    sizes = plan.population, plan.objectives, plan.gradients
    return Task(
        inputs.space,
        inputs.params,
        *sizes,
        generation,
        inputs.trace_generations[-1],
        plan.moves > 0,
    )
