"""The one way in for problems."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import yaml
from pydantic import ValidationError

from rapjax.errors import InputError, nearest
from rapjax.problem.schema import Problem

CATALOGUE = Path(__file__).with_name("catalogue")
Source: TypeAlias = Problem | str | PathLike[str] | Mapping[str, Any]


class _Loader(yaml.CSafeLoader):
    """Reads `1e-4` as a number."""


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[0-9.]+[eE][-+]?[0-9]+$"), list("-+0123456789.")
)


def catalogue() -> list[str]:
    """The names of the built-in problems."""
    return sorted(path.stem for path in CATALOGUE.glob("*.yaml"))


def read_document(path: Path) -> Any:
    """A YAML or JSON file as plain data."""
    return yaml.load(path.read_bytes(), _Loader)


def load(
    source: Source,
    *,
    mission_time: float | str | None = None,
    limits: Mapping[str, float | None] | None = None,
) -> Problem:
    """A problem from a catalogue name, a path or a dict.

    `mission_time` and `limits` override its own; a limit of None is lifted.
    """
    if isinstance(source, Problem):
        if mission_time is None and not limits:
            return source
        data = source.to_dict()
    elif isinstance(source, Mapping):
        data = dict(source)
    else:
        path = CATALOGUE / f"{source}.yaml" if source in catalogue() else Path(source)
        if not path.is_file():
            raise InputError(f"no problem or file {source!r}; {nearest(source, catalogue())}")
        data = read_document(path)
    if mission_time is not None:
        data["mission_time"] = mission_time
    merged = {**data.get("limits", {}), **(limits or {})}
    data["limits"] = {name: limit for name, limit in merged.items() if limit is not None}
    try:
        return Problem.model_validate(data)
    except ValidationError as error:
        raise InputError(str(error)) from None
