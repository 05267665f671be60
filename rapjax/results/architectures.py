"""The records of fixed designs that are compared over time."""

from typing import TypedDict

from rapjax.runtime.typed_record import ABSENT, Record


class Architecture(Record):
    """One design at the end of the mission, and its curves at the result's `time`."""

    reliability: float
    unreliability: float
    #: None if it is unbounded. A system that can come back up has none.
    mttf: float | None = ABSENT
    uses: dict[str, float]
    #: The curves `reliability` and `unreliability`.
    over_time: dict[str, list[float]]


class Crossover(Record):
    """A time, in hours, at which two reliability curves cross."""

    time: float
    #: The more reliable of the two, just before that time and just after it.
    before: str
    after: str
    reliability: float
    unreliability: float


#: A span of time, and the architectures that no other beats in it.
Span = TypedDict("Span", {"from": float, "to": float, "best": list[str]})
