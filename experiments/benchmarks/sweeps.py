"""Whole sweeps, with their reports: over limits, over hyperparameters, and over the suite."""

import shlex
import subprocess
import tempfile
from pathlib import Path

from experiments.benchmarks import tools

WEIGHTS = "'++limits.weight=range(159,192)'"
#: Each command, its number of jobs, and the overrides that make it brief but compile the same.
COMMANDS = [
    (f"-m problem=fyffe {WEIGHTS}", 33, "++limits.weight=159"),
    (
        f"-m task=search problem=fyffe algorithm=firefly,genetic runs=30 {WEIGHTS}",
        66,
        "++limits.weight=159",
    ),
    (
        "-m task=search problem=rrap_bridge algorithm=firefly algorithm.gamma=0.1,0.3,1,3 "
        "algorithm.alpha=0.25,0.5,1 runs=30",
        12,
        "algorithm.gamma=1 algorithm.alpha=1",
    ),
    (
        "-m task=search problem=satellite_adcs algorithm=genetic runs=4 evaluations=1000 "
        "'++limits.weight=range(700,1000)'",
        300,
        "++limits.weight=700",
    ),
]
SUITE = "-m experiment=suite algorithm=genetic"


def timed(arguments: str, scratch: Path, cache: str) -> list[str]:
    """A command's seconds, and its peak memory in MB."""
    folder = f"hydra.sweep.dir={tempfile.mkdtemp(dir=scratch)}"
    words = "-m", "rapjax", *shlex.split(arguments), folder
    seconds, memory, _ = tools.cold(
        *words, stderr=subprocess.DEVNULL, JAX_COMPILATION_CACHE_DIR=str(scratch / cache)
    )
    return [f"{seconds:.1f}", f"{memory:,.0f}"]


def measure() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for arguments, jobs, brief in COMMANDS:
            timed(f"{arguments} {brief}", scratch, "warm")
            rows.append([f"`{arguments}`", jobs, "warm", *timed(arguments, scratch, "warm")])
        rows.append([f"`{SUITE}`", 40, "empty", *timed(SUITE, scratch, "empty")])
    header = ["Command", "Jobs", "Compilation cache", "Seconds", "Peak memory (MB)"]
    return (
        "Whole commands from a new process, with their reports, each timed once. The suite is 30 "
        f"runs of 10,000 evaluations on each of its problems.\n\n{tools.table(header, rows)}"
    )


if __name__ == "__main__":
    print(measure())
