"""Rebuild statistics from what jobs have stored: one job's folder, or a whole sweep's."""

import os
import time
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from rapjax.errors import InputError, WarningNote
from rapjax.model.measures import MEASURES
from rapjax.results.custom import is_custom
from rapjax.results.phrases import counted, in_words
from rapjax.results.storage import status
from rapjax.results.studies import across_problems, run_columns, summary
from rapjax.results.task_results import FaultDetectionResult, Result, Study, Sweep
from rapjax.runtime import sharing
from rapjax.runtime.settings import as_list
from rapjax.runtime.strict_json import plain
from rapjax.statistics.fronts import check_scale
from rapjax.tasks.studies import pooling

Folder: TypeAlias = str | PathLike[str]

#: Beside those of its measure, the fields of a job's result that its row in a sweep repeats.
_REPEATED = ("task", "kind", "measure", "uses", "design", "tops", "warnings")
#: The summary lists so many distinct warnings. The jobs' rows have them all.
_MOST_WARNINGS = 20


def gather(
    source: Folder | Sequence[Folder],
    *,
    control: str | None = None,
    indicator_scale: str | None = None,
) -> Result:
    """Read the result of a job or a sweep, and compute its statistics anew from the stored runs.

    No user's code is imported, so the runs of an algorithm can be gathered without it.

    Args:
        source: The folder of a job or of a sweep, or a `result.json`; or a list of them to merge.
            Runs are pooled only if their problem, code, settings and budget all agree.
        control: The algorithm that the others are marked against; by default as the jobs had it.
        indicator_scale: For fronts, "linear" or "log"; by default as the jobs had it.

    Returns:
        For a search, a `Study` with its `runs`. For a sweep, or several folders, a `Sweep` with
        each job's status and a study for each problem. For any other task, its result as it was
        stored.

    Raises:
        InputError: If a source holds no result and no jobs, if `control` names no algorithm, or
            if a single job's files are damaged. In a sweep, such a job is listed as failed.

    Examples:
        >>> import tempfile
        >>> import rapjax
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = rapjax.solve("satellite_adcs").save(folder)
        ...     rapjax.gather(folder).status
        'optimal'
    """
    given = {"control": control, "indicator_scale": indicator_scale}
    chosen = {name: value for name, value in given.items() if value is not None}
    check_scale(indicator_scale or "linear")
    first, *others = paths = _checked(source)
    if others or (first.is_dir() and status.under(first)):
        result: Result = _summary(*_jobs_in(paths), {}, [], chosen)
    elif isinstance(result := Result.load(first), Study):
        search = pooling.Search.stored(result, first if first.is_dir() else first.parent)
        result = pooling.pooled([_with(search, chosen)])
    if chosen and not (isinstance(result, Study) or result.get("cases")):
        raise InputError(f"{in_words(list(chosen))}: the source holds no search or comparison")
    if control is not None:
        summary.control_of(result, control)
    return result


def _checked(source: Folder | Sequence[Folder]) -> list[Path]:
    """Return the distinct sources, each of which holds a result or jobs."""
    given = as_list(source)
    if not given or not all(isinstance(each, str | PathLike) for each in given):
        raise InputError(f"source: expected a folder or a list of folders, not {source!r}")
    paths = list(map(Path, given))
    for path in paths:
        if not path.exists():
            raise InputError(f"source: {path} does not exist")
        if not (path.is_file() or (path / "result.json").exists() or status.under(path)):
            raise InputError(
                f"source: {path} holds no result.json and no jobs; if a job was stopped there, "
                "run its command again to finish it"
            )
        if paths[1:] and path.is_file() and path.name != "result.json":
            raise InputError(f"source: to merge {path}, give its folder, with its result.json")
    return list({path.resolve(): path for path in paths}.values())


def _jobs_in(paths: Sequence[Path]) -> tuple[Path, list[status.Status]]:
    """Return the folder that holds all the sources, and their jobs, by their paths within it."""
    folders = [(path if path.is_dir() else path.parent).resolve() for path in paths]
    root, jobs = Path(os.path.commonpath(folders)), {}
    for folder in folders:
        for job in status.under(folder) or [status.read(folder, "")]:
            name = (folder / job.name).relative_to(root).as_posix()
            jobs[name] = job._replace(name=name)
    return root, list(jobs.values())


def of_a_sweep(
    folder: Path,
    fresh: Mapping[str, pooling.Search] | None = None,
    notes: Sequence[str] = (),
    chosen: Mapping[str, str] | None = None,
) -> Sweep:
    """Return the summary of the jobs under `folder`. Those in `fresh` need not be read back.

    `chosen` holds those of `control` and `indicator_scale` that override the jobs' own.
    """
    return _summary(folder, status.under(folder), fresh or {}, list(notes), chosen or {})


@sharing.among_jobs()
def _summary(
    root: Path,
    jobs: Sequence[status.Status],
    fresh: Mapping[str, pooling.Search],
    notes: list[str],
    chosen: Mapping[str, str],
) -> Sweep:
    started, rows, searches, parity_tests = time.perf_counter(), [], [], []
    for job in jobs:
        row = {key: getattr(job, key) for key in ("name", "overrides", "status", "error")}
        rows.append(row)
        if job.status in status.WITHOUT_RESULT:
            continue
        try:
            search = fresh.get(job.name)
            result = search.result if search else Result.load(root / job.name)
            if isinstance(result, Study):
                searches.append(search or pooling.Search.stored(result, root / job.name))
            if isinstance(result, FaultDetectionResult):
                parity_tests.append((job.name, job.overrides, result))
            row |= _figures(result)
        except InputError as error:
            row |= {"status": "failed", "error": str(error)}
    chosen = _agreed(searches, chosen, notes)
    studies = pooling.by_case([_with(search, chosen) for search in searches], notes)
    failed = any(row["status"] in status.FAILURES for row in rows)
    fields: dict[str, Any] = {"status": "failed" if failed else "done", "jobs": rows}
    if parity_tests:
        from rapjax.tasks import fdi_sweep  # it imports JAX

        each = [fdi_sweep.Job(*job) for job in parity_tests]
        fields["fault_detection"] = plain(fdi_sweep.compared(each, notes))
    fields["notes"] = [*_collected_warnings(rows), *notes]
    sweep = of_studies(studies, fields, chosen, started)
    sweep.root = root.absolute()
    return sweep


def of_studies(
    studies: Mapping[str, Study], fields: dict[str, Any], chosen: Mapping[str, str], started: float
) -> Sweep:
    """Return a sweep with these fields, these studies, and the statistics across them."""
    fields["cases"] = {name: study.to_dict() for name, study in studies.items()}
    varied = run_columns.varied(list(map(pooling.traits_of, studies.values())))
    fields["case_settings"] = dict(zip(studies, varied, strict=True))
    fields |= across_problems.compared(fields["cases"], fields["notes"])
    if "control" in chosen and (labels := summary.algorithms_of(fields | {"kind": "sweep"})):
        try:
            summary.resolved(chosen["control"], labels)
        except InputError as error:
            fields["notes"].append(WarningNote(f"The first algorithm stands in as the {error}"))
    sweep = Sweep.finished("sweep", fields, problem=None, settings=chosen, started=started)
    return Sweep(sweep, {name: study.runs for name, study in studies.items()})


def _agreed(
    searches: Sequence[pooling.Search], chosen: Mapping[str, str], notes: list[str]
) -> dict[str, str]:
    """Return the `control` and `indicator_scale` of a whole sweep, which its tables must share."""
    agreed = dict(chosen) if searches else {}
    for name in (name for name in ("control", "indicator_scale") if name not in chosen):
        stated = dict.fromkeys(filter(None, (s.result.settings.get(name) for s in searches)))
        if stated:
            agreed[name] = next(iter(stated))
        if len(stated) > 1:
            cause = f"The jobs differ in `{name}`, so the first's is taken: {agreed[name]}."
            notes.append(WarningNote(f"{cause} Set it to choose."))
    return agreed


def _with(search: pooling.Search, chosen: Mapping[str, str]) -> pooling.Search:
    """Return a job's runs under other settings of how they are shown."""
    result, scale = search.result, chosen.get("indicator_scale")
    same = result.settings.get("indicator_scale") == scale
    changed = Study({**result, "settings": {**result.settings, **chosen}})
    return search._replace(result=changed, fresh=search.fresh and same)


def _figures(result: Result) -> dict[str, Any]:
    of_measure = MEASURES[result.measure].field_names if result.measure else ()
    row = {name: result[name] for name in (*_REPEATED, *of_measure) if name in result}
    for average in ("time_average", "top_time_averages"):
        if average in result:
            row[average] = _without_curves(result[average])
    if is_custom(result) and "value" in result:
        row |= {"objective": result.problem["objective"], "value": result["value"]}
    row["basis"] = {name: result.basis[name] for name in row if name in result.basis}
    row["problem"] = (result.problem or {}).get("name")
    if goal := (result.problem or {}).get("goal"):
        row["minimise"] = goal["minimise"]
    return plain(row)


def _without_curves(averages: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: _without_curves(value) if isinstance(value, Mapping) else value
        for name, value in averages.items()
        if not isinstance(value, list)
    }


def _collected_warnings(rows: Sequence[Mapping[str, Any]]) -> list[WarningNote]:
    """Each distinct warning once, with the jobs that gave it unless they all did."""
    jobs_by_warning: dict[str, list[str]] = {}
    for row in rows:
        for warning in row.get("warnings", ()):
            jobs_by_warning.setdefault(warning, []).append(row["name"])
    texts = [
        warning
        if len(jobs) == len(rows)
        else f"{warning} (Job{'s' * (len(jobs) > 1)} {in_words(jobs)}.)"
        for warning, jobs in jobs_by_warning.items()
    ]
    if (more := len(texts) - _MOST_WARNINGS) > 0:
        where = "Each job's are in its report, and under `jobs` in result.json."
        texts[_MOST_WARNINGS:] = [f"The jobs gave {counted(more, 'further warning')}. {where}"]
    return list(map(WarningNote, texts))
