"""Trials of a parity test, in chunks over all devices."""

import math
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from numpy.typing import ArrayLike

from rapjax.errors import InputError, TooLarge, whole_number
from rapjax.fdi import checks, kernel
from rapjax.fdi.faults import Faults
from rapjax.fdi.outcomes import Counts, tally
from rapjax.fdi.parity import ParityTest
from rapjax.model.arrays import Numbers
from rapjax.runtime import clock, devices, progress

MAX_TRIALS = 10**13  #: a group's index has 32 bits
MAX_POINTS = 1000
#: Any grid up to 200 x 200 fits this many cells, and so shares one compiled kernel.
CELLS = 2**17
#: Groups side by side, and trials in a chunk. A CPU wants a step that stays in its cache.
CPU_SHAPE, GPU_SHAPE = (1, 2**21), (256, 2**24)
#: About what a core takes for a trial.
TRIAL_SECONDS = 1.5e-8


@dataclass(frozen=True)
class Simulation:
    """An endless sequence of trials, of which each method counts the first so many.

    A trial's draws depend on `seed`, `stream` and its own index alone. So all thresholds and
    noise levels are compared on the same draws, and another `stream` gives fresh ones.
    """

    test: ParityTest
    faults: Faults
    seed: int = 0
    stream: int = 0
    device: Any = "auto"

    def __post_init__(self) -> None:
        whole_number("seed", self.seed, 0, 2**63 - 1)
        whole_number("stream", self.stream, 0)

    def count(
        self, detection: float, isolation: float, trials: int, *, noise_factor: float = 1.0
    ) -> Counts:
        """The outcomes at two thresholds.

        `noise_factor` multiplies the noise variance, leaving the fault as it is in absolute units.
        """
        factor = checks.number("noise_factor", noise_factor, 1e-12, 1e12)
        return _point(self._histogram([detection], [isolation], 0, _trials(trials), factor))

    def count_until(
        self, detection: float, isolation: float, uncertainty: float, weights: Any = None
    ) -> Counts:
        """`count`, over enough trials that the 95% interval is within +- `uncertainty`."""
        uncertainty = checks.number("uncertainty", uncertainty, ends=False)
        done, wanted, histogram = 0, kernel.GROUP, np.zeros((3, 2, 2), np.int64)
        while True:
            histogram += self._histogram([detection], [isolation], done, wanted)
            done, counts = wanted, _point(histogram)
            value, low, high = counts.unreliability(weights)
            excess = max(value - low, high - value) / uncertainty
            if excess <= 1 or clock.left() <= 0:
                return counts
            # The width falls as 1 / sqrt(trials), but as 1 / trials until failures are seen.
            needed = done * excess * (excess if low > value / 2 else 1)
            if needed > MAX_TRIALS:
                raise TooLarge(
                    f"uncertainty={uncertainty:g} needs more than the limit of {MAX_TRIALS:.0e} "
                    "trials; ask for less"
                )
            wanted = kernel.GROUP * math.ceil(min(1.01 * needed, 16 * done) / kernel.GROUP)

    def surface(self, detection: ArrayLike, isolation: ArrayLike, trials: int) -> Counts:
        """The outcomes at every pair from two evenly spaced, rising lists of thresholds."""
        return tally(self._histogram(detection, isolation, 0, _trials(trials)))

    def _model(self, noise_factor: float) -> kernel.Model:
        test, (least, most) = self.test, self.faults.sizes
        edges = self.faults.shares(test.sensors).cumsum() * self.faults.probability(test.sensors)
        shifts = test.directions * test.gains()[:, None] / math.sqrt(noise_factor)
        return kernel.Model(
            test.directions.astype(np.float32),
            shifts.astype(np.float32),
            np.where(test.isolable(), np.arange(test.sensors), -1).astype(np.int32),
            edges.astype(np.float32),
            np.array([least, most - least], np.float32),
        )

    def _histogram(
        self, detection: ArrayLike, isolation: ArrayLike, start: int, stop: int, noise: float = 1.0
    ) -> np.ndarray:
        """Count the trials from `start`, which begins a group, up to `stop` or the clock's end."""
        unit = self.test.variance * noise
        first, density, points = zip(
            _spacing("detection_threshold", detection, unit),
            _spacing("isolation_threshold", isolation, unit),
            strict=True,
        )
        shape = (3, int(points[0]) + 1, int(points[1]) + 1)
        used = math.prod(shape)
        cells = max(CELLS, 2 ** used.bit_length())
        chosen = devices.choose(self.device, (stop - start) * TRIAL_SECONDS)
        width, chunk = CPU_SHAPE if devices.on_cpu(chosen) else GPU_SHAPE
        steps = None if devices.on_cpu(chosen) else chunk // (width * kernel.GROUP)
        copies = min(cells >> used.bit_length(), 16 * width)
        model = self._model(noise)
        bins = kernel.Bins(
            np.array(first, np.float32),
            np.array(density, np.float32),
            np.array(points, np.int32),
            np.int32(copies),
        )

        def work(begin: int) -> Numbers:
            address = np.array([int(self.seed), int(self.stream), begin // kernel.GROUP], np.int64)
            trials = np.int32(min(chunk, stop - begin))
            return kernel.histogram(
                model, bins, address, trials, cells=cells, width=width, steps=steps
            )

        total = np.zeros(used * copies, np.int64)
        chunks = range(start, stop, chunk)
        # A study makes dozens of short passes, whose bars would only flicker.
        long = len(chunks) > 16
        bar = progress.bar("Trials", len(chunks)) if long else nullcontext(lambda _: None)
        with clock.paused(), jax.enable_x64(), jax.default_device(chosen[0]):
            work(stop)  # no trials: it only compiles
        with bar as advance:
            try:
                for counts in devices.map_chunks(work, chunks, chosen, "counting trials"):
                    total += counts[: len(total)]
                    advance(1)
            except clock.Stopped:
                if not (start or total.any()):
                    raise
        return total.reshape(*shape, copies).sum(-1)


def _trials(trials: int) -> int:
    return whole_number("trials", trials, most=MAX_TRIALS)


def _point(histogram: np.ndarray) -> Counts:
    return Counts(*(counts.item() for counts in tally(histogram)))


def _spacing(name: str, thresholds: ArrayLike, unit: float) -> tuple[float, float, int]:
    """The first threshold, their density and their number, in the kernel's units."""
    items = checks.listed(thresholds)
    values = np.array([checks.number(name, t) for t in ([thresholds] if items is None else items)])
    if not 1 <= len(values) <= MAX_POINTS:
        raise InputError(f"{name}: give from 1 to {MAX_POINTS} values, not {len(values):,}")
    step = float(values[-1] - values[0]) / (len(values) - 1) if len(values) > 1 else unit
    if step <= 0 or (abs(np.diff(values) - step) > 1e-3 * step).any():
        raise InputError(f"{name}: the values must rise in even steps, as from numpy.linspace")
    # 1e38 is near the end of float32, and above any statistic.
    return min(float(values[0]) / unit, 1e38), min(unit / step, 1e38), len(values)
