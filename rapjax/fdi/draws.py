"""Single-precision random numbers whose tails are as fine as a trillion trials need.

`jax.random.normal` in float32 ends at 5.4 standard deviations, which would hide false alarms
rarer than 1e-7, and costs twice as much.
"""

import math

import jax
import jax.numpy as jnp

_COSINE = [(-1) ** k / math.factorial(2 * k) for k in range(7)]
_SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in range(6)]


def uniforms(key: jax.Array, size: int) -> tuple[jax.Array, jax.Array]:
    """Two independent uniforms from each 64 bits: 40 bits in (0, 1], and 23 bits in (0, 1)."""
    words = jax.random.bits(key, (size,), jnp.uint64)
    # Fused with the 64-bit hash, all the float32 work that follows would run at half width.
    high, low = jax.lax.optimization_barrier(
        ((words >> 32).astype(jnp.uint32), words.astype(jnp.uint32))
    )
    fine = (_real(high >> 1) + (_real(low >> 23) + 0.5) * 2.0**-9) * 2.0**-31
    return fine, (_real(low & (2**23 - 1)) + 0.5) * 2.0**-23


def normals(key: jax.Array, size: int) -> tuple[jax.Array, jax.Array]:
    """Two independent standard normals from each 64 bits (Box and Muller 1958)."""
    fine, turn = uniforms(key, size)
    # On a CPU, XLA does not vectorise sin and cos. Over half a turn their series are exact in
    # float32, and the other half is its mirror image.
    first = turn < 0.5
    angle = (turn - jnp.where(first, jnp.float32(0.25), jnp.float32(0.75))) * (2 * math.pi)
    radius = jnp.sqrt(-2 * jnp.log(fine))
    radius = jnp.where(first, radius, -radius)
    return radius * _series(_COSINE, angle**2), radius * angle * _series(_SINE, angle**2)


def _real(bits: jax.Array) -> jax.Array:
    return bits.astype(jnp.int32).astype(jnp.float32)


def _series(coefficients: list[float], x: jax.Array) -> jax.Array:
    total = jnp.full_like(x, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total
