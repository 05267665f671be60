"""Series systems: dynamic programming over the subsystems, pruned by Lagrangian bounds.

-ln R adds up along a series, so either goal is a multiple-choice knapsack. A pass keeps the
partial designs that are non-dominated and could still beat the best known, at most `width` of
them. Narrow passes find good designs; a pass that never overflows proves all that it aimed at.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import moocore
import numpy as np

from rapjax.exact import multipliers, presolve
from rapjax.exact.core import Core
from rapjax.exact.state import SolverState
from rapjax.model.arrays import Numbers
from rapjax.model.usage import allowance
from rapjax.runtime import clock

METHOD = "dynamic programming"
_WIDTHS = (64, 128, 4096, 32_768, 262_144, 2_000_000)
#: Bounds the back pointers of a pass, and so its memory.
_MOST_KEPT = 40_000_000
_AT_ONCE = 20_000


class Knapsack(NamedTuple):
    """Pick a row for each stage to minimise the sum of `costs`, with `needs` summing to <= 1."""

    costs: list[Numbers]
    needs: list[Numbers]

    @classmethod
    def within(cls, costs: list[Numbers], needs: list[Numbers], room: Numbers) -> Self | None:
        """From needs in their own units. None if not even the least of them fit."""
        room = room - sum(need.min(0) for need in needs)
        if (room < 0).any():
            return None
        needs = [need - need.min(0) for need in needs]
        binds = sum(need.max(0) for need in needs) > room
        with np.errstate(over="ignore"):
            scaled = [n[:, binds] / np.maximum(room[binds], 1e-320) for n in needs]
        return cls(costs, [np.minimum(need, 2) for need in scaled])


def solve(state: SolverState, core: Core) -> bool:
    """Work on the proof; True once its design is proven optimal, or that none exists."""
    formulation, tables = state.system.formulation, core.tables
    by_loss = formulation.minimise is None
    risks = [presolve.hazards(table) for table in tables]
    needs = [np.column_stack([table.uses, risk]) for table, risk in zip(tables, risks, strict=True)]
    most_risk = (
        -math.log(formulation.least_value)
        if formulation.least_value
        else presolve.hazard(formulation.target)
    )
    costs = risks if by_loss else [table.uses[:, formulation.minimise] for table in tables]
    room, cutoff = np.append(allowance(formulation.limits), most_risk), math.inf
    if not by_loss:
        # A limit on what is minimised is a cutoff, which prunes far more than a constraint.
        room[formulation.minimise], cutoff = math.inf, float(state.cutoffs[1][formulation.minimise])
    knapsack = Knapsack.within(costs, needs, room)

    def found(rows: Numbers, cost: float) -> float:
        state.update_incumbent(core.design(rows))
        return cost * (1 - 1e-12) - 1e-305 if by_loss else state.cutoff

    def floored(floor: float) -> None:
        state.raise_lower_bound(-math.expm1(-max(floor, 0)) if by_loss else floor)

    return knapsack is None or programme(state, knapsack, cutoff, found, floored)


def programme(
    state: SolverState,
    knapsack: Knapsack,
    cutoff: float,
    found: Callable[[Numbers, float], float],
    floored: Callable[[float], None],
) -> bool:
    """True once no rows cost `cutoff` or less. `found` takes rows and cost, and gives a new one."""
    scale = multipliers.common(*knapsack)
    price = np.full(knapsack.needs[0].shape[1], scale)
    widths, base, formulation = list(_WIDTHS), -math.inf, math.inf
    while widths:
        formulation = min(formulation, cutoff)
        rows, cost, lost = _pass(state, knapsack, multipliers.around(price), formulation, widths[0])
        if rows is not None:
            cutoff = found(rows, cost)
        floor = min(lost, formulation)
        if floor >= cutoff:
            return True
        floored(floor)
        if lost <= formulation and widths.pop(0) == _WIDTHS[0] and len(price) > 1:
            price = multipliers.optimal(*knapsack, scale)
        # The work grows as a high power of the gap, so wide passes aim just above the floor.
        if len(widths) < len(_WIDTHS) - 1 and cutoff < math.inf:
            base = floor if base == -math.inf else base
            formulation = floor + max(
                0.4 * (floor - base), (cutoff - base) / 12, state.objective_step, 1e-12 * abs(floor)
            )
    return False


def _pass(
    state: SolverState, knapsack: Knapsack, family: Numbers, cutoff: float, width: int
) -> tuple[Numbers | None, float, float]:
    """The best rows found (or None), their cost, and the least bound of all that overflowed."""
    weights = np.column_stack([np.ones(len(family)), family]).T
    options = [np.column_stack(pair) for pair in zip(*knapsack, strict=True)]
    priced = [option @ weights[:, 0] for option in options]
    gap = cutoff - (sum(value.min() for value in priced) - family[0].sum())
    if gap < 0:
        return None, math.inf, math.inf
    rows = [np.flatnonzero(value - value.min() <= gap) for value in priced]
    # Stages whose choice is nearly forced go first, while the partial designs are few.
    doubt = [np.partition(v, 1)[1] - v.min() if len(v) > 1 else math.inf for v in priced]
    order = np.argsort(doubt, kind="stable")[::-1]
    options = [options[i][rows[i]] for i in order]
    least_priced = _after([(option @ weights).min(0) for option in options]) - family.sum(1)
    least, most = _after([o.min(0) for o in options]), _after([o.max(0) for o in options])

    states, trail, floor, kept = np.zeros((1, len(weights))), [], math.inf, 0
    filter_at = 0
    for stage, option in enumerate(options):
        found = []
        step = max(1, _AT_ONCE // len(option))
        for start in range(0, len(states), step):
            if width > _WIDTHS[0]:
                state.tick()
            else:
                # The first pass is the first design, which is worth some overtime.
                with clock.overtime(0.5):
                    clock.check()
            grown = (states[start : start + step, None] + option).reshape(-1, len(weights))
            viable = grown @ weights[:, 0] + least_priced[stage, 0] <= cutoff
            index = np.flatnonzero(viable & (grown[:, 1:] + least[stage, 1:] <= 1).all(1))
            bound = (weights.T @ grown[index].T + least_priced[stage, :, None]).max(0)
            bound = np.maximum(bound, grown[index, 0] + least[stage, 0])
            found.append((index[bound <= cutoff] + start * len(option), bound[bound <= cutoff]))
            if sum(len(index) for index, _ in found) > 8 * width:
                index, bound = map(np.concatenate, zip(*found, strict=True))
                index, bound, lost = _best(index, bound, 4 * width)
                found, floor = [(index, bound)], min(floor, lost)
        index, bound = map(np.concatenate, zip(*found, strict=True))
        if not len(index):
            return None, math.inf, floor
        if len(option) > 1:
            unbeaten = np.ones(len(index), bool)
            # Where amounts seldom coincide the filter finds little, and is then used sparingly.
            if stage >= filter_at and (len(weights) <= 4 or len(index) < 5000):
                grown = states[index // len(option)] + option[index % len(option)]
                unbeaten = _unbeaten(grown, most[stage, 1:])
                filter_at = stage + (1 if unbeaten.mean() < 0.85 or len(states) == 1 else 4)
            share = max(_WIDTHS[0], (_MOST_KEPT - kept) // 8)
            index, _, lost = _best(index[unbeaten], bound[unbeaten], min(width, share))
            floor = min(floor, lost)
        states = states[index // len(option)] + option[index % len(option)]
        trail.append(index)
        kept += len(index)
        state.nodes += len(index)

    at = int(states[:, 0].argmin())
    cost, picks = float(states[at, 0]), np.zeros(len(options), dtype=int)
    for stage in reversed(range(len(options))):
        at, row = divmod(trail[stage][at], len(options[stage]))
        picks[order[stage]] = rows[order[stage]][row]
    return picks, cost, floor


def _unbeaten(states: Numbers, most_needed: Numbers) -> Numbers:
    """A mask of the non-dominated states, which are rounded so that most equal sums are equal."""
    # Room that the remaining stages could never use is worth nothing.
    needs = np.maximum(states[:, 1:], 1 - 1e-9 - most_needed)
    digits, power = np.frexp(states[:, 0])
    cost = np.ldexp(np.round(digits * 2**45), power)
    if not needs.size:
        return np.arange(len(cost)) == cost.argmin()
    return moocore.is_nondominated(np.column_stack([cost, np.round(needs * 2**45)]))


def _after(values: Sequence[Numbers]) -> Numbers:
    """For each stage, the sum of the values of the stages after it."""
    later = np.array([*values[1:], np.zeros_like(values[0])])
    return np.cumsum(later[::-1], axis=0)[::-1]


def _best(index: Numbers, bound: Numbers, width: int) -> tuple[Numbers, Numbers, float]:
    """The `width` states of least bound, and the least bound of the rest."""
    if len(index) <= width:
        return index, bound, math.inf
    order = np.argpartition(bound, width)
    return index[order[:width]], bound[order[:width]], float(bound[order[width]])
