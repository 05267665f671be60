"""A subsystem that delivers a capacity. Its chances have a last axis: the levels of demand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rapjax.errors import TooLarge
from rapjax.model import capacity, lifetimes
from rapjax.model.arrays import Numbers, Operand, Probabilities
from rapjax.model.redundancy import dependence
from rapjax.system.options import Choice, Choices
from rapjax.system.subsystem import SubsystemModel


@dataclass(frozen=True, eq=False)
class MultiStateSubsystem(SubsystemModel):
    levels: tuple[float, ...]

    @property
    def capacities(self) -> list[float]:
        return [max(part.capacity_states) for part in self.spec.parts]

    def unit(self, p: int, reliability: Operand = None, t: Operand = None) -> Probabilities:
        """With repairs, each unit has a crew of its own, so only the means matter."""
        life, repair = self.spec.parts[p].life_distribution, self.spec.parts[p].repair_distribution
        if life is None or repair is None:
            return super().unit(p, reliability, t)
        load = lifetimes.mean(repair) / lifetimes.mean(life)
        return Probabilities(1 / (1 + load), load / (1 + load))

    def has_lives(self, choice: Choice) -> bool:
        return self.spec.parts[0].repair_distribution is None and super().has_lives(choice)

    def best(self) -> Probabilities:
        up, down = self.table.up, self.table.down
        return Probabilities(up.max(0), down.min(0))

    def probabilities(
        self,
        strategy: str,
        counts: Sequence[Operand],
        reliabilities: Sequence[Operand] | None = None,
        allotted: Operand = 0,
        t: Operand = None,
        drawn: Mapping[int, Numbers] | None = None,
    ) -> Probabilities:
        return Probabilities(*(side[0] for side in self._meeting(np.array([counts]), t, drawn)))

    def all_probabilities(self, choices: Choices) -> Probabilities:
        return self._meeting(choices.counts, None, None)

    def _meeting(
        self, counts: Numbers, t: Operand, drawn: Mapping[int, Numbers] | None
    ) -> Probabilities:
        failed = []
        for p, most in enumerate(counts.max(0, initial=0)):
            own = [self.units(p, np.array(n), None, t, drawn) for n in range(most + 1)]
            failed.append(np.array([dependence.failed(self.rules, units) for units in own]))
        try:
            return capacity.probability_meets_demand(
                np.array(self.levels), self.capacities, counts, failed
            )
        except TooLarge as error:
            raise TooLarge(f"subsystem {self.spec.name!r}: {error}") from None
