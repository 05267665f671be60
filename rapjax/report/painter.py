"""A second process that imports matplotlib while this one works, and then draws its figures.

That import is a third of a quick command's time. A plain pipe, unlike a process pool, ends the
painter however its parent ends.
"""

import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from rapjax.report import drawing
from rapjax.report.blocks import Figure

_WAITING: list["subprocess.Popen[bytes]"] = []


@contextmanager
def standing_by() -> Iterator[None]:
    """Have a painter ready for the first `render_all` inside."""
    command = [sys.executable, "-P", "-m", __name__]
    pipe, silence = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=silence) as painter:
        _WAITING.append(painter)
        try:
            yield
        finally:
            _WAITING.clear()
            painter.kill()


def render_all(figures: Sequence[Figure], formats: Sequence[str]) -> list[dict[str, bytes]]:
    """Each figure's files. Whatever the painter cannot do is done here, where errors show."""
    if figures and _WAITING:
        with suppress(OSError, EOFError, pickle.PickleError):
            return pickle.loads(_WAITING.pop().communicate(pickle.dumps((figures, formats)))[0])
    return [drawing.render(figure, formats) for figure in figures]


if __name__ == "__main__":
    import gc
    import os

    gc.disable()
    drawing.render(Figure("", "", lambda figure: figure.subplots()), ("svg", "pdf"))
    gc.enable()
    wanted, suffixes = pickle.load(sys.stdin.buffer)
    pickle.dump(render_all(wanted, suffixes), sys.stdout.buffer)
    sys.stdout.flush()
    os._exit(0)
