"""What a simulation adds up, kept apart for independent groups of replications."""

from collections.abc import Hashable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from rapjax.model.arrays import Operand

GROUPS = 64
#: First failures are binned by time, 16 bins to a power of two, from 2^-24 of a life to 2^16.
_BINS, _SHIFT, _FIRST = 640, 48, (1023 - 24) * 16


class Tally(NamedTuple):
    """The first axis is the replication inside a kernel, and the group outside it."""

    events: Operand
    up: Operand  #: hours, after the warm-up
    down: Operand
    #: After the warm-up, in the steady state of one option: its passages from up to down, and the
    #: failures of its units.
    crossings: Operand
    unit_failures: Operand
    #: The rest is for the time to first failure alone.
    failed: Operand  #: the weight that failed after the warm-up
    alive: Operand  #: the weight left at the end, and that weight x its clock
    alive_hours: Operand
    binned: Operand  #: [groups, bins, 2]: the weight that failed, and that weight x the time


class Experiment(NamedTuple):
    """Something to simulate, in blocks of replications."""

    #: A jitted function, with all its arguments but (inputs, which, keys). `inputs` are those of
    #: some experiments, stacked; `which` of them each block is for, with its key; and so the Tally.
    kernel: partial[Tally]
    inputs: Any
    #: Experiments of one kind have the same kernel, and can share a call.
    kind: Hashable
    #: Experiments of one stream draw the same random numbers.
    stream: int
    #: The hours of downtime that one unseen failure would stand for.
    outage: float


def empty(lanes: int, until_first_failure: bool) -> Tally:
    zeros = jnp.zeros(lanes)
    binned = jnp.zeros((GROUPS, _BINS * until_first_failure, 2))
    return Tally._make([*[zeros] * (len(Tally._fields) - 1), binned])


def add_failures(
    tally: Tally, weight: jax.Array, clock: jax.Array, life: Operand, settled: Operand
) -> Tally:
    """Count the first failures of one step."""
    bits = jax.lax.bitcast_convert_type(clock / life, jnp.int64)
    bins = jnp.clip((bits >> _SHIFT) - _FIRST, 0, _BINS - 1)
    binned, amounts = tally.binned, jnp.stack([weight, weight * clock], axis=-1)
    # A group at a time, so that no two sums meet in a cell, where a GPU would add in any order.
    for start in range(0, len(weight), GROUPS):
        lanes = slice(start, start + GROUPS)
        binned = binned.at[jnp.arange(GROUPS), bins[lanes]].add(amounts[lanes], unique_indices=True)
    return tally._replace(failed=tally.failed + settled * weight, binned=binned)


def grouped(tally: Tally) -> Tally:
    *sums, binned = tally
    return Tally._make([*(each.reshape(-1, GROUPS).sum(0) for each in sums), binned])
