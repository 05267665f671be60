"""The kernel for several faults at once: a generalised likelihood-ratio test over sets of sensors.

After an alarm it blames the set S, of at most `faults` sensors, with the largest

    |projection of p on the columns S of V|^2 - |S| x isolation threshold,

the empty set scoring 0. The best set of each size does not depend on the threshold, and the size
that wins falls as the threshold rises. So each size wins on an interval of thresholds, which the
histogram counts as +1 at its upper end and -1 at its lower end.
"""

from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp

from rapjax.fdi import draws, kernel
from rapjax.fdi.kernel import GROUP, Bins
from rapjax.model.arrays import Operand
from rapjax.runtime.fusion import IN_RANGE, optimization_barrier

#: The histogram's channels are [whether the trial has faults, event].
EVENTS = TRIAL, ALARM, AMBIGUOUS, RIGHT, PARTIAL, WRONG = range(6)
#: Up to this redundancy a projection is one fused loop; past it, a matrix product is quicker.
_UNROLLED = 8


class Hypotheses(NamedTuple):
    """The sets of sensors of one size."""

    members: Operand  #: [sets, size]
    bases: Operand  #: [sets, size, redundancy] orthonormal, of each set's columns of V
    ambiguous: Operand  #: [sets] whether another set of this size has the same span


class Model(NamedTuple):
    shifts: Operand  #: [sensors, redundancy] the move of p for a fault of size 1
    by_size: tuple[Hypotheses, ...]  #: from one sensor to `faults` of them
    fault_probability: Operand
    sizes: Operand  #: the least fault size, and the width of the range


def _best_set(hypotheses: Hypotheses, p: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The largest squared projection of p, and the index of the set that has it."""

    def compare(i: jax.Array, best: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        basis = hypotheses.bases[i]
        if len(p) <= _UNROLLED:
            score = sum(sum(axis[k] * p[k] for k in range(len(p))) ** 2 for axis in basis)
        else:
            score = (jnp.matmul(basis, p, precision="highest") ** 2).sum(0)
        return jnp.maximum(score, best[0]), jnp.where(score > best[0], jnp.int32(i), best[1])

    start = jnp.full(GROUP, -1, jnp.float32), jnp.zeros(GROUP, jnp.int32)
    return jax.lax.fori_loop(0, len(hypotheses.bases), compare, start)


def _largest_thresholds(scores: list[Operand]) -> list[jax.Array]:
    """For s = 1, 2..., the largest isolation threshold at which s or more sensors are blamed.

    `scores[s]` is the best squared projection on s sensors. A larger set a beats a smaller set b
    while the threshold is at most (scores[a] - scores[b]) / (a - b).
    """

    def beats_all_below(a: int, s: int) -> jax.Array:
        return reduce(jnp.minimum, ((scores[a] - scores[b]) / (a - b) for b in range(s)))

    return [
        reduce(jnp.maximum, (beats_all_below(a, s) for a in range(s, len(scores))))
        for s in range(1, len(scores))
    ]


def group(model: Model, bins: Bins, key: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The histogram cells of each trial in a group, and the sign with which each counts."""
    (sensors, redundancy), faults = model.shifts.shape, len(model.by_size)
    presence_key, set_key, noise_key, *fault_keys = jax.random.split(key, 3 + faults)
    faulty = draws.uniforms(presence_key, GROUP)[0] <= model.fault_probability
    faulty_sensors = optimization_barrier(draws.distinct_indices(set_key, faults, sensors, GROUP))
    p = optimization_barrier(draws.normal_vectors(noise_key, redundancy, GROUP))
    for sensor, fault_key in zip(faulty_sensors, fault_keys, strict=True):
        sign, fraction = draws.uniforms(fault_key, GROUP)
        size = jnp.where(faulty, model.sizes[0] + model.sizes[1] * fraction, 0)
        shift, bias = optimization_barrier(
            (model.shifts.T.at[:, sensor].get(**IN_RANGE), jnp.where(sign <= 0.5, size, -size))
        )
        p += shift * bias[None]
    p = optimization_barrier(p)
    detection, faulty = optimization_barrier((kernel.inner_product(p, p), faulty))

    scores: list[Operand] = [jnp.float32(0)]
    events = []
    for count, hypotheses in enumerate(model.by_size, 1):
        score, winner = _best_set(hypotheses, p)
        members, ambiguous = optimization_barrier(
            [
                table.T.at[..., winner].get(**IN_RANGE)
                for table in (hypotheses.members, hypotheses.ambiguous)
            ]
        )
        found = sum(member == sensor for member in members for sensor in faulty_sensors)
        event = jnp.where(faulty & (found == count), RIGHT if count == faults else PARTIAL, WRONG)
        events.append(
            optimization_barrier(jnp.where(ambiguous, AMBIGUOUS, event).astype(jnp.int32))
        )
        scores.append(score)

    beyond = jnp.full(GROUP, kernel.BEYOND_ALL, jnp.float32)
    corners: list[tuple[Operand, jax.Array, jax.Array, int]]
    corners = [(TRIAL, beyond, beyond, 1), (ALARM, detection, beyond, 1)]
    for s, threshold in enumerate(_largest_thresholds(scores)):
        corners.append((events[s], detection, threshold, 1))
        if s:
            corners.append((events[s - 1], detection, threshold, -1))
    first = faulty * len(EVENTS)
    cells = jnp.stack(
        optimization_barrier([kernel.cell(bins, first + event, d, i) for event, d, i, _ in corners])
    )
    signs = jnp.array([sign for *_, sign in corners], jnp.int32)
    return cells, jnp.broadcast_to(signs[:, None], cells.shape)
