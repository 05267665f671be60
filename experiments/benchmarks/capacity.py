"""Capacity against a demand: meshed networks, their allocation, and large fleets."""

import random
import time
from itertools import combinations
from typing import Any

import rapjax
from experiments.benchmarks import tools

_LOADS = [{"level": 40, "share": 5}, {"level": 70, "share": 3}, {"level": 100}]


def mesh(nodes: int, links: int, parts: int, most: int) -> dict[str, Any]:
    """Return a ring with random chords, whose links each choose a part and up to `most` units."""
    rng = random.Random(links)
    chords = [(a, b) for a, b in combinations(range(nodes), 2) if b - a not in (1, nodes - 1)]
    ends = [(i, (i + 1) % nodes) for i in range(nodes)] + rng.sample(chords, links - nodes)

    def part(name: int) -> dict[str, Any]:
        size, reliability = rng.randint(10, 60), rng.uniform(0.85, 0.98)
        uses = {"cost": round(size**0.7 * reliability**3 * rng.uniform(0.8, 1.2), 1)}
        return {"name": name, "capacity": size, "reliability": reliability, "uses": uses}

    named = {f"link{i}": pair for i, pair in enumerate(ends)}
    return {
        "structure": {"network": {"source": 0, "sink": nodes // 2, "links": named}},
        "demand": _LOADS,
        "limits": {"cost": 5 * most * links} if most > 1 else {},
        "subsystems": [
            {"name": name, "units": {"max": most}, "parts": list(map(part, range(parts)))}
            for name in named
        ],
    }


def fleet(units: int, decimals: int) -> dict[str, Any]:
    """Return a fleet of unlike generators, against 8,760 hourly loads."""
    rng = random.Random(units)
    sizes = [round(rng.uniform(10, 400), decimals) for _ in range(units)]
    parts = [
        {"name": i, "units": 1, "capacity": size, "mtbf": 1000, "mttr": rng.uniform(20, 100)}
        for i, size in enumerate(sizes)
    ]
    demand = [{"level": sum(sizes) * rng.uniform(0.5, 0.92)} for _ in range(8760)]
    return {"demand": demand, "subsystems": [{"name": "fleet", "mixing": True, "parts": parts}]}


def measure(seconds: float = 60) -> str:
    problems = {
        "20 links on 10 nodes, nothing to choose": mesh(10, 20, 1, 1),
        "20 links on 7 nodes, nothing to choose": mesh(7, 20, 1, 1),
        "10 links, 2 parts and 3 units": mesh(6, 10, 2, 3),
        "10 links, 3 parts and 4 units": mesh(6, 10, 3, 4),
        "15 links, 2 parts and 3 units": mesh(9, 15, 2, 3),
        "158 generators, in whole MW": fleet(158, 0),
        "2,000 generators, in whole MW": fleet(2000, 0),
        "2,000 generators, in tenths of a MW": fleet(2000, 1),
    }
    rapjax.solve(mesh(4, 5, 1, 2))
    rows = []
    for name, problem in problems.items():
        started = time.perf_counter()
        result = rapjax.solve(problem, time_limit=seconds)
        rows.append([name, result.status, f"{time.perf_counter() - started:.2f}"])
    opening = (
        "`rapjax.solve` in a running process, with loading and all explanations, within "
        f"{seconds:g} s. A network is a ring with random chords and capacities from 10 to 60, "
        "against three levels of demand. A fleet has units of 10 to 400 MW, against 8,760 loads."
    )
    return f"{opening}\n\n{tools.table(['Problem', 'Status', 'Seconds'], rows)}"


if __name__ == "__main__":
    print(measure())
