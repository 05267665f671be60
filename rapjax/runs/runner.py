"""Carry out jobs: gather their runs into batches of one shape, and hand each job its own back."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from rapjax.errors import InputError
from rapjax.runs import batching, optimisers, planning, tiers
from rapjax.runs.batching import Finished, Request
from rapjax.runs.job import RunSet as RunSet
from rapjax.runs.workers import Workers
from rapjax.runtime import clock, devices, machine, progress
from rapjax.user_code import provenance


class _Entry(NamedTuple):
    """Some runs of one of a job's variants."""

    job: RunSet
    variant: int
    request: Request

    @property
    def plan(self) -> Any:
        return self.job.plans[self.variant]

    @property
    def is_batched(self) -> bool:
        return not isinstance(self.plan, optimisers.Plan)

    def chunks(self) -> list["_Entry"]:
        inputs, runs = self.request
        parts = self.job.chunks(self.variant, runs)
        return [self._replace(request=Request(inputs, part)) for part in parts]


class Foresight:
    """Compiles the programs of size classes while the rest of a study is still being planned."""

    def __init__(self) -> None:
        self._pipeline, self._landscapes = batching.Pipeline(), set[Any]()

    def note(self, job: RunSet) -> None:
        """Take in a job that has been planned."""
        kernel = job.encoding.kernel
        self._landscapes.add(kernel.landscape)
        if len(self._landscapes) == 1 or job.single or job.initial:
            return
        for v, plan in enumerate(job.plans):
            if not isinstance(plan, optimisers.Plan):
                given = job.variants[v], kernel.data, kernel.space, job.seed, job.evaluations
                request = Request(planning.inputs_for(plan, *given), job.runs)
                if batch := tiers.foreseen(_batch([_Entry(job, v, request)])):
                    self._pipeline.compile_ahead(batch)

    def close(self) -> None:
        self._pipeline.close()


def _raise(job: RunSet, error: InputError) -> None:
    raise error


def run_batches(
    jobs: Sequence[RunSet],
    finish: Callable[[RunSet], None] = lambda job: None,
    fail: Callable[[RunSet, InputError], None] = _raise,
    share: float = 1.0,
) -> None:
    """Do the runs of these jobs. Runs of one shape share their batches, whichever job has them.

    Each job is handed to `finish` as soon as it is whole, while the devices go on with the others.
    A job with a fault in the user's code goes to `fail`, and the others go on if that returns.
    If the clock stops the work, the rest keep what they have. The jobs are this `share` of their
    study, for the whole of which `device=auto` decides.
    """
    entries = [_Entry(job, *waiting) for job in jobs for waiting in job.waiting()]
    missing = dict.fromkeys(jobs, 0)
    for job, _, request in entries:
        missing[job] += len(request.runs)
    for job in (job for job in jobs if not missing[job]):
        finish(job)
    _choose_devices(entries, share)
    groups = [[chunk for entry in group for chunk in entry.chunks()] for group in _grouped(entries)]
    batches = _batches(groups)

    def begun(index: int) -> tuple[list[_Entry], Generator[Finished, None, None]]:
        """Return a group without the jobs that have failed, and its runs, which are now queued."""
        kept = [k for k, entry in enumerate(groups[index]) if entry.job in missing]
        group = [groups[index][k] for k in kept]
        if not group:
            return group, (finished for finished in list[Finished]())
        if batch := batches.get(index):
            requests = [batch.requests[k] for k in kept]
            return group, batching.run_all(batch.plan, requests, *batch[2:], pipeline)
        requests = [entry.request for entry in group]
        return group, optimisers.run_all(group[0].plan, requests, workers, group[0].job.notes)

    def refuse(failed: Iterable[RunSet], error: InputError) -> None:
        for job in dict.fromkeys(job for job in failed if missing.get(job)):
            advance(missing.pop(job))
            fail(job, error)

    def outcomes(group: list[_Entry], runs: Iterator[Finished]) -> Iterator[Finished]:
        try:
            yield from runs
        except InputError as error:
            refuse((entry.job for entry in group), error)

    def take(finished: Finished, job: RunSet, variant: int, request: Request) -> None:
        try:
            job.take(variant, request.runs, finished)
        except InputError as error:
            refuse([job], error)
            return
        advance(len(request.runs))
        missing[job] -= len(request.runs)
        if not missing[job]:
            finish(job)

    with (
        provenance.running(f for job in jobs for v in job.variants for f in v.functions),
        progress.bar("searching", sum(missing.values())) as advance,
        closing(Workers()) as workers,
        closing(batching.Pipeline(list(batches.values()))) as pipeline,
        clock.stoppable(),
    ):
        queued: deque[tuple[list[_Entry], Generator[Finished, None, None]]] = deque()
        for index in range(len(groups)):
            # An optimiser's runs are timed on cores of their own, so nothing is queued past them.
            while not queued or _may_follow(index, index + len(queued), batches):
                queued.append(begun(index + len(queued)))
            group, runs = queued.popleft()
            job, v, _ = groups[index][0]
            with closing(runs), progress.step(job.variants[v].algorithm.name):
                for finished, entry in zip(outcomes(group, runs), group, strict=False):
                    if entry.job in missing:
                        take(finished, *entry)


def _may_follow(current: int, later: int, batches: dict[int, batching.Batch]) -> bool:
    """Return whether a later batch is to be queued while the current one runs."""
    return current in batches and later in batches and later - current <= machine.cores() + 1


def _choose_devices(entries: Sequence[_Entry], share: float) -> None:
    """Give the jobs with `device=auto` a GPU if all their work together is worth one."""
    free = [e for e in entries if e.job.device == "auto" and e.is_batched]
    free = [entry for entry in free if not entry.job.encoding.kernel.calls_host]
    if free:
        chosen = devices.choose("auto", sum(map(_core_seconds, free)) / share)
        for entry in free:
            entry.job.devices = chosen


def _core_seconds(entry: _Entry) -> float:
    (inputs, runs), job = entry.request, entry.job
    genes = max(len(inputs.space.levels), job.encoding.kernel.work)
    return planning.core_seconds(len(runs), job.evaluations, genes)


def _grouped(entries: Sequence[_Entry]) -> list[list[_Entry]]:
    """Return the entries in groups that can share their chunks."""
    groups: dict[Any, list[_Entry]] = {}
    for entry in entries:
        job = entry.job
        key: Any = job, entry.variant
        if entry.is_batched:
            key = entry.plan, job.widest, tuple(job.devices), batching.shape(entry.request.inputs)
        groups.setdefault(key, []).append(entry)
    return list(groups.values())


def _batches(groups: Sequence[list[_Entry]]) -> dict[int, batching.Batch]:
    """Return the batch of each group of a JAX algorithm, by the group's place, in its tier."""
    batches = {index: _batch(group) for index, group in enumerate(groups) if group[0].is_batched}
    return dict(zip(batches, tiers.chosen(list(batches.values())), strict=True))


def _batch(group: Sequence[_Entry]) -> batching.Batch:
    job, requests = group[0].job, [entry.request for entry in group]
    work = max(entry.job.encoding.kernel.work for entry in group)
    return batching.Batch(group[0].plan, requests, job.devices, job.widest, work)
