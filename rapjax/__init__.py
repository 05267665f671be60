"""Reliability and redundancy design in Python and JAX."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rapjax import fdi as fdi
    from rapjax.algorithms.base import Algorithm as Algorithm
    from rapjax.algorithms.black_box import BlackBox as BlackBox
    from rapjax.errors import InputError as InputError
    from rapjax.problem.builtin import catalogue as catalogue
    from rapjax.problem.problem import Problem as Problem
    from rapjax.readers.load import load as load
    from rapjax.report.write import write as write
    from rapjax.results.kinds import ArchitecturesResult as ArchitecturesResult
    from rapjax.results.kinds import DesignResult as DesignResult
    from rapjax.results.kinds import FaultDetectionResult as FaultDetectionResult
    from rapjax.results.kinds import FrontResult as FrontResult
    from rapjax.results.kinds import Result as Result
    from rapjax.results.kinds import Study as Study
    from rapjax.results.kinds import Sweep as Sweep
    from rapjax.runs.runs import Runs as Runs
    from rapjax.tasks.architectures import architectures as architectures
    from rapjax.tasks.evaluate import evaluate as evaluate
    from rapjax.tasks.fdi import fault_detection as fault_detection
    from rapjax.tasks.front import front as front
    from rapjax.tasks.gather import gather as gather
    from rapjax.tasks.minimise import minimise as minimise
    from rapjax.tasks.objective import objective as objective
    from rapjax.tasks.search import compare as compare
    from rapjax.tasks.search import search as search
    from rapjax.tasks.search import search_many as search_many
    from rapjax.tasks.solve import solve as solve

    __version__: str

#: The same names, imported on first use, which keeps `rapjax --help` quick.
_HOMES = {
    "algorithms.base": ["Algorithm"],
    "algorithms.black_box": ["BlackBox"],
    "errors": ["InputError"],
    "problem.builtin": ["catalogue"],
    "problem.problem": ["Problem"],
    "readers.load": ["load"],
    "report.write": ["write"],
    "results.kinds": [
        *("Result", "DesignResult", "FrontResult", "Study", "Sweep"),
        *("FaultDetectionResult", "ArchitecturesResult"),
    ],
    "runs.runs": ["Runs"],
    "tasks.architectures": ["architectures"],
    "tasks.evaluate": ["evaluate"],
    "tasks.fdi": ["fault_detection"],
    "tasks.front": ["front"],
    "tasks.gather": ["gather"],
    "tasks.minimise": ["minimise"],
    "tasks.objective": ["objective"],
    "tasks.search": ["compare", "search", "search_many"],
    "tasks.solve": ["solve"],
}

if not TYPE_CHECKING:
    __all__ = [name for names in _HOMES.values() for name in names]

    def __getattr__(name: str) -> Any:
        if name == "fdi":
            return import_module("rapjax.fdi")
        if name == "__version__":
            return import_module("importlib.metadata").version("rapjax")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"rapjax.{home}"), name)
        raise AttributeError(f"module 'rapjax' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
