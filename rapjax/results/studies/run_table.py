"""The table with a row for each run: as columns, or as `runs.csv` a block of rows at a time."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from rapjax.errors import InputError
from rapjax.model.arrays import Numbers
from rapjax.results import spreadsheet
from rapjax.results.phrases import Fields
from rapjax.results.studies import run_columns
from rapjax.results.studies.traces import Cases
from rapjax.runs.runs import Runs
from rapjax.runtime.text_columns import Column, joined, reprs

_ROWS_AT_ONCE = 16_384


class Block(NamedTuple):
    """The rows of one algorithm on one problem."""

    #: The cells that are the same in every row.
    constants: Mapping[str, Any]
    arrays: Mapping[str, Numbers]
    runs: Runs


def with_runs(cases: Cases) -> Cases:
    if not cases:
        raise InputError("this result holds no runs; `rapjax.gather` reads those of a folder")
    return cases


def of(result: Fields, cases: Cases) -> list[Block]:
    """Return the blocks of a study or a sweep, whose runs are `cases`."""
    blocks, further = [], run_columns.further(result) if cases else {}
    for name, samples in with_runs(cases).items():
        for label, runs in samples.items():
            constants = ({"problem": name} if len(cases) > 1 else {}) | {"algorithm": label}
            arrays = runs.columns()
            settings, indicators = further[name, label]
            # A resource or an output keeps its own name.
            arrays |= {"study." * (key in arrays) + key: x for key, x in indicators.items()}
            constants |= {"study." * (key in arrays) + key: x for key, x in settings.items()}
            blocks.append(Block(constants, arrays, runs))
    return blocks


def _header(blocks: list[Block]) -> list[str]:
    """Return the names of all the blocks' columns but the last, which is `design`."""
    leading = [name for name in ("problem", "algorithm") if name in blocks[0].constants]
    figures = (name for block in blocks for name in block.arrays)
    return list(dict.fromkeys([*leading, *figures, *(n for b in blocks for n in b.constants)]))


def columns(blocks: list[Block]) -> spreadsheet.Columns:
    """Return the blocks one below another. A cell that a block lacks is None."""
    table: spreadsheet.Columns = {name: [] for name in _header(blocks)}
    for constants, arrays, runs in blocks:
        for name, cells in table.items():
            cells += arrays[name].tolist() if name in arrays else [constants.get(name)] * len(runs)
    return table | {"design": [text for *_, r in blocks for text in r.problem.texts(r.best)]}


def _quoted(cell: Any) -> str:
    return spreadsheet.rows_to_csv([cell, ""], [])[:-2]


def csv(blocks: list[Block]) -> Iterator[str]:
    """Yield the text of `columns`. Numbers need no quoting, so they go past the csv module."""
    header = _header(blocks)
    yield spreadsheet.rows_to_csv([*header, "design"], [])
    for constants, arrays, runs in blocks:
        quoted = {name: _quoted(constants.get(name)) for name in header}
        for start in range(0, len(runs), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            line: list[Column] = []
            for name in header:
                line += [reprs(arrays[name][rows]) if name in arrays else quoted[name], ","]
            design = runs.problem.text_columns(runs.best.take(rows), lambda x: x.replace('"', '""'))
            yield joined([*line, '"', *design, '"\n'])
