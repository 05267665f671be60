"""Search on nested diagrams and networks: how near `memetic` comes, and what `genetic` costs."""

import json
import sys

import numpy as np

import rapjax
from experiments import generated
from experiments.benchmarks import tools

PROBLEMS = [
    generated.trains(5),
    generated.trains(20),
    generated.bridges(10),
    generated.vote(1, 2, 10),
    generated.vote(2, 3, 5),
    generated.grid(4, 4),
    generated.grid(3, 6),
    generated.grid(4, 5),
]
RUNS = 16


def nanoseconds() -> list[float]:
    found = []
    for problem in PROBLEMS:
        tries = [rapjax.search(problem, "genetic", runs=64, proof_time=0) for _ in range(5)]
        found.append(min(float(1e9 * own.seconds.sum() / own.evaluations.sum()) for own in tries))
    return found


def measure() -> str:
    with tools.first_release() as release:
        then = json.loads(
            tools.beside(release, "-m", "experiments.benchmarks.structured_search", "ns")
        )
    rows, today = [], nanoseconds()
    for problem, before, now in zip(PROBLEMS, then, today, strict=True):
        best = rapjax.solve(problem, time_limit=300)
        assert best.status == "optimal"
        runs = rapjax.search(problem, "memetic", runs=RUNS, evaluations=100_000, proof_time=0)
        above = np.maximum(runs.objective / best.unreliability - 1, 0)
        quality = f"{np.median(above):.2%}", f"{above.max():.2%}", f"{runs.seconds.mean():.1f}"
        rows.append(
            [problem["name"], *quality, f"{before:,.0f}", f"{now:,.0f}", f"{now / before:.2f}"]
        )
        print(rows[-1], file=sys.stderr)
    totals = f"{sum(then):,.0f}", f"{sum(today):,.0f}", f"**{sum(today) / sum(then):.2f}**"
    rows.append(["All", "", "", "", *totals])
    header = ["Problem", "Median", "Worst", "Seconds a run", "Then, ns", "Now, ns", "Share"]
    return (
        f"How far {RUNS} runs of `memetic` end above the proven least unreliability, at 100,000 "
        "evaluations. Then one core's nanoseconds for an evaluation by `genetic`, compilation "
        f"apart and the best of five, at commit {tools.FIRST_RELEASE} and now.\n\n"
        + tools.table(header, rows)
    )


if __name__ == "__main__":
    print(nanoseconds() if sys.argv[1:] else measure())
