"""Find a table's header, and decide what each column is."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import islice
from typing import NamedTuple

from rapjax.errors import InputError
from rapjax.problem import quantities
from rapjax.problem.messages import listed, resembles, shown, squeezed
from rapjax.readers.tables import headers
from rapjax.readers.tables.cells import is_number, unit_of
from rapjax.readers.tables.grid import Cell, Grid, Row, letters

_TOTALS = ("total", "totals", "subtotal", "grandtotal", "systemtotal")
_RATE_IN_TITLE = re.compile(
    r"(?i:(per |/ ?)(million|billion|1,?000|10\^|1e\+?\d|year)|10\^-|\bfpmh\b)|\bFITs?\b"
)


class Column(NamedTuple):
    at: int
    title: str
    #: A known column's field, or a resource's name.
    name: str
    unit: str


class Layout(NamedTuple):
    top: int
    body: dict[int, Row]
    known: dict[str, Column]
    resources: dict[str, Column]
    #: The resources that are so only because they hold numbers.
    presumed: set[str]
    #: The columns that were not read, by their squeezed headers.
    unread: dict[str, Column]
    #: What was left unread.
    notes: list[str]


def find(grid: Grid, limited: Collection[str], demanded: bool) -> Layout:
    """A column named in `limited` is a resource, whatever it looks like."""
    early = islice(grid.rows.items(), headers.SEARCHED)
    found = {r: headers.fields_in(cell.text for cell in row.values()) for r, row in early}
    top = max(found, key=lambda r: len(found[r]), default=0)
    if not found.get(top):
        raise InputError(
            f"{grid.name}: found no header row; a parts table has a column for one "
            f"of {', '.join(headers.SOURCES)}"
        )
    layout = Layout(top, {r: row for r, row in grid.rows.items() if r > top}, {}, {}, set(), {}, [])
    if top != next(iter(grid.rows)):
        layout.notes.append(f"The header is row {top}; the rows above it were not read.")
    named = {c: headers.parse(cell.text) for c, cell in grid.rows[top].items()}
    _take_units_row(grid, layout, named)
    _drop_repeats_and_totals(grid, layout, named)
    if not layout.body:
        raise grid.error(top, None, "there are no parts below the header")
    stand_ins = [c for c, h in named.items() if squeezed(h.name) in headers.STAND_INS]
    if "part" not in found[top] and stand_ins:
        named[stand_ins[0]] = named[stand_ins[0]]._replace(field="part")
    filled: dict[int, dict[int, Cell]] = {c: {} for c in named}
    for r, row in layout.body.items():
        for c, cell in row.items():
            if not cell.void:
                filled.setdefault(c, {})[r] = cell
    unknown = {
        c: h for c, h in named.items() if not h.field and _mostly_numbers([*filled[c].values()])
    }
    named |= headers.conditional(unknown, demanded)
    for c in sorted(filled):
        if c in named:
            wanted = squeezed(headers.resource(named[c])) in map(squeezed, limited)
            with grid.going_on():
                _assign(grid, layout, c, named, list(filled[c].values()), wanted)
            continue
        for r in (r for r, cell in filled[c].items() if c > min(named) and is_number(cell)):
            hint = "; put a number with a comma in quotes" if grid.separator == "," else ""
            with grid.going_on():
                raise grid.error(r, c, f"{shown(filled[c][r].text)} has no header above it{hint}")
        layout.notes.append(f"Column {letters(c)} has no header and was not read.")
    _check_complete(grid, layout)
    with grid.going_on():
        _check_title(grid, layout)
    return layout


def _take_units_row(grid: Grid, layout: Layout, named: dict[int, headers.Header]) -> None:
    r, row = next(iter(layout.body.items()), (0, {}))
    units = {
        c: cell.text[1:-1] if re.fullmatch(r"\(.*\)|\[.*\]", cell.text) else cell.text
        for c, cell in row.items()
        if c in named and cell != grid.rows[layout.top][c] and not cell.void
    }
    numeric = {c: unit for c, unit in units.items() if named[c].field not in ("subsystem", "part")}
    kinds = {c: headers.KINDS[field] for c in numeric if (field := named[c].field)}
    understood = [
        c
        for c, unit in numeric.items()
        if unit in quantities.AMOUNTS or (unit != "1" and headers.is_unit(unit, kinds.get(c)))
    ]
    values = [c for c in numeric if is_number(row[c]) and not re.search("/|per", row[c].text)]
    if not understood or values:
        return
    for c, unit in numeric.items():
        if named[c].unit not in ("", quantities.tidy(unit)):
            raise grid.error(r, c, f"the header already gives the unit {shown(named[c].unit)}")
        named[c] = named[c]._replace(unit=quantities.tidy(unit))
    del layout.body[r]
    layout.notes.append(f"Row {r} gives the units.")


def _drop_repeats_and_totals(grid: Grid, layout: Layout, named: dict[int, headers.Header]) -> None:
    labels = [c for c, h in named.items() if h.field in ("subsystem", "part") or c == min(named)]
    for r, row in list(layout.body.items()):
        if row == grid.rows[layout.top]:
            layout.notes.append(f"Row {r} repeats the header and was not read.")
        elif any(c in row and squeezed(row[c].text) in _TOTALS for c in labels):
            layout.notes.append(f"Row {r} was taken for a total and not read.")
        else:
            continue
        del layout.body[r]


def _assign(
    grid: Grid,
    layout: Layout,
    c: int,
    named: dict[int, headers.Header],
    cells: list[Cell],
    wanted: bool,
) -> None:
    header, title = named[c], grid.rows[layout.top][c].text
    numeric = _mostly_numbers(cells)
    if header.field is None and not (wanted and cells) and not headers.is_declared(header):
        present = {each.field for each in named.values() if each.field}
        label = headers.is_label(header, "quantity" in present or "subsystem" not in present)
        if cells and not label and (cause := _doubt(header, cells, numeric, present)):
            escape = f"; for a resource, head it {shown('uses: ' + title)}" if numeric else ""
            cause = f"unknown column {shown(title)}; {cause} To leave it unread, start its "
            raise grid.error(layout.top, c, f"{cause}header with 'note'{escape}")
        meant = headers.reminiscent(header)
        if label or meant or not numeric:
            what = "is empty" if not cells else "holds labels" if numeric else "holds text"
            advice = ""
            if numeric and not label:
                what = "seems unrelated"
                advice = f" If it is {meant}, head it so; if a resource, {shown('uses: ' + title)}."
            layout.notes.append(
                f"Column {letters(c)}, {shown(title)}, {what} and was not read.{advice}"
            )
            layout.unread[squeezed(header.name)] = Column(c, title, header.name, "")
            return
        if not headers.is_amount(header):
            layout.presumed.add(headers.resource(header))
    name = header.field or headers.resource(header)
    group = layout.known if header.field else layout.resources
    if name in group:
        cause = f"{shown(title)} and column {letters(group[name].at)} are both {shown(name)}"
        raise grid.error(layout.top, c, f"duplicate column: {cause}; rename or remove one")
    group[name] = Column(c, title, name, header.unit)


def _mostly_numbers(cells: list[Cell]) -> bool:
    """Codes such as `12A` and `14B` start with digits too, but share no unit."""
    units = Counter(unit_of(cell) for cell in cells if is_number(cell))
    usual = sum(units.pop(u) for u in list(units) if not u or u in quantities.AMOUNTS)
    others = max((n for u, n in units.items() if not re.search(r"\d", u)), default=0)
    return bool(cells) and 2 * (usual + others + sum(cell.unsaved for cell in cells)) >= len(cells)


def _doubt(header: headers.Header, cells: list[Cell], numeric: bool, present: set[str]) -> str:
    """Why an unknown column can be neither taken for a resource nor passed over."""
    texts = [cell.text for cell in cells]
    if meant := headers.near_miss(header, numeric, present):
        return f"did you mean {meant}?"
    if "redundancy" not in present and any(
        re.fullmatch(r"(?i)(cold|warm)([ -]standby)?", text) for text in texts
    ):
        return "did you mean 'redundancy'?"
    if all(text.lower() in ("yes", "no", "true", "false") for text in texts):
        for word, field in (("mix", "mixing"), ("standby", "redundancy")):
            if word in squeezed(header.name) and field not in present:
                return f"did you mean {field!r}?"
    if re.search("unit|uom", squeezed(header.name)) and any(
        text in quantities.AMOUNTS or headers.is_unit(text, "time") or headers.is_unit(text, "rate")
        for text in texts
        if not numeric
    ):
        return "put units in the headers or beside the numbers, not in a column of their own."
    return ""


def _check_complete(grid: Grid, layout: Layout) -> None:
    if headers.is_complete(layout.known):
        return
    needed = headers.SOURCES
    titles = [cell.text for cell in grid.rows[layout.top].values()]
    close = [title for title in titles if any(resembles(squeezed(title), n) for n in needed)]
    hint = f"is {shown(close[0])} meant?" if close else f"it has {listed(map(shown, titles), 12)}"
    raise grid.error(layout.top, None, f"the header needs a column {' or '.join(needed)}; {hint}")


def _check_title(grid: Grid, layout: Layout) -> None:
    """A unit stated above the header would otherwise be lost."""
    for field, column in layout.known.items():
        kind = headers.KINDS[field]
        if column.unit or kind not in ("rate", "time"):
            continue
        for r, row in islice(grid.rows.items(), headers.SEARCHED):
            for c, cell in row.items() if r < layout.top else ():
                above = c == column.at and not cell.void and cell.text != "1"
                if (above and headers.is_unit(cell.text.strip("()[]"), kind)) or (
                    kind == "rate" and _RATE_IN_TITLE.search(quantities.tidy(cell.text))
                ):
                    cause = f"{shown(cell.text)} may be the unit of {shown(column.title)}"
                    raise grid.error(r, c, f"{cause}; give the unit in brackets in that header")
