"""The figures of `task=fdi`. Each draws a stored result on a matplotlib figure."""

from typing import Any

import numpy as np

from rapjax.results.phrases import Fields

#: Each decision and its branches. The leaves are the outcomes that a study may have.
TREE = {
    "trial": ("fault", "no_fault"),
    "fault": ("detected", "missed_detection"),
    "detected": ("isolated", "missed_isolation"),
    "isolated": ("correct_isolation", "partial_isolation", "wrong_isolation"),
    "no_fault": ("false_alarm", "correct_operation"),
    "false_alarm": ("false_isolation", "correct_rejection"),
}
_GOOD, _BAD, _FORK = "#d9efdc", "#f9dcd9", "#eef0f3"
_MARK = {"marker": "o", "color": "0.1", "markeredgecolor": "white", "linestyle": "", "zorder": 3}


def words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def tree(result: Fields, figure: Any) -> None:
    axes = figure.subplots()
    rows = iter(range(len(result["counts"])))

    def branch(name: str, depth: int) -> tuple[float, float, int]:
        """Draw a node and all below it. Gives its place and its count."""
        if name in TREE:
            children = [child for child in TREE[name] if child in TREE or child in result["counts"]]
            below = [branch(child, depth + 1) for child in children]
            x, y = float(depth), (below[0][1] + below[-1][1]) / 2
            count = sum(child[2] for child in below)
            for to_x, to_y, _ in below:
                axes.plot([x, x, to_x], [y, to_y, to_y], color="0.6", linewidth=1)
            text, colour = f"{words(name)}\n{count / result['trials']:.4g}", _FORK
        else:
            x, y, count = 4.5, next(rows), result["counts"][name]
            text = f"{words(name)}: {count / result['trials']:.4g}"
            colour = _GOOD if name.startswith("correct") else _BAD
        box = {"boxstyle": "round,pad=0.4", "facecolor": colour, "edgecolor": "0.6"}
        align = "center" if name in TREE else "left"
        axes.text(x, y, text, ha=align, va="center", fontsize=8.5, color="black", bbox=box)
        return x, y, count

    branch("trial", 0)
    axes.set(xlim=(-0.4, 6.7), ylim=(len(result["counts"]) - 0.5, -0.5))
    axes.set_axis_off()


def curve(result: Fields, name: str, figure: Any) -> None:
    axes, points = figure.subplots(), result["sensitivity"][name]
    axes.plot(points["values"], points["reliability"])
    here = result[name] if name in result else np.mean(result["settings"][name])
    axes.plot(here, result["reliability"], **_MARK)
    axes.set(xlabel=words(name), ylabel="Reliability")


def surface(result: Fields, figure: Any) -> None:
    axes, grid = figure.subplots(), result["sensitivity"]["surface"]
    filled = axes.contourf(grid["values"], grid["values"], np.transpose(grid["reliability"]), 20)
    figure.colorbar(filled, label="Reliability")
    axes.plot(result["detection_threshold"], result["isolation_threshold"], **_MARK, clip_on=False)
    axes.set(xlabel="Detection threshold", ylabel="Isolation threshold")
    axes.grid(False)


def roc(result: Fields, figure: Any) -> None:
    axes, points, rates = figure.subplots(), result["sensitivity"]["roc"], result["rates"]
    exact = points["closed_form"]
    if rates["detection"]["closed_form"] is not None:
        axes.plot(exact["false_alarm"], exact["detection"], label="Closed form")
    alarms, detections = (np.array(points[key], float) for key in ("false_alarm", "detection"))
    seen = (alarms > 0) & np.isfinite(detections)
    if seen.any():
        axes.plot(alarms[seen], detections[seen], "x", markersize=4, label="Simulated")
    alarm, detection = rates["false_alarm"]["closed_form"], rates["detection"]["closed_form"]
    detection = rates["detection"]["probability"] if detection is None else detection
    if detection is not None and alarm >= exact["false_alarm"][-1]:
        axes.plot(alarm, detection, **_MARK, label="Detection threshold")
    axes.set(xscale="log", ylim=(0, 1.03), xlabel="False-alarm rate", ylabel="Detection rate")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right")
