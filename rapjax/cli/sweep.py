"""The driver's side of a sweep: know its jobs, wait for them, and gather what they stored.

Hydra's own hooks cannot do this: `on_multirun_end` is skipped if a job raised, and an error in a
callback is swallowed. So the one callback only tells the supervisor where the sweep is.
"""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, ClassVar

from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from rapjax.cli import batch, job, plan, slurm, tasks
from rapjax.errors import InputError
from rapjax.results import status
from rapjax.runtime import clock, lock, settings, sharing


class _Abort(BaseException):
    """Passes through Hydra, which catches every `Exception` that a callback raises."""


class _Takeover(BaseException):
    """Likewise, for a sweep that the supervisor will run itself."""


def _wants_a_gpu(config: DictConfig) -> bool:
    """submitit's local launcher hides every GPU from a job that asks for none."""
    return config.device == "gpu" or (config.device == "auto" and Path("/dev/nvidia0").exists())


class Supervisor:
    current: ClassVar["Supervisor"]

    def __init__(self) -> None:
        self.folder: Path | None = None
        #: The sweep's exit status, once it has one.
        self.status: int | None = None
        self.remote = False
        self.seen: dict[str, tuple[float, float]] = {}
        self.held = ExitStack()

    def start(self, config: DictConfig) -> None:
        folder, launcher = Path(config.hydra.sweep.dir), config.hydra.launcher._target_
        self.figures = settings.listed(OmegaConf.to_container(config).get("figures") or [])  # type: ignore[union-attr]
        self.patience = settings.number("sweep.patience", config.sweep.patience, 2 * job.HEARTBEAT)
        self.queue_timeout = settings.number("sweep.queue_timeout", config.sweep.queue_timeout)
        self.queue = None
        if "Slurm" in launcher:
            self.queue = slurm.Queue(Path(config.hydra.launcher.submitit_folder))
        planned = plan.jobs(config)
        own = plan.is_plain(config) and plan.settings(config, planned.values())
        self.held.enter_context(lock.held(folder, repr(planned or "")))
        for held in status.under(folder) if planned else []:
            if not status.alike(held.overrides, planned.get(held.name, [])):
                raise InputError(f"{folder}: holds a sweep with other settings; use another folder")
        if (folder / "checkpoint").exists():
            raise InputError(f"{folder}: holds the runs of a single search; use another folder")
        for name, given in planned.items():
            status.record(folder / name, "waiting", given)
        self.folder, self.remote = folder, "submitit" in launcher
        if "LocalLauncher" in launcher and _wants_a_gpu(config):
            config.hydra.launcher.gpus_per_node = config.hydra.launcher.gpus_per_node or 1
        if own:
            self.config, self.planned, self.settings = config, planned, own
            raise _Takeover
        if self.remote:
            # Without accounting, submitit never learns that Slurm lost a job, and waits for ever.
            signal.signal(signal.SIGALRM, self._watch)
            signal.setitimer(signal.ITIMER_REAL, job.HEARTBEAT, job.HEARTBEAT)

    def take_over(self) -> None:
        """Run the jobs here, in place of Hydra's launcher, so that they can share their batches."""
        assert self.folder is not None
        OmegaConf.save(self.config, self.folder / "multirun.yaml")
        jobs = (
            tasks.Job(own, self.folder.absolute() / name, given, True, [])
            for own, (name, given) in zip(self.settings, self.planned.items(), strict=True)
        )
        batch.run(jobs, len(self.planned))

    def _watch(self, *_: Any) -> None:
        if self.unfinished() and not self.alive():
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise _Abort

    def unfinished(self) -> list[status.Status]:
        assert self.folder is not None
        return [own for own in status.under(self.folder) if own.status in ("waiting", "running")]

    def alive(self) -> bool:
        """Whether any job may yet finish. Only this machine's clock is trusted."""
        assert self.folder is not None
        now, silences = time.monotonic(), []
        for own in self.unfinished():
            stamp = (self.folder / own.name / status.FILE).stat().st_mtime
            if own.name not in self.seen or self.seen[own.name][0] != stamp:
                self.seen[own.name] = stamp, now
            silences.append(now - self.seen[own.name][1])
        if not silences or min(silences) < self.patience:
            return bool(silences)
        # A pre-empted job may be killed without a word, and then waits in the queue again.
        return self.queue is not None and min(silences) < self.queue_timeout and self.queue.holds()

    def conclude(self, broken: bool) -> int:
        from rapjax.tasks.gather import gather

        assert self.folder is not None
        # A launcher gives up at its first lost job, while the others run on.
        while self.remote and not clock.interrupted() and self.alive():
            time.sleep(0.5)
        result = gather(self.folder)
        job.deliver(result, self.folder, self.figures, ())
        exits = {job.exit_status(own["status"]) for own in result["jobs"]}
        return min(exits & {1, 2} or ({1} if broken else exits))


class Started(Callback):
    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        try:
            Supervisor.current.start(config)
        except Exception as error:
            raise _Abort(error) from None


@contextmanager
def supervised() -> Iterator[Supervisor]:
    """Once any job has started, whatever stops the launcher, what the jobs stored is gathered."""
    Supervisor.current = supervisor = Supervisor()
    stop: BaseException | None = None
    with supervisor.held, sharing.among_jobs():
        try:
            try:
                yield supervisor
            except _Takeover:
                supervisor.take_over()
        except _Abort as abort:
            if abort.args:
                raise abort.args[0] from None
        except (Exception, KeyboardInterrupt) as error:
            if supervisor.folder is None:
                raise
            stop = error
        finally:
            if supervisor.remote:
                signal.setitimer(signal.ITIMER_REAL, 0)
        if supervisor.folder is not None:
            if stop is not None:
                _report(stop, supervisor.folder)
            supervisor.status = supervisor.conclude(stop is not None)
    if isinstance(stop, KeyboardInterrupt):
        raise stop


def _report(stop: BaseException, folder: Path) -> None:
    """Say what stopped the launcher. If no job had begun, that is all there is to say."""
    lines = str(stop).strip().splitlines() or [""]
    cause = f"the launcher stopped: {type(stop).__name__}: {lines[0]}"
    held = status.under(folder)
    if all(own.status == "waiting" for own in held):
        for own in held:
            (folder / own.name / status.FILE).unlink(missing_ok=True)
        raise stop if isinstance(stop, HydraException | KeyboardInterrupt) else InputError(cause)
    if not isinstance(stop, KeyboardInterrupt):
        print(f"rapjax: {cause}", file=sys.stderr)
