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

from rapjax.model import lifetimes
from rapjax.model.arrays import Numbers, Operand
from rapjax.model.lifetimes import LifeDistribution

PER_OCTAVE = 64
_SHIFT = 46  # a float64 has 52 bits of mantissa, and 6 of them pick the knot
_FIRST = int(np.float64(2.0**-192).view(np.int64))
_KNOTS = (_FIRST + (np.arange(256 * PER_OCTAVE + 1) << _SHIFT)).view(np.float64)
#: A cumulative hazard that nothing survives.
CERTAIN = 700.0
#: Times this close, relatively, are a tie; a repair then ends before a unit fails.
TIE = 1e-9
#: The hours until what does not happen. Unlike infinity, it gives 0 when it has no weight.
NEVER = 1e200


class Tables(NamedTuple):
    """A distribution, with times in units of `scale` hours."""

    scale: Operand
    fixed: Operand
    hazard: Operand  #: time -> cumulative hazard
    time: Operand  #: cumulative hazard -> time
    age: Operand  #: the same for the age, or the time left, at a random moment


def fits(distribution: LifeDistribution) -> bool:
    """Whether the tables can hold the distribution."""
    return 1e-30 < lifetimes.mean(distribution) < 1e30 and variation(distribution) < 1e3


@lru_cache(maxsize=128)
def tables(distribution: LifeDistribution) -> Tables:
    scale = lifetimes.mean(distribution)
    fixed = distribution.distribution == "fixed"
    hazard = np.minimum(
        lifetimes.to_cumulative_hazard(lifetimes.survival(distribution, _KNOTS * scale)), CERTAIN
    )
    time = quantile(distribution, np.minimum(_KNOTS, CERTAIN)) / scale
    hazard[0], time[0] = 0.0, float(fixed)
    alive = np.exp(-(hazard[:-1] + hazard[1:]) / 2)
    lived = np.minimum(_KNOTS[1:], 1.0) if fixed else np.cumsum(np.diff(_KNOTS) * alive)
    age = np.interp(-np.expm1(-np.minimum(_KNOTS, 25.0)), lived / lived[-1], _KNOTS[1:])
    return Tables(np.float64(scale), np.bool_(fixed), *map(_packed, (hazard, time, age)))


def _packed(values: Numbers) -> Numbers:
    top = (values.view(np.int64) + 2**31) >> 32
    return top[:-1] << 32 | top[1:]


def quantile(distribution: LifeDistribution, hazard: Numbers) -> Numbers:
    """The time at which the cumulative hazard is reached."""
    match distribution:
        case ("exponential", (mean,)):
            return mean * hazard
        case ("weibull", (shape, scale)):
            return scale * hazard ** (1 / shape)
        case ("lognormal", (mu, sigma)):
            return np.exp(mu - sigma * special.ndtri_exp(-hazard))
        case ("gamma", (shape, scale)):
            distinct, where = np.unique(hazard, return_inverse=True)
            up, down = lifetimes.from_cumulative_hazard(distinct)
            early = special.gammaincinv(shape, down[distinct < 1])
            late = special.gammainccinv(shape, up[distinct >= 1])
            return scale * np.concatenate([early, late])[where]
    return np.full(np.shape(hazard), float(distribution.parameters[0]))


def variation(distribution: LifeDistribution) -> float:
    """The standard deviation over the mean."""
    match distribution:
        case ("weibull", (shape, _)):
            log = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)
        case ("lognormal", (_, sigma)):
            log = sigma**2
        case ("gamma", (shape, _)):
            return shape**-0.5
        case _:
            return float(distribution.distribution == "exponential")
    return math.sqrt(math.expm1(min(max(log, 0.0), CERTAIN)))


def lives_to_settle(distribution: LifeDistribution) -> int:
    """How many lives pass before units that began together have drifted apart.

    The excess of coincidences decays like exp(-40 x variation² x lives). A wide distribution
    settles slowly too.
    """
    square = max(variation(distribution) ** 2, 1e-9)
    return 8 * 2 ** math.ceil(math.log2(min(max(1, 1 / (32 * square), square / 2), 16)))


def look_up(table: jax.Array, row: jax.Array, x: jax.Array) -> jax.Array:
    """Interpolate in a `row` of a stack of tables."""
    inside = jnp.clip(x, _KNOTS[0], _KNOTS[-2])
    bits = jax.lax.bitcast_convert_type(inside, jnp.int64) - _FIRST
    index = (bits >> _SHIFT) + row * table.shape[1]
    entry = table.ravel().at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)
    low, high = (
        jax.lax.bitcast_convert_type(end << 32, jnp.float64) for end in (entry >> 32, entry)
    )
    return low + _fraction((bits & (2**_SHIFT - 1)) << 6) * (high - low)


def phase(
    ages: jax.Array,
    row: jax.Array,
    life: jax.Array,
    away: jax.Array,
    key: jax.Array,
    shape: tuple[int, ...],
) -> tuple[jax.Array, jax.Array]:
    """Units at a random moment of a cycle of `life` hours running and `away` hours not.

    Gives each one's age, which is distributed as its residual life is, and a delay that is above
    zero if it has yet to start. Units with fixed times never drift apart, so they must start apart.
    """
    ageing, placing = jax.random.split(key)
    age = look_up(ages, row, exponentials(ageing, shape)[0]) * life
    return age, uniforms(placing, shape)[0] * (life + away) - life


def uniforms(key: jax.Array, shape: tuple[int, ...]) -> list[jax.Array]:
    """Two arrays strictly between 0 and 1, from the halves of one 64-bit draw."""
    bits = jax.random.bits(key, shape, jnp.uint64)
    return [_fraction(half << 20 | 2**19) for half in (bits >> 32, bits & (2**32 - 1))]


def exponentials(key: jax.Array, shape: tuple[int, ...]) -> list[jax.Array]:
    """Two arrays of the cumulative hazard at which a time ends. A 32-bit log costs far less."""
    return [-jnp.log(u.astype(jnp.float32)).astype(jnp.float64) for u in uniforms(key, shape)]


def _fraction(mantissa: jax.Array) -> jax.Array:
    """52 bits as a share of 1. Most CPUs have no vector conversion from 64-bit integers."""
    return jax.lax.bitcast_convert_type(mantissa | 0x3FF << 52, jnp.float64) - 1
