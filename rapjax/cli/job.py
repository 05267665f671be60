"""One Hydra job: check it, run its task, save and show the result, and record how it ended."""

import hashlib
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rapjax.cli import tasks
from rapjax.errors import InputError, Interrupted
from rapjax.results import status as job_status
from rapjax.results.kinds import Result
from rapjax.runtime import cache, clock, lock, progress

#: Hydra drops what a job returns, so a single job leaves its exit status here.
EXITS: list[int] = []
#: Seconds between a running job's signs of life.
HEARTBEAT = 2.0


def complain(message: str) -> int:
    print(f"rapjax: error: {message}", file=sys.stderr)
    return 2


def exit_status(status: str) -> int:
    return {"infeasible": 3, "not_found": 3, "bad_input": 2}.get(
        status, int(status in job_status.FAILURES)
    )


def run(config: DictConfig) -> None:
    # Paths mean what they did where the command was typed, even under `hydra.job.chdir`.
    with chdir(HydraConfig.get().runtime.cwd), cache.healing(), clock.listening():
        _run(config)


def _run(config: DictConfig) -> None:
    hydra = HydraConfig.get()
    typed: Any = OmegaConf.to_container(hydra.overrides)
    folder, given = Path(hydra.runtime.output_dir), typed["task"]
    if hydra.mode == RunMode.MULTIRUN:
        _run_in_sweep(config, folder, given)
        return
    chosen = any(text.startswith("hydra.run.dir=") for text in typed["hydra"])
    try:
        with progress.shown():
            status = _carry_out(config, tasks.Job({}, folder, given, chosen, []), True)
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
    job_status.claim(folder, given)
    error = None
    try:
        with _heartbeat(folder / job_status.FILE):
            status = _carry_out(config, tasks.Job({}, folder, given, True, []), False)
    except InputError as bad:
        status, error = "bad_input", str(bad)
    except KeyboardInterrupt:
        job_status.record(folder, "running", given)
        raise
    except Exception as fault:
        traceback.print_exc()
        status, error = "failed", f"{type(fault).__name__}: {fault}"
    except SystemExit:
        # That is how submitit leaves a job that it has put back in the queue.
        job_status.record(folder, "waiting", given)
        raise
    job_status.record(folder, status, given, error)
    print(f"job {folder.name} ({' '.join(given)}): {status}", file=sys.stderr)
    if clock.interrupted():
        raise KeyboardInterrupt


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
    folder = job.folder if job.chosen or settings["task"] != "report" else tasks.source_folder(job)
    identity = hashlib.sha256(repr(settings).encode()).hexdigest()
    if clock.interrupted():
        raise KeyboardInterrupt
    with lock.held(folder, identity) if folder.is_dir() else nullcontext():
        tasks.check_folder(job)
        try:
            result, whole = task(job), True
        except Interrupted as interrupt:
            result, whole = interrupt.result, False
        if result is None:
            return "done"
        deliver(result, folder, settings["figures"], job.said if speak else None)
    if not whole or (clock.interrupted() and result.status == "not_found"):
        raise KeyboardInterrupt
    return str(result.status)


def deliver(result: Result, folder: Path, figures: list[str], said: Sequence[str] | None) -> None:
    """Files come first, so that a closed pipe loses nothing, and of them the result.

    `said` are the notes that the terminal has shown; None keeps it quiet.
    """
    from rapjax.report import terminal, write

    # A task of no limit only defers Ctrl-C, until the files are whole.
    with clock.task():
        result.save(folder)
        report = write.publish(result, folder, figures)
    if said is not None:
        with suppress(BrokenPipeError):
            terminal.show(report, said)
            main = ("report.html", "result.json", "runs.csv", "front.csv")
            names = [name for name in main if (folder / name).exists()]
            print(f"\nSaved in {folder}: {', '.join(names)}", flush=True)
