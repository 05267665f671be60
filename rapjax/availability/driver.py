"""Sequential sampling (Chow and Robbins 1965): blocks run until precise or out of events."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import jax
import numpy as np

from rapjax.availability import estimate
from rapjax.availability.analytic import mission
from rapjax.availability.estimate import Estimate
from rapjax.availability.settings import Settings
from rapjax.availability.tally import Experiment, Tally
from rapjax.availability.target import Target
from rapjax.runtime import clock, devices, progress, random

#: What the random numbers are for. Each purpose has its own.
TABLES, VALIDATION, WHOLE = range(3)
#: The blocks in a call to a GPU. There are few sizes, as each is compiled. A GPU's
#: call takes about as long for few blocks as for many, so a batch is filled up with copies.
_GPU_BLOCKS = (16, 256)
#: About what a core takes for an event.
_EVENT_SECONDS = 2e-7
_DOING = "simulating the options"


class Effort(NamedTuple):
    purpose: int
    precision: float
    events: int


def on_a_gpu(experiments: int, effort: Effort, settings: Settings) -> bool:
    return not devices.on_cpu(_devices(experiments, effort, settings))


def _devices(experiments: int, effort: Effort, settings: Settings) -> list[devices.Device]:
    return devices.choose(settings.device, experiments * effort.events * _EVENT_SECONDS)


def run(
    experiments: Sequence[Experiment],
    target: Target,
    effort: Effort,
    settings: Settings,
    share: float = 0.5,
) -> list[Estimate]:
    """Return an estimate of each experiment, which runs in blocks until it is precise enough.

    Block b of a stream always draws the same numbers, whatever is simulated beside it. Each
    experiment needs its first block. The later ones get this `share` of the time then left.
    """
    chosen = _devices(len(experiments), effort, settings)
    sizes = (1,) if devices.on_cpu(chosen) else _GPU_BLOCKS
    compiled: set[Any] = set()

    def work(batch: list[tuple[int, int]]) -> Tally:
        batch = batch + batch[-1:] * (_room(len(batch), sizes) - len(batch))
        kernel, (inputs, which) = experiments[batch[0][0]].kernel, stacked(experiments, batch)
        places = np.array([(effort.purpose, experiments[i].stream, block) for i, block in batch])
        program = kernel.args[0], len(batch), jax.tree.leaves(inputs)[0].shape, devices.current()
        if program not in compiled:
            with clock.paused():
                keys = _keys(np.int64(settings.seed), places)
                kernel.func.lower(*kernel.args, inputs, which, keys).compile()  # type: ignore[attr-defined]
            compiled.add(program)
        return kernel(inputs, which, _keys(np.int64(settings.seed), places))

    sums: dict[int, Tally] = {}
    results: dict[int, Estimate] = {}
    blocks = {i: range(1) for i in range(len(experiments))}

    def simulate(advance: Callable[[float], None]) -> None:
        batches = list(_batches(experiments, blocks, sizes[-1]))
        tallies = devices.map_chunks(work, batches, chosen, _DOING)
        for batch, tally in zip(batches, tallies, strict=True):
            for row, (i, _) in enumerate(batch):
                new = Tally._make(each[row] for each in tally)
                sums[i] = Tally._make(map(np.add, sums[i], new)) if i in sums else new
        for i, done in list(blocks.items()):
            result = _summary(sums[i], target, experiments[i])
            blocks[i] = range(done.stop, _blocks_needed(result, done.stop, effort))
            if not blocks[i]:
                results[i] = result._replace(event_limited=result.precision > effort.precision)
                del blocks[i], sums[i]
                advance(1)

    with progress.bar("Simulating", len(experiments)) as advance:
        simulate(advance)
        with suppress(clock.Stopped), clock.within(share * clock.left()):
            while blocks:
                simulate(advance)
    for i in blocks:
        results[i] = _summary(sums[i], target, experiments[i])._replace(time_limited=True)
    return [results[i] for i in range(len(experiments))]


def _summary(tally: Tally, target: Target, experiment: Experiment) -> Estimate:
    if target.quantity == "steady_state":
        return estimate.steady_state(tally, experiment.outage)
    lifetime = estimate.first_failure(tally)
    return lifetime if target.is_time else mission.from_curve(lifetime, target.mission_time)


def _blocks_needed(result: Estimate, done: int, effort: Effort) -> int:
    """Return the blocks that pass the precision a little, as stopping on luck narrows intervals."""
    if result.precision <= effort.precision:
        return done
    growth = min(1.1 * min(result.precision / effort.precision, 4) ** 2, 16)
    return min(math.ceil(done * growth), done * effort.events // result.events)


def _batches(
    experiments: Sequence[Experiment], blocks: dict[int, range], size: int
) -> Iterator[list[tuple[int, int]]]:
    kinds: dict[Any, list[tuple[int, int]]] = defaultdict(list)
    for i, wanted in blocks.items():
        kinds[experiments[i].kind] += [(i, block) for block in wanted]
    for jobs in kinds.values():
        for start in range(0, len(jobs), size):
            yield jobs[start : start + size]


def stacked(experiments: Sequence[Experiment], batch: list[tuple[int, int]]) -> tuple[Any, Any]:
    """The inputs of a batch's experiments, once each, and which of them each block is for."""
    distinct, which = np.unique([i for i, _ in batch], return_inverse=True)
    capacity = _room(len(distinct), (1, *_GPU_BLOCKS))
    inputs = [experiments[i].inputs for i in np.resize(distinct, capacity)]
    return jax.tree.map(_stack, *inputs), which


def _room(count: int, sizes: Sequence[int]) -> int:
    return min(size for size in sizes if size >= count)


def _stack(*leaves: Any) -> Any:
    return np.asarray(leaves[0])[None] if len(leaves) == 1 else np.stack(leaves)


@jax.jit
def _keys(seed: jax.Array, places: jax.Array) -> jax.Array:
    return jax.vmap(lambda place: random.key(seed, *place))(places)
