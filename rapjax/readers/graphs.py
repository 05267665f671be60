"""Networks in files: GML, GraphML, and lists of edges."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import networkx as nx

from rapjax.errors import InputError
from rapjax.problem.messages import printable, shown
from rapjax.problem.part import SOURCES
from rapjax.readers import size, xml_text
from rapjax.readers.source import File, Reading
from rapjax.readers.tables import headers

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


def _rows(file: File) -> Iterator[tuple[str, list[str]]]:
    """The first line shows what parts the cells."""
    mark = None
    for number, line in enumerate(unicodedata.normalize("NFC", file.text).split("\n"), 1):
        place, line = f"{file.name}, line {number}", re.sub(r"(^|\s)#(\s.*|$)|^#.*", "", line)
        if not line.strip(" \t,;"):
            continue
        mark = mark or next((mark for mark in "\t;," if mark in line.strip()), " ")
        line = line.replace("\t", " ").strip() if mark == " " else line.rstrip()
        try:
            (cells,) = csv.reader([line], delimiter=mark, skipinitialspace=True, strict=True)
        except csv.Error as error:
            raise InputError(f"{place}: {error}; check its quotes") from None
        yield place, [" ".join(cell.split()) for cell in cells]


def _edge_list(file: File) -> Graph:
    """Two junctions a line, and perhaps a reliability; or the columns that a first line names."""
    rows = list(_rows(file))
    header, columns, ends = rows[0][1] if rows else [], ["", "", "reliability"], [0, 1]
    named = [cell.lower() for cell in header]
    for pair in (pair for pair in _HEADS if set(pair) <= set(named)):
        columns, ends, rows = header, [named.index(end) for end in pair], rows[1:]
        break
    meanings, links = [headers.parse(title) for title in columns], []
    for place, cells in rows:
        if not max(ends) < len(cells) <= len(columns) or not all(cells[end] for end in ends):
            wanted = ", ".join(map(printable, columns)) if columns is header else "two junctions"
            raise InputError(f"{place}: expected {wanted}, not {shown(cells)}")
        given = zip(meanings, cells, strict=False)
        figures = _figures({h.field or h.name: f"{c} {h.unit}".strip() for h, c in given if c})
        a, b = (cells[end] for end in ends)
        links.append(Element(f"{a}-{b}", place, figures, (a, b)))
    names = dict.fromkeys(end for link in links for end in link.ends)
    return Graph(links, [Element(name, file.name, {}) for name in names])
