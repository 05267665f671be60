"""The public network cases of Feng, Chen, Che and Chu (2025), from a file that you supply.

Each line is JSON, with a `problem` in rapjax's format, its `optimum` and its `published_seconds`.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

import rapjax
from experiments.benchmarks import tools
from rapjax.exact.branch_and_bound.worker import load_kernel


def solved(path: str) -> tuple[list[float], int, list[float]]:
    """The seconds of each case, how many are right, and the published seconds."""
    cases = [json.loads(line) for line in Path(path).read_text().splitlines()]
    seconds, right = [], 0
    for case in cases:
        started = time.perf_counter()
        result = rapjax.solve(case["problem"])
        seconds.append(time.perf_counter() - started)
        right += result.status == "optimal" and abs(result.reliability - case["optimum"]) <= 1e-9
    return seconds, right, [case["published_seconds"] for case in cases]


def measure(path: str) -> str:
    load_kernel()
    seconds, right, published = solved(path)
    rows = [
        [label, *(f"{figure(times):,.2f}" for figure in (np.median, max, sum))]
        for label, times in (
            ("rapjax", seconds),
            ("Best published, other hardware", published),
        )
    ]
    return (
        f"{right} of the {len(seconds)} cases of Feng, Chen, Che and Chu (2025) are proven at "
        "their optimum to 1e-9, in one process, with the branch and bound compiled beforehand. "
        "FILE has a JSON line for each, with its `problem`, `optimum` and `published_seconds`; "
        "the cases are not part of this project.\n\n"
        + tools.table(["Seconds", "Median", "Slowest", "All"], rows)
    )


if __name__ == "__main__":
    print(measure(sys.argv[1]))
