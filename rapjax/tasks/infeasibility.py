"""When no design is feasible: the least change that would make one so."""

from dataclasses import replace
from typing import Any

import numpy as np

from rapjax.exact.prove import prove
from rapjax.exact.state import SolverState
from rapjax.model.arrays import Numbers
from rapjax.model.usage import allowance
from rapjax.runtime import clock
from rapjax.system.formulation import Formulation, Score
from rapjax.system.system import System


def diagnose(system: System) -> dict[str, Any]:
    """`least`, the amount of each resource that would do, and `message`, which says it in words.

    That is with the other limits kept. If no one limit is to blame, it is with them all lifted.
    """

    def best(formulation: Formulation) -> tuple[Score | None, str]:
        if clock.left() <= 0:
            return None, ""
        outcome = prove(SolverState(replace(system, formulation=formulation)), polish=False)
        score = None if outcome.design is None else system.score(outcome.design)
        return score, "" if outcome.status == "optimal" else " (the best found in the time)"

    def amounts(others: Numbers) -> dict[str, tuple[float, str]]:
        found = {}
        for k in np.flatnonzero(np.isfinite(system.formulation.limits)).tolist():
            limits = np.where(np.arange(len(others)) == k, np.inf, others)
            score, remark = best(system.formulation._replace(limits=limits, minimise=k))
            if score is not None and score.uses[k] > allowance(system.formulation.limits[k]):
                found[system.resources[k]] = float(score.uses[k]), remark
        return found

    least, joint = amounts(system.formulation.limits), ", or "
    if not least:
        least, joint = amounts(np.full_like(system.formulation.limits, np.inf)), ", and "
    needs = [
        f"{name} {_rounded_up(amount)}{remark} "
        f"where the limit is {system.problem.limits[name]:.12g}"
        for name, (amount, remark) in least.items()
    ]
    sentences = [
        "No design meets the goal." if system.problem.goal else "No design fits the limits."
    ]
    if needs:
        sentences.append(f"It takes at least {joint.join(needs)}.")
    fields: dict[str, Any] = {"least": {name: amount for name, (amount, _) in least.items()}}
    if system.problem.goal:
        score, remark = best(Formulation(system.formulation.limits))
        if score is not None:
            measure = system.measure.name
            fields["attainable"] = {measure: score.value}
            sentences.append(f"The best {measure} within the limits is {score.value:.12g}{remark}.")
    if len(sentences) == 1 and clock.left() > 0:
        sentences.append("Raising one limit alone is not enough.")
    return fields | {"message": " ".join(sentences)}


def _rounded_up(amount: float) -> str:
    """Short, and enough if it is typed back as the limit."""
    texts = (f"{amount * (1 + extra):.9g}" for extra in (0, 1e-9, 3e-9, 1e-8))
    return next((text for text in texts if allowance(float(text)) >= amount), repr(amount))
