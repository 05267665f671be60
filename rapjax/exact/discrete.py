"""Solve a system whose options are all in tables, by whichever method its structure allows."""

import math
from collections.abc import Sequence

import numpy as np

from rapjax.exact import low_reliability, presolve, search_region, secant_relaxation, series
from rapjax.exact.branch import Tree
from rapjax.exact.core import Core, reduced
from rapjax.exact.state import SolverState
from rapjax.exact.survival_curves import SurvivalCurveSearch
from rapjax.model.arrays import Numbers
from rapjax.model.bdd import DOWN
from rapjax.model.usage import allowance
from rapjax.runtime import clock
from rapjax.system.options import OptionTable
from rapjax.system.system import System


def searcher(system: System, core: Core, resources: list[int]) -> search_region.Searcher:
    if system.measure.scalar:
        return Tree(core.diagram, core.tables, resources)
    return SurvivalCurveSearch(
        system.measure, core.tables, resources, allowance(system.formulation.limits)[resources]
    )


def may_reach(state: SolverState, most_loss: float, limits: Numbers) -> Numbers:
    """For rows of limits, none wider than the proof's: False where no design can lose so little.

    A tree takes them all in one batch. Other methods would gain nothing, and rule none out.
    """
    system, core, resources = state.system, state.core, state.system.formulation.relevant()
    if core is None or core.structure.is_series or not system.measure.scalar:
        return np.ones(len(limits), bool)
    rooms = allowance(limits)[:, resources]
    return search_region.occupied(searcher(system, core, resources), most_loss, rooms)


def solve(state: SolverState, tables: Sequence[OptionTable]) -> bool:
    """Work on the proof; True once no design in the tables can beat its own."""
    system = state.system
    resources = system.formulation.relevant()
    kept = state.core.options if state.core else presolve.undominated(system, tables, resources)
    if kept is None:
        return True
    if all(len(table) == 1 for table in kept):
        state.method = "scoring its one choice"
        state.update_incumbent(tuple(table.choice(0) for table in kept))
        return True
    if system.formulation.minimise is not None:
        state.objective_step = presolve.objective_step(kept, system.formulation.minimise)
    with clock.overtime(0.5):
        core = state.core = state.core or reduced(system, kept, resources)
    # With no target, the least use of a resource does not depend on the structure.
    only_resources = (
        system.formulation.minimise is not None and system.formulation.target == math.inf
    )
    if system.measure.scalar and (core.structure.is_series or only_resources):
        state.method = series.METHOD
        return series.solve(state, core)
    if not system.measure.scalar and system.measure.end == DOWN:
        return secant_relaxation.solve(state, core)
    if 0 < system.formulation.least_value < low_reliability.THRESHOLD and system.measure.scalar:
        return low_reliability.solve(state, core)
    search_region.optimum(state, searcher(system, core, resources), core, resources)
    hopeless = state.design is not None and state.value < low_reliability.THRESHOLD
    if hopeless and system.formulation.minimise is None and system.measure.scalar:
        return low_reliability.solve(state, core)
    return True
