"""Exact solving beside RePyability, continuous proofs, and grid networks of up to 49 links."""

import time
from functools import partial
from importlib.metadata import version
from itertools import pairwise

import rapjax
from experiments import generated
from experiments.benchmarks import tools
from experiments.benchmarks.quality import CONTINUOUS
from rapjax.exact.branch_and_bound.worker import load_kernel

#: Rows, columns and seed.
GRIDS = [
    (4, 4, 0),
    (4, 5, 0),
    *((3, 8, seed) for seed in range(4)),
    *((5, 5, seed) for seed in range(4)),
    (5, 6, 0),
]


def peer(name: str):
    """The problem as RePyability takes it: its diagram, its options and the most units."""
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    subsystems = rapjax.load(name).subsystems
    names = [subsystem.name for subsystem in subsystems]
    models = dict.fromkeys(names, FixedEventProbability.from_params(0.1))
    options = {
        s.name: [ComponentOption(p.name, p.reliability, cost=p.uses) for p in s.parts]
        for s in subsystems
    }
    return (
        NonRepairableRBD(list(pairwise(["in", *names, "out"])), models),
        options,
        subsystems[0].units.max,
    )


def beside_the_peer() -> list[list]:
    diagram, options, most = peer("fyffe")
    budget = rapjax.load("fyffe").limits
    theirs, best = tools.warm(
        partial(diagram.allocate_redundancy, options, budget=budget, max_units=most)
    )
    ours, result = tools.warm(partial(rapjax.solve, "fyffe"))
    assert result.status == "optimal" and abs(result.reliability - best.reliability) < 1e-12
    rows = [["`fyffe`, proven", f"{ours:.3f}", f"{theirs:.2f}", f"**{theirs / ours:.1f}**"]]
    diagram, options, most = peer("taboada")
    theirs, points = tools.warm(partial(diagram.redundancy_front, options, max_units=most))
    ours, result = tools.warm(partial(rapjax.front, "taboada"))
    label = f"`taboada` front, {len(result.points):,} points (the peer lists {len(points):,})"
    return [*rows, [label, f"{ours:.3f}", f"{theirs:.2f}", f"**{theirs / ours:.1f}**"]]


def solved(label: str, problem) -> list:
    started = time.perf_counter()
    result = rapjax.solve(problem)
    figures = (
        f"{result.unreliability:.9e}",
        f"{result.proof['gap']:.1e}",
        f"{result.proof['nodes']:,}",
    )
    return [label, result.status, *figures, f"{time.perf_counter() - started:.1f}"]


def measure() -> str:
    compared = beside_the_peer()
    rows = [solved(f"`{name}`", name) for name in CONTINUOUS]
    load_kernel()
    for height, width, seed in GRIDS:
        data = generated.grid(height, width, seed)
        label = f"{height} x {width} grid, {len(data['subsystems'])} links, seed {seed}"
        rows.append(solved(label, data))
    return "\n\n".join(
        [
            f"Seconds, warm and on one core, beside RePyability {version('repyability')}. "
            "Ours run from the problem's file to the finished result.",
            tools.table(["Job", "Ours", "RePyability", "Times as fast"], compared),
            "`solve` with its default 60 s, on all cores, with the branch and bound compiled "
            "beforehand. The grids run from corner to corner, and each link mixes up to four "
            "units of two parts under two limits.",
            tools.table(
                ["Problem", "Status", "Unreliability", "Proven gap", "Nodes", "Seconds"], rows
            ),
        ]
    )


if __name__ == "__main__":
    print(measure())
