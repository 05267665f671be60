"""The one way in for problems."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import TypeAdapter, ValidationError

from rapjax.errors import InputError, nearest
from rapjax.problem import builtin, checks, quantities
from rapjax.problem.builtin import CATALOGUE, catalogue
from rapjax.problem.fields import Hours, NonNegative, stray
from rapjax.problem.messages import printable, shown, squeezed
from rapjax.problem.problem import Problem
from rapjax.readers import changes, formats, linked, mistakes, size
from rapjax.readers.formats import read_document
from rapjax.readers.source import Options, Reading

__all__ = ["CATALOGUE", "Source", "catalogue", "load", "read_document"]

Source: TypeAlias = Problem | str | PathLike[str] | Mapping[str, Any]
Limits: TypeAlias = Mapping[str, float | str | None]


def load(
    source: Source | Sequence[str | PathLike[str]],
    *,
    mission_time: float | str | None = None,
    limits: Limits | None = None,
    goal: Mapping[str, Any] | None = None,
    demand: float | Sequence[Mapping[str, float]] | None = None,
    every: Mapping[str, Any] | None = None,
    subsystems: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    rows: str | None = None,
    top: str | None = None,
    house: Mapping[str, bool] | None = None,
    strict: bool = False,
) -> Problem:
    """Read and check a problem. Its `notes` say how the file was read.

    Args:
        source: A catalogue name, a dict, a `Problem`, a stored result, a file of any format,
            or a list of the files of one Open-PSA model.
        mission_time: Hours, or text such as "3 years", in place of the problem's own.
        limits: By resource, in place of the problem's own; None lifts one.
        goal: Keys of the goal to set, as in {"minimise": "cost", "reliability": 0.999}.
        demand: A level, or levels with their shares, in place of the problem's own.
        every: Keys to set in every subsystem or part that can take them.
        subsystems: Keys to set by name, as in {"pump": {"parts": {"premium": {"mtbf": 9000}}}}.
        encoding: The code page of a text file that does not show its own.
        decimal: A table's decimal mark: "point" or "comma".
        sheet: Of a workbook.
        rows: Whether a subsystem's rows in a table are "all_needed" or "alternatives".
        top: The gate to take as the top of a fault tree.
        house: The states of a fault tree's house events, as in {"bypass_open": True}.
        strict: Whether a warning about the input is an error.
    """
    options = Options(encoding, decimal, sheet, rows, top, house or None)
    if not isinstance(limits, Mapping | None):
        raise InputError(f"limits: expected a mapping of resource to limit, not {shown(limits)}")
    limits = limits or {}
    aimed_at = [str(goal["minimise"])] if isinstance(goal, Mapping) and "minimise" in goal else []
    stated: dict[str, Any] = {} if demand is None else {"demand": demand}
    if isinstance(source, Problem) and demand is not None:
        source = source.to_dict()
    if mission_time is not None:
        stated["mission_time"] = _checked(Hours, "mission_time", mission_time)
    folder = Path()
    if isinstance(source, list | tuple):
        if not source or not all(isinstance(s, str | PathLike) and Path(s).suffix for s in source):
            raise InputError(
                f"a problem is a name, a path, a dict or a list of trees, not {shown(source)}"
            )
        source = {"name": Path(source[0]).stem, "structure": {"fault_tree": {"file": source}}}
    if isinstance(source, Problem | Mapping):
        options.allow("a problem that is not in a file")
        reading = Reading(source, lambda trail: "")
    else:
        path = _find(source)
        named, folder = [*map(str, limits), *aimed_at], path.parent
        reading = formats.read(path, options, named, demand is not None)
        reading = reading._replace(notes=[*reading.notes, *builtin.warnings(source)])
    if isinstance(source, Problem):
        for name in (name for name in ("top", "house") if getattr(options, name) is not None):
            raise InputError(f"the option `{name}` does not apply to a problem that is loaded")
        problem = source.model_copy(update=stated) if stated else source
    else:
        reading = linked.expanded(_as_mapping(_unwrapped(reading), stated), folder, options)
        problem = _validate(reading, limits)
    if any(own is not None and own != {} for own in (goal, every, subsystems)):
        data = changes.changed(problem.to_dict(), every, subsystems, goal)
        for name in aimed_at:
            data["goal"]["minimise"] = _resource(name, problem.resources, "goal.minimise")
        problem = _validate(Reading(data, lambda _: "as overridden", problem._reading_notes), {})
    problem = _limited(problem, limits, reading.units)
    if strict and (warnings := problem.warnings):
        raise InputError("\n".join(f"strict: {warning}" for warning in warnings))
    return problem


def _find(source: Any) -> Path:
    text = os.fspath(source) if isinstance(source, PathLike) else source
    if not isinstance(text, str) or not text:
        raise InputError(f"a problem is a catalogue name, a path or a dict, not {shown(source)}")
    if built_in := builtin.path(source):
        return built_in
    if "\n" in text or "\0" in text:
        raise InputError(f"{shown(text)} is not a path; pass a problem as a file or a dict")
    path = Path(os.path.expanduser(text))
    if os.path.isfile(path / "result.json"):
        return path / "result.json"
    if os.path.exists(path):
        return path
    nearby: list[str] = []
    with contextlib.suppress(OSError, ValueError):
        nearby = sorted(n for n in os.listdir(path.parent) if Path(n).suffix in formats.SUFFIXES)
    known = nearby if path.parent != Path() else [*catalogue(), *nearby, *builtin.suite()]
    hint = f"; {nearest(path.name, map(printable, known))}" if known else ""
    raise InputError(f"{printable(text)}: no such file or built-in problem{hint}")


def _unwrapped(reading: Reading) -> Reading:
    """A stored result stands for the problem that it records."""
    data = reading.data
    if not isinstance(data, Mapping) or not {"format", "task"} <= data.keys():
        return reading
    where = reading.place(()) or "result"
    if data["format"] != 1:
        raise InputError(f"{where}: has result format {shown(data['format'])}; upgrade rapjax")
    if data.get("problem") is None:
        raise InputError(f"{where}: this result holds no problem")
    return Reading(data["problem"], lambda trail: reading.place(("problem", *trail)))


def _as_mapping(reading: Reading, stated: Mapping[str, Any]) -> Reading:
    where = reading.place(()) or "problem"
    if not isinstance(reading.data, Mapping):
        cause = f"expected keys and values, `subsystems` among them, not {shown(reading.data)}"
        raise InputError(f"{where}: {cause}")
    size.check(reading.data, where)
    return reading._replace(data={**reading.data, **stated})


def _validate(reading: Reading, limits: Limits) -> Problem:
    data, notes = dict(reading.data), list(reading.notes)
    for key in ("limits", "usage"):
        if data.get(key) is None:
            data[key] = {}
    if isinstance(own := data["limits"], Mapping):
        lifted = [name for name, limit in own.items() if limit is None and not stray(name, None)]
        notes += [f"The limit on {shown(name)} is empty, so there is none." for name in lifted]
        data["limits"] = {k: v for k, v in own.items() if k not in limits and k not in lifted}
    try:
        problem = Problem.model_validate(data)
    except ValidationError as error:
        raise mistakes.explain(error, data, reading.place, reading.mistakes) from None
    if reading.mistakes:
        raise mistakes.together(reading.mistakes)
    if reading.timed and not checks.needs_time(problem):
        problem = problem.model_copy(update={"mission_time": None})
    problem._reading_notes = tuple(notes)
    return problem


def _limited(problem: Problem, limits: Limits, units: Mapping[str, str]) -> Problem:
    if not limits:
        return problem
    resources, changed = problem.resources, {}
    for name, limit in limits.items():
        place = f"limits.{printable(name)}"
        resource = _resource(str(name), resources, place)
        if resource in changed:
            raise InputError(f"{place}: {resource!r} is given two limits")
        if isinstance(limit, str) and resource in units:
            try:
                value, unit = quantities.split_plain(limit)
                value = quantities.convert(value, unit or units[resource], units[resource])
                limit = quantities.as_float(value)
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
        changed[resource] = None if limit is None else _checked(NonNegative, place, limit)
    merged = {name: v for name, v in (problem.limits | changed).items() if v is not None}
    return problem.model_copy(update={"limits": merged})


def _resource(name: str, resources: tuple[str, ...], place: str) -> str:
    """The resource that a name stands for, whatever its letter case and spacing."""
    if name in resources:
        return name
    alike = [resource for resource in resources if squeezed(resource) == squeezed(name)]
    if len(alike) != 1 or not squeezed(name):
        raise InputError(f"{place}: {checks.unused(name, resources)}")
    return alike[0]


@cache
def _adapter(kind: Any) -> TypeAdapter[float]:
    return TypeAdapter(kind)


def _checked(kind: Any, name: str, value: Any) -> float:
    try:
        return _adapter(kind).validate_python(value)
    except ValidationError as error:
        raise mistakes.explain(error, value, lambda trail: name) from None
