"""Fault trees: the public files of a folder, against their values and against SCRAM."""

import json
import math
import random
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import rapjax
from rapjax.errors import TooLarge
from rapjax.system.design import from_mapping
from rapjax.system.system import System


def probability(files: list[Path], top: str | None = None) -> float:
    """Reading, building and evaluating, as SCRAM's `--probability` does."""
    system = System.of(rapjax.load(files, top=top))
    return system.score(from_mapping(system, {})).loss


def expected(folder: Path) -> dict:
    return json.loads((folder / "expected.json").read_text(encoding="utf-8"))


def others(folder: Path) -> dict:
    """The largest relative error under scram/ and pwr/."""
    cases = [
        ([folder / "scram" / name for name in own["files"]], own["top"], own["probability"])
        for own in expected(folder / "scram")["models"].values()
    ]
    for name, gates in expected(folder / "pwr")["files"].items():
        cases += [([folder / "pwr" / name], top, own["probability"]) for top, own in gates.items()]
    errors = [abs(probability(files, top) - p) / (p or 1) for files, top, p in cases]
    return {"values": len(errors), "worst relative error": max(errors)}


def aralia(folder: Path) -> dict:
    found, ours, theirs, worst = {}, 0.0, 0.0, 0.0
    for name, own in expected(folder / "aralia")["files"].items():
        path, started = folder / "aralia" / name, time.perf_counter()
        try:
            value = probability([path])
        except TooLarge:
            value = math.nan
        seconds = time.perf_counter() - started
        print(f"{name} {seconds:.2f} s {value:.6g}", file=sys.stderr)
        if own["probability"] is not None:
            worst = max(worst, abs(value / own["probability"] - 1) if value >= 0 else math.inf)
        if not own["scram"]["finished"]:
            found[name] = {"seconds": seconds, "refused": math.isnan(value)}
            continue
        ours, started = ours + seconds, time.perf_counter()
        if shutil.which("scram"):
            command = ["scram", "--bdd", "--probability", "true", "-l", "1", str(path)]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            theirs += time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return found | {"seconds": ours, "scram": theirs, "worst relative error": worst, "GB": peak}


def with_choices(path: Path) -> dict:
    """1 to 3 units an event, seeded costs from 1 to 10, and 1.3 times the least budget."""
    rng = random.Random(0)
    subsystems = [
        {"name": own.name, "units": {"max": 3}, "uses": {"cost": rng.randint(1, 10)}}
        for own in rapjax.load(path).subsystems
    ]
    budget = 1.3 * sum(own["uses"]["cost"] for own in subsystems)
    structure = {"fault_tree": {"file": str(path)}}
    return {"limits": {"cost": budget}, "structure": structure, "subsystems": subsystems}


def allocation(folder: Path) -> dict:
    found = {}
    for name, own in expected(folder / "aralia")["files"].items():
        if own["coherent"] and own["probability"] is not None:
            started = time.perf_counter()
            result = rapjax.solve(with_choices(folder / "aralia" / name), time_limit=30)
            seconds = time.perf_counter() - started
            found[name] = {"status": result.status, "gap": result.proof["gap"], "seconds": seconds}
            print(name, found[name], file=sys.stderr)
    return found


def main(folder: str, *only: str) -> None:
    for part in (others, aralia, allocation):
        if part.__name__ in only or not only:
            print(json.dumps({part.__name__: part(Path(folder))}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
