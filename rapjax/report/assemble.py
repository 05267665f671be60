"""Choose the sections that a result calls for."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rapjax.report.blocks import Report, Section, Table
from rapjax.report.sections import (
    answer,
    architectures,
    comparison,
    design,
    fdi,
    front,
    repair,
    sweep,
)
from rapjax.study.result import Result

_OWN_REPORTS = {"fdi": fdi.report, "architectures": architectures.report, "sweep": sweep.report}


def assemble(result: Result) -> Report:
    fields = result.to_dict()
    report = _OWN_REPORTS.get(fields["task"], _of_a_problem)(fields)
    return replace(report, sections=[*report.sections, _record(fields)])


def _of_a_problem(result: Mapping[str, Any]) -> Report:
    sections = []
    if result.get("design"):
        sections += design.sections(result)
    if result.get("archive"):
        sections.insert(1, repair.section(result))
    if result.get("points"):
        sections.insert(0, front.section(result))
    if "comparison" in result:
        sections += comparison.sections(result)
    title = f"{result['problem'].get('name', 'problem')}: {result['task']}"
    return Report(title, answer.answer(result), sections)


def _record(result: Mapping[str, Any]) -> Section:
    rows = [
        [key, _text(value)]
        for key, value in result["settings"].items()
        if key != "design" and value is not None
    ]
    rows += [[key, _text(result[key])] for key in ("versions", "device")]
    rows += [["seconds", _text({key: round(value, 2) for key, value in result["timings"].items()})]]
    caption = "result.json holds these and the whole problem, so the job can be run again from it."
    return Section("How this was made", [Table("settings", caption, ["Setting", "Value"], rows)])


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        text = ", ".join(f"{key} {_text(item)}" for key, item in value.items() if item is not None)
    else:
        text = "; ".join(map(_text, value)) if isinstance(value, list) else str(value)
    return text if len(text) < 600 else f"{text[:600]}…"
