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


def _blocks(name: str, structure: dict, subsystems: list[dict]) -> dict:
    limits = dict.fromkeys(("cost", "weight"), 4 * len(subsystems))
    return {"name": name, "limits": limits, "structure": structure, "subsystems": subsystems}


def trains(pairs: int, seed: int = 0) -> dict:
    """Pairs of redundant trains in series. A train is three subsystems."""
    rng = np.random.default_rng(seed)
    names = [[[f"b{i}_{j}_{k}" for k in range(3)] for j in range(2)] for i in range(pairs)]
    structure = {"series": [{"parallel": [{"series": own} for own in pair]} for pair in names]}
    subsystems = [_mixable(rng, name, 2, 4, 0.8, 0.95) for name in np.ravel(names).tolist()]
    return _blocks(f"trains{pairs}", structure, subsystems)


def bridges(count: int, seed: int = 0) -> dict:
    """Bridges in series, each written as its paths."""
    rng, paths = np.random.default_rng(seed), ([0, 1], [2, 3], [0, 4, 3], [2, 4, 1])
    each = [{"paths": [[f"b{i}_{k}" for k in path] for path in paths]} for i in range(count)]
    subsystems = [
        _mixable(rng, f"b{i}_{k}", 2, 4, 0.6, 0.85) for i in range(count) for k in range(5)
    ]
    return _blocks(f"bridges{count}", {"series": each}, subsystems)


def vote(needed: int, count: int, length: int, seed: int = 0) -> dict:
    """So many of some trains must work."""
    rng = np.random.default_rng(seed)
    names = [[f"t{i}_{k}" for k in range(length)] for i in range(count)]
    structure = {"at_least": needed, "of": [{"series": own} for own in names]}
    subsystems = [_mixable(rng, name, 2, 4, 0.8, 0.95) for name in np.ravel(names).tolist()]
    return _blocks(f"vote_{needed}_of_{count}_trains", structure, subsystems)


def plant(size: int, seed: int = 0) -> dict:
    """A series against four levels of demand. Each subsystem mixes up to six of five versions."""
    rng = np.random.default_rng(seed)

    def version(label: str) -> dict:
        capacity, r = int(rng.integers(20, 130)), round(rng.uniform(0.92, 0.995), 3)
        cost = round(capacity**0.8 * (1 - r) ** -0.2 * rng.uniform(0.008, 0.012), 3)
        return {"name": label, "reliability": r, "capacity": capacity, "uses": {"cost": cost}}

    shares = {100: 42, 80: 9, 50: 14, 20: 35}
    return {
        "name": f"plant_{size}",
        "goal": {"minimise": "cost", "reliability": 0.98},
        "demand": [{"level": level, "share": share} for level, share in shares.items()],
        "subsystems": [
            {
                "name": f"s{i}",
                "units": {"max": 6},
                "mixing": True,
                "parts": [*map(version, "ABCDE")],
            }
            for i in range(size)
        ],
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
