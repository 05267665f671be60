"""What repairs, shocks and a demand need of a problem, and what they do not combine with."""

from rapjax.errors import nearest
from rapjax.problem.fields import check_distinct
from rapjax.problem.messages import Mistake
from rapjax.problem.part import Range
from rapjax.problem.schema import Statement
from rapjax.problem.structure import Block


def _repairs(spec: Statement) -> None:
    repairable = spec.repairable
    for part, trail in spec.placed_parts():
        if (part.repair is not None or part.mttr is not None) != repairable:
            has = "has" if repairable else "has no"
            raise Mistake(
                f"give every part a repair or mttr, or none of them: the first part, "
                f"{spec.parts[0].name!r}, {has} repairs and this one differs",
                *trail,
            )
        if repairable and part.life_distribution is None:
            cause = "a repairable part needs a failure_rate, fit, mtbf, life or board instead"
            raise Mistake(
                cause, *trail, "reliability" if part.unreliability is None else "unreliability"
            )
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
    for part, trail in spec.placed_parts():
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


CHECKS = (_repairs, _shocks, _demand)
