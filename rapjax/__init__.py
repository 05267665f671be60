"""Reliability and redundancy design in Python and JAX."""

from importlib import import_module
from typing import Any

#: Where each public name lives. Importing on first use keeps `rapjax --help` quick.
_HOMES = {
    "InputError": "errors",
    "Problem": "problem.schema",
    "catalogue": "problem.builtin",
    "load": "problem.load",
    "Result": "study.result",
    "evaluate": "study.evaluate",
    "solve": "study.solve",
    "front": "study.front",
    "search": "study.search",
    "compare": "study.search",
    "gather": "study.gather",
    "objective": "study.custom",
    "minimise": "study.custom",
    "Algorithm": "algorithms.base",
    "fault_detection": "study.fdi",
    "architectures": "study.architectures",
    "write": "report.write",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "fdi":
        return import_module("rapjax.fdi")
    if name not in _HOMES:
        raise AttributeError(f"module 'rapjax' has no attribute {name!r}")
    return getattr(import_module(f"rapjax.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
