"""Many runs of a metaheuristic at once, and comparisons of several."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rapjax.algorithms.driver import GRADIENT_COST
from rapjax.errors import InputError, whole_number
from rapjax.problem.load import Source, load
from rapjax.problem.system import Design, System
from rapjax.runtime import clock, devices, lock
from rapjax.study import settings, variants
from rapjax.study.job import Job
from rapjax.study.prepare import prepare
from rapjax.study.result import finish, unless_interrupted
from rapjax.study.runs import Runs

if TYPE_CHECKING:
    from rapjax.study.study import Study

MAX_RUNS = 100_000_000


@dataclass(frozen=True, kw_only=True)
class Options:
    """What `search` and `compare` take besides the algorithms."""

    runs: int = 100
    #: A hard cap for each run, the first population included.
    evaluations: int = 10_000
    seed: int = 0
    #: For an algorithm of several objectives: the resources to trade against; by default all.
    objectives: Sequence[str] | None = None
    device: str = "auto"
    #: Seconds to spend on the proof that the runs are measured against; 0 for none.
    proof_time: float = 10.0
    #: How near the optimum, relatively, counts as reaching it: 1e-9, or 1e-3 if continuous.
    tolerance: float | None = None
    #: Of `shards` equal ranges of run numbers, do only number `shard`.
    shard: int = 0
    shards: int = 1
    #: A folder for finished chunks. The same call on the same folder resumes.
    checkpoint: str | PathLike[str] | None = None
    simulation: Mapping[str, Any] | None = None
    #: Seconds, after which the runs that have finished are all there is.
    time_limit: float | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Search(Runs):
    """The runs of `search`."""

    _conclude: Callable[[], "Study"]

    @cached_property
    def result(self) -> "Study":
        """The best design and the statistics. The proof behind them is made on first use."""
        return self._conclude()


def search(problem: Source, algorithm: variants.Spec = "memetic", **options: Any) -> Search:
    """Run one algorithm many times. Takes the `Options`, `population` and its hyperparameters."""
    known = {field.name for field in fields(Options)}
    chosen = variants.expand(algorithm, {k: v for k, v in options.items() if k not in known})
    if len(chosen) > 1:
        raise InputError("a list of values for a setting is a grid, which `compare` runs")
    own = Options(**{k: v for k, v in options.items() if k in known})
    (runs,), conclude = carry_out("search", problem, chosen, own)
    return Search(
        **{field.name: getattr(runs, field.name) for field in fields(Runs)}, _conclude=conclude
    )


def compare(
    problem: Source,
    algorithms: Sequence[variants.Spec],
    *,
    population: int | None = None,
    **options: Any,
) -> "Study":
    """Run several algorithms at one budget, and test whether they differ. Takes the `Options`.

    An algorithm is a name, or a mapping of `name` and settings; a list of values makes a grid.
    """
    specs = settings.listed(algorithms)
    chosen = [v for spec in specs for v in variants.expand(spec, {"population": population})]
    return carry_out("compare", problem, chosen, Options(**options))[1]()


def carry_out(
    task: str, problem: Source, chosen: Sequence[variants.Variant], options: Options
) -> tuple[list[Runs], Callable[[], "Study"]]:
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
    where, system = devices.choose(options.device), System(load(problem))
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

    def conclude() -> "Study":
        resumed = time.perf_counter()
        with clock.task(time_left):
            # scipy.stats takes most of a second to import, which bare runs should not pay.
            from rapjax.study import reference, study

            named, known = study.labelled(samples), reference.reference(system, objectives, seconds)
            with clock.overtime():
                found = study.conclude(system, named, known, objectives, tolerance)
            result = finish(
                task,
                found | {"timings": {"search": searching}, "notes": notes + found["notes"]},
                problem=system.problem,
                settings=used | {"proof_time": seconds, "tolerance": tolerance},
                started=resumed - searching,
                device=devices.describe(where),
            )
        return unless_interrupted(study.Study(result, named))

    with clock.task(limit), nullcontext() if folder is None else lock.held(folder):
        system = prepare(system, options.simulation)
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
        return settings.objective_indices(system, names)
    if names is not None or len(single) < len(chosen):
        raise InputError(
            f"{single[0]} has one objective, so it takes no `objectives` and cannot be compared "
            "with nsga2, mopso or samoga, which give fronts"
        )
    return []


def quick_search(system: System, seconds: float) -> Design | None:
    """The best design that `memetic` finds in roughly so many seconds, compilation apart."""
    where, chosen = devices.choose(), variants.expand("memetic")
    evaluations, best, lowest, spent = 2000, None, math.inf, 0.0
    with clock.stoppable():
        while True:
            (runs,) = Job(
                system, chosen, range(devices.cores()), evaluations, 0, (), where, 1
            ).carry_out()
            index = int(runs.objective.argmin())
            if runs.objective[index] < lowest:
                best, lowest = runs.best.design(system, index), runs.objective[index]
            took = float(runs.seconds.max())
            spent += took
            growth = min((seconds - spent) / took, 30.0)
            if growth < 2 or evaluations >= 3_000_000:
                break
            evaluations = int(evaluations * growth)
    return best
