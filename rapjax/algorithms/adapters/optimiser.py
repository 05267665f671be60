"""An optimiser, and rapjax's side of its runs: the scoring of candidates, and their count.

An *optimiser* is a plain function `optimiser(problem, seed, **hyperparameters)`. It calls
`problem`, a `BlackBox`, until the budget is spent. Whatever it returns is ignored.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from rapjax.algorithms import driver
from rapjax.algorithms.adapters.archive import Archive
from rapjax.algorithms.adapters.lone_candidates import LoneScorer
from rapjax.algorithms.base import Space
from rapjax.errors import InputError
from rapjax.model.arrays import Numbers
from rapjax.runtime import clock, devices, fusion, programs

#: Batches are scored in tiles of this many candidates, so that any size compiles only once.
_TILE = 128
#: The columns of a scored candidate. From `CONSTRAINTS` on come the constraint values, and then
#: any further objectives.
FITNESS, RANK, OBJECTIVE, CONSTRAINTS = range(4)


@dataclass(frozen=True)
class Optimiser:
    """A user's function, under the name that results give it."""

    function: Callable[..., Any]
    name: str
    #: As for an `Algorithm`. With several objectives, an optimiser's front is its `Archive`.
    front: ClassVar[None] = None
    revision: ClassVar[int] = 1


class BudgetSpent(BaseException):
    """Ends a run. It is no `Exception`, so that an optimiser's own handlers let it through."""


class Scorer:
    """The landscape that the driver searches, compiled for calls from the host."""

    def __init__(
        self, landscape: driver.Landscape, data: Any, space: Space, objectives: int = 1
    ) -> None:
        self.landscape, self.data, self.space = landscape, data, space
        further = CONSTRAINTS + len(space.tunable)
        self.constraints = slice(CONSTRAINTS, further)
        #: The columns of all the objectives.
        self.objectives = [OBJECTIVE, *range(further, further + objectives - 1)]
        self._programs: dict[int, Callable[[Numbers], jax.Array]] = {}
        #: What compiling has taken, which is no part of any run's time.
        self.compile_seconds = 0.0
        self.lone = LoneScorer.of(landscape, data, space)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scorer, (self.landscape, self.data, self.space, len(self.objectives))

    def of_run(self, seed: int, number: int) -> "Scorer":
        """Return the scorer of one run, which is this one unless the landscape is a simulation."""
        data = driver.of_run(self.data, np.uint32(seed), np.uint32(number))
        if data is self.data:
            return self
        return Scorer(self.landscape, data, self.space, len(self.objectives))

    def __call__(self, genes: Numbers) -> Numbers:
        """Return [candidates, columns] for [candidates, genes]. Any thread may call it."""
        if len(genes) == 1 and self.lone:
            return np.array([self.lone(genes[0])])
        with jax.enable_x64():
            return self._by_program(genes)

    def _by_program(self, genes: Numbers) -> Numbers:
        if len(genes) == 1:
            scores = np.asarray(self._program(1)(genes))
            if getattr(self.landscape, "calls_host", False):
                self.landscape.raise_fault()  # type: ignore[attr-defined]
            return scores
        if len(genes) and getattr(self.landscape, "calls_host", False):  # no call for padding
            return np.concatenate([self(row[None]) for row in genes])
        if not len(genes):
            return np.empty((0, self.constraints.stop + len(self.objectives) - 1))
        padded = np.zeros((-(-len(genes) // _TILE), _TILE, genes.shape[1]))
        padded.reshape(-1, genes.shape[1])[: len(genes)] = genes
        tiles = list(map(self._program(_TILE), padded))
        return np.concatenate(list(map(np.asarray, tiles)))[: len(genes)]

    def _program(self, size: int) -> Callable[[Numbers], jax.Array]:
        if size not in self._programs:
            started = time.perf_counter()
            programs.make_room()
            leaves, tree = jax.tree.flatten(self.data)
            function = _compiled(self.landscape, tree, bool(self.space.probability))
            program = partial(function, *jax.device_put(leaves, devices.choose("cpu")[0]))
            with clock.paused():
                if not getattr(self.landscape, "calls_host", False):
                    program(np.zeros((size, len(self.space.levels)))).block_until_ready()
            self._programs[size] = program
            self.compile_seconds += time.perf_counter() - started
        return self._programs[size]


@lru_cache(maxsize=64)
def _compiled(landscape: driver.Landscape, tree: Any, probability: bool) -> Callable[..., Any]:
    def scored(*arguments: jax.Array) -> jax.Array:
        *leaves, candidates = arguments
        genes = candidates.T
        objectives, constraints = landscape(tree.unflatten(leaves), genes)
        batch = driver.ranked(genes, objectives, constraints, True)
        rows = [
            batch.fitness(probability),
            batch.rank,
            objectives[0],
            *constraints,
            *objectives[1:],
        ]
        return jnp.stack(rows, axis=1)

    # An optimiser's own threads have JAX's default device, which may be a GPU.
    on_cpu = jax.sharding.SingleDeviceSharding(devices.choose("cpu")[0])
    return jax.jit(scored, out_shardings=on_cpu, compiler_options=fusion.CPU_OPTIONS)


class Tally:
    """The evaluations of one run: how many are spent, and the best candidates among them."""

    def __init__(self, scorer: Scorer, budget: int) -> None:
        self.scorer, self.budget, self.spent = scorer, budget, 0
        #: Once it is set, every call of the problem ends the run.
        self.closed = False
        #: Whether the optimiser went on calling the problem, and had to be stopped.
        self.overran = False
        self.best_genes, self.best_rank = np.zeros(len(scorer.space.levels)), np.inf
        #: (evaluation, rank) for each candidate that was better than all before it.
        self.improvements: list[tuple[int, float]] = []
        self.not_finite = 0
        #: A misuse of the problem, kept in case the optimiser's library swallows the exception.
        self.error: InputError | None = None
        self.archive: Archive | None = None
        if len(scorer.objectives) > 1:
            stops = driver.trace_points(budget)[driver.SNAPSHOTS].tolist()
            self.archive = Archive(len(scorer.objectives), stops)

    def counted(self, candidates: Numbers) -> Numbers:
        """Score the candidates that the budget pays for; if that is not all, end the run."""
        paid = candidates[: self.budget - self.spent]
        scores = self.scorer(paid)
        ranks = scores[:, RANK]
        if len(ranks) and (ranks[0] if len(ranks) == 1 else ranks.min()) < self.best_rank:
            best_before = np.minimum.accumulate(np.append(self.best_rank, ranks[:-1]))
            better = np.flatnonzero(ranks < best_before)
            self.best_genes, self.best_rank = paid[better[-1]].copy(), ranks[better[-1]]
            self.improvements += zip(self.spent + 1 + better, ranks[better], strict=True)
        if self.archive:
            self.archive.add(paid, scores[:, self.scorer.objectives], ranks <= driver.INFEASIBLE)
        self.spent += len(paid)
        self.not_finite += ranks.tolist().count(np.inf)
        if len(paid) < len(candidates):
            self.closed = True
            raise BudgetSpent
        return scores

    def fitness_of_one(self, candidate: Numbers) -> float:
        """Return the fitness of a row of genes, counted as `counted` would, but with no arrays."""
        if not self.scorer.lone or self.archive or self.spent == self.budget:
            return float(self.counted(candidate[None])[0, FITNESS])
        scores = self.scorer.lone(candidate)
        self.spent += 1
        if scores[RANK] < self.best_rank:
            self.best_genes, self.best_rank = candidate.copy(), scores[RANK]
            self.improvements.append((self.spent, scores[RANK]))
        self.not_finite += scores[RANK] == np.inf
        return scores[FITNESS]

    def run(self, evaluation_counts: Numbers) -> driver.Run:
        """The run so far as the driver would give it, with a trace at these evaluation counts."""
        evaluations, ranks = np.array([(0, np.inf), *self.improvements]).T
        latest = np.searchsorted(evaluations, evaluation_counts, side="right") - 1
        trace = np.where(ranks <= driver.INFEASIBLE, ranks, np.inf)[latest]
        found_at = evaluations[latest].astype(np.int32)
        fields: Any = self.best_genes, ranks[-1], trace[-1], found_at[-1]
        snapshots = self.archive.snapshots() if self.archive else None
        front = None if snapshots is None else snapshots[-1]
        rest: Any = trace, found_at, np.False_, front, self.not_finite, snapshots
        return driver.Run(driver.Best(*fields), *rest)
