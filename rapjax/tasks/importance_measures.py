"""How a design comes to fail: what each subsystem matters, the cut sets, and the top gates."""

import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rapjax.errors import TooLarge
from rapjax.model import cut_sets, importance, structure
from rapjax.problem.structure import Block, names_in
from rapjax.runtime import clock
from rapjax.system.options import Choice
from rapjax.system.system import System, compiled

CUT_SETS = 20
#: The top of a tree: the gates that are opened, and the inputs shown of each.
_OPENED, _SHOWN = 6, 5
#: Each gate below the top needs a diagram of its own, and all of them get these seconds.
_GATE_SECONDS = 3.0


def importances(system: System, design: Sequence[Choice]) -> dict[str, Any]:
    up, down = system.all_probabilities(design)
    loss = structure.system(system.structure, up, down).down
    birnbaum = importance.birnbaum(system.structure, up, down)
    if_up, if_down = importance.given(system.structure, up, down)
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {
            "birnbaum": birnbaum,
            "share": importance.shares(birnbaum, down),
            "fussell_vesely": np.nan_to_num(birnbaum * down / loss),
            "achievement_worth": np.nan_to_num(if_down / loss, nan=1, posinf=math.inf),
            "reduction_worth": np.nan_to_num(loss / if_up, nan=1, posinf=math.inf),
        }
    return {
        subsystem.spec.name: system.measure.fields(float(up[i]), float(down[i]))
        | {name: float(column[i]) for name, column in columns.items()}
        for i, subsystem in enumerate(system.subsystems)
    }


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
