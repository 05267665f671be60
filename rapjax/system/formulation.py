"""What is asked of a design: the limits that it keeps, and what it makes small."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from rapjax.model.arrays import Numbers
from rapjax.model.usage import allowance
from rapjax.problem.problem import Problem
from rapjax.system.measure import Measure


class Score(NamedTuple):
    value: float  #: of the measure
    loss: float
    uses: Numbers  #: [resources]
    feasible: bool  #: within every limit, and at the goal's target if there is one


class Formulation(NamedTuple):
    #: An entry for each resource, infinite where it has no limit.
    limits: Numbers
    #: The index of the resource to minimise; None for the loss.
    minimise: int | None = None
    #: The most loss, and the least value, that meet the goal.
    target: float = math.inf
    least_value: float = 0.0

    @classmethod
    def of(cls, problem: Problem, measure: Measure) -> Self:
        resources, goal = problem.resources, problem.goal
        limits = np.array([problem.limits.get(name, math.inf) for name in resources])
        if goal is None:
            return cls(limits)
        return cls(limits, resources.index(goal.minimise), *measure.target(goal))

    def relevant(self, objectives: Sequence[int] = ()) -> list[int]:
        """The resources that count: the objectives, then the goal's, then those with limits."""
        goal = [] if self.minimise is None else [self.minimise]
        limited = np.flatnonzero(np.isfinite(self.limits)).tolist()
        return list(dict.fromkeys([*objectives, *goal, *limited]))

    def objective(self, score: Score) -> float:
        return score.loss if self.minimise is None else float(score.uses[self.minimise])

    def is_feasible(self, value: Numbers, loss: Numbers, uses: Numbers) -> Numbers:
        """Whether designs keep every limit (resources along the last axis) and meet the target."""
        within = (uses <= allowance(self.limits)) & np.isfinite(uses)
        return within.all(-1) & (loss <= self.target) & (value >= self.least_value)
