"""Pack runs into chunks, and spread those over devices.

On a CPU a chunk is one block of runs or, if they are short and many, several. Every block of a
batch has the same shape, whatever the number of runs and whichever jobs they belong to. No
arithmetic crosses from one lane to another, so a run is the same, bit for bit, in any lane.
"""

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import numpy as np

from rapjax.algorithms import driver, vectorised
from rapjax.algorithms.base import Pooled
from rapjax.runs.kernel import Kernel, TooManyLanes
from rapjax.runs.runs import end_to_end
from rapjax.runtime import clock, machine
from rapjax.runtime import devices as runtime
from rapjax.runtime.devices import Device

#: Genes in a block: enough to hide each kernel's overhead, few enough to stay in a core's cache.
_GENES_AT_ONCE = 32_768
_PAIRS_AT_ONCE = 400_000
WIDEST = 64
#: A call of a kernel costs the host a millisecond, as much as a block of the shortest runs. So a
#: CPU's chunk has up to these many blocks, and up to this much work, in genes evaluated.
_MOST_BLOCKS, _CPU_WORK = 16, 4_000_000
#: The blocks in a batch from which that saves as much time as one more program takes to compile.
_MANY_BLOCKS = 1024
#: A GPU's chunk has at most so many genes, or pairs of candidates. More would keep it no busier.
#: The kernel takes fewer if its program would not fit in memory.
_GPU_CELLS = 2**25
#: A kill loses the chunks under way. So a GPU's has at most this much work, about a second of an
#: H100's, unless that would leave it fewer than these many runs, and the card mostly idle.
_GPU_WORK, _GPU_LEAST_RUNS = 2**35, 2048
#: The least capacity for a chunk's tables, in numbers, so that most problems share one compilation.
_POOL = 16_384
#: The programs that are compiled ahead. Tracing holds Python's lock, so more would gain nothing.
_AHEAD = 3


class Request(NamedTuple):
    """Some runs of one problem, seed and setting. `inputs.number` is not read."""

    inputs: driver.Inputs
    runs: range


class Finished(NamedTuple):
    run: driver.Run  #: with a first axis of runs
    seconds: np.ndarray  #: each run's share of its chunk's time on one worker, compilation apart
    #: By run: the generations that it had. Fewer than planned only if the clock stopped it.
    generations: np.ndarray
    #: By run: the evaluations that an optimiser made. None where the generations tell that.
    spent: np.ndarray | None = None
    #: By run: whether an optimiser had to be stopped, as it went on calling after its budget.
    overran: np.ndarray | None = None


class Batch(NamedTuple):
    """Requests of one `shape`, which share their chunks."""

    plan: driver.Plan
    requests: Sequence[Request]
    devices: Sequence[Device]
    widest: int = WIDEST
    #: About how many numbers an evaluation computes, if that is more than its genes suggest.
    work: int = 1


def width(plan: driver.Plan, genes: int, widest: int = WIDEST) -> int:
    """The runs in a block: a power of two."""
    most = min(_GENES_AT_ONCE // (genes * plan.population), plan.algorithm.runs_at_once)
    if plan.algorithm.pairwise:
        most = min(most, _PAIRS_AT_ONCE // (plan.population * plan.objectives) ** 2)
    return _power_of_two(min(most, widest))


def lanes(batch: Batch) -> int:
    """Return the runs in a chunk. A GPU's is the power of two that shares out the runs."""
    plan, genes = batch.plan, _genes(batch)
    if getattr(plan.landscape, "calls_host", False):
        return _block(batch)
    runs = sum(len(request.runs) for request in batch.requests)
    work = max(genes, batch.work) * int(batch.requests[0].inputs.candidates) * plan.cost
    if runtime.on_cpu(batch.devices):
        block = _block(batch)
        # A chunk may end with a request, if the next one's tables do not fit beside its own.
        most = min(_MOST_BLOCKS * block, _CPU_WORK // work, runs // len(batch.requests) // 2)
        return _power_of_two(max(most, block)) if runs >= _MANY_BLOCKS * block else block
    cells = plan.population * max(genes, plan.population * plan.algorithm.pairwise)
    most = max(_GPU_CELLS * plan.algorithm.runs_at_once // WIDEST // cells, 1)
    each = -(-runs // len(batch.devices))
    return min(_power_of_two(most), most_on_a_gpu(work), 1 << (each - 1).bit_length())


def most_on_a_gpu(work: int) -> int:
    """Return the most runs of this much work each that a GPU's chunk may put at risk of a kill."""
    return _power_of_two(max(_GPU_WORK // work, _GPU_LEAST_RUNS))


def _block(batch: Batch) -> int:
    return width(batch.plan, _genes(batch), batch.widest)


def _genes(batch: Batch) -> int:
    """Return a design's genes. A long axis of probabilities, as of times, weighs as more would."""
    inputs = batch.requests[0].inputs
    return len(inputs.space.levels) * max(1, last_axis(inputs) // 16)


def _power_of_two(most: int) -> int:
    """Return the largest that is at most this, and at least 1."""
    return 1 << (max(most, 1).bit_length() - 1)


def last_axis(inputs: driver.Inputs) -> int:
    """Return how many probabilities an option has in the tables, such as one for each time."""
    return max((row[0].size for pool in _pools(inputs) for row in pool.rows), default=1)


def shape(inputs: driver.Inputs) -> tuple[Any, ...]:
    """Return what runs of one plan must agree in to share a chunk."""
    nodes = jax.tree.leaves(inputs.data, is_leaf=vectorised.is_common)
    large = [node for node in nodes if isinstance(node, driver.Shared)]
    common = inputs.space, inputs.candidates, inputs.trace_generations, inputs.initial, large
    return *_shapes(inputs), *(np.asarray(leaf).tobytes() for leaf in jax.tree.leaves(common))


def _shapes(inputs: driver.Inputs, pool: int = 0) -> tuple[Any, ...]:
    """Return what they must agree in to share a compiled program."""
    leaves, tree = jax.tree.flatten(inputs._replace(params={}), is_leaf=vectorised.is_pooled)
    return tree, *(_capacity(x, pool) if vectorised.is_pooled(x) else np.shape(x) for x in leaves)


class Pipeline:
    """What a study's batches share: their kernels, and a queue of chunks for their devices.

    While a batch runs, other threads compile the programs that the `foreseen` batches will need.
    """

    def __init__(self, foreseen: Sequence[Batch] = ()) -> None:
        self._kernels: dict[Any, Kernel] = {}
        self._queues: dict[tuple[Device, ...], runtime.Queue] = {}
        #: The kernels that no thread has begun to compile, each with a batch that needs it.
        self._ahead = {self._kernel(batch): batch for batch in foreseen}
        self._in_order = list(self._ahead)
        spare = min(max(machine.cores() - 1, 1), _AHEAD)
        self._compilers = ThreadPoolExecutor(spare, machine.WORKER)

    def run(self, batch: Batch) -> Generator[Finished, None, None]:
        """Queue a batch, and return what `run_all` would."""
        kernel, devices = self._kernel(batch), tuple(batch.devices)
        self._ahead.pop(kernel, None)
        if devices not in self._queues:
            self._queues[devices] = runtime.Queue(devices)
        chunks = _chunks(batch.requests, kernel.lanes, batch.plan.pool)
        outputs = self._queues[devices].map(partial(_finished, kernel), chunks, "searching")
        if kernel in self._in_order:
            for later in self._in_order[self._in_order.index(kernel) + 1 :][:_AHEAD]:
                if later in self._ahead:
                    self._begin_compiling(later, self._ahead.pop(later))
        return _by_request(batch.requests, outputs)

    def compile_ahead(self, batch: Batch) -> None:
        """Have a spare core compile the batch's program, unless the pipeline has met it before."""
        known = len(self._kernels)
        kernel = self._kernel(batch)
        if len(self._kernels) > known:
            self._begin_compiling(kernel, batch)

    def _begin_compiling(self, kernel: Kernel, batch: Batch) -> None:
        # Whatever goes wrong there does so again when the batch is run, and is reported then.
        if machine.cores() > 1:
            self._compilers.submit(_compile, kernel, batch)

    def close(self) -> None:
        self._compilers.shutdown(wait=False, cancel_futures=True)
        for queue in self._queues.values():
            queue.close()

    def _kernel(self, batch: Batch) -> Kernel:
        plan, size = batch.plan, lanes(batch)
        inputs = batch.requests[0].inputs
        if runtime.on_cpu(batch.devices) and size > (block := _block(batch)):
            plan = plan._replace(block=block)
        # On a CPU each lane has its own inputs, so that a run rounds alone as it does in a sweep.
        alike = not runtime.on_cpu(batch.devices) and all(
            r.inputs is inputs for r in batch.requests
        )
        key = plan, size, tuple(batch.devices), alike, _shapes(inputs, plan.pool)
        if key not in self._kernels:
            self._kernels[key] = Kernel(plan, size, batch.devices, alike)
        return self._kernels[key]


def run_all(
    plan: driver.Plan,
    requests: Sequence[Request],
    devices: Sequence[Device],
    widest: int = WIDEST,
    work: int = 1,
    pipeline: Pipeline | None = None,
) -> Generator[Finished, None, None]:
    """Return an iterator over the runs of each request. They have one `shape`, and share chunks.

    If the clock stops them, the runs that had begun come first, and then `clock.Stopped`.
    """
    batch = Batch(plan, requests, devices, widest, work)

    def alone() -> Generator[Finished, None, None]:
        with closing(Pipeline()) as own:
            yield from own.run(batch)

    return pipeline.run(batch) if pipeline else alone()


def _compile(kernel: Kernel, batch: Batch) -> None:
    with jax.enable_x64(), jax.default_device(batch.devices[0]):
        size, pool = kernel.lanes, kernel.plan.pool
        kernel.prepared(
            stacked(next(_chunks(batch.requests, size, pool)), size, pool, kernel.alike)
        )


def _finished(kernel: Kernel, chunk: list[Request]) -> list[Finished]:
    """Return the runs of each piece of a chunk, which is divided if it does not fit in memory."""
    size, pool = kernel.lanes, kernel.plan.pool
    edges = np.cumsum([0, *(len(piece.runs) for piece in chunk)])
    if edges[-1] > size:
        return [part for less in _chunks(chunk, size, pool) for part in _finished(kernel, less)]
    with suppress(TooManyLanes):
        run, seconds, done = kernel(stacked(chunk, size, pool, kernel.alike))
        run = _unpadded(run, chunk[0].inputs.space.size)
        whole = Finished(run, np.full(size, seconds / edges[-1]), np.full(size, done))
        return [_part(whole, slice(*ends)) for ends in pairwise(edges)]
    return _finished(kernel, chunk)


def _unpadded(run: driver.Run, size: int | None) -> driver.Run:
    """Return the runs with only the first `size` genes of each design."""
    front, snapshots = jax.tree.map(lambda genes: genes[..., :size, :], (run.front, run.snapshots))
    best = run.best._replace(genes=run.best.genes[:, :size])
    return run._replace(best=best, front=front, snapshots=snapshots)


def _by_request(
    requests: Sequence[Request], outputs: Generator[list[Finished], None, None]
) -> Generator[Finished, None, None]:
    pieces = (piece for chunk in outputs for piece in chunk)
    with closing(outputs):
        for request in requests:
            parts: list[Finished] = []
            missing = len(request.runs)
            with suppress(clock.Stopped):
                while missing:
                    parts.append(next(pieces))
                    missing -= len(parts[-1].seconds)
            if parts:
                yield jax.tree.map(end_to_end, *parts)
            if missing:
                raise clock.Stopped("searching")


def furthest(finished: Finished) -> Finished:
    """The first runs, as far as they all had as many generations."""
    level = np.append(finished.generations, -1) == finished.generations[0]
    return _part(finished, slice(level.argmin()))


def stacked(
    chunk: Sequence[Request], size: int, pool: int = 0, alike: bool = False
) -> driver.Inputs:
    """The inputs of a chunk of so many lanes. Those left over repeat the first.

    Requests that are `alike` have the same inputs, of which all the lanes then share one row.
    """
    owner = np.repeat(np.arange(len(chunk)), [len(piece.runs) for piece in chunk])
    padding = np.zeros(size - len(owner), int)
    ranges = (np.arange(runs.start, runs.stop, runs.step) for _, runs in chunk)
    numbers = np.concatenate([*ranges, padding]).astype(np.uint32)
    owner = np.zeros(1, int) if alike else np.concatenate([owner, padding])

    def by_lane(*leaves: Any) -> Any:
        if isinstance(leaves[0], driver.Shared):
            return leaves[0]
        if not vectorised.is_pooled(leaves[0]):
            return np.stack(leaves).take(owner, axis=0)
        distinct = list({id(leaf): leaf for leaf in leaves}.values())
        edges = np.cumsum([0, *map(_length, distinct)], dtype=np.int32)
        starts = {id(leaf): start for leaf, start in zip(distinct, edges, strict=False)}
        rows = []
        for tables in zip(*(leaf.rows for leaf in distinct), strict=True):
            spare_rows = _capacity(leaves[0], pool)[0] - edges[-1]
            spare = np.zeros((spare_rows, *tables[0].shape[1:]), tables[0].dtype)
            rows.append(np.concatenate([*tables, spare]))
        return Pooled(rows, np.array([starts[id(leaf)] for leaf in leaves])[owner])

    varying = [(piece.inputs.data, piece.inputs.seed, piece.inputs.params) for piece in chunk]
    data, seed, params = jax.tree.map(by_lane, *varying, is_leaf=vectorised.is_common)
    return chunk[0].inputs._replace(data=data, seed=seed, number=numbers, params=params)


def _chunks(requests: Sequence[Request], size: int, pool: int) -> Iterator[list[Request]]:
    """A chunk ends when its lanes are full, or when another problem's tables would not fit."""
    chunk: list[Request] = []
    held: dict[int, list[Pooled]] = {}
    free = size
    for inputs, runs in requests:
        tables = _pools(inputs)
        key = id(tables[0]) if tables else 0
        while runs:
            pools = zip(*(held | {key: tables}).values(), strict=True)
            if not free or any(sum(map(_length, p)) > _capacity(p[0], pool)[0] for p in pools):
                yield chunk
                chunk, held, free = [], {}, size
            chunk.append(Request(inputs, runs[:free]))
            held[key], runs, free = tables, runs[free:], free - len(runs[:free])
    yield chunk


def _pools(inputs: driver.Inputs) -> list[Pooled]:
    return list(
        filter(vectorised.is_pooled, jax.tree.leaves(inputs.data, is_leaf=vectorised.is_pooled))
    )


def _length(tables: Pooled) -> int:
    return len(tables.rows[0])


def _capacity(tables: Pooled, least: int) -> tuple[int, ...]:
    """The shape of a pool that holds these tables: their rows, rounded up, and their last axes."""
    axis = max(row.shape[1:] for row in tables.rows)
    return max(1 << (_length(tables) - 1).bit_length(), _POOL // int(np.prod(axis)), least), *axis


def _part(finished: Finished, lanes: slice) -> Finished:
    return jax.tree.map(lambda array: array[lanes], finished)
