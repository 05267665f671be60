"""A second process, for work that can go on while this one imports JAX, traces and searches.

Python's lock would let no thread do that. A plain pipe, unlike a process pool, ends the helper
however its parent ends. Whatever the helper cannot do is left to the caller, where errors show.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

Output = TypeVar("Output")
_STANDING_BY: list[tuple["subprocess.Popen[bytes]", ThreadPoolExecutor]] = []


@contextmanager
def standing_by() -> Iterator[None]:
    """Have a helper ready for the work inside."""
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    # In a session of its own, so that Ctrl-C leaves it to draw what was found.
    process = subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True
    )
    queue = ThreadPoolExecutor(1)
    _STANDING_BY.append((process, queue))
    try:
        yield
    finally:
        _STANDING_BY.pop()
        process.kill()
        queue.shutdown(cancel_futures=True)
        with suppress(OSError):
            process.communicate()


def submit(function: Callable[..., Output], *arguments: Any) -> Future[Output] | None:
    """The helper takes its calls in turn. None if there is no helper."""
    if not _STANDING_BY:
        return None
    process, queue = _STANDING_BY[-1]

    def call() -> Output:
        assert process.stdin is not None and process.stdout is not None
        process.stdin.write(pickle.dumps((function, arguments)))
        process.stdin.flush()
        return pickle.load(process.stdout)

    return queue.submit(call)


def _serve() -> None:
    gc.set_threshold(200_000)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    while True:
        function, arguments = pickle.load(sys.stdin.buffer)
        answers.write(pickle.dumps(function(*arguments)))
        answers.flush()


if __name__ == "__main__":
    try:
        _serve()
    finally:
        os._exit(0)
