"""The rules that tie one field of a problem to another.

A setting that could have no effect is a mistake, unless it only states the default.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations

from rapjax.errors import TooLarge, nearest
from rapjax.model import usage
from rapjax.problem import formula
from rapjax.problem.fields import check_distinct
from rapjax.problem.messages import Mistake, Mistakes, Trail, listed, slip
from rapjax.problem.part import Part, Range
from rapjax.problem.schema import Statement
from rapjax.problem.structure import Block, in_order, names_in
from rapjax.problem.subsystem import AgeingSwitch

MAX_RESOURCES = 200
TARGETS = {
    "reliability": ("reliability", "unreliability"),
    "availability": ("availability", "unavailability"),
    "mttff": ("mttff",),
}
_VARIABLES = {"n": "the count", "r": "the part's reliability", "t": "the mission time"}
_GIVE_TIME = "give it in hours or with a unit, as in mission_time=8760 or mission_time='3 years'"


def problem(spec: Statement) -> None:
    found = []
    checks: list[Callable[[Statement], None]] = [_names, _structure, _resources, _repairs, _goal]
    checks += [_shocks, _demand]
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


def needs_time(spec: Statement) -> str | None:
    """Why the mission time matters, if it does."""
    for resource in spec.usage:
        if read := variables(spec, resource) & ({"t", "r"} if spec.repairable else {"t"}):
            return f"the formula for {resource!r} reads {max(read)}"
    if spec.repairable and spec.measure == "reliability":
        return "the measure is the reliability over a mission"
    for shock in (shock for shock in spec.shocks if shock.probability is None):
        return f"shock {shock.name!r} has a rate"
    for each in (each for each in spec.subsystems if isinstance(each.switch, AgeingSwitch)):
        return f"the switch of {each.name!r} ages"
    timed = (part.name for part in spec.parts if part.life_law is not None)
    name = None if spec.repairable else next(timed, None)
    return name and f"part {name!r} has a rate or a life"


def variables(spec: Statement, resource: str) -> set[str]:
    return usage.names(formula.parse(spec.usage[resource]))


def _parts(spec: Statement) -> Iterator[tuple[Part, Trail]]:
    for s, each in enumerate(spec.subsystems):
        yield from ((part, ("subsystems", s, "parts", p)) for p, part in enumerate(each.parts))


def _names(spec: Statement) -> None:
    check_distinct([each.name for each in spec.subsystems], "subsystems")


def _structure(spec: Statement) -> None:
    if spec.structure is None:
        if spec.blocks:
            raise Mistake("nothing uses these: give a `structure` that names them", "blocks")
        return
    subsystems = {each.name: each for each in spec.subsystems}
    for name in spec.blocks.keys() & subsystems.keys():
        raise Mistake("a subsystem has this name too; rename one of them", "blocks", name)
    names, negated = dict.fromkeys([*subsystems, *spec.blocks]), []
    for member, trail in spec.members():
        if isinstance(member, str) and member not in names:
            raise Mistake(f"unknown subsystem {member!r}; {nearest(member, names)}", *trail)
        if isinstance(member, Block) and member.negated is not None:
            negated.append((member, trail))
    in_order(spec.blocks)
    placed = names_in(spec.structure, spec.blocks)
    if absent := [repr(name) for name in names if name not in placed]:
        kind = "subsystem and block" if spec.blocks else "subsystem"
        raise Mistake(f"leaves out {listed(absent)}; every {kind} needs a place", "structure")
    choosable = [name for name, each in subsystems.items() if not each.fixed]
    for block, trail in negated if choosable else ():
        below = names_in(block, spec.blocks)
        for name in filter(below.__contains__, choosable):
            cause = f"`not` is only for subsystems with nothing to choose, and {name!r} has choices"
            raise Mistake(cause, *trail)


def _resources(spec: Statement) -> None:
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


def _repairs(spec: Statement) -> None:
    repairable = spec.repairable
    for part, trail in _parts(spec):
        if (part.repair is not None or part.mttr is not None) != repairable:
            has = "has" if repairable else "has no"
            raise Mistake(
                f"give every part a repair or mttr, or none of them: the first part, "
                f"{spec.parts[0].name!r}, {has} repairs and this one differs",
                *trail,
            )
        if repairable and part.life_law is None:
            cause = "a repairable part needs a failure_rate, fit, mtbf, life or board instead"
            raise Mistake(cause, *trail, "reliability")
    for s, each in enumerate(spec.subsystems):
        if not repairable and (each.crews != 1 or each.crew_uses):
            key = "crew_uses" if each.crew_uses else "crews"
            raise Mistake("needs parts with a repair or mttr", "subsystems", s, key)
        barred = {
            "redundancy": "mixed" in each.redundancy and "is active, cold or warm, not mixed",
            "mixing": each.mixing and spec.demand is None and "cannot mix parts",
            "coverage": each.coverage and "takes no coverage",
            "switch": each.switch != 1 and "takes no switch",
        }
        for field, rule in barred.items():
            if repairable and rule:
                raise Mistake(f"a repairable subsystem {rule}", "subsystems", s, field)
    if not repairable and spec.measured_by != "reliability":
        raise Mistake(f"{spec.measure} needs parts with a repair or mttr", "measure")
    for block, trail in spec.members() if repairable else ():
        if isinstance(block, Block) and block.negated is not None:
            raise Mistake("`not` is not modelled with repairs", *trail)
    if repairable and spec.measure == "reliability":
        _series_only(spec, "the reliability over a mission with repairs")


def _series_only(spec: Statement, what: str) -> None:
    for block, trail in spec.members():
        if isinstance(block, Block) and (block.negated or block.needed < len(block.children)):
            raise Mistake(f"{what} is modelled for series systems only", *trail)


def _shocks(spec: Statement) -> None:
    names = dict.fromkeys(each.name for each in spec.subsystems)
    check_distinct([shock.name for shock in spec.shocks], "shocks")
    for i, shock in enumerate(spec.shocks):
        if spec.repairable or spec.demand is not None:
            other = "repairs" if spec.repairable else "a demand"
            raise Mistake(f"there is no model of shocks with {other}", "shocks")
        if shock.name in names or shock.name in spec.blocks:
            raise Mistake("a subsystem or block has this name too", "shocks", i, "name")
        for j, name in enumerate(shock.fails):
            if name not in names:
                cause = f"unknown subsystem {name!r}; {nearest(name, names)}"
                raise Mistake(cause, "shocks", i, "fails", j)


def _demand(spec: Statement) -> None:
    for part, trail in _parts(spec):
        if spec.demand is None and part.capacity is not None:
            raise Mistake("has no effect without a `demand`", *trail, "capacity")
        if spec.demand is not None and part.capacity is None:
            raise Mistake("there is a demand, so every part needs a `capacity`", *trail)
        if spec.demand is not None and isinstance(part.reliability, Range):
            raise Mistake("there is no model of a demand with a range", *trail, "reliability")
    if spec.demand is None:
        return
    if not any(spec.levels):
        raise Mistake("needs a level above 0 that has a share above 0", "demand")
    if spec.repairable and spec.measured_by != "availability":
        raise Mistake("with a demand and repairs, the measure is availability", "measure")
    _series_only(spec, "a demand")
    for s, each in enumerate(spec.subsystems):
        barred = {
            "required": each.required != 1 and "the demand says how many units are needed",
            "redundancy": each.redundancy != ["active"] and "all units are active",
            "coverage": each.coverage and "there is no model of coverage",
            "crews": each.crews != 1 and "each unit has a crew of its own",
            "crew_uses": each.crew_uses and "each unit has its own crew, so add this to its uses",
        }
        for field, rule in barred.items():
            if rule:
                raise Mistake(f"with a demand, {rule}", "subsystems", s, field)


def _goal(spec: Statement) -> None:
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


def _formula(spec: Statement, resource: str) -> None:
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
