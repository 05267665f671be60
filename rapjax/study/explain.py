"""Why a design scores as it does: importance, binding limits, and its course over time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rapjax.model import importance, lifetimes, renewal
from rapjax.model.arrays import Numbers
from rapjax.model.usage import allowance
from rapjax.problem import options
from rapjax.problem.stage import Choice
from rapjax.problem.system import System
from rapjax.runtime import clock
from rapjax.study.figures import measured, scored
from rapjax.study.prepare import confirmed


def explained(system: System, design: Sequence[Choice] | None) -> dict[str, Any]:
    """All the fields of a result that describe its one design."""
    notes: list[str] = []
    fields = scored(system, design) | {"notes": notes}
    if design is None:
        return fields
    with clock.optional("The state of the limits", notes):
        fields["limits"] = _limits(system, design)
    if system.weights is None:
        with clock.optional("The subsystems' importance", notes):
            fields["importance"] = _importance(system, design)
    if system.archive is None and _lives(system, design):
        with clock.optional("The course over time", notes):
            fields |= _over_time(system, design)
    with clock.optional("The confirmation of the archive's figure on fresh numbers", notes):
        fields |= confirmed(system, design, notes)
    return fields


def _importance(system: System, design: Sequence[Choice]) -> dict[str, Any]:
    up, down = system.chances(design)
    birnbaum = importance.birnbaum(system.diagram, up, down)
    shares = importance.shares(birnbaum, down)
    return {
        stage.spec.name: measured(system, float(up[i]), float(down[i]))
        | {"birnbaum": float(birnbaum[i]), "share": float(shares[i])}
        for i, stage in enumerate(system.stages)
    }


def _limits(system: System, design: Sequence[Choice]) -> dict[str, Any]:
    """A limit binds if it is used up, or if it blocks a subsystem's cheapest step up."""
    uses = system.score(design).uses
    room = allowance(system.limits) - uses
    binds = (room <= 1e-6 * system.limits) & np.isfinite(room)
    if system.minimise is None:
        for i, choice in enumerate(design):
            binds |= _step_up(system, i, choice) > room
    return {
        name: {
            "limit": float(limit),
            "used": float(uses[i]),
            "binding": bool(binds[i]),
            "broken": bool(not room[i] >= 0),
        }
        for i, (name, limit) in enumerate(zip(system.resources, system.limits, strict=True))
        if math.isfinite(limit)
    }


def _step_up(system: System, i: int, choice: Choice) -> Numbers:
    """Per resource, the least extra that any more reliable option of subsystem i takes."""
    stage = system.stages[i]
    if stage.ranges or not options.fits(stage):
        counts = np.array(choice.counts)
        if counts.sum() == stage.spec.units.max:
            return -math.inf
        more = counts + np.eye(len(counts), dtype=int)[counts > 0]
        better = stage.uses(list(more.T), choice.reliabilities)
    else:
        table = system.table(i)
        down = table.down.reshape(len(table), -1).sum(1)
        better = table.uses[down < down[table.row(choice)] * (1 - 1e-9)]
    if not len(better):
        return -math.inf
    return better.min(0) - stage.uses(choice.counts, choice.reliabilities)


def _lives(system: System, design: Sequence[Choice]) -> list[lifetimes.Law]:
    """The lives of the parts in use; empty if one of them has none."""
    laws = [
        part.life_law
        for stage, choice in zip(system.stages, design, strict=True)
        for part, count in zip(stage.spec.parts, choice.counts, strict=True)
        if count
    ]
    known = [law for law in laws if law is not None]
    return known if len(known) == len(laws) else []


def _over_time(system: System, design: Sequence[Choice]) -> dict[str, Any]:
    mission = system.problem.mission_time or 1.0
    times = np.linspace(0, 2 * mission, 101)
    up, down = system.combine(*system.chances(design, times))
    curve = {"time": times.tolist(), "reliability": up.tolist(), "unreliability": down.tolist()}
    return {"mttf": mean_time_to_failure(system, design), "over_time": curve}


def _jumps(system: System, design: Sequence[Choice]) -> Iterator[float]:
    """The times at which a unit of fixed life can fail, at work or in store."""
    for stage, choice in zip(system.stages, design, strict=True):
        idle = stage.rules.dormancy if choice.redundancy == "warm" else 0.0
        for part, count in zip(stage.spec.parts, choice.counts, strict=True):
            if count and part.life is not None and part.life.value is not None:
                yield from renewal.fixed_draws(part.life.value, idle, count)
                yield part.life.value / (idle or 1)


def mean_time_to_failure(system: System, design: Sequence[Choice]) -> float | None:
    """The integral of R(t) to a relative 1e-8; None if the system may never fail.

    Gauss-Legendre on panels in log time, halved until two orders agree. All panels of a round
    share one evaluation of the system, which scipy's scalar `quad` could not do.
    """

    def reliability(t: Numbers) -> Numbers:
        clock.check("following the system over time")
        return system.combine(*system.chances(design, t.ravel()))[0].reshape(t.shape)

    scan = np.arange(-40.0, 200.0)
    area = reliability(np.exp(scan)) * np.exp(scan)
    if area[0] == 0:
        return 0.0
    if area.argmax() == len(scan) - 1 or area[-1] > 1e-13 * area.max():
        return None
    first, last = np.flatnonzero(area > 1e-13 * area.max())[[0, -1]]
    # Panels end where R(t) jumps.
    edges = np.union1d(scan[first : last + 2], np.log(list(_jumps(system, design))))
    left, width, total = edges[:-1], np.diff(edges), 0.0
    rough, fine = np.polynomial.legendre.leggauss(5), np.polynomial.legendre.leggauss(10)
    nodes = (np.concatenate([rough[0], fine[0]]) + 1) / 2
    for remaining in reversed(range(12)):
        t = np.exp(left[:, None] + width[:, None] * nodes)
        values = reliability(t) * t * width[:, None] / 2
        estimate = values[:, 5:] @ fine[1]
        done = (abs(estimate - values[:, :5] @ rough[1]) <= 1e-8 * area.max()) | (remaining == 0)
        total += estimate[done].sum()
        if done.all():
            break
        width = np.tile(width[~done] / 2, 2)
        left = np.tile(left[~done], 2) + width * (np.arange(len(width)) >= len(width) / 2)
    return float(total)
