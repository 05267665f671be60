"""The runs of one algorithm on one problem."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from rapjax.errors import InputError
from rapjax.model.arrays import Numbers
from rapjax.runs import snapshots
from rapjax.runs.searchable.base import Searchable, concatenated
from rapjax.runs.searchable.built_in import BuiltIn
from rapjax.runs.searchable.built_in import Designs as Designs
from rapjax.runtime import machine
from rapjax.system.system import System

#: The bytes from which an array is worth a thread to copy it.
_LARGE = 2**22


class Traces(NamedTuple):
    """The runs' traces at each distinct mark, with the objective as it is minimised."""

    marks: Numbers
    lowest: Numbers
    found_at: Numbers


class _ByMark:
    """A field of [runs, points]. It may be set with one column for each distinct mark.

    A short run has far fewer generations than a trace has points, and a million such runs would
    spend most of their memory on repeats.
    """

    def __init__(self, name: str) -> None:
        self.name = name

    def __set__(self, runs: "Runs", columns: Numbers | None) -> None:
        vars(runs)[self.name] = columns

    def __get__(self, runs: "Runs | None", owner: type | None = None) -> Any:
        held = None if runs is None else vars(runs)[self.name]
        if runs is None or held is None or held.shape[1] == len(runs.marks):
            return held
        return held[:, np.unique(runs.marks, return_inverse=True)[1]]


def searchable(system: System | Searchable) -> Searchable:
    return system if isinstance(system, Searchable) else BuiltIn(system)


@dataclass(frozen=True, eq=False)
class Runs:
    """The independent runs of one algorithm on one problem.

    Arrays have an entry for each run, as do the attributes that the problem names. A built-in
    problem has `uses`, and `unreliability` and `reliability`, `unavailability` and `availability`,
    or `mttff`. A custom one has `value`, `outputs` and each output; a simulation, `interval` too.

    Examples:
        >>> runs = rapjax.search("satellite_adcs", "genetic", runs=4, evaluations=300)
        >>> runs.trace.shape, int(runs.evaluation_counts[-1]), len(runs.table()["design"])
        ((4, 64), 300, 4)
    """

    #: A built-in problem's `System`, or a custom problem as a `Searchable`.
    system: Any
    #: The algorithm's `name`, `population` and hyperparameters.
    algorithm: Mapping[str, Any]
    #: Each run's best design; if it found no feasible one, its least infeasible.
    best: Any
    #: [runs, points]: the best feasible objective so far; infinite until there is one.
    trace: Numbers
    #: The evaluations spent at each point of the trace; `evaluation_counts` is its standard name.
    marks: Numbers
    seconds: Numbers
    #: For several objectives: the fronts of all runs, end to end.
    fronts: Any = None
    #: [runs, points]: the evaluation that found each entry of `trace`. Older files lack it.
    found_at: Numbers | None = None
    #: The evaluations that each run made, if it could end before its budget.
    spent: Numbers | None = None
    #: Warnings that arose while the runs were made.
    warnings: tuple[str, ...] = ()
    #: What is known of the code that made them, as `provenance` records it.
    code: Mapping[str, str] = field(default_factory=dict)
    #: For a custom problem: how many candidates of each run had figures that were not finite.
    not_finite: Numbers | None = None
    #: The checkpoint that they belong to, and their algorithm's place in it.
    origin: str = ""
    #: What the algorithm used beyond values, each with its cost. Older files do not say.
    beyond_values: Sequence[str] | None = None
    #: For several objectives: the first runs' fronts on their way, as `runs.snapshots` has them.
    snapshots: Numbers | None = None

    def __len__(self) -> int:
        return len(self.best.run)

    def __repr__(self) -> str:
        return f"<{len(self)} runs of {self.algorithm['name']} on {self.problem.name}>"

    if TYPE_CHECKING:
        # Runs have those that their problem names.
        reliability: Numbers = field(init=False)
        unreliability: Numbers = field(init=False)
        availability: Numbers = field(init=False)
        unavailability: Numbers = field(init=False)
        mttff: Numbers = field(init=False)
        failure_rate: Numbers = field(init=False)
        uses: dict[str, Numbers] = field(init=False)
        outputs: dict[str, Numbers] = field(init=False)
        interval: Numbers = field(init=False)
    else:

        def __getattr__(self, name: str) -> Numbers:
            if "best" in vars(self) and name in (named := self.problem.figures(self.best)):
                return named[name]
            raise AttributeError(f"runs have no {name!r}")

    @property
    def problem(self) -> Searchable:
        return searchable(self.system)

    @property
    def run(self) -> Numbers:
        return self.best.run

    @property
    def feasible(self) -> Numbers:
        return self.best.feasible

    @property
    def value(self) -> Numbers:
        """A custom problem's objective, with its own sign; or a built-in problem's measure."""
        return self.best.value

    @property
    def evaluations(self) -> Numbers:
        """The evaluations that each run spent."""
        return np.full(len(self), self.marks[-1]) if self.spent is None else self.spent

    @property
    def evaluation_counts(self) -> Numbers:
        """The standard name for `marks`."""
        return self.marks

    def traces(self) -> Traces:
        """Return the traces without their repeated points, and with the minimised sign."""
        trace, found_at = vars(self)["trace"], vars(self)["found_at"]
        marks, first = np.unique(self.marks, return_index=True)
        if trace.shape[1] != len(marks):
            trace = trace[:, first]
        if found_at is None:
            found_at = marks[(trace[:, None, :] == trace[:, :, None]).argmax(2)]
        elif found_at.shape[1] != len(marks):
            found_at = found_at[:, first]
        return Traces(marks, trace if self.problem.sign > 0 else -trace, found_at)

    def hitting_times(self, targets: ArrayLike) -> Numbers:
        """The evaluation by which each run had a feasible objective as good as each target.

        It is exact where the run did not improve again before its next trace point, as at a
        discrete optimum. Otherwise it is the evaluation of that later improvement.

        Args:
            targets: A number, or an array of them.

        Returns:
            An array of [runs, *targets.shape], infinite where a run never reached the target.
        """
        goals = np.minimum(self.problem.sign * np.asarray(targets, float), np.finfo(float).max)
        _, lowest, found_at = self.traces()
        times = np.column_stack([found_at, np.full(len(self), np.inf)])
        # A trace never rises, so the points that miss a target all come before those that hit it.
        starts, by_mark = np.arange(len(self)) * times.shape[1], np.ascontiguousarray(lowest.T)
        each = [times.take(starts + (by_mark > goal).sum(0, np.int16)) for goal in goals.ravel()]
        return np.array(each).T.reshape(len(self), *goals.shape)

    def improvements(self) -> dict[str, Numbers]:
        """The traces in long form: a row for each time that a run's recorded best improved.

        Returns:
            The columns `seed`, `run`, `evaluation` and `objective`.
        """
        _, lowest, found_at = self.traces()
        before = np.column_stack([np.full(len(self), np.inf), lowest[:, :-1]])
        run, mark = np.nonzero(lowest < before)
        return {
            "seed": self.best.seed[run],
            "run": self.run[run],
            "evaluation": found_at[run, mark],
            "objective": self.problem.sign * lowest[run, mark],
        }

    @cached_property
    def objective(self) -> Numbers:
        """What the search minimised; infinite for a run that found nothing feasible."""
        return self.problem.objective(self.best)

    def design(self, index: int) -> dict[str, Any]:
        """The `design` mapping of the run at this index."""
        return self.problem.design(self.best, index)

    def columns(self) -> dict[str, Numbers]:
        """Return the numbers of `table`, as arrays."""
        leading, further, prefix = self.problem.columns(self.best)
        columns = {"run": self.run, "feasible": self.feasible, **leading}
        columns |= {"evaluations": self.evaluations, "seed": self.best.seed}
        taken = {"problem", "algorithm", "design", *columns}
        return columns | {prefix * (name in taken) + name: x for name, x in further.items()}

    def table(self, label: str | None = None) -> dict[str, list[Any]]:
        """Columns with a row for each run, as `pandas.DataFrame` and polars take them."""
        return {
            "algorithm": [label or self.algorithm["name"]] * len(self),
            **{name: column.tolist() for name, column in self.columns().items()},
            "design": self.problem.texts(self.best),
        }

    def changed(self, **fields: Any) -> Self:
        """Return the same runs with other values of some fields, and no trace written out."""
        runs = copy.copy(self)
        vars(runs).update(fields)
        for name in ("objective", "_front_keys") if fields.keys() & {"best", "fronts"} else ():
            vars(runs).pop(name, None)
        return runs

    def with_system(self, system: System | Searchable) -> Self:
        """The same runs, of an equal system, with all that has been computed from them."""
        return self.changed(system=system)

    def front(self, index: int) -> Any:
        """One run's front, for an algorithm of several objectives."""
        if self.fronts is None:
            raise InputError(f"{self.algorithm['name']} has one objective, so it gives no front")
        key = _keys(self.best.take([index]))[0]
        return self.fronts.take(slice(*np.searchsorted(self._front_keys, [key, key + 1])))

    @cached_property
    def _front_keys(self) -> Numbers:
        return _keys(self.fronts or self.best)

    def taken(self, rows: Any) -> Self:
        """Return some of the runs, which are picked by a slice, a mask or rising indices."""
        best, fronts = self.best.take(rows), self.fronts
        if fronts is not None:
            fronts = fronts.take(np.isin(self._front_keys, _keys(best)))
        held = {name: vars(self)[name] for name in BY_RUN}
        arrays = {name: array[rows] for name, array in held.items() if array is not None}
        if self.snapshots is not None:
            arrays["snapshots"] = snapshots.of_runs(self.snapshots, best.seed, best.run)
        return self.changed(best=best, fronts=fronts, **arrays)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """In order of seed and run. A run that several parts hold is kept once."""
        keys = np.concatenate([_keys(part.best) for part in parts])
        in_order = (np.diff(keys) > 0).all()
        rows: Any = slice(None) if in_order else np.unique(keys, return_index=True)[1]
        if not in_order and len(rows) < len(keys):
            edges = np.cumsum(list(map(len, parts)))[:-1]
            masks = np.split(np.isin(np.arange(len(keys)), rows), edges)
            return cls.joined([part.taken(m) for part, m in zip(parts, masks, strict=True)])
        fronts = None
        if parts[0].fronts is not None:
            fronts = concatenated([part.fronts for part in parts])
            fronts = fronts.take(np.argsort(_keys(fronts), kind="stable"))
        traces, sign = [part.traces() for part in parts], parts[0].problem.sign
        columns: dict[str, list[Any]] = {
            "trace": [each.lowest if sign > 0 else -each.lowest for each in traces],
            "found_at": [each.found_at for each in traces],
            "spent": [None if parts[0].spent is None else part.evaluations for part in parts],
        }
        columns = {name: columns.get(name) or [getattr(p, name) for p in parts] for name in BY_RUN}
        return parts[0].changed(
            **{
                name: None if any(x is None for x in arrays) else end_to_end(*arrays)[rows]
                for name, arrays in columns.items()
            },
            best=concatenated([part.best for part in parts]).take(rows),
            fronts=fronts,
            snapshots=snapshots.joined([part.snapshots for part in parts]),
            warnings=tuple(dict.fromkeys(text for part in parts for text in part.warnings)),
            code=merged(part.code for part in parts),
            origin=parts[0].origin * all(part.origin == parts[0].origin for part in parts),
        )


for _name in ("trace", "found_at"):
    setattr(Runs, _name, _ByMark(_name))
#: The fields, beside the designs, that have a first axis of runs. The last three may be None.
BY_RUN = ("trace", "seconds", "found_at", "spent", "not_finite")


def end_to_end(*arrays: Numbers) -> Numbers:
    """Return the arrays joined. A lone one is not copied, and large ones are on all cores."""
    if len(arrays) == 1:
        return arrays[0]
    if arrays[0].nbytes < _LARGE:
        return np.concatenate(arrays)
    edges = np.cumsum(list(map(len, arrays)))
    whole = np.empty((edges[-1], *arrays[0].shape[1:]), np.result_type(*arrays))
    pairs = zip(np.split(whole, edges[:-1]), arrays, strict=True)
    machine.on_all_cores(lambda pair: np.copyto(*pair), pairs)
    return whole


def _keys(designs: Any) -> Numbers:
    return designs.seed.astype(np.int64) << 31 | designs.run


def merged(codes: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Return one record of the code. Where a resumed checkpoint mixed two, a part lists both."""
    parts: dict[str, set[str]] = {}
    for code in codes:
        for part, digest in code.items():
            parts.setdefault(part, set()).add(digest)
    return {part: " and ".join(sorted(digests)) for part, digests in parts.items()}
