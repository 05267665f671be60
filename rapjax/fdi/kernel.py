"""The Monte Carlo kernel of the parity test: count trials by how many thresholds they reach.

V has orthonormal rows, so the noise is drawn in parity space, in its own standard deviations.
One histogram answers for every pair of thresholds on a grid; a single pair is a grid of one.
This module has the loop that all kinds of trial share, and the trial with a single fault.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp

from rapjax.fdi import draws
from rapjax.model.arrays import Operand
from rapjax.runtime import random
from rapjax.runtime.fusion import CPU_OPTIONS

#: Trials that share a key. Their numbers depend on the seed, the stream and the group's index.
GROUP = 4096
#: A trial's kind: no fault, or a fault that the largest I puts on the right or the wrong sensor.
HEALTHY, RIGHT, WRONG = range(3)
#: Up to this many entries in V, a trial is one fused loop; past it, matrix products are quicker.
UNROLLED = 100
#: A statistic that reaches every threshold.
BEYOND_ALL = 3e38


class Model(NamedTuple):
    directions: Operand  #: [sensors, redundancy] unit vectors
    shifts: Operand  #: [sensors, redundancy] the move of p for a fault of size 1
    labels: Operand  #: [sensors] each one's index, or -1 if a fault cannot be pinned on it
    edges: Operand  #: [sensors] the cumulative probabilities of a fault on each
    sizes: Operand  #: the least fault size, and the width of the range


class Bins(NamedTuple):
    """Evenly spaced thresholds. Each field has an entry for detection and one for isolation."""

    first: Operand
    density: Operand  #: thresholds per unit
    points: Operand
    #: A power of two. A small histogram is kept many times over, or adds to one cell would queue.
    copies: Operand


#: From a model, the bins and a key to the cells [entries, trials] of a group, and their weights.
Group: TypeAlias = Callable[[Any, Bins, jax.Array], tuple[jax.Array, jax.Array | None]]


def cell(bins: Bins, channel: Operand, detection: jax.Array, isolation: jax.Array) -> jax.Array:
    """The histogram cell of each trial in a group, from its channel and its two statistics."""
    index = jnp.asarray(channel, jnp.int32)
    for i, statistic in enumerate([detection, isolation]):
        steps = jnp.minimum((statistic - bins.first[i]) * bins.density[i], bins.points[i] - 1)
        reached = jnp.where(statistic < bins.first[i], 0, steps.astype(jnp.int32) + 1)
        index = index * (bins.points[i] + 1) + reached
    return index * bins.copies + (jnp.arange(GROUP, dtype=jnp.int32) & (bins.copies - 1))


def inner_product(first: jax.Array, second: jax.Array) -> jax.Array:
    """Along the first axis. A short one is written out, so that the loop over trials vectorises."""
    products = first * second
    return reduce(jnp.add, products) if len(products) <= 16 else products.sum(0)


def _unrolled(model: Model, keys: jax.Array, u: jax.Array, size: jax.Array) -> tuple[Operand, ...]:
    """D, the largest I, the label of its sensor, and the faulty sensor (past the last if none)."""
    sensors, redundancy = model.directions.shape
    noise = [z for i in range(len(keys)) for z in draws.normals(keys[i], GROUP)][:redundancy]
    faulty, shift = jnp.int32(sensors), [jnp.float32(0)] * redundancy
    for j in reversed(range(sensors)):
        here = u <= model.edges[j]
        faulty = jnp.where(here, j, faulty)
        shift = [jnp.where(here, model.shifts[j, k], old) for k, old in enumerate(shift)]
    p = [z + size * move for z, move in zip(noise, shift, strict=True)]
    largest, blamed = jnp.float32(-1), jnp.int32(-1)
    for j in range(sensors):
        statistic = sum(model.directions[j, k] * p[k] for k in range(redundancy)) ** 2
        ahead = statistic > largest
        largest = jnp.where(ahead, statistic, largest)
        blamed = jnp.where(ahead, model.labels[j], blamed)
    return sum(x * x for x in p), largest, blamed, faulty


def _products(model: Model, keys: jax.Array, u: jax.Array, size: jax.Array) -> tuple[Operand, ...]:
    """Return what `_unrolled` does, by code whose length does not grow with the sensors."""
    pairs = jax.vmap(partial(draws.normals, size=GROUP))(keys)
    noise = jnp.stack(pairs, axis=1).reshape(-1, GROUP)[: model.directions.shape[1]]
    faulty = (u[None] > model.edges[:, None]).sum(0, dtype=jnp.int32)
    p = noise + size[None] * model.shifts.T.at[:, faulty].get(mode="fill", fill_value=0)
    statistics = jnp.matmul(p.T, model.directions.T, precision="highest") ** 2
    return (p * p).sum(0), statistics.max(1), model.labels[statistics.argmax(1)], faulty


def group(model: Model, bins: Bins, key: jax.Array) -> tuple[jax.Array, None]:
    """The histogram cell of each trial in a group. Each counts once."""
    sensors, redundancy = model.directions.shape
    keys = jax.random.split(key, 1 + (redundancy + 1) // 2)
    u, fraction = draws.uniforms(keys[0], GROUP)
    test = _unrolled if sensors * redundancy <= UNROLLED else _products
    size = model.sizes[0] + model.sizes[1] * fraction
    detection, isolation, blamed, faulty = test(model, keys[1:], u, size)
    kind = jnp.where(blamed == faulty, jnp.int32(RIGHT), jnp.int32(WRONG))
    kind = jnp.where(faulty == sensors, HEALTHY, kind)
    return cell(bins, kind, detection, jnp.where(blamed < 0, -1, isolation))[None], None


def _histogram(
    model: Any,
    bins: Bins,
    address: Operand,
    trials: Operand,
    *,
    cells: int,
    width: int,
    steps: int | None = None,
    group: Group = group,
) -> jax.Array:
    """Count under 2^31 `trials`, `width` groups at a time. Run it in 64-bit mode.

    With `steps`, enough for the trials, the loop has a known length.

    `address` is the seed, the stream and the first group. The counts are [channel, detection
    thresholds reached, isolation thresholds reached, copy], flattened and padded to `cells`.
    """
    stream = random.key(address[0], address[1])
    lanes = jnp.arange(width * GROUP, dtype=jnp.int32).reshape(width, 1, GROUP)

    def step(i: jax.Array, counts: jax.Array) -> jax.Array:
        groups = address[2] + i * width + jnp.arange(width)
        index, weights = jax.vmap(lambda g: group(model, bins, jax.random.fold_in(stream, g)))(
            groups
        )
        # The trials past the end are dropped. On a GPU they would queue for any cell they shared.
        index = jnp.where(lanes < trials - i * lanes.size, index, cells).ravel()
        added = 1 if weights is None else weights.ravel()
        return counts.at[index].add(added, mode="drop", wrap_negative_indices=False)

    return jax.lax.fori_loop(
        0, steps or -(-trials // lanes.size), step, jnp.zeros(cells, jnp.int32)
    )


_STATIC = ("cells", "width", "steps", "group")
histogram = jax.jit(_histogram, static_argnames=_STATIC)
histogram_on_cpu = jax.jit(_histogram, static_argnames=_STATIC, compiler_options=CPU_OPTIONS)
