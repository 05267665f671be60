"""What the model's functions share: the array library, and a pair of probabilities."""

import importlib
import sys
from types import ModuleType
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: An array on the host.
Numbers: TypeAlias = NDArray[Any]
#: For code that runs on the host and under a trace alike: an array of either library, or a plain
#: number. What comes out follows from what goes in, which no type checker can be told.
Operand: TypeAlias = Any


class Probabilities(NamedTuple):
    """The probabilities of working and of having failed.

    They sum to 1, but each is computed on its own, so the small one keeps its relative accuracy.
    """

    up: Operand
    down: Operand


def namespace(*values: object) -> ModuleType:
    """`jax.numpy` if any value is a JAX array or tracer, else `numpy`."""
    # Nothing can be a JAX array before JAX is imported, and importing it takes half a second.
    traced = getattr(sys.modules.get("jax"), "Array", ())
    if any(isinstance(value, traced) for value in values):
        return sys.modules["jax.numpy"]
    return np


def special(xp: ModuleType) -> ModuleType:
    """The special functions that go with the array library `xp`."""
    return importlib.import_module("scipy.special" if xp is np else "jax.scipy.special")


def floats(xp: ModuleType, value: Operand) -> Operand:
    """`value` as an array of the library's default float type."""
    return xp.asarray(value, dtype=float)
