"""The result of each task, with its fields declared. docs/command-line.md says what they mean.

A result has only the fields that apply to its problem; `"name" in result` tells.
"""

from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict

from rapjax.errors import InputError
from rapjax.model.arrays import Numbers
from rapjax.results import spreadsheet
from rapjax.results.base import Record, Result
from rapjax.runs import storage
from rapjax.runs.runs import Runs

__all__ = ["Result"]


class Entry(TypedDict):
    """How one subsystem is fitted."""

    redundancy: str
    units: dict[str, int]
    part_reliability: NotRequired[dict[str, float]]
    active: NotRequired[int]
    crews: NotRequired[int]


class Figures(Record):
    """A design and how it scores. Where no design was found, these are None."""

    reliability: float
    unreliability: float
    availability: float
    unavailability: float
    mttff: float
    interval: list[float]
    uses: dict[str, float]
    design: dict[str, Entry]


class Point(Figures):
    confirmed: dict[str, Any]


class _WithoutDesign(Result):
    """Why no design is feasible."""

    least: dict[str, float]
    attainable: dict[str, float]
    message: str


class DesignResult(Figures, _WithoutDesign, tasks=("solve", "evaluate")):
    """One design, explained."""

    bound: float | None
    proof: dict[str, Any]
    limits: dict[str, dict[str, Any]]
    importance: dict[str, dict[str, float]]
    cut_sets: list[dict[str, Any]]
    gates: dict[str, Any]
    uncertainty: dict[str, Any]
    if_common_cause: dict[str, float]
    economical: dict[str, Any]
    demand: list[dict[str, float]]
    expected_shortfall: float
    capacity: dict[str, list[float]]
    mttf: float | None
    over_time: dict[str, list[float]]
    unavailability_interval: list[float]
    unreliability_interval: list[float]
    confirmation: dict[str, Any]
    shared_crews: dict[str, Any] | None
    archive: dict[str, Any]
    note: str


class FrontResult(_WithoutDesign, tasks=("front",)):
    """The designs that no other beats."""

    objectives: list[str]
    points: list[Point]
    compromises: list[dict[str, Any]]

    def __init__(self, fields: Mapping[str, Any]) -> None:
        super().__init__(fields)
        if "points" in fields:
            self._fields["points"] = [Point(point) for point in fields["points"]]

    def table(self) -> dict[str, list[Any]]:
        """Columns with a row for each point, as `pandas.DataFrame` and polars take them."""
        return spreadsheet.of_points(self.points)

    def _data_files(self) -> dict[str, str | bytes]:
        return {"front.csv": spreadsheet.to_csv(self.table())} if "points" in self else {}


class Study(DesignResult, FrontResult, tasks=("search", "compare")):
    """The best design of many runs, and their statistics."""

    comparison: dict[str, Any]
    reference: dict[str, Any]
    found_by: dict[str, Any]
    made_by: list[dict[str, Any]]

    def __init__(self, fields: Mapping[str, Any], runs: Mapping[str, Runs] | None = None) -> None:
        super().__init__(fields)
        #: By algorithm. `Result.load` leaves them on disk; `gather` reads them too.
        self.runs = dict(runs or {})

    def table(self) -> dict[str, list[Any]]:
        """Columns with a row for each run, as `pandas.DataFrame` and polars take them."""
        return _of_runs({"": self.runs} if self.runs else {})

    def _data_files(self) -> dict[str, str | bytes]:
        files: dict[str, str | bytes] = {}
        if "points" in self:
            files["front.csv"] = spreadsheet.to_csv(spreadsheet.of_points(self.points))
        if self.runs:
            files["runs.npz"] = storage.to_npz(list(self.runs.values()))
            files["runs.csv"] = spreadsheet.to_csv(self.table())
        return files


class Sweep(Result, tasks=("sweep",)):
    """Many jobs, and a study for each problem that they searched."""

    jobs: list[dict[str, Any]]
    cases: dict[str, dict[str, Any]]
    friedman: dict[str, Any]

    def __init__(
        self, fields: Mapping[str, Any], runs: Mapping[str, Mapping[str, Runs]] | None = None
    ) -> None:
        super().__init__(fields)
        #: By problem and algorithm.
        self.runs = dict(runs or {})

    def table(self) -> dict[str, list[Any]]:
        """Columns with a row for each run, as `pandas.DataFrame` and polars take them."""
        return _of_runs(self.runs)

    def _data_files(self) -> dict[str, str | bytes]:
        return {"runs.csv": spreadsheet.to_csv(self.table())} if self.runs else {}


class FaultDetectionResult(Result, tasks=("fdi",)):
    """docs/fdi.md says what these mean."""

    reliability: float
    unreliability: float
    interval: list[float]
    detection_threshold: float
    isolation_threshold: float
    trials: int
    outcomes: dict[str, dict[str, float]]
    counts: dict[str, int]
    rates: dict[str, dict[str, float]]
    coverage: dict[str, float]
    geometry: dict[str, Any]
    sensitivity: dict[str, Any] | None
    tuning: dict[str, Any] | None


class ArchitecturesResult(Result, tasks=("architectures",)):
    """docs/fdi.md says what these mean."""

    mission_time: float
    time: list[float]
    architectures: dict[str, dict[str, Any]]
    crossovers: list[dict[str, Any]]
    leaders: list[dict[str, Any]]


class Minima(Record):
    """What `minimise` found. The first axis runs over the runs, but in `marks`."""

    x: Numbers
    value: Numbers
    feasible: Numbers
    trace: Numbers
    marks: Numbers


def _of_runs(cases: Mapping[str, Mapping[str, Runs]]) -> dict[str, list[Any]]:
    if not cases:
        raise InputError("this result holds no runs; `rapjax.gather` reads those of a folder")
    tables = [
        ({"problem": [problem] * len(runs)} if len(cases) > 1 else {}) | runs.table(label)
        for problem, samples in cases.items()
        for label, runs in samples.items()
    ]
    return spreadsheet.stacked(tables)
