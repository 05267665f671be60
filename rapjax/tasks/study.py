"""A search or a comparison, from its settings to its result."""

import time
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import jax

from rapjax.errors import InputError, whole_number
from rapjax.readers.load import Source
from rapjax.results.kinds import Study
from rapjax.runs import runner
from rapjax.runs.checkpoint import Checkpoint
from rapjax.runs.variants import Variant
from rapjax.runtime import clock, devices, settings
from rapjax.system.system import System
from rapjax.tasks import conclusion, reference
from rapjax.tasks.prepare import objective_indices, prepare

MAX_RUNS = 100_000_000


class Options(NamedTuple):
    """The keywords that `search` and `compare` share."""

    runs: int = 100
    evaluations: int = 10_000
    seed: int = 0
    objectives: Sequence[str] | None = None
    device: str = "auto"
    proof_time: float = 10.0
    tolerance: float | None = None
    shard: int = 0
    shards: int = 1
    checkpoint: str | PathLike[str] | None = None
    simulation: Mapping[str, Any] | None = None
    time_limit: float | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        return cls(**{name: arguments[name] for name in cls._fields if name in arguments})


class Pending:
    """A study that has been checked and planned. Once `runner` has done its `job`, it concludes."""

    def __init__(self, task: str, problem: Source, chosen: Sequence[Variant], options: Options):
        self.task, self.started = task, time.perf_counter()
        chosen = [variant for i, variant in enumerate(chosen) if variant not in chosen[:i]]
        runs = whole_number("runs", options.runs, most=MAX_RUNS)
        shards = whole_number("shards", options.shards, most=runs)
        shard = whole_number("shard", options.shard, 0, shards - 1)
        evaluations = whole_number("evaluations", options.evaluations, most=2_000_000_000)
        seed = whole_number("seed", options.seed, 0, 2**32 - 1)
        self.proof_time, self.tolerance = settings.number("proof_time", options.proof_time), None
        if options.tolerance is not None:
            self.tolerance = settings.number("tolerance", options.tolerance)
        system = prepare(problem, options.simulation)
        objectives = _objectives(system, chosen, options.objectives)
        numbers = range(runs * shard // shards, runs * (shard + 1) // shards)
        with clock.paused():
            devices.choose(options.device)  # starts JAX
        self.job = runner.Job(
            system, chosen, numbers, evaluations, seed, objectives, options.device
        )
        self.settings: dict[str, Any] = {
            "algorithms": [variant.record for variant in chosen],
            "runs": runs,
            "evaluations": evaluations,
            "seed": seed,
            "objectives": [system.resources[k] for k in objectives] or None,
            "shard": shard,
            "shards": shards,
            "simulation": options.simulation if system.problem.simulated else None,
        }
        if options.checkpoint is not None:
            device = self.job.devices[0]
            maker = {"revision": [variant.algorithm.revision for variant in chosen]}
            self.job.checkpoint = Checkpoint(
                Path(options.checkpoint),
                self.settings | {"problem": system.problem.identity()},
                maker | {"jax": jax.__version__, "platform": device.platform},
            )

    def gather_runs(self) -> None:
        """Take stock, straight after the job has ended or been stopped."""
        job, self.searching = self.job, time.perf_counter() - self.started
        self.samples, self.time_left = job.samples(), max(clock.left(), 0)
        names = [variant.algorithm.name for variant in job.variants]
        self.notes = job.checkpoint.notes(names) if job.checkpoint else []
        spent, wanted = int(self.samples[0].marks[-1]), len(job.runs) * len(job.variants)
        if spent < min(plan.spent(job.evaluations)[-1] for plan in job.plans):
            self.settings["evaluations"] = spent
            self.notes.append(f"The runs ended after {spent:,} evaluations: {clock.cause()}.")
        if (done := sum(map(len, self.samples))) < wanted:
            self.notes.append(f"These are {done:,} of {wanted:,} runs: {clock.cause()}.")

    def conclude(self) -> Study:
        """The best design, the proof and the statistics."""
        resumed, job = time.perf_counter(), self.job
        with clock.task(self.time_left):
            named = conclusion.labelled(self.samples)
            known = reference.reference(job.system, job.objectives, self.proof_time)
            with clock.overtime():
                found = conclusion.fields(job.system, named, known, job.objectives, self.tolerance)
            found |= {"timings": {"search": self.searching}, "notes": self.notes + found["notes"]}
            if job.checkpoint:
                found["made_by"] = job.checkpoint.makers
            result = Study.finished(
                self.task,
                found,
                problem=job.system.problem,
                settings=self.settings
                | {"proof_time": self.proof_time, "tolerance": self.tolerance},
                started=resumed - self.searching,
                device=devices.describe(job.devices),
            )
        return Study(result, named)._unless_interrupted()


def _objectives(
    system: System, chosen: Sequence[Variant], names: Sequence[str] | None
) -> list[int]:
    if not chosen:
        raise InputError("algorithms: name at least one")
    single = [variant.algorithm.name for variant in chosen if variant.algorithm.front is None]
    if not single:
        return objective_indices(system, names)
    if names is not None or len(single) < len(chosen):
        raise InputError(
            f"{single[0]} has one objective, so it takes no `objectives` and cannot be compared "
            "with nsga2, mopso or samoga, which give fronts"
        )
    return []
