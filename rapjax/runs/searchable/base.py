"""All that runs and results see of a problem, whether it is built in or the user's own.

Inside a search every objective is minimised. A front's further objectives are indices, whose
meaning is the problem's affair.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from rapjax.model.arrays import Numbers
from rapjax.runtime.text_columns import Column, rows

if TYPE_CHECKING:  # stored runs open without JAX
    from rapjax.algorithms.base import Space
    from rapjax.algorithms.driver import Best, Landscape
    from rapjax.algorithms.local_search.moves import Options


class Scored(Protocol):
    """Designs with their figures in float64: a tuple of arrays whose first axis runs over them."""

    @property
    def seed(self) -> Numbers: ...
    @property
    def run(self) -> Numbers: ...
    @property
    def feasible(self) -> Numbers: ...
    @property
    def value(self) -> Numbers: ...
    def take(self, index: Any) -> Self: ...
    def __iter__(self) -> Any: ...


Some = TypeVar("Some", bound=Scored)


def concatenated(parts: Sequence[Some]) -> Some:
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


class Kernel(NamedTuple):
    """What the driver needs of a problem."""

    landscape: "Landscape"
    data: Any
    space: "Space"
    options: "Options | None" = None
    #: Whether it has gradients with respect to continuous genes.
    smooth: bool = False
    #: The most runs that a block may hold, if the problem's own arrays limit that.
    widest: int | None = None
    #: About how many numbers an evaluation computes, if that is more than its genes suggest.
    work: int = 1
    #: Whether each evaluation is a call of Python, so that none may be made past the budget.
    calls_host: bool = False
    #: Whether a figure that is not finite is a fault in the model, of which its author is warned.
    suspect: bool = False


class Encoding(ABC):
    """A problem's designs as genes, for one choice of objectives."""

    kernel: Kernel

    @abstractmethod
    def in_single(self) -> Kernel | str:
        """Return the kernel in float32, or the reason why that cannot serve."""

    @abstractmethod
    def rescored(self, genes: Numbers, seed: int, runs: Numbers) -> Scored:
        """Return the designs for an array of [designs, genes], scored on the host in float64."""

    def ended_with(self, best: "Best", seed: int, runs: Numbers) -> Scored:
        """Return the best designs of some runs."""
        return self.rescored(np.asarray(best.genes), seed, runs)

    def hardly_works(self, designs: Any) -> Numbers:
        """Return a mask of the designs whose objective is so near its worst that float32 ties."""
        return np.zeros(len(designs.run), bool)

    @abstractmethod
    def given(self, design: Any, place: str) -> tuple[Numbers, Scored]:
        """Return the nearest genes to a `design` mapping, which is checked, and its own figures."""


class Searchable(ABC):
    """A problem as its runs know it. Stored runs open and pool through it, with no user's code."""

    #: The class of its scored designs, and the names under which their arrays are stored.
    designs: ClassVar[Callable[..., Any]]
    stored_as: ClassVar[Sequence[str]]

    #: The objective times this is minimised.
    sign = 1
    #: Whether the figures of a design are drawn afresh each time that it is scored.
    noisy = False
    #: Whether the objective is a reliability, so that a gap is relative to its complement.
    near_one = False

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def objective_name(self) -> str: ...

    @property
    @abstractmethod
    def continuous(self) -> bool: ...

    @property
    @abstractmethod
    def variable_names(self) -> Sequence[str]:
        """The keys of a `design` mapping."""

    @property
    def functions(self) -> list[Any]:
        """The user's code behind it."""
        return []

    @property
    def owner(self) -> Any:
        """What its runs have as their `system`."""
        return self

    @abstractmethod
    def identity(self) -> dict[str, Any]:
        """Return all that its runs depend on, as plain data."""

    @abstractmethod
    def encoding(self, objectives: Sequence[int]) -> Encoding: ...

    @abstractmethod
    def detached(self, record: Mapping[str, Any]) -> "Searchable":
        """Return an equal problem that holds little but its `record`, for use within a sweep."""

    @abstractmethod
    def objective_indices(self, names: str | Sequence[str] | None) -> list[int]:
        """Return a front's further objectives, from their names; by default the usual ones."""

    @abstractmethod
    def objective_names(self, objectives: Sequence[int]) -> list[str]: ...

    @abstractmethod
    def losses(self, designs: Any, objectives: Sequence[int] = ()) -> Numbers:
        """Return what is minimised, as [designs, 1 + further objectives], feasible or not."""

    def coordinates(self, designs: Any, objectives: Sequence[int]) -> Numbers:
        """Return the same on the scales by which fronts are measured."""
        return self.losses(designs, objectives)

    def objective(self, designs: Any) -> Numbers:
        """Return what a search for one objective minimises, which is infinite if infeasible."""
        return np.where(designs.feasible, self.losses(designs)[:, 0], np.inf)

    def order(self, designs: Any) -> Numbers:
        """Return the indices of the designs, from the best to the worst."""
        return np.argsort(self.objective(designs), kind="stable")

    def gap_unit(self, objective: Numbers | float) -> Any:
        """Return what a gap from this minimised objective is a share of."""
        return abs(objective + 1) if self.near_one else abs(objective)

    @abstractmethod
    def design(self, designs: Any, index: int) -> dict[str, Any]:
        """Return the `design` mapping of one of them."""

    @abstractmethod
    def text_columns(self, designs: Any, escaped: Callable[[str], str]) -> list[Column]:
        """Return each one's mapping as JSON, `escaped` by a function that leaves numbers alone."""

    def texts(self, designs: Any) -> list[str]:
        """Return each one's mapping as JSON."""
        return rows(self.text_columns(designs, str))

    @abstractmethod
    def figures(self, designs: Any) -> Mapping[str, Any]:
        """Return their arrays under the names that `Runs` has as attributes."""

    @abstractmethod
    def columns(self, designs: Any) -> tuple[dict[str, Numbers], dict[str, Numbers], str]:
        """Return a table's leading columns, its further ones, and a prefix for a taken name."""
