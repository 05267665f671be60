"""Life and repair distributions."""

import math
from typing import NamedTuple

import numpy as np

from rapjax.model.arrays import Operand, Probabilities, floats, namespace, special

#: Each distribution's parameters, in the order that `LifeDistribution` holds them.
PARAMETERS = {
    "exponential": ("mean",),
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "lognormal": ("mu", "sigma"),
    "fixed": ("value",),
}


#: A fixed life has ended this near to its end, so that three lives of 0.1 h do not outlast 0.3 h.
_TIE = 1e-12


class LifeDistribution(NamedTuple):
    """A distribution of times in hours. An exponential of infinite mean never ends."""

    distribution: str
    parameters: tuple[Operand, ...]


def survival(life: LifeDistribution, t: Operand) -> Probabilities:
    """The probability that a time drawn from `life` exceeds `t`, and that it does not."""
    xp = namespace(t, *life.parameters)
    t = floats(xp, t)
    with np.errstate(divide="ignore", over="ignore"):
        match life:
            case ("exponential", (average,)):
                return from_cumulative_hazard(t / average)
            case ("weibull", (shape, scale)):
                return from_cumulative_hazard((t / scale) ** shape)
            case ("gamma", (shape, scale)):
                functions = special(xp)
                return Probabilities(
                    functions.gammaincc(shape, t / scale), functions.gammainc(shape, t / scale)
                )
            case ("lognormal", (mu, sigma)):
                z = (xp.log(t) - mu) / sigma
                return Probabilities(special(xp).ndtr(-z), special(xp).ndtr(z))
            case ("fixed", (value,)):
                ended = t >= value * (1 - _TIE)
                return Probabilities(floats(xp, ~ended), floats(xp, ended))
    raise ValueError(f"not a distribution: {life}")


def cumulative_hazard(life: LifeDistribution, t: Operand) -> Operand:
    """-ln of the probability of outliving `t`. For a constant rate it never saturates."""
    if life.distribution == "exponential":
        return t / life.parameters[0]
    return to_cumulative_hazard(survival(life, t))


def mean(life: LifeDistribution) -> float:
    """The expected time."""
    try:
        match life:
            case ("weibull", (shape, scale)):
                return scale * math.gamma(1 + 1 / shape)
            case ("gamma", (shape, scale)):
                return shape * scale
            case ("lognormal", (mu, sigma)):
                return math.exp(mu + sigma**2 / 2)
    except OverflowError:
        return math.inf
    return life.parameters[0]


def from_cumulative_hazard(cumulative: Operand) -> Probabilities:
    """R = exp(-H) and 1 - R, from the cumulative hazard H (rate x time, for a constant rate)."""
    xp = namespace(cumulative)
    return Probabilities(xp.exp(-cumulative), -xp.expm1(-cumulative))


def to_cumulative_hazard(unit: Probabilities) -> Operand:
    """The cumulative hazard -ln R, from whichever of the two sides holds it more accurately."""
    xp = namespace(*unit)
    early = unit.down < 0.5
    # Both branches get harmless arguments, so that neither spoils a gradient.
    with np.errstate(divide="ignore"):
        return xp.where(
            early,
            -xp.log1p(-xp.where(early, unit.down, 0.0)),
            -xp.log(xp.where(early, 1.0, unit.up)),
        )
