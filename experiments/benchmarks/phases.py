"""Proofs for phased missions that are not a series."""

import random
import time
from typing import Any

import rapjax
from experiments.benchmarks import tools


def mission(size: int, seed: int, changing_votes: bool) -> dict[str, Any]:
    """Four phases over groups of four subsystems, each with two parts and one to four units."""
    rng, names = random.Random(seed), [f"s{i}" for i in range(size)]

    def part(name: str, rate: float, cost: int) -> dict[str, Any]:
        uses = {"cost": cost + rng.randint(0, 3), "mass": rng.randint(1, 6)}
        return {"name": name, "failure_rate": rate * rng.uniform(0.5, 2), "uses": uses}

    def group(members: list[str]) -> dict[str, Any]:
        a, b, c, d = rng.sample(members, 4)
        shapes: list[dict[str, Any]] = [
            {"paths": [[a, b], [c, d]]},
            {"at_least": 3, "of": [a, b, c, d]},
            {"series": [{"parallel": [a, b]}, {"parallel": [c, d]}]},
            {"series": [a, {"at_least": 2, "of": [b, c, d]}]},
        ]
        return rng.choice(shapes)

    phases = [
        {
            "name": f"phase{j}",
            "duration": duration,
            "stress": stress,
            "required": dict.fromkeys(rng.sample(names, size // 4 * changing_votes), 2),
            "structure": {"series": [group(names[i : i + 4]) for i in range(0, size, 4)]},
        }
        for j, (duration, stress) in enumerate([(2, 10), (60, 1), (20, 2), (3, 5)])
    ]
    subsystems = [
        {"name": name, "units": {"max": 4}, "parts": [part("A", 1e-3, 2), part("B", 4e-4, 5)]}
        for name in names
    ]
    limits = {"cost": 11 * size, "mass": 8 * size}
    return {"limits": limits, "phases": phases, "subsystems": subsystems}


def measure(sizes: tuple[int, ...] = (12, 16, 24), seconds: float = 30) -> str:
    rows = []
    for size in sizes:
        for changing in (False, True):
            started = time.process_time()
            result = rapjax.solve(mission(size, 0, changing), time_limit=seconds)
            gap = max(1 - result["proof"]["lower_bound"] / result.unreliability, 0)
            figures = f"{gap:.1%}", f"{result['proof']['nodes']:,}"
            spent = f"{time.process_time() - started:.1f}"
            rows.append([size, "changing" if changing else "fixed", result.status, *figures, spent])
    header = ["Subsystems", "Votes", "Status", "Gap", "Nodes", "CPU seconds"]
    return (
        f"`solve` for at most {seconds:g} s on seeded missions of four phases, each with its own "
        "structure. A subsystem has two parts and one to four units, and there are two limits.\n\n"
        + tools.table(header, rows)
    )


if __name__ == "__main__":
    print(measure())
