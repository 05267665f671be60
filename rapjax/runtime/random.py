"""JAX keys that draw from SplitMix64 (Steele, Lea and Flood 2014), which passes BigCrush.

They work with `jax.random`, but for `poisson`. On a CPU their bits cost several times less than
those of the default Threefry keys, whose rounds XLA runs as a loop that nothing fuses with.
The arithmetic is 64-bit, so use them under `jax.enable_x64()`.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.random import define_prng_impl

_STEP = np.uint64(0x9E3779B97F4A7C15)
# Splitting and folding read the sequence far from where the key's own bits do.
_SPLIT, _FOLD = np.uint64(0x243F6A8885A308D3), np.uint64(0xB7E151628AED2A6A)


def _output(state: jax.Array, index: jax.Array) -> jax.Array:
    z = state + (index + np.uint64(1)) * _STEP
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def _outputs(state: jax.Array, shape: tuple[int, ...]) -> jax.Array:
    return _output(state, jnp.arange(math.prod(shape), dtype=jnp.uint64).reshape(shape))


def _state(data: jax.Array) -> jax.Array:
    return jax.lax.bitcast_convert_type(data, jnp.uint64)


def _data(state: jax.Array) -> jax.Array:
    return jax.lax.bitcast_convert_type(state, jnp.uint32)


def _bits(data: jax.Array, width: int, shape: tuple[int, ...]) -> jax.Array:
    return (_outputs(_state(data), tuple(shape)) >> np.uint64(64 - width)).astype(f"uint{width}")


def _fold_in(data: jax.Array, number: int | jax.Array) -> jax.Array:
    return _data(_output(_state(data) ^ _FOLD, jnp.asarray(number, jnp.uint64)))


SPLITMIX = define_prng_impl(
    key_shape=(2,),
    seed=lambda seed: _data(_output(seed.astype(jnp.uint64), jnp.uint64(0))),
    split=lambda data, shape: _data(_outputs(_state(data) ^ _SPLIT, tuple(shape))),
    random_bits=_bits,
    fold_in=_fold_in,
    name="rapjax_splitmix64",
    tag="splitmix",
)


def key(seed: int | jax.Array, *indices: int | jax.Array, threefry: bool = False) -> jax.Array:
    """The key that depends on `seed` and the 32-bit `indices` (a run, a chunk...) alone."""
    result = jax.random.key(seed, impl="threefry2x32" if threefry else SPLITMIX)
    for index in indices:
        result = jax.random.fold_in(result, index)
    return result
