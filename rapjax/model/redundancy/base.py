"""What a redundancy model is given, and what it declares."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

from rapjax.model.arrays import Numbers, Operand, Probabilities
from rapjax.model.lifetimes import LifeDistribution


class Rules(NamedTuple):
    """How a subsystem stands up to failures of its units."""

    required: int
    most: int
    #: The probability that the 1st, 2nd... failure is survived; the last entry repeats.
    coverage: tuple[Operand, ...] = ()
    switch: Operand = 1.0
    dormancy: Operand = 0.0
    #: The beta factor; None for none, so that a traced 0 need not be told from it.
    common_cause: Operand = None
    #: The cumulative hazard of a switch that ages, at the time that is asked about.
    switch_cumulative_hazard: Operand = None
    #: In mixed standby, how many units start together.
    active: Operand = 1


class RateQuadrature(NamedTuple):
    """A quadrature rule for an uncertain rate: factors on it along a first axis, and weights."""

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
    rate_quadrature: RateQuadrature | None = None
    #: The factor on the hazard of `life`. `probabilities` includes it already.
    hazard_factor: Operand = 1.0


class Feature(Enum):
    """What a subsystem may ask of its redundancy model. The values are worded for refusals."""

    K_OUT_OF_N = "more than one unit required"
    COVERAGE = "imperfect coverage"
    COMMON_CAUSE = "a common cause"
    UNCERTAIN_RATES = "uncertain rates"
    AGEING_LIVES = "a life that is not exponential"
    FIXED_LIVES = "a fixed life"
    #: A subsystem's `switch` and `dormancy` apply to those of its models that have these.
    SWITCH = "a switch"
    DORMANCY = "spares that age while idle"


class Redundancy(NamedTuple):
    """A redundancy model, and what it supports. Whatever it does not declare is refused."""

    #: The subsystem's probabilities, from the units of each part that is in use.
    probabilities: Callable[[Rules, Sequence[Units]], Probabilities]
    #: Its name within a sentence; by default "NAME redundancy".
    label: str = ""
    supports: frozenset[Feature] = frozenset()
    #: The values of `mixing` that let it have several parts at once.
    mixes: tuple[bool | str, ...] = ()
    #: Whether the number of units that start active is a decision.
    chooses_active: bool = False
    #: Whether it is the plain k-out-of-n group, all of whose units run from the start. A demand,
    #: fixed availabilities and a vote that changes between phases count on that.
    all_active: bool = False
    #: Whether JAX can trace `probabilities` for units without a `life`: of one part, or of
    #: several if `all_active`.
    traceable: bool = False
    #: Whether both probabilities are sums of log-concave terms in the logarithm of a unit's
    #: cumulative hazard H, with slopes of at most n and n H for n units. Proofs over a range of
    #: reliabilities rest on that, so a range needs this and `traceable`.
    curvature_bound: bool = False
    #: From the subsystem's `dormancy`, the rate of a spare relative to a running unit in the
    #: models of repair: 1 is active and 0 is cold. None refuses repairs.
    dormancy_under_repair: Callable[[float | None], float] | None = None
