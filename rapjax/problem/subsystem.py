"""A subsystem: a group of units, of which so many must work."""

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from rapjax.model.redundancy import MODELS, STRATEGIES
from rapjax.problem.fields import (
    AnyCase,
    Count,
    Flag,
    Name,
    PositiveCount,
    Probability,
    Spec,
    check_distinct,
    check_keys,
    keys_of,
)
from rapjax.problem.messages import Mistake
from rapjax.problem.part import Part, Range

if TYPE_CHECKING:
    Strategy = str
else:
    Strategy = Literal[STRATEGIES]


class Units(Spec):
    min: Count
    max: Count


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
        _check(self)
        return self

    @property
    def fixed(self) -> bool:
        """Whether there is only one way to fit it."""
        alone = len(self.parts) == len(self.redundancy) == 1 and self.units.min == self.units.max
        return alone and not isinstance(self.parts[0].reliability, Range)

    def mixes(self, strategy: str | None = None) -> bool:
        """Whether unlike parts can be fitted together under a strategy, or under any."""
        strategies = self.redundancy if strategy is None else [strategy]
        return self.mixing and len(self.parts) > 1 and any(MODELS[s].mixes for s in strategies)


def _check(spec: Subsystem) -> None:
    low, high, strategies = spec.units.min, spec.units.max, spec.redundancy
    if spec.required > high:
        place = "required" if "required" in spec.model_fields_set else "units"
        raise Mistake(f"required {spec.required} is above max units {high}", place)
    if low > high:
        raise Mistake(f"min {low} is above max {high}", "units", "min")
    if len(set(strategies)) < len(strategies):
        raise Mistake(f"{Counter(strategies).most_common()[0][0]} is listed twice", "redundancy")
    if "warm" in strategies and spec.dormancy is None:
        raise Mistake("warm standby needs a dormancy, from 0 (cold) to 1 (hot)", "redundancy")
    if "warm" not in strategies and spec.dormancy is not None:
        raise Mistake("applies to warm standby only; remove it or set redundancy", "dormancy")
    if strategies == ["active"] and spec.switch != 1:
        raise Mistake("applies to cold or warm standby only; remove it or set redundancy", "switch")
    if "active" not in strategies and spec.mixing:
        raise Mistake("applies to active redundancy only; remove it or allow active", "mixing")
    check_distinct([part.name for part in spec.parts], "parts")
    owners = {resource: part.name for part in spec.parts[::-1] for resource in part.uses}
    for p, part in enumerate(spec.parts):
        if len(part.uses) < len(owners):
            resource = next(name for name in owners if name not in part.uses)
            raise Mistake(
                f"{resource!r} is missing, though part {owners[resource]!r} has it; give every "
                "part of a subsystem the same resources, with 0 for none",
                *("parts", p, "uses", resource),
            )
