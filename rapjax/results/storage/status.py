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
#: Of a job whose task writes a file, such as a starter problem, and has no result.
WRITTEN = "written"
WITHOUT_RESULT = (*FAILURES, WRITTEN)
_UNFINISHED = {
    "waiting": "it has not started, or is back in the queue",
    "running": "it was stopped before it finished, or is running still",
}

#: The overrides that change how a job waits or is shown, and not its runs.
_SHOWING = ("sweep.", "figures=", "control=", "indicator_scale=")
#: Marks a name in an override that is written in hexadecimal, as Hydra cannot quote a key.
CODED = "_hex_"


class Status(NamedTuple):
    name: str  #: the job's folder, within the sweep's
    status: str  #: one of FAILURES, WRITTEN, or the status of its result
    overrides: list[str]
    error: str | None


def record(folder: Path, status: str, overrides: Sequence[str], error: str | None = None) -> None:
    fields = {"status": status, "overrides": list(overrides), "error": error}
    # After a power cut the job runs again, so nothing rests on this file reaching the disk.
    files.write(folder / FILE, json.dumps(fields) + "\n", durable=False)


def check_free(folder: Path, overrides: Sequence[str]) -> None:
    """Refuse a folder that belongs to a job with other settings."""
    held = read(folder, "").overrides if (folder / FILE).exists() else []
    if held and not alike(held, overrides):
        typed = " ".join(map(readable, held))
        raise InputError(f"{folder}: holds the job {typed}; use another folder")


def readable(override: str) -> str:
    """Return an override as it was typed."""
    coded = rf"(?<![^.]){CODED}((?:[0-9a-f]{{2}})+)"
    typed = re.sub(r"^\+*(problem)\._target_=", r"\1=", override).lstrip("+")
    return re.sub(coded, lambda name: os.fsdecode(bytes.fromhex(name[1])), typed)


def deciding(overrides: Sequence[str]) -> set[str]:
    """The overrides that decide what a job computes."""
    return {text.lstrip("+") for text in overrides if not text.startswith(_SHOWING)}


def alike(first: Sequence[str], second: Sequence[str]) -> bool:
    return deciding(first) == deciding(second)


def under(folder: Path) -> list[Status]:
    """The jobs in the folders below `folder`, in the order of their numbers."""
    found = {Path(path) for path, _, names in os.walk(folder) if {FILE, "result.json"} & {*names}}
    found = {path for path in found - {folder} if not _is_a_sweep(path)}

    def natural(path: Path) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(path))

    return [read(job, job.relative_to(folder).as_posix()) for job in sorted(found, key=natural)]


def _is_a_sweep(folder: Path) -> bool:
    """Return whether the folder holds a sweep's summary, which has a result but is no job."""
    if (folder / FILE).exists():
        return False
    try:
        with (folder / "result.json").open("rb") as file:
            return b'"task": "sweep"' in file.read(100)
    except OSError:  # it is then listed as a job whose result cannot be read
        return False


def read(folder: Path, name: str) -> Status:
    """Return the status of the job in a folder, under this name."""
    path = folder / (FILE if (folder / FILE).exists() else "result.json")
    try:
        fields = json.loads(path.read_bytes())
        status, error = str(fields["status"]), fields.get("error")
    except (OSError, ValueError, KeyError, TypeError):
        return Status(name, "failed", [], f"its {path.name} cannot be read")
    return Status(name, status, fields.get("overrides", []), _UNFINISHED.get(status, error))
