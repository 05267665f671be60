"""Trials of a parity test, in chunks over all devices."""

import math
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from numpy.typing import ArrayLike

from rapjax.errors import InputError, TooLarge, whole_number
from rapjax.fdi import hypotheses, kernel, reconfiguration, schemes
from rapjax.fdi.faults import Faults
from rapjax.fdi.outcomes import Outcomes
from rapjax.fdi.parity import ParityTest
from rapjax.model.arrays import Numbers
from rapjax.runtime import clock, devices, progress, settings

MAX_TRIALS = 10**13  #: a group's index has 32 bits
MAX_POINTS = 1000
#: Any grid up to 200 x 200 fits this many cells, and so shares one compiled kernel.
CELLS = 2**17
MAX_CELLS = 2**25
#: Groups side by side, and trials in a chunk. A CPU wants a step that stays in its cache.
CPU_SHAPE, GPU_SHAPE = (1, 2**21), (1024, 2**27)
#: About what a core takes for a trial.
TRIAL_SECONDS = 1.5e-8


@dataclass(frozen=True)
class Simulation:
    """A Monte Carlo simulation of a parity test.

    It is an endless sequence of trials, of which each method counts the first so many. A trial's
    draws depend on `seed`, `stream` and its own index alone. So all thresholds and noise levels are
    compared on common random numbers, and another `stream` gives fresh ones.

    Args:
        test: The sensor array and its noise.
        faults: What goes wrong in a trial.
        seed: Of the random numbers.
        stream: Selects one of many independent sequences for that seed.
        device: "auto", "cpu" or "gpu".
        self_test: The probability that a fault for which no sensor is blamed is caught anyway.
            That counts as a correct isolation.

    Raises:
        InputError: If there are more faults than redundant sensors, or an argument is out of range.

    Examples:
        >>> fdi = rapjax.fdi
        >>> simulation = fdi.Simulation(fdi.ParityTest("dodecahedron"), fdi.Faults(fault_size=6))
        >>> round(float(simulation.count(2e-9, 1.5e-9, trials=1_000_000).reliability()), 2)
        0.74
    """

    test: ParityTest
    faults: Faults
    seed: int = 0
    stream: int = 0
    device: Any = "auto"
    self_test: float = 0.0

    def __post_init__(self) -> None:
        whole_number("seed", self.seed, 0, 2**63 - 1)
        whole_number("stream", self.stream, 0)
        settings.number("self_test", self.self_test, 0, 1)
        test, count = self.test, self.faults.count
        if count > test.redundancy:
            raise InputError(
                f"faults must be at most {test.redundancy}, the number of sensors less the number "
                f"of axes, not {count}"
            )
        if self.faults.together:
            if self.self_test:
                raise InputError("self_test is not modelled for faults that come together")
            hypotheses.check_set_count(test.sensors, count)
        else:
            reconfiguration.check_size(test.sensors, count)

    def check_grid(self) -> None:
        """Raise an `InputError` unless one pass can count a whole grid of thresholds."""
        if self.self_test and self.faults.count > 1:
            raise InputError(
                "a grid of thresholds is not modelled for several faults with a self_test; give "
                "one pair of thresholds at a time"
            )

    def count(
        self, detection: float, isolation: float, trials: int, *, noise_factor: float = 1.0
    ) -> Outcomes:
        """The outcomes at two thresholds.

        `noise_factor` multiplies the noise variance, leaving the fault as it is in absolute units.
        """
        factor = settings.number("noise_factor", noise_factor, 1e-12, 1e12)
        histogram = self._histogram([detection], [isolation], 0, _trials(trials), factor)
        return self._scheme(factor).point(histogram)

    def count_until(
        self, detection: float, isolation: float, uncertainty: float, weights: Any = None
    ) -> Outcomes:
        """`count`, over enough trials that the 95% interval is within +- `uncertainty`."""
        uncertainty = settings.number("uncertainty", uncertainty, ends=False)
        scheme = self._scheme(1.0)
        done, wanted, histogram = 0, kernel.GROUP, np.zeros((scheme.channels, 2, 2), np.int64)
        while True:
            histogram += self._histogram([detection], [isolation], done, wanted)
            done, counts = wanted, scheme.point(histogram)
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

    def surface(self, detection: ArrayLike, isolation: ArrayLike, trials: int) -> Outcomes:
        """The outcomes at every pair from two evenly spaced, rising lists of thresholds."""
        self.check_grid()
        return self._scheme(1.0).surface(self._histogram(detection, isolation, 0, _trials(trials)))

    def detection_rate(self, threshold: float) -> float | None:
        """The closed form of the probability of detection, if there is one: for a single fault."""
        if self.faults.count > 1:
            return None
        alarm = self.test.detection_rate(threshold, self.faults)
        return alarm + (1 - alarm) * self.self_test

    def _scheme(self, noise_factor: float) -> schemes.Scheme:
        return schemes.scheme(self.test, self.faults, self.self_test, noise_factor)

    def _batch_shape(self, on_cpu: bool) -> tuple[int, int]:
        """Return a batch's width and chunk, both smaller if each trial is more work.

        On a GPU that bounds the memory too: a trial has a statistic for each sensor or hypothesis.
        """
        width, chunk = CPU_SHAPE if on_cpu else GPU_SHAPE
        statistics = math.comb(self.test.sensors, self.faults.count if self.faults.together else 1)
        effort = self.faults.count**2 * (1 if on_cpu else -(-statistics // 8))
        effort = 1 << (effort - 1).bit_length()
        return max(width // effort, 1), max(chunk // effort, kernel.GROUP)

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
        scheme = self._scheme(noise)
        shape = (scheme.channels, int(points[0]) + 1, int(points[1]) + 1)
        used = math.prod(shape)
        if used >= MAX_CELLS:
            raise TooLarge(
                f"{self.faults.count} faults on {shape[1] - 1} x {shape[2] - 1} thresholds need "
                f"{used:,} counters; the limit is {MAX_CELLS:,}"
            )
        cells = max(CELLS, 2 ** used.bit_length())
        chosen = devices.choose(self.device, (stop - start) * TRIAL_SECONDS)
        width, chunk = self._batch_shape(devices.on_cpu(chosen))
        steps = None if devices.on_cpu(chosen) else chunk // (width * kernel.GROUP)
        copies = min(cells >> used.bit_length(), 16 * width)
        bins = kernel.Bins(
            np.array(first, np.float32),
            np.array(density, np.float32),
            np.array(points, np.int32),
            np.int32(copies),
        )

        histogram = kernel.histogram_on_cpu if steps is None else kernel.histogram

        def work(begin: int) -> Numbers:
            address = np.array([int(self.seed), int(self.stream), begin // kernel.GROUP], np.int64)
            trials = np.int32(min(chunk, stop - begin))
            return histogram(
                scheme.model,
                bins,
                address,
                trials,
                cells=cells,
                width=width,
                steps=steps,
                group=scheme.group,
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


def _spacing(name: str, thresholds: ArrayLike, unit: float) -> tuple[float, float, int]:
    """The first threshold, their density and their number, in the kernel's units."""
    items = settings.as_list(thresholds)
    values = np.array([settings.number(name, t, 0, 1e300) for t in items])
    if not 1 <= len(values) <= MAX_POINTS:
        raise InputError(f"{name}: give from 1 to {MAX_POINTS} values, not {len(values):,}")
    step = float(values[-1] - values[0]) / (len(values) - 1) if len(values) > 1 else unit
    if step <= 0 or (abs(np.diff(values) - step) > 1e-3 * step).any():
        raise InputError(f"{name}: the values must rise in even steps, as from numpy.linspace")
    # 1e38 is near the end of float32, and above any statistic.
    return min(float(values[0]) / unit, 1e38), min(unit / step, 1e38), len(values)
