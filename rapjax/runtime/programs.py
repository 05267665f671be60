"""Keep JAX's compiled programs from using up the process's memory mappings.

JAX keeps every program that it has compiled, and on a CPU a search's program takes over 200
mappings. Linux allows 65,530 by default, and XLA crashes when it is refused one.
"""

from pathlib import Path

import jax

_MAPPINGS, _LIMIT = Path("/proc/self/maps"), Path("/proc/sys/vm/max_map_count")
#: Where the limit is higher, this many new mappings are still the most. They hold about 2 GB.
_MOST = 32_000
#: The mappings that the last clearing left, which belong to something else.
_remaining = 0


def make_room() -> None:
    """Clear JAX's caches once half the free mappings are taken. What is needed compiles again."""
    global _remaining
    try:
        limit, used = int(_LIMIT.read_text()), _mappings()
    except OSError:  # only Linux has these files, and this limit
        return
    if used - _remaining > min((limit - _remaining) // 2, _MOST):
        jax.clear_caches()
        _remaining = _mappings()


def _mappings() -> int:
    return _MAPPINGS.read_bytes().count(b"\n")
