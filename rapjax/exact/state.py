"""The running account of a proof: the best design, and the proven floor."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from rapjax.exact.core import Core
from rapjax.model.arrays import Numbers
from rapjax.model.usage import allowance
from rapjax.runtime import clock
from rapjax.system.options import Design
from rapjax.system.system import System

#: A discrete design is optimal if no other is better by this share: rounding, and no more.
DISCRETE = 1e-11
#: The same for continuous variables: half of the promised 1e-6, to leave room for rounding.
CONTINUOUS = 5e-7


@dataclass
class SolverState:
    system: System
    #: A slow source of a good design, asked once if only `assist_at` seconds are left.
    assist: Callable[[], Design | None] | None = None
    assist_at: float = -math.inf
    #: Settles for a design this close, relatively, in place of a proof.
    tolerance: float = 0.0
    #: Once built, it serves any later proof with no wider limits, on no other resources.
    core: Core | None = None

    design: Design | None = None
    #: Of `design`: its loss, or its use of the goal's resource.
    objective: float = math.inf
    value: float = 0.0
    #: No design that beats `design` has an objective below this.
    lower_bound: float = -math.inf
    #: Every objective is a multiple of this, so the next better one is that much lower.
    objective_step: float = 0.0
    nodes: int = 0
    method: str = "branch and bound"

    def update_incumbent(self, design: Design | None) -> None:
        """Keep the design if, scored afresh, it is feasible and the best so far."""
        if design is None:
            return
        score = self.system.score(design)
        objective = self.system.formulation.objective(score)
        # Below a reliability of 1e-16 every loss reads 1, and the value tells designs apart.
        if score.feasible and (objective, -score.value) < (self.objective, -self.value):
            self.design, self.objective, self.value = design, objective, score.value

    def raise_lower_bound(self, lower_bound: float) -> None:
        self.lower_bound = max(self.lower_bound, lower_bound)

    def ask_for_help(self) -> None:
        assist, self.assist = self.assist, None
        if assist is not None:
            self.update_incumbent(assist())

    def tick(self) -> None:
        """Unwind the solver if it must stop. The proof holds all that it has found."""
        if 0 < clock.left() <= self.assist_at:
            self.ask_for_help()
        clock.check()

    @property
    def cutoff(self) -> float:
        """Only an objective of at most this is worth finding."""
        if self.design is None:
            return math.inf
        tolerance = self.tolerance or (CONTINUOUS if self.system.continuous else DISCRETE)
        # An objective of zero has no share to fall by, yet must not be found again.
        return self.objective - max(
            tolerance * abs(self.objective), 0.999 * self.objective_step, 1e-305
        )

    @property
    def cutoffs(self) -> tuple[float, Numbers]:
        """The most loss, and the most of each resource, of any design still worth finding."""
        system = self.system
        room = allowance(system.formulation.limits)
        if system.formulation.minimise is None:
            return min(self.cutoff, system.formulation.target), room
        room[system.formulation.minimise] = min(room[system.formulation.minimise], self.cutoff)
        return system.formulation.target, room
