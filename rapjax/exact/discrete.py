"""Solve a system whose options are all in tables, by whichever method its structure allows."""

import math
from collections.abc import Sequence

from rapjax.exact import boxes, presolve, series, unlikely
from rapjax.exact.branch import Tree
from rapjax.exact.products import Products
from rapjax.exact.proof import Proof
from rapjax.model.usage import allowance
from rapjax.system.options import OptionTable
from rapjax.system.system import System


def additive(system: System) -> bool:
    """Whether the objective and every constraint are sums over the subsystems."""
    # With no target, the least use of a resource does not depend on the structure.
    only_resources = system.aim.minimise is not None and system.aim.target == math.inf
    return system.measure.scalar and (system.diagram.is_series or only_resources)


def searcher(system: System, tables: Sequence[OptionTable], resources: list[int]) -> boxes.Searcher:
    if system.measure.scalar:
        return Tree(system.diagram, tables, resources)
    return Products(system.measure, tables, resources, allowance(system.aim.limits)[resources])


def solve(proof: Proof, tables: Sequence[OptionTable]) -> bool:
    """Work on the proof; True once no design in the tables can beat its own."""
    system = proof.system
    resources = system.aim.relevant()
    kept = presolve.undominated(system, tables, resources)
    if kept is None:
        return True
    if system.aim.minimise is not None:
        proof.grain = presolve.grain(kept, system.aim.minimise)
    if additive(system):
        return series.solve(proof, kept)
    if 0 < system.aim.least_value < unlikely.THRESHOLD:
        return unlikely.solve(proof, kept)
    boxes.optimum(proof, searcher(system, kept, resources), kept, resources)
    hopeless = proof.design is not None and proof.value < unlikely.THRESHOLD
    if hopeless and system.aim.minimise is None and system.measure.scalar:
        return unlikely.solve(proof, kept)
    return True
