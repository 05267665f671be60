"""The problem format. A `Problem` that exists is valid."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, PrivateAttr, Tag, field_validator, model_validator

from rapjax.model.lifetimes import PARAMETERS, Law
from rapjax.problem import checks
from rapjax.problem.board import Board
from rapjax.problem.fields import (
    AnyCase,
    Count,
    Fit,
    Flag,
    Formula,
    Hours,
    Name,
    NonNegative,
    Number,
    Positive,
    PositiveCount,
    Probability,
    Rate,
    Spec,
    check_keys,
    keys_of,
)
from rapjax.problem.remarks import remarks
from rapjax.problem.wording import Mistake

Strategy = Literal["active", "cold", "warm"]
Measure = Literal["reliability", "availability", "mttff"]
SOURCES = ("reliability", "failure_rate", "fit", "mtbf", "life", "board")
FORMS = ("series", "parallel", "at_least", "paths", "network")

#: Settles a union by the value's shape, so that a mistake is reported against one side only.
_BY_SHAPE = Discriminator(lambda value: "{}" if isinstance(value, Mapping | Spec) else "scalar")


class Distribution(Spec):
    distribution: Annotated[
        Literal["exponential", "weibull", "gamma", "lognormal", "fixed"], AnyCase
    ]
    mean: Hours | None = None
    shape: Positive | None = None
    scale: Hours | None = None
    mu: Number | None = None
    sigma: Positive | None = None
    value: Hours | None = None

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        wanted = PARAMETERS[self.distribution]
        for name in keys_of(Distribution)[1:]:
            if (getattr(self, name) is not None) != (name in wanted):
                takes = " and ".join(wanted)
                raise Mistake(f"the {self.distribution} distribution takes {takes}", name)
        if abs(self.mu or 0) > 700:
            raise Mistake("is the mean of ln(hours), so it must be from -700 to 700", "mu")
        return self

    @property
    def law(self) -> Law:
        names = PARAMETERS[self.distribution]
        return Law(self.distribution, tuple(getattr(self, name) for name in names))


class Range(Spec):
    min: Probability
    max: Probability

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise Mistake(f"min {self.min} is above max {self.max}")
        return self


class Units(Spec):
    min: Count
    max: Count


class Part(Spec):
    name: Name
    reliability: (
        Annotated[Annotated[Probability, Tag("scalar")] | Annotated[Range, Tag("{}")], _BY_SHAPE]
        | None
    ) = None
    failure_rate: Rate | None = None
    fit: Fit | None = None
    mtbf: Hours | None = None
    life: Distribution | None = None
    board: Board | None = None
    repair: Distribution | None = None
    mttr: Hours | None = None
    uses: dict[Name, NonNegative] = Field(default_factory=dict)
    params: dict[Name, Number] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = [source for source in SOURCES if getattr(self, source) is not None]
        if not given:
            raise Mistake(f"a part needs exactly one of {', '.join(SOURCES)}")
        if given[1:]:
            raise Mistake(f"give exactly one of {' and '.join(given)}", given[1])
        if self.repair is not None and self.mttr is not None:
            raise Mistake("give repair or mttr, not both", "mttr")
        return self

    @property
    def life_law(self) -> Law | None:
        """None for a part given by its reliability alone."""
        if self.life is not None:
            return self.life.law
        if self.mtbf is not None:
            return Law("exponential", (self.mtbf,))
        rate = self.failure_rate if self.fit is None else self.fit * 1e-9
        if self.board is not None:
            rate = self.board.failure_rate()
        return None if rate is None else Law("exponential", (1 / rate if rate else math.inf,))

    @property
    def repair_law(self) -> Law | None:
        if self.mttr is not None:
            return Law("exponential", (self.mttr,))
        return None if self.repair is None else self.repair.law


class Subsystem(Spec):
    name: Name
    required: PositiveCount = 1
    units: Units
    redundancy: list[Annotated[Strategy, AnyCase]] = Field(default=["active"], min_length=1)
    switch: Probability = 1.0
    coverage: list[Probability] = Field(default_factory=list, fail_fast=True)
    dormancy: Probability | None = None
    mixing: Flag = False
    crews: PositiveCount = 1
    parts: list[Part] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        check_keys(data, keys_of(cls) + keys_of(Part))
        inline = {key: value for key, value in data.items() if key not in keys_of(cls)}
        data = {key: value for key, value in data.items() if key not in inline}
        if "parts" not in data:
            data["parts"] = [{"name": data.get("name"), **inline}]
        elif inline:
            raise Mistake(
                "belongs to a part: move it into each entry of `parts`", next(iter(inline))
            )
        units = data.get("units", data.get("required", 1))
        if isinstance(units, Mapping):
            data["units"] = {"min": data.get("required", 1), **units}
        elif isinstance(units, list | tuple):
            raise Mistake("give one number, or a range as {min: 1, max: 4}", "units")
        elif not isinstance(units, Units):
            data["units"] = {"min": units, "max": units}
        return data

    @field_validator("redundancy", "coverage", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        checks.subsystem(self)
        return self


class Network(Spec):
    """Links work in both directions; the junctions between them never fail."""

    source: Name
    sink: Name
    links: dict[Name, tuple[Name, Name]] = Field(min_length=1)

    @model_validator(mode="after")
    def _connected(self) -> Self:
        checks.network(self)
        return self


Member = Annotated[Annotated[Name, Tag("scalar")] | Annotated["Block", Tag("{}")], _BY_SHAPE]


class Block(Spec):
    series: list[Member] | None = Field(default=None, min_length=1)
    parallel: list[Member] | None = Field(default=None, min_length=1)
    at_least: PositiveCount | None = None
    of: list[Member] | None = Field(default=None, min_length=1)
    paths: list[Annotated[list[Name], Field(min_length=1)]] | None = Field(
        default=None, min_length=1
    )
    network: Network | None = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.at_least is None) != (self.of is None):
            raise Mistake("`at_least` and `of` go together, as in {at_least: 2, of: [a, b, c]}")
        if sum(getattr(self, form) is not None for form in FORMS) != 1:
            raise Mistake(f"a block has exactly one of {', '.join(FORMS)}; nest blocks to combine")
        if self.of and self.needed > len(self.of):
            raise Mistake(f"{self.needed} is more than the {len(self.of)} in `of`", "at_least")
        return self

    @property
    def children(self) -> "list[str | Block]":
        """What the block is made of; each path is a series block."""
        if self.network is not None:
            return list(self.network.links)
        if self.paths is not None:
            return [Block(series=list(path)) for path in self.paths]
        return self.series or self.parallel or self.of or []

    @property
    def needed(self) -> int:
        """How many of `children` must work (not for a network)."""
        return len(self.series) if self.series else self.at_least or 1


class Goal(Spec):
    """Use the least of one resource that reaches a target, given in the problem's measure."""

    minimise: Name
    reliability: Probability | None = None
    unreliability: Probability | None = None
    availability: Probability | None = None
    unavailability: Probability | None = None
    mttff: Hours | None = None


class Problem(Spec):
    name: Name = "problem"
    mission_time: Hours | None = None
    measure: Annotated[Measure, AnyCase] | None = None
    limits: dict[Name, NonNegative] = Field(default_factory=dict)
    goal: Goal | None = None
    usage: dict[Name, Formula] = Field(default_factory=dict)
    structure: Member | None = None
    subsystems: list[Subsystem] = Field(min_length=1)
    #: What its reader had to say. That is no part of the problem, nor of its equality.
    _reading_notes: tuple[str, ...] = PrivateAttr(())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and vars(self) == vars(other)

    @field_validator("structure", mode="before")
    @classmethod
    def _is_no_list(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            raise Mistake("say how the list is joined: {series: [...]} or {parallel: [...]}")
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        checks.problem(self)
        return self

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

    @property
    def notes(self) -> list[str]:
        """How the problem's file was read, and what in it is probably not what was meant."""
        return [*self._reading_notes, *remarks(self)]

    def to_dict(self) -> dict[str, Any]:
        """The problem as plain data, which `load` reads back."""
        return self.model_dump(mode="json", exclude_defaults=True)
