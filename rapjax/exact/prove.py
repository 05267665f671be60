"""Pick the exact method that suits a system, and run it to a proof or until it is stopped."""

import math
from typing import Literal, NamedTuple

import numpy as np

from rapjax.exact import continuous, discrete, polish
from rapjax.exact.state import SolverState
from rapjax.runtime import clock
from rapjax.system.options import Design
from rapjax.system.system import System

_MOST_TO_POLISH = 12


class Outcome(NamedTuple):
    status: Literal["optimal", "feasible", "infeasible", "not_found"]
    design: Design | None
    #: A proven floor on what is minimised: the loss, or the goal's resource. None if unknown.
    lower_bound: float | None
    method: str
    nodes: int
    interrupted: bool


def prove(state: SolverState, polish: bool = True) -> Outcome:
    """The best design that the clock allows."""
    system = state.system
    closed = False
    with clock.stoppable():
        closed = _run(state)
    with clock.stoppable(), clock.overtime(0.5):
        clock.check()
        if not closed and not clock.interrupted():
            state.ask_for_help()
        # A design that is proven has only its last digits to gain.
        polish = polish and (not closed or len(system.subsystems) <= _MOST_TO_POLISH)
        if system.continuous and polish and state.design is not None and not clock.interrupted():
            state.update_incumbent(polish.polish(system, state.design))
    interrupted, method = clock.interrupted(), state.method
    if closed and state.design is None:
        return Outcome("infeasible", None, None, method, state.nodes, interrupted)
    if closed:
        lower_bound = state.cutoff if system.continuous else state.objective
        lower_bound = (
            min(lower_bound, state.objective)
            if system.formulation.minimise is not None
            else max(lower_bound, 0.0)
        )
        return Outcome("optimal", state.design, lower_bound, method, state.nodes, interrupted)
    with clock.stoppable(), clock.overtime(0.75):
        state.raise_lower_bound(_plain_floor(system))
    lower_bound = min(state.lower_bound, state.cutoff)
    status: Literal["feasible", "not_found"] = "not_found" if state.design is None else "feasible"
    known = lower_bound if math.isfinite(lower_bound) else None
    return Outcome(status, state.design, known, method, state.nodes, interrupted)


def _run(state: SolverState) -> bool:
    system = state.system
    if not all(own.fits for own in system.subsystems):
        state.method = "memetic search"
        return False
    if system.continuous:
        state.method = "branch and bound over intervals"
    with clock.overtime(0.5):
        tables = system.tables
    return continuous.solve(state) if system.continuous else discrete.solve(state, tables)


def _plain_floor(system: System) -> float:
    """The objective if no limit held."""
    if system.formulation.minimise is not None:
        known = not system.continuous and all(own.fits for own in system.subsystems)
        return (
            sum(t.uses[:, system.formulation.minimise].min() for t in system.tables)
            if known
            else -math.inf
        )
    best = [subsystem.best() for subsystem in system.subsystems]
    return float(system.combine(*map(np.array, zip(*best, strict=True)))[1])
