"""How long it takes to prove the best safety function, with votes and test intervals to choose."""

import random
import time
from typing import Any

import rapjax
from experiments.benchmarks import tools

INTERVALS = [1460, 2190, 4380, 8760]
_BRIDGE = {"paths": [["s0", "s1"], ["s2", "s3"], ["s0", "s4", "s3"], ["s2", "s4", "s1"]]}


def tested_plant(seed: int, subsystems: int, scale: float = 1.0) -> dict[str, Any]:
    """A series in which each subsystem has 3 parts, up to 4 units, 4 votes and 4 intervals.

    A better part costs more. `scale` multiplies the dangerous failure rates.
    """
    rng = random.Random(seed)

    def subsystem(i: int) -> dict[str, Any]:
        rate, price = scale * 10 ** rng.uniform(-6.3, -5.3), rng.uniform(1000, 9000)
        parts = [
            {
                "name": f"grade{grade}",
                "failure_rate": rate / rng.uniform(1.3, 2) ** grade,
                "diagnostic_coverage": round(rng.uniform(0.2, 0.5) + 0.2 * grade, 2),
                "spurious_rate": rate / scale * rng.uniform(0.5, 2),
                "mttr": rng.choice([8, 12, 24, 48]),
                "uses": {"cost": round(price * rng.uniform(1.3, 1.8) ** grade)},
                "test_uses": {"cost": round(price * rng.uniform(0.02, 0.08))},
            }
            for grade in range(3)
        ]
        choices = {"units": {"max": 4}, "required": [1, 2, 3, 4], "test_interval": INTERVALS}
        beta = round(rng.uniform(0.02, 0.1), 2)
        return {"name": f"s{i}", **choices, "common_cause": beta, "parts": parts}

    return {"mission_time": 87600, "subsystems": [subsystem(i) for i in range(subsystems)]}


def cases(seed: int) -> dict[str, dict[str, Any]]:
    def questions(name: str, plant: dict[str, Any], target: float) -> dict[str, dict[str, Any]]:
        size = len(plant["subsystems"])
        trips = {"spurious_rate": 6e-7 * size}
        goal = {"minimise": "cost", "unavailability": target}
        return {
            f"{name}: least PFDavg": plant | {"limits": {"cost": 28_000 * size} | trips},
            f"{name}: least cost": plant | {"goal": goal, "limits": trips},
            f"{name}: least life-cycle cost": plant
            | {"goal": {"minimise": "cost"}, "downtime_uses": {"cost": 50 / target / 100}}
            | {"limits": trips},
        }

    bridge = tested_plant(seed, 5, scale=10) | {"structure": _BRIDGE}
    return questions("Series of 10", tested_plant(seed, 10), 1e-3) | questions(
        "Bridge", bridge, 1e-5
    )


def measure(seeds: int = 3) -> str:
    runs: dict[str, list[tuple[float, str]]] = {}
    for seed in range(seeds):
        for name, problem in cases(seed).items():
            start = time.perf_counter()
            status = rapjax.solve(problem).status
            runs.setdefault(name, []).append((time.perf_counter() - start, status))
    rows = [
        [
            name,
            f"{sum(status == 'optimal' for _, status in each)} of {len(each)}",
            f"{max(seconds for seconds, _ in each):.1f}",
        ]
        for name, each in runs.items()
    ]
    return (
        "`solve` on seeded plants with proof tests. Each subsystem has 3 parts, up to 4 units, 4 "
        "votes and 4 test intervals, and spurious trips are limited. The time covers the Markov "
        "chains, the proof and the explanations.\n\n"
        + tools.table(["Problem", "Proven optimal", "Seconds, at most"], rows)
    )


if __name__ == "__main__":
    print(measure())
