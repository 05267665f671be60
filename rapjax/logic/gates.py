"""A structure as a graph of gates, and the modules in it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from rapjax.errors import InputError
from rapjax.problem.messages import listed
from rapjax.problem.network import Network
from rapjax.problem.structure import Block, in_order


class Gate(NamedTuple):
    """It works if `needed` of its inputs do; or if its network does; or, negating, if not."""

    inputs: tuple[int, ...]
    needed: int = 0
    network: Network | None = None

    @property
    def negates(self) -> bool:
        return not self.needed and self.network is None

    @property
    def connection(self) -> str | None:
        if self.needed == len(self.inputs):
            return "series"
        return "parallel" if self.needed == 1 else None

    def over(self, inputs: Sequence[int]) -> "Gate":
        """The same series or parallel connection, of other inputs."""
        own = tuple(dict.fromkeys(inputs))
        return Gate(own, len(own) if self.connection == "series" else 1)


class Graph:
    """Subsystems are numbered from 0, and gates after them. Like gates are one."""

    def __init__(
        self,
        root: Block | str,
        blocks: Mapping[str, Block | str],
        subsystems: Sequence[str],
        shocks: Mapping[str, Sequence[str]],
    ) -> None:
        self.subsystems = len(subsystems)
        self.gates: dict[int, Gate] = {}
        self._numbers: dict[object, int] = {name: i for i, name in enumerate(subsystems)}
        for name in dict.fromkeys(name for hit in shocks.values() for name in hit):
            spared = [name, *(shock for shock, hit in shocks.items() if name in hit)]
            self._numbers[name] = self._block(Block(series=[*spared]))
        for name in in_order(blocks):
            self._numbers[name] = self._block(blocks[name])
        self.root = self._block(root)
        if self.root not in self.gates:
            self.root = self._add(Gate((self.root,), 1))
        self.gates = {g: self.gates[g] for g in self.below(self.root) if g in self.gates}
        self._next = max(self.gates) + 1
        self._absorb()
        self._group()

    def _block(self, block: Block | str) -> int:
        if isinstance(block, str):
            return self._numbers[block]
        if block.tops:
            raise InputError(
                f"the model has {len(block.tops)} top gates, and this task needs one: "
                f"{listed(map(repr, block.tops), 100)}; choose one with tree.top=GATE, or `top` in "
                "Python and in a problem file"
            )
        inputs = tuple(map(self._block, block.children))
        if block.network is not None or block.negated is not None:
            return self._add(Gate(inputs, 0, block.network))
        gate = Gate(inputs, block.needed)
        gate = gate.over(inputs) if gate.connection else gate
        return gate.inputs[0] if len(gate.inputs) == 1 else self._add(gate)

    def _add(self, gate: Gate) -> int:
        key = tuple(sorted(gate.inputs)), gate.needed, id(gate.network)
        number = self._numbers.setdefault(key, self.subsystems + len(self.gates))
        self.gates.setdefault(number, gate)
        return number

    def walk(self, root: int) -> Iterator[tuple[int, bool]]:
        """Depth first: each arrival (False) at a gate or subsystem, and its one departure."""
        seen, stack = set(), [(root, False)]
        while stack:
            node, leaving = stack.pop()
            yield node, leaving
            if not leaving and node not in seen:
                seen.add(node)
                inputs = self.gates[node].inputs if node in self.gates else ()
                stack += [(node, True), *((i, False) for i in reversed(inputs))]

    def below(self, root: int) -> list[int]:
        """`root` and all that it rests on, each after its inputs."""
        return [node for node, leaving in self.walk(root) if leaving]

    def modules(self) -> list[int]:
        """The root, and the gates with no negation below that share nothing with the rest.

        All visits to what is below a module fall within the first visit to it (Dutuit and Rauzy
        1996). Each comes after the modules in it.
        """
        first: dict[int, int] = {}
        last, left = {}, {}
        for date, (node, leaving) in enumerate(self.walk(self.root)):
            first.setdefault(node, date)
            last[node] = date
            if leaving:
                left[node] = date
        found, negating = [], set[int]()
        for node in filter(self.gates.__contains__, left):
            gate = self.gates[node]
            earliest, latest = min(first[i] for i in gate.inputs), max(last[i] for i in gate.inputs)
            if gate.negates or not negating.isdisjoint(gate.inputs):
                negating.add(node)
            alone = first[node] < earliest and latest < left[node] and node not in negating
            if alone or node == self.root:
                found.append(node)
            first[node], last[node] = min(first[node], earliest), max(last[node], latest)
        return found

    def _absorb(self) -> None:
        """A series that only one series uses becomes part of it; so with parallels."""
        users = Counter(i for gate in self.gates.values() for i in gate.inputs)
        modules = set(self.modules())
        for number, gate in list(self.gates.items()):
            inner = {
                i
                for i in gate.inputs
                if gate.connection
                and i in self.gates
                and self.gates[i].connection == gate.connection
                if users[i] == 1 and i not in modules
            }
            if inner:
                own = [self.gates.pop(i).inputs if i in inner else (i,) for i in gate.inputs]
                self.gates[number] = gate.over([i for inputs in own for i in inputs])

    def _group(self) -> None:
        """Independent inputs that are always in series together, or in parallel, are a module."""
        users: dict[int, list[int]] = {i: [] for i in [*range(self.subsystems), *self.modules()]}
        for number, gate in self.gates.items():
            for i in filter(users.__contains__, gate.inputs):
                users[i].append(number)
        together: dict[tuple[int, ...], list[int]] = {}
        for i, own in users.items():
            together.setdefault(tuple(own), []).append(i)
        for own_users, group in together.items():
            gates = [self.gates[number] for number in own_users]
            connections = {gate.connection for gate in gates}
            whole = len(gates) == 1 and len(group) == len(gates[0].inputs)
            if len(group) > 1 and len(connections) == 1 and None not in connections and not whole:
                members, new, self._next = set(group), self._next, self._next + 1
                self.gates[new] = gates[0].over([i for i in gates[0].inputs if i in members])
                for number, gate in zip(own_users, gates, strict=True):
                    self.gates[number] = gate.over(
                        [new if i in members else i for i in gate.inputs]
                    )
