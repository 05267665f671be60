"""Cold and warm standby for lives that are not exponential, as a renewal process.

An idle spare ages at `dormancy` times the clock, and works on from that age; in cold standby that
is 0. A spare's age then depends on the calendar alone, so the k working places are independent:
each draws spares, dead ones included, and the subsystem lasts while they have drawn no more than
it has. With lives L, a place draws for the (j + 1)th time at

    T(j + 1) = max(T(j), L + (1 - dormancy) T(j)).

Such parts have no free variable, so this runs once, on the host, in NumPy.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rapjax.errors import InputError
from rapjax.model.arrays import Numbers, Operand, Probabilities, special
from rapjax.model.lifetimes import LifeDistribution, survival
from rapjax.model.redundancy.base import Rules
from rapjax.model.redundancy.failures import binomial, convolve, survive
from rapjax.runtime import clock

#: The narrowest life, by `width`, that the quadrature resolves in reasonable time.
NARROWEST = 0.02
_FLOOR = -1e100
#: Terms of the quadrature that stay in a core's cache.
_AT_ONCE = 40_000


def standby(rules: Rules, count: Operand, life: LifeDistribution, t: Operand) -> Probabilities:
    """The probabilities of `count` units in standby, at times `t` (the two broadcast)."""
    spares = np.asarray(count) - rules.required
    t = np.asarray(t, dtype=float)
    # At one time, every count of a subsystem shares one recursion.
    size = 1 + (int(spares.max()) if t.ndim else rules.most - rules.required)
    lasts, ended = _draws(life, rules.dormancy, t, size)
    # `at_least[..., j]` is P(one place has drawn j spares or more), for j = 0..size.
    at_least = np.concatenate([np.ones((*t.shape, 1)), ended], axis=-1)
    fewer = np.concatenate([np.zeros((*t.shape, 1)), lasts], axis=-1)
    place = np.maximum(np.where(ended < 0.5, -np.diff(at_least), np.diff(fewer)), 0)
    drawn, beyond = place, ended
    for _ in range(rules.required - 1):
        beyond = beyond + convolve(drawn, ended)
        drawn = convolve(drawn, place)
    beyond = np.where(np.arange(size) == spares[..., None], beyond, 0).sum(-1)
    drawn, spares = np.broadcast_to(drawn, (*beyond.shape, size)), spares + np.zeros_like(t, int)
    if not (rules.dormancy and rules.coverage):
        return survive(rules, spares, drawn, beyond)
    # The spares that died without being drawn are failures to be covered too.
    idle, switched = survival(life, rules.dormancy * t), np.zeros(drawn.shape)
    for j in range(1, size):
        dead = binomial(np.maximum(spares - j, 0), idle, size - 1)
        switched[..., j:] += drawn[..., j, None] * dead[..., : size - j]
    failures = switched + drawn[..., :1] * binomial(spares, idle, size - 1)
    return survive(rules, spares, failures, beyond, switched / np.maximum(failures, 1e-320))


def fixed_draws(life: float, dormancy: float, size: int) -> Numbers:
    """When a place draws its 1st, 2nd... spare, if every life has the same length."""
    return life * np.cumsum((1 - dormancy) ** np.arange(size))


def width(life: LifeDistribution, dormancy: float) -> float:
    """About how widely the logarithm of a life is spread; infinite if no quadrature is needed."""
    match life:
        case ("weibull", (shape, _)):
            return 1 / shape
        case ("lognormal", (_, sigma)):
            return sigma
        case ("gamma", (shape, _)) if dormancy:
            return max(1 / shape, shape**-0.5)
    return math.inf


def centre(life: LifeDistribution) -> float:
    """About the middle of the logarithm of a life."""
    first, second = life.parameters
    middle = first if life.distribution == "lognormal" else math.log(second)
    return middle + (math.log(max(first, 1)) if life.distribution == "gamma" else 0)


def _draws(life: LifeDistribution, dormancy: float, t: Numbers, size: int) -> Probabilities:
    """Whether T(1), T(2)... T(size) lie past `t`, along a new last axis."""
    match life:
        case ("gamma", (shape, scale)) if not dormancy:
            return survival(
                LifeDistribution("gamma", (np.arange(1, size + 1) * shape, scale)), t[..., None]
            )
        case ("fixed", (value,)):
            return survival(
                LifeDistribution("fixed", (fixed_draws(value, dormancy, size),)), t[..., None]
            )
    return _by_quadrature(life, dormancy, t, size)


def _by_quadrature(life: LifeDistribution, dormancy: float, t: Numbers, size: int) -> Probabilities:
    log_width, middle = width(life, dormancy), centre(life)
    if log_width < NARROWEST:
        raise InputError(
            f"standby takes a Weibull shape up to {1 / NARROWEST:g}, a lognormal sigma from "
            f"{NARROWEST} and, if warm, a gamma shape up to {NARROWEST**-2:,.0f}; give so narrow a "
            f"life as `fixed`, not as {life.distribution} {life.parameters}"
        )
    log_t = np.log(np.maximum(t, 1e-300))
    # Outside these bounds each probability has reached its asymptote. Curves share one span.
    top, bottom = middle + math.log(size) + 40 * log_width, middle - min(60, 40 * log_width)
    if t.size == 1:
        top = min(top, log_t.item())
        bottom = min(top, middle)
    columns = [survival(life, t)]
    for lasts, ended in _recursion(life, dormancy, size, middle, bottom, top):
        up, down = np.exp(lasts(log_t)), np.exp(ended(log_t)) * (t > 0)
        likely_up = down < 0.5
        columns.append(
            Probabilities(np.where(likely_up, 1 - down, up), np.where(likely_up, down, 1 - up))
        )
    return Probabilities(*(np.stack(side, axis=-1) for side in zip(*columns, strict=True)))


@lru_cache(maxsize=1024)
def _recursion(
    life: LifeDistribution, dormancy: float, size: int, middle: float, bottom: float, top: float
) -> list[Probabilities]:
    """For T(2)..T(size), the logarithms of P(T > t) and P(T <= t), as functions of log time.

    Those are smooth even where the density is infinite at zero, and small probabilities keep their
    relative accuracy. Either probability P of T(j + 1) at time x follows from that of T(j), by the
    new life l: it has ended in store (l < d x), or P is taken at (x - l) / (1 - d), or it outlasts
    x. The integral over l in (d x, x) is a trapezoid sum in a logit, which converges geometrically.
    """
    log_width = width(life, dormancy)
    step = min(log_width, 1) / 8
    # A spline is least accurate at its ends, so they lie beyond what is asked.
    x = np.arange(bottom - min(20, 25 * log_width), top + 11 * step, step)
    tails = max(top - middle, 0) + min(max(40 * log_width, 30 * bool(dormancy)), 400)
    reach = 6 * math.asinh((tails + math.log(size) + 1) / 6)
    w = np.arange(-reach, reach, 2 * step)
    logit = 6 * np.sinh(w / 6)
    log_first, log_rest = -np.logaddexp(0, -logit), -np.logaddexp(0, logit)
    with np.errstate(divide="ignore"):
        log_idle, log_used = np.log(dormancy), np.log1p(-dormancy) + log_first
    log_life = np.logaddexp(log_idle, log_used)
    log_weight = log_density(life, log_life[:, None] + x)
    log_weight += (log_used - log_life + log_rest + np.log(2 * step * np.cosh(w / 6)))[:, None]
    dead = log_probabilities(life, x + log_idle).down if dormancy else -np.inf

    # Every row is the grid shifted, so it reads each piece of a spline at the same offset.
    whole_steps, offset = np.divmod(log_rest, step)
    back, behind = -whole_steps.astype(int), step * np.arange(whole_steps.min(), 0)

    def add_life(curve: Curve) -> Numbers:
        clock.check("integrating lives in standby")
        line = [curve.values[0] + curve.slope * behind, curve.slope, 0, 0, 0, 0]
        pieces = []
        for order in range(5, -1, -1):
            coefficient = curve.spline(x, order) / math.factorial(order)
            padded = np.concatenate([np.broadcast_to(line[order], behind.shape), coefficient])
            pieces.append(sliding_window_view(padded, len(x))[::-1])
        total = np.maximum(dead + np.minimum(curve.values, 0), _FLOOR)
        for rows in np.array_split(np.arange(len(w)), 1 + log_weight.size // _AT_ONCE):
            terms = pieces[0][back[rows]]
            for piece in pieces[1:]:
                terms *= offset[rows, None]
                terms += piece[back[rows]]
            terms = np.minimum(terms, 0) + log_weight[rows]
            peak = np.maximum(terms.max(0), total)
            terms = np.exp(np.maximum(terms - peak, -100))
            total = peak + np.log(terms.sum(0) + np.exp(total - peak))
        return total

    lasts, ended = log_probabilities(life, x)
    draws = [Probabilities(Curve(x, lasts), Curve(x, ended))]
    for _ in range(size - 1):
        longer = np.logaddexp(lasts, add_life(draws[-1].up))
        draws.append(Probabilities(Curve(x, longer), Curve(x, add_life(draws[-1].down))))
    return draws[1:]


class Curve:
    """A logarithm that stays below `most`: a spline through an even grid, and a line before it."""

    def __init__(self, x: Numbers, values: Numbers, most: float = 0.0) -> None:
        from scipy.interpolate import make_interp_spline

        self.x, self.values, self.spline = x, values, make_interp_spline(x, values, k=5)
        self.most = most
        self.slope = (values[1] - values[0]) / (x[1] - x[0])

    def __call__(self, at: Numbers) -> Numbers:
        inside = self.spline(np.clip(at, self.x[0], self.x[-1]))
        return np.minimum(inside + self.slope * np.minimum(at - self.x[0], 0), self.most)


def log_probabilities(life: LifeDistribution, log_t: Numbers) -> Probabilities:
    """Logarithms of the survival and of the distribution function."""
    if life.distribution == "lognormal":
        mu, sigma = life.parameters
        z = (log_t - mu) / sigma
        return Probabilities(special(np).log_ndtr(-z), special(np).log_ndtr(z))
    shape, scale = life.parameters
    if life.distribution == "weibull":
        log_hazard = np.minimum(shape * (log_t - math.log(scale)), 200)
        hazard = np.exp(np.maximum(log_hazard, -600))
        return Probabilities(
            -hazard, np.where(log_hazard < -600, log_hazard, np.log(-np.expm1(-hazard)))
        )
    z = np.exp(np.clip(log_t - math.log(scale), -700, 200))
    up, down = survival(LifeDistribution("gamma", (shape, 1.0)), z)
    with np.errstate(divide="ignore"):
        lasts, ended = np.log(up), np.log(down)
    # Where a tail underflows, it follows from the density by its series.
    late, early, terms = up <= 1e-280, (down <= 1e-280) | (z <= 1e-300), np.arange(1.0, 60)
    series = np.cumprod((shape - terms) / z[late, None], 1).sum(1)
    lasts[late] = log_density(life, log_t[late]) + np.log1p(series) - np.log(z[late])
    series = np.cumprod(z[early, None] / (shape + terms), 1).sum(1)
    ended[early] = log_density(life, log_t[early]) + np.log1p(series) - math.log(shape)
    return Probabilities(lasts, ended)


def log_density(life: LifeDistribution, log_t: Numbers) -> Numbers:
    """The logarithm of the density of log time."""
    if life.distribution == "lognormal":
        mu, sigma = life.parameters
        return -(((log_t - mu) / sigma) ** 2) / 2 - math.log(sigma * math.sqrt(2 * math.pi))
    shape, scale = life.parameters
    if life.distribution == "weibull":
        log_hazard = np.minimum(shape * (log_t - math.log(scale)), 200)
        return math.log(shape) + log_hazard - np.exp(log_hazard)
    log_z = np.minimum(log_t - math.log(scale), 200)
    return shape * log_z - np.exp(log_z) - math.lgamma(shape)
