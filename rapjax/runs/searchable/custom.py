"""A user's own function, as its runs know it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

from rapjax.algorithms import driver
from rapjax.custom import replications
from rapjax.custom.definition import Definition
from rapjax.custom.evaluators import Traced
from rapjax.custom.landscape import Recipe
from rapjax.custom.problem import CustomProblem
from rapjax.custom.replications import Estimates, Stream
from rapjax.errors import InputError
from rapjax.model.arrays import Numbers
from rapjax.runs.searchable.base import Encoding, Kernel, Searchable
from rapjax.runtime.text_columns import Column

#: The runs of a block hold about so many numbers, for each candidate, in their largest array.
_BLOCK_NUMBERS = 4096


class CustomDesigns(NamedTuple):
    """Designs of a custom problem, scored in float64. The first axis runs over them."""

    seed: Numbers
    run: Numbers
    feasible: Numbers
    value: Numbers
    outputs: Numbers  #: [designs, columns]
    #: [designs, columns, 2]: 95% intervals. It has no columns unless the model is a simulation.
    intervals: Numbers
    rows: Numbers  #: [designs, genes]: the values of the variables

    def take(self, index: Any) -> "CustomDesigns":
        return CustomDesigns(*(column[index] for column in self))


def scored(
    problem: CustomProblem, rows: Numbers, seed: int, runs: Numbers, stream: Stream
) -> CustomDesigns:
    """Return these designs with their figures. A simulation draws each run's keys of `stream`."""
    found = problem.estimates(rows, seed, runs, stream)
    problem.check_probabilities(rows, found.means)
    return _designs(problem, rows, seed, runs, found, problem.feasible(found.means))


def _designs(
    problem: CustomProblem, rows: Numbers, seed: int, runs: Numbers, found: Estimates, kept: Numbers
) -> CustomDesigns:
    intervals = np.zeros((len(rows), 0, 2))
    if problem.replications:
        random = problem.evaluator.dependence.outputs[:, -1]
        intervals = replications.intervals(found, problem.replications, random)
    value = found.means[:, problem.definition.slices[problem.objective].start]
    return CustomDesigns(np.full(len(rows), seed), runs, kept, value, found.means, intervals, rows)


@dataclass(frozen=True, eq=False)
class Custom(Searchable):
    """Its further objectives are places in `definition.tradable`."""

    definition: Definition
    #: None for runs that were stored.
    problem: CustomProblem | None = None

    designs = CustomDesigns
    stored_as = CustomDesigns._fields

    def __post_init__(self) -> None:
        definition = self.definition
        facts = {"sign": definition.sign, "noisy": bool(definition.replications)}
        vars(self).update(facts, near_one=definition.near_one)

    @property
    def name(self) -> str:
        return self.definition.name

    @property
    def objective_name(self) -> str:
        return self.definition.objective

    @property
    def continuous(self) -> bool:
        return not self.definition.variables.levels.all()

    @property
    def variable_names(self) -> Sequence[str]:
        return list(self.definition.variables.by_name)

    @property
    def functions(self) -> list[Any]:
        return [self.problem.function] if self.problem else []

    def identity(self) -> dict[str, Any]:
        """A factory's keywords and a stated optimum reach the runs only through the rest."""
        record = self.definition.record
        return {key: record[key] for key in record if key not in ("settings", "optimum")}

    def encoding(self, objectives: Sequence[int]) -> Encoding:
        assert self.problem is not None
        return _Variables(self.problem, objectives)

    def detached(self, record: Mapping[str, Any]) -> "Custom":
        return Custom(self.definition)

    def objective_indices(self, names: str | Sequence[str] | None) -> list[int]:
        return self.definition.objective_indices(names)

    def objective_names(self, objectives: Sequence[int]) -> list[str]:
        return [self.definition.tradable[k] for k in objectives]

    def losses(self, designs: CustomDesigns, objectives: Sequence[int] = ()) -> Numbers:
        columns, signs = self.definition.minimised(objectives)
        return designs.outputs[:, columns] * signs

    def gap_unit(self, objective: Numbers | float) -> Any:
        """From an objective of zero, a gap is absolute."""
        unit = super().gap_unit(objective)
        return unit + (unit == 0)

    def design(self, designs: CustomDesigns, index: int) -> dict[str, Any]:
        return self.definition.variables.design(designs.rows[index])

    def text_columns(self, designs: CustomDesigns, escaped: Callable[[str], str]) -> list[Column]:
        return self.definition.variables.text_columns(designs.rows, escaped)

    def figures(self, designs: CustomDesigns) -> Mapping[str, Any]:
        outputs = self.definition.by_name(designs.outputs)
        named: dict[str, Any] = {"value": designs.value, "outputs": outputs}
        if self.noisy:
            ends = self.definition.by_name(designs.intervals.transpose(2, 0, 1))
            intervals = {name: np.moveaxis(pair, 0, -1) for name, pair in ends.items()}
            named |= {"interval": intervals[self.objective_name], "intervals": intervals}
        return outputs | named

    def columns(self, designs: CustomDesigns) -> tuple[dict[str, Numbers], dict[str, Numbers], str]:
        leading = {"value": designs.value}
        if self.noisy:
            leading["low"], leading["high"] = self.figures(designs)["interval"].T
        names = [
            name + "".join(f"[{i}]" for i in index)
            for name, shape in self.definition.shapes.items()
            for index in np.ndindex(shape)
        ]
        return leading, dict(zip(names, designs.outputs.T, strict=True)), "outputs."


class _Variables(Encoding):
    def __init__(self, problem: CustomProblem, objectives: Sequence[int]) -> None:
        self.problem, self.recipe = problem, Recipe(problem, objectives)
        self.variables, evaluator = problem.definition.variables, problem.evaluator
        self.landscape, data, space = self.recipe(), self.recipe.data(), self.recipe.space()
        self.kernel = Kernel(
            *(self.landscape, data, space),
            smooth=not space.levels.all() and self._differentiable(data),
            widest=1 if evaluator.calls_host else max(_BLOCK_NUMBERS // evaluator.size, 1),
            work=evaluator.size,
            calls_host=evaluator.calls_host,
            suspect=True,
        )

    def _differentiable(self, data: dict[str, Any]) -> bool:
        """Return False for a function that JAX cannot reverse, as with a `while_loop`."""
        evaluator = self.problem.evaluator
        if not isinstance(evaluator, Traced) or not evaluator.program.nested:
            return isinstance(evaluator, Traced)
        probe = np.zeros((len(self.variables.low), 1))
        try:
            with jax.enable_x64():
                jax.eval_shape(jax.jacrev(partial(self.landscape, data)), probe)
        except (ValueError, NotImplementedError):
            return False
        return True

    def in_single(self) -> Kernel | str:
        if self.kernel.calls_host:
            return "the function runs on the host"
        try:
            recipe = Recipe(self.problem, self.recipe.objectives, single=True)
            return self.kernel._replace(landscape=recipe(), data=recipe.data())
        except InputError as error:
            return f"the function cannot be traced in float32 ({' '.join(str(error).split())})"

    def rescored(self, genes: Numbers, seed: int, runs: Numbers) -> CustomDesigns:
        self.landscape.raise_fault()
        return scored(self.problem, self.variables.decode(genes), seed, runs, Stream.RESCORING)

    def ended_with(self, best: driver.Best, seed: int, runs: Numbers) -> CustomDesigns:
        if not self.problem.literal:
            return self.rescored(np.asarray(best.genes), seed, runs)
        slices = self.problem.definition.slices
        outputs = np.full((len(runs), max(at.stop for at in slices.values())), np.nan)
        outputs[:, slices[self.problem.objective].start] = best.objective
        found, kept = Estimates(outputs, outputs), np.asarray(best.rank) <= driver.INFEASIBLE
        return _designs(self.problem, self.variables.decode(best.genes), seed, runs, found, kept)

    def given(self, design: Any, place: str) -> tuple[Numbers, CustomDesigns]:
        row = self.variables.row(design, place)
        exact = scored(self.problem, row[None], 0, np.zeros(1, int), Stream.RESCORING)
        return self.variables.encode(row), exact
