"""What the runs of a search are measured against: the proven optimum, or the exact front."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from rapjax.errors import InputError
from rapjax.exact import front as exact
from rapjax.exact.prove import prove
from rapjax.exact.state import SolverState
from rapjax.problem.problem import Problem
from rapjax.readers.load import load
from rapjax.runtime import clock, helper, progress, sharing
from rapjax.system.system import System
from rapjax.tasks.infeasibility import diagnose
from rapjax.tasks.solve import proof_fields


def reference(system: System, objectives: Sequence[int], seconds: float) -> dict[str, Any]:
    """`status` as for `solve`; the best `objective` known, its `floor` and `bound`; a `front`."""
    key = _identity(system), tuple(objectives), min(seconds, clock.left())
    return sharing.once("proofs", key, lambda: _awaited(system, objectives, seconds), most=1000)


def _identity(system: System) -> tuple[str, bytes]:
    """The problem, and any simulated option tables, which other settings would have changed."""
    digest = hashlib.sha256(system.measure.weights.tobytes())
    for table in system.tables if system.problem.simulated else ():
        for column in (table.up, table.down, table.uses):
            digest.update(column.tobytes())
    return system.problem.model_dump_json(), digest.digest()


def begin(problem: Problem, seconds: float) -> None:
    """Have the helper, if there is one, start on the proof of a single objective."""
    if seconds and not problem.simulated:
        key = problem.model_dump_json(), seconds
        start = partial(helper.submit, _elsewhere, problem.to_dict(), seconds)
        sharing.once("begun", key, start, most=1000)


def _elsewhere(problem: dict[str, Any], seconds: float) -> dict[str, Any]:
    return _proven(System.of(load(problem)), (), seconds)


def _awaited(system: System, objectives: Sequence[int], seconds: float) -> dict[str, Any]:
    key = system.problem.model_dump_json(), seconds
    if not objectives and (begun := sharing.once("begun", key, lambda: None, most=1000)):
        with suppress(Exception):
            return clock.awaited(begun.result, "proving")
    return _proven(system, objectives, seconds)


def _proven(system: System, objectives: Sequence[int], seconds: float) -> dict[str, Any]:
    known: dict[str, Any] = {"status": "not_found", "objective": None, "floor": None, "bound": None}
    if not seconds or clock.left() <= 0:
        return known
    with progress.bar("proving", None), clock.within(seconds):
        if objectives:
            try:
                found = exact.front(SolverState(system), objectives)
            except (InputError, clock.Stopped):
                return known
            if found.complete and len(found.loss):
                points = system.coordinates(found.value, found.loss, found.uses, objectives)
                return known | {"status": "optimal", "front": points.tolist()}
            known["status"] = "infeasible" if found.complete else "not_found"
        else:
            proof = SolverState(system)
            outcome = prove(proof, polish=False)
            known |= {
                "status": outcome.status,
                "floor": outcome.lower_bound,
                "method": outcome.method,
            }
            known["bound"] = proof_fields(system, outcome)["bound"]
            known["objective"] = None if outcome.design is None else proof.objective
    if known["status"] == "infeasible":
        with clock.within(seconds):
            known["shortfall"] = diagnose(system)
    return known
