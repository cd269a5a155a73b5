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
from abm.views.trees.scene import Scene

MOST_ON_NETWORK = 1500
ALONG = np.linspace(0, 1, 17)
EASED = ALONG**2 * (3 - 2 * ALONG)


class Placed(NamedTuple):
    nodes: pd.DataFrame
    """The scene's nodes, with `x` and `y`."""
    edges: np.ndarray
    """For each node, the points of the line from its parent. A root's has no length."""
    background: tuple[np.ndarray, np.ndarray] | None = None
    """A network's people and links."""


def _from_parents(nodes: pd.DataFrame, values: np.ndarray, blend: np.ndarray) -> np.ndarray:
    start = np.where(nodes["parent"] == ROOT, values, values[nodes["parent"]])
    return start[:, None] + (values - start)[:, None] * blend


def tidy(tree: Tree, scene: Scene) -> Placed:
    nodes = scene.nodes
    x = nodes["generation"].to_numpy(float)
    y = -layout.tidy(nodes["parent"].to_numpy(), (nodes["row"] < 0).to_numpy())
    edges = np.dstack([_from_parents(nodes, x, ALONG), _from_parents(nodes, y, EASED)])
    return Placed(nodes.assign(x=x, y=y), edges)


def day_zero(tree: Tree) -> float:
    """Time 0 on the axis: matplotlib's number for the first date, if there are dates."""
    return float(matplotlib.dates.date2num(tree.cases["date"].min())) if "date" in tree.cases else 0


def time(tree: Tree, scene: Scene) -> Placed:
    scene.notes.extend(scene.time_notes)
    nodes = scene.nodes
    x = nodes["time"].to_numpy() + day_zero(tree)
    y = -layout.by_leaves(nodes["parent"].to_numpy())
    edges = np.dstack(
        [_from_parents(nodes, x, np.array([0, 0, 1])), _from_parents(nodes, y, np.array([0, 1, 1]))]
    )
    return Placed(nodes.assign(x=x, y=y), edges)


def radial(tree: Tree, scene: Scene) -> Placed:
    nodes = scene.nodes
    rows = layout.by_leaves(nodes["parent"].to_numpy())
    several = (nodes["parent"] == ROOT).sum() > 1
    angle = 2 * np.pi * rows / (rows.max() + 1)
    radius = nodes["generation"].to_numpy(float) + several
    along = np.linspace(0, 1, 41)
    turned = _from_parents(nodes, angle, along**2 * (3 - 2 * along))
    reach = _from_parents(nodes, radius, along)
    turned = np.where(reach[:, :1] == 0, angle[:, None], turned)  # Straight out from the centre.
    edges = np.dstack([reach * np.cos(turned), reach * np.sin(turned)])
    return Placed(nodes.assign(x=edges[:, -1, 0], y=edges[:, -1, 1]), edges)


def network(tree: Tree, scene: Scene) -> Placed:
    if tree.network is None:
        raise InputError("the network layout needs an outbreak that was simulated on a network")
    graph = nx.Graph(nx.relabel_nodes(tree.network(), str))
    nodes = scene.nodes
    people = len(graph)
    # A person has one place, so of their contacts only the one that was stopped is marked.
    marked = nodes["kind"].isin(["blocked", "prevented"]) & ~nodes["label"].isin(
        nodes["label"][nodes["row"] >= 0]
    )
    kept = (
        ((nodes["row"] >= 0) | (marked & ~nodes["label"].where(marked).duplicated()))
        .to_numpy()
        .copy()
    )
    if people > MOST_ON_NETWORK:
        kept[np.flatnonzero(kept)[MOST_ON_NETWORK:]] = False
        near = dict.fromkeys(nodes["label"][kept])
        near |= dict.fromkeys(other for person in near for other in graph[person])
        graph = graph.subgraph(list(near)[:MOST_ON_NETWORK])
        scene.notes.append(
            f"Only {len(graph):,} of the {people:,} people are drawn: early cases and their "
            "neighbours."
        )
    nodes = (
        nodes[kept]
        .reset_index(drop=True)
        .assign(parent=forest.pruned(nodes["parent"].to_numpy(), kept))
    )
    ordered = nx.Graph()
    ordered.add_nodes_from(sorted(graph))
    ordered.add_edges_from(graph.edges)
    if len(ordered) <= 500 and nx.is_connected(ordered):
        places = nx.kamada_kawai_layout(ordered)
    else:
        places = nx.spring_layout(ordered, seed=0, iterations=30)
    x, y = np.array([places[label] for label in nodes["label"]]).T
    edges = np.dstack([_from_parents(nodes, each, np.array([0, 1])) for each in (x, y)])
    links = np.array([(places[a], places[b]) for a, b in ordered.edges]).reshape(-1, 2, 2)
    return Placed(nodes.assign(x=x, y=y), edges, (np.array(list(places.values())), links))


LAYOUTS = {"tidy": tidy, "radial": radial, "time": time, "network": network}
