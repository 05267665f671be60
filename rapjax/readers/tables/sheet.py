"""The values in a table's columns, each with its unit, and the notes on how they were read."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rapjax.errors import InputError
from rapjax.problem import quantities
from rapjax.problem.fields import UNREAD
from rapjax.problem.messages import listed, printable, shown
from rapjax.readers import size
from rapjax.readers.tables import cells, columns, headers
from rapjax.readers.tables.columns import Column
from rapjax.readers.tables.grid import Cell, Grid, letters

_OWN_UNITS = {"time": "hours", "rate": "per hour", "fit": "FIT", "probability": "a share of 1"}


class Sheet:
    """A cell that cannot be read is kept as a mistake of the grid, and gives `UNREAD`."""

    def __init__(self, grid: Grid, layout: columns.Layout, decimal: str | None) -> None:
        self.grid, self.layout = grid, layout
        if len(layout.body) * (len(layout.known) + len(layout.resources)) > size.MAX_VALUES:
            raise size.too_many(grid.name)
        numeric: dict[Column, str | None] = {
            column: field
            for field, column in layout.known.items()
            if headers.KINDS[field] or field in cells.DISTRIBUTIONS
        }
        numeric |= dict.fromkeys(layout.resources.values())
        entries = ((r, c.at, field) for c, field in numeric.items() for r in self.filled(c))
        self.numerals = cells.Numerals(grid, entries, decimal)
        #: The columns whose header is at fault, so that their cells are not blamed as well.
        self.faulty = set(layout.known.values())
        for column in layout.known.values():
            with grid.going_on():
                self._check_unit(column)
                self.faulty.remove(column)
        self.units: dict[str, str] = {}
        for name, column in list(layout.resources.items()):
            before = len(grid.mistakes)
            self.units[name] = column.unit
            with grid.going_on():
                self.units[name] = self._unit(column)
            if name in layout.presumed and (grid.mistakes[before:] or not self._is_clean(column)):
                del grid.mistakes[before:]
                self.pass_over(column, "holds no plain amounts")

    def pass_over(self, column: Column, reason: str) -> None:
        del self.layout.resources[column.name], self.units[column.name]
        title = f"Column {letters(column.at)}, {shown(column.title)}"
        self.layout.notes.append(f"{title}, {reason} and was not read.")

    def cell(self, r: int, column: Column | None) -> Cell | None:
        cell = self.layout.body[r].get(column.at) if column else None
        return None if cell is None or cell.void else cell

    def filled(self, column: Column) -> dict[int, Cell]:
        return {r: cell for r in self.layout.body if (cell := self.cell(r, column))}

    def name(self, r: int, column: Column | None) -> str | None:
        if column is None or (cell := self.cell(r, column)) is None:
            return None
        with self.grid.going_on(), self._at(r, column):
            if (cell.unsaved and re.search("[A-Za-z]", cell.text)) or re.fullmatch(
                r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!)", cell.text
            ):
                raise InputError(f"{shown(cell.text)} is a spreadsheet's error, not a name")
        return cell.text

    def value(self, r: int, column: Column) -> Any:
        """Of a filled cell in a known column."""
        kind, cell = headers.KINDS[column.name], self.layout.body[r][column.at]
        with self.grid.going_on(), self._at(r, column):
            if column in self.faulty:
                return UNREAD
            if column.name == "coverage":
                pieces = cells.pieces(cell, column.name)
                return [self.numerals.quantity(p, "probability", column.unit) for p in pieces]
            if kind:
                return self.numerals.quantity(cell, kind, column.unit)
            if column.name in cells.DISTRIBUTIONS:
                return self.numerals.distribution(cell)
            if cell.unsaved:
                raise InputError
            return cells.strategies(cell) if column.name == "redundancy" else cell.text.lower()
        return UNREAD

    def amount(self, r: int, column: Column) -> Any:
        """Of a filled cell in a resource's column."""
        with self.grid.going_on(), self._at(r, column):
            return self._amount(self.layout.body[r][column.at], column)
        return UNREAD

    def _amount(self, cell: Cell, column: Column) -> float:
        amount, unit = self.numerals.read(cell)
        if amount < 0:
            raise InputError(
                f"a resource's amount must be at least 0, not {cell.text}; to leave a column "
                "unread, start its header with 'note'"
            )
        if unit and amount:
            amount = quantities.convert(amount, unit, self.units[column.name])
        return quantities.as_float(amount)

    def _is_clean(self, column: Column) -> bool:
        try:
            return all(self._amount(cell, column) >= 0 for cell in self.filled(column).values())
        except InputError:
            return False

    @contextmanager
    def _at(self, r: int, column: Column) -> Iterator[None]:
        """Give an error its cell."""
        try:
            yield
        except InputError as error:
            cause = str(error)
            if self.grid.rows[r].get(column.at, Cell("")).unsaved:
                cause = "the formula has no saved result; open the workbook and save it again"
            raise self.grid.error(r, column.at, f"{printable(column.title)}: {cause}") from None

    def _check_unit(self, column: Column) -> None:
        kind = headers.KINDS[column.name]
        with self._at(self.layout.top, column):
            if column.unit and column.name in cells.DISTRIBUTIONS:
                raise InputError("give a distribution's unit in its cell, as in scale=3 years")
            factor = quantities.factor(column.unit, kind) if kind else 1
        if kind != "probability" or factor == 1 or column.name == "dormancy":
            return
        for r, cell in self.filled(column).items():
            with self.grid.going_on(), self._at(r, column):
                value, unit = self.numerals.read(cells.pieces(cell, column.name)[0])
                if not unit and 0 < value <= 1:
                    raise InputError(
                        f"under this header {cell.text} means {cell.text}%; if so write the sign "
                        "in the cell, and if not, take it out of the header"
                    )

    def _unit(self, column: Column) -> str:
        """A resource's unit: its header's, or else the one that its cells show."""
        shown_in = {r: cells.unit_of(cell) for r, cell in self.filled(column).items()}
        first = next(filter(None, shown_in.values()), "")
        if column.unit or not first or quantities.is_currency(first):
            # `Cost (each)` over `$10` has no unit in its header after all.
            money = quantities.is_currency(first) and column.unit not in quantities.AMOUNTS
            return first if money else column.unit
        # With no unit in the header, a limit or a bare number could be in any of them.
        for r, unit in shown_in.items():
            with self.grid.going_on(), self._at(r, column):
                if unit != first and self.numerals.read(self.layout.body[r][column.at])[0]:
                    raise InputError(
                        f"this cell is not in {shown(first)}, as another is; give the unit to "
                        f"convert to in the header, as in {shown(f'{column.title} ({first})')}"
                    )
        return first

    def meaning(self, column: Column) -> str:
        if self.layout.known.get(column.name) != column:
            unit = self.units[column.name]
            return f"the resource {shown(column.name)}" + (unit and f", in {printable(unit)}")
        kind = headers.KINDS[column.name]
        if kind not in _OWN_UNITS:
            return column.name
        units = {cells.unit_of(cell) or column.unit for cell in self.filled(column).values()}
        others = [u for u in units if headers.is_unit(u, kind) and quantities.factor(u, kind) != 1]
        if others:
            return f"{column.name}, converted from {listed(sorted(others))} to {_OWN_UNITS[kind]}"
        return column.name + {"time": ", in hours", "rate": ", per hour"}.get(kind, "")

    def blanks(self, column: Column, groups: Iterable[list[int]], default: str) -> str:
        empty = [rows[0] for rows in groups if not any(self.cell(r, column) for r in rows)]
        names = listed(f"{letters(column.at)}{r}" for r in empty)
        return names and f"; no value means {default} in {names}"
