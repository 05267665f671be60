"""The problem format. A `Problem` that exists is valid."""

import math
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from rapjax.errors import nearest
from rapjax.model.lifetimes import PARAMETERS, Law
from rapjax.problem.board import Board
from rapjax.problem.fields import Count, Name, NonNegative, Number, Positive, Probability, Spec

Strategy = Literal["active", "cold", "warm"]
Measure = Literal["reliability", "availability", "mttff"]
SOURCES = ("reliability", "failure_rate", "fit", "mtbf", "life", "board")


class Distribution(Spec):
    distribution: Literal["exponential", "weibull", "gamma", "lognormal", "fixed"]
    mean: Positive | None = None
    shape: Positive | None = None
    scale: Positive | None = None
    mu: Number | None = None
    sigma: Positive | None = None
    value: Positive | None = None

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        wanted = PARAMETERS[self.distribution]
        if set(self.model_dump(exclude_none=True)) != {"distribution", *wanted}:
            raise ValueError(f"a {self.distribution} distribution takes {' and '.join(wanted)}")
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
            raise ValueError(f"min {self.min} is above max {self.max}")
        return self


class Units(Spec):
    min: Count
    max: Count


class Part(Spec):
    name: Name
    reliability: Probability | Range | None = None
    failure_rate: NonNegative | None = None
    fit: NonNegative | None = None
    mtbf: Positive | None = None
    life: Distribution | None = None
    board: Board | None = None
    repair: Distribution | None = None
    mttr: Positive | None = None
    uses: dict[Name, NonNegative] = Field(default_factory=dict)
    params: dict[Name, Number] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(getattr(self, source) is not None for source in SOURCES) != 1:
            raise ValueError(f"a part needs exactly one of {', '.join(SOURCES)}")
        if self.repair is not None and self.mttr is not None:
            raise ValueError("give repair or mttr, not both")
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
    units: Units
    required: Count = 1
    redundancy: list[Strategy] = Field(default_factory=lambda: ["active"], min_length=1)
    switch: Probability = 1.0
    coverage: list[Probability] = Field(default_factory=list)
    dormancy: Probability | None = None
    mixing: bool = False
    crews: Count = 1
    parts: list[Part] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        data = dict(data)
        if "parts" not in data:
            inline = {key: data.pop(key) for key in list(data) if key not in cls.model_fields}
            data["parts"] = [{"name": data.get("name"), **inline}]
        units = data.get("units", data.get("required", 1))
        if isinstance(units, dict):
            data["units"] = {"min": data.get("required", 1), **units}
        elif not isinstance(units, Units):
            data["units"] = {"min": units, "max": units}
        return data

    @field_validator("redundancy", "coverage", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 1 <= self.required <= self.units.max:
            raise ValueError(f"required must be from 1 to max ({self.units.max})")
        if self.units.min > self.units.max:
            raise ValueError(f"units: min {self.units.min} is above max {self.units.max}")
        if "warm" in self.redundancy and self.dormancy is None:
            raise ValueError("warm standby needs a dormancy")
        return self


class Network(Spec):
    """Links work in both directions; the junctions between them never fail."""

    source: Name
    sink: Name
    links: dict[Name, tuple[Name, Name]] = Field(min_length=1)


class Block(Spec):
    series: "list[Name | Block] | None" = None
    parallel: "list[Name | Block] | None" = None
    at_least: int | None = None
    of: "list[Name | Block] | None" = None
    paths: list[list[Name]] | None = None
    network: Network | None = None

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
    mttff: Positive | None = None


class Problem(Spec):
    name: Name = "problem"
    mission_time: Positive | None = None
    measure: Measure | None = None
    limits: dict[Name, NonNegative] = Field(default_factory=dict)
    goal: Goal | None = None
    usage: dict[Name, str] = Field(default_factory=dict)
    structure: Name | Block | None = None
    subsystems: list[Subsystem] = Field(min_length=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for resource in self.limits:
            if resource not in self.resources:
                raise ValueError(f"no part uses {resource!r}; {nearest(resource, self.resources)}")
        timed = any(part.reliability is None for part in self.parts)
        if timed and self.mission_time is None and not self.repairable:
            raise ValueError("mission_time is needed once a part has a rate or a life")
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

    def to_dict(self) -> dict[str, Any]:
        """The problem as plain data, which `load` reads back."""
        return self.model_dump(mode="json", exclude_defaults=True)
