"""What a redundancy model is, and what it is told."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rapjax.model.arrays import Chance, Operand
from rapjax.model.lifetimes import Law


class Rules(NamedTuple):
    """How a subsystem stands up to failures of its units."""

    required: int
    most: int
    #: The chance that the 1st, 2nd... failure is survived; the last entry repeats.
    coverage: tuple[Operand, ...] = ()
    switch: Operand = 1.0
    dormancy: Operand = 0.0


class Units(NamedTuple):
    """The units of one part in a subsystem. The arrays broadcast."""

    number: Operand
    #: Of one unit that works from the start until `time`.
    chance: Chance
    #: None for a part that is given by its reliability, whose life is taken as exponential.
    life: Law | None
    time: Operand


class Redundancy(NamedTuple):
    #: The subsystem's chances, from the units of each part that is in use.
    chance: Callable[[Rules, Sequence[Units]], Chance]
    #: Whether `mixing: true` lets it have several parts at once.
    mixes: bool = False
