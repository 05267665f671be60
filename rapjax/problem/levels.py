"""Discrete distributions of a performance level: a demand, or a multi-state unit's capacity."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field, Tag

from rapjax.problem.fields import NonNegative, Positive, Spec
from rapjax.problem.shapes import LIST_OR_SCALAR

MAX_DEMAND_LEVELS = 100_000
MAX_CAPACITY_LEVELS = 200


class Level(Spec):
    level: NonNegative
    share: NonNegative = 1.0


Demand = Annotated[
    Annotated[Positive, Tag("scalar")]
    | Annotated[list[Level], Field(min_length=1, max_length=MAX_DEMAND_LEVELS), Tag("[]")],
    LIST_OR_SCALAR,
]
Capacity = Annotated[
    Annotated[Positive, Tag("scalar")]
    | Annotated[list[Level], Field(min_length=1, max_length=MAX_CAPACITY_LEVELS), Tag("[]")],
    LIST_OR_SCALAR,
]


def distribution_of(stated: float | Sequence[Level] | None) -> dict[float, float]:
    """Each distinct level with its probability: the shares, scaled to sum to 1."""
    if not isinstance(stated, Sequence):
        return {} if stated is None else {stated: 1.0}
    total, probabilities = sum(entry.share for entry in stated), dict[float, float]()
    for entry in stated:
        if entry.share:
            probabilities[entry.level] = probabilities.get(entry.level, 0) + entry.share / total
    return probabilities
