"""What repairs, proof tests and life-cycle costs need of a problem, and what they exclude."""

from rapjax.problem.combinations import check_series
from rapjax.problem.fault_tree import averages_over_mission
from rapjax.problem.messages import Mistake
from rapjax.problem.schema import Statement
from rapjax.problem.structure import Block
from rapjax.problem.subsystem import BetaFactors


def check(spec: Statement) -> None:
    _not_modelled(spec)
    _repairs(spec)


def needs_time(spec: Statement) -> str | None:
    """Why the mission time matters to the cost of running the system, if it does."""
    priced = [key for key in ("test_uses", "repair_uses") for p in spec.parts if getattr(p, key)]
    priced += ["downtime_uses"] * bool(spec.downtime_uses)
    return f"{priced[0]} is charged over the mission" if priced else None


def _not_modelled(spec: Statement) -> None:
    if spec.downtime_uses:
        raise Mistake("is not modelled", "downtime_uses")
    for s, subsystem in enumerate(spec.subsystems):
        repaired = subsystem.parts[0].repair_distribution is not None
        stated = {
            "test_interval": subsystem.tested,
            "required": len(subsystem.votes) > 1,
            "common_cause": isinstance(subsystem.stated_common_cause, BetaFactors)
            or (repaired and subsystem.common_cause),
        }
        for key in (key for key, holds in stated.items() if holds):
            raise Mistake("is not modelled with repairs or tests", "subsystems", s, key)
    for part, trail in spec.placed_parts():
        for key in ("diagnostic_coverage", "spurious_rate", "test_uses", "repair_uses"):
            if getattr(part, key):
                raise Mistake("is not modelled", *trail, key)
        if part.uncertain and part.repair_distribution is not None:
            key = "observed" if part.observed else "error_factor"
            raise Mistake("an uncertain rate is not modelled with repairs", *trail, key)
        if part.has_fixed_availability and spec.simulated:
            key = "availability" if part.unavailability is None else "unavailability"
            raise Mistake("is not modelled beside parts with a repair time", *trail, key)


def _repairs(spec: Statement) -> None:
    repairable = spec.repairable
    for part, trail in spec.placed_parts():
        if (part.repaired or spec.subsystems[int(trail[1])].tested) != repairable:
            has = "has" if repairable else "has no"
            raise Mistake(
                f"give every part a repair or mttr, or none of them: the first part, "
                f"{spec.parts[0].name!r}, {has} repairs and this one differs",
                *trail,
            )
        if repairable and part.life_distribution is None and not part.has_fixed_availability:
            cause = "a repairable part needs a failure_rate, fit, mtbf, life or board instead"
            raise Mistake(
                cause, *trail, "reliability" if part.unreliability is None else "unreliability"
            )
    for s, subsystem in enumerate(spec.subsystems):
        if not repairable and (subsystem.crews != 1 or subsystem.crew_uses):
            key = "crew_uses" if subsystem.crew_uses else "crews"
            raise Mistake("needs parts with a repair or mttr", "subsystems", s, key)
        barred = {
            "redundancy": "mixed" in subsystem.redundancy and "is active, cold or warm, not mixed",
            "mixing": subsystem.mixing and spec.simulated and "cannot mix parts",
            "coverage": subsystem.stated_coverage and "takes no coverage",
            "switch": subsystem.switch != 1 and "takes no switch",
        }
        for field, rule in barred.items():
            if repairable and rule:
                raise Mistake(f"a repairable subsystem {rule}", "subsystems", s, field)
    if not repairable and spec.measured_by != "reliability" and not averages_over_mission(spec):
        raise Mistake(f"{spec.measure} needs parts with a repair or mttr", "measure")
    for block, trail in spec.members() if repairable else ():
        if isinstance(block, Block) and block.negated is not None:
            raise Mistake("`not` is not modelled with repairs", *trail)
    if repairable and spec.measure == "reliability":
        check_series(spec, "the reliability over a mission with repairs")
