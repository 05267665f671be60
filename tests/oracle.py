"""The truth for small problems, by plain enumeration. It shares no code with rapjax."""

import math
from itertools import product

import numpy as np
from scipy import stats


def listed(value):
    return value if isinstance(value, list) else [value]


def unit(part, t, varied=None):
    """(up, down) of one unit."""
    if "reliability" in part:
        r = part["reliability"] if varied is None else varied
        return r, 1 - r
    if "failure_rate" in part:
        return math.exp(-part["failure_rate"] * t), -math.expm1(-part["failure_rate"] * t)
    life = part["life"]
    distribution = {
        "gamma": lambda: stats.gamma(life["shape"], scale=life["scale"]),
        "weibull": lambda: stats.weibull_min(life["shape"], scale=life["scale"]),
        "lognormal": lambda: stats.lognorm(life["sigma"], scale=math.exp(life["mu"])),
    }[life["distribution"]]()
    return float(distribution.sf(t)), float(distribution.cdf(t))


def failures(subsystem, strategy, units):
    """P(j failures) for every j; for standby the last entry stands for all beyond the spares."""
    if strategy == "active":
        probabilities = [0.0] * (len(units) + 1)
        for state in product((0, 1), repeat=len(units)):
            probabilities[sum(state)] += math.prod(u[s] for u, s in zip(units, state, strict=True))
        return probabilities
    k, (up, down) = subsystem.get("required", 1), units[0]
    spares = len(units) - k
    if up == 0:
        return [0.0] * (spares + 1) + [1.0]
    hazard = -math.log1p(-down) if down < 0.5 else -math.log(up)
    if strategy == "cold":
        distribution = stats.poisson(k * hazard)
        return [*distribution.pmf(range(spares + 1)), distribution.sf(spares)]
    rates = np.array([k + (spares - j) * subsystem["dormancy"] for j in range(spares + 1)])
    # Uniformised, the matrix exponential is a series of positive terms.
    top = rates[0]
    jump = np.diag([*(1 - rates / top), 1]) + np.diag(rates / top, 1)
    state, total = np.eye(spares + 2)[0], 0
    for weight in stats.poisson.pmf(range(200), top * hazard):
        total, state = total + weight * state, state @ jump
    return list(total)


def idle_failures(subsystem, strategy, units, j):
    """P(the starting units all last, and exactly j spares fail in store)."""
    k, (up, down) = subsystem.get("required", 1), units[0]
    if strategy == "cold" or up == 0:
        return 0.0
    hazard = -math.log1p(-down) if down < 0.5 else -math.log(up)
    return up**k * stats.binom.pmf(j, len(units) - k, -math.expm1(-subsystem["dormancy"] * hazard))


def subsystem_figures(problem, subsystem, strategy, counts, varied=None):
    """(up, down, uses) with `counts` by part name."""
    t, varied = problem.get("mission_time"), varied or {}
    used = [(part, counts[part["name"]]) for part in subsystem["parts"] if counts.get(part["name"])]
    uses = dict.fromkeys(resources(problem), 0.0)
    for part, n in used:
        names = {"n": n, "t": t, "r": unit(part, t, varied.get(part["name"]))[0]}
        names |= part.get("params", {}) | part["uses"] | vars(math)
        for name in uses:
            uses[name] += eval(problem.get("usage", {}).get(name, f"{name} * n"), names)
    units = [unit(part, t, varied.get(part["name"])) for part, n in used for _ in range(n)]
    spares = len(units) - subsystem.get("required", 1)
    if spares < 0:
        return 0.0, 1.0, uses
    coverage = listed(subsystem.get("coverage", 1))
    up = down = 0.0
    for j, probability in enumerate(failures(subsystem, strategy, units)):
        handled = math.prod(coverage[min(i, len(coverage) - 1)] for i in range(j))
        if j and strategy != "active" and probability:
            unswitched = idle_failures(subsystem, strategy, units, j) / probability
            handled *= 1 - (1 - subsystem.get("switch", 1)) * (1 - unswitched)
        handled *= j <= spares
        up, down = up + probability * handled, down + probability * (1 - handled)
    return up, down, uses


def resources(problem):
    return list(
        dict.fromkeys(k for s in problem["subsystems"] for p in s["parts"] for k in p["uses"])
    )


def connects(network, up):
    sound = {j for ends in network["links"].values() for j in ends}
    sound -= set(network.get("junctions", ())) - up
    reached = {network["source"]} & sound
    for _ in network["links"]:
        for name, (a, b) in network["links"].items():
            for here, there in [(a, b), (b, a)][: 1 if network.get("directed") else 2]:
                if name in up and here in reached and there in sound:
                    reached.add(there)
    return set(listed(network["sink"])) <= reached


def system_works(problem, up):
    """Named blocks must be listed after those that they use."""
    up = set(up)
    for name, block in problem.get("blocks", {}).items():
        up |= {name} if works(block, up) else set()
    names = [subsystem["name"] for subsystem in problem["subsystems"]]
    return works(problem.get("structure", {"series": names}), up)


def works(block, up):
    if isinstance(block, str):
        return block in up
    if "network" in block:
        return connects(block["network"], up)
    if "not" in block:
        return not works(block["not"], up)
    if "paths" in block:
        return any(set(path) <= up for path in block["paths"])
    states = [
        works(child, up) for child in block.get("series") or block.get("parallel") or block["of"]
    ]
    return all(states) if "series" in block else sum(states) >= block.get("at_least", 1)


def unreliability(problem, probabilities, up=False):
    """From (up, down) of each subsystem; those may be arrays. With `up`, the reliability."""
    names = [subsystem["name"] for subsystem in problem["subsystems"]]
    shocks, total = problem.get("shocks", []), 0.0
    probabilities = [
        *probabilities,
        *((1 - entry["probability"], entry["probability"]) for entry in shocks),
    ]
    for state in product((0, 1), repeat=len(probabilities)):
        sound = {name for name, down in zip(names, state, strict=False) if not down}
        for shock, came in zip(shocks, state[len(names) :], strict=True):
            sound -= set(shock["fails"] * came)
        if system_works(problem, sound) == up:
            total = total + math.prod(
                entry[s] for entry, s in zip(probabilities, state, strict=True)
            )
    return total


def score(problem, design):
    """(unreliability, uses) of a design mapping, whose bounds are checked on the way."""
    each = []
    for subsystem in problem["subsystems"]:
        entry = design[subsystem["name"]]
        assert (entry["redundancy"], entry["units"]) in list(options(subsystem))
        varied = entry.get("part_reliability", {})
        for part in subsystem["parts"]:
            if part["name"] in varied:
                assert (
                    part["reliability"]["min"] <= varied[part["name"]] <= part["reliability"]["max"]
                )
        each.append(
            subsystem_figures(problem, subsystem, entry["redundancy"], entry["units"], varied)
        )
    uses = {name: sum(entry[2][name] for entry in each) for name in resources(problem)}
    return unreliability(problem, each), uses


def options(subsystem):
    names, units = [part["name"] for part in subsystem["parts"]], subsystem["units"]
    for strategy in listed(subsystem.get("redundancy", "active")):
        for counts in product(range(units["max"] + 1), repeat=len(names)):
            fitted = {name: n for name, n in zip(names, counts, strict=True) if n}
            mixable = subsystem.get("mixing") and strategy == "active"
            if units.get("min", 1) <= sum(counts) <= units["max"] and (len(fitted) <= 1 or mixable):
                yield strategy, fitted


def everything(problem, up=False):
    """The unreliability (or reliability) and uses of every design that keeps the limits."""
    tables = [
        [subsystem_figures(problem, subsystem, *option) for option in options(subsystem)]
        for subsystem in problem["subsystems"]
    ]
    picks = np.indices([len(table) for table in tables]).reshape(len(tables), -1)
    pairs = list(zip(tables, picks, strict=True))
    loss = unreliability(
        problem, [np.array([o[:2] for o in table])[rows].T for table, rows in pairs], up
    )
    uses = {
        name: sum(np.array([o[2][name] for o in table])[rows] for table, rows in pairs)
        for name in resources(problem)
    }
    fits = np.ones(len(loss), dtype=bool)
    for name, limit in problem.get("limits", {}).items():
        fits &= uses[name] <= limit * (1 + 1e-12)
    return loss[fits], {name: amounts[fits] for name, amounts in uses.items()}


def front(points):
    """The non-dominated rows, taking those that agree to 11 digits as equal."""
    rows = np.array(sorted({tuple(float(f"{x:.11g}") for x in row) for row in points}))
    kept = []
    for row in rows:
        if not any((other <= row).all() for other in kept):
            kept.append(row)
    return np.array(kept)
