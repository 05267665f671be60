"""Score one given design."""

import time
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from rapjax.errors import InputError
from rapjax.readers.load import Source, load, read_document
from rapjax.results.kinds import DesignResult
from rapjax.runtime import clock, settings
from rapjax.system.design import from_mapping
from rapjax.system.system import System
from rapjax.tasks.explain import explained
from rapjax.tasks.prepare import prepare


def evaluate(
    problem: Source,
    design: Mapping[str, Any] | str | PathLike[str] | None = None,
    *,
    simulation: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
) -> DesignResult:
    """Score and explain a design. It is `infeasible` if it breaks a limit or misses the goal.

    Args:
        problem: A catalogue name, a path, a dict or a `Problem`.
        design: A `design` mapping, a result, or the file of either; none if nothing is open.
        simulation: For a repairable problem, how it is simulated.
        time_limit: Seconds.
    """
    started = time.perf_counter()
    system = System.of(load(problem))
    place, data = "", design
    if isinstance(design, str | PathLike):
        path = Path(design)
        path = path / "result.json" if path.is_dir() else path
        place, data = f"{path}: ", read_document(path)
    names = {subsystem.spec.name for subsystem in system.subsystems}
    if isinstance(data, Mapping) and "design" in data and not data.keys() <= names:
        data = data["design"]
        if data is None:
            raise InputError(f"{place}this result holds no design")
    try:
        chosen = from_mapping(system, {} if data is None else data)
    except InputError as error:
        hint = "; pass a design (design=FILE)" if design is None else ""
        raise InputError(f"{place}{error}{hint}") from None
    with clock.task(settings.time_limit(time_limit)):
        system = prepare(system.problem, simulation, design=chosen)
        with clock.overtime():
            status = "feasible" if system.score(chosen).feasible else "infeasible"
            fields = {"status": status, **explained(system, chosen), "bound": None}
        used = {"design": fields["design"], "simulation": simulation}
        result = DesignResult.finished(
            "evaluate", fields, problem=system.problem, settings=used, started=started
        )
    return result._unless_interrupted()
