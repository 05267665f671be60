"""Solve a system whose options are all in tables, by whichever method its structure allows."""

import math
from collections.abc import Sequence

from rapjax.exact import boxes, series, shortlist, unlikely
from rapjax.exact.curves import Curves
from rapjax.exact.ledger import Ledger
from rapjax.exact.network import Tree
from rapjax.model.usage import allowance
from rapjax.problem.options import OptionTable
from rapjax.problem.system import System


def additive(system: System) -> bool:
    """Whether the objective and every constraint are sums over the subsystems."""
    # With no target, the least use of a resource does not depend on the structure.
    only_resources = system.minimise is not None and system.target == math.inf
    return system.weights is None and (system.diagram.is_series or only_resources)


def searcher(system: System, tables: Sequence[OptionTable], resources: list[int]) -> boxes.Searcher:
    if system.weights is None:
        return Tree(system.diagram, tables, resources)
    return Curves(system.weights, tables, resources, allowance(system.limits)[resources])


def solve(ledger: Ledger, tables: Sequence[OptionTable]) -> bool:
    """Work on the ledger; True once no design in the tables can beat its own."""
    system = ledger.system
    resources = system.relevant()
    kept = shortlist.shortlist(system, tables, resources)
    if kept is None:
        return True
    if system.minimise is not None:
        ledger.grain = shortlist.grain(kept, system.minimise)
    if additive(system):
        return series.solve(ledger, kept)
    if 0 < system.least_value < unlikely.THRESHOLD:
        return unlikely.solve(ledger, kept)
    boxes.optimum(ledger, searcher(system, kept, resources), kept, resources)
    hopeless = ledger.design is not None and ledger.value < unlikely.THRESHOLD
    if hopeless and system.minimise is None and system.weights is None:
        return unlikely.solve(ledger, kept)
    return True
