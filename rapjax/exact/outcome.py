"""What every exact solver gives back."""

from typing import Literal, NamedTuple

from rapjax.problem.system import Design


class Outcome(NamedTuple):
    status: Literal["optimal", "feasible", "infeasible", "not_found"]
    design: Design | None
    #: A proven floor on what is minimised: the loss, or the goal's resource. None if unknown.
    floor: float | None
    method: str
    nodes: int = 0
