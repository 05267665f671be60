"""A result that comes with its runs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rapjax.problem.system import System
from rapjax.study import comparison
from rapjax.study import runs as stored
from rapjax.study.explain import explained
from rapjax.study.figures import ceiling, point
from rapjax.study.result import Result, plain
from rapjax.study.runs import Runs


class Study(Result):
    """The fields of `result.json`, and `runs`, by algorithm."""

    def __init__(self, fields: Mapping[str, Any], runs: Mapping[str, Runs] | None = None) -> None:
        super().__init__(fields)
        self.runs = dict(runs or {})

    def _data_files(self) -> dict[str, str | bytes]:
        return super()._data_files() | {
            "runs.npz": stored.to_npz(list(self.runs.values())),
            "runs.csv": stored.to_csv({"": self.runs}),
        }


def labelled(samples: Sequence[Runs]) -> dict[str, Runs]:
    return dict(zip(comparison.labels([runs.algorithm for runs in samples]), samples, strict=True))


def conclude(
    system: System,
    samples: Mapping[str, Runs],
    reference: Mapping[str, Any],
    objectives: Sequence[int],
    tolerance: float | None,
) -> dict[str, Any]:
    """A study's fields: the best design of all its runs, and its statistics."""
    label, runs = min(samples.items(), key=lambda pair: pair[1].objective.min())
    index = int(np.lexsort([runs.best.loss, runs.objective])[0])
    design = runs.best.design(system, index) if runs.feasible[index] else None
    fields = {"status": "feasible", **explained(system, design), "bound": reference["bound"]}
    fields["bound"] = ceiling(system, fields)
    if design is None:
        fields["status"] = "infeasible" if reference["status"] == "infeasible" else "not_found"
        fields |= reference.get("shortfall", {})
    else:
        fields["found_by"] = {"algorithm": label, "run": int(runs.run[index])}
        reached, floor = runs.objective[index], reference["floor"]
        if floor is not None and reached - floor <= (1e-6 if system.continuous else 1e-11) * abs(
            reached
        ):
            fields["status"] = "optimal"
    return fields | statistics(system, samples, reference, objectives, tolerance)


def statistics(
    system: System,
    samples: Mapping[str, Runs],
    reference: Mapping[str, Any],
    objectives: Sequence[int],
    tolerance: float | None,
) -> dict[str, Any]:
    """The fields that stored runs are enough to rebuild."""
    compared = comparison.compared(system, samples, reference, objectives, tolerance)
    fields = {"reference": dict(reference), "comparison": plain(compared)}
    if objectives:
        front = comparison.merged_front(list(samples.values()), objectives)
        fields["objectives"] = [system.resources[k] for k in objectives]
        fields["points"] = [
            point(system, front.design(system, i), front.value[i], front.loss[i], front.uses[i])
            for i in range(len(front.run))
        ]
    return fields
