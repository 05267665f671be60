"""A result in a few words and one table, as the terminal, the report and notebooks open."""

from collections.abc import Iterator, Mapping
from typing import Any

from rapjax.results.blocks import Cell, Number, Table, chance, percent, shown
from rapjax.results.status import FAILURES

Fields = Mapping[str, Any]
YEAR = 8760
_SAMPLED = 12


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
    if result["task"] in _OWN:
        return _OWN[result["task"]](result)
    if "message" in result:
        return f"Status: infeasible. {result['message']}"
    if status == "not_found":
        return "Status: not_found. No feasible design was found, and none is proven impossible."
    if "points" in result:
        return _of_a_front(result)
    if is_analysis(result):
        top = result["gates"]
        return f"The top event, {top['name']}, has the exact probability {top['probability']:.10g}."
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


def _of_fault_detection(result: Fields) -> str:
    low, high = (chance(end).text for end in result["interval"])
    return (
        f"Reliability {chance(result['reliability']).text} (95% interval {low} to {high}) over "
        f"{result['trials']:,} trials, with the detection threshold at "
        f"{result['detection_threshold']:.4g} and the isolation threshold at "
        f"{result['isolation_threshold']:.4g}."
    )


def time_unit(result: Fields) -> tuple[str, int]:
    return ("years", YEAR) if result["mission_time"] >= 2 * YEAR else ("hours", 1)


def _of_architectures(result: Fields) -> str:
    unit, hours = time_unit(result)
    spans = [
        f"{' and '.join(span['best']) or 'none'} from {span['from'] / hours:.4g} to "
        f"{span['to'] / hours:.4g} {unit}"
        for span in result["leaders"]
    ]
    return f"The most reliable: {'; then '.join(spans)}."


def _of_a_sweep(result: Fields) -> str:
    finished = sum(job["status"] not in FAILURES for job in result["jobs"])
    return f"{finished:,} of {len(result['jobs']):,} jobs finished."


_OWN = {"fdi": _of_fault_detection, "architectures": _of_architectures, "sweep": _of_a_sweep}


def parts(name: str, entry: Fields) -> str:
    """A subsystem's units in a few words."""
    varied = entry.get("part_reliability", {})
    each = [
        f"{count}{'' if part == name else f' x {part}'}"
        + (f" at r = {chance(varied[part]).text}" if part in varied else "")
        for part, count in entry["units"].items()
    ]
    return " + ".join(each) or "none"


def fitting(name: str, entry: Fields) -> str:
    """The same, with how they stand in for each other."""
    plain = entry["redundancy"] == "active" and "crews" not in entry
    return parts(name, entry) + ("" if plain else f" {policy(entry)}")


def policy(entry: Fields) -> str:
    if "active" in entry:
        return f"{entry['redundancy']} ({entry['active']} active)"
    crews = entry.get("crews")
    return entry["redundancy"] + (f" ({crews} crew{'s' * (crews > 1)})" if crews else "")


def remarks(result: Fields) -> Iterator[str]:
    """What a reader should know before trusting or buying the design."""
    loss = f"un{measure(result)}"
    if "expected_shortfall" in result:
        yield f"On average it falls short of the demand by {result['expected_shortfall']:.4g}."
    if doubt := result.get("uncertainty"):
        yield (
            f"That is the mean over uncertain rates. The {loss} lies between {doubt['p05']:.3g} "
            f"and {doubt['p95']:.3g} with a chance of 90%; its median is {doubt['p50']:.3g}."
        )
    if hidden := result.get("if_common_cause"):
        each = (f"{value:.3g} at a beta of {beta}" for beta, value in hidden.items())
        yield (
            f"That takes redundant units to fail independently. With a common cause the {loss} "
            f"would be {', and '.join(each)}; set `common_cause` to design for one."
        )
    if own := result.get("economical"):
        name = own["resource"]
        yield (
            f"The economical design saves {percent(own['saving']).text} of the {name} "
            f"({shown(own['uses'][name])} against {shown(result['uses'][name])}), with "
            f"{figure(own)}."
        )


def design_table(result: Fields) -> Table:
    name, importance = measure(result), result.get("importance")
    thrifty, counted = result.get("economical"), "demand" not in result["problem"]
    header = ["Subsystem", "Units", *["Required", "Redundancy"] * counted]
    rows = []
    for subsystem in result["problem"]["subsystems"]:
        own, entry = subsystem["name"], result["design"][subsystem["name"]]
        row: list[Cell] = [own, parts(own, entry)]
        if counted:
            row += [subsystem.get("required", 1), policy(entry)]
        if importance:
            row += [chance(importance[own][name]), percent(importance[own]["share"])]
        if thrifty:
            other = thrifty["design"][own]
            row.append("the same" if other == entry else fitting(own, other))
        rows.append(row)
    header += [name.capitalize(), "Share of risk"] if importance else []
    header += ["Economical"] if thrifty else []
    return Table("design", "What to fit", header, rows, "points" not in result)


def is_analysis(result: Fields) -> bool:
    """Whether it is of a fault tree as it stands, with no resource to spend."""
    proven = result.get("proof", {}).get("nodes") == 0
    return "gates" in result and not result["uses"] and proven and result["status"] == "optimal"


def front_table(result: Fields) -> Table:
    """Some points from along a front."""
    points = result["points"]
    picks = sorted({round(i * (len(points) - 1) / (_SAMPLED - 1)) for i in range(_SAMPLED)})
    rows = [point_row(points[i]) for i in picks]
    return Table("front_sample", "Along the front", point_header(points[0]), rows)


def point_header(point: Fields) -> list[str]:
    return [measure(point).capitalize(), *point["uses"], *point["design"]]


def point_row(point: Fields) -> list[Cell]:
    name = measure(point)
    each = (fitting(own, entry) for own, entry in point["design"].items())
    return [value(name, point[name]), *point["uses"].values(), *each]
