"""What a redundancy model is, and what it is told."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rapjax.model.arrays import Numbers, Operand, Probabilities
from rapjax.model.lifetimes import LifeDistribution


class Rules(NamedTuple):
    """How a subsystem stands up to failures of its units."""

    required: int
    most: int
    #: The chance that the 1st, 2nd... failure is survived; the last entry repeats.
    coverage: tuple[Operand, ...] = ()
    switch: Operand = 1.0
    dormancy: Operand = 0.0
    #: The beta factor; None for none, so that a traced 0 need not be told from it.
    common_cause: Operand = None
    #: The cumulative hazard of a switch that ages, at the time that is asked about.
    switch_hazard: Operand = None
    #: In mixed standby, how many units start together.
    active: Operand = 1


class RateQuadrature(NamedTuple):
    """What is known of a rate: factors on it, along the first axis, and their chances."""

    factors: Numbers
    weights: Numbers


class Units(NamedTuple):
    """The units of one part in a subsystem. The arrays broadcast."""

    number: Operand
    #: Of one unit that works from the start until `time`.
    probabilities: Probabilities
    #: None for a part that is given by its reliability, whose life is taken as exponential.
    life: LifeDistribution | None
    time: Operand
    spread: RateQuadrature | None = None
    #: The factor on the hazard of `life`. `chance` has it already.
    share: Operand = 1.0


class Redundancy(NamedTuple):
    #: The subsystem's chances, from the units of each part that is in use.
    probabilities: Callable[[Rules, Sequence[Units]], Probabilities]
    #: The values of `mixing` that let it have several parts at once.
    mixes: tuple[bool | str, ...] = ()
    #: Whether the number of units that start active is a decision.
    chooses_active: bool = False
