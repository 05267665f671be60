"""Sweepers that choose each job from the objectives of the earlier ones, as Optuna's does."""

import hashlib
import re
import sys
from itertools import count
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from rapjax.cli import plan, tasks
from rapjax.errors import InputError
from rapjax.results import status

#: The tasks whose result has one number to minimise.
_WITH_AN_OBJECTIVE = ("solve", "evaluate", "search", "compare", "fdi")


def check(config: DictConfig) -> None:
    """Refuse what would stop the sweeper at its first trial."""
    hydra: Any = OmegaConf.to_container(config.hydra)
    typed = dict(text.lstrip("+").partition("=")[::2] for text in hydra["overrides"]["task"])
    choices = typed.get("task") or (hydra["sweeper"].get("params") or {}).get("task") or config.task
    for task in re.findall(r"\w+", str(choices)):
        if task in tasks.TASKS and task not in _WITH_AN_OBJECTIVE:
            raise InputError(
                f"hydra/sweeper: this sweeper needs one number from each job, which task={task} "
                f"does not give; {', '.join(_WITH_AN_OBJECTIVE)} do"
            )
    if isinstance(directions := hydra["sweeper"].get("direction"), list) and directions[1:]:
        raise InputError(
            "hydra.sweeper.direction: a job gives one objective, so give one direction"
        )


def resume(config: DictConfig, folder: Path) -> None:
    """Make an Optuna study that is kept in a database go on from its stored trials."""
    sweeper = config.hydra.sweeper
    if plan.plugin(sweeper) != "OptunaSweeper" or not sweeper.storage:
        return
    sweeper.study_name = sweeper.study_name or _study_name(config)
    if not (trials := _stored_trials(sweeper.storage, sweeper.study_name)):
        return
    print(f"Resuming the study {sweeper.study_name}, after {trials:,} trials.", file=sys.stderr)
    # The same seed would draw the same first trials again.
    if sweeper.sampler.get("seed") is not None:
        sweeper.sampler.seed += trials
    if status.under(folder):
        # The sweeper numbers its jobs from 0 each time, so they get a folder of their own.
        name = next(name for n in count(1) if not (folder / (name := f"resumed{n}")).exists())
        subdir = plan.unresolved(config)["sweep"]["subdir"]
        config.hydra.overrides.hydra.append(f"hydra.sweep.subdir='{name}/{subdir}'")


def _study_name(config: DictConfig) -> str:
    """Optuna would make up a new name each time. This one is the same for the same question."""
    settings: Any = OmegaConf.to_container(config)
    hydra = settings.pop("hydra")
    for key in ("figures", "sweep"):
        del settings[key]
    overrides = sorted(status.deciding(hydra["overrides"]["task"]))
    question = repr([settings, overrides, hydra["sweeper"]["params"]])
    return f"rapjax-{hashlib.sha256(question.encode()).hexdigest()[:12]}"


def _stored_trials(storage: str, name: str) -> int:
    import optuna

    try:
        studies = optuna.get_all_study_summaries(storage)
    except Exception as error:  # SQLAlchemy and each database's driver have errors of their own
        cause = " ".join(f"{type(error).__name__}: {error}".splitlines()[:1])
        raise InputError(
            f"hydra.sweeper.storage: Optuna cannot open it ({cause}). It takes a URL such as "
            "sqlite:///study.db, and needs sqlalchemy<2, which the `tuning` extra installs"
        ) from None
    return sum(study.n_trials for study in studies if study.study_name == name)
