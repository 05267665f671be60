"""A subsystem: a group of units, of which so many must work."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from rapjax.model.redundancy import MODELS, STRATEGIES
from rapjax.model.redundancy.base import Feature
from rapjax.problem.fields import (
    BY_SHAPE,
    MAX_UNITS,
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
from rapjax.problem.simulated_coverage import SimulatedCoverage

if TYPE_CHECKING:
    Strategy = str
else:
    Strategy = Literal[STRATEGIES]


#: Stored runs keep a code of `Subsystem.allotments` in 16 bits.
_MAX_CODES = 2**15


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
Coverage = Annotated[
    Annotated[list[Probability], Field(fail_fast=True), BeforeValidator(as_list), Tag("scalar")]
    | Annotated[SimulatedCoverage, Tag("{}")],
    BY_SHAPE,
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
    #: None only where the parts' own counts settle it.
    stated_units: Units | None = Field(default=None, alias="units")
    redundancy: list[Annotated[Strategy, AnyCase]] = Field(default=["active"], min_length=1)
    switch: Switch = 1.0
    stated_coverage: Coverage = Field(default_factory=list, alias="coverage")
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
        if data.get("units") is not None or not _counted_by_part(data["parts"]):
            data["units"] = as_unit_range(data.get("units", most), fewest)
        return data

    @field_validator("redundancy", "test_interval", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        return as_list(value)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _check_fleet(self)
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
    def is_fleet(self) -> bool:
        """Whether any part has a count of its own."""
        return any(part.units is not None for part in self.parts)

    @property
    def part_bounds(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The least count of each part, and the most."""
        most = self.stated_units.max if self.stated_units else 0
        return (
            tuple(part.units.min if part.units else 0 for part in self.parts),
            tuple(part.units.max if part.units else most for part in self.parts),
        )

    @property
    def units(self) -> Units:
        """The bounds on the number of all its units, which the parts' own counts may narrow."""
        stated = self.stated_units
        if stated is not None and not self.is_fleet:
            return stated
        least, most = map(sum, self.part_bounds)
        if stated is not None:
            least, most = max(least, stated.min), min(most, stated.max)
        return Units.model_construct(min=least, max=most)

    @property
    def fixed_counts(self) -> tuple[int, ...] | None:
        """Each part's count, if the problem leaves only one way to set them."""
        units, (least, most) = self.units, self.part_bounds
        if units.min != units.max or not (self.is_fleet or len(self.parts) == 1):
            return None
        free = [p for p in range(len(least)) if least[p] < most[p]]
        if len(free) == 1:
            return tuple(n + (p in free) * (units.max - sum(least)) for p, n in enumerate(least))
        return next((counts for counts in (least, most) if sum(counts) == units.max), None)

    @property
    def votes(self) -> list[int]:
        """Each k that the k-out-of-n group may have. Several make it a decision."""
        return list(as_list(self.stated_required))

    @property
    def required(self) -> int:
        """How many units must work: the least of the votes, if that is a decision."""
        return min(self.votes)

    @property
    def coverage(self) -> list[float]:
        """The probability of surviving the 1st, 2nd... failure; empty if that is simulated."""
        return self.stated_coverage if isinstance(self.stated_coverage, list) else []

    @property
    def simulated_coverage(self) -> SimulatedCoverage | None:
        return None if isinstance(self.stated_coverage, list) else self.stated_coverage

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
    def all_active(self) -> bool:
        """Whether its one strategy is the plain k-out-of-n group."""
        return len(self.redundancy) == 1 and MODELS[self.redundancy[0]].all_active

    @property
    def fixed(self) -> bool:
        """Whether there is only one way to fit it."""
        alone = len(self.redundancy) == 1 and self.fixed_counts is not None
        alone = alone and len(self.allotments(self.redundancy[0], self.units.max)) == 1
        alone = alone and len(self.votes) == 1 and len(self.test_interval) <= 1
        return alone and not isinstance(self.parts[0].reliability, Range)

    def allotments(self, strategy: str, units: int) -> Sequence[int]:
        """The codes of the ways to settle the decisions beyond the strategy and the counts.

        A code is a mixed-radix number. Its lowest digit is the number of units that start active,
        or of crews, where that is a decision. Then come the vote's index and the test interval's.
        """
        if MODELS[strategy].chooses_active:
            return range(min(1, units), units + 1)
        crews = self.crews
        lowest = range(crews.min, crews.max + 1) if isinstance(crews, Crews) else range(1)
        if not isinstance(self.stated_required, list) and len(self.test_interval) <= 1:
            return lowest
        votes = [i for i, k in enumerate(self.votes) if k <= max(units, self.required)]
        intervals = range(len(self.test_interval) if units and self.tested else 1)
        return [
            digit + self._radix * (vote + len(self.votes) * interval)
            for interval in intervals
            for vote in votes
            for digit in lowest
        ]

    @property
    def _radix(self) -> int:
        return self.crews.max + 1 if isinstance(self.crews, Crews) else 1

    def crews_with(self, allotted: Any) -> Any:
        """The number of crews under a code of `allotments`, or under an array of them."""
        return allotted % self._radix if isinstance(self.crews, Crews) else self.crews

    def required_with(self, allotted: Any) -> Any:
        """The vote: how many units must work."""
        return _picked(self.votes, allotted // self._radix)

    def test_interval_with(self, allotted: Any) -> Any:
        """The hours between proof tests; None if the subsystem is not tested."""
        index = allotted // (self._radix * len(self.votes))
        return _picked(self.test_interval, index) if self.tested else None

    def decided(self, strategy: str, allotted: int) -> dict[str, Any]:
        """A code of `allotments` under the keys of a design. What is no decision is left out."""
        if MODELS[strategy].chooses_active:
            return {"active": allotted}
        found = {"crews": self.crews_with(allotted)} if isinstance(self.crews, Crews) else {}
        if len(self.votes) > 1:
            found["required"] = self.required_with(allotted)
        if len(self.test_interval) > 1:
            found["test_interval"] = self.test_interval_with(allotted)
        return found

    def unmodelled(self) -> Mistake | None:
        """The first combination of its keys that has no model."""
        return next(itertools.chain(self._undeclared(), self._not_combined()), None)

    def _undeclared(self) -> Iterator[Mistake]:
        """What the subsystem asks of a redundancy model that does not declare it."""
        lives = {part.life.distribution for part in self.parts if part.life} - {"exponential"}
        asked = {
            Feature.K_OUT_OF_N: max(self.votes) > 1,
            Feature.COVERAGE: self.stated_coverage,
            Feature.COMMON_CAUSE: self.common_cause,
            Feature.UNCERTAIN_RATES: any(part.uncertain for part in self.parts),
            Feature.AGEING_LIVES: lives,
            Feature.FIXED_LIVES: "fixed" in lives,
        }
        ranged = any(isinstance(part.reliability, Range) for part in self.parts)
        for strategy in self.redundancy:
            model = MODELS[strategy]
            lacking = [f.value for f, stated in asked.items() if stated and f not in model.supports]
            if ranged and not (model.traceable and model.curvature_bound):
                lacking.insert(0, "a range of reliabilities")
            if self.repaired and model.dormancy_under_repair is None:
                *some, last = (s for s in MODELS if MODELS[s].dormancy_under_repair is not None)
                cause = f"a repairable subsystem is {', '.join(some)} or {last}, not {strategy}"
                yield Mistake(cause, "redundancy")
            for what in lacking:
                label = model.label or f"{strategy} redundancy"
                yield Mistake(f"there is no model of {label} with {what}", "redundancy")

    def _not_combined(self) -> Iterator[Mistake]:
        """Features that standby has one at a time, but not together."""
        lives = {part.life.distribution for part in self.parts if part.life} - {"exponential"}
        ranged = any(isinstance(part.reliability, Range) for part in self.parts)
        standby = [s for s in self.redundancy if not MODELS[s].all_active]
        warm = any(Feature.DORMANCY in MODELS[s].supports for s in standby)
        several = self.required > 1
        by_convolution = {"a range of reliabilities": ranged, "a fixed life": "fixed" in lives}
        cases: dict[tuple[str, str, bool], Mapping[str, object]] = {
            ("mixing", "unlike parts in standby", any(map(self.mixes, standby))): by_convolution
            | {
                "more than one unit required": several,
                "a common cause": self.common_cause,
                "uncertain rates": any(part.uncertain for part in self.parts),
            },
            ("switch", "a switch that ages", isinstance(self.switch, AgeingSwitch)): by_convolution
            | {"warm standby": warm, "several required units that wear out": several and lives},
            ("common_cause", "a common cause", bool(self.common_cause)): {
                "a fixed life": "fixed" in lives,
                "gamma or lognormal lives in warm standby, or in standby with several required": (
                    lives - {"weibull"} and (warm or (several and standby))
                ),
            },
        }
        for (key, what, stated), others in cases.items():
            for other in (other for other, holds in others.items() if stated and holds):
                yield Mistake(f"there is no model of {what} with {other}", key)

    def mixes(self, strategy: str | None = None) -> bool:
        """Whether unlike parts can be fitted together under a strategy, or under any."""
        strategies = self.redundancy if strategy is None else [strategy]
        return len(self.parts) > 1 and any(self.mixing in MODELS[s].mixes for s in strategies)


def _picked(values: Sequence[Any], index: Any) -> Any:
    index = index % len(values)
    return np.asarray(values)[index] if np.ndim(index) else values[index]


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


def _counted_by_part(parts: Any) -> bool:
    """Whether any of the parts, as they were written, has `units`."""
    return isinstance(parts, list | tuple) and any(
        (part.get("units") if isinstance(part, Mapping) else getattr(part, "units", None))
        is not None
        for part in parts
    )


def _check_fleet(spec: Subsystem) -> None:
    if not spec.is_fleet:
        return
    counted = next(p for p, part in enumerate(spec.parts) if part.units is not None)
    if not all(spec.mixing in MODELS[strategy].mixes for strategy in spec.redundancy):
        cause = "a part has a count of its own only where every strategy mixes parts"
        raise Mistake(f"{cause}; set `mixing: true`, or remove it", "parts", counted, "units")
    for p, part in enumerate(spec.parts):
        if isinstance(part.reliability, Range):
            cause = "there is no model of a range where parts have counts of their own"
            raise Mistake(cause, "parts", p, "reliability")
        if part.units is None and spec.stated_units is None:
            cause = "give `units` to every part, or to the subsystem as a bound on them all"
            raise Mistake(cause, "parts", p)
    least, most = map(sum, spec.part_bounds)
    stated = spec.stated_units
    if stated is None and most > MAX_UNITS:
        raise Mistake(f"they have {most:,} units in all; the limit is {MAX_UNITS:,}", "parts")
    if stated is not None and (least > stated.max or most < stated.min):
        cause = f"is {stated.min} to {stated.max}, but the parts' own add up to {least} to {most}"
        raise Mistake(cause, "units")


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
    supported = {feature for strategy in strategies for feature in MODELS[strategy].supports}
    if Feature.DORMANCY in supported and spec.dormancy is None:
        raise Mistake("warm standby needs a dormancy, from 0 (cold) to 1 (hot)", "redundancy")
    if Feature.DORMANCY not in supported and spec.dormancy is not None:
        raise Mistake("applies to warm standby only; remove it or set redundancy", "dormancy")
    if Feature.SWITCH not in supported and spec.switch != 1:
        raise Mistake("applies to cold or warm standby only; remove it or set redundancy", "switch")
    if spec._radix * len(spec.votes) * len(spec.test_interval or [0]) > _MAX_CODES:
        cause = f"the crews, votes and test intervals have over {_MAX_CODES:,} combinations"
        raise Mistake(cause, "test_interval" if spec.tested else "crews")
    if spec.mixing and not any(spec.mixing in MODELS[s].mixes for s in strategies):
        if spec.mixing == "always":
            raise Mistake("applies to active and cold redundancy only", "mixing")
        advice = "remove it or allow active" + ", or write `always`" * ("cold" in strategies)
        raise Mistake(f"applies to active redundancy only; {advice}", "mixing")
    if isinstance(spec.crews, Crews) and spec.crews.min > spec.crews.max:
        raise Mistake(f"min {spec.crews.min} is above max {spec.crews.max}", "crews", "min")
    if spec.simulated_coverage is not None:
        barred = {
            "faults that come `together`": spec.simulated_coverage.together,
            "standby": not all(MODELS[strategy].all_active for strategy in strategies),
            "mixing": spec.mixing,
            "a range of reliabilities": any(isinstance(p.reliability, Range) for p in spec.parts),
        }
        for other in (other for other, stated in barred.items() if stated):
            raise Mistake(f"there is no model of a simulated coverage with {other}", "coverage")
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
