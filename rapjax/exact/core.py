"""Reduce modules to tables of their non-dominated choices. The solvers work on what is left."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rapjax.exact import presolve
from rapjax.logic.build import k_out_of_n
from rapjax.model import bdd
from rapjax.model.arrays import Numbers, Operand, Probabilities
from rapjax.model.bdd import BDD, DOWN, UP
from rapjax.model.dominance import non_dominated
from rapjax.model.structure import Module, Structure
from rapjax.model.usage import allowance
from rapjax.runtime import clock
from rapjax.system.options import Design, OptionTable
from rapjax.system.system import System

#: A module is left open if it would take more combinations than this, or keep more rows.
MAX_COMBINATIONS, MAX_ROWS = 3_000_000, 20_000
_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Table:
    """The choices of a subsystem or of a module, the most reliable first."""

    up: Numbers
    down: Numbers
    uses: Numbers
    #: The subsystem that it is; or the tables that it is made of, and its rows in each.
    subsystem: int | None = None
    parts: Sequence[tuple["Table", Numbers]] = ()

    def __len__(self) -> int:
        return len(self.uses)


@dataclass(frozen=True, eq=False)
class Core:
    """A structure whose variables are `tables`. `options` are those of the subsystems."""

    structure: Structure
    tables: Sequence[Table]
    options: Sequence[OptionTable]

    @cached_property
    def diagram(self) -> BDD:
        return self.structure.flat

    def option_rows(self, rows: Numbers) -> Numbers:
        """From [..., tables] to [..., subsystems]."""
        found = np.zeros((*rows.shape[:-1], len(self.options)), int)
        stack = [(table, rows[..., k]) for k, table in enumerate(self.tables)]
        while stack:
            table, own = stack.pop()
            if table.subsystem is not None:
                found[..., table.subsystem] = own
            stack += [(part, among[own]) for part, among in table.parts]
        return found

    def design(self, rows: Numbers) -> Design:
        pairs = zip(self.options, self.option_rows(rows), strict=True)
        return tuple(table.choice(row) for table, row in pairs)


def reduced(
    system: System, options: Sequence[OptionTable], resources: Sequence[int], whole: bool = False
) -> Core:
    """The outermost block is left to the solvers, unless it is wanted `whole`."""
    tables = [Table(own.up, own.down, own.uses, i) for i, own in enumerate(options)]
    if system.structure.is_series:
        return Core(Structure.series(len(tables)), tables, options)
    from rapjax.logic import modular_decomposition  # oxidd takes a tenth of a second to import

    modules = _chained(modular_decomposition.split(system.structure))
    merger = _Merger(system, tables, resources)
    nodes: dict[int, Table | _Open] = dict(enumerate(tables))
    for number, (own, inputs) in modules.items():
        members = [nodes.pop(i) for i in inputs]
        if number == max(modules) and (own.is_series or not whole):
            nodes[number] = merger.outermost(own, members)
        else:
            nodes[number] = merger.module(own, members)
    root = nodes.pop(max(modules))
    # What is left has no bearing on the system, but must still be fitted.
    idle = [merger.idle(table) for table in nodes.values() if isinstance(table, Table)]
    return Core(*_unfolded(root, idle, system.structure.coherent), options)


@dataclass(frozen=True, eq=False)
class _Open:
    diagram: BDD
    members: Sequence["Table | _Open"]


def _chained(structure: Structure) -> dict[int, Module]:
    """The modules by number, with a series inside a series made part of it; so with parallels."""
    modules = dict(enumerate(structure.modules, structure.subsystems))
    for number, (own, inputs) in list(modules.items()):
        if own.is_series or own.is_parallel:
            joined: list[int] = []
            for i in inputs:
                inner = modules[i].diagram if i in modules else None
                alike = inner and (inner.is_series if own.is_series else inner.is_parallel)
                joined += modules.pop(i).inputs if alike else [i]
            modules[number] = Module(_like(own, len(joined)), tuple(joined))
    return modules


def _like(joint: BDD, members: int) -> BDD:
    return k_out_of_n(members if joint.is_series else 1, members)


def _unfolded(
    root: Table | _Open, idle: list[Table], coherent: bool
) -> tuple[Structure, list[Table]]:
    if not isinstance(root, _Open):
        root = _Open(BDD.series(1), [root])
    if idle:
        inside = root.members if root.diagram.is_series else [root]
        root = _Open(BDD.series(len(inside) + len(idle)), [*inside, *idle])
    tables, opened = list[Table](), [root]
    for block in opened:
        tables += [member for member in block.members if isinstance(member, Table)]
        opened += [member for member in block.members if isinstance(member, _Open)]
    number = {id(each): i for i, each in enumerate([*tables, *reversed(opened)])}
    modules = (Module(b.diagram, tuple(number[id(m)] for m in b.members)) for b in reversed(opened))
    return Structure(len(tables), tuple(modules), coherent), tables


class _Merger:
    def __init__(self, system: System, tables: Sequence[Table], resources: Sequence[int]) -> None:
        self.resources = list(resources)
        self.spare = allowance(system.formulation.limits) - sum(
            table.uses.min(0) for table in tables
        )

    def idle(self, table: Table) -> Table:
        """As a member of a series that never fails."""
        return self._table(BDD(1, np.array([[0, UP, UP]])), [table]) or table

    def outermost(self, own: BDD, members: list[Table | _Open]) -> Table | _Open:
        """A series with a module that is still open gains from fewer members."""
        if own.is_series and any(isinstance(member, _Open) for member in members):
            return self.module(own, members)
        return _Open(own, members)

    def module(self, own: BDD, members: list[Table | _Open]) -> Table | _Open:
        tables = [member for member in members if isinstance(member, Table)]
        if not own.is_series and not own.is_parallel:
            whole = self._table(own, tables) if len(tables) == len(members) else None
            return whole or _Open(own, members)
        fixed = [table for table in tables if len(table) == 1]
        if len(fixed) > 2 and (all_fixed := self._table(_like(own, len(fixed)), fixed)):
            tables = [all_fixed, *(table for table in tables if len(table) > 1)]
        tables.sort(key=len)
        while len(tables) > 1 and (pair := self._table(_like(own, 2), tables[:2])):
            tables[:2] = [pair]
        left: list[Table | _Open] = [
            *tables,
            *(member for member in members if isinstance(member, _Open)),
        ]
        return _Open(_like(own, len(left)), left) if len(left) > 1 else left[0]

    def _table(self, own: BDD, tables: Sequence[Table]) -> Table | None:
        """Every combination that can fit and that no other beats; None if they are too many."""
        total = math.prod(map(len, tables))
        if total > 1 and total * max(1, len(own.nodes) / 12) > MAX_COMBINATIONS:
            return None
        room = self.spare + sum(table.uses.min(0) for table in tables)

        def unbeaten(index: Numbers) -> tuple[Numbers, Table]:
            clock.check("reducing the modules")
            rows, rest = [], index
            for table in tables:
                rest, row = np.divmod(rest, len(table))
                rows.append(row)
            pairs = list(zip(tables, rows, strict=True))
            uses: Operand = sum(table.uses.take(row, 0) for table, row in pairs)
            sides = [t.up[row] for t, row in pairs], [t.down[row] for t, row in pairs]
            up, down = (bdd.probability(own, *sides, end) for end in (UP, DOWN))
            points = np.column_stack(
                [presolve.hazards(Probabilities(up, down)), uses[:, self.resources]]
            )
            kept = np.flatnonzero((uses <= room).all(1))
            kept = kept[non_dominated(points[kept])]
            kept = kept[np.argsort(points[kept, 0], kind="stable")]
            parts = [(table, row[kept]) for table, row in pairs]
            return index[kept], Table(up[kept], down[kept], uses[kept], parts=parts)

        starts = range(0, total, _AT_ONCE)
        found = [unbeaten(np.arange(at, min(at + _AT_ONCE, total))) for at in starts]
        table = (unbeaten(np.concatenate([f[0] for f in found])) if found[1:] else found[0])[1]
        return table if len(table) <= MAX_ROWS else None
