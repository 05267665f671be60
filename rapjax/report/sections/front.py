"""A front: its points, and the compromises on it."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from rapjax.report.blocks import Block, Cell, Figure, Number, Section, Table, Text
from rapjax.report.drawing import COLOURS, legend
from rapjax.report.sections.answer import measure, value
from rapjax.report.sections.design import parts

Fields = Mapping[str, Any]
_SAMPLED = 12


def section(result: Fields) -> Section:
    points = result["points"]
    blocks: list[Block] = [Figure("front", "The non-dominated designs.", partial(_draw, result))]
    if "compromises" in result:
        chosen = result["compromises"]
        rows = [
            [
                ", ".join(f"{w:.3g}" for w in own["weights"]),
                Number(own["theta"], f"{own['theta']:.4f}"),
                *_row(own),
            ]
            for own in chosen
        ]
        norm = result["settings"]["p"]
        caption = f"Compromises: the least distance, theta, from the ideal point (p = {norm})"
        blocks.append(
            Table("compromises", caption, ["Weights", "Theta", *_header(points[0])], rows, True)
        )
    picks = np.unique(np.linspace(0, len(points) - 1, _SAMPLED).round().astype(int))
    brief, rows = "compromises" not in result, [_row(points[i]) for i in picks]
    if len(picks) < len(points):
        sampled = f"Here are {len(picks)} of the {len(points):,} points; front.csv has them all."
        blocks.append(Text(sampled, brief))
    blocks.append(Table("front_sample", "Along the front", _header(points[0]), rows, brief))
    return Section("Front", blocks)


def _header(point: Fields) -> list[str]:
    return [measure(point).capitalize(), *point["uses"], "Units, by subsystem"]


def _row(point: Fields) -> list[Cell]:
    name = measure(point)
    each = (
        parts(own, entry) + ("" if entry["redundancy"] == "active" else f" {entry['redundancy']}")
        for own, entry in point["design"].items()
    )
    return [value(name, point[name]), *point["uses"].values(), ", ".join(each)]


def risk_axis(axes: Any, name: str, values: Sequence[float]) -> None:
    """Label the y axis with a loss (or the mttff), in logarithms if it spans more than a decade."""
    finite = np.array(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    if len(finite) and 0 < 10 * finite.min() < finite.max():
        axes.set_yscale("log")
    axes.set_ylabel("MTTFF (hours)" if name == "mttff" else name[:1].upper() + name[1:])


def _draw(result: Fields, figure: Any) -> None:
    axes, points, (first, *others) = figure.subplots(), result["points"], result["objectives"]
    name = measure(points[0])
    name = name if name == "mttff" else f"un{name}"

    def xy(chosen: Sequence[Fields]) -> tuple[list[float], Any]:
        return [p["uses"][first] for p in chosen], np.array([p[name] for p in chosen], dtype=float)

    many = len(points) > 1000
    if others:
        shade = [point["uses"][others[0]] for point in points]
        dots = axes.scatter(
            *xy(points), c=shade, s=4 if many else 14, linewidths=0, rasterized=many
        )
        figure.colorbar(dots, label=others[0])
    else:
        (dots,) = axes.plot(
            *xy(points), "o-", drawstyle="steps-post", markersize=3, linewidth=0.7, rasterized=many
        )
    if "compromises" in result:
        (rings,) = axes.plot(
            *xy(result["compromises"]), "o", markersize=8, fillstyle="none", color=COLOURS[1]
        )
        legend(figure, [dots, rings], ["front", "compromise"])
    axes.set_xlabel(first)
    risk_axis(axes, name, xy(points)[1])
