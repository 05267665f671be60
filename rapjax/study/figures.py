"""A design's figures, under the names that result files give them."""

from collections.abc import Sequence
from typing import Any

from rapjax.model.arrays import Numbers
from rapjax.problem.design import to_mapping
from rapjax.problem.stage import Choice
from rapjax.problem.system import LOSSES, System


def measured(system: System, value: float | None, loss: float | None) -> dict[str, Any]:
    """`reliability` and `unreliability`, or what takes their place in a repairable problem."""
    measure = system.problem.measured_by
    return {measure: value} | ({} if measure == "mttff" else {LOSSES[measure]: loss})


def point(
    system: System, design: Sequence[Choice], value: float, loss: float, uses: Numbers
) -> dict[str, Any]:
    return {
        **measured(system, float(value), float(loss)),
        "uses": dict(zip(system.resources, uses.tolist(), strict=True)),
        "design": to_mapping(system, design),
    }


def scored(system: System, design: Sequence[Choice] | None) -> dict[str, Any]:
    """The measure, `uses` and `design`; all None where there is no design."""
    if design is None:
        return {**measured(system, None, None), "uses": None, "design": None}
    return point(system, design, *system.score(design)[:3])


def objective_name(system: System) -> str:
    """What the goal wants small."""
    loss = LOSSES[system.problem.measured_by]
    return loss if system.minimise is None else system.resources[system.minimise]


def ceiling(system: System, fields: dict[str, Any]) -> float | None:
    """The `bound`, raised to the design's figure if rounding or fresh numbers put that above it."""
    bound, value = fields["bound"], fields[system.problem.measured_by]
    return bound if bound is None or value is None else max(bound, value)
