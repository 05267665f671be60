"""Proofs on nested diagrams, long continuous series and a plant; and one large network."""

import json
import sys
import time

import rapjax
from experiments import generated
from experiments.benchmarks import tools
from rapjax.exact.branch_and_bound.worker import load_kernel


def fixed_grid() -> dict:
    data = generated.grid(10, 10)
    subsystems = [{"name": link["name"], "reliability": 0.9} for link in data["subsystems"]]
    return {"structure": data["structure"], "subsystems": subsystems}


CASES = {
    "5 pairs of trains, 30 subsystems": lambda: generated.trains(5),
    "20 pairs of trains, 120 subsystems": lambda: generated.trains(20),
    "100 pairs of trains, 600 subsystems": lambda: generated.trains(100),
    "10 bridges, 50 subsystems": lambda: generated.bridges(10),
    "2 of 3 trains, 15 subsystems": lambda: generated.vote(2, 3, 5),
    "Continuous series of 20": lambda: generated.continuous(20),
    "Continuous series of 50": lambda: generated.continuous(50),
    "Plant of 15 against a demand": lambda: generated.plant(15),
    "One design on a 10 x 10 grid, 180 links": fixed_grid,
}


def one(label: str) -> None:
    problem, started = CASES[label](), time.perf_counter()
    result = rapjax.solve(problem)
    figures = f"{result.unreliability:.6e}", f"{result.proof['gap']:.1e}"
    print(json.dumps([label, result.status, *figures, f"{time.perf_counter() - started:.1f}"]))


def measure() -> str:
    rows = []
    load_kernel()
    for label in CASES:
        _, megabytes, printed = tools.cold("-m", "experiments.benchmarks.structures", label)
        rows.append([*json.loads(printed), f"{megabytes:.0f}"])
        print(rows[-1], file=sys.stderr)
    header = ["Problem", "Status", "Unreliability", "Proven gap", "Seconds", "Peak MB"]
    return (
        "`solve` with its default 60 s, each in a fresh process, imports and explanation included. "
        f"The problems are those of `experiments/generated.py`.\n\n{tools.table(header, rows)}"
    )


if __name__ == "__main__":
    one(sys.argv[1]) if sys.argv[1:] else print(measure())
