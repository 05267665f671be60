"""A subsystem: a group of units, of which so many must work."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    Discriminator,
    Field,
    Tag,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from rapjax.model.redundancy import MODELS, STRATEGIES
from rapjax.problem.fields import (
    BY_SHAPE,
    AnyCase,
    Fit,
    Flag,
    Hours,
    Name,
    NonNegative,
    PositiveCount,
    Probability,
    Rate,
    Spec,
    check_distinct,
    check_keys,
    keys_of,
)
from rapjax.problem.messages import Mistake
from rapjax.problem.part import Part, Range
from rapjax.problem.shapes import LIST_OR_SCALAR, Units, as_list, as_unit_range

if TYPE_CHECKING:
    Strategy = str
else:
    Strategy = Literal[STRATEGIES]


class BetaFactors(Spec):
    """A beta factor for the failures that stay hidden, and one for those that are detected."""

    hidden: Probability
    detected: Probability


class Crews(Spec):
    min: PositiveCount = 1
    max: PositiveCount


class AgeingSwitch(Spec):
    failure_rate: Rate | None = None
    fit: Fit | None = None
    mtbf: Hours | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(value is not None for value in vars(self).values()) != 1:
            raise Mistake("a switch that ages needs exactly one of failure_rate, fit, mtbf")
        return self

    @property
    def rate(self) -> float:
        return 1 / self.mtbf if self.mtbf else self.failure_rate or (self.fit or 0) * 1e-9


_ALWAYS = Discriminator(lambda value: "*" if str(value).strip().lower() == "always" else "scalar")
Mixing = Annotated[
    Annotated[Flag, Tag("scalar")] | Annotated[Literal["always"], AnyCase, Tag("*")], _ALWAYS
]
Switch = Annotated[
    Annotated[Probability, Tag("scalar")] | Annotated[AgeingSwitch, Tag("{}")], BY_SHAPE
]
Votes = Annotated[
    Annotated[PositiveCount, Tag("scalar")]
    | Annotated[list[PositiveCount], Field(min_length=1), Tag("[]")],
    LIST_OR_SCALAR,
]
CrewCount = Annotated[
    Annotated[PositiveCount, Tag("scalar")] | Annotated[Crews, Tag("{}")], BY_SHAPE
]
CommonCause = Annotated[
    Annotated[Probability, Tag("scalar")] | Annotated[BetaFactors, Tag("{}")], BY_SHAPE
]


class Subsystem(Spec):
    """A k-out-of-n group of units.

    A key that may be written in several shapes is kept as `stated_KEY`, and read through
    properties that each have one type.
    """

    name: Name
    stated_required: Votes = Field(default=1, alias="required")
    units: Units
    redundancy: list[Annotated[Strategy, AnyCase]] = Field(default=["active"], min_length=1)
    switch: Switch = 1.0
    coverage: list[Probability] = Field(default_factory=list, fail_fast=True)
    dormancy: Probability | None = None
    mixing: Mixing = False
    stated_common_cause: CommonCause | None = Field(default=None, alias="common_cause")
    #: The hours between proof tests. Several make it a decision.
    test_interval: list[Hours] = Field(default_factory=list)
    stated_crews: CrewCount | None = Field(default=None, alias="crews")
    crew_uses: dict[Name, NonNegative] = Field(default_factory=dict)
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
        fewest, most = _extreme_votes(data.get("required", 1))
        data["units"] = as_unit_range(data.get("units", most), fewest)
        return data

    @field_validator("redundancy", "coverage", "test_interval", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        return as_list(value)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _check(self)
        if unmodelled := self.unmodelled():
            raise unmodelled
        return self

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """As pydantic's, but `update` takes the keys of the problem format."""
        names = {field.alias: name for name, field in type(self).model_fields.items()}
        changes = {names.get(key, key): value for key, value in (update or {}).items()}
        return super().model_copy(update=changes, deep=deep)

    @property
    def votes(self) -> list[int]:
        """Each k that the k-out-of-n group may have. Several make it a decision."""
        return list(as_list(self.stated_required))

    @property
    def required(self) -> int:
        """How many units must work: the least of the votes, if that is a decision."""
        return min(self.votes)

    @property
    def beta_factors(self) -> tuple[float, float]:
        """Of hidden failures, and of detected ones."""
        stated = self.stated_common_cause
        if isinstance(stated, BetaFactors):
            return stated.hidden, stated.detected
        return stated or 0.0, stated or 0.0

    @property
    def common_cause(self) -> float | None:
        """The beta factor, or the larger of two; None if the problem states none."""
        return None if self.stated_common_cause is None else max(self.beta_factors)

    @property
    def crews(self) -> int | Crews:
        """By default one crew, or one for each unit of a tested subsystem."""
        return self.stated_crews or (self.units.max if self.tested else 1)

    @property
    def tested(self) -> bool:
        return bool(self.test_interval)

    @property
    def repaired(self) -> bool:
        """A tested subsystem counts as repaired, instantly if it has no repair time."""
        return self.tested or self.parts[0].repaired

    @property
    def fixed(self) -> bool:
        """Whether there is only one way to fit it."""
        alone = len(self.parts) == len(self.redundancy) == 1 and self.units.min == self.units.max
        alone = alone and len(self.allotments(self.redundancy[0], self.units.max)) == 1
        alone = alone and len(self.votes) == 1 and len(self.test_interval) <= 1
        return alone and not isinstance(self.parts[0].reliability, Range)

    def allots(self, strategy: str) -> str | None:
        """The design's key for the further number that is a decision, if there is one."""
        if MODELS[strategy].chooses_active:
            return "active"
        return "crews" if isinstance(self.crews, Crews) else None

    def allotments(self, strategy: str, units: int) -> range:
        """What that number can be."""
        if MODELS[strategy].chooses_active:
            return range(min(1, units), units + 1)
        return (
            range(self.crews.min, self.crews.max + 1) if isinstance(self.crews, Crews) else range(1)
        )

    def crews_with(self, allotted: Any) -> Any:
        return allotted if isinstance(self.crews, Crews) else self.crews

    def unmodelled(self) -> Mistake | None:
        """The first combination of its keys that has no model."""
        lives = {part.life.distribution for part in self.parts if part.life} - {"exponential"}
        ranged = any(isinstance(part.reliability, Range) for part in self.parts)
        ageing, unlike = isinstance(self.switch, AgeingSwitch), self.mixes("cold")
        unlike, warm = unlike and "cold" in self.redundancy, "warm" in self.redundancy
        several = self.required > 1
        by_turns = {"a range of reliabilities": ranged, "a fixed life": "fixed" in lives}
        cases: dict[tuple[str, str, bool], Mapping[str, object]] = {
            ("redundancy", "mixed standby", "mixed" in self.redundancy): by_turns
            | {"more than one unit required": several},
            ("mixing", "unlike parts in standby", unlike): by_turns
            | {
                "more than one unit required": several,
                "a common cause": self.common_cause,
                "uncertain rates": any(part.uncertain for part in self.parts),
            },
            ("switch", "a switch that ages", ageing): by_turns
            | {"warm standby": warm, "several required units that wear out": several and lives},
            ("common_cause", "a common cause", bool(self.common_cause)): {
                "a fixed life": "fixed" in lives,
                "gamma or lognormal lives in warm standby, or in standby with several required": (
                    lives - {"weibull"} and (warm or (several and "cold" in self.redundancy))
                ),
            },
        }
        for (key, what, stated), others in cases.items():
            for other in (other for other, holds in others.items() if stated and holds):
                return Mistake(f"there is no model of {what} with {other}", key)
        return None

    def mixes(self, strategy: str | None = None) -> bool:
        """Whether unlike parts can be fitted together under a strategy, or under any."""
        strategies = self.redundancy if strategy is None else [strategy]
        return len(self.parts) > 1 and any(self.mixing in MODELS[s].mixes for s in strategies)


def _extreme_votes(required: Any) -> tuple[Any, Any]:
    """The least and the most of `required` as it was written, which `units` defaults to."""
    if not isinstance(required, list | tuple):
        return required, required
    try:
        votes = _vote_reader().validate_python(required)
    except ValidationError:
        return 1, 1  # The field `required` reports the mistake, at its own place.
    return min(votes), max(votes)


@cache
def _vote_reader() -> TypeAdapter[Any]:
    return TypeAdapter(Votes)


def _check(spec: Subsystem) -> None:
    low, high, strategies = spec.units.min, spec.units.max, spec.redundancy
    if max(spec.votes) > high:
        place = "required" if "stated_required" in spec.model_fields_set else "units"
        raise Mistake(f"required {max(spec.votes)} is above max units {high}", place)
    if low > high:
        raise Mistake(f"min {low} is above max {high}", "units", "min")
    choices: dict[str, Sequence[object]] = {
        "redundancy": strategies,
        "required": spec.votes,
        "test_interval": spec.test_interval,
    }
    for key, listed in choices.items():
        if len(set(listed)) < len(listed):
            raise Mistake(f"{Counter(listed).most_common()[0][0]} is listed twice", key)
    if "warm" in strategies and spec.dormancy is None:
        raise Mistake("warm standby needs a dormancy, from 0 (cold) to 1 (hot)", "redundancy")
    if "warm" not in strategies and spec.dormancy is not None:
        raise Mistake("applies to warm standby only; remove it or set redundancy", "dormancy")
    if strategies == ["active"] and spec.switch != 1:
        raise Mistake("applies to cold or warm standby only; remove it or set redundancy", "switch")
    if spec.mixing and not any(spec.mixing in MODELS[s].mixes for s in strategies):
        if spec.mixing == "always":
            raise Mistake("applies to active and cold redundancy only", "mixing")
        advice = "remove it or allow active" + ", or write `always`" * ("cold" in strategies)
        raise Mistake(f"applies to active redundancy only; {advice}", "mixing")
    if isinstance(spec.crews, Crews) and spec.crews.min > spec.crews.max:
        raise Mistake(f"min {spec.crews.min} is above max {spec.crews.max}", "crews", "min")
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
