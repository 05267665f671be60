"""Time and peak memory as the runs, and the subsystems, grow tenfold."""

import json
import tempfile
from pathlib import Path

from experiments import generated
from experiments.benchmarks import tools

SEARCH = ["task=search", "problem=rrap_bridge", "algorithm=genetic", "evaluations=10000"]
#: Runs so short that the host's share shows. The searches differ in whether they have fronts.
SHORT = ["task=search", "algorithm.population=20", "evaluations=100"]
SHORT_SEARCHES = [("genetic", "rrap_bridge", 100_000), ("nsga2", "satellite_adcs", 20_000)]


def command(folder: Path, *arguments: str) -> tuple[float, float, str]:
    seconds, memory, _ = tools.cold("-m", "rapjax", *arguments, f"hydra.run.dir={folder}")
    return seconds, memory, json.loads((folder / "result.json").read_text())["status"]


def measure() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        command(root / "compile", *SEARCH, "runs=1")
        jobs = {
            f"{runs:,} runs of `genetic` on `rrap_bridge`": [*SEARCH, f"runs={runs}"]
            for runs in (10_000, 100_000)
        }
        for algorithm, problem, fewer in SHORT_SEARCHES:
            search = [*SHORT, f"algorithm={algorithm}", f"problem={problem}"]
            for runs in (fewer, 10 * fewer):
                label = f"{runs:,} short runs of `{algorithm}` on `{problem}`"
                jobs[label] = [*search, f"runs={runs}"]
        for size in (100, 1000):
            (root / f"{size}.json").write_text(json.dumps(generated.series(size)))
            jobs[f"`solve`, {size:,} subsystems in series"] = [f"problem={root / f'{size}.json'}"]
        before = 0.0
        for i, (label, arguments) in enumerate(jobs.items()):
            seconds, memory, status = command(root / str(i), *arguments)
            rows.append(
                [
                    label,
                    status,
                    f"{seconds:.1f}",
                    f"{seconds / before:.1f}" if i % 2 else "",
                    f"{memory:,.0f}",
                ]
            )
            before = seconds
    return (
        "Whole commands in fresh processes, with checkpoints and reports. Runs have 10,000 "
        "evaluations, and short ones 100, with a population of 20. "
        "Each subsystem has 18 options, under two limits with amounts in hundredths.\n\n"
        + tools.table(["Job", "Status", "Seconds", "Growth", "Peak MB"], rows)
    )


if __name__ == "__main__":
    print(measure())
