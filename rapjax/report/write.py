"""Save a result with its report."""

import base64
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import jinja2

from rapjax.errors import InputError, nearest
from rapjax.report import blocks, drawing, painter, tables
from rapjax.report.assemble import assemble
from rapjax.runtime import files
from rapjax.study.result import Result

_MOST_ROWS = 300


def write(
    result: Result, folder: str | PathLike[str], figures: Sequence[str] = ("svg", "pdf")
) -> Path:
    """Write the result's files, `report.html`, `tables/`, and `figures/` in the given formats."""
    result.save(folder)
    return publish(assemble(result), Path(folder), figures)


def check_formats(formats: Sequence[str]) -> None:
    for name in formats:
        if name not in drawing.FORMATS:
            raise InputError(f"figures: unknown format {name!r}; {nearest(name, drawing.FORMATS)}")


def publish(report: blocks.Report, folder: Path, figures: Sequence[str] = ("svg", "pdf")) -> Path:
    check_formats(figures)
    every = [block for section in report.sections for block in section.blocks]
    for table in (block for block in every if isinstance(block, blocks.Table)):
        files.write(folder / "tables" / f"{table.name}.csv", tables.to_csv(table))
        files.write(folder / "tables" / f"{table.name}.tex", tables.to_latex(table))
    images, plots = {}, [block for block in every if isinstance(block, blocks.Figure)]
    formats = list(dict.fromkeys(["svg", *figures]))
    for plot, drawn in zip(plots, painter.render_all(plots, formats), strict=True):
        images[plot.name] = base64.b64encode(drawn["svg"]).decode()
        for suffix in figures:
            files.write(folder / "figures" / f"{plot.name}.{suffix}", drawn[suffix])
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    page = jinja2.Template(source, autoescape=True, trim_blocks=True).render(
        report=report,
        images=images,
        most_rows=_MOST_ROWS,
        shown=blocks.shown,
        numeric=blocks.numeric,
    )
    files.write(folder / "report.html", page)
    return folder / "report.html"
