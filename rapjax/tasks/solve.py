"""The best design, with a proof where one can be had in time."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rapjax.exact.prove import Outcome, prove
from rapjax.exact.state import SolverState
from rapjax.readers.load import Source, load
from rapjax.results.kinds import DesignResult
from rapjax.runtime import clock, progress, settings
from rapjax.system.formulation import Formulation
from rapjax.system.options import Design
from rapjax.system.system import System
from rapjax.tasks import economy
from rapjax.tasks.explain import explained
from rapjax.tasks.fields import ceiling
from rapjax.tasks.infeasibility import diagnose
from rapjax.tasks.prepare import prepare

#: A search takes some seconds to compile, so it joins a proof only if these many are left.
_WORTH_SEARCHING = 15.0
_MOST_NODES = 5000


def solve(
    problem: Source, *, time_limit: float = 60.0, simulation: Mapping[str, Any] | None = None
) -> DesignResult:
    """The most reliable design within the limits, or the cheapest that meets the problem's goal.

    Args:
        problem: A catalogue name, a path, a dict or a `Problem`.
        time_limit: Seconds. Then, or on Ctrl-C, it is the best found so far, with a proven bound.
        simulation: For a repairable problem, how its options are simulated.
    """
    started = time.perf_counter()
    seconds, problem = settings.time_limit(time_limit), load(problem)
    with clock.task(seconds):
        system = prepare(problem, simulation)
        proof = SolverState(system, lambda: _searched(proof))
        if _WORTH_SEARCHING - 1 <= clock.left() < math.inf:
            proof.assist_at = max(0.6 * clock.left(), _WORTH_SEARCHING - 5)
        begun = clock.now()
        with progress.bar("proving", None):
            outcome = prove(proof)
            discrete_goal = system.formulation.minimise is not None and not system.continuous
            if outcome.status == "optimal" and discrete_goal:
                outcome = _most_reliable_at_that_price(proof, outcome)
        # The economical design takes a proof like this one for each resource.
        quick = outcome.status == "optimal" and clock.now() - begun < 2 * economy.SECONDS
        with clock.overtime():
            fields = {
                "status": outcome.status,
                **explained(system, outcome.design),
                **proof_fields(system, outcome),
            }
            fields["bound"] = ceiling(fields["bound"], fields[system.measure.name])
            if outcome.status == "infeasible":
                fields |= diagnose(system)
        if quick and outcome.design is not None:
            with clock.optional("The economical design", fields["notes"]):
                if thrifty := economy.economical(proof, outcome.design):
                    fields["economical"] = thrifty
        if outcome.status == "not_found" and clock.left() <= 0:
            fields["notes"].append(f"No design was found before {clock.cause()}.")
        chosen = {"time_limit": seconds, "simulation": simulation}
        return DesignResult.finished(
            "solve", fields, problem=system.problem, settings=chosen, started=started
        )


def proof_fields(system: System, outcome: Outcome) -> dict[str, Any]:
    """`bound`, a ceiling on the measure, and `proof`, whose floor is on what was minimised."""
    floor, bound, gap = outcome.lower_bound, None, None
    score = None if outcome.design is None else system.score(outcome.design)
    if floor is not None and system.formulation.minimise is None:
        bound = system.measure.value_at(floor)
        if score is not None and floor == score.loss:
            bound = score.value
    if floor is not None and score is not None:
        reached = system.formulation.objective(score)
        gap = (reached - floor) / abs(reached) if reached else 0.0
    proof = {"method": outcome.method, "objective": system.objective_name, "floor": floor}
    proof |= {"gap": gap, "nodes": outcome.nodes, "interrupted": outcome.interrupted}
    return {"bound": bound, "proof": proof}


def _most_reliable_at_that_price(proof: SolverState, outcome: Outcome) -> Outcome:
    system = proof.system
    limits = system.formulation.limits.copy()
    limits[system.formulation.minimise] = min(limits[system.formulation.minimise], proof.objective)
    second = SolverState(replace(system, formulation=Formulation(limits)))
    second.update_incumbent(outcome.design)
    with clock.within(5):
        better = prove(second).design
    keeps = better is not None and system.score(better).feasible
    return outcome._replace(design=better) if keeps else outcome


def _searched(proof: SolverState) -> Design | None:
    """The best design of a memetic search, on a budget that suits the time that is left."""
    left = min(clock.left(), 600)
    system = proof.system
    # The solvers for a core find designs as good, with no wait for a compiler.
    served = proof.core is not None and system.measure.scalar
    # It would take longer to compile a search over a large diagram than the proof has.
    large = system.structure.nodes > _MOST_NODES
    if proof.design is not None and (served or large or left < _WORTH_SEARCHING / 2):
        return None
    with clock.paused():
        from rapjax.runs.quick import quick_search

    return quick_search(system, max(left, 1.0) / 4)
