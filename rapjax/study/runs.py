"""The runs of one algorithm on one problem, and how they are stored."""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from rapjax.errors import InputError
from rapjax.model.arrays import Numbers
from rapjax.problem.design import to_mapping
from rapjax.problem.system import LOSSES, Design, Fitted, System
from rapjax.study import spreadsheet
from rapjax.study.result import FORMAT

_ARRAYS = ("trace", "marks", "seconds")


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

    def take(self, index: Numbers) -> "Designs":
        return Designs(*(column[index] for column in self))

    def design(self, system: System, index: int) -> Design:
        edges = np.cumsum([0, *(len(stage.spec.parts) for stage in system.stages)])
        return tuple(
            Fitted(self.strategy[:, i], self.counts[:, a:b], self.reliabilities[:, a:b]).choice(
                index
            )
            for i, (a, b) in enumerate(pairwise(edges))
        )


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

    def __getattr__(self, name: str) -> Numbers:
        if "best" in vars(self):
            measure = self.system.problem.measured_by
            named = {measure: self.best.value, LOSSES[measure]: self.best.loss}
            named |= {"run": self.best.run, "feasible": self.best.feasible}
            if name in named:
                return named[name]
        raise AttributeError(f"runs have no {name!r}")

    @property
    def evaluations(self) -> Numbers:
        return np.full(len(self), self.marks[-1])

    @property
    def uses(self) -> dict[str, Numbers]:
        return dict(zip(self.system.resources, self.best.uses.T, strict=True))

    @cached_property
    def objective(self) -> Numbers:
        """What the goal wants small; infinite for a run that found nothing feasible."""
        k = self.system.minimise
        return np.where(
            self.feasible, self.best.loss if k is None else self.best.uses[:, k], np.inf
        )

    def design(self, index: int) -> dict[str, Any]:
        return to_mapping(self.system, self.best.design(self.system, index))

    def front(self, index: int) -> Designs:
        """One run's front, for an algorithm of several objectives."""
        if self.fronts is None:
            raise InputError(f"{self.algorithm['name']} has one objective, so it gives no front")
        key = _keys(self.best.take([index]))[0]
        return self.fronts.take(slice(*np.searchsorted(self._front_keys, [key, key + 1])))

    @cached_property
    def _front_keys(self) -> Numbers:
        return _keys(self.fronts) if self.fronts else None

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


def to_npz(samples: Sequence[Runs], note: str = "") -> bytes:
    arrays: dict[str, Any] = {}
    for i, runs in enumerate(samples):
        arrays |= {f"{i}.{name}": getattr(runs, name) for name in _ARRAYS}
        for kind, designs in (("best", runs.best), ("fronts", runs.fronts)):
            if designs is not None:
                arrays |= {f"{i}.{kind}.{name}": array for name, array in designs._asdict().items()}
    header = {"format": FORMAT, "note": note, "algorithms": [runs.algorithm for runs in samples]}
    buffer = io.BytesIO()
    np.savez(buffer, header=json.dumps(header), **arrays)
    return buffer.getvalue()


def from_npz(path: Path, system: System, note: str = "") -> list[Runs]:
    """Any damage is an `InputError`: the zip's checksums cover every array."""
    try:
        with np.load(io.BytesIO(path.read_bytes())) as stored:
            arrays = dict(stored)
        header = json.loads(str(arrays["header"]))
        if (header["format"], header["note"]) != (FORMAT, note):
            raise ValueError("it belongs to other settings, or to a later version of rapjax")

        def designs(prefix: str) -> Designs:
            return Designs(*(arrays[f"{prefix}.{name}"] for name in Designs._fields))

        return [
            Runs(
                system,
                algorithm,
                designs(f"{i}.best"),
                **{name: arrays[f"{i}.{name}"] for name in _ARRAYS},
                fronts=designs(f"{i}.fronts") if f"{i}.fronts.run" in arrays else None,
            )
            for i, algorithm in enumerate(header["algorithms"])
        ]
    except Exception as error:
        # A damaged archive can fail in the zip, in zlib, or in parsing an array's header.
        raise InputError(f"{path}: cannot be read as stored runs: {error}") from None


def to_csv(cases: Mapping[str, Mapping[str, Runs]]) -> str:
    """`runs.csv`, from runs by problem and algorithm. Several problems get a column for theirs."""
    systems = [runs.system for samples in cases.values() for runs in samples.values()]
    measures = list(dict.fromkeys(name for system in systems for name in _measures(system)))
    resources = list(dict.fromkeys(name for system in systems for name in system.resources))
    header = ["problem"] * (len(cases) > 1) + ["algorithm", "run", "feasible", *measures]
    header += ["evaluations", "seed"]

    def rows() -> Iterator[list[Any]]:
        for problem, samples in cases.items():
            for label, runs in samples.items():
                lead = [problem] * (len(cases) > 1) + [label]
                known = {name: getattr(runs, name) for name in _measures(runs.system)}
                columns = [runs.run, runs.feasible, *map(known.get, measures), runs.evaluations]
                columns += [runs.best.seed, *map(runs.uses.get, resources)]
                lists = [[None] * len(runs) if c is None else c.tolist() for c in columns]
                for i, cells in enumerate(zip(*lists, strict=True)):
                    yield [*lead, *cells, runs.design(i)]

    return spreadsheet.to_csv(
        [*header, *spreadsheet.resource_columns(resources, header), "design"], rows()
    )


def _measures(system: System) -> list[str]:
    measure = system.problem.measured_by
    return [measure] if measure == "mttff" else [LOSSES[measure], measure]
