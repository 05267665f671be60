"""Networks in files: GML, GraphML, and lists of edges."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import networkx as nx

from rapjax.errors import InputError
from rapjax.problem.messages import printable, shown
from rapjax.problem.part import SOURCES
from rapjax.readers import size, xml_text
from rapjax.readers.source import File, Reading

_FIGURES = ("reliability", "unreliability", "failure_rate", "fit", "mtbf", "mttr")
_HEADS = (["source", "target"], ["from", "to"])


class Element(NamedTuple):
    """A link or a junction."""

    name: str
    place: str
    #: What the file says of its failures, under the keys of a part.
    figures: dict[str, Any]
    ends: tuple[str, str] = ("", "")


class Graph(NamedTuple):
    links: list[Element]
    junctions: list[Element]
    directed: bool = False


def read(file: File) -> Reading:
    raise InputError(
        f"{file.name}: a network needs a source and a sink, so point at it from a problem file: "
        "`structure: {network: {file: FILE, source: A, sink: B, link: {reliability: 0.9}}}`"
    )


def graph_in(file: File) -> Graph:
    if (
        file.path.suffix.lower() == ".graphml"
        or file.content.lstrip(b"\xef\xbb\xbf \r\n\t")[:1] == b"<"
    ):
        xml_text.parse(file)  # it refuses entities, and names the line of a mistake
        graph = _through_networkx(
            file, lambda: nx.parse_graphml(file.content, force_multigraph=True)
        )
    elif file.path.suffix.lower() == ".gml" or re.search(r"(?m)^\s*graph\s*\[", file.text):
        # Files with parallel links seldom declare them.
        text = re.sub(r"(?m)^\s*multigraph\s+\d", "", file.text)
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1", text, count=1)
        # GML wants a point in 1e-5, which networkx would otherwise read as 1.
        text = re.sub(r'("[^"]*")|(?<=\s)(\d+)(?=[eE][-+]?\d)', lambda m: m[1] or f"{m[2]}.0", text)
        graph = _through_networkx(file, lambda: nx.parse_gml(text, label=None))
    else:
        graph = _edge_list(file)
    if not graph.links:
        raise InputError(f"{file.name}: holds no links")
    seen = Counter[str]()
    for i, link in enumerate(graph.links):
        seen[link.name] += 1
        if seen[link.name] > 1:
            graph.links[i] = link._replace(name=f"{link.name} #{seen[link.name]}")
    return graph


def filled(element: Element, template: Mapping[str, Any]) -> dict[str, Any]:
    """Its subsystem. The file's own figures win over the template's."""
    replaced = {*SOURCES} if element.figures.keys() & {*SOURCES} else set()
    kept = {key: value for key, value in template.items() if key not in replaced}
    return {**kept, **element.figures, "name": element.name}


def _figures(attributes: Mapping[str, Any]) -> dict[str, Any]:
    keyed = {re.sub(r"[ -]", "_", key.strip().lower()): value for key, value in attributes.items()}
    return {key: keyed[key] for key in _FIGURES if keyed.get(key, "") != ""}


def _through_networkx(file: File, parse: Callable[[], Any]) -> Graph:
    try:
        graph = parse()
    except (nx.NetworkXError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{file.name}: {printable(str(error))}") from None
    except RecursionError:
        raise size.too_deep(file.name) from None
    labels = {node: str(own.get("label", "")).strip() for node, own in graph.nodes(data=True)}
    labelled = all(labels.values()) and len(set(labels.values())) == len(labels)
    name = labels if labelled else {node: str(node) for node in graph}
    links = []
    for a, b, own in graph.edges(data=True):
        called, figures = (
            f"{name[a]}-{name[b]}",
            _figures(graph.graph.get("edge_default", {}) | own),
        )
        links.append(Element(called, file.name, figures, (name[a], name[b])))
    junctions = [
        Element(name[node], file.name, _figures(graph.graph.get("node_default", {}) | own))
        for node, own in graph.nodes(data=True)
        if graph.degree(node)
    ]
    return Graph(links, junctions, graph.is_directed())


def _edge_list(file: File) -> Graph:
    """Two junctions a line, and perhaps a reliability; or the columns that a first line names."""
    links, columns = [], None
    for number, line in enumerate(file.text.splitlines(), 1):
        place, line = f"{file.name}, line {number}", re.sub(r"(^|\s)#.*", "", line).strip()
        if not line:
            continue
        mark = next((mark for mark in "\t;," if mark in line), " ")
        cells = [c.strip() for c in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]
        if columns is None:
            headed = [cell.lower() for cell in cells[:2]] in _HEADS
            columns = cells[2:] if headed else ["reliability"]
            if headed:
                continue
        if not 2 <= len(cells) <= 2 + len(columns) or not all(cells[:2]):
            wanted = ", ".join(["two junctions", *map(printable, columns)])
            raise InputError(f"{place}: expected {wanted}, not {shown(line)}")
        figures = _figures(dict(zip(columns, cells[2:], strict=False)))
        links.append(Element("-".join(cells[:2]), place, figures, (cells[0], cells[1])))
    names = dict.fromkeys(end for link in links for end in link.ends)
    return Graph(links, [Element(name, file.name, {}) for name in names])
