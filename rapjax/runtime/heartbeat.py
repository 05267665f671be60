"""Signs of life for other processes to watch. One thread gives all of them."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

#: Seconds between heartbeats.
INTERVAL = 1.0


class _Heart:
    #: Held while a beat is made, so that none comes after its block has ended.
    lock = threading.Lock()
    thread: threading.Thread | None = None


_BEATS: set[Callable[[], object]] = set()


@contextmanager
def beating(beat: Callable[[], object]) -> Iterator[None]:
    """Call `beat` every `INTERVAL` seconds until the block ends."""
    with _Heart.lock:
        _BEATS.add(beat)
        if _Heart.thread is None or not _Heart.thread.is_alive():
            _Heart.thread = threading.Thread(target=_run, name="rapjax-heartbeat", daemon=True)
            _Heart.thread.start()
    try:
        yield
    finally:
        with _Heart.lock:
            _BEATS.remove(beat)


def _run() -> None:
    while True:
        time.sleep(INTERVAL)
        with _Heart.lock:
            if not (beats := list(_BEATS)):
                _Heart.thread = None
                return
        for beat in beats:
            # A network file system may miss a beat. Whoever watches waits for several.
            with _Heart.lock, suppress(OSError):
                if beat in _BEATS:
                    beat()
