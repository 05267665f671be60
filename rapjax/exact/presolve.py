"""The options worth a solver's time: those that can fit, and that no other option beats."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from rapjax.model.arrays import Numbers, Probabilities
from rapjax.model.dominance import non_dominated
from rapjax.model.lifetimes import to_hazard
from rapjax.model.usage import allowance
from rapjax.runtime import clock
from rapjax.system.options import OptionTable
from rapjax.system.system import System

#: A hazard past this is a reliability of zero in floating point.
HOPELESS = 1000.0


class Chances(Protocol):
    @property
    def up(self) -> Numbers: ...
    @property
    def down(self) -> Numbers: ...


def hazards(table: Chances) -> Numbers:
    """-ln R of each option, which adds up along a series."""
    return np.minimum(to_hazard(Probabilities(table.up, table.down)), HOPELESS)


def hazard(loss: float) -> float:
    return -math.log1p(-loss) if loss < 1 else math.inf


def undominated(
    system: System, tables: Sequence[OptionTable], resources: Sequence[int]
) -> list[OptionTable] | None:
    """Each subsystem's options, the most reliable first; None if some subsystem has none."""
    least = np.array([table.uses.min(0) for table in tables])
    spare = allowance(system.formulation.limits) - least.sum(0)
    kept = []
    for table, own in zip(tables, least, strict=True):
        with clock.overtime(0.5):
            clock.check("listing the options")
        table = table.take((table.uses - own <= spare).all(1))
        if not len(table):
            return None
        risk = hazards(table).reshape(len(table), -1)
        # Of options that tie on all that counts, the order puts the thriftiest first.
        order = np.lexsort([table.choices.counts.sum(1), *table.uses.T[::-1], risk.sum(1)])
        points = np.column_stack([risk, table.uses[:, list(resources)]])[order]
        rows = (
            non_dominated(points)
            if points.shape[1] <= 20 + len(resources)
            else _unbeaten_curves(points)
        )
        kept.append(table.take(order[rows]))
    return kept


def objective_step(tables: Sequence[OptionTable], resource: int) -> float:
    """The decimal step that every use of a resource is a multiple of, or 0."""
    amounts = np.concatenate([table.uses[:, resource] for table in tables])
    for scale in 10.0 ** np.arange(5):
        whole = np.round(amounts * scale)
        if abs(whole).max() < 1e9 and np.allclose(amounts * scale, whole, rtol=1e-14, atol=0):
            return float(np.gcd.reduce(whole.astype(np.int64)) / scale)
    return 0.0


def _unbeaten_curves(points: Numbers) -> list[int]:
    """For rows too wide for moocore, sorted so that none beats an earlier one."""
    rows: list[int] = []
    for row, point in enumerate(points):
        if not (points[rows] <= point).all(1).any():
            rows.append(row)
    return rows
