"""Where a design's risk lies: importance, cut sets, and the top of its fault tree."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from rapjax.report.bars import bars
from rapjax.report.drawing import COLOURS, clipped
from rapjax.results.answer import is_analysis, measure
from rapjax.results.blocks import Block, Cell, Figure, Number, Section, Table, percent

Fields = Mapping[str, Any]
_WORTHS = {
    "fussell_vesely": "Fussell-Vesely",
    "achievement_worth": "Achievement worth",
    "reduction_worth": "Reduction worth",
}


def sections(result: Fields) -> list[Section]:
    found = []
    if "importance" in result:
        found.append(Section("Importance", _importance(result)))
    if result.get("cut_sets"):
        found.append(Section("Cut sets", [_cut_sets(result)]))
    return found


def _figure(value: float | None) -> Number:
    """A worth that is infinite is stored as null."""
    return Number(value, "infinite" if value is None or value > 1e308 else f"{value:.4g}")


def _importance(result: Fields) -> list[Block]:
    loss, labels = f"un{measure(result)}", result["problem"].get("labels", {})
    ranked = sorted(result["importance"].items(), key=lambda pair: -pair[1]["share"])
    worths = {key: title for key, title in _WORTHS.items() if key in ranked[0][1]}
    rows: list[list[Cell]] = [
        [
            f"{name}: {labels[name]}" if name in labels else name,
            *(_figure(own[loss]), own["birnbaum"], percent(own["share"])),
            *(_figure(own[key]) for key in worths),
        ]
        for name, own in ranked
    ]
    caption = (
        "Birnbaum importance is the chance that the system's state hangs on the subsystem. "
        f"The share is importance x {loss}, scaled to sum to 100%."
    )
    if worths:
        caption += (
            " Fussell-Vesely is the part of the risk that would go if it never failed; the worths "
            "are the factors by which the risk rises if it is down, and falls if it is up."
        )
    header = ["Subsystem", loss.capitalize(), "Birnbaum", "Share", *worths.values()]
    shares = {name: 100 * own["share"] for name, own in ranked}
    return [
        *bars("importance", f"Where the {loss} comes from.", shares, f"% of the {loss}"),
        Table("importance", caption, header, rows),
    ]


def _cut_sets(result: Fields) -> Table:
    rows: list[list[Cell]] = [
        [", ".join(own["subsystems"]) or "none", _figure(own["probability"])]
        for own in result["cut_sets"]
    ]
    caption = "The most probable of the smallest sets of failures that bring the system down."
    return Table("cut_sets", caption, ["Failed together", "Probability"], rows, is_analysis(result))


def fault_tree(result: Fields) -> Figure:
    """Indented, so that it stays legible at any size of tree."""
    lines = list(_lines(result["gates"], 0, result["problem"].get("labels", {})))
    caption = "The top of the fault tree, with each gate's probability and its likeliest inputs."
    return Figure("fault_tree", caption, partial(_draw, lines), (6.8, 0.1 + 0.25 * len(lines)))


def _lines(gate: Fields, depth: int, labels: Fields) -> Iterator[tuple[int, str, str, str]]:
    """Its depth, its kind of gate, its words, and its probability."""
    name, chance = gate["name"] or "", gate["probability"]
    words = f"{name}: {labels[name]}" if name in labels else name
    if "gate" in gate and not gate["inputs"]:
        words = f"{clipped(words, 50)} ({gate['others']} inputs)"
    yield depth, gate.get("gate", ""), words, "not computed" if chance is None else f"{chance:.4g}"
    for own in gate.get("inputs", ()):
        yield from _lines(own, depth + 1, labels)
    if gate.get("inputs") and gate["others"]:
        yield depth + 1, "", f"and {gate['others']} more", ""


def _draw(lines: list[tuple[int, str, str, str]], figure: Any) -> None:
    figure.set_layout_engine(None)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.set(xlim=(-0.35, 6.45), ylim=(len(lines) - 0.3, -0.7))
    box = {"boxstyle": "round,pad=0.3", "facecolor": "#edf5fa", "edgecolor": COLOURS[0]}
    parent = {}
    for row, (depth, kind, words, chance) in enumerate(lines):
        x, parent[depth] = 0.42 * depth, row
        if depth:
            axes.plot([x - 0.42, x - 0.42, x], [parent[depth - 1], row, row], color="0.5", lw=0.8)
        if kind:
            axes.text(x, row, kind.upper(), fontsize=7, ha="center", va="center", bbox=box)
        elif chance:
            axes.plot(x, row, "o", color=COLOURS[0], markerfacecolor="white", markersize=7)
        axes.text(x + 0.32, row, clipped(words, 76 - 6 * depth), fontsize=8, va="center")
        axes.text(6.4, row, chance, fontsize=8, ha="right", va="center")
        if row % 2:
            axes.axhspan(row - 0.5, row + 0.5, color="0.96", lw=0, zorder=0)
