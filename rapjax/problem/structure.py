"""How a problem's subsystems are joined."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, Tag, model_validator

from rapjax.errors import nearest
from rapjax.problem.fields import (
    BY_SHAPE,
    Name,
    PositiveCount,
    Spec,
)
from rapjax.problem.messages import Mistake, Trail, listed

FORMS = ("series", "parallel", "at_least", "paths", "network")


class Network(Spec):
    """Links work in both directions; the junctions between them never fail."""

    source: Name
    sink: Name
    links: dict[Name, tuple[Name, Name]] = Field(min_length=1)

    @model_validator(mode="after")
    def _connected(self) -> Self:
        _check(self)
        return self


Member = Annotated[Annotated[Name, Tag("scalar")] | Annotated["Block", Tag("{}")], BY_SHAPE]


class Block(Spec):
    series: list[Member] | None = Field(default=None, min_length=1)
    parallel: list[Member] | None = Field(default=None, min_length=1)
    at_least: PositiveCount | None = None
    of: list[Member] | None = Field(default=None, min_length=1)
    paths: list[Annotated[list[Name], Field(min_length=1)]] | None = Field(
        default=None, min_length=1
    )
    network: Network | None = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.at_least is None) != (self.of is None):
            raise Mistake("`at_least` and `of` go together, as in {at_least: 2, of: [a, b, c]}")
        if sum(getattr(self, form) is not None for form in FORMS) != 1:
            raise Mistake(f"a block has exactly one of {', '.join(FORMS)}; nest blocks to combine")
        if self.of and self.needed > len(self.of):
            raise Mistake(f"{self.needed} is more than the {len(self.of)} in `of`", "at_least")
        return self

    @property
    def children(self) -> "list[str | Block]":
        """What the block is made of; each path is a series block."""
        if self.network is not None:
            return list(self.network.links)
        if self.paths is not None:
            return [Block(series=list(path)) for path in self.paths]
        return self.series or self.parallel or self.of or []

    @property
    def needed(self) -> int:
        """How many of `children` must work (not for a network)."""
        return len(self.series) if self.series else self.at_least or 1


#: As `Member`, for other modules, where the name "Block" would not be found.
Structure = Annotated[Annotated[Name, Tag("scalar")] | Annotated[Block, Tag("{}")], BY_SHAPE]


def _check(spec: Network) -> None:
    if spec.source == spec.sink:
        raise Mistake(f"the source and the sink are both {spec.sink!r}", "sink")
    junctions = dict.fromkeys(junction for ends in spec.links.values() for junction in ends)
    for end, junction in (("source", spec.source), ("sink", spec.sink)):
        if junction not in junctions:
            hint = nearest(junction, junctions)
            raise Mistake(f"no link touches {junction!r}, so it cannot be reached; {hint}", end)
    joined = reached(spec)
    if spec.sink not in joined:
        raise Mistake(
            f"{spec.sink!r} cannot be reached from the source, whose links lead only to "
            f"{listed(map(repr, joined))}",
            "sink",
        )


def reached(spec: Network) -> dict[str, None]:
    """The junctions that the source is joined to while every link works."""
    neighbours: dict[str, list[str]] = {}
    for a, b in spec.links.values():
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    found, stack = dict.fromkeys([spec.source]), [spec.source]
    while stack:
        fresh = dict.fromkeys(j for j in neighbours[stack.pop()] if j not in found)
        found |= fresh
        stack += fresh
    return found


def members(block: Block | str, trail: Trail) -> Iterator[tuple[Block | str, Trail]]:
    """Every block and name in a structure, with the way to it."""
    yield block, trail
    if isinstance(block, str):
        return
    for name in block.network.links if block.network else ():
        yield name, (*trail, "network", "links", name)
    for i, path in enumerate(block.paths or ()):
        yield from ((name, (*trail, "paths", i, j)) for j, name in enumerate(path))
    for form in ("series", "parallel", "of"):
        for i, child in enumerate(getattr(block, form) or ()):
            yield from members(child, (*trail, form, i))
