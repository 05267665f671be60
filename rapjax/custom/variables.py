"""The decision variables of a custom problem, and the map from genes in [0, 1] to their values."""

import copy
import json
import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any, ClassVar, NoReturn, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rapjax.algorithms.genome.genes import level
from rapjax.errors import InputError, nearest
from rapjax.model.arrays import Numbers, Operand, namespace
from rapjax.runtime.strict_json import compact, plain
from rapjax.runtime.text_columns import Column, reprs
from rapjax.user_code import places

Shape: TypeAlias = int | Sequence[int] | None
#: A float32 gene tells about so many values apart.
_MOST_LEVELS = 1_000_001


class Variable:
    """An array of decisions, each between its own bounds."""

    kind: ClassVar[str]
    #: Whether the genes are spread evenly over the logarithm of the value.
    log = False

    def __init__(self, low: ArrayLike, high: ArrayLike, shape: Shape) -> None:
        try:
            ends = [np.asarray(end, dtype=float) for end in (low, high)]
        except (TypeError, ValueError):
            self._refuse(f"the bounds must be numbers or arrays of them, not {low!r} and {high!r}")
        sizes = [shape] if isinstance(shape, Integral) else shape
        if sizes is not None and not (isinstance(sizes, Sequence) and all(map(_is_size, sizes))):
            self._refuse(f"shape must be a whole number from 1, or a tuple of them, not {shape!r}")
        try:
            whole = np.broadcast_shapes(*map(np.shape, ends)) if sizes is None else tuple(sizes)
            self.low, self.high = (np.broadcast_to(end, whole).copy() for end in ends)
        except ValueError:
            target = "each other" if sizes is None else f"the shape {tuple(sizes)}"
            self._refuse(
                f"bounds of shapes {ends[0].shape} and {ends[1].shape} do not fit {target}"
            )
        if not self.low.size or not np.isfinite([self.low, self.high]).all():
            self._refuse("the bounds must be finite, and there must be at least one of each")
        for at in np.argwhere(self.low > self.high)[:1]:
            where = f" at {at.tolist()}" if len(at) else ""
            low, high = self.low[tuple(at)], self.high[tuple(at)]
            self._refuse(f"the bounds are reversed{where}: low is {low:g}, above high, {high:g}")

    @property
    def shape(self) -> tuple[int, ...]:
        return self.low.shape

    @property
    def levels(self) -> Numbers:
        """How many values each decision has; 0 if it is continuous."""
        return self.high - self.low + 1

    @property
    def record(self) -> dict[str, Any]:
        ends = {"low": self._shown(self.low), "high": self._shown(self.high)}
        return {"type": self.kind, "shape": list(self.shape), **ends}

    def __repr__(self) -> str:
        settings = (f"{key}={value!r}" for key, value in self.record.items() if key != "type")
        return f"{type(self).__name__}({', '.join(settings)})"

    def of_shape(self, shape: tuple[int, ...]) -> Self:
        """Return the same variable, with its bounds broadcast to this shape."""
        other = copy.copy(self)
        Variable.__init__(other, self.low, self.high, shape)
        return other

    def decoded(self, genes: Operand, low: Operand, high: Operand) -> Operand:
        """Return the values that genes stand for, as NumPy or JAX arrays like the genes."""
        steps = level(genes, (high - low + 1).astype(np.float32))
        return low.astype(np.int32) + steps

    def shown(self, numbers: Numbers) -> Any:
        """Return values as a design shows them."""
        return numbers.astype(int).tolist()

    def texts(self, numbers: Numbers, escaped: Callable[[str], str]) -> list[str]:
        """Return the JSON of what `shown` gives for each of a vector's values, `escaped`."""
        return reprs(numbers.astype(int))

    def read(self, given: Any, place: str) -> Numbers:
        """Return the values in a design's entry for this variable, which are checked."""
        try:
            numbers = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{place}: expected numbers, not {given!r}") from None
        if numbers.shape != self.shape:
            raise InputError(f"{place}: expected the shape {self.shape}, not {numbers.shape}")
        whole = (self.levels == 0) | (numbers == np.round(numbers))
        for at in map(
            tuple, np.argwhere(~(whole & (self.low <= numbers) & (numbers <= self.high)))
        ):
            what = "a whole number" if self.levels[at] else "a number"
            raise InputError(
                f"{place}{list(map(int, at)) if at else ''}: expected {what} from "
                f"{self.low[at]:.10g} to {self.high[at]:.10g}, not {numbers[at]:.10g}"
            )
        return numbers

    def _shown(self, end: Numbers) -> Any:
        return self.shown(end if np.ptp(end) else np.asarray(end.flat[0]))

    def _refuse(self, cause: str) -> NoReturn:
        raise places.located(f"{type(self).__name__}: {cause}", places.here())


def _is_size(size: Any) -> bool:
    return isinstance(size, Integral) and not isinstance(size, bool) and int(size) > 0


class Integer(Variable):
    """Whole numbers from `low` to `high`, with both ends included.

    Args:
        low: The least value, or an array with one for each element.
        high: The greatest value, likewise.
        shape: The variable's shape; by default that of the bounds.

    Examples:
        >>> rapjax.Integer(1, 5, shape=3)
        Integer(shape=[3], low=1, high=5)
    """

    kind = "integer"

    def __init__(self, low: ArrayLike, high: ArrayLike, shape: Shape = None) -> None:
        super().__init__(low, high, shape)
        ends = np.array([self.low, self.high])
        if (ends != np.round(ends)).any() or (abs(ends) > 2e9).any():
            self._refuse("the bounds must be whole numbers, within two thousand million of zero")
        if (self.levels > _MOST_LEVELS).any():
            self._refuse("it may have at most a million values; use a Real, and round it")


class Real(Variable):
    """Real numbers from `low` to `high`.

    Args:
        low: The least value, or an array with one for each element.
        high: The greatest value, likewise.
        log: Whether to search evenly in the logarithm, as suits a range of several decades.
        shape: The variable's shape; by default that of the bounds.
        monotone: For `CustomProblem.from_subsystems`, a declaration that as the variable rises
            the unreliability never rises and no use falls.

    Examples:
        >>> rapjax.Real(1e-6, 1e-2, log=True)
        Real(shape=[], low=1e-06, high=0.01, log=True)
    """

    kind = "real"

    def __init__(
        self,
        low: ArrayLike,
        high: ArrayLike,
        log: bool = False,
        shape: Shape = None,
        *,
        monotone: bool = False,
    ) -> None:
        super().__init__(low, high, shape)
        if not isinstance(log, bool | np.bool_):
            self._refuse(f"log must be True or False, not {log!r}; give a shape as shape={log!r}")
        if log and (self.low <= 0).any():
            self._refuse("with log=True, the bounds must be above 0")
        self.log, self.monotone = bool(log), bool(monotone)

    @property
    def levels(self) -> Numbers:
        return np.zeros(self.shape)

    @property
    def record(self) -> dict[str, Any]:
        return super().record | {key: True for key in ("log", "monotone") if getattr(self, key)}

    def decoded(self, genes: Operand, low: Operand, high: Operand) -> Operand:
        xp, share = namespace(genes), genes.astype(low.dtype)
        if self.log:
            value = xp.where(share < 1, low * xp.exp(share * (xp.log(high) - xp.log(low))), high)
        else:
            value = low * (1 - share) + high * share
        # Unlike `clip`, this keeps the whole gradient at a bound.
        return xp.where(value > high, high, xp.where(value < low, low, value))

    def shown(self, numbers: Numbers) -> Any:
        return numbers.tolist()

    def texts(self, numbers: Numbers, escaped: Callable[[str], str]) -> list[str]:
        return reprs(numbers)


class Categorical(Variable):
    """A choice among `values`. The function gets the index, and a design shows the value.

    Args:
        values: Distinct texts, numbers, or lists of those.
        shape: The variable's shape; by default it is a single choice.

    Examples:
        >>> rapjax.Categorical(["active", "cold"], shape=2)
        Categorical(shape=[2], values=['active', 'cold'])
    """

    kind = "categorical"

    def __init__(self, values: Sequence[Any], shape: Shape = None) -> None:
        try:
            self.values = json.loads(json.dumps(plain(list(values))))
        except TypeError:
            self._refuse(f"the values must be a list of texts or numbers, not {values!r}")
        if isinstance(values, str | set | frozenset) or not self.values:
            self._refuse(f"the values must be a list of at least one choice, not {values!r}")
        if any(value in self.values[:i] for i, value in enumerate(self.values)):
            self._refuse(f"the values must be distinct, but they are {values!r}")
        super().__init__(0, len(self.values) - 1, shape)

    @property
    def record(self) -> dict[str, Any]:
        return {"type": self.kind, "shape": list(self.shape), "values": self.values}

    def shown(self, numbers: Numbers) -> Any:
        return list(map(self.shown, numbers)) if numbers.ndim else self.values[int(numbers)]

    def texts(self, numbers: Numbers, escaped: Callable[[str], str]) -> list[str]:
        each = np.array([escaped(compact(value)) for value in self.values], object)
        return each[numbers.astype(int)].tolist()

    def read(self, given: Any, place: str) -> Numbers:
        def indices(entry: Any, shape: tuple[int, ...]) -> Any:
            if not shape and entry not in self.values:
                hint = nearest(entry, map(str, self.values))
                raise InputError(f"{place}: {entry!r} is none of its values; {hint}")
            if shape and not (isinstance(entry, list) and len(entry) == shape[0]):
                raise InputError(f"{place}: expected the shape {self.shape}, not {given!r}")
            return [indices(e, shape[1:]) for e in entry] if shape else self.values.index(entry)

        return np.array(indices(plain(np.asarray(given, object).tolist()), self.shape), float)


class Mixed(Real):
    """The one vector of `minimise`, in which the elements marked `integer` are whole numbers."""

    kind = "mixed"

    def __init__(self, low: ArrayLike, high: ArrayLike, integer: Any, shape: Shape = None) -> None:
        super().__init__(low, high, shape=shape)
        self.integer = np.broadcast_to(integer, self.shape)

    @property
    def levels(self) -> Numbers:
        return np.where(self.integer, self.high - self.low + 1, 0)

    @property
    def record(self) -> dict[str, Any]:
        return super().record | {"integer": self.integer.tolist()}

    def decoded(self, genes: Operand, low: Operand, high: Operand) -> Operand:
        xp, whole = namespace(genes), self.integer[:, None]
        steps = level(genes, xp.where(whole, high - low + 1, 1).astype(np.float32))
        return xp.where(whole, low + steps, super().decoded(genes, low, high))


class Variables:
    """A problem's variables, laid end to end as its genes are.

    A *row* is a design as a vector of float64, with an entry for each gene. A category's entry is
    its index.
    """

    def __init__(self, by_name: Mapping[str, Variable]) -> None:
        self.by_name = dict(by_name)
        edges = np.cumsum([0, *(math.prod(v.shape) for v in self.by_name.values())]).tolist()
        self.slices = dict(zip(self.by_name, map(slice, edges, edges[1:]), strict=True))
        self.low, self.high, self.levels = (
            np.concatenate([np.ravel(getattr(v, name)) for v in self.by_name.values()])
            for name in ("low", "high", "levels")
        )

    @classmethod
    def from_record(cls, record: Mapping[str, Mapping[str, Any]]) -> Self:
        kinds: dict[str, Any] = {c.kind: c for c in (Integer, Real, Categorical, Mixed)}
        settings = {name: dict(entry) for name, entry in record.items()}
        return cls({name: kinds[entry.pop("type")](**entry) for name, entry in settings.items()})

    @property
    def record(self) -> dict[str, Any]:
        return {name: variable.record for name, variable in self.by_name.items()}

    def decode(self, genes: ArrayLike) -> Numbers:
        """Return the rows for an array of [designs, genes]."""
        columns = np.transpose(genes)
        each = (
            self.by_name[name].decoded(columns[at], self.low[at, None], self.high[at, None])
            for name, at in self.slices.items()
        )
        return np.concatenate(list(each), dtype=float).T

    def encode(self, row: Numbers) -> Numbers:
        """Return the genes that `decode` takes to this row."""
        log = np.concatenate([np.full(v.low.size, v.log) for v in self.by_name.values()])
        linear = np.array([row, self.low, self.high])
        value, low, high = np.log(linear, out=linear, where=log)
        share = (value - low) / np.where(high > low, high - low, 1)
        return np.where(self.levels > 0, (value - low + 0.5) / np.maximum(self.levels, 1), share)

    def design(self, row: Numbers) -> dict[str, Any]:
        """Return the mapping from each variable's name to its value."""
        return {
            name: variable.shown(row[self.slices[name]].reshape(variable.shape))
            for name, variable in self.by_name.items()
        }

    def text_columns(self, rows: Numbers, escaped: Callable[[str], str]) -> list[Column]:
        """Return each row's `design` as JSON, with its words `escaped`."""
        columns: list[Column] = []
        words = "{"
        for name, variable in self.by_name.items():
            first, *after = compact(np.zeros(variable.shape, int).tolist()).split("0")
            words += f"{compact(name)}:{first}"
            for numbers, following in zip(rows.T[self.slices[name]], after, strict=True):
                columns += [escaped(words), variable.texts(numbers, escaped)]
                words = following
            words += ","
        return [*columns, escaped(words[:-1] + "}")]

    def row(self, design: Any, place: str = "design") -> Numbers:
        """Return the row of a design that is checked. A variable with no choice may be left out."""
        if not isinstance(design, Mapping):
            raise InputError(f"{place}: expected a mapping by variable, not {design!r}")
        for name in (name for name in design if name not in self.by_name):
            raise InputError(f"{place}: unknown variable {name!r}; {nearest(name, self.by_name)}")
        parts = []
        for name, variable in self.by_name.items():
            if name not in design and (variable.low < variable.high).any():
                raise InputError(f"{place}: it gives no value for the variable {name!r}")
            given = design.get(name, variable.shown(variable.low))
            parts.append(variable.read(given, f"{place}.{name}").ravel())
        return np.concatenate(parts)
