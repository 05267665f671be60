"""A whole sweep: its jobs, each problem's comparison, and the ranks across problems."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from rapjax.report.sections import comparison, significance, trend
from rapjax.results import answer
from rapjax.results.blocks import Block, Cell, Figure, Report, Section, Table, Text
from rapjax.results.status import FAILURES

Fields = Mapping[str, Any]
#: Figures take time and room, so a sweep of more problems than this draws none of theirs.
_ILLUSTRATED = 4
_MOST_SECTIONS = 100


def report(result: Fields) -> Report:
    jobs = result["jobs"]
    typed = [" ".join(map("=".join, own.items())) for own in trend.varied(jobs)]
    failed = [pair for pair in zip(jobs, typed, strict=True) if pair[0]["status"] in FAILURES]
    sentences = [answer.answer(result)]
    sentences += [
        f"Job {job['name']} ({settings}) failed: {job['error']}." for job, settings in failed[:5]
    ]
    sections, few = trend.sections(jobs), len(result["cases"]) <= _ILLUSTRATED
    if "friedman" in result:
        sections.append(_across(result["friedman"]))
        sentences.append(_ranking(result["friedman"]))
    for number, (name, case) in enumerate(islice(result["cases"].items(), _MOST_SECTIONS), 1):
        blocks: list[Block] = [Text(f"{name}. {answer.answer(case)}", True)]
        blocks += [block for section in comparison.sections(case) for block in section.blocks]
        if case["design"]:
            blocks.append(replace(answer.design_table(case), brief=False))
        kept = [block for block in blocks if few or not isinstance(block, Figure)]
        named = [b if isinstance(b, Text) else replace(b, name=f"{number}_{b.name}") for b in kept]
        if not few:
            named = [b if isinstance(b, Figure) else replace(b, brief=False) for b in named]
        sections.append(Section(name, named))
    if (more := len(result["cases"]) - _MOST_SECTIONS) > 0:
        where = f"result.json has the statistics of the other {more:,} problems."
        sections.append(Section("More problems", [Text(where)]))
    sections.append(_jobs(jobs, typed, brief=bool(failed) or not (result["cases"] and few)))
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


def _jobs(jobs: Sequence[Fields], typed: Sequence[str], brief: bool) -> Section:
    measures = [
        name
        for name in ("reliability", "availability", "mttff")
        if any(name in job for job in jobs)
    ]
    resources = list(dict.fromkeys(name for job in jobs for name in job.get("uses") or ()))
    errors = any(job["error"] for job in jobs)
    rows: list[list[Cell]] = [
        [job["name"], settings, job["status"]]
        + [None if job.get(name) is None else answer.value(name, job[name]) for name in measures]
        + [(job.get("uses") or {}).get(name) for name in resources]
        + [job["error"] or ""] * errors
        for job, settings in zip(jobs, typed, strict=True)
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
    return Section("Jobs", blocks)
