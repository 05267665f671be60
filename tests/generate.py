"""Seeded random problems of every kind, small enough to enumerate."""

import random

STRUCTURES = ("series", "nested", "paths", "network")


def structure(rng, names, kind):
    if kind == "paths":
        paths = [rng.sample(names, rng.randint(1, len(names) - 1)) for _ in range(3)]
        left = [name for name in names if all(name not in path for path in paths)]
        return {"paths": paths + [left] * bool(left)}
    if kind == "network":
        links = [["in", "x"], ["x", "out"], ["in", "y"], ["y", "out"], ["x", "y"], ["in", "out"]]
        return {
            "network": {
                "source": "in",
                "sink": "out",
                "links": dict(zip(names, links, strict=False)),
            }
        }
    first, second, *rest = rng.sample(names, len(names))
    vote = {"at_least": 2, "of": [*rest, first, {"parallel": [first, second]}]}
    return rng.choice([vote, {"series": [first, {"parallel": [second, {"series": rest}]}]}])


def mesh(rng, names):
    """A network of any kind, with loops, parallel links and dead ends."""
    failing = rng.randint(0, min(2, len(names) - 2))
    junctions, links = [*names[:failing], "p", "q", "r"][: len(names) - failing], {}
    rng.shuffle(junctions)
    for i, name in enumerate(names[failing:], 1):
        tree = i < len(junctions)
        links[name] = [rng.choice(junctions[:i]), junctions[i] if tree else rng.choice(junctions)]
    sinks = rng.sample(junctions[1:], rng.randint(1, len(junctions) - 1))
    kept = [name for name in names[:failing] if name in junctions]
    network = {"source": junctions[0], "sink": sinks, "links": links, "junctions": kept}
    block = {"network": network | {"directed": rng.random() < 0.5}}
    return {"series": [block, *(name for name in names[:failing] if name not in kept)]}


def modular(rng, names):
    """Modules within modules, in every form, and now and then a name that is used twice."""
    if len(names) == 1:
        return names[0]
    if len(names) > 2 and rng.random() < 0.35:
        return rng.choice([mesh(rng, names), structure(rng, names, "paths")])
    cuts = sorted(rng.sample(range(1, len(names)), min(rng.randint(1, 2), len(names) - 1)))
    pieces = [names[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
    members = [modular(rng, piece) for piece in pieces] + [rng.choice(names)] * (rng.random() < 0.2)
    return rng.choice([{"series": members}, {"parallel": members}, {"at_least": 2, "of": members}])


def shared(rng, names, negating=False):
    """The keys of a structure whose named blocks use each other."""
    known, blocks = list(names), {}
    for k in range(rng.randint(2, 6)):
        members = rng.sample(known, rng.randint(2, 3))
        if negating and rng.random() < 0.5:
            members[0] = {"not": members[0]}
        blocks[f"g{k}"] = {"at_least": rng.randint(1, len(members)), "of": members}
        known.append(f"g{k}")
    unused = [name for name in known if str(blocks).count(repr(name)) == (name in blocks)]
    blocks["top"] = {"at_least": rng.randint(1, len(unused)), "of": unused}
    return {"structure": "top", "blocks": blocks}


def part(rng, name, standby, extreme):
    sources = [
        {"reliability": round(rng.uniform(0.5, 0.99), 2)},
        {"failure_rate": rng.uniform(1e-4, 6e-3)},
    ]
    if not standby:
        sources += [
            {"life": {"distribution": "weibull", "shape": rng.uniform(0.6, 3), "scale": 300}},
            {"life": {"distribution": "gamma", "shape": rng.uniform(0.6, 3), "scale": 200}},
            {"life": {"distribution": "lognormal", "mu": 5.5, "sigma": rng.uniform(0.4, 1.5)}},
        ]
    source = rng.choice(sources)
    uses = {"cost": rng.randint(1, 9), "weight": round(rng.uniform(0.1, 4), 1)}
    if extreme and rng.random() < 0.4:
        source = {"reliability": rng.choice([0, 1, 1 - 1e-12])}
    if extreme and rng.random() < 0.25:
        uses = {"cost": 0, "weight": 0}
    return {"name": name, **source, "uses": uses}


def subsystem(rng, name, extreme, most):
    strategies = rng.choice(
        [["active"]] * 3 + [["cold"], ["warm"], ["active", "cold"], ["active", "warm"]]
    )
    required, standby = rng.choice([1, 1, 1, 2]), strategies != ["active"]
    fields = {"name": name, "required": required, "redundancy": strategies}
    least = 0 if extreme and rng.random() < 0.2 else required
    fields["units"] = {"min": least, "max": rng.randint(required + (rng.random() < 0.9), most)}
    fields["parts"] = [part(rng, label, standby, extreme) for label in "AB"[: rng.randint(1, 2)]]
    if standby:
        fields["switch"] = rng.choice([1, 0.95])
    if "warm" in strategies:
        fields["dormancy"] = rng.choice([0, 0.3, 1])
    if "active" in strategies and rng.random() < 0.5:
        fields["mixing"] = True
    if rng.random() < 0.3:
        fields["coverage"] = rng.choice([0.9, [1, 0.95], [0.99, 0.5]])
    return fields


def problem(seed, kind=None, extreme=False, size=None, most=3):
    rng = random.Random(seed)
    kind = kind or STRUCTURES[seed % 4]
    names = [f"s{i}" for i in range(size or rng.randint(3, 5))]
    data = {"mission_time": 100, "subsystems": [subsystem(rng, n, extreme, most) for n in names]}
    data["limits"] = {
        "cost": rng.randint(7, 16) * len(names),
        "weight": rng.randint(3, 7) * len(names),
    }
    if rng.random() < 0.3:
        data["usage"] = {"weight": "weight * n * exp(n / 8) * (0.5 + r / 2)"}
    return data if kind == "series" else data | {"structure": structure(rng, names, kind)}


def optional(seed):
    """Parts with lives, and branches given by their reliability that are too dear to fit."""
    rng, data = random.Random(seed), problem(seed, STRUCTURES[1 + seed % 3])
    for entry in data["subsystems"]:
        dear = rng.random() < 0.4
        entry["units"]["min"] *= not dear
        for one in entry["parts"]:
            if dear or "reliability" in one:
                for key in ("reliability", "failure_rate", "life"):
                    one.pop(key, None)
                one |= {"reliability": 0.9} if dear else {"failure_rate": 0.002}
            one["uses"]["cost"] += 1000 * dear
    return data


def hopeless(seed):
    """Parts that hardly ever work, so that every design's unreliability reads 1."""
    rng, data = random.Random(seed), problem(seed, size=4)
    for entry in data["subsystems"]:
        entry |= {"redundancy": ["active"], "switch": 1, "dormancy": None}
        entry["parts"] = [
            {"name": one["name"], "uses": one["uses"], "reliability": 10 ** rng.uniform(-20, -9)}
            for one in entry["parts"]
        ]
    return data


def continuous(seed, size=3):
    """As `problem`, with some parts' reliability a variable that costs more as it rises."""
    rng, data = random.Random(seed), problem(seed, size=size)
    formulas = [
        "cost * n * (-0.2 / log(r))**beta",
        "cost * n * exp(beta * r) / 3",
        "cost * n / (3 * sqrt(1.01 - r))",
    ]
    data["usage"] = {"cost": rng.choice(formulas)}
    for i, entry in enumerate(data["subsystems"]):
        for p, one in enumerate(entry["parts"]):
            one["params"] = {"beta": rng.choice([1.0, 1.5])}
            if p == 0 and i < 2:
                for key in ("life", "failure_rate"):
                    one.pop(key, None)
                one["reliability"] = {"min": 0.5, "max": rng.choice([0.95, 0.9999])}
    return data
