"""What a model's files define, and what each name in them refers to."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rapjax.errors import InputError, nearest
from rapjax.problem.messages import shown
from rapjax.readers import xml_text
from rapjax.readers.source import File
from rapjax.readers.xml_text import Element

_EVENTS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event")}
_CONTAINERS = ("define-fault-tree", "define-component")
_SEQUENCES = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
)


class Definition(NamedTuple):
    #: Its own if it is public, else with the containers around it, joined by dots.
    name: str
    kind: str
    element: Element
    scope: tuple[str, ...]

    @property
    def label(self) -> str:
        labels = (child.text for child in self.element.children if child.tag == "label")
        return " ".join(next(labels, "").split())


def content(element: Element) -> list[Element]:
    return [child for child in element.children if child.tag not in ("label", "attributes")]


def only(element: Element, what: str) -> Element:
    found = content(element)
    if len(found) != 1:
        raise element.mistake(f"needs exactly one {what}, and has {len(found)}")
    return found[0]


class Names:
    """One name space: that of the events, or of the parameters."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.by_name: dict[str, Definition] = {}
        self.by_path: dict[str, Definition] = {}

    def add(
        self, name: str, kind: str, element: Element, scope: tuple[str, ...], private: bool
    ) -> Definition:
        path = ".".join([*scope, name])
        own = Definition(path if private else name, kind, element, scope)
        earlier = self.by_name.get(own.name) or (self.by_path.get(path) if scope else None)
        if earlier is not None:
            raise element.mistake(f"defines {shown(name)} again; see {earlier.element.place}")
        self.by_name[own.name] = self.by_path[path] = own
        return own

    def get(self, name: str, scope: tuple[str, ...] = ()) -> Definition | None:
        """The nearest container is searched first."""
        for depth in range(len(scope), 0, -1):
            if found := self.by_path.get(".".join([*scope[:depth], name])):
                return found
        return self.by_name.get(name) or self.by_path.get(name)

    def referred(self, element: Element, scope: tuple[str, ...]) -> Definition:
        name = element["name"]
        found = self.get(name, scope)
        if found is None:
            hint = nearest(name, self.by_name) if self.by_name else "is a file missing?"
            raise element.mistake(
                f"names {shown(name)}, and no such {self.kind} is defined; {hint}"
            )
        return found


class Model:
    def __init__(self, files: Sequence[File]) -> None:
        self.events, self.parameters = Names("event"), Names("parameter")
        #: By each member's name: its group of common cause, and all the members.
        self.groups: dict[str, tuple[Definition, list[str]]] = {}
        self.has_sequences = False
        self._read: set[Path] = set()
        for file in files:
            for element in self._opened(file, file.path.resolve().parent):
                self._define(element, (), False, file.path.resolve().parent)

    def _opened(self, file: File, folder: Path) -> Iterator[Element]:
        """A whole model's parts, or the one part that the file holds; nothing a second time."""
        if file.path.resolve() not in self._read:
            self._read.add(file.path.resolve())
            root = xml_text.parse(file)
            if root.tag not in ("opsa-mef", "open-psa", "model-data", *_CONTAINERS):
                raise root.mistake("does not begin an Open-PSA model, as <opsa-mef> does")
            yield from content(root) if root.tag in ("opsa-mef", "open-psa") else [root]

    def _define(
        self, element: Element, scope: tuple[str, ...], private: bool, folder: Path
    ) -> None:
        role = element.attributes.get("role", "private" if private else "public")
        if role not in ("private", "public"):
            raise element.mistake(f"has the role {shown(role)}; give private or public")
        private, tag = role == "private", element.tag
        if tag in _EVENTS:
            self.events.add(element["name"], _EVENTS[tag], element, scope, private)
        elif tag == "define-parameter":
            self.parameters.add(element["name"], "parameter", element, scope, private)
        elif tag == "define-CCF-group":
            listed = [m for own in element.children if own.tag == "members" for m in own.children]
            members = [self.events.add(m["name"], "basic-event", m, scope, private) for m in listed]
            name = ".".join([*scope, element["name"]]) if private else element["name"]
            group = Definition(name, "group", element, scope), [own.name for own in members]
            self.groups |= dict.fromkeys(group[1], group)
        elif tag in (*_CONTAINERS, "model-data"):
            inner = (*scope, element["name"]) if tag in _CONTAINERS else scope
            for child in content(element):
                self._define(child, inner, private, folder)
        elif tag == "include":
            for child in self._opened(_included(element, folder), folder):
                self._define(child, scope, private, folder)
        elif tag in _SEQUENCES:
            self.has_sequences = True
        else:
            raise element.mistake("is not supported, and could change the answer")


def _included(element: Element, folder: Path) -> File:
    name = element.attributes.get("href") or element["file"]
    path = element.file.path.parent / name
    if "://" in name or not path.resolve().is_relative_to(folder):
        raise element.mistake(f"points to {shown(name)}, outside the model's own folder")
    if "xpointer" in element.attributes:
        raise element.mistake("takes whole files only; remove its xpointer")
    try:
        return File(path)
    except InputError as error:
        raise element.mistake(str(error)) from None
