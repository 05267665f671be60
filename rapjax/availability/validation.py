"""Chosen designs again, from random numbers that had no part in choosing them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rapjax.availability import driver, survival_curves, whole
from rapjax.availability.archive import curve_of, describe, estimated, mission_of, placed_options
from rapjax.availability.driver import Effort
from rapjax.availability.estimate import Estimate, interval, standard_error
from rapjax.availability.settings import Settings
from rapjax.model import importance, structure
from rapjax.system.options import Choice
from rapjax.system.system import System


class Figures(NamedTuple):
    """A design's measure, with 95% intervals."""

    value: float  #: availability or mttff
    loss: float  #: unavailability or 1 / mttff
    interval: tuple[float, float]
    loss_interval: tuple[float, float]


def on_separate_crews(
    system: System, designs: Sequence[Sequence[Choice]], effort: Effort, settings: Settings
) -> tuple[list[Figures], dict[str, Any]]:
    """Each design with every subsystem on its own crews, as in the archive; and how it was done."""
    first = system.measure.name == "mttff"
    rows = [placed_options(system, design) for design in designs]
    found = estimated(system, [placed for row in rows for placed in row], effort, settings)
    each = [[found[placed] for placed in row] for row in rows]
    figures = [_first_failure(row) if first else _independent(system, row) for row in each]
    return figures, describe(list(found.values()))


def as_one_system(
    system: System, design: Sequence[Choice], crews: int | None, settings: Settings
) -> tuple[Figures, dict[str, Any]] | None:
    """The design on shared `crews`, or on its own. None if it is too large, or never changes."""
    first = system.measure.name != "availability"
    options = [option for _, option in placed_options(system, design)]
    fitted = np.array([option.spares >= 0 for option in options], float)
    lasting = fitted * [option.immortal for option in options]
    best, worst = (
        structure.system(system.structure, list(up), list(1 - up)).up for up in (fitted, lasting)
    )
    if best == worst or sum(option.units for option in options) > whole.MAX_UNITS:
        return None
    effort = Effort(
        driver.WHOLE, settings.confirm_precision, settings.confirm_events, mission_of(system)
    )
    experiment = whole.experiment(
        options,
        system.structure,
        crews,
        first,
        effort.events,
        driver.on_a_gpu(1, effort, settings),
    )
    (result,) = driver.run([experiment], first, effort, settings)
    record = {
        "events": result.events,
        "capped": result.event_limited,
        "bounded": result.upper_bound_only,
    }
    return _figures(result.value, result.loss, *result.interval, not system.measure.scalar), record


def _independent(system: System, parts: Sequence[Estimate]) -> Figures:
    """Subsystems are simulated independently, so their errors add in squares."""
    up, down, errors = np.array([part[:3] for part in parts]).T
    upper_bound_only = np.array([part.upper_bound_only for part in parts])

    def spread(up: Any, down: Any, errors: Any) -> tuple[float, float, tuple[float, float]]:
        value, loss = map(float, structure.system(system.structure, up, down))
        error = math.hypot(*(importance.birnbaum(system.structure, up, down) * errors))
        return value, loss, interval(loss, error)

    value, loss, (_, high) = spread(up, down, errors)
    _, _, (low, _) = spread(
        np.where(upper_bound_only, 1.0, up), down * ~upper_bound_only, errors * ~upper_bound_only
    )
    return _figures(value, loss, low, min(high, 1.0), False)


def _first_failure(parts: Sequence[Estimate]) -> Figures:
    if any(part.value == 0 for part in parts):
        return _figures(0.0, math.inf, math.inf, math.inf, True)

    def spread(parts: Sequence[Estimate]) -> tuple[float, tuple[float, float]]:
        if not any(part.loss for part in parts):
            return 0.0, (0.0, 0.0)
        survivals = [curve_of(part) for part in parts]
        per_octave = 32 if any(part.events for part in parts) else 1024
        low, high, weights = survival_curves.grid([[curve] for curve in survivals], per_octave)
        up = np.array([curve.on(low, high) for curve in survivals])
        ones = np.ones_like(up[:1])
        before, after = (np.cumprod(np.vstack([ones, side[:-1]]), 0) for side in (up, up[::-1]))
        errors = [
            standard_error(1 / (curve.average(low, high, slice(None)) @ (others * weights)))
            for curve, others in zip(survivals, before * after[::-1], strict=True)
        ]
        loss = float(1 / (up.prod(0) @ weights))
        return loss, interval(loss, math.hypot(*errors))

    loss, (low, high) = spread(parts)
    if any(part.upper_bound_only for part in parts):
        _, (low, _) = spread([part for part in parts if not part.upper_bound_only])
    return _figures(1 / loss, loss, low, high, True)


def _figures(value: float, loss: float, low: float, high: float, first: bool) -> Figures:
    if low == high:
        return Figures(value, loss, (value, value), (loss, loss))
    if first:
        return Figures(value, loss, (1 / high, 1 / low if low else math.inf), (low, high))
    high = min(high, 1.0)
    return Figures(value, loss, (1 - high, 1 - low), (low, high))
