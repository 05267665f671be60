"""Active redundancy: all the units run from the start."""

from collections.abc import Sequence

from rapjax.model.arrays import Chance
from rapjax.model.redundancy import failures
from rapjax.model.redundancy.base import Redundancy, Rules, Units


def chance(rules: Rules, parts: Sequence[Units]) -> Chance:
    return failures.active(rules, [own.number for own in parts], [own.chance for own in parts])


MODEL = Redundancy(chance, mixes=True)
