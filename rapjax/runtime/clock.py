"""Time limits and Ctrl-C. Both stop the work at its next `check`, and leave nothing half done.

Each task has a clock of its own, which its worker threads share through their context. The clock
stands still while that task compiles a program, and the clocks of other tasks run on. What must
follow the work (scoring its answer, say) gets `overtime` beyond the task's limit.
"""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from typing import NamedTuple, TypeVar

from rapjax.errors import InputError, errors_as_notes
from rapjax.runtime.machine import WORKER

Output = TypeVar("Output")
#: Overtime is these seconds, and this share of the task's limit.
_OVERTIME, _OVERTIME_SHARE = 0.8, 0.1


class Stopped(Exception):
    """The time is up, or Ctrl-C was pressed. The argument says what was being done."""


class _Stopwatch:
    """Seconds that leave out the pauses of one task. Several of its threads may pause at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses, self._paused_at, self._paused_for = 0, 0.0, 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._paused_for

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.monotonic()
            self._pauses += 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._paused_for += time.monotonic() - self._paused_at


class _Limit(NamedTuple):
    #: None outside any task or time limit.
    stopwatch: _Stopwatch | None = None
    #: The stopwatch's reading at which the work must stop.
    end: float = math.inf
    #: Its reading at which the task's overtime ends.
    overtime_end: float = math.inf
    #: The seconds that work may go on after Ctrl-C; without a task, Ctrl-C raises as usual.
    after_interrupt: float = math.inf
    #: The time limit that the user set, for a message.
    seconds: float = math.inf


class _Process:
    """Ctrl-C is a signal to the process, and so concerns every task."""

    lock = threading.Lock()
    listeners = 0
    interrupted_at = math.inf


_NONE = _Limit()
_LIMIT = ContextVar("limit", default=_NONE)


def now() -> float:
    """The current task's clock. Only differences between its readings have a meaning."""
    stopwatch = _LIMIT.get().stopwatch
    return time.monotonic() if stopwatch is None else stopwatch.now()


def left() -> float:
    """The seconds until the work must stop; negative once it is late."""
    limit = _LIMIT.get()
    after_interrupt = _Process.interrupted_at + limit.after_interrupt - time.monotonic()
    return min(limit.end - now(), after_interrupt)


def interrupted() -> bool:
    return _Process.interrupted_at < math.inf


def check(doing: str = "working") -> None:
    if left() <= 0:
        raise Stopped(doing)


def paced(items: Iterable[Output], doing: str) -> Iterator[Output]:
    """The items, with a `check` after every 5,000. A loop over fewer is never stopped."""
    for count, item in enumerate(items, 1):
        yield item
        if not count % 5000:
            check(doing)


def cause() -> str:
    """Why work stopped, to end a sentence."""
    return "it was interrupted" if interrupted() else "the time ran out"


@contextmanager
def task(seconds: float = math.inf) -> Iterator[None]:
    """Run a task. If it is stopped with nothing to show, that is a refusal or an interrupt.

    A task within another shares its clock, and ends no later than it does.
    """
    outer, end = _LIMIT.get(), now() + seconds
    limit = _Limit(
        outer.stopwatch or _Stopwatch(),
        min(outer.end, end),
        min(outer.overtime_end, end + _OVERTIME + _OVERTIME_SHARE * seconds),
        0.0,
        seconds if end < outer.end else min(seconds, outer.seconds),
    )
    with listening(), _under(limit):
        try:
            yield
        except Stopped as stop:
            if interrupted():
                raise KeyboardInterrupt from None
            raise InputError(
                f"time_limit: {limit.seconds:g} s ran out while {stop}, before there was an "
                "answer; allow more time"
            ) from None


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """Stop after so many seconds, if the limit around this does not come first."""
    limit = _LIMIT.get()
    stopwatch, end = limit.stopwatch or _Stopwatch(), min(limit.end, now() + seconds)
    with _under(limit._replace(stopwatch=stopwatch, end=end)):
        yield


@contextmanager
def overtime(share: float = 1.0) -> Iterator[None]:
    """Go on past the task's limit, for this share of the grace period that follows it."""
    limit = _LIMIT.get()
    end = limit.overtime_end - (1 - share) * _OVERTIME
    after_interrupt = max(limit.after_interrupt, share * _OVERTIME)
    with _under(limit._replace(end=end, after_interrupt=after_interrupt)):
        yield


@contextmanager
def shielded() -> Iterator[None]:
    """Do brief work without which an answer would be lost. Only a second Ctrl-C stops it."""
    with _under(_LIMIT.get()._replace(end=math.inf, after_interrupt=math.inf)):
        yield


@contextmanager
def stoppable() -> Iterator[None]:
    """Leave the block if it is stopped, and go on after it."""
    try:
        yield
    except Stopped:
        pass
    except KeyboardInterrupt:
        if not _Process.listeners:
            raise
        _note_interrupt()


@contextmanager
def optional(what: str, notes: list[str]) -> Iterator[None]:
    """Work that an answer can do without. If it is stopped or fails, a note says so."""
    with errors_as_notes(what, notes):
        try:
            yield
        except Stopped:
            notes.append(f"{what} is left out: {cause()}.")


def awaited(work: Callable[[], Output], doing: str) -> Output:
    """Wait for a library's long call, which has no checks, or leave it behind when stopped."""
    outcome: Future[Output] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=copy_context().run, args=[run], name=WORKER, daemon=True).start()
    return result_of(outcome, doing)


def result_of(outcome: Future[Output], doing: str) -> Output:
    """Wait for work that is going on elsewhere, until the clock stops the wait."""
    while not wait([outcome], 0.05).done:
        check(doing)
    return outcome.result()


@contextmanager
def paused() -> Iterator[None]:
    """Stop the current task's clock, and no other, for work that its limit does not count."""
    stopwatch = _LIMIT.get().stopwatch
    with nullcontext() if stopwatch is None else stopwatch.paused():
        yield


@contextmanager
def listening() -> Iterator[None]:
    """Keep Ctrl-C in a flag, as its exception can be lost in a garbage collector's callback."""
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, _on_interrupt)
    with _Process.lock:
        _Process.listeners += 1
    try:
        yield
    finally:
        with _Process.lock:
            _Process.listeners -= 1
            if not _Process.listeners:
                _Process.interrupted_at = math.inf
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _on_interrupt(*_: object) -> None:
    insisting = time.monotonic() > _Process.interrupted_at + _OVERTIME
    _note_interrupt()
    if insisting or _LIMIT.get() is _NONE:
        raise KeyboardInterrupt


def _note_interrupt() -> None:
    _Process.interrupted_at = min(_Process.interrupted_at, time.monotonic())


@contextmanager
def _under(limit: _Limit) -> Iterator[None]:
    token = _LIMIT.set(limit)
    try:
        yield
    finally:
        _LIMIT.reset(token)
