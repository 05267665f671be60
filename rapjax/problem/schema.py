"""The top level of the problem format."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from rapjax.problem.fields import (
    AnyCase,
    Formula,
    Hours,
    Name,
    NonNegative,
    Positive,
    Probability,
    Rate,
    Spec,
)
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


class Shock(Spec):
    """An event that takes several subsystems down."""

    name: Name
    probability: Probability | None = None
    failure_rate: Rate | None = None
    fails: list[Name] = Field(min_length=1)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.probability is None) == (self.failure_rate is None):
            raise Mistake("a shock needs exactly one of probability, failure_rate")
        return self

    def as_subsystem(self) -> Subsystem:
        """One that works while the shock has not come."""
        source = {"unreliability": self.probability, "failure_rate": self.failure_rate}
        return Subsystem.model_validate({"name": self.name, **source})


class Level(Spec):
    level: NonNegative
    share: NonNegative = 1.0


_BY_LENGTH = Discriminator(lambda value: "[]" if isinstance(value, list | tuple) else "scalar")
Demand = Annotated[
    Annotated[Positive, Tag("scalar")]
    | Annotated[list[Level], Field(min_length=1, max_length=200), Tag("[]")],
    _BY_LENGTH,
]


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
    shocks: list[Shock] = Field(default_factory=list)
    demand: Demand | None = None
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
        crews = [name for subsystem in self.subsystems for name in subsystem.crew_uses]
        return tuple(dict.fromkeys([*used, *self.usage, *crews]))

    @property
    def levels(self) -> dict[float, float]:
        """Each level of the demand, with its share of 1; none if there is no demand."""
        if not isinstance(self.demand, list):
            return {} if self.demand is None else {self.demand: 1.0}
        total, found = sum(own.share for own in self.demand), dict[float, float]()
        for own in filter(lambda own: own.share, self.demand):
            found[own.level] = found.get(own.level, 0) + own.share / total
        return found

    @property
    def repairable(self) -> bool:
        return self.subsystems[0].parts[0].repair_distribution is not None

    @property
    def simulated(self) -> bool:
        """Whether its options come from an archive. Against a demand, repairs need none."""
        return self.repairable and self.demand is None

    @property
    def measured_by(self) -> Measure:
        return self.measure or ("availability" if self.repairable else "reliability")

    def placed_parts(self) -> Iterator[tuple[Part, Trail]]:
        for s, each in enumerate(self.subsystems):
            yield from ((part, ("subsystems", s, "parts", p)) for p, part in enumerate(each.parts))

    def members(self) -> Iterator[tuple[Block | str, Trail]]:
        """Every block and name in the structure and in the named blocks, with the way to it."""
        if self.structure is not None:
            yield from members(self.structure, ("structure",))
        for name, block in self.blocks.items():
            yield from members(block, ("blocks", name))

    def to_dict(self) -> dict[str, Any]:
        """The problem as plain data, which `load` reads back."""
        return self.model_dump(mode="json", exclude_defaults=True)
