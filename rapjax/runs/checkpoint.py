"""Finished runs on disk, so that a job that was killed goes on where it stopped."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rapjax.errors import InputError
from rapjax.runs import storage
from rapjax.runs.runs import Runs
from rapjax.runtime import files
from rapjax.runtime.records import FORMAT, plain, to_json
from rapjax.system.system import System

FOLDER = "checkpoint"


class Checkpoint:
    """Claims `folder` for a job's `settings`, or refuses a folder that holds other ones."""

    def __init__(self, folder: Path, settings: Mapping[str, Any]) -> None:
        self.folder = folder / FOLDER
        wanted = plain({"format": FORMAT, **settings})
        self.mark = hashlib.sha256(json.dumps(wanted, sort_keys=True).encode()).hexdigest()
        manifest = self.folder / "settings.json"
        try:
            held = dict(json.loads(manifest.read_bytes()))
        except (OSError, ValueError, TypeError):
            held = self._vouched_for(folder, wanted)
        differences = [key for key in wanted | held if wanted.get(key) != held.get(key)]
        if differences:
            raise InputError(
                f"{folder}: holds runs made with other settings ({', '.join(differences)}); "
                "use another folder, or the settings in its checkpoint/settings.json to resume"
            )
        files.write(manifest, to_json(wanted))
        for leftover in self.folder.glob(".*.tmp"):
            leftover.unlink(missing_ok=True)

    def _vouched_for(self, folder: Path, wanted: dict[str, Any]) -> dict[str, Any]:
        """With no manifest to read, the folder must be unused or its chunks must be this job's."""
        chunks = sorted(self.folder.glob("*.npz"))
        if not chunks and not (folder / "result.json").exists():
            return wanted
        if any(self.mark.encode("utf-32-le") in chunk.read_bytes() for chunk in chunks[:20]):
            return wanted
        raise InputError(f"{folder}: holds the results of another job; use another folder")

    def _path(self, variant: int, runs: range) -> Path:
        return self.folder / f"{variant:03d}-{runs.start:09d}-{runs.stop:09d}.npz"

    def read(self, system: System, variant: int, runs: range) -> Runs | None:
        """None if the chunk is missing or damaged."""
        path = self._path(variant, runs)
        try:
            return storage.from_npz(path, system, f"{self.mark} {path.name}")[0]
        except InputError:
            return None

    def write(self, variant: int, runs: range, finished: Runs) -> None:
        path = self._path(variant, runs)
        files.write(path, storage.to_npz([finished], f"{self.mark} {path.name}"))
