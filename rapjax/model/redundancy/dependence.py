"""What ties the units of one part together: a common cause, and a rate that is uncertain.

Given the rate, and that the common cause has not struck, the units are independent again.
"""

import math
from collections.abc import Callable

import numpy as np

from rapjax.model.arrays import Operand, Probabilities, namespace
from rapjax.model.lifetimes import from_hazard, to_hazard
from rapjax.model.redundancy.base import RateQuadrature, Rules, Units
from rapjax.model.redundancy.failures import binomial

#: An error factor is the ratio of the 95th percentile to the median.
_Z95 = 1.6448536269514722


def sigma(error_factor: float) -> float:
    return math.log(error_factor) / _Z95


def lognormal(error_factor: float, most: int) -> RateQuadrature:
    """A trapezoid sum, which converges geometrically. That n units fail weighs most at n sigma."""
    width = sigma(error_factor)
    z = np.arange(-8.5 - width, 8.5 + min(most * width, 28), min(0.5, 0.25 / width))
    weights = np.exp(-(z**2) / 2)
    return RateQuadrature(np.exp(width * z - width**2 / 2), weights / weights.sum())


def gamma(shape: float, most: int) -> RateQuadrature:
    """The same in the logarithm of the rate. Below shape 1, the mean life rests on a long tail."""
    low = -230 if shape < 1 else -90 / shape - 9 / math.sqrt(shape)
    high = math.log1p((most + 45 + 9 * math.sqrt(shape + most)) / shape)
    u = np.arange(low, high, min(0.2, 0.5 / math.sqrt(shape + most)))
    weights = np.exp(shape * (u - np.expm1(u)))
    return RateQuadrature(np.exp(u), weights / weights.sum())


def failed(rules: Rules, units: Units) -> Operand:
    """P(j of the active units fail), for j = 0..most along a new last axis."""
    xp = namespace(units.number, *units.probabilities, rules.common_cause)
    if xp is np and np.ndim(units.probabilities.up) == 0 and np.size(units.number) > rules.most + 1:
        return failed(rules, units._replace(number=np.arange(rules.most + 1)))[units.number]
    if rules.common_cause is None and units.spread is None:
        return binomial(units.number, units.probabilities, rules.most)
    if xp is np and (most := int(np.max(units.number))) < rules.most:
        fewer = failed(rules._replace(most=most), units)
        return np.pad(fewer, [(0, 0)] * (fewer.ndim - 1) + [(0, rules.most - most)])
    shock, own = _conditional(rules, units)
    alone = binomial(own.number, own.probabilities, rules.most)
    every = binomial(own.number, Probabilities(0.0, 1.0), rules.most)
    return _expected(units, shock.up[..., None] * alone + shock.down[..., None] * every)


def with_common_cause(
    model: Callable[[Rules, Units], Probabilities], rules: Rules, units: Units
) -> Probabilities:
    """The chances by a model of independent units of one part. The shock takes spares too."""
    if rules.common_cause is None and units.spread is None:
        return model(rules, units)
    shock, own = _conditional(rules, units)
    up, down = model(rules, own)
    return Probabilities(
        _expected(units, shock.up * up), _expected(units, shock.down + shock.up * down)
    )


def _conditional(rules: Rules, units: Units) -> tuple[Probabilities, Units]:
    """The shock, and the units apart from it; with a first axis of rates if they are uncertain."""
    xp = namespace(*units.probabilities, rules.common_cause)
    # A low draw of the rate may undo a hazard that is too high for the chances to show.
    constant = units.life is not None and units.life.distribution == "exponential"
    hazard = (
        units.time / units.life.parameters[0]
        if units.life and constant
        else to_hazard(units.probabilities)
    )
    hazard = xp.minimum(hazard, 1e200)
    beta = 0.0 if rules.common_cause is None else rules.common_cause
    share = 1 - beta
    if units.spread is not None:
        factors = units.spread.factors
        axes = max(np.ndim(hazard), np.ndim(units.number), factors.ndim - 1)
        factors = factors.reshape(
            len(factors), *(1,) * (1 + axes - factors.ndim), *factors.shape[1:]
        )
        beta, share = beta * factors, share * factors
    own = units._replace(probabilities=from_hazard(share * hazard), spread=None, share=share)
    return from_hazard(beta * hazard), own


def _expected(units: Units, values: Operand) -> Operand:
    if units.spread is None:
        return values
    return namespace(values).tensordot(units.spread.weights, values, 1)
