"""One way to fit a repairable subsystem, and the birth-death chain of its failed units."""

import math
from typing import NamedTuple

import numpy as np

from rapjax.model import lifetimes
from rapjax.model.arrays import Numbers
from rapjax.model.lifetimes import LifeDistribution
from rapjax.problem.subsystem import Subsystem
from rapjax.system.options import Choice


class Option(NamedTuple):
    """Options that behave alike are equal: cold standby with no spare is active."""

    life: LifeDistribution
    repair: LifeDistribution
    units: int
    required: int
    #: Whether spares stand by; if they are warm, they age at `dormancy` times the clock.
    standby: bool
    crews: int
    dormancy: float = 0.0

    @property
    def spares(self) -> int:
        return self.units - self.required

    @property
    def slots(self) -> int:
        """The most units that run at once."""
        return self.required if self.standby else self.units

    @property
    def immortal(self) -> bool:
        return math.isinf(self.life.parameters[0])

    @property
    def load(self) -> float:
        return lifetimes.mean(self.repair) / lifetimes.mean(self.life)

    def one_fewer(self) -> "Option":
        units = self.units - 1
        standby = self.standby and units > self.required
        crews = min(self.crews, units)
        return self._replace(
            units=units, standby=standby, crews=crews, dormancy=self.dormancy * standby
        )

    def running(self) -> Numbers:
        """How many units run with 0, 1... of them failed; a warm spare counts as a fraction."""
        sound = np.arange(self.units, -1, -1)
        return np.minimum(sound, self.slots) + self.dormancy * np.maximum(sound - self.slots, 0)

    def repairing(self) -> Numbers:
        return np.minimum(np.arange(self.units + 1), self.crews)

    def levels(self, load: float) -> Numbers:
        """The long-run chances of 0, 1... failed units, were lives and repairs exponential."""
        with np.errstate(divide="ignore"):
            ratios = np.log(load * self.running()[:-1] / self.repairing()[1:])
        logs = np.concatenate([[0.0], np.cumsum(ratios)])
        chances = np.exp(logs - logs.max())
        return chances / chances.sum()


def fitted(spec: Subsystem, choice: Choice) -> Option:
    part, units = spec.parts[int(np.argmax(choice.counts))], sum(choice.counts)
    life, repair = part.life_distribution, part.repair_distribution
    assert life is not None and repair is not None
    dormancy = {"active": 1.0, "warm": spec.dormancy}.get(choice.redundancy) or 0.0
    standby, crews = dormancy < 1 and units > spec.required, spec.crews_with(choice.allotted)
    return Option(
        life, repair, units, spec.required, standby, min(crews, units), dormancy * standby
    )
