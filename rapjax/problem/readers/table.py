"""A parts table as a problem: a row per part, the subsystems in series."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rapjax.errors import InputError
from rapjax.problem import quantities
from rapjax.problem.readers import cells, columns, headers, size
from rapjax.problem.readers.columns import Column
from rapjax.problem.readers.grid import Cell, Grid, letters
from rapjax.problem.readers.source import Reading
from rapjax.problem.wording import Trail, listed, printable, shown

_OF_PART = (*headers.SOURCES, "repair", "mttr")
_RANGE = {"min_units": "min", "max_units": "max"}
_DEFAULTS = {"min_units": "required", "redundancy": "active", "mixing": "no"} | dict.fromkeys(
    ("required", "switch", "coverage", "crews"), "1"
)
_OWN_UNITS = {"time": "hours", "rate": "per hour", "fit": "FIT", "chance": "a share of 1"}


def read(grid: Grid, decimal: str | None, limited: Collection[str]) -> Reading:
    table = _Table(grid, columns.find(grid, limited), decimal)
    subsystems = [table.subsystem(s, *group) for s, group in enumerate(table.subsystems.items())]
    return Reading({"subsystems": subsystems}, table.place, list(table.notes()), table.units)


class _Table:
    def __init__(self, grid: Grid, layout: columns.Layout, decimal: str | None) -> None:
        self.grid, self.layout = grid, layout
        if len(layout.body) * (len(layout.known) + len(layout.resources)) > size.MAX_VALUES:
            raise size.too_many(grid.name)
        numeric: dict[Column, str | None] = {
            column: field
            for field, column in layout.known.items()
            if headers.COLUMNS[field][0] or field in cells.DISTRIBUTIONS
        }
        numeric |= dict.fromkeys(layout.resources.values())
        entries = ((r, c.at, field) for c, field in numeric.items() for r in self.filled(c))
        self.numerals = cells.Numerals(grid, entries, decimal)
        for column in layout.known.values():
            self.check_unit(column)
        self.units = {name: self.unit(column) for name, column in layout.resources.items()}
        self.origins: dict[Trail, tuple[int, int | None]] = {}
        self.part_rows: list[int] = []
        self.subsystems = self.groups()

    def cell(self, r: int, column: Column | None) -> Cell | None:
        cell = self.layout.body[r].get(column.at) if column else None
        return None if cell is None or cell.void else cell

    def filled(self, column: Column) -> dict[int, Cell]:
        return {r: cell for r in self.layout.body if (cell := self.cell(r, column))}

    @contextmanager
    def at(self, r: int, column: Column) -> Iterator[None]:
        """Give an error its cell."""
        try:
            yield
        except InputError as error:
            cause = str(error)
            if self.grid.rows[r].get(column.at, Cell("")).unsaved:
                cause = "the formula has no saved result; open the workbook and save it again"
            raise self.grid.error(r, column.at, f"{printable(column.title)}: {cause}") from None

    def check_unit(self, column: Column) -> None:
        kind = headers.COLUMNS[column.name][0]
        with self.at(self.layout.top, column):
            if column.unit and column.name in cells.DISTRIBUTIONS:
                raise InputError("give a distribution's unit in its cell, as in scale=3 years")
            factor = quantities.factor(column.unit, kind) if kind else 1
        if kind != "chance" or factor == 1 or column.name == "dormancy":
            return
        for r, cell in self.filled(column).items():
            with self.at(r, column):
                value, unit = self.numerals.read(cells.pieces(cell, column.name)[0])
                if not unit and 0 < value <= 1:
                    raise InputError(
                        f"under this header {cell.text} means {cell.text}%; if so write the sign "
                        "in the cell, and if not, take it out of the header"
                    )

    def unit(self, column: Column) -> str:
        """A resource's unit: its header's, or else the one that its cells show."""
        shown_in = {r: cells.unit_of(cell) for r, cell in self.filled(column).items()}
        first = next(filter(None, shown_in.values()), "")
        if column.unit or not first or quantities.is_currency(first):
            # `Cost (each)` over `$10` has no unit in its header after all.
            money = quantities.is_currency(first) and column.unit not in quantities.AMOUNTS
            return first if money else column.unit
        # With no unit in the header, a limit or a bare number could be in any of them.
        for r, unit in shown_in.items():
            with self.at(r, column):
                if unit != first and self.numerals.read(self.layout.body[r][column.at])[0]:
                    raise InputError(
                        f"this cell is not in {shown(first)}, as another is; give the unit to "
                        f"convert to in the header, as in {shown(f'{column.title} ({first})')}"
                    )
        return first

    def name(self, r: int, field: str) -> str | None:
        column = self.layout.known.get(field)
        if column is None or (cell := self.cell(r, column)) is None:
            return None
        with self.at(r, column):
            if (cell.unsaved and re.search("[A-Za-z]", cell.text)) or re.fullmatch(
                r"#(N/A|REF!|NAME\?|VALUE!|DIV/0!|NUM!|NULL!)", cell.text
            ):
                raise InputError(f"{shown(cell.text)} is a spreadsheet's error, not a name")
        return cell.text

    def groups(self) -> dict[str, list[int]]:
        """Each subsystem's rows. A blank name continues the subsystem above."""
        groups: dict[str, list[int]] = {}
        spellings: dict[str, str] = {}
        name, at = None, self.layout.known["subsystem"].at
        read = [*self.layout.known.values(), *self.layout.resources.values()]
        for r in self.layout.body:
            if not any(self.cell(r, column) for column in read):
                continue
            name = self.name(r, "subsystem") or name
            if name is None:
                raise self.grid.error(r, at, "the first part needs the name of its subsystem")
            if (usual := spellings.setdefault(name.casefold(), name)) != name and name[1:]:
                cause = f"did you mean {shown(usual)}? {shown(name)} differs only by letter case"
                raise self.grid.error(r, at, cause)
            groups.setdefault(name, []).append(r)
        return groups

    def value(self, r: int, column: Column, cell: Cell) -> Any:
        kind = headers.COLUMNS[column.name][0]
        with self.at(r, column):
            if column.name == "coverage":
                return [
                    self.numerals.quantity(p, "chance", column.unit)
                    for p in cells.pieces(cell, column.name)
                ]
            if kind:
                return self.numerals.quantity(cell, kind, column.unit)
            if column.name in cells.DISTRIBUTIONS:
                return self.numerals.distribution(cell)
            if cell.unsaved:
                raise InputError
            return cells.strategies(cell) if column.name == "redundancy" else cell.text.lower()

    def subsystem(self, s: int, name: str, rows: list[int]) -> dict[str, Any]:
        known, trail = self.layout.known, ("subsystems", s)
        self.origins[trail] = rows[0], None
        self.origins[*trail, "name"] = rows[0], known["subsystem"].at
        parts: list[dict[str, Any]] = []
        for r in rows:
            if part := self.part(r, (*trail, "parts", len(parts)), name, first=not parts):
                parts.append(part)
        if not parts:
            cause = f"{shown(name)} has no part with a {' or '.join(headers.SOURCES)}"
            raise self.grid.error(rows[0], None, f"{cause}; if the row is a remark, remove it")
        settings: dict[str, Any] = {}
        for field, column in known.items():
            if field in ("subsystem", "part", *_OF_PART):
                continue
            given = [(r, self.value(r, column, c)) for r in rows if (c := self.cell(r, column))]
            for r, value in given:
                if settings.setdefault(field, value) != value:
                    cause = f"{field} differs from row {given[0][0]}, which is also {shown(name)}"
                    raise self.grid.error(r, column.at, f"{cause}; a subsystem has one value")
            key = ("units", _RANGE[field]) if field in _RANGE else (field,)
            self.origins[*trail, *key] = given[0][0] if given else rows[0], column.at
        self.gather_units(rows[0], settings)
        return {"name": name, **settings, "parts": parts}

    def gather_units(self, r: int, settings: dict[str, Any]) -> None:
        known = self.layout.known
        bounds = {key: settings.pop(field) for field, key in _RANGE.items() if field in settings}
        if "units" in settings:
            if bounds:
                cause = "give either units or min_units and max_units, not both"
                raise self.grid.error(r, known["units"].at, cause)
        elif "max" in bounds:
            settings["units"] = bounds
        elif column := known.get("max_units") or known.get("units") or known.get("min_units"):
            field = "units" if column.name == "units" else "max_units"
            raise self.grid.error(r, column.at, f"{field} is missing")

    def part(self, r: int, trail: Trail, subsystem: str, first: bool) -> dict[str, Any] | None:
        """None for a row that only gives its subsystem's settings."""
        known, resources = self.layout.known, self.layout.resources
        own = [known[field] for field in _OF_PART if field in known]
        name = self.name(r, "part")
        if name is None and not any(self.cell(r, c) for c in (*own, *resources.values())):
            return None
        self.check_width(r)
        if not any(self.cell(r, column) for column in own if column.name in headers.SOURCES):
            sources = " or ".join(field for field in headers.SOURCES if field in known)
            raise self.grid.error(r, own[0].at, f"the part has no {sources}")
        named = known.get("part", known["subsystem"])
        if name is None and not first:
            cause = f"duplicate row for {shown(subsystem)}: name its parts in a `part` column"
            raise self.grid.error(r, named.at, f"{cause}, or give this row its own subsystem")
        part: dict[str, Any] = {"name": name or subsystem, "uses": {}}
        self.part_rows.append(r)
        self.origins |= {trail: (r, None), (*trail, "name"): (r, named.at)}
        for column in own:
            self.origins[*trail, column.name] = r, column.at
            if cell := self.cell(r, column):
                part[column.name] = self.value(r, column, cell)
        for resource, column in resources.items():
            self.origins[*trail, "uses", resource] = r, column.at
            if cell := self.cell(r, column):
                with self.at(r, column):
                    amount, unit = self.numerals.read(cell)
                    if amount < 0:
                        raise InputError(
                            f"a resource's amount must be at least 0, not {cell.text}; to leave "
                            "a column unread, start its header with 'note'"
                        )
                    if unit and amount:
                        amount = quantities.convert(amount, unit, self.units[resource])
                    part["uses"][resource] = quantities.as_float(amount)
        return part

    def check_width(self, r: int) -> None:
        """A separator too few or too many would move numbers into the wrong columns."""
        widths, top = self.grid.widths, self.layout.top
        if r not in widths:
            return
        last = self.layout.body[r].get(max(self.grid.rows[top]))
        short = any(column.at >= widths[r] for column in self.layout.resources.values())
        read = {c.at for c in (*self.layout.known.values(), *self.layout.resources.values())}
        spilled = last and cells.is_number(last) and max(self.grid.rows[top]) not in read
        if short or (widths[r] > widths[top] and spilled):
            cause = f"the row has {widths[r]} cells and the header {widths[top]}"
            raise self.grid.error(r, None, f"{cause}; check its separators and quotes")

    def place(self, trail: Trail) -> str:
        for end in range(len(trail), 0, -1):
            if trail[:end] in self.origins:
                return self.grid.place(*self.origins[trail[:end]])
        return self.grid.name

    def notes(self) -> Iterator[str]:
        layout = self.layout
        yield from filter(None, [*self.grid.notes, self.numerals.note])
        for column in sorted([*layout.known.values(), *layout.resources.values()]):
            yield f"Column {letters(column.at)}, {shown(column.title)}, is {self.meaning(column)}."
        yield from layout.notes[:50]
        if layout.known.keys().isdisjoint(("units", *_RANGE)):
            yield "There is no max_units column, so each subsystem has just its required units."

    def meaning(self, column: Column) -> str:
        if self.layout.known.get(column.name) != column:
            unit = self.units[column.name]
            meaning = f"the resource {shown(column.name)}" + (unit and f", in {printable(unit)}")
            return meaning + self.blanks(column, [[r] for r in self.part_rows], "0")
        meaning, kind = column.name, headers.COLUMNS[column.name][0]
        if kind in _OWN_UNITS:
            units = {cells.unit_of(cell) or column.unit for cell in self.filled(column).values()}
            others = [
                u for u in units if headers.is_unit(u, kind) and quantities.factor(u, kind) != 1
            ]
            if others:
                meaning += f", converted from {listed(sorted(others))} to {_OWN_UNITS[kind]}"
            else:
                meaning += {"time": ", in hours", "rate": ", per hour"}.get(kind, "")
        if column.name in _DEFAULTS:
            meaning += self.blanks(column, self.subsystems.values(), _DEFAULTS[column.name])
        return meaning

    def blanks(self, column: Column, groups: Iterable[list[int]], default: str) -> str:
        empty = [rows[0] for rows in groups if not any(self.cell(r, column) for r in rows)]
        names = listed(f"{letters(column.at)}{r}" for r in empty)
        return names and f"; no value means {default} in {names}"
