"""The best design, with a proof where one can be had in time."""

import math
import time
from collections.abc import Mapping
from typing import Any

from rapjax.exact.discrete import additive
from rapjax.exact.ledger import Ledger
from rapjax.exact.prove import Outcome, prove
from rapjax.problem.load import Source, load
from rapjax.problem.system import Design, System
from rapjax.runtime import clock, progress
from rapjax.study import settings
from rapjax.study.explain import explained
from rapjax.study.figures import ceiling, objective_name
from rapjax.study.prepare import prepare
from rapjax.study.result import Result, finish
from rapjax.study.shortfall import shortfall

#: A search takes some seconds to compile, so it joins a proof only if these many are left.
_WORTH_SEARCHING = 15.0


def solve(
    problem: Source, *, time_limit: float = 60.0, simulation: Mapping[str, Any] | None = None
) -> Result:
    """The most reliable design within the limits, or the cheapest that meets the problem's goal.

    After `time_limit` seconds, or on Ctrl-C, it is the best found so far, with a proven bound.
    """
    started = time.perf_counter()
    seconds, problem = settings.time_limit(time_limit), load(problem)
    with clock.task(seconds):
        system = prepare(problem, simulation)
        ledger = Ledger(system, lambda: _searched(ledger))
        if _WORTH_SEARCHING - 1 <= clock.left() < math.inf:
            ledger.assist_at = max(0.6 * clock.left(), _WORTH_SEARCHING - 5)
        with progress.bar("proving", None):
            outcome = prove(ledger)
            discrete_goal = system.minimise is not None and not system.continuous
            if outcome.status == "optimal" and discrete_goal:
                outcome = _most_reliable_at_that_price(ledger, outcome)
        with clock.overtime():
            fields = {
                "status": outcome.status,
                **explained(system, outcome.design),
                **proof_fields(system, outcome),
            }
            fields["bound"] = ceiling(system, fields)
            if outcome.status == "infeasible":
                fields |= shortfall(system)
        if outcome.status == "not_found" and clock.left() <= 0:
            fields["notes"].append(f"No design was found before {clock.cause()}.")
        chosen = {"time_limit": seconds, "simulation": simulation}
        return finish("solve", fields, problem=system.problem, settings=chosen, started=started)


def proof_fields(system: System, outcome: Outcome) -> dict[str, Any]:
    """`bound`, a ceiling on the measure, and `proof`, whose floor is on what was minimised."""
    floor, bound, gap = outcome.floor, None, None
    score = None if outcome.design is None else system.score(outcome.design)
    if floor is not None and system.minimise is None:
        bound = 1 - floor if system.weights is None else 1 / floor if floor else math.inf
        if score is not None and floor == score.loss:
            bound = score.value
    if floor is not None and score is not None:
        reached = system.objective(score)
        gap = (reached - floor) / abs(reached) if reached else 0.0
    proof = {"method": outcome.method, "objective": objective_name(system), "floor": floor}
    proof |= {"gap": gap, "nodes": outcome.nodes, "interrupted": outcome.interrupted}
    return {"bound": bound, "proof": proof}


def _most_reliable_at_that_price(ledger: Ledger, outcome: Outcome) -> Outcome:
    system = ledger.system
    limits = system.limits.copy()
    limits[system.minimise] = min(limits[system.minimise], ledger.objective)
    second = Ledger(system.aimed(limits, None, math.inf))
    second.offer(outcome.design)
    with clock.within(5):
        better = prove(second).design
    keeps = better is not None and system.score(better).feasible
    return outcome._replace(design=better) if keeps else outcome


def _searched(ledger: Ledger) -> Design | None:
    """The best design of a memetic search, on a budget that suits the time that is left."""
    left = min(clock.left(), 600)
    system = ledger.system
    # A series programme's narrow passes find better designs than any search would.
    programmed = additive(system) and not system.continuous and ledger.nodes > 0
    if ledger.design is not None and (programmed or left < _WORTH_SEARCHING / 2):
        return None
    with clock.paused():
        from rapjax.study.search import quick_search

    return quick_search(system, max(left, 1.0) / 4)
