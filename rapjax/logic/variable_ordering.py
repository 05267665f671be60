"""Build one module's diagram in several variable orders at once, since no one order is safe.

The order that has made the fewest nodes goes next, and the first to finish wins.
"""

from collections import Counter
from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from functools import partial, reduce
from operator import and_, or_

from rapjax.logic import boolean, networks
from rapjax.logic.boolean import Function
from rapjax.logic.gates import Gate
from rapjax.model.structure import Module
from rapjax.runtime import clock

#: The room that every order gets in turn, in nodes. An order that overflows starts again later.
ROOMS = (1 << 14, 1 << 21, 24_000_000)
#: The nodes that all orders together may make in the last room.
MAX_WORK = 52_000_000
#: The first order mostly serves, so it may make this many nodes before the others begin.
_HEAD_START = 1_000_000
_DOING = "building the decision diagram"
#: The variables as they are met, and the gates as they are left.
_Order = tuple[tuple[int, ...], tuple[int, ...]]


def module(root: int, gates: Mapping[int, Gate], leaves: Collection[int]) -> Module:
    """`leaves` are the gates that stand as variables. Inputs keep their numbers in the graph."""
    inner = _depth_first(root, gates, leaves, lambda i: 0)[1]
    size: dict[int, int] = {}
    for number in inner:
        size[number] = sum(size.get(i, 1) for i in gates[number].inputs)
    users = Counter(i for number in inner for i in gates[number].inputs)
    keys: list[Callable[[int], object]] = [
        lambda i: size.get(i, 1),
        lambda i: -users[i],
        lambda i: -size.get(i, 1),
    ]
    orders = list(dict.fromkeys(_depth_first(root, gates, leaves, key) for key in keys))
    for room in ROOMS:
        work = partial(_race, gates, orders, room)
        # In the last room, a single gate can take a quarter of a minute.
        if won := clock.awaited(work, _DOING) if room == ROOMS[-1] else work():
            return won
    raise boolean.too_large(f"needs over {ROOMS[-1]:,} nodes in every order that was tried")


def _race(gates: Mapping[int, Gate], orders: Sequence[_Order], room: int) -> Module | None:
    attempts = {k: _attempt(gates, *order, room) for k, order in enumerate(orders)}
    made = dict.fromkeys(attempts, 0)
    while attempts and sum(made.values()) < min(MAX_WORK, 3 * room):
        clock.check(_DOING)
        k = min(attempts, key=lambda k: made[k] - _HEAD_START * (k == 0))
        try:
            made[k] = next(attempts[k])
        except boolean.Full:
            made[k] = max(made[k], room)
            del attempts[k]
        except StopIteration as finished:
            attempts.clear()
            diagram, levels = boolean.exported(finished.value)
            return Module(diagram, tuple(orders[k][0][level] for level in levels))
    return None


def _depth_first(
    root: int, gates: Mapping[int, Gate], leaves: Collection[int], key: Callable[[int], object]
) -> _Order:
    variables, inner, seen, stack = [], [], set(), [(root, False)]
    while stack:
        node, leaving = stack.pop()
        if leaving:
            inner.append(node)
        elif node not in seen:
            seen.add(node)
            if node != root and (node in leaves or node not in gates):
                variables.append(node)
                continue
            gate = gates[node]
            inputs = sorted(gate.inputs, key=key)  # type: ignore[arg-type]
            if gate.network is not None:
                inputs = [gate.inputs[i] for i in networks.order(gate.network)]
            stack += [(node, True), *((i, False) for i in reversed(inputs))]
    return tuple(variables), tuple(inner)


def _attempt(
    gates: Mapping[int, Gate], variables: tuple[int, ...], inner: tuple[int, ...], room: int
) -> Generator[int, None, Function]:
    """Yields the nodes made so far."""
    manager, functions = boolean.manager(len(variables), room + len(variables))
    known = dict(zip(variables, functions, strict=True))
    waiting = Counter(i for number in inner for i in gates[number].inputs)
    made = held = 0
    for number in inner:
        gate = gates[number]
        inputs = [known[i] for i in gate.inputs]
        if gate.network is not None:
            diagram, order = networks.module(gate.network)
            known[number] = boolean.applied(diagram, [inputs[i] for i in order])
        elif gate.negates:
            known[number] = ~inputs[0]
        else:
            inputs.sort(key=lambda function: function.node_level() or 0)
            if gate.joint:
                known[number] = reduce(and_ if gate.joint == "series" else or_, reversed(inputs))
            else:
                known[number] = boolean.at_least(gate.needed, inputs)
        for i in gate.inputs:
            waiting[i] -= 1
            if not waiting[i]:
                del known[i]
        before, held = held, manager.approx_num_inner_nodes()
        made += max(held - before, 0)
        yield made
    return known[inner[-1]]
