"""Where a scene's nodes and edges go on the page, for each layout."""

from typing import NamedTuple

import matplotlib.dates
import networkx as nx
import numpy as np
import pandas as pd

from abm.core.errors import InputError
from abm.trees import forest, layout
from abm.trees.forest import ROOT
from abm.trees.tree import Tree
from abm.views.trees import courses
from abm.views.trees.scene import BLOCKED, PREVENTED, Scene, is_contact
from abm.views.trees.undated import Strip, with_undated_aside

MOST_ON_NETWORK = 1500
MOST_FOR_KAMADA_KAWAI = 500


class Backdrop(NamedTuple):
    """A network behind a tree: a point for each of its people, and two for each link."""

    people: np.ndarray
    links: np.ndarray


class Placed(NamedTuple):
    nodes: pd.DataFrame
    """The scene's nodes, with `x` and `y`."""
    edges: np.ndarray
    """For each node, the points of the line from its parent. A root's has no length."""
    notes: tuple[str, ...] = ()
    """What a reader must be told of this layout, besides the scene's notes."""
    backdrop: Backdrop | None = None
    has_courses: bool = False
    """Whether each case has a row to itself, for its onset and isolation."""
    strip: Strip | None = None
    """Where the undated cases stand, beyond a time axis."""


def default_layout(tree: Tree) -> str:
    return "time" if tree.timed else "tidy"


def day_zero(tree: Tree) -> float:
    """Time 0 on the axis: matplotlib's number for the first date, if there are dates."""
    if "date" not in tree.cases:
        return 0
    return float(matplotlib.dates.date2num(tree.cases["date"].min()))


def tidy(tree: Tree, scene: Scene) -> Placed:
    nodes = scene.nodes
    x = nodes["generation"].to_numpy(float)
    y = -layout.tidy(nodes["parent"].to_numpy(), is_contact(nodes))
    along = np.linspace(0, 1, 17)
    edge_x = _from_parents(nodes, x, along)
    edge_y = _from_parents(nodes, y, _eased(along))
    return Placed(nodes.assign(x=x, y=y), np.dstack([edge_x, edge_y]))


def time(tree: Tree, scene: Scene) -> Placed:
    nodes = scene.nodes
    x, strip = with_undated_aside(tree, nodes, day_zero(tree))
    late = np.array([0, 0, 1])
    early = np.array([0, 1, 1])
    if not courses.marks_of_courses(nodes):
        # An elbow: first to the node's row, and then along it.
        # An edge out of the strip runs backwards, so no two nodes can then share a row.
        y = -(courses.own_rows(nodes) if strip else layout.by_leaves(nodes["parent"].to_numpy()))
        edges = np.dstack([_from_parents(nodes, x, late), _from_parents(nodes, y, early)])
        return Placed(nodes.assign(x=x, y=y), edges, scene.time_notes, strip=strip)

    # A row is one case's course, so an edge runs along the infector's, and then down.
    y = -courses.own_rows(nodes)
    edges = np.dstack([_from_parents(nodes, x, early), _from_parents(nodes, y, late)])
    nodes = nodes.assign(x=x, y=y, isolated=False)  # Its mark on the row says more than a ring.
    return Placed(nodes, edges, scene.time_notes, has_courses=True, strip=strip)


def radial(tree: Tree, scene: Scene) -> Placed:
    nodes = scene.nodes
    rows = layout.by_leaves(nodes["parent"].to_numpy())
    angle = 2 * np.pi * rows / (rows.max() + 1)
    radius = nodes["generation"].to_numpy(float)
    if (nodes["parent"] == ROOT).sum() > 1:
        radius = radius + 1  # Several index cases cannot share the centre.

    along = np.linspace(0, 1, 41)
    edge_radius = _from_parents(nodes, radius, along)
    edge_angle = _from_parents(nodes, angle, _eased(along))
    from_centre = edge_radius[:, :1] == 0
    edge_angle = np.where(from_centre, angle[:, None], edge_angle)  # These go straight out.
    edge_x = edge_radius * np.cos(edge_angle)
    edge_y = edge_radius * np.sin(edge_angle)
    return Placed(nodes.assign(x=edge_x[:, -1], y=edge_y[:, -1]), np.dstack([edge_x, edge_y]))


def network(tree: Tree, scene: Scene) -> Placed:
    if tree.network is None:
        raise InputError("the network layout needs an outbreak that was simulated on a network")
    graph = nx.Graph(nx.relabel_nodes(tree.network(), str))
    people = len(graph)
    kept = _one_node_a_person(scene.nodes)
    notes = []
    if people > MOST_ON_NETWORK:
        kept[np.flatnonzero(kept)[MOST_ON_NETWORK:]] = False
        graph = _neighbourhood(graph, scene.nodes["label"][kept])
        notes.append(
            f"Only {len(graph):,} of the {people:,} people are drawn: early cases and their "
            "neighbours."
        )
    parents = forest.pruned(scene.nodes["parent"].to_numpy(), kept)
    nodes = scene.nodes[kept].reset_index(drop=True).assign(parent=parents)

    graph = _in_order(graph)
    places = _places(graph)
    links = np.array([(places[one], places[other]) for one, other in graph.edges])
    backdrop = Backdrop(np.array(list(places.values())), links.reshape(-1, 2, 2))

    x, y = np.array([places[label] for label in nodes["label"]]).T
    straight = np.array([0, 1])
    edges = np.dstack([_from_parents(nodes, x, straight), _from_parents(nodes, y, straight)])
    return Placed(nodes.assign(x=x, y=y), edges, tuple(notes), backdrop)


LAYOUTS = {"tidy": tidy, "radial": radial, "time": time, "network": network}


def _from_parents(nodes: pd.DataFrame, values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """For each node, the values that lie these `shares` of the way from its parent's to its own."""
    start = np.where(nodes["parent"] == ROOT, values, values[nodes["parent"]])
    return start[:, None] + (values - start)[:, None] * shares


def _eased(shares: np.ndarray) -> np.ndarray:
    """An S-curve from 0 to 1, which is level at both ends."""
    return shares**2 * (3 - 2 * shares)


def _one_node_a_person(nodes: pd.DataFrame) -> np.ndarray:
    """A person has one place, which shows their case, or else their first stopped contact."""
    labels = nodes["label"]
    is_case = ~is_contact(nodes)
    stopped = nodes["kind"].isin([BLOCKED, PREVENTED]) & ~labels.isin(labels[is_case])
    first_stopped = stopped & ~labels.where(stopped).duplicated()
    return is_case | first_stopped.to_numpy()


def _neighbourhood(graph: nx.Graph, people: pd.Series) -> nx.Graph:
    """These people, and as many of their neighbours as there is room for."""
    near = dict.fromkeys(people)
    near |= dict.fromkeys(neighbour for person in near for neighbour in graph[person])
    return graph.subgraph(list(near)[:MOST_ON_NETWORK])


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
