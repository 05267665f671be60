"""What goes wrong in a trial: a bias on one sensor, or nothing."""

import math
from collections.abc import Sequence

import numpy as np

from rapjax.errors import InputError
from rapjax.fdi import checks


class Faults:
    """A bias of `fault_size` standard deviations of one sample of the faulty sensor's noise.

    The size is a number, or `[from, to]` for a uniform draw. The fault is present with
    `fault_probability` (0.5 if nothing is said), on any sensor alike. Or else each sensor has an
    exponential life of `failure_rate` per hour (one number, or one each), and the first life to
    end within `mission_time` hours gives the fault.
    """

    def __init__(
        self,
        fault_size: float | Sequence[float] = 6.0,
        fault_probability: float | None = None,
        *,
        failure_rate: float | str | Sequence[float | str] | None = None,
        mission_time: float | str | None = None,
    ) -> None:
        self.sizes = checks.span("fault_size", fault_size, 0, 1e9)
        if failure_rate is not None and fault_probability is not None:
            raise InputError("give fault_probability or failure_rate, not both")
        if (failure_rate is None) != (mission_time is None):
            raise InputError("failure_rate and mission_time go together: give both, or neither")
        self._rate = checks.with_unit("failure_rate", failure_rate, "rate")
        if failure_rate is None:
            given = 0.5 if fault_probability is None else fault_probability
            self._probability = checks.number("fault_probability", given, 0, 1)
        else:
            hours = checks.with_unit("mission_time", mission_time, "time")
            self._time = checks.number("mission_time", hours, ends=False)

    def shares(self, sensors: int) -> np.ndarray:
        """Each sensor's chance of being the faulty one, given a fault."""
        rates = self._rates(sensors)
        return rates / rates.sum() if rates.any() else np.full(sensors, 1 / sensors)

    def probability(self, sensors: int) -> float:
        """The chance of a fault. The shortest of exponential lives has the sum of their rates."""
        if self._rate is None:
            return self._probability
        return -math.expm1(-float(self._rates(sensors).sum()) * self._time)

    def _rates(self, sensors: int) -> np.ndarray:
        rate = 1 if self._rate is None else self._rate
        return checks.per_sensor("failure_rate", rate, sensors, 0, 1e9)
