"""The jobs that a sweep will launch, known before any of them runs."""

import os
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, OmegaConf, open_dict

from rapjax.errors import InputError

_NUMBERED = "${hydra.job.num}"


def jobs(config: DictConfig) -> dict[str, list[str]]:
    """Each job's folder and overrides; empty if the sweeper chooses its jobs as it goes."""
    hydra: Any = OmegaConf.to_container(config.hydra)
    if "BasicSweeper" not in hydra["sweeper"]["_target_"]:
        return {}
    loader = GlobalHydra.instance().config_loader()
    listed = [f"{key}={value}" for key, value in (hydra["sweeper"]["params"] or {}).items()]
    parsed = OverridesParser.create(loader).parse_overrides([*listed, *hydra["overrides"]["task"]])
    planned: dict[str, list[str]] = {}
    for number, given in enumerate(BasicSweeper.split_arguments(parsed, None)[0]):
        name = str(number)
        if hydra["sweep"]["subdir"] != _NUMBERED:
            own = loader.load_sweep_config(config, list(given))
            with open_dict(own):
                own.hydra.job.id = own.hydra.job.num = number
            name = os.path.normpath(str(own.hydra.sweep.subdir))
        if name in planned or name.split(os.sep)[0] in (os.curdir, os.pardir, ""):
            raise InputError(
                f"hydra.sweep.subdir: job {number} would write into {name!r}, which is not a "
                f"folder of its own within the sweep's; put {_NUMBERED} in it"
            )
        planned[name] = list(given)
    return planned
