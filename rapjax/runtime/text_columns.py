"""Text with a row for each of a million runs, made a column at a time."""

from collections.abc import Sequence
from itertools import repeat
from typing import TypeAlias

import numpy as np
from pydantic_core import to_json

#: A piece of each row's text, or one piece that is the same in every row.
Column: TypeAlias = list[str] | str


def reprs(numbers: np.ndarray) -> list[str]:
    """Return the `repr` of each number of a vector, several times as fast as Python writes it.

    Pydantic's JSON has the same shortest digits, but spells exponents and infinities otherwise, so
    the numbers that have those are left to Python.
    """
    values = numbers.tolist()
    if numbers.dtype.kind not in "iuf" or not values:
        return list(map(repr, values))
    texts = to_json(values).decode()[1:-1].split(",")
    if numbers.dtype.kind == "f":
        size = np.abs(numbers, dtype=float)
        for i in np.flatnonzero(~((size >= 1e-4) & (size < 1e15) | (size == 0))).tolist():
            texts[i] = repr(values[i])
    return texts


def rows(columns: Sequence[Column]) -> list[str]:
    """Return the text of each row. At least one column must be a list."""
    pieces = (repeat(column) if isinstance(column, str) else column for column in columns)
    return list(map("".join, zip(*pieces, strict=False)))


def joined(columns: Sequence[Column]) -> str:
    """Return the `rows` end to end, without making each by itself."""
    count = next(len(column) for column in columns if not isinstance(column, str))
    pieces = [column if isinstance(column, str) else "" for column in columns] * count
    for place, column in enumerate(columns):
        if not isinstance(column, str):
            pieces[place :: len(columns)] = column
    return "".join(pieces)
