"""How the genes of a subsystem without an option table stand for its units.

The units stand in slots. Without mixing there is one slot, whose part a gene picks. With mixing
each part has a slot, and share genes divide the units among them.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rapjax.algorithms.genome.genes import level, look_up
from rapjax.model import usage
from rapjax.model.arrays import Numbers, Operand, floats, namespace
from rapjax.model.redundancy.base import Redundancy

SHARE_LEVELS = 64


class Form(NamedTuple):
    """All about such a subsystem that is compiled in. Its numbers are traced."""

    required: int
    least: int
    most: int
    #: The model of each strategy that it may have.
    models: tuple[Redundancy, ...]
    #: Whether any of them mixes parts.
    mixes: bool
    #: By part: whether its reliability is a variable.
    ranged: tuple[bool, ...]
    #: By part: the number of points in the quadrature over its uncertain rate, or 0.
    rate_points: tuple[int, ...]
    coverages: int
    common_cause: bool
    dormancy: bool
    #: For each resource, as `formulas.prepared` gives it.
    formulas: tuple[usage.Expression, ...]


class Slot(NamedTuple):
    """Arrays of [subsystems, candidates]."""

    part: Operand
    units: Operand
    reliability: Operand
    #: Valid where the part's reliability is a variable.
    unreliability: Operand


def decoded(form: Form, data: dict[str, Any], genes: Operand) -> tuple[Operand, list[Slot]]:
    """The index of the strategy, and the slots, from [genes, subsystems, candidates]."""
    xp, parts = namespace(genes), len(form.ranged)
    rows: Iterator[Operand] = iter(genes)

    def pick(levels: int) -> Operand:
        return level(next(rows), levels) if levels > 1 else xp.zeros(genes.shape[1:], np.int32)

    def slot(part: Operand, count: Operand, varies: bool) -> Slot:
        share = floats(xp, next(rows)) if varies else xp.zeros(count.shape)

        def between(start: str, end: str) -> Operand:
            return look_up(data[start], part) * (1 - share) + look_up(data[end], part) * share

        r = between("low", "high")
        if r.dtype == np.float32:
            # In float32, 1 - r would keep few of the digits of a small unreliability.
            return Slot(part, count, r, between("1 - low", "1 - high"))
        low, high = look_up(data["low"], part), look_up(data["high"], part)
        # Unlike a clip, this leaves the gradient whole at the ends of the range.
        r = xp.where(r > high, high, xp.where(r < low, low, r))
        return Slot(part, count, r, 1 - r)

    strategy, total = pick(len(form.models)), form.least + pick(form.most - form.least + 1)
    if not form.mixes:
        return strategy, [slot(pick(parts), total, any(form.ranged))]
    shares = xp.stack([pick(SHARE_LEVELS) for _ in range(parts)])
    mixing = [i for i, model in enumerate(form.models) if model.all_active and model.mixes]
    mixed = xp.stack([strategy == i for i in mixing]).any(0)[None]
    counts = _divided(total, shares, mixed, form.most)
    return strategy, [slot(xp.full_like(total, p), counts[p], form.ranged[p]) for p in range(parts)]


def shares_for(counts: Numbers) -> Numbers | None:
    """Values of the share genes that divide the units into these counts, if any are found."""
    proportions = np.cbrt(counts / max(counts.max(), 1))
    tops = np.arange(SHARE_LEVELS - 1, 4, -1 / 16)
    shares = np.rint(proportions[:, None, None] * tops).astype(int)
    total = np.full((1, len(tops)), counts.sum())
    found = np.array(_divided(total, shares, True, int(counts.sum())))[:, 0]
    exact = np.flatnonzero((found == counts[:, None]).all(0))
    return shares[:, 0, exact[0]] if len(exact) else None


def _divided(total: Operand, shares: Operand, mixed: Operand, most: int) -> list[Operand]:
    """Each part's units: by the cubes of the shares if `mixed`, or else all to the largest share.

    Cubing makes mixes of few parts, which are usually the good ones, common. The arithmetic is in
    whole numbers, so that the host decodes exactly what the device scored.
    """
    xp, parts = namespace(shares), len(shares)
    largest = np.arange(parts)[:, None, None] == shares.argmax(0)[None]
    edges = xp.cumsum(xp.where(mixed, shares**3, 0) + largest, axis=0)
    edges = _rounded_share(total[None], edges, edges[-1:], most * parts)
    return [edges[p] - (edges[p - 1] if p else 0) for p in range(parts)]


def _rounded_share(total: Operand, part: Operand, whole: Operand, bound: int) -> Operand:
    """total x part / whole to the nearest whole number, exactly."""
    xp = namespace(total, part)
    if floats(xp, 0).dtype == np.float32 and bound * SHARE_LEVELS**3 < 2**31:
        return (total * part + whole // 2) // whole
    # Division of float64 vectorises, which that of integers does not.
    part, whole = floats(xp, part), floats(xp, whole)
    return xp.floor((total * part + whole // 2 + 0.25) / whole).astype(np.int32)


def read(form: Form, table: Operand, slot: Slot) -> Operand:
    """A slot's entry in a table by part, or by part and count."""
    if table.shape[1] == len(form.ranged):
        return look_up(table, slot.part)
    if len(form.ranged) == 1:
        return look_up(table[:, form.least :], slot.units - form.least)
    return look_up(table, slot.part * (form.most + 1) + slot.units)
