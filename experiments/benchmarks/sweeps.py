"""Whole commands beside those of the first release, and a sweep as its jobs grow tenfold."""

import shlex
import statistics
import subprocess
import tempfile
from pathlib import Path

from experiments.benchmarks import tools

WEIGHTS = "'++limits.weight=range(159,192)'"
COMMANDS = {
    "A": "task=search problem=quadcopter algorithm=firefly runs=1000 evaluations=10000",
    "B": f"-m task=search problem=fyffe algorithm=firefly,genetic runs=30 {WEIGHTS}",
    "C": "-m task=search problem=rrap_bridge algorithm=firefly algorithm.gamma=0.1,0.3,1,3 "
    "algorithm.alpha=0.25,0.5,1 runs=30",
    "D": f"-m problem=fyffe {WEIGHTS}",
}
SMALL = "-m task=search problem=satellite_adcs algorithm=genetic runs=4 evaluations=1000"


def command(arguments: str, scratch: Path, **environment: str) -> tuple[float, float]:
    folder = tempfile.mkdtemp(dir=scratch)
    where = f"hydra.run.dir={folder}", f"hydra.sweep.dir={folder}"
    environment["JAX_COMPILATION_CACHE_DIR"] = str(scratch / "cache")
    words = "-P", "-m", "rapjax", *shlex.split(arguments), *where
    return tools.cold(*words, stderr=subprocess.DEVNULL, **environment)[:2]


def measure() -> str:
    rows, growth = [], []
    with tempfile.TemporaryDirectory() as name, tools.first_release() as release:
        scratch = Path(name)
        for label, arguments in COMMANDS.items():
            brief = arguments.replace("range(159,192)", "159").replace("0.1,0.3,1,3", "1")
            old = {"PYTHONPATH": release}
            for environment in (old, {}):
                command(brief, scratch, **environment)  # fills the compilation cache
            # In turns, so that both meet the machine's moods alike.
            before, after = [], []
            for turn in range(9 if label == "A" else 3):
                if label == "A" or turn == 1:
                    before.append(command(arguments, scratch, **old)[0])
                after.append(command(arguments, scratch)[0])
            then, now = statistics.median(before), statistics.median(after)
            rows.append(
                [label, f"`{arguments}`", f"{then:.1f}", f"{now:.1f}", f"**{then / now:.2f}**"]
            )
        for jobs in (2, 100, 1000):
            limits = f"'++limits.weight=range(600,{600 + jobs})'"
            growth.append(command(f"{SMALL} {limits}", scratch))
    (few, _), (many, memory) = growth[1:]
    return (
        f"Seconds for whole commands, beside commit {tools.FIRST_RELEASE}, with a warm compilation "
        "cache. A is the median of nine. Of the sweeps, that commit's ran once, amid three of "
        "today's.\n\n"
        + tools.table(["", "Command", "Then", "Now", "Times as fast"], rows)
        + f"\n\n`{SMALL}` over 100 weight limits takes {few:.1f} s. Over 1,000 it takes "
        f"{many:.1f} s ({many / few:.1f} times as long), and peaks at {memory:,.0f} MB."
    )


if __name__ == "__main__":
    print(measure())
