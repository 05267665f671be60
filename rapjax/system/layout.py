"""List a subsystem's options, before any is scored."""

import math
from functools import lru_cache

import numpy as np

from rapjax.errors import TooLarge
from rapjax.model.arrays import Numbers
from rapjax.model.redundancy import STRATEGIES
from rapjax.problem.subsystem import Subsystem
from rapjax.system.options import Choices

MAX_OPTIONS = 200_000
#: Bounds the time to score a table: options x parts x (units + 1)².
MAX_WORK = 2e9


def size(spec: Subsystem) -> int:
    parts = len(spec.parts)
    return sum(
        (math.comb(n + parts - 1, n) if n == 0 or spec.mixes(strategy) else parts)
        * len(spec.allotments(strategy, n))
        for strategy in spec.redundancy
        for n in range(spec.units.min, spec.units.max + 1)
    )


def fits(spec: Subsystem) -> bool:
    """Whether the table is small enough to build."""
    options, parts = size(spec), len(spec.parts)
    work = options * parts * (spec.units.max + 1) ** (2 if spec.mixes() else 1)
    return options <= MAX_OPTIONS and options * parts <= 50 * MAX_OPTIONS and work <= MAX_WORK


def every(spec: Subsystem) -> Choices:
    """Ordered by strategy, and then by the number of units."""
    if not fits(spec):
        raise TooLarge(
            f"subsystem {spec.name!r}: its {size(spec):,} options are too many to tabulate "
            f"(the limit is {MAX_OPTIONS:,}, less with very many units or parts); lower its "
            "max units, or use task=search, which needs no table"
        )
    parts, strategies, blocks, allotted = len(spec.parts), [], [], []
    for strategy in spec.redundancy:
        for n in range(spec.units.min, spec.units.max + 1):
            mixed = n == 0 or spec.mixes(strategy)
            counts = _shares(n, parts) if mixed else n * np.eye(parts, dtype=np.int32)
            numbers = spec.allotments(strategy, n)
            blocks.append(np.repeat(counts, len(numbers), axis=0))
            allotted.append(np.tile(numbers, len(counts)))
            strategies.append(np.full(len(blocks[-1]), STRATEGIES.index(strategy)))
    return Choices.discrete(*map(np.concatenate, (strategies, blocks, allotted)))


@lru_cache(64)
def _shares(total: int, parts: int) -> Numbers:
    """Every way to share `total` units among the parts."""
    rows, left = np.zeros((1, 0), dtype=np.int32), np.array([total])
    for _ in range(parts - 1):
        parent = np.repeat(np.arange(len(left)), left + 1)
        taken = np.arange(len(parent)) - np.repeat(np.cumsum(left + 1) - (left + 1), left + 1)
        rows, left = np.column_stack([rows[parent], taken]), left[parent] - taken
    return np.column_stack([rows, left]).astype(np.int32)
