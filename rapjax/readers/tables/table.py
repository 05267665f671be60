"""A parts table as a problem: subsystems in series, whose rows are alternatives or all needed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import ValidationError

from rapjax.errors import InputError
from rapjax.problem.fields import UNREAD
from rapjax.problem.messages import Trail, listed, shown
from rapjax.problem.part import Part
from rapjax.readers.mistakes import together
from rapjax.readers.source import File, Reading
from rapjax.readers.tables import cells, columns, headers, materials
from rapjax.readers.tables.grid import Grid, letters
from rapjax.readers.tables.sheet import Sheet

_OF_PART = (*headers.SOURCES, "repair", "mttr", "error_factor", "failures", "hours", "capacity")
_RANGE = {"min_units": "min", "max_units": "max"}
_DEFAULTS = {"min_units": "required", "redundancy": "active", "mixing": "no"} | dict.fromkeys(
    ("required", "switch", "coverage", "crews"), "1"
)
_NO = ("", "no", "n", "false", "0")
_LONGEST_NAME = 60
_NOT_REDUNDANT = {"required": 1, "redundancy": ["active"]}
_ALTERNATIVES = (
    "The rows of {} are alternatives, to choose from. If they are all needed, set "
    "table.rows=all_needed."
)
_ALL_NEEDED = (
    "The rows of {} are all needed, and make one unit with the sum of their rates and resources. "
    "If they are alternatives, set table.rows=alternatives."
)
_REDUNDANT = (
    "Warning: units are redundant, so one working unit is enough in {}. If all are needed, head "
    "that column `Quantity`; if not, say how many are in a `Required` column."
)


def read(grid: Grid, file: File) -> Reading:
    try:
        sheet = Sheet(
            grid, columns.find(grid, file.limited, file.demanded), file.options.decimal_mark
        )
        table = _Table(sheet, file.options.rows)
    except InputError as error:
        raise together([*grid.mistakes, error]) from None
    if not table.subsystems and grid.mistakes:
        raise together(grid.mistakes)
    data = {"subsystems": table.subsystems}
    return Reading(data, table.place, list(table.notes()), table.sheet.units, grid.mistakes)


def _fixed_count(settings: dict[str, Any]) -> Any:
    """A subsystem's number of units; None if that is to be chosen."""
    units = settings.get("units", settings.get("required", 1))
    if not isinstance(units, dict):
        return units
    return units["max"] if units.get("min", settings.get("required", 1)) == units["max"] else None


class _Piece(NamedTuple):
    row: int
    part: dict[str, Any]
    #: None if the row states none.
    quantity: float | None


class _Table:
    def __init__(self, sheet: Sheet, rows: str | None) -> None:
        self.sheet, self.grid, self.layout, self.rows = sheet, sheet.grid, sheet.layout, rows
        self.known, unread = sheet.layout.known, sheet.layout.unread
        self.designators = next((unread[k] for k in headers.DESIGNATORS if k in unread), None)
        self.origins: dict[Trail, tuple[int, int | None]] = {}
        self.part_rows: list[int] = []
        #: The subsystems, or rows, that each note is about.
        self.remarks: dict[str, list[str]] = {}
        self.subsystems: list[dict[str, Any]] = []
        self.groups = self.by_subsystem() if "subsystem" in self.known else self.by_row()
        for name in self.layout.presumed & self.layout.resources.keys():
            column = self.layout.resources[name]
            if any(
                len({not sheet.cell(r, column) for r in g if self.is_part(r)}) > 1
                for g in self.groups.values()
            ):
                sheet.pass_over(column, "is blank for some of a subsystem's parts")
        for name, own in self.groups.items():
            with self.grid.going_on():
                self.add(name, own)

    def remark(self, note: str, about: object) -> None:
        self.remarks.setdefault(note, []).append(shown(about))

    def fitted_rows(self) -> Iterator[int]:
        sheet, unread = self.sheet, self.layout.unread
        read = [*self.known.values(), *self.layout.resources.values()]
        for r in self.layout.body:
            marks = (sheet.cell(r, unread.get(key)) for key in headers.UNFITTED)
            if any(mark and mark.text.lower() not in _NO for mark in marks):
                self.remark("Rows marked as not fitted were left out: {}.", r)
            elif any(sheet.cell(r, column) for column in read):
                yield r

    def by_subsystem(self) -> dict[str, list[int]]:
        """Each subsystem's rows. A blank name continues the subsystem above."""
        groups: dict[str, list[int]] = {}
        spellings: dict[str, str] = {}
        name, column, fitted = None, self.known["subsystem"], set(self.fitted_rows())
        for r in self.layout.body:
            name = self.sheet.name(r, column) or name
            with self.grid.going_on():
                if r not in fitted:
                    continue
                if name is None:
                    cause = "the first part needs the name of its subsystem"
                    raise self.grid.error(r, column.at, cause)
                if (usual := spellings.setdefault(name.casefold(), name)) != name and name[1:]:
                    cause = (
                        f"did you mean {shown(usual)}? {shown(name)} differs only by letter case"
                    )
                    raise self.grid.error(r, column.at, cause)
                groups.setdefault(name, []).append(r)
        return groups

    def by_row(self) -> dict[str, list[int]]:
        labels = [self.layout.unread.get(key) for key in ("value", "comment", "description")]
        groups: dict[str, list[int]] = {}
        for r in self.fitted_rows():
            names = (
                self.sheet.name(r, c) for c in (self.designators, self.known.get("part"), *labels)
            )
            name = next(filter(None, names), f"row {r}")
            name = name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}…"
            groups[f"{name} (row {r})" if name in groups else name] = [r]
        return groups

    def add(self, name: str, rows: list[int]) -> None:
        pieces = [self.piece(r, name) for r in rows if self.is_part(r)]
        if not pieces:
            cause = f"{shown(name)} has no part with a {' or '.join(headers.SOURCES)}"
            raise self.grid.error(rows[0], None, f"{cause}; if the row is a remark, remove it")
        for piece in pieces:
            if piece.quantity == 0:
                self.remark("Rows with a quantity of 0 were left out: {}.", piece.row)
        if not (pieces := [piece for piece in pieces if piece.quantity != 0]):
            return
        settings = self.settings(name, rows)
        self.check_count(name, settings, pieces)
        if pieces[1:] and not self.all_needed(settings, pieces):
            self.remark(_ALTERNATIVES, name)
            for piece in pieces[1:]:
                self.check_named(piece.row, name)
            units = [self.unit(piece.part["name"], [piece]) for piece in pieces]
        elif pieces[1:]:
            self.remark(_ALL_NEEDED, name)
            units = [self.unit(name, pieces)]
        else:
            units = [self.unit(pieces[0].part["name"], pieces)]
        if all(units):
            self.put(name, rows, settings, [piece for unit in units for piece in unit])
        elif _fixed_count(settings) == 1 and len(units) == 1:
            self.put_in_series(name, rows, settings, pieces)
        else:
            cause = f"the pieces of {shown(name)} cannot be summed into a unit to duplicate"
            advice = (
                "give the whole unit in one row, or every piece by a constant rate that is certain"
            )
            raise self.grid.error(rows[0], None, f"{cause}; {advice}")

    def all_needed(self, settings: dict[str, Any], pieces: list[_Piece]) -> bool:
        if self.rows is not None:
            return self.rows == "all_needed"
        open_count = _fixed_count(settings) is None or settings.get("mixing", "no") not in _NO
        choice = open_count or any(piece.part["uses"] for piece in pieces)
        return any(piece.quantity for piece in pieces) or not choice

    def check_count(self, name: str, settings: dict[str, Any], pieces: list[_Piece]) -> None:
        """A quantity and a number of units are easily taken for each other."""
        stated = [f for f, usual in _NOT_REDUNDANT.items() if settings.get(f, usual) != usual]
        if stated and "units" not in settings and any(piece.quantity for piece in pieces):
            raise self.grid.error(
                pieces[0].row,
                self.known.get("quantity", self.known[stated[0]]).at,
                f"a quantity counts pieces that are all needed, so it goes with no {stated[0]}; "
                "head the column `units` if these are redundant units, or add `max units`",
            )
        units = settings.get("units")
        if isinstance(units, float) and units > 1 and settings.keys().isdisjoint(_NOT_REDUNDANT):
            self.remark(_REDUNDANT, name)

    def put_in_series(
        self, name: str, rows: list[int], settings: dict[str, Any], pieces: list[_Piece]
    ) -> None:
        self.remark("No one law sums the pieces of {}, so each row is a subsystem.", name)
        for piece in pieces:
            own = f"{name}: {piece.part['name']} (row {piece.row})" if pieces[1:] else name
            count, amounts = piece.quantity or 1, piece.part["uses"].items()
            uses = {k: v / count if self.is_line_total(k) else v for k, v in amounts}
            every = settings | {"units": count, "required": count}
            self.put(own, rows, every, [piece._replace(part=piece.part | {"uses": uses})])

    def unit(self, name: str, pieces: list[_Piece]) -> list[_Piece]:
        """The pieces as one; nothing if they have no sum; as they are if the schema will object."""
        if len(pieces) == 1 and pieces[0].quantity in (None, 1):
            return pieces
        try:
            counted = [(Part.model_validate(p.part), p.quantity or 1) for p in pieces]
        except ValidationError:
            return pieces
        totals = list(filter(self.is_line_total, self.layout.resources))
        whole = materials.assembled(name, counted, totals)
        if whole and len({part.mttr for part, _ in counted}) > 1:
            self.remark("In {} the mttr is the mean of the rows', weighted by their rates.", name)
        return [_Piece(pieces[0].row, whole, None)] if whole else []

    def is_line_total(self, resource: str) -> bool:
        return headers.is_line_total(self.layout.resources[resource].title)

    def put(
        self, name: str, rows: list[int], settings: dict[str, Any], parts: list[_Piece]
    ) -> None:
        """Add a subsystem, and remember the cell that each of its values came from."""
        trail: Trail = ("subsystems", len(self.subsystems))
        self.subsystems.append({"name": name, **settings, "parts": [p.part for p in parts]})
        self.origins[trail] = rows[0], None
        for field, column in self.known.items():
            key = (
                ("units", _RANGE[field])
                if field in _RANGE
                else (field.replace("subsystem", "name"),)
            )
            given = (r for r in rows if self.sheet.cell(r, column))
            self.origins[*trail, *key] = next(given, rows[0]), column.at
        named = self.known.get("part") or self.known.get("subsystem")
        for p, (r, _, _) in enumerate(parts):
            own = (*trail, "parts", p)
            self.origins |= {own: (r, None), (*own, "name"): (r, named.at if named else None)}
            self.origins |= {(*own, f): (r, self.known[f].at) for f in _OF_PART if f in self.known}
            observed = self.known.keys() & {"failures", "hours"}
            self.origins |= {(*own, "observed", f): (r, self.known[f].at) for f in observed}
            self.origins |= {(*own, "uses", k): (r, c.at) for k, c in self.layout.resources.items()}

    def settings(self, name: str, rows: list[int]) -> dict[str, Any]:
        known, settings = self.known, dict[str, Any]()
        for field, column in known.items():
            if field in ("subsystem", "part", "quantity", *_OF_PART):
                continue
            given = [(r, self.sheet.value(r, column)) for r in rows if self.sheet.cell(r, column)]
            for r, value in given:
                if settings.setdefault(field, value) != value and UNREAD not in (
                    value,
                    settings[field],
                ):
                    cause = f"{field} differs from row {given[0][0]}, which is also {shown(name)}"
                    self.object(r, column.at, f"{cause}; a subsystem has one value")
        bounds = {key: settings.pop(field) for field, key in _RANGE.items() if field in settings}
        stated = known.get("max_units") or known.get("units") or known.get("min_units")
        if "units" in settings:
            if bounds:
                cause = "give either units or min_units and max_units, not both"
                self.object(rows[0], known["units"].at, cause)
        elif "max" in bounds:
            settings["units"] = bounds
        # In a bill of materials a blank is no mistake, as most rows are not to be duplicated.
        elif stated and (bounds or "quantity" not in known):
            field = "units" if stated.name == "units" else "max_units"
            settings["units"] = self.object(rows[0], stated.at, f"{field} is missing")
        return settings

    def object(self, r: int, column: int | None, cause: str) -> str:
        with self.grid.going_on():
            raise self.grid.error(r, column, cause)
        return UNREAD

    def is_part(self, r: int) -> bool:
        """Otherwise the row only gives its subsystem's settings."""
        own = [self.known.get(field) for field in ("part", "quantity", *_OF_PART)]
        return any(self.sheet.cell(r, c) for c in (*own, *self.layout.resources.values()))

    def piece(self, r: int, subsystem: str) -> _Piece:
        sheet, known = self.sheet, self.known
        self.check_width(r)
        self.part_rows.append(r)
        quantity, column = None, known.get("quantity")
        if column and sheet.cell(r, column):
            if (quantity := sheet.value(r, column)) is UNREAD:
                quantity = 1
            elif quantity < 0:
                self.object(r, column.at, f"a quantity must be at least 0, not {quantity:g}")
                quantity = 1
        elif known.keys().isdisjoint(("subsystem", "units")):
            cell = sheet.cell(r, self.designators)
            if cell and (count := materials.designated(cell.text)) > 1:
                self.remark("The designators were counted for the quantity of {}.", subsystem)
                quantity = count
        part: dict[str, Any] = {"name": sheet.name(r, known.get("part")) or subsystem}
        own = [known[field] for field in _OF_PART if field in known]
        part |= {c.name: sheet.value(r, c) for c in own if sheet.cell(r, c)}
        if observed := {key: part.pop(key) for key in ("failures", "hours") if key in part}:
            part["observed"] = observed
        if quantity != 0 and part.keys().isdisjoint((*headers.SOURCES, "observed")):
            sources = " or ".join(f for f in (*headers.SOURCES, "failures") if f in known)
            first = next(known[f] for f in (*headers.SOURCES, "failures") if f in known)
            key = first.name if first.name in headers.SOURCES else "failure_rate"
            part[key] = self.object(r, first.at, f"the part has no {sources}")
        amounts = self.layout.resources.items()
        part["uses"] = {name: sheet.amount(r, c) for name, c in amounts if sheet.cell(r, c)}
        return _Piece(r, part, quantity)

    def check_named(self, r: int, subsystem: str) -> None:
        if not self.sheet.cell(r, self.known.get("part")):
            raise self.grid.error(
                r,
                self.known.get("part", self.known["subsystem"]).at,
                f"duplicate row for {shown(subsystem)}: name its alternatives in a `part` column, "
                "or set table.rows=all_needed if its rows are all needed",
            )

    def check_width(self, r: int) -> None:
        """A separator too few or too many would move numbers into the wrong columns."""
        widths, top = self.grid.widths, self.layout.top
        if r not in widths:
            return
        last = self.layout.body[r].get(max(self.grid.rows[top]))
        counted = [*self.layout.resources.values(), *filter(None, [self.known.get("quantity")])]
        short = any(column.at >= widths[r] for column in counted)
        read = {c.at for c in (*self.known.values(), *self.layout.resources.values())}
        spilled = last and cells.is_number(last) and max(self.grid.rows[top]) not in read
        if short or (widths[r] > widths[top] and spilled):
            cause = f"the row has {widths[r]} cells and the header {widths[top]}"
            self.object(r, None, f"{cause}; check its separators and quotes")

    def place(self, trail: Trail) -> str:
        for end in range(len(trail), 0, -1):
            if trail[:end] in self.origins:
                return self.grid.place(*self.origins[trail[:end]])
        return self.grid.name

    def notes(self) -> Iterator[str]:
        layout, sheet = self.layout, self.sheet
        yield from filter(None, [*self.grid.notes, sheet.numerals.note])
        each_part = [[r] for r in self.part_rows]
        for column in sorted([*self.known.values(), *layout.resources.values()]):
            meaning = sheet.meaning(column)
            if self.known.get(column.name) != column:
                whole = "quantity" in self.known and self.is_line_total(column.name)
                meaning += ", for the whole row" * whole + sheet.blanks(column, each_part, "0")
            elif column.name == "quantity":
                meaning += ": pieces that are all needed" + sheet.blanks(column, each_part, "1")
            elif column.name in _DEFAULTS:
                meaning += sheet.blanks(column, self.groups.values(), _DEFAULTS[column.name])
            yield f"Column {letters(column.at)}, {shown(column.title)}, is {meaning}."
        yield from layout.notes[:50]
        if "subsystem" not in self.known:
            yield "There is no subsystem column, so each row is a subsystem."
        if self.known.keys().isdisjoint(("units", *_RANGE)):
            yield "There is no max_units column, so each subsystem has just its required units."
        for note, about in self.remarks.items():
            yield note.format(listed(dict.fromkeys(about)))
