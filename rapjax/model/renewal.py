"""Cold standby for lives that are not exponential.

Each of the k working places is a renewal process, and the subsystem's failures are the sum of
their k counts. Such parts have no free variable, so this runs once, on the host, in NumPy.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from rapjax.model.arrays import Chance, Numbers, special
from rapjax.model.lifetimes import Law, survival
from rapjax.model.redundancy import Rules, convolve, survive

#: The narrowest life (sigma, or 1 / shape) that the quadrature resolves in reasonable time.
NARROWEST = 0.02
_FLOOR = -1e100


def cold(rules: Rules, count: Numbers, law: Law, t: Numbers) -> Chance:
    """The chances of `count` units in cold standby, at times `t` (the two broadcast)."""
    spares = np.asarray(count) - rules.required
    size = int(spares.max()) + 1
    t = np.asarray(t, dtype=float)
    lasts, ended = sums(law, t, size)
    # `at_least[..., j]` is P(one place has j failures or more), for j = 0..size.
    at_least = np.concatenate([np.ones((*t.shape, 1)), ended], axis=-1)
    fewer = np.concatenate([np.zeros((*t.shape, 1)), lasts], axis=-1)
    place = np.maximum(np.where(ended < 0.5, -np.diff(at_least), np.diff(fewer)), 0)
    failures, beyond = place, ended
    for _ in range(rules.required - 1):
        beyond = beyond + convolve(failures, ended)
        failures = convolve(failures, place)
    beyond = np.where(np.arange(size) == spares[..., None], beyond, 0).sum(-1)
    failures = np.broadcast_to(failures, (*beyond.shape, size))
    return survive(rules, np.broadcast_to(spares, beyond.shape), failures, beyond)


def sums(law: Law, t: Numbers, size: int) -> Chance:
    """Whether 1, 2... `size` lives laid end to end outlast `t`, along a new last axis."""
    j = np.arange(1, size + 1)
    match law:
        case ("gamma", (shape, scale)):
            return survival(Law("gamma", (j * shape, scale)), t[..., None])
        case ("fixed", (value,)):
            return survival(Law("fixed", (j * value,)), t[..., None])
    return _by_quadrature(law, t, size)


def width(law: Law) -> float:
    """About how widely the logarithm of a Weibull or lognormal life is spread."""
    return 1 / law.parameters[0] if law.distribution == "weibull" else law.parameters[1]


def _by_quadrature(law: Law, t: Numbers, size: int) -> Chance:
    spread = width(law)
    centre = math.log(law.parameters[1]) if law.distribution == "weibull" else law.parameters[0]
    log_t = np.log(np.maximum(t, 1e-300))
    # Outside these bounds every chance has reached its asymptote. Curves share the whole span.
    top, bottom = centre + math.log(size) + 40 * spread, centre - min(60, 40 * spread)
    if t.size == 1:
        top = min(top, log_t.item())
        bottom = min(top, centre)
    columns = [survival(law, t)]
    for lasts, ended in _convolutions(law, size, centre, bottom, top):
        up, down = np.exp(lasts(log_t)), np.exp(ended(log_t)) * (t > 0)
        sound = down < 0.5
        columns.append(Chance(np.where(sound, 1 - down, up), np.where(sound, down, 1 - up)))
    return Chance(*(np.stack(side, axis=-1) for side in zip(*columns, strict=True)))


@lru_cache(maxsize=1024)
def _convolutions(law: Law, size: int, centre: float, bottom: float, top: float) -> list[Chance]:
    """For sums of 2..size lives, the logarithms of both chances, as functions of log time.

    Those are smooth even where the density is infinite at zero, and small chances keep their
    relative accuracy. The integral over the first life u in (0, x) is a trapezoid sum in the
    logit of u / x, which converges geometrically.
    """
    from scipy.interpolate import make_interp_spline

    spread = width(law)
    step = min(spread, 1) / 8
    # A spline is least accurate at its ends, so they lie beyond what is asked.
    x = np.arange(bottom - min(20, 25 * spread), top + 11 * step, step)
    tails = max(top - centre, 0) + min(40 * spread, 400) + math.log(size) + 1
    reach = 6 * math.asinh(tails / 6)
    w = np.arange(-reach, reach, 2 * step)
    logit = 6 * np.sinh(w / 6)
    log_first, log_rest = -np.logaddexp(0, -logit), -np.logaddexp(0, logit)
    log_weight = _logs(law, x[:, None] + log_first)[2] + log_rest
    log_weight += np.log(2 * step * np.cosh(w / 6))

    def through(values: Numbers) -> Callable[[Numbers], Numbers]:
        spline, slope = make_interp_spline(x, values, k=5), (values[1] - values[0]) / step
        return lambda at: np.minimum(
            spline(np.clip(at, x[0], x[-1])) + slope * np.minimum(at - x[0], 0), 0
        )

    def add_life(function: Callable[[Numbers], Numbers]) -> Numbers:
        terms = log_weight + function(x[:, None] + log_rest)
        return np.maximum(special(np).logsumexp(terms, axis=1), _FLOOR)

    lasts, ended, _ = _logs(law, x)
    sums = [Chance(through(lasts), through(ended))]
    for _ in range(size - 1):
        longer = np.logaddexp(lasts, add_life(sums[-1].up))
        sums.append(Chance(through(longer), through(add_life(sums[-1].down))))
    return sums[1:]


def _logs(law: Law, log_t: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """Logarithms of the survival, the distribution function, and the density of log time."""
    if law.distribution == "weibull":
        shape, scale = law.parameters
        log_hazard = np.minimum(shape * (log_t - math.log(scale)), 200)
        hazard = np.exp(np.maximum(log_hazard, -600))
        ended = np.where(log_hazard < -600, log_hazard, np.log(-np.expm1(-hazard)))
        return -hazard, ended, math.log(shape) + log_hazard - hazard
    mu, sigma = law.parameters
    z = (log_t - mu) / sigma
    log_ndtr = special(np).log_ndtr
    return log_ndtr(-z), log_ndtr(z), -z * z / 2 - math.log(sigma * math.sqrt(2 * math.pi))
