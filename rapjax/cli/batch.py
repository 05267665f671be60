"""A sweep in one process, where searches of one shape share their batches across jobs."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import partial

from rapjax.cli import job as one
from rapjax.cli import tasks
from rapjax.report import drawing
from rapjax.results.kinds import Result
from rapjax.runtime import cache, clock, helper, lock, progress

#: The jobs, and their runs, that are planned and held in memory together.
_MOST_JOBS, _MOST_RUNS = 128, 100_000


def run(jobs: Iterable[tasks.Job], count: int) -> None:
    with cache.healing(), progress.shown(), progress.bar("jobs", count) as advance:

        def finish(job: tasks.Job, work: Callable[[], Result] | None = None) -> None:
            one.in_sweep(job, partial(one.carry_out, job, work), quiet=sys.stderr.isatty())
            advance(1)

        for window in _windows(jobs):
            left = _together(window, finish) if window[1:] else window
            for job in left:
                finish(job)


def _windows(jobs: Iterable[tasks.Job]) -> Iterator[list[tasks.Job]]:
    """Searches in groups. Any other job, or one with a time limit of its own, comes alone."""
    window: list[tasks.Job] = []
    runs = 0.0
    for job in jobs:
        settings = job.settings
        searches = settings["task"] in ("search", "compare") and settings["time_limit"] is None
        if not (searches and isinstance(settings["runs"], int | float)):
            yield [job]
            continue
        window.append(job)
        runs += settings["runs"]
        if len(window) == _MOST_JOBS or runs >= _MOST_RUNS:
            yield window
            window, runs = [], 0
    yield window


def _together(window: list[tasks.Job], finish: Callable[..., None]) -> list[tasks.Job]:
    """Gives the jobs that it did not finish. Run alone, they will say what is wrong with them."""
    inputs = {}
    for index, job in enumerate(window):
        with suppress(Exception):
            tasks.checked(job)
            inputs[index] = tasks.look_ahead(job)
    helper.submit(drawing.warm_up)
    from rapjax.runs import runner
    from rapjax.tasks.study import Pending

    left = dict(enumerate(window))
    studies: dict[runner.Job, tuple[int, Pending]] = {}

    def conclude(done: runner.Job) -> None:
        index, study = studies.pop(done)
        study.gather_runs()
        finish(left.pop(index), study.conclude)

    with clock.task(), ExitStack() as locks:
        for index, own in inputs.items():
            clock.check()
            with suppress(Exception):
                locks.enter_context(lock.held(window[index].folder))
                study = Pending(*tasks.study(window[index], own))
                studies[study.job] = index, study
        with suppress(Exception):
            runner.carry_out(list(studies), conclude)
        clock.check()
    return list(left.values())
