"""How the runs of each algorithm fared on one problem."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from rapjax.report.drawing import clipped, legend
from rapjax.report.sections import significance
from rapjax.report.sections.front import risk_axis
from rapjax.results.blocks import Block, Cell, Figure, Number, Section, Table, Text, percent

Fields = Mapping[str, Any]
_MEASURES = {
    "hypervolume": "Hypervolume",
    "igd_plus": "IGD+",
    "spacing": "Spacing",
    "diversity": "Diversity",
    "points": "Points",
    "seconds": "Seconds",
}


def sections(result: Fields) -> list[Section]:
    comparison = result["comparison"]
    blocks = _of_fronts(result) if result["kind"] == "front" else _of_optima(result)
    found = [Section("Runs", blocks)]
    return [*found, significance.section(comparison)] if comparison["tests"] else found


def _figure(number: float | None) -> Number:
    return Number(number, "infeasible" if number is None else f"{number:.7g}")


def _of_optima(result: Fields) -> list[Block]:
    comparison = result["comparison"]
    rows, name = comparison["algorithms"], comparison["objective"]
    target = (
        "the proven optimum"
        if comparison["proven"]
        else "the best design known (not proven optimal)"
    )
    blocks: list[Block] = []
    if comparison["target"] is not None:
        counts = "; ".join(
            f"{own['successes']:,} of {own['runs']:,} runs of {label}"
            for label, own in rows.items()
        )
        counts = counts if len(rows) <= 3 else "see the share of runs under Success"
        near = (
            f", to within {percent(comparison['tolerance']).text}"
            if comparison["tolerance"] > 1e-8
            else ""
        )
        blocks.append(
            Text(f"Reached {target}, {name} {comparison['target']:.7g}{near}: {counts}.", True)
        )
    spread: list[list[Cell]] = [
        [
            label,
            percent(own["feasible_share"]),
            *(_figure(own[key]) for key in ("best", "median", "worst")),
            percent(own["success_rate"]),
        ]
        for label, own in rows.items()
    ]
    header = ["Algorithm", "Feasible", "Best", "Median", "Worst", "Success"]
    budget = f"at most {result['settings']['evaluations']:,} evaluations a run"
    blocks.append(
        Table("runs", f"The {name} that runs ended with, after {budget}", header, spread, True)
    )
    detail: list[list[Cell]] = [
        [
            label,
            own["runs"],
            own["mean"],
            own["std"],
            *(percent(own[key]) for key in ("best_gap", "median_gap")),
            *map(percent, own["success_interval"]),
            own["evaluations_to_target"],
        ]
        for label, own in rows.items()
    ]
    header = ["Algorithm", "Runs", "Mean", "Standard deviation", "Best gap", "Median gap"]
    header += ["Success, 95% low", "Success, 95% high", "Evaluations to target"]
    caption = (
        f"Gaps are to the proven {'optimum' if comparison['proven'] else 'bound'}. One "
        "infeasible run "
        "leaves no mean. Evaluations to target is the median over the runs that succeeded."
    )
    blocks.append(Table("run_details", caption, header, detail))
    if any(own["best"] is not None for own in rows.values()):
        blocks += [
            Figure(
                "convergence",
                "The best so far: the median run, and the band from the 10th to the 90th "
                "percentile.",
                partial(_convergence, comparison),
            ),
            Figure(
                "distribution",
                "The share of runs that ended at least this well. Infeasible runs never count.",
                partial(_distribution, comparison),
            ),
        ]
    return blocks


def _gaps(comparison: Fields, values: Any) -> Any:
    """In percent above the target; or as they are, if the target is zero."""
    target, values = comparison["target"], np.array(values, dtype=float)
    return np.maximum(100 * (values - target) / abs(target) if target else values, 0)


def _gap_axis(comparison: Fields, axes: Any, side: str) -> None:
    target = "the optimum" if comparison["proven"] else "the best known"
    name = comparison["objective"]
    label = f"{name}, % above {target}" if comparison["target"] else name
    getattr(axes, f"set_{side}scale")("symlog", linthresh=0.01, linscale=0.5)
    getattr(axes, f"set_{side}lim")(-0.002, None)
    getattr(axes, f"set_{side}label")(label)


def _style(index: int) -> dict[str, str]:
    return {"color": f"C{index % 8}", "linestyle": ("-", "--", ":", "-.")[index // 8 % 4]}


def _convergence(comparison: Fields, figure: Any) -> None:
    axes, lines = figure.subplots(), []
    for i, own in enumerate(comparison["algorithms"].values()):
        trace = own["convergence"]
        low, median, high = (_gaps(comparison, trace[key]) for key in ("low", "median", "high"))
        lines += axes.plot(trace["evaluations"], median, **_style(i))
        axes.fill_between(
            trace["evaluations"], low, high, color=lines[-1].get_color(), alpha=0.15, linewidth=0
        )
    axes.set_xlabel("Evaluations")
    _gap_axis(comparison, axes, "y")
    legend(figure, lines, list(comparison["algorithms"]))


def _distribution(comparison: Fields, figure: Any) -> None:
    axes, lines = figure.subplots(), []
    for i, own in enumerate(comparison["algorithms"].values()):
        lines += axes.plot(_gaps(comparison, own["percentiles"]), range(101), **_style(i))
    axes.set(ylabel="% of runs", ylim=(0, 102))
    _gap_axis(comparison, axes, "x")
    legend(figure, lines, list(comparison["algorithms"]))


def _of_fronts(result: Fields) -> list[Block]:
    comparison = result["comparison"]
    against = "the exact front" if comparison["proven"] else "all the runs' fronts together"
    rows: list[list[Cell]] = [
        [label, own["runs"], *(own["measures"][key]["median"] for key in _MEASURES)]
        for label, own in comparison["algorithms"].items()
    ]
    reference = comparison["reference_measures"]
    rows.append(
        [
            "exact front" if comparison["proven"] else "all runs",
            None,
            *map(reference.get, _MEASURES),
        ]
    )
    caption = (
        "Medians over the runs. Hypervolume (a share, higher is better) and IGD+ (lower is "
        "better) are "
        f"against {against}. Spacing and diversity are in the objectives' own units."
    )
    blocks: list[Block] = [
        Table("front_measures", caption, ["Algorithm", "Runs", *_MEASURES.values()], rows, True)
    ]
    if result["points"]:
        blocks += [
            Figure(
                "median_fronts",
                f"Each algorithm's median run, beside {against}.",
                partial(_fronts, result),
            ),
            Figure(
                "hypervolume",
                "Hypervolume: median, quartiles and extremes.",
                partial(_boxes, comparison),
                (6.8, 0.9 + 0.3 * len(rows)),
            ),
        ]
    return blocks


def _fronts(result: Fields, figure: Any) -> None:
    axes, comparison, name = figure.subplots(), result["comparison"], result["measure"]
    best = np.array(comparison["reference_front"], dtype=float)
    sign = -1 if name == "mttff" else 1
    lines = axes.plot(best[:, 1], sign * best[:, 0], ".", color="0.7", rasterized=len(best) > 1000)
    for i, own in enumerate(comparison["algorithms"].values()):
        points = np.array(own["median_front"], dtype=float).reshape(-1, best.shape[1])
        lines += axes.plot(
            points[:, 1],
            sign * points[:, 0],
            "ox+^sv"[i % 6],
            color=f"C{i % 8}",
            markersize=4,
            fillstyle="none",
        )
    axes.set_xlabel(result["objectives"][0])
    risk_axis(axes, name if name == "mttff" else f"un{name}", sign * best[:, 0])
    legend(
        figure, lines, ["exact" if comparison["proven"] else "all runs", *comparison["algorithms"]]
    )


def _boxes(comparison: Fields, figure: Any) -> None:
    keys = {"whishi": 0, "q3": 25, "med": 50, "q1": 75, "whislo": 100}
    boxes = [
        {key: own["measures"]["hypervolume"]["percentiles"][at] for key, at in keys.items()}
        | {"label": clipped(label, 40)}
        for label, own in comparison["algorithms"].items()
    ]
    axes = figure.subplots()
    axes.bxp(boxes[::-1], orientation="horizontal", showfliers=False)
    axes.set_xlabel("Hypervolume, as a share of the reference front's")
