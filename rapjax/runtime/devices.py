"""Choose devices, and keep all of them busy with chunks of work."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeAlias, TypeVar

import jax

from rapjax.errors import InputError, nearest
from rapjax.runtime import clock
from rapjax.runtime.machine import WORKER, cores

Device: TypeAlias = Any
Item = TypeVar("Item")
Output = TypeVar("Output")
KINDS = ("auto", "cpu", "gpu")
#: The seconds that a chunk has to come back after the clock has stopped. Then it is left behind.
_PATIENCE = 0.35


def choose(device: str | Sequence[Device] = "auto") -> list[Device]:
    """The devices meant by `auto`, `cpu` or `gpu`; a list of JAX devices stands for itself."""
    if not isinstance(device, str):
        return list(device)
    if device not in KINDS:
        raise InputError(f"device: unknown kind {device!r}; {nearest(device, KINDS)}")
    try:
        return jax.local_devices(backend=None if device == "auto" else device)
    except RuntimeError as error:
        raise InputError(
            f"device={device}: JAX finds no such device here. A GPU needs its driver and the "
            "`cuda` extra (pip install '.[cuda]'); device=cpu runs without one"
        ) from error


def on_cpu(devices: Sequence[Device]) -> bool:
    return devices[0].platform == "cpu"


def describe(devices: Sequence[Device]) -> dict[str, Any]:
    """What a result records of where it ran."""
    return {
        "platform": devices[0].platform,
        "kind": devices[0].device_kind,
        "count": len(devices),
        "cores": cores(),
    }


def current() -> Device:
    """Inside `map_chunks`, the device that the work is for."""
    return jax.config.values["jax_default_device"]


def map_chunks(
    work: Callable[[Item], Output], items: Iterable[Item], devices: Sequence[Device], doing: str
) -> Iterator[Output]:
    """Yield `work(item)`, as NumPy arrays and in order, with a few items in flight at a time.

    `work` runs in 64-bit mode on a worker thread whose default device is one of `devices`, so it
    should hand NumPy arrays to a jitted kernel. XLA gives each thread a stream of its own: one
    thread a core fills a CPU, with no need to split it into devices by a global setting.

    Once the clock has stopped, no new item is begun, and `clock.Stopped` follows the last output.
    """
    workers = max(len(devices), cores()) if on_cpu(devices) else len(devices)
    idle: SimpleQueue[Device] = SimpleQueue()
    for worker in range(workers):
        idle.put(devices[worker % len(devices)])

    def run(item: Item) -> Output:
        clock.check(doing)
        device = idle.get()
        try:
            with jax.enable_x64(), jax.default_device(device):
                return jax.device_get(work(item))
        finally:
            idle.put(device)

    waiting = iter(items)
    flying: deque[Future[Output]] = deque()
    pool = ThreadPoolExecutor(workers, WORKER)
    try:
        while True:
            fresh = islice(waiting, 3 * workers - len(flying))
            flying.extend(pool.submit(copy_context().run, run, item) for item in fresh)
            if not flying:
                return
            while not wait([flying[0]], 0.05).done:
                if clock.left() < -_PATIENCE:
                    raise clock.Stopped(doing)
            yield flying.popleft().result()
    finally:
        pool.shutdown(wait=not flying, cancel_futures=True)
