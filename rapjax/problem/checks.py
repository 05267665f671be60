"""The rules that tie one field of a problem to another.

A setting that could have no effect is a mistake, unless it only states the default.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

from rapjax.errors import TooLarge, nearest
from rapjax.model import usage
from rapjax.problem import formula
from rapjax.problem.wording import Mistake, Mistakes, Trail, listed, slip

if TYPE_CHECKING:
    from rapjax.problem.schema import Block, Network, Part, Problem, Subsystem

MAX_RESOURCES = 200
TARGETS = {
    "reliability": ("reliability", "unreliability"),
    "availability": ("availability", "unavailability"),
    "mttff": ("mttff",),
}
_VARIABLES = {"n": "the count", "r": "the part's reliability", "t": "the mission time"}
_GIVE_TIME = "give it in hours or with a unit, as in mission_time=8760 or mission_time='3 years'"


def subsystem(spec: Subsystem) -> None:
    low, high, strategies = spec.units.min, spec.units.max, spec.redundancy
    if spec.required > high:
        place = "required" if "required" in spec.model_fields_set else "units"
        raise Mistake(f"required {spec.required} is above max units {high}", place)
    if low > high:
        raise Mistake(f"min {low} is above max {high}", "units", "min")
    if len(set(strategies)) < len(strategies):
        raise Mistake(f"{Counter(strategies).most_common()[0][0]} is listed twice", "redundancy")
    if "warm" in strategies and spec.dormancy is None:
        raise Mistake("warm standby needs a dormancy, from 0 (cold) to 1 (hot)", "redundancy")
    if "warm" not in strategies and spec.dormancy is not None:
        raise Mistake("applies to warm standby only; remove it or set redundancy", "dormancy")
    if strategies == ["active"] and spec.switch != 1:
        raise Mistake("applies to cold or warm standby only; remove it or set redundancy", "switch")
    if "active" not in strategies and spec.mixing:
        raise Mistake("applies to active redundancy only; remove it or allow active", "mixing")
    _distinct([part.name for part in spec.parts], "parts")
    owners = {resource: part.name for part in spec.parts[::-1] for resource in part.uses}
    for p, part in enumerate(spec.parts):
        if len(part.uses) < len(owners):
            resource = next(name for name in owners if name not in part.uses)
            raise Mistake(
                f"{resource!r} is missing, though part {owners[resource]!r} has it; give every "
                "part of a subsystem the same resources, with 0 for none",
                *("parts", p, "uses", resource),
            )


def network(spec: Network) -> None:
    if spec.source == spec.sink:
        raise Mistake(f"the source and the sink are both {spec.sink!r}", "sink")
    junctions = dict.fromkeys(junction for ends in spec.links.values() for junction in ends)
    for end, junction in (("source", spec.source), ("sink", spec.sink)):
        if junction not in junctions:
            hint = nearest(junction, junctions)
            raise Mistake(f"no link touches {junction!r}, so it cannot be reached; {hint}", end)
    joined = reached(spec)
    if spec.sink not in joined:
        raise Mistake(
            f"{spec.sink!r} cannot be reached from the source, whose links lead only to "
            f"{listed(map(repr, joined))}",
            "sink",
        )


def reached(spec: Network) -> dict[str, None]:
    """The junctions that the source is joined to while every link works."""
    neighbours: dict[str, list[str]] = {}
    for a, b in spec.links.values():
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    found, stack = dict.fromkeys([spec.source]), [spec.source]
    while stack:
        fresh = dict.fromkeys(j for j in neighbours[stack.pop()] if j not in found)
        found |= fresh
        stack += fresh
    return found


def problem(spec: Problem) -> None:
    found = []
    checks: list[Callable[[Problem], None]] = [_names, _structure, _resources, _repairs, _goal]
    checks += [partial(_formula, resource=resource) for resource in spec.usage]
    for check in checks:
        try:
            check(spec)
        except Mistake as mistake:
            found.append(mistake)
    if found:
        raise Mistakes(found)
    if spec.mission_time is None and (reason := needs_time(spec)):
        raise Mistake(f"mission_time is missing, and {reason}; {_GIVE_TIME}")


def needs_time(spec: Problem) -> str | None:
    """Why the mission time matters, if it does."""
    for resource in spec.usage:
        if read := variables(spec, resource) & ({"t", "r"} if spec.repairable else {"t"}):
            return f"the formula for {resource!r} reads {max(read)}"
    timed = (part.name for part in spec.parts if part.reliability is None)
    name = None if spec.repairable else next(timed, None)
    return name and f"part {name!r} has a rate or a life"


def variables(spec: Problem, resource: str) -> set[str]:
    return usage.names(formula.parse(spec.usage[resource]))


def members(block: Block | str, trail: Trail) -> Iterator[tuple[Block | str, Trail]]:
    """Every block and name in a structure, with the way to it."""
    yield block, trail
    if isinstance(block, str):
        return
    for name in block.network.links if block.network else ():
        yield name, (*trail, "network", "links", name)
    for i, path in enumerate(block.paths or ()):
        yield from ((name, (*trail, "paths", i, j)) for j, name in enumerate(path))
    for form in ("series", "parallel", "of"):
        for i, child in enumerate(getattr(block, form) or ()):
            yield from members(child, (*trail, form, i))


def _parts(spec: Problem) -> Iterator[tuple[Part, Trail]]:
    for s, each in enumerate(spec.subsystems):
        yield from ((part, ("subsystems", s, "parts", p)) for p, part in enumerate(each.parts))


def _distinct(names: Sequence[str], field: str) -> None:
    seen = set()
    for i, name in enumerate(names):
        if name in seen:
            raise Mistake(f"duplicate name: two {field} are called {name!r}", field, i, "name")
        seen.add(name)


def _names(spec: Problem) -> None:
    _distinct([each.name for each in spec.subsystems], "subsystems")


def _structure(spec: Problem) -> None:
    if spec.structure is None:
        return
    names, placed = dict.fromkeys(each.name for each in spec.subsystems), set()
    for member, trail in members(spec.structure, ("structure",)):
        if isinstance(member, str):
            if member not in names:
                raise Mistake(f"unknown subsystem {member!r}; {nearest(member, names)}", *trail)
            placed.add(member)
    if absent := [repr(name) for name in names if name not in placed]:
        raise Mistake(f"leaves out {listed(absent)}; every subsystem needs a place", "structure")


def _resources(spec: Problem) -> None:
    resources = spec.resources
    if len(resources) > MAX_RESOURCES:
        raise TooLarge(f"there are {len(resources):,} resources; the limit is {MAX_RESOURCES}")
    # A misspelt resource would escape its limit. One that stands beside its twin is no slip.
    users: dict[str, dict[Trail, None]] = {}
    for part, trail in _parts(spec):
        for resource in part.uses:
            users.setdefault(resource, {})[trail] = None
    ranked = sorted(users, key=lambda name: (name in spec.limits, len(users[name])))
    for rare, usual in combinations(ranked, 2):
        if users[rare].keys().isdisjoint(users[usual]) and slip(rare, usual):
            raise Mistake(
                f"did you mean {usual!r}? If it is another resource, give this part both",
                *(*next(iter(users[rare])), "uses", rare),
            )
    for resource in spec.limits:
        if resource not in resources:
            raise Mistake(unused(resource, resources), "limits", resource)


def unused(resource: str, resources: Sequence[str]) -> str:
    return f"no part uses {resource!r}; {nearest(resource, resources)}"


def _repairs(spec: Problem) -> None:
    repairable = spec.repairable
    for part, trail in _parts(spec):
        if (part.repair is not None or part.mttr is not None) != repairable:
            has = "has" if repairable else "has no"
            raise Mistake(
                f"give every part a repair or mttr, or none of them: the first part, "
                f"{spec.parts[0].name!r}, {has} repairs and this one differs",
                *trail,
            )
        if repairable and part.reliability is not None:
            cause = "a repairable part needs a failure_rate, fit, mtbf, life or board instead"
            raise Mistake(cause, *trail, "reliability")
    for s, each in enumerate(spec.subsystems):
        if not repairable and each.crews != 1:
            raise Mistake("needs parts with a repair or mttr", "subsystems", s, "crews")
        barred = {
            "redundancy": "warm" in each.redundancy and "is active or cold, not warm",
            "mixing": each.mixing and "cannot mix parts",
            "coverage": each.coverage and "takes no coverage",
            "switch": each.switch != 1 and "takes no switch",
        }
        for field, rule in barred.items():
            if repairable and rule:
                raise Mistake(f"a repairable subsystem {rule}", "subsystems", s, field)
    if repairable and spec.measure == "reliability":
        raise Mistake("with repairs the measure is availability or mttff", "measure")
    if not repairable and spec.measured_by != "reliability":
        raise Mistake(f"{spec.measure} needs parts with a repair or mttr", "measure")
    if spec.measure == "mttff" and spec.structure is not None:
        for block, trail in members(spec.structure, ("structure",)):
            if not isinstance(block, str) and block.needed < len(block.children):
                raise Mistake("the measure mttff is for series systems only", *trail)


def _goal(spec: Problem) -> None:
    goal, fitting = spec.goal, TARGETS[spec.measured_by]
    if goal is None:
        return
    if goal.minimise not in spec.resources:
        raise Mistake(unused(goal.minimise, spec.resources), "goal", "minimise")
    given = [
        name for names in TARGETS.values() for name in names if getattr(goal, name) is not None
    ]
    if len(given) != 1 or given[0] not in fitting:
        raise Mistake(
            f"the measure is {spec.measured_by}, so the goal needs exactly one target: "
            + " or ".join(fitting),
            *("goal", *given[-1:]),
        )


def _formula(spec: Problem, resource: str) -> None:
    read = variables(spec, resource)
    amounts = dict.fromkeys(name for part in spec.parts for name in part.uses)
    params = dict.fromkeys(name for part in spec.parts for name in part.params)
    if resource in read and resource not in amounts and resource not in params:
        raise Mistake(unused(resource, list(amounts)), "usage", resource)
    known = [*_VARIABLES, *amounts, *params]
    for name in sorted(read.difference(known)):
        raise Mistake(f"unknown name {name!r}; {nearest(name, known)}", "usage", resource)
    needed = sorted(read.difference(_VARIABLES, amounts))
    for part, trail in _parts(spec):
        for name in read.intersection(part.params):
            if name in amounts or name in spec.usage:
                raise Mistake("is also a resource; move it to `uses`", *trail, "params", name)
        for name in read.intersection(_VARIABLES):
            if name in part.uses or name in part.params:
                cause = f"in a formula {name} is {_VARIABLES[name]}; choose another name"
                raise Mistake(cause, *trail, "uses" if name in part.uses else "params", name)
        # A formula that scales an amount does not apply to a part that has no such amount.
        applies = resource not in read or resource in part.uses
        for name in needed if applies else ():
            if name not in part.params:
                cause = f"the formula for {resource!r} needs {name!r} in this part's params"
                raise Mistake(cause, *trail, "params")
