"""One Hydra job: check it, run its task, save and show the result, and record how it ended."""

import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rapjax.cli import tasks
from rapjax.errors import InputError
from rapjax.runtime import files, progress
from rapjax.study import jobs
from rapjax.study.result import Result

#: Hydra drops what a job returns, so a single job leaves its exit status here.
EXITS: list[int] = []
#: Seconds between a running job's signs of life.
HEARTBEAT = 2.0


def complain(message: str) -> int:
    print(f"rapjax: error: {message}", file=sys.stderr)
    return 2


def exit_status(status: str) -> int:
    return {"infeasible": 3, "not_found": 3, "bad_input": 2}.get(
        status, int(status in jobs.FAILURES)
    )


def run(config: DictConfig) -> None:
    hydra = HydraConfig.get()
    typed: Any = OmegaConf.to_container(hydra.overrides)
    folder, given = Path(hydra.runtime.output_dir), typed["task"]
    if hydra.mode == RunMode.MULTIRUN:
        _run_in_sweep(config, folder, given)
        return
    chosen = any(text.startswith("hydra.run.dir=") for text in typed["hydra"])
    try:
        with progress.shown():
            status = _carry_out(config, tasks.Job({}, folder, given, chosen), True)
        EXITS.append(exit_status(status))
    except InputError as error:
        EXITS.append(complain(str(error)))
    finally:
        # Hydra made the folders before anyone knew whether there would be a result.
        for empty in [] if chosen else [folder, *folder.parents][:3]:
            with suppress(OSError):
                empty.rmdir()


def _run_in_sweep(config: DictConfig, folder: Path, given: list[str]) -> None:
    """Whatever goes wrong stays in this job, so that the others run."""
    jobs.record(folder, "running", given)
    error = None
    try:
        with _heartbeat(folder / jobs.FILE):
            status = _carry_out(config, tasks.Job({}, folder, given, True), False)
    except InputError as bad:
        status, error = "bad_input", str(bad)
    except Exception as fault:
        traceback.print_exc()
        status, error = "failed", f"{type(fault).__name__}: {fault}"
    except SystemExit:
        # That is how submitit leaves a job that it has put back in the queue.
        jobs.record(folder, "waiting", given)
        raise
    jobs.record(folder, status, given, error)
    print(f"job {folder.name} ({' '.join(given)}): {status}", file=sys.stderr)


@contextmanager
def _heartbeat(path: Path) -> Iterator[None]:
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(HEARTBEAT):
            with suppress(OSError):
                path.touch()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def _carry_out(config: DictConfig, job: tasks.Job, speak: bool) -> str:
    try:
        settings: Any = OmegaConf.to_container(config, resolve=True)
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
    job = job._replace(settings=settings)
    task = tasks.checked(job)
    files.check_writable(job.folder)
    result = task(job)
    if result is None:
        return "done"
    folder = job.folder if job.chosen or settings["task"] != "report" else tasks.source_folder(job)
    deliver(result, folder, settings["figures"], speak)
    return str(result.status)


def deliver(result: Result, folder: Path, figures: list[str], speak: bool = True) -> None:
    """Files come first, so that a closed pipe loses nothing, and of them the result."""
    from rapjax.report import terminal, write
    from rapjax.report.assemble import assemble

    result.save(folder)
    report = assemble(result)
    write.publish(report, folder, figures)
    if speak:
        terminal.show(report)
        main = ("report.html", "result.json", "runs.csv", "front.csv")
        names = [name for name in main if (folder / name).exists()]
        print(f"\nSaved in {folder}: {', '.join(names)}")
