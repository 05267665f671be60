"""Pick the exact method that suits a system, and run it to a proof or until it is stopped."""

import math
from typing import Literal, NamedTuple

import numpy as np

from rapjax.exact import continuous, discrete, refine
from rapjax.exact.ledger import Ledger
from rapjax.problem import options
from rapjax.problem.system import Design, System
from rapjax.runtime import clock


class Outcome(NamedTuple):
    status: Literal["optimal", "feasible", "infeasible", "not_found"]
    design: Design | None
    #: A proven floor on what is minimised: the loss, or the goal's resource. None if unknown.
    floor: float | None
    method: str
    nodes: int
    interrupted: bool


def prove(ledger: Ledger, polish: bool = True) -> Outcome:
    """The best design that the clock allows."""
    system = ledger.system
    method, closed = _method(system), False
    with clock.stoppable():
        closed = _run(ledger)
    with clock.stoppable(), clock.overtime(0.5):
        clock.check()
        if not closed and not clock.interrupted():
            ledger.ask_for_help()
        if system.continuous and polish and ledger.design is not None and not clock.interrupted():
            ledger.offer(refine.polish(system, ledger.design))
    interrupted = clock.interrupted()
    if closed and ledger.design is None:
        return Outcome("infeasible", None, None, method, ledger.nodes, interrupted)
    if closed:
        floor = ledger.cutoff if system.continuous else ledger.objective
        floor = min(floor, ledger.objective) if system.minimise is not None else max(floor, 0.0)
        return Outcome("optimal", ledger.design, floor, method, ledger.nodes, interrupted)
    with clock.stoppable(), clock.overtime(0.75):
        ledger.prove(_plain_floor(system))
    floor = min(ledger.floor, ledger.cutoff)
    status: Literal["feasible", "not_found"] = "not_found" if ledger.design is None else "feasible"
    known = floor if math.isfinite(floor) else None
    return Outcome(status, ledger.design, known, method, ledger.nodes, interrupted)


def _method(system: System) -> str:
    if not all(map(options.fits, system.stages)):
        return "memetic search"
    if system.continuous:
        return "branch and bound over intervals"
    return "dynamic programming" if discrete.additive(system) else "branch and bound"


def _run(ledger: Ledger) -> bool:
    system = ledger.system
    if not all(map(options.fits, system.stages)):
        return False
    with clock.overtime(0.5):
        tables = system.tables
    return continuous.solve(ledger) if system.continuous else discrete.solve(ledger, tables)


def _plain_floor(system: System) -> float:
    """The objective if no limit held."""
    if system.minimise is not None:
        known = not system.continuous and all(map(options.fits, system.stages))
        return sum(t.uses[:, system.minimise].min() for t in system.tables) if known else -math.inf
    if system.archive is not None:
        best = [(table.up.max(0), table.down.min(0)) for table in system.tables]
    else:
        # Mixing cannot beat the best part alone; but under imperfect coverage fewer units can win.
        best = [_best_unmixed(system, i) for i in range(len(system.stages))]
    return float(system.combine(*map(np.array, zip(*best, strict=True)))[1])


def _best_unmixed(system: System, i: int) -> tuple[float, float]:
    clock.check()
    stage = system.stages[i]
    sizes, parts = np.arange(stage.spec.units.min, stage.spec.units.max + 1), len(stage.spec.parts)
    chances = [
        stage.chance(strategy, [sizes * (p == part) for p in range(parts)])
        for strategy in stage.spec.redundancy
        for part in range(parts)
    ]
    return max(np.max(c.up) for c in chances), min(np.min(c.down) for c in chances)
