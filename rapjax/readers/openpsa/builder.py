"""Turn the gates below some top gates into named blocks, and their basic events into parts."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from rapjax.problem.expression import UNQUANTIFIED
from rapjax.problem.messages import shown
from rapjax.readers.openpsa import formulas, groups
from rapjax.readers.openpsa.definitions import Definition, Model, content, only
from rapjax.readers.openpsa.expressions import Evaluator, Value
from rapjax.readers.openpsa.formulas import Working
from rapjax.readers.xml_text import Element
from rapjax.runtime import clock


class Builder:
    """`stated` are the events that the problem describes itself, and `house` the states it sets.

    If `folds`, house events and events of probability 0 or 1 are folded into their gates.
    """

    def __init__(
        self,
        model: Model,
        values: Evaluator,
        stated: Collection[str],
        house: Mapping[str, bool],
        folds: bool = True,
    ) -> None:
        self.model, self.values, self.stated = model, values, stated
        self.house, self.folds = house, folds
        #: What each event below the tops has become.
        self.known: dict[str, Working] = {}
        self.blocks: dict[str, Any] = {}
        #: Each basic event's keys as a part, and its place in the files.
        self.events: dict[str, tuple[dict[str, Any], str]] = {}
        #: The basic events of probability 0 or 1 that were folded in.
        self.certain: list[str] = []

    def build(self, tops: Sequence[Definition]) -> None:
        definitions = self.model.events.by_name
        for name in self._inputs_first(tops):
            if name not in self.known:
                clock.check(f"reading {self.model.name}")
                self._define(definitions[name])
        for top in tops:
            if isinstance(works := self.known[top.name], bool):
                event = f"{top.name} ({'impossible' if works else 'certain'})"
                self.events[event] = {"unreliability": float(not works)}, top.element.place
                self.blocks[top.name] = event

    def _inputs_first(self, tops: Sequence[Definition]) -> Iterator[str]:
        inputs, stack = dict[str, list[str]](), list(reversed(tops))
        while stack:
            name, kind, element, scope = stack.pop()
            if name not in inputs:
                if len(inputs) % 2000 == 1999:
                    clock.check(f"reading {self.model.name}")
                below = list(self.model.inputs(element, scope)) if kind == "gate" else []
                inputs[name] = [definition.name for definition in below]
                stack += reversed(below)
        try:
            yield from TopologicalSorter(inputs).static_order()
        except CycleError as error:
            circle = error.args[1][::-1]
            element = self.model.events.by_name[circle[0]].element
            raise element.mistake(f"is an input of itself: {' > '.join(circle)}") from None

    def used(self, tops: Sequence[Definition]) -> set[str]:
        """The names that are left once the certain events are folded in."""
        found, stack = set(), list[Any](top.name for top in tops)
        while stack:
            block = stack.pop()
            if isinstance(block, dict):
                stack += [block["not"]] if "not" in block else [*block.values()][-1]
            elif block not in found:
                found.add(block)
                stack += [self.blocks[block]] if block in self.blocks else []
        return found

    def _define(self, definition: Definition) -> None:
        name, kind, element, scope = definition
        if kind != "basic-event" and name in self.stated:
            raise element.mistake(f"{shown(name)} is no basic event, yet `subsystems` has it")
        if name in self.model.groups:
            self._group(*self.model.groups[name])
        elif kind == "gate":
            self._name(name, self._formula(only(element, "formula"), definition))
        elif kind == "house-event":
            self._house_event(definition)
        elif content(element):
            value = self.values.probability(only(element, "probability"), scope)
            self._event(name, value, element)
        else:
            self.known[name], self.events[name] = (
                name,
                ({"expression": UNQUANTIFIED}, element.place),
            )

    def _name(self, name: str, block: Working) -> Working:
        if not isinstance(block, bool):
            self.blocks[name], block = block, name
        self.known[name] = block
        return block

    def _house_event(self, definition: Definition) -> None:
        name, element, occurs = definition.name, definition.element, False
        if content(element):
            constant = only(element, "constant")
            if constant.tag not in ("constant", "bool"):
                raise constant.mistake('stands where a house event needs <constant value="..."/>')
            occurs = not self._formula(constant, definition)
        occurs = self.house.get(name, occurs)
        self.known[name] = not occurs if self.folds else name
        self.events[name] = {"unreliability": float(occurs)}, element.place

    def _event(self, name: str, value: Value, element: Element) -> Working:
        if self.folds and not value.varies and value.number in (0, 1) and name not in self.stated:
            self.known[name] = not value.number
            self.certain.append(name)
        else:
            self.known[name], self.events[name] = name, (value.as_part(), element.place)
        return self.known[name]

    def _group(self, group: Definition, members: list[str]) -> None:
        for name in filter(self.stated.__contains__, members):
            raise group.element.mistake(
                f"holds for {len(members)} members as they are, so {shown(name)} has nothing to "
                "choose; take it out of `subsystems`"
            )
        causes = {
            subset: self._event(f"[{' '.join(subset)}]", value, group.element)
            for subset, value in groups.events(group, members, self.values).items()
        }
        for name in members:
            inputs = [cause for subset, cause in causes.items() if name in subset]
            self._name(name, formulas.at_least(len(inputs), inputs))

    def _formula(self, element: Element, gate: Definition) -> Working:
        def referred(reference: Element) -> Working:
            return self.known[self.model.events.referred(reference, gate.scope).name]

        def named(block: Working) -> Working:
            fresh = f"{gate.name} (part {len(self.blocks)})"
            return self._name(fresh, block) if isinstance(block, dict) else block

        return formulas.block_of(element, referred, named)
