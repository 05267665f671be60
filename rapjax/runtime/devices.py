"""Choose devices, and keep all of them busy with chunks of work."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import copy_context
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeAlias, TypeVar

import jax

from rapjax.errors import InputError, nearest
from rapjax.runtime import clock, programs
from rapjax.runtime.machine import WORKER, cores, with_cpu

Device: TypeAlias = Any
Item = TypeVar("Item")
Output = TypeVar("Output")
KINDS = ("auto", "cpu", "gpu")
#: The seconds that a chunk has to come back after the clock has stopped. Then it is left behind.
_PATIENCE = 0.35


#: `auto` takes a GPU for work that would keep all the cores busy for longer than this. Starting a
#: card and compiling for it take some seconds, which less work cannot win back.
WORTH_A_GPU = 10.0


def choose(device: str | Sequence[Device] = "auto", core_seconds: float = 0.0) -> list[Device]:
    """The devices for work that would take one core so long. A list of them stands for itself."""
    if not isinstance(device, str):
        return list(device)
    if device not in KINDS:
        raise InputError(f"device: unknown kind {device!r}; {nearest(device, KINDS)}")
    if device == "gpu" or (device == "auto" and core_seconds > WORTH_A_GPU * cores()):
        try:
            with _platforms(with_cpu(jax.config.values["jax_platforms"])):
                return jax.local_devices(backend="gpu")
        except RuntimeError as error:
            if device == "gpu":
                raise InputError(
                    f"device=gpu: JAX finds no such device here ({str(error).splitlines()[0]}). A "
                    "GPU needs its driver and the `cuda` extra; device=cpu runs without one"
                ) from error
    # One backend that cannot start keeps JAX from starting any, so the second try names no other.
    for platforms in (with_cpu(jax.config.values["jax_platforms"]), "cpu"):
        with _platforms(platforms), suppress(RuntimeError):
            return jax.local_devices(backend="cpu")
    # JAX starts its backends once, and the caller's program has started them without the CPU.
    if device == "cpu":
        raise InputError(
            "device=cpu: JAX has already started without its CPU backend; add `cpu` to "
            "JAX_PLATFORMS, as in JAX_PLATFORMS=cuda,cpu"
        )
    return jax.local_devices()


@contextmanager
def _platforms(platforms: str | None) -> Iterator[None]:
    """The backends that JAX starts if it has started none yet. The setting is then restored."""
    before = jax.config.values["jax_platforms"]
    if platforms == before:
        yield
        return
    jax.config.update("jax_platforms", platforms)
    try:
        yield
    finally:
        jax.config.update("jax_platforms", before)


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
    programs.make_room()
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
