"""A whole sweep: its jobs, each problem's comparison, and the ranks across problems."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rapjax.report.sections import comparison, significance
from rapjax.report.sections.front import risk_axis
from rapjax.results import answer
from rapjax.results.blocks import Block, Cell, Figure, Report, Section, Table, Text
from rapjax.results.status import FAILURES

Fields = Mapping[str, Any]
#: Figures take time and room, so only the first problems get theirs.
_ILLUSTRATED = 12


def report(result: Fields) -> Report:
    jobs = result["jobs"]
    failed = [job for job in jobs if job["status"] in FAILURES]
    sentences = [answer.answer(result)]
    sentences += [
        f"Job {job['name']} ({' '.join(_varied(job, jobs))}) failed: {job['error']}."
        for job in failed[:5]
    ]
    sections = []
    if "friedman" in result:
        sections.append(_across(result["friedman"]))
        sentences.append(_ranking(result["friedman"]))
    for number, (name, case) in enumerate(result["cases"].items(), 1):
        blocks: list[Block] = [Text(f"{name}. {answer.answer(case)}", True)]
        blocks += [block for section in comparison.sections(case) for block in section.blocks]
        if case["design"]:
            blocks.append(replace(answer.design_table(case), brief=False))
        kept = [
            block for block in blocks if number <= _ILLUSTRATED or not isinstance(block, Figure)
        ]
        named = [b if isinstance(b, Text) else replace(b, name=f"{number}_{b.name}") for b in kept]
        sections.append(Section(name, named))
    sections.append(_jobs(jobs, brief=bool(failed) or not result["cases"]))
    return Report("Sweep", " ".join(sentences), sections)


def _ranking(friedman: Fields) -> str:
    ranks, evidence = friedman["mean_ranks"], significance.said(friedman["p"])
    opening = f"Across {friedman['problems']} problems"
    if friedman["p"] >= 0.05:
        return f"{opening} the algorithms' ranks show no difference (Friedman, {evidence})."
    return (
        f"{opening} the algorithms differ, and {min(ranks, key=ranks.get)} ranks first "
        f"(Friedman, {evidence})."
    )


def _across(friedman: Fields) -> Section:
    rows = sorted(friedman["mean_ranks"].items(), key=lambda pair: pair[1])
    caption = "On each problem the algorithms are ranked by their median run; 1 is the best."
    return Section(
        "Across problems", [Table("mean_ranks", caption, ["Algorithm", "Mean rank"], rows, True)]
    )


def _varied(job: Fields, jobs: Sequence[Fields]) -> list[str]:
    """The job's overrides that not every job has."""
    own = [
        text for text in job["overrides"] if any(text not in other["overrides"] for other in jobs)
    ]
    return [text.lstrip("+") for text in own or job["overrides"]]


def _jobs(jobs: Sequence[Fields], brief: bool) -> Section:
    measures = [
        name
        for name in ("reliability", "availability", "mttff")
        if any(name in job for job in jobs)
    ]
    resources = list(dict.fromkeys(name for job in jobs for name in job.get("uses") or ()))
    errors = any(job["error"] for job in jobs)
    rows: list[list[Cell]] = [
        [job["name"], " ".join(_varied(job, jobs)), job["status"]]
        + [None if job.get(name) is None else answer.value(name, job[name]) for name in measures]
        + [(job.get("uses") or {}).get(name) for name in resources]
        + [job["error"] or ""] * errors
        for job in jobs
    ]
    header = [
        "Job",
        "Settings",
        "Status",
        *map(str.capitalize, measures),
        *resources,
        *["Error"] * errors,
    ]
    blocks: list[Block] = [
        Table("jobs", "Each job has its own report, in its folder.", header, rows, brief)
    ]
    return Section("Jobs", blocks + _trend(jobs, measures))


def _trend(jobs: Sequence[Fields], measures: Sequence[str]) -> list[Block]:
    """A curve, if the sweep varied one number and nothing else."""
    try:
        keys, values = zip(
            *(text.split("=", 1) for (text,) in (_varied(j, jobs) for j in jobs)), strict=True
        )
        x = np.array(values, dtype=float)
        (key,), (name,) = set(keys), measures
    except ValueError:
        return []
    name = name if name == "mttff" else f"un{name}"
    y = np.array([job.get(name) for job in jobs], dtype=float)
    if key == "shard" or np.isfinite(y).sum() < 2:
        return []
    return [
        Figure("trend", f"The best design's {name} against {key}.", partial(_draw, x, y, key, name))
    ]


def _draw(x: Any, y: Any, key: str, name: str, figure: Any) -> None:
    axes, order = figure.subplots(), np.argsort(x)
    axes.plot(x[order], y[order], "o-", markersize=4)
    axes.set_xlabel(key)
    risk_axis(axes, name, y)
