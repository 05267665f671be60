"""A second process, which proves and draws while this one imports JAX, traces and searches.

Python's global interpreter lock would let no thread do that. A plain pipe, unlike a process pool,
ends the helper however its parent ends. If a call fails there, the user is told why, and the caller
does the work itself. `experiments/benchmarks/startup.py` measures what the helper saves.
"""

import gc
import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from rapjax.errors import InputError
from rapjax.runtime import sharing

Output = TypeVar("Output")


class Failed(Exception):
    """A call failed in the helper. That has been reported, and the work is left to the caller."""


class _Helper:
    def __init__(self) -> None:
        command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
        # In a session of its own, so that Ctrl-C leaves it to draw what was found.
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)
        self.queue = ThreadPoolExecutor(1)
        self.dismissed = False
        self.reported: set[str] = set()

    def call(self, function: Callable[..., Output], arguments: tuple[Any, ...]) -> Output:
        assert self.process.stdin is not None and self.process.stdout is not None
        try:
            request = pickle.dumps((function, arguments))
        except Exception as error:
            raise self._failed(f"its work cannot be sent to it: {error!r}") from error
        try:
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            outcome, answer = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self.process.kill()
            raise self._failed(f"it ended with status {self.process.wait()}") from error
        if outcome == "refused":
            # The caller meets the same bad input, and reports it in its place.
            raise Failed(answer)
        if outcome == "raised":
            raise self._failed(answer)
        return answer

    def _failed(self, cause: str) -> Failed:
        if not self.dismissed and cause not in self.reported:
            self.reported.add(cause)
            message = "rapjax: the helper process failed, so its work is done without it"
            print(f"{message}: {cause}", file=sys.stderr)
        return Failed(cause)

    def dismiss(self) -> None:
        self.dismissed = True
        self.process.kill()
        self.queue.shutdown(cancel_futures=True)
        with suppress(OSError):  # its pipe may hold a request that it never read
            self.process.communicate()


_STANDING_BY: list[_Helper] = []


@contextmanager
def standing_by() -> Iterator[None]:
    """Have a helper ready for the work inside."""
    _STANDING_BY.append(_Helper())
    try:
        yield
    finally:
        _STANDING_BY.pop().dismiss()


def submit(function: Callable[..., Output], *arguments: Any) -> Future[Output] | None:
    """Queue a call, whose future may raise `Failed`. None if there is no helper."""
    if not _STANDING_BY:
        return None
    return _STANDING_BY[-1].queue.submit(_STANDING_BY[-1].call, function, arguments)


def _answer(request: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps(("returned", function(*arguments)))
    except InputError as error:
        return pickle.dumps(("refused", str(error)))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return pickle.dumps(("raised", f"{error!r} at {place.filename}:{place.lineno}"))


def _serve() -> None:
    gc.set_threshold(200_000)
    # Whatever a library prints must not mix with the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    parent_ended = suppress(EOFError, BrokenPipeError, pickle.UnpicklingError)
    # The proofs of a sweep's jobs share their option tables here, as they would in the parent.
    with parent_ended, sharing.among_jobs():
        while True:
            answers.write(_answer(pickle.load(sys.stdin.buffer)))
            answers.flush()


if __name__ == "__main__":
    _serve()
    os._exit(0)
