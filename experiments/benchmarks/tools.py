"""What the benchmarks share: timing, child processes and Markdown."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

FIRST_RELEASE = "e1bc61d"


def warm(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The median seconds of a few calls after an untimed one, and what the last gave."""
    result, seconds = work(), []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return sorted(seconds)[repeats // 2], result


@contextmanager
def first_release() -> Iterator[str]:
    """A folder with that commit's package, from the repository's own history, for PYTHONPATH."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["git", "archive", FIRST_RELEASE, "rapjax", "conf"]
        packed = subprocess.check_output(command, cwd=Path(__file__).parents[2])
        subprocess.run(["tar", "-x", "-C", folder], input=packed, check=True)
        # Both sides start from compiled bytecode, as an installed package does.
        for root in (Path(folder), Path(__file__).parents[2]):
            compileall.compile_dir(root / "rapjax", quiet=1)
        yield folder


def cold(
    *arguments: str, stderr: int | None = None, **environment: str
) -> tuple[float, float, str]:
    """Run Python afresh: its seconds, its peak memory in MB, and what it printed."""
    started = time.perf_counter()
    command = [sys.executable, *arguments]
    child = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=stderr, text=True, env=os.environ | environment
    )
    printed = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return (
        time.perf_counter() - started,
        usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        printed,
    )


def beside(release: str, *arguments: str) -> str:
    """What Python prints with that release's package, and these benchmarks."""
    path = os.pathsep.join([release, str(Path(__file__).parents[2])])
    return cold("-P", *arguments, PYTHONPATH=path)[2]


def table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
