"""One Hydra job: check it, run its task, save and show the result, and record how it ended."""

import math
import os
import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import chdir, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from rapjax.cli import checks, gpus, plan, sweep_folder, tasks
from rapjax.errors import InputError, Interrupted
from rapjax.model.measures import MEASURES
from rapjax.results.custom import is_custom
from rapjax.results.storage import status as statuses
from rapjax.results.storage.status import FAILURES
from rapjax.results.task_results import Result, Study, Sweep
from rapjax.runtime import cache, clock, heartbeat, lock, progress

#: Hydra drops what a single job returns, so it leaves its exit status here.
EXITS: list[int] = []
_WITH_ONE_FIGURE = ("design", "evaluation", "fault_tree", "fault_detection")
_MAIN_FILES = (
    *("report.html", "result.json", "summary.csv", "summary.tex"),
    *("runs.csv", "traces.csv", "front.csv", "cut_sets.csv", "problem.yaml"),
)


def complain(message: str) -> int:
    print(f"rapjax: error: {message}", file=sys.stderr)
    return 2


def exit_status(status: str) -> int:
    return {"infeasible": 3, "not_found": 3, "bad_input": 2}.get(status, int(status in FAILURES))


def run(config: DictConfig) -> float | None:
    """Run a job, as Hydra's task function, and in a sweep return what a sweeper may minimise."""
    hydra = HydraConfig.get()
    typed: Any = OmegaConf.to_container(hydra.overrides)
    job = tasks.CommandJob({}, Path(hydra.runtime.output_dir), typed["task"], True, [])
    # Paths mean what they did where the command was typed, even under `hydra.job.chdir`.
    with chdir(hydra.runtime.cwd), cache.healing(), clock.listening():
        if hydra.mode == RunMode.MULTIRUN:
            return _launched(job, config, hydra)
        _alone(
            job._replace(chosen=any(t.startswith("hydra.run.dir=") for t in typed["hydra"])), config
        )
    return None


def _launched(job: tasks.CommandJob, config: DictConfig, hydra: Any) -> float:
    """Run a job of a sweep under one of Hydra's launchers, and return its objective."""
    if plan.plugin(hydra.launcher) == "LocalLauncher":
        gpus.take(hydra.job.num, hydra.launcher.gpus_per_node or 1)
    if plan.is_adaptive(hydra) and sweep_folder.holds_results(job.folder):
        # The driver could not know of this job beforehand. A refusal here stops the sweep.
        statuses.check_free(job.folder, job.overrides)
        checks.rehearse(job._replace(settings=plan.resolved(config)))
    with heartbeat.beating(partial(os.utime, job.folder / statuses.FILE)):
        result = in_sweep(job, lambda: run_job(job._replace(settings=plan.resolved(config))))
    return math.inf if result is None else objective(result)


def objective(result: Result) -> float:
    """What the goal wants small; for runs, their median. Infinite if there is no such number."""
    if isinstance(result, Study):
        scores = [row["score"] for row in result.comparison["algorithms"].values()]
        return min(math.inf if score is None else score for score in scores)
    if exit_status(result.status) or result.kind not in _WITH_ONE_FIGURE:
        return math.inf
    if is_custom(result):
        return result["value"] * (-1 if result.problem["sense"] == "maximise" else 1)
    if goal := (result.problem or {}).get("goal"):
        return result["uses"][goal["minimise"]]
    assert result.measure is not None
    loss = MEASURES[result.measure].loss_of(result)
    return math.inf if loss is None else loss


def _alone(job: tasks.CommandJob, config: DictConfig) -> None:
    try:
        with progress.shown():
            result = run_job(job._replace(settings=plan.resolved(config)), alone=True)
        EXITS.append(exit_status(result.status) if result else 0)
    except InputError as error:
        EXITS.append(complain(str(error)))
    finally:
        # Hydra made the folders before anyone knew whether there would be a result.
        for empty in [] if job.chosen else [job.folder, *job.folder.parents][:3]:
            with suppress(OSError):
                empty.rmdir()


def in_sweep(
    job: tasks.CommandJob, work: Callable[[], Result | None], quiet: bool = False
) -> Result | None:
    """Record how a job's work ends. Whatever goes wrong stays in it, so that the others run."""
    statuses.check_free(job.folder, job.overrides)
    statuses.record(job.folder, "running", job.overrides)
    result, error = None, None
    try:
        result = work()
        status = result.status if result else statuses.WRITTEN
    except InputError as bad:
        status, error = "bad_input", str(bad)
    except Exception as fault:
        traceback.print_exc()
        status, error = "failed", f"{type(fault).__name__}: {fault}"
    except SystemExit:
        # That is how submitit leaves a job that it has put back in the queue.
        statuses.record(job.folder, "waiting", job.overrides)
        raise
    statuses.record(job.folder, status, job.overrides, error)
    if not quiet:
        typed = " ".join(map(statuses.readable, job.overrides))
        cause = f": {error}" if error else ""
        print(f"job {job.folder.name} ({typed}): {status}{cause}", file=sys.stderr)
    if clock.interrupted():
        raise KeyboardInterrupt
    return result


def run_job(
    job: tasks.CommandJob, work: Callable[[], Result] | None = None, alone: bool = False
) -> Result | None:
    """Do the job's task, or the `work` that is left of it, and deliver the result."""
    task, settings = checks.checked(job), job.settings
    folder = tasks.report_folder(job) if settings["task"] == "report" else job.folder
    if clock.interrupted():
        raise KeyboardInterrupt
    with lock.held(folder, job.identity) if folder.is_dir() else nullcontext():
        checks.check_folder(job)
        try:
            result, whole = work() if work else task(job), True
        except Interrupted as interrupt:
            result, whole = interrupt.result, False
        if result is None:
            return None
        drawn = alone or ("figures" in job.typed and settings["figures"])
        deliver(result, folder, settings["figures"] if drawn else None, job.said if alone else None)
        if isinstance(result, Sweep) and result.root and settings["figures"]:
            _draw_jobs(result, result.root, settings["figures"])
    if not whole or (clock.interrupted() and result.status == "not_found"):
        raise KeyboardInterrupt
    return result


def deliver(
    result: Result, folder: Path, figures: list[str] | None, said: Sequence[str] | None
) -> None:
    """Save the result and then its report before printing, so that a closed pipe loses nothing.

    With `figures` None nothing is drawn. `said` are the notes that the terminal has shown; None
    keeps it quiet.
    """
    from rapjax.report import terminal, write

    # A task of no limit only defers Ctrl-C, until the files are whole.
    with clock.task():
        result.save(folder)
        report = write.publish(result, folder, figures)
    if said is not None:
        with suppress(BrokenPipeError):
            terminal.show(report, said)
            names = [name for name in _MAIN_FILES if (folder / name).exists()]
            print(f"\nSaved in {folder}: {', '.join(names)}", flush=True)


def _draw_jobs(sweep: Result, folder: Path, figures: list[str]) -> None:
    """The figures that a sweep's jobs left for later."""
    from rapjax.report import write

    finished = [
        folder / job["name"]
        for job in sweep["jobs"]
        if job["status"] not in statuses.WITHOUT_RESULT
    ]
    with progress.bar("drawing", len(finished)) as advance:
        for job_folder in finished:
            if not (job_folder / "figures").exists():
                write.publish(Result.load(job_folder), job_folder, figures)
            advance(1)
