"""Figures of repairable systems by other means than the package's, and problems to match."""

from itertools import pairwise

import numpy as np
from scipy import integrate, stats


def law(distribution, *parameters):
    names = {"exponential": ["mean"], "fixed": ["value"], "lognormal": ["mu", "sigma"]}
    named = zip(names.get(distribution, ["shape", "scale"]), parameters, strict=True)
    return {"distribution": distribution, **dict(named)}


def frozen(spec):
    match spec["distribution"]:
        case "exponential":
            return stats.expon(scale=spec["mean"])
        case "weibull":
            return stats.weibull_min(spec["shape"], scale=spec["scale"])
        case "gamma":
            return stats.gamma(spec["shape"], scale=spec["scale"])
    return stats.lognorm(spec["sigma"], scale=np.exp(spec["mu"]))


def subsystem(life, repair, units, required=1, redundancy="active", crews=1, name="s"):
    fields = {"units": units, "required": required, "redundancy": redundancy, "crews": crews}
    return {"name": name, "life": life, "repair": repair, **fields}


def problem(*subsystems, **fields):
    return {"subsystems": [s | {"name": f"s{i}"} for i, s in enumerate(subsystems)], **fields}


def over_time(function):
    """The integral over all times of a smooth function."""
    t = np.exp(np.arange(-20, 25, 0.01))
    return integrate.trapezoid((function(t).T * t).T, dx=0.01, axis=0)


def cold_pair(life, repair):
    """Unavailability and MTTFF. A life and a repair begin together, and again when both end."""
    life, repair = frozen(life), frozen(repair)
    with np.errstate(over="ignore"):
        idle = over_time(lambda t: life.cdf(t) * repair.sf(t))
        late = over_time(lambda t: life.pdf(t) * repair.sf(t))
    return idle / (life.mean() + idle), life.mean() * (1 + 1 / late)


def one_crew(mtbf, repair, units, required):
    """The unavailability of active units with exponential lives, by the embedded chain."""
    repair, counts = frozen(repair), np.arange(units + 1)

    def failed(t, start):
        return stats.binom.pmf(counts[None] - start, units - start, -np.expm1(-t / mtbf)[:, None])

    def expected(weight):
        return np.array(
            [over_time(lambda t, i=i: failed(t, i) * weight(t)[:, None]) for i in range(1, units)]
        )

    ends, hours = expected(repair.pdf), expected(repair.sf)
    starts = [1.0]
    for level in range(2, units):  # as many passages up across each level as down
        starts.append(starts @ ends[: level - 1, level + 1 :].sum(1) / ends[level - 1, level])
    spent = starts @ hours
    spent[0] = ends[0, 1] * mtbf / units
    return spent[units - required + 1 :].sum() / spent.sum()


def markov(subsystems, crews, works=all):
    """Unavailability and MTTFF of exponential subsystems on shared crews, from every queue."""

    def moves(queue):
        for i, s in enumerate(subsystems):
            sound = s["units"] - queue.count(i)
            running = min(sound, s["required"]) if s["redundancy"] == "cold" else sound
            if running:
                yield (*queue, i), running / s["life"]["mean"]
        for at, i in enumerate(queue[:crews]):
            yield queue[:at] + queue[at + 1 :], 1 / subsystems[i]["repair"]["mean"]

    queues = [()]
    for queue in queues:
        queues += [after for after, _ in moves(queue) if after not in queues]
    rates = np.zeros((len(queues),) * 2)
    for row, queue in enumerate(queues):
        for after, rate in moves(queue):
            rates[row, queues.index(after)] += rate
            rates[row, row] -= rate
    up = np.array(
        [
            works([s["units"] - queue.count(i) >= s["required"] for i, s in enumerate(subsystems)])
            for queue in queues
        ]
    )
    balance = np.vstack([rates.T[1:], np.ones(len(queues))])
    chances = np.linalg.solve(balance, np.eye(len(queues))[-1])
    return chances[~up].sum(), np.linalg.solve(-rates[up][:, up], np.ones(up.sum()))[0]


def decreasing(values):
    return all(a >= b for a, b in pairwise(values))
