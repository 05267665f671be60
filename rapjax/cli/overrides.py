"""Make ordinary paths and resource names safe for Hydra's override grammar."""

import os
import re
from collections.abc import Sequence

from hydra.core.override_parser.types import Quote, QuotedString

_PATHS = (
    "problem",
    "design",
    "source",
    "output",
    "fdi.geometry",
    "hydra.run.dir",
    "hydra.sweep.dir",
)
#: These are in the defaults already, so Hydra would refuse the `+` that its users expect to need.
_GROUPS = ("experiment", "algorithm", "simulation", "fdi")
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
#: Marks a resource's name that was written in hexadecimal, as the grammar cannot quote a key.
_CODED = "_hex_"


def protect(arguments: Sequence[str]) -> list[str]:
    return [_protected(argument) for argument in arguments]


def resource(key: str) -> str:
    """The name that a key under `limits` stands for."""
    return os.fsdecode(bytes.fromhex(key[len(_CODED) :])) if key.startswith(_CODED) else key


def _protected(argument: str) -> str:
    key, equals, value = argument.partition("=")
    name = key.lstrip("+")
    if equals and name.startswith("limits."):
        name = name.removeprefix("limits.")
        plain = _PLAIN.fullmatch(name) and not name.startswith(_CODED)
        return f"++limits.{name if plain else _CODED + os.fsencode(name).hex()}={value}"
    if name in _GROUPS:
        return f"{name}{equals}{value}"
    # Hydra first composes a sweep with the default algorithm, which may lack this setting.
    if equals and name.startswith("algorithm."):
        return f"++{name}={value}"
    if name not in _PATHS or not value:
        return argument
    exists, folder = os.path.exists(value), name.startswith("hydra.")
    if not exists and (value == "null" or value.startswith(("'", '"', "[", "{", "choice("))):
        return argument
    items = value.split(",") if not exists and not folder else [value]
    # Hydra's own folders may be built from interpolations; a user's file name never is.
    return f"{key}={','.join(_quoted(item, literal=not folder) for item in items)}"


def _quoted(text: str, literal: bool) -> str:
    if re.fullmatch(r"[A-Za-z_/.][\w/.-]*", text, re.ASCII) and not re.fullmatch(
        r"true|false|null|inf|nan|\.\d+", text, re.IGNORECASE
    ):
        return text
    if literal:
        text = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)
    return QuotedString(text, Quote.single).with_quotes()
