"""A problem compiled for the solvers, and the one function that scores a design."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, Self

import numpy as np

from rapjax.logic.build import build
from rapjax.model import structure
from rapjax.model.arrays import Numbers, Probabilities
from rapjax.model.structure import Structure
from rapjax.problem.problem import Problem
from rapjax.problem.structure import Block
from rapjax.runtime import sharing
from rapjax.system.formulation import Formulation, Score
from rapjax.system.measure import Measure, measure_of
from rapjax.system.multi_state import MultiStateSubsystem
from rapjax.system.options import Choice, Choices, OptionTable
from rapjax.system.subsystem import SubsystemModel


def compiled(problem: Problem, root: Block | str | None, blocks: Mapping[str, Any]) -> Structure:
    """The structure of any block of a problem, over all its subsystems."""
    names = [own.name for own in problem.subsystems] + [own.name for own in problem.shocks]
    return build(root, blocks, names, {shock.name: shock.fails for shock in problem.shocks})


@dataclass(frozen=True, eq=False)
class System:
    """`replace(system, aim=...)` asks another question of it, and shares all that it has built."""

    problem: Problem
    #: The problem's own, and then one for each shock, which has nothing to choose.
    subsystems: tuple[SubsystemModel, ...]
    measure: Measure
    formulation: Formulation
    _structure: Callable[[], Structure]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        setting = problem.resources, problem.usage, problem.mission_time
        levels = tuple(problem.levels)
        model = partial(MultiStateSubsystem, levels=levels) if levels else SubsystemModel
        subsystems = tuple(
            sharing.once(
                "subsystems",
                (spec.model_dump_json(), repr(setting), levels),
                partial(model, spec, *setting),
                most=4 * len(problem.subsystems),
            )
            for spec in problem.subsystems
        )
        subsystems += tuple(
            SubsystemModel(shock.as_subsystem(), problem.resources, {}, problem.mission_time)
            for shock in problem.shocks
        )
        measure, names = measure_of(problem), [own.spec.name for own in subsystems]
        built = sharing.once(
            "structures",
            (
                problem.model_dump_json(
                    include={"structure": True, "blocks": True, "shocks": True}
                ),
                *names,
            ),
            lambda: cache(partial(compiled, problem, problem.structure, problem.blocks)),
            most=4,
        )
        return cls(problem, subsystems, measure, Formulation.of(problem, measure), built)

    @property
    def resources(self) -> tuple[str, ...]:
        return self.subsystems[0].resources

    @property
    def structure(self) -> Structure:
        return self._structure()

    @property
    def tables(self) -> list[OptionTable]:
        """Raises `TooLarge` unless each subsystem `fits`."""
        return [subsystem.table for subsystem in self.subsystems]

    @cached_property
    def continuous(self) -> bool:
        return any(subsystem.ranges for subsystem in self.subsystems)

    @property
    def objective_name(self) -> str:
        """What the aim wants small."""
        k = self.formulation.minimise
        return self.measure.loss_name if k is None else self.resources[k]

    def all_probabilities(
        self, design: Sequence[Choice], t: Numbers | None = None
    ) -> Probabilities:
        """Each subsystem's chances along the first axis, at the mission's end or at times `t`."""
        each = [
            subsystem.figures(choice)[0] if t is None else subsystem.probabilities(*choice, t=t)
            for subsystem, choice in zip(self.subsystems, design, strict=True)
        ]
        return Probabilities(*(np.array(side) for side in zip(*each, strict=True)))

    def combine(self, up: Numbers, down: Numbers) -> tuple[Numbers, Numbers]:
        """The system's value and loss, from its subsystems' chances along the first axis."""
        return self.measure.combine(structure.system(self.structure, up, down))

    def score(self, design: Sequence[Choice]) -> Score:
        """A design's figures in float64. Every design that a user sees passes through here."""
        value, loss = self.combine(*self.all_probabilities(design))
        pairs = zip(self.subsystems, design, strict=True)
        each = np.array([subsystem.figures(choice)[1] for subsystem, choice in pairs])
        uses = np.ascontiguousarray(each.T).sum(1)
        return Score(
            float(value), float(loss), uses, bool(self.formulation.is_feasible(value, loss, uses))
        )

    def score_all(self, designs: Sequence[Choices]) -> tuple[Numbers, Numbers, Numbers, Numbers]:
        """`score` for many designs at once, given by subsystem: each field gains a first axis."""
        pairs = zip(self.subsystems, designs, strict=True)
        return self.score_rows([subsystem.scored(choices) for subsystem, choices in pairs])

    def score_rows(self, each: Sequence[OptionTable]) -> tuple[Numbers, Numbers, Numbers, Numbers]:
        """The same, for the designs that take row j of every table."""
        value, loss = self.combine(np.array([t.up for t in each]), np.array([t.down for t in each]))
        uses = np.sum([table.uses for table in each], axis=0)
        return value, loss, uses, self.formulation.is_feasible(value, loss, uses)

    def coordinates(
        self, value: Numbers, loss: Numbers, uses: Numbers, objectives: Sequence[int]
    ) -> Numbers:
        """Designs as points for the measures of a front, in which every column is minimised."""
        return np.column_stack([self.measure.coordinate(value, loss), uses[:, list(objectives)]])

    def confirmed(self, design: Sequence[Choice], notes: list[str]) -> dict[str, Any]:
        """What a fresh estimate adds to a design's fields. Exact tables need none."""
        return {}

    def intervals(self, designs: Callable[[], Sequence[Sequence[Choice]]]) -> list[dict[str, Any]]:
        """The same for each of many designs, more roughly; none if the tables are exact."""
        return []
