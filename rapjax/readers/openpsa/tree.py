"""A fault tree as named blocks, which say when things work: an OR of failures is a series."""

from collections.abc import Collection, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple, TypeAlias

from rapjax.errors import InputError, nearest
from rapjax.problem.messages import listed, shown
from rapjax.readers.openpsa import groups
from rapjax.readers.openpsa.definitions import Definition, Model, content, only
from rapjax.readers.openpsa.expressions import Evaluator
from rapjax.readers.source import File, Reading
from rapjax.readers.xml_text import Element

DEFAULT_HOURS = 8760.0
_REFERENCES = ("event", "gate", "basic-event", "house-event")
#: A name or a block; or, if it is certain, whether it works.
Working: TypeAlias = str | dict[str, Any] | bool


class Tree(NamedTuple):
    top: str
    blocks: dict[str, Any]
    #: As subsystems, each with its place in the files.
    events: list[tuple[dict[str, Any], str]]
    labels: dict[str, str]
    notes: list[str]
    #: Whether it has used the mission time.
    timed: bool


def read(file: File) -> Reading:
    """A problem that is the tree and nothing more."""
    return Reading({"structure": {"fault_tree": file.path.name}}, lambda trail: file.name)


def tree(files: Sequence[File], top: str | None, hours: float | None, own: Collection[str]) -> Tree:
    """`own` are the events that the problem describes itself, which are never folded in."""
    model = Model(files)
    chosen = _top(model, top, files[0].name)
    values = Evaluator(model.parameters, hours or DEFAULT_HOURS)
    builder = _Builder(model, values, own)
    builder.build(chosen)
    root = builder.known[chosen.name]
    if isinstance(root, bool):
        builder.events[chosen.name] = float(not root), chosen.element.place
    used = builder.used(chosen.name)
    notes = []
    if model.has_sequences:
        notes.append("The model's event trees are passed over; only its fault tree is read.")
    if values.timed:
        usual = "" if hours else ", the default; set mission_time for another"
        notes.append(f"The tree's events are taken at {values.hours:,g} hours{usual}.")
    if values.averaged:
        notes.append("The tree's deviates are taken at their means.")
    if values.units:
        notes.append(f"Warning: the units of {listed(map(repr, values.units))} are not converted.")
    if builder.certain:
        notes.append(
            f"Events of probability 0 or 1 are folded into their gates: {listed(builder.certain)}."
        )
    events = [
        ({"name": name} | ({} if chance is None else {"unreliability": chance}), place)
        for name, (chance, place) in builder.events.items()
        if name in used
    ]
    blocks = {name: block for name, block in builder.blocks.items() if name in used}
    labels = {n: d.label for n, d in model.events.by_name.items() if n in used and d.label}
    return Tree(chosen.name, blocks, events, labels, notes, values.timed)


def _references(model: Model, element: Element, scope: tuple[str, ...]) -> Iterator[Definition]:
    for child in element.children:
        if child.tag in _REFERENCES:
            found = model.events.referred(child, scope)
            kind = child.attributes.get("type", found.kind) if child.tag == "event" else child.tag
            if kind != found.kind:
                raise child.mistake(f"names {shown(found.name)}, which is a {found.kind}")
            yield found
        elif child.children:
            yield from _references(model, child, scope)


def _top(model: Model, top: str | None, file: str) -> Definition:
    gates = {name: own for name, own in model.events.by_name.items() if own.kind == "gate"}
    if not gates:
        raise InputError(f"{file}: defines no gate, so it holds no fault tree")
    if top is not None:
        found = model.events.get(top)
        if found is None or found.kind != "gate":
            raise InputError(f"{file}: there is no gate {shown(top)}; {nearest(top, gates)}")
        return found
    below = {d.name for own in gates.values() for d in _references(model, own.element, own.scope)}
    tops = [name for name in gates if name not in below] or [next(iter(gates))]
    if len(tops) > 1:
        raise InputError(
            f"{file}: has {len(tops)} top gates: {', '.join(map(shown, tops[:100]))}; choose one "
            "with tree.top=GATE, or `top` in Python and in a problem file"
        )
    return gates[tops[0]]


class _Builder:
    def __init__(self, model: Model, values: Evaluator, own: Collection[str]) -> None:
        self.model, self.values, self.own = model, values, own
        self.known: dict[str, Working] = {}
        self.blocks: dict[str, Any] = {}
        self.events: dict[str, tuple[float | None, str]] = {}
        self.certain: list[str] = []

    def build(self, top: Definition) -> None:
        inputs, stack = dict[str, list[str]](), [top]
        while stack:
            own = stack.pop()
            if own.name not in inputs:
                below = list(_references(self.model, own.element, own.scope))
                inputs[own.name] = [each.name for each in below]
                stack += reversed(below)
        try:
            order = list(TopologicalSorter(inputs).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            element = self.model.events.by_name[circle[0]].element
            raise element.mistake(f"is an input of itself: {' > '.join(circle)}") from None
        for own in map(self.model.events.by_name.__getitem__, order):
            if own.name not in self.known:
                self._define(own)

    def used(self, top: str) -> set[str]:
        """The names that are left once the certain events are folded in."""
        found, stack = set(), list[Any]([top])
        while stack:
            block = stack.pop()
            if isinstance(block, dict):
                stack += [block["not"]] if "not" in block else [*block.values()][-1]
            elif block not in found:
                found.add(block)
                stack += [self.blocks[block]] if block in self.blocks else []
        return found

    def _define(self, own: Definition) -> None:
        name, given = own.name, content(own.element)
        if own.kind != "basic-event" and name in self.own:
            raise own.element.mistake(f"{shown(name)} is no basic event, yet `subsystems` has it")
        if name in self.model.groups:
            self._group(*self.model.groups[name])
        elif own.kind == "gate":
            self._name(name, self._formula(only(own.element, "formula"), own))
        elif own.kind == "house-event":
            self.known[name] = not given or self._formula(only(own.element, "constant"), own)
        elif not given and name in self.own:
            self._event(name, None, own.element)
        else:
            expression = only(own.element, "probability")
            self._event(name, self.values.probability(expression, own.scope), own.element)

    def _name(self, name: str, block: Working) -> Working:
        if not isinstance(block, bool):
            self.blocks[name], block = block, name
        self.known[name] = block
        return block

    def _event(self, name: str, chance: float | None, element: Element) -> Working:
        if chance in (0, 1) and name not in self.own:
            self.known[name] = not chance
            self.certain.append(repr(name))
        else:
            self.known[name], self.events[name] = name, (chance, element.place)
        return self.known[name]

    def _group(self, group: Definition, members: list[str]) -> None:
        for name in filter(self.own.__contains__, members):
            raise group.element.mistake(
                f"holds for {len(members)} members as they are, so {shown(name)} has nothing to "
                "choose; take it out of `subsystems`"
            )
        causes = {
            subset: self._event(f"[{' '.join(subset)}]", chance, group.element)
            for subset, chance in groups.events(group, members, self.values).items()
        }
        for name in members:
            own = [cause for subset, cause in causes.items() if name in subset]
            self._name(name, _at_least(len(own), own))

    def _formula(self, element: Element, gate: Definition) -> Working:
        tag = element.tag
        if tag in _REFERENCES:
            return self.known[self.model.events.referred(element, gate.scope).name]
        if tag in ("constant", "bool"):
            if element["value"] not in ("true", "false"):
                raise element.mistake(f"has the value {shown(element['value'])}, not true or false")
            return element["value"] == "false"
        if tag not in ("and", "or", "nand", "nor", "atleast", "not", "xor"):
            raise element.mistake("is not supported, and could change the answer")
        if tag == "not":
            return _not(self._formula(only(element, "input"), gate))
        inputs = [self._formula(child, gate) for child in content(element)]
        if not inputs:
            raise element.mistake("has no inputs")
        if tag == "xor":
            return self._parity(inputs, gate.name)
        failures = len(inputs) if tag.endswith("and") else 1
        if tag == "atleast":
            if element["min"] not in map(str, range(1, len(inputs) + 1)):
                raise element.mistake(f"needs a `min` from 1 to its {len(inputs)} inputs")
            failures = int(element["min"])
        works = _at_least(len(inputs) - failures + 1, inputs)
        return _not(works) if tag in ("nand", "nor") else works

    def _parity(self, inputs: list[Working], gate: str) -> Working:
        """It works while an even number fail. What is used twice gets a name, not a copy."""

        def named(block: Working) -> Working:
            fresh = f"{gate} (part {len(self.blocks)})"
            return self._name(fresh, block) if isinstance(block, dict) else block

        even = inputs[0]
        for other in inputs[1:]:
            pair = [named(even), named(other)]
            even = _at_least(1, [_at_least(2, pair), _at_least(2, list(map(_not, pair)))])
        return even


def _not(block: Working) -> Working:
    return not block if isinstance(block, bool) else {"not": block}


def _at_least(needed: int, inputs: list[Working]) -> Working:
    needed -= sum(block is True for block in inputs)
    inputs = [block for block in inputs if not isinstance(block, bool)]
    if not 0 < needed <= len(inputs):
        return needed <= 0
    if len(inputs) == 1:
        return inputs[0]
    if needed in (1, len(inputs)):
        return {"parallel" if needed == 1 else "series": inputs}
    return {"at_least": needed, "of": inputs}
