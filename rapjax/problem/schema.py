"""The top level of the problem format."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from rapjax.problem.fields import AnyCase, Formula, Hours, Name, NonNegative, Probability, Spec
from rapjax.problem.messages import Mistake, Trail
from rapjax.problem.part import Part
from rapjax.problem.structure import Block, Structure, members
from rapjax.problem.subsystem import Subsystem

Measure = Literal["reliability", "availability", "mttff"]


class Goal(Spec):
    """Use the least of one resource that reaches a target, given in the problem's measure."""

    minimise: Name
    reliability: Probability | None = None
    unreliability: Probability | None = None
    availability: Probability | None = None
    unavailability: Probability | None = None
    mttff: Hours | None = None


class Statement(Spec):
    """A problem's fields, each sound by itself. `Problem` adds the rules that tie them together."""

    name: Name = "problem"
    mission_time: Hours | None = None
    measure: Annotated[Measure, AnyCase] | None = None
    limits: dict[Name, NonNegative] = Field(default_factory=dict)
    goal: Goal | None = None
    usage: dict[Name, Formula] = Field(default_factory=dict)
    structure: Structure | None = None
    blocks: dict[Name, Structure] = Field(default_factory=dict)
    #: What subsystems and blocks are, in words.
    labels: dict[Name, str] = Field(default_factory=dict)
    subsystems: list[Subsystem] = Field(min_length=1)

    @field_validator("structure", mode="before")
    @classmethod
    def _is_no_list(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            raise Mistake("say how the list is joined: {series: [...]} or {parallel: [...]}")
        return value

    @property
    def parts(self) -> list[Part]:
        return [part for subsystem in self.subsystems for part in subsystem.parts]

    @property
    def resources(self) -> tuple[str, ...]:
        used = [name for part in self.parts for name in part.uses]
        return tuple(dict.fromkeys([*used, *self.usage]))

    @property
    def repairable(self) -> bool:
        return self.subsystems[0].parts[0].repair_law is not None

    @property
    def measured_by(self) -> Measure:
        return self.measure or ("availability" if self.repairable else "reliability")

    def members(self) -> Iterator[tuple[Block | str, Trail]]:
        """Every block and name in the structure and in the named blocks, with the way to it."""
        if self.structure is not None:
            yield from members(self.structure, ("structure",))
        for name, block in self.blocks.items():
            yield from members(block, ("blocks", name))

    def to_dict(self) -> dict[str, Any]:
        """The problem as plain data, which `load` reads back."""
        return self.model_dump(mode="json", exclude_defaults=True)
