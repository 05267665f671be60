"""One subsystem, bound to its problem: the chances and resource use of any way to fit it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rapjax.errors import InputError
from rapjax.model import lifetimes, redundancy, renewal, usage
from rapjax.model.arrays import Chance, Numbers, floats, namespace
from rapjax.problem import formula
from rapjax.problem.schema import Range, Subsystem


class Choice(NamedTuple):
    """How one subsystem is fitted. Both tuples have an entry for each of its parts."""

    redundancy: str
    counts: tuple[int, ...]
    #: None where the part's reliability is not a variable, or the part is not in use.
    reliabilities: tuple[float | None, ...]

    @classmethod
    def of(cls, strategy: int, counts: Numbers, reliabilities: Numbers) -> "Choice":
        """From one row of arrays, where NaN stands for None."""
        varied = (None if math.isnan(r) else r for r in reliabilities.tolist())
        return cls(redundancy.STRATEGIES[strategy], tuple(counts.tolist()), tuple(varied))


@dataclass(frozen=True, eq=False)
class Stage:
    """The methods take a sequence with an entry per part; entries may be arrays that broadcast."""

    spec: Subsystem
    resources: tuple[str, ...]
    formulas: dict[str, str]
    mission_time: float | None
    _figures: dict[Choice, Any] = field(default_factory=dict, init=False, repr=False)
    _renewals: dict[tuple[str, int], Chance] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def rules(self) -> redundancy.Rules:
        spec = self.spec
        return redundancy.Rules(
            spec.required, spec.units.max, tuple(spec.coverage), spec.switch, spec.dormancy or 0.0
        )

    @cached_property
    def ranges(self) -> dict[int, tuple[float, float]]:
        """The bounds of each part whose reliability is a variable, by the part's index."""
        return {
            p: (part.reliability.min, part.reliability.max)
            for p, part in enumerate(self.spec.parts)
            if isinstance(part.reliability, Range)
        }

    @property
    def mixes(self) -> bool:
        spec = self.spec
        return spec.mixing and len(spec.parts) > 1 and "active" in spec.redundancy

    def unit(self, p: int, reliability: Numbers = None, t: Numbers = None) -> Chance:
        """One unit of part p at time `t`; a variable reliability left out is at its best."""
        part = self.spec.parts[p]
        law = part.life_law
        if law is not None:
            return lifetimes.survival(law, (self.mission_time or 0.0) if t is None else t)
        if reliability is None:
            reliability = self.ranges[p][1] if p in self.ranges else part.reliability
        if t is not None:
            # Only a part that is not in use is asked this: it has no course over time.
            reliability = np.full(np.shape(t), reliability)
        return Chance(reliability, 1 - reliability)

    def chance(
        self,
        strategy: str,
        counts: Sequence[Numbers],
        reliabilities: Sequence[Numbers] | None = None,
        t: Numbers = None,
    ) -> Chance:
        """The subsystem's chances with `counts` of its parts. In standby one count is above 0."""
        reliabilities = reliabilities or [None] * len(counts)
        # Parts that are known to be absent cost nothing to leave out.
        used = [p for p, n in enumerate(counts) if namespace(n) is not np or np.any(n)] or [0]
        units = [self.unit(p, reliabilities[p], t) for p in used]
        if strategy == "active":
            return redundancy.active(self.rules, [counts[p] for p in used], units)
        xp = namespace(*counts, *reliabilities, t)
        result = Chance(0.0, 1.0)
        for p, unit in zip(used, units, strict=True):
            enough = counts[p] >= self.spec.required
            own = self._standby(strategy, p, xp.maximum(counts[p], self.spec.required), unit, t)
            result = Chance(*(xp.where(enough, a, b) for a, b in zip(own, result, strict=True)))
        return result

    def _standby(self, strategy: str, p: int, count: Numbers, unit: Chance, t: Numbers) -> Chance:
        rules = self.rules if strategy == "warm" else self.rules._replace(dormancy=0.0)
        law = self.spec.parts[p].life_law
        if law is None or law.distribution == "exponential":
            model = redundancy.warm if rules.dormancy else redundancy.cold
            return model(rules, count, lifetimes.to_hazard(unit))
        if renewal.width(law, rules.dormancy) < renewal.NARROWEST:
            raise InputError(
                f"subsystem {self.spec.name!r}, part {self.spec.parts[p].name!r}: standby takes a "
                f"Weibull shape up to {1 / renewal.NARROWEST:g}, a lognormal sigma from "
                f"{renewal.NARROWEST} and, if warm, a gamma shape up to "
                f"{renewal.NARROWEST**-2:,.0f}; give so narrow a life as `fixed`"
            )
        if t is not None:
            return renewal.standby(rules, count, law, t)
        if (strategy, p) not in self._renewals:
            counts = np.arange(self.spec.required, self.spec.units.max + 1)
            self._renewals[strategy, p] = renewal.standby(rules, counts, law, self.mission_time)
        index, known = count - self.spec.required, self._renewals[strategy, p]
        return Chance(*(floats(namespace(count), side)[index] for side in known))

    def figures(self, choice: Choice) -> tuple[Chance, Numbers]:
        """The chances and uses of one choice. The last few are kept, as designs change little."""
        if choice not in self._figures:
            if len(self._figures) >= 16:
                self._figures.clear()
            self._figures[choice] = self.chance(*choice), self.uses(*choice[1:])
        return self._figures[choice]

    def formula(self, p: int, resource: str) -> usage.Expression:
        """What part p uses of a resource, in terms of `n`, `r` and `constants(p)`."""
        part = self.spec.parts[p]
        if resource not in self.formulas:
            return usage.Operation("*", (part.uses.get(resource, 0.0), "n"))
        expression = formula.parse(self.formulas[resource])
        # A formula that scales an amount does not apply to a part that has no such amount.
        if resource in usage.names(expression) and resource not in part.uses:
            return 0.0
        return expression

    def constants(self, p: int) -> dict[str, float]:
        part = self.spec.parts[p]
        time = {} if self.mission_time is None else {"t": self.mission_time}
        return dict.fromkeys(self.resources, 0.0) | part.uses | part.params | time

    def uses(
        self, counts: Sequence[Numbers], reliabilities: Sequence[Numbers] | None = None
    ) -> Numbers:
        """The use of each resource, along a new last axis."""
        reliabilities = reliabilities or [None] * len(counts)
        xp = namespace(*counts, *reliabilities)
        shape = np.broadcast_shapes(*(np.shape(value) for value in (*counts, *reliabilities)))
        totals = [xp.zeros(shape) for _ in self.resources]
        for p, count in enumerate(counts):
            variables = self.constants(p) | {"n": xp.maximum(count, 1)}
            if self.formulas:
                variables["r"] = self.unit(p, reliabilities[p]).up
            for i, resource in enumerate(self.resources):
                amount = usage.evaluate(self.formula(p, resource), variables)
                totals[i] = totals[i] + xp.where(count > 0, amount, 0.0)
        return xp.stack(totals, axis=-1) if totals else xp.zeros((*shape, 0))
