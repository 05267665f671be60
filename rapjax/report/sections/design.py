"""One design: what to fit, what it uses, where its risk lies, and how it ages."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rapjax.report.bars import bars
from rapjax.report.sections import block_diagram, capacity, importance, uncertainty
from rapjax.results.answer import design_table, is_analysis, remarks
from rapjax.results.blocks import (
    Block,
    Cell,
    Figure,
    Section,
    Table,
    Text,
    shown,
)

Fields = Mapping[str, Any]


def sections(result: Fields) -> list[Section]:
    title = "The most reliable design found" if "points" in result else "Design"
    drawn = [importance.fault_tree(result)] if "gates" in result else block_diagram.blocks(result)
    said = [Text(remark, "points" not in result) for remark in remarks(result)]
    if is_analysis(result):
        found = [Section("Fault tree", [*said, *drawn])]
    else:
        found = [Section(title, [*said, *drawn, design_table(result)])]
    if "demand" in result:
        found.append(capacity.section(result))
    if "uncertainty" in result:
        found.append(uncertainty.section(result))
    if result["uses"] and "limits" in result:
        found.append(Section("Use against limits", _limits(result)))
    found += importance.sections(result)
    if "over_time" in result:
        mttf = "unbounded" if result["mttf"] is None else f"{shown(result['mttf'])} hours"
        curve = Figure(
            "over_time", "Reliability over twice the mission.", partial(_ageing, result), (6.8, 2.6)
        )
        found.append(
            Section(
                "Over time", [Text(f"Mean time to failure: {mttf}.", "points" not in result), curve]
            )
        )
    return found


def _limits(result: Fields) -> list[Block]:
    rows: list[list[Cell]] = []
    for name, used in result["uses"].items():
        limit = result["limits"].get(name)
        state = (
            "no limit"
            if not limit
            else "broken"
            if limit["broken"]
            else "binds"
            if limit["binding"]
            else "slack"
        )
        rows.append([name, used, limit and limit["limit"], state])
    caption = "A limit binds if it is used up, or leaves no room for some subsystem's next step up."
    table = Table(
        "limits", caption, ["Resource", "Used", "Limit", "State"], rows, "points" not in result
    )
    shares = {
        n: 100 * (one["used"] or 0) / one["limit"]
        for n, one in result["limits"].items()
        if one["limit"]
    }
    return [
        *bars("limits", "Share of each limit that is used.", shares, "% of the limit", 100),
        table,
    ]


def _ageing(result: Fields, figure: Any) -> None:
    axes, curve, mission = figure.subplots(), result["over_time"], result["problem"]["mission_time"]
    axes.plot(curve["time"], curve["reliability"])
    axes.plot(mission, result["reliability"], "o")
    place = mission, result["reliability"]
    axes.annotate("end of the mission", place, (-8, -12), textcoords="offset points", ha="right")
    axes.set(xlabel="Time (hours)", ylabel="Reliability")
