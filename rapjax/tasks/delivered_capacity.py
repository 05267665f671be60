"""What a design delivers, against its demand."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rapjax.model import capacity, structure
from rapjax.model.arrays import Numbers, Probabilities
from rapjax.system.multi_state import MultiStateSubsystem
from rapjax.system.options import Choice
from rapjax.system.system import System


def against_demand(system: System, design: Sequence[Choice]) -> dict[str, Any]:
    demand = system.problem.levels
    pairs = [
        (own, c)
        for own, c in zip(system.subsystems, design, strict=True)
        if isinstance(own, MultiStateSubsystem)
    ]
    sums = [capacity.sums(own.capacities, c.counts, 1.5 * max(demand))[-1] for own, c in pairs]
    # The system's capacity is one of these, so its distribution steps only there.
    levels = np.unique(np.concatenate([*sums, list(demand)]))
    each = []
    for (own, choice), attainable in zip(pairs, sums, strict=True):
        at = attainable.searchsorted(levels * (1 - 1e-12))
        each.append([side[at] for side in _meeting(own, choice, attainable)])
    met, short = structure.system(system.structure, *np.swapaxes(each, 0, 1))
    shortfall = np.cumsum(short * np.diff(levels, prepend=0))
    rows = [
        {"level": level, "share": share, "met": met[k].item(), "shortfall": shortfall[k].item()}
        for (level, share), k in zip(demand.items(), levels.searchsorted(list(demand)), strict=True)
    ]
    return {
        "demand": rows,
        "expected_shortfall": sum(row["share"] * row["shortfall"] for row in rows),
        "capacity": {"level": levels.tolist(), "at_least": met.tolist(), "below": short.tolist()},
    }


def _meeting(own: MultiStateSubsystem, choice: Choice, attainable: Numbers) -> Probabilities:
    """Each of these sums, and then anything above them."""
    up, down = replace(own, levels=tuple(attainable)).probabilities(*choice)
    return Probabilities(np.append(up, 0.0), np.append(down, 1.0))
