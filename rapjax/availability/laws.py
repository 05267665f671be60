"""Distributions as tables, so that one compiled kernel serves them all.

A table has 64 knots to each power of two, and is read with the bits of a float as its index:
no logarithm, and the same relative accuracy from 2^-192 to 2^64. An entry packs the values at
both ends of its interval, each rounded to 32 bits, so that reading it takes one gather.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy import special

from rapjax.errors import InputError
from rapjax.model import lifetimes
from rapjax.model.arrays import Numbers
from rapjax.model.lifetimes import Law

PER_OCTAVE = 64
_SHIFT = 46  # a float64 has 52 bits of mantissa, and 6 of them pick the knot
_FIRST = int(np.float64(2.0**-192).view(np.int64))
_KNOTS = (_FIRST + (np.arange(256 * PER_OCTAVE + 1) << _SHIFT)).view(np.float64)
#: A cumulative hazard that nothing survives.
CERTAIN = 700.0
#: Times this close, relatively, are a tie; a repair then ends before a unit fails.
TIE = 1e-9


class Tables(NamedTuple):
    """A law, with times in units of `scale` hours."""

    scale: Numbers
    fixed: Numbers
    hazard: Numbers  #: time -> cumulative hazard
    time: Numbers  #: cumulative hazard -> time
    age: Numbers  #: the same for the age, or the time left, at a random moment


@lru_cache(maxsize=128)
def tables(law: Law) -> Tables:
    scale = lifetimes.mean(law)
    if not 1e-30 < scale < 1e30 or variation(law) > 1e6:
        raise InputError(
            f"the {law.distribution} distribution {law.parameters} cannot be simulated: its mean "
            "must lie between 1e-30 and 1e30 hours, and its deviation below a million means"
        )
    fixed = law.distribution == "fixed"
    hazard = np.minimum(lifetimes.to_hazard(lifetimes.survival(law, _KNOTS * scale)), CERTAIN)
    time = quantile(law, np.minimum(_KNOTS, CERTAIN)) / scale
    hazard[0], time[0] = 0.0, float(fixed)
    lived = np.cumsum(np.diff(_KNOTS) * np.exp(-(hazard[:-1] + hazard[1:] * (not fixed)) / 2))
    if fixed:
        lived = np.minimum(_KNOTS[1:], 1.0)
    age = np.interp(-np.expm1(-np.minimum(_KNOTS, 25.0)), lived / lived[-1], _KNOTS[1:])
    return Tables(np.float64(scale), np.bool_(fixed), *map(_packed, (hazard, time, age)))


def _packed(values: Numbers) -> Numbers:
    top = (values.view(np.int64) + 2**31) >> 32
    return top[:-1] << 32 | top[1:]


def quantile(law: Law, hazard: Numbers) -> Numbers:
    """The time at which the cumulative hazard is reached."""
    match law:
        case ("exponential", (mean,)):
            return mean * hazard
        case ("weibull", (shape, scale)):
            return scale * hazard ** (1 / shape)
        case ("lognormal", (mu, sigma)):
            return np.exp(mu - sigma * special.ndtri_exp(-hazard))
        case ("gamma", (shape, scale)):
            distinct, where = np.unique(hazard, return_inverse=True)
            up, down = lifetimes.from_hazard(distinct)
            early = special.gammaincinv(shape, down[distinct < 1])
            late = special.gammainccinv(shape, up[distinct >= 1])
            return scale * np.concatenate([early, late])[where]
    return np.full(np.shape(hazard), float(law.parameters[0]))


def variation(law: Law) -> float:
    """The standard deviation over the mean."""
    match law:
        case ("weibull", (shape, _)):
            log = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)
        case ("lognormal", (_, sigma)):
            log = sigma**2
        case ("gamma", (shape, _)):
            return shape**-0.5
        case _:
            return float(law.distribution == "exponential")
    return math.sqrt(math.expm1(min(max(log, 0.0), CERTAIN)))


def lives_to_settle(law: Law) -> int:
    """How many lives pass before units that began together have drifted apart.

    The excess of coincidences decays like exp(-40 x variation² x lives); a wide law is slow too.
    """
    square = max(variation(law) ** 2, 1e-9)
    return 8 * 2 ** math.ceil(math.log2(min(max(1, 1 / (32 * square), square / 2), 16)))


def look_up(table: jax.Array, row: Numbers, x: jax.Array) -> jax.Array:
    """Interpolate in a `row` of a stack of tables."""
    inside = jnp.clip(x, _KNOTS[0], _KNOTS[-2])
    bits = jax.lax.bitcast_convert_type(inside, jnp.int64) - _FIRST
    index = (bits >> _SHIFT) + row * table.shape[1]
    entry = table.ravel().at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)
    low, high = (
        jax.lax.bitcast_convert_type(end << 32, jnp.float64) for end in (entry >> 32, entry)
    )
    return low + (bits & (2**_SHIFT - 1)).astype(jnp.float64) * 2.0**-_SHIFT * (high - low)


def uniform(key: jax.Array, shape: tuple[int, ...]) -> jax.Array:
    """Strictly between 0 and 1."""
    return (jax.random.bits(key, shape, jnp.uint32).astype(jnp.float64) + 0.5) * 2.0**-32


def exponential(key: jax.Array, shape: tuple[int, ...]) -> jax.Array:
    """The cumulative hazard at which a time ends. A 32-bit logarithm costs far less."""
    return -jnp.log(uniform(key, shape).astype(jnp.float32)).astype(jnp.float64)
