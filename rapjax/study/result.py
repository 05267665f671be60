"""What a job gives back, and how it is stored as `result.json`."""

import json
import math
import platform
import time
from collections.abc import Iterator, Mapping
from functools import partial
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from rapjax.errors import InputError, Interrupted
from rapjax.problem.schema import Problem
from rapjax.runtime import clock
from rapjax.study import spreadsheet
from rapjax.study.folder import mark, store

FORMAT = 1


class Record(Mapping[str, Any]):
    """Named values, to be read as attributes or as keys."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self._fields = dict(fields)

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __getattr__(self, name: str) -> Any:
        fields = self.__dict__.get("_fields", {})
        if name not in fields:
            raise AttributeError(f"no field {name!r}; there are {', '.join(fields)}")
        return fields[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __repr__(self) -> str:
        short = (f"{k}={v!r}" for k, v in self.items() if isinstance(v, str | int | float))
        return f"{type(self).__name__}({', '.join(short)}, ...)"

    def to_dict(self) -> dict[str, Any]:
        """The fields as strict JSON data: a number that is not finite becomes None."""
        return plain(self._fields)


class Result(Record):
    """The fields of `result.json`."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        super().__init__(fields)
        self._fields.setdefault("notes", [])
        if "points" in fields:
            self._fields["points"] = [Record(point) for point in fields["points"]]

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write `result.json` and its data files. Those of an earlier result there are removed."""
        contents = self._data_files() | {"result.json": to_json(self)}
        store(Path(folder), mark(self), contents)
        return Path(folder) / "result.json"

    def _data_files(self) -> dict[str, str | bytes]:
        return {"front.csv": spreadsheet.of_points(self["points"])} if "points" in self else {}

    @classmethod
    def load(cls, source: str | PathLike[str]) -> Self:
        """Read a `result.json`, or the one in a folder."""
        path = Path(source)
        path = path / "result.json" if path.is_dir() else path
        try:
            fields = json.loads(path.read_bytes())
        except (OSError, ValueError, RecursionError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"{path}: cannot be read as a result: {cause}") from None
        if not isinstance(fields, dict) or not {"format", "task"} <= fields.keys():
            raise InputError(f"{path}: not a rapjax result (it lacks `format` or `task`)")
        if fields["format"] != FORMAT:
            raise InputError(
                f"{path}: has result format {fields['format']!r}, but this rapjax reads "
                f"format {FORMAT}; upgrade rapjax"
            )
        return cls(fields)


AnyResult = TypeVar("AnyResult", bound=Result)


def finish(
    task: str,
    fields: Mapping[str, Any],
    *,
    problem: Problem | None,
    settings: Mapping[str, Any],
    started: float,
    device: Mapping[str, Any] | None = None,
) -> Result:
    """Add to a task's own fields all that is needed to run it again.

    `settings` are keyword arguments of the task's function, and `started` a `time.perf_counter()`.
    """
    libraries = {name: metadata.version(name) for name in ("rapjax", "jax", "numpy", "scipy")}
    return Result(
        {
            "format": FORMAT,
            "task": task,
            **fields,
            "notes": [*(problem.notes if problem else ()), *fields.get("notes", ())],
            "interrupted": clock.interrupted(),
            "problem": None if problem is None else problem.to_dict(),
            "settings": plain(settings),
            "versions": {**libraries, "python": platform.python_version()},
            "device": dict(device or {"platform": "cpu"}),
            "timings": {**fields.get("timings", {}), "total": time.perf_counter() - started},
        }
    )


def unless_interrupted(result: AnyResult) -> AnyResult:
    """For a task whose answer is not whole after Ctrl-C, so that a caller's loop stops too."""
    if result.interrupted:
        raise Interrupted(result)
    return result


def to_json(fields: Mapping[str, Any]) -> str:
    """Strict JSON, with a line for each field. A full indent would be slow on a large front."""
    dump = partial(json.dumps, ensure_ascii=False, allow_nan=False)
    lines = (f" {dump(key)}: {dump(value)}" for key, value in plain(fields).items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def plain(value: Any) -> Any:
    """Strict JSON data from mappings, sequences, arrays and numbers."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return value
