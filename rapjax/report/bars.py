"""A bar for each of the first few of some named values."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from rapjax.report.drawing import COLOURS, clipped
from rapjax.results.blocks import Figure

_BARS = 20


def bars(
    name: str, caption: str, values: Mapping[str, float], label: str, line: float | None = None
) -> list[Figure]:
    first = dict(list(values.items())[:_BARS])
    draw = partial(_draw, first, label, line)
    return [Figure(name, caption, draw, (6.8, 0.7 + 0.24 * len(first)))] if first else []


def _draw(values: Mapping[str, float], label: str, line: float | None, figure: Any) -> None:
    axes = figure.subplots()
    axes.barh(range(len(values)), list(values.values()), 0.6)
    axes.set_yticks(range(len(values)), [clipped(name, 30) for name in values])
    axes.set(xlabel=label, ylim=(len(values) - 0.4, -0.6))
    if line is not None:
        axes.axvline(line, color=COLOURS[1], linestyle="--")
