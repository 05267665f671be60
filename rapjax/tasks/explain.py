"""Why a design scores as it does: importance, binding limits, and its course over time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rapjax.model.arrays import Numbers
from rapjax.model.usage import allowance
from rapjax.runtime import clock
from rapjax.system import lifetime
from rapjax.system.options import Choice, alone
from rapjax.system.system import System
from rapjax.tasks import delivered_capacity, importance_measures, uncertainty
from rapjax.tasks.fields import scored


def explained(system: System, design: Sequence[Choice] | None) -> dict[str, Any]:
    """All the fields of a result that describe its one design."""
    notes: list[str] = []
    fields = scored(system, design) | {"notes": notes}
    if design is None:
        return fields
    with clock.optional("The state of the limits", notes):
        fields["limits"] = _limits(system, design)
    if system.measure.scalar:
        with clock.optional("The subsystems' importance", notes):
            fields["importance"] = importance_measures.importances(system, design)
        with clock.optional("The list of cut sets", notes), clock.within(10):
            fields["cut_sets"] = importance_measures.likeliest(system, design)
        if isinstance(system.problem.structure, str) and system.problem.blocks:
            with clock.optional("The top of the fault tree", notes):
                fields["gates"] = importance_measures.top_gates(system, design)
    if system.problem.levels:
        with clock.optional("The capacity against the demand", notes):
            fields |= delivered_capacity.against_demand(system, design)
    for doubt in (
        () if system.problem.repairable else (uncertainty.if_common_cause, uncertainty.uncertainty)
    ):
        with clock.optional(f"The field `{doubt.__name__}`", notes):
            if found := doubt(system, design):
                fields[doubt.__name__] = found
    if lifetime.has_lives(system, design):
        with clock.optional("The course over time", notes):
            fields |= _over_time(system, design)
    with clock.optional("The confirmation of the archive's figure on fresh numbers", notes):
        fields |= system.confirmed(design, notes)
    return fields


def _limits(system: System, design: Sequence[Choice]) -> dict[str, Any]:
    """A limit binds if it is used up, or if it blocks a subsystem's cheapest step up."""
    uses = system.score(design).uses
    room = allowance(system.formulation.limits) - uses
    binds = (room <= 1e-6 * system.formulation.limits) & np.isfinite(room)
    if system.formulation.minimise is None:
        for i, choice in enumerate(design):
            binds |= _step_up(system, i, choice) > room
    return {
        name: {
            "limit": float(limit),
            "used": float(uses[i]),
            "binding": bool(binds[i]),
            "broken": bool(not room[i] >= 0),
        }
        for i, (name, limit) in enumerate(
            zip(system.resources, system.formulation.limits, strict=True)
        )
        if math.isfinite(limit)
    }


def _step_up(system: System, i: int, choice: Choice) -> Numbers | float:
    """Per resource, the least extra that any more reliable option of subsystem i takes."""
    subsystem = system.subsystems[i]
    if not subsystem.tabled:
        counts = np.array(choice.counts)
        if counts.sum() == subsystem.spec.units.max:
            return -math.inf
        more = counts + np.eye(len(counts), dtype=int)[counts > 0]
        better = subsystem.uses(list(more.T), choice.reliabilities)
    else:
        table = system.subsystems[i].table
        down = table.down.reshape(len(table), -1).sum(1)
        better = table.uses[down < down[table.rows(alone(choice))] * (1 - 1e-9)]
    if not len(better):
        return -math.inf
    return better.min(0) - subsystem.uses(*choice[1:])


def _over_time(system: System, design: Sequence[Choice]) -> dict[str, Any]:
    times = np.linspace(0, 2 * (system.problem.mission_time or 1.0), 101)
    up, down = lifetime.at(system, design, times)
    curve = {"time": times.tolist(), "reliability": up.tolist(), "unreliability": down.tolist()}
    return {"mttf": lifetime.mean_time_to_failure(system, design), "over_time": curve}
