"""The value in a table's cell."""

import re
from collections.abc import Iterable
from fractions import Fraction

from rapjax.errors import InputError
from rapjax.problem import quantities
from rapjax.problem.readers.grid import Cell, Grid, letters
from rapjax.problem.wording import shown, words

_MARKS = {".": "point", ",": "comma"}


def is_number(cell: Cell) -> bool:
    if cell.number is not None:
        return True
    written = quantities.split(cell.text)
    return written is not None and any(written.value(mark) is not None for mark in _MARKS)


def unit_of(cell: Cell) -> str:
    written = quantities.split(cell.text) if cell.number is None else None
    return written.unit if written else cell.unit


class Numerals:
    """Reads a table's numbers, all with the same decimal mark."""

    def __init__(self, grid: Grid, places: Iterable[tuple[int, int]], stated: str | None) -> None:
        self.mark, self.note = stated or ".", ""
        #: The first cell that only a point explains, only a comma, or that both do differently.
        first: dict[str, tuple[int, int]] = {}
        for r, c in () if stated else places:
            cell = grid.rows[r][c]
            written = quantities.split(cell.text) if cell.number is None else None
            if written and (point := written.value(".")) != (comma := written.value(",")):
                sure = "." if comma is None else "," if point is None else None
                dollars = cell.text.startswith(("$", "£")) and "," in written.digits
                first.setdefault(sure or ("$" if dollars else "either"), (r, c))

        def example(key: str) -> str:
            r, c = first[key]
            return f"{shown(grid.rows[r][c].text)} in {letters(c)}{r}"

        if "." in first and "," in first:
            cause = f"{example(',')} has a decimal comma, but {example('.')} a decimal point"
            raise grid.error(*first[","], f"{cause}; use one mark throughout")
        if sure := next((mark for mark in _MARKS if mark in first), None):
            self.mark = sure
            if sure == "," or len(first) > 1:
                self.note = f"The decimal mark is a {_MARKS[sure]}, as {example(sure)} shows."
        elif "either" in first and "$" not in first and grid.separator != ",":
            r, c = first["either"]
            raise grid.error(
                r,
                c,
                f"in {shown(grid.rows[r][c].text)} the mark may be a decimal one or may group "
                "thousands; set table.decimal=point or table.decimal=comma",
            )
        elif first:
            self.note = (
                f"The decimal mark was taken to be a point, as in {example(next(iter(first)))}; "
                "if it is a comma, set table.decimal=comma."
            )

    def read(self, cell: Cell) -> tuple[Fraction, str]:
        """The number, and the unit beside it."""
        if cell.number is not None:
            return cell.number, cell.unit
        written = quantities.split(cell.text)
        value = written.value(self.mark) if written else None
        if written is None or value is None:
            how = f" with a decimal {_MARKS[self.mark]}" if written else ""
            raise InputError(f"{shown(cell.text)} is not a number{how}")
        return value, written.unit

    def quantity(self, cell: Cell, kind: quantities.Kind, header_unit: str) -> float:
        value, unit = self.read(cell)
        return quantities.as_float(value * quantities.factor(unit or header_unit, kind))

    def distribution(self, cell: Cell) -> dict[str, object]:
        """`weibull shape=1.8 scale=9000`, with or without brackets, commas and colons."""
        text = re.sub(r"[(){}]|distribution ?[:=]", " ", cell.text[:200])
        name, *pairs = re.split(r"\b([a-z]+) ?[:=]", text.lower())
        keys = pairs[::2]
        if not keys or len({"distribution", *keys}) <= len(keys) or cell.text[200:]:
            raise InputError(
                f"{shown(cell.text)} is not a distribution like `weibull shape=1.8 scale=9000`"
            )
        found: dict[str, object] = {"distribution": name.strip(" ,;")}
        for key, value in zip(keys, pairs[1::2], strict=True):
            kind: quantities.Kind = "time" if key in ("mean", "scale", "value") else "number"
            found[key] = self.quantity(Cell(value.strip(" ,;")), kind, "")
        return found


def pieces(cell: Cell) -> list[Cell]:
    """The entries of a list such as `1; 0.95` or `[1, 0.95]`."""
    if cell.number is not None:
        return [cell]
    return [Cell(piece.strip()) for piece in re.split(";|, ", cell.text.strip("[]"))]


def strategies(cell: Cell) -> list[str]:
    """`Cold standby`, `active/cold`, `hot or warm`."""
    named = [word for word in words(cell.text) if word not in ("or", "standby", "redundancy")]
    return ["active" if word in ("hot", "parallel") else word for word in named] or [cell.text]
