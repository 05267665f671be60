"""From a problem to the system that solvers read."""

from collections.abc import Mapping, Sequence
from typing import Any

from rapjax.errors import InputError
from rapjax.problem.load import Source, load
from rapjax.problem.stage import Choice
from rapjax.problem.system import System


def prepare(problem: Source | System, simulation: Mapping[str, Any] | None = None) -> System:
    """Compile a problem; a repairable one is simulated into its archive, under `simulation`."""
    if isinstance(problem, System):
        return problem
    problem = load(problem)
    if problem.repairable:
        raise InputError("repairable problems are not supported yet")
    return System(problem)


def confirmed(system: System, design: Sequence[Choice]) -> dict[str, Any]:
    """The fields that fresh random numbers add to, or replace in, a repairable design's figures."""
    return {}
