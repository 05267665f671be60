"""Many runs of a metaheuristic at once, and comparisons of several."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from rapjax.algorithms.driver import GRADIENT_COST
from rapjax.errors import InputError, whole_number
from rapjax.readers.load import Source, load
from rapjax.results.kinds import Study
from rapjax.runs import variants
from rapjax.runs.runner import Job
from rapjax.runs.runs import Runs
from rapjax.runtime import clock, devices, lock, settings
from rapjax.system.system import System
from rapjax.tasks import reference, study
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
        return cls(*(arguments[name] for name in cls._fields))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Search(Runs):
    """The runs of `search`."""

    _conclude: Callable[[], Study]

    @cached_property
    def result(self) -> Study:
        """The best design and the statistics. The proof behind them is made on first use."""
        return self._conclude()

    def _repr_html_(self) -> str:
        return self.result._repr_html_()


def search(
    problem: Source,
    algorithm: variants.Spec = "memetic",
    *,
    runs: int = 100,
    evaluations: int = 10_000,
    seed: int = 0,
    population: int | None = None,
    objectives: Sequence[str] | None = None,
    device: str = "auto",
    proof_time: float = 10.0,
    tolerance: float | None = None,
    shard: int = 0,
    shards: int = 1,
    checkpoint: str | PathLike[str] | None = None,
    simulation: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    **hyperparameters: float,
) -> Search:
    """Run one algorithm many times, as one batch.

    Args:
        problem: A catalogue name, a path, a dict or a `Problem`.
        algorithm: A name, an `Algorithm`, or a mapping of `name` and settings.
        runs: How many. Run i depends on `seed` and i alone.
        evaluations: A hard cap for each run, the first population included.
        seed: Of all the runs' random numbers.
        population: By default the algorithm's own.
        objectives: For an algorithm that gives fronts, the resources to trade; by default all.
        device: "auto", "cpu" or "gpu".
        proof_time: Seconds for the proof that the runs are measured against; 0 for none.
        tolerance: How near the optimum, relatively, is success: 1e-9, or 1e-3 if continuous.
        shard: Do only this one, from 0, of...
        shards: ...so many equal ranges of run numbers.
        checkpoint: A folder for finished chunks. The same call on the same folder resumes.
        simulation: For a repairable problem, how its options are simulated.
        time_limit: Seconds, after which the runs that have finished are all there is.
        hyperparameters: The algorithm's own, such as `alpha=0.5`.
    """
    options = Options.among(locals())
    chosen = variants.expand(algorithm, {"population": population, **hyperparameters})
    if len(chosen) > 1:
        raise InputError("a list of values for a setting is a grid, which `compare` runs")
    (found,), conclude = carry_out("search", problem, chosen, options)
    return Search(
        **{own.name: getattr(found, own.name) for own in fields(Runs)}, _conclude=conclude
    )


def compare(
    problem: Source,
    algorithms: Sequence[variants.Spec],
    *,
    runs: int = 100,
    evaluations: int = 10_000,
    seed: int = 0,
    population: int | None = None,
    objectives: Sequence[str] | None = None,
    device: str = "auto",
    proof_time: float = 10.0,
    tolerance: float | None = None,
    shard: int = 0,
    shards: int = 1,
    checkpoint: str | PathLike[str] | None = None,
    simulation: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
) -> Study:
    """Run several algorithms on one `problem` at one budget, and test whether they differ.

    Each of the `algorithms` is a name, an `Algorithm`, or a mapping of `name` and settings, where
    a list of values makes a grid. `population` applies to them all. `runs`, `evaluations`, `seed`,
    `objectives`, `device`, `proof_time`, `tolerance`, `shard`, `shards`, `checkpoint`,
    `simulation` and `time_limit` are as for `search`.
    """
    options, specs = Options.among(locals()), settings.listed(algorithms)
    chosen = [v for spec in specs for v in variants.expand(spec, {"population": population})]
    return carry_out("compare", problem, chosen, options)[1]()


def carry_out(
    task: str, problem: Source, chosen: Sequence[variants.Variant], options: Options
) -> tuple[list[Runs], Callable[[], Study]]:
    """The runs of each variant, and a function that makes the result of them."""
    started = time.perf_counter()
    chosen = [variant for i, variant in enumerate(chosen) if variant not in chosen[:i]]
    runs = whole_number("runs", options.runs, most=MAX_RUNS)
    shards = whole_number("shards", options.shards, most=runs)
    shard = whole_number("shard", options.shard, 0, shards - 1)
    evaluations = whole_number("evaluations", options.evaluations, most=2_000_000_000)
    seed = whole_number("seed", options.seed, 0, 2**32 - 1)
    seconds = settings.number("proof_time", options.proof_time)
    tolerance = (
        None if options.tolerance is None else settings.number("tolerance", options.tolerance)
    )
    where, system = devices.choose(options.device), System.of(load(problem))
    limit = settings.time_limit(options.time_limit)
    objectives = _objectives(system, chosen, options.objectives)
    numbers = range(runs * shard // shards, runs * (shard + 1) // shards)
    used: dict[str, Any] = {
        "algorithms": [variant.record for variant in chosen],
        "runs": runs,
        "evaluations": evaluations,
        "seed": seed,
        "objectives": [system.resources[k] for k in objectives] or None,
        "shard": shard,
        "shards": shards,
        "simulation": options.simulation if system.problem.repairable else None,
    }
    identity = used | {"problem": system.problem.to_dict(), "platform": where[0].platform}
    folder = None if options.checkpoint is None else Path(options.checkpoint)
    notes: list[str] = []

    def conclude() -> Study:
        resumed = time.perf_counter()
        with clock.task(time_left):
            named, known = study.labelled(samples), reference.reference(system, objectives, seconds)
            with clock.overtime():
                found = study.conclude(system, named, known, objectives, tolerance)
            result = Study.finished(
                task,
                found | {"timings": {"search": searching}, "notes": notes + found["notes"]},
                problem=system.problem,
                settings=used | {"proof_time": seconds, "tolerance": tolerance},
                started=resumed - searching,
                device=devices.describe(where),
            )
        return Study(result, named)._unless_interrupted()

    with clock.task(limit), nullcontext() if folder is None else lock.held(folder):
        system = prepare(system.problem, options.simulation)
        job = Job(system, chosen, numbers, evaluations, seed, objectives, where)
        samples = job.carry_out(folder, identity)
        searching, time_left = time.perf_counter() - started, max(clock.left(), 0)
        spent = int(samples[0].marks[-1])
        if spent <= evaluations - GRADIENT_COST:
            used["evaluations"] = spent
            notes.append(f"The runs ended after {spent:,} of their evaluations: {clock.cause()}.")
        if (done := sum(map(len, samples))) < len(numbers) * len(chosen):
            notes.append(
                f"These are {done:,} of {len(numbers) * len(chosen):,} runs: {clock.cause()}."
            )
        if clock.interrupted():
            conclude()
    return samples, conclude


def _objectives(
    system: System, chosen: Sequence[variants.Variant], names: Sequence[str] | None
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
