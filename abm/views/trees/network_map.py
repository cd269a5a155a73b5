"""Where the people of a network go on the page. Importing this module is what loads networkx."""

from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

MOST_FOR_KAMADA_KAWAI = 500


class NetworkMap(NamedTuple):
    """Each person's place, by their label, and the two ends of each link."""

    places: dict[str, np.ndarray]
    links: np.ndarray


def map_of(network: nx.Graph, cases: pd.Series, most: int) -> NetworkMap:
    """Of more than the `most` people, it has only these cases and some of their neighbours."""
    graph = nx.Graph(nx.relabel_nodes(network, str))
    if len(graph) > most:
        graph = _neighbourhood(graph, cases, most)
    graph = _in_order(graph)
    places = _places(graph)
    links = np.array([(places[one], places[other]) for one, other in graph.edges])
    return NetworkMap(places, links.reshape(-1, 2, 2))


def _neighbourhood(graph: nx.Graph, people: pd.Series, most: int) -> nx.Graph:
    near = dict.fromkeys(people)
    near |= dict.fromkeys(neighbour for person in near for neighbour in graph[person])
    return graph.subgraph(list(near)[:most])


def _in_order(graph: nx.Graph) -> nx.Graph:
    """The same graph with its people sorted, since a layout depends on their order."""
    ordered = nx.Graph()
    ordered.add_nodes_from(sorted(graph))
    ordered.add_edges_from(graph.edges)
    return ordered


def _places(graph: nx.Graph) -> dict[str, np.ndarray]:
    if len(graph) <= MOST_FOR_KAMADA_KAWAI and nx.is_connected(graph):
        return nx.kamada_kawai_layout(graph)
    return nx.spring_layout(graph, seed=0, iterations=30)
