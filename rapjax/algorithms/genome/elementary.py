"""The operations of usage formulas, in forms that XLA can vectorise on a CPU.

There a float64 `log` or `pow` is a call to the C library for each element, and would cost more
than all the rest of an evaluation.
"""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from rapjax.model.usage import OPERATORS

_ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.int64)
_ROOT_HALF_32 = np.float32(math.sqrt(0.5)).view(np.int32)


@jax.custom_jvp
def log(x: jax.Array) -> jax.Array:
    """ln x, within 2 ulp."""
    if x.dtype != np.float64:
        return jnp.log(x)
    # x = 2^e x m with m in [sqrt(1/2), sqrt 2), and ln m = 2 atanh(s) for s = (m - 1) / (m + 1).
    bits = jax.lax.bitcast_convert_type(x, np.int64)
    shifted = bits - _ROOT_HALF
    m = jax.lax.bitcast_convert_type(bits - (shifted & np.int64(-1 << 52)), np.float64)
    e = ((shifted >> 32).astype(np.int32) >> 20).astype(np.float64)
    s = (m - 1) / (m + 1)
    tail = jnp.zeros_like(s)
    for power in range(21, 1, -2):
        tail = (tail + 2 / power) * (s * s)
    value = e * math.log(2) + (2 * s + s * tail)
    edge = jnp.where(x == 0, -np.inf, jnp.where(x > 0, x, np.nan))
    return jnp.where((x > 0) & (x < np.inf), value, edge)


log.defjvp(lambda primals, tangents: (log(primals[0]), tangents[0] / primals[0]))


@jax.custom_jvp
def log_of_reliability(r: jax.Array, q: jax.Array) -> jax.Array:
    """ln r in float32, for q = 1 - r. Near r = 1 it is taken from q, which has the digits."""
    bits = jax.lax.bitcast_convert_type(r, np.int32)
    e = (bits - _ROOT_HALF_32) >> 23
    m = jax.lax.bitcast_convert_type(bits - (e << 23), np.float32)
    offset = jnp.where(e == 0, -q, m - 1)
    s = offset / (offset + 2)
    square = s * s
    series = 2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * (2 / 9))))
    return jnp.where(r > 0, e.astype(np.float32) * math.log(2) + s * series, -np.inf)


log_of_reliability.defjvp(lambda both, tangents: (log_of_reliability(*both), tangents[0] / both[0]))


def power(base: jax.Array, exponent: jax.Array | float) -> jax.Array:
    if isinstance(exponent, float):
        if exponent.is_integer() and abs(exponent) <= 64:
            return base ** int(exponent)
        if (2 * exponent).is_integer() and 0 < exponent <= 64:
            return base ** int(exponent) * jnp.sqrt(base)
    base, exponent = jnp.broadcast_arrays(base, exponent)
    size = jnp.where(exponent == 0, 1.0, jnp.exp(exponent * log(abs(base))))
    odd = exponent != 2 * jnp.floor(exponent / 2)
    negative = jnp.where(exponent == jnp.floor(exponent), jnp.where(odd, -size, size), np.nan)
    return jnp.where(base < 0, negative, size)


FUNCTIONS: dict[str, Callable[..., jax.Array]] = OPERATORS | {
    "log": log,
    "**": power,
    "if": lambda applies, amount: jnp.where(applies, amount, 0.0),
}
