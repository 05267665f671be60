"""Many runs of a metaheuristic at once, and comparisons of several."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from rapjax.errors import InputError
from rapjax.readers.load import Source, load
from rapjax.results.kinds import Study
from rapjax.runs import runner, variants
from rapjax.runs.runs import Runs
from rapjax.runtime import clock, lock, settings, sharing
from rapjax.tasks.study import Options, Pending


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
    chosen = _one(algorithm, {"population": population, **hyperparameters})
    return _search(carry_out("search", [problem], chosen, options)[0])


def search_many(
    problems: Sequence[Source],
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
    simulation: Mapping[str, Any] | None = None,
    **hyperparameters: float,
) -> list[Search]:
    """`search` each of many `problems`, with the same runs as it gives for that problem alone.

    Problems of one shape, which differ in their limits, rates or amounts, share their batches.
    `algorithm`, `runs`, `evaluations`, `seed`, `population`, `objectives`, `device`, `proof_time`,
    `tolerance`, `simulation` and the `hyperparameters` are as for `search`.
    """
    options = Options.among(locals())
    if isinstance(problems, str) or not isinstance(problems, Sequence):
        raise InputError("problems: expected a list of problems")
    chosen = _one(algorithm, {"population": population, **hyperparameters})
    with sharing.among_jobs():
        return list(map(_search, carry_out("search", problems, chosen, options)))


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
    return carry_out("compare", [problem], chosen, options)[0].conclude()


def carry_out(
    task: str, problems: Sequence[Source], chosen: Sequence[variants.Variant], options: Options
) -> list[Pending]:
    """Do the runs of a study for each problem."""
    folder = nullcontext() if options.checkpoint is None else lock.held(Path(options.checkpoint))
    loaded = list(map(load, problems))
    with clock.task(settings.time_limit(options.time_limit)), folder:
        studies = [Pending(task, problem, chosen, options) for problem in loaded]
        runner.carry_out([study.job for study in studies])
        for study in studies:
            study.gather_runs()
            if clock.interrupted():
                study.conclude()
    return studies


def _one(algorithm: variants.Spec, given: Mapping[str, Any]) -> list[variants.Variant]:
    chosen = variants.expand(algorithm, given)
    if len(chosen) > 1:
        raise InputError("a list of values for a setting is a grid, which `compare` runs")
    return chosen


def _search(study: Pending) -> Search:
    arrays = {own.name: getattr(study.samples[0], own.name) for own in fields(Runs)}
    return Search(**arrays, _conclude=study.conclude)
