"""Choose devices, and keep all of them busy with chunks of work."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from contextvars import copy_context
from functools import partial
from itertools import islice
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeAlias, TypeVar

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
#: The chunks in flight for each worker, which keep it busy while the host writes a report.
_IN_FLIGHT = 4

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


def memory(device: Device) -> float:
    """Return the bytes that JAX may use on a device, or infinity if it does not say."""
    return (device.memory_stats() or {}).get("bytes_limit", math.inf)


def describe(devices: Sequence[Device]) -> dict[str, Any]:
    """What a result records of where it ran."""
    return {
        "platform": devices[0].platform,
        "kind": devices[0].device_kind,
        "count": len(devices),
        "cores": cores(),
    }


def current() -> Device:
    """Inside a `Queue`, the device that the work is for."""
    return jax.default_device.value


def map_chunks(
    work: Callable[[Item], Output], items: Iterable[Item], devices: Sequence[Device], doing: str
) -> Iterator[Output]:
    """Yield `work(item)` for each item, from a `Queue` that has no other work."""
    with closing(Queue(devices)) as queue:
        yield from queue.map(work, items, doing)


class _Stream(NamedTuple):
    #: The calls that are still to be handed to a worker, and those that have been.
    waiting: Iterator[Callable[[], Any]]
    flying: deque[Future[Any]]


class Queue:
    """Worker threads that take the chunks of one piece of work after another, with no gap.

    XLA gives each thread a stream of its own, so one thread a core fills a CPU, with no need to
    split it into devices by a global setting. A GPU has two threads: one prepares the next chunk,
    or fetches the last, while the other's is running.
    """

    def __init__(self, devices: Sequence[Device]) -> None:
        self.workers = max(len(devices), cores()) if on_cpu(devices) else 2 * len(devices)
        self._idle: SimpleQueue[Device] = SimpleQueue()
        for worker in range(self.workers):
            self._idle.put(devices[worker % len(devices)])
        self._pool = ThreadPoolExecutor(self.workers, WORKER)
        self._streams: list[_Stream] = []
        self._left_behind = False

    def map(
        self, work: Callable[[Item], Output], items: Iterable[Item], doing: str
    ) -> Generator[Output, None, None]:
        """Queue `work(item)` for each item, and return its outputs, as NumPy arrays and in order.

        `work` runs in 64-bit mode on a thread whose default device is one of the queue's, so it
        should hand NumPy arrays to a jitted kernel. Only a few items are in flight at a time.
        Once the clock has stopped, no item is begun, and `clock.Stopped` follows the last output.
        """

        def run(item: Item) -> Output:
            clock.check(doing)
            device = self._idle.get()
            try:
                with jax.enable_x64(), jax.default_device(device):
                    return jax.device_get(work(item))
            finally:
                self._idle.put(device)

        programs.make_room()
        self._streams.append(stream := _Stream((partial(run, item) for item in items), deque()))
        self._fill()
        return self._outputs(stream, doing)

    def close(self) -> None:
        """Begin nothing more. A kernel that is running cannot be stopped, and is left behind."""
        busy = self._left_behind or any(stream.flying for stream in self._streams)
        self._pool.shutdown(wait=not busy, cancel_futures=True)

    def _outputs(self, stream: _Stream, doing: str) -> Generator[Any, None, None]:
        try:
            while True:
                self._fill()
                self._send(stream, int(not stream.flying))
                if not stream.flying:
                    return
                while not wait([stream.flying[0]], 0.05).done:
                    if clock.left() < -_PATIENCE:
                        raise clock.Stopped(doing)
                output = stream.flying.popleft().result()
                self._fill()
                yield output
        finally:
            self._streams.remove(stream)
            for future in stream.flying:
                self._left_behind |= not future.cancel()

    def _fill(self) -> None:
        for stream in self._streams:
            flying = sum(len(each.flying) for each in self._streams)
            self._send(stream, max(_IN_FLIGHT * self.workers - flying, 0))

    def _send(self, stream: _Stream, most: int) -> None:
        calls = islice(stream.waiting, most)
        stream.flying.extend(self._pool.submit(copy_context().run, call) for call in calls)
