"""The runs of a NumPy optimiser, in the form that `batching` gives those of a JAX algorithm."""

import random
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import jax
import numpy as np

from rapjax.algorithms import driver, user_code
from rapjax.algorithms.black_box import BlackBox
from rapjax.algorithms.optimiser import BudgetSpent, Optimiser, Scorer, Tally
from rapjax.errors import InputError
from rapjax.runs import fingerprint
from rapjax.runs.batching import Finished, Request
from rapjax.runs.workers import Workers
from rapjax.runtime import clock, devices

#: An optimiser that has evaluated nothing after this many seconds is pointed out.
_IDLE_SECONDS = 20.0


@dataclass(frozen=True, eq=False)
class Plan:
    """The counterpart of `driver.Plan`. Each evaluation counts as a generation."""

    optimiser: Optimiser
    hyperparameters: Mapping[str, Any]
    landscape: driver.Landscape

    def trace_generations(self, evaluations: int) -> np.ndarray:
        return driver.trace_points(evaluations)

    def spent(self, evaluations: int, generations: int = 2**31 - 1) -> np.ndarray:
        return np.minimum(self.trace_generations(evaluations), generations).astype(np.int64)


def run_seed(seed: int, number: int) -> int:
    """What an optimiser is given as its seed. It differs for all the runs of a study."""
    return (int(np.random.SeedSequence(seed).generate_state(1)[0]) + number) % 2**31


@dataclass
class _Runner:
    """Does one run for each call, in whichever process it has been sent to."""

    plan: Plan
    scorer: Scorer
    seed: int
    budget: int
    #: The run in progress: its number, its tally, its thread, and when it began.
    current: tuple[int, Tally, int, float] | None = field(default=None, init=False)

    def __call__(self, number: int) -> Finished:
        optimiser, tally = self.plan.optimiser, Tally(self.scorer, self.budget)
        seed, started = run_seed(self.seed, number), clock.now()
        self.current = number, tally, threading.get_ident(), started
        compiling = self.scorer.compile_seconds - time.perf_counter()
        try:
            with jax.enable_x64(), jax.default_device(devices.choose("cpu")[0]), _seeded(seed):
                optimiser.function(BlackBox(optimiser, tally), seed, **self.plan.hyperparameters)
        except BudgetSpent:
            pass
        except (Exception, SystemExit) as error:
            # A library may wrap or mishandle the end of the run, which is then no fault.
            if not tally.closed:
                raise user_code.raised(optimiser.name, error, optimiser.function) from error
        tally.closed = True
        if tally.error:
            raise tally.error
        if not tally.spent:
            cause = "it returned without evaluating anything; call problem(genes)"
            raise user_code.failure(optimiser.name, cause, user_code.returning(optimiser.function))
        seconds = time.perf_counter() + compiling - self.scorer.compile_seconds
        return self.finished(tally, seconds, self.budget)

    def finished(self, tally: Tally, seconds: float, generations: int) -> Finished:
        figures: Any = seconds, generations, tally.spent
        return Finished(tally.run(self.plan.trace_generations(self.budget)), *figures)

    def idle(self, seconds: float) -> InputError | None:
        """Where the run in progress is, if it has evaluated nothing in more than these seconds."""
        if self.current is None:
            return None
        _, tally, thread, started = self.current
        if tally.spent or clock.now() - started <= seconds:
            return None
        place = user_code.executing(sys._current_frames().get(thread), self.plan.optimiser.function)
        cause = f"it has evaluated nothing in {clock.now() - started:.3g} s"
        return user_code.failure(self.plan.optimiser.name, cause, place)


def run_all(
    plan: Plan, requests: Sequence[Request], workers: Workers, notes: list[str]
) -> Iterator[Finished]:
    """Yield the runs of each request in turn. The requests differ in their run numbers alone.

    If the clock stops them, the finished runs come first, or the first run as far as it got if
    there are none, and then `clock.Stopped`.
    """
    inputs, numbers = requests[0].inputs, [n for request in requests for n in request.runs]
    scorer = Scorer(plan.landscape, inputs.data, inputs.space)
    runner, warned = _Runner(plan, scorer, inputs.seed, inputs.candidates), False

    def not_sent(error: Exception) -> None:
        notes.append(
            f"{plan.optimiser.name} ran on one core, because it could not be sent to another "
            f"process: {type(error).__name__}: {error}."
        )

    def watch() -> None:
        nonlocal warned
        if not warned and (idle := runner.idle(_IDLE_SECONDS)):
            warned = True
            warnings.warn(str(idle), stacklevel=1)

    modules = fingerprint.users_modules([plan.optimiser.function])
    try:
        with closing(workers.map(runner, numbers, modules, not_sent, watch)) as outcomes:
            for request in requests:
                done: list[Finished] = []
                try:
                    done.extend(islice(outcomes, len(request.runs)))
                except clock.Stopped:
                    if not done and request is requests[0]:
                        done = _cut_short(runner, numbers[0])
                    if done:
                        yield _stacked(done)
                    raise
                yield _stacked(done)
    finally:
        if runner.current:
            runner.current[1].closed = True


def _cut_short(runner: _Runner, first: int) -> list[Finished]:
    if runner.current is None or runner.current[0] != first:
        return []
    if not clock.interrupted() and (idle := runner.idle(0.25)):
        raise idle
    _, tally, _, started = runner.current
    tally.closed = True
    return [runner.finished(tally, clock.now() - started, tally.spent)] if tally.spent else []


def _stacked(runs: Sequence[Finished]) -> Finished:
    return jax.tree.map(lambda *rows: np.stack(rows), *runs)


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the global generators, for code that draws from them, and restore them afterwards."""
    states = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
