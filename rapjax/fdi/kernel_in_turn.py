"""The kernel for several faults in turn, with reconfiguration after each isolation.

After a correct isolation that sensor's row is dropped and V is recomputed. A table holds the
result for every set of dropped sensors, so each step is the test for a single fault, on fresh
noise, with the table's row for that trial.

A trial reaches a step at every pair of thresholds up to its least D and its least I so far. That is
a rectangle, and the histogram counts its corner.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from rapjax.fdi import draws, kernel
from rapjax.fdi.kernel import GROUP, Bins
from rapjax.model.arrays import Operand
from rapjax.runtime.fusion import IN_RANGE, optimization_barrier

#: How far a step went. The histogram's channels are [step, caught by the self-test, event], and
#: a last step holds the trials with no fault.
EVENTS = REACHED, ALARM, RIGHT, WRONG = range(4)


class Configurations(NamedTuple):
    """The arrays that are left once so many sensors have been dropped: one for each such set."""

    directions: Operand  #: [sensors left, redundancy left, sets] unit vectors, or zeros
    dimensions: Operand  #: [redundancy left, sets] 1 for those that the set's parity space has
    lengths: Operand  #: [sensors left, sets] of the columns of V
    isolable: Operand  #: [sensors left, sets]
    following: Operand  #: [sensors left, sets] the next step's set, once this sensor is dropped


class Model(NamedTuple):
    steps: tuple[Configurations, ...]
    fault_probability: Operand
    sizes: Operand  #: the least fault size and the width of the range, in standard deviations of p
    self_test: Operand


def _largest_statistic(
    step: Configurations, configuration: jax.Array, p: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """The largest I, and the sensor that has it."""

    def compare(j: jax.Array, best: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        direction = optimization_barrier(step.directions[j].at[:, configuration].get(**IN_RANGE))
        statistic = kernel.inner_product(direction, p) ** 2
        ahead = statistic > best[0]
        return jnp.where(ahead, statistic, best[0]), jnp.where(ahead, jnp.int32(j), best[1])

    start = jnp.full(GROUP, -1, jnp.float32), jnp.zeros(GROUP, jnp.int32)
    return jax.lax.fori_loop(0, len(step.directions), compare, start)


def group(model: Model, bins: Bins, key: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Three histogram cells for each step of each trial in a group, and whether each counts."""
    faults = len(model.steps)
    presence_key, *step_keys = jax.random.split(key, 1 + faults)
    faulty = draws.uniforms(presence_key, GROUP)[0] <= model.fault_probability
    configuration, going_on = jnp.zeros(GROUP, jnp.int32), jnp.ones(GROUP, bool)
    least_detection = least_isolation = jnp.full(GROUP, kernel.BEYOND_ALL, jnp.float32)
    cells, counted = [], []
    for index, (step, step_key) in enumerate(zip(model.steps, step_keys, strict=True)):
        sensors, redundancy, _ = step.directions.shape
        sensor_key, noise_key, fault_key = jax.random.split(step_key, 3)
        sensor = optimization_barrier(draws.distinct_indices(sensor_key, 1, sensors, GROUP)[0])
        self_test_draw, fraction = draws.uniforms(fault_key, GROUP)
        caught = faulty & (self_test_draw <= model.self_test)
        size = jnp.where(faulty, model.sizes[0] + model.sizes[1] * fraction, 0)
        direction, length, following = optimization_barrier(
            [
                table.at[..., sensor, configuration].get(**IN_RANGE)
                for table in (step.directions.swapaxes(0, 1), step.lengths, step.following)
            ]
        )
        noise = optimization_barrier(draws.normal_vectors(noise_key, redundancy, GROUP))
        present = optimization_barrier(step.dimensions.at[:, configuration].get(**IN_RANGE))
        p = optimization_barrier(noise * present + direction * (size * length)[None])

        isolation, blamed = _largest_statistic(step, configuration, p)
        isolable = optimization_barrier(step.isolable.at[blamed, configuration].get(**IN_RANGE))
        isolation = jnp.minimum(least_isolation, jnp.where(isolable, isolation, -1))
        detection = jnp.minimum(least_detection, kernel.inner_product(p, p))
        right = faulty & (blamed == sensor)
        detection, isolation, right, caught = optimization_barrier(
            (detection, isolation, right, caught)
        )

        first = (jnp.where(faulty, index, faults) * 2 + caught) * len(EVENTS)
        cells += [
            kernel.cell(bins, first + REACHED, least_detection, least_isolation),
            kernel.cell(bins, first + ALARM, detection, least_isolation),
            kernel.cell(bins, first + jnp.where(right, RIGHT, WRONG), detection, isolation),
        ]
        counted += [going_on] * 3
        # A fault that is put on no sensor and then caught by the self-test lets the trial go on.
        # Where that happens is no rectangle, so it is decided at the first pair of thresholds.
        unblamed = (detection < bins.first[0]) | (isolation < bins.first[1])
        configuration, going_on, least_detection, least_isolation = optimization_barrier(
            (
                following,
                going_on & (right | (caught & unblamed)),
                jnp.where(caught, least_detection, detection),
                jnp.where(caught, least_isolation, isolation),
            )
        )
    return jnp.stack(optimization_barrier(cells)), jnp.stack(counted).astype(jnp.int32)
