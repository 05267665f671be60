"""How long commands take from a cold process."""

import statistics
import tempfile

from experiments.benchmarks import tools

SEARCH = "task=search problem=rrap_bridge algorithm=firefly runs=100 proof_time=0"


def measure() -> str:
    with tempfile.TemporaryDirectory() as scratch:

        def seconds(arguments: str) -> float:
            folder = f"hydra.run.dir={tempfile.mkdtemp(dir=scratch)}"
            cache = {"JAX_COMPILATION_CACHE_DIR": f"{scratch}/cache"}
            return tools.cold("-m", "rapjax", *arguments.split(), folder, **cache)[0]

        def median(arguments: str) -> str:
            return f"{statistics.median(seconds(arguments) for _ in range(5)):.2f}"

        rows = [[f"`rapjax {own}`", median(own)] for own in ("--help", "problem=satellite_adcs")]
        rows += [[f"`rapjax {SEARCH}`, the first time", f"{seconds(SEARCH):.2f}"]]
        rows += [["The same again, which compiles nothing", median(SEARCH)]]
    return "From a cold process, with the report; medians of five.\n\n" + tools.table(
        ["Command", "Seconds"], rows
    )


if __name__ == "__main__":
    print(measure())
