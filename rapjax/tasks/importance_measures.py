"""The importance measures of a design's subsystems.

With Q the system's probability of failure, q that of a subsystem, and Q0 and Q1 that of the system
if the subsystem is certain to work and certain to fail:

    Birnbaum = Q1 - Q0          risk achievement worth = Q1 / Q
    Fussell-Vesely = 1 - Q0 / Q     risk reduction worth = Q / Q0

Where the measure is a mean over time, Q, Q0 and Q1 are means.
"""

import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rapjax.errors import TooLarge
from rapjax.model import cut_sets, importance, structure
from rapjax.model.arrays import Numbers
from rapjax.model.bdd import DOWN, UP
from rapjax.problem.structure import Block, names_in
from rapjax.results.fault_tree import Importance, TreeFields
from rapjax.runtime import clock
from rapjax.system.options import Choice
from rapjax.system.system import System, compiled

#: Nodes x times that are held at once.
_CELLS_AT_ONCE = 5_000_000


def applies(system: System) -> bool:
    """Whether each subsystem is one event, with a probability or a curve of them over time."""
    return system.measure.axis == "time" or system.measure.scalar


def certain_states(system: System, design: Sequence[Choice]) -> dict[int, int]:
    """`DOWN` or `UP` for each subsystem that has no units, or a stated probability of 1 or 0."""
    states = {}
    for i, (subsystem, choice) in enumerate(zip(system.subsystems, design, strict=True)):
        stated = subsystem.spec.parts[0].unreliability if len(choice.counts) == 1 else None
        if not any(choice.counts):
            states[i] = DOWN
        elif stated in (0, 1) and np.all(subsystem.figures(choice)[0].down == stated):
            states[i] = DOWN if stated else UP
    return states


def importance_fields(system: System, design: Sequence[Choice], _: list[str]) -> TreeFields | None:
    if not applies(system):
        return None
    events = system.all_probabilities(design)
    up, down = system.measure.combine(events)
    loss = system.combine(*events)[1]
    if system.measure.scalar:
        birnbaum = importance.birnbaum(system.structure, up, down)
        critical = birnbaum * down
        if_up, if_down = importance.given(system.structure, up, down)
    else:
        birnbaum, critical, if_up, if_down = _means_over_time(system, *events)
    # A subsystem that is not there cannot fail, so none of the risk is its own.
    critical[list(certain_states(system, design))] = 0
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {
            "birnbaum": birnbaum,
            "share": importance.shares(critical),
            "fussell_vesely": np.nan_to_num(critical / loss),
            "achievement_worth": np.nan_to_num(if_down / loss, nan=1, posinf=math.inf),
            "reduction_worth": np.nan_to_num(loss / if_up, nan=1, posinf=math.inf),
        }
    columns = system.measure.fields(up, down) | columns
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return TreeFields(
        importance={
            subsystem.spec.name: Importance(**dict(zip(columns, row, strict=True)))
            for subsystem, row in zip(system.subsystems, rows, strict=True)
        }
    )


def _means_over_time(system: System, up: Numbers, down: Numbers) -> tuple[Numbers, ...]:
    """The means of B, of q B, of Q0 = Q - q B and of Q1 = Q + (1 - q) B."""
    weights, step = system.measure.weights, max(1, _CELLS_AT_ONCE // system.structure.nodes)
    sums, loss = np.zeros((3, len(down))), 0.0
    for start in range(0, len(weights), step):
        times = slice(start, start + step)
        sides = up[:, times], down[:, times]
        birnbaum = importance.birnbaum(system.structure, *sides)
        sums += np.array([birnbaum, birnbaum * sides[1], birnbaum * sides[0]]) @ weights[times]
        loss += structure.system(system.structure, *sides).down @ weights[times]
    birnbaum, critical, exposed = sums
    # A difference that is within rounding of 0 is 0.
    if_up = np.where(loss - critical > 1e-13 * loss, loss - critical, 0.0)
    return birnbaum, critical, if_up, loss + exposed


CUT_SETS = 20
#: The top of a tree: the gates that are opened, and the inputs shown of each.
_OPENED, _SHOWN = 6, 5
#: Each gate below the top needs a diagram of its own, and all of them get these seconds.
_GATE_SECONDS = 3.0


def importances(system: System, design: Sequence[Choice]) -> dict[str, Importance]:
    return (importance_fields(system, design, []) or {})["importance"]


def likeliest(system: System, design: Sequence[Choice]) -> list[dict[str, Any]]:
    found = cut_sets.most_probable(
        system.structure, system.all_probabilities(design).down, CUT_SETS
    )
    return [
        {"subsystems": [system.subsystems[i].spec.name for i in members], "probability": chance}
        for chance, members in found
    ]


def top_gates(system: System, design: Sequence[Choice]) -> dict[str, Any]:
    """The structure as a fault tree, opened from the top, with the likeliest inputs first."""
    problem, (up, down) = system.problem, system.all_probabilities(design)
    known: dict[str, float | None]
    known = {own.spec.name: float(q) for own, q in zip(system.subsystems, down, strict=True)}

    def chance(block: Block | str) -> float | None:
        with clock.stoppable(), suppress(TooLarge):
            clock.check()
            used = {
                name: problem.blocks[name]
                for name in names_in(block, problem.blocks)
                if name in problem.blocks
            }
            return float(structure.system(compiled(problem, block, used), up, down).down)
        return None

    def gate(block: Block | str) -> dict[str, Any]:
        name = block if isinstance(block, str) else None
        if name is not None and name not in known:
            known[name] = chance(name)
        while isinstance(block, str) and block in problem.blocks:
            block = problem.blocks[block]
        own = {"name": name, "probability": chance(block) if name is None else known[name]}
        return own if isinstance(block, str) else own | {"gate": _kind(block), "block": block}

    assert isinstance(problem.structure, str)
    known[problem.structure] = system.score(design).loss
    top = gate(problem.structure)
    queue, opened = deque([top] * ("block" in top)), 0
    with clock.within(_GATE_SECONDS):
        while queue:
            own, opened = queue.popleft(), opened + 1
            children = own.pop("block").children
            inputs = [gate(child) for child in children] if opened <= _OPENED else []
            inputs = sorted(inputs, key=lambda each: -(each["probability"] or 0))[:_SHOWN]
            own |= {"inputs": inputs, "others": len(children) - len(inputs)}
            queue += [each for each in inputs if "block" in each]
    return top


def _kind(block: Block) -> str:
    """In the terms of failures."""
    if block.network is not None or block.negated is not None:
        return "not" if block.network is None else "network"
    size = len(block.children)
    return {1: "and", size: "or"}.get(block.needed, f"{size - block.needed + 1} of {size}")
