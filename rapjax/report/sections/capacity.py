"""What a design delivers, against its demand."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rapjax.report.drawing import COLOURS, legend
from rapjax.results.blocks import Cell, Figure, Section, Table, chance, percent

Fields = Mapping[str, Any]


def section(result: Fields) -> Section:
    rows: list[list[Cell]] = [
        [own["level"], percent(own["share"]), chance(own["met"]), own["shortfall"]]
        for own in result["demand"]
    ]
    header = ["Demand", "Share of the time", "Chance that it is met", "Expected shortfall"]
    caption = "The chance that the system delivers less than each capacity, and the demand."
    return Section(
        "Capacity against demand",
        [
            Figure("capacity", caption, partial(_draw, result), (6.8, 3.0)),
            Table("demand", "Each level of the demand", header, rows, "points" not in result),
        ],
    )


def _draw(result: Fields, figure: Any) -> None:
    axes, curve, demand = figure.subplots(), result["capacity"], result["demand"]
    (line,) = axes.step(curve["level"], curve["below"], where="pre")
    if any(curve["below"]):
        axes.set_yscale("log", nonpositive="mask")
    axes.set(xlabel="Capacity", ylabel="Chance of delivering less")
    shares = axes.twinx()
    width = max(curve["level"]) / 80
    bars = shares.bar(
        [own["level"] for own in demand],
        [100 * own["share"] for own in demand],
        width,
        color=COLOURS[1],
        alpha=0.6,
    )
    shares.set(ylabel="% of the time", ylim=(0, 100))
    shares.spines["right"].set_visible(True)
    legend(figure, [line, bars], ["system", "demand"])
