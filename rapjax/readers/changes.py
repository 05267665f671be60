"""Change a problem's values by name: for every subsystem or part, for one, or in its goal."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from pydantic import ValidationError

from rapjax.errors import InputError, nearest
from rapjax.problem.checks import TARGETS
from rapjax.problem.fields import keys_of
from rapjax.problem.messages import printable, shown
from rapjax.problem.part import SOURCES, Part
from rapjax.problem.subsystem import Subsystem

#: The keys that lead to a value, and the value; None removes it.
Change: TypeAlias = tuple[tuple[str, ...], Any]
#: Setting one of a group replaces whichever of them was given.
_EXCLUSIVE = (SOURCES, ("repair", "mttr"), tuple(name for own in TARGETS.values() for name in own))
_KEYS = tuple(key for key in (*keys_of(Subsystem), *keys_of(Part)) if key not in ("name", "parts"))


def changed(data: dict[str, Any], every: Any, subsystems: Any, goal: Any) -> dict[str, Any]:
    """`data`, which is a problem's `to_dict()`, is changed in place."""
    if wide := list(_flat("every", every)):
        _for_every(data["subsystems"], wide)
    for path, value in _flat("subsystems", subsystems):
        subsystem, rest = _named(data["subsystems"], path, "subsystems")
        _in_subsystem(subsystem, rest, value, f"subsystems.{printable(subsystem['name'])}")
    for path, value in _flat("goal", goal):
        _set(data.setdefault("goal", {}), path, value)
    return {key: value for key, value in data.items() if value != {}}


def _flat(place: str, changes: Any, path: tuple[str, ...] = ()) -> Iterator[Change]:
    if isinstance(changes, Mapping) and "distribution" not in changes:
        for key, value in changes.items():
            yield from _flat(place, value, (*path, str(key)))
    elif path:
        yield path, changes
    elif changes is not None:
        raise InputError(f"{place}: expected keys and values, not {shown(changes)}")


def _named(
    entries: Sequence[dict[str, Any]], path: tuple[str, ...], place: str
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The entry that a path starts with, whose name may hold dots, and the rest of the path."""
    by_name = {entry["name"]: entry for entry in entries}
    for end in range(len(path) - 1, 0, -1):
        if ".".join(path[:end]) in by_name:
            return by_name[".".join(path[:end])], path[end:]
    if not path or ".".join(path) in by_name:
        raise InputError(f"{'.'.join([place, *path])}: say which of its values to set")
    raise InputError(f"{place}: there is no {shown(path[0])}; {nearest(path[0], by_name)}")


def _in_subsystem(subsystem: dict[str, Any], path: tuple[str, ...], value: Any, place: str) -> None:
    parts = subsystem["parts"]
    if path[0] == "parts":
        _set(*_named(parts, path[1:], f"{place}.parts"), value)
    elif path[0] not in _KEYS:
        raise InputError(f"{place}.{printable(path[0])}: unknown key; {nearest(path[0], _KEYS)}")
    elif path[0] in keys_of(Subsystem):
        _set(subsystem, path, value)
    elif len(parts) == 1:
        _set(parts[0], path, value)
    else:
        raise InputError(f"{place}: has several parts, so name one: {place}.parts.NAME.{path[0]}")


def _for_every(subsystems: list[dict[str, Any]], changes: list[Change]) -> None:
    """Each change goes wherever it is valid. If it is nowhere, it goes in to be refused."""
    for (key, *_), _ in changes:
        if key not in _KEYS:
            raise InputError(f"every.{printable(key)}: unknown key; {nearest(key, _KEYS)}")
    parts = [part for subsystem in subsystems for part in subsystem["parts"]]
    for kind, entries in ((Part, parts), (Subsystem, subsystems)):
        own = [change for change in changes if change[0][0] in keys_of(kind)]
        taken = set()
        for entry in entries if own else ():
            # Some keys are valid only together, as warm standby and its dormancy.
            for trial in [own, *([change] for change in own[: len(own) * (len(own) > 1)])]:
                if _take(kind, entry, trial):
                    taken |= {path for path, _ in trial}
                    if trial is own:
                        break
        for path, value in own:
            if path not in taken:
                _set(entries[0], path, value)


def _take(kind: type[Part | Subsystem], entry: dict[str, Any], changes: list[Change]) -> bool:
    trial = copy.deepcopy(entry)
    for change in changes:
        _set(trial, *change)
    try:
        kind.model_validate(trial)
    except ValidationError:
        return False
    for change in changes:
        _set(entry, *change)
    return True


def _set(entry: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    for group in _EXCLUSIVE:
        for other in group if path[0] in group and value is not None else ():
            if other != path[0]:
                entry.pop(other, None)
    for key in path[:-1]:
        if not isinstance(entry.get(key), dict):
            entry[key] = {}
        entry = entry[key]
    entry[path[-1]] = value
    if value is None:
        del entry[path[-1]]
