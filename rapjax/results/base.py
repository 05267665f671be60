"""What every task gives back, and how it is stored as `result.json`."""

import json
import platform
import time
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from rapjax.errors import InputError, Interrupted, warnings_among
from rapjax.problem.problem import Problem
from rapjax.results import notebook
from rapjax.results.folder import mark, store
from rapjax.runtime import clock
from rapjax.runtime.records import FORMAT, plain, to_json


class Record(Mapping[str, Any]):
    """Named values, to be read as attributes or as keys. A subclass declares them."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self._fields = dict(fields)

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    if not TYPE_CHECKING:  # so that a checker knows a misspelt field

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
    """The fields of `result.json`. Each task has a subclass, which declares its own."""

    format: int
    task: str
    status: str
    #: What reading and solving had to say.
    notes: list[str]
    #: Those of the notes that may have changed the answer.
    warnings: list[str]
    interrupted: bool
    #: As plain data, which `load` reads; None for a task that has no one problem.
    problem: Any
    #: Keywords of the task's function, to run it again.
    settings: dict[str, Any]
    versions: dict[str, str]
    device: dict[str, Any]
    timings: dict[str, float]

    _BY_TASK: ClassVar[dict[str, type["Result"]]] = {}

    def __init_subclass__(cls, tasks: tuple[str, ...] = ()) -> None:
        cls._BY_TASK |= dict.fromkeys(tasks, cls)

    def __init__(self, fields: Mapping[str, Any]) -> None:
        super().__init__(fields)
        self._fields.setdefault("notes", [])
        self._fields.setdefault("warnings", warnings_among(self._fields["notes"]))
        self._fields.setdefault("interrupted", False)

    @classmethod
    def finished(
        cls,
        task: str,
        fields: Mapping[str, Any],
        *,
        problem: Problem | None,
        settings: Mapping[str, Any],
        started: float,
        device: Mapping[str, Any] | None = None,
    ) -> Self:
        """A task's own fields, with all that it takes to run it again.

        `started` is a `time.perf_counter()`.
        """
        return cls(
            {
                "format": FORMAT,
                "task": task,
                **fields,
                "notes": [*(problem.notes if problem else ()), *fields.get("notes", ())],
                "interrupted": clock.interrupted(),
                "problem": None if problem is None else problem.to_dict(),
                "settings": plain(settings),
                "versions": dict(_versions()),
                "device": dict(device or {"platform": "cpu"}),
                "timings": {**fields.get("timings", {}), "total": time.perf_counter() - started},
            }
        )

    def _unless_interrupted(self) -> Self:
        """For a task whose answer is not whole after Ctrl-C, so that a caller's loop stops too."""
        if self.interrupted:
            raise Interrupted(self)
        return self

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write `result.json` and its data files. Those of an earlier result there are removed."""
        contents = self._data_files() | {"result.json": to_json(self)}
        store(Path(folder), mark(self), contents)
        return Path(folder) / "result.json"

    def _data_files(self) -> dict[str, str | bytes]:
        return {}

    @classmethod
    def load(cls, source: str | PathLike[str]) -> Self:
        """Read a `result.json`, or the one in a folder, as the result of its own task."""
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
        kind = cls._BY_TASK.get(str(fields["task"]), cls)
        return (kind if issubclass(kind, cls) else cls)(fields)

    def _repr_html_(self) -> str:
        return notebook.html(self.to_dict())


@cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("rapjax", "jax", "numpy", "scipy")}
    return libraries | {"python": platform.python_version()}
