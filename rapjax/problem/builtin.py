"""The built-in problems. This module imports nothing slow, so that `--help` can list them."""

import re
from itertools import takewhile
from pathlib import Path

from rapjax.errors import InputError, nearest

CATALOGUE = Path(__file__).with_name("catalogue")


def catalogue() -> list[str]:
    """The names of the built-in problems."""
    return sorted(path.stem for path in CATALOGUE.glob("*.yaml"))


def text(name: str) -> str:
    """A built-in problem's file, comments and all, to start a new problem from."""
    if name not in catalogue():
        raise InputError(f"no built-in problem {name!r}; {nearest(name, catalogue())}")
    return (CATALOGUE / f"{name}.yaml").read_text(encoding="utf-8")


def description(name: str) -> str:
    """The first sentence of the comment that opens the file."""
    comment = takewhile(lambda line: line.startswith("#"), text(name).splitlines())
    opening = " ".join(line.lstrip("# ") for line in comment)
    return re.split(r"(?<!\bal)\.(?: |$)", opening, maxsplit=1)[0]
