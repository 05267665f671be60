"""Turn a report's figures into files."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

from rapjax.results.blocks import Figure

FORMATS = ("svg", "pdf", "png")
#: Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#b8a800")
_STYLE = {
    # A name such as $a_b$ is text.
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "rapjax",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "legend.frameon": False,
    "savefig.dpi": 200,
}


def render(figure: Figure, formats: Sequence[str]) -> dict[str, bytes]:
    import matplotlib
    import matplotlib.figure

    style: Any = _STYLE | {"axes.prop_cycle": matplotlib.cycler(color=COLOURS)}  # type: ignore[attr-defined]
    # The warnings are about glyphs and cramped layouts, which a user's names can always cause.
    with matplotlib.rc_context(style), warnings.catch_warnings(action="ignore"):
        canvas = matplotlib.figure.Figure(figsize=figure.size, layout="constrained")
        figure.draw(canvas)
        for axes in canvas.axes:
            for axis in (axes.xaxis, axes.yaxis):
                if axis.get_scale() in ("log", "symlog"):
                    _label_plainly(axis)
        files = {}
        for name in formats:
            buffer = io.BytesIO()
            # No date and no link, so that equal figures are equal files.
            blank = {"svg": ("Date", "Creator", "Format", "Type"), "pdf": ("CreationDate",)}
            canvas.savefig(buffer, format=name, metadata=dict.fromkeys(blank.get(name, ())))
            canvas.set_layout_engine(None)
            files[name] = buffer.getvalue()
    return files


def _label_plainly(axis: Any) -> None:
    """The default labels of a logarithmic axis are formulas, which are switched off here."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    plain = ticker.FuncFormatter(lambda value, _: f"{value:.8g}")
    if axis.get_scale() == "log" and high < 30 * low:
        steps = ticker.LogLocator(subs=(1, 2, 5)) if high > 5 * low else ticker.MaxNLocator(5)
        axis.set_major_locator(steps)
        axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(plain)
    axis.set_minor_formatter(ticker.NullFormatter())


def legend(figure: Any, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Beside the plot. Labels are set afterwards, as a legend drops those that begin with `_`."""
    made = figure.legend(handles, ["name"] * len(handles), loc="outside right upper", fontsize=8)
    for text, label in zip(made.get_texts(), labels, strict=True):
        text.set_text(clipped(label, 48))


def clipped(name: str, length: int) -> str:
    return name if len(name) <= length else f"{name[: length - 1]}…"
