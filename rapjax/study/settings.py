"""Checks on the settings that several jobs share."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

from rapjax.errors import InputError, nearest
from rapjax.problem.system import System


def number(name: str, value: Any, least: float = 0.0, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        span = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(
            f"{name} must be a number{'' if least == -math.inf else ' ' + span}, not {value!r}"
        )
    return float(value)


def time_limit(seconds: Any) -> float:
    return math.inf if seconds is None else number("time_limit", seconds)


def listed(value: Any) -> list[Any]:
    """A list, from a list or from its one item."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    return list(value) if isinstance(value, list | tuple | range) else [value]


def objective_indices(system: System, objectives: str | Sequence[str] | None) -> list[int]:
    """The resources that a front trades against the problem's measure; by default all."""
    names = list(system.resources) if objectives is None else [str(o) for o in listed(objectives)]
    for name in names:
        if name not in system.resources:
            raise InputError(
                f"objectives: no part uses {name!r} ({system.problem.measured_by} is always an "
                f"objective; list only resources); {nearest(name, system.resources)}"
            )
    if not names:
        raise InputError("objectives: a front needs at least one resource to trade against")
    return [system.resources.index(name) for name in dict.fromkeys(names)]
