"""A subsystem's discrete choices as a table: what every solver reads."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from rapjax.errors import InputError, TooLarge
from rapjax.model.arrays import Numbers
from rapjax.model.redundancy import STRATEGIES
from rapjax.problem.stage import Choice, Stage
from rapjax.runtime import clock

MAX_OPTIONS = 200_000
#: Bounds the time to score a table: options x parts x (units + 1)².
MAX_WORK = 2e9
_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True)
class OptionTable:
    """One row an option. Under the measure `mttff`, `up` and `down` have a last axis of times."""

    strategy: Numbers  #: [options], an index into STRATEGIES
    counts: Numbers  #: [options, parts]
    up: Numbers  #: [options]
    down: Numbers  #: [options]
    uses: Numbers  #: [options, resources]
    #: [options, parts], NaN where it is no variable; only if the rows fix variable reliabilities.
    reliabilities: Numbers = None

    def __len__(self) -> int:
        return len(self.strategy)

    def take(self, rows: Numbers) -> Self:
        return type(self)(*(own if own is None else own[rows] for own in vars(self).values()))

    def choice(self, row: int) -> Choice:
        varied = np.full(self.counts.shape[1], np.nan)
        if self.reliabilities is not None:
            varied = self.reliabilities[row]
        return Choice.of(self.strategy[row], self.counts[row], varied)

    def row(self, choice: Choice) -> int:
        return int(self.rows([STRATEGIES.index(choice.redundancy)], [choice.counts])[0])

    def rows(self, strategy: Numbers, counts: Numbers) -> Numbers:
        """The rows of options that are known to be in the table."""
        own, wanted = _keys(self.strategy, self.counts), _keys(strategy, counts)
        order = np.argsort(own)
        return order[np.searchsorted(own[order], wanted)]


def _keys(strategy: Numbers, counts: Numbers) -> Numbers:
    """Each option as one sortable item."""
    columns = np.ascontiguousarray(np.column_stack([strategy, counts]), dtype=np.int16)
    return columns.view(f"V{2 * columns.shape[1]}")[:, 0]


def size(stage: Stage) -> int:
    """How many options the subsystem has."""
    spec, parts = stage.spec, len(stage.spec.parts)
    return sum(
        math.comb(n + parts - 1, n) if n == 0 or (stage.mixes and strategy == "active") else parts
        for strategy in spec.redundancy
        for n in range(spec.units.min, spec.units.max + 1)
    )


def fits(stage: Stage) -> bool:
    """Whether the table is small enough to build."""
    options, parts = size(stage), len(stage.spec.parts)
    work = options * parts * (stage.spec.units.max + 1) ** (2 if stage.mixes else 1)
    return options <= MAX_OPTIONS and options * parts <= 50 * MAX_OPTIONS and work <= MAX_WORK


def layout(stage: Stage) -> tuple[Numbers, Numbers]:
    """Every option's strategy and counts, ordered by strategy and then by the number of units."""
    if not fits(stage):
        raise TooLarge(
            f"subsystem {stage.spec.name!r}: its {size(stage):,} options are too many to tabulate "
            f"(the limit is {MAX_OPTIONS:,}, less with very many units or parts); lower its "
            "max units, or use task=search, which needs no table"
        )
    spec, parts = stage.spec, len(stage.spec.parts)
    strategies, blocks = [], []
    for strategy in spec.redundancy:
        for n in range(spec.units.min, spec.units.max + 1):
            mixed = n == 0 or (stage.mixes and strategy == "active")
            blocks.append(_shares(n, parts) if mixed else n * np.eye(parts, dtype=np.int32))
            strategies.append(np.full(len(blocks[-1]), STRATEGIES.index(strategy)))
    return np.concatenate(strategies), np.concatenate(blocks)


def tabulate(stage: Stage) -> OptionTable:
    """Score every option, with any variable reliability at the top of its range."""
    strategy, counts = layout(stage)
    up, down = np.empty(len(counts)), np.empty(len(counts))
    step = max(1, _CELLS_AT_ONCE // (stage.spec.units.max + 1))
    for index in np.unique(strategy):
        rows = np.flatnonzero(strategy == index)
        if stage.mixes and STRATEGIES[index] == "active":
            groups = np.split(rows, range(step, len(rows), step))
        else:
            part = counts[rows].argmax(1)
            groups = [rows[part == p] for p in np.unique(part)]
        for group in groups:
            clock.check("listing the options")
            up[group], down[group] = stage.chance(STRATEGIES[index], list(counts[group].T))
    return OptionTable(strategy, counts, up, down, checked_uses(stage, counts))


def checked_uses(stage: Stage, counts: Numbers) -> Numbers:
    """The options' resource use; a formula that gives no number for one is an error.

    A variable reliability is exempt: a cost may well be infinite at the end of its range.
    """
    uses = stage.uses(list(counts.T))
    fixed = ~counts[:, list(stage.ranges)].any(1)
    for row, resource in np.argwhere(~np.isfinite(uses) & fixed[:, None])[:1]:
        parts = zip(stage.spec.parts, counts[row], strict=True)
        fitted = " and ".join(f"{n} of part {part.name!r}" for part, n in parts if n)
        raise InputError(
            f"usage.{stage.resources[resource]}: the formula gives {uses[row, resource]} "
            f"in subsystem {stage.spec.name!r}, with {fitted}"
        )
    return uses


def _shares(total: int, parts: int) -> Numbers:
    """Every way to share `total` units among the parts."""
    rows, left = np.zeros((1, 0), dtype=np.int32), np.array([total])
    for _ in range(parts - 1):
        parent = np.repeat(np.arange(len(left)), left + 1)
        taken = np.arange(len(parent)) - np.repeat(np.cumsum(left + 1) - (left + 1), left + 1)
        rows, left = np.column_stack([rows[parent], taken]), left[parent] - taken
    return np.column_stack([rows, left]).astype(np.int32)
