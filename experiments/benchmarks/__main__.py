"""Measure everything, on whichever device JAX finds, and rewrite docs/benchmarks.md."""

import argparse
import platform
import re
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

from experiments.benchmarks import tools

PAGE = Path(__file__).parents[2] / "docs" / "benchmarks.md"
SECTIONS = {
    "throughput": "Search throughput",
    "own_model": "Your own model",
    "study": "A study across problems",
    "by_subsystem": "Proofs by subsystem",
    "sweeps": "Commands and sweeps",
    "quality": "Search quality",
    "structured_search": "Search on structures",
    "suite_results": "The benchmark suite",
    "default_search": "The default search by family",
    "custom_search": "The default search on custom problems",
    "proofs": "Proofs",
    "structures": "Structures",
    "networks": "Public network cases",
    "trees": "Fault trees",
    "safety": "Safety functions",
    "phases": "Phased missions",
    "capacity": "Capacity against demand",
    "scaling": "Scaling",
    "startup": "Start-up",
    "simulator": "Repair simulation",
    "coverage": "Intervals of rare failures",
    "fdi": "Fault detection",
}
_NEEDS = {"networks": " FILE", "trees": " FOLDER"}
OPENING = """\
# Benchmarks

`make benchmarks` rewrites this page, in about 50 minutes on two cores. It keeps the last two
sections, which come from [other commands](new-node.md). On a machine with a GPU and the `cuda`
extra, it times the batched kernels there, and evosax too; whole commands choose their device as
they always do. Times drift from run to run by a fifth or so; compare the ratios within a table.
"""


def hardware() -> str:
    """Asked of a child, so that this process holds no GPU memory while the others measure."""
    script = (
        "from rapjax.runtime import devices as d; print('{cores} cores, device "
        "{kind}'.format(**d.describe(d.choose('auto', float('inf')))))"
    )
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    software = f"Python {platform.python_version()}, JAX {version('jax')}"
    return (
        f"{model[1] if model else platform.machine()}, {tools.cold('-c', script)[2].strip()}, "
        f"{software}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=SECTIONS, help="the other sections stay as they are"
    )
    parser.add_argument(
        "--networks", help="the public cases, as JSON lines; without it that section stays"
    )
    parser.add_argument("--trees", help="the folder of public fault trees; likewise")
    arguments, machine = parser.parse_args(), hardware()
    failed = []
    for name in arguments.only or SECTIONS:
        given = [getattr(arguments, name)] if name in _NEEDS else []
        if given == [None]:
            continue
        command = ["-m", f"experiments.benchmarks.{name}", *given]
        started = time.monotonic()
        ran = subprocess.run([sys.executable, *command], stdout=subprocess.PIPE, text=True)
        print(f"{ran.stdout}\n{name} took {time.monotonic() - started:.0f} s\n", flush=True)
        if ran.returncode or not ran.stdout.strip():
            failed.append(name)
            continue
        shown = f"python -m experiments.benchmarks.{name}{_NEEDS.get(name, '')}"
        held = PAGE.read_text().split("\n## ")[1:] if PAGE.exists() else []
        sections = dict(section.split("\n", 1) for section in held)
        sections[SECTIONS[name]] = f"\n`{shown}`, on {machine}.\n\n{ran.stdout}"
        # The sections of other commands follow ours.
        titles = dict.fromkeys([*SECTIONS.values(), *sections])
        ordered = (f"\n## {title}\n{sections[title]}" for title in titles if title in sections)
        PAGE.write_text(OPENING + "".join(ordered))
    if failed:
        sys.exit(f"These failed, and their sections stay as they were: {', '.join(failed)}")


if __name__ == "__main__":
    main()
