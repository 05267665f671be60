"""One design: what to fit, what it uses, where its risk lies, and how it ages."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rapjax.report.drawing import COLOURS, clipped
from rapjax.report.sections import block_diagram
from rapjax.results.answer import design_table, measure
from rapjax.results.blocks import (
    Block,
    Cell,
    Figure,
    Number,
    Section,
    Table,
    Text,
    percent,
    shown,
)

Fields = Mapping[str, Any]
_BARS = 20


def sections(result: Fields) -> list[Section]:
    title = "The most reliable design found" if "points" in result else "Design"
    found = [Section(title, [design_table(result), *block_diagram.blocks(result)])]
    if result["uses"] and "limits" in result:
        found.append(Section("Use against limits", _limits(result)))
    if "importance" in result:
        found.append(Section("Importance", _importance(result)))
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
        table,
        *_bars("limits", "Share of each limit that is used.", shares, "% of the limit", 100),
    ]


def _importance(result: Fields) -> list[Block]:
    loss = f"un{measure(result)}"
    ranked = sorted(result["importance"].items(), key=lambda pair: -pair[1]["share"])
    rows: list[list[Cell]] = [
        [name, Number(own[loss], f"{own[loss]:.4g}"), own["birnbaum"], percent(own["share"])]
        for name, own in ranked
    ]
    caption = (
        "Birnbaum importance is the chance that the system's state hangs on the subsystem. "
        f"The share is importance x {loss}, scaled to sum to 100%."
    )
    table = Table(
        "importance", caption, ["Subsystem", loss.capitalize(), "Birnbaum", "Share"], rows
    )
    shares = {name: 100 * own["share"] for name, own in ranked}
    return [
        *_bars("importance", f"Where the {loss} comes from.", shares, f"% of the {loss}"),
        table,
    ]


def _bars(
    name: str, caption: str, values: Mapping[str, float], label: str, line: float | None = None
) -> list[Figure]:
    first = dict(list(values.items())[:_BARS])
    draw = partial(_draw_bars, first, label, line)
    return [Figure(name, caption, draw, (6.8, 0.7 + 0.24 * len(first)))] if first else []


def _draw_bars(values: Mapping[str, float], label: str, line: float | None, figure: Any) -> None:
    axes = figure.subplots()
    axes.barh(range(len(values)), list(values.values()), 0.6)
    axes.set_yticks(range(len(values)), [clipped(name, 30) for name in values])
    axes.set(xlabel=label, ylim=(len(values) - 0.4, -0.6))
    if line is not None:
        axes.axvline(line, color=COLOURS[1], linestyle="--")


def _ageing(result: Fields, figure: Any) -> None:
    axes, curve, mission = figure.subplots(), result["over_time"], result["problem"]["mission_time"]
    axes.plot(curve["time"], curve["reliability"])
    axes.plot(mission, result["reliability"], "o")
    place = mission, result["reliability"]
    axes.annotate("end of the mission", place, (-8, -12), textcoords="offset points", ha="right")
    axes.set(xlabel="Time (hours)", ylabel="Reliability")
