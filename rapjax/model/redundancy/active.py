"""Active redundancy: all the units run from the start."""

from collections.abc import Sequence

from rapjax.model.arrays import Chance
from rapjax.model.redundancy import dependence, failures
from rapjax.model.redundancy.base import Redundancy, Rules, Units


def chance(rules: Rules, parts: Sequence[Units]) -> Chance:
    failed = [dependence.failed(rules, own) for own in parts]
    return failures.active(rules, [own.number for own in parts], failed)


MODEL = Redundancy(chance, mixes=(True, "always"))
