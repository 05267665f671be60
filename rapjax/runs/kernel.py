"""One compiled search, which takes a chunk of runs through its generations on a device."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from threading import Lock
from typing import Any

import jax
import numpy as np

from rapjax.algorithms import NAMES, driver, vectorised
from rapjax.errors import InputError
from rapjax.runtime import clock, stored_programs
from rapjax.runtime import devices as runtime
from rapjax.runtime.devices import Device

#: A kernel cannot be stopped, so it is given about these many seconds of generations at a time.
_STRETCH = 0.15
#: On a GPU a stretch is a loop of known length, with these many generations. Most budgets are
#: round numbers, which it divides.
GPU_STRIDE = 20
#: A chunk may take this share of a GPU's memory, as the next one is queued behind it.
_GPU_SHARE = 0.4

#: On a CPU, a batched LAPACK call hands its matrices to XLA's thread pool and waits for them on one
#: of that pool's threads. As many such calls at once as there are threads would wait for ever.
_ONE_LAPACK_CALLER = Lock()
#: By GPU: held while a chunk's stretches are queued, so that two chunks do not alternate.
_QUEUING: dict[Device, Any] = defaultdict(Lock)


class TooManyLanes(Exception):
    """A chunk does not fit in its device's memory. The kernel's `lanes` have been lowered."""


class Kernel:
    """It serves every batch whose plan, lanes and shapes are the same."""

    def __init__(
        self, plan: driver.Plan, lanes: int, devices: Sequence[Device], alike: bool = False
    ) -> None:
        #: Whether its runs differ in their numbers alone, and so have one copy of their inputs.
        self.alike = alike
        self.on_cpu = runtime.on_cpu(devices)
        self.plan = plan if self.on_cpu else plan._replace(stride=GPU_STRIDE)
        #: The runs in a chunk: a power of two, which falls if they do not fit in memory.
        self.lanes = lanes
        self.stride = self.plan.stride or 1
        self.start, self.advance = vectorised.compiled(devices[0].platform)
        self.calls_lapack = False
        self._compiling = Lock()
        #: By device and lanes: `start` and `advance`, for this plan, once they have been compiled.
        self._ready: dict[tuple[Device, int], Sequence[Callable[..., Any]]] = {}
        only_cpu = self.on_cpu and list(devices) == jax.local_devices(backend="cpu")[:1]
        #: A program then takes NumPy's arrays itself, in far less time than `device_put` would.
        self._has_one_place = only_cpu and jax.devices() == list(devices)
        self._is_stored = plan.built_in and only_cpu and stored_programs.folder() is not None

    def __call__(self, inputs: driver.Inputs) -> tuple[driver.Run, float, int]:
        """Return the runs, their seconds, and the generations that they had."""
        generations = np.asarray(inputs.trace_generations)
        stops = generations[driver.SNAPSHOTS] if self.plan.algorithm.front else generations[-1:]
        try:
            inputs = self.prepared(inputs)
            with self._turn():
                return self._run(inputs, stops.tolist())
        except jax.errors.JaxRuntimeError as error:
            if "RESOURCE_EXHAUSTED" not in str(error):
                raise
            if len(inputs.number) == 1:
                raise InputError(
                    f"one run of {self.plan.algorithm.name} does not fit in the memory of the "
                    f"device ({str(error).splitlines()[0]}); lower the population"
                ) from error
            raise self._narrowed(inputs, 1) from error

    def prepared(self, inputs: driver.Inputs) -> driver.Inputs:
        """Return the inputs for the current device, once the program has been compiled for it."""
        key = runtime.current(), len(inputs.number)
        if not self._has_one_place:
            inputs = jax.device_put(inputs, key[0])
        if key not in self._ready:
            with clock.paused(), self._compiling:
                if len(inputs.number) > self.lanes:
                    raise TooManyLanes
                if key not in self._ready:
                    self._ready[key] = (self._stored if self._is_stored else self._compile)(inputs)
        return inputs

    def _stored(self, inputs: driver.Inputs) -> Sequence[Callable[..., Any]]:
        name = repr(self.plan._replace(algorithm=self.plan.algorithm.name))  # type: ignore[arg-type]
        start = stored_programs.program(
            partial(vectorised.start_all, self.plan), f"start {name}", inputs
        )
        rest = np.zeros(2, np.int32), inputs, start(inputs)
        advance = partial(vectorised.advance_all, self.plan)
        return start, stored_programs.program(advance, f"advance {name}", *rest)

    def _compile(self, inputs: driver.Inputs) -> Sequence[Callable[..., Any]]:
        try:
            first, progress = self._warmed_up(inputs)
        except (NotImplementedError, InputError) as error:
            # Some of `jax.random` takes only JAX's own keys.
            if NotImplementedError not in (type(error), type(error.__cause__)):
                raise
            self.plan = self.plan._replace(threefry=True)
            first, progress = self._warmed_up(inputs)
        # A state that begins as Python numbers has other types from then on.
        if jax.tree.map(jax.typeof, first) != jax.tree.map(jax.typeof, progress):
            self._vetted(self.advance, inputs, progress, span=[np.zeros(2, np.int32)])
        return partial(self.start, self.plan), partial(self.advance, self.plan)

    def _warmed_up(self, inputs: driver.Inputs) -> tuple[driver.Progress, driver.Progress]:
        """Return a chunk at its start, and after a stretch of no generations."""
        first = self._vetted(self.start, inputs)
        return first, self._vetted(self.advance, inputs, first, span=[np.zeros(2, np.int32)])[0]

    def _vetted(
        self, function: Any, inputs: driver.Inputs, *rest: Any, span: Sequence[Any] = ()
    ) -> Any:
        """Return what a program gives, having first read what it calls and how much it holds."""
        arguments = self.plan, *span, inputs, *rest
        if not self.on_cpu:
            room = _GPU_SHARE * runtime.memory(runtime.current())
            excess = bytes_held(function.lower(*arguments).compile()) / room
            if excess > 1 and len(inputs.number) > 1:
                raise self._narrowed(inputs, int(np.ceil(np.log2(excess))))
        elif self.plan.algorithm.name not in NAMES:
            lowered = function.lower(*arguments)
            self.calls_lapack |= "lapack_" in lowered.as_text()
            lowered.compile()
        with self._turn():
            return jax.block_until_ready(function(*arguments))

    def _narrowed(self, inputs: driver.Inputs, halvings: int) -> TooManyLanes:
        self.lanes = min(self.lanes, max(len(inputs.number) >> halvings, 1))
        return TooManyLanes()

    def _turn(self) -> AbstractContextManager[Any]:
        return _ONE_LAPACK_CALLER if self.calls_lapack else nullcontext()

    def _run(self, inputs: driver.Inputs, stops: list[int]) -> tuple[driver.Run, float, int]:
        """Take the runs through their generations, noting their front at each of the `stops`."""
        start, advance = self._ready[runtime.current(), len(inputs.number)]
        with nullcontext() if self.on_cpu else _QUEUING[runtime.current()]:
            started, progress = time.perf_counter(), start(inputs)
            run: Any = None
            done, fronts = 0, {}
            while not done or (done < stops[-1] and clock.left() > 0):
                stop = next(stop for stop in stops if stop > done)
                before, end, earlier = time.perf_counter(), min(done + self.stride, stop), run
                span = np.array([done, end], np.int32)
                progress, run = advance(span, inputs, progress)
                # A GPU always has a stretch queued behind the one that the host waits for.
                jax.block_until_ready(run if self.on_cpu else earlier)
                pace = (end - done) * _STRETCH / (time.perf_counter() - before)
                self.stride, done = self.plan.stride or 1 + int(pace), end
                fronts[stop] = run.front
        run = jax.device_get(run)
        if run.front is not None:
            run = run._replace(snapshots=np.stack([fronts.get(s, run.front) for s in stops], 1))
        return run, time.perf_counter() - started, done


def bytes_held(program: jax.stages.Compiled) -> int:
    """Return the memory that one call of a compiled program takes, by XLA's own analysis."""
    use: Any = program.memory_analysis()
    return use.argument_size_in_bytes + use.output_size_in_bytes + use.temp_size_in_bytes
