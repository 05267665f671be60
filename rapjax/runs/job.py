"""The runs of some algorithms on one problem: planned, resumed, and scored as they finish."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import jax
import numpy as np

from rapjax.algorithms import driver
from rapjax.algorithms.adapters.optimiser import Optimiser
from rapjax.errors import InputError, WarningNote
from rapjax.model.arrays import Numbers
from rapjax.runs import batching, fairness, misled, optimisers, scoring
from rapjax.runs.batching import Finished, Request
from rapjax.runs.checkpoint import Checkpoint
from rapjax.runs.planning import core_seconds, inputs_for, planned
from rapjax.runs.runs import Runs
from rapjax.runs.searchable.base import Kernel, Searchable, concatenated
from rapjax.runs.variants import Variant
from rapjax.runtime import clock, devices

#: A stored chunk is about this much work, in genes evaluated: a second or so on a core.
_CHUNK_WORK = 50_000_000
#: The same for an optimiser or a function on the host, in calls of Python.
_CHUNK_CALLS = 40_000
#: The most runs in a core's stored chunk, and in a GPU's.
_CHUNK_RUNS, _GPU_CHUNK_RUNS = 4096, 65_536
#: A GPU's stored chunk is so many of a core's. The host would not keep up with smaller ones.
_GPU_CHUNKS = 128


@dataclass(eq=False)
class RunSet:
    """The runs of some variants on one problem."""

    problem: Searchable
    variants: Sequence[Variant]
    runs: range
    evaluations: int
    seed: int
    #: A front's further objectives; empty for a single objective.
    objectives: Sequence[int] = ()
    device: Any = "auto"
    #: The most runs in a block; 1 suits a few long runs.
    widest: int = batching.WIDEST
    #: With one, finished chunks are stored and read back.
    checkpoint: Checkpoint | None = None
    #: Whether JAX algorithms score their candidates in float32.
    single: bool = False
    #: The `design` mappings with which every run starts.
    initial: Sequence[Any] = ()
    _done: list[list[Runs]] = field(init=False)

    def __post_init__(self) -> None:
        #: What happened while the runs were made, for the result's notes.
        self.notes: list[str] = []
        self.encoding = self.problem.encoding(self.objectives)
        self._double = self._batched = self.encoding.kernel
        self.widest = min(self.widest, self._double.widest or self.widest)
        single = self.encoding.in_single() if self.single else self._double
        if isinstance(single, str):
            self.notes.append(WarningNote(f"The search ran in double precision, because {single}."))
        else:
            self._batched = single
        starts = [self.encoding.given(d, f"initial[{k}]") for k, d in enumerate(self.initial)]
        self._start_genes = (
            np.array([genes for genes, _ in starts], np.float32).T if starts else None
        )
        self.starts = concatenated([design for _, design in starts]) if starts else None
        self.plans = list(map(self._planned, self.variants))
        batched = sum(isinstance(plan, driver.Plan) for plan in self.plans)
        work = core_seconds(len(self.runs) * batched, self.evaluations, self._genes)
        on_host = not batched or (self._double.calls_host and self.device == "auto")
        self.devices = devices.choose("cpu" if on_host else self.device, work)
        #: Whether its only runs are some that the clock stopped before their budget was spent.
        self.cut_short = False
        self._done = [[] for _ in self.plans]

    @property
    def _genes(self) -> int:
        return len(self._double.space.levels)

    def _planned(self, variant: Variant) -> driver.Plan | optimisers.Plan:
        algorithm, kernel, count = variant.algorithm, self._batched, 1 + len(self.objectives)
        room = self.evaluations - 1 if isinstance(algorithm, Optimiser) else variant.population
        if len(self.initial) > room:
            raise InputError(
                f"initial: {algorithm.name} has room for {room:,} starting designs, not "
                f"{len(self.initial):,}; raise its population or its evaluations"
            )
        if isinstance(algorithm, Optimiser):
            return optimisers.Plan(algorithm, variant.params, self._double.landscape, count)
        sizes = count, kernel.smooth, self.evaluations
        kind = {"relative": bool(kernel.space.relative), "calls_host": kernel.calls_host}
        plan = planned(variant, kernel.landscape, *sizes, kernel.options, **kind)
        # Each call of the host can be seen and may be costly, so there is none past the budget.
        remainder = plan.candidates(self.evaluations) % plan.population * kernel.calls_host
        return plan._replace(remainder=remainder, counts_not_finite=kernel.suspect)

    def samples(self) -> list[Runs]:
        """Return each variant's runs. If it was stopped, those that finished, or some cut short."""
        if not any(self._done):
            raise clock.Stopped("searching")
        for chunks in filter(None, self._done):
            chunks[:] = [Runs.joined(chunks)]
        return [chunks[0] for chunks in self._done if chunks]

    def waiting(self) -> Iterator[tuple[int, Request]]:
        """Yield each variant's ranges of runs that the checkpoint lacks."""
        for v, plan in enumerate(self.plans):
            missing = [self.runs]
            if self.checkpoint:
                self._done[v], missing = self.checkpoint.read(self.problem.owner, v, self.runs)
            inputs = self._inputs(v, plan, self._batched)
            for runs in missing:
                yield v, Request(inputs, runs)

    def chunks(self, v: int, runs: range) -> list[range]:
        """Return these runs of variant v in the chunks that are scored and stored together."""
        plan = self.plans[v]
        if isinstance(plan, optimisers.Plan) or self._double.calls_host:
            size = min(max(_CHUNK_CALLS // self.evaluations, 1), 64)
        else:
            lanes = batching.width(plan, self._genes, self.widest)
            work = max(self._genes, self._double.work) * self.evaluations
            size = lanes * min(max(_CHUNK_WORK // (lanes * work), 1), _CHUNK_RUNS // lanes)
            # A front has many designs to score, so its chunks are large already.
            if not (devices.on_cpu(self.devices) or self.objectives):
                size = _GPU_CHUNKS << (size - 1).bit_length()
                size = min(size, _GPU_CHUNK_RUNS, batching.most_on_a_gpu(work))
        edges = [runs.start, *range((runs.start // size + 1) * size, runs.stop, size), runs.stop]
        return [range(a, b) for a, b in pairwise(edges)]

    def take(self, v: int, chunk: range, finished: Finished) -> None:
        """Score and keep a chunk of variant v's runs. Raises `clock.Stopped` if it is not whole."""
        finished, plan = batching.furthest(finished), self.plans[v]
        whole = finished.generations[0] == plan.trace_generations(self.evaluations)[-1]
        if whole or not any(self._done):
            warnings: list[str] = []
            single = isinstance(plan, driver.Plan) and self._batched is not self._double
            if single and whole and not self.problem.noisy:
                finished, warnings = self._mended(v, chunk, finished)
            self.cut_short = not whole
            with clock.overtime() if any(self._done) else clock.shielded():
                runs = self._scored(v, chunk, finished, warnings)
            if single or self.problem.noisy:
                first = self.problem.losses(runs.best, self.objectives)[:, 0]
                runs = scoring.ending_at(runs, np.where(runs.feasible, first, np.inf))
            if self.starts is not None and not (self.objectives or self.problem.noisy):
                runs = scoring.no_worse_than(runs, self.starts)
            self._done[v].append(runs)
        if not whole or len(finished.seconds) < len(chunk):
            raise clock.Stopped
        if self.checkpoint:
            self._done[v][-1] = self.checkpoint.write(v, chunk, self._done[v][-1])

    def _inputs(self, v: int, plan: driver.Plan | optimisers.Plan, kernel: Kernel) -> driver.Inputs:
        if isinstance(plan, optimisers.Plan):
            budget = self.evaluations, plan.trace_generations(self.evaluations)
            inputs = driver.Inputs(self._double.data, self.seed, None, {}, kernel.space, *budget)
        else:
            given = kernel.data, kernel.space, self.seed, self.evaluations
            inputs = inputs_for(plan, self.variants[v], *given)
        return inputs._replace(initial=self._start_genes)

    def _mended(self, v: int, chunk: range, finished: Finished) -> tuple[Finished, list[str]]:
        """Return the runs with those that float32 misled made again in double, and warnings."""
        plan, best = self.plans[v], finished.run.best
        if not (causes := misled.causes(self.problem, self.encoding, best, self.objectives)):
            return finished, []
        assert isinstance(plan, driver.Plan)
        plan = plan._replace(landscape=self._double.landscape)
        rows = np.flatnonzero(np.any(list(causes.values()), axis=0))
        inputs = self._inputs(v, plan, self._double)
        requests = [Request(inputs, chunk[row : row + 1]) for row in rows]
        again = list(batching.run_all(plan, requests, self.devices, self.widest, self._double.work))
        if any(run.generations[0] < finished.generations[0] for run in again):
            raise clock.Stopped("searching")

        def spliced(old: Numbers, *new: Numbers) -> Numbers:
            mended = old.copy()
            mended[rows] = np.concatenate(new)
            return mended

        name = self.variants[v].algorithm.name
        return jax.tree.map(spliced, finished, *again), [
            f"Runs of {name} were made again in double precision where {cause}; precision=double "
            "spares the first attempt."
            for cause in causes
        ]

    def _scored(self, v: int, chunk: range, finished: Finished, warnings: list[str]) -> Runs:
        run, numbers = finished.run, chunk.start + np.arange(len(finished.seconds))
        fronts = on_the_way = None
        variant, best = self.variants[v], self.encoding.ended_with(run.best, self.seed, numbers)
        if run.front is not None:
            setting = self.problem, self.encoding, self.objectives
            fronts = scoring.fronts(*setting, np.asarray(run.front), self.seed, numbers)
            on_the_way = scoring.earlier_fronts(*setting, run.snapshots, self.seed, numbers)
        marks = self.plans[v].spent(self.evaluations, finished.generations[0])
        distinct = np.unique(marks, return_index=True)[1]
        trace, found_at = (np.take(rows, distinct, axis=1) for rows in (run.trace, run.found_at))
        if run.proposed_nan.any():
            warnings.append(
                f"{variant.algorithm.name} proposed genes that were NaN, which were taken as 0. It "
                "may have diverged; check its settings."
            )
        if finished.overran is not None and finished.overran.any():
            warnings.append(
                f"{variant.algorithm.name} went on calling the problem after its budget, and was "
                "stopped. A bare `except:` swallows the end of a run; write `except Exception:`."
            )
        return Runs(
            self.problem.owner,
            variant.record,
            best,
            trace if self.problem.sign > 0 else -trace,
            marks,
            finished.seconds,
            fronts,
            found_at,
            finished.spent,
            tuple(warnings),
            variant.code,
            np.asarray(run.not_finite) if self._double.suspect else None,
            beyond_values=fairness.beyond_values(self.plans[v]),
            snapshots=on_the_way,
        )
