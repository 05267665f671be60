"""Carry out the runs of a search: plan them, resume them, and score what they end with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path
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
from rapjax.runtime import clock, progress
from rapjax.runtime.devices import Device
from rapjax.system.system import System

#: A stored chunk is about this much work, in genes evaluated: a second or so on a core.
_CHUNK_WORK = 50_000_000


def planned(
    variant: Variant, scape: driver.Landscape, objectives: int, continuous: bool, evaluations: int
) -> driver.Plan:
    gradients = variant.algorithm.gradients and continuous
    plan = driver.Plan(variant.algorithm, scape, variant.population, objectives, gradients)
    if plan.candidates(evaluations) < plan.population:
        cost = f", at {driver.GRADIENT_COST} each with gradients" if gradients else ""
        raise InputError(
            f"evaluations={evaluations} is below one population of {variant.algorithm.name} "
            f"({plan.population} candidates{cost}); raise it, or lower the population"
        )
    return plan


def inputs_for(
    plan: driver.Plan, data: Any, space: Any, seed: int, evaluations: int
) -> driver.Inputs:
    budget = np.int32(plan.candidates(evaluations)), plan.marks(evaluations)
    return driver.Inputs(data, space, np.uint32(seed), *budget)


@dataclass(frozen=True)
class Job:
    system: System
    variants: Sequence[Variant]
    runs: range
    evaluations: int
    seed: int
    #: Resources, by index; empty for a single objective.
    objectives: Sequence[int]
    devices: Sequence[Device]
    #: The most runs in a block; 1 suits a few long runs.
    widest: int = batching.WIDEST

    def carry_out(
        self, folder: Path | None = None, identity: Mapping[str, Any] | None = None
    ) -> list[Runs]:
        """The runs of each variant. With a `folder`, finished chunks are stored and read back.

        If the clock stops it, these are the runs that had finished; failing that, some cut short.
        """
        encoded = landscape.encode(self.system, self.objectives)
        sizes = 1 + len(self.objectives), self.system.continuous, self.evaluations
        plans = [planned(variant, encoded.landscape, *sizes) for variant in self.variants]
        store = None if folder is None else Checkpoint(folder, identity or {})
        done: list[list[Runs]] = [[] for _ in plans]
        waiting = []
        for v, plan in enumerate(plans):
            for chunk in self._chunks(plan, len(encoded.space.levels)):
                found = store and store.read(self.system, v, chunk)
                done[v].append(found) if found else waiting.append((v, chunk))
        with progress.bar("searching", len(self.runs) * len(plans)) as advance, clock.stoppable():
            advance(sum(len(runs) for own in done for runs in own))
            for plan, group in groupby(waiting, key=lambda pair: plans[pair[0]]):
                pairs = list(group)
                inputs = inputs_for(plan, encoded.data, encoded.space, self.seed, self.evaluations)
                requests = [batching.Request(self.variants[v].params, chunk) for v, chunk in pairs]
                results = batching.run_all(plan, inputs, requests, self.devices, self.widest)
                for (v, chunk), finished in zip(pairs, results, strict=True):
                    finished = batching.furthest(finished)
                    whole = finished.generations[0] == inputs.marks[-1]
                    if whole or not any(done):
                        with clock.overtime():
                            done[v].append(self._scored(encoded, plan, v, chunk, finished))
                    if not whole or len(finished.seconds) < len(chunk):
                        raise clock.Stopped
                    if store:
                        store.write(v, chunk, done[v][-1])
                    advance(len(chunk))
        if not any(done):
            raise clock.Stopped("searching")
        return [Runs.joined(own) for own in done if own]

    def _chunks(self, plan: driver.Plan, genes: int) -> list[range]:
        lanes = batching.width(plan, genes, self.widest)
        size = lanes * min(max(_CHUNK_WORK // (lanes * genes * self.evaluations), 1), 4096 // lanes)
        first, stop = self.runs.start, self.runs.stop
        edges = [first, *range((first // size + 1) * size, stop, size), stop]
        return [range(a, b) for a, b in pairwise(edges)]

    def _scored(
        self,
        encoded: landscape.Encoded,
        plan: driver.Plan,
        v: int,
        chunk: range,
        finished: batching.Finished,
    ) -> Runs:
        run, numbers, fronts = finished.run, chunk.start + np.arange(len(finished.seconds)), None
        best = self._designs(encoded, run.best.genes, numbers)
        if run.front is not None:
            size = run.front.shape[2]
            genes = run.front.transpose(0, 2, 1).reshape(len(numbers) * size, -1)
            every = self._designs(encoded, genes, np.repeat(numbers, size))
            points = np.column_stack([every.loss, every.uses[:, list(self.objectives)]])
            kept = []
            for start in range(0, len(points), size):
                rows = start + np.flatnonzero(every.feasible[start : start + size])
                rows = rows[non_dominated(points[rows])]
                kept.append(rows[np.argsort(points[rows, 1], kind="stable")])
            fronts = every.take(np.concatenate(kept))
        marks = plan.spent(self.evaluations, finished.generations[0])
        return Runs(
            self.system,
            self.variants[v].record,
            best,
            np.asarray(run.trace),
            marks,
            finished.seconds,
            fronts,
        )

    def _designs(self, encoded: landscape.Encoded, genes: ArrayLike, numbers: Numbers) -> Designs:
        fitted = encoded.genome.decode(np.transpose(genes))
        value, loss, uses, feasible = self.system.score_all(fitted)
        strategy, counts, reliabilities = (
            np.column_stack(own) for own in zip(*fitted, strict=True)
        )
        figures = np.full(len(numbers), self.seed), numbers, feasible, value, loss, uses
        return Designs(*figures, strategy.astype(np.int8), counts.astype(np.int16), reliabilities)
