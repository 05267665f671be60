"""What this process may use of the machine. Unlike `devices`, it imports no JAX."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

Item = TypeVar("Item")
Output = TypeVar("Output")
#: How the names of the threads that run kernels begin.
WORKER = "rapjax-worker"


def busy() -> bool:
    """Whether a kernel that was left behind is still running, as it cannot be stopped."""
    return any(thread.name.startswith(WORKER) for thread in threading.enumerate())


def cores() -> int:
    """The cores that this process may use, which a scheduler may have narrowed."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_all_cores(work: Callable[[Item], Output], items: Iterable[Item]) -> list[Output]:
    """Return `work(item)` for each item, from threads that see the caller's clock."""
    with ThreadPoolExecutor(cores()) as pool:
        futures = [pool.submit(copy_context().run, work, item) for item in items]
        return [future.result() for future in futures]


def with_cpu(platforms: str | None) -> str | None:
    """A value of `JAX_PLATFORMS` with the CPU, where small jobs run, as its last choice."""
    return f"{platforms},cpu" if platforms and "cpu" not in platforms.split(",") else platforms
