"""How long commands take from a new process, and what the helper process saves of that."""

import statistics
import tempfile

from experiments.benchmarks import tools

SEARCH = "task=search problem=rrap_bridge algorithm=firefly runs=100"
TURNS = 5
WITH_HELPER = "-m", "rapjax"
WITHOUT_HELPER = (
    "-c",
    "import contextlib; from rapjax.runtime import helper; from rapjax.cli.main import main; "
    "helper.standing_by = contextlib.nullcontext; main()",
)


def measure() -> str:
    with tempfile.TemporaryDirectory() as scratch:

        def seconds(start: tuple[str, str], arguments: str) -> float:
            folder = f"hydra.run.dir={tempfile.mkdtemp(dir=scratch)}"
            cache = {"JAX_COMPILATION_CACHE_DIR": f"{scratch}/cache"}
            return tools.cold(*start, *arguments.split(), folder, **cache)[0]

        def medians(arguments: str, starts: tuple = (WITH_HELPER, WITHOUT_HELPER)) -> list[str]:
            # In turns, so that a change in the machine's load affects both alike.
            turns = [[seconds(start, arguments) for start in starts] for _ in range(TURNS)]
            return [f"{statistics.median(column):.2f}" for column in zip(*turns, strict=True)]

        rows = [
            ["`rapjax --help`", *medians("--help", (WITH_HELPER,)), "-"],
            ["`rapjax problem=satellite_adcs`", *medians("problem=satellite_adcs")],
            [f"`rapjax {SEARCH}`, the first time", f"{seconds(WITH_HELPER, SEARCH):.2f}", "-"],
            ["The same again, which compiles nothing", *medians(SEARCH)],
        ]
    return (
        f"From a new process, with the report; medians of {TURNS}. The helper process draws the "
        "figures, and proves a search's optimum while the command imports JAX.\n\n"
        + tools.table(["Command", "Seconds", "Without the helper process"], rows)
    )


if __name__ == "__main__":
    print(measure())
