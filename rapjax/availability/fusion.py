"""Have XLA compile a loop as one CPU kernel."""

from collections.abc import Callable
from typing import Any

import jax
from jax.experimental.xla_metadata import set_xla_metadata


def as_one_kernel(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`. It must hold no scatter and no sort.

    XLA's CPU runtime otherwise schedules every fusion of every iteration by itself, which costs
    more than the few hundred elements that it works on. The attributes are those that XLA puts on
    the loops that it finds small; a version that ignores them is slower, with the same results.
    """

    def tagged(*arguments: Any) -> Any:
        results = jax.jit(function)(*arguments)
        return set_xla_metadata(results, xla_cpu_small_call="true", inlineable="false")

    return jax.lax.platform_dependent(*arguments, cpu=tagged, default=function)
