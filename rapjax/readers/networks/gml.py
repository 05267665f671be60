"""GML, the Graph Modelling Language: nested lists of keys and values.

Libraries read it without line numbers or size limits, and refuse or merge parallel links that a
file does not declare, so it is parsed here.
"""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from rapjax.errors import InputError, TooLarge
from rapjax.problem.messages import shown
from rapjax.readers import size
from rapjax.readers.networks import graph
from rapjax.readers.networks.graph import Graph, Record
from rapjax.readers.source import File
from rapjax.runtime import clock

MAX_VALUES = 800_000
_SPACE = r"(?:\s++|#.*+)*+"
_ITEM = re.compile(
    rf'{_SPACE}(?:(?P<close>\])|(?P<key>[^\W\d][\w.-]*+){_SPACE}(?P<value>\[|"[^"]*+"|[^\s"#\[\]]++)'
    r"|(?P<stray>\S{1,40})|\Z)"
)
_DRAWING = ("graphics", "labelgraphics", "edgeanchor")


class _Item(NamedTuple):
    key: str
    value: "str | list[_Item]"
    line: int


def graph_in(file: File, source: str) -> Graph:
    items, link_count = _parse(file)
    graphs = [
        item for item in items if item.key.lower() == "graph" and isinstance(item.value, list)
    ]
    if len(graphs) != 1:
        place = f"{file.name}, line {graphs[1].line}" if graphs else file.name
        cause = f"{len(graphs)} graphs; keep one in each file" if graphs else "no `graph [ ... ]`"
        raise InputError(f"{place}: the file holds {cause}")
    members = [item for item in graphs[0].value if isinstance(item, _Item)]
    directed = False
    for item in (item for item in members if item.key.lower() == "directed"):
        if item.value not in ("0", "1"):
            raise InputError(f"{file.name}, line {item.line}: `directed` must be 0 or 1")
        directed = item.value == "1"
    nodes = [_record(file, item, ("id",)) for item in members if item.key.lower() == "node"]
    links = [
        _record(file, item, ("source", "target"))._replace(directed=directed)
        for item in members
        if item.key.lower() == "edge"
    ]
    if len(links) != link_count:
        raise InputError(
            f"{file.name}: holds {link_count} edges, but only {len(links)} stand directly in its "
            "graph; check its brackets"
        )
    ids: set[str] = set()
    for node in nodes:
        if node.ids[0] in ids:
            raise InputError(
                f"{file.name}, line {node.line}: a second node has the id {node.ids[0]}"
            )
        ids.add(node.ids[0])
    for link in links:
        for end in (end for end in link.ids if end not in ids):
            raise InputError(f"{file.name}, line {link.line}: no node has the id {shown(end)}")
    structural = ("graph", "node", "edge", "directed", "multigraph")
    others = (item.key for item in (*items, *members) if item.key.lower() not in structural)
    graph.account_for_graph_attributes(file, others)
    return graph.from_records(file, nodes, links, source)


def _parse(file: File) -> tuple[list[_Item], int]:
    """The items at the top of the file, and how many edges it holds at any depth."""
    text, line, offset = file.text, 1, 0
    stack: list[list[_Item]] = [[]]
    counts = {"node": 0, "edge": 0}
    for number, match in enumerate(_ITEM.finditer(text)):
        if match.lastgroup is None:
            break
        start = match.start("key" if match["key"] else match.lastgroup)
        line, offset = line + text.count("\n", offset, start), start
        if number % 5000 == 0:
            clock.check(f"reading {file.name}")
        if number > MAX_VALUES:
            cause = f"the file has more than the limit of {MAX_VALUES:,} values"
            raise TooLarge(f"{file.name}, line {line}: {cause}")
        key, value = match["key"], match["value"]
        if value == "[":
            stack[-1].append(_Item(key, inner := list[_Item](), line))
            stack.append(inner)
            if (kind := key.lower()) in counts:
                counts[kind] += 1
                what = "nodes" if kind == "node" else "links"
                graph.check_count(counts[kind], what, f"{file.name}, line {line}")
            if len(stack) > size.MAX_DEPTH:
                raise size.too_deep(f"{file.name}, line {line}")
        elif key:
            stack[-1].append(_Item(key, value, line))
        elif match["close"] and stack[1:]:
            stack.pop()
        else:
            found = shown(match["stray"] or "]")
            raise InputError(
                f"{file.name}, line {line}: not valid GML: expected a key and its value, not "
                f"{found}; check the brackets and quotes"
            )
    if stack[1:]:
        unclosed = stack[-2][-1]
        cause = f"not valid GML: no ] closes {shown(unclosed.key)}"
        raise InputError(f"{file.name}, line {unclosed.line}: {cause}")
    return stack[0], counts["edge"]


def _record(file: File, item: _Item, keys: tuple[str, ...]) -> Record:
    attributes: dict[str, str] = {}
    for key, text in _flattened(item.value if isinstance(item.value, list) else [], ""):
        key = key.lower() if key.lower() in (*keys, "label") else key
        if key in attributes and key in keys:
            raise InputError(f"{file.name}, line {item.line}: the {item.key} has a second `{key}`")
        # A key that is repeated holds a list.
        attributes[key] = f"{attributes[key]}; {text}"[:2000] if key in attributes else text
    for key in (key for key in keys if not attributes.get(key)):
        raise InputError(f"{file.name}, line {item.line}: the {item.key} needs a `{key}`")
    ids = tuple(attributes.pop(key) for key in keys)
    return Record(item.line, ids, attributes)


def _flattened(items: list[_Item], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value, _ in items:
        if not isinstance(value, list):
            yield prefix + key, html.unescape(value[:2000].strip('"'))
        elif key.lower() in _DRAWING:
            yield "graphics", "a drawing"
        else:
            yield from _flattened(value, f"{prefix}{key}.")
