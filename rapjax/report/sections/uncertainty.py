"""How widely a design's risk is spread by its uncertain rates, and by whose."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rapjax.report.bars import bars
from rapjax.report.drawing import COLOURS, legend
from rapjax.results.blocks import Cell, Figure, Section, Table, percent

Fields = Mapping[str, Any]


def section(result: Fields) -> Section:
    doubt = result["uncertainty"]
    shares = {
        ": ".join(dict.fromkeys([own["subsystem"], own["part"]])): own["share"]
        for own in doubt["parts"]
    }
    spread = f"The unreliability over {doubt['draws']:,} draws of the uncertain rates."
    whose = "The share of the variance of ln(unreliability) that knowing each rate would remove."
    rows: list[list[Cell]] = [[name, percent(share)] for name, share in shares.items()]
    percents = {name: 100 * share for name, share in shares.items()}
    return Section(
        "Uncertain rates",
        [
            Figure("uncertainty", spread, partial(_draw, result), (6.8, 2.6)),
            *bars(
                "uncertain_parts", "Whose rate it pays most to know.", percents, "% of the variance"
            ),
            Table("uncertain_parts", whose, ["Part", "Share"], rows),
        ],
    )


def _draw(result: Fields, figure: Any) -> None:
    axes, doubt = figure.subplots(), result["uncertainty"]
    (curve,) = axes.plot(doubt["percentiles"], range(1, 100))
    (dots,) = axes.plot(
        [doubt[key] for key in ("p05", "p50", "p95")], [5, 50, 95], "o", color="0.2"
    )
    mean = axes.axvline(result["unreliability"], color=COLOURS[1], linestyle="--")
    if doubt["percentiles"][0] > 0:
        axes.set_xscale("log")
    axes.set(xlabel="Unreliability", ylabel="% of draws below", ylim=(0, 100))
    legend(figure, [curve, dots, mean], ["distribution", "5%, 50%, 95%", "mean"])
