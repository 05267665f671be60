"""A system of subsystems and parts, as its runs know it."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from rapjax.errors import InputError, nearest
from rapjax.model.arrays import Numbers
from rapjax.problem.problem import Problem
from rapjax.problem.schema import ROUTE_1H
from rapjax.readers.load import load
from rapjax.runs.searchable.base import Encoding, Kernel, Searchable, concatenated
from rapjax.runtime import machine, sharing
from rapjax.runtime.settings import as_list
from rapjax.runtime.text_columns import Column
from rapjax.system.design import from_mapping, text_columns, to_mapping
from rapjax.system.options import Choices, Design, alone
from rapjax.system.system import System

#: So many of a sweep's finished problems stay loaded. Its summary reads the others again.
_MOST_LOADED = 64
#: With so many designs in a call, NumPy's loops outweigh the time that it holds Python's lock.
_DESIGNS_A_THREAD = 16_384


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
    decision_code: Numbers  #: [designs, subsystems]

    def take(self, index: Any) -> "Designs":
        return Designs(*(column[index] for column in self))

    def by_subsystem(self, system: System) -> list[Choices]:
        edges = np.cumsum([0, *(len(subsystem.spec.parts) for subsystem in system.subsystems)])
        return [
            Choices(
                self.strategy[:, i],
                self.counts[:, a:b],
                self.reliabilities[:, a:b],
                self.decision_code[:, i],
            )
            for i, (a, b) in enumerate(pairwise(edges))
        ]

    def design(self, system: System, index: int) -> Design:
        return tuple(choices.choice(index) for choices in self.by_subsystem(system))


class BuiltIn(Searchable):
    """Its further objectives are resources."""

    designs = Designs
    stored_as = (*Designs._fields[:-1], "allotted")

    def __init__(self, system: System) -> None:
        self._system = system
        self._measure, self._resources = system.measure, system.resources

    @property
    def system(self) -> System:
        return self._system

    @property
    def name(self) -> str:
        return self.system.problem.name

    @property
    def objective_name(self) -> str:
        return self.system.objective_name

    @property
    def continuous(self) -> bool:
        return self.system.continuous

    @property
    def variable_names(self) -> Sequence[str]:
        return [spec.name for spec in self.system.problem.subsystems]

    @property
    def owner(self) -> System:
        return self.system

    def identity(self) -> dict[str, Any]:
        return self.system.problem.identity()

    def encoding(self, objectives: Sequence[int]) -> Encoding:
        return _Genome(self.system, objectives)

    def detached(self, record: Mapping[str, Any]) -> Searchable:
        return _Recorded(record, self.system.problem)

    def objective_indices(self, names: str | Sequence[str] | None) -> list[int]:
        resources = self.system.resources
        stated = [name for name in resources if not name.startswith(ROUTE_1H)]
        wanted = stated if names is None else [str(name) for name in as_list(names)]
        for name in (name for name in wanted if name not in resources):
            raise InputError(
                f"objectives: no part uses {name!r} ({self.system.measure.name} is always an "
                f"objective; list only resources); {nearest(name, resources)}"
            )
        if not wanted:
            raise InputError("objectives: a front needs at least one resource to trade against")
        return [resources.index(name) for name in dict.fromkeys(wanted)]

    def objective_names(self, objectives: Sequence[int]) -> list[str]:
        return [self.system.resources[k] for k in objectives]

    def losses(self, designs: Designs, objectives: Sequence[int] = ()) -> Numbers:
        k = self.system.formulation.minimise
        first = designs.loss if objectives or k is None else designs.uses[:, k]
        return np.column_stack([first, designs.uses[:, list(objectives)]])

    def coordinates(self, designs: Designs, objectives: Sequence[int]) -> Numbers:
        return self.system.coordinates(designs.value, designs.loss, designs.uses, objectives)

    def order(self, designs: Designs) -> Numbers:
        """Of designs that meet a goal as cheaply, the most reliable comes first."""
        return np.lexsort([designs.loss, self.objective(designs)])

    def design(self, designs: Designs, index: int) -> dict[str, Any]:
        return to_mapping(self.system, designs.design(self.system, index))

    def text_columns(self, designs: Designs, escaped: Callable[[str], str]) -> list[Column]:
        return text_columns(self.system, designs.by_subsystem(self.system), escaped)

    def figures(self, designs: Designs) -> Mapping[str, Any]:
        measure, uses = self.system.measure, self.columns(designs)[1]
        return {measure.name: designs.value, measure.loss_name: designs.loss, "uses": uses}

    def columns(self, designs: Designs) -> tuple[dict[str, Numbers], dict[str, Numbers], str]:
        figures = self._measure.fields(designs.value, designs.loss)
        uses = dict(zip(self._resources, designs.uses.T, strict=True))
        return dict(reversed(figures.items())), uses, "uses."


class _Recorded(BuiltIn):
    """It holds only a result's record of the problem, as a loaded one is several times as large."""

    def __init__(self, record: Mapping[str, Any], problem: Problem) -> None:
        self._record = record
        system = self._shared(lambda: problem)
        self._measure, self._resources = system.measure, system.resources

    @property
    def system(self) -> System:
        return self._shared(lambda: load(self._record))

    def _shared(self, problem: Callable[[], Problem]) -> System:
        def without_tables() -> System:
            with sharing.apart():
                return System.of(problem())

        return sharing.once("recorded systems", self, without_tables, most=_MOST_LOADED)


class _Genome(Encoding):
    def __init__(self, system: System, objectives: Sequence[int]) -> None:
        from rapjax.algorithms import landscape  # stored runs open without JAX

        self.system, self.encoded = system, landscape.encode(system, objectives)
        self.kernel = self._kernel(self.encoded)

    def _kernel(self, encoded: Any) -> Kernel:
        return Kernel(
            encoded.landscape, encoded.data, encoded.space, encoded.options, self.system.continuous
        )

    def in_single(self) -> Kernel | str:
        from rapjax.runs import precision

        return precision.obstacle(self.encoded) or self._kernel(precision.in_single(self.encoded))

    def rescored(self, genes: Numbers, seed: int, runs: Numbers) -> Designs:
        def scored(start: int) -> Designs:
            rows = slice(start, start + _DESIGNS_A_THREAD)
            return self._scored(self.encoded.genome.decode(genes[rows].T), seed, runs[rows])

        if len(runs) <= _DESIGNS_A_THREAD:
            return scored(0)
        return concatenated(machine.on_all_cores(scored, range(0, len(runs), _DESIGNS_A_THREAD)))

    def hardly_works(self, designs: Designs) -> Numbers:
        return (designs.loss > 1 - 1e-3) & self.system.measure.is_probability

    def given(self, design: Any, place: str) -> tuple[Numbers, Designs]:
        try:
            chosen = from_mapping(self.system, design)
        except InputError as error:
            raise InputError(place + str(error).removeprefix("design")) from None
        # A mix that another dominates has no genes. That other is as good a start.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            genes = self.encoded.genome.encode(chosen)
        genes = np.resize(genes, len(self.encoded.space.levels))
        return genes, self._scored(list(map(alone, chosen)), 0, np.zeros(1, int))

    def _scored(self, fitted: Sequence[Choices], seed: int, runs: Numbers) -> Designs:
        value, loss, uses, feasible = self.system.score_all(fitted)
        strategy, counts, reliabilities, decision_code = map(
            np.column_stack, zip(*fitted, strict=True)
        )
        figures = np.full(len(runs), seed), runs, feasible, value, loss, uses
        small = strategy.astype(np.int8), counts.astype(np.int16)
        return Designs(*figures, *small, reliabilities, decision_code.astype(np.int16))
