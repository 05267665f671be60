"""The inertial navigation study: its figures redrawn, and its tables beside ours."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rapjax.fdi import Faults, ParityTest, Simulation, dodecahedron
from rapjax.readers.load import load
from rapjax.report.write import write
from rapjax.runtime import files
from rapjax.tasks.architectures import architectures
from rapjax.tasks.fdi import fault_detection

THRESHOLDS = 2e-9, 1.5e-9
#: The paper's table 2: its simulated detection rate, by fault-to-noise ratio.
PUBLISHED_DETECTION = {3: 0.721, 6: 0.941, 8: 0.948}

ASSUMPTIONS = """\
# Inertial navigation

From the paper: the failure rates, the dodecahedron, a noise variance of 1e-10, thresholds of 2e-9
and 1.5e-9, and weights of 1.

Assumed, since the paper does not give them: a bias of 6 noise standard deviations on one sensor,
present in half the trials; one sample a test; a built-in-test coverage of 0.95; and block diagrams
rebuilt from its descriptions. So its reliabilities of 0.8687 and 0.9915 are not reproduced.

| The paper's | Here, in the folder's report.html and figures |
|---|---|
| Figure 3, ten years | long_term: reliability_over_time |
| Figure 4, two years | short_term: reliability_over_time |
| Figure 5, the decisions | paper_thresholds: outcome_tree |
| Figure 6, noise | paper_thresholds: noise_variance |
| Figures 7 and 8, each threshold | paper_thresholds: detection_threshold, isolation_threshold |
| Figure 9, both thresholds | paper_thresholds: threshold_surface |
| Table 3, tuning | tuned |
"""


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([f"{c:.6g}" if isinstance(c, float) else str(c) for c in line] for line in lines)
    return f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in cells)


def compare_architectures(out: Path) -> str:
    long_term = architectures()
    write(long_term, out / "long_term")
    write(architectures(mission_time="2 years"), out / "short_term")
    rows = ([s["best"][0], s["from"] / 8760, s["to"] / 8760] for s in long_term.leaders)
    title = "The most reliable architecture (the paper has the hexad last for two years)"
    return table(title, ["Architecture", "From (years)", "To (years)"], rows)


def detection_by_size(trials: int) -> str:
    test, rows = ParityTest(), []
    for size, published in PUBLISHED_DETECTION.items():
        faults = Faults(size, fault_probability=1)
        counts = Simulation(test, faults).count(*THRESHOLDS, trials)
        shares = [count / trials for count in (counts.detections, *counts[:3])]
        rows.append([size, published, test.detection_rate(THRESHOLDS[0], faults), *shares])
    header = ["Fault size", "Paper", "Closed form", "Simulated", "Right", "Wrong", "None isolated"]
    return table("Detection, and which sensor is blamed", header, rows)


def tune_thresholds(out: Path, trials: int) -> str:
    write(fault_detection(trials=trials, sensitivity_trials=trials), out / "paper_thresholds")
    tuned = fault_detection(trials=trials, optimise=True)
    write(tuned, out / "tuned")
    keys = "detection_threshold", "isolation_threshold", "reliability", "false_alarm"
    rows = ([name, *(m[key] for key in keys)] for name, m in tuned.tuning["methods"].items())
    header = ["Thresholds", "Detection", "Isolation", "Reliability", "False alarm"]
    return table("The paper's thresholds and tuned ones, on fresh trials", header, rows)


def simulated_coverage(out: Path, trials: int) -> str:
    """The hexad, with its first two sensor failures survived only if they are rightly isolated.

    Six sensors isolate the first, and the five that remain the second. Four cannot isolate, so the
    third stays with the built-in test.
    """
    problems, coverages = [load("ins_hexad").to_dict()], [[1.0, 1.0]]
    for size in (6, 10, 14):
        settings = {"fault_size": size, "fault_probability": 1, "sensitivity_trials": 0}
        coverage = [
            fault_detection(geometry=axes, trials=trials, **settings).coverage["probability"]
            for axes in (dodecahedron(), dodecahedron()[1:])
        ]
        hexad = load("ins_hexad").to_dict() | {"name": f"ins_hexad, faults of size {size}"}
        for subsystem in hexad["subsystems"]:
            if subsystem["name"] in ("gyro", "accelerometer"):
                subsystem["coverage"][:2] = coverage
        problems.append(hexad)
        coverages.append(coverage)
    result = architectures(problems)
    write(result, out / "coverage")
    rows = (
        [name, *coverage, entry["reliability"]]
        for (name, entry), coverage in zip(result.architectures.items(), coverages, strict=True)
    )
    header = ["Architecture", "First failure", "Second failure", "Reliability at ten years"]
    return table("Simulated isolation as the hexad's coverage", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("outputs/navigation"))
    parser.add_argument("--trials", type=int, default=10_000_000)
    arguments = parser.parse_args()
    out, trials = arguments.out, arguments.trials
    files.check_writable(out)
    parts = [
        ASSUMPTIONS,
        compare_architectures(out),
        detection_by_size(trials),
        tune_thresholds(out, trials),
        simulated_coverage(out, trials),
    ]
    summary = "\n".join(parts)
    files.write(out / "README.md", summary)
    print(f"{summary}\nThe reports and figures are in {out}")


if __name__ == "__main__":
    main()
