"""The recipe "Adding an algorithm" of docs/architecture.md, followed in a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MODULE = """
from rapjax.algorithms import operators
from rapjax.algorithms.base import Algorithm


def step(key, state, batch, task):
    state = operators.survivors(state, batch)
    return state, operators.mutated(key, state.genes, task.params["rate"], task)


ALGORITHM = Algorithm(operators.start, step, "climbers", {"rate": 0.3})
"""


@pytest.mark.long
def test_a_new_algorithm_is_held_to_the_contract_and_runs_as_a_command(tmp_path):
    for folder in ("rapjax", "conf", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("stored"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "rapjax/algorithms/climbers.py").write_text(MODULE)
    (tmp_path / "conf/algorithm/climbers.yaml").write_text(
        "name: climbers\npopulation: 50\nrate: 0.3\n"
    )
    names = tmp_path / "rapjax/algorithms/__init__.py"
    names.write_text(
        names.read_text().replace('    "samoga",\n', '    "samoga",\n    "climbers",\n')
    )

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-m", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    tests = "tests/algorithms/test_algorithms.py", "-k", "climbers and (enumerated or config)"
    assert "2 passed" in python("pytest", "-q", *tests)
    settings = "problem=taboada", "algorithm=climbers", "runs=2", "evaluations=100", "figures=[]"
    assert "climbers" in python("rapjax", "task=search", *settings)
