"""Boolean functions in oxidd, and the way between those and our arrays."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rapjax.errors import TooLarge
from rapjax.model.bdd import BDD, DOWN, UP

# Unless told, each manager's thread reserves a gigabyte of address space for its stack.
os.environ.setdefault("OXIDD_STACK_SIZE", str(64 << 20))

from oxidd.bdd import BDDFunction as Function
from oxidd.bdd import BDDManager as Manager
from oxidd.util import DDMemoryError as Full

__all__ = ["Full", "Function", "Manager", "applied", "at_least", "exported", "manager", "too_large"]


def too_large(reason: str) -> TooLarge:
    return TooLarge(
        f"structure: its decision diagram {reason}; group the parts that always work together "
        "into one subsystem, or leave out what matters least"
    )


def manager(variables: int, nodes: int) -> tuple[Manager, list[Function]]:
    """One with room for so many nodes, and its variables, from the root down."""
    own = Manager(nodes, min(max(nodes >> 2, 1024), 1 << 22), 1)
    return own, [own.var(i) for i in own.add_vars(variables)]


def at_least(needed: int, inputs: Sequence[Function]) -> Function:
    own = inputs[0].manager
    # enough[c]: at least c of the inputs taken so far, from the last, are up.
    enough = {0: own.true()}
    for taken, function in enumerate(reversed(inputs), 1):
        counts = range(max(1, needed - len(inputs) + taken), min(needed, taken) + 1)
        enough = {0: enough[0]} | {
            c: function.ite(enough[c - 1], enough.get(c, own.false())) for c in counts
        }
    return enough[needed]


def applied(diagram: BDD, inputs: Sequence[Function]) -> Function:
    """The diagram's function, of these in place of its variables."""
    own = inputs[0].manager
    values = [own.false(), own.true()]
    for variable, low, high in diagram.nodes.tolist():
        values.append(inputs[variable].ite(values[high], values[low]))
    return values[-1]


def exported(function: Function) -> tuple[BDD, list[int]]:
    """Its diagram, over the variables that matter; and those, from the root down."""
    if function.node_var() is None:
        end = UP if function.valid() else DOWN
        return BDD(1, np.array([[0, end, end]])), [0]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        function.manager.export_dddmp(path, [function], ascii=True)
        header: dict[str, list[str]] = {}
        with path.open(encoding="ascii") as lines:
            while ".nodes" not in header:
                key, *header[key] = next(lines).split()
            ends = {next(lines).split()[1]: place for place in (1, 2)}
        # A row is a node's number, its variable, and its children if up and if down.
        rows = np.loadtxt(path, np.int32, comments=".", skiprows=len(header) + 2, ndmin=2)
    order = np.argsort(-rows[:, 1], kind="stable")
    renamed = np.empty(len(rows) + 3, np.int32)
    renamed[[ends["F"], ends["T"]]] = DOWN, UP
    renamed[rows[order, 0]] = np.arange(2, len(rows) + 2)
    nodes = np.column_stack([rows[:, 1], renamed[rows[:, 3]], renamed[rows[:, 2]]])[order]
    return BDD(len(header[".ids"]), nodes), list(map(int, header[".ids"]))
