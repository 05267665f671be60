"""Search on nested diagrams and networks: how near `memetic` comes, and what `genetic` costs."""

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


def nanoseconds(runs) -> str:
    return f"{1e9 * runs.seconds.sum() / runs.evaluations.sum():,.0f}"


def measure() -> str:
    rows = []
    for problem in PROBLEMS:
        best = rapjax.solve(problem, time_limit=300)
        assert best.status == "optimal"
        memetic = rapjax.search(problem, "memetic", runs=RUNS, evaluations=100_000, proof_time=0)
        genetic = rapjax.search(problem, "genetic", runs=64, proof_time=0)
        above = np.maximum(memetic.objective / best.unreliability - 1, 0)
        quality = f"{np.median(above):.2%}", f"{above.max():.2%}"
        rows.append([problem["name"], *quality, nanoseconds(memetic), nanoseconds(genetic)])
        print(rows[-1], file=sys.stderr)
    header = ["Problem", "Median", "Worst", "`memetic`, ns", "`genetic`, ns"]
    return (
        f"How far {RUNS} runs of `memetic` end above the proven least unreliability, at 100,000 "
        "evaluations; and one core's nanoseconds for an evaluation, compilation apart.\n\n"
        + tools.table(header, rows)
    )


if __name__ == "__main__":
    print(measure())
