"""Carry out the runs of searches: plan them, resume them, and score what they end with."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rapjax.algorithms import driver, landscape
from rapjax.algorithms.base import Algorithm
from rapjax.algorithms.optimiser import Optimiser
from rapjax.errors import InputError
from rapjax.model.arrays import Numbers
from rapjax.model.dominance import non_dominated
from rapjax.runs import batching, optimisers
from rapjax.runs.checkpoint import Checkpoint
from rapjax.runs.runs import Designs, Runs
from rapjax.runs.variants import Variant
from rapjax.runs.workers import Workers
from rapjax.runtime import clock, devices, progress
from rapjax.system.system import System

#: A stored chunk is about this much work, in genes evaluated: a second or so on a core.
_CHUNK_WORK = 50_000_000
#: The same for an optimiser, in calls of its problem.
_CHUNK_CALLS = 40_000
#: About what a core takes to breed and score one gene.
_GENE_SECONDS = 1e-8


def planned(
    variant: Variant,
    scape: driver.Landscape,
    objectives: int,
    continuous: bool,
    evaluations: int,
    has_moves: bool = False,
) -> driver.Plan:
    """How the driver will run a JAX algorithm, or a refusal if the budget is too small for it."""
    assert isinstance(variant.algorithm, Algorithm)
    gradients = variant.algorithm.gradients and continuous
    plan = driver.Plan(variant.algorithm, scape, variant.population, objectives, gradients)
    affordable = evaluations >= driver.GRADIENT_COST * plan.population
    plan = plan._replace(moves=variant.algorithm.moves and has_moves and affordable)
    if plan.candidates(evaluations) < plan.population:
        cost = f", at {driver.GRADIENT_COST} each with gradients" if gradients else ""
        raise InputError(
            f"evaluations={evaluations} is below one population of {variant.algorithm.name} "
            f"({plan.population} candidates{cost}); raise it, or lower the population"
        )
    return plan


def inputs_for(
    plan: driver.Plan, variant: Variant, data: Any, space: Any, seed: int, evaluations: int
) -> driver.Inputs:
    params = {name: np.float32(value) for name, value in variant.params.items()}
    budget = np.int32(plan.candidates(evaluations)), plan.marks(evaluations)
    return driver.Inputs(data, np.uint32(seed), None, params, space, *budget)


def core_seconds(runs: int, evaluations: int, genes: int) -> float:
    return runs * evaluations * genes * _GENE_SECONDS


@dataclass(eq=False)
class Job:
    """The runs of some variants on one problem."""

    system: System
    variants: Sequence[Variant]
    runs: range
    evaluations: int
    seed: int
    #: Resources, by index; empty for a single objective.
    objectives: Sequence[int] = ()
    device: Any = "auto"
    #: The most runs in a block; 1 suits a few long runs.
    widest: int = batching.WIDEST
    #: With one, finished chunks are stored and read back.
    checkpoint: Checkpoint | None = None
    _done: list[list[Runs]] = field(init=False)

    def __post_init__(self) -> None:
        self.encoded = landscape.encode(self.system, self.objectives)
        sizes = (
            1 + len(self.objectives),
            self.system.continuous,
            self.evaluations,
            self.encoded.has_moves,
        )
        self.plans: list[driver.Plan | optimisers.Plan] = [
            optimisers.Plan(variant.algorithm, variant.params, self.encoded.landscape)
            if isinstance(variant.algorithm, Optimiser)
            else planned(variant, self.encoded.landscape, *sizes)
            for variant in self.variants
        ]
        batched = sum(isinstance(plan, driver.Plan) for plan in self.plans)
        genes = len(self.encoded.space.levels)
        work = core_seconds(len(self.runs) * batched, self.evaluations, genes)
        self.devices = devices.choose(self.device if batched else "cpu", work)
        #: What happened while the runs were made, for the result's notes.
        self.notes: list[str] = []
        #: Whether its only runs are some that the clock stopped before their budget was spent.
        self.cut_short = False
        self._done = [[] for _ in self.plans]

    def samples(self) -> list[Runs]:
        """By variant. If it was stopped, the runs that finished; or else some cut short."""
        if not any(self._done):
            raise clock.Stopped("searching")
        return [Runs.joined(own) for own in self._done if own]

    def waiting(self) -> Iterator[tuple[int, batching.Request]]:
        """The chunks of each variant that the checkpoint lacks."""
        _, _, data, space = self.encoded
        for v, (variant, plan) in enumerate(zip(self.variants, self.plans, strict=True)):
            if isinstance(plan, optimisers.Plan):
                budget = self.evaluations, plan.marks(self.evaluations)
                inputs = driver.Inputs(data, self.seed, None, {}, space, *budget)
            else:
                inputs = inputs_for(plan, variant, data, space, self.seed, self.evaluations)
            for chunk in self._chunks(plan, len(space.levels)):
                if found := self.checkpoint and self.checkpoint.read(self.system, v, chunk):
                    self._done[v].append(found)
                else:
                    yield v, batching.Request(inputs, chunk)

    def take(self, v: int, chunk: range, finished: batching.Finished) -> None:
        finished = batching.furthest(finished)
        whole = finished.generations[0] == self.plans[v].marks(self.evaluations)[-1]
        if whole or not any(self._done):
            self.cut_short = not whole
            with clock.overtime():
                self._done[v].append(self._scored(v, chunk, finished))
        if not whole or len(finished.seconds) < len(chunk):
            raise clock.Stopped
        if self.checkpoint:
            self.checkpoint.write(v, chunk, self._done[v][-1])

    def _chunks(self, plan: driver.Plan | optimisers.Plan, genes: int) -> list[range]:
        if isinstance(plan, optimisers.Plan):
            size = min(max(_CHUNK_CALLS // self.evaluations, 1), 64)
        else:
            lanes = batching.width(plan, genes, self.widest)
            blocks = max(_CHUNK_WORK // (lanes * genes * self.evaluations), 1)
            size = lanes * min(blocks, 4096 // lanes)
        first, stop = self.runs.start, self.runs.stop
        edges = [first, *range((first // size + 1) * size, stop, size), stop]
        return [range(a, b) for a, b in pairwise(edges)]

    def _scored(self, v: int, chunk: range, finished: batching.Finished) -> Runs:
        run, numbers, fronts = finished.run, chunk.start + np.arange(len(finished.seconds)), None
        best = self._designs(run.best.genes, numbers)
        if run.front is not None:
            size = run.front.shape[2]
            genes = run.front.transpose(0, 2, 1).reshape(len(numbers) * size, -1)
            every = self._designs(genes, np.repeat(numbers, size))
            points = np.column_stack([every.loss, every.uses[:, list(self.objectives)]])
            kept = []
            for start in range(0, len(points), size):
                rows = start + np.flatnonzero(every.feasible[start : start + size])
                rows = rows[non_dominated(points[rows])]
                kept.append(rows[np.argsort(points[rows, 1], kind="stable")])
            fronts = every.take(np.concatenate(kept))
        marks = self.plans[v].spent(self.evaluations, finished.generations[0])
        warnings = []
        if run.proposed_nan.any():
            warnings.append(
                f"{self.variants[v].algorithm.name} proposed genes that were NaN, which were taken "
                "as 0. It may have diverged; check its settings."
            )
        return Runs(
            self.system,
            self.variants[v].record,
            best,
            np.asarray(run.trace),
            marks,
            finished.seconds,
            fronts,
            np.asarray(run.found_at),
            finished.spent,
            tuple(warnings),
        )

    def _designs(self, genes: ArrayLike, numbers: Numbers) -> Designs:
        fitted = self.encoded.genome.decode(np.transpose(genes))
        value, loss, uses, feasible = self.system.score_all(fitted)
        strategy, counts, reliabilities, allotted = map(np.column_stack, zip(*fitted, strict=True))
        figures = np.full(len(numbers), self.seed), numbers, feasible, value, loss, uses
        small = strategy.astype(np.int8), counts.astype(np.int16)
        return Designs(*figures, *small, reliabilities, allotted.astype(np.int16))


def _raise(job: Job, error: InputError) -> None:
    raise error


def carry_out(
    jobs: Sequence[Job],
    finish: Callable[[Job], None] = lambda job: None,
    fail: Callable[[Job, InputError], None] = _raise,
) -> None:
    """Do the runs of these jobs. Runs of one shape share their batches, whichever job has them.

    Each job is handed to `finish` as soon as it is whole, while the devices go on with the others.
    A job whose algorithm is at fault is handed to `fail`, and the others go on if that returns.
    If the clock stops the work, the rest keep what they have.
    """
    batches: dict[Any, list[tuple[Job, int, batching.Request]]] = {}
    missing = dict.fromkeys(jobs, 0)
    for job in jobs:
        for v, request in job.waiting():
            key: Any = job.plans[v], job.widest, tuple(job.devices), batching.shape(request.inputs)
            if isinstance(job.plans[v], optimisers.Plan):
                key = job, v
            batches.setdefault(key, []).append((job, v, request))
            missing[job] += len(request.runs)
    for job in (job for job in jobs if not missing[job]):
        finish(job)

    def outcomes(batch: list[tuple[Job, int, batching.Request]]) -> Iterator[batching.Finished]:
        (job, v, _), requests = batch[0], [request for *_, request in batch]
        try:
            if isinstance(plan := job.plans[v], optimisers.Plan):
                yield from optimisers.run_all(plan, requests, workers, job.notes)
            else:
                yield from batching.run_all(plan, requests, job.devices, job.widest)
        except InputError as error:
            for failed in dict.fromkeys(job for job, *_ in batch if missing[job]):
                advance(missing.pop(failed))
                fail(failed, error)

    bar = progress.bar("searching", sum(missing.values()))
    with bar as advance, closing(Workers()) as workers, clock.stoppable():
        for batch in batches.values():
            if not (batch := [entry for entry in batch if entry[0] in missing]):
                continue
            for finished, (job, v, request) in zip(outcomes(batch), batch, strict=False):
                job.take(v, request.runs, finished)
                advance(len(request.runs))
                missing[job] -= len(request.runs)
                if not missing[job]:
                    finish(job)
