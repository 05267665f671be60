"""The limits on nested data, whichever way it arrives."""

from collections.abc import Mapping
from typing import Any

from rapjax.errors import TooLarge

MAX_DEPTH = 200
#: In a problem file.
MAX_VALUES = 500_000
#: In a problem together with the networks, fault trees and load curve that it names.
MAX_EXPANDED_VALUES = 1_000_000
#: In a problem that was written out in full, by a result or by `to_dict`. Writing out the
#: shorthands makes at most three values of one, so whatever was loaded loads again.
MAX_STORED_VALUES = 4_000_000


def too_deep(where: str) -> TooLarge:
    return TooLarge(f"{where}: lists and mappings nest deeper than the limit of {MAX_DEPTH}")


def too_many(where: str, limit: int = MAX_VALUES) -> TooLarge:
    return TooLarge(f"{where}: holds more than the limit of {limit:,} values")


def check(data: Any, where: str, limit: int = MAX_VALUES) -> None:
    """Refuse data that is too deep or too large. What is shared counts each time it is used."""
    level, count = [data], 1
    for _ in range(MAX_DEPTH + 1):
        below: list[Any] = []
        for value in level:
            if isinstance(value, list | tuple):
                below += value
            elif not isinstance(value, str | float | int) and isinstance(value, Mapping):
                below += value.values()
            if count + len(below) > limit:
                raise too_many(where, limit)
        if not below:
            return
        level, count = below, count + len(below)
    raise too_deep(where)
