"""Cold and warm standby: the required units run, and a spare takes over from each that fails."""

from collections.abc import Sequence

from rapjax.model.arrays import Chance, namespace
from rapjax.model.lifetimes import to_hazard
from rapjax.model.redundancy import failures, renewal
from rapjax.model.redundancy.base import Redundancy, Rules, Units


def warm(rules: Rules, parts: Sequence[Units]) -> Chance:
    """In each entry of the arrays, one part at most has units."""
    result = Chance(0.0, 1.0)
    for units in parts:
        count = namespace(units.number).maximum(units.number, rules.required)
        if units.life is None or units.life.distribution == "exponential":
            model = failures.warm if rules.dormancy else failures.cold
            own = model(rules, count, to_hazard(units.chance))
        else:
            own = renewal.standby(rules, count, units.life, units.time)
        xp, enough = namespace(*own, *result), units.number >= rules.required
        result = Chance(*(xp.where(enough, a, b) for a, b in zip(own, result, strict=True)))
    return result


def cold(rules: Rules, parts: Sequence[Units]) -> Chance:
    return warm(rules._replace(dormancy=0.0), parts)


COLD, WARM = Redundancy(cold), Redundancy(warm)
