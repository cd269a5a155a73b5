"""A contact network, as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
import pandas as pd
import scipy

from abm.core.errors import InputError, unknown, warn
from abm.core.frames import TEXT
from abm.core.spreadsheet import csv_text
from abm.core.wording import counted, format_number
from abm.reading.cells import tidy_ids
from abm.reading.networks import EdgeList


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """People are numbered in the order of their ids, so the order of a file's rows is immaterial.

    Row i of `links` holds the people whom person i can infect, with their weights.
    """

    ids: pd.Index
    links: "scipy.sparse.csr_array"
    directed: bool
    weighted: bool = False
    """Whether a case chooses its contacts by the weights."""
    has_zero_weights: bool = False
    """Whether some rows were no links, for having a weight of 0."""
    taken: str = ""
    """What was taken from its file, if it has one."""

    def __repr__(self) -> str:
        return f"<network of {len(self.ids):,} people>"

    @classmethod
    def from_edges(cls, edges: EdgeList) -> "Graph":
        """Repeated links add their weights."""
        ids, ends, weights, directed, weighted, taken = edges
        if len(ids) == 0:
            raise InputError("the network has nobody in it")
        if not (np.isfinite(weights) & (weights >= 0)).all():
            raise InputError("the network's weights must be finite and not negative")
        order = ids.argsort()
        source, target = np.argsort(order)[ends].T
        real = source != target
        if not real.all():
            warn(f"left out links from a person to the same person: {(~real).sum():,}")
        shape = (len(ids), len(ids))
        links = scipy.sparse.csr_array((weights[real], (source[real], target[real])), shape=shape)
        if not directed:
            links = links + links.T
        links.eliminate_zeros()
        links.sort_indices()
        return cls(ids[order], links, directed, weighted, not weights.all(), taken)

    @property
    def link_count(self) -> int:
        return self.links.nnz if self.directed else self.links.nnz // 2

    @property
    def mean_degree(self) -> float:
        """How many others a person can infect, on average."""
        return self.links.nnz / len(self.ids)

    @property
    def counts(self) -> str:
        """Its people and links, in words."""
        links = counted(self.link_count, "one-way link" if self.directed else "link")
        return f"{counted(len(self.ids), 'person', 'people')} and {links}"

    @property
    def description(self) -> str:
        return f"{self.counts}, with mean degree {format_number(self.mean_degree, 4)}"

    def is_same(self, other: "Graph") -> bool:
        """Whether it has the same people and links, whatever their weights."""
        return (
            self.ids.equals(other.ids)
            and np.array_equal(self.starts, other.starts)
            and np.array_equal(self.neighbours, other.neighbours)
        )

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.diff(self.links.indptr)

    @cached_property
    def degree_classes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each degree that occurs, the number of one person who has it, and how many do."""
        return np.unique(self.degrees, return_index=True, return_counts=True)

    @cached_property
    def largest_component(self) -> int:
        """The most people who are joined by links, whichever way those point."""
        _, components = scipy.sparse.csgraph.connected_components(self.links, connection="weak")
        return int(np.bincount(components).max())

    def reached_from(self, numbers: np.ndarray) -> int:
        """How many people some chain of links leads to from these, who count too."""
        # SciPy 1.14 takes only 32-bit indices.
        arrays = (self.links.data, self.neighbours, self.starts.astype(np.int32))
        links = scipy.sparse.csr_array(arrays, shape=self.links.shape)
        steps = scipy.sparse.csgraph.dijkstra(
            links, indices=numbers, unweighted=True, min_only=True
        )
        return int(np.isfinite(steps).sum())

    @cached_property
    def neighbours(self) -> np.ndarray:
        """Person 0's neighbours, then person 1's, and so on."""
        return self.links.indices.astype(np.int32)

    @cached_property
    def starts(self) -> np.ndarray:
        """Where in `neighbours` each person's start."""
        return self.links.indptr.astype(np.int64)

    @cached_property
    def running_weight(self) -> np.ndarray:
        """Before each link, the sum of all earlier links' shares of their person's weight."""
        totals = np.repeat(self.links.sum(axis=1), self.degrees)
        return np.concatenate([[0], np.cumsum(self.links.data / totals)])

    def numbers(self, names: Iterable[str]) -> np.ndarray:
        known = self.ids.astype(TEXT)
        as_written = pd.Series(list(names), dtype=TEXT)
        wanted = tidy_ids(as_written)
        wanted = wanted.where(wanted.isin(known), as_written)
        places = known.get_indexer(wanted)
        if (places < 0).any():
            error = unknown("node", wanted[places < 0].iloc[0], known[:5000])
            raise InputError(f"index_cases: {error}")
        return places.astype(np.int64)

    def _edges(self) -> "scipy.sparse.coo_array":
        """Each link once."""
        links = self.links if self.directed else scipy.sparse.triu(self.links)
        return links.tocoo()

    def to_networkx(self) -> nx.Graph:
        edges = self._edges()
        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.ids)
        graph.add_weighted_edges_from(
            zip(self.ids[edges.row], self.ids[edges.col], edges.data.tolist(), strict=True)
        )
        return graph

    def as_file(self) -> tuple[str, bytes]:
        """The ending and content of a file from which this very graph is read back."""
        names = self.ids.astype(TEXT)
        read_back = tidy_ids(pd.Series(names)).fillna("")
        like_comments = names.str.startswith(("#", "%")).any()
        names_survive = "" not in names and not like_comments and read_back.eq(names).all()
        if not (names_survive and self.link_count):
            return ".graphml", "\n".join(nx.generate_graphml(self.to_networkx())).encode()
        edges = self._edges()
        linked = {"source": names[edges.row], "target": names[edges.col], "weight": edges.data}
        alone = {"source": names[np.setdiff1d(np.arange(len(names)), [edges.row, edges.col])]}
        table = pd.concat([pd.DataFrame(alone), pd.DataFrame(linked)], ignore_index=True)
        return ".csv", csv_text(table).encode()
