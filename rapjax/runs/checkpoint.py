"""Finished runs on disk, so that a job that was killed goes on where it stopped."""

import hashlib
import json
from collections.abc import Mapping, Sequence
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
    """Claims `folder` for a job's `settings`, or refuses a folder that holds other ones.

    `maker` is what would make its runs now: the algorithms' revisions, JAX and the device.
    """

    def __init__(self, folder: Path, settings: Mapping[str, Any], maker: Mapping[str, Any]) -> None:
        self.folder, self.maker = folder / FOLDER, plain(maker)
        wanted = plain({"format": FORMAT, **settings, "platform": maker["platform"]})
        manifest = self.folder / "settings.json"
        try:
            held = dict(json.loads(manifest.read_bytes()))
        except (OSError, ValueError, TypeError):
            held = _vouched_for(folder, wanted)
            files.write(manifest, to_json(held))
        differences = [k for k in wanted | held if wanted.get(k) != held.get(k) and k != "platform"]
        if differences:
            raise InputError(
                f"{folder}: holds runs made with other settings ({', '.join(differences)}); "
                "use another folder, or the settings in its checkpoint/settings.json to resume"
            )
        self.mark = _mark(held)
        #: Release 0.1 recorded only the platform.
        self.first_maker = {"revision": 1, "jax": None, "platform": held.get("platform")}
        #: What made the chunks that were read or written.
        self.makers: list[dict[str, Any]] = []
        for leftover in self.folder.glob(".*.tmp"):
            leftover.unlink(missing_ok=True)

    def _path(self, variant: int, runs: range) -> Path:
        return self.folder / f"{variant:03d}-{runs.start:09d}-{runs.stop:09d}.npz"

    def read(self, system: System, variant: int, runs: range) -> Runs | None:
        """None if the chunk is missing or damaged."""
        path = self._path(variant, runs)
        try:
            (found,), maker = storage.from_npz(path, system, f"{self.mark} {path.name}")
        except InputError:
            return None
        self._note(found, maker or self.first_maker)
        return found

    def write(self, variant: int, runs: range, finished: Runs) -> None:
        path = self._path(variant, runs)
        maker = self.maker | {"revision": self.maker["revision"][variant]}
        files.write(path, storage.to_npz([finished], f"{self.mark} {path.name}", maker))
        self._note(finished, maker)

    def _note(self, runs: Runs, maker: Mapping[str, Any]) -> None:
        if (record := {"algorithm": runs.algorithm["name"], **maker}) not in self.makers:
            self.makers.append(record)

    def notes(self, names: Sequence[str]) -> list[str]:
        """Whether any runs of these algorithms were made otherwise than they would be now."""
        revisions = dict(zip(names, self.maker["revision"], strict=True))
        others = [
            f"{own['algorithm']} at revision {own['revision']}, JAX {own['jax'] or 'unknown'}, "
            f"on a {own['platform']}"
            for own in self.makers
            if own
            != self.maker | {"algorithm": own["algorithm"], "revision": revisions[own["algorithm"]]}
        ]
        if not others:
            return []
        return [
            f"The checkpoint is mixed: it keeps runs of {'; '.join(others)}. Made afresh, with "
            "this release on this device, they might differ."
        ]


def _mark(settings: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


def _vouched_for(folder: Path, wanted: dict[str, Any]) -> dict[str, Any]:
    """With no manifest to read, the folder must be unused or its chunks must be this job's."""
    chunks = sorted((folder / FOLDER).glob("*.npz"))
    if not chunks and not (folder / "result.json").exists():
        return wanted
    if any(_mark(wanted).encode("utf-32-le") in chunk.read_bytes() for chunk in chunks[:20]):
        return wanted
    raise InputError(f"{folder}: holds the results of another job; use another folder")
