"""The driver's side of a sweep: know its jobs, wait for them, and gather what they stored.

Hydra's own hooks cannot do this: `on_multirun_end` is skipped if a job raised, and an error in a
callback is swallowed. So the one callback only tells the supervisor where the sweep is.
"""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any, ClassVar

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from rapjax.cli import job
from rapjax.errors import InputError
from rapjax.runtime import files
from rapjax.study import jobs, settings


class _Abort(BaseException):
    """Passes through Hydra, which catches every `Exception` that a callback raises."""


class Supervisor:
    current: ClassVar["Supervisor"]

    def __init__(self) -> None:
        self.folder: Path | None = None
        self.remote = False
        self.seen: dict[str, tuple[float, float]] = {}

    def start(self, config: DictConfig) -> None:
        folder, launcher = Path(config.hydra.sweep.dir), config.hydra.launcher._target_
        self.figures = settings.listed(OmegaConf.to_container(config).get("figures") or [])  # type: ignore[union-attr]
        self.patience = settings.number("sweep.patience", config.sweep.patience, 2 * job.HEARTBEAT)
        queue = settings.number("sweep.queue_timeout", config.sweep.queue_timeout)
        self.queue_timeout = queue if "Slurm" in launcher else self.patience
        files.check_writable(folder)
        planned = _planned(config)
        for held in jobs.under(folder) if planned else []:
            if sorted(_plain(held.overrides)) != sorted(_plain(planned.get(held.name, []))):
                raise InputError(f"{folder}: holds a sweep with other settings; use another folder")
        if (folder / "checkpoint").exists():
            raise InputError(f"{folder}: holds the runs of a single search; use another folder")
        for name, given in planned.items():
            jobs.record(folder / name, "waiting", given)
        self.folder, self.remote = folder, "submitit" in launcher
        if self.remote:
            # Without accounting, submitit never learns that Slurm lost a job, and waits for ever.
            signal.signal(signal.SIGALRM, self._watch)
            signal.setitimer(signal.ITIMER_REAL, job.HEARTBEAT, job.HEARTBEAT)

    def _watch(self, *_: Any) -> None:
        if self.unfinished() and not self.alive():
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise _Abort

    def unfinished(self) -> list[jobs.Status]:
        assert self.folder is not None
        return [own for own in jobs.under(self.folder) if own.status in ("waiting", "running")]

    def alive(self) -> bool:
        """Whether any job may yet finish. Only this machine's clock is trusted."""
        assert self.folder is not None
        now, hope = time.monotonic(), False
        for own in self.unfinished():
            stamp = (self.folder / own.name / jobs.FILE).stat().st_mtime
            if own.name not in self.seen or self.seen[own.name][0] != stamp:
                self.seen[own.name] = stamp, now
            allowed = self.patience if own.status == "running" else self.queue_timeout
            hope |= now - self.seen[own.name][1] < allowed
        return hope

    def conclude(self) -> int:
        from rapjax.study.gather import gather

        assert self.folder is not None
        # A launcher gives up at its first lost job, while the others run on.
        while self.remote and self.alive():
            time.sleep(0.5)
        result = gather(self.folder)
        job.deliver(result, self.folder, self.figures)
        exits = {job.exit_status(own["status"]) for own in result.jobs}
        return min(exits & {1, 2} or exits)


class Started(Callback):
    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        try:
            Supervisor.current.start(config)
        except Exception as error:
            raise _Abort(error) from None


@contextmanager
def supervised() -> Iterator[Supervisor]:
    """Once any job has started, whatever the launcher raises is left to `conclude` to report."""
    Supervisor.current = supervisor = Supervisor()
    try:
        yield supervisor
    except _Abort as abort:
        if abort.args:
            raise abort.args[0] from None
    except Exception as error:
        if supervisor.folder is None:
            raise
        lines = str(error).strip().splitlines() or [""]
        cause = f"the launcher stopped: {type(error).__name__}: {lines[0]}"
        held = jobs.under(supervisor.folder)
        if all(own.status == "waiting" for own in held):
            for own in held:
                (supervisor.folder / own.name / jobs.FILE).unlink(missing_ok=True)
            raise error if isinstance(error, HydraException) else InputError(cause) from None
        print(f"rapjax: {cause}", file=sys.stderr)
    finally:
        if supervisor.remote:
            signal.setitimer(signal.ITIMER_REAL, 0)


def _planned(config: DictConfig) -> dict[str, list[str]]:
    """Each job's folder and overrides; empty unless the sweeper and folders are the usual."""
    hydra: Any = OmegaConf.to_container(config.hydra)
    if (
        hydra["sweep"]["subdir"] != "${hydra.job.num}"
        or "BasicSweeper" not in hydra["sweeper"]["_target_"]
    ):
        return {}
    listed = [f"{key}={value}" for key, value in (hydra["sweeper"]["params"] or {}).items()]
    axes = {}
    for override in OverridesParser.create().parse_overrides(
        [*listed, *hydra["overrides"]["task"]]
    ):
        key = override.get_key_element()
        if override.value_type and override.value_type.name == "GLOB_CHOICE_SWEEP":
            return {}
        values = (
            override.sweep_string_iterator()
            if override.is_sweep_override()
            else [override.get_value_element_as_str()]
        )
        axes[key] = [f"{key}={value}" for value in values]
    return {str(number): list(given) for number, given in enumerate(product(*axes.values()))}


def _plain(given: list[str]) -> list[str]:
    """The overrides that decide what a job computes."""
    return [text for text in given if not text.startswith(("sweep.", "figures="))]
