"""The imperfect fault coverage of a k-out-of-n sensor array, from its simulated parity test.

An array of n sensors, of which k are required, survives its j-th failure with the probability c_j
that the j-th fault in turn is isolated, given that the earlier ones were (j = 1, ..., n - k).
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from rapjax.errors import InputError
from rapjax.fdi import geometry
from rapjax.fdi.faults import Faults
from rapjax.fdi.hypotheses import detectable_faults
from rapjax.fdi.parity import ParityTest
from rapjax.fdi.simulation import Simulation
from rapjax.problem.simulated_coverage import SimulatedCoverage
from rapjax.problem.subsystem import Subsystem
from rapjax.runtime import clock


def by_count(spec: Subsystem, settings: SimulatedCoverage) -> Mapping[int, tuple[float, ...]]:
    """The coverage of each successive failure, for each count of units that has any spare."""
    counts = range(max(spec.units.min, spec.required + 1), spec.units.max + 1)
    try:
        for sensors in counts or [spec.units.max]:
            _check(spec, settings, sensors)
        stated = settings.model_dump_json()
        return {sensors: _simulated(stated, sensors, spec.required) for sensors in counts}
    except InputError as error:
        raise type(error)(f"subsystem {spec.name!r}, coverage: {error}") from None


def _axes(settings: SimulatedCoverage, sensors: int) -> np.ndarray:
    if settings.geometry == "cone":
        return geometry.cone(sensors, settings.cone_angle or geometry.BEST_CONE_ANGLE)
    if settings.cone_angle is not None:
        raise InputError("cone_angle can be set for the geometry cone only")
    return geometry.matrix(settings.geometry)


def _check(spec: Subsystem, settings: SimulatedCoverage, sensors: int) -> None:
    axes = _axes(settings, max(sensors, 3))
    if settings.geometry != "cone" and not spec.units.min == spec.units.max == len(axes):
        raise InputError(
            f"this geometry has {len(axes)} sensors, so `units` must be {len(axes)}; only a cone "
            "lets the count be chosen"
        )
    if spec.required < axes.shape[1]:
        raise InputError(
            f"{spec.required} sensors cannot span {axes.shape[1]} axes; raise `required`"
        )
    detectable = detectable_faults(axes)
    if detectable is None:
        raise InputError("there are too many sets of sensors to check that each spans the axes")
    if spec.required < sensors - detectable:
        raise InputError(
            f"some {spec.required} of the {sensors} sensors do not span the axes; `required` must "
            f"be at least {sensors - detectable}"
        )


@lru_cache(maxsize=256)
def _simulated(stated: str, sensors: int, required: int) -> tuple[float, ...]:
    settings = SimulatedCoverage.model_validate_json(stated)
    test = ParityTest(_axes(settings, sensors), settings.noise_variance, settings.samples)
    faults = Faults(settings.fault_size, 1, count=sensors - required)
    simulation = Simulation(test, faults, settings.seed, self_test=settings.self_test)
    thresholds = settings.detection_threshold, settings.isolation_threshold
    counts = simulation.count(*thresholds, settings.trials)
    if counts.trials < settings.trials:
        clock.check("simulating the coverage")
    # A step that no trial reached follows one of coverage 0, so its value does not matter.
    return tuple(0.0 if math.isnan(step.probability) else step.probability for step in counts.steps)
