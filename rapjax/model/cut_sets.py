"""The most probable minimal cut sets, found without listing the rest.

A path to DOWN is a cut set: the variables that it takes as down. Paths are followed best first.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count, islice

import numpy as np

from rapjax.model.arrays import Numbers
from rapjax.model.bdd import BDD, DOWN, UP
from rapjax.model.structure import Structure
from rapjax.runtime import clock

#: Its chance, and its subsystems.
CutSet = tuple[float, tuple[int, ...]]


def most_probable(structure: Structure, down: Numbers, most: int) -> list[CutSet]:
    """The `most` likeliest that can happen. With a negation, all else is taken to be up."""
    best: list[list[CutSet]] = [[(q, (i,))] * (q > 0) for i, q in enumerate(down.tolist())]
    for own, inputs in structure.modules:
        lists = [best[i] for i in inputs]
        chance = np.array([sets[0][0] if sets else 0.0 for sets in lists])
        found: list[CutSet] = []
        for variables in islice(_minimal(own, chance), most):
            found += _products([lists[v] for v in variables], most)
        best.append(heapq.nsmallest(most, found, key=_rank))
    return [(chance, tuple(sorted(members))) for chance, members in best[-1]]


def _rank(cut: CutSet) -> tuple[float, int]:
    return -cut[0], len(cut[1])


def _products(lists: Sequence[list[CutSet]], most: int) -> list[CutSet]:
    found: list[CutSet] = [(1.0, ())]
    for sets in lists:
        found = heapq.nsmallest(most, [(p * q, a + b) for p, a in found for q, b in sets], _rank)
    return found


def _minimal(own: BDD, chance: Numbers) -> Iterator[frozenset[int]]:
    """Beside each path go its rivals: where it would be with one of its failures undone."""
    # Whole numbers add up exactly, so that paths which tie are followed depth first.
    with np.errstate(divide="ignore"):
        price = np.round(-np.log(chance) * 2**32) + 1
    least = np.empty(len(own.nodes) + 2)
    least[DOWN], least[UP] = 0, math.inf
    for i, nodes, low, high in own.levels:
        least[nodes] = np.minimum(price[i] + least[low], least[high])
    rank = np.repeat(np.arange(len(own.levels) + 1), [2, *(len(k.low) for k in own.levels)])

    def caught_up(rival: int, level: int) -> int:
        while rank.item(rival) > level:
            rival = own.nodes.item(rival - 2, 2)
        return rival

    serial, found = count(0, -1), list[frozenset[int]]()
    heap = [(least.item(-1), 0, len(least) - 1, 0.0, frozenset[int](), frozenset[int]())]
    while heap and heap[0][0] < math.inf:
        clock.check("listing the cut sets")
        _, _, node, paid, failed, rivals = heapq.heappop(heap)
        if node == DOWN:
            found.append(failed)
            yield failed
            continue
        variable, low, high = own.nodes[node - 2].tolist()
        ahead = {own.nodes.item(r - 2, 1) if rank[r] == rank[node] else r for r in rivals}
        for child, cost, cut, others in (
            (high, paid, failed, rivals),
            (low, paid + price.item(variable), failed | {variable}, ahead | {high}),
        ):
            others = frozenset(caught_up(rival, rank.item(child)) for rival in others) - {UP}
            if child not in others and DOWN not in others and not any(f <= cut for f in found):
                entry = cost + least.item(child), next(serial), child, cost, cut, others
                heapq.heappush(heap, entry)
