"""A phased mission: consecutive phases, each with its own structure, votes and stress."""

from typing import Annotated

from pydantic import Field, Tag

from rapjax.problem.fields import BY_SHAPE, Count, Hours, Name, NonNegative, Spec
from rapjax.problem.structure import Structure


class Phase(Spec):
    name: Name
    duration: Hours
    #: By default the problem's own.
    structure: Structure | None = None
    required: dict[Name, Count] = Field(
        default_factory=dict, description="By subsystem, in place of its own; 0 counts as up."
    )
    #: How fast units age in this phase: one factor for all, or by subsystem (1 for the others).
    stress: Annotated[
        Annotated[NonNegative, Tag("scalar")] | Annotated[dict[Name, NonNegative], Tag("{}")],
        BY_SHAPE,
    ] = 1.0

    def stress_on(self, subsystem: str) -> float:
        return self.stress.get(subsystem, 1.0) if isinstance(self.stress, dict) else self.stress
