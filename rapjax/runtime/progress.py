"""A progress bar for long work. It shows only on a terminal, and only if it was asked for."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_WANTED = ContextVar("progress", default=False)
#: The label of the bar that is on the screen, and a function that changes it.
_SHOWING: ContextVar[tuple[str, Callable[[str], None]] | None] = ContextVar("bar", default=None)


@contextmanager
def shown() -> Iterator[None]:
    """Let the work inside draw its bars."""
    token = _WANTED.set(True)
    try:
        yield
    finally:
        _WANTED.reset(token)


@contextmanager
def bar(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Give a function that moves the bar on by an amount."""
    if not (_WANTED.get() and sys.stderr.isatty()):
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    token = _WANTED.set(False)  # the work within shows no bars of its own
    try:
        with Progress(console=Console(stderr=True), transient=True) as progress:
            task = progress.add_task(escape(label), total=total)
            showing = _SHOWING.set(
                (label, lambda text: progress.update(task, description=escape(text)))
            )
            try:
                yield lambda amount: progress.advance(task, amount)
            finally:
                _SHOWING.reset(showing)
    finally:
        _WANTED.reset(token)


@contextmanager
def step(label: str) -> Iterator[None]:
    """Show `label` meanwhile: in place of the enclosing bar's label, or on a bar of its own."""
    if (showing := _SHOWING.get()) is None:
        with bar(label, None):
            yield
        return
    enclosing, relabel = showing
    relabel(label)
    try:
        yield
    finally:
        relabel(enclosing)
