"""The runs of one algorithm on one problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from rapjax.errors import InputError
from rapjax.model.arrays import Numbers
from rapjax.system.design import resource_columns, texts, to_mapping
from rapjax.system.options import Choices, Design
from rapjax.system.system import System


class Designs(NamedTuple):
    """Designs that runs ended with, scored in float64. The first axis runs over them."""

    seed: Numbers
    run: Numbers
    feasible: Numbers
    value: Numbers
    loss: Numbers
    uses: Numbers  #: [designs, resources]
    strategy: Numbers  #: [designs, subsystems]
    counts: Numbers  #: [designs, the parts of all subsystems]
    reliabilities: Numbers  #: likewise; NaN where it is no variable
    allotted: Numbers  #: [designs, subsystems]

    def take(self, index: Any) -> "Designs":
        return Designs(*(column[index] for column in self))

    def by_subsystem(self, system: System) -> list[Choices]:
        edges = np.cumsum([0, *(len(own.spec.parts) for own in system.subsystems)])
        return [
            Choices(
                self.strategy[:, i],
                self.counts[:, a:b],
                self.reliabilities[:, a:b],
                self.allotted[:, i],
            )
            for i, (a, b) in enumerate(pairwise(edges))
        ]

    def design(self, system: System, index: int) -> Design:
        return tuple(choices.choice(index) for choices in self.by_subsystem(system))


@dataclass(frozen=True, eq=False)
class Runs:
    """Arrays have one entry a run, as do `unreliability`, `reliability` and their like."""

    system: System
    #: The algorithm's `name`, `population` and hyperparameters.
    algorithm: Mapping[str, Any]
    #: Each run's best design; if it found no feasible one, its least infeasible.
    best: Designs
    #: [runs, marks]: the best feasible objective so far; infinite until there is one.
    trace: Numbers
    #: The evaluations spent at each mark.
    marks: Numbers
    seconds: Numbers
    #: For several objectives: the fronts of all runs, end to end.
    fronts: Designs | None = None

    def __len__(self) -> int:
        return len(self.best.run)

    def __repr__(self) -> str:
        return f"<{len(self)} runs of {self.algorithm['name']} on {self.system.problem.name}>"

    if TYPE_CHECKING:
        # Runs have those of their problem's measure.
        reliability: Numbers = field(init=False)
        unreliability: Numbers = field(init=False)
        availability: Numbers = field(init=False)
        unavailability: Numbers = field(init=False)
        mttff: Numbers = field(init=False)
        failure_rate: Numbers = field(init=False)
    else:

        def __getattr__(self, name: str) -> Numbers:
            if "best" in vars(self):
                measure = self.system.measure
                named = {measure.name: self.best.value, measure.loss_name: self.best.loss}
                if name in named:
                    return named[name]
            raise AttributeError(f"runs have no {name!r}")

    @property
    def run(self) -> Numbers:
        return self.best.run

    @property
    def feasible(self) -> Numbers:
        return self.best.feasible

    @property
    def evaluations(self) -> Numbers:
        return np.full(len(self), self.marks[-1])

    @property
    def uses(self) -> dict[str, Numbers]:
        return dict(zip(self.system.resources, self.best.uses.T, strict=True))

    @cached_property
    def objective(self) -> Numbers:
        """What the goal wants small; infinite for a run that found nothing feasible."""
        k = self.system.formulation.minimise
        return np.where(
            self.feasible, self.best.loss if k is None else self.best.uses[:, k], np.inf
        )

    def design(self, index: int) -> dict[str, Any]:
        return to_mapping(self.system, self.best.design(self.system, index))

    def table(self, label: str | None = None) -> dict[str, list[Any]]:
        """Columns with a row for each run, as `pandas.DataFrame` and polars take them."""
        figures = self.system.measure.fields(self.best.value, self.best.loss)
        columns = {"run": self.run, "feasible": self.feasible, **dict(reversed(figures.items()))}
        columns |= {"evaluations": self.evaluations, "seed": self.best.seed}
        names = resource_columns(self.system.resources, ["problem", "algorithm", *columns])
        columns |= {names[resource]: amounts for resource, amounts in self.uses.items()}
        return {
            "algorithm": [label or self.algorithm["name"]] * len(self),
            **{name: column.tolist() for name, column in columns.items()},
            "design": texts(self.system, self.best.by_subsystem(self.system)),
        }

    def front(self, index: int) -> Designs:
        """One run's front, for an algorithm of several objectives."""
        if self.fronts is None:
            raise InputError(f"{self.algorithm['name']} has one objective, so it gives no front")
        key = _keys(self.best.take([index]))[0]
        return self.fronts.take(slice(*np.searchsorted(self._front_keys, [key, key + 1])))

    @cached_property
    def _front_keys(self) -> Numbers:
        return _keys(self.fronts or self.best)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """In order of seed and run. A run that several parts hold is kept once."""
        best = Designs(*map(np.concatenate, zip(*(part.best for part in parts), strict=True)))
        rows = np.unique(_keys(best), return_index=True)[1]
        fronts = None
        if parts[0].fronts is not None:
            owner = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
            pieces = [
                part.fronts.take(np.isin(_keys(part.fronts), _keys(best)[rows[owner[rows] == i]]))
                for i, part in enumerate(parts)
                if part.fronts is not None
            ]
            fronts = Designs(*map(np.concatenate, zip(*pieces, strict=True)))
            fronts = fronts.take(np.argsort(_keys(fronts), kind="stable"))
        trace = np.concatenate([part.trace for part in parts])[rows]
        seconds = np.concatenate([part.seconds for part in parts])[rows]
        return replace(parts[0], best=best.take(rows), trace=trace, seconds=seconds, fronts=fronts)


def _keys(designs: Designs) -> Numbers:
    return designs.seed.astype(np.int64) << 31 | designs.run
