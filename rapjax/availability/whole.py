"""The simulator of a whole system, whose crews serve every subsystem, first come first served.

A plain event simulation: each unit has a mode and the hours until its next event.
Arrays are [units or subsystems, replications].
"""

import math
from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from rapjax.availability import laws, plan, tally
from rapjax.availability.fusion import as_one_kernel
from rapjax.availability.laws import look_up
from rapjax.availability.option import Option
from rapjax.availability.tally import GROUPS, Experiment, Tally
from rapjax.model import lifetimes, structure
from rapjax.model.arrays import Numbers

MAX_UNITS = 128
LANES = 4 * GROUPS
_NEVER = 1e200


class Shape(NamedTuple):
    """What is static."""

    diagram: structure.Diagram
    units: tuple[int, ...]
    first: bool  #: stop at the first failure, from new


class Inputs(NamedTuple):
    """The subsystems' lives and then their repairs, and the rest by subsystem."""

    scale: Numbers
    time: Numbers
    age: Numbers
    slots: Numbers
    spares: Numbers
    crews: Numbers
    life: Numbers  #: a typical life, in hours


class State(NamedTuple):
    """Units of one subsystem are alike, so a unit's row keeps only what it is waiting for."""

    #: The hours to the end of a life or of a repair; `_NEVER` for a spare, or in the queue.
    due: jax.Array
    #: 0 for a sound unit; for a failed one, 1 under repair and 2, 3... by its place in the queue.
    place: jax.Array
    clock: jax.Array
    alive: jax.Array


def experiment(
    options: Sequence[Option], diagram: structure.Diagram, crews: int, first: bool, events: int
) -> Experiment:
    """The design `options`, in runs that outlast its start-up as far as `events` allows."""
    # Units that never fail, or that are too few to work, keep their subsystem as it starts.
    mortal = [option for option in options if not option.immortal and option.units]
    tables = [laws.tables(law) for side in _laws(options, mortal[0]) for law in side]
    units = tuple(0 if option.immortal else option.units for option in options)
    rate = sum(2 * option.slots / lifetimes.mean(option.life) for option in mortal)
    lives = [laws.lives_to_settle(option.life) * lifetimes.mean(option.life) for option in mortal]
    # In steady state the ages start settled, and only the queue has yet to form.
    queue = 10 * max(plan.outage(option, 1) for option in mortal)
    hours = max(queue, max(lives) if first else min(lives))
    lengths = 2 if first else 6
    warm_up = max(16 * sum(units), math.ceil(min(hours * rate, events / LANES / lengths)))
    inputs = Inputs(
        *(np.array([getattr(each, name) for each in tables]) for name in ("scale", "time", "age")),
        np.array([min(option.slots, option.units) for option in options]),
        np.array([option.spares for option in options]),
        np.int64(min(crews, MAX_UNITS)),
        np.float64(min(lifetimes.mean(option.life) for option in mortal)),
    )
    kernel = partial(simulate, Shape(diagram, units, first), warm_up, lengths * warm_up)
    run = (lengths - 1) * warm_up / rate
    outage = max(plan.outage(each, max(1, run / lifetimes.mean(each.life))) for each in mortal)
    return Experiment(kernel, inputs, None, 0, outage)


def _laws(options: Sequence[Option], stand_in: Option) -> list[list[lifetimes.Law]]:
    options = [stand_in if option.immortal else option for option in options]
    return [[option.life for option in options], [option.repair for option in options]]


@partial(jax.jit, static_argnums=0)
def simulate(shape: Shape, warm_up: int, steps: int, inputs: Inputs, keys: jax.Array) -> Tally:
    """A block of replications for each key. All are of one design, the first in `inputs`."""
    design = jax.tree.map(lambda each: each[0], inputs)
    return jax.vmap(partial(_block, shape, warm_up, steps, design))(keys)


def _block(shape: Shape, warm_up: int, steps: int, design: Inputs, key: jax.Array) -> Tally:
    start, key = jax.random.split(key)
    home = _homes(shape)
    rank = np.concatenate([np.arange(units) for units in shape.units])[:, None]
    # From new, or at a random moment of each unit's life, which leaves little to warm up.
    table = design.time if shape.first else design.age
    due = look_up(table, home, laws.exponential(start, (len(home), LANES))) * design.scale[home]
    due = jnp.where(rank < design.slots[home], due, _NEVER)
    state = State(due, jnp.zeros(due.shape, jnp.int32), jnp.zeros(LANES), jnp.ones(LANES, bool))

    def advance(step: jax.Array, carry: tuple[State, Tally]) -> tuple[State, Tally]:
        state, sums = carry
        after, hours = _event(shape, design, state, jax.random.fold_in(key, step))
        hours = jnp.where(state.alive, hours, 0.0)
        up = _works(shape, design, after if shape.first else state)
        counted = jnp.where(step >= warm_up, hours, 0.0)
        sums = sums._replace(events=sums.events + state.alive)
        if shape.first:
            failed = state.alive & ~up & (step >= warm_up)
            sums = sums._replace(up=sums.up + counted, failed=sums.failed + failed)
            return after._replace(clock=state.clock + hours, alive=state.alive & up), sums
        return after, sums._replace(up=sums.up + counted * up, down=sums.down + counted * ~up)

    def loop(carry: tuple[State, Tally]) -> tuple[State, Tally]:
        if not shape.first:
            return jax.lax.fori_loop(0, steps, advance, carry)
        return jax.lax.while_loop(
            lambda at: (at[0] < steps) & at[1][0].alive.any(),
            lambda at: (at[0] + 1, advance(*at)),
            (0, carry),
        )[1]

    zero = tally.empty(LANES, shape.first)
    state, sums = as_one_kernel(loop, (state, zero._replace(binned=None)))
    sums = sums._replace(binned=zero.binned)
    if shape.first:
        alive = state.alive.astype(float)
        sums = tally.add_failures(sums, 1 - alive, state.clock, design.life, jnp.array(False))
        sums = sums._replace(alive=alive, alive_hours=alive * state.clock)
    return tally.grouped(sums)


def _event(shape: Shape, design: Inputs, state: State, key: jax.Array) -> tuple[State, jax.Array]:
    """The next failure or end of a repair. At most one life and one repair begin with it."""
    due, place = state.due, state.place
    home, row = _homes(shape), np.arange(len(due))[:, None]
    # A tie goes to the repair.
    order = jnp.where(place == 1, due - laws.TIE * design.life, due)
    unit = _first(order == _fold(jnp.minimum, order)[None])
    this = row == unit[None]
    hours = jnp.maximum(_fold(jnp.minimum, jnp.where(this, due, _NEVER)), 0.0)
    fails = ~_fold(jnp.logical_or, this & (place > 0))
    subsystem = _fold(jnp.add, jnp.where(this, home, 0))
    broken = _fold(jnp.add, (place > 0).astype(jnp.int32))

    joins = jnp.maximum(broken - design.crews + 2, 1).astype(jnp.int32)
    moved = jnp.where(fails[None], place, place - (place > 1))
    moved = jnp.where(this, jnp.where(fails, joins, 0)[None], moved)
    served = (moved == 1) & (this | (place == 2))

    sound = (home == subsystem[None]) & (moved == 0)
    runs = sound & (due < _NEVER) & ~this
    short = _fold(jnp.add, runs.astype(jnp.int32)) < design.slots[subsystem]
    started = (row == _first(sound & ~runs)[None]) & short[None]

    patient = len(shape.units) + _fold(jnp.add, jnp.where(served, home, 0))
    life, repair = (
        look_up(design.time, law, laws.exponential(own, hours.shape)) * design.scale[law]
        for law, own in zip((subsystem, patient), jax.random.split(key), strict=True)
    )
    due = jnp.where(this, _NEVER, due - hours[None])
    due = jnp.where(started, life[None], jnp.where(served, repair[None], due))
    return state._replace(due=due, place=moved), hours


def _works(shape: Shape, design: Inputs, state: State) -> jax.Array:
    ends = np.cumsum(shape.units)
    failed = (state.place > 0).astype(jnp.int32)
    up = [
        sum(failed[end - units : end], jnp.zeros(LANES, jnp.int32)) <= design.spares[i]
        for i, (units, end) in enumerate(zip(shape.units, ends, strict=True))
    ]
    sides = [[each.astype(float) for each in up], [(~each).astype(float) for each in up]]
    return structure.reach(shape.diagram, sides[0], sides[1], structure.UP) > 0.5


def _homes(shape: Shape) -> Numbers:
    return np.repeat(np.arange(len(shape.units)), shape.units)[:, None]


def _first(marked: jax.Array) -> jax.Array:
    """The first marked row, or the number of rows."""
    rows = np.arange(len(marked), dtype=np.int32)[:, None]
    return _fold(jnp.minimum, jnp.where(marked, rows, len(marked)))


def _fold(operation: Numbers, rows: jax.Array) -> jax.Array:
    return reduce(operation, rows)
