"""The `rapjax` command. It imports nothing slow until it has a job to do."""

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import NoReturn

from rapjax.cli import manual
from rapjax.runtime import machine


def main() -> NoReturn:
    # Importing makes many objects and no garbage; collecting then, and at exit, is wasted time.
    gc.set_threshold(200_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Carry out a command line, and give its exit status."""
    if not arguments or {"-h", "--help"} & set(arguments):
        print(manual.text())
        return 0
    if "--version" in arguments:
        from importlib.metadata import version

        print(f"rapjax {version('rapjax')}")
        return 0
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal's code page lacks is no reason to lose the answer.
        getattr(stream, "reconfigure", lambda errors: None)(errors="backslashreplace")
    _keep_compiled_programs()
    from rapjax.report import painter

    # A sweep's jobs draw for themselves, in whatever process the launcher gives them.
    alone = machine.cores() == 1 or {"-m", "--multirun"} & set(arguments)
    with nullcontext() if alone else painter.standing_by():
        from rapjax.cli.launch import launch

        return launch(arguments)


def _keep_compiled_programs() -> None:
    """Through the environment, which JAX reads on import and a sweep's jobs inherit."""
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        try:
            cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rapjax"
            cache.mkdir(parents=True, exist_ok=True)
        except (OSError, RuntimeError):
            return
        if os.access(cache, os.W_OK):
            os.environ["JAX_COMPILATION_CACHE_DIR"] = str(cache)
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
