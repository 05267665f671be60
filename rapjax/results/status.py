"""Each job's status file: all that crosses from a sweep's jobs to its driver."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rapjax.errors import InputError
from rapjax.runtime import files

FILE = "status.json"
#: `waiting` and `running` are failures too, once the launcher has returned.
FAILURES = ("waiting", "running", "bad_input", "failed")


#: Marks a name in an override that is written in hexadecimal, as Hydra cannot quote a key.
CODED = "_hex_"


class Status(NamedTuple):
    name: str  #: the job's folder, within the sweep's
    status: str  #: one of FAILURES, or the status of its result
    overrides: list[str]
    error: str | None


def record(folder: Path, status: str, overrides: Sequence[str], error: str | None = None) -> None:
    fields = {"status": status, "overrides": list(overrides), "error": error}
    files.write(folder / FILE, json.dumps(fields) + "\n")


def claim(folder: Path, overrides: Sequence[str]) -> None:
    """Record that a job is running, unless the folder is that of a job with other settings."""
    held = _read(folder, "").overrides if (folder / FILE).exists() else []
    if held and not alike(held, overrides):
        raise InputError(f"{folder}: holds the job {' '.join(held)}; use another folder")
    record(folder, "running", overrides)


def readable(override: str) -> str:
    """As it was typed."""
    coded = rf"(?<![^.]){CODED}((?:[0-9a-f]{{2}})+)"
    return re.sub(coded, lambda name: os.fsdecode(bytes.fromhex(name[1])), override.lstrip("+"))


def alike(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether two jobs agree in the overrides that decide what they compute."""
    idle = ("sweep.", "figures=")
    a, b = ({t.lstrip("+") for t in own if not t.startswith(idle)} for own in (first, second))
    return a == b


def under(folder: Path) -> list[Status]:
    """The jobs in the folders below `folder`, in the order of their numbers."""
    found = {path.parent for name in (FILE, "result.json") for path in folder.glob(f"*/**/{name}")}

    def natural(path: Path) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(path))

    return [_read(job, job.relative_to(folder).as_posix()) for job in sorted(found, key=natural)]


def _read(folder: Path, name: str) -> Status:
    path = folder / (FILE if (folder / FILE).exists() else "result.json")
    try:
        fields = json.loads(path.read_bytes())
        status, error = str(fields["status"]), fields.get("error")
    except (OSError, ValueError, KeyError, TypeError):
        return Status(name, "failed", [], f"its {path.name} cannot be read")
    unfinished = {"waiting": "it never started", "running": "it was stopped before it finished"}
    return Status(name, status, fields.get("overrides", []), unfinished.get(status, error))
