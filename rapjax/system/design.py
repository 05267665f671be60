"""Designs as users see them: the `design` mapping of a result file."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from rapjax.errors import InputError, nearest, whole_number
from rapjax.model.arrays import Numbers
from rapjax.problem.fields import Hours
from rapjax.problem.shapes import Units
from rapjax.problem.subsystem import Subsystem
from rapjax.problem.subsystem_statement import INTERVALS
from rapjax.runtime import clock
from rapjax.runtime.strict_json import compact
from rapjax.runtime.text_columns import Column, reprs
from rapjax.system.options import Choice, Choices, Design
from rapjax.system.subsystem import SubsystemModel
from rapjax.system.system import System

_DECISIONS = ("active", "crews", "required", *INTERVALS)
_KEYS = ("redundancy", "units", "part_reliability", *_DECISIONS)


def to_mapping(system: System, design: Sequence[Choice]) -> dict[str, Any]:
    """One design, by subsystem. Shocks are no hardware, and are left out."""
    pairs = zip(system.hardware, design, strict=False)
    return {subsystem.spec.name: entry(subsystem, choice) for subsystem, choice in pairs}


def to_mappings(system: System, designs: Sequence[Choices]) -> list[dict[str, Any]]:
    """`to_mapping` for many designs, given by subsystem. Equal entries are one object."""
    columns = []
    for subsystem, choices in zip(system.hardware, designs, strict=False):
        distinct, which = _distinct(*choices)
        entries = [(subsystem.spec.name, entry(subsystem, choices.choice(i))) for i in distinct]
        columns.append([entries[i] for i in which.tolist()])
    return [dict(row) for row in zip(*columns, strict=True)]


def entry(subsystem: SubsystemModel, choice: Choice) -> dict[str, Any]:
    """One subsystem's entry in a design. Every design that a user sees is written here."""
    spec = subsystem.spec
    used = {p: spec.parts[p].name for p, n in enumerate(choice.counts) if n}
    units = {name: int(choice.counts[p]) for p, name in used.items()}
    varied = {name: choice.reliabilities[p] for p, name in used.items() if p in subsystem.ranges}
    decided = spec.decided(choice.redundancy, int(choice.decision_code))
    if not units:
        decided = {key: 0 for key in decided if key in ("active", "crews")}
    fields: dict[str, Any] = {"redundancy": choice.redundancy, "units": units, **decided}
    return fields | ({"part_reliability": varied} if varied else {})


def text_columns(
    system: System, designs: Sequence[Choices], escaped: Callable[[str], str]
) -> list[Column]:
    """Return the JSON of many designs, which are given by subsystem, with its words `escaped`."""
    columns: list[Column] = []
    for subsystem, choices in zip(system.hardware, designs, strict=False):
        columns += _pieces(subsystem, choices, "," if columns else "{", escaped)
    return [*columns, "}"]


def _pieces(
    subsystem: SubsystemModel, choices: Choices, opening: str, escaped: Callable[[str], str]
) -> list[list[str]]:
    """Return one subsystem's entries as columns of text: words and part reliabilities in turn.

    The words are written once for all the entries that differ only in those reliabilities.
    """
    distinct, which = _distinct(choices.strategy, choices.counts, choices.decision_code)
    ranged = sorted(subsystem.ranges)
    words = np.full((len(ranged) + 1, len(distinct)), "", object)
    for k, i in enumerate(distinct):
        fields = entry(subsystem, choices.choice(i))
        varied = fields.pop("part_reliability", {})
        text = opening + compact({subsystem.spec.name: fields})[1:-1]
        before = text[:-1] + ',"part_reliability":{'
        for place, name in enumerate(subsystem.spec.parts[p].name for p in ranged):
            if name in varied:
                words[place, k], before = escaped(before + compact(name) + ":"), ","
        words[-1, k] = "}}" if varied else escaped(text)
    columns = []
    for place, p in enumerate(ranged):
        used = choices.counts[:, p] > 0
        numbers = reprs(choices.reliabilities[used, p])
        if not used.all():
            numbers = np.array(["", *numbers], object)[used.cumsum() * used].tolist()
        columns += [words[place, which].tolist(), numbers]
    return [*columns, words[-1, which].tolist()]


def _distinct(*columns: Numbers) -> tuple[Numbers, Numbers]:
    """Return the index of each distinct row of these columns, and which of them each row is."""
    # A reliability is NaN where it is no variable, and NaN would differ from itself.
    keys = np.nan_to_num(np.vstack([column.T for column in columns]), nan=-1)
    order = np.lexsort(keys)
    keys = keys[:, order]
    first = np.ones(len(order), bool)
    first[1:] = (keys[:, 1:] != keys[:, :-1]).any(0)
    which = np.empty_like(order)
    which[order] = np.cumsum(first) - 1
    return order[first], which


def resource_columns(resources: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """Each resource's column in a table of designs, marked if another column has its name."""
    taken = {*taken, "design"}
    return {name: f"uses.{name}" if name in taken else name for name in resources}


def from_mapping(system: System, mapping: Any) -> Design:
    """Read a design and check it against the problem. What the problem fixes may be left out."""
    _check_keys("design", mapping, [spec.name for spec in system.problem.subsystems], "subsystem")
    return tuple(
        _choice(subsystem, mapping.get(subsystem.spec.name, {}))
        for subsystem in clock.paced(system.subsystems, "reading the design")
    )


def _choice(subsystem: SubsystemModel, given: Any) -> Choice:
    spec, place = subsystem.spec, f"design.{subsystem.spec.name}"
    if isinstance(given, Real):
        given = {"units": given}
    _check_keys(place, given, _KEYS, "key")
    strategy = given.get("redundancy", spec.redundancy[0] if len(spec.redundancy) == 1 else None)
    strategy = strategy.strip().lower() if isinstance(strategy, str) else strategy
    if strategy not in spec.redundancy:
        raise InputError(f"{place}.redundancy: give one of {', '.join(spec.redundancy)}")
    names, fixed = [part.name for part in spec.parts], spec.fixed_counts
    implied = None if fixed is None else dict(zip(names, fixed, strict=True))
    units = _by_part(subsystem, f"{place}.units", given.get("units", implied or _only(spec.units)))
    # In a fleet, a part whose own count is fixed may be left out.
    units = {part.name: _only(part.units) or 0 for part in spec.parts} | dict(units)
    counts = tuple(
        whole_number(f"{place}.units.{part.name}", units[part.name], least=0) for part in spec.parts
    )
    for part, count in zip(spec.parts, counts, strict=True):
        if part.units is not None and not part.units.min <= count <= part.units.max:
            raise InputError(
                f"{place}.units.{part.name}: {count} units is outside the part's "
                f"{part.units.min} to {part.units.max}"
            )
    if not spec.units.min <= sum(counts) <= spec.units.max:
        raise InputError(
            f"{place}.units: {sum(counts)} units is outside the problem's "
            f"{spec.units.min} to {spec.units.max}"
        )
    if sum(n > 0 for n in counts) > 1 and not spec.mixes(strategy):
        raise InputError(
            f"{place}.units: parts can be mixed only if active, with `mixing: true`; or if cold, "
            "with `mixing: always`"
        )
    decision_code = _decision_code(spec, given, strategy, sum(counts))
    place += ".part_reliability"
    stated = _by_part(subsystem, place, given.get("part_reliability", {}))
    reliabilities: list[float | None] = [None] * len(counts)
    for p, part in enumerate(spec.parts):
        if p in subsystem.ranges and counts[p]:
            low, high = subsystem.ranges[p]
            value = stated.get(part.name, low if low == high else None)
            if not isinstance(value, Real) or not low <= float(value) <= high:
                raise InputError(f"{place}.{part.name}: give a number from {low} to {high}")
            reliabilities[p] = float(value)
        elif p not in subsystem.ranges and part.name in stated:
            raise InputError(f"{place}.{part.name}: the problem fixes this part's reliability")
    return Choice(strategy, counts, tuple(reliabilities), decision_code)


def _only(units: Units | None) -> int | None:
    return units.min if units is not None and units.min == units.max else None


def _decision_code(spec: Subsystem, given: Mapping[str, Any], strategy: str, units: int) -> int:
    """The code of the further decisions. One that has a single possible value may be left out."""
    place, codes = f"design.{spec.name}", spec.allotments(strategy, units)
    decided = {code: spec.decided(strategy, code) for code in codes}
    for key in _DECISIONS:
        if key not in decided[codes[0]]:
            if key in given:
                raise InputError(f"{place}.{key}: the problem does not make this a decision here")
            continue
        values = sorted({each[key] for each in decided.values()})
        stated = given.get(key, values[0] if len(values) == 1 or not units else None)
        if key == "crews" and not units and stated == 0:
            continue
        number = _hours(stated) if key in INTERVALS else stated
        if isinstance(number, bool) or not isinstance(number, Real):
            number = math.nan
        matches = [value for value in values if math.isclose(number, value, rel_tol=1e-12)]
        if not matches and key in ("active", "crews"):
            raise InputError(f"{place}.{key}: give a whole number from {values[0]} to {values[-1]}")
        if not matches:
            listed = ", ".join(f"{value:g}" for value in values)
            context = "hours" if key in INTERVALS else f"with {units} units"
            raise InputError(f"{place}.{key}: give one of {listed} ({context})")
        decided = {code: each for code, each in decided.items() if each[key] == matches[0]}
        codes = list(decided)
    return codes[0]


def _hours(stated: Any) -> float | None:
    """A time such as "6 months" in hours; None if it is not a time."""
    try:
        return TypeAdapter(Hours).validate_python(stated)
    except ValidationError:
        return None


def _by_part(subsystem: SubsystemModel, place: str, value: Any) -> Mapping[str, Any]:
    names = [part.name for part in subsystem.spec.parts]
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
