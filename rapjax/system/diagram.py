"""Turn a problem's `structure` into a reduced, ordered decision diagram."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence

from rapjax.errors import TooLarge
from rapjax.model.structure import DOWN, UP, Diagram
from rapjax.problem.structure import Block, Network
from rapjax.runtime import clock

MAX_NODES = 500_000

#: Which junctions of a network are joined so far: a group number for each one still in play.
Partition = tuple[int, ...]


def build(structure: Block | str | None, subsystems: Sequence[str]) -> Diagram:
    """The diagram over `subsystems`; without a structure they are all in series."""
    block = Block(series=list(subsystems)) if structure is None else structure
    order = list(dict.fromkeys(_in_order(block)))
    builder = _Builder({name: level for level, name in enumerate(order)})
    root = builder.block(block)
    kept = {root}
    for node in range(root, UP, -1):
        if node in kept:
            kept.update(builder.nodes[node][1:])
    ranked = sorted(kept - {DOWN, UP}, key=lambda node: (-builder.nodes[node][0], node))
    renamed = {DOWN: DOWN, UP: UP} | {node: i + 2 for i, node in enumerate(ranked)}
    index = {name: i for i, name in enumerate(subsystems)}
    nodes = (builder.nodes[node] for node in ranked)
    return Diagram(
        len(subsystems),
        tuple((index[order[level]], renamed[low], renamed[high]) for level, low, high in nodes),
    )


def _in_order(block: Block | str) -> Iterator[str]:
    """Subsystems that stand close in the structure come close in the diagram, keeping it small."""
    if isinstance(block, str):
        yield block
    elif block.network is not None:
        yield from _sweep(block.network)
    else:
        for child in block.children:
            yield from _in_order(child)


def _sweep(network: Network) -> list[str]:
    """The links in breadth-first order from the source."""
    neighbours: dict[str, list[str]] = {}
    for a, b in network.links.values():
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    rank, queue = {network.source: 0}, deque([network.source])
    while queue:
        for junction in neighbours.get(queue.popleft(), []):
            if junction not in rank:
                rank[junction] = len(rank)
                queue.append(junction)
    return sorted(
        network.links, key=lambda name: sorted(rank.get(j, len(rank)) for j in network.links[name])
    )


class _Builder:
    def __init__(self, levels: Mapping[str, int]) -> None:
        self.levels = levels
        self.nodes = [(len(levels), DOWN, DOWN), (len(levels), UP, UP)]
        self.known: dict[tuple[int, int, int], int] = {}
        self.merged: dict[tuple[int, int, int], int] = {}
        self.work = 0

    def spend(self, steps: int = 1) -> None:
        self.work += steps
        if self.work // 4096 > (self.work - steps) // 4096:
            clock.check("building the decision diagram")
        if self.work > MAX_NODES:
            raise TooLarge(
                f"structure: building its decision diagram takes over {MAX_NODES:,} steps; "
                "group the parts that always work together into one subsystem"
            )

    def node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        key = (level, low, high)
        if key not in self.known:
            self.known[key] = len(self.nodes)
            self.nodes.append(key)
        return self.known[key]

    def block(self, block: Block | str) -> int:
        if isinstance(block, str):
            return self.node(self.levels[block], DOWN, UP)
        if block.network is not None:
            return self.network(block.network)
        children = [self.block(child) for child in block.children]
        needed = block.needed
        # enough[c]: at least c of the children taken so far, from the last, are up.
        enough = {0: UP}
        for taken, child in enumerate(reversed(children), 1):
            least = max(1, needed - (len(children) - taken))
            self.spend(min(needed, taken) - least)
            enough = {0: UP} | {
                c: self.merge(UP, self.merge(DOWN, child, enough[c - 1]), enough.get(c, DOWN))
                for c in range(least, min(needed, taken) + 1)
            }
        return enough[needed]

    def merge(self, decisive: int, first: int, second: int) -> int:
        """AND if `decisive` is DOWN, OR if it is UP; on a stack, as diagrams can be deep."""

        def settled(a: int, b: int) -> int | None:
            if decisive in (a, b):
                return decisive
            if a == b or min(a, b) <= UP:
                return max(a, b)
            return self.merged.get((decisive, a, b))

        stack = [(first, second)]
        while (result := settled(first, second)) is None:
            a, b = stack[-1]
            level = min(self.nodes[a][0], self.nodes[b][0])
            sides = [self.nodes[n][1:] if self.nodes[n][0] == level else (n, n) for n in (a, b)]
            lows, highs = zip(*sides, strict=True)
            low, high = settled(*lows), settled(*highs)
            if low is None or high is None:
                stack.append(lows if low is None else highs)
            else:
                self.spend()
                self.merged[decisive, a, b] = self.node(level, low, high)
                stack.pop()
        return result

    def network(self, network: Network) -> int:
        """Decide link after link, remembering only how the junctions still in play are joined."""
        links = sorted(network.links, key=self.levels.__getitem__)
        last = {j: i for i, name in enumerate(links) for j in network.links[name]}
        # The source's group is always 0 and the sink's 1.
        playing = [network.source, network.sink]
        states: list[Partition] = [(0, 1)]
        layers: list[dict[Partition, list[Partition | int]]] = []
        for i, name in enumerate(links):
            a, b = network.links[name]
            fresh = [j for j in dict.fromkeys((a, b)) if j not in playing]
            playing += fresh
            stays = [last[j] > i for j in playing]
            ends = playing.index(a), playing.index(b)
            self.spend(len(states) * (1 + len(playing) // 16))
            layer = {}
            for state in states:
                apart = [*state, *range(len(state), len(playing))]
                keep, drop = sorted(apart[end] for end in ends)
                joined = [keep if group == drop else group for group in apart]
                linked = UP if (keep, drop) == (0, 1) else _advance(joined, stays)
                layer[state] = [_advance(apart, stays), linked]
            layers.append(layer)
            playing = [j for j in playing if last[j] > i]
            states = list({s: 0 for pair in layer.values() for s in pair if isinstance(s, tuple)})
        below: dict[Partition, int] = {}
        for name, layer in zip(reversed(links), reversed(layers), strict=True):
            below = {
                state: self.node(
                    self.levels[name], *(below[s] if isinstance(s, tuple) else s for s in pair)
                )
                for state, pair in layer.items()
            }
        return below[0, 1]


def _advance(groups: Sequence[int], stays: Sequence[bool]) -> Partition | int:
    """Forget the junctions that have no link left; DOWN once source or sink is cut off."""
    kept = [group for group, stay in zip(groups, stays, strict=True) if stay]
    if 0 not in kept or 1 not in kept:
        return DOWN
    renamed = {0: 0, 1: 1}
    return tuple(renamed.setdefault(group, len(renamed)) for group in kept)
