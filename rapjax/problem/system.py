"""A problem compiled for the solvers, and the one function that scores a design."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from rapjax.model import structure
from rapjax.model.arrays import Chance, Numbers
from rapjax.model.redundancy import STRATEGIES
from rapjax.model.usage import SLACK, allowance
from rapjax.problem import diagram, options
from rapjax.problem.options import OptionTable
from rapjax.problem.schema import Problem
from rapjax.problem.stage import Choice, Stage

Design: TypeAlias = tuple[Choice, ...]

#: The name of each measure's loss: the quantity that solvers make small.
LOSSES = {"reliability": "unreliability", "availability": "unavailability", "mttff": "failure_rate"}


class Score(NamedTuple):
    value: float  #: reliability, availability or mttff
    loss: float  #: unreliability, unavailability or 1 / mttff
    uses: Numbers  #: [resources]
    feasible: bool  #: within every limit, and at the goal's target if there is one


class Fitted(NamedTuple):
    """How one subsystem is fitted in each of many designs."""

    strategy: Numbers  #: [designs], an index into STRATEGIES
    counts: Numbers  #: [designs, parts]
    reliabilities: Numbers  #: [designs, parts]; NaN where a `Choice` has None

    def take(self, index: Numbers) -> "Fitted":
        return Fitted(*(column[index] for column in self))

    def choice(self, index: int) -> Choice:
        return Choice.of(*self.take(index))


@dataclass(frozen=True)
class Archive:
    """The option tables of a repairable problem, in the row order of `options.layout`."""

    tables: tuple[OptionTable, ...]
    #: For `mttff`: the quadrature weights (hours) of the tables' time axis.
    weights: Numbers = None
    #: How it was made, as plain data for the result file.
    record: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class System:
    problem: Problem
    archive: Archive | None = None
    _tables: dict[int, OptionTable] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def resources(self) -> tuple[str, ...]:
        return self.problem.resources

    @cached_property
    def limits(self) -> Numbers:
        """An entry for each resource, infinite where it has no limit."""
        return np.array([self.problem.limits.get(name, math.inf) for name in self.resources])

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        problem = self.problem
        return tuple(
            Stage(spec, self.resources, problem.usage, problem.mission_time)
            for spec in problem.subsystems
        )

    @cached_property
    def diagram(self) -> structure.Diagram:
        names = [spec.name for spec in self.problem.subsystems]
        return diagram.build(self.problem.structure, names)

    def table(self, i: int) -> OptionTable:
        """Subsystem i's options. Raises `TooLarge` where `options.fits` says no."""
        if self.archive is not None:
            return self.archive.tables[i]
        if i not in self._tables:
            self._tables[i] = options.tabulate(self.stages[i])
        return self._tables[i]

    @property
    def tables(self) -> list[OptionTable]:
        return [self.table(i) for i in range(len(self.stages))]

    @property
    def continuous(self) -> bool:
        return any(stage.ranges for stage in self.stages)

    @property
    def weights(self) -> Numbers:
        """None, unless the measure is `mttff` and the tables hold survival curves."""
        return None if self.archive is None else self.archive.weights

    @cached_property
    def minimise(self) -> int | None:
        """The index of the resource that the goal minimises; None to minimise the loss."""
        goal = self.problem.goal
        return None if goal is None else self.resources.index(goal.minimise)

    @cached_property
    def target(self) -> float:
        """The largest loss that meets the goal, slack included; infinite without a goal."""
        goal = self.problem.goal
        if goal is None:
            return math.inf
        if goal.mttff is not None:
            return (1 + SLACK) / goal.mttff
        up = goal.availability if goal.reliability is None else goal.reliability
        if up is None:
            return (goal.unreliability or goal.unavailability or 0.0) * (1 + SLACK)
        # The float nearest 0.99999 lies above it, which must not rule out five units of 0.9.
        return (1 - up + math.ulp(up) / 2 * (up < 1)) * (1 + SLACK)

    @cached_property
    def least_value(self) -> float:
        """The goal's target, if it is a chance so small that `target` has lost its digits."""
        goal = self.problem.goal
        up = (goal and (goal.reliability or goal.availability)) or 0.0
        return up * (1 - SLACK) if up < 0.5 else 0.0

    def relevant(self, objectives: Sequence[int] = ()) -> list[int]:
        """The resources that count: the objectives, then the goal's, then those with limits."""
        goal = [] if self.minimise is None else [self.minimise]
        limited = np.flatnonzero(np.isfinite(self.limits)).tolist()
        return list(dict.fromkeys([*objectives, *goal, *limited]))

    def aimed(self, limits: Numbers, minimise: int | None, target: float) -> Self:
        """The same system, with its tables shared, under other limits and another goal."""
        other = copy.copy(self)
        least = self.least_value if target < math.inf else 0.0
        vars(other).update(limits=limits, minimise=minimise, target=target, least_value=least)
        return other

    def objective(self, score: Score) -> float:
        """What the goal wants small."""
        return score.loss if self.minimise is None else float(score.uses[self.minimise])

    def chances(self, design: Sequence[Choice], t: Numbers = None) -> Chance:
        """Each subsystem's chances along the first axis, at the mission's end or at times `t`."""
        each = []
        for i, (stage, choice) in enumerate(zip(self.stages, design, strict=True)):
            if self.archive is None:
                each.append(stage.figures(choice)[0] if t is None else stage.chance(*choice, t))
            else:
                table = self.archive.tables[i]
                row = table.row(choice)
                each.append(Chance(table.up[row], table.down[row]))
        return Chance(*(np.array(side) for side in zip(*each, strict=True)))

    def combine(self, up: Numbers, down: Numbers) -> tuple[Numbers, Numbers]:
        """The system's value and loss, from its subsystems' chances along the first axis."""
        whole = structure.system(self.diagram, up, down)
        if self.weights is None:
            return whole
        mttff = whole.up @ self.weights
        with np.errstate(divide="ignore"):
            return mttff, 1 / mttff

    def admits(self, value: Numbers, loss: Numbers, uses: Numbers) -> Numbers:
        """Whether designs keep every limit (resources along the last axis) and meet the target."""
        within = (uses <= allowance(self.limits)) & np.isfinite(uses)
        return within.all(-1) & (loss <= self.target) & (value >= self.least_value)

    def score(self, design: Sequence[Choice]) -> Score:
        """A design's figures in float64. Every design that a user sees passes through here."""
        value, loss = self.combine(*self.chances(design))
        pairs = zip(self.stages, design, strict=True)
        each = np.array([stage.figures(choice)[1] for stage, choice in pairs])
        uses = np.ascontiguousarray(each.T).sum(1)
        return Score(float(value), float(loss), uses, bool(self.admits(value, loss, uses)))

    def score_all(self, designs: Sequence[Fitted]) -> Score:
        """`score` for many designs at once: each field gains a first axis."""
        each = [self._fitted(i, fitted) for i, fitted in enumerate(designs)]
        up, down, uses = map(np.array, zip(*each, strict=True))
        value, loss = self.combine(up, down)
        return Score(value, loss, uses.sum(0), self.admits(value, loss, uses.sum(0)))

    def _fitted(self, i: int, fitted: Fitted) -> tuple[Numbers, Numbers, Numbers]:
        stage = self.stages[i]
        if not stage.ranges and options.fits(stage):
            table = self.table(i).take(self.table(i).rows(fitted.strategy, fitted.counts))
            return table.up, table.down, table.uses
        r = np.nan_to_num(fitted.reliabilities, nan=0.5)

        def columns(rows: Numbers) -> tuple[list[Numbers], list[Numbers]]:
            varied = [r[rows, p] if p in stage.ranges else None for p in range(r.shape[1])]
            return list(fitted.counts[rows].T), varied

        up, down = np.empty(len(r)), np.empty(len(r))
        for strategy in np.unique(fitted.strategy):
            rows = fitted.strategy == strategy
            up[rows], down[rows] = stage.chance(STRATEGIES[strategy], *columns(rows))
        return up, down, stage.uses(*columns(slice(None)))
