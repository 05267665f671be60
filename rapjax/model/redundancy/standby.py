"""Standby: the required units run, and a spare takes over from each that fails."""

from collections.abc import Callable, Sequence

import numpy as np

from rapjax.model.arrays import Chance, namespace
from rapjax.model.lifetimes import Law, to_hazard
from rapjax.model.redundancy import dependence, failures, relay, renewal
from rapjax.model.redundancy.base import Redundancy, Rules, Units


def warm(rules: Rules, parts: Sequence[Units]) -> Chance:
    return _one_part(_alike, rules, parts)


def cold(rules: Rules, parts: Sequence[Units]) -> Chance:
    rules = rules._replace(dormancy=0.0, active=1)
    if parts[1:] and np.any(sum(np.asarray(units.number) > 0 for units in parts) > 1):
        return relay.chance(rules, parts)
    return warm(rules, parts)


def mixed(rules: Rules, parts: Sequence[Units]) -> Chance:
    return _one_part(lambda rules, units: relay.chance(rules, [units]), rules, parts)


def _one_part(
    model: Callable[[Rules, Units], Chance], rules: Rules, parts: Sequence[Units]
) -> Chance:
    """In each entry of the arrays, one part at most has units."""
    result = Chance(0.0, 1.0)
    for units in parts:
        count = namespace(units.number).maximum(units.number, rules.required)
        own = dependence.together(model, rules, units._replace(number=count))
        xp, enough = namespace(*own, *result), units.number >= rules.required
        result = Chance(*(xp.where(enough, a, b) for a, b in zip(own, result, strict=True)))
    return result


def _alike(rules: Rules, units: Units) -> Chance:
    life = units.life
    if rules.switch_hazard is not None:
        return relay.chance(rules, [units])
    if life is None or life.distribution == "exponential" or units.share == 0:
        model = failures.warm if rules.dormancy else failures.cold
        return model(rules, units.number, to_hazard(units.chance))
    if life.distribution == "weibull":
        shape, scale = life.parameters
        life = Law("weibull", (shape, scale * units.share ** (-1 / shape)))
    elif units.share != 1:
        return relay.chance(rules, [units])
    return renewal.standby(rules, units.number, life, units.time)


COLD, WARM = Redundancy(cold, mixes=("always",)), Redundancy(warm)
MIXED = Redundancy(mixed, chooses_active=True)
