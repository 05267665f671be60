"""Pick the exact method that suits a system, and run it to a proof or until it is stopped."""

import math
from typing import Literal, NamedTuple

import numpy as np

from rapjax.exact import continuous, discrete, refine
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


def prove(proof: SolverState, polish: bool = True) -> Outcome:
    """The best design that the clock allows."""
    system = proof.system
    closed = False
    with clock.stoppable():
        closed = _run(proof)
    with clock.stoppable(), clock.overtime(0.5):
        clock.check()
        if not closed and not clock.interrupted():
            proof.ask_for_help()
        # A design that is proven has only its last digits to gain.
        polish = polish and (not closed or len(system.subsystems) <= _MOST_TO_POLISH)
        if system.continuous and polish and proof.design is not None and not clock.interrupted():
            proof.update_incumbent(refine.polish(system, proof.design))
    interrupted, method = clock.interrupted(), proof.method
    if closed and proof.design is None:
        return Outcome("infeasible", None, None, method, proof.nodes, interrupted)
    if closed:
        lower_bound = proof.cutoff if system.continuous else proof.objective
        lower_bound = (
            min(lower_bound, proof.objective)
            if system.formulation.minimise is not None
            else max(lower_bound, 0.0)
        )
        return Outcome("optimal", proof.design, lower_bound, method, proof.nodes, interrupted)
    with clock.stoppable(), clock.overtime(0.75):
        proof.raise_lower_bound(_plain_floor(system))
    lower_bound = min(proof.lower_bound, proof.cutoff)
    status: Literal["feasible", "not_found"] = "not_found" if proof.design is None else "feasible"
    known = lower_bound if math.isfinite(lower_bound) else None
    return Outcome(status, proof.design, known, method, proof.nodes, interrupted)


def _run(proof: SolverState) -> bool:
    system = proof.system
    if not all(own.fits for own in system.subsystems):
        proof.method = "memetic search"
        return False
    if system.continuous:
        proof.method = "branch and bound over intervals"
    with clock.overtime(0.5):
        tables = system.tables
    return continuous.solve(proof) if system.continuous else discrete.solve(proof, tables)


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
