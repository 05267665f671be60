"""One script for each paper, and the benchmarks. Run them from the checkout with `python -m`."""

import argparse
from pathlib import Path


def output_folder(name: str, description: str | None) -> Path:
    """The folder that `--out` names."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("outputs") / name)
    return parser.parse_args().out
