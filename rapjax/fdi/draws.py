"""Single-precision random numbers whose tails are as fine as a trillion trials need.

`jax.random.normal` in float32 ends at 5.4 standard deviations, which would hide false alarms
rarer than 1e-7.
"""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from rapjax.runtime.fusion import optimization_barrier


def _fit(function: Callable[[Any], Any]) -> list[float]:
    series = Chebyshev.interpolate(lambda x: function(np.sqrt(x)), 4, [0, (math.pi / 2) ** 2])
    return [float(c) for c in series.convert(kind=Polynomial).coef.real]


# On a CPU, XLA does not vectorise sin and cos. These polynomials in the angle's square are as
# exact as float32 over half a turn.
_COSINE, _SINE = _fit(np.cos), _fit(lambda angle: np.sin(angle) / angle)


def uniforms(key: jax.Array, size: int) -> tuple[jax.Array, jax.Array]:
    """Two independent uniforms from each 64 bits: 40 bits in (0, 1], and 23 bits in (0, 1)."""
    words = jax.random.bits(key, (size,), jnp.uint64)
    high, low = (words >> 32).astype(jnp.uint32), words.astype(jnp.uint32)
    fine = (_real(high >> 1) + (_real(low >> 23) + 0.5) * 2.0**-9) * 2.0**-31
    return fine, (_real(low & (2**23 - 1)) + 0.5) * 2.0**-23


def normals(key: jax.Array, size: int) -> tuple[jax.Array, jax.Array]:
    """Two independent standard normals from each 64 bits (Box and Muller 1958)."""
    fine, turn = uniforms(key, size)
    # The second half of the turn is the mirror image of the first.
    first = turn < 0.5
    angle = (turn - jnp.where(first, jnp.float32(0.25), jnp.float32(0.75))) * (2 * math.pi)
    radius = jnp.sqrt(-2 * jnp.log(fine))
    radius = jnp.where(first, radius, -radius)
    return radius * _series(_COSINE, angle**2), radius * angle * _series(_SINE, angle**2)


def normal_vectors(key: jax.Array, length: int, size: int) -> jax.Array:
    """[length, size] independent standard normals."""
    return jnp.stack(optimization_barrier(normals(key, (length + 1) // 2 * size))).reshape(
        -1, size
    )[:length]


def distinct_indices(key: jax.Array, count: int, population: int, size: int) -> jax.Array:
    """[count, size]: samples without replacement from range(population), by a Lehmer code."""
    place = jnp.arange(count, dtype=jnp.int32)[:, None]
    fractions = uniforms(key, count * size)[1].reshape(count, size)
    code = jnp.minimum((fractions * (population - place)).astype(jnp.int32), population - place - 1)

    def decode(back: jax.Array, indices: jax.Array) -> jax.Array:
        i = count - 2 - back
        return indices + ((place > i) & (indices >= indices[i][None]))

    return jax.lax.fori_loop(0, count - 1, decode, code)


def _real(bits: jax.Array) -> jax.Array:
    return bits.astype(jnp.int32).astype(jnp.float32)


def _series(coefficients: list[float], x: jax.Array) -> jax.Array:
    total = jnp.full_like(x, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total
