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
from rapjax.problem import builtin
from rapjax.problem.problem import Problem
from rapjax.problem.published import PUBLISHED
from rapjax.readers.load import load
from rapjax.results.studies.reference import Reference, unknown
from rapjax.runtime import clock, helper, progress, sharing
from rapjax.system.system import System
from rapjax.tasks.explanations.infeasibility import diagnose
from rapjax.tasks.explanations.proof import proof_fields, proof_tolerance


def reference(system: System, objectives: Sequence[int], seconds: float) -> Reference:
    """Return what can be proven of a problem in so many seconds, or is stored with the suite."""
    if not objectives and (stored := builtin.proven_optimum(system.problem)):
        known = _stored(system, stored)
    else:
        key = _identity(system), tuple(objectives), min(seconds, clock.left())
        known = sharing.once("proofs", key, partial(_awaited, system, objectives, seconds), 1000)
    with clock.shielded():  # it reads the catalogue, which a stopped clock would refuse
        published = {} if objectives else _published(system.problem)
    return unknown(**known, **published, tolerance=proof_tolerance(system))


def _published(problem: Problem) -> dict[str, Any]:
    """Return the field for the best published value, if this very problem has one."""
    for name, limits, reliability, source in PUBLISHED:
        if name == problem.name and problem == load(name, limits=limits):
            return {"published": {"reliability": reliability, "source": source}}
    return {}


def begin(problem: Problem, seconds: float) -> None:
    """Have the helper, if there is one, start on the proof of a single objective."""
    if seconds and not _needs_simulation(problem) and not builtin.proven_optimum(problem):
        key = problem.model_dump_json(), seconds
        start = partial(helper.submit, _elsewhere, problem.to_dict(), seconds)
        sharing.once("begun", key, start, most=1000)


def _needs_simulation(problem: Problem) -> bool:
    return problem.simulated or any(spec.simulated_coverage for spec in problem.subsystems)


def _identity(system: System) -> tuple[str, bytes]:
    """The problem, and any simulated option tables, which other settings would have changed."""
    digest = hashlib.sha256(system.measure.weights.tobytes())
    for table in system.tables if _needs_simulation(system.problem) else ():
        for column in (table.up, table.down, table.uses):
            digest.update(column.tobytes())
    return system.problem.model_dump_json(), digest.digest()


def _stored(system: System, optimum: builtin.ProvenOptimum) -> dict[str, Any]:
    lower_bound = optimum.objective - proof_tolerance(system) * abs(optimum.objective)
    of_loss = system.formulation.minimise is None
    return {
        "status": "optimal",
        "objective": optimum.objective,
        "lower_bound": lower_bound,
        "bound": system.measure.value_at(lower_bound) if of_loss else None,
        "method": "the proof that is stored with the benchmark suite",
    }


def _elsewhere(problem: dict[str, Any], seconds: float) -> dict[str, Any]:
    return _proven(System.of(load(problem)), (), seconds)


def _awaited(system: System, objectives: Sequence[int], seconds: float) -> dict[str, Any]:
    """The helper's proof if it has begun one; if it has not, or fails, one made here."""
    key = system.problem.model_dump_json(), seconds
    if not objectives and (begun := sharing.once("begun", key, lambda: None, most=1000)):
        with suppress(helper.Failed, clock.Stopped):
            return clock.result_of(begun, "proving")
    return _proven(system, objectives, seconds)


def _proven(system: System, objectives: Sequence[int], seconds: float) -> dict[str, Any]:
    if not seconds or clock.left() <= 0:
        return {}
    with progress.bar("proving", None), clock.within(seconds):
        known = _exact_front(system, objectives) if objectives else _optimum(system)
    if known.get("status") == "infeasible":
        with clock.within(seconds):
            known["shortfall"] = diagnose(system)
    return known


def _optimum(system: System) -> dict[str, Any]:
    solver = SolverState(system)
    outcome = prove(solver, polish=False)
    return {
        "status": outcome.status,
        "objective": None if outcome.design is None else solver.objective,
        "lower_bound": outcome.lower_bound,
        "bound": proof_fields(system, outcome)["bound"],
        "method": outcome.method,
    } | ({"notes": list(outcome.notes)} if outcome.notes else {})


def _exact_front(system: System, objectives: Sequence[int]) -> dict[str, Any]:
    try:
        found = exact.front(SolverState(system), objectives)
    except InputError as error:
        obstacle = str(error)
    except clock.Stopped:
        obstacle = clock.cause()
    else:
        if found.complete and not len(found.loss):
            return {"status": "infeasible"}
        if found.complete:
            points = system.coordinates(found.value, found.loss, found.uses, objectives)
            return {"status": "optimal", "front": points.tolist()}
        obstacle = "it was not completed"
    return {"notes": [f"The runs have no exact front to be measured against: {obstacle}."]}
