"""Local search on a design's continuous reliabilities, with its counts held and its limits kept.

The variables are x = ln(-ln r), in which the loss and the usual cost formulas are close to
exponentials, and so are well scaled.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from rapjax.exact.interval_relaxation import X_RANGE, to_r, to_x
from rapjax.model import structure
from rapjax.model.arrays import Numbers, Operand
from rapjax.model.bdd import DOWN
from rapjax.model.usage import SLACK
from rapjax.runtime import clock
from rapjax.system.options import Design
from rapjax.system.system import System

_SHIFTS = np.concatenate([-np.geomspace(45, 1e-7, 48), [0], np.geomspace(1e-7, 45, 48)])
#: The step in x of a central difference, whose truncation and rounding errors are then alike.
_DIFFERENCE = 1e-4
_MOST_ITERATIONS = 200


class _Variables:
    """A design as a function of the vector of its variable reliabilities."""

    def __init__(self, system: System, design: Design) -> None:
        self.system, self.design = system, design
        self.places = [
            (i, p)
            for i, choice in enumerate(design)
            for p, r in enumerate(choice.reliabilities)
            if r is not None
        ]
        self.start = np.array([design[i].reliabilities[p] for i, p in self.places], dtype=float)
        bounds = [system.subsystems[i].ranges[p] for i, p in self.places]
        self.low, self.high = np.array(bounds).reshape(-1, 2).T

    def at(self, r: Sequence[Operand]) -> Design:
        values = dict(zip(self.places, r, strict=True))
        return tuple(
            choice._replace(
                reliabilities=tuple(values.get((i, p)) for p in range(len(choice.counts)))
            )
            for i, choice in enumerate(self.design)
        )

    def reliabilities(self, x: Numbers) -> Numbers:
        """For x of shape [variables, points], each within its range."""
        return np.clip(to_r(x), self.low[:, None], self.high[:, None])

    def figures(self, r: Operand) -> tuple[Numbers, Numbers]:
        """The loss [points] and the uses [points, resources], for r [variables, points]."""
        pairs = list(zip(self.system.subsystems, self.at(r), strict=True))
        each = [subsystem.probabilities(*choice) for subsystem, choice in pairs]
        up, down = (
            [np.broadcast_to(p, r.shape[1:]) for p in side] for side in zip(*each, strict=True)
        )
        uses = np.zeros((*r.shape[1:], len(self.system.resources)))
        for subsystem, choice in pairs:
            uses += subsystem.uses(*choice[1:])
        return structure.probability(self.system.structure, up, down, DOWN), uses


def scale_hazards(system: System, design: Design, beat: float = np.inf) -> Design | None:
    """Scale all the variable cumulative hazards by the one factor that is best within the limits.

    Near an optimum every variable trades loss for resources at the same rate, so this loses
    nothing to first order. The result is None if no factor is feasible. The search stops early
    if it cannot `beat` an objective.
    """
    variables, formulation = _Variables(system, design), system.formulation
    if not variables.places:
        return design
    x, shifts, best = np.clip(to_x(variables.start), *X_RANGE)[:, None], _SHIFTS, None
    for _ in range(6):
        r = variables.reliabilities(x + shifts)
        loss, uses = variables.figures(r)
        feasible = formulation.is_feasible(1 - loss, loss, uses)
        # The slack is for rounding, and no margin to be spent where there is a choice.
        strict = feasible & (uses <= formulation.limits).all(1)
        strict &= loss * (1 + 2 * SLACK) <= formulation.target
        feasible = strict if strict.any() else feasible
        if not feasible.any():
            return best
        objective = loss if formulation.minimise is None else uses[:, formulation.minimise]
        at = np.lexsort([loss, np.where(feasible, objective, np.inf)])[0]
        best = variables.at(r[:, at].tolist())
        # Even the neighbours, feasible or not, are too poor: no finer shift can do better.
        if objective[max(at - 1, 0) : at + 2].min() > beat:
            return best
        left, right = shifts[max(at - 1, 0)], shifts[min(at + 1, len(shifts) - 1)]
        shifts = np.union1d(np.linspace(left, right, 97), shifts[at])
    return best


def local_optimum(system: System, design: Design) -> Design | None:
    """A local optimum near `design`, by sequential quadratic programming (SciPy's SLSQP).

    The derivatives are central differences, and all of a Jacobian's points are scored at once.
    """
    variables, formulation = _Variables(system, design), system.formulation
    if not (variables.low < variables.high).any():
        return design
    from scipy.optimize import minimize

    lowest, highest = (np.clip(to_x(end), *X_RANGE) for end in (variables.high, variables.low))
    limited = np.flatnonzero(np.isfinite(formulation.limits))
    sizes = np.maximum(abs(system.score(design).uses), 1e-300)
    count = len(variables.places)
    steps = _DIFFERENCE * np.hstack([np.zeros((count, 1)), np.eye(count), -np.eye(count)])

    @lru_cache(maxsize=1)
    def linearised(*point: float) -> tuple[Numbers, Numbers]:
        """The objective and then each constraint's slack; and their Jacobian."""
        clock.check()
        r = variables.reliabilities(np.array(point)[:, None] + steps)
        loss, uses = variables.figures(r)
        with np.errstate(all="ignore"):
            log_loss = np.log(np.maximum(loss, 1e-300))
            slacks = ((formulation.limits - uses) / sizes).T[limited]
            if formulation.minimise is None:
                rows = np.vstack([log_loss, slacks])
            else:
                use = uses[:, formulation.minimise] / sizes[formulation.minimise]
                rows = np.vstack(
                    [use, slacks, np.log(np.clip(formulation.target, 1e-300, 2)) - log_loss]
                )
            # The steps are those between the floats that were scored, which near 1 are coarse.
            x = np.clip(to_x(r), *X_RANGE)
            width = x[:, 1 : count + 1].diagonal() - x[:, count + 1 :].diagonal()
            jacobian = (rows[:, 1 : count + 1] - rows[:, count + 1 :]) / width
        return rows[:, 0], np.nan_to_num(jacobian, nan=0.0, posinf=0.0, neginf=0.0)

    slack = {
        "type": "ineq",
        "fun": lambda x: linearised(*x)[0][1:],
        "jac": lambda x: linearised(*x)[1][1:],
    }
    solution = minimize(
        lambda x: linearised(*x)[0][0],
        np.clip(to_x(variables.start), lowest, highest),
        jac=lambda x: linearised(*x)[1][0].copy(),
        method="SLSQP",
        bounds=list(zip(lowest, highest, strict=True)),
        constraints=[slack] if len(limited) or formulation.minimise is not None else [],
        options={"ftol": 1e-15, "maxiter": _MOST_ITERATIONS},
    )
    if not np.isfinite(solution.x).all():
        return None
    r = variables.reliabilities(solution.x[:, None])[:, 0]
    return scale_hazards(system, variables.at(r.tolist()))
