"""Graphs of networkx, and the formats that it reads for us: GraphML, GEXF and GML."""

import io
import re
from collections.abc import Callable

import networkx as nx
import numpy as np

from abm.core.errors import InputError, unknown
from abm.core.numbers import number
from abm.reading.networks.edge_list import EQUAL, REPEATS, EdgeList, NetworkFile, as_ids
from abm.reading.tree_formats import PARSING_ERRORS, parse_graphml

MAX_ELEMENTS = 500_000
"""People and links in GEXF or GML, for each of which networkx needs over a kilobyte."""
GEXF_NAMESPACE = re.compile(r"""xmlns=["']https?://(www\.)?(gexf\.net|gephi\.org/gexf)[^"']*["']""")
GML_GRAPH = re.compile(r"\bgraph\s*\[")


def from_networkx(graph: nx.Graph, weight: str | None) -> EdgeList:
    ids = as_ids(list(graph))
    if not ids.is_unique:
        raise InputError(f"two nodes of the network are both called {ids[ids.duplicated()][0]}")
    place = {node: i for i, node in enumerate(graph)}
    ends = np.array([(place[a], place[b]) for a, b in graph.edges()], np.int64).reshape(-1, 2)
    weights = np.ones(len(ends))
    if weight:
        weights[:] = [_weight(a, b, about, weight) for a, b, about in graph.edges(data=True)]
    return EdgeList(ids, ends, weights, graph.is_directed(), weighted=bool(weight))


def _weight(source: object, target: object, attributes: dict, name: str) -> float:
    try:
        if name not in attributes:
            raise unknown("weight", name, attributes)
        return number(attributes[name])
    except InputError as error:
        raise InputError(f"the weight of the link from {source} to {target}: {error}") from None


def read_graphml(file: NetworkFile, text: str) -> EdgeList:
    return _edges(file, _parsed(file, "GraphML", lambda: parse_graphml(text)), "GraphML")


def read_gexf(file: NetworkFile, text: str) -> EdgeList:
    file.refuse_columns("GEXF")
    if "<!ENTITY" in text:
        raise file.error("declares XML entities, which GEXF has no use for, and is not read")
    _check_elements(file, text, r"<(?:node|edge)\s", "GEXF")
    # The versions are alike in their nodes and edges, and networkx knows only some by name.
    text = GEXF_NAMESPACE.sub('xmlns="http://www.gexf.net/1.2draft"', text.lstrip(), count=1)
    graph = _parsed(file, "GEXF", lambda: nx.read_gexf(io.StringIO(text)))
    for _, _, attributes in graph.edges(data=True):
        attributes.setdefault("weight", 1)  # Gephi leaves it out where it is 1.
    return _labelled(graph, _edges(file, graph, "GEXF"))


def read_gml(file: NetworkFile, text: str) -> EdgeList:
    file.refuse_columns("GML")
    _check_elements(file, text, r"\b(?:node|edge)\s*\[", "GML")
    # Published files repeat links without declaring that they do.
    text = GML_GRAPH.sub(r"\g<0> multigraph 1 ", text, count=1)
    graph = _parsed(file, "GML", lambda: nx.parse_gml(text, label=None))
    return _labelled(graph, _edges(file, graph, "GML"))


def _check_elements(file: NetworkFile, text: str, element: str, kind: str) -> None:
    for count, _ in enumerate(re.finditer(element, text), start=1):
        if count > MAX_ELEMENTS:
            raise file.error(
                f"is over the limit for {kind}, of {MAX_ELEMENTS:,} people and links together. "
                "Save it as a list of links"
            )


def _parsed(file: NetworkFile, kind: str, parse: Callable[[], nx.Graph]) -> nx.Graph:
    try:
        return parse()
    except (*PARSING_ERRORS, RuntimeError) as error:
        raise file.error(f"is not valid {kind} ({error!s:.200})") from None


def _edges(file: NetworkFile, graph: nx.Graph, kind: str) -> EdgeList:
    if file.directed:
        graph = graph.to_directed()
    elif file.directed is not None:
        graph = nx.MultiGraph(graph.to_undirected())
    is_attribute = any(file.weight in about for _, _, about in graph.edges(data=True))
    if file.weight and (is_attribute or file.weight not in (EQUAL, REPEATS)):
        taken = f"as {kind}, with weights from {file.weight!r}"
        return from_networkx(graph, file.weight)._replace(taken=taken)
    return from_networkx(graph, None)._replace(weighted=file.weight == REPEATS, taken=f"as {kind}")


def _labelled(graph: nx.Graph, edges: EdgeList) -> EdgeList:
    """People go by their labels, if each has their own."""
    labels = [label for _, label in graph.nodes(data="label")]
    names = as_ids(labels)
    if None in labels or "" in labels or not names.is_unique:
        return edges._replace(taken=f"{edges.taken}, naming people by id")
    return edges._replace(ids=names, taken=f"{edges.taken}, naming people by label")
