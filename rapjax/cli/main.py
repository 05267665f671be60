"""The `rapjax` command. It imports nothing slow until it has a job to do."""

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from typing import Any, NoReturn

INTERRUPTED = 130


def main() -> NoReturn:
    # Importing makes many objects and no garbage; collecting then, and at exit, is wasted time.
    gc.set_threshold(200_000)
    sys.unraisablehook = _hush_lost_interrupts
    try:
        status = run(sys.argv[1:])
        from rapjax.runtime import machine
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    gc.freeze()
    if machine.busy():
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        os._exit(status)
    sys.exit(status)


def _hush_lost_interrupts(unraisable: Any) -> None:
    """The clock remembers them, and stops the work at its next check."""
    if not issubclass(unraisable.exc_type, KeyboardInterrupt):
        sys.__unraisablehook__(unraisable)


def run(arguments: Sequence[str]) -> int:
    """Carry out a command line, and give its exit status."""
    if not arguments or {"-h", "--help"} & set(arguments):
        from rapjax.cli import manual

        print(manual.text())
        return 0
    if "--version" in arguments:
        from importlib.metadata import version

        print(f"rapjax {version('rapjax')}")
        return 0
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal's code page lacks is no reason to lose the answer.
        getattr(stream, "reconfigure", lambda errors: None)(errors="backslashreplace")
    from rapjax.runtime import clock

    with clock.listening():
        try:
            return _launched(arguments)
        except BaseException as error:
            # An import that is interrupted may fail in any way.
            if not (isinstance(error, KeyboardInterrupt) or clock.interrupted()):
                raise
    print("Stopped. The same command on the same folder resumes a search.", file=sys.stderr)
    return INTERRUPTED


def _launched(arguments: Sequence[str]) -> int:
    from rapjax.report import drawing_process
    from rapjax.runtime import cache, machine

    cache.keep_compiled_programs()
    # JAX would take three quarters of a card at once, and parallel jobs would collide.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    if "device=cpu" in arguments and not any("simulation.device" in text for text in arguments):
        os.environ["JAX_PLATFORMS"] = "cpu"
    with nullcontext() if machine.cores() == 1 else drawing_process.standing_by():
        from rapjax.cli.launch import launch

        return launch(arguments)
