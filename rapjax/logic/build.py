"""Compile a problem's structure."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from rapjax.logic import networks
from rapjax.logic.gates import Gate, Graph
from rapjax.model.bdd import BDD, DOWN, UP
from rapjax.model.structure import Module, Structure
from rapjax.problem.structure import Block

_MOST_IN_A_VOTE = 20_000_000


def build(
    root: Block | str | None,
    blocks: Mapping[str, Block | str],
    subsystems: Sequence[str],
    shocks: Mapping[str, Sequence[str]],
) -> Structure:
    """Without a `root`, the subsystems are all in series. A shock is one, with those it fails."""
    if root is None:
        return Structure.series(len(subsystems))
    graph = Graph(root, blocks, subsystems, shocks)
    found = dict.fromkeys(graph.modules())
    # A module that turns out not to matter to its parent is never built.
    built, stack = dict[int, Module](), [graph.root]
    while stack:
        number = stack.pop()
        built[number] = _module(number, graph.gates, found)
        stack += [i for i in built[number].inputs if i in found]
    place = {number: len(subsystems) + k for k, number in enumerate(reversed(built))}
    modules = [
        Module(diagram, tuple(place.get(i, i) for i in inputs))
        for diagram, inputs in reversed(built.values())
    ]
    coherent = not any(gate.negates for gate in graph.gates.values())
    return Structure(len(subsystems), tuple(modules), coherent)


def _module(number: int, gates: Mapping[int, Gate], modules: Mapping[int, None]) -> Module:
    gate = gates[number]
    independent = {i for i in gate.inputs if i in modules or i not in gates}
    if len(independent) == len(gate.inputs):
        if gate.network is not None:
            diagram, order = networks.module(gate.network)
            return Module(diagram, tuple(gate.inputs[i] for i in order))
        if 0 < gate.needed * (len(gate.inputs) - gate.needed + 1) <= _MOST_IN_A_VOTE:
            return Module(k_out_of_n(gate.needed, len(gate.inputs)), gate.inputs)
    from rapjax.logic import variable_ordering  # oxidd takes a tenth of a second to import

    return variable_ordering.module(number, gates, modules)


@lru_cache(256)
def k_out_of_n(needed: int, variables: int) -> BDD:
    """A node for each variable and each number that is still needed from there on."""
    levels, size = [], 2
    node = np.where(np.arange(needed + 1), DOWN, UP)
    for taken in range(1, variables + 1):
        counts = np.arange(max(1, needed - variables + taken), min(needed, taken) + 1)
        variable = np.full(len(counts), variables - taken)
        levels.append(np.column_stack([variable, node[counts], node[counts - 1]]))
        node[counts] = size + np.arange(len(counts))
        size += len(counts)
    return BDD(variables, np.vstack(levels))
