"""Designs as users see them: the `design` mapping of a result file."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from rapjax.errors import InputError, nearest, whole_number
from rapjax.problem.stage import Choice, Stage
from rapjax.problem.system import Design, System

_KEYS = ("redundancy", "units", "part_reliability")


def to_mapping(system: System, design: Sequence[Choice]) -> dict[str, Any]:
    pairs = zip(system.stages, design, strict=True)
    return {stage.spec.name: entry(stage, choice) for stage, choice in pairs}


def entry(stage: Stage, choice: Choice) -> dict[str, Any]:
    used = {p: stage.spec.parts[p].name for p, n in enumerate(choice.counts) if n}
    units = {name: int(choice.counts[p]) for p, name in used.items()}
    varied = {name: choice.reliabilities[p] for p, name in used.items() if p in stage.ranges}
    fields = {"redundancy": choice.redundancy, "units": units}
    return fields | ({"part_reliability": varied} if varied else {})


def from_mapping(system: System, mapping: Any) -> Design:
    """Read a design and check it against the problem. What the problem fixes may be left out."""
    _check_keys("design", mapping, [stage.spec.name for stage in system.stages], "subsystem")
    return tuple(_choice(stage, mapping.get(stage.spec.name, {})) for stage in system.stages)


def _choice(stage: Stage, given: Any) -> Choice:
    spec, place = stage.spec, f"design.{stage.spec.name}"
    if isinstance(given, Real):
        given = {"units": given}
    _check_keys(place, given, _KEYS, "key")
    strategy = given.get("redundancy", spec.redundancy[0] if len(spec.redundancy) == 1 else None)
    strategy = strategy.strip().lower() if isinstance(strategy, str) else strategy
    if strategy not in spec.redundancy:
        raise InputError(f"{place}.redundancy: give one of {', '.join(spec.redundancy)}")
    fixed = spec.units.min if spec.units.min == spec.units.max else None
    units = _by_part(stage, f"{place}.units", given.get("units", fixed))
    counts = tuple(
        whole_number(f"{place}.units.{part.name}", units.get(part.name, 0), least=0)
        for part in spec.parts
    )
    if not spec.units.min <= sum(counts) <= spec.units.max:
        raise InputError(
            f"{place}.units: {sum(counts)} units is outside the problem's "
            f"{spec.units.min} to {spec.units.max}"
        )
    if sum(n > 0 for n in counts) > 1 and not (stage.mixes and strategy == "active"):
        raise InputError(f"{place}.units: parts can be mixed only if active, with `mixing: true`")
    place += ".part_reliability"
    stated = _by_part(stage, place, given.get("part_reliability", {}))
    reliabilities: list[float | None] = [None] * len(counts)
    for p, part in enumerate(spec.parts):
        if p in stage.ranges and counts[p]:
            low, high = stage.ranges[p]
            value = stated.get(part.name, low if low == high else None)
            if not isinstance(value, Real) or not low <= float(value) <= high:
                raise InputError(f"{place}.{part.name}: give a number from {low} to {high}")
            reliabilities[p] = float(value)
        elif p not in stage.ranges and part.name in stated:
            raise InputError(f"{place}.{part.name}: the problem fixes this part's reliability")
    return Choice(strategy, counts, tuple(reliabilities))


def _by_part(stage: Stage, place: str, value: Any) -> Mapping[str, Any]:
    names = [part.name for part in stage.spec.parts]
    if value is None or (isinstance(value, Real) and len(names) > 1):
        raise InputError(
            f"{place}: the problem leaves this open, so the design must give it by part"
        )
    if isinstance(value, Real):
        return {names[0]: value}
    _check_keys(place, value, names, "part")
    return value


def _check_keys(place: str, value: Any, known: Sequence[str], kind: str) -> None:
    if not isinstance(value, Mapping):
        raise InputError(f"{place}: expected a mapping by {kind}, not {type(value).__name__}")
    for key in value.keys() - set(known):
        raise InputError(f"{place}: unknown {kind} {key!r}; {nearest(key, known)}")
