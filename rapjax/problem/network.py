"""A structure given as links between junctions."""

from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from rapjax.errors import nearest
from rapjax.problem.fields import Flag, Name, Spec
from rapjax.problem.messages import Mistake, listed

_ONE_OR_MORE = Discriminator(lambda value: "[]" if isinstance(value, list | tuple) else "scalar")


class Network(Spec):
    """It works while the source reaches every sink."""

    source: Name
    sink: Annotated[
        Annotated[Name, Tag("scalar")] | Annotated[list[Name], Field(min_length=1), Tag("[]")],
        _ONE_OR_MORE,
    ]
    links: dict[Name, tuple[Name, Name]] = Field(min_length=1)
    directed: Flag = False
    #: Those that can fail, as the subsystems of the same names.
    junctions: list[Name] = Field(default_factory=list)

    @property
    def sinks(self) -> list[str]:
        return [self.sink] if isinstance(self.sink, str) else list(dict.fromkeys(self.sink))

    @model_validator(mode="after")
    def _connected(self) -> Self:
        if self.source in self.sinks:
            raise Mistake(f"the source and the sink are both {self.source!r}", "sink")
        touched = dict.fromkeys(junction for ends in self.links.values() for junction in ends)
        named = {"source": [self.source], "sink": self.sinks, "junctions": self.junctions}
        for key, junction in ((key, j) for key, own in named.items() for j in own):
            if junction not in touched:
                hint = nearest(junction, touched)
                raise Mistake(f"no link touches {junction!r}, so it cannot be reached; {hint}", key)
        if len(set(self.junctions)) < len(self.junctions):
            raise Mistake("a junction is listed twice", "junctions")
        joined = self.reached()
        for sink in self.sinks:
            if sink not in joined:
                raise Mistake(
                    f"{sink!r} cannot be reached from the source, whose links lead only to "
                    f"{listed(map(repr, joined))}",
                    "sink",
                )
        return self

    def reached(self) -> dict[str, None]:
        """The junctions that the source reaches while everything works."""
        onward: dict[str, list[str]] = {}
        for a, b in self.links.values():
            onward.setdefault(a, []).append(b)
            onward.setdefault(b, []).extend([] if self.directed else [a])
        found, stack = dict.fromkeys([self.source]), [self.source]
        while stack:
            fresh = dict.fromkeys(j for j in onward[stack.pop()] if j not in found)
            found |= fresh
            stack += fresh
        return found
