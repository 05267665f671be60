"""Fault trees: the public files of a folder, against their values and against SCRAM."""

import json
import math
import os
import random
import re
import resource
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

import rapjax
from experiments.benchmarks import tools
from rapjax.errors import TooLarge
from rapjax.exact.branch_and_bound import worker
from rapjax.system.design import from_mapping
from rapjax.system.system import System

SCRAM_SECONDS, SCRAM_BYTES = 20, 3_000_000_000


def probability(files: list[Path], top: str | None = None) -> float:
    """Reading, building and evaluating, as SCRAM's `--probability` does."""
    system = System.of(rapjax.load(files, top=top))
    return system.score(from_mapping(system, {})).loss


def expected(folder: Path) -> dict:
    return json.loads((folder / "expected.json").read_text(encoding="utf-8"))


def others(folder: Path) -> str:
    cases = [
        ([folder / "scram" / name for name in known["files"]], known["top"], known["probability"])
        for known in expected(folder / "scram")["models"].values()
    ]
    for name, gates in expected(folder / "pwr")["files"].items():
        cases += [
            ([folder / "pwr" / name], top, known["probability"]) for top, known in gates.items()
        ]
    errors = [abs(probability(files, top) - p) / (p or 1) for files, top, p in cases]
    return (
        f"The {len(errors)} values under `scram/` and `pwr/` agree to a relative "
        f"{max(errors):.0e}; some are given to six digits only."
    )


def aralia(folder: Path) -> str:
    rows, ours, theirs, errors = [], [], 0.0, []
    for name, known in expected(folder / "aralia")["files"].items():
        path, started = folder / "aralia" / name, time.perf_counter()
        try:
            value = probability([path])
        except TooLarge:
            value = math.nan
        seconds = time.perf_counter() - started
        print(f"{name} {seconds:.2f} s {value:.6g}", file=sys.stderr)
        if known["probability"] is not None:
            errors.append(abs(value / known["probability"] - 1) if value >= 0 else math.inf)
        if not known["scram"]["finished"]:
            verdict = ", refused" * math.isnan(value)
            rows.append([f"{path.stem}{verdict}", f"{seconds:.1f}", "does not finish"])
            continue
        ours.append(seconds)
        started = time.perf_counter()
        if shutil.which("scram"):
            command = ["scram", "--bdd", "--probability", "true", "-l", "1", str(path)]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            theirs += time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    together = f"The {len(ours)} that SCRAM finishes", f"{sum(ours):.1f}"
    rows.insert(0, [*together, f"{theirs:.1f}" if theirs else "not installed"])
    return (
        f"{len(errors)} Aralia trees agree with their values to a relative {max(errors):.0e}, "
        f"within {peak:.1f} GB. Our seconds are for reading, building and evaluating, in one "
        "process; SCRAM's are for `scram --bdd --probability true -l 1`, a process a tree.\n\n"
        + tools.table(["Trees", "Ours, s", "SCRAM, s"], rows)
    )


def scram_cut_sets(path: Path) -> tuple[dict[str, int] | None, float]:
    """Its counts by order, or None if it does not finish; and its CPU seconds."""

    def limited() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (SCRAM_SECONDS, SCRAM_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (SCRAM_BYTES, SCRAM_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    command = ["scram", "--bdd", "--importance", "true", "-l", "1000", str(path)]
    child = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, preexec_fn=limited
    )
    opening = child.stdout.read(1 << 20).decode()
    while child.stdout.read(1 << 20):
        pass
    _, status, usage = os.wait4(child.pid, 0)
    seconds = usage.ru_utime + usage.ru_stime
    if status or seconds > SCRAM_SECONDS:
        return None, seconds
    counts = re.search(r'distribution="([\d ]*)"', opening)[1].split()
    return {str(order): int(n) for order, n in enumerate(counts, 1) if int(n)}, seconds


def cut_sets(folder: Path) -> str:
    """The whole `solve`, with its counts, beside SCRAM's analysis with importance."""
    if not shutil.which("scram"):
        return "SCRAM is not installed, so the minimal cut sets were not compared."
    rows, ours, theirs, differing = [], [], 0.0, []
    for name, known in expected(folder / "aralia")["files"].items():
        if not known["coherent"] or known["probability"] is None:
            continue
        path, started = folder / "aralia" / name, time.process_time()
        result = rapjax.solve(path)
        seconds = time.process_time() - started
        orders, scram_seconds = scram_cut_sets(path)
        print(f"{name} {seconds:.2f} s, SCRAM {scram_seconds:.2f} s", file=sys.stderr)
        if orders is None:
            rows.append(
                [path.stem, f"{result.cut_set_count:,}", f"{seconds:.1f}", "does not finish"]
            )
            continue
        ours.append(seconds)
        theirs += scram_seconds
        differing += [path.stem] * (orders != result.cut_set_orders)
    together = f"The {len(ours)} that SCRAM finishes", "", f"{sum(ours):.1f}", f"{theirs:.1f}"
    agreement = f"differ on {', '.join(differing)}" if differing else "are equal on all of them"
    return (
        "Minimal cut sets of the coherent Aralia trees. Our CPU seconds are for the whole `solve`, "
        "with importance, gates and the counts, in one process. SCRAM's are for `scram --bdd "
        f"--importance true -l 1000`, which lists the cut sets, within {SCRAM_SECONDS} s and "
        f"{SCRAM_BYTES / 1e9:g} GB a tree. Where it finishes, rapjax is {theirs / sum(ours):.1f} "
        f"times as fast, and the counts by order {agreement}.\n\n"
        + tools.table(["Trees", "Minimal cut sets", "Ours, s", "SCRAM, s"], [together, *rows])
    )


def with_choices(path: Path) -> dict:
    """1 to 3 units an event, seeded costs from 1 to 10, and 1.3 times the least budget."""
    rng = random.Random(0)
    subsystems = [
        {"name": event.name, "units": {"max": 3}, "uses": {"cost": rng.randint(1, 10)}}
        for event in rapjax.load(path).subsystems
    ]
    budget = 1.3 * sum(event["uses"]["cost"] for event in subsystems)
    structure = {"fault_tree": {"file": str(path)}}
    return {"limits": {"cost": budget}, "structure": structure, "subsystems": subsystems}


def allocated(path: Path) -> tuple[str, str, float | None, float]:
    started = time.perf_counter()
    result = rapjax.solve(with_choices(path), time_limit=30)
    found = path.stem, result.status, result.proof["gap"], time.perf_counter() - started
    print(*found, file=sys.stderr)
    return found


def allocation(folder: Path) -> str:
    files = expected(folder / "aralia")["files"].items()
    paths = [
        folder / "aralia" / n for n, known in files if known["coherent"] and known["probability"]
    ]
    worker.load_kernel()
    found = [allocated(path) for path in paths]
    proven = [seconds for _, status, _, seconds in found if status == "optimal"]
    left = [
        f"{name} ({'no design or no bound' if gap is None else f'{100 * gap:.2g}%'})"
        for name, status, gap, _ in found
        if status != "optimal"
    ]
    return (
        "Allocation, with 1 to 3 units an event, seeded costs from 1 to 10, a budget of 1.3 times "
        f"the least, and 30 s a tree on all cores: {len(proven)} of the {len(found)} coherent "
        f"trees are proven, in a median of {statistics.median(proven):.1f} s. The others, with "
        f"their proven gaps: {', '.join(left) or 'none'}."
    )


def measure(folder: str, *only: str) -> str:
    parts = [aralia, others, cut_sets, allocation]
    parts = [part for part in parts if part.__name__ in only or not only]
    opening = (
        "The folder holds `aralia/`, `scram/` and `pwr/`, each with its public Open-PSA files and "
        "an `expected.json` of their values; they are not part of this project."
    )
    return "\n\n".join([opening, *(part(Path(folder)) for part in parts)])


if __name__ == "__main__":
    print(measure(*sys.argv[1:]))
