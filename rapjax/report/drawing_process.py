"""A second process that imports matplotlib while this one works, and then draws its figures.

That import is a third of a quick command's time. A plain pipe, unlike a process pool, ends the
painter however its parent ends.
"""

import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from rapjax.errors import dispensable
from rapjax.report import drawing
from rapjax.results.blocks import Figure

_WAITING: list["subprocess.Popen[bytes]"] = []


@contextmanager
def standing_by() -> Iterator[None]:
    """Have a painter ready for the first `render_all` inside."""
    command = [sys.executable, "-P", "-m", __name__]
    pipe, silence = subprocess.PIPE, subprocess.DEVNULL
    # In a session of its own, so that Ctrl-C leaves it to draw what was found.
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=silence, start_new_session=True
    ) as painter:
        _WAITING.append(painter)
        try:
            yield
        finally:
            _WAITING.clear()
            painter.kill()


def render_all(
    figures: Sequence[Figure], formats: Sequence[str], notes: list[str]
) -> list[dict[str, bytes]]:
    """Each figure's files; none for one that cannot be drawn, which gets a note."""
    if figures and _WAITING:
        with suppress(OSError, EOFError, pickle.PickleError):
            return pickle.loads(_WAITING.pop().communicate(pickle.dumps((figures, formats)))[0])
    drawn: list[dict[str, bytes]] = [{} for _ in figures]
    for figure, files in zip(figures, drawn, strict=True):
        with dispensable(f"The figure {figure.name}", notes):
            files |= drawing.render(figure, formats)
    return drawn


if __name__ == "__main__":
    import gc
    import os

    gc.disable()
    drawing.render(Figure("", "", lambda figure: figure.subplots()), ("svg", "pdf"))
    gc.enable()
    wanted, suffixes = pickle.load(sys.stdin.buffer)
    pickle.dump([drawing.render(figure, suffixes) for figure in wanted], sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)
