"""Seeded problems for benchmarks and for tuning. None of them is in the catalogue."""

import numpy as np


def _mixable(
    rng: np.random.Generator, name: str, parts: int, most: int, low: float, high: float
) -> dict:
    def part(label: str) -> dict:
        uses = {resource: round(rng.uniform(1, 4), 2) for resource in ("cost", "weight")}
        return {"name": label, "reliability": round(rng.uniform(low, high), 2), "uses": uses}

    return {
        "name": name,
        "units": {"max": most},
        "mixing": True,
        "parts": [*map(part, "ABCD"[:parts])],
    }


def grid(rows: int, columns: int, seed: int = 0) -> dict:
    """A grid network from corner to corner. Each link mixes up to four units of two parts."""
    rng, links = np.random.default_rng(seed), {}
    for i in range(rows):
        for j in range(columns):
            if i + 1 < rows:
                links[f"v{i}_{j}"] = [f"{i},{j}", f"{i + 1},{j}"]
            if j + 1 < columns:
                links[f"h{i}_{j}"] = [f"{i},{j}", f"{i},{j + 1}"]
    return {
        "name": f"grid_{rows}x{columns}",
        "limits": dict.fromkeys(("cost", "weight"), 4 * len(links)),
        "structure": {
            "network": {"source": "0,0", "sink": f"{rows - 1},{columns - 1}", "links": links}
        },
        "subsystems": [_mixable(rng, name, 2, 4, 0.6, 0.85) for name in links],
    }


def series(size: int, seed: int = 0, resources: int = 2) -> dict:
    """A long series. Each subsystem takes up to six units of one of three parts."""
    rng, names = np.random.default_rng(seed), ("cost", "weight", "power", "volume")[:resources]

    def part(label: str) -> dict:
        uses = {name: round(rng.uniform(1, 10), 2) for name in names}
        return {"name": label, "reliability": round(rng.uniform(0.85, 0.99), 4), "uses": uses}

    subsystems = [
        {"name": f"s{i}", "units": {"max": 6}, "parts": [*map(part, "ABC")]} for i in range(size)
    ]
    return {
        "name": f"series_{size}",
        "limits": dict.fromkeys(names, 18 * size),
        "subsystems": subsystems,
    }


def mixed(size: int, seed: int = 0) -> dict:
    """A series whose subsystems mix up to six units of three parts."""
    rng = np.random.default_rng(seed)
    subsystems = [_mixable(rng, f"s{i}", 3, 6, 0.75, 0.97) for i in range(size)]
    return {
        "name": f"mixed_{size}",
        "limits": {"cost": 6 * size, "weight": 6.5 * size},
        "subsystems": subsystems,
    }


def continuous(size: int, seed: int = 0, network: bool = False) -> dict:
    """Counts and unit reliabilities under three limits, in series or on random paths."""
    rng, names = np.random.default_rng(seed), [f"s{i}" for i in range(size)]
    subsystems = [
        {
            "name": name,
            "units": {"max": 6},
            "reliability": {"min": 0.5, "max": 0.99999},
            "uses": {
                "cost": 10 ** rng.uniform(-0.6, 0.5),
                "weight": rng.uniform(3, 9),
                "volume": rng.uniform(1, 5),
            },
        }
        for name in names
    ]
    usage = {
        "cost": "cost * (-1 / log(r))**1.4 * (n + exp(n / 4))",
        "weight": "weight * n * exp(n / 4)",
    }
    data = {
        "name": f"continuous_{size}",
        "limits": {"cost": 60 * size, "weight": 36 * size, "volume": 24 * size},
        "usage": usage | {"volume": "volume * n**2"},
        "subsystems": subsystems,
    }
    if network:
        order = rng.permutation(names).tolist()
        paths = [order[:2], order[2:4], [order[0], *order[3:]], [*order[1:3], order[-1]]]
        data["structure"] = {"paths": paths}
    return data
