"""A contact network, as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from abm.core.errors import InputError, unknown, warn
from abm.core.numbers import number
from abm.core.spreadsheet import csv_text
from abm.reading.cells import natural_ids, tidy_ids


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """People are numbered in the order of their ids, so the order of a file's rows is immaterial.

    Row i of `links` holds the people whom person i can infect, with their weights.
    """

    ids: pd.Index
    links: sparse.csr_array
    directed: bool

    def __repr__(self) -> str:
        return f"<network of {len(self.ids):,} people>"

    @classmethod
    def from_edges(cls, ids: pd.Index, ends: np.ndarray, weights: Any, directed: bool) -> "Graph":
        """`ends` has a row of two positions in `ids` per edge. Repeated edges add their weights."""
        if len(ids) == 0:
            raise InputError("the network has nobody in it")
        order = ids.argsort()
        source, target = np.argsort(order)[ends].T
        weights = np.broadcast_to(np.asarray(weights, float), source.shape)
        if not (np.isfinite(weights) & (weights >= 0)).all():
            raise InputError("the network's weights must be finite and not negative")
        real = source != target
        if not real.all():
            warn(f"left out links from a person to the same person: {(~real).sum():,}")
        links = sparse.csr_array(
            (weights[real], (source[real], target[real])), shape=(len(ids), len(ids))
        )
        if not directed:
            links = links + links.T
        links.eliminate_zeros()
        links.sort_indices()
        return cls(ids[order], links, directed)

    @classmethod
    def from_networkx(cls, graph: nx.Graph, weight: str | None) -> "Graph":
        ids = natural_ids(pd.Index([str(node) for node in graph], dtype="str"))
        if not ids.is_unique:
            raise InputError(f"two nodes of the network are both called {ids[ids.duplicated()][0]}")
        place = {node: i for i, node in enumerate(graph)}
        ends = np.array([(place[a], place[b]) for a, b in graph.edges()], np.int64).reshape(-1, 2)
        weights = [_weight(edge, weight) for edge in graph.edges(data=True)] if weight else 1
        return cls.from_edges(ids, ends, weights, graph.is_directed())

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.links.indptr)

    @cached_property
    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each person's neighbours start, and the neighbours."""
        return self.links.indptr.astype(np.int64), self.links.indices.astype(np.int32)

    @cached_property
    def running_weight(self) -> np.ndarray:
        """Before each link, the sum of all earlier links' shares of their person's weight."""
        totals = np.repeat(self.links.sum(axis=1), self.degrees)
        return np.concatenate([[0], np.cumsum(self.links.data / totals)])

    def targeted(self, coverage: float) -> np.ndarray:
        """Each person's chance of a vaccine when the best connected come first and ties draw."""
        alike = np.bincount(self.degrees)
        ahead = len(self.ids) - np.cumsum(alike)
        return np.clip((coverage * len(self.ids) - ahead) / np.maximum(alike, 1), 0, 1)[
            self.degrees
        ]

    def numbers(self, names: Iterable[str]) -> np.ndarray:
        known = self.ids.astype("str")
        wanted = tidy_ids(pd.Series(list(names), dtype="str"))
        places = known.get_indexer(wanted)
        if (places < 0).any():
            error = unknown("node", wanted[places < 0].iloc[0], known[:5000])
            raise InputError(f"index_cases: {error}")
        return places.astype(np.int64)

    def _edges(self) -> sparse.coo_array:
        return (self.links if self.directed else sparse.triu(self.links)).tocoo()

    def to_networkx(self) -> nx.Graph:
        graph = nx.DiGraph() if self.directed else nx.Graph()
        edges = self._edges()
        graph.add_nodes_from(self.ids)
        ends = self.ids[edges.row], self.ids[edges.col], edges.data.tolist()
        graph.add_weighted_edges_from(zip(*ends, strict=True))
        return graph

    def as_file(self) -> tuple[str, bytes]:
        """The ending and content of a file from which this very graph is read back."""
        edges = self._edges()
        names = self.ids.astype("str")
        if not tidy_ids(pd.Series(names)).fillna("").eq(names).all() or "" in names:
            return ".graphml", "\n".join(nx.generate_graphml(self.to_networkx())).encode()
        linked = {"source": names[edges.row], "target": names[edges.col], "weight": edges.data}
        alone = {"source": names[np.setdiff1d(np.arange(len(names)), [edges.row, edges.col])]}
        table = pd.concat([pd.DataFrame(alone), pd.DataFrame(linked)], ignore_index=True)
        return ".csv", csv_text(table).encode()


def _weight(edge: tuple, name: str) -> float:
    source, target, attributes = edge
    try:
        if name not in attributes:
            raise unknown("weight", name, attributes)
        return number(attributes[name])
    except InputError as error:
        raise InputError(f"the weight of the link from {source} to {target}: {error}") from None
