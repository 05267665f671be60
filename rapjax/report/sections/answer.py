"""The sentences that open the report of a problem."""

from collections.abc import Mapping
from typing import Any

from rapjax.report.blocks import Number, chance, percent, shown

Fields = Mapping[str, Any]


def measure(fields: Fields) -> str:
    """The name of the measure that a result or a point holds."""
    return next((name for name in ("availability", "mttff") if name in fields), "reliability")


def value(name: str, number: float | None) -> Number:
    """A reliability, an availability or a time to first failure."""
    if name != "mttff":
        return chance(number)
    return Number(number, "unbounded" if number is None else shown(float(number)))


def figure(fields: Fields) -> str:
    name = measure(fields)
    if name == "mttff":
        return f"mean time to first failure {value(name, fields[name]).text} hours"
    return f"{name} {chance(fields[name]).text} (un{name} {fields['un' + name]:.6g})"


def answer(result: Fields) -> str:
    status = result["status"]
    if "message" in result:
        return f"Status: infeasible. {result['message']}"
    if status == "not_found":
        return "Status: not_found. No feasible design was found, and none is proven impossible."
    if "points" in result:
        return _of_a_front(result)
    if result["task"] == "evaluate":
        return f"Status: {status}. This design has {figure(result)}. {_verdict(result)}".strip()
    goal = result["problem"].get("goal")
    spent = f"{goal['minimise']} {shown(result['uses'][goal['minimise']])} with " if goal else ""
    opening = f"Status: {status}. The best design{'' if status == 'optimal' else ' found'} has "
    return f"{opening}{spent}{figure(result)}. {_proof(result)}".strip()


def _verdict(result: Fields) -> str:
    if "limits" not in result:
        return ""
    if result["status"] == "feasible":
        return "It keeps every limit." if result["limits"] else ""
    broken = [name for name, limit in result["limits"].items() if limit["broken"]]
    return (
        f"It breaks the limit on {', '.join(broken)}." if broken else "It misses the goal's target."
    )


def _proof(result: Fields) -> str:
    proof = result.get("proof") or result["reference"]
    relative = " relative to the archive" if result.get("archive", {}).get("simulated") else ""
    if result["status"] == "optimal":
        within = ", to a relative 1e-6" if "intervals" in proof.get("method", "") else ""
        return f"That is proven{relative}, by {proof.get('method', 'its bound')}{within}."
    stopped = "The proof was interrupted. " if proof.get("interrupted") else ""
    if result["bound"] is not None:
        bound = value(measure(result), result["bound"]).text
        gap = (
            f", a gap of {percent(proof['gap']).text} in {proof['objective']}"
            if proof.get("gap")
            else ""
        )
        return f"{stopped}No design{relative} can pass {bound}{gap}."
    if proof["floor"] is not None and result["problem"].get("goal"):
        return f"{stopped}No design can meet the goal with less than {shown(proof['floor'])}."
    return f"{stopped}No bound is known."


def _of_a_front(result: Fields) -> str:
    points = result["points"]
    against = f"{measure(points[0])} against {' and '.join(result['objectives'])}"
    count = f"{len(points):,} point{'s' * (len(points) != 1)}"
    if result["task"] != "front":
        exact = result["reference"].get("front")
        beside = f" The exact front has {len(exact):,}." if exact else ""
        return (
            f"Status: feasible. Together the runs found a front of {count} for {against}.{beside}"
        )
    if result["status"] == "optimal":
        relative = ", relative to the archive" if "interval" in points[0] else ""
        return f"Status: optimal. The complete front of {against} has {count}{relative}."
    stopped = "It was interrupted" if result.get("interrupted") else "Time ran out"
    return f"Status: feasible. {stopped} with {count} of {against}; the front is not complete."
