"""How a design stands against the limits, and which of them bind.

A limit binds if lifting it alone gives a better design than the optimum. A limit can be used up
and not bind, and it can bind with room to spare, where the next unit does not fit. So the question
is decided by a design: one that beats the optimum and breaks only this limit, or a proof that
there is none.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from rapjax.exact.prove import prove
from rapjax.exact.sensitivity import lifting_improves
from rapjax.exact.state import SolverState
from rapjax.model.usage import allowance
from rapjax.results.design import LimitState
from rapjax.runtime import clock
from rapjax.system.formulation import Score
from rapjax.system.options import Choice, alone
from rapjax.system.system import System

#: The most neighbouring designs that are scored for each limit.
_NEIGHBOURS = 12


def states(system: System, design: Sequence[Choice]) -> dict[str, LimitState]:
    """Each limit's state, for any design: whether it binds is left undecided."""
    uses, limits = system.score(design).uses, system.formulation.limits
    return {
        name: LimitState(
            limit=limit,
            used=used,
            broken=not used <= allowance(limit),
            used_up=not used < limit - 1e-6 * abs(limit),
            binding=False,
            settled=False,
        )
        for name, limit, used in zip(system.resources, limits.tolist(), uses.tolist(), strict=True)
        if math.isfinite(limit)
    }


def settled(
    system: System, optimum: Sequence[Choice], known: Mapping[str, LimitState], seconds: float
) -> dict[str, LimitState]:
    """The `known` states of a proven optimum, with `binding` decided wherever that is quick.

    Each limit that no neighbouring design decides gets a proof of at most `seconds`.
    """
    found = dict(known)
    for name, state in known.items():
        with clock.stoppable():
            binds = _binds(system, tuple(optimum), system.resources.index(name), seconds)
            if binds is not None:
                found[name] = LimitState.from_mapping(state | {"binding": binds, "settled": True})
    return found


def settled_if_optimal(
    system: System, design: Sequence[Choice], known: Mapping[str, LimitState], seconds: float
) -> Mapping[str, LimitState]:
    """The same for a given feasible design, if it can be proven optimal within `seconds`."""
    if not known or not all(subsystem.tabled for subsystem in system.subsystems):
        return known
    with clock.stoppable(), clock.within(seconds):
        if _can_be_beaten(system, tuple(design), None, seconds) is False:
            return settled(system, design, known, seconds)
    return known


def _binds(system: System, optimum: tuple[Choice, ...], k: int, seconds: float) -> bool | None:
    formulation = system.formulation
    if formulation.minimise == k:
        return False
    limits = formulation.limits.copy()
    limits[k] = math.inf
    lifted = replace(system, formulation=formulation._replace(limits=limits))
    return _can_be_beaten(lifted, optimum, k, seconds)


def _can_be_beaten(
    system: System, design: tuple[Choice, ...], k: int | None, seconds: float
) -> bool | None:
    """None if that is not decided in `seconds`. A better design is known to use more of `k`."""
    if all(subsystem.spec.fixed for subsystem in system.subsystems):
        return False
    score = system.score(design)
    for neighbour in islice(_neighbours(system, design, score, k), _NEIGHBOURS):
        clock.check()
        if _beats(system, system.score(neighbour), score):
            return True
    if not seconds:
        return None
    if k is not None:
        return lifting_improves(system, design, k, seconds)
    solver = SolverState(system)
    solver.update_incumbent(design)
    with clock.within(seconds):
        outcome = prove(solver, polish=False)
    if outcome.design is not None and _beats(system, system.score(outcome.design), score):
        return True
    return False if outcome.status == "optimal" else None


def _beats(system: System, score: Score, best: Score) -> bool:
    """By more than the tolerance to which `best` was proven."""
    margin, objective = 2e-6 if system.continuous else 1e-9, system.formulation.objective
    better = objective(score) < objective(best) - margin * abs(objective(best))
    # Below a reliability of 1e-16 every loss reads 1, and the value tells designs apart.
    higher = system.formulation.minimise is None and score.value > best.value * (1 + margin)
    return score.feasible and (better or higher)


def _neighbours(
    system: System, design: tuple[Choice, ...], score: Score, k: int | None
) -> Iterator[tuple[Choice, ...]]:
    """Promising designs that differ in one subsystem, the least reliable subsystems first."""
    down = system.all_probabilities(design).down.reshape(len(design), -1).sum(1)
    for i in np.argsort(-down, kind="stable").tolist():
        clock.check()
        if (choice := _step_up(system, i, design[i], score, k)) is not None:
            yield (*design[:i], choice, *design[i + 1 :])


def _step_up(system: System, i: int, choice: Choice, score: Score, k: int | None) -> Choice | None:
    """A choice for subsystem i that may improve the objective, and uses more of resource k."""
    subsystem, minimised = system.subsystems[i], system.formulation.minimise
    if subsystem.tabled:
        table = subsystem.table
        row = table.rows(alone(choice))[0]
        extra, down = table.uses - table.uses[row], table.down.reshape(len(table), -1).sum(1)
        fits = (score.uses + extra <= allowance(system.formulation.limits)).all(1)
        fits &= down < down[row] if minimised is None else extra[:, minimised] < 0
        rows = np.flatnonzero(fits if k is None else fits & (extra[:, k] > 0))
        return table.choice(int(rows[down[rows].argmin()])) if len(rows) else None
    if minimised is not None or k is None or not subsystem.varies(k):
        return None
    raised = [
        r if r is None else r + 0.05 * (subsystem.ranges[p][1] - r)
        for p, r in enumerate(choice.reliabilities)
    ]
    return choice._replace(reliabilities=tuple(raised))
