"""CSV and its relatives as a grid."""

import contextlib
import csv
import io
import re
from itertools import islice

from rapjax.errors import InputError
from rapjax.readers.source import File, Reading
from rapjax.readers.tables import headers, table
from rapjax.readers.tables.grid import MAX_CELLS, MAX_COLUMNS, Cell, Grid, too_many_cells

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def read(file: File) -> Reading:
    return table.read(_grid(file.text, file.name), file)


def _grid(text: str, name: str) -> Grid:
    stated = re.match(r'(?i)"?sep=([,;\t|])"?[,;\t]*\n', text)
    text = text[stated.end() :] if stated else text
    separator = stated[1] if stated else max(_SEPARATORS, key=lambda mark: _score(text, mark))
    if text.count(separator) + text.count("\n") > MAX_CELLS:
        raise too_many_cells(name)
    grid = Grid(name, separator=separator)
    grid.notes.append(f"The cells are separated by {_SEPARATORS[separator]}.")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = first = 2 if stated else 1
    try:
        for row, fields in enumerate(reader, 1):
            if any(fields):
                grid.lines[row], grid.widths[row] = line, len(fields)
                for column, content in enumerate(fields):
                    if content:
                        grid.put(row, column, Cell(content))
            line = first + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line}: the row cannot be split into cells ({error}); check its quotes"
        ) from None
    return grid


def _score(text: str, separator: str) -> int:
    """The most known columns that any early row has under this separator."""
    best = 0
    rows = csv.reader(io.StringIO(text[:100_000]), delimiter=separator, skipinitialspace=True)
    with contextlib.suppress(csv.Error):
        for fields in islice(filter(any, rows), headers.SEARCHED):
            best = max(best, len(headers.fields_in(fields[:MAX_COLUMNS])))
    return best
