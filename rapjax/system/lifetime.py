"""A design over time: its reliability curve, and its mean time to failure."""

from collections.abc import Iterator, Sequence

import numpy as np

from rapjax.model.arrays import Numbers, Probabilities
from rapjax.model.redundancy import renewal
from rapjax.runtime import clock
from rapjax.system.options import Choice
from rapjax.system.system import System


def has_lives(system: System, design: Sequence[Choice]) -> bool:
    pairs = zip(system.subsystems, design, strict=True)
    fitted = any(any(choice.counts) for choice in design)
    return fitted and all(subsystem.has_lives(choice) for subsystem, choice in pairs)


def at(system: System, design: Sequence[Choice], times: Numbers) -> Probabilities:
    clock.check("following the system over time")
    return Probabilities(*system.combine(*system.all_probabilities(design, times)))


def mean_time_to_failure(system: System, design: Sequence[Choice]) -> float | None:
    """The integral of R(t), to a relative 1e-8; None if the system may never fail."""
    from scipy.integrate import tanhsinh

    def area(log_t: Numbers) -> Numbers:
        t = np.exp(log_t)
        return at(system, design, t.ravel()).up.reshape(t.shape) * t

    scan = np.arange(-40.0, 200.0)
    heights = area(scan)
    if heights[0] == 0:
        return 0.0
    if heights.argmax() == len(scan) - 1 or heights[-1] > 1e-13 * heights.max():
        return None
    first, last = np.flatnonzero(heights > 1e-13 * heights.max())[[0, -1]]
    # Panels are short near the bulk of the area, and end where R(t) jumps. They share their calls.
    near = scan[heights.argmax()] + np.arange(-2, 3)
    edges = np.unique([scan[first], scan[last + 1], *near, *np.log([*_jumps(system, design)])])
    panels = tanhsinh(area, edges[:-1], edges[1:], atol=1e-11 * heights.max(), minlevel=3)
    return float(panels.integral.sum())


def _jumps(system: System, design: Sequence[Choice]) -> Iterator[float]:
    """The times at which a unit of fixed life can fail, at work or in store."""
    for subsystem, choice in zip(system.subsystems, design, strict=True):
        idle = subsystem.rules.dormancy if choice.redundancy == "warm" else 0.0
        for part, count in zip(subsystem.spec.parts, choice.counts, strict=True):
            if count and part.life is not None and part.life.value is not None:
                yield from renewal.fixed_draws(part.life.value, idle, count)
                yield part.life.value / (idle or 1)
