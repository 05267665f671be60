"""Pick the exact method that suits a system, and run it to a proof or to the deadline."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from rapjax.exact import boxes, continuous, refine, series, shortlist
from rapjax.exact.curves import Curves
from rapjax.exact.ledger import Ledger, OutOfTime
from rapjax.exact.network import Tree
from rapjax.model.usage import allowance
from rapjax.problem import options
from rapjax.problem.options import OptionTable
from rapjax.problem.system import Design, System


class Outcome(NamedTuple):
    status: Literal["optimal", "feasible", "infeasible", "not_found"]
    design: Design | None
    #: A proven floor on what is minimised: the loss, or the goal's resource. None if unknown.
    floor: float | None
    method: str
    nodes: int
    interrupted: bool


def prove(ledger: Ledger, polish: bool = True) -> Outcome:
    """The best design that time allows. Ctrl-C ends the search as the deadline does."""
    system = ledger.system
    method, closed, interrupted = _method(system), False, False
    try:
        with suppress(OutOfTime):
            closed = _run(ledger, method)
        if not closed:
            ledger.ask_for_help()
        if system.continuous and polish and ledger.design is not None:
            ledger.offer(refine.polish(system, ledger.design))
    except KeyboardInterrupt:
        interrupted = True
    if closed and ledger.design is None:
        return Outcome("infeasible", None, None, method, ledger.nodes, interrupted)
    if closed:
        floor = ledger.cutoff if system.continuous else ledger.objective
        floor = min(floor, ledger.objective) if system.minimise is not None else max(floor, 0.0)
        return Outcome("optimal", ledger.design, floor, method, ledger.nodes, interrupted)
    floor = min(max(ledger.floor, _plain_floor(system)), ledger.cutoff)
    status: Literal["feasible", "not_found"] = "not_found" if ledger.design is None else "feasible"
    known = floor if math.isfinite(floor) else None
    return Outcome(status, ledger.design, known, method, ledger.nodes, interrupted)


def searcher(system: System, tables: Sequence[OptionTable], resources: list[int]) -> boxes.Searcher:
    if system.weights is None:
        return Tree(system.diagram, tables, resources)
    return Curves(system.weights, tables, resources, allowance(system.limits)[resources])


def _method(system: System) -> str:
    if not all(map(options.fits, system.stages)):
        return "memetic search"
    if system.continuous:
        return "branch and bound over intervals"
    # With no target, the least use of a resource does not depend on the structure.
    only_resources = system.minimise is not None and system.target == math.inf
    if system.weights is None and (system.diagram.is_series or only_resources):
        return "dynamic programming"
    return "branch and bound"


def _run(ledger: Ledger, method: str) -> bool:
    system = ledger.system
    if method == "memetic search":
        return False
    if system.continuous:
        return continuous.solve(ledger)
    resources = system.relevant()
    tables = shortlist.shortlist(system, resources)
    if tables is None:
        return True
    if system.minimise is not None:
        ledger.grain = shortlist.grain(tables, system.minimise)
    if method == "dynamic programming":
        return series.solve(ledger, tables)
    return boxes.optimum(ledger, searcher(system, tables, resources), tables, resources)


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
    stage = system.stages[i]
    sizes, parts = np.arange(stage.spec.units.min, stage.spec.units.max + 1), len(stage.spec.parts)
    chances = [
        stage.chance(strategy, [sizes * (p == part) for p in range(parts)])
        for strategy in stage.spec.redundancy
        for part in range(parts)
    ]
    return max(np.max(c.up) for c in chances), min(np.min(c.down) for c in chances)
