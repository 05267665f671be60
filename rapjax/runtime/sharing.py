"""Least-recently-used caches that the jobs of one sweep share. Outside it nothing is kept."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Value = TypeVar("Value")
_KEPT: ContextVar[dict[str, dict[Hashable, Any]] | None] = ContextVar("shared", default=None)


@contextmanager
def among_jobs() -> Iterator[None]:
    token = _KEPT.set({} if _KEPT.get() is None else _KEPT.get())
    try:
        yield
    finally:
        _KEPT.reset(token)


@contextmanager
def apart() -> Iterator[None]:
    """Share nothing with the jobs, for a value that must not keep their tables in memory."""
    token = _KEPT.set(None)
    try:
        yield
    finally:
        _KEPT.reset(token)


def once(kind: str, key: Hashable, make: Callable[[], Value], most: int) -> Value:
    """`make()`, or what it gave for this key before. The `most` latest of each kind are kept.

    The key must hold all that `make` reads, or one job would be given another's value.
    """
    kinds = _KEPT.get()
    if kinds is None:
        return make()
    kept = kinds.setdefault(kind, {})
    kept[key] = value = kept.pop(key) if key in kept else make()
    while len(kept) > most:
        del kept[next(iter(kept))]
    return value
