"""What a design is judged by. Each measure has a value to report, and a loss to make small."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from rapjax.model.arrays import Numbers, Probabilities
from rapjax.model.bdd import DOWN, UP
from rapjax.model.lifetimes import to_hazard
from rapjax.model.usage import SLACK
from rapjax.problem.schema import Goal, Statement


@dataclass(frozen=True, eq=False)
class Measure:
    """The chance that the system is up: its reliability or its availability.

    Other measures give each option a vector of chances along a last axis, and weigh that axis.
    """

    name: str
    weights: Numbers = field(default_factory=lambda: np.ones(()))
    #: Whether an option has one chance, and no last axis.
    scalar: ClassVar[bool] = True
    #: The end of the decision diagram whose chance `loss` takes.
    end: ClassVar[int] = DOWN

    @property
    def loss_name(self) -> str:
        return f"un{self.name}"

    @staticmethod
    def loss(reached: Numbers, weights: Numbers) -> Numbers:
        """From the system's chance of arriving at `end`. It runs under JAX too."""
        return reached

    def combine(self, whole: Probabilities) -> tuple[Numbers, Numbers]:
        """The value and the loss, from the system's chances."""
        return whole

    def fields(self, value: Any, loss: Any) -> dict[str, Any]:
        """As results name them."""
        return {self.name: value, self.loss_name: loss}

    def target(self, goal: Goal) -> tuple[float, float]:
        """The most loss and the least value that meet a goal, slack included."""
        up = getattr(goal, self.name)
        if up is None:
            return getattr(goal, self.loss_name) * (1 + SLACK), 0.0
        # The float nearest 0.99999 lies above it, which must not rule out five units of 0.9.
        most = (1 - up + math.ulp(up) / 2 * (up < 1)) * (1 + SLACK)
        # A small target has lost its digits in `most`.
        return most, up * (1 - SLACK) if up < 0.5 else 0.0

    def value_at(self, loss: float) -> float:
        return 1 - loss

    def gain(self, value: Numbers, loss: Numbers) -> Numbers:
        """The scale on which a compromise takes distances: here ln R."""
        return -np.minimum(to_hazard(Probabilities(value, loss)), 1000)

    def coordinate(self, value: Numbers, loss: Numbers) -> Numbers:
        """The scale on which fronts are compared. Lower is better."""
        return loss


class Demand(Measure):
    """The chance of meeting the demand, whose levels are the axis, and their shares its weights."""

    scalar = False

    @staticmethod
    def loss(reached: Numbers, weights: Numbers) -> Numbers:
        return reached @ weights

    def combine(self, whole: Probabilities) -> tuple[Numbers, Numbers]:
        return np.minimum(whole.up @ self.weights, 1.0), np.minimum(whole.down @ self.weights, 1.0)


class MeanTime(Measure):
    """The mean time to first failure: the area under a survival curve, whose axis is time."""

    scalar = False
    end = UP

    @property
    def loss_name(self) -> str:
        return "failure_rate"

    @staticmethod
    def loss(reached: Numbers, weights: Numbers) -> Numbers:
        return 1 / (reached @ weights)

    def combine(self, whole: Probabilities) -> tuple[Numbers, Numbers]:
        with np.errstate(divide="ignore"):
            return whole.up @ self.weights, self.loss(whole.up, self.weights)

    def fields(self, value: Any, loss: Any) -> dict[str, Any]:
        return {self.name: value}

    def target(self, goal: Goal) -> tuple[float, float]:
        return (1 + SLACK) / getattr(goal, self.name), 0.0

    def value_at(self, loss: float) -> float:
        return 1 / loss if loss else math.inf

    def gain(self, value: Numbers, loss: Numbers) -> Numbers:
        return np.minimum(value, 1e300)

    def coordinate(self, value: Numbers, loss: Numbers) -> Numbers:
        return -np.minimum(value, 1e150)


MEASURES: dict[str, type[Measure]] = {
    "reliability": Measure,
    "availability": Measure,
    "mttff": MeanTime,
}


def measure_of(problem: Statement) -> Measure:
    if not problem.levels:
        return MEASURES[problem.measured_by](problem.measured_by)
    return Demand(problem.measured_by, np.array(list(problem.levels.values())))
