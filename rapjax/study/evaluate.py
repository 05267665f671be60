"""Score one given design."""

import time
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from rapjax.errors import InputError
from rapjax.problem.design import from_mapping
from rapjax.problem.load import Source, load, read_document
from rapjax.problem.system import System
from rapjax.runtime import clock
from rapjax.study import settings
from rapjax.study.explain import explained
from rapjax.study.prepare import prepare
from rapjax.study.result import Result, finish, unless_interrupted


def evaluate(
    problem: Source,
    design: Mapping[str, Any] | str | PathLike[str] | None = None,
    *,
    simulation: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
) -> Result:
    """Score and explain a design: a `design` mapping, a result, or the file of either.

    No design is needed if the problem fixes everything. The status is `infeasible` if this
    design breaks a limit or misses the goal's target.
    """
    started = time.perf_counter()
    system = System(load(problem))
    place, data = "", design
    if isinstance(design, str | PathLike):
        path = Path(design)
        path = path / "result.json" if path.is_dir() else path
        place, data = f"{path}: ", read_document(path)
    names = {stage.spec.name for stage in system.stages}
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
        system = prepare(system, simulation, design=chosen)
        with clock.overtime():
            status = "feasible" if system.score(chosen).feasible else "infeasible"
            fields = {"status": status, **explained(system, chosen), "bound": None}
        used = {"design": fields["design"], "simulation": simulation}
        result = finish("evaluate", fields, problem=system.problem, settings=used, started=started)
    return unless_interrupted(result)
