"""Spread runs over devices, in chunks of one fixed shape.

Run i always has lane i mod `width` of a block, in a program whose shape does not depend on the
number of runs. So its arithmetic is the same, bit for bit, whatever else is run beside it.
"""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from threading import Lock
from typing import Any, NamedTuple

import jax
import numpy as np

from rapjax.algorithms import driver
from rapjax.runtime import clock
from rapjax.runtime import devices as runtime
from rapjax.runtime.devices import Device

#: Genes in a block: enough to hide each kernel's overhead, few enough to stay in a core's cache.
_GENES_AT_ONCE = 32_768
_PAIRS_AT_ONCE = 400_000
WIDEST = 64
#: A GPU takes many blocks in a chunk, up to this share of its memory.
_GPU_SHARE, _GPU_BLOCKS = 0.25, 32
#: A kernel cannot be stopped, so it is given about these many seconds of generations at a time.
_STRETCH = 0.15


class Request(NamedTuple):
    """Some runs under one set of hyperparameters."""

    params: Mapping[str, float]
    runs: range


class Finished(NamedTuple):
    run: driver.Run  #: with a first axis of runs
    seconds: np.ndarray  #: each run's share of its chunk's time on one worker, compilation apart
    #: By run: the generations that it had. Fewer than planned only if the clock stopped it.
    generations: np.ndarray


def furthest(finished: Finished) -> Finished:
    """The first runs, as far as they all had as many generations."""
    level = np.append(finished.generations, -1) == finished.generations[0]
    return _part(finished, slice(level.argmin()))


def width(plan: driver.Plan, genes: int, widest: int = WIDEST) -> int:
    """The runs in a block: a power of two."""
    most = _GENES_AT_ONCE // (genes * plan.population)
    if plan.algorithm.pairwise:
        most = min(most, _PAIRS_AT_ONCE // (plan.population * plan.objectives) ** 2)
    return 1 << (min(max(most, 1), widest).bit_length() - 1)


def blocks_at_once(plan: driver.Plan, genes: int, devices: Sequence[Device]) -> int:
    if runtime.on_cpu(devices):
        return 1
    memory = (devices[0].memory_stats() or {}).get("bytes_limit", 4e9)
    pairs = 4 * plan.population * plan.algorithm.pairwise
    block = width(plan, genes) * plan.population * (400 * genes + 40 * pairs)
    return int(np.clip(_GPU_SHARE * memory // block, 1, _GPU_BLOCKS * WIDEST // width(plan, genes)))


def run_all(
    plan: driver.Plan,
    inputs: driver.Inputs,
    requests: Sequence[Request],
    devices: Sequence[Device],
    widest: int = WIDEST,
) -> Iterator[Finished]:
    """Yield the runs of each request in turn. Requests share chunks, so a grid is one batch.

    If the clock stops them, the runs that had begun come first, and then `clock.Stopped`.
    """
    genes = len(inputs.space.levels)
    lanes, together = width(plan, genes, widest), blocks_at_once(plan, genes, devices)
    spans = [range(r.runs.start // lanes, -(-r.runs.stop // lanes)) for r in requests]
    blocks = ((r.params, b) for r, span in zip(requests, spans, strict=True) for b in span)
    placed: dict[Device, driver.Inputs] = {}
    lock, (start, advance) = Lock(), driver.compiled(devices[0].platform)
    generations, stride = int(inputs.marks[-1]), 1

    def work(chunk: list[tuple[Mapping[str, float], int]]) -> list[Finished]:
        nonlocal plan, stride
        padded = chunk + chunk[:1] * (together - len(chunk))
        numbers = np.concatenate([b * lanes + np.arange(lanes) for _, b in padded]).astype(
            np.uint32
        )
        params = {
            name: np.repeat([own[name] for own, _ in padded], lanes).astype(np.float32)
            for name in chunk[0][0]
        }
        device = runtime.current()

        def stretch(progress: driver.Progress | None, *span: int) -> tuple[Any, driver.Run]:
            progress = progress or start(plan, placed[device], numbers, params)
            ends = np.array(span, np.int32)
            return jax.block_until_ready(
                advance(plan, placed[device], ends, numbers, params, progress)
            )

        with lock:
            if device not in placed:
                placed[device] = jax.device_put(inputs, device)
                # No generations: this compiles the programs, once, and outside the timing.
                with clock.paused():
                    try:
                        progress, _ = stretch(None, 0, 0)
                    except NotImplementedError:
                        plan = plan._replace(threefry=True)
                        progress, _ = stretch(None, 0, 0)
                    # A state that begins as Python numbers has other types from then on.
                    stretch(progress, 0, 0)
        started, current, done = time.perf_counter(), None, 0
        while not done or (done < generations and clock.left() > 0):
            before, end = time.perf_counter(), min(done + stride, generations)
            current, run = stretch(current, done, end)
            stride = 1 + int((end - done) * _STRETCH / (time.perf_counter() - before))
            done = end
        seconds = np.full(len(numbers), (time.perf_counter() - started) / len(numbers))
        whole = Finished(jax.device_get(run), seconds, np.full(len(numbers), done))
        return [_part(whole, slice(i * lanes, (i + 1) * lanes)) for i in range(len(chunk))]

    chunks = iter(lambda: list(islice(blocks, together)), [])
    outputs = runtime.map_chunks(work, chunks, devices, "searching")
    done = (block for chunk in outputs for block in chunk)
    for request, span in zip(requests, spans, strict=True):
        parts: list[Finished] = []
        with suppress(clock.Stopped):
            parts.extend(islice(done, len(span)))
        if parts:
            joined = jax.tree.map(lambda *parts: np.concatenate(parts), *parts)
            first = request.runs.start - span.start * lanes
            yield _part(joined, slice(first, first + len(request.runs)))
        if len(parts) < len(span):
            raise clock.Stopped("searching")


def _part(finished: Finished, lanes: slice) -> Finished:
    return jax.tree.map(lambda array: array[lanes], finished)
