"""Ask Slurm whether it still holds a sweep's jobs. That needs no accounting and no site setting."""

import getpass
import subprocess
import time
from pathlib import Path

#: Seconds between questions, to spare the controller, and to go on trusting a silent one.
_INTERVAL, _OUTAGE = 10.0, 600.0


class Queue:
    def __init__(self, submitit_folder: Path) -> None:
        #: submitit keeps each job's files in a folder named after the job's id.
        self.folder = submitit_folder.parent
        self.asked = self.answered = time.monotonic() - _INTERVAL
        self.held = True

    def holds(self) -> bool:
        """Whether any job is waiting, running, suspended or on its way back to the queue."""
        if time.monotonic() - self.asked >= _INTERVAL:
            command = ["squeue", "--noheader", "--all", "--format=%F", "--user", getpass.getuser()]
            try:
                listed = subprocess.run(command, capture_output=True, check=True, timeout=60).stdout
            except (OSError, subprocess.SubprocessError):
                self.held = time.monotonic() - self.answered < _OUTAGE
            else:
                ours = {path.name.partition("_")[0] for path in self.folder.glob("*")}
                self.held = not ours or not ours.isdisjoint(listed.decode().split())
                self.answered = time.monotonic()
            self.asked = time.monotonic()
        return self.held
