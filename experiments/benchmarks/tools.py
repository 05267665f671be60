"""What the benchmarks share: timing, child processes and Markdown."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any


def warm(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The median seconds of a few calls after an untimed one, and what the last gave."""
    result, seconds = work(), []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return sorted(seconds)[repeats // 2], result


def cold(
    *arguments: str, stderr: int | None = None, **environment: str
) -> tuple[float, float, str]:
    """Run Python afresh: its seconds, its peak memory in MB, and what it printed."""
    started = time.perf_counter()
    command = [sys.executable, *arguments]
    child = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=stderr, text=True, env=os.environ | environment
    )
    printed = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return (
        time.perf_counter() - started,
        usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        printed,
    )


def table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
