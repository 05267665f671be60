"""What the runs of a search are measured against: the proven optimum, or the exact front."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rapjax.errors import InputError
from rapjax.exact import front as exact
from rapjax.exact.ledger import Ledger
from rapjax.exact.prove import prove
from rapjax.model.arrays import Numbers
from rapjax.problem.system import System
from rapjax.runtime import clock, progress
from rapjax.study.shortfall import shortfall
from rapjax.study.solve import proof_fields


def reference(system: System, objectives: Sequence[int], seconds: float) -> dict[str, Any]:
    """`status` as for `solve`; the best `objective` known, its `floor` and `bound`; a `front`."""
    known: dict[str, Any] = {"status": "not_found", "objective": None, "floor": None, "bound": None}
    if not seconds or clock.left() <= 0:
        return known
    with progress.bar("proving", None), clock.within(seconds):
        if objectives:
            try:
                found = exact.front(Ledger(system), objectives)
            except (InputError, clock.Stopped):
                return known
            if found.complete and len(found.loss):
                points = coordinates(system, found.value, found.loss, found.uses, objectives)
                return known | {"status": "optimal", "front": points.tolist()}
            known["status"] = "infeasible" if found.complete else "not_found"
        else:
            ledger = Ledger(system)
            outcome = prove(ledger, polish=False)
            known |= {"status": outcome.status, "floor": outcome.floor, "method": outcome.method}
            known["bound"] = proof_fields(system, outcome)["bound"]
            known["objective"] = None if outcome.design is None else ledger.objective
    if known["status"] == "infeasible":
        with clock.within(seconds):
            known["shortfall"] = shortfall(system)
    return known


def coordinates(
    system: System, value: Numbers, loss: Numbers, uses: Numbers, objectives: Sequence[int]
) -> Numbers:
    """Points for the measures of a front: the loss (or minus the mttff), then the objectives."""
    first = -np.minimum(value, 1e150) if system.problem.measured_by == "mttff" else loss
    return np.column_stack([first, uses[:, list(objectives)]])
