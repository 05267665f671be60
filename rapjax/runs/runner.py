"""Carry out the runs of searches: plan them, resume them, and score what they end with."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rapjax.algorithms import driver, landscape
from rapjax.errors import InputError
from rapjax.model.arrays import Numbers
from rapjax.model.dominance import non_dominated
from rapjax.runs import batching
from rapjax.runs.checkpoint import Checkpoint
from rapjax.runs.runs import Designs, Runs
from rapjax.runs.variants import Variant
from rapjax.runtime import clock, devices, progress
from rapjax.system.system import System

#: A stored chunk is about this much work, in genes evaluated: a second or so on a core.
_CHUNK_WORK = 50_000_000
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
        self.plans = [planned(own, self.encoded.landscape, *sizes) for own in self.variants]
        runs, genes = len(self.runs) * len(self.plans), len(self.encoded.space.levels)
        self.devices = devices.choose(self.device, core_seconds(runs, self.evaluations, genes))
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
            with clock.overtime():
                self._done[v].append(self._scored(v, chunk, finished))
        if not whole or len(finished.seconds) < len(chunk):
            raise clock.Stopped
        if self.checkpoint:
            self.checkpoint.write(v, chunk, self._done[v][-1])

    def _chunks(self, plan: driver.Plan, genes: int) -> list[range]:
        lanes = batching.width(plan, genes, self.widest)
        size = lanes * min(max(_CHUNK_WORK // (lanes * genes * self.evaluations), 1), 4096 // lanes)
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
        record, trace = self.variants[v].record, np.asarray(run.trace)
        return Runs(self.system, record, best, trace, marks, finished.seconds, fronts)

    def _designs(self, genes: ArrayLike, numbers: Numbers) -> Designs:
        fitted = self.encoded.genome.decode(np.transpose(genes))
        value, loss, uses, feasible = self.system.score_all(fitted)
        strategy, counts, reliabilities, allotted = map(np.column_stack, zip(*fitted, strict=True))
        figures = np.full(len(numbers), self.seed), numbers, feasible, value, loss, uses
        small = strategy.astype(np.int8), counts.astype(np.int16)
        return Designs(*figures, *small, reliabilities, allotted.astype(np.int16))


def carry_out(jobs: Sequence[Job], finish: Callable[[Job], None] = lambda job: None) -> None:
    """Runs of one shape share their batches, whichever jobs they belong to.

    Each job is handed to `finish` as soon as it is whole, while the devices go on with the others.
    If the clock stops the work, the rest keep what they have.
    """
    batches: dict[Any, list[tuple[Job, int, batching.Request]]] = {}
    missing = dict.fromkeys(jobs, 0)
    for job in jobs:
        for v, request in job.waiting():
            key = job.plans[v], job.widest, tuple(job.devices), batching.shape(request.inputs)
            batches.setdefault(key, []).append((job, v, request))
            missing[job] += len(request.runs)
    for job in (job for job in jobs if not missing[job]):
        finish(job)
    with progress.bar("searching", sum(missing.values())) as advance, clock.stoppable():
        for (plan, widest, where, _), batch in batches.items():
            results = batching.run_all(plan, [request for *_, request in batch], where, widest)
            for (job, v, request), finished in zip(batch, results, strict=True):
                job.take(v, request.runs, finished)
                advance(len(request.runs))
                missing[job] -= len(request.runs)
                if not missing[job]:
                    finish(job)
