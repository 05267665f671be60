"""Loops whose length the device need not ask the host for.

On a GPU, XLA stops for the host at each iteration of a loop of unknown length. On a CPU such a loop
costs nothing, and spares both the idle iterations and a compilation for each length.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

import jax
import jax.numpy as jnp

State = TypeVar("State")
_FOR_A_GPU = ContextVar("for a GPU", default=False)


def repeat(
    count: Any,
    body: Callable[[jax.Array, State], State],
    state: State,
    most: int | None,
    double_buffered: bool = False,
) -> State:
    """Return the state after `count` turns of `body`.

    With `most`, the loop has that many turns, and discards the surplus. If it is `double_buffered`,
    it is unrolled once, so that a large state passes between two buffers and is never copied back.
    """
    if most is None:
        return jax.lax.fori_loop(0, count, body, state)

    def turn(state: State, i: jax.Array) -> tuple[State, None]:
        state = jax.tree.map(partial(jnp.where, i < count), body(i, state), state)
        return jax.lax.optimization_barrier(state) if double_buffered else state, None

    turns = jnp.arange(most, dtype=jnp.result_type(count))
    return jax.lax.scan(turn, state, turns, unroll=1 + double_buffered)[0]


@contextmanager
def tracing_for_a_gpu(chosen: bool) -> Iterator[None]:
    """Tell the code that is traced inside which kind of device it is for."""
    token = _FOR_A_GPU.set(chosen)
    try:
        yield
    finally:
        _FOR_A_GPU.reset(token)


def for_a_gpu() -> bool:
    """Return whether what is being traced must never wait for the host."""
    return _FOR_A_GPU.get()


def either(first: Any, one: Callable[[], State], other: Callable[[], State]) -> State:
    """Return `one()` if `first`, and else `other()`.

    A conditional makes a GPU wait for the host, so there both are computed and one is selected.
    """
    if for_a_gpu():
        return jax.tree.map(partial(jnp.where, first), one(), other())
    return jax.lax.cond(first, one, other)
