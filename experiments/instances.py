"""32 repairable instances in the ranges of Ramezanian and Hosseini (2018), drawn from a seed.

The paper gives the sizes, weights and costs of its instances but not the instances themselves.
The distributions and the limits are this project's choice.
"""

import math
from itertools import product
from typing import Any

import numpy as np

Spec = dict[str, Any]


def instances(seed: int = 0, measure: str = "availability") -> list[Spec]:
    """Two problems for each of 2-5 subsystems and 2-5 parts; the measure changes nothing else."""
    sizes = product(range(2, 6), range(2, 6), range(2))
    return [
        {"name": f"instance_{i + 1:02}", "measure": measure}
        | _instance(np.random.default_rng([seed, i]), subsystems, parts, most=2 + i % 3)
        for i, (subsystems, parts, _) in enumerate(sizes)
    ]


def _instance(random: np.random.Generator, subsystems: int, parts: int, most: int) -> Spec:
    """Each limit lies between the use of the cheapest design and that of the best.

    A dearer part lives longer and is repaired sooner, so the best design is known beforehand: the
    most units of the dearest parts. The cheapest keeps both limits, and the best breaks both.
    """
    while True:
        drawn = [_subsystem(random, f"s{i + 1}", parts, most) for i in range(subsystems)]
        limits = {}
        for resource in ("cost", "weight"):
            least = sum(each["required"] * each["parts"][0]["uses"][resource] for each in drawn)
            best = sum(most * each["parts"][-1]["uses"][resource] for each in drawn)
            if best > 1.3 * least:
                limits[resource] = round(least + random.uniform(0.55, 0.85) * (best - least))
        if len(limits) == 2:
            return {"limits": limits, "subsystems": drawn}


def _subsystem(random: np.random.Generator, name: str, parts: int, most: int) -> Spec:
    life = random.choice(["weibull", "gamma"]), random.uniform(1.2, 3.0)
    repair = random.choice(["weibull", "gamma", "lognormal"]), random.uniform(1.5, 3.0)
    costs = np.sort(random.choice(np.arange(100, 501), parts, replace=False))
    lives = np.sort(random.uniform(300, 1500, parts))
    repairs = np.sort(random.uniform(20, 100, parts))[::-1]
    return {
        "name": name,
        "required": int(random.integers(1, min(2, most - 1) + 1)),
        "units": {"max": most},
        "redundancy": ["active", "cold"],
        "parts": [
            {
                "name": f"p{p + 1}",
                "life": _law(*life, lives[p]),
                "repair": _law(*repair, repairs[p]),
                "uses": {"cost": int(costs[p]), "weight": int(random.integers(500, 1001))},
            }
            for p in range(parts)
        ],
    }


def _law(family: str, shape: float, mean: float) -> Spec:
    """The larger the shape, the narrower the law."""
    if family == "lognormal":
        figures = {"mu": math.log(mean) - shape**-2 / 2, "sigma": 1 / shape}
    else:
        scale = mean / (shape if family == "gamma" else math.gamma(1 + 1 / shape))
        figures = {"shape": shape, "scale": scale}
    return {"distribution": str(family)} | {k: round(float(v), 3) for k, v in figures.items()}
