"""Rebuild statistics from what jobs have stored: one job's folder, or a whole sweep's."""

import json
import time
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from rapjax.errors import InputError
from rapjax.readers.load import load
from rapjax.results import status
from rapjax.results.comparison import labels
from rapjax.results.kinds import Result, Study, Sweep
from rapjax.runs import storage
from rapjax.runs.runs import Runs
from rapjax.runtime import sharing
from rapjax.runtime.records import plain
from rapjax.system.system import System
from rapjax.tasks import conclusion

_STUDIES = ("search", "compare")
_FIGURES = (
    "reliability",
    "unreliability",
    "availability",
    "unavailability",
    "mttff",
    "uses",
    "design",
)
_STATUS_ORDER = ("optimal", "infeasible", "feasible", "not_found")


@sharing.among_jobs()
def gather(source: str | PathLike[str]) -> Result:
    """The result in the folder `source`, of a job or a sweep, with its statistics made anew."""
    started, path = time.perf_counter(), Path(source)
    if not path.exists():
        raise InputError(f"source: {path} does not exist")
    folder = path if path.is_dir() else path.parent
    listed = status.under(folder) if path.is_dir() else []
    if not listed:
        if not (path.is_file() or (path / "result.json").exists()):
            raise InputError(
                f"source: {path} holds no result.json and no jobs; if a job was stopped there, "
                "run its command again to finish it"
            )
        result = Result.load(path)
        if result.task not in _STUDIES:
            return result
        return _merged([(result, _runs(result, folder))])

    rows = []
    cases: dict[str, list[tuple[Result, list[Runs]]]] = {}
    for job in listed:
        row = {
            "name": job.name,
            "overrides": job.overrides,
            "status": job.status,
            "error": job.error,
        }
        rows.append(row)
        if job.status in status.FAILURES:
            continue
        try:
            result = Result.load(folder / job.name)
            row |= {name: result[name] for name in ("task", *_FIGURES) if name in result}
            if goal := (result.problem or {}).get("goal"):
                row["minimise"] = goal["minimise"]
            if result.task in _STUDIES:
                found = result, _runs(result, folder / job.name)
                cases.setdefault(_case(result), []).append(found)
        except InputError as error:
            row |= {"status": "failed", "error": str(error)}
    return _swept(rows, [_merged(members) for members in cases.values()], started)


def _runs(result: Result, folder: Path) -> list[Runs]:
    return storage.from_npz(folder / "runs.npz", System.of(load(result.problem)))[0]


def _case(result: Result) -> str:
    """Runs can be compared if they agree on all of this."""
    settings = [result.settings[key] for key in ("evaluations", "objectives", "simulation")]
    return json.dumps([result.problem, settings])


def _merged(members: Sequence[tuple[Result, list[Runs]]]) -> Study:
    """One study, from jobs that ran other algorithms, seeds or shards on the same case."""
    by_algorithm: dict[str, list[Runs]] = {}
    for _, samples in members:
        for i, runs in enumerate(samples):
            twins = sum(other.algorithm == runs.algorithm for other in samples[:i])
            by_algorithm.setdefault(json.dumps([runs.algorithm, twins]), []).append(runs)
    named = conclusion.labelled([Runs.joined(parts) for parts in by_algorithm.values()])
    best, own = min(members, key=lambda pair: min(runs.objective.min() for runs in pair[1]))
    reference = min(
        (r["reference"] for r, _ in members), key=lambda r: _STATUS_ORDER.index(r["status"])
    )
    system = own[0].system
    objectives = [system.resources.index(name) for name in best.settings["objectives"] or []]
    rebuilt = conclusion.statistics(
        system, named, reference, objectives, best.settings["tolerance"]
    )
    fields = {**best, **rebuilt}
    if len(members) > 1:
        fields.pop("found_by", None)
    return Study(fields, named)


def _swept(rows: list[dict[str, Any]], studies: Sequence[Study], started: float) -> Sweep:
    names = labels([_traits(one) for one in studies])
    failed = any(row["status"] in status.FAILURES for row in rows)
    fields: dict[str, Any] = {"status": "failed" if failed else "done", "jobs": rows}
    fields["cases"] = {name: one.to_dict() for name, one in zip(names, studies, strict=True)}
    scores = [
        {label: np.inf if row["score"] is None else row["score"] for label, row in own.items()}
        for own in (one.comparison["algorithms"] for one in studies)
    ]
    everywhere = [label for label in (scores or [{}])[0] if all(label in own for own in scores)]
    if len(scores) > 1 and len(everywhere) > 1:
        from rapjax.statistics import significance  # slow to import

        table = {label: [own[label] for own in scores] for label in everywhere}
        fields["friedman"] = plain(significance.friedman(table))
    result = Sweep.finished("sweep", fields, problem=None, settings={}, started=started)
    return Sweep(result, {name: one.runs for name, one in zip(names, studies, strict=True)})


def _traits(result: Result) -> dict[str, Any]:
    """What a sweep may have varied in a case, to name it by."""
    problem, settings = result.problem, result.settings
    return {
        "name": problem.get("name", "problem"),
        **{f"limits.{name}": limit for name, limit in problem.get("limits", {}).items()},
        "mission_time": problem.get("mission_time"),
        **_flat("goal", problem.get("goal", {})),
        **_flat("subsystems", problem["subsystems"]),
        "evaluations": settings["evaluations"],
        "objectives": "+".join(settings["objectives"] or []),
        **{f"simulation.{key}": value for key, value in (settings["simulation"] or {}).items()},
    }


def _flat(path: str, value: Any) -> dict[str, Any]:
    """Nested values by the keys that override them."""
    if isinstance(value, list) and value and isinstance(value[0], dict) and "name" in value[0]:
        value = {item["name"]: {k: v for k, v in item.items() if k != "name"} for item in value}
    if not isinstance(value, dict):
        return {path: value}
    return {k: v for key, item in value.items() for k, v in _flat(f"{path}.{key}", item).items()}
