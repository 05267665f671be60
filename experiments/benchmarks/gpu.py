"""Check the card, and measure each kernel on it, beside this node's cores and beside evosax."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from operator import methodcaller
from pathlib import Path

import rapjax
from experiments.benchmarks import kernels, peers, tools
from rapjax.report import terminal
from rapjax.report.assemble import assemble
from rapjax.runtime import files, machine

SIZES = (1_000, 10_000, 100_000, 1_000_000)
#: The goals on an H100: so many times the rate of 16 cores, and of evosax on the same card.
OVER_CPU, OVER_EVOSAX = 30, 5
#: The kernels that do what evosax is timed on, in the same precision.
_LIKE_EVOSAX = ("genetic", "genetic, custom problem")
#: The seconds allowed for compiling a program for the first time.
_COMPILING = 15.0
#: A call that takes longer than this is not repeated: compiling is then a small part of it.
_LONG = 20.0
#: A measurement that is still running so long after the deadline is left behind.
_GRACE = 30.0


@dataclass
class Series:
    """One kernel on one device, at growing numbers of runs."""

    #: From a number of runs, to the rate that was reached.
    timed: Callable[[int], float]
    rates: dict[int, float] = field(default_factory=dict)
    #: What the last measurement took: for each run, and besides that to compile.
    per_run: float = 0.0
    overhead: float = _COMPILING

    def expected_seconds(self, runs: int) -> float:
        once = self.per_run * runs
        return self.overhead + once * (1 if once > _LONG else 2)

    def measure(self, runs: int) -> None:
        seconds = []
        while len(seconds) < 2 and sum(seconds) < _LONG:
            started = time.perf_counter()
            self.rates[runs] = max(self.rates.get(runs, 0.0), self.timed(runs))
            seconds.append(time.perf_counter() - started)
        self.per_run, self.overhead = min(seconds) / runs, max(seconds) - min(seconds)

    @property
    def best(self) -> float | None:
        return max(self.rates.values(), default=None)


def _ours(workload: kernels.Workload, device: str, runs: int) -> float:
    started = time.perf_counter()
    return workload(device, runs) / (time.perf_counter() - started)


def _evosax(model: peers.Bridge, device: str, runs: int) -> float:
    return 1e9 / peers.evosax_genetic(model, runs, device).nanoseconds


def planned(device: str) -> dict[tuple[str, str], Series]:
    """Return a series for each kernel and device, with evosax on the same device as `genetic`."""
    series = {
        (name, where): Series(partial(_ours, workload, where))
        for name, workload in kernels.WORKLOADS.items()
        for where in dict.fromkeys([device, "cpu"])
    }
    peer = {("evosax", device): Series(partial(_evosax, peers.Bridge(), device))}
    return series | (peer if find_spec("evosax") else {})


def begin(series: dict[tuple[str, str], Series], deadline: float, save: Callable[[], None]) -> None:
    """Make the card's short measurements, a size at a time.

    A card has a program for each size but the largest. One by one they would take minutes to
    compile, so an untimed call of each kernel compiles them side by side.
    """
    for done, runs in enumerate(SIZES[:-1]):
        due = [
            each
            for (_, where), each in series.items()
            if (where == "gpu" or not done)
            and len(each.rates) == done
            and each.per_run * runs < _LONG / 2
        ]
        if time.monotonic() + 4 * _COMPILING > deadline:
            return
        machine.on_all_cores(methodcaller("timed", runs), due)
        for each in due:
            each.measure(runs)
            save()


def fill(series: dict[tuple[str, str], Series], deadline: float, save: Callable[[], None]) -> None:
    """Make the measurements for as long as any is expected to end in time.

    Those of the goals come first, then each other kernel's first, and then the quickest.
    """
    while True:
        waiting = []
        for (name, where), each in series.items():
            for runs in SIZES[len(each.rates) :][:1]:
                seconds = each.expected_seconds(runs)
                # A call of a second has filled the CPU already, so larger ones come last.
                filled = where == "cpu" and each.per_run * runs > 10
                of_a_goal = name in ("genetic", "evosax") and ("genetic", "gpu") in series
                urgent = of_a_goal and not filled and seconds < 2 * _LONG
                if time.monotonic() + 1.5 * seconds < deadline:
                    waiting.append(((not urgent, bool(each.rates), filled, seconds), each, runs))
        if not waiting:
            return
        _, each, runs = min(waiting, key=lambda entry: entry[0])
        each.measure(runs)
        save()


def page(series: dict[tuple[str, str], Series], device: dict) -> str:
    """Return the section for docs/benchmarks.md."""

    def ratio(ours: Series, other: Series | None) -> str:
        known = other is not None and other is not ours and ours.best and other.best
        return f"{ours.best / other.best:,.1f}" if known else "-"

    rows = [
        [
            name,
            where.upper(),
            *(f"{each.rates[n] / 1e6:,.1f}" if n in each.rates else "-" for n in SIZES),
            ratio(each, series.get((name, "cpu"))),
            ratio(each, series.get(("evosax", where)) if name in _LIKE_EVOSAX else None),
        ]
        for (name, where), each in series.items()
    ]
    header = ["Kernel", "On", *(f"{n:,} runs" for n in SIZES), "Times the CPU", "Times evosax"]
    card = f"{device['count']} x {device['kind']}"
    goals = f"The goals on an H100 are {OVER_CPU} times 16 cores, and {OVER_EVOSAX} times evosax."
    if device["platform"] == "cpu":
        card, goals = "no GPU", "JAX found no GPU, so every figure is the CPU's."
    return (
        f"## Rates by the number of runs\n\n`make gpu-check`, on {device['cores']} cores and "
        f"{card}, Python {platform.python_version()}, JAX {version('jax')}.\n\n"
        "Millions of evaluations, trials or events a second of wall time, the better of two "
        f"calls; a call of over {_LONG:.0f} s is made once. {kernels.METHOD} evosax runs its "
        "genetic algorithm under `jit(vmap(scan))`. A dash is a size that would not have ended in "
        f"time. Ratios are of each row's best rate. {goals}\n\n{tools.table(header, rows)}\n"
    )


def has_a_card() -> bool:
    found = shutil.which("nvidia-smi") and subprocess.run(["nvidia-smi", "-L"], capture_output=True)
    return bool(found and found.returncode == 0 and b"GPU" in found.stdout)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("outputs/gpu-check"))
    parser.add_argument("--seconds", type=float, default=420, help="for the check and the rates")
    arguments = parser.parse_args()
    deadline = time.monotonic() + arguments.seconds
    # A card that JAX cannot use is an error, and no reason to measure the CPU instead.
    try:
        result = rapjax.check("gpu" if has_a_card() else "auto")
    except rapjax.InputError as error:
        sys.exit(f"gpu-check: {error}")
    rapjax.write(result, arguments.out)
    terminal.show(assemble(result))
    if result.status != "passed":
        return 1
    series, path = planned(result.device["platform"]), arguments.out / "rates.md"

    def save() -> None:
        files.write(path, page(series, result.device))

    def measure() -> None:
        if result.device["platform"] == "gpu":
            begin(series, deadline, save)
        fill(series, deadline, save)

    save()
    measuring = ThreadPoolExecutor(1).submit(measure)
    with suppress(TimeoutError):
        measuring.result(deadline + _GRACE - time.monotonic())
    print(f"\n{path.read_text()}\nSaved in {arguments.out}: report.html, result.json, rates.md")
    sys.stdout.flush()
    return 0 if measuring.done() else os._exit(0)


if __name__ == "__main__":
    sys.exit(main())
