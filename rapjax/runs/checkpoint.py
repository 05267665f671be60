"""Finished runs on disk, so that a job that was killed goes on where it stopped."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rapjax.errors import InputError, WarningNote
from rapjax.runs import storage
from rapjax.runs.runs import Runs
from rapjax.runtime import files
from rapjax.runtime.records import FORMAT, plain, to_json
from rapjax.system.system import System

FOLDER = "checkpoint"


class Checkpoint:
    """Claims `folder` for a job, or refuses a folder that holds the runs of another.

    Args:
        folder: The job's folder.
        settings: All that the runs depend on.
        maker: What would make the runs now: the algorithms' revisions, JAX and the device.
        sources: For each algorithm of the user's, by name, a digest of its code.
    """

    def __init__(
        self,
        folder: Path,
        settings: Mapping[str, Any],
        maker: Mapping[str, Any],
        sources: Mapping[str, str],
    ) -> None:
        self.folder, self.maker = folder / FOLDER, plain(maker)
        wanted = plain({"format": FORMAT, **settings, "platform": maker["platform"]})
        if sources:
            wanted["sources"] = dict(sources)
        manifest = self.folder / "settings.json"
        try:
            held = dict(json.loads(manifest.read_bytes()))
        except (OSError, ValueError, TypeError):
            held = _vouched_for(folder, wanted)
            files.write(manifest, to_json(held))
        compared = [key for key in wanted | held if key not in ("platform", "sources")]
        differences = [key for key in compared if wanted.get(key) != held.get(key)]
        if differences:
            raise InputError(
                f"{folder}: holds runs made with other settings ({', '.join(differences)}); "
                "use another folder, or the settings in its checkpoint/settings.json to resume"
            )
        recorded = held.get("sources", {})
        changed = [name for name in recorded if recorded[name] != sources.get(name)]
        if changed and not any(self.folder.glob("*.npz")):
            # The earlier code finished no runs, as when it failed, so there are none to mix with.
            files.write(manifest, to_json(held := wanted))
        elif changed:
            raise InputError(
                f"{folder}: the source code of {', '.join(changed)} has changed since the runs "
                "in this folder were made; use another folder, or restore the code to resume"
            )
        #: The user's algorithms whose stored runs came with no record of their code.
        self.unverified = [name for name in sources if name not in held.get("sources", {})]
        self.mark = _mark(held)
        #: The oldest checkpoints record only the platform.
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
        outdated = [
            maker
            for maker in self.makers
            if maker
            != self.maker
            | {"algorithm": maker["algorithm"], "revision": revisions[maker["algorithm"]]}
        ]
        notes: list[str] = [
            WarningNote(
                f"The checkpoint has no record of the code of {name}, so its runs are assumed to "
                "come from today's. Use another folder if the code has changed."
            )
            for name in self.unverified
        ]
        if outdated:
            described = "; ".join(
                f"{maker['algorithm']} at revision {maker['revision']}, "
                f"JAX {maker['jax'] or 'unknown'}, on a {maker['platform']}"
                for maker in outdated
            )
            opening = "The checkpoint is mixed: it" if self.makers != outdated else "The checkpoint"
            notes.append(
                WarningNote(
                    f"{opening} keeps runs of {described}. Made afresh in another folder, with "
                    "this release on this device, they might differ."
                )
            )
        return notes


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
